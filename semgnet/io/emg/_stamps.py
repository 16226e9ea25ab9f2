"""Time stamps that a computer gave to a stream's samples, live or in a file.

They jitter and stall, and the device's clock runs at its own pace. What tells a loss from a delay
is that late samples catch up.
"""

import math

import numpy as np
from numpy.typing import NDArray

from semgnet.recording import FloatArray

_OFF_GRID = 0.01  # of a sample's period
# A program that stamps samples as it gets them is often this late, and has lost nothing.
HICCUP_S = 0.1
LOOK_BACK_S = 1.5
_JITTER_S = _RATE_S = 1.0  # the spans over which each is judged
_TELLING_SPANS = 8


def lost_before(stamps: FloatArray, fs: float, ahead_s: float, least_s: float = 0.0) -> FloatArray:
    """How many samples are missing before each of `(samples,)` stamps, in seconds.

    A loss is a delay that lasts for `ahead_s` and stands out from the jitter. Unless the stamps
    come from the device's own count, it must also exceed `least_s`.
    """
    late = _lateness(stamps, fs)
    lag, lost = np.cumsum(late), np.zeros(len(stamps))
    reached = np.maximum.accumulate(lag + np.arange(len(lag)))
    jitter, wander = 3 * _jitter(late, fs), 8 * _wander(lag, math.ceil(ahead_s * fs))
    # The last samples have had no time to catch up.
    noise = np.where(reached + ahead_s * fs > reached[-1], jitter, min(jitter, wander))
    least = noise.clip(0.5 if _is_counted(late, fs) else max(least_s * fs, 0.5))
    jumps = np.flatnonzero(late > least)

    def lasting(firsts: NDArray[np.intp]) -> FloatArray:
        ends = np.searchsorted(reached, reached[firsts] + ahead_s * fs, side="right")
        return np.minimum.reduceat(np.append(lag, 0), np.c_[firsts, ends].ravel())[::2]

    if len(jumps):
        # The return from a stamp that was too early is no loss either.
        earlier = (jumps - round((ahead_s + LOOK_BACK_S) * fs)).clip(0)
        rise = lasting(jumps) - np.maximum(lag[jumps - 1], lasting(earlier))
        lost[jumps] = np.where(rise > least[jumps], rise.round(), 0)
    return lost


def rough_rate(stamps: FloatArray) -> float | None:
    """The rate in Hz before any loss is known; None if the stamps do not advance."""
    steps = np.diff(stamps)
    usual = float(np.median(steps))
    if usual > 0 and (is_usual := np.abs(steps / usual - 1) < _OFF_GRID).any():
        fs = 1 / float(steps[is_usual].mean())
        if _is_counted(_lateness(stamps, fs), fs, most_jumps=0.5) and steps.min() > 0:
            return fs
    return steady_rate(stamps, np.arange(len(stamps), dtype=float))


def steady_rate(stamps: FloatArray, slots: FloatArray) -> float | None:
    """Slots a second, by the least delayed stamps, and leaving out where those jump."""
    low_s, high_s = np.quantile(stamps, [0.25, 0.75])
    low, high = np.quantile(slots, [0.25, 0.75])
    if not 0 < (period_s := (high_s - low_s) / (high - low)) < np.inf:
        return None
    size = int(np.clip(_RATE_S / period_s, 1, max(len(stamps) // 16, 1)))
    lags_s = (stamps - slots * period_s)[: len(stamps) // size * size].reshape(-1, size)
    # Every other span, so that no two stamps are neighbours.
    prompt = (lags_s.argmin(axis=1) + size * np.arange(len(lags_s)))[:: 2 if size > 1 else 1]
    took_s, passed = np.diff(stamps[prompt]), np.diff(slots[prompt])
    odd_s = np.abs(took_s - passed * np.median(took_s / passed))
    is_usual = odd_s <= 5 * np.median(odd_s) + _OFF_GRID * period_s
    total_s = float(took_s[is_usual].sum())
    return float(passed[is_usual].sum()) / total_s if 0 < total_s < np.inf else None


def _lateness(stamps: FloatArray, fs: float) -> FloatArray:
    """By how many periods each stamp is later than the one before would have it."""
    with np.errstate(all="ignore"):
        late = np.nan_to_num(np.diff(stamps, prepend=stamps[0] - 1 / fs) * fs - 1, posinf=0)
    return late.clip(-1e15, 1e15)


def _jitter(late: FloatArray, fs: float) -> float:
    """How far the lag falls back in an ordinary second. A loss only ever raises it."""
    size = int(np.clip(_JITTER_S * fs, 4, max(len(late), 4)))
    lag = np.cumsum(np.pad(late, (0, -len(late) % size)).reshape(-1, size), axis=1)
    falls = (np.maximum.accumulate(lag, axis=1).clip(0) - lag).max(axis=1)
    return float(np.quantile(falls, 0.75, method="lower"))


def _wander(lag: FloatArray, size: int) -> float:
    """How far the least lag of `size` samples ordinarily moves, which stalls do not change."""
    if len(lag) < _TELLING_SPANS * size:
        return math.inf
    floors = lag[: len(lag) // size * size].reshape(-1, size).min(axis=1)
    return float(np.quantile(np.abs(np.diff(floors)), 0.75))


def _is_counted(late: FloatArray, fs: float, most_jumps: float = 0.25) -> bool:
    """Whether the stamps lie on a grid, as only a device that numbers its samples puts them."""
    small = late[late < HICCUP_S * fs]
    return bool((abs(small - small.round()) < _OFF_GRID).all() and np.mean(late > 0.5) < most_jumps)
