"""Which channels are brain contacts, judged from what the file declares about them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ecog_graph._errors import InputError
from ecog_graph._limits import MAX_ELECTRODES
from ecog_graph.recordings.contacts.layout_inference import SHORTEST_ARRAY
from ecog_graph.recordings.contacts.names import (
    Label,
    canonical_name,
    find_names,
    find_pairs,
    list_names,
    read_labels,
)
from ecog_graph.recordings.contacts.ranges import require_names
from ecog_graph.recordings.formats.source import OUT_OF_STEP, UNREADABLE, Channel
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.recordings.units import is_unstated, volts_per_unit

NOT_BRAIN = "not a brain channel"
INTRACRANIAL = ("ecog", "seeg", "dbs")

# Matched from the start of a name in capitals, so that PreCG1 (precentral gyrus) is no ECG.
_SIDE = r"(?:[LRHVI]|LT|RT|LEFT|RIGHT|CHIN|LEG|ARM|DELT)?[ _-]?"
_WORD_END = r"(?![A-Z'])"
_NEVER_CONTACTS = {
    "ECG": rf".*EKG|{_SIDE}ECG|.*[ _-]ECG|HEART",
    "EMG": rf"{_SIDE}EMG|.*[ _-]EMG|{_SIDE}(?:CHIN|DELTOID){_WORD_END}",
    "EOG": rf"{_SIDE}EOG|.*[ _-]EOG",
    "oximetry": r"S[AP][O0]2|OSAT|PLETH|PULSE|OXIM|(?:ET)?CO2[A-Z ]|ETCO2",
    "respiration": rf"(?:RESP|RESPIRATION|AIRFLOW|FLOW|SNORE|THORAX|CHEST|ABDOMEN){_WORD_END}",
    "trigger": rf"(?:TRIG|TRIGGERS?|STATUS|EVENTS?|MARK|MARKERS?|SYNC|TTL|PHOTIC){_WORD_END}"
    rf"|(?:MKR|MRK|EVT|DIGITAL|STIMULUS){_WORD_END}|STI ?\d{{3}}|PATIENT|.*ANNOTATIONS",
    "auxiliary input": rf"(?:EXG|AUX|MISC|AINP|ANALOG){_WORD_END}",
    "reference or ground": r"\$\w+$|(?:REF|GND|GROUND) ?\d?$",  # $A1 is Nihon Kohden's
    "dummy": r"[\W_]*$|-+\d+$|N/A$|(?:NONE|EMPTY|UNUSED|DUMMY|BLANK|SPARE|NOT USED)(?![A-Z])",
}
# These are sensors when they stand alone, and can be shafts when they are numbered.
_UNLESS_NUMBERED = {
    "LOC": "EOG", "ROC": "EOG", "PR": "oximetry", "HR": "heart rate", "RR": "heart rate",
    "RATE": "heart rate", "BP": "blood pressure", "CO": "respiration", "DC": "DC input",
    "STI": "trigger", "STIM": "trigger", "PHO": "trigger", "TRG": "trigger", "NC": "dummy",
    "PULS": "oximetry", "BEAT": "heart rate", "THOR": "respiration", "ABDO": "respiration",
}  # fmt: skip
# The numbers that the 10-20 system, with its usual additions, has after each stem.
_SCALP_NUMBERS = {
    "FP": {1, 2}, "F": {3, 4, 7, 8, 9, 10, 11, 12}, "C": {3, 4}, "P": {3, 4, 7, 8, 9, 10, 11, 12},
    "O": {1, 2}, "T": set(range(1, 13)), "A": {1, 2}, "M": {1, 2}, "SP": {1, 2}, "PG": {1, 2},
    "AF": {3, 4, 7, 8}, "FC": {1, 2, 5, 6}, "CP": {1, 2, 5, 6}, "PO": {3, 4, 7, 8, 9, 10},
    "FT": {7, 8, 9, 10}, "TP": {7, 8, 9, 10},
}  # fmt: skip
_MIDLINE = re.compile(r"(FP|AF|F|FC|C|CP|P|PO|O)Z")
_PERHAPS_DC, _PERHAPS_SCALP = "DC input, by its name", "scalp EEG, by its name"
_FAULT_WARNINGS = {
    OUT_OF_STEP: "their length or timing differs from the other channels'",
    UNREADABLE: "their files are empty or damaged",
}
_BY_NAME_ALONE = {_PERHAPS_DC: "the amplifier's DC inputs", _PERHAPS_SCALP: "scalp EEG"}


@dataclass
class ChannelSelection:
    """Which of a file's channels are analysed, and why the others are not."""

    names: list[str]  # of every channel, made unique
    kept: list[int]
    dropped: dict[str, str]
    protected: tuple[str, ...]  # kept because the user asked for them
    notes: list[str]


