"""The analog channels of a C3D motion-capture file, through the c3d package."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io._text import decode
from semgnet.io.emg._channel import RATE_TOLERANCE, Signal, Source
from semgnet.io.emg._cut import require_samples, warn_of_cut
from semgnet.io.emg._kinds import mark_by_device

NAME = "C3D"

_BLOCK_BYTES = 512
_WORD = 65_536
_JUDGED_SAMPLES = 20_000


def recognises(source: Source) -> bool:
    start = source.start
    return len(start) > 24 and start[1] == 0x50 and 0 < start[0] < 32 and b"\x00" in start[:24]


def read(source: Source) -> list[Signal]:
    import c3d

    class Reader(c3d.Reader):
        """Trusts the header's layout: c3d refuses rate ratios such as 1925.926 / 74.074."""

        def _check_metadata(self) -> None:
            pass

        @property
        def analog_per_frame(self) -> int:
            return int(self.header.analog_count) // int(self.analog_used)

    with source.path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="c3d")
        reader = Reader(file)
        count = int(reader.analog_used)
        if count == 0:
            raise InputError(f"{source.path}: it has no analog channels; export it with the EMG.")
        fs = _rate(source, reader)
        data = _samples(source, reader, c3d)
    labels, units, descriptions = (
        _texts(reader, key, count) for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    signals = [Signal(*facts) for facts in zip(labels, data, [fs] * count, units, strict=True)]
    mark_by_device(signals, descriptions)
    for number in _numbers(reader, "FORCE_PLATFORM:CHANNEL").astype(int):
        if 1 <= number <= count and "emg" not in labels[number - 1].lower():
            signals[number - 1].is_emg = False
    return signals


def _rate(source: Source, reader: Any) -> float:
    by_frames = float(reader.header.frame_rate) * reader.analog_per_frame
    stated = float(reader.analog_rate) or by_frames
    is_consistent = (
        reader.header.analog_count == reader.analog_per_frame * int(reader.analog_used)
        and reader.header.point_count == reader.point_used
        and math.isclose(stated, by_frames, rel_tol=RATE_TOLERANCE)
    )
    if not is_consistent:
        raise _limits.damaged(source.path, NAME, "its header and its parameters disagree")
    return float(f"{stated:.7g}")


def _samples(source: Source, reader: Any, c3d: Any) -> np.ndarray:
    """`(channels, samples)`. c3d's own loop over frames is slow, and stops at 65,535."""
    header, count, is_float = reader.header, int(reader.analog_used), reader.point_scale < 0
    dtype = np.dtype((">" if reader.proc_type == "MIPS" else "<") + ("f4" if is_float else "i2"))
    points = 4 * int(header.point_count)
    width = points + int(header.analog_count)
    offset = (int(header.data_block) - 1) * _BLOCK_BYTES
    frames = _frames(source, reader, source.path.stat().st_size - offset, width * dtype.itemsize)
    _limits.check_samples(source.path, frames * width, count)
    raw = np.fromfile(source.path, dtype, frames * width, offset=offset)
    if is_float and reader.proc_type == "DEC":
        raw = c3d.DEC_to_IEEE_BYTES(raw.tobytes())
    analog = raw.reshape(frames, width)[:, points:].reshape(-1, count)
    zeros = _for_each_channel(source, _numbers(reader, "ANALOG:OFFSET"), count, 0)
    scales = _for_each_channel(source, _numbers(reader, "ANALOG:SCALE"), count, 1)
    overall = np.append(_numbers(reader, "ANALOG:GEN_SCALE"), 1)[0]
    if _is_unsigned(_texts(reader, "FORMAT", 1)[0].upper(), analog, zeros):
        analog, zeros = _unsigned(analog), zeros % _WORD
    return np.ascontiguousarray(((analog - zeros) * (scales * overall)).T)


def _frames(source: Source, reader: Any, data_bytes: int, frame_bytes: int) -> int:
    """The header counts frames only up to 65,535, and writers differ in where else they say it."""
    present, padding = data_bytes // frame_bytes, (_BLOCK_BYTES - 1) // frame_bytes
    first, last = int(reader.header.first_frame), int(reader.header.last_frame)
    is_capped = last == _WORD - 1
    counts = [] if is_capped else [last - first + 1]
    trial = [_numbers(reader, f"TRIAL:ACTUAL_{end}_FIELD") % _WORD for end in ("START", "END")]
    if all(len(words) == 2 for words in trial):
        counts.insert(0, int((trial[1] - trial[0]) @ (1, _WORD)) + 1)
    for key in ("POINT:LONG_FRAMES", "POINT:FRAMES"):
        counts += [int(n % _WORD if n < 0 else n) for n in _numbers(reader, key)[:1]]
    # The right count fills the file but for the padding of its last block.
    if fitting := [count for count in counts if max(1, present - padding) <= count <= present]:
        return fitting[0]
    frames = next((count for count in counts if count > 0), last - first + 1)
    if is_capped and frames in (last - first + 1, last):
        frames = max(frames, present - padding)
    # Some writers count frames from 0 and some from 1, so one frame's difference means nothing.
    require_samples(source, NAME, min(present, frames))
    if present < frames - 1:
        warn_of_cut(source, f"the header counts {frames} frames, and it holds {present}")
    if present - frames - 1 > padding and not reader.get("ROTATION"):
        source.warn(f"its header counts {frames} frames, and it has room for {present}.")
    return min(frames, present)


def _is_unsigned(stated: str, analog: np.ndarray, zeros: np.ndarray) -> bool:
    """Older files do not say. Read the wrong way, samples leap by 65,536 or lie that far off."""
    is_float = analog.dtype.kind == "f"
    if stated == "UNSIGNED" or (stated == "SIGNED" and not is_float):
        return stated == "UNSIGNED"
    some = analog[:: len(analog) // _JUDGED_SAMPLES + 1]
    readings = (some - zeros, _unsigned(some) - zeros % _WORD)
    signed, unsigned = (np.nansum(x.std(axis=0)) for x in readings)
    if not signed / 2 <= unsigned <= signed * 2:
        return bool(unsigned < signed)
    signed, unsigned = (np.nansum(np.abs(x)) for x in readings)
    return bool(unsigned < signed / 2)


def _unsigned(analog: np.ndarray) -> np.ndarray:
    return analog if analog.dtype.kind == "f" else analog.astype(np.uint16)


def _for_each_channel(source: Source, values: np.ndarray, count: int, default: float) -> np.ndarray:
    if 0 < len(values) < count:
        raise _limits.damaged(source.path, NAME, "it has fewer scales or offsets than channels")
    return values[:count] if len(values) else np.full(count, float(default))


def _parts(reader: Any, key: str) -> Iterator[Any]:
    """A parameter holds 255 entries at most, and continues in KEY2, KEY3 and so on."""
    number = 1
    while (part := reader.get(f"{key}{number if number > 1 else ''}")) is not None:
        if part.bytes:
            yield part
        number += 1


def _numbers(reader: Any, key: str) -> np.ndarray:
    """A numeric parameter as a flat array, which c3d does not give for a single value."""
    parts = [np.empty(0)]
    for part in _parts(reader, key):
        part.dimensions = [len(part.bytes) // abs(part.bytes_per_element)]
        if part.bytes_per_element > 1:
            parts.append(part.int16_array if part.bytes_per_element == 2 else part.float_array)
    return np.concatenate(parts)


def _texts(reader: Any, key: str, count: int) -> list[str]:
    texts: list[str] = []
    for part in _parts(reader, f"ANALOG:{key}"):
        raw, size = part.bytes, (part.dimensions or [1])[0]
        texts += [decode(raw[i : i + size]) for i in range(0, len(raw), size)]
    # One unit may be given for all channels.
    filling = texts[0] if key == "UNITS" and len(texts) == 1 else ""
    return (texts + [filling] * count)[:count]
