"""How a result was made: the line under the title, the settings, and a paragraph for a paper."""

from typing import NamedTuple

from ecog_graph.report.graph_findings import yardstick_scores
from ecog_graph.results.info import PhaseSpan
from ecog_graph.results.involvement import course_of, start_by_hand, struck_by_hand, was_followed
from ecog_graph.results.queries import compared, has_onset, time_span, usable
from ecog_graph.results.result import Result
from ecog_graph.scenes.course_views import SIGNS
from ecog_graph.scenes.timelines import METHODS_WITHOUT_BANDWIDTH, bandwidth_range
from ecog_graph.scenes.wording import between, counted, duration, listed, signed

_REFERENCES = {
    "Sardellitti et al., 2018": "Sardellitti S, Barbarossa S, Di Lorenzo P (2018). Graph topology "
    "inference based on sparsifying transform learning. arXiv:1806.01701.",
    "Gavish and Donoho, 2017": "Gavish M, Donoho DL (2017). Optimal shrinkage of singular values. "
    "IEEE Transactions on Information Theory 63(4), 2137–2152.",
    "Segarra et al., 2017": "Segarra S, Marques AG, Mateos G, Ribeiro A (2017). Network topology "
    "inference from spectral templates. IEEE Transactions on Signal and Information Processing "
    "over Networks 3, 467–483.",
    "Kalofolias, 2016": "Kalofolias V (2016). How to learn a graph from smooth signals. "
    "Proceedings of AISTATS, 920–929.",
    "Dong et al., 2016": "Dong X, Thanou D, Frossard P, Vandergheynst P (2016). Learning Laplacian "
    "matrix in smooth graph signal representations. IEEE Transactions on Signal Processing "
    "64(23), 6160–6173.",
    "Bartolomei et al., 2008": "Bartolomei F, Chauvel P, Wendling F (2008). Epileptogenicity of "
    "brain structures in human temporal lobe epilepsy: a quantified study from intracerebral EEG. "
    "Brain 131(7), 1818–1830.",
    "Li et al., 2021": "Li A, Huynh C, Fitzgerald Z, et al. (2021). Neural fragility as an EEG "
    "marker of the seizure onset zone. Nature Neuroscience 24(10), 1465–1474.",
}
_INDICES = {
    "epileptogenicity": "An epileptogenicity index (after Bartolomei et al., 2008) was computed "
    "from the ratio of energy in 12.4–97 Hz to that in 3.5–12.4 Hz, with the Page-Hinkley bias and "
    "threshold set relative to each channel's running mean.",
    "fragility": "Neural fragility (after Li et al., 2021) was computed from least-squares linear "
    "models of the broadband, average-referenced signal, with a target eigenvalue of 1.5.",
    "net_flow": "Direction was estimated for each phase as conditional Granger causality in one "
    "autoregressive model of the standardised channels (order 3, at about 2.5 times the top of the "
    "band, ridge 0.05), less the same estimate for the time-reversed signal. Each channel's net "
    "outflow, and each pair's net flow, was tested by reversing 16 blocks of the phase at random, "
    "with the family-wise error held at 0.05 over channels and, separately, over pairs.",
}
_OTHER_METHODS = {
    "spectemp": "SpecTemp (Segarra et al., 2017)",
    "kalofolias": "log-degree smoothness (Kalofolias, 2016)",
    "dong": "the smooth-signal model (Dong et al., 2016)",
}
_REFERENCING = {
    "recorded": "kept in their recorded reference",
    "average": "re-referenced to the common average",
    "bipolar": "re-referenced to bipolar pairs",
}
_IN_SECONDS = ("preictal", "ictal", "postictal", "window", "hop", "context", "forgetting")
_UNITS = dict.fromkeys(_IN_SECONDS, " s") | dict.fromkeys(("band", "mains", "whitening"), " Hz")
_UNITS["noise_level"] = " µV"


class Methods(NamedTuple):
    text: str
    references: list[str]


def phase_spans(result: Result) -> dict[str, str]:
    """Say when each phase lies. Empty without an onset."""
    spans = result.info["phases"] if has_onset(result) else {}
    return {
        name: f"{_length(span)} from another time"
        if name == "baseline"
        else between(span["start"], span["stop"]).replace(".0", "")
        for name, span in spans.items()
    }


