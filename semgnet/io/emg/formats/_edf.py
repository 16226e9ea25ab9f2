"""EDF, EDF+, BDF and BDF+.

Parsed here because edfio, which writes our EDF, offers no way to place the records of an
interrupted (EDF+D) file in time. The patient and recording fields are never decoded.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from semgnet._common.output import atomic_path
from semgnet._common.series import Series, Stored, spaced
from semgnet._common.units import standard_unit
from semgnet.errors import InputError
from semgnet.io._limits import check_expansion, check_samples, damaged
from semgnet.io._text import decode
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._cut import require_samples, warn_of_cut
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._records import Bytes, Records, whole_numbers
from semgnet.recording import FloatArray, Recording

NAME = "EDF/BDF"
# MNE-Python's annotation for samples that only fill a record; EDF+ adds "@@label" for one channel.
MISSING = "BAD_ACQ_SKIP"

_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "samples": 8,
    "reserved": 32,
}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_SKIPPED = re.compile(rb"([+-][\d.]+)\x15([\d.]+)\x14" + MISSING.encode() + rb"(?:@@([^\x14]*))?")


def recognises(source: Source) -> bool:
    start = source.start
    # Some writers pad the version oddly; the header's stated length then shows the format.
    sizes = [decode(field) for field in (start[184:192], start[252:256])]
    adds_up = all(map(str.isdecimal, sizes)) and int(sizes[0]) == 256 * (int(sizes[1]) + 1)
    is_edf = start.startswith(b"0       ") and b"\n" not in start[:256]
    return is_edf or adds_up or start.startswith(b"\xffBIOSEMI")


def read(source: Source) -> list[Signal]:
    start, path = source.start, source.path
    width = 3 if start[0] == 0xFF else 2
    records, count = int(decode(start[236:244])), int(decode(start[252:256]))
    record_s = _number(start[244:252])
    check_samples(path, 0, count)
    with path.open("rb") as file:
        file.seek(256)
        fields = {key: [file.read(size) for _ in range(count)] for key, size in _FIELDS.items()}
        edges = np.cumsum([0, *(width * int(decode(samples)) for samples in fields["samples"])])
        if count < 1 or (np.diff(edges) < 0).any() or _number(start[184:192]) != 256 * (count + 1):
            raise damaged(path, NAME, "its header is inconsistent")
        present = (path.stat().st_size - file.tell()) // int(edges[-1])
        if present < records or records < 0:
            require_samples(source, NAME, present)
            counted = records if records > 0 else "no"
            warn_of_cut(source, f"the header counts {counted} data records, and it holds {present}")
        elif present > records:
            source.warn(
                f"the header counts {records} data records, and the file holds {present}. "
                "All are read; check that the end of the recording is real signal."
            )
        check_samples(path, present * int(edges[-1]) / width)
        data = Records.in_file(path, NAME, file.tell(), int(edges[-1]), present)
    signals, notes, unscaled = [], [], []
    for i, (begin, end) in enumerate(pairwise(edges.tolist())):
        label, own = decode(fields["label"][i]), slice(begin, end)
        header = {key: values[i] for key, values in fields.items()}
        if label in _ANNOTATIONS:
            notes.append(data.read(own, 0, present))
        elif not _has_scale(header):
            why = "the header gives it no range of values"
            unscaled.append(Signal.unread(label, why, by_name(label) or False))
        elif present and end > begin:
            convert = _physical(header)
            ends = np.array([[0, 0, 128][-width:], [255, 255, 127][-width:]], np.uint8)
            samples, bound = data.channel(own, width, convert), np.abs(convert(ends)).max()
            fs = float(f"{(end - begin) / width / record_s:.12g}")
            is_emg = True if b"EMG" in fields["transducer"][i].upper() else None
            signals.append(Signal(label, samples, fs, decode(fields["unit"][i]), is_emg, bound))
    if start[192:197] in (b"EDF+D", b"BDF+D"):
        _open_gaps(signals, notes[0], record_s, source)
    for block in notes:
        _blank_skipped(signals, block, _onset_s(notes[0][0]))
    return signals + unscaled


def _number(field: bytes) -> float:
    return float(decode(field).replace(",", "."))


def _has_scale(header: dict[str, bytes]) -> bool:
    """Recorders mark a channel that they do not use by a blank or empty digital range."""
    try:
        ends = [_number(header[key]) for key in _FIELDS if key.endswith(("_min", "_max"))]
    except ValueError:
        return False
    return ends[2] != ends[3]


def _physical(header: dict[str, bytes]) -> Callable[[Bytes], FloatArray]:
    low, high = _number(header["physical_min"]), _number(header["physical_max"])
    first, last = _number(header["digital_min"]), _number(header["digital_max"])
    gain = (high - low) / (last - first)

    def convert(raw: Bytes) -> FloatArray:
        with np.errstate(all="ignore"):
            x = whole_numbers(raw).astype(float)
            x -= first
            x *= gain
            x += low
        return x

    return convert


def _onset_s(annotations: NDArray[np.uint8]) -> float:
    """Each record's annotations open with the time at which it starts."""
    opening = re.match(rb"[+-][\d.]+(?=\x14)", annotations.tobytes())
    return float(opening[0]) if opening else np.nan


