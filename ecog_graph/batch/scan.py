"""Scanning several recordings into one folder: the page, the manifest, and what a rerun needs."""

import hashlib
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup

from ecog_graph._errors import InputError
from ecog_graph._files import (
    atomic_path,
    text_digest,
    to_csv,
    without_folders,
    write_csv,
    write_text,
)
from ecog_graph._version import __version__
from ecog_graph.analysis.progress import progress_bar
from ecog_graph.analysis.scanning import Scan, find_mains, prepare_scan, scan_recording
from ecog_graph.analysis.workers import Workers
from ecog_graph.batch.failures import ERROR_LOG, explain, without_file_names
from ecog_graph.batch.output_folder import locked
from ecog_graph.batch.seizures import open_files
from ecog_graph.cohort.manifest_row import PATH_SEPARATOR
from ecog_graph.course.search import Candidate
from ecog_graph.recordings.contacts.declared_layout import layout_text
from ecog_graph.recordings.events.markers import Marker, mark_seizures
from ecog_graph.recordings.fingerprints import fingerprint_inputs, verify_large_inputs
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.report.scan_page import Found, Mark, Scanned, render_scan, traces_figure
from ecog_graph.results.stored_eeg import eeg_band
from ecog_graph.scenes.wording import clock, counted, duration
from ecog_graph.signals.filtering import Filter, design_filter

PAGE, MANIFEST, _SAVED = "scan.html", "candidates.csv", ".scan"
_ALWAYS_WRITTEN = ("patient", "seizure", "file", "onset", "offset", "score", "first_involved")
_MOST_DRAWN = 300  # candidates with traces: about 25 MB of page
_ELECTRODES_DRAWN, _FIRST_DRAWN = 14, 9  # the other rows show electrodes from all over the implant
_SECONDS_BEFORE, _SECONDS_OF_START, _MOST_SECONDS_DRAWN = 8.0, 12.0, 150.0
_READ_SECONDS = 10.0  # at once, for all channels are read


