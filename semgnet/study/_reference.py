"""A second recording of the same muscles, to set the first against: fresh ones, or a maximum."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np

from semgnet._common.units import microvolts
from semgnet.errors import DataWarning, InputError
from semgnet.io import Channel, find_file, is_missing, read_channels
from semgnet.preprocess import EMG_BAND_HZ, block_power, pauses_in, usable_band
from semgnet.preprocess.activity import active_span, resolve_span
from semgnet.preprocess.quality import check_recording
from semgnet.recording import FloatArray, Recording
from semgnet.study._sources import Entry, Source

AnyReference: TypeAlias = str | Path | Recording | Source

_SHORTEST_S = 5.0
# Frequency follows amplitude by about 6 % for each factor of e, but people differ widely.
_WEAKER, _STRONGER = 2 / 3, 2.0


def channels_of(source: Source) -> list[Channel]:
    """All channels, under any new names in `channels`. `fs` serves only a file without a rate."""
    origin = source.origin
    if isinstance(origin, Recording):
        rows = zip(origin.names, origin.data, strict=True)
        return [Channel(name, x, origin.fs, origin.unit, True) for name, x in rows]
    pairs = (str(name).rpartition("=")[::2] for name in source.channels or ())
    muscles = {channel.casefold(): muscle for muscle, channel in pairs if muscle}
    found = _read_channels(Path(str(origin)), source)
    return [replace(c, name=muscles.get(c.name.casefold(), c.name)) for c in found]


def _read_channels(path: Path, source: Source) -> list[Channel]:
    if not source.ignore_time:
        try:
            return read_channels(path)
        except InputError:
            if source.fs is None:
                raise
    return read_channels(path, fs=source.fs, ignore_time=source.ignore_time)


def match_muscles(channels: Sequence[Channel], names: Sequence[str]) -> dict[str, Channel]:
    """The channel of each muscle's name, in any letter case."""
    by_name = {channel.name.casefold(): channel for channel in channels}
    return {name: by_name[name.casefold()] for name in names if name.casefold() in by_name}


def in_unit(channel: Channel, unit: str | None) -> Channel:
    """The channel converted to `unit`, if both are voltages; else as it is."""
    theirs, ours = microvolts(channel.unit), microvolts(unit)
    if theirs and ours:
        return replace(channel, samples=channel.samples * (theirs / ours), unit=unit)
    return channel


def named_in(entry: Entry, column: str) -> list[Path]:
    """The files in a cell of the entry's row, which has semicolons between them."""
    cell = entry.metadata.get(column, "")
    if is_missing(cell) or entry.folder is None:
        return []
    found = []
    for name in filter(None, map(str.strip, cell.replace("\\", "/").split(";"))):
        path = find_file(entry.folder, name)
        if path is None:
            raise InputError(f"The {column} file {name[:200]!r} does not exist in {entry.folder}.")
        found.append(path)
    return found


@dataclass(frozen=True, eq=False)
class Reference:
    """Fresh muscles at work, under the names and in the unit of those to be judged.

    Attributes:
        name: The file's, for people.
        work: From the start of the first effort, `start_s` into the file, to the end of the last.
        cautions: What to warn of.
    """

    name: str
    work: Recording
    start_s: float
    cautions: tuple[str, ...]

    def opening(self, names: Sequence[str], seconds: float) -> FloatArray:
        """`(names, samples)`: so long of each muscle's own first work, and NaN where it has none.

        Muscles may be tested one after another, so each starts at its own time.
        """
        longest = min(round(seconds * self.work.fs), self.work.data.shape[1])
        samples = np.full((len(names), longest), np.nan)
        for row, name in enumerate(names):
            if name in self.work.names:
                muscle = self.work.pick([name])
                own = _without_pauses(muscle.crop(*active_span(muscle)))[:longest]
                samples[row, : len(own)] = own
        return samples

    @classmethod
    def read(cls, given: AnyReference, names: Sequence[str], fs: float, unit: str | None) -> Self:
        """The reference for muscles `names`, which are sampled at `fs` Hz in `unit`."""
        source = as_reference(given)
        name = "the reference" if isinstance(source.origin, Recording) else str(source.origin)
        try:
            channels = channels_of(replace(source, fs=source.fs or fs))
            return cls._of(name, source, channels, names, fs, unit)
        except InputError as error:
            if isinstance(source.origin, Recording):
                raise InputError(f"The reference: {error}") from error
            place = "" if str(error).startswith(name) else f"{name}: "
            raise InputError(f"The reference {place}{error}") from error

    @classmethod
    def _of(
        cls,
        name: str,
        source: Source,
        channels: list[Channel],
        names: Sequence[str],
        fs: float,
        unit: str | None,
    ) -> Self:
        found = match_muscles(channels, names) or _match_unnamed(channels, names)
        matched = {muscle: in_unit(channel, unit) for muscle, channel in found.items()}
        if not matched:
            raise InputError(
                f"it has none of the muscles {', '.join(names)}, but "
                f"{', '.join(channel.name for channel in channels)}; name them alike."
            )
        rate, length = next((own.fs, len(own.samples)) for own in matched.values())
        alike = {k: c for k, c in matched.items() if (c.fs, len(c.samples)) == (rate, length)}
        whole = Recording(np.array([c.samples for c in alike.values()]), rate, tuple(alike), unit)
        if usable_band(EMG_BAND_HZ, rate)[1] < 0.98 * usable_band(EMG_BAND_HZ, fs)[1]:
            raise InputError(
                f"at {rate:g} Hz it shows less of the spectrum than the recording at {fs:g} Hz; "
                "record both at one rate."
            )
        edges = [None if edge == "auto" else edge for edge in (source.start_s, source.end_s)]
        start_s, end_s = resolve_span(whole, *edges)
        if end_s - start_s < 0.98 * _SHORTEST_S:
            raise InputError(
                f"it lasts {end_s - start_s:.1f} s; give {_SHORTEST_S:g} s or more of fresh work."
            )
        span = whole.crop(start_s, end_s)
        unfit = {f.channel for f in check_recording(span) if f.kind in ("dead", "envelope")}
        if not (usable := [muscle for muscle in span.names if muscle not in unfit]):
            raise InputError("none of its muscles holds raw EMG; `semgnet inspect` says why.")
        span = span.pick(usable)
        first_s, last_s = active_span(span)
        cautions = [
            f"the reference has no usable channel {muscle!r}, so that muscle is set against its "
            "own first seconds."
            for muscle in names
            if muscle not in usable
        ]
        if units := {own.unit for own in alike.values()} - {unit, None} if unit else None:
            cautions.append(f"the reference is in {units.pop()} and the recording in {unit}.")
        return cls(name, span.crop(first_s, last_s), start_s + first_s, tuple(cautions))


