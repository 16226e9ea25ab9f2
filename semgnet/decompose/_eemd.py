"""EEMD and CEEMD: the mean of the whole decompositions of noisy copies."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from semgnet.decompose._contract import (
    Decomposition,
    as_signal,
    check_positive,
    each_channel,
    mode_limit,
)
from semgnet.decompose._kernels.sifting import Sifter, stopping_rule
from semgnet.decompose._trials import Ensemble, TrialSettings

# A job hands over at most this many samples at once, so a long one never holds all its modes.
_HANDOVER = 2**19
# Mode 12 lies near fs / 8000, below anything in EMG, and every mode is as large as the signal.
_MOST_BY_DEFAULT = 12


def _average_modes(
    x: ArrayLike, max_imfs: int | None, noise: float, settings: TrialSettings, *, paired: bool
) -> Decomposition:
    signal = as_signal(x)
    noise = check_positive("noise", noise, or_zero=True)
    n = signal.shape[-1]
    # Past log2(n) - 1 modes only a few trials have one left, and their mean says nothing.
    usual = min(max(1, n.bit_length() - 2), _MOST_BY_DEFAULT)
    limit = usual if max_imfs is None else mode_limit(max_imfs, n)
    trials = 2 * settings.pairs if paired else settings.trials
    at_once = max(1, _HANDOVER // n)
    jobs = settings.pairs_by_job(n)

    def one_channel(channel: np.ndarray, index: int) -> Decomposition:
        ensemble = Ensemble(channel, index, settings)
        if not ensemble.oscillates(channel):
            return Decomposition(np.empty((0, n)), channel.copy())
        noise_sd = noise * channel.std()

        def noise_of_pair(pair: int) -> np.ndarray:
            if paired:
                return ensemble.white_noise(pair) * [[1.0], [-1.0]]
            return ensemble.white_noise(pair, rows=min(2, trials - 2 * pair))

        def some_trials(job: int, sifter: Sifter) -> Iterator[tuple[int, np.ndarray]]:
            # A long signal's job has one pair, which is too large to copy.
            copies, *others = map(noise_of_pair, jobs[job])
            copies = np.concatenate([copies, *others]) if others else copies
            copies *= noise_sd
            copies += channel
            for first in range(0, limit, at_once):
                yield first, sifter.take_modes(copies, min(at_once, limit - first))

        modes = ensemble.sum(some_trials, len(jobs), limit)
        modes /= trials
        residual = modes.sum(axis=0)
        return Decomposition(modes, np.subtract(channel, residual, out=residual))

    return each_channel(signal, one_channel)


def eemd(
    x: ArrayLike,
    *,
    max_imfs: int | None = None,
    siftings: int | None = None,
    trials: int = 100,
    noise: float = 0.2,
    seed: int = 0,
    workers: int = 1,
    s_number: int | None = None,
    envelope_ratio: float | None = None,
) -> Decomposition:
    """Ensemble EMD (Wu and Huang 2009), of each channel on its own.

    The residual is the input less the modes, so it also holds the noise that did not average
    out: `noise / sqrt(trials)` of the channel's SD. Arguments not listed are those of `emd`.

    Args:
        max_imfs: by default `floor(log2(samples)) - 1`, and at most 12.
        trials: noisy copies to average. Each trial of each channel has its own noise.
        noise: the white noise's SD, as a share of the channel's.
        seed: the same seed gives the same result.
        workers: threads. They do not change the result.

    Example:
        >>> x = np.random.default_rng(0).standard_normal(2000)
        >>> semgnet.decompose.eemd(x, max_imfs=3, trials=10).imfs.shape
        (3, 2000)
    """
    stopping = stopping_rule(siftings, s_number, envelope_ratio)
    settings = TrialSettings(stopping, trials, seed, workers)
    return _average_modes(x, max_imfs, noise, settings, paired=False)


def ceemd(
    x: ArrayLike,
    *,
    max_imfs: int | None = None,
    siftings: int | None = None,
    trials: int = 100,
    noise: float = 0.2,
    seed: int = 0,
    workers: int = 1,
    s_number: int | None = None,
    envelope_ratio: float | None = None,
) -> Decomposition:
    """Complementary EEMD (Yeh, Shieh and Huang 2010): `eemd` with pairs of opposite noise.

    The added noise cancels exactly. `trials` counts both copies of a pair, and is rounded up to
    an even number. The arguments are those of `eemd`.
    """
    settings = TrialSettings(
        stopping_rule(siftings, s_number, envelope_ratio), trials, seed, workers
    )
    return _average_modes(x, max_imfs, noise, settings, paired=True)