def _analysed_span(result: Result) -> str:
    """Word the analysed time. With an onset, the word "onset" completes the phrase."""
    spans = result.info["phases"]
    if not has_onset(result):
        start, stop = (round(time, 1) for time in time_span(result))
        return duration(stop - start)
    start = round(spans.get("preictal", spans["ictal"])["start"], 1)
    stop = round(spans["ictal"]["stop"], 1)
    if start < 0 < stop:
        return f"{-start:g} s before and {stop:g} s after"
    return f"{stop:g} s after" if start == 0 else f"{between(start, stop)} from"


def _other_phases(result: Result) -> str:
    spans = result.info["phases"]
    places = {"postictal": "after the seizure's end", "baseline": "of a baseline"}
    others = [f"{_length(spans[name])} {places[name]}" for name in places if name in spans]
    return f", with {listed(others)}" if others else ""


def _length(span: PhaseSpan) -> str:
    return duration(round(span["stop"] - span["start"], 1))


def facts(result: Result) -> list[str]:
    """Return the parts of the line under the title."""
    settings, info = result.settings, result.info
    when = _analysed_span(result) + (" onset" if has_onset(result) else ", no onset")
    if has_onset(result):
        if info["onset_text"]:
            when += f" (“{info['onset_text']}” at {info['onset']:,.1f} s)"
        elif info["onset"] is None:
            when += " (separate files)"
        else:
            when += f" (at {info['onset']:,.1f} s)"
    when += _other_phases(result)
    changed = settings != type(settings)(settings.preset)
    return [
        counted(len(result.ch_names), "electrode"),
        when,
        "bipolar montage" if settings.reference == "bipolar" else f"{settings.reference} reference",
        f"{settings.band[0]:g}–{settings.band[1]:g} Hz",
        f"{settings.method.upper()}, {settings.preset} preset{' with changes' if changed else ''}",
    ]


def setting_rows(result: Result) -> dict[str, str]:
    return {name: _setting_in_words(value, _UNITS.get(name, "")) for name, value in result.settings}


def _setting_in_words(value: object, unit: str) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case None | ():
            return "not set"
        case int() | float():
            return f"{value:g}{unit}"
        case (float() as low, float() as high):
            return f"{low:g}–{high:g}{unit}"
        case tuple():
            return ", ".join(value)
    return str(value)


def methods(result: Result) -> Methods:
    steps = (_signals, _preparation, _learning, _validation, _statistics, _course, _indices)
    text = " ".join(sentence for step in steps for sentence in step(result))
    return Methods(text, sorted(cited for key, cited in _REFERENCES.items() if key in text))


def _signals(result: Result) -> list[str]:
    settings, info = result.settings, result.info
    mains = f", with mains ({info['mains']:g} Hz) notched out" if info["mains"] else ""
    span = "The recording was"
    if has_onset(result):
        others = _other_phases(result)
        span = f"The {_analysed_span(result)} seizure onset{others}{',' if others else ''} were"
    # The first two releases have the same version, and only this number tells them apart.
    algorithm = f" (algorithm {n})" if (n := info["versions"].get("algorithm")) else ""
    total, kept = result.dataset.sizes["window"], int(usable(result).sum())
    flagged = f", of which {total - kept:,} were flagged and left out" if kept < total else ""
    return [
        f"{'Simulated intracranial' if info['simulated'] else 'Intracranial'} EEG "
        f"({len(result.ch_names)} channels at {info['sfreq']:g} Hz) was analysed with "
        f"ecog_graph {info['versions']['ecog_graph']}{algorithm}.",
        f"Signals were {_REFERENCING[settings.reference]} and band-pass filtered at "
        f"{settings.band[0]:g}–{settings.band[1]:g} Hz (zero-phase FIR){mains}.",
        f"{span} cut into {settings.window:g} s windows, one every {settings.hop:g} s "
        f"({counted(total, 'window')}{flagged}).",
    ]


def _preparation(result: Result) -> list[str]:
    settings = result.settings
    forgetting = _setting_in_words(settings.forgetting, " s")
    steps = {
        f"extended by up to {settings.context:g} s of earlier data from its own phase": (
            settings.context
        ),
        "standardised channel by channel": settings.standardize,
        "denoised by optimal shrinkage of singular values (Gavish and Donoho, 2017)": (
            settings.denoise
        ),
        f"pre-whitened above {_setting_in_words(settings.whitening, ' Hz')}": settings.whitening,
        f"weighted towards recent samples (time constant {forgetting})": settings.forgetting,
    }
    taken = [step for step, used in steps.items() if used]
    return [f"Each window was {listed(taken)}."] if taken else []


