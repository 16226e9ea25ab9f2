"""The signal as every stage passes it on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from semgnet.errors import InputError

FloatArray: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels sampled together at one rate. Immutable: methods return a new Recording.

    Attributes:
        data: Read-only `(channels, samples)` in `unit`. NaN marks a missing sample.
        fs: Sampling rate in Hz.
        names: One name per channel; "channel 1", "channel 2", ... when left out.
        unit: As the file states it, or None.
    """

    data: FloatArray
    fs: float
    names: tuple[str, ...] = ()
    unit: str | None = None

    def __post_init__(self) -> None:
        data = np.atleast_2d(np.asarray(self.data, dtype=np.float64))
        if data.ndim != 2:
            raise InputError(f"The data has shape {data.shape}; give (channels, samples).")
        if not (np.isfinite(self.fs) and self.fs > 0):
            raise InputError(f"The sampling rate is {self.fs}; give a positive number of Hz.")
        names = tuple(self.names) or tuple(f"channel {i + 1}" for i in range(len(data)))
        if len(names) != len(data):
            raise InputError(
                f"There are {len(names)} names for data of shape {data.shape}; "
                "give (channels, samples) and one name per channel."
            )
        # A writable array could still be changed by its owner; a frozen one is safe to share.
        if data.flags.writeable:
            data = data.copy()
            data.flags.writeable = False
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "fs", float(self.fs))
        object.__setattr__(self, "names", names)

    @property
    def duration_s(self) -> float:
        """Length in seconds."""
        return self._length / self.fs

    def crop(self, start_s: float | None = None, end_s: float | None = None) -> "Recording":
        """The span between two times, in seconds from the first sample. None means that end."""
        start = 0.0 if start_s is None else start_s
        end = self.duration_s if end_s is None else min(end_s, self.duration_s)
        if not 0 <= start < end:
            raise InputError(
                f"The span from {start:g} s to {end if end_s is None else end_s:g} s holds no "
                f"samples; choose a start and a later end within 0 to {self.duration_s:g} s."
            )
        return self._part(None, slice(round(start * self.fs), round(end * self.fs)))

    def pick(self, names: Sequence[str]) -> "Recording":
        """The named channels, in the order given."""
        for name in names:
            if name not in self.names:
                raise InputError(
                    f"There is no channel {name!r}; choose from: {', '.join(self.names)}."
                )
        return self._part([self.names.index(name) for name in names], slice(None))

    @property
    def _length(self) -> int:
        return self.data.shape[1]

    def _part(self, rows: list[int] | None, span: slice) -> "Recording":
        if rows is None:
            return replace(self, data=self.data[:, span])
        data = self.data[rows, span]
        data.flags.writeable = False  # it is a copy already
        return replace(self, data=data, names=tuple(self.names[row] for row in rows))
