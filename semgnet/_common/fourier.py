"""Spectra and Hilbert transforms of eight signals at once, one in each lane.

SciPy's FFT takes two signals at a time. Lanes never mix, so a signal's result does not depend on
its company. A complex number is two sets of lanes: the real parts, then the imaginary ones.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from semgnet._common.jit import kernel, step
from semgnet._common.lanes import LANES, aligned_zeros, load, store

_COMPLEX = 2 * LANES
_SIN_THIRD = np.sin(2 * np.pi / 3)
_COS_FIFTH, _COS_TWO_FIFTHS = np.cos(np.array([2, 4]) * np.pi / 5)
_SIN_FIFTH, _SIN_TWO_FIFTHS = np.sin(np.array([2, 4]) * np.pi / 5)
_LONGEST = 2**14  # beyond this, eight signals no longer fit the cache


def suits_lanes(n: int) -> bool:
    """Whether `n` samples are an even number, not too many, with no prime factor above 5."""
    return n % 2 == 0 and 4 <= n <= _LONGEST and 30 ** n.bit_length() % n == 0


class LaneTransform:
    """Transforms up to LANES signals `(signals, n)` at a time, where `suits_lanes(n)`."""

    def __init__(self, n: int) -> None:
        self._circle, self._half = _unit_circle(n), n // 2
        self._x, self._y = aligned_zeros(2, n * LANES)

    def power(self, rows: np.ndarray, first: int, out: np.ndarray) -> None:
        """Fill `out` `(signals, bins)` with `2 |FFT|^2 / n^2`, from bin `first` on."""
        _to_lanes(rows, self._x)
        self._transform()
        _power(self._x, self._circle, first, out.shape[1], self._y)
        _from_lanes(self._y, out)

    def hilbert(self, rows: np.ndarray) -> np.ndarray:
        """The Hilbert transforms `(signals, n)`, in memory that the next call overwrites."""
        _to_lanes(rows, self._x)
        self._transform()
        _quarter_turn(self._x, self._circle)
        self._transform()
        _from_lanes(self._x, out := self._y[: rows.size].reshape(rows.shape))
        return out

    def _transform(self) -> None:
        # Even samples pass for real parts and odd ones for imaginary, which halves the work.
        if _stockham(self._x, self._y, self._half, self._circle) % 2:
            self._x, self._y = self._y, self._x


@lru_cache(maxsize=8)
def _unit_circle(n: int) -> np.ndarray:
    """The cosine and the sine of `-2 pi k / n` for each k below `n`, in turn."""
    return np.exp(-2j * np.pi * np.arange(n) / n).view(np.float64)


@kernel
def _to_lanes(rows: np.ndarray, x: np.ndarray) -> None:
    for i in range(rows.shape[1]):
        for lane in range(LANES):
            x[np.uintp(LANES * i + lane)] = rows[np.uintp(min(lane, len(rows) - 1)), i]


@kernel
def _from_lanes(x: np.ndarray, rows: np.ndarray) -> None:
    for i in range(rows.shape[1]):
        for lane in range(LANES):
            rows[np.uintp(min(lane, len(rows) - 1)), i] = x[np.uintp(LANES * i + lane)]


@step
def _get(x: np.ndarray, at: int) -> tuple[Any, Any]:
    return load(x, at), load(x, at + LANES)


@step
def _put(y: np.ndarray, at: int, re: Any, im: Any, turn: tuple[float, float]) -> None:
    store(y, at, re * turn[0] - im * turn[1])
    store(y, at + LANES, re * turn[1] + im * turn[0])


@step
def _turn(circle: np.ndarray, k: int) -> tuple[float, float]:
    return circle[np.uintp(2 * k)], circle[np.uintp(2 * k + 1)]


@kernel
def _stockham(x: np.ndarray, y: np.ndarray, count: int, circle: np.ndarray) -> int:
    """The FFT of `count` complex numbers. Counts its passes, which go from `x` to `y` and back."""
    left, stride, passes = count, 1, 0
    while left > 1:
        radix = 5 if left % 5 == 0 else 3 if left % 3 == 0 else 2
        left //= radix
        near, far = _COMPLEX * stride, _COMPLEX * stride * left
        for group in range(left):
            k, first = 2 * group * stride, near * group
            for i in range(first, first + near, _COMPLEX):
                j = i + (radix - 1) * first
                (ar, ai), (br, bi) = _get(x, i), _get(x, i + far)
                if radix == 2:
                    sum_re, sum_im = br, bi
                    _put(y, j + near, ar - br, ai - bi, _turn(circle, k))
                elif radix == 3:
                    cr, ci = _get(x, i + 2 * far)
                    sum_re, sum_im = br + cr, bi + ci
                    er, ei = ar - sum_re * 0.5, ai - sum_im * 0.5
                    fr, fi = (bi - ci) * _SIN_THIRD, (cr - br) * _SIN_THIRD
                    _put(y, j + near, er + fr, ei + fi, _turn(circle, k))
                    _put(y, j + 2 * near, er - fr, ei - fi, _turn(circle, 2 * k))
                else:
                    (cr, ci), (dr, di) = _get(x, i + 2 * far), _get(x, i + 3 * far)
                    er, ei = _get(x, i + 4 * far)
                    outer = br + er, bi + ei, bi - ei, er - br
                    inner = cr + dr, ci + di, ci - di, dr - cr
                    sum_re, sum_im = outer[0] + inner[0], outer[1] + inner[1]
                    er = ar + outer[0] * _COS_FIFTH + inner[0] * _COS_TWO_FIFTHS
                    ei = ai + outer[1] * _COS_FIFTH + inner[1] * _COS_TWO_FIFTHS
                    fr = outer[2] * _SIN_FIFTH + inner[2] * _SIN_TWO_FIFTHS
                    fi = outer[3] * _SIN_FIFTH + inner[3] * _SIN_TWO_FIFTHS
                    _put(y, j + near, er + fr, ei + fi, _turn(circle, k))
                    _put(y, j + 4 * near, er - fr, ei - fi, _turn(circle, 4 * k))
                    er = ar + outer[0] * _COS_TWO_FIFTHS + inner[0] * _COS_FIFTH
                    ei = ai + outer[1] * _COS_TWO_FIFTHS + inner[1] * _COS_FIFTH
                    fr = outer[2] * _SIN_TWO_FIFTHS - inner[2] * _SIN_FIFTH
                    fi = outer[3] * _SIN_TWO_FIFTHS - inner[3] * _SIN_FIFTH
                    _put(y, j + 2 * near, er + fr, ei + fi, _turn(circle, 2 * k))
                    _put(y, j + 3 * near, er - fr, ei - fi, _turn(circle, 3 * k))
                store(y, j, ar + sum_re)
                store(y, j + LANES, ai + sum_im)
        x, y, stride, passes = y, x, stride * radix, passes + 1
    return passes


@kernel
def _quarter_turn(x: np.ndarray, circle: np.ndarray) -> None:
    """Unpack the spectrum, multiply it by -i and pack it again, which all comes to little.

    The result is scaled and backwards, so that the forward transform inverts it.
    """
    half = len(circle) // 4
    for k in range(half // 2 + 1):
        cos, sin = _turn(circle, k) if k else (0.0, 0.0)
        cos, sin, mirror = cos / half, sin / half, _COMPLEX * (half - k if k else 0)
        (ar, ai), (br, bi) = _get(x, _COMPLEX * k), _get(x, mirror)
        store(x, mirror, br * cos + ai * sin)
        store(x, mirror + LANES, bi * -cos - ar * sin)
        store(x, _COMPLEX * k, bi * sin - ar * cos)
        store(x, _COMPLEX * k + LANES, ai * cos - br * sin)


@kernel
def _power(x: np.ndarray, circle: np.ndarray, first: int, bins: int, out: np.ndarray) -> None:
    half = len(circle) // 4
    for k in range(first, first + bins):
        cos, sin = _turn(circle, k)
        ar, ai = _get(x, _COMPLEX * (k if k < half else 0))
        br, bi = _get(x, _COMPLEX * (half - k if k else 0))
        odd_re, odd_im = ai + bi, br - ar
        re = ar + br + odd_re * cos - odd_im * sin
        im = ai - bi + odd_re * sin + odd_im * cos
        store(out, LANES * (k - first), (re * re + im * im) * (0.125 / half**2))
