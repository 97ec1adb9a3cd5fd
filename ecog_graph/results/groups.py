"""Comparing groups of patients, from a table with a row for each seizure."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError
from ecog_graph._files import in_reading_order
from ecog_graph._typing import FloatArray
from ecog_graph.measures.association import pearson
from ecog_graph.measures.groups import (
    MIN_GROUP,
    MIN_PAIRS,
    N_PERMUTATIONS,
    between_patients,
    within_patients,
)
from ecog_graph.measures.permutation import ALPHA
from ecog_graph.results.study_measures import COMPARABLE
from ecog_graph.text.decoding import MISSING

Merges = Mapping[str, Sequence[str]]
"""The levels that each group holds, by the group's name."""

OTHERS = "others"
_MOST_NUMBERED_LEVELS = 6  # as the ILAE's outcome scale has; more make a quantity, such as age
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_RANGE = re.compile(rf"({_NUMBER})?\.\.({_NUMBER})?")


@dataclass(frozen=True)
class GroupComparison:
    """The tests, and all that the page of a comparison shows."""

    by: str
    levels: dict[str, list[str]]  # of each group, in the order of the groups
    within: bool  # whether each patient is compared with themselves
    means: pd.DataFrame  # each measure over a patient's seizures, indexed by patient and group
    sizes: pd.DataFrame  # n_patients, n_results and the median n_electrodes of each group
    table: pd.DataFrame  # what `compare_groups` returns
    notes: list[str]
    alpha: float = ALPHA
    n_permutations: int = N_PERMUTATIONS


def compare_table(seizures: pd.DataFrame, by: str, merges: Merges | None = None) -> GroupComparison:
    """Compare the groups of a table of `patient`, `level`, `n_electrodes` and some of COMPARABLE.

    `by` names the column that `level` came from.
    """
    notes: list[str] = []
    level = _read_levels(seizures["level"])
    levels = _form_groups(level, seizures["patient"], by, merges, notes)
    group_of = {one: name for name, held in levels.items() for one in held}
    seizures = seizures.assign(group=level.map(group_of))
    for reason, rows in (
        (f"{by!r} is not given", level.isna()),
        (f"{by!r} is in no group", level.notna() & seizures["group"].isna()),
    ):
        if rows.any():
            whose = ", ".join(seizures.loc[rows, "patient"].unique())
            notes.append(f"Left out, as {reason}: {rows.sum()} of the results, of {whose}.")
    seizures = seizures.dropna(subset="group")

    measures = [name for name in COMPARABLE if name in seizures and seizures[name].notna().any()]
    if not measures:
        raise InputError(
            "No result has a measure that can be compared across implants. A seizure needs usable "
            "windows around its onset, and a recording without one needs electrodes labelled soz "
            "or resect. Check the flags in index.html, or add the labels and run again."
        )
    means = seizures.groupby(["patient", "group"])[measures].mean()
    patients = means.index.get_level_values("patient")
    if within := patients.has_duplicates:
        varying = patients[patients.duplicated()].unique()
        if len(varying) < patients.nunique():
            notes.append(
                f"{by!r} varies within {len(varying)} of {patients.nunique()} patients "
                f"({', '.join(varying)}), so only they are compared, each with themselves. If a "
                "patient should have one value, correct the column and run again."
            )
        means = means[patients.isin(varying)]
        seizures = seizures[seizures["patient"].isin(varying)]
    table = _test(means, _noise(seizures, measures), list(levels), within)
    notes += _too_small(table, within)
    sizes = seizures.groupby("group").agg(
        n_patients=("patient", "nunique"),
        n_results=("patient", "size"),
        n_electrodes=("n_electrodes", "median"),
    )
    sizes = sizes.reindex(list(levels), fill_value=0)
    return GroupComparison(by, levels, within, means, sizes, table, notes)


def _read_levels(cells: pd.Series) -> pd.Series:
    """Give "IA" and "ia ", or "1" and "1.0", one spelling: the first. Missing cells become NaN."""
    cells = cells.fillna("").str.strip()
    keys = cells.map(_key)
    # "none" is an answer in a column such as "lesion", and so is "-" beside "+".
    missing = MISSING - {"none"} - ({"-", "–"} if (cells == "+").any() else set())
    return cells.groupby(keys).transform("first").mask(keys.isin(missing))


def _key(level: str) -> str:
    text = " ".join(level.casefold().split())
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)


def _form_groups(
    level: pd.Series, patient: pd.Series, by: str, merges: Merges | None, notes: list[str]
) -> dict[str, list[str]]:
    """Return the levels of each group. Unless the user merges them, each level is a group."""
    present = list(level.dropna().unique())
    numeric = all(re.fullmatch(_NUMBER, one) for one in present)
    present.sort(key=float if numeric else in_reading_order)
    if merges:
        groups = _merge(present, by, merges, notes)
    elif numeric and len(present) > _MOST_NUMBERED_LEVELS:
        values = pd.DataFrame({"patient": patient, "value": level.astype(float)}).drop_duplicates()
        median = values["value"].quantile(0.5, interpolation="lower")
        median = min(median, float(present[-2]))
        groups = {
            f"up to {median:g}": [one for one in present if float(one) <= median],
            f"over {median:g}": [one for one in present if float(one) > median],
        }
        notes.append(
            f"{by!r} is a quantity, so it was split at its median. To choose the split, give a "
            f"range, as in --group low=..{median:g} (groups= in Python)."
        )
    else:
        groups = {one: [one] for one in present}
    if len(groups) < 2:
        found = f"all are in {next(iter(groups))!r}" if groups else "none has a value"
        raise InputError(
            f"Comparing needs two groups, but by {by!r} {found}. Choose another column or other "
            "groups, or add patients."
        )
    if len(groups) > 2 and not merges:
        notes.append(
            f"{by!r} has {len(groups)} levels, so each is compared with all the others. Fewer, "
            "larger groups find more: merge levels with --group NAME=LEVEL,LEVEL (groups= in "
            "Python)."
        )
    return groups


