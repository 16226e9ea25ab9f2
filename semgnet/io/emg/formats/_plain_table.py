"""Any delimited table or sheet with a column per channel, and the saved log of a board."""

import re

from semgnet.io._tables import cell_text, is_filled
from semgnet.io.emg._channel import Layout, Signal, Source, is_comment, is_gap
from semgnet.io.emg._columns import read_signals
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._layout import filled_width, find_layout, is_value
from semgnet.io.emg._logs import find_dress
from semgnet.io.emg._titles import time_column

NAME = "table"

_JUDGED_ROWS = 100
_MOST_STALE = 490  # lines, which live input can still judge
# A converter's counts, or its volts with the two decimals that an Arduino prints.
_AS_PRINTED = re.compile(r"-?\d+|\d+\.\d\d")


def recognises(source: Source) -> bool:
    return True


def read(source: Source) -> list[Signal]:
    return read_signals(*lay_out(source))


def lay_out(source: Source) -> tuple[Source, Layout]:
    """The layout of a table or of a logger's lines, and the source with those as plain rows."""
    dress = find_dress(source.table.lines)
    if dress:
        source = source.with_lines([dress.remove(line) for line in source.table.lines])
    layout = find_layout(source, labels=dress.labels if dress else ())
    if source.table.delimiter is None:
        return source, layout
    if titles := _late_titles(source, layout):
        source.warn(f"the numbers above the titles in line {titles + 1} are left out as stale.")
        layout = find_layout(source, after=titles)
        layout.is_log = True
    layout.undress = dress.remove if dress else None
    layout.is_log = layout.is_log or bool(dress) or _is_from_a_board(source, layout)
    # A log may begin in the middle of a line.
    widths = [len(row) for row in source.rows[layout.first :][:2]]
    if layout.is_log and widths[0] < widths[-1]:
        layout.first += 1
    return source, layout


def _late_titles(source: Source, layout: Layout) -> int | None:
    """The index of titles that follow a few rows, as when a board restarts on being connected."""
    width, count = len(layout.columns), len(source.rows)
    if any(column.title for column in layout.columns):
        return None
    for index in range(layout.first + 1, _MOST_STALE if count > _MOST_STALE else count // 2):
        cells = [cell_text(cell) for cell in source.rows[index]]
        if len(cells) != width or not cells[0] or is_value(cells[0]) or is_comment(cells[0]):
            continue
        are_words = not any(is_value(cell) or is_gap(cell) for cell in filter(None, cells))
        is_known = any(time_column(cell) or by_name(cell) is not None for cell in cells)
        if are_words and (is_known or len(set(cells)) == width > 1):
            return index
    return None


def _is_from_a_board(source: Source, layout: Layout) -> bool:
    """Whether nearly all rows are full ones, with numbers as a board prints them."""
    rows = [row for row in source.rows[layout.first :][:_JUDGED_ROWS] if is_filled(row)]
    width = min(max(map(filled_width, rows), default=0), len(layout.columns))
    fits = (
        len(row) >= width and all(_AS_PRINTED.fullmatch(str(cell)) for cell in row[:width])
        for row in rows
    )
    return len(rows) >= _JUDGED_ROWS // 2 and sum(fits) >= 0.9 * len(rows)
