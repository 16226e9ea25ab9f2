"""The one layer under every reader of tables: a text file or workbook as cells, or as records."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from semgnet._common.output import unescape_cell
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io import _text as text
from semgnet.io import _workbooks as workbooks
from semgnet.io._foreign import refuse_foreign
from semgnet.io._numbers import AmbiguousNumberError, Cell, NumberStyle, is_missing

_HEAD_LINES = 1200
_HEAD_CHARACTERS = 2 * _limits.MIB
_STYLE_CELLS = 20_000


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed cells, of any lengths. Empty rows stay, so `rows[i]` is line `i + 1`.

    A cell is text, except that a workbook's numbers are floats. A workbook's times become
    `h:mm:ss.fff` text, and its dates ISO text.
    """

    name: str
    rows: list[list[Cell]] = field(repr=False)


@dataclass(frozen=True)
class Table:
    """A text file (one sheet) or a workbook.

    Attributes:
        path: The file.
        sheets: Those that hold anything; at least one.
        delimiter: What separates a text file's cells; None for a workbook.
        style: What the file's numbers show of its decimal mark.
        lines: A text file's lines as written, for headers that are no table.
    """

    path: Path
    sheets: tuple[Sheet, ...]
    delimiter: str | None
    style: NumberStyle
    lines: list[str] = field(default_factory=list, repr=False)

    @property
    def rows(self) -> list[list[Cell]]:
        """The rows of the first sheet."""
        return self.sheets[0].rows

    def place(self, row: int, sheet: Sheet | None = None) -> str:
        """Where `rows[row]` is, for a message. Sheets go by number: their names may be people's."""
        if self.delimiter is not None:
            return f"{self.path}, line {row + 1}"
        if len(self.sheets) == 1:
            return f"{self.path}, row {row + 1}"
        number = next((i for i, other in enumerate(self.sheets) if other is sheet), 0) + 1
        return f"{self.path}, sheet {number}, row {row + 1}"

    def number(self, cell: Cell, place: str | None = None) -> float | None:
        """The cell's finite value under the file's decimal mark, or None when it is no number.

        Raises InputError, naming `place`, where the file leaves open what 1,234 means.
        """
        try:
            return self.style.parse(cell)
        except AmbiguousNumberError:
            whole, fraction = str(cell).replace(",", ".").split(".")
            raise InputError(
                f"{place or self.path}: {cell!r} is ambiguous: its mark may be a decimal mark or "
                f"separate thousands. Write {whole}{fraction} or {whole}.{fraction}0."
            ) from None


def cell_text(cell: Cell) -> str:
    """A cell as text; a workbook's 7.0 is "7"."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() else repr(cell)


def read_table(path: str | Path, *, head_only: bool = False) -> Table:
    """Read delimited text in any usual encoding, or an xlsx, xls, ods or Excel XML workbook.

    Args:
        path: The file, which is recognised by its content.
        head_only: Of a text file, read just the opening lines, however large it is.
    """
    path = Path(path)
    _limits.check_file(path)
    with _limits.refusing_damage(path, "table"):
        with path.open("rb") as file:
            start = file.read(512)
        refuse_foreign(path, start)
        if workbooks.is_workbook(start):
            return _as_table(path, workbooks.read_sheets(path, start), None, [])
        return table_of_lines(path, _read_lines(path, head_only), line_by_line=head_only)


def table_of_lines(path: Path, lines: list[str], *, line_by_line: bool = True) -> Table:
    """Lines of text as cells. Unless `line_by_line`, a quoted cell may hold a line break."""
    delimiter = text.find_delimiter(lines)
    return _as_table(path, [("", _split(lines, delimiter, line_by_line))], delimiter, lines)


def _as_table(
    path: Path, found: workbooks.Sheets, delimiter: str | None, lines: list[str]
) -> Table:
    sheets = tuple(Sheet(name, rows) for name, rows in found if any(map(is_filled, rows)))
    if not sheets:
        raise InputError(f"{path}: the file is empty; export or copy it again.")
    cells = chain.from_iterable(row for sheet in sheets for row in reversed(sheet.rows))
    style = NumberStyle.of(islice(filter(None, cells), _STYLE_CELLS), delimiter or "\t")
    return Table(path, sheets, delimiter, style, [line.rstrip("\n") for line in lines])


def is_filled(row: list[Cell]) -> bool:
    """Whether any cell of the row holds something."""
    return any(cell != "" for cell in row)


def _read_lines(path: Path, head_only: bool) -> list[str]:
    if not head_only:
        _limits.check_file(path, _limits.MAX_TABLE_BYTES)
    lines: list[str] = []
    characters = 0
    with text.open_text(path) as file:
        while line := text.read_line(file, path):
            if len(line) > _limits.MAX_LINE_CELLS:
                _check_width(path, line)
            lines.append(line)
            characters += len(line)
            if head_only and (len(lines) >= _HEAD_LINES or characters > _HEAD_CHARACTERS):
                break
            if len(lines) > _limits.MAX_TABLE_LINES:
                raise InputError(
                    f"{path}: it has more than {_limits.MAX_TABLE_LINES:,} lines, the limit for "
                    "its kind. Check that it is the right file."
                )
    text.warn_of_code_page(path)
    return lines


def _check_width(path: Path, line: str) -> None:
    if max(len(line.split()), *map(line.count, ",;\t|")) > _limits.MAX_LINE_CELLS:
        raise InputError(
            f"{path}: a line has more than the limit of {_limits.MAX_LINE_CELLS:,} cells. "
            "Save one column per channel and one row per sample."
        )


def _split(lines: list[str], delimiter: str, line_by_line: bool) -> list[list[Cell]]:
    if not line_by_line and delimiter != text.SPACES:
        try:
            return list(_split_quoted(lines, delimiter))
        except csv.Error:
            pass  # A stray quote must not swallow the lines after it.
    return [list(text.split_line(line, delimiter)) for line in lines]


def _split_quoted(lines: list[str], delimiter: str) -> Iterator[list[Cell]]:
    """Rows whose quoted cells may hold line breaks; an empty row stands for each such break."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    done = 0
    for row in reader:
        yield [text.trim(cell) for cell in row]
        yield from ([] for _ in range(reader.line_num - done - 1))
        done = reader.line_num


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


def record_of(cells: Mapping[str, Cell], path: Path, place: str) -> Record:
    """Cells that stand in no table, and whose numbers have a decimal point."""
    return Record(Table(path, (Sheet("", []),), "\t", NumberStyle(points=1)), place, dict(cells))


def column_key(title: str) -> str:
    """A title without its case, spacing and brackets: "Start (s)" is "start_s"."""
    return re.sub(r"[\W_]+", "_", title.casefold()).strip("_")


def read_records(
    table: Table, required: Sequence[str], rename: Callable[[str], str] = column_key
) -> list[Record]:
    """The filled rows under the first row whose titles, after `rename`, include `required`."""
    table = _split_like_its_titles(table, required, rename)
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


def _split_like_its_titles(
    table: Table, required: Sequence[str], rename: Callable[[str], str]
) -> Table:
    """Lists within cells can outnumber the delimiters, but the titles show which those are."""
    for delimiter in (table.delimiter, *text.DELIMITERS) if table.delimiter else ():
        for line in table.lines[:_MOST_TITLE_ROWS]:
            if set(required) <= set(map(rename, text.split_line(line, delimiter))):
                if delimiter == table.delimiter:
                    return table
                lines = [f"{line}\n" for line in table.lines]
                return _as_table(
                    table.path, [("", _split(lines, delimiter, False))], delimiter, lines
                )
    return table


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
