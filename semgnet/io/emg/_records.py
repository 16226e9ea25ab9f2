"""Channels that share the records of a binary file: the user's own, or one that holds a table."""

import io
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semgnet._common.series import Stored
from semgnet.errors import InputError
from semgnet.io._limits import MIB, refusing_damage
from semgnet.recording import FloatArray

Bytes = NDArray[np.uint8]
# To skip so many bytes, a seek is faster than reading them.
_WORTH_A_SEEK = 8192
_MOST_SHARED_BYTES = 16 * MIB
_SPOOLED_ROWS = 4096


@dataclass
class Records:
    """`count` records of `size` bytes each, from byte `offset` of the file that `opened` yields."""

    opened: Callable[[], AbstractContextManager[Any]]
    offset: int
    size: int
    count: int
    # The first and last record of the latest reading, and all their bytes if those were fetched.
    _latest: tuple[int, int, Bytes | None] = field(default=(0, 0, None), init=False, repr=False)

    @classmethod
    def in_file(cls, path: Path, kind: str, offset: int, size: int, count: int) -> "Records":
        """The file is opened for each reading, so nothing holds it in between."""
        absolute, identity = str(path.absolute()), path.stat().st_ino

        @contextmanager
        def opened() -> Iterator[Any]:
            with refusing_damage(path, kind), io.FileIO(absolute) as file:
                now = os.fstat(file.fileno())
                if now.st_ino != identity or now.st_size < offset + size * count:
                    raise InputError(f"{path}: the file changed while it was read; try again.")
                yield file

        return cls(opened, offset, size, count)

    def read(self, own: slice, first: int, last: int) -> Bytes:
        """`(records, bytes)`: the bytes `own` of each record from `first` to before `last`."""
        *latest, whole = self._latest
        if latest != [first, last] or not 1 < last - first <= _MOST_SHARED_BYTES // self.size:
            self._latest = first, last, None
            return self._fetch(own, first, last)
        # A second channel asks for the same records, so the others will follow.
        if whole is None:
            whole = self._fetch(slice(0, self.size), first, last)
            self._latest = first, last, whole
        return _columns(whole, own).copy().view(np.uint8)

    def _fetch(self, own: slice, first: int, last: int) -> Bytes:
        out = np.empty((last - first, own.stop - own.start), np.uint8)
        with self.opened() as file:
            if self.size - out.shape[1] >= _WORTH_A_SEEK:
                for record, row in enumerate(out, first):
                    file.seek(self.offset + record * self.size + own.start)
                    _read_into(file, row)
                return out
            file.seek(self.offset + first * self.size)
            if out.shape[1] == self.size:
                _read_into(file, out)
                return out
            whole = np.empty((min(max(MIB // 4 // self.size, 1), len(out)), self.size), np.uint8)
            for at in range(0, len(out) if out.size else 0, max(len(whole), 1)):
                _read_into(file, part := whole[: len(out) - at])
                _columns(out[at : at + len(part)], slice(None))[:] = _columns(part, own)
        return out

    def channel(self, own: slice, width: int, decode: Callable[[Bytes], FloatArray]) -> Stored:
        """The samples in the bytes `own` of each record; `decode` takes `(samples, width)`."""
        each = (own.stop - own.start) // width

        def read(start: int, stop: int) -> FloatArray:
            first, skipped = divmod(start, each)
            size = (stop - start) * width
            if skipped + stop - start <= each:  # a record may be as long as the recording
                begin = own.start + skipped * width
                raw = self.read(slice(begin, begin + size), first, first + 1)
            else:
                raw = self.read(own, first, -(-stop // each)).ravel()[skipped * width :][:size]
            return decode(raw.reshape(-1, width))

        return Stored(each * self.count, read)


def _columns(records: Bytes, own: slice) -> np.ndarray:
    """Those bytes of each record as one value, since NumPy is slow to copy many short rows."""
    part = records[:, own]
    return part.view(f"V{part.shape[1]}") if part.size else part


def _read_into(file: Any, out: Bytes) -> None:
    rest = out.reshape(-1)
    while (count := file.readinto(rest)) < len(rest):
        if not count:
            raise EOFError
        rest = rest[count:]


def whole_numbers(raw: Bytes, order: str = "<") -> NDArray[np.signedinteger]:
    """Signed integers of any width from `(samples, width)`, in the byte `order` "<" or ">"."""
    if (width := raw.shape[1]) in (1, 2, 4, 8):
        return raw.view(f"{order}i{width}")[:, 0]
    highest, *others = raw.T[::-1] if order == "<" else raw.T
    numbers = highest.view(np.int8).astype(np.int64)
    for byte in others:
        numbers <<= 8
        numbers += byte
    return numbers


class Spool:
    """A table's numbers in a nameless temporary file, so that its text is parsed only once."""

    def __init__(self, path: Path, columns: int) -> None:
        self._path, self._lock = path, threading.Lock()
        self._record, self._rows = np.zeros((columns, _SPOOLED_ROWS)), 0
        with self._refusing_a_full_disk():
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, columns: list[FloatArray]) -> None:
        """Append a `(rows,)` array to each column."""
        while len(columns[0]):
            at = self._rows % _SPOOLED_ROWS
            count = min(_SPOOLED_ROWS - at, len(columns[0]))
            self._record[:, at : at + count] = [column[:count] for column in columns]
            self._rows, columns = self._rows + count, [column[count:] for column in columns]
            if at + count == _SPOOLED_ROWS:
                self._write()

    def finish(self) -> list[Stored]:
        """The columns."""
        self._write()
        size, count = self._record[0].nbytes, self._rows // _SPOOLED_ROWS + 1
        records = Records(self._opened, 0, self._record.nbytes, count)
        return [
            records.channel(slice(at, at + size), 8, lambda raw: raw.view(float)[:, 0])[
                : self._rows
            ]
            for at in range(0, records.size, size)
        ]

    def _write(self) -> None:
        rest = self._record.view(np.uint8).ravel()
        with self._refusing_a_full_disk():
            while len(rest):
                rest = rest[self._file.write(rest.data) :]

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with self._lock:
            yield self._file

    @contextmanager
    def _refusing_a_full_disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"{self._path}: a table this long is kept in a temporary file, which cannot be "
                f"written ({error.strerror}). Free some space, or set TMPDIR to a folder with room."
            ) from None