def _merge(present: list[str], by: str, merges: Merges, notes: list[str]) -> dict[str, list[str]]:
    """Resolve the user's groups. A lone group is set against all other levels."""
    groups: dict[str, list[str]] = {}
    for name, patterns in merges.items():
        matches = [[one for one in present if _matches(one, p, present)] for p in patterns]
        groups[name] = [one for one in present if any(one in found for found in matches)]
        unmatched = [p for p, found in zip(patterns, matches, strict=True) if not found]
        absent = (
            f"No result has the level {' or '.join(map(repr, unmatched))} of {by!r}, which the "
            f"group {name!r} names. The levels are: {', '.join(present)}."
        )
        if not groups[name]:
            raise InputError(f"{absent} Give each group at least one of them.")
        if unmatched:  # a cohort may lack one level of a scale, but it could also be a slip
            notes.append(absent)
    for one in present:
        if len(holders := [name for name, held in groups.items() if one in held]) > 1:
            raise InputError(
                f"The level {one!r} is in both {holders[0]!r} and {holders[1]!r}. Put each level "
                "in one group. A pattern such as I* also matches II and IV."
            )
    if len(groups) == 1:
        ((name, held),) = groups.items()
        if rest := [one for one in present if one not in held]:
            groups[OTHERS if name != OTHERS else "the rest"] = rest
    return groups


def _matches(level: str, pattern: str, present: list[str]) -> bool:
    """Match a level by its name or, if no level has that name, by wildcards or a range "1..3"."""
    if any(_key(one) == _key(pattern) for one in present):
        return _key(level) == _key(pattern)
    if (ends := _RANGE.fullmatch(pattern.strip())) and re.fullmatch(_NUMBER, level):
        return float(ends[1] or "-inf") <= float(level) <= float(ends[2] or "inf")
    return fnmatchcase(_key(level), _key(pattern))


def _noise(seizures: pd.DataFrame, measures: list[str]) -> FloatArray:
    """Return the variance of each patient's means, from the pooled variance between seizures."""
    own = seizures.groupby(["patient", "group"])[measures]
    counts = own.count().replace(0, np.nan)
    pooled = (own.var() * (counts - 1)).sum() / (counts - 1).sum()
    return (pooled / counts).to_numpy(float)


def _test(means: pd.DataFrame, noise: FloatArray, groups: list[str], within: bool) -> pd.DataFrame:
    """Set the first of two groups against the second, or each of more against all the others."""
    group = means.index.get_level_values("group")
    contrasts = groups[:1] if len(groups) == 2 else groups
    sides = []
    for name in contrasts:
        is_in = group == name
        one, rest = (means[rows].groupby("patient").mean() for rows in (is_in, ~is_in))
        if within:  # a patient counts towards a measure only if both sides have it
            one, rest = one.align(rest)
            one, rest = one.where(rest.notna()), rest.where(one.notna())
        sides.append((one, rest))
    if within:
        found = within_patients(np.stack([one - rest for one, rest in sides], axis=1))
    else:
        found = between_patients(means.to_numpy(float), pd.Index(groups).get_indexer(group), noise)
    span = np.array([COMPARABLE[name].span for name in means])
    found = replace(found, low=found.low.clip(-span, span), high=found.high.clip(-span, span))
    amplitude_r = [
        pearson(means[name].to_numpy(), means[beside].to_numpy())
        if (beside := COMPARABLE[name].amplitude) in means
        else np.nan
        for name in means
    ]
    parts = [
        pd.DataFrame(
            {
                "measure": means.columns,
                **{column: values[number] for column, values in vars(found).items()},
                "group": name,
                "versus": groups[1] if len(groups) == 2 else OTHERS,
                "n_group": one.count().to_numpy(),
                "n_versus": rest.count().to_numpy(),
                "mean_group": one.mean().to_numpy(),
                "mean_versus": rest.mean().to_numpy(),
                "design": "within patients" if within else "between patients",
                "amplitude_r": amplitude_r,
            }
        )
        for number, (name, (one, rest)) in enumerate(zip(contrasts, sides, strict=True))
    ]
    return pd.concat(parts, ignore_index=True)


def _too_small(table: pd.DataFrame, within: bool) -> list[str]:
    need = f"{MIN_GROUP} patients in one group and {MIN_GROUP + 1} in the other"
    if within:
        need = f"{MIN_PAIRS} patients who each have results in both groups"
    untested = table[table["p"].isna()]
    if len(untested) == len(table):
        return [
            f"The groups are too small for any finding: a test needs at least {need}. The "
            "differences only describe these patients."
        ]
    if len(untested):
        return [
            f"{len(untested)} of {len(table)} differences were not tested, as too few patients "
            f"have that measure or level: a test needs at least {need}."
        ]
    return []
