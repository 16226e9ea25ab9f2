"""One person's incremental cycling test: its course, its gas exchange and its EMG.

Time 0 is the start of the first stage, which is also the first EMG sample.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from semgnet.recording import FloatArray, Recording
from semgnet.simulate._noise import log_uniform

PAPER_STAGE_S = 120.0
FIRST_LOAD_W = 50.0
LOAD_STEP_W = 25.0
# The share of the final fatigue that builds up evenly; the rest comes after the threshold.
_STEADY_FATIGUE = 0.2


@dataclass(frozen=True)
class Course:
    """The times of one test in seconds: a stage, both thresholds, and exhaustion."""

    stage_s: float
    vt1_s: float
    compensation_s: float
    duration_s: int

    def load_w(self, time_s: FloatArray) -> FloatArray:
        """The ergometer's load; 0 before the test and after exhaustion."""
        load = FIRST_LOAD_W + LOAD_STEP_W * np.floor(time_s / self.stage_s)
        return np.where((time_s >= 0) & (time_s < self.duration_s), load, 0.0)

    def fatigue(self, time_s: FloatArray) -> FloatArray:
        """From 0 at the start to 1 at exhaustion: slowly up to the threshold, then fast."""
        beyond = np.clip((time_s - self.vt1_s) / (self.duration_s - self.vt1_s), 0.0, 1.0)
        steady = np.clip(time_s / self.duration_s, 0.0, 1.0)
        return _STEADY_FATIGUE * steady + (1 - _STEADY_FATIGUE) * beyond**0.7


def draw_course(rng: np.random.Generator, stage_s: float) -> Course:
    """A person who gives up at 200 to 300 W, with thresholds that vary apart from that."""
    duration_s = round(rng.uniform(6.5, 11.0) * stage_s)
    return Course(
        stage_s=stage_s,
        vt1_s=round(rng.uniform(0.38, 0.60) * duration_s, 1),
        compensation_s=rng.uniform(0.80, 0.86) * duration_s,
        duration_s=duration_s,
    )


_ROW_S = 5.0
_STEP_S = 0.25
_DEPTH_NOISE = 0.025  # deep and shallow breaths move VO2, VCO2 and VE together
_SENSOR_NOISE = 0.007


def simulate_gas(course: Course, rng: np.random.Generator) -> tuple[pd.DataFrame, float, float]:
    """Rest, the test and recovery.

    Returns:
        The rows on the cart's clock; the offset in seconds that turns that clock into the
        EMG's; and the noise-free VO2 at the threshold in mL/min.
    """
    rest_s = round(rng.uniform(0.6, 1.0) * course.stage_s)
    time_s = np.arange(-rest_s, course.duration_s + course.stage_s / 2, _STEP_S)
    load = course.load_w(time_s)

    # The body's lag shrinks with the stages, so a short test is the whole one played faster.
    lag_s = rng.uniform(30, 45) * course.stage_s / PAPER_STAGE_S
    kept = np.exp(-_STEP_S / lag_s)
    demand = np.where(load > 0, rng.uniform(150, 250) + rng.uniform(9.5, 10.8) * load, 0.0)
    resting = rng.uniform(250, 350)
    vo2 = resting + signal.lfilter([1 - kept], [1, -kept], demand)

    # Beaver's V-slope: buffering lactate adds CO2 in proportion to the VO2 above the threshold.
    vt1_vo2 = float(np.interp(course.vt1_s, time_s, vo2))
    vco2 = 0.8 * resting + rng.uniform(0.88, 0.96) * (vo2 - resting)
    vco2 += rng.uniform(0.35, 0.5) * np.maximum(vo2 - vt1_vo2, 0.0)

    # Ventilation follows CO2 until the compensation point, and outruns it from there.
    excess = np.maximum(vco2 - np.interp(course.compensation_s, time_s, vco2), 0.0)
    ve = 3.5 + rng.uniform(23, 28) * (vco2 + rng.uniform(0.6, 0.9) * excess) / 1000

    row_s = np.arange(_ROW_S, time_s[-1] + rest_s, _ROW_S)
    on_emg_clock = row_s - rest_s
    rows = np.array([np.interp(on_emg_clock, time_s, clean) for clean in (vo2, vco2, ve)])
    depth = 1 + _DEPTH_NOISE * rng.standard_normal(len(row_s))
    vo2, vco2, ve = rows * depth * (1 + _SENSOR_NOISE * rng.standard_normal(rows.shape))

    # The alveolar gas equations at sea level, with dead space as a fixed part plus a share of VE.
    petco2 = 0.863 * vco2 / (0.87 * (ve - 2.0))
    peto2 = 149 - petco2 * (0.21 + 0.79 * vo2 / vco2)
    table = pd.DataFrame(
        {
            "time (s)": row_s.astype(int),
            "VO2 (mL/min)": vo2.round().astype(int),
            "VCO2 (mL/min)": vco2.round().astype(int),
            "VE (L/min)": ve.round(1),
            "PetO2 (mmHg)": peto2.round(1),
            "PetCO2 (mmHg)": petco2.round(1),
            "load (W)": course.load_w(on_emg_clock).astype(int),
        }
    )
    return table, -float(rest_s), vt1_vo2


