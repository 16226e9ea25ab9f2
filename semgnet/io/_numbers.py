"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

Cell: TypeAlias = str | float

MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\u2013", "\u2014"}
)
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' \u2019\xa0\u202f])\d{3}(?:\1\d{3})*([.,]\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_PLAINLY_POINTED = re.compile(r"-?\d{1,20}\.(\d\d?|\d{4,20})([eE][-+]\d\d)?")
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_TO_ASCII = {0x2212: ord("-"), 0xA0: ord(" ")} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_LONGEST = 64
# So many plain decimals with one mark, and none with the other, settle what 1,234 means.
_ENOUGH_EVIDENCE = 5


class AmbiguousNumberError(ValueError):
    """The file does not show whether the mark in a number like 1,234 is a decimal mark."""


def plain_characters(text: str) -> str:
    """With the typographic minus, the no-break space and full-width forms as ASCII."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def looks_numeric(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if isinstance(cell, float):
        return True
    cell = plain_characters(cell)
    return len(cell) <= _LONGEST and bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty or a usual way to say so, such as NaN or `-`."""
    return isinstance(cell, str) and cell.lower() in MISSING


def clock_seconds(cell: Cell) -> float | None:
    """Seconds of `m:ss` or `h:mm:ss`, with any fraction; None for anything else."""
    match = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if match is None:
        return None
    return int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))


def typed_seconds(text: str) -> float | None:
    """Seconds of a time that someone typed, as "67", "1:07" or "1:02:03"; otherwise None."""
    text = plain_characters(text).strip()
    if not _PLAIN.fullmatch(text):
        return clock_seconds(text)
    seconds = float(text.replace(",", "."))
    return seconds if math.isfinite(seconds) else None


def _shown_mark(cell: str) -> str:
    """The decimal mark of a number that can be read in one way only; else ""."""
    if _PLAINLY_POINTED.fullmatch(cell):
        return "."
    points, commas = cell.count("."), cell.count(",")
    if not looks_numeric(cell) or _EITHER.fullmatch(cell):
        return ""
    if commas * points + 1 < commas + points:
        return ""
    return "," if cell.rfind(",") > cell.rfind(".") else "."


@dataclass(frozen=True)
class NumberStyle:
    """What a file's unambiguous numbers show of its decimal mark."""

    points: int = 0
    commas: int = 0
    delimiter: str = ","

    @classmethod
    def of(cls, cells: Iterable[Cell], delimiter: str) -> "NumberStyle":
        """Count the cells that can only be read with a decimal point, or only with a comma."""
        marks = [_shown_mark(c) for c in cells if isinstance(c, str) and ("." in c or "," in c)]
        return cls(marks.count("."), marks.count(","), delimiter)

    @property
    def decimal_mark(self) -> str:
        """The mark that most numbers of the file use."""
        return "," if self.commas > self.points else "."

    def parse(self, cell: Cell) -> float | None:
        """The cell's finite value, or None when it is no number."""
        if isinstance(cell, float):
            return cell if math.isfinite(cell) else None
        if not looks_numeric(cell):
            return None
        cell = plain_characters(cell)
        if either := _EITHER.fullmatch(cell):
            cell = cell if self._is_decimal(either[1]) else cell.replace(either[1], "")
        elif grouped := _GROUPED.fullmatch(cell):
            if (grouped[2] or "").startswith(grouped[1]):
                return None
            cell = cell.replace(grouped[1], "")
        value = float(cell.replace(",", "."))
        return value if math.isfinite(value) else None

    def _is_decimal(self, mark: str) -> bool:
        own, other = (self.points, self.commas) if mark == "." else (self.commas, self.points)
        if own > other:
            return True
        if own == 0 and other >= _ENOUGH_EVIDENCE:
            return False
        if mark == "." and (other == 0 or self.delimiter == ","):
            return True
        if mark == "," and other == 0 and self.delimiter == ";":
            return True
        raise AmbiguousNumberError
