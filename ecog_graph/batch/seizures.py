"""From a listed recording to its seizures, in the same way for a run and for its preview."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._errors import InputError
from ecog_graph.analysis.computations.graphs import graph_computation
from ecog_graph.analysis.computations.indices import index_computations
from ecog_graph.analysis.preparation import find_onsets, open_baseline, prepare
from ecog_graph.batch.analyses import Analysis
from ecog_graph.batch.failures import explain
from ecog_graph.batch.output_folder import seizure_folder
from ecog_graph.cohort.bids_runs import may_mark_onset
from ecog_graph.recordings.events.markers import Onset
from ecog_graph.recordings.joining import open_joined
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.spec import RecordingSpec

Seizure = tuple[RecordingSpec, Onset | None]


@dataclass
class OpenFiles:
    """A listed recording with its baseline and its seizures, as far as it could be opened."""

    recordings: list[Recording] = field(default_factory=list)
    baseline: Recording | None = None
    seizures: list[Seizure] = field(default_factory=list)
    error: Exception | None = None


def open_seizures(spec: RecordingSpec, claimed: set[str]) -> OpenFiles:
    """Open a recording and label its seizures. `claimed` holds the folders that are in use."""
    opened = OpenFiles()
    try:
        opened.recordings = open_files(spec)
        opened.seizures = _list_seizures(opened.recordings, spec, claimed)
        opened.baseline = open_baseline(spec.baseline, spec.files + spec.continued, spec.options)
    except Exception as error:  # whatever is wrong with this recording, the others still run
        opened.error = error
    return opened


def open_files(spec: RecordingSpec) -> list[Recording]:
    if spec.continued:
        return [open_joined([*spec.files, *spec.continued], spec.options)]
    return [open_recording(path, spec.options) for path in spec.files]


def _list_seizures(
    recordings: list[Recording], spec: RecordingSpec, claimed: set[str]
) -> list[Seizure]:
    """Label each seizure. A file that was only found in a folder may well have none."""
    markers = recordings[0].markers
    doubtful = recordings[0].truncation  # its marker may have been in the part that is lost
    if spec.listed_in == "folder" and not doubtful and not may_mark_onset(markers, spec.onset):
        return []
    onsets = find_onsets(recordings, spec)
    if len(onsets) == 1:
        return [(spec, onsets[0])]
    if spec.first_change is not None or spec.not_involved:
        raise InputError(
            f"A correction is for one seizure, and the recording holds {len(onsets)}. Choose it by "
            "its onset in seconds (--onset, or the manifest's column)."
        )
    seizures = [replace(spec, seizure=f"{spec.seizure}.{n + 1}") for n in range(len(onsets))]
    claim_folders(seizures, claimed)
    return list(zip(seizures, onsets, strict=True))


def claim_folders(specs: list[RecordingSpec], claimed: set[str]) -> set[str]:
    """Add their folders to `claimed`. Refuse a shared one, also where file systems ignore case."""
    for folder in map(seizure_folder, specs):
        if folder.casefold() in claimed:
            raise InputError(f"Two seizures would share the folder {folder}. Relabel one of them.")
        claimed.add(folder.casefold())
    return claimed


def describe_seizure_free(specs: list[RecordingSpec]) -> str:
    """Say which of a folder's files were left out, and how to have them analysed."""
    names = [spec.files[0].name for spec in specs]
    return (
        f"No onset marker was found in {', '.join(names[:10])}{', ...' * (len(names) > 10)}. "
        "Give such a file by name with its --onset, or use --onset none; --join joins consecutive "
        "files. `ecog-graph scan` searches them for seizures."
    )


@dataclass
class Preview:
    """One seizure. It would run if it has no problems; warnings do not stop it."""

    patient: str
    session: str
    seizure: str
    files: list[str]
    paired: bool  # whether they are a preictal and an ictal file
    onset: float | None = None  # None for a pair of files, and for a whole recording
    sfreq: float | None = None
    channels: list[str] = field(default_factory=list)
    dropped: dict[str, str] = field(default_factory=dict)
    layout: str | None = None  # "declared", "inferred" or "none"
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def preview(
    specs: list[RecordingSpec], analyses: list[Analysis], seizure_free: list[RecordingSpec]
) -> Iterator[Preview]:
    """Read and check each seizure as a run does. Files that it leaves out join `seizure_free`."""
    claimed = claim_folders(specs, set())
    for spec in specs:
        stop_if_pressed()
        opened = open_seizures(spec, claimed)
        if opened.error:
            yield replace(_as_opened(spec, opened.recordings), problems=[explain(opened.error)])
        elif opened.seizures:
            yield from (_check(opened, *seizure, analyses) for seizure in opened.seizures)
        else:
            seizure_free.append(spec)


def _as_opened(spec: RecordingSpec, recordings: list[Recording]) -> Preview:
    files = [path.name for path in (*spec.files, *spec.continued)]
    found = Preview(spec.patient, spec.session, spec.seizure, files, len(spec.files) == 2)
    if recordings:
        first = recordings[0]
        found.sfreq, found.channels, found.dropped = first.sfreq, first.ch_names, first.dropped
        found.warnings = list(dict.fromkeys(note for one in recordings for note in one.notes))
    return found


def _check(
    opened: OpenFiles, spec: RecordingSpec, onset: Onset | None, analyses: list[Analysis]
) -> Preview:
    found = _as_opened(spec, opened.recordings)
    found.onset = onset.time if onset else None
    problems: dict[str, list[str]] = {}
    for analysis in analyses:
        try:
            plan = prepare(opened.recordings, onset, spec, analysis.settings, [{}], opened.baseline)
            graph_computation(plan)  # these design the filters, which may be impossible
            index_computations(plan)
        except Exception as error:
            problems.setdefault(explain(error), []).append(analysis.name)
            continue
        found.channels, found.dropped = plan.names, plan.info["dropped"]
        found.layout = plan.info["layout_source"]
        found.warnings = list(dict.fromkeys(found.warnings + plan.info["notes"] + plan.phase_notes))
    found.problems = [
        text if len(names) == len(analyses) else f"Under {', '.join(names)}: {text}"
        for text, names in problems.items()
    ]
    return found
