"""The feature `slowing`: the slowing network, run over one muscle's windows with NumPy.

Saved models depend on the weights and on all that feeds them, and note the weights' checksum. Once
released, they stay: a better network becomes a feature of another name.
"""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from semgnet.features._band_powers import BANDS
from semgnet.features._slowing_network import Reading, read_slowing
from semgnet.recording import FloatArray

SLOWING = "slowing"
SLOWING_COLUMNS = (SLOWING, "slowing_low", "slowing_high", "slowing_odds")
# The two columns of the feature that `slowing` has replaced, which only older models use.
COMPRESSION, UNCERTAINTY = "compression", "compression_doubt"
WEIGHTS_FILE = Path(__file__).with_name("slowing.npz")
LOWEST_RATE_HZ = 500
# Maps are zero for a fresh muscle, so their log odds are counted from here.
FRESH_LOG_ODDS = -6.0
# To call work rest would hide it, so that takes these log odds: about four to one.
RESTING_FROM = 1.5
BEFORE_ANY = Reading(0.0, 0.0, 0.0, FRESH_LOG_ODDS, resting=0.0, began=-1.0, trust=1.0)
_STEP_S = 1.5
# The network allows for fatigue within a short baseline, and takes a sudden change for one of
# posture. So a reference is played as long fresh work, and the unseen exercise as a steady slide.
_FRESH_STEPS, _UNSEEN_STEPS = 120, 12


@cache
def weights() -> dict[str, FloatArray]:
    """The network's arrays by name. A dense layer has `NAME.weight` and `NAME.bias`."""
    with np.load(WEIGHTS_FILE) as arrays:
        return {name: array.astype(np.float64) for name, array in arrays.items()}


def weights_checksum() -> str:
    """SHA-256 of the weights' file."""
    return hashlib.sha256(WEIGHTS_FILE.read_bytes()).hexdigest()


def windows_per_step(step_s: float) -> int:
    """The network learned on steps of 1.5 s, so it reads the mean of this many quicker windows."""
    return max(1, round(_STEP_S / step_s))


def as_columns(reading: Reading) -> list[Any]:
    """The values of `SLOWING_COLUMNS`."""
    return [reading.slowing, reading.low, reading.high, reading.fatigued - FRESH_LOG_ODDS]


class SlowingStream:
    """One muscle's readings, in constant memory.

    The methods after `_read` are the network's `Operations`, on `(steps, width)`.
    """

    exp, sigmoid = staticmethod(np.exp), staticmethod(special.expit)

    def __init__(self, step_s: float) -> None:
        self._group = windows_per_step(step_s)
        self._sums: dict[str, FloatArray] = {}
        self._waiting: list[FloatArray] = []
        self._last = np.array([BEFORE_ANY])
        self._held = False
        self._latest: FloatArray | None = None
        self._fresh: FloatArray | None = None

    def hold_baseline(self) -> None:
        """Keep the windows of the last push, if there were any, as the baseline for good."""
        if self._latest is not None:
            self._read(np.resize(self._latest, (_FRESH_STEPS, self._latest.shape[1])))
            self._held, self._fresh = True, self._latest.mean(axis=0)
        self._waiting = []
        self._last = np.array([BEFORE_ANY])

    def push(self, described: FloatArray, usable: NDArray[np.bool_]) -> Reading:
        """A Reading of `(windows,)` for `(windows, SIZE)`. Between steps, the last one holds."""
        done = (len(self._waiting) + np.cumsum(usable)) // self._group
        rows = np.array([*self._waiting, *described[usable]])
        whole = len(rows) // self._group * self._group
        table, self._waiting = self._last, list(rows[whole:].copy())
        if whole:
            steps = rows[:whole].reshape(-1, self._group, rows.shape[1]).mean(axis=1)
            if self._fresh is not None:
                self._read(np.linspace(self._fresh, steps[0], _UNSEEN_STEPS + 1)[1:])
            self._fresh, self._latest = None, None if self._held else steps
            table = np.vstack([table, self._read(steps)])
        self._last = table[-1:].copy()
        reading = Reading(*table[done].T)
        return reading._replace(began=np.where(np.diff(done, prepend=0), reading.began, -1))

    def _read(self, steps: FloatArray) -> FloatArray:
        seen = (steps[:, :BANDS] != 0).astype(np.float64)
        return np.hstack(read_slowing(self, steps, seen, held=self._held))

    def constant(self, values: np.ndarray) -> FloatArray:
        return values

    def weight(self, name: str) -> FloatArray:
        return weights()[name]

    def dense(self, name: str, x: FloatArray, width: int) -> FloatArray:
        mapped = x @ self.weight(f"{name}.weight").T
        mapped += self.weight(f"{name}.bias")
        return mapped

    def remember(self, name: str, keep: FloatArray, add: FloatArray, width: int) -> FloatArray:
        sums = _running_sums(keep, add, self._sums.get(name, np.zeros(width)))
        self._sums[name] = sums[-1].copy()
        return sums

    def join(self, parts: list[FloatArray]) -> FloatArray:
        return np.concatenate(parts, axis=-1)

    def relu(self, x: FloatArray) -> FloatArray:
        return np.maximum(x, 0)


def _running_sums(keep: FloatArray, add: FloatArray, before: FloatArray) -> FloatArray:
    """`(steps, width)` in which each row is `keep` times the row before, plus `add`."""
    if len(add) == 1:
        return add + keep * before
    # Two steps make one of the same form, so a few calls of NumPy do for any number of steps.
    sums, odd = np.empty(add.shape), slice(1, None, 2)
    paired = slice(0, len(add) - 1, 2)
    sums[odd] = _running_sums(keep[odd] * keep[paired], keep[odd] * add[paired] + add[odd], before)
    sums[0] = add[0] + keep[0] * before
    sums[2::2] = add[2::2] + keep[2::2] * sums[1:-1:2]
    return sums
