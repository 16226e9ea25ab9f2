"""What every decomposition checks in its signal and settings, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import Field, dataclass, field, fields
from numbers import Integral, Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from semgnet.errors import InputError

METHOD_NAMES = ("emd", "eemd", "ceemd", "ceemdan", "iceemdan", "oceemd", "memd", "na_memd", "dwt")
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


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Modes, fastest first, and what is left. `imfs.sum(axis=0) + residual` is the input.

    Attributes:
        imfs: `(modes, samples)` or `(modes, channels, samples)`, in the input's unit. A channel
            with fewer modes than the others ends in modes of zeros.
        residual: shaped like the input.
    """

    imfs: np.ndarray = field(metadata={"absent_mode": 0.0})
    residual: np.ndarray


@dataclass(frozen=True, eq=False)
class OptimisedDecomposition(Decomposition):
    """OCEEMD's result. Here `imfs.sum(axis=0) + rejected + residual` is the input.

    Attributes:
        rejected: shaped like the input; what was removed with the candidates that failed.
        noise_levels: `(modes,)` or `(modes, channels)`; the noise chosen for each mode, as a share
            of the SD of the signal it was taken from. NaN where a channel lacks the mode.
        lsmi: likewise; the LSMI between each mode and what it left.
    """

    rejected: np.ndarray
    noise_levels: np.ndarray = field(metadata={"absent_mode": np.nan})
    lsmi: np.ndarray = field(metadata={"absent_mode": np.nan})


Result = TypeVar("Result", bound=Decomposition)


def each_channel(signal: np.ndarray, method: Callable[[np.ndarray, int], Result]) -> Result:
    """Apply `method(channel, its index)` to one channel, or to several and join the results."""
    if signal.ndim == 1:
        return method(signal, 0)
    parts = [method(channel, index) for index, channel in enumerate(signal)]

    def joined(attribute: Field) -> np.ndarray:
        arrays = [getattr(part, attribute.name) for part in parts]
        if "absent_mode" not in attribute.metadata:
            return np.stack(arrays)
        shape = (max(map(len, arrays)), len(arrays), *arrays[0].shape[1:])
        stacked = np.full(shape, attribute.metadata["absent_mode"])
        for index, array in enumerate(arrays):
            stacked[: len(array), index] = array
        return stacked

    return type(parts[0])(*map(joined, fields(parts[0])))
