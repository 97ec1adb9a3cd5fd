"""Validated functional connectivity graphs from intracranial EEG around a seizure.

The public interface is what `__all__` lists here, in `ecog_graph.plots` and in
`ecog_graph.simulation`. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ecog_graph._errors import InputError, InputWarning
from ecog_graph._version import __version__

if TYPE_CHECKING:
    from ecog_graph._settings import Settings
    from ecog_graph.analysis.single import analyze
    from ecog_graph.batch.batch import analyze_batch
    from ecog_graph.learning.graph import Graph
    from ecog_graph.learning.identifiability import identifiability
    from ecog_graph.learning.learn import learn_graph
    from ecog_graph.recordings.reading import read_recording
    from ecog_graph.results.patient_summary import compare_seizures
    from ecog_graph.results.result import Result, load_result

__all__ = [
    "Graph",
    "InputError",
    "InputWarning",
    "Result",
    "Settings",
    "__version__",
    "analyze",
    "analyze_batch",
    "compare_seizures",
    "identifiability",
    "learn_graph",
    "load_result",
    "read_recording",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Graph": "learning.graph",
    "Result": "results.result",
    "Settings": "_settings",
    "analyze": "analysis.single",
    "analyze_batch": "batch.batch",
    "compare_seizures": "results.patient_summary",
    "identifiability": "learning.identifiability",
    "learn_graph": "learning.learn",
    "load_result": "results.result",
    "read_recording": "recordings.reading",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in ("plots", "simulation"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots", "simulation"]
