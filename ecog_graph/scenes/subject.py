"""The graphs of a Result, of a patient's consensus or of a single Graph, in one form."""

from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TYPE_CHECKING, Union

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.measures.permutation import ALPHA
from ecog_graph.recordings.contacts.declared_layout import Place, parse_layout, places_of
from ecog_graph.recordings.spec import Pose
from ecog_graph.results import queries
from ecog_graph.results.implant import Implant
from ecog_graph.results.patient_summary import PatientSummary
from ecog_graph.results.result import Result
from ecog_graph.scenes import maps
from ecog_graph.scenes.layout import Layout

if TYPE_CHECKING:
    from ecog_graph.learning.fitting import Graph

Drawable = Union[Result, PatientSummary, "Graph"]


@dataclass(frozen=True)
class TitledGraph:
    """One graph to draw. `mean_note` is None for a single window; see `maps.strongest_edges`."""

    adjacency: FloatArray
    title: str
    mean_note: str | None = None
    strength: FloatArray | None = None  # where it is not the sum of the weights drawn

    def on(self, layout: Layout, scale: maps.GraphScale, count: int | None) -> maps.Map:
        scene = maps.graph_map(layout, self.adjacency, scale, self.title, count, self.mean_note)
        return scene if self.strength is None else scene.coloured(self.strength)


@dataclass(frozen=True)
class Subject:
    """Whatever a public figure was asked to draw, with its contacts and its mean graphs."""

    source: Drawable
    implant: Implant
    means: dict[str, FloatArray] = field(default_factory=dict)  # by phase

    @classmethod
    def of(cls, source: Drawable, layout: Result | str | None = None) -> "Subject":
        if isinstance(source, Result | PatientSummary) and layout is not None:
            raise InputError("layout is for a single Graph. A result brings its own: leave it out.")
        if isinstance(source, Result):
            return cls(source, Implant.of(source), queries.mean_graphs(source))
        if isinstance(source, PatientSummary):
            return cls(source, source._implant, source.consensus)
        from ecog_graph.learning.fitting import Graph  # late, since it imports the solvers

        if not isinstance(source, Graph):
            raise InputError(
                "Give the result of analyze, load_result, compare_seizures or learn_graph; "
                f"got a {type(source).__name__}."
            )
        return cls(source, _implant_for(len(source.adjacency), layout))

    @property
    def electrodes(self) -> pd.DataFrame:
        if not isinstance(self.source, Result | PatientSummary):
            strength = self.source.adjacency.sum(axis=1)
            return pd.DataFrame({"name": self.implant.names, "strength": strength})
        return self.source.electrodes

    def scale(self, *others: FloatArray) -> maps.GraphScale:
        """The scale that all the phases share, stretched to hold `others`."""
        scale = maps.GraphScale.of([*self.means.values(), *others] or [self.graph(None).adjacency])
        if isinstance(self.source, PatientSummary):
            strengths = self.electrodes[[f"strength_{phase}" for phase in self.means]]
            return replace(scale, strength=maps.strength_scale(float(strengths.max(axis=None))))
        return scale

    def graph(self, which: str | int | None) -> TitledGraph:
        source = self.source
        if not isinstance(source, Result | PatientSummary):
            if which is not None:
                raise InputError(f"A single Graph has no phases or windows; got which={which!r}.")
            title = "Graph" if source.converged else "Graph (not converged)"
            return TitledGraph(source.adjacency, title)
        if isinstance(source, PatientSummary):
            phase = list(self.means)[-1] if which is None else str(which)
            check_choice("which", phase, self.means)
            # The consensus drops weights that seizures do not share, which would lower strength.
            # So contacts are coloured by their strength in the plain mean.
            strength = self.electrodes[f"strength_{phase}"].to_numpy()
            return TitledGraph(self.means[phase], f"{phase.capitalize()} consensus", "", strength)
        adjacency, title = queries.graph_of(source, which)
        if isinstance(which, Integral):
            return TitledGraph(adjacency, title)
        phase = queries.phase_named(source, which, "which")
        return TitledGraph(adjacency, title, maps.usual_edges(source, phase))

    def difference(self, layout: Layout, scale: maps.GraphScale, count: int | None) -> maps.Map:
        source = self.source
        if isinstance(source, PatientSummary):
            passed: BoolArray = self.electrodes["p_corrected"].to_numpy() <= ALPHA
            scene = maps.difference_map(layout, self.means, passed, scale, count)
            return scene.coloured(self.electrodes["strength_change"].to_numpy())
        if not isinstance(source, Result):
            raise InputError("A single Graph has no phases to subtract. Use plot_graph.")
        if not (pair := queries.compared(source)):
            raise InputError(
                "This result has no onset, so there are no phases to subtract. "
                "Use plot_graph, or analyze the recording with an onset."
            )
        graphs = {phase: self.graph(phase).adjacency for phase in pair}
        return maps.difference_map(layout, graphs, queries.changed(source), scale, count)


def _implant_for(count: int, layout: Result | str | None) -> Implant:
    """Lay out a graph that knows only how many electrodes it has."""
    if isinstance(layout, Result):
        implant = Implant.of(layout)
    elif isinstance(layout, str):
        table = pd.DataFrame(
            {"name": name, "soz": False, **place._asdict(), **_pose_columns(group.pose)}
            for group in parse_layout(layout)
            for name, place in places_of(group).items()
        )
        implant = Implant(table, list(table.get("name", [])), "declared")
    elif layout is None:
        names = [str(number) for number in np.arange(count) + 1]
        table = pd.DataFrame([Place()] * count).assign(name=names, soz=False)
        implant = Implant(table, names, "none")
    else:
        raise InputError(f"layout must be a Result, or text such as 'G1-64: 8x8'; got {layout!r}.")
    if len(implant.names) != count:
        raise InputError(
            f"The graph has {count} electrodes, but its layout has {len(implant.names)}. "
            "Give a layout that lists one contact for each of the graph's rows, in their order."
        )
    return implant


def _pose_columns(pose: Pose | None) -> dict[str, float]:
    rotation, flipped, origin = pose or Pose(rotation=np.nan)
    x, y = origin or (np.nan, np.nan)
    return {"rotation": rotation, "flipped": flipped, "origin_x": x, "origin_y": y}
