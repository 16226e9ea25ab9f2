"""What skin, cables and an amplifier add to a simulated muscle whose RMS is about 1."""

import numpy as np
from scipy import signal

from semgnet.recording import FloatArray
from semgnet.simulate._muscle import draw_spectrum
from semgnet.simulate._noise import COURSE_HZ, at_samples, log_uniform, shaped_noise, wander


def record(
    muscle: np.ndarray, movement: FloatArray, fs: float, rough: bool, rng: np.random.Generator
) -> FloatArray:
    """`muscle` `(samples,)` as it is saved. `movement` `(points,)` shakes the cables.

    A `rough` recording has more faults, and worse ones.
    """
    x, chance = muscle + _background(len(muscle), fs, rough, rng), 1.0 if rough else 0.4
    if rng.uniform() < 0.5:
        x += _hum(len(x), fs, rough, rng)
    if rng.uniform() < 0.25 * chance:
        _add_heartbeat(x, fs, rng)
    if rng.uniform() < 0.25 * chance:
        x += _sway(movement, len(x), fs, rng)
    if rng.uniform() < 0.5:
        _add_tugs(
            x, rng.uniform(0, len(x), rng.poisson(len(x) / fs * rng.exponential(0.03))), fs, rng
        )
    if rough and rng.uniform() < 0.25:
        _add_tugs(x, rng.uniform(0, 2.5 * fs, 1), fs, rng, size=log_uniform(4, 60, rng))
    saturates, unseen = rng.uniform() < 0.3 * chance, rng.uniform() < 0.3
    if saturates and unseen:
        x = _saturated(x, rng)
    x = _filtered(x, fs, chance, rng)
    if saturates and not unseen:
        x = _saturated(x, rng)
    if rough and rng.uniform() < 0.15:
        level = log_uniform(0.005, 0.15, rng)
        x = level * np.round(x / level)
    return x.astype(np.float64)


