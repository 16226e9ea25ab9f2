"""Samples in, feature maps out. Training, files and live chunks all take this one causal path."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from semgnet._common.parallel import map_threads
from semgnet._common.units import microvolts
from semgnet.errors import DataWarning, InputError, check_choice
from semgnet.features._amplitude import rms
from semgnet.features._band_powers import SIZE, describe_windows
from semgnet.features._catalogue import (
    DenoiseSettings,
    FeatureSettings,
    denoise_windows,
    measure_windows,
)
from semgnet.features._compression import COMPRESSION, locate
from semgnet.features._maps import MapSettings, MuscleHistory, Opinion
from semgnet.features._slowing import (
    LOWEST_RATE_HZ,
    RESTING_FROM,
    SLOWING,
    SLOWING_COLUMNS,
    SlowingStream,
    as_columns,
)
from semgnet.features._spectral import Spectrum
from semgnet.preprocess._filters import FilterSettings, usable_band
from semgnet.preprocess._windows import Quality, Window, WindowSettings, WindowStream
from semgnet.preprocess.wavelets import RULES
from semgnet.recording import FloatArray, Recording

# Channels times windows measured at once: enough to spread NumPy's overhead, few enough for cache.
_BATCH = 64
# Ensembles take so long that a small batch costs nothing, and keeps progress and Ctrl-C prompt.
_SLOW_BATCH, _QUICK_METHODS = 4, {"none", "emd", "dwt", *RULES}
_BATCHES_PER_WORKER = 8
_RESTING = 0.25  # of a reference's amplitude
# A maximal contraction, as at the end of a test, is over by then.
_LONGEST_TEST_CONTRACTION_S = 15
# Maps examples `(examples, planes, history, columns)` to their probabilities.
Scorer = Callable[[NDArray[np.float32]], FloatArray]


@dataclass(frozen=True)
class PipelineSettings:
    """Everything between a recording and a model's input.

    Attributes:
        rate_hz: The rate that features are measured at; windows at another are resampled.
            None takes the recording's own.
        channels: "separate" makes each muscle an example; "joint" stacks them into one.
    """

    filter: FilterSettings = field(default_factory=FilterSettings)
    window: WindowSettings = field(default_factory=WindowSettings)
    denoise: DenoiseSettings = field(default_factory=DenoiseSettings)
    features: FeatureSettings = field(default_factory=FeatureSettings)
    maps: MapSettings = field(default_factory=MapSettings)
    rate_hz: float | None = None
    channels: str = "separate"

    def __post_init__(self) -> None:
        check_choice("data.channels", self.channels, ("separate", "joint"))
        if self.maps.rest_ratio == "auto" and not self.reads_slowing:
            raise InputError("maps.rest_ratio=auto needs slowing in features.names; give a number.")

    @property
    def reads_slowing(self) -> bool:
        """Whether the slowing network runs."""
        return SLOWING in self.features.names

    @property
    def takes_any_rate(self) -> bool:
        """Whether each recording keeps its own rate, as no feature but `slowing` allows."""
        return self.rate_hz is None and self.features.names == (SLOWING,)

    @property
    def relative_columns(self) -> tuple[str, ...]:
        """The names of a map's columns if they are changes from a baseline, and else none."""
        return () if self.maps.baseline_s is None else tuple(self.features.columns)

    def band_at(self, fs: float) -> tuple[float, float]:
        """The pass band in Hz for a recording at `fs` Hz, which must be able to hold it."""
        # A wearable's clock may run a little slow.
        if self.takes_any_rate and fs < 0.98 * LOWEST_RATE_HZ:
            raise InputError(
                f"A rate of {fs:g} Hz shows too little of a muscle's spectrum; this model needs "
                f"{LOWEST_RATE_HZ} Hz or more. Check the sampling rate, or record faster."
            )
        band = usable_band(self.filter.band, self.rate_hz or fs)
        held = usable_band(band, fs)[1]
        # Rates read from rounded time stamps differ in their last digits.
        if held < 0.999 * band[1]:
            raise InputError(
                f"A rate of {fs:g} Hz holds frequencies up to {held:g} Hz, but the model's band "
                f"reaches {band[1]:g} Hz. Record faster, or train with "
                f"'filter.band=[{band[0]:g},{int(held)}]'."
            )
        return band


@dataclass(frozen=True)
class Measurements:
    """Consecutive windows, the first being number `first`, before any baseline.

    `values` is `(windows, channels, columns)`. The RMS `level`, the median frequency `mf` in Hz
    and the `quality` codes are `(windows, channels)`. Tracked features depend on earlier windows,
    so their columns are not yet filled: `slowing` is read from `described` `(windows, channels,
    SIZE)`. Those of `compression` hold the spectrum's centre and its response, and it needs
    `log_amplitude`.
    """

    first: int
    values: FloatArray
    level: FloatArray
    mf: FloatArray
    quality: NDArray[np.int8]
    log_amplitude: FloatArray
    described: FloatArray = field(default_factory=lambda: np.empty((0, 0, 0)))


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


