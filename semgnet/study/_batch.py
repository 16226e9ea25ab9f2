"""The recordings of an analysis: checked first, then handed out one at a time."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from semgnet._common.parallel import Progress
from semgnet.errors import DataWarning, InputError
from semgnet.recording import Recording
from semgnet.study._sources import (
    AnySource,
    Entry,
    Span,
    as_source,
    duplicates,
    find_entries,
    is_study,
    located,
)

_SHORTEST_SAMPLES = 64
_FAULTS = {"low_rate": "a low sampling rate", "flat": "flat stretches", "hum": "mains hum"}


@dataclass(frozen=True)
class Segment:
    """The live channels of an entry's span, which begins `start_s` into the file."""

    entry: Entry
    recording: Recording
    start_s: float


class Batch:
    """Reads every recording once to check it, so that a mistake shows before the long work.

    Recordings are then read again one at a time: a study need not fit into memory.
    """

    def __init__(self, source: AnySource, *, skip_rest: bool = False) -> None:
        source = as_source(source)
        self.notes: list[str] = []
        self.name = "recording" if isinstance(source.origin, Recording) else str(source.origin)
        self.is_study = is_study(source.origin)
        entries, self.simulated = find_entries(source)
        self._only: Recording | None = None
        spans = [(entry, self._live_span(entry, skip_rest)) for entry in entries]
        self._plan = [(entry, span) for entry, span in spans if span.muscles]
        if not self._plan:
            raise InputError(
                f"{self.name}: no channel holds a signal in the span; "
                "check the sensors, or choose other channels or another span."
            )
        self._report_faults()
        self._handle_copies(source.keep_duplicates)

    def __len__(self) -> int:
        return len(self._plan)

    @property
    def entries(self) -> list[Entry]:
        """The entries that `segments` will yield."""
        return [entry for entry, _ in self._plan]

    @property
    def muscle_counts(self) -> list[int]:
        """How many live channels each of `entries` has."""
        return [len(span.muscles) for _, span in self._plan]

    def note(self, message: str) -> None:
        """Warn now, and keep the message for the report."""
        self.notes.append(message)
        warnings.warn(message, DataWarning, stacklevel=2)

    def segments(
        self, progress: Progress | None = None
    ) -> Iterator[tuple[Segment, Callable[[float, float], None]]]:
        """Each segment, with a function that takes how much of it is done, and of how much.

        `progress` receives whole per cents of the signal's total length.
        """
        sizes = np.array([span.samples / span.fs * len(span.muscles) for _, span in self._plan])
        sizes *= 100 / sizes.sum()

        def advance(position: int, done: float, total: float) -> None:
            if progress:
                progress(round(sizes[:position].sum() + done / total * sizes[position]), 100)

        for position, (entry, span) in enumerate(self._plan):
            advance(position, 0, 1)
            start_s = round(span.span_s[0] * span.fs) / span.fs
            segment = Segment(entry, span.cut(self._only or entry.read()), start_s)
            yield segment, partial(advance, position)
            advance(position, 1, 1)

    def _live_span(self, entry: Entry, skip_rest: bool) -> Span:
        with located(entry):
            whole = entry.read()
            span = entry.check(whole, skip_rest=skip_rest)
            if span.samples < _SHORTEST_SAMPLES:
                raise InputError(
                    f"The span holds {span.samples} samples; use at least "
                    f"{_SHORTEST_SAMPLES}, and check the sampling rate ({span.fs:g} Hz)."
                )
        self._only = None if self.is_study else whole
        dead = [finding.channel for finding in span.findings if finding.kind == "dead"]
        for name in dead:
            self.note(f"{entry.name}: channel {name!r} is dead, and is left out.")
        return replace(span, muscles=tuple(name for name in span.muscles if name not in dead))

    def _report_faults(self) -> None:
        by_kind = defaultdict(list)
        for entry, span in self._plan:
            for finding in span.findings:
                by_kind[finding.kind].append((entry.name, f"{entry.name}: {finding.message}"))
        by_kind.pop("dead", None)
        for kind, faults in by_kind.items():
            if len(faults) <= 3:
                for _, message in faults:
                    self.note(message)
                continue
            self.note(
                f"{len(dict(faults))} of {len(self)} recordings have {_FAULTS.get(kind, kind)}; "
                f"`semgnet inspect` lists them. The first is {faults[0][1]}"
            )

    def _handle_copies(self, keep: bool) -> None:
        pairs = duplicates({entry.row: span for entry, span in self._plan if entry.row})
        names = {entry.row: entry.name for entry in self.entries}
        originals = {names[pair.second]: names[pair.first] for pair in reversed(pairs)}
        effect = "Both are used." if keep else "It is left out; --keep-duplicates counts it."
        for entry in self.entries:
            if entry.name in originals:
                self.note(f"{entry.name} repeats samples of {originals[entry.name]}. {effect}")
        if not keep:
            self._plan = [step for step in self._plan if step[0].name not in originals]