def _background(samples: int, fs: float, rough: bool, rng: np.random.Generator) -> np.ndarray:
    """The amplifier's noise, and the tone of this and other muscles, which no rest stills."""
    noise, tone = log_uniform(0.004, 0.35 if rough else 0.12, rng), log_uniform(0.002, 0.15, rng)
    slope, corner_hz = rng.uniform(0, 2) * (rng.uniform() < 0.65), log_uniform(20, 400, rng)
    neighbour, points = draw_spectrum(rng), int(samples * COURSE_HZ / fs) + 1
    tones = tone * np.exp(rng.uniform(0, 0.7) * wander(points, log_uniform(1, 10, rng), rng))
    noises = np.full(points, noise)
    if rough and rng.uniform() < 0.15:
        noises *= np.exp(rng.normal(0, 0.7) * np.linspace(-0.5, 0.5, points))

    def power(centres: np.ndarray, hertz: FloatArray) -> np.ndarray:
        at = np.minimum(centres * COURSE_HZ // fs, points - 1).astype(np.intp)
        coloured = (1 + (hertz / corner_hz) ** 2) ** -slope * (1 + (10 / (hertz + 5)) ** 2)
        parts = np.array([coloured, np.exp(neighbour(np.log(np.maximum(hertz, 1))))])
        parts /= parts.mean(axis=1, keepdims=True)
        return (np.column_stack([noises[at], tones[at]]) ** 2 @ parts).astype(np.float32)

    white = rng.standard_normal(samples, dtype=np.float32)
    return shaped_noise(white, power, fs) * at_samples(np.hypot(noises, tones), samples, fs)


def _hum(samples: int, fs: float, rough: bool, rng: np.random.Generator) -> np.ndarray:
    points = int(samples * COURSE_HZ / fs) + 1
    # A recorder whose clock is off shows the mains at another frequency.
    off_hz = rng.normal(0, 1.5 if rough and rng.uniform() < 0.1 else 0.04)
    hertz = rng.choice([50, 60]) + off_hz + 0.02 * wander(points, 20, rng)
    size = np.exp(rng.uniform(0, 0.3) * wander(points, log_uniform(1, 30, rng), rng))
    size *= log_uniform(0.01, 4 if rough else 0.5, rng)
    if rough and rng.uniform() < 0.35:
        size *= np.linspace(0, 1, points)[:: rng.choice([1, 1, -1])] ** rng.uniform(0.5, 3)
    turns = np.cumsum(at_samples(hertz, samples, fs), dtype=np.float64) / fs
    phase, richness = (2 * np.pi * (turns % 1)).astype(np.float32), rng.uniform(0, 0.5)
    hum = np.sin(phase)
    for harmonic in (2, 3, 5):
        if harmonic * hertz[0] < fs / 2:
            hum += richness * rng.uniform() * np.sin(harmonic * phase + rng.uniform(0, 7))
    return hum * at_samples(size, samples, fs)


def _add_heartbeat(x: np.ndarray, fs: float, rng: np.random.Generator) -> None:
    width_s = rng.uniform(0.005, 0.016)
    t = np.arange(-4 * width_s, 4 * width_s, 1 / fs) / width_s
    wave = (rng.normal() * (1 - t**2) + rng.normal() * t + rng.normal(0, 0.5)) * np.exp(-(t**2) / 2)
    wave *= log_uniform(0.2, 6, rng) / np.abs(wave).max()
    # The pulse quickens with the work.
    rates_hz = np.linspace(
        first := rng.uniform(0.9, 2), first * rng.uniform(1, 1.7), int(4 * len(x) / fs)
    )
    for start in (np.cumsum(fs / rates_hz * rng.normal(1, 0.03, len(rates_hz)))).astype(int):
        if start + len(wave) < len(x):
            x[start : start + len(wave)] += wave


def _sway(movement: FloatArray, samples: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Slow voltages from skin that moves, whose upper end reaches into the band."""
    low_pass = signal.butter(rng.integers(1, 4), rng.uniform(5, 25), fs=fs, output="sos")
    slow = signal.sosfilt(low_pass, rng.standard_normal(samples))
    size = movement * np.exp(
        rng.uniform(0, 1) * wander(len(movement), log_uniform(0.3, 5, rng), rng)
    )
    size *= log_uniform(0.05, 0.8, rng) / (slow.std() * (size.mean() or 1))
    return slow * at_samples(size, samples, fs)


def _add_tugs(
    x: np.ndarray, starts: FloatArray, fs: float, rng: np.random.Generator, size: float = 0.0
) -> None:
    """Pulls on a cable and lost contacts: a ringing, a jump that fades, a burst or a spike."""
    t, usual = np.arange(round(1.5 * fs)) / fs, log_uniform(2, 25, rng)
    for start in starts.astype(int):
        fading = np.exp(-t / log_uniform(0.02, 0.4, rng))
        kind = rng.choice(4, p=[0.55, 0.2, 0.1, 0.15])
        if kind == 0:
            tug = fading * np.sin(2 * np.pi * log_uniform(3, 40, rng) * t)
        elif kind == 1:
            tug = fading
        elif kind == 2:
            tug = fading * signal.lfilter(
                [0.2], [1, -rng.uniform(0.5, 0.95)], rng.normal(size=len(t))
            )
        else:
            tug = np.exp(-t / log_uniform(0.001, 0.01, rng))
        own = x[start : start + len(t)]
        own += (size or usual * rng.normal()) * tug[: len(own)]


def _saturated(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cut at a limit. With an offset, only one side may reach it."""
    limit = np.quantile(np.abs(x[::7]), 1 - log_uniform(0.001, 0.2, rng))
    return x.clip(-limit * rng.choice([1, rng.uniform(1, 4)]), limit)


def _filtered(x: np.ndarray, fs: float, chance: float, rng: np.random.Generator) -> np.ndarray:
    """Through the amplifier's own filters, which stay put while the spectrum slides."""
    sections = []
    if rng.uniform() < 0.45 * chance:
        corner_hz = log_uniform(10, 30, rng) if rng.uniform() < 0.7 else log_uniform(30, 110, rng)
        corner_hz = min(corner_hz, fs / 8)
        sections.append(signal.butter(rng.integers(1, 4), corner_hz, "high", fs=fs, output="sos"))
    if rng.uniform() < 0.4 * chance:
        corner_hz = min(log_uniform(200, 600, rng), rng.uniform(0.38, 0.47) * fs)
        sections.append(signal.butter(rng.integers(1, 7), corner_hz, fs=fs, output="sos"))
    if rng.uniform() < 0.15 * chance:
        notch = signal.iirnotch(rng.choice([50, 60]), log_uniform(1.5, 30, rng), fs)
        sections.append(signal.tf2sos(*notch))
    return signal.sosfilt(np.vstack(sections), x) if sections else x
