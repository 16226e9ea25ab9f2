"""Kernels that sift modes out of one channel, and the memory they work in."""

from typing import NamedTuple

import numpy as np

from semgnet.decompose.envelopes import TABLE_SIZE, subtract_envelopes
from semgnet.decompose.extrema import FEWEST_EXTREMA, MIRRORED, WORD, add_end_knots, find_extrema
from semgnet.decompose.jit import kernel, step

# Steps below this share of a signal's peak are rounding error. Being relative, it lets volts and
# microvolts give the same extrema.
FLAT = 1e-12


class Workspace(NamedTuple):
    """Everything that sifting writes to. One thread uses it at a time."""

    current: np.ndarray
    spare: np.ndarray
    times: np.ndarray
    table: np.ndarray


def new_workspace(n: int) -> Workspace:
    """Room to sift signals of `n` samples."""
    return Workspace(
        np.zeros(n + 2 * WORD),
        np.zeros(n + 2 * WORD),
        np.empty(n + 2 * MIRRORED + WORD, np.int32),
        np.zeros(TABLE_SIZE),
    )


@step
def _sift(n, flat, siftings, current, spare, times, table):
    for done in range(siftings):
        count = find_extrema(current, n, flat, times)
        if count < FEWEST_EXTREMA:
            return current, done > 0
        ends = add_end_knots(current, n, flat, times, count)
        subtract_envelopes(current, n, times, ends, np.float64(1.0), table, spare)
        current, spare = spare, current
    return current, True


@kernel
def extract_modes(rest, flat, siftings, modes, current, spare, times, table):
    n = rest.size
    for index in range(len(modes)):
        for i in range(n):
            current[i] = rest[i]
        mode, found = _sift(n, flat, siftings, current, spare, times, table)
        if not found:
            return index
        for i in range(n):
            modes[index, i] = mode[i]
            rest[i] -= mode[i]
    return len(modes)
