"""What repeats across the seizures of one patient."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError, check_type, warn
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import edge_mask
from ecog_graph.measures.association import moved_share, pearson, repeatability
from ecog_graph.measures.permutation import MIN_SEIZURES, Outcome, across_seizures, max_t_test
from ecog_graph.measures.verdicts import describe_verdicts, give_verdicts
from ecog_graph.results.comparison import statistics
from ecog_graph.results.implant import Implant
from ecog_graph.results.involvement import was_followed
from ecog_graph.results.leaders import involvement_across, order_repeatability
from ecog_graph.results.queries import compared, seizure_label
from ecog_graph.results.result import Result, check_result
from ecog_graph.results.schema import GLOBAL_MEASURES


@dataclass(frozen=True)
class PatientSummary:
    """One patient's seizures side by side, on the electrodes that all of them kept.

    Attributes
    ----------
    ch_names, seizures : list of str
        The electrodes, and the seizures that could be compared.
    consensus : dict of ndarray, shape (electrodes, electrodes)
        For "preictal" and "ictal": the mean weight of the edges that most seizures have.
    changes : ndarray, shape (seizures, electrodes)
        The change of strength at each onset.
    repeatability : dict of float
        The mean correlation between two seizures, NaN if undefined: of the "preictal" and
        "ictal" graphs, of the "change" of strength, of the change of "amplitude", and of the
        change of strength with that of amplitude regressed out ("change_beyond_amplitude").
        With a course, also the rank correlation of the electrodes' "involvement".
    amplitude_r : float
        The correlation over electrodes between the mean changes of strength and of amplitude.
    tested : bool
        Whether there were enough seizures, six, to test over them.
    electrodes, measures : pandas.DataFrame
        Means and tests over whole seizures, for each electrode and each global measure.
        With a course, `electrodes` also says how often and how early each was involved.
    conclusion : str
        The finding in plain words.
    notes : list of str
        What was left out.
    """

    ch_names: list[str]
    seizures: list[str]
    consensus: dict[str, FloatArray]
    changes: FloatArray
    repeatability: dict[str, float]
    amplitude_r: float
    tested: bool
    electrodes: pd.DataFrame
    measures: pd.DataFrame
    conclusion: str
    notes: list[str]
    _implant: Implant = field(repr=False)  # for the figures

    def __repr__(self) -> str:
        return f"<PatientSummary: {len(self.seizures)} seizures on {len(self.ch_names)} electrodes>"


def compare_seizures(results: Sequence[Result]) -> PatientSummary:
    """Find the graphs and the changes at onset that repeat across one patient's seizures.

    The tests treat each seizure as one observation, so they assume nothing about how its
    windows depend on each other.

    Parameters
    ----------
    results : sequence of Result
        At least two seizures with the same implant, analysed with the same settings.

    Returns
    -------
    PatientSummary

    Warns
    -----
    InputWarning
        If the results are labelled as different patients.
    """
    check_type("results", results, Iterable, "a list of Results")
    results, labels, notes = _select_seizures(results)
    names = _shared_electrodes(results, notes)
    if len(patients := sorted({result.info["patient"] for result in results} - {""})) > 1:
        notes.append(
            f"These seizures are labelled as different patients ({', '.join(patients)}). Equal "
            "electrode names are pooled as one place, which is wrong for different implants. "
            "Compare each patient's seizures apart. If they are one patient's, and the labels "
            "are only the files' names, give `analyze` the same patient= for each."
        )
        warn(notes[-1])
    phases = compared(results[0])
    if "baseline" in phases:
        notes.append(
            "Each seizure is compared with a baseline from another time. Where they share one, "
            "its own state repeats in all of them, and can pass for a change that repeats."
        )

    stack = partial(_stack, results, names)
    changes, decibels = stack("strength_change"), stack("amplitude_change_db")
    if len(np.unique(changes, axis=0)) < len(changes):
        raise InputError("The same seizure is listed twice, so it would confirm itself. Drop one.")
    graphs = {phase: stack("mean_adjacency", phase_name=phase) for phase in phases}
    strength_test, rewiring_test = _test(changes, stack("root_weight_change"))
    p = np.minimum(strength_test.p, rewiring_test.p)
    control = None if results[0].settings.standardize else _test(stack("correlation_change"))[0]
    verdicts = give_verdicts(p, control, decibels.mean(axis=0))
    electrodes = pd.DataFrame(
        {
            "name": names,
            **{f"strength_{s}": stack(f"strength_{s}").mean(axis=0) for s in (*phases, "change")},
            **statistics(changes.mean(axis=0), strength_test, changes),
            "p_corrected": p,
            "verdict": verdicts,
            "amplitude_change_db": decibels.mean(axis=0),
            "rewiring": moved_share(*(graphs[phase].mean(axis=0) for phase in phases)),
            "p_rewiring": rewiring_test.p,
            "p_strength": strength_test.p,
            "n_rose": np.sum(changes > 0, axis=0),
            "n_fell": np.sum(changes < 0, axis=0),
            **{f"n_{v}": np.sum(stack("verdict") == v, axis=0) for v in ("network", "amplitude")},
        }
    )

    repeats = {}
    if any(map(was_followed, results)):
        electrodes = electrodes.join(involvement_across(results, names))
        repeats["involvement"] = order_repeatability(results, names)

    rows, columns = np.triu_indices(len(names), 1)
    maps = {
        "change": changes,
        "amplitude": decibels,
        "change_beyond_amplitude": _regress_out(changes, decibels),
        **{phase: graphs[phase][:, rows, columns] for phase in phases},
    }
    amplitude_r = pearson(changes.mean(axis=0), decibels.mean(axis=0))
    tested = len(results) >= MIN_SEIZURES
    too_few = (
        f"{len(results)} seizures are too few to test what changes in all of them: that needs "
        f"{MIN_SEIZURES}. The means across seizures only describe."
    )
    return PatientSummary(
        ch_names=names,
        seizures=labels,
        consensus={phase: _consensus(graphs[phase]) for phase in phases},
        changes=changes,
        repeatability={name: repeatability(values) for name, values in maps.items()} | repeats,
        amplitude_r=amplitude_r,
        tested=tested,
        electrodes=electrodes,
        measures=_compare_measures(results, phases),
        conclusion=describe_verdicts(verdicts, amplitude_r) if tested else too_few,
        notes=notes,
        _implant=Implant.of(results[0], names),
    )


def _select_seizures(results: Sequence[Result]) -> tuple[list[Result], list[str], list[str]]:
    """Return the results that have both phases, their labels, and notes on the others."""
    usable, labels, notes = [], [], []
    for number, result in enumerate(results, start=1):
        check_result(result)
        label = seizure_label(result) or str(number)
        comparison = result.info["comparison"]
        if comparison and all(comparison["n_windows"].values()):
            usable.append(result)
            labels.append(label)
        else:
            notes.append(f"Left out {label}: it lacks usable windows before or after an onset.")
    if len(usable) < 2:
        raise InputError(
            "Comparing seizures needs at least 2 results with usable windows before and after "
            f"an onset; got {len(usable)}. Analyse more seizures of this patient."
        )
    if any(result.settings != usable[0].settings for result in usable):
        raise InputError(
            "The seizures were analysed with different settings, so their graphs cannot be "
            "compared. Analyse them again with the same settings."
        )
    if any(compared(result) != compared(usable[0]) for result in usable):
        lacking = [n for n, r in zip(labels, usable, strict=True) if "baseline" in compared(r)]
        raise InputError(
            f"Some seizures ({', '.join(lacking)}) have no preictal phase and are compared with a "
            "baseline, so their changes are not those of the others. Compare the two sets apart."
        )
    return usable, labels, notes


def _shared_electrodes(results: list[Result], notes: list[str]) -> list[str]:
    kept = [set(result.ch_names) for result in results]
    shared = set.intersection(*kept)
    if len(shared) < 3:
        raise InputError(
            f"The seizures have only {len(shared)} electrode names in common. Compare seizures "
            "recorded with the same implant."
        )
    if others := sorted(set.union(*kept) - shared):
        notes.append(f"Left out electrodes that not every seizure kept: {', '.join(others)}.")
    return [name for name in results[0].ch_names if name in shared]


def _stack(results: list[Result], names: list[str], variable: str, **at: str) -> np.ndarray:
    """Return a variable of every seizure, on the named electrodes."""
    arrays = [result.dataset[variable].sel(at) for result in results]
    where = {axis: names for axis in ("electrode", "neighbour") if axis in arrays[0].dims}
    return np.array([array.sel(where).to_numpy() for array in arrays])


def _test(*series: FloatArray) -> list[Outcome]:
    """Test arrays over seizures as one family."""
    if len(series[0]) < MIN_SEIZURES:
        return [Outcome.untested(changes.shape[1]) for changes in series]
    return max_t_test(*map(across_seizures, series))


def _compare_measures(results: list[Result], phases: list[str]) -> pd.DataFrame:
    values = {
        name: np.array([result.dataset[f"measure_{name}"].to_numpy() for result in results])
        for name in (*phases, "change")
    }
    means = {name: seizures.mean(axis=0) for name, seizures in values.items()}
    tests = statistics(means["change"], _test(values["change"])[0], values["change"])
    return pd.DataFrame({"measure": list(GLOBAL_MEASURES), **means, **tests})


def _consensus(graphs: FloatArray) -> FloatArray:
    agreement = np.mean([edge_mask(graph) for graph in graphs], axis=0)
    return graphs.mean(axis=0) * (agreement > 0.5)


def _regress_out(changes: FloatArray, decibels: FloatArray) -> FloatArray:
    """Remove from each seizure's map of change its straight-line fit on amplitude."""
    centred = decibels - decibels.mean(axis=1, keepdims=True)
    slopes = np.sum(centred * changes, axis=1) / np.maximum(np.sum(centred**2, axis=1), 1e-12)
    return changes - slopes[:, None] * centred
