"""The modes of white noise, which CEEMDAN and its relatives add one level at a time."""

import math

import numpy as np

from semgnet.decompose.sifting import FLAT, Sifter
from semgnet.decompose.trials import Ensemble

# Above this many samples over all draws, noise is sifted anew at each level instead of being
# kept, so that memory does not grow with the number of trials.
_MOST_KEPT = 2**23


class NoiseModes:
    """Serves each draw's modes in rising order. Threads may ask for different draws at once."""

    def __init__(self, ensemble: Ensemble, draws: int) -> None:
        self._ensemble = ensemble
        self._keep = ensemble.n * draws <= _MOST_KEPT
        # For each draw: how many modes were taken, the last of them, and what is left.
        self._kept: dict[int, tuple[int, np.ndarray, np.ndarray]] = {}

    def mode(self, draw: int, level: int, sifter: Sifter) -> np.ndarray:
        """Mode `level` (1 is the fastest, 0 the noise itself) of a draw; zeros past its last."""
        if draw in self._kept:
            taken, mode, rest = self._kept[draw]
        else:
            mode = self._ensemble.white_noise(draw)[0]
            taken, rest = 0, mode.copy()
        for _ in range(taken, level):
            # Unit noise has its own level step, whatever the signal's unit is.
            found = sifter.take_modes(rest, 1, flat=FLAT)
            mode = found[0] if len(found) else np.zeros_like(rest)
        if self._keep:
            self._kept[draw] = level, mode, rest
        return mode


def unit_gain(mode: np.ndarray) -> float:
    """The factor that gives `mode` an RMS of 1; 0 for a mode of zeros."""
    energy = np.einsum("i,i", mode, mode)
    return math.sqrt(mode.size / energy) if energy else 0.0
