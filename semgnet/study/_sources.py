"""Files, folders, studies or a Recording as entries, and the one way to read and check each."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeAlias

from semgnet._common.series import length_of
from semgnet.errors import InputError
from semgnet.io import Study, StudyRow, holds_study, read_emg, read_study
from semgnet.io.emg import open_emg
from semgnet.preprocess.activity import resolve_span
from semgnet.preprocess.duplicates import Fingerprint, find_duplicates, fingerprint
from semgnet.preprocess.quality import Finding, check_recording
from semgnet.recording import Recording
from semgnet.study._folders import is_study_table, recordings_in, without_companions

Origin: TypeAlias = str | Path | Recording | Study | Sequence[str | Path]
Edge: TypeAlias = float | Literal["auto"] | None
# Metadata columns of a study that analyses group by.
GROUPS = ("visit", "exercise")


@dataclass(frozen=True)
class Source:
    """What to analyse. In a study, `fs` fills empty cells and the others replace their column.

    Attributes:
        origin: An EMG file, a folder of them, a study's folder or table, a list of these, a
            Recording or a Study.
        fs: Sampling rate in Hz, where the file has none.
        channels: Names of the muscles; all EMG channels when left out.
        start_s: Seconds from the first sample, or "auto" for the start of activity.
        end_s: Likewise, the end.
        keep_duplicates: Count recordings that are copies of an earlier one.
        ignore_time: Take the rows as evenly spaced at `fs`, whatever the file's time column says.
    """

    origin: Origin
    fs: float | None = None
    channels: Sequence[str] | None = None
    start_s: Edge = None
    end_s: Edge = None
    keep_duplicates: bool = False
    ignore_time: bool = False


AnySource: TypeAlias = Source | Origin


def as_source(source: AnySource) -> Source:
    """`source` with default choices, unless it is a Source already."""
    return source if isinstance(source, Source) else Source(source)


@dataclass(frozen=True)
class Entry:
    """One `row` of a study, or a file: how to read it and what to call it."""

    name: str
    source: Source
    place: str
    row: StudyRow | None = None
    folder: Path | None = None  # the study's, to which its paths are relative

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

    @property
    def path(self) -> Path:
        """The file, of an entry that is no Recording."""
        return Path(str(self.source.origin))

    @property
    def file_or_recording(self) -> Path | Recording:
        """Where the samples are."""
        return self.source.origin if isinstance(self.source.origin, Recording) else self.path

    def read(self, *, in_blocks: bool = False) -> Recording:
        """The chosen channels, whole; with `in_blocks`, as `open_emg` gives them."""
        origin, fs, channels = self.source.origin, self.source.fs, self.source.channels
        if not isinstance(origin, Recording):
            read = open_emg if in_blocks else read_emg
            return read(self.path, fs=fs, channels=channels, ignore_time=self.source.ignore_time)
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
        described = (part.fs, part.names, part.unit, span_s, length_of(part))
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


def paths_of(origin: Origin) -> list[Path]:
    """The paths that `origin` names, each once; none for a Recording."""
    if isinstance(origin, Recording):
        return []
    if isinstance(origin, Study):
        return [origin.folder]
    named = [origin] if isinstance(origin, str | os.PathLike) else origin
    return list(dict.fromkeys(Path(os.path.expanduser(path)) for path in named))  # noqa: PTH111


def is_study(origin: Origin) -> bool:
    """Whether `origin` names one study, by its folder or its table."""
    paths = paths_of(origin)
    return len(paths) == 1 and (is_study_table(paths[0]) or holds_study(paths[0]))


def is_single(origin: Origin) -> bool:
    """Whether `origin` is one EMG file or a Recording, and not a folder, a study or several."""
    paths = paths_of(origin)
    if len(paths) != 1:
        return isinstance(origin, Recording)
    # Path.is_dir raises on a name that is too long.
    return not (os.path.isdir(paths[0]) or is_study_table(paths[0]))  # noqa: PTH112


def find_entries(source: Source) -> tuple[list[Entry], bool]:
    """The entries, under distinct names, and whether any is simulated.

    Only a study's entries have a `row`. Each entry's own `source.origin` is one file.
    """
    if isinstance(source.origin, Recording):
        return [Entry("recording", source, "The recording")], False
    if isinstance(source.origin, Study):
        return study_entries(source.origin, source), source.origin.simulated
    paths = paths_of(source.origin)
    if len(paths) == 1:
        return _entries_at(paths[0], source)
    found = [(path, *_entries_at(path, source)) for path in without_companions(paths)]
    if not found:
        raise InputError("No recording is named; give an EMG file, a folder of them, or a study.")
    uses = Counter(entry.name for _, own, _ in found for entry in own)
    entries = [
        entry
        if uses[entry.name] == 1
        else replace(entry, name=(path if is_single(path) else path / entry.name).as_posix())
        for path, own, _ in found
        for entry in own
    ]
    return entries, any(simulated for _, _, simulated in found)


def _entries_at(path: Path, source: Source) -> tuple[list[Entry], bool]:
    if is_study(path):
        study = read_study(path)
        return study_entries(study, source), study.simulated
    folder, files = (path.parent, [path]) if is_single(path) else (path, recordings_in(path))
    entries = [
        Entry(file.relative_to(folder).as_posix(), replace(source, origin=file), str(file))
        for file in files
    ]
    # One file speaks for its folder, or a study's table would be read once for each.
    return entries, any(map(in_simulated_study, {file.parent: file for file in files}.values()))


def study_entries(study: Study, choices: Source | None = None) -> list[Entry]:
    """An entry per row. A file's second row is named "FILE (2)"."""
    choices = choices or Source(study.folder)
    entries, seen = [], Counter[str]()
    for row in study.rows:
        seen[row.emg] += 1
        own = Source(
            row.emg_path,
            row.fs or choices.fs,
            _as_muscles(choices.channels or row.channels, row.muscles),
            row.start_s if choices.start_s is None else choices.start_s,
            row.end_s if choices.end_s is None else choices.end_s,
            ignore_time=row.ignore_time or choices.ignore_time,
        )
        name = row.emg if seen[row.emg] == 1 else f"{row.emg} ({seen[row.emg]})"
        entries.append(Entry(name, own, row.place, row, study.folder))
    return entries


def _as_muscles(channels: Sequence[str] | None, muscles: dict[str, str]) -> Sequence[str] | None:
    """`channels`, chosen by either name, as "MUSCLE=CHANNEL" where `muscles` has them."""
    if not (channels and muscles):
        return channels
    named = {
        key.casefold(): f"{muscle}={channel}"
        for channel, muscle in muscles.items()
        for key in (muscle, channel)
    }
    return [named.get(str(name).casefold(), name) for name in channels]


def in_simulated_study(file: Path) -> bool:
    """An EMG or gas file does not say that it is simulated, but the study that lists it does."""
    file = Path(os.path.realpath(file))
    rows: list[StudyRow] = []
    for folder in (file.parent, file.parent.parent):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            rows += read_study(folder).rows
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
