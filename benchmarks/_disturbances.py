"""Ways to change a real recording whose effect on fatigue is known.

A disturbance takes `(channels, samples)` without an offset, their rate and a generator, and leaves
the fatigue as it was. Sizes are in the RMS of the first 8 s.
"""

from collections.abc import Callable

import numpy as np
from scipy import signal

from semgnet import Recording
from semgnet.recording import FloatArray

Generator = np.random.Generator
Disturbance = Callable[[FloatArray, float, Generator], Recording]
SLOWEST = 0.75


def disturbed(recording: Recording, disturbance: Disturbance, rng: Generator) -> Recording:
    """The recording, scaled to an opening RMS of 1 and then disturbed."""
    x = recording.data - recording.data.mean(axis=1, keepdims=True)
    x /= x[:, : round(8 * recording.fs)].std(axis=1, keepdims=True)
    return disturbance(x, recording.fs, rng)


def _time(x: FloatArray, fs: float) -> FloatArray:
    return np.arange(x.shape[1]) / fs


def _coloured(shape: tuple[int, ...], fs: float, rng: Generator) -> FloatArray:
    """Noise of unit size whose power falls with frequency, by a power from 0 to 1.5."""
    hertz = np.maximum(np.fft.rfftfreq(shape[1], 1 / fs), 10)
    lines = np.fft.rfft(rng.standard_normal(shape)) * hertz ** -rng.uniform(0, 0.75)
    noise = np.fft.irfft(lines, shape[1])
    return noise / noise.std()


def _opening_rest(x: FloatArray, fs: float, rng: Generator) -> Recording:
    x = np.pad(x, ((0, 0), (round(rng.uniform(1.3, 9) * fs), 0)))
    return Recording(x + rng.uniform(0.03, 0.2) * _coloured(x.shape, fs, rng), fs)


def _tug(x: FloatArray, fs: float, rng: Generator) -> Recording:
    t = np.maximum(_time(x, fs) - rng.uniform(0.1, 1.8), 0)
    ringing = np.sin(2 * np.pi * rng.uniform(4, 25) * t) * np.exp(-t / rng.uniform(0.05, 0.25))
    return Recording(x + rng.uniform(8, 40) * ringing, fs)


def _closing_maximum(x: FloatArray, fs: float, rng: Generator) -> Recording:
    return Recording(np.hstack([x, 5 * x[:, -round(6 * fs) :]]), fs)


def _growing_hum(x: FloatArray, fs: float, rng: Generator) -> Recording:
    t = _time(x, fs)
    phase = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.05)) * t
    hum = np.sqrt(2) * (np.sin(phase) + 0.3 * np.sin(3 * phase))
    return Recording(x + rng.uniform(0.7, 1.5) * t / t[-1] * hum, fs)


def _heartbeat(x: FloatArray, fs: float, rng: Generator) -> Recording:
    period_s = rng.uniform(0.45, 1)
    t = (_time(x, fs) % period_s - period_s / 2) / rng.uniform(0.008, 0.014)
    return Recording(x + rng.uniform(1, 3) * (1 - t**2) * np.exp(-(t**2) / 2), fs)


def _noise(x: FloatArray, fs: float, rng: Generator) -> Recording:
    return Recording(x + 0.2 * _coloured(x.shape, fs, rng), fs)


def _clipping(x: FloatArray, fs: float, rng: Generator) -> Recording:
    limit = np.quantile(np.abs(x), 0.96)
    return Recording(x.clip(-limit, limit), fs)


def _at_500_hz(x: FloatArray, fs: float, rng: Generator) -> Recording:
    return Recording(signal.resample_poly(x, 500, round(fs), axis=1), 500)


def _lost_packets(x: FloatArray, fs: float, rng: Generator) -> Recording:
    packet = (_time(x, fs) / 0.02).astype(int)
    return Recording(np.where((rng.uniform(size=packet[-1] + 1) < 0.05)[packet], np.nan, x), fs)


def _held_packets(x: FloatArray, fs: float, rng: Generator) -> Recording:
    lost = np.isnan(_lost_packets(x, fs, rng).data[0])
    return Recording(x[:, np.maximum.accumulate(np.where(lost, 0, np.arange(len(lost))))], fs)


