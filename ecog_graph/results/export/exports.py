"""A result's graphs in the forms that other tools read."""

import os
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError, check_choice, check_path
from ecog_graph._files import atomic_path, write_csv
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import edge_mask
from ecog_graph.measures.graph_measures import graph_measures
from ecog_graph.results.export.matlab import write_mat

if TYPE_CHECKING:
    import networkx as nx
    from mne_connectivity import TemporalConnectivity

    from ecog_graph.results.result import Result

_MATLAB_BYTES = 2**31  # MATLAB's limit for one variable in a version 5 file


def to_networkx(result: "Result", which: int | str) -> "nx.Graph":
    """Return the graph of one window, by its index, or the mean graph of a phase, by its name.

    Every positive weight is kept, with `weight`, its inverse `length`, and `is_edge`, which
    marks the weights that `n_edges` counts. Nodes carry this graph's measures and the layout.
    """
    import networkx as nx

    adjacency, attributes = _select_graph(result, which)
    names, counted = result.ch_names, edge_mask(adjacency)
    per_electrode, whole_graph = graph_measures(adjacency)
    graph = nx.Graph(**attributes, **whole_graph)
    graph.add_nodes_from(_nodes(result, pd.DataFrame(per_electrode, index=names)))
    for i, j in np.argwhere(np.triu(adjacency) > 0):
        weight = float(adjacency[i, j])
        graph.add_edge(
            names[i], names[j], weight=weight, length=1 / weight, is_edge=bool(counted[i, j])
        )
    return graph


def to_mne_connectivity(result: "Result") -> "TemporalConnectivity":
    """Return every window's weights, timed by the window's start, with its flag in `attrs`."""
    from mne_connectivity import TemporalConnectivity

    adjacency = result.adjacency
    return TemporalConnectivity(
        adjacency.reshape(len(adjacency), -1).T.copy(),
        times=result.dataset["start"].to_numpy(),
        n_nodes=len(result.ch_names),
        names=list(result.ch_names),
        method=result.settings.method,
        flags=result.dataset["flag"].to_numpy().tolist(),
    )


def edge_table(result: "Result") -> pd.DataFrame:
    """Return a row for each positive weight of each window, every pair of electrodes once.

    The columns are window, phase, start, flag, source, target, weight and is_edge.
    """
    found = []
    for stored in result.dataset["adjacency"]:  # one at a time: a long recording is on disk
        adjacency = stored.to_numpy()
        pairs = np.nonzero(np.triu(adjacency) > 0)
        ends = np.array(pairs, dtype=np.int32)
        found.append((*ends, adjacency[pairs], edge_mask(adjacency)[pairs]))
    window = np.repeat(np.arange(len(found)), [len(weights) for _, _, weights, _ in found])
    source, target, weight, is_edge = map(np.concatenate, zip(*found, strict=True))
    return pd.DataFrame(
        {
            "window": window,
            "phase": pd.Categorical(result.dataset["phase"].to_numpy())[window],
            "start": result.dataset["start"].to_numpy()[window],
            "flag": pd.Categorical(result.dataset["flag"].to_numpy())[window],
            "source": pd.Categorical.from_codes(source, result.ch_names),
            "target": pd.Categorical.from_codes(target, result.ch_names),
            "weight": weight,
            "is_edge": is_edge,
        }
    )


def export(result: "Result", path: str | os.PathLike[str]) -> None:
    """Write the edge table (.csv), the mean graphs (.graphml) or all graphs (.mat), atomically."""
    check_path("path", path)
    target = Path(path)
    writers = {".csv": _write_edges, ".graphml": _write_graphml, ".mat": _write_matlab}
    check_choice("The file name's suffix", target.suffix.lower(), writers)
    writers[target.suffix.lower()](result, target)


def _select_graph(result: "Result", which: int | str) -> tuple[FloatArray, dict[str, Any]]:
    dataset = result.dataset
    if isinstance(which, str):
        check_choice("A phase", which, dataset["phase_name"].to_numpy().tolist())
        mean = dataset["mean_adjacency"].sel(phase_name=which).to_numpy()
        if np.isnan(mean).any():
            raise InputError(
                f"The {which} phase has no mean graph, as none of its windows is usable. See "
                "result.windows['flag'], and ask for a window by its index."
            )
        return mean, {"phase": which}
    count = dataset.sizes["window"]
    if isinstance(which, bool) or not isinstance(which, Integral) or not -count <= which < count:
        raise InputError(
            f"Give a phase's name or a window's index from 0 to {count - 1}; got {which!r}."
        )
    window = dataset.isel(window=which)
    labels = {name: window[name].item() for name in ("phase", "start", "flag")}
    return window["adjacency"].to_numpy(), labels


def _nodes(result: "Result", values: pd.DataFrame) -> list[tuple[str, dict[str, Any]]]:
    """Join `values`, indexed by name, with the layout. What is unknown is left out."""
    layout = result.contacts.set_index("name")[["group", "x", "y", "z", "soz", "resect"]]
    table = layout.loc[result.ch_names].join(values[values.columns.difference(layout.columns)])
    return [
        (name, {key: value for key, value in row.items() if pd.notna(value) and value != ""})
        for name, row in table.to_dict("index").items()
    ]


def _write_edges(result: "Result", path: Path) -> None:
    write_csv(path, edge_table(result))


def _write_graphml(result: "Result", path: Path) -> None:
    """Write one graph, as viewers expect: `weight` is the mean of each `weight_<phase>`."""
    import networkx as nx

    means = result.dataset["mean_adjacency"].dropna("phase_name")
    if not len(means):
        raise InputError(
            "There is no mean graph to write, as no window is usable. Export to .csv or .mat, "
            "which hold flagged windows too."
        )
    phases = means["phase_name"].to_numpy()
    weights = {f"weight_{p}": mean for p, mean in zip(phases, means.to_numpy(), strict=True)}
    weights["weight"] = means.to_numpy().mean(axis=0)
    names, graph = result.ch_names, nx.Graph()
    graph.add_nodes_from(_nodes(result, result.electrodes.set_index("name")))
    for i, j in np.argwhere(np.triu(weights["weight"]) > 0):
        graph.add_edge(names[i], names[j], **{key: float(w[i, j]) for key, w in weights.items()})
    with atomic_path(path) as partial:
        nx.write_graphml(graph, partial)


def _write_matlab(result: "Result", path: Path) -> None:
    """Write the graphs with time last, as MATLAB's users index them, and the tables as structs."""
    dataset = result.dataset
    if 8 * dataset["adjacency"].size >= _MATLAB_BYTES:
        raise InputError(
            "These graphs exceed the 2 GB that a .mat variable can hold. Save the result as "
            "NetCDF, and read it in MATLAB with ncread('graphs.nc', 'adjacency')."
        )
    contents = {
        "adjacency": np.moveaxis(result.adjacency, 0, -1),
        "mean_adjacency": np.moveaxis(dataset["mean_adjacency"].to_numpy(), 0, -1),
        "phase_names": dataset["phase_name"].to_numpy(),
        "ch_names": result.ch_names,
        "windows": {name: column.to_numpy() for name, column in result.windows.items()},
        "electrodes": {name: column.to_numpy() for name, column in result.electrodes.items()},
        "settings": result.settings.model_dump_json(),
    }
    with atomic_path(path) as partial:
        write_mat(partial, contents)
