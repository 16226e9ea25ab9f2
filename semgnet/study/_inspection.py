"""What is in files or a study, and what is wrong with it: the facts behind `semgnet inspect`."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from semgnet._common.parallel import Progress, tracked
from semgnet._common.series import StoredRecording, deviation
from semgnet.errors import InputError
from semgnet.io import StudyRow
from semgnet.io.emg import OpenChannel, combine, open_channels
from semgnet.io.emg import Source as File
from semgnet.labels import LabelSettings, Onset, trace_onset
from semgnet.preprocess import WindowSettings
from semgnet.preprocess.activity import active_span, movement_cycles
from semgnet.preprocess.duplicates import find_duplicates
from semgnet.preprocess.quality import check_recording
from semgnet.recording import Recording
from semgnet.study._label_checks import (
    Activity,
    LabelWarning,
    check_label,
    fatigued_share,
    stray_onset_columns,
)
from semgnet.study._sources import Duplicate, Entry, Source, Span, find_entries, is_single, located


@dataclass(frozen=True, eq=False)
class Inspected:
    """One usable recording, for whoever draws it."""

    entry: Entry
    whole: Recording
    span: Span
    simulated: bool
    onset: Onset | None = None
    cautions: list[LabelWarning] = field(default_factory=list)


def inspect_source(
    source: Source,
    progress: Progress | None = None,
    labels: LabelSettings | None = None,
    each: Callable[[Inspected], None] | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """Describe every channel of each file, check the EMG or named ones, and a study's labels.

    Of several recordings, one that cannot be used gets an `error` and does not stop the others.

    Args:
        source: A file, several, a folder or a study.
        progress: Called with (recordings done, recordings).
        labels: As in training. A study with nothing but ratings is read by the rule "rating".
        each: Called with every usable recording.

    Returns:
        The object that `semgnet inspect --json` prints, and a sentence for each duplicate.
    """
    entries, simulated = find_entries(source)
    if is_single(source.origin):
        found, whole = _inspect(entries[0])
        if whole and each:
            each(Inspected(entries[0], whole, entries[0].check(whole), simulated))
        return found, []
    rows = [entry.row for entry in entries if entry.row]
    labels, of_study = _study_labels(rows, labels or LabelSettings())
    recordings, prints = [], {}
    for position, entry in enumerate(tracked(entries, progress)):
        try:
            with located(entry):
                found, whole = _inspect(entry)
                if whole is None and entry.row:
                    raise InputError(
                        f"no channel of {entry.row.emg} is EMG; name those to use under channels."
                    )
                seen = whole and Inspected(entry, whole, entry.check(whole), simulated)
        except InputError as error:
            found, seen = {"error": str(error)}, None
        if seen:
            seen = _with_labels(seen, labels)
            found |= {
                "label": _describe_label(seen),
                "label_findings": [*map(asdict, seen.cautions)],
            }
            prints[position] = seen.span.fingerprint
            if each:
                each(seen)
        subject, name = (entry.row.subject, entry.row.emg) if entry.row else (None, entry.name)
        recordings.append({"subject": subject, "recording": name, **found})
    copies = [_describe_copy(entries[a], entries[b]) for a, b in find_duplicates(prints)]
    summary = {
        "simulated": simulated,
        "recordings": recordings,
        "duplicates": [facts for facts, _ in copies],
        "label_findings": [*map(asdict, of_study)],
    }
    return summary, [sentence for _, sentence in copies]


def _study_labels(
    rows: list[StudyRow], labels: LabelSettings
) -> tuple[LabelSettings | None, list[LabelWarning]]:
    """The settings that can label these rows, if any can, and warnings about the whole table."""
    cautions = stray_onset_columns(rows)
    if not rows or any(row.gas_path or row.fatigue_onset_s is not None for row in rows):
        return labels, cautions
    if not any(row.ratings_path for row in rows):
        lack = (
            f"{rows[0].place}: neither this row nor any other has labels, so nothing can be "
            "trained. Fill in fatigue_onset_s, gas or ratings; `semgnet trend` needs none."
        )
        return None, [LabelWarning("unlabelled", lack), *cautions]
    if labels.rule != "threshold":
        return labels, cautions
    advice = f"{rows[0].place}: the only labels are ratings, so train with labels=rating."
    return replace(labels, rule="rating"), [LabelWarning("rule", advice), *cautions]


def _with_labels(seen: Inspected, labels: LabelSettings | None) -> Inspected:
    if not (labels and (row := seen.entry.row)):
        return seen
    try:
        onset = trace_onset(row, labels)
    except InputError as error:
        return replace(seen, cautions=[LabelWarning("unlabelled", str(error))])
    activity = Activity.of(seen.whole)
    cautions = check_label(row, onset, labels, seen.span.span_s, activity, WindowSettings())
    return replace(seen, onset=onset, cautions=cautions)


def _describe_label(seen: Inspected) -> dict[str, Any] | None:
    if seen.onset is None:
        return None
    return {
        "onset_s": seen.onset.time_s,
        "never": seen.onset.time_s == math.inf,
        "source": seen.onset.source,
        "interval_s": seen.onset.interval_s,
        "span_s": seen.span.span_s,
        "fatigued_share": fatigued_share(seen.onset.time_s, seen.span.span_s, WindowSettings()),
    }


def _describe_copy(first: Entry, second: Entry) -> tuple[dict[str, Any], str]:
    if not (first.row and second.row):
        facts = {"recordings": [first.name, second.name], "subjects": [None, None], "leak": False}
        return facts, f"{first.name} and {second.name} hold the same signal."
    pair = Duplicate(first.row, second.row)
    facts = {
        "recordings": [pair.first.emg, pair.second.emg],
        "subjects": [pair.first.subject, pair.second.subject],
        "leak": pair.leak,
    }
    return facts, str(pair)


def _inspect(entry: Entry) -> tuple[dict[str, Any], Recording | None]:
    source = entry.source
    channels = open_channels(
        entry.path, fs=source.fs, channels=source.channels, ignore_time=source.ignore_time
    )
    recording: Recording | None
    if source.channels:
        recording = entry.read(in_blocks=True)
        checked = [channel for channel in channels if channel.name in recording.names]
    else:
        checked = [channel for channel in channels if channel.is_emg]
        recording = combine(checked, File(entry.path)) if checked else None
    # Each at its own rate, since resampling would smooth clipping and flat stretches away.
    findings = dict.fromkeys(
        finding
        for channel in checked
        for finding in check_recording(
            StoredRecording([channel.samples], channel.fs, (channel.name,), None)
        )
    )
    found = {
        "channels": [_describe(channel) for channel in channels],
        "checked": [channel.name for channel in checked],
        "duration_s": max(len(channel.samples) / channel.fs for channel in checked or channels),
        "active_span_s": active_span(recording) if recording else None,
        "cycles_s": movement_cycles(recording).round(3).tolist() if recording else [],
        "findings": [asdict(finding) for finding in findings],
    }
    return found, recording


def _describe(channel: OpenChannel) -> dict[str, Any]:
    return {
        "name": channel.name,
        "is_emg": channel.is_emg,
        "fs": channel.fs,
        "samples": len(channel.samples),
        "unit": channel.unit,
        "std": deviation(channel.samples),
    }
