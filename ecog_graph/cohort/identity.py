"""Telling whether a column of a manifest could identify a person, by its heading and its values.

The rules lean towards withholding. A column withheld wrongly is named, and costs a join; a name
carried wrongly leaves the hospital with the results.
"""

import re
import unicodedata
from collections.abc import Mapping

from ecog_graph.text.decoding import MISSING

# Each pattern is matched against the heading's words, joined by spaces, without accents.
_HEADINGS = {
    "free text": r"\b(notes?|comments?|remarks?|bemerkung\w*|commentaires?|notiz\w*)\b",
    "names": r"(name|names)\b|\b(nom|prenom|nombre|apellidos?|nome|cognome|naam|initials|person"
    r"|kin|doctor|dr|physician|clinician|consultant|reviewer|rater|\w*surgeon|\w+ologist)\b|^who$",
    "dates": r"\b(dates?|dob|doa|dos|d o b|born|fecha|naissance|nascita)\b"
    r"|birth|datum\b|geburt|\b(surgery|op|admission|implant|visit|recording|seizure)date\b",
    "hospital numbers": r"\b(mrn|urn|nhs|chi|ssn|nhi|ipp|bsn|cpr|ids?|uid|pid|identifier|accession"
    r"|insurance|passport|fallnummer)\b|\b(hosp\w*|record|chart|case|patient|admission|encounter"
    r"|medical|security|account) ?(no|nr|num\w*|id)\b|medical record",
    "addresses": r"\b(address|adresse|street|city|town|zip|zipcode|post ?code|postal|tel|e ?mail"
    r"|mobile|fax)\b|phone",
}
_MONTH = r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_VALUES = {
    "dates": rf"(?i)\b\d{{1,4}}([-/.])\d\d?\1\d{{2,4}}|\b\d\d?[/.-](19|20)\d\d\b"
    rf"|\b(19|20)\d\d[/-]\d\d?\b|\d(st|nd|rd|th|\.)?[ /-]?{_MONTH}[ ,/-]*\d\d"
    rf"|\b{_MONTH}[ /-](\d\d?(st|nd|rd|th)?,? )?(19|20)\d\d|\d年\d",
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
    if _CATEGORIES.search(words):
        return None
    # One capitalised word could be a category, but a category is shared between patients.
    proper = [who for value, who in values.items() if any(map(_is_proper, _words(value)))]
    if 2 * len(proper) > len(values) and 2 * sum(len(who) == 1 for who in proper) > len(proper):
        return "names"
    return None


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