class FeatureStream:
    """Chunks of samples in, Measurements of the windows that they complete out.

    `workers` threads share a chunk's windows. Without `with_mf`, which only people and controls
    read, `mf` is NaN and its spectrum is spared.
    """

    def __init__(
        self,
        settings: PipelineSettings,
        fs: float,
        channels: int,
        unit: str | None = None,
        *,
        workers: int = 1,
        with_mf: bool = True,
    ) -> None:
        self._settings, self._workers, self._with_mf = settings, workers, with_mf
        self._band = settings.band_at(fs)
        self._rate = settings.rate_hz or fs
        self._length = settings.window.bounds(0, self._rate)[1]
        # Absolute amplitudes are in microvolts wherever the unit is known.
        self._gain = microvolts(unit) or 1.0
        self._channels = channels
        filters = FilterSettings(self._band, settings.filter.notch_hz, settings.filter.order)
        self._windows = WindowStream(filters, settings.window, fs, channels)
        self._count = 0
        methods = {settings.denoise.method, settings.features.method}
        self.batch_windows = max(
            1, (_BATCH if methods <= _QUICK_METHODS else _SLOW_BATCH) // channels
        )

    def push(self, chunk: FloatArray) -> Measurements:
        """Take the next `(channels, samples)`; NaN marks a missing sample."""
        return self.push_all([chunk])

    def push_all(self, chunks: Iterable[FloatArray]) -> Measurements:
        """Take several chunks. Each is fetched only when its turn has come."""
        columns = len(self._settings.features.columns)
        rows = [np.empty((0, self._channels, columns + 3 + SIZE * self._settings.reads_slowing))]
        qualities = [np.empty((0, self._channels), dtype=np.int8)]
        windows = chain.from_iterable(map(self._windows.push, chunks))
        batches = iter(lambda: list(islice(windows, self.batch_windows)), [])
        # Alone, a worker measures each batch while it is still in the cache.
        at_once = _BATCHES_PER_WORKER * self._workers if self._workers > 1 else 1
        while taken := list(islice(batches, at_once)):
            qualities += [np.stack([window.quality for window in batch]) for batch in taken]
            if len(taken) > 1:
                rows += map_threads(self._measure, taken, self._workers)
            else:
                rows += map(self._measure, taken)
        table, quality = np.concatenate(rows), np.concatenate(qualities)
        self._refuse_non_finite(table[..., :columns], quality)
        first, self._count = self._count, self._count + len(table)
        level, mf, log_amplitude = np.moveaxis(table[..., columns : columns + 3], -1, 0)
        described = table[..., columns + 3 :]
        return Measurements(
            first, table[..., :columns], level, mf, quality, log_amplitude, described
        )

    def _measure(self, batch: list[Window]) -> FloatArray:
        windows = np.empty((len(batch), *batch[0].samples.shape))
        for own, window in zip(windows, batch, strict=True):
            np.multiply(window.samples, self._gain, out=own)
            # What is left of a dead channel is the filter's ringing, which no method should be fed.
            own[window.quality == Quality.NO_SIGNAL] = 0.0
        if windows.shape[-1] != self._length:
            # From this window's samples alone, so it is causal and needs no state.
            windows = signal.resample(windows, self._length, axis=-1)
        mf = np.full(windows.shape[:2], np.nan)
        if self._with_mf:
            mf = Spectrum.of(windows, self._rate, self._band).median_frequency()
        clean = denoise_windows(windows, self._rate, self._settings.denoise)
        values = measure_windows(clean, self._rate, self._band, self._settings.features)
        located, described = (np.zeros((*windows.shape[:2], size)) for size in (3, 0))
        if self._settings.reads_slowing:
            clipped = np.stack([window.clipped for window in batch])
            described = describe_windows(windows, clipped, self._rate, self._band)
            # NaN marks a window that the network cannot read.
            blank = np.where(np.isfinite(described).all(axis=-1), 0.0, np.nan)
            values = np.dstack([values, *[blank] * len(SLOWING_COLUMNS)])
        elif COMPRESSION in self._settings.features.names:
            located = locate(windows, self._rate, self._band)
            values = np.dstack([values, located[..., :2]])
        return np.dstack([values, rms(windows), mf, located[..., 2], described])

    def _refuse_non_finite(self, values: FloatArray, quality: NDArray[np.int8]) -> None:
        columns = self._settings.features.columns
        unusable = ~np.isfinite(values) | ((values <= 0) & list(columns.values()))
        unusable &= (quality < Quality.NO_SIGNAL)[..., None]
        if unusable.any():
            names = [name for at, name in enumerate(columns) if unusable[..., at].any()]
            warnings.warn(
                f"Some windows have no usable value of {', '.join(names)}. They are marked "
                "no_signal and kept from the model.",
                DataWarning,
                stacklevel=3,
            )
            quality[unusable.any(axis=-1)] = Quality.NO_SIGNAL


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


def measure_recording(recording: Recording, settings: PipelineSettings) -> Measurements:
    """Every whole window of a recording."""
    settings.window.require_one(recording.data.shape[1], recording.fs)
    stream = FeatureStream(settings, recording.fs, len(recording.names), recording.unit)
    return stream.push(recording.data)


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


def try_options(settings: PipelineSettings) -> None:
    """Only the methods know their options, so put one window of noise through them."""
    fs = settings.rate_hz or 3 * settings.filter.band[1]
    noise = np.random.default_rng(0).standard_normal((2, settings.window.bounds(0, fs)[1]))
    with warnings.catch_warnings(action="ignore"):
        FeatureStream(settings, fs, len(noise)).push(noise)
