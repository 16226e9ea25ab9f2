"""A recorded force, torque or power, to set a trend beside."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from semgnet.errors import InputError
from semgnet.io.emg import open_channels
from semgnet.recording import FloatArray, Recording
from semgnet.study import Entry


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
