"""The analog channels of a C3D motion-capture file, through the c3d package."""

import math
import warnings
from typing import Any

import numpy as np

from semgnet.errors import InputError, import_extra
from semgnet.io import _limits
from semgnet.io._text import decode
from semgnet.io.emg._channel import RATE_TOLERANCE, Signal, Source
from semgnet.io.emg._kinds import mark_by_device

NAME = "C3D"

_BLOCK_BYTES = 512
_LAST_COUNTABLE_FRAME = 65_535


def recognises(source: Source) -> bool:
    start = source.start
    return len(start) > 24 and start[1] == 0x50 and 0 < start[0] < 32 and b"\x00" in start[:24]


def read(source: Source) -> list[Signal]:
    c3d = import_extra("c3d", "formats", f"{source.path}: reading a C3D file")

    class Reader(c3d.Reader):  # type: ignore[name-defined]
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
    plates = reader.get("FORCE_PLATFORM:CHANNEL")
    if plates is not None and plates.bytes and plates.bytes_per_element == 2:
        for number in np.ravel(plates.int16_array):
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
    header, is_float = reader.header, reader.point_scale < 0
    kind = "f4" if is_float else "u2" if reader.analog_format_unsigned else "i2"
    dtype = np.dtype((">" if reader.proc_type == "MIPS" else "<") + kind)
    points = 4 * int(header.point_count)
    width = points + int(header.analog_count)
    offset = (int(header.data_block) - 1) * _BLOCK_BYTES
    present = (source.path.stat().st_size - offset) // (width * dtype.itemsize)
    frames = int(reader.last_frame) - int(reader.first_frame) + 1
    if int(reader.last_frame) == _LAST_COUNTABLE_FRAME:
        frames = max(frames, present - _BLOCK_BYTES // (width * dtype.itemsize))
    # Some writers count frames from 0 and some from 1, so one frame's difference means nothing.
    if present < frames - 1 or frames < 1:
        raise _limits.damaged(
            source.path, NAME, f"it is cut short, at {present} of {frames} frames"
        )
    if (present - frames - 1) * width * dtype.itemsize > _BLOCK_BYTES and not reader.get(
        "ROTATION"
    ):
        source.warn(f"its header counts {frames} frames, and it has room for {present}.")
    frames = min(frames, present)
    _limits.check_samples(source.path, frames * width, int(reader.analog_used))
    raw = np.fromfile(source.path, dtype, frames * width, offset=offset)
    if is_float and reader.proc_type == "DEC":
        raw = c3d.DEC_to_IEEE_BYTES(raw.tobytes())
    analog = raw.reshape(frames, width)[:, points:].reshape(-1, int(reader.analog_used))
    overall, scales, offsets = reader.get_analog_transform_parameters()
    return np.ascontiguousarray(((analog - offsets.astype(float)) * (scales * overall)).T)


def _texts(reader: Any, key: str, count: int) -> list[str]:
    """A parameter holds 255 entries at most, and continues in KEY2."""
    texts: list[str] = []
    for name in (key, f"{key}2"):
        parameter = reader.get(f"ANALOG:{name}")
        if parameter is not None and parameter.dimensions and parameter.dimensions[0]:
            raw, size = parameter.bytes, parameter.dimensions[0]
            texts += [decode(raw[i : i + size]) for i in range(0, len(raw), size)]
    # One unit may be given for all channels.
    filling = texts[0] if key == "UNITS" and len(texts) == 1 else ""
    return (texts + [filling] * count)[:count]
