"""A manifest's rows on one unmarked file bound each other's phases."""

import pytest

import ecog_graph as eg
from tests.small import small_seizure

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")


@pytest.fixture
def run(tmp_path):
    raw = small_seizure(change="none", before=250, after=250, grid=(3, 3), strips=()).raw
    raw.set_annotations(None).save(tmp_path / "day_raw.fif", verbose="error")

    def run(*rows, **settings):
        lines = [f"P,{label},day_raw.fif,{onset},{offset}" for label, onset, offset in rows]
        manifest = tmp_path / "cohort.csv"
        manifest.write_text("\n".join(["patient,seizure,file,onset,offset", *lines]))
        runs = eg.analyze_batch(
            manifest, tmp_path / "out", settings=eg.Settings(hop=1, **settings), jobs=1
        )
        return dict(zip(runs["seizure"], runs["status"], strict=True))

    return run


def spans(tmp_path, label):
    phases = eg.load_result(tmp_path / "out/P" / label / "graphs.nc").info["phases"]
    return {name: (phase["start"], phase["stop"]) for name, phase in phases.items()}


@pytest.mark.slow
def test_no_phase_holds_the_seizure_of_another_row(run, tmp_path):
    run(("b", 46, 52), ("a", 20, 40), postictal=10)
    assert spans(tmp_path, "a")["postictal"] == (20, 26)
    assert spans(tmp_path, "b")["preictal"] == (-6, 0)
    run(("a", 20, ""), ("b", 46, ""), ictal=30)
    assert spans(tmp_path, "a")["ictal"] == (0, 26)


@pytest.mark.slow
@pytest.mark.parametrize(("onset", "status"), [(20, "skipped"), (375, "done"), (480, "skipped")])
def test_an_added_row_recomputes_another_only_if_it_is_near(run, onset, status):
    run(("old", 400, ""))
    assert run(("old", 400, ""), ("new", onset, "")) == {"old": status, "new": "done"}