def select_channels(channels: Sequence[Channel], options: ReadOptions) -> ChannelSelection:
    """Keep the good brain channels that share one rate, and give a reason for each of the rest."""
    names = _unique_names([channel.name for channel in channels])
    bad = _resolve(options.bad, channels, names, "bad")
    keep = _resolve(options.keep, channels, names, "keep")
    if both := bad & keep:
        raise InputError(
            f"{list_names(names[i] for i in sorted(both))} cannot be both bad and kept. "
            "Take it off one of the lists."
        )
    reasons = {i: channel.fault for i, channel in enumerate(channels) if channel.fault}
    reasons |= dict.fromkeys(bad, "marked bad by the user")
    labels = read_labels(channel.name for channel in channels)
    sensors = _find_sensors(channels, labels)
    rest = {i: labels[channel.name] for i, channel in enumerate(channels) if i not in sensors}
    # A file that types its scalp channels has settled which they are.
    scalp, like_scalp = _find_scalp({} if "scalp EEG" in sensors.values() else rest)
    sensors |= dict.fromkeys(scalp, _PERHAPS_SCALP)
    reasons |= {i: f"{NOT_BRAIN} ({what})" for i, what in sensors.items()}
    kept = [i for i in range(len(channels)) if i in keep or i not in reasons]
    if not kept:
        raise InputError(
            f"None of the {len(channels)} channels is a usable brain channel: "
            f"{list_names(dict.fromkeys(reasons.values()), 4)}. "
            "Name the contacts to use with --keep (keep= in Python)."
        )
    rates = Counter(channels[i].sfreq for i in kept)
    sfreq = max(rates, key=lambda rate: (rates[rate], rate))
    notes = []
    for fault, cause in _FAULT_WARNINGS.items():
        if lost := [names[i] for i in reasons if reasons[i] == fault and i not in keep]:
            notes.append(
                f"Left out, because {cause}: {list_names(lost)}. Copy or export them again."
            )
    if other_rate := [i for i in kept if channels[i].sfreq != sfreq]:
        reasons |= {i: f"sampled at {channels[i].sfreq:g} Hz, not {sfreq:g} Hz" for i in other_rate}
        kept = [i for i in kept if channels[i].sfreq == sfreq]
        notes.append(
            f"Left out, because the other contacts are sampled at {sfreq:g} Hz and these are not: "
            f"{list_names(names[i] for i in other_rate)}. Export all contacts at one rate."
        )
    if len(kept) > MAX_ELECTRODES:
        raise InputError(
            f"There are {len(kept):,} electrodes, and the limit is {MAX_ELECTRODES:,}. Export "
            "fewer, or check --orientation if this is a plain matrix."
        )
    if renamed := [names[i] for i in kept if channels[i].name not in ("", names[i])]:
        notes.append(
            "Some channels have a duplicate label. The first keeps it, and takes that contact's "
            f"position; the later ones are named {list_names(renamed)}. Check which is which."
        )
    unprotected = {i: labels[channels[i].name] for i in kept if i not in keep}
    dropped_by_rule = {i: what for i, what in sensors.items() if i not in keep | bad}
    notes += _warn_of_names(names, unprotected, like_scalp, dropped_by_rule)
    dropped = {names[i]: reasons[i] for i in sorted(set(reasons) - set(kept))}
    return ChannelSelection(names, kept, dropped, tuple(names[i] for i in kept if i in keep), notes)


def _warn_of_names(
    names: list[str], kept: dict[int, Label], like_scalp: list[int], sensors: dict[int, str]
) -> list[str]:
    """Say which channels were kept or dropped on the weak evidence of a name."""
    notes = []
    if doubtful := [names[i] for i in _outside_arrays(kept) if i not in like_scalp]:
        notes.append(
            f"Kept, although not named like intracranial contacts: {list_names(doubtful)}. "
            "If they are scalp or other sensors, drop them with --bad."
        )
    if perhaps := [names[i] for i in like_scalp if i in kept]:
        notes.append(
            f"Kept, although named as scalp EEG may be: {list_names(perhaps, 32)}. "
            "If they are not contacts, drop them with --bad."
        )
    for reason, what in _BY_NAME_ALONE.items():
        if unsure := [names[i] for i in sensors if sensors[i] == reason]:
            notes.append(
                f"Dropped as {what}, by name alone: {list_names(unsure)}. If they are contacts, "
                "use --keep."
            )
    return notes


def _unique_names(labels: list[str]) -> list[str]:
    names: dict[str, None] = {}
    taken, copies = set(labels), Counter[str]()
    for label in labels:
        name = stem = label or "unnamed"
        while name in names or (name != label and name in taken):
            copies[stem] += 1
            name = f"{stem} ({copies[stem] + 1})"
        names[name] = None
    return list(names)


def _resolve(
    wanted: Sequence[str], channels: Sequence[Channel], names: list[str], option: str
) -> set[int]:
    """Return the channels that the user's names mean. A duplicate label means all that bear it."""
    found = find_names(wanted, names)
    others = require_names([name for name in found if not found[name]], names, option)
    meant = set(others).union(*found.values(), *find_pairs(wanted, names).values())
    return {i for i, channel in enumerate(channels) if meant & {names[i], channel.name}}


