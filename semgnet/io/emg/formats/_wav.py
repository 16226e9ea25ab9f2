"""WAV, as teaching amplifiers and sound cards save EMG.

Parsed here because SciPy reads only whole files, or maps them, and 24-bit ones not even that.
"""

import struct
from functools import partial
from typing import NamedTuple

import numpy as np

from semgnet._common.units import COUNTS
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._records import Bytes, Records, whole_numbers
from semgnet.recording import FloatArray

NAME = "WAV"

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE


class _Format(NamedTuple):
    coding: int
    channels: int
    fs: int
    bytes_per_second: int
    frame_bytes: int
    bits: int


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
    _limits.check_samples(source.path, length / width, form.channels)
    data = Records.in_file(source.path, NAME, offset, form.frame_bytes, length // form.frame_bytes)
    decode, unit = partial(_decode, order=order, is_float=is_float), None if is_float else COUNTS
    return [
        Signal("", data.channel(slice(at, at + width), width, decode), float(form.fs), unit)
        for at in range(0, form.frame_bytes, width)
    ]


def _decode(raw: Bytes, order: str, is_float: bool) -> FloatArray:
    if is_float:
        with np.errstate(invalid="ignore"):
            return raw.view(f"{order}f{raw.shape[1]}")[:, 0].astype(float)
    # Samples of one byte alone have no sign.
    if raw.shape[1] == 1:
        return raw[:, 0].astype(float) - 128
    return whole_numbers(raw, order).astype(float)


def _read_chunks(source: Source, order: str) -> tuple[_Format, int, int]:
    """The format, the byte at which the samples start, and their number of bytes."""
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
                    form = form._replace(coding=struct.unpack(f"{order}8xI", file.read(12))[0])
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
    if offset + length > source.path.stat().st_size:
        raise _limits.damaged(source.path, NAME, "it is cut short")
    return form, offset, length
