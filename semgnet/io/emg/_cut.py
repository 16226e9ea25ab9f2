"""Recordings that were not closed: where their content ends, and how to say so."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from semgnet.io._limits import MIB, damaged
from semgnet.io.emg._channel import Source

# A sample may itself end in so many bytes of zeros.
_OWN_ZEROS = 8
_FEWEST_ZEROS = 64  # that a crash leaves
_NUMBER = re.compile(r"[-+]?(\d*)(?:([.,])(\d*))?(?:[eE][-+]?(\d+))?")
# Digits beyond these are the rounding of a binary number, and no measurement.
_MEASURED_DIGITS = 13
_TELLING = 20  # whole numbers, that show how large the next may be


def warn_of_cut(source: Source, missing: str) -> None:
    """Say what the file lacks, and that the rest is used."""
    source.warn(f"the file is cut short or was not closed: {missing}. All that is whole is read.")


def require_samples(source: Source, kind: str, count: int) -> None:
    """Refuse a cut file of which nothing is whole."""
    if count < 1:
        raise damaged(source.path, kind, "it is cut short, and holds no whole samples")


class Extent:
    """A binary file's `size`, and the bytes `written` before the zeros that a crash may leave."""

    def __init__(self, path: Path) -> None:
        self.size = self.written = path.stat().st_size
        with path.open("rb") as file:
            step = _FEWEST_ZEROS
            while self.written:
                start = file.seek(max(self.written - step, 0))
                content = file.read(self.written - start).rstrip(b"\x00")
                self.written, step = start + len(content), MIB
                if content:
                    break

    @property
    def content(self) -> int:
        """The bytes without those zeros, unless they are so few that samples may end in them."""
        return self.size if self.size - self.written < _FEWEST_ZEROS else self.written

    def holds(self, end: int) -> bool:
        """Whether a chunk that ends at byte `end` is whole. The last may hold zeros of its own."""
        return end == self.size or end <= min(self.size, self.written + _OWN_ZEROS)


def may_be_cut(cell: str, above: Sequence[str]) -> bool:
    """Whether a file's very last cell could have gone on, judging by the cells `above` it."""
    others = [match for text in above if text and (match := _NUMBER.fullmatch(text))]
    if len(others) <= len(list(filter(None, above))) / 2:  # a clock time, or words
        return len(cell) < min(map(len, above), default=0)
    if not cell:
        return bool(above[-1])
    last = _NUMBER.fullmatch(cell)
    if last is None or not cell[-1].isdigit():
        return cell not in above
    powers = [len(match[4]) for match in others if match[4]]
    if last[4]:
        return len(last[4]) < min(powers, default=2)
    if powers and len(last[1]) <= 1 and last[1] != "0":
        return True
    decimals = {len(match[3] or "") for match in others}
    if max(decimals) == 0:
        largest = (
            max(int(match[1] or 0) for match in others) if len(others) >= _TELLING else math.inf
        )
        return 0 < 10 * int(last[1] or 0) <= 2 * largest
    most_digits = min(max(map(_digits, others)), _MEASURED_DIGITS)
    has_all_digits = len(decimals) > 1 and last[3] and _digits(last) >= most_digits
    return len(last[3] or "") < max(decimals) and not has_all_digits


def _digits(number: re.Match[str]) -> int:
    return len((number[1] + (number[3] or "")).lstrip("0"))
