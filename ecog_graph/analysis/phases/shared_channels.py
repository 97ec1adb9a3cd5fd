"""The channels that all phases have, and that are sound in each."""

from dataclasses import replace
from itertools import chain, compress

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError
from ecog_graph.analysis.phases.phase import Phase, first_of_each_file
from ecog_graph.recordings.contacts.names import list_names, match_names
from ecog_graph.recordings.contacts.reference import bipolar_pairs
from ecog_graph.recordings.screening import screen_signals


def share_channels(phases: list[Phase]) -> tuple[list[Phase], list[str], dict[str, str], list[str]]:
    """Keep the channels that are sound in every phase.

    Returns the phases with their rows set, the names kept, the reason for each channel dropped,
    and notes for the user.
    """
    lead = next(phase for phase in phases if phase.name != "baseline")
    dropped = dict(lead.recording.dropped)
    partners = {id(lead.recording): {name: name for name in lead.recording.ch_names}}
    for phase in first_of_each_file([lead, *phases])[1:]:
        partners[id(phase.recording)] = _match_files(lead, phase, dropped)
    names = [name for name in lead.recording.ch_names if name not in dropped]

    def on_names(phase: Phase, wanted: list[str]) -> Phase:
        partner, own = partners[id(phase.recording)], phase.recording.ch_names
        return replace(phase, rows=tuple(own.index(partner[name]) for name in wanted))

    notes: list[str] = []
    added: dict[str, str] = {}  # faulty in a phase that the user added
    own: set[str] = set()
    for phase in phases:
        probed = np.hstack(on_names(phase, names).probe())
        faulty, warned = screen_signals(
            probed, names, lead.recording.sfreq, lead.recording.protected
        )
        dropped = faulty | dropped
        if phase.name in ("baseline", "postictal"):
            added = dict.fromkeys(faulty, phase.name) | added
        else:
            own |= faulty.keys()
        prefix = f"{phase.name.capitalize()} phase: " if len(phases) > 1 else ""
        notes += [prefix + note for note in warned]
    if lost := [f"{name} ({phase})" for name, phase in added.items() if name not in own]:
        notes.append(f"Left out of every graph for a fault in one added phase: {list_names(lost)}.")
    kept = [name for name in names if name not in dropped]
    return [on_names(phase, kept) for phase in phases], kept, dropped, notes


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