def _learning(result: Result) -> list[str]:
    settings, choice = result.settings, result.info["choice"]
    method = _OTHER_METHODS.get(
        settings.method,
        f"sparsifying transform learning and {settings.method.upper()} (Sardellitti et al., 2018)",
    )
    parameters = []
    if settings.method not in METHODS_WITHOUT_BANDWIDTH:
        rule = " (one plus the rank above the noise)" if settings.bandwidth is None else ""
        parameters.append(f"bandwidth {bandwidth_range(result)}{rule}")
    if settings.method != "spectemp":
        parameters.append(f"μ = {float(result.dataset['mu'][0]):g}")
    parameters.append("a trace equal to the number of channels")
    sentences = [
        f"A graph Laplacian was learned for each window by {method}, with {listed(parameters)}."
    ]
    if settings.anchor:
        sentences.append(
            "Beyond the published method, a maximum-likelihood graph with no negative partial "
            "correlation was fitted first; the "
            "transform was learned from signals smoothed on it, and μ drew the weights towards it."
        )
    if settings.layout_prior and result.info["layout_source"] != "none":
        sentences.append(f"A prior of {settings.layout_prior:g} favoured physical neighbours.")
    if choice:
        chosen = [k for k, v in (("K", settings.bandwidth), ("μ", settings.mu)) if v == "auto"]
        sentences.append(
            f"The choice of {listed(chosen)} was made by forecast score on the first "
            f"{choice['seconds']:g} s of each phase, which were not scored again."
        )
    return [*sentences, "Weights above half the mean off-diagonal weight were counted as edges."]


def _validation(result: Result) -> list[str]:
    sentences = [
        "The basis was checked by reconstructing held-out channels from K channels chosen by "
        "greedy E-optimal sampling (Sardellitti et al., 2018), which does not test the edges."
    ]
    if scored := yardstick_scores(result):
        sentences.append(
            "The edges were tested on the following second, by the mean Pearson correlation "
            "between each standardised channel and the weighted sum of its neighbours, against "
            f"{listed([yardstick.name for yardstick in scored])}."
        )
    if scored and "graph_reconstruction_r2" in result.dataset:
        sentences.append(
            "In the same second, half of the standardised channels were also reconstructed by "
            "least squares from the other half, chosen by greedy E-optimal sampling, in the span "
            "of the lowest quarter of the Laplacian's eigenvectors."
        )
    return sentences


def _indices(result: Result) -> list[str]:
    known = [name for name in _INDICES if name in result.dataset]
    return [_INDICES[name] for name in known if result.dataset[name].notnull().any()]


def _statistics(result: Result) -> list[str]:
    comparison = result.info["comparison"]
    if not comparison or not comparison["tested"]:
        return []
    alone = ", learned without earlier data" if comparison["windows_alone"] else ""
    control = (
        "A change was put down to the network only if the channel's correlations also changed and "
        "its amplitude did not shift against that of the other channels."
    )
    return [
        "Each channel's strength (its summed edge weights) and the square roots of its edge "
        f"weights were compared between the {listed(compared(result))} phases by permutation "
        f"tests on {comparison['n_blocks']} "
        f"non-overlapping blocks of windows a phase{alone}, with the family-wise error over "
        f"channels and both tests held at {comparison['alpha']:g}.",
        *([] if result.settings.standardize else [control]),
    ]


def _course(result: Result) -> list[str]:
    if not was_followed(result):
        return []
    course = course_of(result)
    sentences = [
        f"From {between(*course['span'])} around the onset, each channel was followed against its "
        f"own baseline for {listed([SIGNS[sign][0] for sign in course['signs']])}, and counted as "
        "involved from the start of its first lasting change."
    ]
    if (time := start_by_hand(result)) is not None:
        sentences.append(f"The time of the first change was set by hand, to {signed(time, 1)} s.")
    if struck := struck_by_hand(result):
        sentences.append(f"A reviewer marked {counted(len(struck), 'channel')} as not involved.")
    if result.info["split"] is not None:
        sentences.append(
            "The phases were split at the first such change, and the tests allow for that choice."
        )
    return sentences
