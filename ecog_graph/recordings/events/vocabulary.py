"""What a marker's text says: a seizure's onset or end, an artefact, stimulation or a log entry.

A text is an onset only if every word in it is understood. One word that is unknown, doubtful or
cut off makes it a candidate, which is shown to the user and never chosen.
"""

import re
import unicodedata
from enum import IntEnum, auto
from functools import lru_cache
from typing import Literal

# A "seizure" is a span that covers a whole one, and a "candidate" may be a seizure's onset.
# A "log" is an entry that the recorder wrote by itself.
Kind = Literal["onset", "seizure", "candidate", "offset", "artefact", "stimulation", "log", "other"]


class EndGrade(IntEnum):
    """How far a marker can be trusted as the end of the EEG's seizure, best first."""

    DEFINITE = auto()  # "definite off"
    NAMED = auto()  # "sz end"
    SPAN = auto()  # the end of a span that is marked as the seizure
    OFFSET = auto()  # "offset"
    CLINICAL = auto()  # "clinical sz end"
    BARE = auto()  # "stop"
    PARTIAL = auto()  # "sz ends on the left"
    DOUBTFUL = auto()  # "possible off"
    LATE = auto()  # "stop", but later than a seizure lasts


_CUT_LENGTH = 20  # hospital systems cut texts here

