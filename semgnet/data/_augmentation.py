"""Made-up relatives of a recording in which nothing tires, for training and for controls."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

from semgnet.errors import InputError
from semgnet.features import BANDS
from semgnet.pipeline import Measurements, PipelineSettings, with_logs
from semgnet.preprocess import Quality
from semgnet.recording import FloatArray, Recording
from semgnet.simulate import sliding_noise, steps

# Long enough that an offset at the opening's ends does not leak into the EMG band.
_TAPER_S = 0.1
# Log frequency per unit of log amplitude in the forearm data of Scheme and Englehart 2013.
_LOAD_EFFECT = 0.06
# A parabola, as fatigue often speeds up towards exhaustion; short holds support only a line.
_WINDOWS_FOR_A_PARABOLA = 16


def remove_trend(
    measured: Measurements,
    quality: np.ndarray,
    pipeline: PipelineSettings,
    began: np.ndarray | None = None,
) -> Measurements:
    """Hold each feature's fitted trend at its opening value, over the windows usable by `quality`.

    The result wobbles as a real muscle does, and a model can call it fatigued only by counting
    windows. The fit sees the whole recording, so it is for training and controls only. With
    the feature `slowing`, what came before work `began` is fitted apart.
    """
    values = with_logs(measured.values, pipeline.features)
    described, efforts = measured.described.copy(), np.zeros_like(quality)
    if pipeline.reads_slowing and began is not None:
        efforts = began.cumsum(axis=0)
    for channel, effort in enumerate(efforts.T):
        for number in np.unique(effort):
            usable = np.flatnonzero((quality[:, channel] < Quality.REST) & (effort == number))
            values[usable, channel] -= _trend(values[usable, channel])
            if pipeline.reads_slowing:
                described[usable, channel, :BANDS] -= _trend(described[usable, channel, :BANDS])
    ratios = np.array(list(pipeline.features.columns.values()))
    values[..., ratios] = np.exp(values[..., ratios])
    level = np.ones_like(measured.level)
    return replace(measured, values=values, level=level, quality=quality, described=described)


def _trend(rows: FloatArray) -> FloatArray:
    """The fitted change of `(windows, columns)` since the first window."""
    if len(rows) < 2:
        return np.zeros_like(rows)
    degree = 2 if len(rows) >= _WINDOWS_FOR_A_PARABOLA else 1
    powers = np.vander(np.linspace(0, 1, len(rows)), degree + 1)
    trend = powers @ np.linalg.lstsq(powers, rows)[0]
    return trend - trend[0]


def steady_control(recording: Recording, opening_s: float, seed: int) -> Recording:
    """Stationary Gaussian noise with the spectrum, amplitude and offset of the opening seconds.

    It has the recording's shape, rate, names and unit. Each channel is white noise filtered
    by that channel's own opening, so it has the same periodogram and never repeats. Missing
    samples are skipped; a channel without any sample stays NaN.
    """
    if not opening_s > 0:
        raise InputError(f"The opening is {opening_s!r} s long; give a positive number of seconds.")
    generator = np.random.default_rng(seed)
    control = np.full(recording.data.shape, np.nan)
    length = max(1, round(min(opening_s, recording.duration_s) * recording.fs))
    for channel, samples in enumerate(recording.data):
        opening = samples[np.isfinite(samples)][:length]
        if not len(opening):
            continue
        ends = min(0.5, 2 * _TAPER_S * recording.fs / len(opening))
        taper = signal.windows.tukey(len(opening) + 2, ends)[1:-1]
        kernel = (opening - opening.mean()) * taper / np.linalg.norm(taper)
        # Extra noise in front fills the filter, so that the control has no ramp at its start.
        noise = generator.standard_normal(len(samples) + len(kernel) - 1)
        control[channel] = opening.mean() + signal.oaconvolve(noise, kernel, mode="valid")
    control.flags.writeable = False
    return replace(recording, data=control)


def load_control(recording: Recording, opening_s: float, seed: int) -> Recording:
    """A `steady_control` whose load steps up and down after the opening, and which never tires.

    Its amplitude moves between 0.4 and 2.5 times the opening's. Its spectrum follows, by up to
    twice as much as in the average real muscle.
    """
    rng, fs = np.random.default_rng(seed), recording.fs
    control = steady_control(recording, opening_s, seed).data.copy()
    time_s = np.arange(control.shape[1]) / fs
    step = steps(time_s, (opening_s, 3 * opening_s), rng)
    log_load = np.r_[0, rng.uniform(-0.9, 0.9, step[-1])][step]
    for row in control:
        if np.ptp(row) > 0:
            # Welch's mean, which `signal.welch` takes several times as long to give.
            size = min(len(row), round(fs / 4))
            hertz, _, powers = signal.spectrogram(row, fs, "hann", size, size // 2)
            speed = np.exp(rng.uniform(0, 2 * _LOAD_EFFECT) * log_load)
            spectrum: Callable[..., Any] = partial(np.interp, xp=hertz, fp=powers.mean(-1))
            noise = sliding_noise(spectrum, speed, fs, rng)
            row[:] = row.std() * np.exp(log_load) * noise
    control.flags.writeable = False
    return replace(recording, data=control)
