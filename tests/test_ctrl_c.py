"""Ctrl-C, pressed at exactly the moments at which an exception does harm."""

import os
import signal
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from filelock import FileLock

import ecog_graph as eg
from ecog_graph import cli
from ecog_graph._ctrl_c import hold_ctrl_c, stop_if_pressed
from ecog_graph.analysis.computations import graphs
from ecog_graph.batch import batch, output_folder, overview, scheduling
from ecog_graph.results import storage
from ecog_graph.results.deferred_file import DeferredErrorFile
from tests.small import edited, small_seizure, write_cohort

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")


@pytest.fixture(autouse=True)
def _as_in_a_terminal():
    """A shell starts background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    stop_if_pressed()  # no press is left over for a later call


@pytest.fixture(scope="module")
def result():
    return eg.analyze(small_seizure().raw, jobs=1)


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"), 2)


def press():
    signal.raise_signal(signal.SIGINT)


def press_twice():
    press()
    press()


def press_in_a_finalizer():
    """Python prints and drops whatever a finalizer raises."""
    weakref.finalize(set(), press)


def press_during(patch, owner, name, call=0, pressing=press):
    """Press in one call of a function. Returns the list of its calls so far."""
    original, calls = getattr(owner, name), []

    def wrapper(*arguments, **options):
        calls.append(name)
        if len(calls) == call + 1:
            pressing()
        return original(*arguments, **options)

    patch.setattr(owner, name, wrapper)
    return calls


@pytest.mark.slow
@pytest.mark.parametrize("pressing", [press, press_twice])
@pytest.mark.parametrize("callback", ["write", "readinto", "seek", "truncate"])
def test_a_press_under_hdf5_keeps_the_earlier_file(result, tmp_path, callback, pressing):
    path = tmp_path / "graphs.nc"
    with pytest.MonkeyPatch.context() as patch:
        total = press_during(patch, DeferredErrorFile, callback, call=-1)
        result.save(path)
    path.write_bytes(b"earlier")
    for call in (0, len(total) // 2, len(total) - 1):
        with pytest.MonkeyPatch.context() as patch:
            press_during(patch, DeferredErrorFile, callback, call, pressing)
            with pytest.raises(KeyboardInterrupt) as stop:
                result.save(path)
        assert not any("h5py" in str(entry.path) for entry in stop.traceback)
        assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


def test_a_long_write_stops_between_blocks(result, tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_BYTES_PER_WRITE", 1)
    numbers = count()

    def blocks():
        for index in range(result.dataset.sizes["window"]):
            if next(numbers) == 2:
                press()
            yield {"adjacency": result.adjacency[index : index + 1]}

    with pytest.raises(KeyboardInterrupt):
        storage.write_dataset(tmp_path / "graphs.nc", result.dataset, blocks())
    assert next(numbers) <= 4


def test_a_press_in_a_finalizer_stops_an_analysis_after_that_window(monkeypatch):
    calls = press_during(monkeypatch, graphs, "analyze_window", 2, press_in_a_finalizer)
    with pytest.raises(KeyboardInterrupt):
        eg.analyze(small_seizure().raw, jobs=1)
    assert len(calls) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "step"),
    [
        (batch, "find_recordings"),
        (scheduling, "fingerprint_inputs"),
        (graphs, "analyze_window"),
        (output_folder.OutputFolder, "record"),
        (overview, "write_patient"),
        (overview, "render_index"),
    ],
)
def test_a_press_stops_a_batch_at_any_step(manifest, tmp_path, monkeypatch, owner, step):
    calls = press_during(monkeypatch, owner, step, pressing=press_in_a_finalizer)
    with pytest.raises(KeyboardInterrupt):
        eg.analyze_batch(manifest, tmp_path, jobs=1)
    assert len(calls) == 1
    assert not [*tmp_path.rglob(".partial-*"), *tmp_path.rglob(".failures.json")]
    assert "failed" not in set(eg.analyze_batch(manifest, tmp_path, jobs=1)["status"])


def test_a_press_ends_the_wait_for_another_run(manifest, tmp_path, monkeypatch):
    with FileLock(tmp_path / ".lock"):
        press_during(monkeypatch, FileLock, "acquire", 1, press_in_a_finalizer)
        with pytest.raises(KeyboardInterrupt):
            eg.analyze_batch(manifest, tmp_path, jobs=1)


@pytest.mark.slow
def test_commands_end_with_130_and_print_nothing(manifest, tmp_path, capsys):
    eg.analyze_batch(manifest, tmp_path, jobs=1)
    for arguments, owner, step in (
        (["run", manifest, "--out", tmp_path], scheduling, "fingerprint_inputs"),
        (["demo", "--out", tmp_path / "demo"], eg.simulation.seizure, "simulate_seizure"),
        (["report", tmp_path], overview, "draw_report"),
    ):
        with pytest.MonkeyPatch.context() as patch:
            calls = press_during(patch, owner, step, pressing=press_in_a_finalizer)
            with pytest.raises(SystemExit) as stop:
                cli.main([str(argument) for argument in arguments])
        assert (stop.value.code, len(calls), capsys.readouterr().err) == (130, 1, ""), step


@pytest.mark.slow
def test_a_worker_that_is_still_starting_ignores_a_press(tmp_path):
    # Python runs sitecustomize before any of our code. Only workers have this variable.
    (tmp_path / "sitecustomize.py").write_text(
        "import os, signal\n"
        "if 'MKL_NUM_THREADS' in os.environ:\n"
        "    os.kill(os.getpid(), signal.SIGINT)\n"
        "    open(os.environ['PYTHONPATH'] + '/pressed', 'w').close()\n"
    )
    script = (
        "from ecog_graph.analysis.workers import Workers\n"
        "with Workers(2) as workers: print(workers.complete(workers.map(abs, [-1, -2, -3])))"
    )
    variables = {name: value for name, value in os.environ.items() if name != "MKL_NUM_THREADS"}
    run = subprocess.run(
        [sys.executable, "-c", script],
        env=variables | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (run.stdout, run.stderr) == ("[1, 2, 3]\n", "")
    assert (tmp_path / "pressed").exists()


def test_a_press_while_the_command_exits_is_quiet():
    script = (
        "import atexit, signal; from ecog_graph.cli import main\n"
        "atexit.register(signal.raise_signal, signal.SIGINT); main()"
    )
    run = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.slow
def test_warnings_still_point_at_the_caller(tmp_path):
    short = {"onset": 5.0, "settings": eg.Settings(preictal=3, ictal=3), "jobs": 1}
    raw = edited(small_seizure().raw, lambda signals: signals[0].fill(0))
    raw.save(tmp_path / "flat_raw.fif", verbose="error")
    with pytest.warns(eg.InputWarning) as alone:
        eg.analyze(raw, **short)
    with pytest.warns(eg.InputWarning) as in_batch:
        eg.analyze_batch(tmp_path / "flat_raw.fif", tmp_path / "out", **short)
    assert {warning.filename for warning in [*alone, *in_batch]} == {__file__}


def test_a_second_press_does_not_wait():
    reached = []

    @hold_ctrl_c()
    @hold_ctrl_c()
    def work():
        for number in range(3):
            reached.append(number)
            press()

    with pytest.raises(KeyboardInterrupt):
        work()
    assert reached == [0, 1]


def test_the_callers_own_handler_decides():
    calls = []
    for handler in (lambda *_: calls.append("handler"), signal.SIG_IGN):
        signal.signal(signal.SIGINT, handler)
        with hold_ctrl_c(), hold_ctrl_c():
            press()
            calls.append("work")
            stop_if_pressed()
        assert signal.signal(signal.SIGINT, signal.default_int_handler) is handler
    assert calls == ["work", "handler", "work"]


def test_another_thread_saves_and_leaves_the_press_to_the_main_one(result, tmp_path):
    @hold_ctrl_c()
    def work():
        press()
        with ThreadPoolExecutor(1) as pool:
            pool.submit(result.save, tmp_path / "graphs.nc").result()

    with pytest.raises(KeyboardInterrupt):
        work()
    assert eg.load_result(tmp_path / "graphs.nc").dataset.identical(result.dataset)
