"""A result's graphs in the forms that other tools read. Result's methods describe each."""

import os
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError, check_choice, check_path, check_type
from ecog_graph._files import atomic_path, to_csv
from ecog_graph.learning.edges import edge_mask
from ecog_graph.measures.graph_measures import graph_measures
from ecog_graph.measures.permutation import ALPHA
from ecog_graph.results.direction import directed_graph, has_direction
from ecog_graph.results.export.markers import holds_signals, write_edf, write_events
from ecog_graph.results.export.matlab import write_mat
from ecog_graph.results.queries import graph_of, main_phase, phases

if TYPE_CHECKING:
    import networkx as nx
    from mne_connectivity import TemporalConnectivity

    from ecog_graph.results.result import Result

_OF_GRAPHS, _OF_MARKERS = (".csv", ".graphml", ".mat"), (".tsv", ".edf")
_MATLAB_BYTES = 2**31  # MATLAB's limit for one variable in a version 5 file


def to_networkx(result: "Result", which: int | str) -> "nx.Graph":
    import networkx as nx

    check_type("which", which, str | Integral, "a phase's name or a window's index")
    adjacency = graph_of(result, which)[0]
    attributes: dict[str, object] = {"phase": which}
    if not isinstance(which, str):
        attributes = {key: result.dataset[key][which].item() for key in ("phase", "start", "flag")}
    names, counted = result.ch_names, edge_mask(adjacency)
    per_electrode, whole_graph = graph_measures(adjacency)
    graph = nx.Graph(**attributes, **whole_graph)
    graph.add_nodes_from(_nodes(result, pd.DataFrame(per_electrode, index=names)))
    for i, j in np.argwhere(np.triu(adjacency) > 0):
        weight, is_edge = float(adjacency[i, j]), bool(counted[i, j])
        graph.add_edge(names[i], names[j], weight=weight, length=1 / weight, is_edge=is_edge)
    return graph


def to_directed_networkx(result: "Result", phase: int | str) -> "nx.DiGraph":
    import networkx as nx

    if not isinstance(phase, str):
        raise InputError(
            f"Direction is estimated for a whole phase, not for a window; got {phase!r}. Give a "
            f"phase's name, such as {main_phase(result)!r}."
        )
    check_choice("A phase", phase, phases(result))
    edges, graph = _directed_edges(result, phase), nx.DiGraph(phase=phase)
    columns = {f"{name}_{phase}": name for name in ("outflow", "p_outflow")}
    outflow = result.electrodes.set_index("name")[list(columns)].rename(columns=columns)
    graph.add_nodes_from(_nodes(result, outflow))
    for edge in edges.drop(columns="phase").to_dict("records"):
        graph.add_edge(edge.pop("source"), edge.pop("target"), length=1 / edge["weight"], **edge)
    return graph


def to_mne_connectivity(result: "Result") -> "TemporalConnectivity":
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


def export(result: "Result", path: str | os.PathLike[str], directed: bool) -> None:
    check_path("path", path)
    suffix, known = Path(path).suffix.lower(), _OF_GRAPHS if directed else _OF_GRAPHS + _OF_MARKERS
    check_choice("The file name's suffix" + ", for a directed graph," * directed, suffix, known)
    if suffix == ".edf" and holds_signals(Path(path)):
        raise InputError(
            f"{Path(path).name} holds a recording, and the markers would replace it. Export them "
            "under another name, such as markers.edf."
        )
    with_flow = _directed_phases(result) if directed else []
    with atomic_path(path) as partial:
        if suffix == ".csv" and directed:
            to_csv(pd.concat(_directed_edges(result, name) for name in with_flow), partial)
        elif suffix == ".csv":
            to_csv(edge_table(result), partial)
        elif suffix == ".graphml":
            _write_graphml(result, partial, directed)
        elif suffix == ".mat":
            _write_matlab(result, partial)
        elif suffix == ".tsv":
            write_events(result, partial)
        else:
            write_edf(result, partial)


def _directed_phases(result: "Result") -> list[str]:
    """Return the phases that have a directed graph. If none has, raise the reason."""
    known = [phase for phase in phases(result) if has_direction(result, phase)]
    if not known:
        directed_graph(result, main_phase(result))
    return known


def _directed_edges(result: "Result", phase: str) -> pd.DataFrame:
    """List each pair of electrodes once, with the one that leads as its source."""
    (flow, p), names = directed_graph(result, phase), np.array(result.ch_names)
    pairs = np.nonzero(flow > 0)
    ends = {"phase": phase, "source": names[pairs[0]], "target": names[pairs[1]]}
    return pd.DataFrame(ends).assign(weight=flow[pairs], p=p[pairs], is_edge=p[pairs] <= ALPHA)


def _nodes(result: "Result", values: pd.DataFrame) -> list[tuple[str, dict[str, object]]]:
    """Join `values`, indexed by name, with the layout. What is unknown is left out."""
    layout = result.contacts.set_index("name")[["group", "x", "y", "z", "soz", "resect"]]
    table = layout.loc[result.ch_names].join(values[values.columns.difference(layout.columns)])
    return [
        (name, {key: value for key, value in row.items() if pd.notna(value) and value != ""})
        for name, row in table.to_dict("index").items()
    ]


def _write_graphml(result: "Result", path: Path, directed: bool) -> None:
    """Write one graph, as viewers expect: the main phase's directed one, or else one whose
    `weight` is the mean of each `weight_<phase>`."""
    import networkx as nx

    if directed:
        nx.write_graphml(to_directed_networkx(result, main_phase(result)), path)
        return

    means = result.dataset["mean_adjacency"].dropna("phase_name")
    if not len(means):
        raise InputError(
            "There is no mean graph to write, as no window is usable. Export to .csv or .mat, "
            "which hold flagged windows too."
        )
    weights = {f"weight_{mean['phase_name'].item()}": mean.to_numpy() for mean in means}
    weights["weight"] = means.to_numpy().mean(axis=0)
    names, graph = result.ch_names, nx.Graph()
    graph.add_nodes_from(_nodes(result, result.electrodes.set_index("name")))
    for i, j in np.argwhere(np.triu(weights["weight"]) > 0):
        graph.add_edge(names[i], names[j], **{key: float(w[i, j]) for key, w in weights.items()})
    nx.write_graphml(graph, path)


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
    for name in ("net_flow", "p_net_flow"):
        if name in dataset:
            contents[name] = np.moveaxis(dataset[name].to_numpy(), 0, -1)
    write_mat(path, contents)
