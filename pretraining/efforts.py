"""Simulated efforts as the slowing network sees them, with the truth about each window."""

from typing import NamedTuple

import numpy as np

from semgnet.features._band_powers import bands_seen, describe_windows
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


# How often each kind tires is what the network believes before it has seen any slowing: sustained
# work mostly does, and brief or changing efforts seldom do.
_KINDS = {
    "hold": _Kind(0.21, 0.65, (9, 160)),
    "repetitions": _Kind(0.15, 0.65, (18, 130)),
    "pedalling": _Kind(0.1, 0.35, (45, 240)),
    "steps": _Kind(0.18, 0.25, (40, 130)),
    "ramp": _Kind(0.05, 0.35, (35, 160)),
    "postures": _Kind(0.15, 0.25, (50, 300)),
    "pauses": _Kind(0.07, 0.5, (35, 160)),
    "easy": _Kind(0.09, 0.0, (20, 100)),
}
_WINDOW = WindowSettings()


class Effort(NamedTuple):
    """One recording's usable windows.

    Attributes:
        described: `(windows, SIZE)`, from `describe_windows`.
        seen: `(BANDS,)`, the bands that its rate holds.
        slowing: `(windows,)`, minus the log of conduction's speed.
        working: `(windows,)`, the share of each in which the muscle works.
    """

    described: np.ndarray
    seen: np.ndarray
    slowing: np.ndarray
    working: np.ndarray


def draw_effort(number: int, seed: int) -> Effort:
    """Effort `number` of the series `seed`."""
    rng = np.random.default_rng([seed, number, 1])
    kind = str(rng.choice(list(_KINDS), p=[own.share for own in _KINDS.values()]))
    fs = float(rng.choice(list(_RATES_HZ), p=list(_RATES_HZ.values())))
    # A few long ones teach it to keep its baseline through an incremental test.
    duration_s = log_uniform(
        *(_KINDS[kind].duration_s if rng.uniform() > 0.015 else (200, 1200)), rng
    )
    # Some cheap recorders have no filter against aliasing.
    skip = 2 if fs < 900 and rng.uniform() < 0.25 else 1
    effort = simulate_effort(
        number,
        seed=seed,
        kind=kind,
        tires=rng.uniform() < _KINDS[kind].tiring,
        fs=fs * skip,
        duration_s=duration_s,
        as_recorded=rng.uniform() < 0.65,
    )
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
    return Effort(*(x.astype(np.float32) for x in (described[usable], bands_seen(band), *truths)))
