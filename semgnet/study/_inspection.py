"""What is in a file or a study, and what is wrong with it: the facts behind `semgnet inspect`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from semgnet._common.parallel import Progress, tracked
from semgnet.errors import InputError
from semgnet.io import Channel, read_channels
from semgnet.io.emg._channel import Source as File
from semgnet.io.emg._reading import combine
from semgnet.preprocess.activity import active_span, movement_cycles
from semgnet.preprocess.quality import check_recording
from semgnet.recording import Recording
from semgnet.study._sources import (
    Duplicate,
    Entry,
    Source,
    duplicates,
    find_entries,
    is_study,
    located,
)


def inspect_source(
    source: Source, progress: Progress | None = None
) -> tuple[dict[str, Any], list[Duplicate]]:
    """Describe every channel of a file or of a study's files, and check the EMG or named ones.

    A study's recording that cannot be used gets an `error` and does not stop the others.

    Returns:
        The object that `semgnet inspect --json` prints, and a study's duplicates.
    """
    entries, simulated = find_entries(source)
    if not is_study(source.origin):
        return _inspect(entries[0])[0], []
    recordings, spans = [], {}
    for entry in tracked(entries, progress):
        assert entry.row
        try:
            with located(entry):
                found, recording = _inspect(entry)
                if recording is None:
                    raise InputError(
                        f"no channel of {entry.row.emg} is EMG; name those to use under channels."
                    )
                spans[entry.row] = entry.check(recording)
        except InputError as error:
            found = {"error": str(error)}
        recordings.append({"subject": entry.row.subject, "recording": entry.row.emg, **found})
    pairs = duplicates(spans)
    listed = [
        {
            "recordings": [pair.first.emg, pair.second.emg],
            "subjects": [pair.first.subject, pair.second.subject],
            "leak": pair.leak,
        }
        for pair in pairs
    ]
    return {"simulated": simulated, "recordings": recordings, "duplicates": listed}, pairs


def _inspect(entry: Entry) -> tuple[dict[str, Any], Recording | None]:
    path = Path(str(entry.source.origin))
    channels = read_channels(path, fs=entry.source.fs)
    recording: Recording | None
    if entry.source.channels:
        recording = entry.read()
        checked = [channel for channel in channels if channel.name in recording.names]
    else:
        checked = [channel for channel in channels if channel.is_emg]
        recording = combine(checked, File(path)) if checked else None
    # Each at its own rate, since resampling would smooth clipping and flat stretches away.
    findings = dict.fromkeys(
        finding
        for channel in checked
        for finding in check_recording(Recording(channel.samples, channel.fs, (channel.name,)))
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


def _describe(channel: Channel) -> dict[str, Any]:
    present = channel.samples[np.isfinite(channel.samples)]
    return {
        "name": channel.name,
        "is_emg": channel.is_emg,
        "fs": channel.fs,
        "samples": len(channel.samples),
        "unit": channel.unit,
        "std": float(present.std()) if len(present) else None,
    }
