"""Running jobs in parallel, with each outcome kept so that a run can resume."""

import hashlib
import json
from collections.abc import Iterator
from concurrent.futures import as_completed
from pathlib import Path

import pandas as pd
from loky import ProcessPoolExecutor
from rich.progress import track

import ecog_graph
from ecog_graph._files import write_text

from . import trials
from .plan import Row
from .trials import Job, Outcome, run_job

_PACKAGES = ("learning", "signals", "simulation")  # those that a trial runs


def measure(rows: list[Row], cache: Path, n_workers: int) -> pd.DataFrame:
    """Return each row's labels and outcome, running only the jobs that `cache` lacks."""
    code = _code_digest()
    files = {
        job: cache / f"{hashlib.sha256(f'{code}{job}'.encode()).hexdigest()[:24]}.json"
        for _, job in rows
    }
    missing = [job for job, file in files.items() if not file.exists()]
    print(f"{len(files) - len(missing)} of {len(files)} cells are in the cache.")
    for job, outcome in track(_outcomes(missing, n_workers), "Running", total=len(missing)):
        write_text(files[job], json.dumps(outcome))
    return pd.DataFrame([labels | json.loads(files[job].read_text()) for labels, job in rows])


def _outcomes(jobs: list[Job], n_workers: int) -> Iterator[tuple[Job, Outcome]]:
    if n_workers == 1:
        yield from ((job, run_job(job)) for job in jobs)
        return
    pool = ProcessPoolExecutor(n_workers, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    try:
        futures = {pool.submit(run_job, job): job for job in jobs}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        pool.shutdown(kill_workers=True)


def _code_digest() -> str:
    """Fingerprint the code that outcomes depend on, so that a stale one is never reused."""
    package = Path(ecog_graph.__file__).parent
    sources = [path for name in _PACKAGES for path in (package / name).rglob("*.py")]
    texts = [path.read_bytes() for path in [*sorted(sources), Path(trials.__file__)]]
    return hashlib.sha256(b"".join(texts)).hexdigest()
