"""WAV, as teaching amplifiers and sound cards save EMG.

Parsed here because SciPy reads only whole files, or maps them, and 24-bit ones not even that.
"""

import re
import struct
from functools import partial
from typing import NamedTuple

import numpy as np

from semgnet._common.units import COUNTS
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._cut import Extent, require_samples, warn_of_cut
from semgnet.io.emg._records import Bytes, Records, whole_numbers
from semgnet.recording import FloatArray

NAME = "WAV"

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_JUDGED_FRAMES = 4096


class _Format(NamedTuple):
    coding: int
    channels: int
    fs: int
    bytes_per_second: int
    frame_bytes: int
    bits: int
    valid_bits: int = 0


def recognises(source: Source) -> bool:
    return source.start[:4] in (b"RIFF", b"RIFX", b"RF64") and source.start[8:12] == b"WAVE"


def read(source: Source) -> list[Signal]:
    order = ">" if source.start[3:4] == b"X" else "<"
    form, offset, length = _read_chunks(source, order)
    width, spare = divmod(form.frame_bytes, form.channels)
    is_float = form.coding == _FLOAT
    fits = form.bits == 8 * width and width in (4, 8) if is_float else 0 < form.bits <= 8 * width
    adds_up = is_float or form.bytes_per_second == form.fs * form.frame_bytes
    if spare or width > 8 or not (fits and adds_up):
        raise _limits.damaged(source.path, NAME, "its header is inconsistent")
    frames = _frames(source, order, form, offset, length)
    _limits.check_samples(source.path, frames * form.channels, form.channels)
    data = Records.in_file(source.path, NAME, offset, form.frame_bytes, frames)
    step = 1 if is_float else _step(data, order, width, form.valid_bits or form.bits)
    decode = partial(_decode, order=order, is_float=is_float, step=step)
    unit = None if is_float else COUNTS
    return [
        Signal("", data.channel(slice(at, at + width), width, decode), float(form.fs), unit)
        for at in range(0, form.frame_bytes, width)
    ]


def _frames(source: Source, order: str, form: _Format, offset: int, length: int) -> int:
    """A recorder corrects the stated length only now and then, or when it closes the file."""
    extent, end = Extent(source.path), offset + length
    has_more = extent.written > end and not _is_followed_by_notes(source, order, end, extent.size)
    present = max(extent.content, offset) if has_more or end > extent.size else end
    frames, stated = (present - offset) // form.frame_bytes, length // form.frame_bytes
    if frames != stated:
        require_samples(source, NAME, frames)
        warn_of_cut(source, f"the header counts {stated:,} samples, and the file holds {frames:,}")
    return frames


def _is_followed_by_notes(source: Source, order: str, end: int, size: int) -> bool:
    """Whether another chunk or an ID3 tag begins at byte `end`, and no more samples."""
    with source.path.open("rb") as file:
        file.seek(end)
        start = file.read(9)
    (stated_size,) = struct.unpack_from(f"{order}I", source.start, 4)
    for head in (start[:8], start[1:] if end % 2 else b""):
        if re.match(rb"ID3[\x02-\x04]", head) or (head[:3] == b"TAG" and size - end < 130):
            return True
        if re.fullmatch(rb"[\w ]{4}.{4}", head, re.DOTALL):
            (length,) = struct.unpack_from(f"{order}I", head, 4)
            if end + length <= max(size, stated_size):
                return True
    return len(start) < 9 and end < stated_size


def _step(data: Records, order: str, width: int, bits: int) -> int:
    """What one count is stored as. Valid bits stand at the top, unless the samples show not."""
    step = 2 ** max(8 * width - bits, 0)
    if step == 1:
        return 1
    some = data.read(slice(0, data.size), 0, min(data.count, _JUDGED_FRAMES)).reshape(-1, width)
    return 1 if (whole_numbers(some, order).astype(np.int64) % step).any() else step


def _decode(raw: Bytes, order: str, is_float: bool, step: int) -> FloatArray:
    if is_float:
        with np.errstate(invalid="ignore"):
            return raw.view(f"{order}f{raw.shape[1]}")[:, 0].astype(float)
    # Samples of one byte alone have no sign.
    if raw.shape[1] == 1:
        return (raw[:, 0].astype(float) - 128) / step
    counts = whole_numbers(raw, order).astype(float)
    return counts if step == 1 else counts / step


def _read_chunks(source: Source, order: str) -> tuple[_Format, int, int]:
    """The format, the byte at which the samples start, and their stated number of bytes."""
    form, long_length = None, 0
    with source.path.open("rb") as file:
        file.seek(12)
        while (header := struct.unpack(f"{order}4sI", file.read(8)))[0] != b"data":
            name, length = header
            end = file.tell() + length + length % 2
            if name == b"ds64":
                long_length = struct.unpack("<8xQ", file.read(16))[0]
            elif name == b"fmt ":
                form = _Format(*struct.unpack(f"{order}HHIIHH", file.read(16)))
                if form.coding == _EXTENSIBLE:
                    valid_bits, coding = struct.unpack(f"{order}2xH4xI", file.read(12))
                    form = form._replace(coding=coding, valid_bits=valid_bits)
                if form.coding not in (_PCM, _FLOAT):
                    raise InputError(
                        f"{source.path}: this WAV file is compressed, which distorts EMG. "
                        "Record or export it as PCM."
                    )
            elif not name.isascii() or not name.decode().isprintable():
                raise _limits.damaged(source.path, NAME)
            file.seek(end)
        offset, length = file.tell(), long_length or header[1]
    if form is None:
        raise _limits.damaged(source.path, NAME)
    return form, offset, length
