"""Chunks of samples in, a row of features for each window out."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from semgnet._common.parallel import map_threads
from semgnet._common.units import microvolts
from semgnet.errors import DataWarning
from semgnet.features import (
    COMPRESSION,
    DESCRIBED_SIZE,
    SLOWING_COLUMNS,
    Spectrum,
    denoise_windows,
    describe_windows,
    measure_windows,
    rms,
)
from semgnet.pipeline._settings import PipelineSettings
from semgnet.preprocess import RULES, FilterSettings, Quality, Window, WindowStream
from semgnet.recording import FloatArray, Recording

# Channels times windows measured at once: enough to spread NumPy's overhead, few enough for cache.
_BATCH = 64
# Ensembles take so long that a small batch costs nothing, and keeps progress and Ctrl-C prompt.
_SLOW_BATCH, _QUICK_METHODS = 4, {"none", "emd", "dwt", *RULES}
_BATCHES_PER_WORKER = 8


@dataclass(frozen=True)
class Measurements:
    """Consecutive windows, the first being number `first`, before any baseline.

    `values` is `(windows, channels, columns)`. The RMS `level`, the median frequency `mf` in Hz
    and the `quality` codes are `(windows, channels)`. Tracked features depend on earlier windows,
    so their columns are not yet filled: `slowing` is read from `described` `(windows, channels,
    DESCRIBED_SIZE)`. Those of `compression` hold the spectrum's centre and its response, and it
    needs `log_amplitude`.
    """

    first: int
    values: FloatArray
    level: FloatArray
    mf: FloatArray
    quality: NDArray[np.int8]
    log_amplitude: FloatArray
    described: FloatArray = field(default_factory=lambda: np.empty((0, 0, 0)))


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
        self._settings, self._with_mf = settings, with_mf
        # Band powers alone are so little work that threads would mostly wait for each other.
        self._workers = 1 if settings.reads_slowing_alone else workers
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
        described_size = DESCRIBED_SIZE if self._settings.reads_slowing else 0
        rows = [np.empty((0, self._channels, columns + 3 + described_size))]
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
            mf = Spectrum.of(windows, self._rate, self._band, compiled=False).median_frequency()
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
            from semgnet.features.tracker import locate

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


def measure_recording(recording: Recording, settings: PipelineSettings) -> Measurements:
    """Every whole window of a recording."""
    settings.window.require_one(recording.data.shape[1], recording.fs)
    stream = FeatureStream(settings, recording.fs, len(recording.names), recording.unit)
    return stream.push(recording.data)


def try_options(settings: PipelineSettings) -> None:
    """Only the methods know their options, so put one window of noise through them."""
    fs = settings.rate_hz or 3 * settings.filter.band[1]
    noise = np.random.default_rng(0).standard_normal((2, settings.window.bounds(0, fs)[1]))
    with warnings.catch_warnings(action="ignore"):
        FeatureStream(settings, fs, len(noise)).push(noise)
