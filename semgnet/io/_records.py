"""Tables with named columns, such as a study or its ratings, as one record per row."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from semgnet._common.output import unescape_cell
from semgnet.errors import InputError
from semgnet.io._numbers import is_missing
from semgnet.io._tables import Cell, Sheet, Table, cell_text, is_filled

_MOST_TITLE_ROWS = 100
# A row of units may follow the titles. Other units than these are refused, as no numbers.
_UNIT = re.compile(r"[(\[]?(s|sec|seconds|hz|%|-|)[)\]]?", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """One row's cells by column name, and where the row is."""

    table: Table
    place: str
    cells: dict[str, Cell]

    def text(self, column: str) -> str:
        """The cell as text; "" when it or its column is absent."""
        text = unescape_cell(cell_text(self.cells.get(column, "")))
        return unicodedata.normalize("NFC", text).replace("\xa0", " ")

    def number(self, column: str, remedy: str) -> float | None:
        """The cell's value, or None when it is empty. Anything else is refused with `remedy`."""
        cell = self.cells.get(column, "")
        if is_missing(cell):
            return None
        cell = unescape_cell(cell) if isinstance(cell, str) else cell
        value = self.table.number(cell, f"{self.place}, column {column}")
        if value is None:
            shown = cell_text(cell)[:40]
            raise InputError(f"{self.place}: {column} is {shown!r}, which is no number; {remedy}.")
        return value


def column_key(title: str) -> str:
    """A title without its case, spacing and brackets: "Start (s)" is "start_s"."""
    return re.sub(r"[\W_]+", "_", title.casefold()).strip("_")


def read_records(
    table: Table, required: Sequence[str], rename: Callable[[str], str] = column_key
) -> list[Record]:
    """The filled rows under the first row whose titles, after `rename`, include `required`."""
    sheet, header, names = _find_header(table, required, rename)
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(
                f"{table.place(header, sheet)}: two columns are called {name!r}; "
                "rename or delete one."
            )
    records: list[Record] = []
    for index, row in enumerate(sheet.rows[header + 1 :], header + 1):
        if not is_filled(row) or row == sheet.rows[header] or _is_comment(row):
            continue
        if not records and all(_UNIT.fullmatch(cell_text(cell)) for cell in row):
            continue
        place = table.place(index, sheet)
        if table.delimiter is not None and is_filled(row[len(names) :]):
            raise InputError(
                f"{place}: the row has more cells than the header's {len(names)}. Put quotes "
                f"round any cell that holds a {table.delimiter!r}, or give the column a title."
            )
        cells = {name: cell for name, cell in zip(names, row, strict=False) if name}
        records.append(Record(table, place, cells))
    if not records:
        raise InputError(f"{table.path}: there are no rows under the header; add some.")
    return records


def _is_comment(row: list[Cell]) -> bool:
    return cell_text(row[0]).startswith("#") and not is_filled(row[1:])


def _find_header(
    table: Table, required: Sequence[str], rename: Callable[[str], str]
) -> tuple[Sheet, int, list[str]]:
    lacking = list(required)
    for sheet in table.sheets:
        for index, row in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
            names = [rename(cell_text(cell)) for cell in row]
            absent = [name for name in required if name not in names]
            if not absent:
                return sheet, index, names
            lacking = min(lacking, absent, key=len)
    raise InputError(
        f"{table.path}: there is no column {' and no column '.join(map(repr, lacking))}. "
        f"The table needs a header row with at least: {', '.join(required)}."
    )
