"""What a format's reader is given, how it describes its table, and what it gives back."""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

import numpy as np

from semgnet._common.series import Series
from semgnet.errors import DataWarning, InputError
from semgnet.io._numbers import clock_seconds, is_missing, looks_numeric, plain_characters
from semgnet.io._tables import Cell, Sheet, Table, cell_text, read_table, table_of_lines
from semgnet.recording import FloatArray

# Rates closer than this share are one rate, written with fewer digits.
RATE_TOLERANCE = 0.005
# No clock is this far off, so the rate itself is wrong.
WRONG_RATE = 0.05
# Beyond this lie only infinity and programs' codes for a missing sample.
LARGEST_VALUE = 1e30
# Patterns take quadratic time on endless text, and nothing real is cut at these lengths.
LONGEST_TITLE = 250
_LONGEST_LINE = 20_000
_HEAD_ROWS = 1200
IGNORE_TIME = "give the rate with --fs and add --ignore-time (in a study: fs and ignore_time)"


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


@dataclass(frozen=True, eq=False)
class OpenChannel:
    """A Channel whose samples may still be in their file."""

    name: str
    samples: Series = field(repr=False)
    fs: float
    unit: str | None
    is_emg: bool


@dataclass(eq=False)
class Signal:
    """A channel as a reader finds it. None stands for whatever the file leaves unsaid.

    Attributes:
        bound: On the size of its samples. Knowing one spares a search for absurd values.
        start_s: The time of its first sample, on a clock that the file's channels share.
        stride: The table's rows for each of its samples; `fs` is then the rate of the rows.
        has_stamped_rate: Whether `fs` comes from time stamps alone.
        groups: Names of the array or stream that it is part of, by which it can be chosen too.
        remarks: Warnings, and `refusal` an error, that matter only if the channel is used.
        left_out: Why it is no channel at all, and what helps.
    """

    name: str
    samples: Series
    fs: float | None = None
    unit: str | None = None
    is_emg: bool | None = None
    bound: float = math.inf
    start_s: float = math.nan
    stride: int = 1
    has_stamped_rate: bool = False
    groups: tuple[str, ...] = ()
    remarks: list[str] = field(default_factory=list)
    refusal: InputError | None = None
    left_out: str = ""

    @classmethod
    def unread(cls, name: str, why: str, is_emg: bool | None = None) -> Self:
        """A part of the file that gives no samples, and is to be mentioned."""
        return cls(name, np.empty(0), is_emg=is_emg, left_out=why)


