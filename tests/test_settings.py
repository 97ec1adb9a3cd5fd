from pathlib import Path

import pytest

import ecog_graph as eg
from ecog_graph._settings import describe_settings
from ecog_graph.cli import main
from tests.small import small_seizure


def test_a_preset_gives_the_values_that_are_not_replaced():
    settings = eg.Settings("predictive", mu=1)
    assert (settings.mu, settings.bandwidth, settings.standardize) == (1, 2, True)
    assert eg.Settings(**settings.model_dump()) == settings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bandwith": 3}, "Did you mean 'bandwidth'"),
        ({"preset": "predict"}, "Did you mean 'predictive'"),
        ({"method": "esa"}, "'esa-gl'"),
        ({"mu": -1}, "mu should be greater than 0, or should be 'auto'; got -1"),
        ({"mu": float("nan")}, "finite"),
        ({"band": "1-4"}, "Set window to 2.7 or more.*preictal and ictal of 13.5 s"),
        ({"band": "ripple"}, "'high-gamma'"),
        ({"band": (50, 1)}, "low to high"),
        ({"window": 11}, "does not fit"),
        ({"preset": "predictive", "method": "dong"}, "Set anchor to false"),
        ({"standardize": True, "noise_level": 5}, "noise_level is in µV"),
    ],
)
def test_a_bad_setting_is_refused_with_its_remedy(changes, message):
    with pytest.raises(eg.InputError, match=message):
        eg.Settings(**changes)


@pytest.mark.parametrize("written", ["13-30", "13 – 30 Hz", "13,30", "beta", ["13", "30"]])
def test_a_band_may_be_written_as_people_write_it(written):
    assert eg.Settings(band=written) == eg.Settings(band=(13, 30))


@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
@pytest.mark.parametrize("band", ["delta", "theta", "alpha"])
def test_a_narrow_named_band_is_tested_without_further_settings(band):
    raw = small_seizure().raw
    assert eg.analyze(raw, settings=eg.Settings(band=band), jobs=1).info["comparison"]["tested"]


def test_a_given_window_leaves_the_other_lengths_alone():
    assert (
        repr(eg.Settings(band="delta", window=3))
        == "Settings('paper', band=(1.0, 4.0), window=3.0)"
    )


def test_the_command_and_the_docs_give_every_setting_alike(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["settings"])
    printed = " ".join(capsys.readouterr().out.split())
    page = (Path(__file__).parents[1] / "docs" / "settings.md").read_text(encoding="utf-8")
    rows = describe_settings()
    assert {row[0] for row in rows} == eg.Settings.model_fields.keys() - {"preset"}
    for name, paper, predictive, meaning in rows:
        assert f"| `{name}` | {paper} | {predictive} | {meaning} |" in page
        assert f"{name} {paper} {predictive} {meaning.replace('`', '')}" in printed
        assert meaning != "None"
