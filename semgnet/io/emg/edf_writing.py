"""Write a Recording as EDF."""

import math
import unicodedata
from pathlib import Path

import numpy as np

from semgnet.errors import InputError
from semgnet.io.emg.edf import MISSING
from semgnet.io.emg.kinds import by_name
from semgnet.io.emg.units import standard_unit
from semgnet.io.writing import atomic_path
from semgnet.recording import Recording

_LABEL_CHARACTERS = 16


def write_edf(recording: Recording, path: str | Path) -> None:
    """Write 16-bit EDF atomically, with no name or date in its header.

    Each channel is scaled to its own peak. Names are cut to EDF's 16 ASCII characters. Missing
    samples, and those that fill the last record, are marked by EDF+ annotations, so that
    `read_emg` gives back the same length and gaps.
    """
    from edfio import Edf, EdfAnnotation, EdfSignal

    length = recording.data.shape[1]
    if recording.data.size == 0:
        raise InputError(f"{path}: the recording has no samples, so there is nothing to write.")
    per_record = max(1, round(recording.fs))
    # The header has 8 characters for a record's duration.
    record_s = float(f"{per_record / recording.fs:.6f}"[:8])
    fs = per_record / record_s
    filling = -length % per_record
    notes = [EdfAnnotation(length / fs, filling / fs, MISSING)] if filling else []
    signals = []
    unit = _ascii(standard_unit(recording.unit) or "")
    labels = _labels(recording.names)
    for name, label, samples in zip(recording.names, labels, recording.data, strict=True):
        missing = ~np.isfinite(samples)
        runs = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
        notes += [
            EdfAnnotation(begin / fs, (end - begin) / fs, f"{MISSING}@@{label}")
            for begin, end in runs.tolist()
        ]
        filled = np.pad(np.where(missing, 0.0, samples), (0, filling))
        peak = _round_up(float(np.abs(filled).max()), path)
        signals.append(
            EdfSignal(
                filled,
                fs,
                label=label,
                transducer_type="EMG" if by_name(name, unit) else "",
                physical_dimension="counts" if unit == "ADC counts" else unit[:8],
                physical_range=(-peak, peak),
                digital_range=(-32767, 32767),
            )
        )
    edf = Edf(signals, data_record_duration=record_s, annotations=notes or None)
    with atomic_path(Path(path)) as draft:
        edf.write(draft)


def _round_up(peak: float, path: str | Path) -> float:
    """A bound that, with its sign, fits the 8 characters of a header field."""
    if peak > 8e6:
        raise InputError(f"{path}: values up to {peak:g} do not fit EDF; use a larger unit.")
    if peak < 1:
        return math.ceil(max(peak, 1e-4) * 1e4) / 1e4
    return float(math.ceil(peak))


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "".join(filter(str.isprintable, plain)).strip()


def _labels(names: tuple[str, ...]) -> list[str]:
    labels = [_ascii(name)[:_LABEL_CHARACTERS].strip() for name in names]
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"{i} {label}"[:_LABEL_CHARACTERS].strip() for i, label in enumerate(labels, 1)]
