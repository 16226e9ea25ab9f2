"""A compiled parser for the plain rows of long tables, about twice as fast as pandas.

It takes only what is beyond doubt (decimal numbers and empty cells) and gives up on anything else.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from semgnet.recording import FloatArray

_NEWLINE, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _NINE, _E = b'\n "+-09e'
_LOWER_CASE = 0x20
# Exact up to 1e22, so that numbers of up to 15 digits are rounded correctly.
_POWERS = np.array([float(f"1e{power}") for power in range(100)])
_MOST_DIGITS = 10**17


@njit(cache=True, nogil=True)
def parse_rows(
    raw: NDArray[np.uint8], delimiter: int, mark: int, slots: NDArray[np.intp], out: FloatArray
) -> bool:
    """Parse lines that each end in a newline; False if one holds something unusual.

    Args:
        raw: The text, as bytes.
        delimiter: The byte between cells.
        mark: The decimal mark.
        slots: For each column, its row of `out`, or -1 to skip it.
        out: `(columns kept, lines)`, filled with NaN.
    """
    at = line = column = 0
    while at < len(raw):
        while raw[at] == _SPACE:
            at += 1
        slot = slots[column] if column < len(slots) else -1
        if slot < 0 and column < len(slots):
            while raw[at] != delimiter and raw[at] != _NEWLINE and raw[at] != _QUOTE:
                at += 1
        elif slot >= 0 and raw[at] != delimiter and raw[at] != _NEWLINE:
            at, value = _number(raw, at, mark)
            if value != value:
                return False
            out[slot, line] = value
        if raw[at] == _NEWLINE:
            line, column = line + 1, 0
        elif raw[at] == delimiter:
            column += 1
        else:
            return False
        at += 1
    return True


@njit(cache=True, nogil=True)
def _number(raw: NDArray[np.uint8], at: int, mark: int) -> tuple[int, float]:
    """Where the number at `at` ends, and its value; NaN if there is none."""
    # Arithmetic, since a branch on the sign of EMG is mispredicted half the time.
    sign = 1.0 - 2.0 * (raw[at] == _MINUS)
    at += raw[at] == _MINUS
    whole = digits = exponent = decimals = 0
    while True:
        if _ZERO <= raw[at] <= _NINE:
            if whole < _MOST_DIGITS:
                whole = 10 * whole + (raw[at] - _ZERO)
                exponent -= decimals
            else:
                exponent += 1 - decimals
            digits += 1
        elif raw[at] == mark and not decimals:
            decimals = 1
        else:
            break
        at += 1
    if raw[at] | _LOWER_CASE == _E:
        direction = -1 if raw[at + 1] == _MINUS else 1
        at += 2 if raw[at + 1] == _MINUS or raw[at + 1] == _PLUS else 1
        power, first = 0, at
        while _ZERO <= raw[at] <= _NINE and at < first + 3:
            power = 10 * power + (raw[at] - _ZERO)
            at += 1
        digits *= at > first
        exponent += direction * power
    if digits == 0 or abs(exponent) >= len(_POWERS):
        return at, np.nan
    scale = _POWERS[abs(exponent)]
    return at, sign * (whole / scale if exponent < 0 else whole * scale)
