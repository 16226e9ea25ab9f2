"""The modes of white noise, which CEEMDAN and its relatives add one level at a time."""

import threading

import numpy as np

from semgnet.decompose.sifting import flat_step
from semgnet.decompose.trials import Ensemble

# Above this many samples over all draws, noise is sifted anew at each level instead of being
# kept, so that memory does not grow with the number of trials.
_MOST_KEPT = 2**23


class NoiseModes:
    """Serves each draw's modes in rising order. Threads may ask for different draws at once."""

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble = ensemble
        self._keep = ensemble.n * ensemble.trials <= _MOST_KEPT
        # For each draw: how many modes were taken, the last of them, and what is left.
        self._kept: dict[int, tuple[int, np.ndarray, np.ndarray]] = {}
        self._local = threading.local()

    def mode(self, draw: int, level: int) -> np.ndarray:
        """Mode `level` (1 is the fastest, 0 the noise itself) of a draw; zeros past its last."""
        if draw in self._kept:
            taken, mode, rest = self._kept[draw]
        else:
            mode = self._ensemble.white_noise(draw)
            taken, rest = 0, mode.copy()
        if not hasattr(self._local, "sifter"):
            # Unit noise needs its own idea of a level step, whatever the signal's unit is.
            self._local.sifter = self._ensemble.new_sifter(flat_step(np.ones(1)))
        for _ in range(taken, level):
            found = self._local.sifter.take_modes(rest, 1)
            mode = found[0] if len(found) else np.zeros_like(rest)
        if self._keep:
            self._kept[draw] = level, mode, rest
        return mode


def unit_sd(mode: np.ndarray) -> np.ndarray:
    """`mode` scaled to an SD of 1, unless it is all zeros."""
    sd = mode.std()
    return mode / sd if sd else mode
