"""Checks on the signals and settings that decompositions and entropies are given."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from semgnet.errors import InputError

# Beyond this or its inverse, squares and their sums leave the range of a float.
_LARGEST_PEAK = 1e100


def as_finite(x: ArrayLike, name: str = "x") -> np.ndarray:
    """`x` as contiguous float64, refusing anything but finite real numbers. May be `x` itself."""
    if np.ma.is_masked(x):
        raise InputError(f"{name} has masked samples; fill or cut out the gaps first.")
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise InputError(f"{name} has rows of unequal length; cut them to one length.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} holds {array.dtype} values; give real numbers.")
    if array.ndim == 0:
        raise InputError(f"{name} is a single number; give an array of samples.")
    array = np.ascontiguousarray(array, dtype=np.float64)
    peak = max(array.max(initial=0.0), -array.min(initial=0.0))
    if not math.isfinite(peak):
        place = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
        kind = "NaN" if np.isnan(array[place]) else "an infinite value"
        raise InputError(
            f"{name} has {kind} at index {', '.join(map(str, place))}; "
            "fill or cut out the gaps first."
        )
    if peak and not 1 / _LARGEST_PEAK <= peak <= _LARGEST_PEAK:
        raise InputError(f"{name} peaks at {peak:g}; rescale it to between 1e-100 and 1e100.")
    return array


def as_series(x: ArrayLike, name: str = "x") -> np.ndarray:
    """A finite `(samples,)` array."""
    array = as_finite(x, name)
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} has shape {array.shape}; give one channel, shaped (samples,).")
    return array


def as_signal(x: ArrayLike) -> np.ndarray:
    """A finite `(samples,)` or `(channels, samples)` array."""
    array = as_finite(x)
    if array.ndim > 2 or array.size == 0:
        raise InputError(
            f"x has shape {array.shape}; give (samples,) or (channels, samples), not empty."
        )
    if array.ndim == 2 and array.shape[0] > array.shape[1]:
        raise InputError(
            f"x has shape {array.shape}, more channels than samples, so it looks transposed; "
            "give (channels, samples), for example x.T."
        )
    return array


def check_count(name: str, value: object, least: int = 1) -> int:
    """`value` as an int, refusing all but whole numbers from `least` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; use a whole number of at least {least}.")
    return int(value)


def check_positive(name: str, value: object, *, or_zero: bool = False) -> float:
    """`value` as a float, refusing all but finite numbers above (or at) zero."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (0 < number < math.inf or (or_zero and number == 0)):
        wanted = "of at least 0" if or_zero else "above 0"
        raise InputError(f"{name} is {value!r}; use a finite number {wanted}.")
    return number


def mode_limit(max_imfs: int | None, n: int) -> int:
    """How many modes to make room for. Each about halves the extrema, so few are possible."""
    possible = 3 * n.bit_length()
    return possible if max_imfs is None else min(check_count("max_imfs", max_imfs), possible)
