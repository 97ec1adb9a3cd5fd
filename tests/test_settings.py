import pytest

import ecog_graph as eg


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
        ({"band": "delta"}, "Set window to 2.7 or more"),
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
