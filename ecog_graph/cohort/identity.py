"""Telling whether a table's column could identify a person, by its heading and its values.

The rules lean towards withholding. A column withheld wrongly is named, and costs a join; a name
carried wrongly leaves the hospital with the results.
"""

import re
import unicodedata
from collections.abc import Mapping

from ecog_graph.text.decoding import MISSING, MONTH

# Each pattern is matched against the heading's words, joined by spaces, without accents.
_HEADINGS = {
    "free text": r"\b(notes?|comments?|remarks?|bemerkung\w*|commentaires?|notiz\w*)\b",
    "names": r"(name|names)\b|\b(nom|prenom|nombre|apellidos?|nome|cognome|naam|initials|person"
    r"|kin|doctor|dr|physician|clinician|consultant|reviewer|rater|\w*surgeon|\w+ologist"
    r"|reader|annotator|referrer|nurse|technician|attending|mother|father|guardian|alias)\b"
    r"|^who$| by$",
    "dates": r"\b(dates?|dob|doa|dos|d o b|born|fecha|naissance|nascita)\b"
    r"|birth|datum\b|geburt|\b(surgery|op|admission|implant|visit|recording|seizure)date\b",
    "hospital numbers": r"\b(mrn|urn|nhs|chi|ssn|nhi|ipp|bsn|cpr|ids?|uid|pid|identifier|accession"
    r"|insurance|passport|fallnummer)\b|\b(hosp\w*|record|chart|case|patient|admission|encounter"
    r"|medical|security|account) ?(no|nr|num\w*|id)\b|medical record",
    "addresses": r"\b(address|adresse|street|city|town|zip|zipcode|post ?code|postal|tel|e ?mail"
    r"|mobile|fax)\b|phone",
}
_VALUES = {
    "dates": rf"(?i)\b\d{{1,4}}([-/.])\d\d?\1\d{{2,4}}|\b\d\d?[/.-](19|20)\d\d\b"
    rf"|\b(19|20)\d\d[/-]\d\d?\b|\d(st|nd|rd|th|\.)?[ /-]?{MONTH}[ ,/-]*\d\d"
    rf"|\b{MONTH}[ /-](\d\d?(st|nd|rd|th)?,? )?(19|20)\d\d|\d年\d",
    # Five digits also catch a date that a spreadsheet has turned into its serial number.
    "hospital numbers": r"(?<![\d.,])\d{5,}(?!\d*[.,]\d)|\d{2,}([ -])\d{2,}\1\d{2,}|\d{3}[ -]\d{4}",
    "addresses": r"\w@\w|://",
    "file names": r"(?i)\w\.(edf|bdf|eeg|trc|mat|nii|dcm|pdf|docx?|xlsx?|csv|txt)\b|\w\\\w|^/\w",
    # What a name becomes when a Chinese, Japanese or Korean code page is read as a Western one.
    "unreadable text": r"[\0-\x08\x0e-\x1f\x7f-\x9f¡-©«-¯¶¸¹»-¿ƒˆ‰‹†‡\ufffd]|[À-ÿ]{3}",
    "names": r"\b(Dr|Mr|Mrs|Ms|Prof)\b\.? \w|^[A-Z]\. ?[A-Z]\.$|[^\W\d]\^[^\W\d]",
}
# Under these headings a lone capitalised word is a diagnosis, a drug or a hospital.
_CATEGORIES = re.compile(
    r"lesion|patholog|histolog|etiolog|diagnos|syndrom|semiolog|outcome|therap|treatment|procedure"
    r"|drug|medication|pattern|region|location|\b(mri|lobe|type|site|cent(re|er)|state|group)\b"
    r"|\b(target|implant|status|class|category|stage|arm|side|zone|handedness|vigilance|asms?)\b"
)
_MOST_WORDS = 6  # "left mesial temporal lobe epilepsy" is a category; a sentence is a note
# Words, or their beginnings, that are often capitalised in a clinical table and name nobody.
_CLINICAL = re.compile(
    r"(left|right|both|bi|mid|yes|no|non|not|none|true|false|male|female|other|unknown|free|good"
    r"|poor|high|low|mild|fast|slow|wake|awake|sleep|asleep|adult|child|grid|strip|depth|lobe|type"
    r"|class|grade|group|engel|ilae|laser|aura|with|and|onset|normal|mixed|tonic|clonic|drug|gold"
    r"|temporal|frontal|parietal|occipital|central|insula|insular|mesial|medial|focal|site|centre"
    r"|center|success|failure|voltage|activity|spike|spikes|aware|impaired|awareness|motor)$"
    r"|(?:bi|uni|multi|extra|neo|peri|non)?(?:lateral|tempor|fronto|pariet|cortic|focal|lesion)"
    r"|hippocamp|amygdal|cingul|opercul|anterior|posterior|superior|inferior|sclero|dysplas|tumo"
    r"|cavern|gliosis|heterotop|malform|resect|ablat|generali|seizure|epilep|negativ|positiv"
    r"|abnormal|subdural|stereo|hemisph|rhythm|clinical|electro|\w{3,}(?:ectomy|otomy|itis|oma$)"
)
# Further words of a clinical table. In capitals some are surnames, so they pass in lower case only.
_COMMON = re.compile(
    r"(in|on|of|to|at|or|vs|ok|off|the|all|new|old|day|night|pre|post|early|late|long|short|one|two"
    r"|first|second|third|last|test|train|case|control|active|placebo|sham|rest|task|visit|run|bad"
    r"|better|worse|same|severe|rare|daily|weekly|monthly|yearly|alpha|beta|gamma|delta|theta|wave"
    r"|sharp|burst|brush|rem|nrem|drowsy|ictal|[a-z]+ictal|man|men|woman|women|boy|girl|unclear"
    r"|missing|present|absent|absence|simple|complex|partial|diffuse|wide|local|deep|basal|cortex"
    r"|matter|white|gr[ae]y|pole|zone|stroke|trauma|tuber|cyst|scar|surgery|relapse|cluster|single"
    r"|(non)?respon[a-z]+|[a-z]?[tfpo]le|[se]?eeg|[a-z]?ecog|ieeg|mri|pet|spect|meg|atl|litt|dnet"
    r"|[iv]+[a-d]?|[a-z]{3,}(tion|sion|sis|ous|ness|ment|ical|ional|[st]ive|ized|ised|pathy|gyria)"
    r"|[a-z]{5,}(ed|ing|al|ic|ary|ory|ate|ent|ence|ance|ity|ple|ble|azepine|igine|etam|amide))s?"
)
_INITIAL = re.compile(r"(?<![^\W_])[^\W\d_lr](?![^\W_])")  # but "l" and "r" are sides
_LONGEST_ABBREVIATION = 4  # FCD, DNET, MTLE: a longer word in capitals may be a surname