def _open_gaps(
    signals: list[Signal], notes: NDArray[np.uint8], record_s: float, source: Source
) -> None:
    onsets_s = np.array([_onset_s(record) for record in notes])
    pauses_s = np.diff(onsets_s) - record_s
    half_sample_s = 0.5 / max(signal.fs or 0 for signal in signals)
    if not (pauses_s > -2 * half_sample_s).all():
        raise damaged(source.path, NAME, "its records overlap in time")
    pauses_s[pauses_s < half_sample_s] = 0
    if not pauses_s.any():
        return
    span_s = len(notes) * record_s + pauses_s.sum()
    check_expansion(source.path, 8 * span_s * sum(signal.fs or 0 for signal in signals))
    for signal in signals:
        each = len(signal.samples) // len(notes)
        lost = np.rint(np.cumsum([0, *pauses_s]) * (signal.fs or 0)).astype(np.intp)
        signal.samples = spaced(signal.samples, each * np.arange(len(notes)) + lost, each)
    source.warn(
        f"the recording was interrupted {np.count_nonzero(pauses_s)} time(s), for "
        f"{pauses_s.sum():g} s in all. Those spans count as missing samples."
    )


def _blank_skipped(signals: list[Signal], notes: NDArray[np.uint8], first_s: float) -> None:
    skips = _SKIPPED.findall(notes.tobytes())
    for signal in signals:
        length, fs, blanks = len(signal.samples), signal.fs or 0, []
        for onset, duration, label in skips:
            if label and decode(label) != signal.name:
                continue
            begin_s = float(onset) - first_s
            begin, end = max(0, round(begin_s * fs)), round((begin_s + float(duration)) * fs)
            if not label and end >= length:
                length = min(begin, length)
            elif begin < min(end, length):
                blanks.append((begin, min(end, length)))
        x = _blanked(signal.samples, np.array(blanks)) if blanks else signal.samples
        signal.samples = x[:length]


def _blanked(x: Series, blanks: NDArray[np.intp]) -> Stored:
    def read(start: int, stop: int) -> FloatArray:
        part = np.array(x[start:stop])
        for begin, end in blanks[(blanks[:, 0] < stop) & (blanks[:, 1] > start)] - start:
            part[max(begin, 0) : end] = np.nan
        return part

    return Stored(len(x), read)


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
    per_record = _record_samples(length, recording.fs)
    record_s = _stated(per_record / recording.fs)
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
        # edfio would write through NumPy, whose error does not say that the disk is full.
        draft.write_bytes(edf.to_bytes())


def _record_samples(length: int, fs: float) -> int:
    """A second's worth; or, where the header would round that, fewer that keep the rate exact."""
    second = max(1, round(fs))
    fitting = (count for count in range(second, second // 10, -1) if not length % count)
    exact = (n for n in (second, *fitting) if math.isclose(n / fs, _stated(n / fs), rel_tol=1e-12))
    return next(exact, second)


def _stated(duration_s: float) -> float:
    """The header has 8 characters for a record's duration."""
    return float(f"{duration_s:.6f}"[:8])


def _round_up(peak: float, path: str | Path) -> float:
    """A bound that, with its sign, fits the 8 characters of a header field."""
    if peak > 8e6:
        raise InputError(f"{path}: values up to {peak:g} do not fit EDF; use a larger unit.")
    if peak < 10:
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
