"""A logger's text, a sample a line, into chunks of samples. Nothing in the text stops it."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from semgnet._common.units import SECONDS
from semgnet.deploy.live._channels import choose_muscles
from semgnet.deploy.live._timing import LONGEST_GAP_S, WRONG_RATE
from semgnet.io._numbers import MISSING
from semgnet.io.emg._clock import is_wrapping_counter
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._titles import is_counter_title, runs_like_time, split_unit, time_column
from semgnet.recording import FloatArray

# Beyond any converter's range, and where squares would soon overflow.
LARGEST_VALUE = 1e30
# As the Arduino Serial Plotter takes them, and with the ">" of Teleplot.
_LABELLED = re.compile(r">?([^\W\d][^:=,;\t]{0,60}?) ?[:=] *([^\s,;:=]+)[\s,;]*")


@dataclass(frozen=True)
class Columns:
    """The layout of a stream.

    Attributes:
        delimiter: None stands for any run of spaces.
        muscles: The position of each muscle's column, by name.
        clock: The position of a column of time stamps or sample numbers, if there is one.
        clock_unit_s: The seconds in one unit of that column, if its title says so.
        labels: The title before each value, where lines read like "RF:509,VL:498".
    """

    delimiter: str | None
    width: int
    muscles: dict[str, int]
    unit: str | None
    clock: int | None
    clock_unit_s: float | None
    labels: tuple[str, ...] = ()


def number(cell: str) -> float | None:
    """The cell's value, NaN when it marks a missing one, or None when it is no number."""
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return math.nan if cell.strip().lower() in MISSING else None
    return value if abs(value) < LARGEST_VALUE else math.nan


def find_columns(lines: Sequence[str], channels: Sequence[str]) -> tuple[Columns, int] | None:
    """The layout, and the position of the first line of samples; None when there are none.

    `channels` picks columns by title or by number from 1. Where there are no titles, it may
    instead name all the signal's columns.
    """
    labels, count = Counter(_labelled(line)[0] for line in lines).most_common(1)[0]
    if labels and 2 * count > len(lines):
        first = next(at for at, line in enumerate(lines) if _labelled(line)[0] == labels)
        table = ["\t".join(labels), *(_unlabelled(line, labels) for line in lines[first:])]
        found = _find_plain(table, channels, "\t")
        return found and (replace(found[0], labels=labels), first + found[1] - 1)
    delimiter = next((d for d in "\t;," if 2 * sum(d in line for line in lines) > len(lines)), None)
    return _find_plain(lines, channels, delimiter)


def _labelled(line: str) -> tuple[tuple[str, ...], list[str]]:
    """The labels and values of a line such as "RF:509,VL:498"; none if it is another line."""
    labels, values, at = [], [], 0
    while pair := _LABELLED.match(line, at):
        labels.append(pair[1])
        values.append(pair[2])
        at = pair.end()
    return (tuple(labels), values) if at == len(line) else ((), [])


def _unlabelled(line: str, labels: tuple[str, ...]) -> str:
    """The values between tabs. A line with other labels gives text that is no row of samples."""
    own, values = _labelled(line)
    return "\t".join(values) if own == labels else "?" + line.replace("\t", " ")


def _find_plain(
    lines: Sequence[str], channels: Sequence[str], delimiter: str | None
) -> tuple[Columns, int] | None:
    rows = [[cell.strip().strip('"') for cell in line.split(delimiter)] for line in lines]
    values = [[number(cell) for cell in row] for row in rows]
    filled = [at for at, row in enumerate(values) if any(v is not None and v == v for v in row)]
    if not filled:
        return None
    width = Counter(len(rows[at]) for at in filled).most_common(1)[0][0]
    body = [at for at in filled if len(rows[at]) == width]
    numeric = [
        column
        for column in range(width)
        if 2 * sum(values[at][column] is not None for at in body) > len(body)
        # A delimiter at the end of each line makes no column.
        and (column < width - 1 or any(rows[at][column] for at in body))
    ]
    body = [at for at in body if all(values[at][column] is not None for column in numeric)]
    if not numeric or not body:
        return None
    table = np.array([values[at] for at in body], dtype=np.float64)
    headers = [row for row in rows[: body[0]] if len(row) == width and _all_words(row, numeric)]
    titles = headers[-1] if headers else [""] * width
    clocks = [column for column in numeric if _is_clock(titles[column], table[:, column])]
    muscles = choose_muscles(titles, numeric, clocks, channels)
    units = {split_unit(titles[column])[1] for column in muscles.values()}
    clock = next((column for column in clocks if column not in muscles.values()), None)
    time = None if clock is None else time_column(titles[clock])
    clock_unit_s = SECONDS.get(time.unit or "") if time else None
    unit = units.pop() if len(units) == 1 else None
    return Columns(delimiter, width, muscles, unit, clock, clock_unit_s), body[0]


def _all_words(row: Sequence[str], columns: Sequence[int]) -> bool:
    cells = [row[column] for column in columns if row[column]]
    return bool(cells) and all(number(cell) is None for cell in cells)


def _is_clock(title: str, values: FloatArray) -> bool:
    if title and (time_column(title) or is_counter_title(title)):
        return True
    return not by_name(title) and (runs_like_time(values) or is_wrapping_counter(values))


_OPENING_LINES = 512
_LONGEST_LINE = 65_536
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
        if columns.labels:
            lines = [_unlabelled(line, columns.labels) for line in lines]
        if lines and not self._clock and (table := _clean_table(lines, columns)) is not None:
            return table
        rows: list[Row] = []
        for line in lines:
            stamp, row = self._parse(line, columns)
            rows += self._clock.push(stamp, row) if self._clock else [row]
        if last and self._clock:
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
        if columns.clock is None or self._ignore_time:
            return
        if columns.labels:
            lines = [_unlabelled(line, columns.labels) for line in lines]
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
        self._clock = _Clock(tick, float(longest), round(LONGEST_GAP_S * self._fs))
        rate = 1 / (tick * columns.clock_unit_s) if columns.clock_unit_s else self._fs
        if abs(rate / self._fs - 1) > WRONG_RATE:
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