@dataclass
class Source:
    """A file to recognise and read, and what the user said of its timing.

    With `in_blocks`, the caller does not need a long recording in memory.
    """

    path: Path
    fs: float | None = None
    ignore_time: bool = False
    in_blocks: bool = False
    _concerned: Sequence[Signal] = ()

    def is_given(self, rate: float | None) -> bool:
        """Whether the user's `fs` is this rate."""
        return bool(self.fs and rate and math.isclose(self.fs, rate, rel_tol=RATE_TOLERANCE))

    def with_lines(self, lines: list[str]) -> "Source":
        """The same source, with other opening lines."""
        other = replace(self)
        other.table = table_of_lines(self.path, lines)
        return other

    @cached_property
    def start(self) -> bytes:
        """The file's first bytes."""
        with self.path.open("rb") as file:
            return file.read(4096)

    @cached_property
    def table(self) -> Table:
        """A text file's opening lines, or a whole workbook. Refuses other binary files."""
        return read_table(self.path, head_only=True)

    @cached_property
    def sheet(self) -> Sheet:
        """The sheet with the samples: the first that is about as long as any."""
        longest = max(len(sheet.rows) for sheet in self.table.sheets)
        long = [sheet for sheet in self.table.sheets if len(sheet.rows) > longest / 4]
        if len(long) > 1:
            self.warn(
                f"{len(long)} sheets hold long tables, and only the first of them is read. "
                "To read another, save it as a file of its own."
            )
        return long[0]

    @cached_property
    def rows(self) -> list[list[Cell]]:
        """The opening rows; `rows[i]` is line `i + 1`."""
        return [
            [
                plain_characters(cell[:LONGEST_TITLE]) if isinstance(cell, str) else cell
                for cell in row
            ]
            for row in self.sheet.rows[:_HEAD_ROWS]
        ]

    @cached_property
    def lines(self) -> list[str]:
        """The opening rows as text, for headers that are prose rather than cells."""
        if self.table.delimiter is None:
            rows = self.sheet.rows[:_HEAD_ROWS]
            return ["\t".join(map(cell_text, row))[:_LONGEST_LINE].strip() for row in rows]
        lines = [
            line[:_LONGEST_LINE].strip().rstrip(",;").strip().replace("\xa0", " ")
            for line in self.table.lines
        ]
        # A spreadsheet puts quotes round a line of prose when it saves the file again.
        quoted = re.compile(r'"((?:[^"]|"")*)"')
        return [m[1].replace('""', '"') if (m := quoted.fullmatch(s)) else s for s in lines]

    def find_line(self, pattern: str, within: int = 30) -> int | None:
        """The index of the first opening line that begins with `pattern`, in any letter case."""
        found = (i for i, s in enumerate(self.lines[:within]) if re.match(pattern, s, re.I))
        return next(found, None)

    def first_samples(self, after: int) -> int:
        """The index of the first row below `after` that is at least half numbers."""
        for index in range(after + 1, len(self.rows)):
            cells = [cell for cell in self.rows[index] if not is_missing(cell)]
            if cells and 2 * sum(map(looks_numeric, cells)) >= len(cells):
                return index
        raise InputError(f"{self.path}: no samples follow its header; export it again.")

    def place(self, row: int) -> str:
        """The file and line, for a message."""
        return self.table.place(row, self.sheet)

    def warn(self, message: str) -> None:
        """Tell the user of a doubt about this file."""
        for signal in self._concerned:
            signal.remarks.append(message)
        if not self._concerned:
            warnings.warn(f"{self.path}: {message}", DataWarning, stacklevel=2)

    @contextmanager
    def about(self, signals: Sequence[Signal]) -> Iterator[None]:
        """Keep the block's warnings and its refusal with `signals`, until one of them is used."""
        before, self._concerned = self._concerned, signals
        try:
            yield
        except InputError as refusal:
            for signal in signals:
                signal.refusal = signal.refusal or refusal
        finally:
            self._concerned = before


_INFINITE = re.compile(r"[-+]?(inf|infinity|\u221e)", re.IGNORECASE)
_STAMP = re.compile(r"(?:[-./\d]{6,10}[ T_])?([\d:.,]+) ?(?:[AP]M|Z|[-+]\d\d:?\d\d)?")


@dataclass(eq=False)
class Column:
    """What a header says of one column.

    Its role is "signal"; "optional", a signal in which text counts as missing; "time", numbers in
    `unit`; "stamp", times such as 12:00:53.329; or "skip". A time column that `counts` holds row
    or packet numbers. `refusal` is that of its first cell that is no number.
    """

    name: str = ""
    unit: str | None = None
    fs: float | None = None
    is_emg: bool | None = None
    role: Literal["signal", "optional", "time", "stamp", "skip"] = "signal"
    counts: bool = False
    start_s: float = math.nan
    title: str = ""
    refusal: InputError | None = None


@dataclass
class Layout:
    """Where a table's samples are, and what its format allows among them.

    Attributes:
        first: Index of the first line of samples.
        columns: One for each cell of a row.
        end: Index of the line after the last; None for the file's end.
        extra_cells: Whether remarks may follow the last column.
        flags: Letters that may follow a number.
        ends_every_line: Whether the writing program is known to, so that a line without is cut.
        is_log: Whether the lines came over a link that may garble one.
        undress: What makes a plain row of a logger's line.
    """

    first: int
    columns: list[Column]
    end: int | None = None
    extra_cells: bool = False
    flags: str = ""
    ends_every_line: bool = False
    is_log: bool = False
    undress: Callable[[str], str] | None = None


def stamp_seconds(cell: Cell) -> float | None:
    """Seconds of a clock time, with or without a date before it."""
    match = _STAMP.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return clock_seconds(match[1]) if match else None


def is_gap(cell: Cell) -> bool:
    """Whether the cell stands for a sample that is missing or out of range."""
    return is_missing(cell) or bool(_INFINITE.fullmatch(str(cell)))


def is_comment(cell: Cell) -> bool:
    """Whether a row's first cell opens a comment, which Excel's #N/A and #DIV/0! do not."""
    return bool(re.match(r"%|#(?!N/A$|[A-Z/0]+[!?]$)", cell_text(cell)))