_WORDS = {
    "seizure": """sz szr seiz seizure ictal ictus crise crisi crisis anfall anfalls aanval
        subclinical subclin electrographic electrographical""",
    "eeg": "eeg ieeg ecog seeg iceeg electrical elec electro egs",
    "onset": "onset ueo debut inizio inicio beginn",
    "start": "start starts started starting begin begins began beginning",
    "end": """end ends ended ending offset off over stop stops stopped termination terminates
        finish finished done fin ende einde fine""",
    # Something other than the electrographic start: signs, remarks, other moments, equipment.
    "unrelated": """clinical clin cln clinically clinique klinisch behavioral behavioural semiology
        symptom symptoms aura motor movement jerk jerking twitch twitching shaking tonic clonic gtc
        automatism automatisms arm leg lip eye eyes head hand face oral speech patient pt mom mum
        dad mother father family nurse rn says said reports reported feels feeling felt having im
        my feel video post postictal pre preictal interictal before after prior since
        ago until spread spreads spreading propagation generalization generalisation sleep rem nrem
        wake arousal stim stimulation stimulus trial task block photic hv hyperventilation test
        rec record recording file clip segment montage calibration impedance artifact artefact emg
        ecg ekg oxygen medication meds pnes psychogenic nonepileptic zone soz baseline
        rest""",
    "negation": "no not non never without false isnt wasnt didnt pas kein keine ignore cancel",
    "doubt": """poss possible possibly prob probable probably maybe perhaps likely unlikely unclear
        uncertain unsure questionable equivocal suspected suspect query approx vs or detection
        detected detector auto electroclinical eec change pb push button""",
    # Filler and places: these words leave an onset an onset.
    "detail": """definite def unequivocal clear true typical habitual first second third st nd rd
        early earliest initial th of the a at in on from with and de la di der z event mark marker
        comment note time here num number nr type focal regional diffuse generalized generalised
        epileptic spontaneous bilateral bilat contact contacts electrode electrodes channel
        channels ch pol ref""",
    "place": """l r lt rt left right temporal temp frontal front
        parietal occipital insula insular cingulate central hippocampus hippocampal hipp hippo hc
        amygdala amyg mesial medial lateral anterior ant posterior inferior superior basal
        orbitofrontal lobe pole hemisphere grid strip depth""",
    # These pass only beside a word for a seizure: "alpha onset" is not one.
    "pattern": """lvfa lvf low voltage fast activity rhythmic spike spikes spiking polyspikes
        discharge gamma beta alpha theta delta hz attenuation decrement""",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_OFTEN_MISSPELT = (
    "clinical", "subclinical", "offset", "onset", "seizure", "electrographic", "start", "begin",
    "definite", "unequivocal", "possible", "probable",
)  # fmt: skip
_LOOKALIKES = frozenset(["inset", "unset", "smart", "stare", "stark", "being", "benin", "leisure"])
_NO_SIGNS = re.compile(
    r"\b(?:no|non|without|w/o)[ -]?clin(?:ical)?(?: (?:signs?|changes?|correlates?))?\b"
)
_WORD_JOIN = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|_")
_SPLIT_WORD = re.compile(  # "off-set", "post ictal" or "isn't"
    r"\b(sub|on|off|post|pre)[ -](?=clin|set\b|(?<=[te].)ictal)|(?<=[a-z])['’](?=[a-z])"
)
_RUN_TOGETHER = re.compile(r"(eeg|clinical|clin)?(sz|seizure|ictal|anfalls)?(.*)")
_CONTACT = re.compile(r"[a-z]{1,5}'?\d+")
_SHAFT = re.compile(r"[lr][a-z]{1,3}")
# BrainVision's types of marker, which say nothing. Before a code such as "S  1", the type stays.
_EMPTY_TYPE = re.compile(
    r"^(?:comment/|(?:stimulus|response|marker|event|annotation|note|toggle|user ?defined)/"
    r"(?![A-Z]? *\d+$))(?=.)",
    re.IGNORECASE,
)
_SLEEP_STAGES = ("n1", "n2", "n3")
# A seizure's type as SzCORE writes it ("sz_foc_ia"), as the TUH corpus does ("fnsz"), or as a tag
# of HED-SCORE ("Tonic-clonic-motor-onset-seizure").
_SEIZURE_TYPE = re.compile(
    r"sz[_-](foc|gen|uo|un)[\w-]*|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz"
    r"|(?!.*(non-?epileptic|psychogenic|pnes|poss|prob|\b(no|not|pre|post)-))([a-z]+-)+seizure",
    re.IGNORECASE,
)
_TYPE_WORDS = re.compile(
    r"\b((electro-?)?clin(ical)?|tonic|clonic|myoclonic|atonic|gtc|(non-?|hyper)?motor|absence"
    r"|simple|complex|partial|aware(ness)?|impaired|to|(stim\w*[ -])?induced"
    r"|(focal|generali[sz]ed|unknown) onset)\b"
)
_REMARK = re.compile(r"\b(?:with|then|followed|into|but)\b|\bw/|[,;:(]| -+ |->", re.IGNORECASE)
_PARTLY = re.compile(r"\b(part(ial|ly|ially)?|some|most(ly)?|only|except|still|contin|persis)\b")
_ARTEFACT = re.compile(r"\b(art[ie]?fa[ck]\w*|artf|nois[ey]|(electrode|lead) pops?)\b")
_STIMULATION = re.compile(r"\b(e?stim(s|ulat\w*)?|spes|cceps?|esm)\b")
# "artefact free" is no artefact, and "photic stimulation" passes no current.
_UNDISTURBED = re.compile(
    r"\b(free|clean|pre|post|before|after|sham|photic|visual|auditory|sensory|tactile|white)\b"
)
_LOGS = {  # what an output calls an entry, and how recorders word it
    "an impedance check": r"\bimp(d|edan\w*| check)\b",
    "a calibration": r"\bcal(ib\w*)?\b",
    "a change of montage or reference": r"\bmontage|^pat \S+ eeg|\ba1\+a2\b|\breference\b"
    r"|\bref (chang|switch)",
    "a change of the amplifier's settings": r"\b(gain|filters?|notch|sensitivity|sampling|reset)\b"
    r"|\bdc (corr|offset)",
    "a change of the amplifier's connection": r"\b(amplifier|head ?box|jack ?box|breakout"
    r"|(dis|re)connect|unplug)",
    "a start or stop of the recording": r"\b(rec|record(ing)?|acquisition) (start|stop|pause|resum)"
    r"|\b(start|stop|pause|resum)\w* (of )?record|^new segment",
}
RECORDER_TESTS = tuple(_LOGS)[:2]  # while these last, the signal is not the brain's


def unwrap(text: str) -> str:
    """Remove what formats put around a marker's words: "Stimulus/" in front, "@@G1" behind."""
    return _EMPTY_TYPE.sub("", re.sub(r"(?<=.)@@.+", "", text)).removesuffix("/")


def channel_in(text: str) -> tuple[str, ...]:
    """Return the channel that EDF+ ties to a text, as in "spike@@G1"."""
    return tuple(re.findall(r"(?<=.)@@(.+)", text))


@lru_cache(maxsize=4096)
def classify_marker(text: str) -> Kind:
    """Say what kind of event a text names. Only a marker with a duration can be a "seizure"."""
    text = unwrap(text)
    meanings = _read_meanings(text)
    said = set(meanings)
    about_seizure = bool(said & {"seizure", "eeg"})
    if "seizure" not in said and not {"eeg", "onset"} <= said and (kind := _disturbance(text)):
        return kind
    if _is_end(text):
        return "offset"
    if "negation" in said or ("end" in said and not said & {"onset", "start"}):
        return "other"
    if "unrelated" in said and not _SEIZURE_TYPE.fullmatch(text):
        # "EEG and clinical onset" and "sz onset from sleep" may be; "sz onset (clinical)" is not.
        leads = meanings[:2] == ["seizure", "onset"] and "clin" not in text.casefold()
        return "candidate" if leads or {"eeg", "onset"} <= said else "other"
    starts = "onset" in said or {"seizure", "start"} <= said
    understood = "unknown" not in said and (about_seizure or "pattern" not in said)
    if starts and understood and not said & {"doubt", "end", "unrelated"}:
        return "onset"
    if said & {"onset", "seizure"} or _SEIZURE_TYPE.fullmatch(text):
        return "candidate"
    hints = "start" in said or re.search(r"change|eec", text, re.IGNORECASE)
    return "candidate" if hints and (about_seizure or understood) else "other"


@lru_cache(maxsize=4096)
def names_whole_seizure(text: str) -> bool:
    """Whether a text calls something a seizure without doubt, as "focal seizure 2" does."""
    text = unwrap(text).strip()
    said = set(_read_meanings(_TYPE_WORDS.sub(" ", _spaced(text))))
    is_plain = "seizure" in said and said <= {"seizure", "eeg", "detail", "place", "pattern"}
    return is_plain or bool(_SEIZURE_TYPE.fullmatch(text))


def names_a_seizure(text: str) -> bool:
    """Whether the text speaks of a seizure or the EEG, as "LAH1 onset" does not."""
    return bool({"seizure", "eeg"} & set(_read_meanings(text)))


def is_clinical(text: str) -> bool:
    """Whether a text is about the patient's signs, and not about the EEG."""
    return bool(re.search(r"(?<!sub)(?<!sub-)(?<!electro)cli?n", _NO_SIGNS.sub("", text.lower())))


def grade_end(text: str) -> EndGrade:
    """Say how far the text of an end marker can be trusted."""
    head, *remarks = _REMARK.split(text, maxsplit=1)
    said, remarked = set(_read_meanings(head)), set(_read_meanings("".join(remarks)))
    if "doubt" in _read_meanings(text) or re.search(r"\bnot\b", text, re.IGNORECASE):
        return EndGrade.DOUBTFUL
    # The place in "offset (left)" limits the end. That in "offset with left slowing" does not.
    places = said | (remarked if remarked <= {"place", "detail", "end", "seizure"} else set())
    if "place" in places or _PARTLY.search(re.sub(r"(?<=contin|persis)\w+", "", _spaced(text))):
        return EndGrade.PARTIAL
    if is_clinical(text):
        return EndGrade.CLINICAL
    if re.search(r"\b(def|unequivocal|clear|true|final|complete)", _spaced(head)):
        return EndGrade.DEFINITE
    if names_a_seizure(text):
        return EndGrade.NAMED
    return EndGrade.OFFSET if "offset" in text.casefold() else EndGrade.BARE


def may_be_end(text: str) -> bool:
    """Whether a text that is not clearly a seizure's end could be one, as "spikes stop" could."""
    said = set(_read_meanings(text))
    return "end" in said and not said & {"negation", "unrelated"}


def span_edge(text: str) -> Literal["start", "end", ""]:
    """Say whether a text opens a span, as "stim on" does, or closes one."""
    said = set(_read_meanings(text))
    if "end" in said:
        return "end"
    return "start" if said & {"start", "onset"} or re.search(r"\bon\b", _spaced(text)) else ""


def name_log(text: str) -> str:
    """Say in fixed words what the recorder logged."""
    names = (name for name, words in _LOGS.items() if re.search(words, _spaced(text)))
    return next(names, "an entry in the recorder's log")


def _disturbance(text: str) -> Kind | None:
    words = _spaced(text)
    if "negation" in _read_meanings(text)[:1] or _UNDISTURBED.search(words):
        return None
    if _STIMULATION.search(words):
        return "stimulation"
    if _ARTEFACT.search(words):
        return "artefact"
    return "log" if name_log(text) in _LOGS else None


def _is_end(text: str) -> bool:
    """Whether a text ends a seizure, whatever remark follows, as in "offset with flattening"."""
    if "onset" in _read_meanings(text):
        return False
    for part in (text, _REMARK.split(text)[0]):
        said = set(_read_meanings(part))
        if "end" not in said or said & {"negation", "start"}:
            continue
        # "EEG offset" is a seizure's, but "EEG stopped" may be the recording's.
        is_offset = re.match(r"\W*((eeg|ecog|elec\w*) )?offset(?! of)", _spaced(part))
        rest = set(_read_meanings(re.sub(r"(?i)\b(all|final|complete\w*|partial)\b", "", part)))
        is_plain = rest <= {"end", "detail", "place", "doubt"}
        # A remark must be about the EEG to make an end of a bare word: "off, to X-ray" is none.
        if part != text and not re.search(r"\b(with|followed|into|def\w*)\b", _spaced(text)):
            is_plain = False
        if "seizure" in said or is_plain or (is_offset and "unrelated" not in said):
            return True
    return False


def _spaced(text: str) -> str:
    """Return a text in lower case, with spaces between the words of camelCase and snake_case."""
    return _WORD_JOIN.sub(" ", text).casefold()


def seizure_number(text: str) -> int | None:
    """Return the 17 of "SEIZURE #17 ONSET" or "sz17 start", if there is one."""
    found = re.search(r"(?:#|sz|seizure)[ _]*(\d{1,4})(?!\d| ?hz)", text, re.IGNORECASE)
    return int(found[1]) if found else None


@lru_cache(maxsize=4096)
def _read_meanings(text: str) -> list[str]:
    """Return the key in `_WORDS` of each word of a text, or "unknown"."""
    spaced = _WORD_JOIN.sub(" ", text)
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    plain = _NO_SIGNS.sub(" subclinical ", unaccented.casefold())
    plain = _SPLIT_WORD.sub(r"\1", plain)
    plain = re.sub(r"\b(sz|seizure)([ #\d]*) on\W*$", r"\1\2 onset", plain)
    plain = re.sub(r"\bno\.? ?(?=\d+\b)", "#", plain)
    words = re.findall(r"[^\W\d]+(?:'?\d+)?", plain)
    capitals = {word.casefold() for word in re.findall(r"\b[A-Z]+(?:'?\d+)?\b", spaced)}
    meanings = ["doubt"] if re.search(r"[?~]|\br/o\b", plain) else []
    for word in words:
        if word is words[-1] and len(text) == _CUT_LENGTH and plain.endswith(word):
            meanings += _complete(word) or _look_up(word, word in capitals)
        else:
            meanings += _look_up(word, word in capitals)
    return meanings


def _complete(stub: str) -> list[str]:
    """Return the meaning of a last word that may have been cut off, or nothing if it is whole."""
    if stub in _MEANINGS and stub not in ("on", "a", "z"):
        return []
    if len(stub) > 1 and "onset".startswith(stub):
        return ["onset"]
    meanings = {meaning for word, meaning in _MEANINGS.items() if word.startswith(stub)}
    return ["unknown"] if len(meanings) > 1 else list(meanings)


def _look_up(word: str, in_capitals: bool) -> list[str]:
    letters = word.rstrip("0123456789'")
    if in_capitals and _CONTACT.fullmatch(word) and _MEANINGS.get(letters) == "detail":
        return ["place"]  # "LA1" is a contact, although "la" is a word
    if letters in _MEANINGS:
        return [_MEANINGS[letters]]
    if _CONTACT.fullmatch(word):
        return ["place" if in_capitals and word not in _SLEEP_STAGES else "pattern"]
    parts = _RUN_TOGETHER.fullmatch(letters)
    if parts and all(part in _MEANINGS for part in parts.groups() if part):
        return [_MEANINGS[part] for part in parts.groups() if part]
    if len(letters) >= 4 and letters not in _LOOKALIKES:
        for known in _OFTEN_MISSPELT:
            typos = 1 if len(known) < 7 else 2
            if letters[0] == known[0] and _within_typos(letters, known, typos):
                return [_MEANINGS[known]]
    return ["pattern" if in_capitals and _SHAFT.fullmatch(word) else "unknown"]


def _within_typos(typed: str, meant: str, typos: int) -> bool:
    """Whether `typos` added, missing, wrong or swapped letters explain the difference.

    difflib gives a ratio of likeness, not a count of typos, and knows no swap.
    """
    if typed == meant:
        return True
    if typos == 0 or abs(len(typed) - len(meant)) > typos:
        return False
    if typed[:1] == meant[:1]:
        return _within_typos(typed[1:], meant[1:], typos)
    rests = [(typed[1:], meant), (typed, meant[1:]), (typed[1:], meant[1:])]
    if typed[:2] == meant[1::-1]:
        rests.append((typed[2:], meant[2:]))
    return any(_within_typos(*rest, typos - 1) for rest in rests)
