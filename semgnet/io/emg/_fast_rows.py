"""A compiled parser for the plain rows of long tables, about twice as fast as pandas.

It takes only what is beyond doubt (decimal numbers and empty cells) and gives up on anything else.
"""

import numpy as np
from numpy.typing import NDArray

from semgnet._common.jit import kernel
from semgnet.recording import FloatArray

_NEWLINE, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _NINE, _E = b'\n "+-09e'
_LOWER_CASE = 0x20
# Exact up to 1e22, so that numbers of up to 15 digits are rounded correctly.
_POWERS = np.array([float(f"1e{power}") for power in range(100)])
_MOST_DIGITS = 10**17


@kernel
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
    # One function with unsigned positions: calls and negative indices would double its time.
    one = np.uint64(1)
    at, line, column = np.uint64(0), 0, 0
    while at < np.uint64(len(raw)):
        while raw[at] == _SPACE:
            at += one
        slot = slots[column] if column < len(slots) else -1
        if slot < 0 and column < len(slots):
            while raw[at] != delimiter and raw[at] != _NEWLINE and raw[at] != _QUOTE:
                at += one
        elif slot >= 0 and raw[at] != delimiter and raw[at] != _NEWLINE:
            # Arithmetic, since a branch on the sign of EMG is mispredicted half the time.
            is_negative = raw[at] == _MINUS
            at += np.uint64(is_negative)
            whole = digits = exponent = in_fraction = 0
            while _ZERO <= raw[at] <= _NINE or (raw[at] == mark and not in_fraction):
                if raw[at] == mark:
                    in_fraction = 1
                elif whole < _MOST_DIGITS:
                    whole = 10 * whole + (raw[at] - _ZERO)
                    exponent -= in_fraction
                    digits = 1
                else:
                    exponent += 1 - in_fraction
                at += one
            if raw[at] | _LOWER_CASE == _E:
                at += one
                direction, power = -1 if raw[at] == _MINUS else 1, 0
                at += np.uint64(raw[at] == _MINUS or raw[at] == _PLUS)
                digits *= _ZERO <= raw[at] <= _NINE
                while _ZERO <= raw[at] <= _NINE and power < 1000:
                    power = 10 * power + (raw[at] - _ZERO)
                    at += one
                exponent += direction * power
            if not (digits and -len(_POWERS) < exponent < len(_POWERS)):
                return False
            size = whole / _POWERS[-exponent] if exponent < 0 else whole * _POWERS[exponent]
            out[slot, line] = (1.0 - 2.0 * is_negative) * size
        if raw[at] == _NEWLINE:
            line, column = line + 1, 0
        elif raw[at] == delimiter:
            column += 1
        else:
            return False
        at += one
    return True
