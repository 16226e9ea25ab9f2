"""Maps as a classifier's examples, and its answers pooled over the muscles."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from semgnet.pipeline._mapping import Maps
from semgnet.pipeline._settings import PipelineSettings
from semgnet.preprocess import Quality
from semgnet.recording import FloatArray

# Maps examples `(examples, planes, history, columns)` to their probabilities.
Scorer = Callable[[NDArray[np.float32]], FloatArray]


def as_examples(maps: Maps, settings: PipelineSettings) -> NDArray[np.float32]:
    """A classifier's input `(examples, planes, history, columns)`, window by window.

    Separate muscles give one example each, of one plane; joint ones give one per window.
    """
    return stack_examples(maps.values, settings)


def stack_examples(values: NDArray[np.float32], settings: PipelineSettings) -> NDArray[np.float32]:
    """`as_examples` for the `values` of Maps."""
    return values if settings.channels == "joint" else values.reshape(-1, 1, *values.shape[2:])


def score_maps(
    scorer: Scorer, values: NDArray[np.float32], settings: PipelineSettings
) -> FloatArray:
    """Probabilities `(windows, examples per window)` of the `values` of Maps."""
    return scorer(stack_examples(values, settings)).reshape(len(values), -1)


def pool_muscles(probabilities: FloatArray, quality: NDArray[np.int8]) -> FloatArray:
    """`(windows,)` from one probability per example: the mean over the usable muscles.

    Where none is usable, the least bad count, and they repeat what they last said.
    """
    if probabilities.size != quality.size:
        return np.asarray(probabilities, dtype=np.float64).ravel()
    return np.average(probabilities.reshape(quality.shape), axis=1, weights=_counted(quality))


def window_quality(quality: NDArray[np.int8]) -> list[str]:
    """A word per window: the worst quality among the muscles that its probability rests on."""
    words = [kind.name.lower() for kind in Quality]
    return [words[code] for code in (quality * _counted(quality)).max(axis=1).tolist()]


def _counted(quality: NDArray[np.int8]) -> NDArray[np.bool_]:
    return quality <= np.maximum(quality.min(axis=1, keepdims=True), Quality.CLIPPED)
