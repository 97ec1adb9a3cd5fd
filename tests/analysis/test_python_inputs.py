"""The forms that a recording and its electrodes take in Python all give the same graphs."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecog_graph as eg
from ecog_graph.signals.filtering import design_filter
from tests.small import small_seizure

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
SEIZURE = small_seizure()
SHORT = eg.Settings("predictive", preictal=2, ictal=2)


def analyze(recording, onset="auto", **options):
    return eg.analyze(recording, onset, SHORT, jobs=1, **options)


def epochs(*seconds, tmin):
    events = np.array([[200 * second, 0, 1] for second in seconds])
    return mne.Epochs(SEIZURE.raw, events, None, tmin, tmin + 12, None, verbose="error")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return analyze(SEIZURE.raw, electrodes=SEIZURE.write(tmp_path_factory.mktemp("in"))[1])


@pytest.mark.slow
def test_a_layout_text_and_a_data_frame_equal_the_table(expected):
    for options in ({"layout": "G1-12: 3x4; SA1-4: strip"}, {"electrodes": SEIZURE.electrodes}):
        result = analyze(SEIZURE.raw, **options)
        assert result.info["layout_source"] == "declared"
        assert_allclose(result.adjacency, expected.adjacency)


def test_an_array_with_its_rate_equals_the_raw(expected):
    layout = "1-12: 3x4; 13-16: strip"
    result = analyze(SEIZURE.raw.get_data() * 1e6, 14, sfreq=200, unit="uV", layout=layout)
    assert_allclose(result.adjacency, expected.adjacency, atol=1e-5)
    assert_allclose(result.dataset["amplitude"], expected.dataset["amplitude"], rtol=1e-5)


def test_an_epoch_has_its_onset_at_time_zero(expected):
    result = analyze(epochs(14, tmin=-6), electrodes=SEIZURE.electrodes)
    assert result.info["onset"] == 6
    assert_allclose(result.adjacency, expected.adjacency, atol=1e-5)


@pytest.mark.slow
def test_several_epochs_are_several_seizures_or_else_a_recording_with_joins():
    with pytest.raises(eg.InputError, match=r"2 seizures.*epochs\[0\]"):
        analyze(epochs(7, 20, tmin=-6))
    starts = analyze(epochs(1, 15, tmin=0), None).windows["start"]
    assert len(starts) > 40
    assert not starts.between(11.1, 12).any()


def test_learn_graph_learns_the_predictive_graph_of_an_analysis():
    signals = SEIZURE.raw.get_data()
    whole = eg.analyze(signals, None, eg.Settings("predictive", hop=8), sfreq=200, jobs=1)
    assert whole.info["layout_source"] == "none"
    filtered = design_filter(200, (1, 50), 60).apply(signals)[:, 8 * 200 : 17 * 200]
    graph = eg.learn_graph(filtered, settings="predictive", sfreq=200)
    assert_allclose(graph.adjacency, whole.adjacency[2], atol=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: analyze([[1.0, 2.0]]), "recording must be a path.*got list"),
        (lambda: analyze(np.zeros((4, 999))), "sfreq="),
        (lambda: analyze(np.zeros((2, 4, 99)), sfreq=200), "channels, samples"),
        (lambda: analyze(SEIZURE.raw, [14]), "onset must be seconds"),
        (lambda: analyze(SEIZURE.raw, electrodes={"name": []}), "DataFrame; got dict"),
        (lambda: analyze(SEIZURE.raw, layout=(3, 4)), "layout must be a text"),
        (lambda: analyze(SEIZURE.raw, baseline=60), "baseline must be a path"),
        (lambda: eg.analyze(SEIZURE.raw, settings={"mu": 1}), "Settings; got dict"),
        (lambda: eg.read_recording(SEIZURE.raw), "must be a path"),
        (lambda: eg.load_result(None), "must be a path"),
        (lambda: eg.compare_seizures(["a.nc", "b.nc"]), "load_result; got str"),
        (lambda: eg.plots.plot_graph("graphs.nc"), "got a str"),
        (lambda: eg.plots.plot_timeline(None), "got NoneType"),
        (lambda: eg.learn_graph(np.eye(4), "predictive"), "settings="),
        (lambda: eg.learn_graph(np.eye(4), settings="predictive"), "sfreq"),
        (lambda: eg.learn_graph(np.eye(4), mu=1, settings="paper", sfreq=200), "inside it"),
    ],
)
def test_a_wrong_type_gets_our_own_error(call, cause):
    with pytest.raises(eg.InputError, match=cause):
        call()
