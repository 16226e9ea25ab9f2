"""The one layer under every reader of tables: any text file or workbook as rows of cells."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io import _text as text
from semgnet.io import _workbooks as workbooks
from semgnet.io._numbers import AmbiguousNumberError, Cell, NumberStyle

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
            start = file.read(256)
        lines: list[str] = []
        delimiter = None
        if workbooks.is_workbook(start):
            found = workbooks.read_sheets(path, start)
        else:
            lines = _read_lines(path, head_only)
            delimiter = text.find_delimiter(lines)
            found = [("", _split(lines, delimiter, head_only))]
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
