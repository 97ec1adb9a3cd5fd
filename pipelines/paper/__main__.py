"""Regenerate the paper's tables and figures. docs/paper.md describes them."""

import argparse
import io
import time
from pathlib import Path

from loky import cpu_count
from matplotlib.figure import Figure
from PIL import Image

import ecog_graph as eg
from ecog_graph._files import atomic_path, write_csv, write_text

from . import brain, figures
from .plan import Plan
from .running import measure
from .tables import render_tables

_REPORTS = Path(__file__).parents[2] / "reports"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m pipelines.paper", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 trials of the small graphs")
    parser.add_argument("--data-dir", type=Path, help="the Kramer data, for the brain figures")
    parser.add_argument("--out", type=Path, help="reports/paper, or reports/runs/paper-quick")
    parser.add_argument("--cache", type=Path, default=_REPORTS / "runs" / "paper-cache")
    parser.add_argument("--jobs", type=int, default=cpu_count())
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    if options.jobs < 1 or options.seed < 0:
        parser.error("--jobs must be at least 1, and --seed at least 0.")
    started = time.perf_counter()
    try:
        seconds = options.data_dir and brain.read_seconds(options.data_dir)
    except eg.InputError as error:
        parser.error(str(error))
    out = options.out or _REPORTS / ("runs/paper-quick" if options.quick else "paper")

    plan = Plan.quick(options.seed) if options.quick else Plan(options.seed)
    results = measure(plan.rows(), options.cache, options.jobs)
    command = f"python -m pipelines.paper{' --quick' * options.quick} --seed {options.seed}"
    write_text(out / "tables.md", render_tables(results, f"Written by `{command}`."))
    write_csv(out / "results.csv", results.drop(columns="cpu_seconds").round(6))

    drawn = {
        "examples": figures.example_recoveries(results, options.seed),
        "mu": figures.against_mu(results),
        "bandwidth": figures.against_bandwidth(results),
        "identifiability": figures.exact_recovery(results),
    }
    if seconds:
        drawn["brain_graphs"] = brain.brain_graphs(seconds)
        drawn["reconstruction"] = brain.reconstructions(seconds)
    else:
        print("Without --data-dir, the two brain figures are left out.")
    for name, figure in drawn.items():
        _save_small(figure, out / f"{name}.png")

    spectemp = results.cpu_seconds[results.method == "spectemp"].sum()
    print(
        f"Wrote {out} in {time.perf_counter() - started:.0f} s of wall time. The cells, cached "
        f"ones too, took {results.cpu_seconds.sum() - spectemp:.0f} s of CPU, and SpecTemp's "
        f"{spectemp:.0f} s more."
    )


def _save_small(figure: Figure, path: Path) -> None:
    """Save with a palette, which takes a third of the space."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    with atomic_path(path) as partial:
        Image.open(picture).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(partial)


if __name__ == "__main__":
    main()
