"""A file, a study or a Recording as entries, and the one way to read, crop and check each."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeAlias

from semgnet.errors import InputError
from semgnet.io import Study, StudyRow, read_emg, read_study
from semgnet.preprocess.activity import resolve_span
from semgnet.preprocess.duplicates import Fingerprint, find_duplicates, fingerprint
from semgnet.preprocess.quality import Finding, check_recording
from semgnet.recording import Recording

Edge: TypeAlias = float | Literal["auto"] | None
# Metadata columns of a study that analyses group by.
GROUPS = ("visit", "exercise")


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
    """One `row` of a study, or the only file: how to read it and what to call it."""

    name: str
    source: Source
    place: str
    row: StudyRow | None = None

    @property
    def metadata(self) -> dict[str, str]:
        """The study's own columns, by their titles in lower case."""
        return {k.lower(): cell for k, cell in self.row.metadata.items()} if self.row else {}

    @property
    def labels(self) -> dict[str, str]:
        """The leading columns of every table."""
        person = {"subject": self.row.subject} if self.row else {}
        groups = {name: self.metadata[name] for name in GROUPS if name in self.metadata}
        return {**person, **groups, "recording": self.name}

    def read(self) -> Recording:
        """The chosen channels, whole."""
        origin, fs, channels = self.source.origin, self.source.fs, self.source.channels
        if not isinstance(origin, Recording):
            return read_emg(Path(origin), fs=fs, channels=channels)
        recording = origin if fs is None else replace(origin, fs=fs)
        return recording.pick(channels) if channels else recording

    def check(
        self, whole: Recording, *, skip_rest: bool = False, notch_hz: float | None = None
    ) -> "Span":
        """Find the span in `whole`, as `read` gives it, and the faults there."""
        edges = (self.source.start_s, self.source.end_s)
        # The other end of a span that the user half gave is the file's: activity may lie outside.
        span_s = resolve_span(
            whole, *(("auto", "auto") if skip_rest and edges == (None, None) else edges)
        )
        part = whole.crop(*span_s)
        findings = check_recording(part, start_s=span_s[0], notch_hz=notch_hz)
        described = (part.fs, part.names, part.unit, span_s, part.data.shape[1])
        return Span(*described, tuple(findings), fingerprint(part))


@dataclass(frozen=True)
class Span:
    """What is known of an entry's span. Times are seconds from the file's first sample."""

    fs: float
    muscles: tuple[str, ...]
    unit: str | None
    span_s: tuple[float, float]
    samples: int
    findings: tuple[Finding, ...]
    fingerprint: Fingerprint

    def cut(self, whole: Recording) -> Recording:
        """Its samples."""
        part = whole.crop(*self.span_s)
        return part if part.names == self.muscles else part.pick(self.muscles)


@dataclass(frozen=True)
class Duplicate:
    """Two rows of a study whose spans share samples."""

    first: StudyRow
    second: StudyRow

    @property
    def leak(self) -> bool:
        """Whether they are listed under different people."""
        return self.first.subject != self.second.subject

    def __str__(self) -> str:
        same = f"{self.first.emg} and {self.second.emg} hold the same signal"
        if not self.leak:
            return f"{same}, so it counts twice; remove one row."
        return (
            f"{same} under different subjects, {self.first.subject} and {self.second.subject}, "
            "so it leaks from training into test; remove one row."
        )


def duplicates(spans: Mapping[StudyRow, Span]) -> list[Duplicate]:
    """Rows that share a file but use other spans or channels of it are no duplicates."""
    pairs = find_duplicates({row: span.fingerprint for row, span in spans.items()})
    return [Duplicate(*pair) for pair in pairs]


def is_study(origin: str | Path | Recording) -> bool:
    """Whether `origin` names a study's folder or table."""
    if isinstance(origin, Recording):
        return False
    path = Path(origin).expanduser()
    # Path.is_dir raises on a name that is too long.
    return os.path.isdir(path) or path.stem.lower() == "study"  # noqa: PTH112


def find_entries(source: Source) -> tuple[list[Entry], bool]:
    """The entries, and whether they are simulated."""
    if isinstance(source.origin, Recording):
        return [Entry("recording", source, "The recording")], False
    path = Path(source.origin)
    if not is_study(path):
        return [Entry(path.name, source, str(path))], in_simulated_study(path)
    study = read_study(path)
    return study_entries(study, source), study.simulated


def study_entries(study: Study, choices: Source | None = None) -> list[Entry]:
    """An entry per row. A file's second row is named "FILE (2)"."""
    choices = choices or Source(study.folder)
    entries, seen = [], Counter[str]()
    for row in study.rows:
        seen[row.emg] += 1
        own = Source(
            row.emg_path,
            row.fs or choices.fs,
            choices.channels or row.channels,
            row.start_s if choices.start_s is None else choices.start_s,
            row.end_s if choices.end_s is None else choices.end_s,
        )
        name = row.emg if seen[row.emg] == 1 else f"{row.emg} ({seen[row.emg]})"
        entries.append(Entry(name, own, row.place, row))
    return entries


def in_simulated_study(file: Path) -> bool:
    """An EMG or gas file does not say that it is simulated, but the study that lists it does."""
    file = Path(os.path.realpath(file))
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = read_study(file.parent.parent).rows
    except InputError:
        return False
    listed = (path for row in rows if row.simulated for path in (row.emg_path, row.gas_path))
    return any(path and path.resolve() == file for path in listed)


@contextmanager
def located(entry: Entry) -> Iterator[None]:
    """Name the entry in any mistake found while working on it."""
    try:
        yield
    except InputError as error:
        file = entry.row and entry.row.emg_path.name not in str(error) and f"{entry.row.emg}: "
        place = "" if str(error).startswith(entry.place) else f"{entry.place}: "
        raise InputError(f"{place}{file or ''}{error}") from error
