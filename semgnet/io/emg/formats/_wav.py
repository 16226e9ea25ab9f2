"""WAV, as teaching amplifiers and sound cards save EMG, through SciPy."""

import struct
import warnings

import numpy as np

from semgnet._common.units import COUNTS
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io.emg._channel import Signal, Source

NAME = "WAV"

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE


def recognises(source: Source) -> bool:
    return source.start[:4] in (b"RIFF", b"RIFX", b"RF64") and source.start[8:12] == b"WAVE"


def read(source: Source) -> list[Signal]:
    from scipy.io import wavfile

    sample_bytes = _check_chunks(source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # of chunks such as markers
        fs, stored = wavfile.read(source.path)
    data = np.array(np.atleast_2d(stored.T), dtype=float, order="C")
    if stored.dtype.kind == "u":
        data -= 128
    elif stored.dtype.kind == "i":
        data /= 256 ** (stored.itemsize - sample_bytes)  # SciPy shifts 24 bits up to 32.
    unit = None if stored.dtype.kind == "f" else COUNTS
    return [Signal("", row, float(fs), unit) for row in data]


def _check_chunks(source: Source) -> int:
    """The bytes of one sample. SciPy allocates what the header asks for, and reads a cut file."""
    order, size = ">" if source.start[3:4] == b"X" else "<", source.path.stat().st_size
    channels = sample_bytes = long_length = 0
    with source.path.open("rb") as file:
        file.seek(12)
        while (header := struct.unpack(f"{order}4sI", file.read(8)))[0] != b"data":
            name, length = header
            end = file.tell() + length + length % 2
            if name == b"ds64":
                long_length = struct.unpack("<8xQ", file.read(16))[0]
            elif name == b"fmt ":
                coding, channels, frame_bytes = struct.unpack(f"{order}HH8xH", file.read(14))
                sample_bytes = frame_bytes // channels
                if coding not in (_PCM, _FLOAT, _EXTENSIBLE):
                    raise InputError(
                        f"{source.path}: this WAV file is compressed, which distorts EMG. "
                        "Record or export it as PCM."
                    )
            elif not name.isascii() or not name.decode().isprintable():
                raise _limits.damaged(source.path, NAME)
            file.seek(end)
        length = long_length or header[1]
        if file.tell() + length > size:
            raise _limits.damaged(source.path, NAME, "it is cut short")
    _limits.check_samples(source.path, length / sample_bytes, channels)
    return sample_bytes
