"""The layout of a result's dataset, and its format version."""

import json
from typing import Any

import pandas as pd
import xarray as xr

from ecog_graph._settings import Settings

# Raise this when an earlier release could no longer read the file, and migrate on loading.
FORMAT_VERSION = 1
VERSION_ATTRIBUTE = "ecog_graph_format_version"
EXAMPLES = ("typical", "worst")
CONTACT_PREFIX = "contact_"

_MEANINGS = {
    "adjacency": "edge weights; they sum to the number of electrodes",
    "mean_adjacency": "mean edge weights over the unflagged windows of a phase",
    "start": "start of the window, from the onset or else from the first sample",
    "rank": "components above the noise",
    "bandwidth": "K, counting the constant vector",
    "n_edges": "weights above half the mean off-diagonal weight",
    "flag": "why the window is kept out of means and tests; empty if it is not",
    "noise_edge": "singular value above which a component counts as signal",
    "reconstruction_r2": "R² of the held-out electrodes in the same window",
    "sampled": "whether E-optimal sampling chose the electrode",
    "sampling_sigma_min": "smallest singular value of the basis on the sampled electrodes",
    "forecast_r": "mean r between electrodes and their neighbours' sum in the next second",
    "amplitude": "RMS of the filtered window",
    "strength_recording": "mean strength over the unflagged windows",
}
_UNITS = dict.fromkeys(("start", "trace_time", "example_time"), "s") | dict.fromkeys(
    ("amplitude", "trace_low", "trace_high", "example_true", "example_reconstructed"), "uV"
)


def dimensions(name: str, ndim: int) -> tuple[str, ...]:
    """Name the axes of a variable that has an entry for each window."""
    if name == "singular_values":
        return "window", "component"
    return ("window", "electrode", "neighbour")[:ndim]


def attributes(name: str) -> dict[str, str]:
    known = {"long_name": _MEANINGS.get(name), "units": _UNITS.get(name)}
    return {key: text for key, text in known.items() if text}


def finish_dataset(
    dataset: xr.Dataset, contacts: pd.DataFrame, settings: Settings, info: dict[str, Any]
) -> xr.Dataset:
    """Add the contacts, the descriptions and the stamps that make a dataset a result."""
    for column in contacts.columns:
        dataset[f"{CONTACT_PREFIX}{column}"] = "contact", contacts[column].to_numpy()
    for name, variable in dataset.variables.items():
        variable.attrs.update(attributes(str(name)))
    dataset.attrs = {
        VERSION_ATTRIBUTE: FORMAT_VERSION,
        "title": "Functional connectivity graphs from intracranial EEG",
        "settings": settings.model_dump_json(),
        "info": json.dumps(info),
    }
    return dataset
