"""The efforts of a recording, as found or as the user gives them, and the windows of each."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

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
from semgnet.errors import InputError
from semgnet.io._numbers import is_missing, typed_seconds
from semgnet.io._tables import read_records, read_table
from semgnet.preprocess._efforts import SHORTEST_EFFORT_S, find_efforts, find_repetitions, idle_in
from semgnet.preprocess._levels import block_power
from semgnet.recording import FloatArray
from semgnet.study._batch import Segment
from semgnet.study._sources import Entry

Spans: TypeAlias = Sequence[tuple[float, float]]

_ENOUGH_REPETITIONS = 5
_EXAMPLE = "give a start and a later end for each, such as 5-45 and 1:10-1:50"


class GivenEfforts:
    """The user's efforts: spans or their text for all recordings, a table, or a study's column."""

    def __init__(self, given: Spans | str | Path | None) -> None:
        self._for_all: Spans = ()
        self.by_recording: dict[str, Spans] = {}
        if isinstance(given, Path) or (isinstance(given, str) and re.search(r"\.[a-zA-Z]", given)):
            self.by_recording = _read_efforts(Path(os.path.expanduser(given)))  # noqa: PTH111
        elif given is not None:
            self._for_all = _parse(given) if isinstance(given, str) else _checked(given)

    def of(self, entry: Entry) -> Spans:
        """Seconds from the file's first sample; none where they are to be found."""
        cell = entry.metadata.get("efforts_s", "")
        given = self._for_all or self.by_recording.get(entry.name)
        return given or (() if is_missing(cell) or cell.lower() == "auto" else _parse(cell))


def _parse(text: str) -> Spans:
    # Semicolons part the spans wherever a comma may be a decimal mark.
    words = [word for word in text.split(";" if ";" in text else ",") if word.strip()]
    spans = [[typed_seconds(end) for end in re.split("[-\N{EN DASH}]", word)] for word in words]
    if not spans or any(len(span) != 2 or None in span for span in spans):
        raise InputError(f"The efforts are {text[:80]!r}; {_EXAMPLE}.")
    return _checked(spans)


def _checked(spans: Sequence[Sequence[float | None]]) -> Spans:
    try:
        ordered = sorted((start, end) for start, end in np.array(spans, dtype=float).tolist())
    except (TypeError, ValueError):
        ordered = [(np.nan, np.nan)]
    if not all(0 <= start < end for start, end in ordered):
        raise InputError(f"The efforts are {spans}; {_EXAMPLE}.")
    for (_, end), (start, _) in pairwise(ordered):
        if start < end:
            raise InputError(f"Two efforts overlap from {start:g} to {end:g} s; part them.")
    return ordered


def _read_efforts(path: Path) -> dict[str, Spans]:
    """An edited `efforts.csv`. The muscles of a recording share their efforts."""
    found = defaultdict(set)
    for record in read_records(read_table(path), ("recording", "start_s", "end_s")):
        span = tuple(typed_seconds(record.text(column)) for column in ("start_s", "end_s"))
        if None in span:
            raise InputError(f"{record.place}: give start_s and end_s, as 67 or 1:07.")
        found[record.text("recording")].add(span)
    checked = {}
    for name, spans in found.items():
        try:
            checked[name] = _checked(list(spans))
        except InputError as error:
            advice = "Give every muscle of a recording the same times."
            raise InputError(f"{path}, {name}: {error} {advice}") from error
    return checked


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

    def windows(self, row: int, missing: Mask) -> list[Bounds]:
        """For each effort, the muscle's usable windows; none where only other muscles work."""
        power, kept = self._power[row], []
        blocks = [self._blocks(effort.start, effort.stop) for effort in self.efforts]
        several = len(self._power) > 1 and self._windowing.skip_rest
        idle = idle_in(power, blocks, self._block_s) & several
        for effort, own, rests in zip(self.efforts, blocks, idle, strict=True):
            samples = effort.stop - effort.start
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