def scan_batch(
    specs: list[RecordingSpec], out: Path, workers: Workers, say: Callable[[str], None]
) -> tuple[int, int]:
    """Scan each recording, and return the numbers of candidates and of failed recordings."""
    recordings, sections, rows, failures = _one_for_each_file(specs), [], [], []
    with locked(out), workers, progress_bar(len(recordings), "Scanning") as advance:
        for spec, listed in recordings:
            title = " · ".join(filter(None, (spec.patient, spec.session, spec.seizure)))
            try:
                (recording,) = open_files(spec)
                notes = prepare_scan(recording)
                scan = _scan_or_resume(recording, spec, out / _SAVED, workers, advance)
                drawn = max(_MOST_DRAWN // len(recordings), 1)
                section = _describe(title, recording, scan, listed, notes, drawn)
            except Exception as error:  # whatever is wrong with this recording, the others go on
                if len(recordings) == 1 and isinstance(error, InputError):
                    raise
                reason = explain(error, out / ERROR_LOG, spec)
                say(f"{title} failed ({spec.files[0].name}): {reason}")
                shown = without_file_names(without_folders(reason.partition("\n")[0]), spec)
                failures.append((title, shown))
                continue
            sections.append(section)
            rows += _manifest_rows(spec, scan.table(recording.ch_names))
            for line in _summary(section):
                say(line)
        table = _manifest(rows)
        ranked = table.sort_values("score", ascending=False, kind="stable")
        _write_manifest(out, ranked, say)
        header, *lines = re.findall(r"[^\r\n]+", to_csv(table))
        write_text(out / PAGE, render_scan(sections, failures, header, lines))
    return len(rows), len(failures)


def _write_manifest(out: Path, table: pd.DataFrame, say: Callable[[str], None]) -> None:
    """Replace the manifest. If a reviewer has edited the last one, keep that beside it."""
    path, as_written = out / MANIFEST, out / _SAVED / MANIFEST
    old = path.read_bytes() if path.is_file() else b""
    own = as_written.read_bytes() if as_written.is_file() else b""
    if old not in (b"", own, to_csv(table).encode()):
        kept = path.with_stem(f"{path.stem}-edited-{hashlib.sha256(old).hexdigest()[:6]}")
        kept.write_bytes(old)
        say(f"Warning: {MANIFEST} had been edited. That version is kept as {kept.name}.")
    write_csv(path, table)
    write_csv(as_written, table)


def _one_for_each_file(specs: list[RecordingSpec]) -> list[tuple[RecordingSpec, list[float | str]]]:
    """Return each recording once, with the onsets that a manifest lists in it."""
    first: dict[tuple[object, ...], RecordingSpec] = {}
    onsets: dict[tuple[object, ...], list[float | str]] = defaultdict(list)
    for spec in specs:
        for file, phase in zip(spec.files, ("preictal", "ictal"), strict=False):
            label = f"{spec.seizure}_{phase}" if len(spec.files) == 2 else spec.seizure
            key = (file, spec.continued, spec.options.variable)
            first.setdefault(key, replace(spec, files=(file,), seizure=label))
            onsets[key] += [] if spec.onset is None else [spec.onset]
    return [(spec, onsets[key]) for key, spec in first.items()]


def _scan_or_resume(
    recording: Recording,
    spec: RecordingSpec,
    folder: Path,
    workers: Workers,
    advance: Callable[[float], None],
) -> Scan:
    """Go on from what an earlier scan of the same samples, by the same release, has saved."""
    signal = replace(spec, baseline=None)
    known = [fingerprint_inputs(signal), verify_large_inputs(signal, {}), repr(spec.options)]
    path = folder / f"{text_digest(json.dumps([__version__, known]))}.npz"
    earlier = None
    with (
        suppress(OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile),  # scan it again
        path.open("rb") as file,
        np.load(file) as arrays,
    ):
        earlier = Scan.from_arrays(arrays)

    def save(scan: Scan) -> None:
        with atomic_path(path) as partial_path:
            np.savez(partial_path, allow_pickle=False, **scan.to_arrays())

    return workers.complete(scan_recording(recording, workers, advance, earlier, save))


def _describe(
    title: str,
    recording: Recording,
    scan: Scan,
    listed: list[float | str],
    notes: list[str],
    most_drawn: int,
) -> Scanned:
    """Gather what the page shows of one recording."""
    given = [Marker(t, "listed onset", kind="onset") for t in listed if not isinstance(t, str)]
    markers = sorted(mark_seizures(recording.markers, *listed) + given, key=lambda one: one.time)
    # Free text may name the patient, so only the markers of a seizure are quoted.
    quoted = ("onset", "seizure", "candidate", "offset")
    marks = [
        Mark(m.time, m.end, m.text if m.kind in quoted else _unquoted(m), m.starts_seizure)
        for m in markers
        if 0 <= m.time <= recording.duration
    ]
    band_pass = design_filter(recording.sfreq, eeg_band(recording.sfreq), find_mains(recording))
    found = []
    for rank, candidate in enumerate(scan.ranked()):
        figures = _draw(recording, band_pass, marks, candidate) if rank < most_drawn else []
        first = [recording.ch_names[row] for row in candidate.first]
        found.append(Found(candidate.onset, candidate.offset, candidate.score, first, figures))
    dropped = [f"{name} ({why})" for name, why in recording.dropped.items()]
    return Scanned(
        title=title,
        names=recording.ch_names,
        duration=recording.duration,
        searched=scan.searched_seconds,
        rises=scan.rises(),
        found=found,
        marks=marks,
        notes=notes + [f"Not searched: {', '.join(dropped)}."] * bool(dropped),
        simulated=recording.simulated,
    )


def _unquoted(marker: Marker) -> str:
    return {"other": "a note", "log": "recorder's log"}.get(marker.kind, marker.kind)


def _draw(
    recording: Recording, band_pass: Filter, marks: list[Mark], candidate: Candidate
) -> list[Markup]:
    """Draw a candidate's start, and all of it if it lasts much longer."""
    first, sfreq = candidate.first[:_FIRST_DRAWN], recording.sfreq
    others = np.setdiff1d(np.arange(len(recording.ch_names)), first)
    places = np.linspace(0, len(others) - 1, min(_ELECTRODES_DRAWN - len(first), len(others)))
    rows = [*first, *others[places.round().astype(int)]]
    length = min(candidate.offset - candidate.onset + _SECONDS_BEFORE, _MOST_SECONDS_DRAWN)
    start = max(round((candidate.onset - _SECONDS_BEFORE) * sfreq), 0)
    end = candidate.onset + max(length, _SECONDS_OF_START)
    stop = min(round(end * sfreq), recording.n_samples)
    step = round(_READ_SECONDS * sfreq)
    pieces = [recording.read(at, min(at + step, stop))[rows] for at in range(start, stop, step)]
    # The filter breaks all rows where one has a dropout, so each is filtered singly.
    signals = np.vstack([band_pass.apply(1e6 * row[None]) for row in np.hstack(pieces)])
    times = np.arange(start, stop) / sfreq
    spans = {"The start": times <= candidate.onset + _SECONDS_OF_START}
    if length > 2 * _SECONDS_OF_START:
        spans["All of it" if times[-1] >= candidate.offset else "What follows"] = times >= 0
    names = [recording.ch_names[row] for row in rows]
    return [
        traces_figure(title, signals[:, shown], times[shown], names, candidate[:2], marks)
        for title, shown in spans.items()
    ]


def _summary(scanned: Scanned) -> list[str]:
    searched = duration(scanned.searched)
    line = f"{scanned.title}: {counted(len(scanned.found), 'candidate')} in {searched}"
    if scanned.found:
        best = scanned.found[0]
        line += f"; the best at {clock(best.onset)} ({best.onset:.1f} s), score {best.score:.1f}"
    missed = [f"Missed the marked seizure at {clock(mark.time)}." for mark in scanned.missed()]
    return [line, *(f"  Warning: {note}" for note in missed + scanned.notes)]


def _manifest_rows(spec: RecordingSpec, table: pd.DataFrame) -> list[dict[str, object]]:
    """Give each candidate all that `run` needs. Whole paths let the manifest be saved anywhere."""
    options = spec.options
    shared = {
        "session": spec.session,
        "continued_in": PATH_SEPARATOR.join(map(str, spec.continued)),
        "electrodes": spec.electrodes if isinstance(spec.electrodes, Path) else None,
        "layout": layout_text(spec.layout),
        "baseline": spec.baseline,
        "soz": ", ".join(spec.soz),
        "resect": ", ".join(spec.resect),
        "bad": ", ".join(options.bad),
        "keep": ", ".join(options.keep),
        "sfreq": None if options.sfreq is None else repr(float(options.sfreq)),
        "unit": options.unit,
        "orientation": options.orientation,
        "variable": options.variable,
    }
    return [
        {"patient": spec.patient, "seizure": f"{spec.seizure}_{row.onset:.0f}s"}
        | {"file": str(spec.files[0]), "onset": f"{row.onset:.3f}", "offset": f"{row.offset:.3f}"}
        | {"score": round(float(row.score), 2), "first_involved": row.first_involved}
        | {name: str(value) for name, value in shared.items() if value}
        for row in table.itertuples()
    ]


def _manifest(rows: list[dict[str, object]]) -> pd.DataFrame:
    """Return the table, with every row on one line, so that the page can pick lines from it."""
    columns = dict.fromkeys([*_ALWAYS_WRITTEN, *(name for row in rows for name in row)])
    return pd.DataFrame(rows, columns=list(columns)).replace(r"[\r\n]+", " ", regex=True)
