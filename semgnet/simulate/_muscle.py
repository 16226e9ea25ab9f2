"""The voltage that a simulated muscle gives on the skin."""

from collections.abc import Callable

import numpy as np
from scipy import special

from semgnet.recording import FloatArray
from semgnet.simulate._noise import (
    COURSE_HZ,
    at_samples,
    log_uniform,
    shaped_noise,
    sliding_noise,
    wander,
)
from semgnet.simulate._protocols import BENDS, Protocol, eased

# Spectra are tables over these log frequencies, so sliding one is a change of index.
_STEP = 0.002
_LOG_HZ = np.arange(np.log(0.5), np.log(20_000), _STEP)
_LOWEST_HZ, _HIGHEST_HZ = 20.0, 450.0


def draw_spectrum(rng: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
    """A fresh muscle's log power, at most 0, as a function of log frequency.

    Deep muscles and wide electrodes have a low corner, and small muscles a high one. A pair of
    electrodes cancels some wavelengths, which leaves ripples that slide with the rest.
    """
    high_hz = log_uniform(45, 300, rng)
    squares = np.exp(2 * _LOG_HZ)
    low_hz, rise, fall = high_hz * rng.uniform(0.2, 0.8), rng.uniform(0.7, 2), rng.uniform(1.5, 4)
    if rng.uniform() < 0.12:
        # Some amplifiers and some made-up signals have a shape that no muscle has.
        low_hz, fall = log_uniform(3, 60, rng), rng.uniform(0, 5)
        table = -np.log1p((low_hz**2 / squares) ** rise) - np.log1p((squares / high_hz**2) ** fall)
    else:
        table = -rise * np.log1p(low_hz**2 / squares) - fall * np.log1p(squares / high_hz**2)
    knots = np.arange(_LOG_HZ[0], _LOG_HZ[-1] + 1, rng.uniform(0.2, 0.5))
    ripples = np.interp(_LOG_HZ, knots, rng.standard_normal(len(knots)))
    table += (
        max(rng.uniform(-0.1, 0.75), 0) ** 1.3 * ripples * np.clip(_LOG_HZ - np.log(20), 0.5, 1.5)
    )
    table = (table - table.max()).astype(np.float32)
    return lambda log_hz: table.take(((log_hz - _LOG_HZ[0]) / _STEP).astype(np.intp), mode="clip")


def simulate_muscle(
    plan: Protocol, slowing: FloatArray, fs: float, rng: np.random.Generator
) -> np.ndarray:
    """Float32 `(samples,)` at `fs` Hz, with an RMS of about 1 at a load of 1."""
    points, samples = len(slowing), round(len(slowing) / COURSE_HZ * fs)
    load, tired = eased(plan.load, rng).clip(0), slowing / max(slowing.max(), 0.1)
    effort = load * plan.strokes / np.sqrt(np.mean(plan.strokes**2))
    log_effort = np.log(np.maximum(effort, 0.1))
    # Real fatigue is no pure compression, and some muscles are further from it than others.
    impurity = rng.uniform() * (rng.uniform() < 0.65)
    ideal = not impurity and rng.uniform() < 0.4
    shape = np.pad(plan.posture, ((0, 0), (0, 2))) + _by_load(load, log_effort, rng)
    shape += _by_chance(points, rng) * (not ideal) + slowing[:, None] * _by_fatigue(impurity, rng)
    spectrum, firing_hz, upper_hz = draw_spectrum(rng), rng.uniform(22, 42), rng.uniform(100, 220)
    # Potentials die out at the tendon at any speed of conduction, which adds a fixed upper tail.
    tail = log_uniform(3e-5, 2e-2, rng) * (impurity > 0)

    def power(centres: np.ndarray, hertz: FloatArray) -> np.ndarray:
        own = shape[np.minimum(centres * COURSE_HZ // fs, points - 1).astype(np.intp)].astype("f4")
        place = np.log(hertz.clip(_LOWEST_HZ, _HIGHEST_HZ) / _LOWEST_HZ)
        orders = np.arange(1, BENDS + 1)[:, None] * np.pi / np.log(_HIGHEST_HZ / _LOWEST_HZ)
        ends = 1 / (1 + (hertz / firing_hz) ** 4), 1 - 1 / (1 + (hertz / upper_hz) ** 4)
        bent = own[:, 1:] @ np.vstack([2 * np.cos(orders * place), *ends], dtype=np.float32)
        slid = spectrum(np.log(np.maximum(hertz, 1)).astype(np.float32) - own[:, :1])
        fixed = tail * hertz**2 / (hertz**2 + 100**2) / (1 + (hertz / 250) ** 2)
        return np.exp(slid + bent) + fixed.astype(np.float32)

    # A few motor units stand out as spikes, and the more so the weaker the effort.
    spikiness = rng.uniform(0, 2) * (not ideal) * np.exp(-0.2 * log_effort)
    white = rng.standard_normal(samples, dtype=np.float32)
    white *= np.abs(white) ** at_samples(spikiness, samples, fs)
    spiky_rms = np.sqrt(2 ** (1 + spikiness) * special.gamma(1.5 + spikiness) / np.sqrt(np.pi))
    drive = rng.normal(0.15, 0.5) * tired + rng.normal(0, 0.25) * np.linspace(0, 1, points)
    drive += rng.uniform(0, 0.25) * (not ideal) * wander(points, log_uniform(0.2, 3, rng), rng)
    envelope = effort * np.exp(drive) / spiky_rms
    return shaped_noise(white, power, fs) * at_samples(envelope, samples, fs)


def getting_ready(plan: Protocol, fs: float, rng: np.random.Generator) -> np.ndarray | float:
    """Weak activity, of any muscle nearby, that may fill part of the opening rest."""
    points, rest = len(plan.load), int(np.argmax(plan.load > 0))
    if rng.uniform() > 0.35 or not rest:
        return 0.0
    size, spectrum = np.zeros(points), draw_spectrum(rng)
    first = round(max(rng.uniform(-0.3, 0.9), 0) * rest)
    size[first:rest] = np.exp(
        rng.uniform(0, 0.6) * wander(rest - first, log_uniform(0.3, 3, rng), rng)
    )
    size = at_samples(log_uniform(0.03, 0.2, rng) * size, round(points / COURSE_HZ * fs), fs)
    speed = np.ones(len(size))
    return size * sliding_noise(lambda hz: np.exp(spectrum(np.log(hz + 1))), speed, fs, rng)


# These three move a spectrum's shape, `(..., BENDS + 3)`: the log of its speed, its bends, and the
# log power at its lower and its upper end.


def _by_load(load: FloatArray, log_effort: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Harder work recruits faster fibres until all are in use; then it may go either way."""
    if rng.uniform() < 0.25:
        return np.zeros((len(load), BENDS + 3))
    light = np.r_[rng.normal(0.08, 0.06), rng.normal(0, 0.04, BENDS), rng.normal(-0.2, 0.3, 2)]
    heavy = np.r_[rng.normal(-0.01, 0.07), rng.normal(0, 0.04, BENDS), rng.normal(0, 0.3, 2)]
    beyond = np.maximum(log_effort - rng.normal(0.3, 0.6), 0)[:, None]
    # While the limb moves into or out of its work, other muscles and the skin have their say.
    moving = np.minimum(np.abs(np.gradient(np.minimum(load, 1))) * COURSE_HZ, 1)[:, None]
    in_passing = np.r_[rng.normal(-0.05, 0.15), rng.normal(0, 0.1, BENDS), rng.normal(0.5, 1), 0]
    return (log_effort[:, None] - beyond) * light + beyond * heavy + moving * in_passing


def _by_chance(points: int, rng: np.random.Generator) -> FloatArray:
    """The ends drift most, as sweat and the skin's contact change."""
    memory_s = log_uniform(0.5, 10, rng)
    shape = np.transpose([wander(points, memory_s, rng) for _ in range(BENDS + 3)])
    shape *= np.r_[
        rng.uniform(0, 0.03), np.full(BENDS, rng.uniform(0, 0.05)), rng.uniform(0, 0.25), 0
    ]
    shape[:, 0] += rng.uniform(0, 0.015) * wander(points, log_uniform(5, 40, rng), rng)
    shape[:, -1] += rng.exponential(0.15) * wander(points, log_uniform(10, 100, rng), rng)
    return shape


def _by_fatigue(impurity: float, rng: np.random.Generator) -> FloatArray:
    """For a slowing of 1. Tired units fire more in step, and fresh, fast ones join them."""
    return np.r_[-1, impurity * rng.normal(0, 0.3, BENDS), impurity * rng.normal((3, 4), 2.5)]
