"""The recordings of an analysis: checked first, then handed out one at a time."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from semgnet._common.parallel import Progress
from semgnet.errors import DataWarning, InputError
from semgnet.preprocess.duplicates import find_duplicates
from semgnet.recording import Recording
from semgnet.study._sources import (
    AnySource,
    Entry,
    Span,
    as_source,
    find_entries,
    is_single,
    located,
    paths_of,
)

_SHORTEST_SAMPLES = 64
_MOST_LISTED = 3
_FAULTS = {
    "low_rate": "a low sampling rate",
    "flat": "flat stretches",
    "hum": "mains hum",
    "envelope": "an envelope or a rectified signal",
}


@dataclass(frozen=True)
class Segment:
    """The live channels of an entry's span, which begins `start_s` into the file."""

    entry: Entry
    recording: Recording
    start_s: float


class Batch:
    """Reads every recording once to check it, so that a mistake shows before the long work.

    Recordings are then read again one at a time: a study need not fit into memory. One that
    cannot be used is put in `skipped`, with the reason, and does not stop the others.

    Args:
        source: What to analyse.
        skip_rest: Without a start and an end, use the active span.
        notch_hz: Hum at this rate will be removed, and is no fault.
        handled: Kinds of finding that the analysis deals with and reports itself.
        raw_only: Leave out envelopes and rectified channels.
        in_blocks: Leave long recordings in their files, for work that uses `_common.series`.
        adjust: Gives the entry to use in place of each, or None for one that is no trial.
    """

    def __init__(
        self,
        source: AnySource,
        *,
        skip_rest: bool = False,
        notch_hz: float | None = None,
        handled: Collection[str] = (),
        raw_only: bool = False,
        in_blocks: bool = False,
        adjust: Callable[[Entry], Entry | None] = lambda entry: entry,
    ) -> None:
        source = as_source(source)
        self._in_blocks = in_blocks
        self.notes: list[str] = []
        self.skipped: dict[str, str] = {}
        names = [str(path) for path in paths_of(source.origin)] or ["recording"]
        self.name = names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")
        entries, self.simulated = find_entries(source)
        self.is_single = is_single(source.origin)
        self.is_study = all(entry.row for entry in entries)
        self._only: Recording | None = None
        self._plan: list[tuple[Entry, Span]] = []
        for listed in entries:
            with self.attempt(listed):
                # Beside loose files, a study's people cannot be compared with anyone.
                if entry := adjust(listed if self.is_study else replace(listed, row=None)):
                    span = self._live_span(entry, skip_rest, notch_hz, raw_only)
                    self._plan += [(entry, span)] if span.muscles else []
        self.require(self._plan)
        self._report_faults({"dead", *handled, *(["envelope"] if raw_only else [])})
        self._handle_copies(source.keep_duplicates)

    def __len__(self) -> int:
        return len(self._plan)

    @property
    def entries(self) -> list[Entry]:
        """The entries that `segments` will yield."""
        return [entry for entry, _ in self._plan]

    @property
    def muscle_counts(self) -> list[int]:
        """How many live channels each of `entries` has, without those that were skipped."""
        return [len(span.muscles) for entry, span in self._plan if entry.name not in self.skipped]

    def note(self, message: str) -> None:
        """Warn now, and keep the message for the report."""
        self.notes.append(message)
        warnings.warn(message, DataWarning, stacklevel=2)

    def note_all(self, messages: Sequence[str], summary: str) -> None:
        """`note` each of a few messages; of many, the summary and the first."""
        if len(messages) > _MOST_LISTED:
            messages = [f"{summary} The first is {messages[0]}"]
        for message in messages:
            self.note(message)

    @contextmanager
    def attempt(self, entry: Entry) -> Iterator[None]:
        """Work on an entry. A mistake names it, and ends the work only if it is the one file."""
        try:
            with located(entry):
                yield
        except InputError as error:
            if self.is_single:
                raise
            self.skipped[entry.name] = str(error)

    def require(self, usable: Collection[object]) -> None:
        """Refuse to go on if nothing is `usable`."""
        if not usable and self.skipped:
            first, *others = self.skipped.values()
            more = f"\n  The {len(others)} other recording(s) cannot be used either."
            raise InputError(f"{first}{more if others else ''}")
        if not usable:
            raise InputError(
                f"{self.name}: no channel holds a signal to analyse in the span; "
                "check the sensors, or choose other channels or another span."
            )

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
            whole = self._only or entry.read(in_blocks=self._in_blocks)
            segment = Segment(entry, span.cut(whole), start_s)
            yield segment, partial(advance, position)
            advance(position, 1, 1)

    def _live_span(
        self, entry: Entry, skip_rest: bool, notch_hz: float | None, raw_only: bool
    ) -> Span:
        whole = entry.read(in_blocks=self._in_blocks)
        span = entry.check(whole, skip_rest=skip_rest, notch_hz=notch_hz)
        if span.samples < _SHORTEST_SAMPLES:
            raise InputError(
                f"The span holds {span.samples} samples; use at least "
                f"{_SHORTEST_SAMPLES}, and check the sampling rate ({span.fs:g} Hz)."
            )
        self._only = whole if self.is_single else None
        reasons = {"dead": "dead"} | ({"envelope": "not raw EMG"} if raw_only else {})
        unfit = {f.channel: reasons[f.kind] for f in span.findings if f.kind in reasons}
        for name, reason in unfit.items():
            self.note(f"{entry.name}: channel {name!r} is {reason}, and is left out.")
        return replace(span, muscles=tuple(name for name in span.muscles if name not in unfit))

    def _report_faults(self, silent: Collection[str]) -> None:
        by_kind = defaultdict(list)
        for entry, span in self._plan:
            for finding in span.findings:
                if finding.kind not in silent:
                    by_kind[finding.kind].append((entry.name, f"{entry.name}: {finding.message}"))
        for kind, faults in by_kind.items():
            which = f"{len(dict(faults))} of {len(self)} recordings"
            self.note_all(
                [message for _, message in faults],
                f"{f'{len(faults)} channels' if len(self) == 1 else which} have "
                f"{_FAULTS.get(kind, kind)}; `semgnet inspect` lists them.",
            )

    def _handle_copies(self, keep: bool) -> None:
        pairs = find_duplicates({entry.name: span.fingerprint for entry, span in self._plan})
        originals = {second: first for first, second in reversed(pairs)}
        effect = "Both are used." if keep else "It is left out; --keep-duplicates counts it."
        for entry in self.entries:
            if entry.name in originals:
                self.note(f"{entry.name} repeats samples of {originals[entry.name]}. {effect}")
        if not keep:
            self._plan = [step for step in self._plan if step[0].name not in originals]
