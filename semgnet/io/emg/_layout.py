"""Find the samples of a table that no vendor's rule describes, and its titles, units and times."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from semgnet._common.units import VOLTS, is_unit, standard_unit
from semgnet.errors import InputError
from semgnet.io import _text as text
from semgnet.io._limits import check_samples
from semgnet.io._numbers import looks_numeric
from semgnet.io._tables import Cell, cell_text, is_filled
from semgnet.io.emg._channel import Column, Layout, Source, is_comment, is_gap, stamp_seconds
from semgnet.io.emg._clock import is_unix_time, is_wrapping_counter
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._remarks import describe_columns, is_rate_title, stated_rate
from semgnet.io.emg._titles import (
    cells_under,
    is_counter_title,
    names_channels,
    runs_like_time,
    stacked,
    time_column,
    titled_column,
)

_PERSONAL = re.compile(
    r"\b(\w*name|nom|nombre|nome|naam|patient\w*|paciente|subject|sujet|participant|proband|"
    r"athlete|operator|\w*birth\w*|born|dob|geb\w*|date|datum|fecha)\b",
    re.IGNORECASE,
)
_NO_UNIT = ("#", "a.u.", "au", "counts")
_WIDEST_SHORT_TABLE = 64
_FACTS = re.compile(r"rate|range|gain|scale|offset|resolution|frequency", re.IGNORECASE)


def find_layout(source: Source, after: int = 0, labels: Sequence[str] = ()) -> Layout:
    """Find the samples below line index `after`, and what the rows above them say.

    `labels` take the place of titles.
    """
    first, width = _find_samples(source, after)
    titles, units = _find_titles(source, after, first, width)
    if labels:
        titles, units = list(labels), [None] * len(labels)
    columns = [
        _column(source, first, i, title, unit)
        for i, (title, unit) in enumerate(zip(titles, units, strict=True))
    ]
    for column, title in zip(columns, titles, strict=True):
        column.title = title
    describe_columns(source, first, columns)
    if not any(column.fs or column.role in ("time", "stamp") for column in columns):
        fs = _rate_column(source, first, titles)
        for column in columns:
            column.fs = fs
    for column in columns:
        if source.ignore_time and column.role in ("time", "stamp"):
            column.role = "skip"
    return Layout(first, columns)


def _rate_column(source: Source, first: int, titles: list[str]) -> float | None:
    """The rate that a column repeats in every row."""
    columns = (i for i, title in enumerate(titles) if is_rate_title(title))
    rates = {float(rate) for i in columns for rate in _opening(source, first, i)}
    return rates.pop() if len(rates) == 1 and min(rates) > 0 else None


def is_value(cell: Cell) -> bool:
    """Whether the cell is a number or a clock time."""
    return looks_numeric(cell) or stamp_seconds(cell) is not None


def filled_width(row: list[Cell]) -> int:
    """The cells up to the last that holds something."""
    return max((i + 1 for i, cell in enumerate(row) if cell != ""), default=0)


def _find_samples(source: Source, after: int) -> tuple[int, int]:
    """The first row that looks like the later ones, and the number of columns."""
    rows = source.rows
    with_values = [row for row in rows[after:] if any(map(is_value, row))]
    later = with_values[len(with_values) // 2 :][:100]
    width = int(np.median([len(row) for row in later])) if later else 0
    if width > max(_WIDEST_SHORT_TABLE, 4 * len(with_values)) and len(with_values) < 40:
        raise InputError(
            f"{source.path}: the table has {width:,} columns and {len(with_values)} row(s) of "
            "numbers. Save it with one column per channel and one row per sample."
        )
    check_samples(source.path, 0, width)
    numeric = [
        i
        for i in range(width)
        if sum(i < len(r) and is_value(r[i]) for r in later) > len(later) / 2
    ]

    def count(row: list[Cell]) -> tuple[int, int]:
        cells = [row[i] for i in numeric if i < len(row)]
        values = sum(map(is_value, cells))
        return values, len(cells) - values - sum(map(is_gap, cells))

    counts = [count(row) for row in rows]
    full = (
        i for i in range(after, len(rows)) if counts[i][0] > len(numeric) / 2 and not counts[i][1]
    )
    first = next(full, None)
    if first is None or len(with_values) < 2:
        raise InputError(
            f"{source.path}: no table of samples was found in it. Save one column per channel "
            "and one row per sample, or export it in a format of docs/formats.md."
        )
    if _numbers_columns(rows[first], rows[first + 1 : first + 9]):
        return first + 1, width
    # Opening rows with missing or mistyped cells are samples too, not titles.
    for above in range(first - 1, after - 1, -1):
        row = rows[above]
        if counts[above][1] and not (len(row) >= width and _is_mistyped(source, above, numeric)):
            break
        if is_filled(row) and (len(row) <= numeric[-1] or _numbers_columns(row, rows[first:][:8])):
            break
        is_placeholders = not counts[above][0] and "-" in row
        first = above if is_filled(row) and not is_placeholders else first
    body = [row for row in rows[first:] if any(map(is_value, row))][:20]
    return first, max(width, *(len(row) for row in body if "#" not in cell_text(row[-1])), 1)


def _is_mistyped(source: Source, index: int, numeric: list[int]) -> bool:
    """Whether a row of both text and numbers holds samples, rather than titles or a remark."""
    cells = [source.rows[index][i] for i in numeric]
    values = [cell_text(cell) for cell in cells if is_value(cell)]
    if is_value(cells[0]):
        return True
    if not values or is_comment(source.rows[index][0]) or _states_rate(source, index):
        return False
    above = next((row for row in reversed(source.rows[:index]) if is_filled(row)), [])
    is_under_titles = any(time_column(cell_text(c)) or by_name(cell_text(c)) for c in above)
    return 2 * len(values) >= len(cells) and (is_under_titles or not "".join(values).isdecimal())


def _numbers_columns(row: list[Cell], below: list[list[Cell]]) -> bool:
    """Whether the row is titles 0, 1, 2, ..., as pandas writes them."""
    cells = [cell_text(cell) for cell in row if cell != ""]
    counts_up = any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))
    has_fractions = len(cells) > 1 and any(
        all(re.search("[.,]", cell_text(cell)) for cell in other[-2:]) for other in below if other
    )
    is_time_then_one = len(cells) == 2 and runs_like_time(_floats([r[0] for r in below if r]))
    return counts_up and (
        len(cells) > 2 or (has_fractions and not (is_time_then_one and row[0] != ""))
    )


def _floats(cells: list[Cell]) -> np.ndarray:
    plain = [cell_text(cell).replace(",", ".") for cell in cells]
    return np.array([float(c) for c in plain if re.fullmatch(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?", c)])


def _opening(source: Source, first: int, column: int) -> np.ndarray:
    return _floats(cells_under(source, first, column))


def _find_titles(
    source: Source, after: int, first: int, width: int
) -> tuple[list[str], list[str | None]]:
    units: list[str | None] = [None] * width
    above = [i for i in range(first - 1, after - 1, -1) if re.search(r"\w", source.lines[i])]
    opening = [_title_cells(source, index, width) for index in above[:5]]
    # Each row may open with its own title: "Name", then "Rate" and "Range" with a number a channel.
    facts = len(list(takewhile(partial(_are_facts, width=width), opening)))
    if facts and facts < len(opening) and (width > 3 or facts > 1):
        cells = opening[facts]
        if filled_width(list(cells)) == filled_width(list(opening[0])):
            first_title = cells[0] if time_column(cells[0]) else ""
            return [first_title, *cells[1:], *[""] * width][:width], units
    for position, (index, cells) in enumerate(zip(above[:4], opening, strict=False)):
        higher = opening[position + 1] if position + 1 < len(opening) else []
        bare = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell).strip(" -*") for cell in cells]
        if position == 0 and higher and _are_units(bare, higher):
            units = [cell or None for cell in (bare + [""] * width)[:width]]
        elif position == 1 and any(units) and _are_tags(cells, higher):
            continue
        elif titles := _as_titles(source, index, cells, first, width):
            return titles, (units + [None] * len(titles))[: len(titles)]
        elif not source.lines[index].startswith(("#", "%")):
            break
    # A board may print a greeting between its titles and its samples.
    for index, cells in zip(above[1:4], opening[1:], strict=False):
        are_known = all(time_column(cell) or by_name(cell) is not None for cell in cells)
        if len(cells) == width > 1 and are_known and _as_titles(source, index, cells, first, width):
            return cells, units
    return [""] * width, units


def _are_facts(cells: list[str], width: int) -> bool:
    numbers = [cell for cell in cells[1:] if cell]
    is_full = len(numbers) >= max(1, width - 2) and all(map(looks_numeric, numbers))
    return is_full and bool(_FACTS.search(cells[0]))


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Whether a row holds units. Under a full row of titles, some may be units unknown here."""
    stated = [cell for cell in cells if standard_unit(cell) and cell not in _NO_UNIT]
    unknown = [cell for cell in stated if not is_unit(cell)]
    if not unknown:
        return bool(stated)
    has_titles = sum(map(bool, above)) >= max(2, sum(map(bool, cells)))
    is_mostly = 2 * len(unknown) < len(stated) or any(standard_unit(c) in VOLTS for c in stated)
    return has_titles and is_mostly and not any(by_name(c) or time_column(c) for c in unknown)


