"""A file, a study or a Recording as one sequence of checked spans."""

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_emg, read_study
from semgnet.preprocess.activity import resolve_span
from semgnet.preprocess.duplicates import find_duplicates, fingerprint
from semgnet.preprocess.gaps import missing_samples
from semgnet.preprocess.quality import check_recording
from semgnet.recording import Recording

Progress: TypeAlias = Callable[[int, int], None]
Advance: TypeAlias = Callable[[float], None]
Edge: TypeAlias = float | Literal["auto"] | None

# Metadata columns of a study that analyses group by.
GROUPS = ("visit", "exercise")
_SHORTEST_SAMPLES = 64
_FAULTS = {
    "low_rate": "a low sampling rate",
    "gaps": "gaps",
    "flat": "flat stretches",
    "clipping": "clipping",
    "hum": "mains hum",
}


@dataclass(frozen=True)
class Source:
    """What to analyse. In a study, `fs` fills empty cells and the others replace their column.

    Attributes:
        origin: An EMG file, a study's folder or table, or a Recording.
        fs: Sampling rate in Hz, where the file has none.
        channels: Names of the muscles; all EMG channels when left out.
        start_s: Seconds from the first sample, or "auto" for the start of activity.
        end_s: Likewise, the end.
        keep_duplicates: Count recordings that are copies of an earlier one.
    """

    origin: str | Path | Recording
    fs: float | None = None
    channels: Sequence[str] | None = None
    start_s: Edge = None
    end_s: Edge = None
    keep_duplicates: bool = False


AnySource: TypeAlias = Source | str | Path | Recording


def as_source(source: AnySource) -> Source:
    """`source` with default choices, unless it is a Source already."""
    return source if isinstance(source, Source) else Source(source)


@dataclass(frozen=True)
class Entry:
    """One row of a study, or the only file: how to read it and what to call it."""

    name: str
    source: Source
    place: str
    subject: str | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)

    @property
    def labels(self) -> dict[str, str]:
        """The leading columns of every table."""
        person = {} if self.subject is None else {"subject": self.subject}
        groups = {name: self.metadata[name] for name in GROUPS if name in self.metadata}
        return {**person, **groups, "recording": self.name}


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
        self.is_study = _is_study(source.origin)
        entries, self.simulated = _entries(source, self.is_study)
        self._plan: list[tuple[Entry, tuple[float, float], list[int]]] = []
        self._only: Recording | None = None
        self._faults: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)

        fingerprints = {}
        for entry in entries:
            recording = self._check(entry, "auto" if skip_rest else None)
            if recording is not None and self.is_study:
                fingerprints[entry.name] = fingerprint(recording)
        if not self._plan:
            raise InputError(
                f"{self.name}: no channel holds a signal in the span; "
                "check the sensors, or choose other channels or another span."
            )
        self._report_faults()
        self._handle_copies(find_duplicates(fingerprints), source.keep_duplicates)

    def __len__(self) -> int:
        return len(self._plan)

    @property
    def entries(self) -> list[Entry]:
        """The entries that `segments` will yield."""
        return [entry for entry, _, _ in self._plan]

    @property
    def muscle_counts(self) -> list[int]:
        """How many live channels each of `entries` has."""
        return [len(live) for _, _, live in self._plan]

    def note(self, message: str) -> None:
        """Warn now, and keep the message for the report."""
        self.notes.append(message)
        warnings.warn(message, DataWarning, stacklevel=2)

    def segments(self, progress: Progress | None = None) -> Iterator[tuple[Segment, Advance]]:
        """Each segment, with a function that takes the share of it that is done.

        `progress` receives whole per cents of the signal's total length.
        """
        sizes = np.array([(end - start) * len(live) for _, (start, end), live in self._plan])
        sizes *= 100 / sizes.sum()

        def advance(position: int, share: float) -> None:
            if progress:
                progress(round(sizes[:position].sum() + share * sizes[position]), 100)

        for position, (entry, span, live) in enumerate(self._plan):
            advance(position, 0.0)
            recording = _rows((self._only or _read(entry.source)).crop(*span), live)
            start_s = round(span[0] * recording.fs) / recording.fs
            yield Segment(entry, recording, start_s), partial(advance, position)
            advance(position, 1.0)

    def _check(self, entry: Entry, default_edge: Edge) -> Recording | None:
        """Plan the entry and return its span; None when no channel is alive there."""
        whole = _read(entry.source)
        self._only = None if self.is_study else whole
        start, end = entry.source.start_s, entry.source.end_s
        # The other end of a span that the user half gave is the file's: activity may lie outside.
        edges = (default_edge, default_edge) if start is None and end is None else (start, end)
        with located(entry):
            span = resolve_span(whole, *edges)
            part = whole.crop(*span)
            if part.data.shape[1] < _SHORTEST_SAMPLES:
                raise InputError(
                    f"The span holds {part.data.shape[1]} samples; use at least "
                    f"{_SHORTEST_SAMPLES}, and check the sampling rate ({part.fs:g} Hz)."
                )
        alive = missing_samples(part.data, part.fs).mean(axis=1) < 0.99
        for row in np.flatnonzero(~alive):
            self.note(f"{entry.name}: channel {part.names[row]!r} is dead, and is left out.")
        live = np.flatnonzero(alive).tolist()
        if not live:
            return None
        for finding in check_recording(_rows(whole, live)):
            self._faults[finding.kind].append((entry.name, f"{entry.name}: {finding.message}"))
        self._plan.append((entry, span, live))
        return _rows(part, live)

    def _report_faults(self) -> None:
        for kind, faults in self._faults.items():
            if len(faults) <= 3:
                for _, message in faults:
                    self.note(message)
                continue
            self.note(
                f"{len(dict(faults))} of {len(self)} recordings have {_FAULTS.get(kind, kind)}; "
                f"`semgnet inspect` lists them. The first is {faults[0][1]}"
            )

    def _handle_copies(self, pairs: list[tuple[str, str]], keep: bool) -> None:
        originals = {copy: first for first, copy in reversed(pairs)}
        effect = "Both are used." if keep else "It is left out; --keep-duplicates counts it."
        for entry in self.entries:
            if entry.name in originals:
                self.note(f"{entry.name} repeats samples of {originals[entry.name]}. {effect}")
        if not keep:
            self._plan = [step for step in self._plan if step[0].name not in originals]


