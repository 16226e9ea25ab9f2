"""A logger's text, a sample a line, into chunks of samples. Nothing in the text stops it."""

import math
import re
from collections.abc import Sequence

import numpy as np

from semgnet.deploy.columns import LARGEST_VALUE, Columns, find_columns, number
from semgnet.recording import FloatArray

_OPENING_LINES = 512
_LONGEST_LINE = 65_536
_LONGEST_GAP_S = 60.0
_RATE_TOLERANCE = 0.05
_LINE_END = re.compile(rb"[\r\n]+")

Row = list[float]


class LineSplitter:
    """Bytes in pieces of any size, into lines without blank ones and `#` remarks."""

    def __init__(self) -> None:
        self._rest = b""

    def push(self, content: bytes) -> list[str]:
        """The lines that `content` ends. Empty content ends the stream, and so its last line."""
        *lines, self._rest = _LINE_END.split(self._rest + content)
        if not content or len(self._rest) > _LONGEST_LINE:
            lines, self._rest = [*lines, self._rest], b""
        texts = (line.decode("utf-8", "replace").strip(" \ufeff") for line in lines)
        return [text for text in texts if text and not text.startswith("#")]


class LineParser:
    """Lines into samples. A bad line is a missing sample, as is each that a clock column skips.

    `columns` is None until the opening lines have shown the layout.
    """

    def __init__(self, fs: float, channels: Sequence[str] = ()) -> None:
        self.columns: Columns | None = None
        self._fs, self._channels = fs, channels
        self._opening: list[str] = []
        self._clock: _Clock | None = None
        self._notes: list[str] = []
        self._bad_count, self._bad_example = 0, ""

    def push(self, lines: Sequence[str], *, last: bool = False) -> FloatArray:
        """Samples `(muscles, samples)` from the next lines; `last` marks the stream's end."""
        if self.columns is None:
            lines = self._open(lines, last)
        columns = self.columns
        if columns is None:
            return np.empty((0, 0))
        if lines and not self._clock and (table := _clean_table(lines, columns)) is not None:
            return table
        rows: list[Row] = []
        for line in lines:
            stamp, row = self._parse(line, columns)
            rows += self._clock.push(stamp, row) if self._clock else [row]
        if last and self._clock:
            rows += self._clock.release()
        return np.array(rows, dtype=np.float64).reshape(-1, len(columns.muscles)).T

    def take_notes(self) -> list[str]:
        """What there is to report since the last call, with like faults counted together."""
        notes, self._notes = self._notes, []
        if self._bad_count:
            count = f"{self._bad_count} bad line{'s' * (self._bad_count > 1)}"
            notes.append(f"{count} skipped, such as {self._bad_example!a}.")
        if self._clock and self._clock.lost:
            notes.append(f"The clock column shows a gap of {self._clock.lost / self._fs:.3g} s.")
            self._clock.lost = 0
        self._bad_count = 0
        return notes

    def _open(self, lines: Sequence[str], last: bool) -> list[str]:
        """Gather lines until they show the layout; then give back those that hold samples."""
        waiting = self._opening + list(lines)
        while len(waiting) >= _OPENING_LINES or (last and waiting):
            opening = waiting[:_OPENING_LINES]
            found = find_columns(opening, self._channels)
            # After a long preamble, too few lines of samples are in view to judge by.
            if found and (found[1] <= _OPENING_LINES // 2 or (last and opening == waiting)):
                self.columns, first = found
                self._start_clock(opening[first:], self.columns)
                return waiting[first:]
            for line in waiting[: _OPENING_LINES // 4]:
                self._count_bad(line)
            del waiting[: _OPENING_LINES // 4]
        self._opening = waiting
        return []

    def _start_clock(self, lines: Sequence[str], columns: Columns) -> None:
        if columns.clock is None:
            return
        rows = [line.split(columns.delimiter) for line in lines]
        cells = [row[columns.clock] if len(row) == columns.width else "" for row in rows]
        steps = np.diff(np.array([number(cell.strip('"')) for cell in cells], dtype=np.float64))
        steps = steps[np.isfinite(steps)]
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else math.nan
        even = steps[(steps == 0) | ((steps > 0.4 * usual) & (steps < 2.1 * usual))]
        title = f"Column {columns.clock + 1} is a clock"
        # Stamps taken on arrival come in bursts, and each pause would pass for a gap.
        if not even.any() or len(steps) - len(even) > 2:
            self._notes.append(f"{title}, but too uneven to show gaps; it is left out.")
            return
        tick = float(even.mean())
        longest = 1.5 * np.quantile(even[even > 0], 0.98, method="lower")
        self._clock = _Clock(tick, float(longest), round(_LONGEST_GAP_S * self._fs))
        rate = 1 / (tick * columns.clock_unit_s) if columns.clock_unit_s else self._fs
        if abs(rate / self._fs - 1) > _RATE_TOLERANCE:
            self._notes.append(
                f"{title} that runs at {rate:.4g} Hz, but --fs is {self._fs:g}. Correct --fs."
            )

    def _parse(self, line: str, columns: Columns) -> tuple[float, Row]:
        cells = line.replace('"', "").split(columns.delimiter)
        if len(cells) == columns.width:
            values = (number(cells[column]) for column in columns.muscles.values())
            row = [value for value in values if value is not None]
            if len(row) == len(columns.muscles):
                stamp = None if columns.clock is None else number(cells[columns.clock])
                return math.nan if stamp is None else stamp, row
        self._count_bad(line)
        return math.nan, [math.nan] * len(columns.muscles)

    def _count_bad(self, line: str) -> None:
        self._bad_count += 1
        self._bad_example = line[:40]


def _clean_table(lines: Sequence[str], columns: Columns) -> FloatArray | None:
    """The samples, if every line is plain numbers: several times faster than cell by cell."""
    if not lines[0].strip():
        return None
    try:
        table = np.loadtxt(lines, delimiter=columns.delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    if table.shape != (len(lines), columns.width) or not np.abs(table).max() < LARGEST_VALUE:
        return None
    return table.T[list(columns.muscles.values())]


class _Clock:
    """Fills in the samples that time stamps skip, up to `most_filled` a gap.

    One garbled stamp looks like a jump too, so a jump counts once the next stamp follows from it.
    """

    def __init__(self, tick: float, longest_step: float, most_filled: int) -> None:
        self._tick, self._longest_step, self._most_filled = tick, longest_step, most_filled
        self._stamp = math.nan
        self._unstamped = 0
        self._held: tuple[float, Row] | None = None
        self.lost = 0

    def push(self, stamp: float, row: Row) -> list[Row]:
        if self._held and self._follows(stamp, self._held[0], 0):
            jumped, held = self._held
            ticks = min(max((jumped - self._stamp) / self._tick, 0), 1e15)
            lost = max(0, round(ticks) - 1 - self._unstamped)
            self.lost += lost
            self._stamp, self._unstamped, self._held = stamp, 0, None
            return [*[[math.nan] * len(row)] * min(lost, self._most_filled), held, row]
        rows = self.release()
        if math.isnan(stamp):
            self._unstamped += 1
        elif math.isnan(self._stamp) or self._follows(stamp, self._stamp, self._unstamped):
            self._stamp, self._unstamped = stamp, 0
        else:
            self._held = stamp, row
            return rows
        return [*rows, row]

    def release(self) -> list[Row]:
        """The row that waits for its stamp to be confirmed, taken as the next in line."""
        held, self._held = self._held, None
        self._unstamped += held is not None
        return [held[1]] if held else []

    def _follows(self, stamp: float, before: float, between: int) -> bool:
        return 0 <= stamp - before <= self._longest_step + between * self._tick
