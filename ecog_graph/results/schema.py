"""The one declaration of each variable of a result, and the format's version."""

from typing import NamedTuple

# Raise this when an earlier release could no longer read the file, and migrate on loading.
FORMAT_VERSION = 3
VERSION_ATTRIBUTE = "ecog_graph_format_version"
CONTACT_PREFIX = "contact_"
EXAMPLES = ("typical", "worst")
PHASES = {"baseline": 2, "preictal": 1, "ictal": 1, "postictal": 2, "recording": 1}  # since format
AGAINST_BASELINE = ("strength_change", "p_corrected", "verdict", "amplitude_change_db", "rewiring")


class Variable(NamedTuple):
    """`unit` is for a reader. Columns are ordered by `since`, the format that added them."""

    dims: tuple[str, ...]
    label: str
    unit: str
    meaning: str
    since: int

    @property
    def attributes(self) -> dict[str, str]:
        units = {"units": self.unit.replace("µ", "u")} if self.unit in ("s", "µV", "mm") else {}
        return {"long_name": self.meaning} | units


VARIABLES: dict[str, Variable] = {}


def declare(dims: str, since: int = 1, /, **named: tuple[str, str, str]) -> None:
    """Declare variables along the same dimensions, each by its label, unit and meaning."""
    for name, (label, unit, meaning) in named.items():
        VARIABLES[name] = Variable(tuple(dims.split()), label, unit, meaning, since)


_AVERAGE = "1 = average electrode"
GLOBAL_MEASURES = {
    "n_edges": ("Edges", "count", "weights above half the mean off-diagonal weight"),
    "algebraic_connectivity": ("Algebraic connectivity", "", "the Laplacian's second eigenvalue"),
    "efficiency": ("Efficiency", "", "mean of 1 / distance over pairs of electrodes"),
    "modularity": ("Modularity", "", "Q of the communities"),
    "n_communities": ("Communities", "count", "groups found by Louvain's method"),
    "mean_clustering": ("Clustering", "", "mean of the electrodes' clustering"),
}
ELECTRODE_MEASURES = {
    "strength": ("Strength", _AVERAGE, "sum of the electrode's weights"),
    "degree": ("Degree", "count", "edges of the electrode"),
    "clustering": ("Clustering", "", "Onnela's coefficient"),
    "betweenness": ("Betweenness", "", "share of shortest paths that cross the electrode"),
    "eigenvector_centrality": ("Eigenvector centrality", "", "leading eigenvector of the weights"),
}
_STATISTICS = {
    "effect_size": ("Effect size", "", "change over its standard deviation between windows"),
    "change_low": ("Lower end", "", "lower end of the change's simultaneous 95% interval"),
    "change_high": ("Upper end", "", "upper end of the change's simultaneous 95% interval"),
    "p_corrected": ("Corrected p", "", "p-value of the change, corrected for family-wise error"),
}

declare(
    "window",
    phase=("Phase", "", "the phase that the window lies in"),
    start=("Start", "s", "start of the window, from the onset or else from the first sample"),
    rank=("Rank", "components", "components above the noise"),
    bandwidth=("Bandwidth K", "components", "K, counting the constant vector"),
    mu=("μ", "", "weight of the Frobenius term"),
    converged=("Converged", "", "whether the solver reached its accuracy"),
    iterations=("Iterations", "count", "steps that the solver took"),
    flag=("Flag", "", "why the window is kept out of means and tests; empty if it is not"),
    noise_edge=("Noise edge", "", "singular value above which a component counts as signal"),
    reconstruction_r2=("Reconstruction of held-out electrodes", "R²", "R² in the same window"),
    sampling_sigma_min=("Sampling", "", "smallest singular value of the basis's sampled rows"),
    forecast_r=("Forecast of the next second", "r", "mean r of electrodes with their neighbours"),
    forecast_shuffled_r=("Shuffled graphs", "", "forecast_r on shuffled electrodes"),
    forecast_neighbours_r=("Physical neighbours", "", "forecast_r of the layout"),
    forecast_correlation_r=("Correlation", "", "forecast_r of Pearson's r"),
    forecast_glasso_r=("Graphical lasso", "", "forecast_r of graphical lasso"),
    forecast_coherence_r=("Coherence", "", "forecast_r of coherence"),
    n_edges_correlation=("Edges", "count", "n_edges of Pearson's r"),
    n_edges_glasso=("Edges", "count", "n_edges of graphical lasso"),
    n_edges_coherence=("Edges", "count", "n_edges of coherence"),
    **GLOBAL_MEASURES,
)
declare(
    "window electrode",
    **ELECTRODE_MEASURES,
    community=("Community", "", "the electrode's community, numbered from the largest"),
    amplitude=("Amplitude", "µV", "RMS of the filtered window"),
    sampled=("Sampled", "", "whether E-optimal sampling chose the electrode"),
    held_out_r2=("Held-out R²", "", "R² of the electrode's reconstruction in the same window"),
)
declare("window electrode neighbour", adjacency=("Edge weight", "", "edge weights; they sum to N"))
declare("window component", singular_values=("Singular value", "", "spectrum of the window"))
for _name in (*GLOBAL_MEASURES, "strength"):
    VARIABLES[f"local_{_name}"] = VARIABLES[_name]._replace(
        meaning=f"{_name} of a graph learned from this window alone"
    )

