"""MATLAB MAT-files of levels 4 and 5 (up to `-v7`). `-v7.3` is HDF5 and is read in `hdf5.py`.

Level 5 is parsed here because SciPy's compiled reader unpacks without a limit and can crash the
interpreter on a damaged file.
"""

import math
import re
import struct
from collections.abc import Iterator

import numpy as np

from semgnet.io import _limits
from semgnet.io._text import decode
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._variables import UNREADABLE, Key, Variables, find_signals, gather_cells
from semgnet.io.emg.formats import _labchart
from semgnet.io.emg.formats._numpy import as_variables

NAME = "MATLAB"

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_TEXT_TYPES = {17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_OPAQUE = 17  # a table, a time series or another object, which has no shape
_COMPLEX, _LOGICAL = 0x0800, 0x0200


def recognises(source: Source) -> bool:
    return source.start[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or _is_level_4(source.start)


def read(source: Source) -> list[Signal]:
    variables = _read_level_4(source) if _is_level_4(source.start) else _Level5(source).read()
    return interpret(source, variables)


def interpret(source: Source, variables: Variables) -> list[Signal]:
    """The signals among a MAT-file's variables."""
    variables = gather_cells(variables)
    if _labchart.recognises_matlab(variables):
        return _labchart.read_matlab(source, variables)
    return find_signals(source, variables)


def _is_level_4(start: bytes) -> bool:
    """Level 4 has no signature: it opens with a type, a shape, a flag and a variable's name."""
    if len(start) < 24:
        return False
    kind, _, _, imaginary, length = struct.unpack_from("<5i", start)
    is_name = re.fullmatch(rb"[A-Za-z]\w*\x00", start[20 : 20 + max(0, length)])
    return 0 <= kind <= 51 and kind % 10 < 2 and imaginary == 0 and bool(is_name)


def _read_level_4(source: Source) -> Variables:
    from scipy.io import loadmat

    variables: Variables = {}
    with source.path.open("rb") as file:
        for name, value in loadmat(file).items():
            if isinstance(value, np.ndarray):
                variables |= as_variables((name,), value)
    return variables


class _Level5:
    def __init__(self, source: Source) -> None:
        self.path = source.path
        self.order = "<" if source.start[126:128] == b"IM" else ">"
        self.variables: Variables = {}
        self.matrices = 0

    def read(self) -> Variables:
        unpacked = 0
        for kind, content in self._elements(memoryview(self.path.read_bytes())[128:]):
            if kind == _COMPRESSED:
                inflated = _limits.inflate(self.path, content, unpacked)
                unpacked += len(inflated)
                kind, content = next(self._elements(memoryview(inflated)))
            if kind != _MATRIX:
                raise _limits.damaged(self.path, NAME)
            self._add_matrix(content, None)
        return self.variables

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # Up to four bytes share the tag's eight.
                yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise _limits.damaged(self.path, NAME, "it is cut short")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, kind: int, content: memoryview) -> np.ndarray:
        return np.frombuffer(content, self.order + (_TYPES | _TEXT_TYPES)[kind])

    def _add_matrix(self, content: memoryview, key: Key | None) -> None:
        self.matrices += 1
        _limits.check_variables(self.path, self.matrices)
        if not content:
            return
        parts = self._elements(content)
        flags = int(self._numbers(*next(parts))[0])
        kind = flags & 0xFF
        shape = [1] if kind == _OPAQUE else self._numbers(*next(parts)).tolist()
        name = decode(bytes(next(parts)[1]))
        key = key or (name,)
        # The variable without a name holds the insides of objects.
        if not key[0] or math.prod(shape) == 0 or flags & _LOGICAL:
            return
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            self.variables[key] = UNREADABLE
        elif kind == _CELL:
            for number, (_, cell) in enumerate(parts, 1):
                self._add_matrix(cell, (*key, str(number)))
        elif kind == _STRUCT:
            self._add_fields(parts, key, math.prod(shape))
        elif kind == _CHAR:
            self.variables[key] = self._texts(*next(parts), shape[0])
        else:
            self.variables[key] = self._numbers(*next(parts)).reshape(shape, order="F")

    def _add_fields(self, parts: Iterator[tuple[int, memoryview]], key: Key, count: int) -> None:
        width = int(self._numbers(*next(parts))[0])
        packed = bytes(next(parts)[1])
        fields = [decode(packed[i : i + width]) for i in range(0, len(packed), width)]
        for index, (_, value) in enumerate(parts):
            number, field = divmod(index, len(fields))
            owner = key if count == 1 else (*key, str(number + 1))
            self._add_matrix(value, (*owner, fields[field]))

    def _texts(self, kind: int, content: memoryview, rows: int) -> list[str]:
        if kind == _UTF8:
            characters = bytes(content).decode(errors="replace")
        else:
            characters = "".join(map(chr, self._numbers(kind, content)[: _limits.MIB].tolist()))
        return [characters[row::rows].strip("\x00 ") for row in range(min(rows, len(characters)))]
