"""Varied efforts of one muscle, with a known load and a known slowing of conduction."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from semgnet._common.output import staged_folder, write_csv
from semgnet._common.parallel import Progress, tracked
from semgnet.errors import InputError, check_choice
from semgnet.io import write_edf
from semgnet.recording import FloatArray, Recording
from semgnet.simulate._cohort import check_settings, refuse_existing
from semgnet.simulate._noise import sliding_noise, steps

EFFORTS = ("hold", "repetitions", "pedalling", "steps", "ramp", "postures", "pauses", "easy")
# Conduction that has slowed by this much counts as fatigue.
FATIGUED_PERCENT = 5.0
_RATES_HZ = (1000.0, 1000.0, 1259.0, 1926.0, 2000.0, 2000.0, 2148.0)
_COURSE_HZ = 50
_TIRING_SHARE = 0.65


@dataclass(frozen=True, eq=False)
class SimulatedEffort:
    """One simulated muscle at work, with the truth behind it.

    Attributes:
        emg: One channel, in uV.
        kind: One of `EFFORTS`.
        time_s: `(points,)`, the times of the next two.
        load: The effort, against that at the start. Near 0 in a pause.
        compression_percent: How far conduction has slowed, and with it the whole spectrum.
    """

    emg: Recording
    kind: str
    time_s: FloatArray
    load: FloatArray
    compression_percent: FloatArray

    @property
    def onset_s(self) -> float:
        """When the compression first reaches 5 %; infinite if it never does."""
        return float(
            self.time_s[self.compression_percent >= FATIGUED_PERCENT].min(initial=math.inf)
        )


def simulate_effort(
    number: int = 1, *, seed: int = 0, kind: str | None = None, tires: bool | None = None
) -> SimulatedEffort:
    """Simulate effort `number` of the series `seed`. Each has its own muscle and amplifier.

    Args:
        kind: One of `EFFORTS`; by default they take turns.
        tires: Whether the muscle fatigues; by default two in three do. "easy" never does.

    Example:
        >>> effort = semgnet.simulate.simulate_effort(kind="steps", tires=False)
        >>> effort.onset_s, float(effort.compression_percent.max())
        (inf, 0.0)
    """
    if min(number, seed) < 0:
        raise InputError(f"number is {number} and seed is {seed}; give whole numbers, 0 or more.")
    kind = kind or EFFORTS[(number - 1) % len(EFFORTS)]
    check_choice("The kind of effort", kind, EFFORTS)
    rng = np.random.default_rng([seed, number])
    by_chance = rng.uniform() < _TIRING_SHARE
    tires = kind != "easy" and (by_chance if tires is None else tires)
    shortest_s = 15 if kind in ("hold", "repetitions") and tires else 50
    duration_s = round(math.exp(rng.uniform(math.log(shortest_s), math.log(150))))
    time_s = np.arange(duration_s * _COURSE_HZ) / _COURSE_HZ

    load, strokes, posture = _plan(kind, time_s, rng)
    tired = _tiredness(load, rng) * tires
    slowing = rng.uniform(0.08, 0.38) * tired
    # A harder effort recruits faster fibres; how much that shows differs widely between muscles.
    log_speed = rng.normal(0.07, 0.07) * np.log(np.maximum(load * strokes, 0.1)) - slowing + posture
    log_speed += rng.uniform(0.01, 0.05) * _wander(time_s, rng.uniform(0.5, 3), rng)
    drive = rng.normal(0.1, 0.55) * tired + rng.uniform(0.06, 0.26) * _wander(time_s, 1.0, rng)
    emg = _record(time_s, load * strokes * np.exp(drive), np.exp(log_speed), rng)
    return SimulatedEffort(emg, kind, time_s, load, 100 * (1 - np.exp(-slowing)))


def write_efforts(
    folder: Path, *, people: int, seed: int = 0, progress: Progress | None = None
) -> None:
    """Write a study into a new folder, in which each simulated person makes every kind of effort.

    A study has one onset a row, so a row ends where the muscle has recovered from fatigue.
    """
    check_settings(people, seed)
    with staged_folder(folder, overwrite=True, mark="study.csv") as draft:
        refuse_existing(folder)
        rows = []
        for number in tracked(range(1, people * len(EFFORTS) + 1), progress):
            effort = simulate_effort(number, seed=seed)
            subject = f"sim{(number - 1) // len(EFFORTS) + 1:02d}"
            write_edf(effort.emg, draft / (file := f"emg/{subject}_{effort.kind}.edf"))
            fresh = effort.compression_percent < FATIGUED_PERCENT
            recovered = effort.time_s[fresh & (effort.time_s > effort.onset_s)]
            rows.append(
                {
                    "subject": subject,
                    "emg": file,
                    "exercise": effort.kind,
                    "end_s": recovered.min(initial=effort.emg.duration_s),
                    "fatigue_onset_s": "never" if math.isinf(effort.onset_s) else effort.onset_s,
                    "simulated": "true",
                }
            )
        write_csv(pd.DataFrame(rows), draft / "study.csv")


def _plan(kind: str, time_s: FloatArray, rng: np.random.Generator) -> tuple[FloatArray, ...]:
    """The load, its rise and fall within each stroke, and the log speed by posture."""
    load, strokes, posture = np.ones_like(time_s), np.ones_like(time_s), np.zeros_like(time_s)
    if kind in ("repetitions", "pedalling"):
        period_s = rng.uniform(2, 4.5) if kind == "repetitions" else rng.uniform(0.65, 1.1)
        turns = np.cumsum(np.exp(0.08 * _wander(time_s, 5.0, rng))) / (period_s * _COURSE_HZ)
        burst = np.sin(np.pi * turns) ** 2 if kind == "repetitions" else np.sin(np.pi * turns) ** 6
        strokes = (
            rng.uniform(0.05, 0.4)
            + burst * rng.lognormal(0, 0.12, int(turns[-1]) + 1)[turns.astype(int)]
        )
        # The muscle slides under the electrodes as the joint turns, and no two turns are alike.
        posture = rng.uniform(0, 0.2) * np.sin(2 * np.pi * (turns + rng.uniform()))
        posture += rng.uniform(0, 0.08) * _wander(time_s, period_s / 4, rng)
    if kind == "steps":
        stage, trial = steps(time_s, (12, 35), rng), steps(time_s, (2.5, 6), rng)
        load = np.exp(_each(stage, 0.7, rng) + _each(trial, rng.uniform(0.05, 0.3), rng))
        posture = _each(trial, rng.uniform(0.01, 0.06), rng)
    elif kind == "ramp" or (kind == "pedalling" and rng.uniform() < 0.5):
        load = np.exp(rng.uniform(-1.2, 1.2) * time_s / time_s[-1])
    elif kind == "postures":
        pose = steps(time_s, (3, 7), rng)
        load = np.exp(_each(pose, rng.uniform(0.4, 0.9), rng) + 0.25 * _wander(time_s, 1.0, rng))
        posture = _each(pose, rng.uniform(0.06, 0.17), rng)
    elif kind == "pauses":
        load = np.where(steps(time_s, (15, 40), rng) % 2, 0.02, 1.0)
    if kind in ("hold", "easy") and rng.uniform() < 0.25:
        posture = _each(steps(time_s, (20, 80), rng), 0.025, rng)
    return (
        ndimage.gaussian_filter1d(load / load[0], 0.1 * _COURSE_HZ),
        strokes,
        posture - posture.mean(),
    )


def _tiredness(load: FloatArray, rng: np.random.Generator) -> FloatArray:
    """From 0 up to 1. It grows with the load, at once or after a while, and fades in a pause."""
    resting = load < 0.03
    begun = np.arange(len(load)) >= rng.choice([0.0, rng.uniform(0, 0.6)]) * len(load)
    kept = np.where(resting, math.exp(-1 / (rng.uniform(10, 40) * _COURSE_HZ)), 1.0).cumprod()
    level = kept * np.cumsum(np.sqrt(load) * begun * ~resting / kept)
    return (level / (level.max() or 1.0)) ** rng.uniform(0.7, 1.5)


def _record(
    time_s: FloatArray, amplitude: FloatArray, speed: FloatArray, rng: np.random.Generator
) -> Recording:
    """What an amplifier makes of the muscle: with its own noise, hum, artefacts and limits."""
    fs, size = float(rng.choice(_RATES_HZ)), rng.lognormal(math.log(200), 0.8)
    t = np.arange(round(len(time_s) / _COURSE_HZ * fs)) / fs
    # Deep muscles and wide electrodes have a low corner; small muscles have a high one.
    high_hz = math.exp(rng.uniform(math.log(50), math.log(240)))
    low_hz, rise, fall = (
        high_hz * rng.uniform(0.25, 0.6),
        rng.uniform(1, 1.6),
        rng.uniform(1.6, 3),
    )

    def power(hertz: FloatArray) -> FloatArray:
        return (hertz**2 / (hertz**2 + low_hz**2)) ** rise / (1 + (hertz / high_hz) ** 2) ** fall

    x = sliding_noise(power, np.interp(t, time_s, speed), fs, rng) * np.interp(t, time_s, amplitude)
    x += math.exp(rng.uniform(math.log(0.01), math.log(0.12))) * rng.standard_normal(len(t))
    if rng.uniform() < 0.4:
        mains = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.03)) * t
        x += rng.lognormal(math.log(0.12), 0.9) * (np.sin(mains) + 0.3 * np.sin(3 * mains))
    ring = t[: round(fs / 2)]
    for start in rng.integers(0, len(t) - len(ring), rng.poisson(t[-1] * rng.exponential(0.03))):
        tug = np.sin(2 * np.pi * rng.uniform(4, 25) * ring) * np.exp(-ring / 0.1)
        x[start : start + len(ring)] += rng.normal(0, 4) * tug
    if rng.uniform() < 0.1:
        limit = np.quantile(np.abs(x), rng.uniform(0.98, 0.999))
        x = x.clip(-limit, limit)
    return Recording(size * x, fs, ("muscle",), "uV")


def _each(step: np.ndarray, spread: float, rng: np.random.Generator) -> FloatArray:
    """A random value for each step."""
    return rng.normal(0, spread, step[-1] + 1)[step]


def _wander(time_s: FloatArray, memory_s: float, rng: np.random.Generator) -> FloatArray:
    """A random drift of unit size that forgets its past over `memory_s` seconds."""
    kept = math.exp(-1 / (memory_s * _COURSE_HZ))
    shocks = math.sqrt(1 - kept**2) * rng.standard_normal(len(time_s))
    return signal.lfilter([1], [1, -kept], shocks, zi=[rng.standard_normal()])[0]