declare(
    "electrode",
    strength_change=("Change in strength", _AVERAGE, "later minus earlier phase"),
    **_STATISTICS,
    verdict=("Verdict", "", "what the change can be put down to"),
    amplitude_change_db=("Change in amplitude", "dB", "later over earlier phase"),
    rewiring=("Rewiring", "", "share of the electrode's weight that moved"),
    p_rewiring=("p of rewiring", "", "corrected p-value of the change in the edges' weights"),
    p_strength=("p of strength", "", "corrected p-value of the change in strength"),
)
declare(
    "electrode neighbour",
    root_weight_change=("Change in weight", "", "change in the mean square root of the weight"),
    correlation_change=("Change in correlation", "", "change in the mean correlation"),
)
declare("measure", measure_change=("Change", "", "later minus earlier phase"))
declare("measure", **{f"measure_{name}": declared for name, declared in _STATISTICS.items()})
for _phase, _since in PHASES.items():
    declare("measure", **{f"measure_{_phase}": (_phase.capitalize(), "", "mean over the phase")})
    for _name, (_label, _unit, _) in ELECTRODE_MEASURES.items():
        _mean = _label, _unit, f"mean {_phase} {_name}"
        declare("electrode", _since, **{f"{_name}_{_phase}": _mean})
for _name in AGAINST_BASELINE:
    VARIABLES[f"{_name}_vs_baseline"] = VARIABLES[_name]._replace(
        meaning=f"{_name} between the baseline and the ictal phase", since=2
    )

declare("phase_name electrode neighbour", mean_adjacency=("Edge weight", "", "mean usable graph"))
declare("phase_name", example_window=("Window", "", "the window of median R²; -1 for none"))
declare("phase_name example", example_electrode=("Electrode", "", "a held-out electrode's row"))
declare(
    "phase_name example example_time",
    example_true=("Recorded", "µV", "that electrode's filtered signal"),
    example_reconstructed=("Reconstructed", "µV", "its reconstruction"),
)
declare(
    "electrode trace_time",
    trace_low=("Signal", "µV", "lowest filtered value in the bin"),
    trace_high=("Signal", "µV", "highest filtered value in the bin"),
)
declare(
    "electrode",
    2,
    involved_at=("Involved at", "s", "start of its first lasting change, from the onset"),
    involved_by=("Involved by", "", "the signs of that change, strongest first"),
    involvement=("Involvement", "", "highest for an early, strong change"),
)
declare(
    "electrode",
    3,
    involved_low=("Earliest time", "s", "earliest plausible value of involved_at"),
    involved_high=("Latest time", "s", "latest plausible value of involved_at"),
    lead_share=("Among the first", "", "share of the varied analyses in which it was"),
    program_involved_at=("Program's time", "s", "involved_at before it was corrected by hand"),
)
declare("course_time sign electrode", 2, course_score=("Change", "thresholds", "from the baseline"))
declare("course_time", 2, course_time=("Time", "s", "middle of the frame, from the onset"))
declare("sign", 2, sign=("Sign", "", "what an electrode is followed by"))
declare("electrode eeg_time", 2, eeg=("EEG", "", "in steps of info's eeg_step; -32768 for none"))
declare("eeg_time", 2, eeg_time=("Time", "s", "of the sample, from the onset"))
declare("trace_time", trace_time=("Time", "s", "middle of the bin"))
declare("example_time", example_time=("Time", "s", "from the start of the window"))
declare(
    "contact",
    contact_name=("Contact", "", "every brain contact, kept or dropped"),
    contact_group=("Group", "", "its grid, strip or shaft"),
    contact_kind=("Kind", "", "grid, strip, depth or unknown"),
    contact_row=("Row", "", "its row in the group, from 0; -1 if unknown"),
    contact_column=("Column", "", "its column in the group, from 0; -1 if unknown"),
    **{f"contact_{axis}": (axis, "mm", "its position; NaN if unknown") for axis in "xyz"},
    contact_soz=("Labelled onset zone", "", "as labelled in the input"),
    contact_resect=("Labelled resected", "", "as labelled in the input"),
    contact_kept=("Kept", "", "whether it was analysed"),
)
declare(
    "contact",
    2,
    contact_rotation=("Rotation", "°", "its array's turn, clockwise; NaN if no pose was given"),
    contact_flipped=("Flipped", "", "whether its array is mirrored left to right, before the turn"),
    contact_origin_x=("Origin", "", "of its array's first place, in contact spacings to the right"),
    contact_origin_y=("Origin", "", "of its array's first place, in contact spacings downwards"),
    contact_drawing_x=("x", "pixels", "its place in the user's drawing, from the left"),
    contact_drawing_y=("y", "pixels", "its place in the user's drawing, from the top"),
)
declare("contact", 3, contact_region=("Region", "", "its brain region, in words; empty if unknown"))