def as_reference(given: AnyReference) -> Source:
    """`given` as a Source of one file that exists, or of a Recording."""
    source = given if isinstance(given, Source) else Source(given)
    if isinstance(source.origin, Recording):
        return source
    if not isinstance(source.origin, str | os.PathLike):
        raise InputError(
            f"The reference is a {type(source.origin).__name__}; give a file's path or a Recording."
        )
    path = Path(os.path.expanduser(source.origin))  # noqa: PTH111
    if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on a name that is too long)
        raise InputError(f"{path}: there is no such file; name a recording of the fresh muscles.")
    return replace(source, origin=path)


class References:
    """Which recording is the fresh one for each of `entries`: `given`, or a study's column."""

    def __init__(self, entries: Sequence[Entry], given: AnyReference | None) -> None:
        self._given = None if given is None else as_reference(given)
        if self._given and len({entry.row.subject for entry in entries if entry.row}) > 1:
            raise InputError(
                "--reference is one person's fresh recording, and the study has several people; "
                "name each row's in a column `reference`."
            )
        self._rows = {e.path.resolve(): e.source for e in reversed(entries) if e.row}

    def of(self, entry: Entry) -> Source | None:
        """None where there is none, and for the fresh recording itself."""
        own, source = entry.source, self._given
        if source is None:
            try:
                paths = named_in(entry, "reference")
            except InputError:
                # A study may use the column for something else, such as the reference electrode.
                if re.search(r"\.[a-z]\w{1,6}$", entry.metadata["reference"], re.IGNORECASE):
                    raise
                paths, message = [], "A cell of the column reference names no file, and is ignored."
                warnings.warn(message, DataWarning, stacklevel=2)
            if len(paths) > 1:
                raise InputError("The reference names several files; give one fresh recording.")
            if not paths:
                return None
            # A file that has a row of its own is read as that row says.
            source = self._rows.get(paths[0].resolve(), Source(paths[0]))
        source = replace(source, channels=source.channels or own.channels)
        if source.fs is None:
            source = replace(source, fs=own.fs, ignore_time=source.ignore_time or own.ignore_time)
        return None if _start_of(source) == _start_of(own) else source


def amplitude_caution(muscle: str, ratio: float) -> str | None:
    """A warning if the amplitude, `ratio` times the reference's, may move the spectrum."""
    if not (ratio < _WEAKER or ratio > _STRONGER):
        return None
    effect = (
        "Less force lowers the spectrum too, and may explain a fall"
        if ratio < 1
        else "Fatigue can do that, but so can more force, which moves the spectrum too"
    )
    return (
        f"channel {muscle!r} has {ratio:.2g} times the amplitude of the reference. {effect}; "
        "use the same force, electrodes and gain in both."
    )


def _without_pauses(muscle: Recording) -> FloatArray:
    power, block_s = block_power(muscle)
    edges = pauses_in(power[0], block_s).ravel() * round(block_s * muscle.fs)
    return np.concatenate(np.split(muscle.data[0], edges)[::2])


def _start_of(source: Source) -> tuple[object, float]:
    origin, start = source.origin, source.start_s
    where = origin if isinstance(origin, Recording) else Path(str(origin)).resolve()
    return where, 0.0 if start is None or start == "auto" else start


def _match_unnamed(channels: Sequence[Channel], names: Sequence[str]) -> dict[str, Channel]:
    """By their order, where one side has no names of its own, as a board's bare numbers."""
    muscles = [channel for channel in channels if channel.is_emg]
    sides = (names, [channel.name for channel in muscles])
    unnamed = any(all(re.fullmatch(r"(channel|column) \d+", n) for n in own) for own in sides)
    return dict(zip(names, muscles, strict=True)) if unnamed and len(muscles) == len(names) else {}