FS = 2000
_SLOW_FS = 200  # envelopes change slowly, and are ten times cheaper at this rate
_FRAME = 1024
_MAINS_HZ = 50
_STEADY_SLOWING = 0.04
_USUAL_NOISE_UV = 4.0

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


class Bend(NamedTuple):
    """A muscle that follows the load in straight lines, with a known corner between them."""

    time_s: float
    steepening: float = 1.0  # of amplitude over load, as a factor; 1 is no bend
    slowing: float = 0.0  # the share by which the spectrum falls from there to the end


def _straight_lines(
    bend: Bend, course: Course, time_s: FloatArray, load: FloatArray, gradient: float
) -> tuple[FloatArray, FloatArray]:
    """The factors on amplitude and on frequency; `load` is in units of the first stage's."""
    beyond_s = np.maximum(time_s - bend.time_s, 0.0)
    added_load = LOAD_STEP_W / FIRST_LOAD_W * beyond_s / course.stage_s
    drive = 1 + gradient * (load - 1 + (bend.steepening - 1) * added_load)
    slowed = bend.slowing * beyond_s / (course.duration_s - bend.time_s)
    return drive, 1 - _STEADY_SLOWING * time_s / course.duration_s - slowed


class Response(NamedTuple):
    """How one person's spectrum answers an incremental test, and how noisy the recording is."""

    rise: float  # of frequency from the first load to the last, as a share
    compression: float  # by fatigue, at exhaustion
    noise_uv: float


def draw_response(rises: bool, rng: np.random.Generator) -> Response:
    """As published: the spectrum falls only faintly, and in some people it rises with the load.

    Latasa et al. 2016 (J. Sports Sci. Med. 15:148) saw it rise in half of 14 cyclists. The sizes
    are this project's choice.
    """
    rise, compression = (
        rng.uniform((0.08, 0), (0.2, 0.05)) if rises else rng.uniform((0, 0.04), (0.02, 0.12))
    )
    return Response(rise, compression, log_uniform(2, 20, rng))


def simulate_emg(
    course: Course,
    rng: np.random.Generator,
    bends: Mapping[str, Bend] | None = None,
    response: Response | None = None,
) -> tuple[Recording, FloatArray]:
    """The recording in uV, and the seconds at which the crank passes top dead centre.

    A muscle that is named in `bends` follows its bend, and not the course's fatigue. Without a
    `response`, every spectrum is clearly compressed.
    """
    # What makes the person is drawn before any noise, so that it is the same at any stage length.
    build, spectrum_scale = rng.lognormal(0.0, [0.3, 0.1])
    compression, extra_drive = rng.uniform(0.14, 0.28), rng.uniform(0.15, 0.5)
    cadence_rpm, first_turn = rng.uniform(62, 68), rng.uniform()
    rise, compression, noise_uv = response or (0.0, compression, _USUAL_NOISE_UV)
    muscle_rngs = rng.spawn(len(_MUSCLES))

    time_s = np.arange(course.duration_s * _SLOW_FS) / _SLOW_FS
    rpm = np.clip(cadence_rpm + 1.2 * _wander(time_s, 5.0, rng), 60, 70)
    turns = first_turn + np.cumsum(rpm) / (60 * _SLOW_FS)
    fatigue = course.fatigue(time_s)
    load = ndimage.uniform_filter1d(course.load_w(time_s), 2 * _SLOW_FS) / FIRST_LOAD_W

    data = np.empty((len(_MUSCLES), course.duration_s * FS))
    for row, (name, muscle), own in zip(data, _MUSCLES.items(), muscle_rngs, strict=True):
        gain, corner, tiring = own.lognormal(0.0, [0.2, 0.06, 0.2])
        exponent = muscle.load_exponent * own.uniform(0.8, 1.2)
        tired = muscle.fatigability * tiring * fatigue
        drive, pace = load**exponent * (1 + extra_drive * tired), 1 - compression * tired
        pace *= 1 + rise * (load - 1) / (load.max() - 1)
        if bends and name in bends:
            drive, pace = _straight_lines(bends[name], course, time_s, load, exponent)
        envelope = build * gain * muscle.amplitude_uv * _bursts(turns, muscle, own)
        envelope *= drive
        envelope *= np.exp(0.05 * _wander(time_s, course.stage_s / 4, own))
        corner_hz = spectrum_scale * corner * muscle.corner_hz * pace
        corner_hz *= np.exp(0.015 * _wander(time_s, course.stage_s / 4, own))

        samples = _interference(corner_hz, own)
        samples *= np.repeat(envelope.astype(np.float32), FS // _SLOW_FS)
        _add_disturbances(samples, turns, noise_uv, own)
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


def _add_disturbances(
    samples: Samples, turns: FloatArray, noise_uv: float, rng: np.random.Generator
) -> None:
    """Add amplifier noise, mains hum, skin movement with each turn, and tugs on the cable."""
    samples += (
        noise_uv
        / _USUAL_NOISE_UV
        * rng.uniform(2, 6)
        * rng.standard_normal(len(samples), dtype=np.float32)
    )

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
