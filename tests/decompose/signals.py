"""Made-up signals whose parts are known, and small budgets for every method."""

import numpy as np
from scipy import signal

from semgnet.decompose import decompose

FS = 2000.0
QUICK = {
    "emd": {},
    "eemd": {"trials": 4},
    "ceemd": {"trials": 4},
    "ceemdan": {"trials": 4},
    "iceemdan": {"trials": 4},
    "oceemd": {"trials": 4, "particles": 2, "iterations": 1},
    "memd": {"directions": 8},
    "na_memd": {"directions": 8},
    "dwt": {},
}


def quick(x, method, **options):
    return decompose(x, method, **QUICK[method] | options)


def rebuilt(result):
    return result.imfs.sum(axis=0) + result.residual + getattr(result, "rejected", 0.0)


def tone(hz, n=3000, phase=0.0):
    return np.sin(2 * np.pi * hz * np.arange(n) / FS + phase)


def emg_like(*shape, seed=0):
    band = signal.butter(2, (20, 300), "bandpass", fs=FS, output="sos")
    return signal.sosfilt(band, np.random.default_rng(seed).standard_normal(shape))


def correlation(a, b):
    """Away from the ends, where implementations may differ."""
    margin = a.shape[-1] // 10
    return np.corrcoef(a[..., margin:-margin].ravel(), b[..., margin:-margin].ravel())[0, 1]
