"""Showing a figure once in a notebook.

The inline backend shows every open figure when a cell ends, and the notebook shows the cell's last
value as well. So a figure that is shown as a value is closed.
"""

import sys
from functools import partial

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.figure import Figure


def show_once(figure: Figure) -> None:
    if "IPython" in sys.modules and "inline" in mpl.get_backend():
        figure.__dict__["_ipython_display_"] = partial(_display_and_close, figure)


def _display_and_close(figure: Figure) -> None:
    from IPython.display import display

    del figure.__dict__["_ipython_display_"]
    display(figure)
    plt.close(figure)