def _are_tags(cells: list[str], above: list[str]) -> bool:
    """Whether a row between titles and units only repeats a word or two, such as CAL and RAW."""
    tags = list(filter(None, cells))
    tells = [any(by_name(cell) or time_column(cell) for cell in row) for row in (cells, above)]
    return (
        len(set(tags)) < min(3, len(tags))
        and len(tags) == sum(map(bool, above))
        and tells == [False, True]
    )


def _title_cells(source: Source, index: int, width: int) -> list[str]:
    cells = [cell_text(cell) for cell in source.rows[index]]
    line = source.lines[index].lstrip("#% ")
    if source.table.delimiter == text.SPACES and len(cells) != width:
        # Titles may hold spaces themselves: "Time (s)  EMG 1 (mV)".
        ways = (r"\s{2,}|\t", r"\s*[,;]\s*", r"\s+", r"\s+(?![(\[\d])")
        splits = (re.split(way, line) for way in ways)
        return next((split for split in splits if len(split) == width), cells)
    if len(cells) > 1 and all(cell.endswith(":") for cell in cells if cell):
        cells = [cell.rstrip(":") for cell in cells]
    return [cells[0].lstrip("#% "), *cells[1:]]


def _as_titles(source: Source, index: int, cells: list[str], first: int, width: int) -> list[str]:
    """The cells as one title per column; nothing if they are a remark, which may hold a name."""
    known = any(time_column(cell) or by_name(cell) for cell in cells)
    opening = _opening(source, first, 0)
    is_personal = _PERSONAL.search(cells[0]) and not time_column(cells[0]) and len(set(opening)) > 9
    is_remark = source.lines[index].startswith(("#", "%")) and (width == 1 or ":" in cells[0])
    is_key_and_value = len(cells) == 2 and cells[0] and not known and looks_numeric(cells[1])
    if (
        is_personal
        or is_key_and_value
        or re.search(r"[:=]$|:=", cells[0])
        or _states_rate(source, index)
    ):
        return []
    if (is_remark or (width == 1 and re.search(r"[:=]|\w \w+ \w", cells[0]))) and not (
        known and len(cells[0].split()) <= 2
    ):
        return []
    used = max(map(filled_width, source.rows[first : first + 20]), default=0)
    titled = filled_width(list(cells))
    if titled >= used or (titled > 1 and len(cells) >= used):
        return cells + [""] * (width - len(cells))
    # R and LabChart give their first column no title.
    has_row_names = not len(opening) or runs_like_time(opening)
    fits_shifted = not time_column(cells[0]) or runs_like_time(_opening(source, first, 1))
    if titled == used - 1 and has_row_names and fits_shifted and (known or titled > 1):
        return ["", *cells, *[""] * width][:width]
    if known and titled > 1:
        raise InputError(
            f"{source.place(first)}: the row has {used} cells, and the header {titled}. Give each "
            "column a title; if the numbers have decimal commas, save the file with `;` between "
            "cells."
        )
    return []


