"""CEEMDAN and improved CEEMDAN: one shared residual, with fresh noise at every level."""

from collections.abc import Iterator
from functools import partial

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
from semgnet.decompose._trials import Ensemble, NoiseModes, TrialSettings, unit_gain


def _level_by_level(
    x: ArrayLike, max_imfs: int | None, noise: float, settings: TrialSettings, *, improved: bool
) -> Decomposition:
    signal = as_signal(x)
    noise = check_positive("noise", noise, or_zero=True)
    n = signal.shape[-1]
    limit = mode_limit(max_imfs, n)

    def one_channel(channel: np.ndarray, index: int) -> Decomposition:
        ensemble = Ensemble(channel, index, settings)
        noises = NoiseModes(ensemble, settings.trials)
        modes, rest = np.empty((limit, n)), channel.copy()

        def trial(
            level: int, noise_sd: float, number: int, sifter: Sifter
        ) -> Iterator[tuple[int, np.ndarray]]:
            added = noises.mode(number, level + 1 if improved else level, sifter)
            # The improved form lets the later noise modes keep their natural, falling size.
            noisy = added * (noise_sd if improved and level else noise_sd * unit_gain(added))
            noisy += rest
            mode = sifter.take_modes(noisy, 1)
            # Measured from the clean signal, the mode no longer contains the noise.
            yield 0, np.subtract(rest, noisy, out=noisy)[np.newaxis] if improved else mode

        level = 0
        while level < limit and ensemble.oscillates(rest):
            total = ensemble.sum(partial(trial, level, noise * rest.std()), settings.trials, 1)
            if not len(total):
                break
            modes[level] = total[0] / settings.trials
            rest -= modes[level]
            level += 1
        modes.resize((level, n), refcheck=False)
        return Decomposition(modes, rest)

    return each_channel(signal, one_channel)


def ceemdan(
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
    """Complete EEMD with adaptive noise (Torres et al. 2011), of each channel on its own.

    Mode k + 1 is the mean first mode of the residual plus the k-th mode of each trial's noise,
    scaled to `noise` times the residual's SD. The arguments are those of `eemd`, except that by
    default modes are taken until the residual is a trend.
    """
    settings = TrialSettings(
        stopping_rule(siftings, s_number, envelope_ratio), trials, seed, workers
    )
    return _level_by_level(x, max_imfs, noise, settings, improved=False)


def iceemdan(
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
    """Improved CEEMDAN (Colominas, Schlotthauer and Torres 2014), of each channel on its own.

    It averages the trials' local means instead of their modes, which leaves less noise in the
    modes and avoids `ceemdan`'s spurious early ones. The arguments are those of `ceemdan`.
    """
    settings = TrialSettings(
        stopping_rule(siftings, s_number, envelope_ratio), trials, seed, workers
    )
    return _level_by_level(x, max_imfs, noise, settings, improved=True)
