"""Varied efforts of one muscle, with a known load and a known slowing of conduction."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from semgnet._common.output import staged_folder, write_csv
from semgnet._common.parallel import Progress, tracked
from semgnet.errors import InputError, check_choice
from semgnet.io import write_edf
from semgnet.recording import FloatArray, Recording
from semgnet.simulate._amplifier import record
from semgnet.simulate._cohort import check_settings, refuse_existing
from semgnet.simulate._muscle import getting_ready, simulate_muscle
from semgnet.simulate._noise import COURSE_HZ, log_uniform
from semgnet.simulate._protocols import (
    PROTOCOLS,
    draw_slowing,
    draw_sudden_slowing,
    with_surroundings,
)

EFFORTS = tuple(PROTOCOLS)
# Conduction that has slowed by this much counts as fatigue.
FATIGUED_PERCENT = 5.0
_RATES_HZ = (1000.0, 1000.0, 1259.0, 1926.0, 2000.0, 2000.0, 2148.0)
_LOWEST_RATE_HZ, _SHORTEST_S = 200, 5
_TIRING_SHARE = 0.65
# The most by which conduction slows in a second of work. Relief between efforts keeps it lower.
_FASTEST, _FASTEST_WITH_RELIEF, _SUDDEN_SHARE = 0.025, 0.006, 0.07


@dataclass(frozen=True, eq=False)
class SimulatedEffort:
    """One simulated muscle at work, with the truth behind it.

    Attributes:
        emg: One channel, in uV.
        kind: One of `EFFORTS`.
        time_s: `(points,)`, the times of the next two.
        load: The effort, against that at the start. 0 at rest.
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
    number: int = 1,
    *,
    seed: int = 0,
    kind: str | None = None,
    tires: bool | None = None,
    fs: float | None = None,
    duration_s: float | None = None,
    as_recorded: bool = False,
) -> SimulatedEffort:
    """Simulate effort `number` of the series `seed`. Each has its own muscle and amplifier.

    Args:
        kind: One of `EFFORTS`; by default they take turns.
        tires: Whether the muscle fatigues; by default two in three do. "easy" never does.
        fs: The sampling rate in Hz; by default one from 1000 to 2148.
        duration_s: Of the work; by default from 15 to 150.
        as_recorded: Add what a laboratory's files hold besides: rest before and after the work,
            a closing maximal contraction, and worse faults of cable and amplifier.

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
    drawn_s, drawn_hz = round(log_uniform(shortest_s, 150, rng)), float(rng.choice(_RATES_HZ))
    duration_s, fs = duration_s or drawn_s, fs or drawn_hz
    if not (_LOWEST_RATE_HZ <= fs < math.inf and _SHORTEST_S <= duration_s < math.inf):
        raise InputError(
            f"fs is {fs} and duration_s is {duration_s}; give at least {_LOWEST_RATE_HZ} Hz and "
            f"{_SHORTEST_S} s."
        )

    plan = PROTOCOLS[kind](np.arange(round(duration_s * COURSE_HZ)) / COURSE_HZ, rng)
    fastest = _FASTEST_WITH_RELIEF if kind in ("postures", "pauses") else _FASTEST
    slowing = draw_slowing(plan.load, fastest, rng) * tires
    if kind == "hold" and rng.uniform() < _SUDDEN_SHARE:
        slowing = draw_sudden_slowing(len(slowing), rng) * tires
    if as_recorded:
        plan, slowing = with_surroundings(plan, slowing, rng)
    muscle = simulate_muscle(plan, slowing, fs, rng)
    if as_recorded:
        muscle += getting_ready(plan, fs, rng.spawn(1)[0])
    x = record(muscle, plan.load * plan.strokes, fs, as_recorded, rng)
    emg = Recording(rng.lognormal(math.log(200), 0.8) * x, fs, ("muscle",), "uV")
    time_s = np.arange(len(slowing)) / COURSE_HZ
    return SimulatedEffort(emg, kind, time_s, plan.load, -100 * np.expm1(-slowing))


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
