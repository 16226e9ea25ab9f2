"""`preprocess.wavelets.wavelet_denoise`. Runtimes have no Conv for float64, so it uses MatMul."""

from typing import Any

import numpy as np
import pywt

from semgnet.deploy._signal.builder import Value, join, where
from semgnet.features import DenoiseSettings
from semgnet.preprocess.wavelets import MEDIAN_OF_UNIT_NOISE, level_factor, wavelet_denoise


def denoised(x: Value, samples: int, settings: DenoiseSettings) -> Value:
    """`(muscles, samples)` after the wavelet rule of `settings`, if it names one."""
    if settings.method == "none":
        return x
    rule, options = settings.method, (wavelet_denoise.__kwdefaults__ or {}) | settings.options
    wavelet, threshold = pywt.Wavelet(options["wavelet"]), options["threshold"]
    by_level = threshold == "level" or (threshold == "auto" and rule == "improved")
    size, details = samples, []
    for level in range(1, min(options["levels"], pywt.dwt_max_level(samples, wavelet)) + 1):
        count = pywt.dwt_coeff_len(size, wavelet, "symmetric")
        x, detail = _split(x, size, count, wavelet)
        lower_half = abs(detail).smallest(count // 2 + 1)
        sigma = lower_half[(count - 1) // 2 :].mean() / MEDIAN_OF_UNIT_NOISE
        limit = sigma * (np.sqrt(2 * np.log(samples)) * (level_factor(level) if by_level else 1))
        details.append((_shrunk(detail, limit, rule, options), count, size))
        size = count
    for detail, count, size in reversed(details):
        x = _merge(x, detail, count, wavelet)[:size]
    return x


def _frames(x: Value, count: int, width: int, hop: int) -> Value:
    """`(muscles, count, width)`: stretches of each row that start `hop` apart."""
    return x.take(hop * x.graph.arange(count).reshape(count, 1) + x.graph.arange(width))


def _split(x: Value, size: int, count: int, wavelet: pywt.Wavelet) -> tuple[Value, Value]:
    taps = wavelet.dec_len
    edge = x.graph.arange(taps - 1)
    mirrored = join([x.take(taps - 2 - edge), x, x.take(size - 1 - edge)])
    filters = np.column_stack([wavelet.dec_lo, wavelet.dec_hi])[::-1]
    both = _frames(mirrored[1:], count, taps, 2) @ filters
    return both[0].reshape(-1, count), both[1].reshape(-1, count)


def _merge(smooth: Value, detail: Value, count: int, wavelet: pywt.Wavelet) -> Value:
    half = wavelet.rec_len // 2
    pairs = count - half + 1
    low, high = (
        _frames(part, pairs, half, 1) @ np.reshape(taps, (half, 2))[::-1]
        for part, taps in ((smooth, wavelet.rec_lo), (detail, wavelet.rec_hi))
    )
    return (low + high).reshape(-1, 2 * pairs)


def _shrunk(w: Value, limit: Value, rule: str, options: dict[str, Any]) -> Value:
    size = abs(w)
    excess = (size - limit).at_least(0)
    divisor = limit.at_least(np.finfo(np.float64).tiny)
    if rule == "improved":
        ratio = (size.at_most(limit) / size.at_least(divisor)) ** options["k"] / (options["m"] + 1)
        kept = where(excess > 0, size - options["m"] * limit * ratio, size * ratio)
    elif rule == "hard":
        kept = where(size >= limit, size, 0)
    elif rule == "soft":
        kept = excess
    elif rule == "semi":
        kept = (2 * excess).at_most(size)
    else:
        kept = where(excess > 0, size - limit * (-options["a"] * excess / divisor).exp(), 0)
    return kept * w.sign()
