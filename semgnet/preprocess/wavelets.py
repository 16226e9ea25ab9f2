"""Wavelet threshold denoising, after Wang, Sun and Sun 2020 (doi:10.1109/ACCESS.2020.3038422)."""

from functools import cache

import numpy as np
import pywt

from semgnet.errors import InputError, check_choice
from semgnet.preprocess._shrinking import RULES as RULES
from semgnet.preprocess._shrinking import check_rule, shrink
from semgnet.preprocess._wavelet_kernels import Taps, merge, middle_sizes, shrink_improved, split
from semgnet.recording import FloatArray

THRESHOLDS = ("auto", "level", "universal")
MEDIAN_OF_UNIT_NOISE = 0.6745


@cache
def _filter_bank(wavelet: str) -> list[Taps]:
    """The low and high pass that split, then the two that merge; none for an unknown name."""
    known = wavelet in pywt.wavelist(kind="discrete")
    return [tuple(taps[::-1]) for taps in pywt.Wavelet(wavelet).filter_bank] if known else []


def _median_size(rows: FloatArray) -> FloatArray:
    middles = np.empty((len(rows), 2))
    middle_sizes(rows.view(np.int64), middles.view(np.int64))
    return (middles[:, 0] + middles[:, 1]) / 2


def level_factor(level: int) -> float:
    """The paper's g(j), eq. 9; level 1 is the finest."""
    return float(np.exp(-(level**2) / 32) / (4 * np.sqrt(2 * np.pi)))


def wavelet_denoise(
    x: FloatArray,
    *,
    rule: str = "improved",
    threshold: str = "auto",
    wavelet: str = "db7",
    levels: int = 5,
    k: float = 1.0,
    m: float = 0.5,
    a: float = 1.0,
) -> FloatArray:
    """Shrink the detail coefficients of each series in `(..., samples)`; same shape and unit.

    The improved rule is that of Wang, Sun and Sun 2020 (doi:10.1109/ACCESS.2020.3038422).

    Args:
        rule: One of `RULES`; see `shrink` for `k`, `m` and `a`.
        threshold: "universal" is sigma_j sqrt(2 ln N), and "level" multiplies that by g(j).
            "auto" pairs them as the paper does: "level" for the improved rule only.
        levels: Fewer are used when the series is too short.

    Example:
        >>> x = np.random.default_rng(0).standard_normal(2000)
        >>> bool(wavelet_denoise(x, rule="soft").std() < 0.3)
        True
    """
    check_choice("The wavelet threshold", threshold, THRESHOLDS)
    if not (bank := _filter_bank(str(wavelet))) or levels < 1:
        raise InputError(
            f"The wavelet is {wavelet!r} with {levels} levels; use a discrete wavelet of "
            "PyWavelets, such as db7 or sym5, and at least 1 level."
        )
    x = np.require(x, np.float64, ["C", "W", "E"])
    if not np.isfinite(x).all():
        raise InputError("The signal holds NaN or infinity; bridge or cut out its gaps first.")
    samples, taps = x.shape[-1], len(bank[0])
    levels = min(levels, pywt.dwt_max_level(samples, taps))
    if levels < 1:
        return x.copy()
    check_rule(rule, k, m, a)
    by_level = threshold == "level" or (threshold == "auto" and rule == "improved")
    rough, details = x.reshape(-1, samples), []
    for level in range(1, levels + 1):
        halves = np.empty((2, len(rough), (rough.shape[1] + taps - 1) // 2))
        split(rough, *bank[:2], np.empty((2, halves.shape[2] + taps)), halves)
        rough, detail = halves
        sigma = _median_size(detail) / MEDIAN_OF_UNIT_NOISE
        limit = sigma * np.sqrt(2 * np.log(samples)) * (level_factor(level) if by_level else 1.0)
        if rule == "improved" and k == 1:
            shrink_improved(detail, limit, float(m))
        else:
            detail = shrink(detail, limit[:, None], rule, k=k, m=m, a=a)
        details.append(detail)
    for detail in reversed(details):
        finer = np.empty((len(rough), 2 * detail.shape[1] - taps + 2))
        merge(rough, detail, *bank[2:], finer)
        rough = finer
    return rough[:, :samples].reshape(x.shape)
