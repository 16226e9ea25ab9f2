"""Time-domain features, all measured in two passes over each window."""

import math
from typing import NamedTuple, Self

import numpy as np

from semgnet._common.jit import kernel
from semgnet._common.lanes import LANES, load, magnitude, ramp, total
from semgnet.recording import FloatArray

# Counts ignore wiggles under this share of the RMS: a dead band in volts would tie them to a unit.
DEAD_BAND = 0.01


class Amplitudes(NamedTuple):
    """Features `(...)` of signals `(..., samples)`.

    Attributes:
        mav: Mean of the rectified signal, in the signal's unit.
        iemg: Integral of the rectified signal, in its unit times seconds.
        wl: Waveform length: the distance that the signal travels, in its unit per second.
        zc: Changes of sign per second.
        ssc: Peaks and troughs per second.
    """

    mav: FloatArray
    iemg: FloatArray
    wl: FloatArray
    zc: FloatArray
    ssc: FloatArray

    @classmethod
    def of(cls, x: FloatArray, fs: float) -> Self:
        """Measure signals at `fs` Hz."""
        *shape, n = x.shape
        rows = np.ascontiguousarray(x).reshape(math.prod(shape), n)
        rows.flags.writeable = False  # so that numba compiles one version, whatever it was given
        found = np.empty((len(cls._fields), len(rows)))
        _measure(rows, float(fs), found)
        return cls(*found.reshape(len(found), *shape))


@kernel
def _measure(rows: FloatArray, fs: float, out: FloatArray) -> None:
    n = rows.shape[1]
    whole = max(n - 1, 0) // LANES * LANES
    for row in range(len(rows)):
        x = rows[row]
        squares = sizes = distances = ramp() * 0.0
        for i in range(0, whole, LANES):
            here = load(x, i)
            squares, sizes = squares + here * here, sizes + magnitude(here)
            distances = distances + magnitude(load(x, i + 1) - here)
        square, size, distance = total(squares), total(sizes), total(distances)
        for i in range(whole, n):
            square, size = square + x[i] * x[i], size + abs(x[i])
            distance += abs(x[min(i + 1, n - 1)] - x[i])
        least, crossings, turns = DEAD_BAND * np.sqrt(square / n), 0, 0
        for i in range(n - 2):
            slope, following = x[i + 1] - x[i], x[i + 2] - x[i + 1]
            steep = abs(slope) > least
            crossings += ((x[i] < 0) != (x[i + 1] < 0)) & steep
            turns += ((slope < 0) != (following < 0)) & (steep | (abs(following) > least))
        if n > 1:
            crossings += ((x[n - 2] < 0) != (x[n - 1] < 0)) & (abs(x[n - 1] - x[n - 2]) > least)
        out[0, row], out[1, row] = size / n, size / fs
        out[2, row], out[3, row] = distance / (n - 1) * fs, crossings / (n - 1) * fs
        out[4, row] = turns / max(n - 2, 0) * fs
