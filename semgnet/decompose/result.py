"""What a decomposition returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Modes, fastest first, and what is left. `imfs.sum(axis=0) + residual` is the input.

    Attributes:
        imfs: `(modes, samples)` or `(modes, channels, samples)`, in the input's unit.
        residual: shaped like the input.
    """

    imfs: np.ndarray
    residual: np.ndarray


def stack_padded(arrays: Sequence[np.ndarray], fill: float = 0.0) -> np.ndarray:
    """Stack each channel's `(modes, ...)` to `(modes, channels, ...)`, filling absent modes."""
    stacked = np.full((max(map(len, arrays)), len(arrays), *arrays[0].shape[1:]), fill)
    for channel, array in enumerate(arrays):
        stacked[: len(array), channel] = array
    return stacked


def join_channels(parts: Sequence[Decomposition]) -> Decomposition:
    """One result from those of single channels."""
    return Decomposition(
        stack_padded([part.imfs for part in parts]), np.stack([part.residual for part in parts])
    )
