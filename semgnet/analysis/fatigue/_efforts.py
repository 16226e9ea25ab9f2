"""The efforts of a recording, as found or as the user gives them, and the windows of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from semgnet._common.series import length_of
from semgnet.analysis._windows import (
    NO_CYCLES,
    Bounds,
    Mask,
    Windowing,
    follows_cycles,
    lay_windows,
    usable,
    working,
)
from semgnet.analysis.fatigue._given_efforts import Spans
from semgnet.errors import InputError
from semgnet.preprocess import (
    SHORTEST_EFFORT_S,
    block_power,
    find_efforts,
    find_repetitions,
    idle_in,
)
from semgnet.recording import FloatArray
from semgnet.study import Segment

_ENOUGH_REPETITIONS = 5


@dataclass(frozen=True, eq=False)
class Effort:
    """A set or a hold, in samples of its segment. `windows` are the repetitions if `cyclic`."""

    start: int
    stop: int
    repetitions: Bounds
    windows: Bounds
    cyclic: bool
    description: str


class Plan:
    """The efforts that a segment's muscles share, and each muscle's usable windows in them."""

    def __init__(
        self, segment: Segment, windowing: Windowing, given: Spans, changes_s: Sequence[float]
    ) -> None:
        self._fs, self._windowing = segment.recording.fs, windowing
        self._power, self._block_s = block_power(segment.recording)
        spans = _inside(segment, given) if given else self._found(segment, changes_s)
        edges = np.rint(spans * self._fs).astype(int).clip(0, length_of(segment.recording))
        self.efforts = [self._effort(start, stop) for start, stop in edges.tolist()]
        if windowing.kind == "cycles" and not any(effort.cyclic for effort in self.efforts):
            raise InputError(NO_CYCLES)

    def idle(self, row: int) -> Mask:
        """`(efforts,)`, True where only other muscles work."""
        blocks = [self._blocks(effort.start, effort.stop) for effort in self.efforts]
        several = len(self._power) > 1 and self._windowing.skip_rest
        return idle_in(self._power[row], blocks, self._block_s) & several

    def windows(self, row: int, missing: Mask) -> list[Bounds]:
        """For each effort, the muscle's usable windows; none where only other muscles work."""
        power, kept = self._power[row], []
        for effort, rests in zip(self.efforts, self.idle(row), strict=True):
            own, samples = self._blocks(effort.start, effort.stop), effort.stop - effort.start
            active = working(power[own], self._block_s, self._fs, samples, self._windowing)
            gaps, windows = missing[effort.start : effort.stop], effort.windows - effort.start
            kept.append(
                effort.windows[usable(windows, active, gaps, cyclic=effort.cyclic) & ~rests]
            )
        return kept

    def _blocks(self, start: int, stop: int) -> slice:
        size = self._block_s * self._fs
        return slice(round(start / size), round(stop / size))

    def _found(self, segment: Segment, changes_s: Sequence[float]) -> FloatArray:
        spans = np.array([[0.0, segment.recording.duration_s]])
        if self._windowing.skip_rest:
            spans = find_efforts(segment.recording, self._power, self._block_s)
        changes = np.array(changes_s) - segment.start_s
        parts: list[tuple[float, float]] = []
        for start, end in spans:
            inside = (changes >= start + SHORTEST_EFFORT_S) & (changes <= end - SHORTEST_EFFORT_S)
            parts += pairwise([start, *changes[inside], end])
        return np.array(parts)

    def _effort(self, start: int, stop: int) -> Effort:
        fs, windowing, samples = self._fs, self._windowing, stop - start
        cycles = find_repetitions(self._power[:, self._blocks(start, stop)], self._block_s)
        enough = 1 if windowing.kind == "cycles" else _ENOUGH_REPETITIONS
        cyclic = follows_cycles(windowing) and len(cycles) >= enough
        windows, description = lay_windows(
            samples, fs, cycles if cyclic else cycles[:0], windowing, samples / fs
        )
        repetitions = np.rint(cycles * fs).astype(np.intp).clip(0, samples)
        return Effort(start, stop, start + repetitions, start + windows, cyclic, description)


def _inside(segment: Segment, given: Spans) -> FloatArray:
    first, last = segment.start_s, segment.start_s + segment.recording.duration_s
    for start, end in given:
        if end <= first or start >= last:
            raise InputError(
                f"The effort from {start:g} to {end:g} s lies outside the span, "
                f"{first:g} to {last:g} s; give seconds from the file's first sample."
            )
    return np.array(given) - first
