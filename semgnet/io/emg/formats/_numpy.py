"""NumPy `.npy` and `.npz`. Pickled objects in them are never loaded."""

import math
import zipfile
from typing import IO

import numpy as np

from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io._text import decode
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._variables import UNREADABLE, Key, Variables, find_signals

NAME = "NumPy"

_MOST_TEXTS = 10_000


def recognises(source: Source) -> bool:
    start = source.start
    # A ZIP archive's first member has its name at byte 30, and that name's length at byte 26.
    first_member = start[30 : 30 + int.from_bytes(start[26:28], "little")]
    return start.startswith(b"\x93NUMPY") or (start[:2] == b"PK" and first_member.endswith(b".npy"))


def read(source: Source) -> list[Signal]:
    variables: Variables = {}
    if source.start.startswith(b"PK"):
        with zipfile.ZipFile(source.path) as archive:
            _limits.check_archive(source.path, archive)
            for member in archive.infolist():
                with archive.open(member) as file:
                    key = (member.filename.removesuffix(".npy"),)
                    variables |= _load(source, file, member.file_size, key)
    else:
        with source.path.open("rb") as file:
            variables = _load(source, file, source.path.stat().st_size, ("channel",))
    if all(value is UNREADABLE for value in variables.values()):
        raise InputError(
            f"{source.path}: it holds no plain numbers, and pickled objects are never loaded "
            "because they can run code. Save a numeric array, as with np.savez(emg=..., fs=...)."
        )
    return find_signals(source, variables)


def as_variables(key: Key, array: np.ndarray) -> Variables:
    """Real numbers as they are, text as a list, and each field of a record array by its name."""
    if array.dtype.names:
        fields = (as_variables((*key, name), array[name]) for name in array.dtype.names)
        return {key: value for field in fields for key, value in field.items()}
    if array.dtype.kind in "SU" and array.size <= _MOST_TEXTS:
        texts = array.ravel().tolist()
        return {key: [decode(text) if isinstance(text, bytes) else text for text in texts]}
    if array.dtype.kind == "c":
        return {key: UNREADABLE}
    return {key: array} if array.dtype.kind in "fiu" else {}


def _load(source: Source, file: IO[bytes], size: int, key: Key) -> Variables:
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0
        if is_first_version
        else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        return {key: UNREADABLE}
    _limits.check_samples(source.path, math.prod(shape))
    if math.prod(shape) * dtype.itemsize > size:
        raise _limits.damaged(source.path, NAME, "it is cut short")
    file.seek(0)
    return as_variables(key, np.lib.format.read_array(file, allow_pickle=False))
