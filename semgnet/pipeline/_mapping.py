"""Rows of features in, maps of their change from the baseline out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from semgnet.features import (
    RESTING_FROM,
    SLOWING_COLUMNS,
    FeatureSettings,
    MuscleHistory,
    Opinion,
    SlowingStream,
    as_columns,
)
from semgnet.pipeline._measuring import Measurements
from semgnet.pipeline._settings import PipelineSettings
from semgnet.preprocess import Quality
from semgnet.recording import FloatArray

_RESTING = 0.25  # of a reference's amplitude
# A maximal contraction, as at the end of a test, is over by then.
_LONGEST_TEST_CONTRACTION_S = 15


@dataclass(frozen=True)
class Maps:
    """A model's input for consecutive windows.

    Attributes:
        start_s: `(windows,)` from the first sample; likewise `end_s`.
        values: `(windows, channels, history, columns)`.
        quality: `(windows, channels)` Quality codes.
        began: `(windows, channels)`, True where effort began and the baseline started anew.
        compression_percent: `(windows, channels)`; NaN without the feature `slowing`.
        compression_interval: `(windows, channels, 2)`, the ends of its 90 % interval.
    """

    start_s: FloatArray
    end_s: FloatArray
    values: NDArray[np.float32]
    quality: NDArray[np.int8]
    began: NDArray[np.bool_]
    compression_percent: FloatArray
    compression_interval: FloatArray


class MapStream:
    """Measurements in, Maps out."""

    def __init__(self, settings: PipelineSettings, channels: int) -> None:
        self._settings, self._channels = settings, channels
        self.reset()

    def reset(self) -> None:
        """Take a new baseline from the next windows."""
        settings, channels = self._settings, range(self._channels)
        shape = len(settings.features.columns), settings.features.tracked_columns
        self._muscles = [MuscleHistory(settings.maps, settings.window, *shape) for _ in channels]
        self._slowing = [SlowingStream(settings.window.step_s) for _ in channels]

    def take_baseline(self, fresh: Measurements) -> None:
        """Make another recording's windows the baseline, for each muscle that works in them."""
        self.reset()
        self.push(fresh)
        for muscle, slowing in zip(self._muscles, self._slowing, strict=True):
            muscle.hold_baseline()
            slowing.hold_baseline()

    @property
    def held_levels(self) -> FloatArray:
        """`(channels,)`: the RMS of the baseline from `take_baseline`; 0 without one."""
        return np.array([muscle.held_level for muscle in self._muscles])

    def push(self, measured: Measurements) -> Maps:
        """The maps that end at each of the next windows."""
        rows = measured.values
        if self._settings.maps.baseline_s is not None:
            rows = with_logs(rows, self._settings.features)
        count, channels, columns = rows.shape
        values = np.empty((count, channels, self._settings.maps.history, columns), np.float32)
        quality, began = measured.quality.copy(), np.zeros((count, channels), dtype=bool)
        # Against a known working level, the rest before the work is known as it comes.
        quality[(measured.level < _RESTING * self.held_levels) & (quality < Quality.REST)] = (
            Quality.REST
        )
        for channel, muscle in enumerate(self._muscles):
            usable = quality[:, channel] < Quality.REST
            own_rows, opinions = self._read_slowing(measured, rows[:, channel], usable, channel)
            facts = (
                x[:, channel].tolist() for x in (measured.level, quality, measured.log_amplitude)
            )
            for window, own in enumerate(zip(own_rows, *facts, opinions, strict=True)):
                at = window, channel
                quality[at], began[at] = muscle.push(*own)
                values[at] = muscle.map
        start_s = (
            measured.first + np.arange(count, dtype=np.float64)
        ) * self._settings.window.step_s
        end_s = start_s + self._settings.window.length_s
        percent = np.full((count, channels, 3), np.nan)
        if tracked := len(self._settings.features.tracked_columns):
            known = 3 if self._settings.reads_slowing else 1
            percent[..., :known] = -100 * np.expm1(-values[:, :, -1, -tracked:][..., :known])
        return Maps(start_s, end_s, values, quality, began, percent[..., 0], percent[..., 1:])

    def _read_slowing(
        self, measured: Measurements, rows: FloatArray, usable: NDArray[np.bool_], channel: int
    ) -> tuple[FloatArray, list[Opinion] | list[None]]:
        """A channel's `rows` with the network's columns filled in, and its opinion of each."""
        if not self._settings.reads_slowing:
            return rows, [None] * len(rows)
        reading = self._slowing[channel].push(measured.described[:, channel], usable)
        rows = np.column_stack([rows[:, : -len(SLOWING_COLUMNS)], *as_columns(reading)])
        verdicts = reading.resting > RESTING_FROM, reading.began > 0, reading.trust
        return rows, list(map(Opinion, *verdicts))


def with_logs(values: FloatArray, features: FeatureSettings) -> FloatArray:
    """`(..., columns)` with the logarithm of each column whose change is a ratio."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(list(features.columns.values()), np.log(values), values)


def map_recording(measured: Measurements, settings: PipelineSettings) -> Maps:
    """The maps of a whole recording, exactly as a stream gives them."""
    return MapStream(settings, measured.values.shape[1]).push(measured)


def with_opening_rest(
    quality: NDArray[np.int8],
    level: FloatArray,
    began: NDArray[np.bool_],
    settings: PipelineSettings,
) -> NDArray[np.int8]:
    """`quality` `(windows, channels)` with the rest marked that the ratio rule finds in hindsight.

    This must never feed a probability. The slowing network takes nothing back, so with it nothing
    changes. Nor is a long effort rest because a brief, stronger one follows.
    """
    quality, ratio = quality.copy(), settings.maps.rest_ratio
    if settings.reads_slowing or isinstance(ratio, str | None):
        return quality
    for window, channel in np.argwhere(began):
        weak = level[:window, channel] * ratio < level[window, channel]
        strong = np.count_nonzero(quality[window:, channel] < Quality.REST)
        if strong >= min(weak.sum(), _LONGEST_TEST_CONTRACTION_S / settings.window.step_s):
            earlier = quality[:window, channel]
            earlier[weak & (earlier < Quality.REST)] = Quality.REST
    return quality
