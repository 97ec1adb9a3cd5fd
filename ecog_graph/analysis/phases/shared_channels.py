"""The channels that all phases have, and that are sound in each."""

from dataclasses import replace
from itertools import chain, compress

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError
from ecog_graph.analysis.phases.phase import Phase, first_of_each_file, spanning
from ecog_graph.recordings.contacts.names import list_names, match_names
from ecog_graph.recordings.contacts.reference import bipolar_pairs
from ecog_graph.recordings.screening import describe_noisy, find_noisy, screen_signals

_LOOK_BACK = 120.0  # seconds before the onset in which a noisy contact must be noisy too


def share_channels(phases: list[Phase]) -> tuple[list[Phase], list[str], dict[str, str], list[str]]:
    """Keep the channels that are sound in every phase.

    Returns the phases with their rows set, the names kept, the reason for each channel dropped,
    and notes for the user.
    """
    lead = next(phase for phase in phases if phase.name != "baseline")
    own, dropped = lead.recording, dict(lead.recording.dropped)
    partners = {id(own): {name: name for name in own.ch_names}}
    for phase in first_of_each_file([lead, *phases])[1:]:
        partners[id(phase.recording)] = _match_files(lead, phase, dropped)
    names = [name for name in own.ch_names if name not in dropped]

    def on_names(phase: Phase, wanted: list[str]) -> Phase:
        partner, theirs = partners[id(phase.recording)], phase.recording.ch_names
        return replace(phase, rows=tuple(theirs.index(partner[name]) for name in wanted))

    marked = _marked_bad([on_names(phase, names) for phase in phases], names)
    dropped |= dict.fromkeys(marked, "marked bad during a phase")
    names = [name for name in names if name not in marked]
    notes = []
    if marked:
        notes.append(
            f"Left out for a span marked bad on them: {list_names(marked)}. To keep such a "
            "channel, and lose the windows in its span instead, use --keep."
        )
    in_optional: dict[str, str] = {}  # channels that are faulty in a baseline or postictal phase
    in_main: set[str] = set()
    for phase in phases:
        probed = np.hstack(on_names(phase, names).probe())
        faulty, warned = screen_signals(probed, names, own.sfreq, own.protected)
        dropped = faulty | dropped
        if phase.name in ("baseline", "postictal"):
            in_optional = dict.fromkeys(faulty, phase.name) | in_optional
        else:
            in_main |= faulty.keys()
        if phase.name not in ("ictal", "postictal"):  # there the seizure itself is the outlier
            sound = [name for name in names if name not in faulty]
            noisy = find_noisy(probed[np.isin(names, sound)], sound)
            if noisy and phase.name == "preictal":  # it may hold seizure, if the marker is late
                (earlier,) = spanning([on_names(phase, sound)], -_LOOK_BACK, 0.0)
                noisy = [n for n in find_noisy(np.hstack(earlier.probe()), sound) if n in noisy]
            warned += describe_noisy(noisy, seizure_free=phase.name != "recording")
        prefix = f"{phase.name.capitalize()} phase: " if len(phases) > 1 else ""
        notes += [prefix + note for note in warned]
    if lost := [f"{name} ({phase})" for name, phase in in_optional.items() if name not in in_main]:
        notes.append(f"Left out of every graph for a fault in one added phase: {list_names(lost)}.")
    kept = [name for name in names if name not in dropped]
    phases = [on_names(phase, kept) for phase in phases]
    return phases, kept, dropped, notes + [note for phase in phases for note in _disturbed(phase)]


def _marked_bad(phases: list[Phase], names: list[str]) -> list[str]:
    """Name the channels with a span marked bad in a phase: without them, no window is lost.

    If that is most channels, they all stay, and the windows are lost instead.
    """
    marked = set()
    for phase in phases:
        start = phase.first / phase.recording.sfreq
        shared = dict(zip(phase.channels, names, strict=True))
        for span in phase.recording.bad_on_channels:
            if span.end > start and span.time < start + phase.duration:
                marked |= {shared[name] for name in span.channels if name in shared}
    marked -= {name for phase in phases for name in phase.recording.protected}
    return [name for name in names if name in marked] if 2 * len(marked) <= len(names) else []


def _disturbed(phase: Phase) -> list[str]:
    """Warn that a phase's graphs are learned from signal marked as artefact or stimulation."""
    spoiling = (one for one in phase.disturbances() if one.kind != "log")
    spans = [one for one in spoiling if phase.time < one.stop and one.start < phase.stop]
    listed = list_names((f"{one.name} at {one.start:.1f} s" for one in spans), limit=3)
    note = (
        f"The {phase.name} phase holds marked {listed}. Its graphs include that signal; to leave "
        "it out of them, mark the span BAD."
    )
    return [note] if spans else []


def drop_unpaired(
    phases: list[Phase], names: list[str], contacts: pd.DataFrame
) -> tuple[list[Phase], list[str], dict[str, str]]:
    """Leave out the channels that are in no bipolar pair, so that their faults cost no window."""
    paired = set(chain(*bipolar_pairs(names, contacts).values()))
    used = [name in paired for name in names]
    phases = [replace(phase, rows=tuple(compress(phase.rows, used))) for phase in phases]
    unpaired = {name: "no neighbour for a bipolar pair" for name in names if name not in paired}
    return phases, list(compress(names, used)), unpaired


def _match_files(lead: Phase, phase: Phase, dropped: dict[str, str]) -> dict[str, str]:
    """Pair the channels of two phases' files, and add those without a partner to `dropped`."""
    before, after = lead.recording, phase.recording
    partner = match_names(before.all_names, after.all_names)
    if not partner:
        raise InputError(
            f"The {lead.name} and {phase.name} recordings have no channel name in common: "
            f"{list_names(before.ch_names, 3)} against {list_names(after.ch_names, 3)}. Check that "
            "they are of one implant, and name their channels alike."
        )
    alone = [name for name in before.ch_names if name not in partner]
    extra = [name for name in after.ch_names if name not in partner.values()]
    if (alone or extra) and all(name.isdigit() for name in before.all_names):
        raise InputError(
            f"The two files do not hold the same electrodes ({list_names(alone + extra)} in only "
            "one), and numbers alone cannot pair them. Export the same channels in both."
        )
    dropped |= dict.fromkeys(alone, f"not in the {phase.name} file")
    dropped |= dict.fromkeys(extra, f"not in the {lead.name} file")
    for name, other in partner.items():
        if other in after.dropped:
            dropped.setdefault(name, after.dropped[other])
    dropped |= {name: why for name, why in after.dropped.items() if name not in partner.values()}
    return partner
