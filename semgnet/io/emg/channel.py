"""What a format's reader is given, and what it gives back."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from semgnet.errors import DataWarning
from semgnet.io.tables import Table, read_table
from semgnet.recording import FloatArray


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel of a file, at its own rate.

    Attributes:
        name: Unique within the file.
        samples: Read-only `(samples,)` in `unit`. NaN marks a missing sample.
        fs: Sampling rate in Hz.
        unit: As the file states it, with "uV" for every spelling of microvolts; or None.
        is_emg: False for force, motion, angle, ECG, trigger and such channels.
    """

    name: str
    samples: FloatArray = field(repr=False)
    fs: float
    unit: str | None
    is_emg: bool


@dataclass(eq=False)
class Signal:
    """A channel as a reader finds it. None stands for whatever the file leaves unsaid."""

    name: str
    samples: FloatArray
    fs: float | None = None
    unit: str | None = None
    is_emg: bool | None = None


@dataclass
class Source:
    """A file to recognise and read, and the rate that the user gave for it, if any."""

    path: Path
    fs: float | None = None

    @cached_property
    def start(self) -> bytes:
        """The file's first bytes."""
        with self.path.open("rb") as file:
            return file.read(4096)

    @cached_property
    def table(self) -> Table:
        """A text file's opening lines, or a whole workbook. Refuses other binary files."""
        return read_table(self.path, head_only=True)

    def warn(self, message: str) -> None:
        """Tell the user of a doubt about this file."""
        warnings.warn(f"{self.path}: {message}", DataWarning, stacklevel=2)