# Reconstruction through the graph, in the second after each window.
declare(
    "window",
    2,
    graph_reconstruction_r2=("Reconstruction through the graph", "", "R² in the next second"),
    common_share=("Common signal", "share", "mean r between electrodes in the next second"),
)
for _name in ("shuffled", "neighbours", "correlation", "glasso", "coherence"):
    VARIABLES[f"graph_reconstruction_{_name}_r2"] = VARIABLES[f"forecast_{_name}_r"]._replace(
        meaning=f"graph_reconstruction_r2 of the yardstick '{_name}'", since=2
    )
declare(
    "window electrode",
    2,
    graph_sampled=("Sampled", "", "whether E-optimal sampling of the graph chose the electrode"),
    graph_held_out_r2=("R² through the graph", "", "the electrode's R² in the next second"),
)
declare("n_kept", 2, n_kept=("Electrodes kept", "count", "how many the others are rebuilt from"))
declare("phase_name choice n_kept", 2, sampling_curve=("R²", "", "median over a few windows"))
declare(
    "phase_name",
    2,
    graph_example_window=("Window", "", "the median of those few windows; -1 for none"),
    graph_example_electrode=("Electrode", "", "the row of its median held-out electrode"),
)
declare(
    "phase_name next_time",
    2,
    graph_example_true=("Recorded", "µV", "that electrode's filtered signal in the next second"),
    graph_example_reconstructed=("Rebuilt", "µV", "its reconstruction, at its own amplitude"),
)
declare("next_time", 2, next_time=("Time", "s", "from the end of the window"))

# The indices.
declare(
    "electrode",
    2,
    epileptogenicity=("Epileptogenicity index", "", "early fast activity; the largest is 1"),
    epileptogenicity_at=("Fast activity detected", "s", "the index's detection; NaN for none"),
    fragility=("Neural fragility", "", "mean over the ictal phase, or else over the recording"),
)
declare(
    "index_time electrode",
    2,
    energy_ratio=("Energy ratio", "", "energy in 12.4-97 Hz over that in 3.5-12.4 Hz"),
    fragility_course=("Neural fragility", "", "0 for the least fragile electrode of a window"),
)
declare("index_time", 2, index_time=("Time", "s", "middle of the bin"))

# Direction. In each matrix, `electrode` is the source and `neighbour` the target.
declare(
    "phase_name electrode neighbour",
    3,
    net_flow=("Net flow", "", "time-reversed Granger causality from electrode to neighbour"),
    p_net_flow=("Corrected p", "", "p-value of the net flow, corrected over all pairs"),
)
for _phase in PHASES:
    _outflow = "Net outflow", "", f"{_phase} net outflow"
    _p = "Corrected p", "", f"corrected p-value of the {_phase} net outflow"
    declare("electrode", 3, **{f"outflow_{_phase}": _outflow, f"p_outflow_{_phase}": _p})
declare(
    "phase_name",
    3,
    outflow_halves_r=("Halves agree", "r", "correlation of net outflow between a phase's halves"),
    net_flow_halves_r=("Halves agree", "r", "correlation of net flow between a phase's halves"),
    direction_seconds=("Signal", "s", "usable signal behind the directed graph"),
    direction_declined=("Declined", "", "why the phase has no directed graph; empty if it has"),
)

# Most of a result's bytes. A long one writes and reads them a few windows at a time.
PER_WINDOW_ARRAYS = {name for name, v in VARIABLES.items() if v.dims[0] == "window" and v.dims[1:]}
