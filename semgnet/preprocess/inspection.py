"""What is in a file or a study, and what is wrong with it: the facts behind `semgnet inspect`."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from semgnet.errors import InputError
from semgnet.io import Channel, Study, StudyRow, read_channels, read_emg
from semgnet.io.emg.channel import Source
from semgnet.io.emg.combining import combine
from semgnet.preprocess.activity import active_span, movement_cycles, resolve_span
from semgnet.preprocess.duplicates import Fingerprint, find_duplicates, fingerprint
from semgnet.preprocess.quality import check_recording
from semgnet.recording import Recording

__all__ = ["inspect_file", "inspect_study"]


def inspect_file(
    path: str | Path, *, fs: float | None = None, channels: Sequence[str] | None = None
) -> dict[str, Any]:
    """Describe every channel of a file, and check its EMG channels or the named ones.

    Returns:
        The object that `semgnet inspect FILE --json` prints; docs/quality.md lists its keys.
    """
    return _inspect(Path(path), fs, channels)[0]


def inspect_study(
    study: Study, *, fs: float | None = None, progress: Callable[[int, int], None] | None = None
) -> dict[str, Any]:
    """Inspect each recording of a study in turn, and look for duplicates among them.

    A recording that cannot be used gets an `error` and does not stop the others.

    Args:
        study: From `read_study`.
        fs: Sampling rate in Hz for the rows that give none.
        progress: Called with (recordings done, recordings).

    Returns:
        The object that `semgnet inspect STUDY --json` prints.
    """
    recordings, fingerprints = [], {}
    for index, row in enumerate(study.rows):
        try:
            found, fingerprints[index] = _inspect_row(row, fs)
        except InputError as error:
            found = {"error": f"{row.place}: {error}"}
        recordings.append({"subject": row.subject, "recording": row.emg, **found})
        if progress:
            progress(index + 1, len(study.rows))
    pairs = [(study.rows[a], study.rows[b]) for a, b in find_duplicates(fingerprints)]
    duplicates = [
        {
            "recordings": [first.emg, second.emg],
            "subjects": [first.subject, second.subject],
            "leak": first.subject != second.subject,
        }
        for first, second in pairs
    ]
    return {"simulated": study.simulated, "recordings": recordings, "duplicates": duplicates}


def _inspect_row(row: StudyRow, fs: float | None) -> tuple[dict[str, Any], Fingerprint]:
    found, recording = _inspect(row.emg_path, row.fs or fs, row.channels)
    if recording is None:
        raise InputError(f"no channel of {row.emg} is EMG; name those to use under channels.")
    # Rows that share a file but use other spans or channels of it are no duplicates.
    return found, fingerprint(recording.crop(*resolve_span(recording, row.start_s, row.end_s)))


def _inspect(
    path: Path, fs: float | None, names: Sequence[str] | None
) -> tuple[dict[str, Any], Recording | None]:
    channels = read_channels(path, fs=fs)
    recording: Recording | None
    if names:
        recording = read_emg(path, fs=fs, channels=names)
        checked = [channel for channel in channels if channel.name in recording.names]
    else:
        checked = [channel for channel in channels if channel.is_emg]
        recording = combine(checked, Source(path)) if checked else None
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
