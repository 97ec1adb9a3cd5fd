"""Validated functional connectivity graphs from intracranial EEG around a seizure.

The public interface is what `__all__` lists here, in `ecog_graph.plots` and in
`ecog_graph.simulation`. Every other module is private.
"""

import lazy_loader

# The names are those of __init__.pyi. Each is imported on first use, so commands start quickly.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("plots", "simulation")]
