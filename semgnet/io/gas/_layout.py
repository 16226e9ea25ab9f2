"""Where the breath table lies among a cart's metadata, summaries and footers.

No message quotes a cell from outside that table, because names and birth dates are there.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from semgnet.errors import DataWarning, InputError
from semgnet.io._numbers import is_missing, looks_numeric
from semgnet.io._tables import Cell, Sheet, Table, is_filled
from semgnet.io._text import SPACES
from semgnet.io.gas._clock import stamp_seconds
from semgnet.io.gas._titles import (
    EFFORT_QUANTITIES,
    Column,
    names_oxygen_uptake,
    recognise,
    without_shared_tag,
)

_SAMPLED_ROWS = 2000
_MOST_TABLES = 500
_MOST_COLUMNS = 1000
_MOST_UNIT_ROWS = 12
_MOST_FOOTER_ROWS = 30
_EXAMPLE = "time (s), VO2 (mL/min), VCO2 (mL/min), VE (L/min)"


@dataclass(frozen=True)
class Block:
    """A breath table: its usable columns, time first, and the indices of its rows in the sheet."""

    table: Table
    sheet: Sheet
    header: int
    columns: list[Column]
    rows: list[int]

    def cells(self, column: Column) -> list[Cell]:
        """One cell for each row."""
        return [_cell(self.sheet.rows[row], column.index) for row in self.rows]

    def place(self, position: int | None = None) -> str:
        """Where a data row is, or else the titles, for a message."""
        row = self.header if position is None else self.rows[position]
        return self.table.place(row, self.sheet)


def find_block(table: Table) -> Block:
    """The longest table with columns for time and VO2; a cart's summaries are shorter."""
    blocks: list[Block] = []
    refusal = InputError(
        f"{table.path}: no row of column titles names VO2, so this is no gas-exchange table. "
        f"Export the breaths from the cart, or title the columns like: {_EXAMPLE}."
    )
    tried = 0
    for sheet, header in _title_rows(table):
        if blocks and blocks[-1].sheet is sheet and header < blocks[-1].rows[-1]:
            continue
        if (tried := tried + 1) > _MOST_TABLES:
            raise InputError(
                f"{table.path}: it holds more than the limit of {_MOST_TABLES} tables. "
                "Save the test as a file of its own."
            )
        try:
            blocks.append(_block(table, sheet, header))
        except InputError as error:
            refusal = error
    if not blocks:
        raise refusal
    block = max(blocks, key=lambda block: len(block.rows))
    if sum(len(other.rows) > len(block.rows) / 2 for other in blocks) > 1:
        warnings.warn(
            f"{block.place()}: the file holds several gas-exchange tables, and this, the longest, "
            "is read. To use another, save it as a file of its own.",
            DataWarning,
            stacklevel=2,
        )
    if table.delimiter is not None:
        block = _without_cut_row(block)
        _check_widths(block)
    _warn_of_rows_without_time(block)
    return block


def _title_rows(table: Table) -> Iterator[tuple[Sheet, int]]:
    for sheet in table.sheets:
        for index, row in enumerate(sheet.rows):
            if _is_title_row(row):
                yield sheet, index


def _is_title_row(row: list[Cell]) -> bool:
    """A summary's "VO2 max, 3.2, L/min" is none: there a value follows each mention of VO2."""
    named = any(
        names_oxygen_uptake(cell) and not _is_value(_cell(row, index + 1))
        for index, cell in enumerate(row[:_MOST_COLUMNS])
    )
    return named and sum(map(_is_word, row)) > max(1, sum(map(_is_value, row)))


def _block(table: Table, sheet: Sheet, header: int) -> Block:
    titles = _titles(table, sheet.rows[header])[:_MOST_COLUMNS]
    place = table.place(header, sheet)
    oxygen = [index for index, title in enumerate(titles) if names_oxygen_uptake(title)]
    notes = []
    for row in sheet.rows[header + 1 : header + 1 + _MOST_UNIT_ROWS]:
        if any(_is_value(_cell(row, index)) for index in oxygen):
            break
        notes.append(row)
    columns = _columns(titles, notes)
    if not any(column.quantity == "VO2" for column in columns):
        columns = _columns(without_shared_tag(titles), notes)
    efforts = [column for column in columns if column.quantity in EFFORT_QUANTITIES]
    signals = [c for c in columns if c.quantity not in ("time", *EFFORT_QUANTITIES)]
    if not any(column.quantity == "VO2" for column in signals):
        raise InputError(
            f"{place}: no column holds absolute VO2; a value per kg or per beat will not do. "
            "Add VO2 in mL/min or L/min to the export, or title its column 'VO2'."
        )

    body = sheet.rows[header + 1 : header + 1 + _SAMPLED_ROWS]
    if not any(_is_value(_cell(row, index)) for row in body for index in oxygen):
        raise InputError(
            f"{place}: no rows of numbers follow these titles. The file is cut short or the test "
            "is empty; export it again."
        )
    titled = [column for column in columns if column.quantity == "time"]
    time = _time_column(titled, body, oxygen)
    rows = list(_data_rows(sheet, header, time, signals)) if time else []
    if not time or not rows:
        raise InputError(
            f"{place}: no column holds the time as bare numbers or m:ss. Add one, titled "
            "'time (s)' or 'time (min)'."
        )
    if time not in titled:
        warnings.warn(
            f"{place}: no title names the time, so the clock in column {time.index + 1} is used.",
            DataWarning,
            stacklevel=2,
        )
    return Block(table, sheet, header, [time, *signals, *efforts], rows)


