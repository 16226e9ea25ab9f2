"""Empirical mode decomposition."""

import numpy as np
from numpy.typing import ArrayLike

from semgnet.decompose.checks import as_signal, check_count, mode_limit
from semgnet.decompose.result import Decomposition, join_channels
from semgnet.decompose.sifting import FLAT, extract_modes, new_workspace


def emd(x: ArrayLike, *, max_imfs: int | None = None, siftings: int = 10) -> Decomposition:
    """Empirical mode decomposition (Huang et al. 1998)."""
    signal = as_signal(x)
    n = signal.shape[-1]
    limit = mode_limit(max_imfs, n)
    siftings = check_count("siftings", siftings)
    workspace = new_workspace(n)

    def one_channel(channel: np.ndarray) -> Decomposition:
        rest, modes = channel.copy(), np.empty((limit, n))
        count = extract_modes(rest, FLAT * np.abs(rest).max(), siftings, modes, *workspace)
        return Decomposition(modes[:count], rest)

    if signal.ndim == 1:
        return one_channel(signal)
    return join_channels([one_channel(channel) for channel in signal])
