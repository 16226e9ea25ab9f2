"""Compiled parts of the window stream."""

import numpy as np
from numpy.typing import NDArray

from semgnet._common.jit import kernel, step
from semgnet.recording import FloatArray

SECTIONS_AT_ONCE = 4


@step
def _weights(sections: FloatArray, at: int) -> tuple[float, ...]:
    return sections[at, 0], sections[at, 1], sections[at, 2], sections[at, 4], sections[at, 5]


@step
def _section(
    x: float, w: tuple[float, ...], state: tuple[float, float]
) -> tuple[float, tuple[float, float]]:
    y = w[0] * x + state[0]
    return y, (w[1] * x + state[1] - w[3] * y, w[2] * x - w[4] * y)


@kernel
def filter_rows(x: FloatArray, first: int, sections: FloatArray, state: FloatArray) -> None:
    """SciPy's `sosfilt` on `x[:, first:]` in place, carrying on `state` `(rows, sections, 2)`.

    The sections come in fours, which stay in registers. That is its gain over SciPy.
    """
    for row in range(len(x)):
        own, z = x[row, first:], state[row]
        for k in range(0, len(sections), SECTIONS_AT_ONCE):
            a, b = (z[k, 0], z[k, 1]), (z[k + 1, 0], z[k + 1, 1])
            c, d = (z[k + 2, 0], z[k + 2, 1]), (z[k + 3, 0], z[k + 3, 1])
            of_a, of_b = _weights(sections, k), _weights(sections, k + 1)
            of_c, of_d = _weights(sections, k + 2), _weights(sections, k + 3)
            for i in range(len(own)):
                y, a = _section(own[i], of_a, a)
                y, b = _section(y, of_b, b)
                y, c = _section(y, of_c, c)
                own[i], d = _section(y, of_d, d)
            (z[k, 0], z[k, 1]), (z[k + 1, 0], z[k + 1, 1]) = a, b
            (z[k + 2, 0], z[k + 2, 1]), (z[k + 3, 0], z[k + 3, 1]) = c, d


@kernel
def count_faults(
    raw: FloatArray,
    stops: NDArray[np.intp],
    length: int,
    top: FloatArray,
    bottom: FloatArray,
    missing: NDArray[np.intp],
    at_rail: NDArray[np.intp],
) -> None:
    """Count each window's NaN, and its samples at `top` or `bottom`, all `(windows, channels)`."""
    for window in range(len(stops)):
        for row in range(len(raw)):
            own, lost, extreme = raw[row, stops[window] - length :], 0, 0
            high, low = top[window, row], bottom[window, row]
            for i in range(length):
                lost += own[i] != own[i]
                extreme += (own[i] == high) | (own[i] == low)
            missing[window, row], at_rail[window, row] = lost, extreme
