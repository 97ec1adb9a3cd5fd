"""Real processes, stopped in real ways. All connections stay on loopback."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, suppress

import psutil
import pytest

import ecog_graph as eg
from ecog_graph.analysis.workers import Workers
from tests.small import write_cohort

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")]
SEIZURES = 4
PATIENCE = 240  # seconds; only a hang reaches it


def results(out):
    return {path.parent.name: eg.load_result(path).dataset for path in out.glob("*/*/graphs.nc")}


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"), SEIZURES)


@pytest.fixture(scope="module")
def undisturbed(manifest):
    eg.analyze_batch(manifest, manifest.parent / "out", jobs=1)
    return manifest.parent / "out"


@pytest.fixture
def start():
    """Start Python modules, each in a process group that ends with the test."""

    def stop(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def launch(*arguments, **options):
        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            start_new_session=True,
            text=True,
            **{"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options,
        )
        stack.enter_context(process)
        stack.callback(stop, process)
        return process

    with ExitStack() as stack:
        yield launch


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def first_result(out):
    wait_for(lambda: any(out.glob("*/*/status.json")))


def assert_like(out, undisturbed, complete=True):
    found, wanted = results(out), results(undisturbed)
    assert all(dataset.identical(wanted[name]) for name, dataset in found.items())
    assert (len(found) == SEIZURES) == complete
    if complete:
        assert not list(out.rglob(".partial-*"))
        for path in [*undisturbed.rglob("*.html"), *undisturbed.rglob("*.csv")]:
            assert (out / path.relative_to(undisturbed)).read_bytes() == path.read_bytes()


def assert_rerun_finishes(manifest, out, undisturbed):
    assert_like(out, undisturbed, complete=False)
    assert set(eg.analyze_batch(manifest, out, jobs=1)["status"]) == {"skipped", "done"}
    assert_like(out, undisturbed)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_killed_run_opened_no_port_leaves_no_worker_and_resumes(
    manifest, undisturbed, tmp_path, start
):
    run = start("ecog_graph", "run", manifest, "--out", tmp_path, "--jobs", 2)
    first_result(tmp_path)
    family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
    assert len(family) >= 3
    assert not [port for process in family for port in process.net_connections("inet")]
    run.kill()
    wait_for(lambda: all(map(is_gone, family)))
    assert_rerun_finishes(manifest, tmp_path, undisturbed)


def test_ctrl_c_stops_quietly_and_resumes(manifest, undisturbed, tmp_path, start):
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    run = start(
        "ecog_graph", "run", manifest, "--out", tmp_path, "--jobs", 2, preexec_fn=as_in_a_terminal
    )
    first_result(tmp_path)
    os.killpg(run.pid, signal.SIGINT)
    assert "Traceback" not in run.communicate(timeout=PATIENCE)[1]
    assert run.returncode == 130
    assert_rerun_finishes(manifest, tmp_path, undisturbed)


def test_a_full_disk_leaves_earlier_results_whole(manifest, undisturbed, tmp_path, start):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    out = shutil.copytree(undisturbed, tmp_path / "out")
    shutil.rmtree(out / "P1" / "sz1")
    changed = "--subject", "P1", "--set", "mu=1", "--jobs", 1
    run = start("ecog_graph", "run", manifest, "--out", out, *changed, preexec_fn=fill_disk)
    printed = run.communicate(timeout=PATIENCE)[1]
    assert run.returncode == 1
    assert "File too large" in printed
    assert "Traceback" not in printed
    assert_rerun_finishes(manifest, out, undisturbed)


def test_a_second_run_into_the_same_folder_waits(manifest, undisturbed, tmp_path, start):
    first = start("ecog_graph", "run", manifest, "--out", tmp_path, "--jobs", 1)
    first_result(tmp_path)
    assert set(eg.analyze_batch(manifest, tmp_path, jobs=1)["status"]) == {"skipped"}
    assert first.wait(PATIENCE) == 0
    assert_like(tmp_path, undisturbed)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_results(
    manifest, undisturbed, tmp_path, start
):
    from distributed import Client

    quiet = {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    announced = tmp_path / "scheduler.json"
    start(
        "distributed.cli.dask_scheduler",
        *local,
        "--port",
        0,
        "--scheduler-file",
        announced,
        **quiet,
    )
    wait_for(lambda: announced.exists() and announced.read_text().endswith("}"))
    with Client(scheduler_file=str(announced), set_as_default=False) as client:
        address = client.scheduler.address
        plain = "--no-nanny", "--nthreads", 1
        doomed = start("distributed.cli.dask_worker", address, *local, *plain, **quiet)
        client.wait_for_workers(1, timeout=PATIENCE)
        (its_address,) = client.nthreads()
        start("distributed.cli.dask_worker", address, *local, *plain, **quiet)
        client.wait_for_workers(2, timeout=PATIENCE)
        out = tmp_path / "out"
        run = start("ecog_graph", "run", manifest, "--out", out, "--scheduler", address)
        wait_for(lambda: any(client.processing().values()))
        # Stopped first, so that it is certain to die holding a task.
        doomed.send_signal(signal.SIGSTOP)
        wait_for(lambda: client.processing()[its_address])
        assert run.poll() is None
        doomed.kill()
        assert run.wait(PATIENCE) == 0
        scan = start("ecog_graph", "scan", manifest, "--out", out / "scan", "--scheduler", address)
        assert scan.wait(PATIENCE) == 0
    assert_like(out, undisturbed)
    assert start("ecog_graph", "scan", manifest, "--out", tmp_path, "--jobs", 1).wait(PATIENCE) == 0
    assert (out / "scan/scan.html").read_bytes() == (tmp_path / "scan.html").read_bytes()


def test_a_task_that_kills_its_local_worker_fails_alone():
    def task(number):
        if number == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return number * 10

    def steps(number):
        try:
            (outcomes[number],) = yield from workers.map(task, [number])
        except BrokenExecutor:
            outcomes[number] = "died"

    outcomes = {}
    with Workers(jobs=2) as workers:
        workers.interleave(map(steps, range(6)))
    assert outcomes == {0: 0, 1: 10, 2: "died", 3: 30, 4: 40, 5: 50}
