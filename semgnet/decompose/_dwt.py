"""The discrete wavelet transform, split into components as long as the signal."""

import numpy as np
import pywt
from numpy.typing import ArrayLike

from semgnet.decompose._contract import Decomposition, as_signal, check_count
from semgnet.errors import InputError

_LEVELS = 5


def dwt(x: ArrayLike, *, max_imfs: int | None = None, wavelet: str = "db7") -> Decomposition:
    """Details D1 (finest), D2, ... as `imfs`, and the last approximation as `residual`.

    Detail j holds roughly `fs / 2^(j+1)` to `fs / 2^j`.

    Args:
        x: `(samples,)` or `(channels, samples)`.
        max_imfs: levels, 5 by default; fewer if the signal is too short for the wavelet.
        wavelet: a discrete wavelet's name in PyWavelets.
    """
    signal = as_signal(x)
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise InputError(
            f"wavelet is {wavelet!r}; use a discrete wavelet of PyWavelets, such as db7 or sym8."
        )
    n = signal.shape[-1]
    wanted = _LEVELS if max_imfs is None else check_count("max_imfs", max_imfs)
    levels = min(wanted, pywt.dwt_max_level(n, wavelet))
    details = np.empty((levels, *signal.shape))
    if levels:
        # A copy, as PyWavelets refuses read-only arrays.
        parts = pywt.mra(signal.copy(), wavelet, levels, transform="dwt", mode="symmetric")
        details[:] = parts[:0:-1]
    return Decomposition(details, signal - details.sum(axis=0))