def _states_rate(source: Source, index: int) -> bool:
    return stated_rate(source, index + 1) != stated_rate(source, index)


def _column(source: Source, first: int, i: int, title: str, unit: str | None) -> Column:
    cells = cells_under(source, first, i)
    if names_channels(title) and 1 < len(set(cells) - {""}) < len(cells) / 10:
        raise stacked(source, title)
    column = titled_column(title, cells, unit)
    if title:
        is_unknown = i == 0 and column.unit is None and by_name(title) is None
        could_be_time = is_unknown or is_counter_title(title)
    else:
        # Further right, a column that keeps rising is as likely a ramp of force.
        follows_row_numbers = set(np.diff(_opening(source, first, 0))) == {1}
        could_be_time = i == 0 or (i == 1 and follows_row_numbers)
    has_others = any(is_filled(row[i + 1 :]) for row in source.rows[first : first + 20])
    is_open = column.role in ("signal", "optional")
    if is_open and could_be_time and has_others:
        values = _floats(cells)
        if runs_like_time(values) or is_wrapping_counter(values):
            return Column(title, role="time", counts=bool(np.median(np.diff(values)) == 1))
    # Such stamps are a computer's, so they serve only where the user gives no rate.
    if is_open and not (title or source.fs) and i and _holds_unix_times(cells):
        return Column(title, role="time")
    column.name = column.name or f"column {i + 1}"
    return column


def _holds_unix_times(cells: list[Cell]) -> bool:
    """In seconds, milliseconds or microseconds."""
    firsts = (x / unit for x in _floats(cells[:1]) for unit in (1, 1e3, 1e6))
    return any(map(is_unix_time, firsts)) and runs_like_time(_floats(cells))
