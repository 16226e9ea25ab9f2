"""Simulated efforts as the slowing network sees them, with the truth about each window."""

from typing import Any, NamedTuple

import numpy as np

from pretraining.plain_signals import plain_signal
from semgnet.features._band_powers import describe_windows
from semgnet.preprocess._filters import EMG_BAND_HZ, FilterSettings, usable_band
from semgnet.preprocess._windows import Quality, WindowSettings, WindowStream
from semgnet.simulate import simulate_effort
from semgnet.simulate._noise import COURSE_HZ, log_uniform
from semgnet.simulate._protocols import RESTING_LOAD

# Rates above 1000 Hz show nothing more, and take longer to simulate.
_RATES_HZ = {250: 0.02, 400: 0.02, 500: 0.16, 640: 0.04, 800: 0.08, 1000: 0.6, 1600: 0.08}


class _Kind(NamedTuple):
    share: float
    tiring: float
    duration_s: tuple[float, float]


# `tiring` is what the network's probability believes before it has seen any slowing: sustained work
# mostly tires, and brief or changing efforts seldom do. Its estimate of the slowing learns from
# efforts of which half tire, so that such a belief does not hold it back.
_KINDS = {
    "hold": _Kind(0.25, 0.75, (9, 160)),
    "repetitions": _Kind(0.15, 0.8, (18, 130)),
    "pedalling": _Kind(0.08, 0.35, (45, 240)),
    "steps": _Kind(0.21, 0.25, (40, 130)),
    "ramp": _Kind(0.04, 0.35, (35, 160)),
    "postures": _Kind(0.12, 0.15, (80, 300)),
    "pauses": _Kind(0.06, 0.4, (35, 160)),
    "easy": _Kind(0.09, 0.0, (20, 100)),
}
_PLAIN_SHARE = 0.13
_WINDOW = WindowSettings()


class Effort(NamedTuple):
    """One recording's usable windows.

    Attributes:
        described: `(windows, SIZE)`, from `describe_windows`.
        slowing: `(windows,)`, minus the log of conduction's speed.
        working: `(windows,)`, the share of each in which the muscle works.
        credence: Its weight in learning the probability.
    """

    described: np.ndarray
    slowing: np.ndarray
    working: np.ndarray
    credence: float


def draw_effort(number: int, seed: int) -> Effort:
    """Effort `number` of the series `seed`."""
    rng = np.random.default_rng([seed, number, 1])
    kind = str(rng.choice(list(_KINDS), p=[own.share for own in _KINDS.values()]))
    fs = float(rng.choice(list(_RATES_HZ), p=list(_RATES_HZ.values())))
    # A few long ones teach it to keep its baseline through an incremental test.
    shortest_s, longest_s = _KINDS[kind].duration_s if rng.uniform() > 0.015 else (200, 1200)
    duration_s = log_uniform(shortest_s, longest_s, rng)
    tiring, tires = _KINDS[kind].tiring, kind != "easy" and rng.uniform() < 0.5
    # Some cheap recorders have no filter against aliasing.
    skip = 2 if fs < 900 and rng.uniform() < 0.25 else 1
    as_recorded, own = rng.uniform() < 0.65, rng.spawn(1)[0]
    if own.uniform() < _PLAIN_SHARE:
        kind, tiring, tires, skip = "hold", 0.5, own.uniform() < 0.6, own.choice([1, 1, 2])
        effort = plain_signal(fs * skip, tires, own)
    else:
        options: dict[str, Any] = {
            "fs": fs * skip,
            "duration_s": duration_s,
            "as_recorded": as_recorded,
        }
        effort = simulate_effort(number, seed=seed, kind=kind, tires=tires, **options)
    band = usable_band(EMG_BAND_HZ, fs)
    stream = WindowStream(FilterSettings(band), _WINDOW, fs, 1)
    windows = list(stream.push(effort.emg.data[:, ::skip]))
    samples, clipped, quality = (
        np.concatenate([getattr(window, part) for window in windows])
        for part in ("samples", "clipped", "quality")
    )
    described = describe_windows(samples, clipped, fs, band)
    usable = (quality < Quality.NO_SIGNAL) & np.isfinite(described).all(axis=1)
    points = round(_WINDOW.step_s * COURSE_HZ)
    truths = (
        course[: len(windows) * points].reshape(-1, points).mean(axis=1)[usable]
        for course in (-np.log1p(-effort.compression_percent / 100), effort.load >= RESTING_LOAD)
    )
    credence = 1.0 if kind == "easy" else 2 * (tiring if tires else 1 - tiring)
    slowing, working = (x.astype(np.float32) for x in truths)
    return Effort(described[usable].astype(np.float32), slowing, working, credence)
