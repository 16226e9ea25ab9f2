"""What a decomposition returns."""

from collections.abc import Callable
from dataclasses import Field, dataclass, field, fields
from typing import TypeVar

import numpy as np


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Modes, fastest first, and what is left. `imfs.sum(axis=0) + residual` is the input.

    Attributes:
        imfs: `(modes, samples)` or `(modes, channels, samples)`, in the input's unit. A channel
            with fewer modes than the others ends in modes of zeros.
        residual: shaped like the input.
    """

    imfs: np.ndarray = field(metadata={"absent_mode": 0.0})
    residual: np.ndarray


@dataclass(frozen=True, eq=False)
class OptimisedDecomposition(Decomposition):
    """OCEEMD's result. Here `imfs.sum(axis=0) + rejected + residual` is the input.

    Attributes:
        rejected: shaped like the input; what was removed with the candidates that failed.
        noise_levels: `(modes,)` or `(modes, channels)`; the noise chosen for each mode, as a share
            of the SD of the signal it was taken from. NaN where a channel lacks the mode.
        lsmi: likewise; the LSMI between each mode and what it left.
    """

    rejected: np.ndarray
    noise_levels: np.ndarray = field(metadata={"absent_mode": np.nan})
    lsmi: np.ndarray = field(metadata={"absent_mode": np.nan})


Result = TypeVar("Result", bound=Decomposition)


def each_channel(signal: np.ndarray, method: Callable[[np.ndarray, int], Result]) -> Result:
    """Apply `method(channel, its index)` to one channel, or to several and join the results."""
    if signal.ndim == 1:
        return method(signal, 0)
    parts = [method(channel, index) for index, channel in enumerate(signal)]

    def joined(attribute: Field) -> np.ndarray:
        arrays = [getattr(part, attribute.name) for part in parts]
        if "absent_mode" not in attribute.metadata:
            return np.stack(arrays)
        shape = (max(map(len, arrays)), len(arrays), *arrays[0].shape[1:])
        stacked = np.full(shape, attribute.metadata["absent_mode"])
        for index, array in enumerate(arrays):
            stacked[: len(array), index] = array
        return stacked

    return type(parts[0])(*map(joined, fields(parts[0])))
