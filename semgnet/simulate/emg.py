"""Surface EMG of five leg muscles in cycling: shaped noise in bursts locked to the crank."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from semgnet.recording import FloatArray, Recording
from semgnet.simulate.protocol import FIRST_LOAD_W, Course

FS = 2000
_SLOW_FS = 200  # envelopes change slowly, and are ten times cheaper at this rate
_FRAME = 1024
_MAINS_HZ = 50

# Single precision is finer than the 16 bits of EDF, and twice as fast.
Samples: TypeAlias = NDArray[np.float32]


class _Muscle(NamedTuple):
    peak_deg: float  # crank angle of the burst's peak; 0 is top dead centre
    width_deg: float  # standard deviation of the burst
    amplitude_uv: float  # RMS at the burst's peak at 50 W
    load_exponent: float
    corner_hz: float  # upper corner of the fresh spectrum
    fatigability: float


_MUSCLES = {
    "RF": _Muscle(350, 45, 70, 0.75, 115, 0.9),
    "VL": _Muscle(35, 38, 110, 0.70, 105, 1.0),
    "VM": _Muscle(40, 38, 120, 0.70, 100, 1.0),
    "TA": _Muscle(300, 35, 80, 0.45, 140, 0.6),
    "GA": _Muscle(125, 45, 90, 0.35, 150, 0.7),
}


def simulate_emg(course: Course, rng: np.random.Generator) -> tuple[Recording, FloatArray]:
    """The recording in uV, and the seconds at which the crank passes top dead centre."""
    # What makes the person is drawn before any noise, so that it is the same at any stage length.
    build, spectrum_scale = rng.lognormal(0.0, [0.3, 0.1])
    compression, extra_drive = rng.uniform(0.14, 0.28), rng.uniform(0.15, 0.5)
    cadence_rpm, first_turn = rng.uniform(62, 68), rng.uniform()
    muscle_rngs = rng.spawn(len(_MUSCLES))

    time_s = np.arange(course.duration_s * _SLOW_FS) / _SLOW_FS
    rpm = np.clip(cadence_rpm + 1.2 * _wander(time_s, 5.0, rng), 60, 70)
    turns = first_turn + np.cumsum(rpm) / (60 * _SLOW_FS)
    fatigue = course.fatigue(time_s)
    load = ndimage.uniform_filter1d(course.load_w(time_s), 2 * _SLOW_FS) / FIRST_LOAD_W

    data = np.empty((len(_MUSCLES), course.duration_s * FS))
    for row, muscle, own in zip(data, _MUSCLES.values(), muscle_rngs, strict=True):
        gain, corner, tiring = own.lognormal(0.0, [0.2, 0.06, 0.2])
        exponent = muscle.load_exponent * own.uniform(0.8, 1.2)
        tired = muscle.fatigability * tiring * fatigue
        envelope = build * gain * muscle.amplitude_uv * _bursts(turns, muscle, own)
        envelope *= load**exponent * (1 + extra_drive * tired)
        envelope *= np.exp(0.05 * _wander(time_s, course.stage_s / 4, own))
        corner_hz = spectrum_scale * corner * muscle.corner_hz * (1 - compression * tired)
        corner_hz *= np.exp(0.015 * _wander(time_s, course.stage_s / 4, own))

        samples = _interference(corner_hz, own)
        samples *= np.repeat(envelope.astype(np.float32), FS // _SLOW_FS)
        _add_disturbances(samples, turns, own)
        row[:] = samples
    data.flags.writeable = False  # spares Recording its copy
    top_dead_centres_s = np.interp(np.arange(1, int(turns[-1]) + 1), turns, time_s)
    return Recording(data, FS, tuple(_MUSCLES), "uV"), top_dead_centres_s


def _wander(time_s: FloatArray, scale_s: float, rng: np.random.Generator) -> FloatArray:
    """A random drift of about unit size that turns every `scale_s` seconds."""
    knots = np.arange(0.0, time_s[-1] + scale_s, scale_s)
    return np.interp(time_s, knots, rng.standard_normal(len(knots)))


def _bursts(turns: FloatArray, muscle: _Muscle, rng: np.random.Generator) -> FloatArray:
    """One burst a turn, of about unit height and no two alike, over a little resting tone."""
    from_peak = turns - (muscle.peak_deg + rng.normal(0, 8)) / 360
    stroke = np.rint(from_peak).astype(int)
    heights = rng.lognormal(0.0, 0.12, stroke[-1] - stroke[0] + 1)[stroke - stroke[0]]
    return 0.04 + heights * np.exp(-0.5 * ((from_peak - stroke) * 360 / muscle.width_deg) ** 2)


def _interference(corner_hz: FloatArray, rng: np.random.Generator) -> Samples:
    """Unit-variance noise whose whole spectrum scales with `corner_hz`, given at the slow rate.

    The power is f^2 / ((f^2 + low^2) (f^2 + high^2)^2), with high = `corner_hz` and low half that.
    """
    hop, count = _FRAME // 2, len(corner_hz) * (FS // _SLOW_FS)
    centres = np.arange(count // hop + 2) * hop * _SLOW_FS // FS
    corners = corner_hz[np.minimum(centres, len(corner_hz) - 1), None].astype(np.float32)
    # An amplifier passes nothing above 500 Hz, a quarter of the rate.
    hertz = fft.rfftfreq(_FRAME, 1 / FS)[: _FRAME // 4].astype(np.float32)
    ratio = (hertz / corners) ** 2
    power = ratio / ((ratio + 0.25) * (ratio + 1) ** 2)
    power *= _FRAME**2 / 4 / power.sum(axis=1, keepdims=True)
    noise = rng.standard_normal((*power.shape, 2), dtype=np.float32).view(np.complex64)[..., 0]
    frames = fft.irfft(noise * np.sqrt(power), _FRAME)
    # The squares of half-overlapping sine windows add to one, so the variance stays level.
    frames *= np.sin(np.pi * (np.arange(_FRAME, dtype=np.float32) + 0.5) / _FRAME)
    return (frames[:-1, hop:] + frames[1:, :hop]).ravel()[:count]


def _add_disturbances(samples: Samples, turns: FloatArray, rng: np.random.Generator) -> None:
    """Add amplifier noise, mains hum, skin movement with each turn, and tugs on the cable."""
    samples += rng.uniform(2, 6) * rng.standard_normal(len(samples), dtype=np.float32)

    second = np.arange(FS) / FS
    mains = 2 * np.pi * (_MAINS_HZ * second + rng.uniform())
    by_second = samples.reshape(-1, FS)
    by_second += rng.uniform(2, 7) * (np.sin(mains) + 0.3 * np.sin(3 * mains))

    crank = 2 * np.pi * (turns + rng.uniform())
    sway = rng.uniform(5, 20) * (np.sin(crank) + 0.5 * np.sin(2 * crank))
    samples += np.repeat(sway.astype(np.float32), FS // _SLOW_FS)

    for start in rng.integers(0, len(samples) - FS, rng.poisson(len(by_second) / 30)):
        ringing = np.sin(2 * np.pi * rng.uniform(4, 12) * second) * np.exp(-second / 0.12)
        samples[start : start + FS] += rng.normal(0, 250) * ringing