def _gain_switched(x: FloatArray, fs: float, rng: Generator) -> Recording:
    t = _time(x, fs)
    return Recording(x * np.where(t > rng.uniform(0.3, 0.7) * t[-1], rng.choice([0.5, 2]), 1), fs)


def _motor(x: FloatArray, fs: float, rng: Generator) -> Recording:
    t = _time(x, fs)
    tone = 0.5 * np.sqrt(2) * np.sin(2 * np.pi * rng.uniform(25, 45) * t)
    return Recording(x + tone * (t > rng.uniform(0.3, 0.7) * t[-1]), fs)


def _stimulation(x: FloatArray, fs: float, rng: Generator) -> Recording:
    t = _time(x, fs) % rng.uniform(0.3, 1)
    return Recording(x + 10 * ((t < 0.001) * 1.0 - ((t >= 0.001) & (t < 0.002))), fs)


def _electrode_off(x: FloatArray, fs: float, rng: Generator) -> Recording:
    t = _time(x, fs)
    off = np.abs(t - rng.uniform(0.3, 0.7) * t[-1]) < 3
    open_input = 10 * np.sin(2 * np.pi * 50 * t) + 3 * _coloured(x.shape, fs, rng)
    return Recording(np.where(off, open_input, x), fs)


# The simulator has faults of these kinds, though it makes them with other code.
TRAINED_ON: dict[str, Disturbance] = {
    "1.3 to 9 s of rest first, with noise of 0.03 to 0.2": _opening_rest,
    "A cable tug of 8 to 40 in the first 2 s": _tug,
    "6 s at five times the amplitude at the end": _closing_maximum,
    "Hum that grows to 0.7 to 1.5": _growing_hum,
    "A heartbeat of 1 to 3": _heartbeat,
    "Coloured noise of 0.2": _noise,
    "4 % of the samples clipped": _clipping,
    "Resampled to 500 Hz": _at_500_hz,
}
NEVER_SEEN: dict[str, Disturbance] = {
    "5 % of packets lost": _lost_packets,
    "5 % of packets filled with the last value": _held_packets,
    "The gain doubled or halved midway": _gain_switched,
    "A motor's tone of 0.5 at 25 to 45 Hz from midway": _motor,
    "Stimulation pulses of 10": _stimulation,
    "The electrode off for 6 s": _electrode_off,
}


def slowed(recording: Recording, rng: Generator) -> tuple[Recording, FloatArray]:
    """The recording played ever slower, with a drifting gain; and each sample's compression in %.

    The slowing begins 15 to 45 % into it and takes 20 to 40 % of its length. By the end the gain
    has changed by a factor of up to 1.65, either way.
    """
    samples = recording.data.shape[1]
    begin, length = samples * rng.uniform([0.15, 0.2], [0.45, 0.4])
    speed = 1 - (1 - SLOWEST) * np.clip((np.arange(int(samples / SLOWEST)) - begin) / length, 0, 1)
    positions = np.cumsum(speed) - 1
    positions = positions[positions < samples - 1]
    fine = signal.resample_poly(recording.data, 8, 1, axis=1, padtype="mean")
    data = np.array([np.interp(8 * positions, np.arange(len(row)), row) for row in fine])
    gain = np.exp(np.linspace(0, rng.uniform(-0.5, 0.5), len(positions)))
    return Recording(data * gain, recording.fs), 100 * (1 - speed[: len(positions)])


def rising_load(rng: Generator) -> Recording:
    """Simulated pedalling with one fixed spectrum, over a fixed noise; none of it our simulator's.

    In 2 to 6 minutes the amplitude grows 2 to 5 times. The noise is 3 to 30 % of the first strokes.
    """
    fs, top_hz = 1000, rng.uniform(90, 200)
    t = np.arange(round(rng.uniform(120, 360) * fs)) / fs
    band = signal.butter(2, (top_hz / 3, top_hz), "bandpass", fs=fs, output="sos")
    muscle = signal.sosfilt(band, rng.standard_normal(len(t)))
    strokes = 0.05 + np.sin(np.pi * rng.uniform(1, 1.5) * t) ** 6
    load = 1 + rng.uniform(1, 4) * t / t[-1]
    noise = rng.uniform(0.03, 0.3) * strokes.mean() * rng.standard_normal(len(t))
    return Recording(muscle / muscle.std() * strokes * load + noise, fs)
