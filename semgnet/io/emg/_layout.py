"""How a format's reader describes its table, and the special cells that any table may hold."""

import re
from dataclasses import dataclass
from typing import Literal

from semgnet.io._numbers import clock_seconds, is_missing
from semgnet.io._tables import Cell, cell_text

_INFINITE = re.compile(r"[-+]?(inf|infinity|\u221e)", re.IGNORECASE)
_STAMP = re.compile(r"(?:[-./\d]{6,10}[ T_])?([\d:.,]+) ?(?:[AP]M|Z|[-+]\d\d:?\d\d)?")


@dataclass
class Column:
    """What a header says of one column.

    Its role is "signal"; "optional", a signal in which text counts as missing; "time", numbers in
    `unit`; "stamp", times such as 12:00:53.329; or "skip".
    """

    name: str = ""
    unit: str | None = None
    fs: float | None = None
    is_emg: bool | None = None
    role: Literal["signal", "optional", "time", "stamp", "skip"] = "signal"


@dataclass
class Layout:
    """Where a table's samples are, and what its format allows among them.

    Attributes:
        first: Index of the first line of samples.
        columns: One for each cell of a row.
        end: Index of the line after the last; None for the file's end.
        extra_cells: Whether remarks may follow the last column.
        flags: Letters that may follow a number.
        may_end_mid_row: Whether the writing program is known to leave half a row at the end.
    """

    first: int
    columns: list[Column]
    end: int | None = None
    extra_cells: bool = False
    flags: str = ""
    may_end_mid_row: bool = False


def stamp_seconds(cell: Cell) -> float | None:
    """Seconds of a clock time, with or without a date before it."""
    match = _STAMP.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return clock_seconds(match[1]) if match else None


def is_gap(cell: Cell) -> bool:
    """Whether the cell stands for a sample that is missing or out of range."""
    return is_missing(cell) or bool(_INFINITE.fullmatch(str(cell)))


def is_comment(cell: Cell) -> bool:
    """Whether a row's first cell opens a comment, which Excel's #N/A and #DIV/0! do not."""
    return bool(re.match(r"%|#(?!N/A$|[A-Z/0]+[!?]$)", cell_text(cell)))
