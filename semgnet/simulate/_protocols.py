"""What a simulated muscle is asked to do, and how it tires."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, signal

from semgnet.recording import FloatArray
from semgnet.simulate._noise import COURSE_HZ, log_uniform, steps, wander

# A posture moves the spectrum along the frequency axis, and bends it in this many ways.
BENDS = 6
_BEND_SIZES = np.array([1, 1.1, 0.8, 0.6, 0.45, 0.35, 0.3])
RESTING_LOAD = 0.01


@dataclass(frozen=True)
class Protocol:
    """Courses `(points,)` at `COURSE_HZ`.

    Attributes:
        load: The effort, about 1 when the work starts; 0 at rest.
        strokes: The rise and fall of that effort within each movement.
        posture: `(points, 1 + BENDS)`: the log of the spectrum's speed, then its bends.
    """

    load: FloatArray
    strokes: FloatArray
    posture: FloatArray


def _steady(time_s: FloatArray) -> Protocol:
    return Protocol(np.ones_like(time_s), np.ones_like(time_s), np.zeros((len(time_s), 1 + BENDS)))


def _each(step: np.ndarray, spread: float, rng: np.random.Generator) -> FloatArray:
    """A random value for each step."""
    return rng.normal(0, spread, step.max() + 1)[step]


def _poses(
    step: np.ndarray, spread: float, rng: np.random.Generator, likeness: float = 0.0
) -> FloatArray:
    """A random posture for each step. Some muscles mostly shift with it, and some mostly bend."""
    sizes = spread * _BEND_SIZES * np.r_[1, np.full(BENDS, rng.uniform(0.4, 1.4))]
    # One posture may lead into a similar one.
    kept = rng.uniform(0, likeness)
    shocks = rng.standard_normal((step.max() + 2, 1 + BENDS))
    poses = signal.lfilter([math.sqrt(1 - kept**2)], [1, -kept], shocks[1:], 0, kept * shocks[:1])[
        0
    ]
    return (sizes * poses)[step]


def _hold(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    plan = _steady(time_s)
    if rng.uniform() < 0.3:
        # Getting into position takes more effort than staying there, or it builds up slowly.
        settling = np.exp(-time_s / rng.uniform(0.5, 3))
        plan = replace(plan, load=np.exp(rng.normal(0, 0.8) * settling))
    if rng.uniform() < 0.25:
        plan = replace(plan, posture=_poses(steps(time_s, (20, 80), rng), 0.02, rng))
    return plan


def _cyclic(
    time_s: FloatArray, period_s: float, sharpness: float, rng: np.random.Generator
) -> Protocol:
    pace = np.exp(rng.uniform(0.02, 0.15) * wander(len(time_s), 5.0, rng))
    turns = rng.uniform() + np.cumsum(pace) / (period_s * COURSE_HZ)
    turn = turns.astype(int)
    burst = np.abs(np.sin(np.pi * turns)) ** sharpness * np.exp(_each(turn, 0.12, rng))
    # The muscle slides under the electrodes as the joint turns, and no two turns are alike.
    swing = np.sin(2 * np.pi * (turns[:, None] + rng.uniform(size=1 + BENDS)))
    posture = rng.uniform(0, 0.22) * _BEND_SIZES * rng.uniform(0.3, 1.3, 1 + BENDS) * swing
    posture += _poses((2 * turns).astype(int), rng.uniform(0, 0.05), rng)
    return Protocol(np.ones_like(time_s), log_uniform(0.03, 0.7, rng) + burst, posture)


def _repetitions(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    return _cyclic(time_s, rng.uniform(1.6, 5), rng.uniform(1.5, 6), rng)


def _pedalling(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    plan = _cyclic(time_s, rng.uniform(0.6, 1.2), rng.uniform(3, 10), rng)
    plan = replace(plan, posture=plan.posture * rng.uniform())
    return replace(plan, load=_ramp(time_s, rng).load) if rng.uniform() < 0.6 else plan


def _ramp(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    share = time_s / time_s[-1]
    if rng.uniform() < 0.4:
        stages = rng.integers(3, 11)
        share = np.floor(share * stages * 0.999) / (stages - 1)
    end = math.exp(rng.uniform(0.3, 2) if rng.uniform() < 0.7 else -rng.uniform(0.3, 1.3))
    return replace(
        _steady(time_s), load=end**share if rng.uniform() < 0.5 else 1 + (end - 1) * share
    )


def _steps(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    stage, trial = steps(time_s, (10, 45), rng), steps(time_s, (2.5, rng.uniform(3, 7)), rng)
    log_load = _each(stage, rng.uniform(0.1, 1.3), rng) + _each(
        trial, log_uniform(0.05, 0.6, rng), rng
    )
    posture = _poses(trial, rng.uniform(0, 0.05), rng) + _poses(stage, rng.uniform(0, 0.035), rng)
    return Protocol(np.exp(log_load - log_load[0]), np.ones_like(time_s), posture)


def _postures(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    dwell_s = rng.uniform(2, 6)
    turn = pose = steps(time_s, (dwell_s, dwell_s * rng.uniform(1.01, 1.6)), rng)
    if rng.uniform() < 0.7:
        count = rng.integers(3, 15)
        pose = turn % count if rng.uniform() < 0.6 else rng.integers(0, count, turn[-1] + 1)[turn]
    log_load = _each(pose, rng.uniform(0.4, 1), rng) + _each(turn, 0.2, rng)
    log_load += rng.uniform(0.05, 0.3) * wander(len(time_s), 1.5, rng)
    posture = _poses(pose, rng.uniform(0.04, 0.16), rng, 0.8) + _poses(turn, 0.025, rng)
    return Protocol(np.exp(log_load - log_load.mean()), np.ones_like(time_s), posture)


def _bouts(time_s: FloatArray, work_s: float, rest_s: float, rng: np.random.Generator) -> Protocol:
    """Work and rest in turns. Nobody takes up quite the same load and posture twice."""
    count = int(time_s[-1] / (0.6 * (work_s + rest_s))) + 1
    lengths_s = np.tile([work_s, rest_s], count) * rng.uniform(0.6, 1.4, 2 * count)
    part = np.searchsorted(np.cumsum(lengths_s), time_s, side="right")
    plan = (_hold if rng.uniform() < 0.7 else _repetitions)(time_s, rng)
    log_load = _each(part, rng.uniform(0, 0.7), rng)
    load = np.where(part % 2, 0, plan.load * np.exp(log_load - log_load[0]))
    return Protocol(load, plan.strokes, plan.posture + _poses(part, rng.uniform(0, 0.08), rng))


def _pauses(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    return _bouts(time_s, rng.uniform(8, 35), log_uniform(4, 40, rng), rng)


def _easy(time_s: FloatArray, rng: np.random.Generator) -> Protocol:
    if rng.uniform() < 0.3:
        return _hold(time_s, rng)
    return _bouts(time_s, log_uniform(1, 10, rng), log_uniform(1, 10, rng), rng)


PROTOCOLS: dict[str, Callable[[FloatArray, np.random.Generator], Protocol]] = {
    "hold": _hold,
    "repetitions": _repetitions,
    "pedalling": _pedalling,
    "steps": _steps,
    "ramp": _ramp,
    "postures": _postures,
    "pauses": _pauses,
    "easy": _easy,
}


def draw_slowing(load: FloatArray, fastest: float, rng: np.random.Generator) -> FloatArray:
    """Minus the log of conduction's speed. It grows with work, and fades at rest.

    It may set in at once or late, and go on to the end, level off, or pass while the work goes on.
    On average it grows by no more than `fastest` a second.
    """
    resting = load < RESTING_LOAD
    share = np.arange(len(load)) / len(load)
    start = 0.0 if rng.uniform() < 0.5 else rng.uniform(0, 0.6)
    stop = 1.0 if rng.uniform() < 0.5 else start + rng.uniform(0.15, 0.8) * (1 - start)
    effort = load ** rng.uniform(0, 0.5) * (share > start) * (share < stop) * ~resting
    fading = resting / (log_uniform(8, 90, rng) * COURSE_HZ)
    if rng.uniform() < 0.25:
        fading = fading + (share > rng.uniform(stop, 1)) / (log_uniform(8, 40, rng) * COURSE_HZ)
    kept = np.exp(-np.cumsum(fading))
    level = kept * np.cumsum(effort / kept)
    deepest = 0.05 + fastest * np.count_nonzero(effort) / COURSE_HZ
    depth = rng.uniform(0.05, min(deepest, rng.choice([0.2, 0.45, 0.75], p=[0.25, 0.62, 0.13])))
    return depth * (level / (level.max() or 1.0)) ** log_uniform(0.6, 1.7, rng)


def draw_sudden_slowing(points: int, rng: np.random.Generator) -> FloatArray:
    """A deep slowing within seconds. No muscle does that, but a signal made for a test may."""
    since_s = (np.arange(points) - rng.uniform(0.15, 0.8) * points) / COURSE_HZ
    return rng.uniform(0.2, 0.7) * np.clip(since_s / log_uniform(0.1, 8, rng), 0, 1)


def with_surroundings(
    plan: Protocol, slowing: FloatArray, rng: np.random.Generator
) -> tuple[Protocol, FloatArray]:
    """Add what else a recording holds: rest before and after, and maximal contractions."""
    load, strokes, posture = plan.load, plan.strokes, plan.posture

    if not slowing.any() and rng.uniform() < 0.15:
        # A muscle that is warming up, or was tired before, conducts ever faster.
        slowing = -rng.uniform(0.2, 0.7) * draw_slowing(load, 0.005, rng)

    def lengthen(seconds: float, at_end: bool, new_load: float) -> None:
        nonlocal load, strokes, posture, slowing
        ends = (0, round(seconds * COURSE_HZ))[:: 1 if at_end else -1]
        load, strokes = (
            np.pad(load, ends, constant_values=new_load),
            np.pad(strokes, ends, "reflect"),
        )
        posture, slowing = np.pad(posture, (ends, (0, 0)), "reflect"), np.pad(slowing, ends, "edge")

    if rng.uniform() < 0.15:
        lengthen(rng.uniform(2, 10), True, max(load[-1], 0.5) * rng.uniform(2.5, 7))
    if rng.uniform() < 0.25:
        lengthen(seconds := log_uniform(1.5, 20, rng), True, 0)
        after_s = np.maximum(np.arange(-len(load), 0) / COURSE_HZ + seconds, 0)
        slowing = slowing * np.exp(-after_s / 40)
    if rng.uniform() < 0.05:
        lengthen(log_uniform(1, 15, rng), False, 0)
        lengthen(rng.uniform(2, 6), False, rng.uniform(2, 6))
    if rng.uniform() < 0.5:
        lengthen(
            log_uniform(0.7, 15, rng) if rng.uniform() < 0.85 else rng.uniform(15, 60), False, 0
        )
    return Protocol(load, strokes, posture), slowing


def eased(course: FloatArray, rng: np.random.Generator) -> FloatArray:
    """With its steps rounded off, as no muscle switches at once."""
    width = round(log_uniform(0.1, 1.0, rng) * COURSE_HZ)
    return ndimage.uniform_filter1d(course, width, axis=0, mode="nearest")
