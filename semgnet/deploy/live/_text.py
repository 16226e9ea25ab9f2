"""A logger's text, a sample a line, into chunks of samples. Nothing in the text stops it.

Layout and cells are read as those of a file, so a saved log gives the same samples.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from semgnet._common.text import counted
from semgnet._common.units import SECONDS, standard_unit
from semgnet.deploy.live._channels import choose_muscles
from semgnet.deploy.live._timing import LONGEST_GAP_S
from semgnet.io import SPACES, is_filled, refusing_damage
from semgnet.io.emg import (
    LARGEST_VALUE,
    WRONG_RATE,
    Column,
    RowParser,
    Signal,
    Source,
    by_name,
    cells_under,
    is_counter_title,
    is_wrapping_counter,
    lay_out,
    longest_steps,
    runs_like_time,
)
from semgnet.recording import FloatArray

_OPENING_LINES = 512
_LONGEST_LINE = 65_536
_LINE_END = re.compile(rb"[\r\n]+")

Row = list[float]


@dataclass(frozen=True)
class Columns:
    """The layout of a stream. Positions are those in a line.

    Attributes:
        rows: What reads its lines.
        muscles: The position of each muscle's column, by name.
        clock: The position of a column of time stamps or sample numbers, if there is one.
        stamps: That column's values in the opening lines.
    """

    rows: RowParser
    muscles: dict[str, int]
    unit: str | None
    clock: int | None
    stamps: FloatArray


def find_columns(lines: list[str], fs: float, channels: Sequence[str]) -> Columns | None:
    """The layout of the opening lines; None when they hold no samples.

    `channels` picks columns by title or by number from 1. Where there are no titles, it may
    instead name all the signal's columns.
    """
    rows = _row_parser(lines, fs)
    if rows is None:
        return None
    source, first, columns = rows.source, rows.layout.first, rows.layout.columns
    body = [values for row in source.rows[first:] if (values := rows.parse_logged(row))]
    if not body:
        return None
    table = dict(zip(rows.used, np.array(body).T, strict=True))
    numeric = [
        i
        for i in rows.used
        # A delimiter at the end of each line makes no column.
        if columns[i].role != "stamp"
        and (columns[i].title or is_filled(cells_under(source, first, i)))
    ]
    if not numeric:
        return None
    clocks = [i for i in numeric if _is_clock(columns[i], table[i])]
    muscles = choose_muscles([column.title for column in columns], numeric, clocks, channels)
    units = {standard_unit(columns[i].unit) for i in muscles.values()}
    clock = next((i for i in clocks if i not in muscles.values()), None)
    stamps = np.empty(0) if clock is None else table[clock]
    return Columns(rows, muscles, units.pop() if len(units) == 1 else None, clock, stamps)


def _row_parser(lines: list[str], fs: float) -> RowParser | None:
    source = Source(Path("the input"), fs)
    unheard = Signal.unread("", "")  # takes the warnings and the refusal that a file would get
    with source.about([unheard]), refusing_damage(source.path, "table"):
        source, layout = lay_out(source.with_lines(lines))
        layout.is_log = True
        parser = RowParser(source, layout)
        return parser if parser.used else None
    return None


def _is_clock(column: Column, values: FloatArray) -> bool:
    if column.role == "time" or (column.title and is_counter_title(column.title)):
        return True
    return not by_name(column.title) and (runs_like_time(values) or is_wrapping_counter(values))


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

    def __init__(self, fs: float, channels: Sequence[str] = (), ignore_time: bool = False) -> None:
        self.columns: Columns | None = None
        self._fs, self._channels, self._ignore_time = fs, channels, ignore_time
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
        table = self._parse(lines, columns.rows)
        table[~(np.abs(table) < LARGEST_VALUE)] = np.nan
        samples = table[:, list(columns.muscles.values())]
        if self._clock is None:
            return samples.T
        stamped = zip(table[:, columns.clock].tolist(), samples.tolist(), strict=True)
        rows = [row for stamp, own in stamped for row in self._clock.push(stamp, own)]
        if last:
            rows += self._clock.release()
        return np.array(rows, dtype=np.float64).reshape(-1, len(columns.muscles)).T

    def interrupt(self, seconds: float) -> int:
        """The samples to fill in for an outage; none if a clock column is going to tell."""
        samples = round(seconds * self._fs)
        if self.columns is None:  # the device may have sent only its titles so far
            return 0
        if self._clock is None:
            return samples
        self._clock.lost_if_restarted += samples
        return 0

    def take_notes(self) -> list[str]:
        """What there is to report since the last call, with like faults counted together."""
        notes, self._notes = self._notes, []
        if self._bad_count:
            count = counted(self._bad_count, "bad line")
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
            found = find_columns(opening, self._fs, self._channels)
            first = found.rows.layout.first if found else 0
            # After a long preamble, too few lines of samples are in view to judge by.
            if found and (first <= _OPENING_LINES // 2 or (last and opening == waiting)):
                self.columns = found
                self._start_clock(found)
                return waiting[first:]
            for line in waiting[: _OPENING_LINES // 4]:
                self._count_bad(line)
            del waiting[: _OPENING_LINES // 4]
        self._opening = waiting
        return []

    def _start_clock(self, columns: Columns) -> None:
        if columns.clock is None or self._ignore_time:
            return
        steps = np.diff(columns.stamps)
        steps = steps[np.isfinite(steps)]
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else math.nan
        even = steps[(steps == 0) | ((steps > 0.4 * usual) & (steps < 3.1 * usual))]
        title = f"Column {columns.clock + 1} is a clock"
        # Stamps taken on arrival come in bursts, and each pause would pass for a gap.
        if not even.any() or len(steps) - len(even) > 2:
            self._notes.append(f"{title}, but too uneven to show gaps; it is left out.")
            return
        longest = float(longest_steps(even).max())
        tick = float(even[even <= longest].mean())
        self._clock = _Clock(tick, longest, round(LONGEST_GAP_S * self._fs))
        unit_s = SECONDS.get(columns.rows.layout.columns[columns.clock].unit or "")
        rate = 1 / (tick * unit_s) if unit_s else self._fs
        if abs(rate / self._fs - 1) > WRONG_RATE:
            self._notes.append(
                f"{title} that runs at {rate:.4g} Hz, but --fs is {self._fs:g}. Correct --fs."
            )

    def _parse(self, lines: Sequence[str], rows: RowParser) -> FloatArray:
        """`(lines, columns)`, without the lines that repeat the titles."""
        undress, width = rows.layout.undress, len(rows.layout.columns)
        plain = list(map(undress, lines)) if undress else lines
        if (table := _clean_table(plain, rows.delimiter, width)) is not None:
            return table
        table, count = np.full((len(lines), width), np.nan), 0
        for line, row in zip(lines, map(rows.split, plain), strict=True):
            if not row or rows.is_text(row):
                continue
            if (values := rows.parse_logged(row)) is None:
                self._count_bad(line)
            else:
                table[count, rows.used] = values
            count += 1
        return table[:count]

    def _count_bad(self, line: str) -> None:
        self._bad_count += 1
        self._bad_example = line[:40]


def _clean_table(lines: Sequence[str], delimiter: str, width: int) -> FloatArray | None:
    """The numbers, if every line has only plain ones: several times faster than cell by cell."""
    if not lines or not lines[0].strip():
        return None
    try:
        mark = None if delimiter == SPACES else delimiter
        table = np.loadtxt(lines, delimiter=mark, comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape == (len(lines), width) else None


class _Clock:
    """Fills in the samples that time stamps skip, up to `most_filled` a gap.

    One garbled stamp looks like a jump too, so a jump counts once the next stamp follows from it.
    """

    def __init__(self, tick: float, longest_step: float, most_filled: int) -> None:
        self._tick, self._longest_step, self._most_filled = tick, longest_step, most_filled
        self._stamp = math.nan
        self._unstamped = 0
        self._held: tuple[float, Row] | None = None
        self.lost = self.lost_if_restarted = 0

    def push(self, stamp: float, row: Row) -> list[Row]:
        if self._held and self._follows(stamp, self._held[0], 0):
            jumped, held = self._held
            ticks = min(max((jumped - self._stamp) / self._tick, 0), 1e15)
            skipped = self.lost_if_restarted if jumped < self._stamp else round(ticks) - 1
            lost, self.lost_if_restarted = max(0, skipped - self._unstamped), 0
            self.lost += lost
            self._stamp, self._unstamped, self._held = stamp, 0, None
            return [*[[math.nan] * len(row)] * min(lost, self._most_filled), held, row]
        rows = self.release()
        if math.isnan(stamp):
            self._unstamped += 1
        elif math.isnan(self._stamp) or self._follows(stamp, self._stamp, self._unstamped):
            self._stamp, self._unstamped, self.lost_if_restarted = stamp, 0, 0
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
