"""Tables I to III, with the printed values beside ours."""

from pathlib import Path
from typing import Any

import pandas as pd

from .plan import PROPOSED, TABLES

SCORES = {
    "f_measure": "F-measure",
    "precision": "Precision",
    "recall": "Recall",
    "rho": "ρ",
    "e0": "E0",
}
METHOD_NAMES = {
    "tv-gl": "TV-GL",
    "esa-gl": "ESA-GL",
    "dtv-gl": "DTV-GL",
    "desa-gl": "DESA-GL",
    "spectemp": "SpecTemp",
    "kalofolias": "Kalofolias",
    "dong": "Dong et al.",
    "complete": "Complete graph",
}
_ALLOWED_SHORTFALL = {"rho": 0.02, "f_measure": 0.08}
_KEYS = ["graph", "model", "method"]


def with_printed(results: pd.DataFrame) -> pd.DataFrame:
    """Add a column of the paper's values for each score; NaN where it prints none."""
    printed = pd.read_csv(Path(__file__).with_name("printed.csv"), comment="#")
    cells = results[results.experiment.isin(["table", "check"])]
    return cells.merge(printed, "left", _KEYS, suffixes=("", "_printed"))


def falls_short(cell: Any, score: str) -> bool:
    """Whether a TV-GL or ESA-GL score is further below the print than we allow."""
    if cell.method not in PROPOSED or score not in _ALLOWED_SHORTFALL:
        return False
    return bool(cell[score] < cell[f"{score}_printed"] - _ALLOWED_SHORTFALL[score])


def render_tables(results: pd.DataFrame, heading: str) -> str:
    """Return the Markdown page of all the tables."""
    cells = with_printed(results)
    lines = [
        "# The paper's tables, reproduced",
        "",
        heading,
        "",
        "Each cell is our mean ± its standard error (the paper's value). Bold marks TV-GL or",
        "ESA-GL more than 0.02 below the printed ρ, or 0.08 below the printed F-measure.",
        "[The method, and why cells differ](../../docs/paper.md).",
    ]
    for number, (graphs, models) in TABLES.items():
        for model in models:
            chosen = cells[(cells.experiment == "table") & (cells.model == model)]
            lines += ["", f"## Table {number}: {model} signals", ""]
            lines += _table(pd.concat([chosen[chosen.graph == graph] for graph in graphs]), [])
    lines += [
        "",
        "## Variations that explain the differences",
        "",
        "The paper's values are the unvaried cell's. *One more vector*: K does not count the",
        "constant. *True basis*: the graph's own first K eigenvectors stand for Algorithm 1's.",
        "*Low-passed*: the signals keep only their first K graph frequencies. *Fixed μ*: one step",
        "below the chosen value.",
        "",
        *_table(cells[cells.experiment == "check"], ["model", "variant"]),
    ]
    unfinished = ((1 - results.converged) * results.trials).sum()
    return "\n".join([*lines, "", f"Scored solves that did not converge: {unfinished:.0f}.", ""])


def _table(cells: pd.DataFrame, extra: list[str]) -> list[str]:
    header = ["Graph", *map(str.capitalize, extra), "Method", *SCORES.values(), "μ", "Trials"]
    rows = [header, ["---"] * len(header)]
    for _, cell in cells.iterrows():
        mu = "" if pd.isna(cell.mu) else f"{cell.mu:.2g}"
        scores = [_entry(cell, score) for score in SCORES]
        labels = [cell.graph, *cell[extra], METHOD_NAMES[cell.method]]
        rows.append([*labels, *scores, mu, str(cell.trials)])
    return [f"| {' | '.join(row)} |" for row in rows]


def _entry(cell: Any, score: str) -> str:
    text = f"{cell[score]:.3f} ± {cell[f'{score}_se']:.3f}"
    if pd.notna(printed := cell[f"{score}_printed"]):
        text += f" ({printed:.3f})"
    return f"**{text}**" if falls_short(cell, score) else text