def heading_words(heading: str) -> list[str]:
    """Split a heading at punctuation and at the capitals of camelCase, without accents."""
    plain = unicodedata.normalize("NFKD", heading)
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def identifying(heading: str, patients_by_value: Mapping[str, set[str]]) -> str | None:
    """Say what a column seems to hold, such as "dates", or None if it looks safe to pass on."""
    words = " ".join(heading_words(heading))
    for kind, pattern in _HEADINGS.items():
        if re.search(pattern, words):
            return kind
    values = {
        unicodedata.normalize("NFC", value): patients
        for value, patients in patients_by_value.items()
        if value.casefold() not in MISSING
    }
    for kind, pattern in _VALUES.items():
        if any(re.search(pattern, value) for value in values):
            return kind
    if any(len(value.split()) > _MOST_WORDS for value in values):
        return "free text"
    if any(map(_holds_full_name, values)):
        return "names"
    # Lower case gives no hint of a name, so there any word that is not a known term may be one.
    unknown = {value: [w for w in _words(value) if _is_unknown(w)] for value in values}
    full = {v for v, found in unknown.items() if len(found) > 1 or (found and _INITIAL.search(v))}
    if _CATEGORIES.search(words):
        suspects = full
    elif full:
        return "names"
    else:
        suspects = {v for v in values if unknown[v] or any(map(_is_proper, _words(v)))}
    # A category is shared between patients, and a name is one patient's own.
    own = [value for value in suspects if len(values[value]) == 1]
    return "names" if 2 * len(suspects) > len(values) and 2 * len(own) > len(suspects) else None


def _is_unknown(word: str) -> bool:
    """Whether a word in lower case could be spoken as a name, and is no term that we know."""
    has_vowel = re.search("[aeiouyа-я]", "".join(heading_words(word)[:1])) is not None
    is_term = _CLINICAL.match(word) or _COMMON.fullmatch(word)
    return word.islower() and len(word) > 1 and has_vowel and not is_term


def _words(value: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", value)


def _is_proper(word: str) -> bool:
    """Whether a word is written as a name is, and is no clinical term."""
    if word.lower() == word.upper():  # a script without capitals gives no hint, so it may be
        return len(word) > 1
    written_so = len(word) > _LONGEST_ABBREVIATION or (word.istitle() and len(word) > 1)
    numeral = re.fullmatch(r"[IV]+[a-d]?", word)
    return word[0].isupper() and written_so and not numeral and not _CLINICAL.match(word.casefold())


def _holds_full_name(value: str) -> bool:
    """Find "Jane Doe", "DOE, Jane", "J. Doe" or "JANE DOE"."""
    words = _words(value)
    proper = sum(map(_is_proper, words))
    capitals = [w for w in words if w.isupper() and not _CLINICAL.match(w.casefold())]
    short = [word for word in capitals if not _is_proper(word) and not re.fullmatch("[IV]+", word)]
    # FCD and HS lack the vowels of JANE and DOE.
    spoken = [word for word in short if len(word) > 2 and re.search("[AEIOU].*[AEIOU]|OH", word)]
    return proper + len(spoken) > 1 or (proper == 1 and bool(short))
