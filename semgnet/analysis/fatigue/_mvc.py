"""A maximal voluntary contraction (MVC), to give amplitude in per cent of."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from semgnet.analysis.fatigue._signal import Signal
from semgnet.errors import InputError
from semgnet.recording import FloatArray, Recording
from semgnet.study import Entry, Source, channels_of, in_unit, match_muscles, named_in

_PEAK_S, _PEAK_STEP_S = 0.5, 0.02


class Maxima:
    """Each muscle's highest RMS over half a second in the MVC recordings, each read once."""

    def __init__(
        self, given: str | Path | Recording | None, prepare: Callable[[FloatArray, float], Signal]
    ) -> None:
        self._given = Path(given).expanduser() if isinstance(given, str | Path) else given
        if isinstance(self._given, Path) and not os.path.isfile(self._given):  # noqa: PTH113
            raise InputError(f"{given}: there is no such file; name the recording of the MVC.")
        self._prepare = prepare
        self._peaks: dict[object, dict[str, float]] = {}

    def is_given(self, entry: Entry) -> bool:
        """Whether the entry is the given MVC file, lying in a folder among the trials."""
        loose = isinstance(self._given, Path) and not entry.row and entry.name != "recording"
        return loose and entry.path.resolve() == Path(str(self._given)).resolve()

    def of(self, entry: Entry, muscles: Recording) -> dict[str, float]:
        """The maximum of each of `muscles` that has one, in their unit.

        Raises:
            InputError: An MVC cannot be read, or has none of the muscles.
        """
        maxima: dict[str, float] = {}
        origins = named_in(entry, "mvc") if self._given is None else [self._given]
        for origin in origins:
            key = (origin, muscles.names, muscles.unit)
            if key not in self._peaks:
                own = entry.source
                source = Source(origin, own.fs, own.channels, ignore_time=own.ignore_time)
                self._peaks[key] = self._read(source, muscles)
            for name, peak in self._peaks[key].items():
                if peak > 0:
                    maxima[name] = max(maxima.get(name, 0), peak)
        if origins and not maxima:
            raise InputError(
                f"The MVC has none of the muscles {', '.join(muscles.names)}; name them alike."
            )
        return maxima

    def _read(self, source: Source, muscles: Recording) -> dict[str, float]:
        peaks = {}
        for name, found in match_muscles(channels_of(source), muscles.names).items():
            channel = in_unit(found, muscles.unit)
            if channel.unit != muscles.unit:
                raise InputError(
                    f"The MVC is in {channel.unit or 'no stated unit'} and the trial in "
                    f"{muscles.unit or 'none'}; export both alike."
                )
            signal = self._prepare(channel.samples, channel.fs)
            peaks[name] = float(np.nan_to_num(signal.envelope(_PEAK_S, _PEAK_STEP_S)[1]).max())
        return peaks