def _find_sensors(channels: Sequence[Channel], labels: dict[str, Label]) -> dict[int, str]:
    """Say what each channel that is not a brain contact is."""
    kinds = {channel.kind for channel in channels}
    brain_kinds = {"", *INTRACRANIAL} | (set() if kinds & set(INTRACRANIAL) else {"eeg"})
    any_voltage = any(volts_per_unit(channel.unit) for channel in channels)
    spellings = [canonical_name(labels[channel.name].contact) for channel in channels]
    sensors = {}
    for i, channel in enumerate(channels):
        # SPO2 is a contact if SPO3 follows it.
        in_shaft = spellings[i] in ("SPO2", "SAO2") and f"{spellings[i][:3]}3" in spellings
        if not in_shaft and (what := _sensor_by_name(channel.name, labels[channel.name])):
            sensors[i] = what
        elif channel.kind not in brain_kinds:
            sensors[i] = "scalp EEG" if channel.kind == "eeg" else f"typed {channel.kind.upper()}"
        elif any_voltage and not (volts_per_unit(channel.unit) or is_unstated(channel.unit)):
            sensors[i] = f"measured in {channel.unit}"
    rest = {i: channel for i, channel in enumerate(channels) if i not in sensors}
    direct = {i: c for i, c in rest.items() if re.fullmatch(r"DC\d+", spellings[i])}
    others = [channel for i, channel in rest.items() if i not in direct]
    if what := _reason_to_drop_dc(list(direct.values()), others):
        sensors |= dict.fromkeys(direct, what)
    return sensors


def _sensor_by_name(name: str, label: Label) -> str | None:
    plain = re.sub(r"^(?:POL|EEG) +|(?<=.)-REF$", "", name.strip().upper())
    for what, pattern in _NEVER_CONTACTS.items():
        if re.match(pattern, plain):
            return what
    # An eye channel with its reference is written LOC-A2, and a sensor with its pole PULS+.
    return _UNLESS_NUMBERED.get(re.sub(r"(?<=^[LR]OC)-\w+$|\+.*", "", label.contact.upper()))


def _reason_to_drop_dc(direct: list[Channel], others: list[Channel]) -> str | None:
    """Give the reason to drop DC1, DC2, ..., or None if they are a shaft like DA and DB."""

    def style(channel: Channel) -> tuple[bool, float | None]:
        return bool(re.search(r"(?<!\d)0\d", channel.name)), volts_per_unit(channel.unit)

    if len(direct) < SHORTEST_ARRAY or not set(map(style, direct)) <= set(map(style, others)):
        return "DC input"
    siblings = any(re.match(r"D[A-Z]'?\d+(-|$)", canonical_name(other.name)) for other in others)
    declared = all(channel.kind in ("seeg", "dbs") for channel in direct)
    return None if siblings or declared else _PERHAPS_DC


def _find_scalp(labels: dict[int, Label]) -> tuple[list[int], list[int]]:
    """Return the channels that are scalp EEG by their names, and those that may be.

    A shaft's numbers count up from 1, where the scalp's skip: F1-F6 is a shaft, F3 F4 F7 F8 is not.
    """
    stems: dict[str, dict[int, int]] = defaultdict(dict)
    midline = {}
    for i, label in labels.items():
        if found := _MIDLINE.fullmatch(label.contact.upper().partition("-")[0]):
            midline[i] = found[1]
        elif label.number is not None:
            stems[label.stem.upper()][i] = label.number
    unsure: list[int] = []
    # Scalp names that no shaft would have, and the grids, strips and shafts.
    scalp, n_scalp_only, arrays = list(midline), 0, 0
    for stem, members in stems.items():
        numbers = set(members.values())
        if numbers <= _SCALP_NUMBERS.get(stem, set()) and not numbers >= {1, 2, 3}:
            scalp += members
            if 1 not in numbers:  # A1 and A2 may be all of a shaft that is in use
                n_scalp_only += len(members)
        elif stem in _SCALP_NUMBERS and len(numbers) < len(members):  # a scalp C3 and a shaft's C3
            counts = Counter(members.values())
            unsure += [i for i, number in members.items() if counts[number] > 1]
            arrays += 1
        elif numbers <= _SCALP_NUMBERS["T"] and stem in ("T", *midline.values()):
            # T1-T6 fit both, as do C1-C6 beside Cz in the denser 10-10 system.
            unsure += members
        else:
            arrays += len(numbers) >= SHORTEST_ARRAY
    if not midline and n_scalp_only < SHORTEST_ARRAY:
        return [], sorted(scalp) if n_scalp_only else []
    # With no array beside them they are all that there is to analyse.
    return (sorted(scalp), sorted(unsure)) if arrays else ([], sorted(scalp + unsure))


def _outside_arrays(labels: dict[int, Label]) -> list[int]:
    """Return the channels that belong to no grid, strip or shaft, if most do belong to one."""
    groups = defaultdict(list)
    for i, label in labels.items():
        groups[label.stem.upper() if label.number is not None else None].append(i)
    doubtful = groups.pop(None, [])
    for stem in (*_UNLESS_NUMBERED, "BN", "FP"):
        if len(groups.get(stem, ())) < SHORTEST_ARRAY:
            doubtful += groups.pop(stem, [])
    contacts = sum(len(group) for group in groups.values() if len(group) >= SHORTEST_ARRAY)
    return doubtful if contacts > len(labels) / 2 else []
