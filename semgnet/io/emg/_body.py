"""The numbers under a table's header, read in blocks so that long files stay fast and small.

A block that is not all plain numbers is read cell by cell, which finds the line at fault or the
unusual spelling.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from semgnet._common.series import Series, Stored
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io import _text as text
from semgnet.io._numbers import looks_numeric
from semgnet.io._tables import Cell, is_filled
from semgnet.io.emg._blocks import BlockParser
from semgnet.io.emg._channel import Layout, Source
from semgnet.io.emg._cut import warn_of_cut
from semgnet.io.emg._records import Spool
from semgnet.io.emg._rows import RowParser
from semgnet.recording import FloatArray

_PIECE_LINES = 1000
_MOST_NOTES = 20_000
# So many empty rows in a row are a dropout that a program wrote; fewer are spacing.
_SHORTEST_DROPOUT = 4
# With more bad lines than this share, and than a few, a file is no log of one table.
_MOST_BAD, _FEW_BAD = 0.05, 3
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
    """Read every row of samples. A cell that is no number gives its column a `refusal`."""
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
        self.source, self.layout, self.rows = source, layout, RowParser(source, layout)
        self.used = self.rows.used
        self.values = np.empty((len(self.used), 0))
        self.spool = Spool(source.path, len(self.used)) if spooled and self.used else None
        self.count = 0
        self.room = 0  # the rows expected, going by the first block
        self.parser = BlockParser(source, layout)
        self.empty: list[int] = []
        self.texts: dict[int, list[Cell]] = {}
        self.bad: list[int] = []
        self.last_line = "\n"

    def add_block(self, block: str) -> None:
        if self.layout.undress:
            block = "\n".join(map(self.layout.undress, block.split("\n")))
        if not block.endswith("\n"):
            block = self._end_last_line(block)
        self.last_line = block[block.rfind("\n", 0, -1) + 1 :]
        if not block or self._add_plain(block):
            return
        lines = block.split("\n")[:-1]
        for start in range(0, len(lines), _PIECE_LINES):
            piece = lines[start : start + _PIECE_LINES]
            if len(lines) <= _PIECE_LINES or not self._add_plain("\n".join(piece) + "\n"):
                self.add_rows([self.rows.split(line) for line in piece])

    def add_rows(self, rows: list[list[Cell]]) -> None:
        self.rows.learn_style(rows[:_PIECE_LINES])
        self._check_size(len(rows))
        values = np.full((len(self.used), len(rows)), np.nan)
        for offset, row in enumerate(rows):
            index = self.count + offset
            if not is_filled(row):
                self.empty.append(index)
            elif self.rows.is_reset(row):
                self.texts[index] = ["#"]
            elif self.rows.is_text(row):
                self.texts[index] = row
                if len(self.texts) > _MOST_NOTES:
                    raise no_samples_here(self.source, self.layout.first + min(self.texts))
            elif not self.layout.is_log or _has_ended(rows, offset, self.used[-1]):
                values[:, offset] = self.rows.parse(row, self.layout.first + index)
            elif (logged := self.rows.parse_logged(row)) is not None:
                values[:, offset] = logged
            else:
                self.bad.append(index)
        self._keep(list(values), len(rows))

    def finish(self) -> Body[Any]:
        self._report_bad_lines()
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
        return Body(values, notes, self.layout.first, left_out)

    def _end_last_line(self, block: str) -> str:
        _, *before, last = f"\n{self.last_line}{block}".rsplit("\n", _PIECE_LINES)
        if not self.rows.is_cut(last.rstrip("\x00"), before):
            return block.rstrip("\x00") + "\n"
        line = self.layout.first + self.count + block.count("\n") + 1
        warn_of_cut(self.source, f"its last row, line {line}, may be incomplete and is left out")
        return block[: len(block) - len(last)]

    def _report_bad_lines(self) -> None:
        if not self.bad:
            return
        first = self.layout.first + self.bad[0]
        if len(self.bad) > max(_FEW_BAD, _MOST_BAD * self.count) and not self.layout.undress:
            raise no_samples_here(self.source, first)
        self.source.warn(
            f"{len(self.bad):,} line(s), from line {first + 1}, are no whole rows of numbers. "
            "Each counts as one missing sample."
        )

    def _add_plain(self, block: str) -> bool:
        raw = block.encode()
        lines = int(np.count_nonzero(np.frombuffer(raw, np.uint8) == ord("\n")))
        self._check_size(lines)
        self.room = self.room or int(1.2 * lines * self.parser.file_bytes / len(raw))
        columns = self.parser.parse(raw, lines, self.rows.table.style.decimal_mark)
        if not columns:
            return False
        # Among whole lines of a log, one with too few cells may have lost its first ones.
        if self.layout.is_log:
            lacks = np.pad(np.isnan(columns[-1]), 1)
            if (lacks[1:-1] & ~lacks[:-2] & ~lacks[2:]).any():
                return False
        if np.isnan(columns[0]).any():
            rows = block.split("\n")
            unfilled = np.flatnonzero(np.isnan(columns).all(axis=0)).tolist()
            self.empty += [self.count + i for i in unfilled if not rows[i].strip(' \t,;|"')]
        # Between spaces, a short row does not show which of its cells is missing.
        if self.rows.delimiter == text.SPACES and not self.layout.extra_cells:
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
                    "few cells. Write NaN for a missing sample, or delete the row."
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


def _has_ended(rows: list[list[Cell]], at: int, last_column: int) -> bool:
    """Whether a row is one of several of plain numbers that lack the last channel."""
    around = rows[max(at - 1, 0) : at + 2]
    short = [len(row) <= last_column and all(map(looks_numeric, row)) for row in around]
    return short[min(at, 1)] and sum(short) > 1


def no_samples_here(source: Source, line: int) -> InputError:
    """The refusal of text among the samples. It is not quoted: it may be a header with a name."""
    return InputError(
        f"{source.place(line)}: there is text where a number should be. Correct or delete the "
        "line; if a second table begins here, save each as a file of its own."
    )
