"""The numbers under a table's header, read in blocks so that long files stay fast and small.

A block that is not all plain numbers is read cell by cell, which finds the line at fault or the
unusual spelling.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from semgnet._common.series import Series, Stored
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io import _text as text
from semgnet.io._numbers import NumberStyle, looks_numeric
from semgnet.io._tables import Cell, cell_text, is_filled
from semgnet.io.emg._blocks import BlockParser
from semgnet.io.emg._channel import Layout, Source, is_comment, is_gap, stamp_seconds
from semgnet.io.emg._records import Spool
from semgnet.recording import FloatArray

_PIECE_LINES = 1000
_MOST_NOTES = 20_000
# So many empty rows in a row are a dropout that a program wrote; fewer are spacing.
_SHORTEST_DROPOUT = 4
_SPOOLED_FROM_BYTES = 32 * _limits.MIB
Values = TypeVar("Values", bound=Series)


@dataclass(frozen=True)
class Note:
    """A line of text among the samples: its index, the rows of samples before it, its cells."""

    line: int
    row: int
    cells: list[Cell] = field(repr=False)


@dataclass
class Body(Generic[Values]):
    """A `(rows,)` array for each column (empty where skipped), and the lines left out of them."""

    values: list[Values]
    notes: list[Note]
    first: int
    left_out: NDArray[np.intp]
    ends_with_newline: bool

    def line(self, row: int) -> int:
        """The index of the line that holds a row of samples."""
        return self.first + _with_left_out(row, self.left_out)


def _with_left_out(row: int, left_out: NDArray[np.intp]) -> int:
    return row + int(np.searchsorted(left_out - np.arange(len(left_out)), row, side="right"))


def _without(x: Stored, left_out: NDArray[np.intp]) -> Stored:
    def read(start: int, stop: int) -> FloatArray:
        first, last = _with_left_out(start, left_out), _with_left_out(stop - 1, left_out)
        inside = left_out[(left_out > first) & (left_out < last)]
        return np.delete(np.asarray(x[first : last + 1]), inside - first)

    return Stored(len(x) - len(left_out), read) if len(left_out) else x


def read_body(source: Source, layout: Layout) -> Body[FloatArray]:
    """Read every row of samples. A cell that is no number is refused, with its line."""
    return _read(source, layout, spooled=False)


def open_body(source: Source, layout: Layout) -> Body[Series]:
    """As `read_body`, but a long table that is wanted in blocks goes to a temporary file."""
    is_long = source.path.stat().st_size >= _SPOOLED_FROM_BYTES
    return _read(source, layout, spooled=source.in_blocks and is_long)


def _read(source: Source, layout: Layout, *, spooled: bool) -> Body[Any]:
    _limits.check_samples(source.path, 0, len(layout.columns))
    reader = _Reader(source, layout, spooled)
    if source.table.delimiter is None:
        reader.add_rows(source.sheet.rows[layout.first : layout.end])
    else:
        for block in _blocks(source, layout, reader.parser.block_characters):
            reader.add_block(block)
    return reader.finish()


def _blocks(source: Source, layout: Layout, characters: int) -> Iterator[str]:
    with text.open_text(source.path) as file:
        lines = iter(lambda: text.read_line(file, source.path), "")
        for _ in islice(lines, layout.first):
            pass
        if layout.end is None:
            while block := file.read(characters):
                yield block + text.read_line(file, source.path)
        else:
            section = islice(lines, max(0, layout.end - layout.first))
            while block := "".join(islice(section, 10 * _PIECE_LINES)):
                yield block


class _Reader:
    """Collects one row for every line, and notes which of them hold no samples."""

    def __init__(self, source: Source, layout: Layout, spooled: bool) -> None:
        self.source, self.layout, self.table = source, layout, source.table
        self.delimiter = source.table.delimiter or "\t"
        self.used = [i for i, column in enumerate(layout.columns) if column.role != "skip"]
        self.values = np.empty((len(self.used), 0))
        self.spool = Spool(source.path, len(self.used)) if spooled and self.used else None
        self.count = 0
        self.room = 0  # the rows expected, going by the first block
        self.parser = BlockParser(source, layout)
        self.empty: list[int] = []
        self.texts: dict[int, list[Cell]] = {}
        self.last_line = ""
        self.ends_with_newline = True

    def add_block(self, block: str) -> None:
        if not block.endswith("\n"):
            block = self._end_last_line(block)
        self.last_line = block[block.rfind("\n", 0, -1) + 1 :]
        if not block or self._add_plain(block):
            return
        lines = block.split("\n")[:-1]
        for start in range(0, len(lines), _PIECE_LINES):
            piece = lines[start : start + _PIECE_LINES]
            if len(lines) <= _PIECE_LINES or not self._add_plain("\n".join(piece) + "\n"):
                self.add_rows([list(text.split_line(line, self.delimiter)) for line in piece])

    def add_rows(self, rows: list[list[Cell]]) -> None:
        if not (self.table.style.points or self.table.style.commas):
            cells = (cell for row in rows[:_PIECE_LINES] for cell in row)
            self.table = replace(self.table, style=NumberStyle.of(cells, self.delimiter))
        self._check_size(len(rows))
        values = np.full((len(self.used), len(rows)), np.nan)
        for offset, row in enumerate(rows):
            index = self.count + offset
            if not is_filled(row):
                self.empty.append(index)
            elif self._is_text(row):
                self.texts[index] = row
                if len(self.texts) > _MOST_NOTES:
                    raise no_samples_here(self.source, self.layout.first + min(self.texts))
            else:
                values[:, offset] = self._parse_row(row, self.layout.first + index)
        self._keep(list(values), len(rows))

    def finish(self) -> Body[Any]:
        left_out = np.array(sorted([*self._spacing_rows(), *self.texts]), dtype=np.intp)
        values: list[Series] = [np.empty(0) for _ in self.layout.columns]
        if self.spool:
            for i, column in zip(self.used, self.spool.finish(), strict=True):
                values[i] = _without(column, left_out)
        else:
            for i, row in zip(self.used, self.values, strict=True):
                values[i] = kept = row[: self.count - len(left_out)]
                if len(left_out):
                    kept[:] = np.delete(row[: self.count], left_out)
        notes = [
            Note(self.layout.first + index, index - int(np.searchsorted(left_out, index)), cells)
            for index, cells in self.texts.items()
        ]
        return Body(values, notes, self.layout.first, left_out, self.ends_with_newline)

    def _end_last_line(self, block: str) -> str:
        """A last line with no newline and fewer cells than the one before it was cut off."""
        self.ends_with_newline = False
        before, last = f"\n{self.last_line}{block}".rsplit("\n", 2)[-2:]
        cells = text.split_line(last, self.delimiter)
        # A delimiter that only ends each row is no cell, and an editor may have trimmed the last.
        whole = text.split_line(before.rstrip().removesuffix(self.delimiter), self.delimiter)
        expected = min(len(self.layout.columns), len(whole))
        is_cut = len(cells) < expected or bool(cells and re.fullmatch(r"-|[-\d.,]+e-?", cells[-1]))
        if not is_cut or not is_filled(list(cells)) or self._is_text(list(cells)):
            return block + "\n"
        if self.layout.may_end_mid_row:
            self.source.warn("the last row is incomplete and is left out.")
            return block[: len(block) - len(last)]
        line = self.layout.first + self.count + block.count("\n")
        raise InputError(
            f"{self.source.place(line)}: the file is cut short in the middle of this row. "
            "Export or copy it again, or delete the line to use what comes before it."
        )

    def _add_plain(self, block: str) -> bool:
        raw = block.encode()
        lines = int(np.count_nonzero(np.frombuffer(raw, np.uint8) == ord("\n")))
        self._check_size(lines)
        self.room = self.room or int(1.2 * lines * self.parser.file_bytes / len(raw))
        columns = self.parser.parse(raw, lines, self.table.style.decimal_mark)
        if not columns:
            return False
        if np.isnan(columns[0]).any():
            rows = block.split("\n")
            unfilled = np.flatnonzero(np.isnan(columns).all(axis=0)).tolist()
            self.empty += [self.count + i for i in unfilled if not rows[i].strip(' \t,;|"')]
        # Between spaces, a short row does not show which of its cells is missing.
        if self.delimiter == text.SPACES and not self.layout.extra_cells:
            short = np.flatnonzero(np.isnan(columns[-1]) & ~np.isnan(columns[0]))
            if len(short) and not np.isnan(columns[-1][short[0] :]).all():
                self._check_spaced(block.split("\n"), short)
        self._keep(columns, lines)
        return True

    def _check_spaced(self, lines: list[str], suspects: NDArray[np.intp]) -> None:
        for i in suspects:
            if len(lines[i].split()) <= self.used[-1]:
                raise InputError(
                    f"{self.source.place(self.layout.first + self.count + i)}: the row has too "
                    "few cells. Write NaN for a missing sample."
                )

    def _check_size(self, more_rows: int) -> None:
        samples = (self.count + more_rows) * len(self.layout.columns)
        _limits.check_samples(self.source.path, samples)
        _limits.check_expansion(self.source.path, 8 * samples)
        if len(self.empty) > _limits.MAX_TABLE_LINES + 0.75 * self.count:
            raise _limits.damaged(self.source.path, "table", "nearly all its rows are empty")

    def _keep(self, columns: list[FloatArray], rows: int) -> None:
        end = self.count + rows
        if self.spool:
            self.spool.add(columns)
            self.count = end
            return
        if self.values.shape[1] < end:
            # Pages that are never written cost nothing, unlike a heap of pieces to be joined.
            room = min(max(2 * end, self.room), _limits.MAX_SAMPLES // len(self.layout.columns))
            grown = np.empty((len(self.used), room))
            grown[:, : self.count] = self.values[:, : self.count]
            self.values = grown
        for row, values in zip(self.values, columns, strict=True):
            row[self.count : end] = values
        self.count = end

    def _is_text(self, row: list[Cell]) -> bool:
        if is_comment(row[0]):
            return True
        strict = (i for i in self.used if self.layout.columns[i].role != "optional")
        opening = next((row[i] for i in strict if i < len(row) and row[i] != ""), None)
        if opening is None:
            return not any(map(looks_numeric, row))
        if looks_numeric(opening) or is_gap(opening):
            return False
        return not re.match(r"[-+\u2212]?[.,]?\d", str(opening))

    def _parse_row(self, row: list[Cell], line: int) -> list[float]:
        columns = self.layout.columns
        surplus = [cell_text(cell) for cell in row[len(columns) :] if cell != ""]
        if surplus and not self.layout.extra_cells and not surplus[0].startswith("#"):
            raise InputError(
                f"{self.source.place(line)}: the row has more cells than the table's "
                f"{len(columns)} columns. Mend the row; if its numbers have decimal commas, "
                "save the file with `;` between cells."
            )
        return [self._parse_cell(row[i], i, line) if i < len(row) else np.nan for i in self.used]

    def _parse_cell(self, cell: Cell, i: int, line: int) -> float:
        if isinstance(cell, float):
            return cell
        if is_gap(cell):
            return np.nan
        column, place = self.layout.columns[i], f"{self.source.place(line)}, column {i + 1}"
        if column.role == "stamp":
            value = stamp_seconds(cell)
        else:
            value = self.table.number(cell.rstrip(self.layout.flags), place)
        if value is not None or column.role == "optional":
            return np.nan if value is None else value
        could_be_personal = re.search(r"\s|\d+[-./]\w+[-./]\d\d|^.{21}", cell)
        raise InputError(
            f"{place}: {'the cell' if could_be_personal else repr(cell)} is no number. "
            "Correct it, or empty it to mark the sample as missing."
        )

    def _spacing_rows(self) -> list[int]:
        """The empty rows to leave out. Without a time column, some may be missing samples."""
        empty = np.array(self.empty, dtype=np.intp)
        has_clock = any(column.role in ("time", "stamp") for column in self.layout.columns)
        if has_clock or not len(empty):
            return self.empty
        runs = np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1)
        edges = {-1, self.count, *self.texts}
        inner = [run for run in runs if not edges & {run[0] - 1, run[-1] + 1}]
        kept = {row for run in inner if len(run) >= _SHORTEST_DROPOUT for row in run.tolist()}
        # Doubled line ends leave an empty line after every row.
        if inner and (kept or len(inner) < (self.count - len(empty)) - 2):
            self.source.warn(
                f"there are empty rows among the samples, from line "
                f"{self.layout.first + inner[0][0] + 1}, and no time column to explain them. "
                f"Runs of {_SHORTEST_DROPOUT} or more count as missing samples, and shorter ones "
                "are skipped. Write NaN for a missing sample."
            )
        return [row for row in self.empty if row not in kept]


def no_samples_here(source: Source, line: int) -> InputError:
    """The refusal of text among the samples. It is not quoted: it may be a header with a name."""
    return InputError(
        f"{source.place(line)}: there is text where a number should be. Correct or delete the "
        "line; if a second table begins here, save each as a file of its own."
    )
