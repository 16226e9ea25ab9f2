"""A recording's features with their trend taken out: a real muscle that never tires.

Its windows wobble as real ones do, and its maps fill up as any do. A model can call it fatigued
only by counting windows, so these copies both train that habit away and measure what is left.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from semgnet.pipeline import Measurements, PipelineSettings, with_logs
from semgnet.preprocess.stream import Quality

# A parabola, as fatigue often speeds up towards exhaustion; short holds support only a line.
_WINDOWS_FOR_A_PARABOLA = 16


def remove_trend(
    measured: Measurements, quality: np.ndarray, pipeline: PipelineSettings
) -> Measurements:
    """Hold each feature's fitted trend at its opening value, over the windows usable by `quality`.

    The fit sees the whole recording, so the result is for training and controls only.
    """
    values = with_logs(measured.values, pipeline.features)
    for channel in range(values.shape[1]):
        usable = np.flatnonzero(quality[:, channel] < Quality.REST)
        if len(usable) < 2:
            continue
        degree = 2 if len(usable) >= _WINDOWS_FOR_A_PARABOLA else 1
        powers = np.vander(np.linspace(0, 1, len(usable)), degree + 1)
        trend = powers @ np.linalg.lstsq(powers, values[usable, channel])[0]
        values[usable, channel] -= trend - trend[0]
    ratios = np.array(list(pipeline.features.columns.values()))
    values[..., ratios] = np.exp(values[..., ratios])
    return replace(measured, values=values, level=np.ones_like(measured.level), quality=quality)


def level_maps(maps: NDArray[np.float32]) -> NDArray[np.float32]:
    """The same from maps `(..., history, columns)` alone: each loses the line through its rows.

    Rows from before the start stay zero.
    """
    filled = maps.any(axis=-1, keepdims=True)
    count = np.maximum(filled.sum(axis=-2, keepdims=True), 1)
    age = np.arange(maps.shape[-2])[:, None] * filled
    age = (age - age.sum(axis=-2, keepdims=True) / count) * filled
    spread = np.maximum(np.square(age).sum(axis=-2, keepdims=True), 1e-9)
    slope = (age * maps).sum(axis=-2, keepdims=True) / spread
    line = maps.sum(axis=-2, keepdims=True) / count + slope * age
    return ((maps - line) * filled).astype(np.float32)
