"""Stretches of consecutive True values."""

import numpy as np
from numpy.typing import NDArray


def true_runs(mask: NDArray[np.bool_], *, bridge: float = 0) -> NDArray[np.intp]:
    """`(runs, 2)` start and one-past-end indices; runs up to `bridge` apart are joined."""
    runs = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    if bridge <= 0 or len(runs) < 2:
        return runs
    apart = runs[1:, 0] - runs[:-1, 1] > bridge
    return np.column_stack([runs[np.r_[True, apart], 0], runs[np.r_[apart, True], 1]])
