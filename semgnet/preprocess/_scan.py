"""A channel's gaps, flat stretches and clipping, found a block at a time."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semgnet._common.series import Series, spans
from semgnet.preprocess._gaps import blocks_with_missing, true_runs
from semgnet.recording import FloatArray

_CLIPPED_SAMPLES = 5
_RAIL_WIDTH = 0.001  # of the channel's range
_TAIL_WIDTH, _LONGEST_TAIL = 0.005, 1000  # likewise; and in samples of a block


class _Tail(NamedTuple):
    """A block's samples from `edge` outwards, and their `places` among those that are present."""

    edge: float
    places: NDArray[np.intp]
    values: FloatArray

    @classmethod
    def of(cls, x: FloatArray, sign: int, edge: float) -> "_Tail":
        places = np.flatnonzero(x >= edge if sign > 0 else x <= edge)
        return cls(edge, places, x[places])


def scan_channels(rows: Sequence[Series], fs: float) -> list["Scan"]:
    """A Scan of each. They go through the recording side by side, as a file holds them."""
    scans = [Scan(samples) for samples in rows]
    streams = [blocks_with_missing(samples, fs) for samples in rows]
    for _ in spans(len(rows[0]) if rows else 0):
        for scan, stream in zip(scans, streams, strict=True):
            scan.add(*next(stream))
    return scans


class Scan:
    """What one pass over a channel's blocks shows."""

    def __init__(self, samples: Series) -> None:
        self._samples = samples
        self.missing = self.present = 0
        # For each block that holds samples: its place, the samples present before it, its extremes.
        self._blocks: list[tuple[slice, int, float, float]] = []
        self._lowest, self._highest = np.inf, -np.inf
        # By block and sign. They spare reading a clipped channel a second time.
        self._tails: dict[tuple[int, int], _Tail] = {}
        self._gaps: list[NDArray[np.intp]] = []
        self._flats: list[NDArray[np.intp]] = []

    def add(self, span: slice, x: FloatArray, missing: NDArray[np.bool_]) -> None:
        """Take the next block, as `blocks_with_missing` gives it."""
        if missing.any():
            present = np.isfinite(x)
            self._gaps.append(span.start + true_runs(~present))
            self._flats.append(span.start + true_runs(missing & present))
            self.missing += int(np.count_nonzero(missing))
            x = x[present]
        if len(x):
            low, high = x.min(), x.max()
            self._keep_tails(x, low, high)
            self._blocks.append((span, self.present, low, high))
            self.present += len(x)

    def _keep_tails(self, x: FloatArray, low: float, high: float) -> None:
        self._lowest, self._highest = min(self._lowest, low), max(self._highest, high)
        margin = _TAIL_WIDTH * (self._highest - self._lowest)
        for sign, own, edge in (
            (1, high, self._highest - margin),
            (-1, low, self._lowest + margin),
        ):
            if sign * own >= sign * edge:
                tail = _Tail.of(x, sign, edge)
                if len(tail.places) <= _LONGEST_TAIL:
                    self._tails[len(self._blocks), sign] = tail

    @property
    def gaps(self) -> NDArray[np.intp]:
        """`(runs, 2)` samples that are absent."""
        return _joined(self._gaps)

    @property
    def flats(self) -> NDArray[np.intp]:
        """`(runs, 2)` samples that repeat one value."""
        return _joined(self._flats)

    def clipped_share(self) -> float:
        """An amplifier's limit shows as a pile of samples at an extreme, with few just inside."""
        extremes = np.array([block[2:] for block in self._blocks])
        width = _RAIL_WIDTH * np.ptp(extremes)
        rails = [_Rail(sign, extremes, width) for sign in (1, -1)]
        # Only the blocks that come near a rail are looked at again.
        self._show(rails, [rail.nearest <= width for rail in rails])
        rails = [rail for rail in rails if rail.pile()]
        self._show(rails, [(r.nearest > width) & (r.nearest <= r.reach) for r in rails])
        piles = (rail.pile() for rail in rails if rail.pile() > 3 * len(rail.just_inside))
        return sum(piles) / self.present

    def _show(self, rails: list["_Rail"], wanted: list[NDArray[np.bool_]]) -> None:
        for block, wishes in enumerate(zip(*wanted, strict=True)):
            (span, before, *_), x = self._blocks[block], None
            for rail in compress(rails, wishes):
                tail = self._tails.get((block, rail.sign))
                if tail is None or rail.sign * tail.edge > rail.sign * rail.edge:
                    x = self._present_in(span) if x is None else x
                    tail = _Tail.of(x, rail.sign, rail.edge)
                rail.take(tail, before)

    def _present_in(self, span: slice) -> FloatArray:
        x = np.asarray(self._samples[span])
        return x[np.isfinite(x)] if self.present < len(self._samples) else x


class _Rail:
    """The top (`sign` 1) or bottom (-1) of a channel whose blocks have these `extremes`."""

    def __init__(self, sign: int, extremes: FloatArray, width: float) -> None:
        own = (sign * extremes).max(axis=1)
        self.sign, self._level, self._width = sign, sign * own.max(), width
        self.nearest = own.max() - own  # each block's least depth below the rail
        # Measured from the next level that occurs, because a coarse converter has few levels.
        self.reach = self.nearest[self.nearest > width].min(initial=np.inf) + width
        self.just_inside = np.empty(0)
        self._runs: list[NDArray[np.intp]] = []

    @property
    def edge(self) -> float:
        """The value from which on samples matter: twice the reach away, to be clear of rounding."""
        return self._level - 2 * self.sign * self.reach

    def take(self, tail: _Tail, before: int) -> None:
        depth = np.abs(self._level - tail.values)
        at_rail = depth <= self._width
        self._runs.append(_joined([np.add.outer(tail.places[at_rail], [before, before + 1])]))
        inside = np.concatenate([self.just_inside, depth[~at_rail]])
        self.reach = min(self.reach, inside.min(initial=np.inf) + self._width)
        self.just_inside = inside[inside <= self.reach]

    def pile(self) -> int:
        """A dropout to zero in rectified or unsigned data is a pile too, but one run, not many."""
        runs = _joined(self._runs)
        count = int(np.diff(runs).sum())
        return count if count >= _CLIPPED_SAMPLES and len(runs) >= 3 else 0


def _joined(parts: list[NDArray[np.intp]]) -> NDArray[np.intp]:
    """The runs of consecutive blocks, with those that meet at a border as one."""
    runs = np.concatenate([np.empty((0, 2), dtype=np.intp), *parts])
    meeting = np.flatnonzero(runs[:-1, 1] == runs[1:, 0])
    return np.delete(runs, np.add.outer(2 * meeting, [1, 2])).reshape(-1, 2)
