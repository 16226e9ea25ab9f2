"""What a trend is set beside: a recorded force, and a maximal voluntary contraction (MVC)."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from semgnet._common.units import microvolts
from semgnet.analysis._muscle import Signal
from semgnet.errors import InputError
from semgnet.io import Channel, read_channels
from semgnet.io._numbers import is_missing
from semgnet.io._study import _find_file
from semgnet.io.emg._reading import open_channels
from semgnet.recording import FloatArray, Recording
from semgnet.study._sources import Entry

_PEAK_S, _PEAK_STEP_S = 0.5, 0.02


@dataclass(frozen=True, eq=False)
class Force:
    """A force, torque or power on the file's clock, positive in the direction of the work."""

    name: str
    unit: str | None
    samples: FloatArray
    fs: float

    @classmethod
    def read(cls, entry: Entry, channel: str) -> Self:
        """The entry's channel of that name or number."""
        found = replace(entry, source=replace(entry.source, channels=[channel])).read(
            in_blocks=True
        )
        x = found.data[0]
        if not np.isfinite(x).any():
            raise InputError(f"The force channel {channel!r} holds no samples; choose another.")
        return cls(found.names[0], found.unit, x * (-1 if np.nanmean(x) < 0 else 1), found.fs)

    def during(self, spans_s: FloatArray, *, peak: bool) -> FloatArray:
        """`(windows,)`: the mean of each, or the peak of a repetition, whose pause may vary."""
        values = np.full(len(spans_s), np.nan)
        for row, (start, stop) in enumerate(np.rint(spans_s * self.fs).astype(int)):
            x = self.samples[start : max(stop, start + 1)]
            if len(x := x[np.isfinite(x)]):
                values[row] = np.quantile(np.abs(x), 0.95) if peak else x.mean()
        return values


def without_force(entry: Entry, name: str) -> Entry:
    """The entry, with the force channel no longer among its muscles."""
    source = entry.source
    if source.channels:
        muscles = list(source.channels)
    elif isinstance(source.origin, Recording):
        muscles = list(source.origin.names)
    else:
        with warnings.catch_warnings(action="ignore"):
            found = open_channels(entry.path, fs=source.fs, ignore_time=source.ignore_time)
        muscles = [channel.name for channel in found if channel.is_emg]
    if muscles == [name]:
        raise InputError(f"{name!r} is the only muscle, so it cannot be the force; name another.")
    others = [muscle for muscle in muscles if muscle != name]
    return replace(entry, source=replace(source, channels=others)) if name in muscles else entry


class Maxima:
    """Each muscle's highest RMS over half a second in the MVC recordings, each read once."""

    def __init__(
        self, given: str | Path | Recording | None, prepare: Callable[[FloatArray, float], Signal]
    ) -> None:
        self._given = Path(given).expanduser() if isinstance(given, str | Path) else given
        if isinstance(self._given, Path) and not os.path.isfile(self._given):  # noqa: PTH113
            raise InputError(f"{given}: there is no such file; name the recording of the MVC.")
        self._prepare = prepare
        self._peaks: dict[object, list[tuple[str, float, str | None]]] = {}

    def is_reference(self, entry: Entry) -> bool:
        """Whether the entry is the given MVC file, lying in a folder among the trials."""
        loose = isinstance(self._given, Path) and not entry.row and entry.name != "recording"
        return loose and entry.path.resolve() == Path(str(self._given)).resolve()

    def of(self, entry: Entry, muscles: Recording) -> dict[str, float]:
        """The maximum of each of `muscles` that has one, in their unit.

        Raises:
            InputError: A reference cannot be read, or has none of the muscles.
        """
        maxima: dict[str, float] = {}
        origins = self._origins(entry)
        for origin in origins:
            for name, peak, unit in self._read(entry, origin, muscles):
                theirs, ours = microvolts(unit), microvolts(muscles.unit)
                if unit != muscles.unit and not (theirs and ours):
                    raise InputError(
                        f"The MVC is in {unit or 'no stated unit'} and the trial in "
                        f"{muscles.unit or 'none'}; export both alike."
                    )
                scale = theirs / ours if theirs and ours else 1.0
                if peak > 0:
                    maxima[name] = max(maxima.get(name, 0), scale * peak)
        if origins and not maxima:
            raise InputError(
                f"The MVC has none of the muscles {', '.join(muscles.names)}; name them alike."
            )
        return maxima

    def _origins(self, entry: Entry) -> list[Path | Recording]:
        if self._given is not None:
            return [self._given]
        cell = entry.metadata.get("mvc", "")
        if is_missing(cell) or entry.folder is None:
            return []
        found: list[Path | Recording] = []
        for name in filter(None, map(str.strip, cell.replace("\\", "/").split(";"))):
            path = _find_file(entry.folder, name)
            if path is None:
                raise InputError(f"The mvc file {name[:200]!r} does not exist in {entry.folder}.")
            found.append(path)
        return found

    def _read(
        self, entry: Entry, origin: Path | Recording, muscles: Recording
    ) -> list[tuple[str, float, str | None]]:
        """The name, peak and unit of each of the muscles that the reference has."""
        key = (origin, muscles.names)
        if key not in self._peaks:
            if isinstance(origin, Recording):
                pairs = zip(origin.names, origin.data, strict=True)
                channels = [Channel(name, x, origin.fs, origin.unit, True) for name, x in pairs]
            else:
                source = entry.source
                channels = read_channels(origin, fs=source.fs, ignore_time=source.ignore_time)
            names = {name.casefold(): name for name in muscles.names}
            self._peaks[key] = [
                (names[channel.name.casefold()], self._peak(channel), channel.unit)
                for channel in channels
                if channel.name.casefold() in names
            ]
        return self._peaks[key]

    def _peak(self, channel: Channel) -> float:
        envelope = self._prepare(channel.samples, channel.fs).envelope(_PEAK_S, _PEAK_STEP_S)[1]
        return float(np.nan_to_num(envelope).max())