def _columns(titles: list[Cell], notes: list[list[Cell]]) -> list[Column]:
    found = (recognise(i, name, [_cell(row, i) for row in notes]) for i, name in enumerate(titles))
    return [column for column in found if column]


def _titles(table: Table, row: list[Cell]) -> list[Cell]:
    """The row's cells; where spaces separate columns, a unit in brackets rejoins its title."""
    titles: list[Cell] = []
    for cell in row:
        if table.delimiter == SPACES and titles and str(cell).startswith(("(", "[")):
            titles[-1] = f"{titles[-1]} {cell}"
        else:
            titles.append(cell)
    return titles


def _time_column(titled: list[Column], body: list[list[Cell]], oxygen: list[int]) -> Column | None:
    """The best of the titled columns; in an unknown language, of those that hold clock times."""
    filled = (row for row in body if any(_is_value(_cell(row, index)) for index in oxygen))
    sample = list(islice(filled, 30))
    width = min(max(map(len, sample)), _MOST_COLUMNS)
    ranked: list[tuple[int, Column]] = []
    for column in (*titled, *(Column(index, "time") for index in range(width))):
        cells = [_cell(row, column.index) for row in sample]
        stamps = [stamp for stamp in map(stamp_seconds, cells) if stamp is not None]
        is_titled = any(column is other for other in titled)
        if is_titled and sum(map(_is_value, cells)) > len(cells) / 2:
            # Elapsed time comes before the time of day.
            ranked.append((bool(stamps) and stamps[0] >= 3600, column))
        elif len(set(stamps)) > len(cells) / 2 and stamps == sorted(stamps):
            ranked.append((2 + (stamps[0] >= 3600), column))
    return min(ranked, key=lambda pair: pair[0])[1] if ranked else None


def _data_rows(sheet: Sheet, header: int, time: Column, signals: list[Column]) -> Iterator[int]:
    """Rows with a time and readings. Remarks between them are skipped; another table ends them."""
    latest, after_remark = None, False
    for index, row in enumerate(sheet.rows[header + 1 :], header + 1):
        stamp = _cell(row, time.index)
        if not _is_value(stamp):
            if row != sheet.rows[header] and latest is not None and _is_title_row(row):
                return
            after_remark |= _is_word(stamp)
            continue
        # An event list has a time too, but then only words.
        readings = [_cell(row, column.index) for column in signals]
        others = row[: time.index] + row[time.index + 1 :]
        if not any(map(_is_value, readings)) and any(map(_is_word, readings)):
            continue
        if not any(_is_value(cell) or (cell and is_missing(cell)) for cell in others):
            continue
        moment = _rough_value(stamp)
        # Past the last breath, a summary repeats earlier times. A clock that restarts further
        # up is no footer; it is refused when the times are read.
        in_footer = after_remark and len(sheet.rows) - index < _MOST_FOOTER_ROWS
        if in_footer and latest is not None and moment < latest:
            return
        latest, after_remark = moment, False
        yield index


def _check_widths(block: Block) -> None:
    """In text, a row of the wrong width puts numbers under the wrong titles."""
    rows = [block.sheet.rows[index] for index in block.rows]
    titles = len(_titles(block.table, block.sheet.rows[block.header]))
    for position, row in enumerate(rows):
        loose = block.table.delimiter == SPACES and len(row) < titles
        if loose or any(map(looks_numeric, row[titles:])):
            raise InputError(
                f"{block.place(position)}: this row has {len(row)} cells under {titles} titles. "
                "Give each column one title, and use semicolons or tabs between cells that have "
                "decimal commas."
            )


def _without_cut_row(block: Block) -> Block:
    """A text file that ends in part of a row may also end in part of a number."""
    rows = [block.sheet.rows[index] for index in block.rows]
    last = max(index for index, row in enumerate(block.sheet.rows) if is_filled(row))
    tail = block.sheet.rows[last]
    if last == block.rows[-1]:
        rows.pop()
    elif last > block.rows[-1] + 1 or not str(tail[0])[:1].isdigit() or any(map(_is_word, tail)):
        return block
    # A delimiter that only ends each row is no cell.
    if not rows or len(tail) >= min(len(row) - (row[-1] == "") for row in rows):
        return block
    warn_of_cut_row(block.table.place(last))
    return replace(block, rows=block.rows[: len(rows)])


def warn_of_cut_row(place: str) -> None:
    """Say that a file's last row is not whole."""
    warnings.warn(
        f"{place}: the file is cut short in the middle of this row, which is left out. Unless "
        "the test ended there, export or copy the file again.",
        DataWarning,
        stacklevel=2,
    )


def _warn_of_rows_without_time(block: Block) -> None:
    taken = set(block.rows)
    lost = [
        index
        for index in range(block.rows[0], block.rows[-1])
        if index not in taken
        and all(_is_value(_cell(block.sheet.rows[index], c.index)) for c in block.columns[1:3])
    ]
    if lost:
        warnings.warn(
            f"{block.table.place(lost[0], block.sheet)}: the time cannot be read, so the row is "
            f"left out ({len(lost)} in all).",
            DataWarning,
            stacklevel=2,
        )


def _cell(row: list[Cell], index: int) -> Cell:
    return row[index] if index < len(row) else ""


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or stamp_seconds(cell) is not None


def _is_word(cell: Cell) -> bool:
    return not (is_missing(cell) or _is_value(cell))


def _rough_value(stamp: Cell) -> float:
    """Good enough to tell whether time went back, before the unit is known."""
    seconds = stamp_seconds(stamp)
    if seconds is not None:
        return seconds
    try:
        return float(str(stamp).replace(",", "."))
    except ValueError:
        return float("nan")
