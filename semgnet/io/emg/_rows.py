"""One row of cells as numbers, for files and for live input alike."""

import math
import re
from dataclasses import replace

from semgnet.errors import InputError
from semgnet.io import _text as text
from semgnet.io._numbers import NumberStyle, looks_numeric
from semgnet.io._tables import Cell, cell_text, is_filled
from semgnet.io.emg._channel import Layout, Source, is_comment, is_gap, stamp_seconds
from semgnet.io.emg._cut import may_be_cut
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._logs import RESET_LINE
from semgnet.io.emg._titles import cells_under


class RowParser:
    """Parses the rows under one header. `used` are the columns that it gives values for."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self.source, self.layout, self.table = source, layout, source.table
        self.delimiter = source.table.delimiter or "\t"
        self.used = [i for i, column in enumerate(layout.columns) if column.role != "skip"]
        self._signals = [c for c in layout.columns if c.role == "signal"]
        self._plain = _plain_numbers(self.table.style)
        self._muscles = [c for c in self._signals if by_name(c.name, c.unit) is not False]

    def split(self, line: str) -> list[Cell]:
        """The cells of a plain line."""
        return list(text.split_line(line, self.delimiter))

    def learn_style(self, rows: list[list[Cell]]) -> None:
        """Take the decimal mark from these rows, if the opening ones showed none."""
        if not (self.table.style.points or self.table.style.commas):
            cells = (cell for row in rows for cell in row)
            self.table = replace(self.table, style=NumberStyle.of(cells, self.delimiter))
            self._plain = _plain_numbers(self.table.style)

    def is_text(self, row: list[Cell]) -> bool:
        """Whether the row is a remark or titles, and takes the place of no sample."""
        if is_comment(row[0]):
            return True
        if self.layout.is_log:
            return self.is_reset(row) or row in self.source.rows[: self.layout.first]
        strict = (i for i in self.used if self.layout.columns[i].role != "optional")
        opening = next((row[i] for i in strict if i < len(row) and row[i] != ""), None)
        if opening is None:
            return not any(map(looks_numeric, row))
        if looks_numeric(opening) or is_gap(opening):
            return False
        return not re.match(r"[-+\u2212]?[.,]?\d", str(opening))

    def is_reset(self, row: list[Cell]) -> bool:
        """Whether the row is a logger's request for a new baseline."""
        return self.layout.is_log and len(row) == 1 and str(row[0]).lower() == RESET_LINE

    def is_cut(self, line: str, before: list[str]) -> bool:
        """Whether a last line, which has no newline, could have gone on as those `before` did."""
        row = self.split(line)
        if not is_filled(row) or (self.is_text(row) and row != ["-"]):
            return False
        # A delimiter that only ends each row is no cell, and an editor may have trimmed the last.
        whole = self.split(before[-1].rstrip().removesuffix(self.delimiter))
        last = len(row) - 1
        if self.layout.ends_every_line or len(row) < min(len(self.layout.columns), len(whole)):
            return True
        if last not in self.used or line[-1] == " ":
            return last + 1 < len(self.layout.columns) and line[-1] == " "
        above = cells_under(self.source, self.layout.first, last)[:-1]
        above += [cell for earlier in before for cell in self.split(earlier)[last : last + 1]]
        return may_be_cut(str(row[last]), list(map(str, above)))

    def parse(self, row: list[Cell], line: int) -> list[float]:
        """The values. A cell that is no number is missing, and leaves its column refused."""
        columns = self.layout.columns
        if self._has_surplus(row):
            raise InputError(
                f"{self.source.place(line)}: the row has more cells than the table's "
                f"{len(columns)} columns. Mend or delete the row; if its numbers have decimal "
                "commas, save the file with `;` between cells."
            )
        values = [math.nan] * len(self.used)
        for at, i in enumerate(self.used):
            try:
                values[at] = self._parse_cell(row[i], i, line) if i < len(row) else math.nan
            except InputError as refusal:
                columns[i].refusal = columns[i].refusal or refusal
                if all(column.refusal for column in self._signals):
                    raise next(c.refusal for c in columns if c.refusal) from None
        return values

    def parse_logged(self, row: list[Cell]) -> list[float] | None:
        """The values of a logger's line; None if the link has garbled it."""
        if len(row) <= self.used[-1] or self._has_surplus(row):
            return None
        values = [math.nan] * len(self.used)
        for at, i in enumerate(self.used):
            try:
                values[at] = self._parse_cell(row[i], i, 0)
            except InputError:
                if self.layout.columns[i] in self._muscles:
                    return None
        return values

    def _has_surplus(self, row: list[Cell]) -> bool:
        surplus = [cell_text(cell) for cell in row[len(self.layout.columns) :] if cell != ""]
        return bool(surplus) and not self.layout.extra_cells and not surplus[0].startswith("#")

    def _parse_cell(self, cell: Cell, i: int, line: int) -> float:
        column = self.layout.columns[i]
        if isinstance(cell, float):
            return cell
        if column.role != "stamp" and self._plain.fullmatch(cell):
            return float(cell.replace(",", "."))
        if is_gap(cell):
            return math.nan
        place = f"{self.source.place(line)}, column {i + 1}"
        if column.role == "stamp":
            value = stamp_seconds(cell)
        else:
            value = self.table.number(cell.rstrip(self.layout.flags), place)
        if value is not None or column.role == "optional":
            return math.nan if value is None else value
        could_be_personal = re.search(r"\s|\d+[-./]\w+[-./]\d\d|^.{21}", cell)
        raise InputError(
            f"{place}: {'the cell' if could_be_personal else repr(cell)} is no number. "
            "Correct it, or empty it to mark the sample as missing."
        )


def _plain_numbers(style: NumberStyle) -> re.Pattern[str]:
    """The numbers that need no closer look, which are nearly all."""
    fraction = "" if style.points == style.commas else rf"(?:[{style.decimal_mark}]\d{{1,30}})?"
    return re.compile(rf"-?\d{{1,30}}{fraction}")
