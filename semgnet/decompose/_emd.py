"""Empirical mode decomposition."""

import numpy as np
from numpy.typing import ArrayLike

from semgnet.decompose._contract import Decomposition, as_signal, each_channel, mode_limit
from semgnet.decompose._kernels.sifting import Sifter, flat_step, stopping_rule


def emd(
    x: ArrayLike,
    *,
    max_imfs: int | None = None,
    siftings: int | None = None,
    s_number: int | None = None,
    envelope_ratio: float | None = None,
) -> Decomposition:
    """Empirical mode decomposition (Huang et al. 1998), of each channel on its own.

    Args:
        x: `(samples,)` or `(channels, samples)`, finite, in any unit.
        max_imfs: stop after this many modes. By default, go on until fewer than three extrema
            are left.
        siftings: siftings per mode, 10 by default. With one of the next two rules it is the
            most siftings, 100 by default.
        s_number: stop once the numbers of extrema and zero crossings have differed by at most
            one, and stayed the same, for this many siftings.
        envelope_ratio: stop once the envelopes' mean is within this share of their amplitude
            at 95 % of the samples.

    Example:
        >>> x = np.random.default_rng(0).standard_normal(2000)
        >>> result = semgnet.decompose.emd(x, max_imfs=4)
        >>> np.allclose(result.imfs.sum(axis=0) + result.residual, x)
        True
    """
    signal = as_signal(x)
    stopping = stopping_rule(siftings, s_number, envelope_ratio)
    limit = mode_limit(max_imfs, signal.shape[-1])

    def one_channel(channel: np.ndarray, _: int) -> Decomposition:
        rest = channel.copy()
        modes = Sifter(rest.size, flat_step(rest), stopping).take_modes(rest, limit)
        return Decomposition(modes, rest)

    return each_channel(signal, one_channel)