@contextmanager
def located(entry: Entry) -> Iterator[None]:
    """Name the entry in any mistake found while working on it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from error


def _is_study(origin: str | Path | Recording) -> bool:
    if isinstance(origin, Recording):
        return False
    path = Path(origin).expanduser()
    # Path.is_dir raises on a name that is too long.
    return os.path.isdir(path) or path.stem.lower() == "study"  # noqa: PTH112


def _entries(source: Source, is_study: bool) -> tuple[list[Entry], bool]:
    """The entries, and whether they are simulated."""
    if isinstance(source.origin, Recording):
        return [Entry("recording", source, "The recording")], False
    path = Path(source.origin)
    if not is_study:
        return [Entry(path.name, source, str(path))], _in_simulated_study(path)
    study = read_study(path)
    entries, seen = [], Counter[str]()
    for row in study.rows:
        seen[row.emg] += 1
        own = Source(
            row.emg_path,
            row.fs or source.fs,
            source.channels or row.channels,
            row.start_s if source.start_s is None else source.start_s,
            row.end_s if source.end_s is None else source.end_s,
        )
        name = row.emg if seen[row.emg] == 1 else f"{row.emg} ({seen[row.emg]})"
        metadata = {title.lower(): cell for title, cell in row.metadata.items()}
        entries.append(Entry(name, own, row.place, row.subject, metadata))
    return entries, study.simulated


def _in_simulated_study(path: Path) -> bool:
    """Whether the file lies in the `emg` folder of a simulated study, and is one of its rows."""
    path = Path(os.path.realpath(path))
    if not os.path.isfile(path.parent.parent / "study.csv"):  # noqa: PTH113
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            study = read_study(path.parent.parent)
    except InputError:
        return False
    return any(row.simulated and row.emg_path.resolve() == path for row in study.rows)


def _read(source: Source) -> Recording:
    if not isinstance(source.origin, Recording):
        return read_emg(Path(source.origin), fs=source.fs, channels=source.channels)
    recording = source.origin if source.fs is None else replace(source.origin, fs=source.fs)
    return recording.pick(source.channels) if source.channels else recording


def _rows(recording: Recording, rows: list[int]) -> Recording:
    if len(rows) == len(recording.names):
        return recording
    names = tuple(recording.names[row] for row in rows)
    return replace(recording, data=recording.data[rows], names=names)
