"""Samples in memory or still in their file, and the ways to go through either in blocks."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from semgnet.recording import FloatArray, Recording

BLOCK = 2**16  # samples, which stay in the processor's cache
_SECTION = 2**20


class Stored:
    """`(samples,)` that `read(start, stop)` fetches, as a new array, only when they are needed.

    A slice is again Stored, and `np.asarray` reads. So code that takes `np.asarray(x[a:b])` serves
    arrays as well.
    """

    def __init__(self, length: int, read: Callable[[int, int], FloatArray]) -> None:
        self._length, self._read = length, read

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> "Stored":
        first, last, stride = span.indices(self._length)
        assert stride == 1
        return Stored(max(last - first, 0), lambda a, b: self._read(first + a, first + b))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> FloatArray:
        if 0 < self._length <= 2 * BLOCK:
            return self._read(0, self._length)
        whole = np.empty(self._length)
        fill(whole, self)
        return whole


Series: TypeAlias = FloatArray | Stored


def spans(length: int, multiple: int = 1) -> Iterator[slice]:
    """The blocks of `length` samples; all but the last hold a whole `multiple`."""
    size = max(BLOCK // multiple, 1) * multiple
    return (slice(first, min(first + size, length)) for first in range(0, length, size))


def sections(length: int, margin: int, multiple: int = 1) -> Iterator[tuple[slice, slice]]:
    """Long parts for filters that run both ways: each with its margins, and itself within that.

    A part holds some minutes, so most recordings are one. All but the last hold a whole `multiple`.
    """
    size = max(_SECTION // multiple, 1) * multiple
    margin = -(-margin // multiple) * multiple
    for start in range(0, length, size):
        first = max(start - margin, 0)
        own = slice(start - first, min(start + size, length) - first)
        yield slice(first, min(start + size + margin, length)), own


def blocks(x: Series) -> Iterator[FloatArray]:
    """Each block in turn."""
    return (np.asarray(x[span]) for span in spans(len(x)))


def fill(out: FloatArray, x: Series) -> None:
    """`out[:] = x`, without a second copy of the whole."""
    for span in spans(len(x)):
        out[span] = np.asarray(x[span])


def pieces(x: Series, size: int, most: int) -> FloatArray:
    """`(pieces, size)`: at most `most` whole pieces, spread evenly from the first sample on."""
    count = len(x) // size
    stride = max(-(-count // most), 1)
    if isinstance(x, np.ndarray):
        return x[: count * size].reshape(count, size)[::stride]
    out = np.empty((-(-count // stride), size))
    # Pieces that lie close are read together, since each reading has its own cost.
    together = max(BLOCK // (stride * size), 1) if stride * size < BLOCK // 4 else 1
    for first in range(0, len(out), together):
        last = min(first + together, len(out)) - 1
        part = np.asarray(x[first * stride * size : (last * stride + 1) * size])
        out[first : last + 1] = part.reshape(-1, size)[::stride]
    return out


def values_at(x: Series, places: NDArray[np.intp]) -> FloatArray:
    """`x[places]`, for rising places."""
    parts = np.split(places, np.flatnonzero(np.diff(places // BLOCK)) + 1)
    found = [np.asarray(x[own[0] : own[-1] + 1])[own - own[0]] for own in parts if len(own)]
    return np.concatenate([np.empty(0), *found])


def has_samples(x: Series) -> bool:
    """Whether any is finite."""
    return any(np.isfinite(block).any() for block in blocks(x))


def count_levels(x: Series, most: int) -> int:
    """How many distinct finite values there are, counted up to `most`."""
    found: set[float] = set()
    for block in blocks(x):
        for part in (block[:64], block):
            found.update(np.unique(part[np.isfinite(part)])[:most].tolist())
            if len(found) >= most:
                return most
    return len(found)


def deviation(x: Series) -> float | None:
    """The standard deviation of the finite samples; None if there are none."""
    present = (block[np.isfinite(block)] for block in blocks(x))
    parts = [(len(own), own.mean(), own.var()) for own in present if len(own)]
    if not parts:
        return None
    counts, means, variances = np.transpose(parts)
    between = (means - np.average(means, weights=counts)) ** 2
    return float(np.sqrt(np.average(variances + between, weights=counts)))


def finite_only(x: Series) -> Stored:
    """The finite samples, joined."""
    own = list(spans(len(x)))
    starts = np.cumsum([0, *(np.count_nonzero(np.isfinite(block)) for block in blocks(x))])

    def read(start: int, stop: int) -> FloatArray:
        first, last = np.searchsorted(starts, [start, stop - 1], side="right") - 1
        parts = (np.asarray(x[own[i]]) for i in range(first, last + 1) if starts[i + 1] > starts[i])
        joined = np.concatenate([part[np.isfinite(part)] for part in parts])
        return joined[start - starts[first] : stop - starts[first]]

    return Stored(int(starts[-1]), read)


def spaced(x: Series, starts: NDArray[np.intp], size: int = 1) -> Stored:
    """`x` in pieces of `size` samples that begin at the rising `starts`, with NaN between."""

    def read(start: int, stop: int) -> FloatArray:
        first, last = np.searchsorted(starts, [start - size + 1, stop])
        places = (starts[first:last, None] + np.arange(size)).ravel() - start
        inside, out = (places >= 0) & (places < stop - start), np.full(stop - start, np.nan)
        out[places[inside]] = np.asarray(x[first * size : last * size])[inside]
        return out

    return Stored(int(starts[-1]) + size, read)


class StoredRecording(Recording):
    """A Recording whose `rows`, all of one length, are read when needed. `data` reads them all."""

    rows: Sequence[Series]

    def __init__(
        self, rows: Sequence[Series], fs: float, names: tuple[str, ...], unit: str | None
    ) -> None:
        vars(self).update(rows=rows, fs=float(fs), names=names, unit=unit)

    def __repr__(self) -> str:
        return f"<StoredRecording of {', '.join(self.names)}>"

    @cached_property
    def data(self) -> FloatArray:
        """Read-only `(channels, samples)`."""
        data = np.empty((len(self.rows), self._length))
        for out, row in zip(data, self.rows, strict=True):
            fill(out, row)
        data.flags.writeable = False
        return data

    @property
    def _length(self) -> int:
        return len(self.rows[0])

    def _part(self, rows: list[int] | None, span: slice) -> Recording:
        rows = list(range(len(self.rows))) if rows is None else rows
        names = tuple(self.names[row] for row in rows)
        return StoredRecording([self.rows[row][span] for row in rows], self.fs, names, self.unit)


def rows_of(recording: Recording) -> Sequence[Series]:
    """Each channel's samples, without reading them."""
    return recording.rows if isinstance(recording, StoredRecording) else list(recording.data)


def length_of(recording: Recording) -> int:
    """The samples in each channel."""
    return recording._length


def loaded(recording: Recording) -> Recording:
    """The recording, in memory."""
    if not isinstance(recording, StoredRecording):
        return recording
    return Recording(recording.data, recording.fs, recording.names, recording.unit)


def chunks(recording: Recording, start: int, stop: int, multiple: int = 1) -> Iterator[FloatArray]:
    """`(channels, samples)` of that span, a few at a time; where it fits, a whole `multiple`."""
    size = max(4 * BLOCK // len(recording.names), BLOCK // 16, 1)
    size = size // multiple * multiple or size
    for first in range(start, stop, size):
        yield recording._part(None, slice(first, min(first + size, stop))).data
