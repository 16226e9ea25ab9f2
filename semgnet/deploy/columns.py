"""What the columns of a text stream are, judged from its opening lines."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from semgnet.errors import InputError
from semgnet.io.emg.kinds import by_name
from semgnet.io.emg.titles import is_counter_title, runs_like_time, time_column
from semgnet.io.emg.units import SECONDS, split_unit
from semgnet.io.numbers import MISSING
from semgnet.recording import FloatArray

# Beyond any converter's range, and where squares would soon overflow.
LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Columns:
    """The layout of a stream.

    Attributes:
        delimiter: None stands for any run of spaces.
        muscles: The position of each muscle's column, by name.
        clock: The position of a column of time stamps or sample numbers, if there is one.
        clock_unit_s: The seconds in one unit of that column, if its title says so.
    """

    delimiter: str | None
    width: int
    muscles: dict[str, int]
    unit: str | None
    clock: int | None
    clock_unit_s: float | None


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
    delimiter = next((d for d in "\t;," if 2 * sum(d in line for line in lines) > len(lines)), None)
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
    muscles = _choose(titles, numeric, clocks, channels)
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
    return not by_name(title) and runs_like_time(values)


def _choose(
    titles: Sequence[str], numeric: list[int], clocks: list[int], channels: Sequence[str]
) -> dict[str, int]:
    names = {column: split_unit(titles[column])[0] or f"column {column + 1}" for column in numeric}
    for column, name in names.items():
        if list(names.values()).index(name) != numeric.index(column):
            names[column] = f"{name} ({column + 1})"
    signals = [column for column in numeric if column not in clocks]
    known = {
        key.casefold(): column
        for column in numeric
        for key in (str(column + 1), titles[column], names[column])
    }
    if len({name.casefold() for name in channels}) == len(channels):
        if not channels:
            chosen = [c for c in signals if by_name(*split_unit(titles[c])) is not False]
            if chosen:
                return {names[column]: column for column in chosen}
        elif all(name.casefold() in known for name in channels):
            return {names[column]: column for column in (known[n.casefold()] for n in channels)}
        elif not any(titles) and len(channels) == len(signals):
            return dict(zip(channels, signals, strict=True))
    raise InputError(
        f"Standard input has the columns {', '.join(names.values())}. Choose the muscles with "
        "--channels, each once, by title or by number from 1"
        + ("." if any(titles) else f"; or give {len(signals)} names for its signals.")
    )
