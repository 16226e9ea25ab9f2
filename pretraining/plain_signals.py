"""Filtered noise that is slowed by an exact factor, as people make it to test a program.

A simulated muscle always leaves some doubt about its slowing. Without signals that leave none, the
network reads a clean compression as deeper than it is.
"""

import numpy as np

from semgnet import Recording
from semgnet.recording import FloatArray
from semgnet.simulate import SimulatedEffort
from semgnet.simulate._amplifier import record
from semgnet.simulate._noise import COURSE_HZ, at_samples, log_uniform, sliding_noise, steps
from semgnet.simulate._protocols import draw_slowing, draw_sudden_slowing


def plain_signal(fs: float, tires: bool, rng: np.random.Generator) -> SimulatedEffort:
    """One such signal at `fs` Hz, of 25 to 130 s."""
    time_s = np.arange(round(log_uniform(25, 130, rng) * COURSE_HZ)) / COURSE_HZ
    load, samples = _load(time_s, rng), round(len(time_s) / COURSE_HZ * fs)
    slowing = draw_slowing(load, 0.025, rng) * tires
    if rng.uniform() < 0.15 and load.all():
        slowing = draw_sudden_slowing(len(load), rng) * tires
    high_hz, orders = log_uniform(65, 300, rng), rng.integers(1, 5, 2)
    low_hz = high_hz * rng.uniform(0.1, 0.6) if rng.uniform() < 0.8 else 1.0
    family = rng.choice(3)

    def power(hertz: FloatArray) -> FloatArray:
        low, high = (low_hz / np.maximum(hertz, 0.5)) ** 2, (hertz / high_hz) ** 2
        if family == 0:
            return 1 / (1 + low) / (1 + high) ** 2
        if family == 1:
            return 1 / (1 + low ** orders[0]) / (1 + high ** max(orders[1], 2))
        return 1 / (
            1 + ((high**0.5 - low**0.5) / (1 - low_hz / high_hz)) ** (2 * max(orders[0], 2))
        )

    log_load = np.log(np.where(load > 0, load, 1))
    speed = np.exp(rng.choice([0, rng.uniform(0, 0.1)]) * log_load - slowing)
    size = load + log_uniform(0.005, 0.1, rng) * (load == 0) * (rng.uniform() < 0.5)
    size = size * np.exp(rng.choice([0, rng.normal(0.2, 0.4)]) * slowing / max(slowing.max(), 0.1))
    if rng.uniform() < 0.25:
        size = size * (0.05 + 2 * np.sin(np.pi * time_s / log_uniform(0.6, 4, rng)) ** 4)
    x = sliding_noise(power, at_samples(speed, samples, fs), fs, rng) * at_samples(
        size, samples, fs
    )
    x += log_uniform(0.001, 0.1, rng) * rng.standard_normal(samples)
    if rng.uniform() < 0.3:
        x = record(x, size, fs, True, rng)
    return SimulatedEffort(Recording(x, fs), "hold", time_s, load, -100 * np.expm1(-slowing))


def _load(time_s: FloatArray, rng: np.random.Generator) -> FloatArray:
    step, share = steps(time_s, (6, 40), rng), time_s / time_s[-1]
    load = [
        np.ones_like(time_s),
        np.exp(rng.normal(0.4, 0.7) * np.maximum(share - rng.uniform(0, 0.6), 0)),
        np.exp(np.r_[0, rng.uniform(-1, 1.2, step[-1])][step]),
    ][rng.choice(3, p=[0.55, 0.25, 0.2])]
    if rng.uniform() < 0.2:
        load[time_s < rng.uniform(1, 12)] = 0
    if rng.uniform() < 0.12:
        load[np.abs(share - rng.uniform(0.45, 0.9)) < rng.uniform(0.03, 0.15)] = 0
    if rng.uniform() < 0.1:
        load[time_s > time_s[-1] - rng.uniform(3, 8)] *= rng.uniform(3, 6)
    return load
