"""The ``ecog-graph`` command. Its modules import what they need when they run, to start quickly."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ecog_graph._ctrl_c import let_exit_finish
from ecog_graph._errors import InputError, InputWarning
from ecog_graph._files import HeldOpenError
from ecog_graph._limits import ONE_THREAD
from ecog_graph._version import __version__
from ecog_graph.cli.commands import compare, demo, fetch, report, run, scan, settings
from ecog_graph.cli.inspect import inspect
from ecog_graph.cli.options import with_option_groups

_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at the default, 700, imports set off a thousand


def _hide_types(parameters: list[Any]) -> list[Any]:
    """Typer's help shows the Python type of a flag or an argument, which tells a user nothing."""
    for parameter in parameters:
        if parameter.param_type_name == "argument" or parameter.is_flag:
            parameter.display_type = lambda *_, **__: ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _hide_types(super().get_params(ctx))


class _Commands(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _hide_types(super().get_params(ctx))


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for _command in (demo, inspect, scan, run, compare, report, settings, fetch):
    app.command(cls=_Command)(with_option_groups(_command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"ecog-graph {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn intracranial EEG around a seizure into validated connectivity graphs.

    For research: this is not a medical device.
    """
    # A Windows console or pipe may lack a label's characters: "A′1" then shows as "A\u20321".
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Exit status: 0 all done, 1 some seizure failed, 2 unusable input."""
    if arguments is None:  # this process is the command
        _start_quickly()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _print_warning
        try:
            app(arguments, prog_name="ecog-graph")
        except InputError as error:
            typer.echo(f"Error: {error}", err=True)
            sys.exit(2)
        except HeldOpenError as error:
            typer.echo(f"Error: {error}", err=True)
            sys.exit(1)
        except OSError as error:
            typer.echo(f"Error: {error}. Earlier results are whole; run again to finish.", err=True)
            sys.exit(1)
        finally:
            if arguments is None:  # this process is the command, and is about to end
                let_exit_finish()


def _start_quickly() -> None:
    """Set up the process before NumPy loads. Half of a lone seizure's time goes on imports."""
    os.environ.update(ONE_THREAD)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # the last collection would only delay the exit
    # xarray imports Dask wherever it is installed, to ask whether our arrays are Dask's.
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def _print_warning(message: Warning | str, *_: object, **__: object) -> None:
    typer.echo(f"Warning: {message}", err=True)
