"""Which stretches of a muscle's signal an index is measured on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from semgnet.errors import InputError, check_choice
from semgnet.preprocess._gaps import GapBridge, missing_samples, true_runs
from semgnet.preprocess._windows import WindowSettings
from semgnet.preprocess.activity import active_mask, block_power, movement_cycles
from semgnet.recording import FloatArray, Recording

Bounds = NDArray[np.intp]

_LENGTHS_S = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
_LENGTHS_PER_SPAN = 20
_ENOUGH_CYCLES = 8
_PAUSE_S = 1.0  # a shorter lull lies between two strokes, and is not rest
_RESTING_AMPLITUDE = 0.2  # at most, as a share of the working one
_MOST_REST, _MOST_MISSING = 0.25, 0.1


@dataclass(frozen=True)
class Windowing:
    """How to cut a span into windows.

    Attributes:
        kind: "fixed", "cycles" (one window per movement), or "auto": cycles where at least
            eight are found and no length or step is given.
        length_s: Of fixed windows. None picks about a twentieth of the active time, 0.25 to 10 s.
        step_s: None is half the length.
        skip_rest: Leave out windows in which the muscle rests.
    """

    kind: str = "auto"
    length_s: float | None = None
    step_s: float | None = None
    skip_rest: bool = True

    def __post_init__(self) -> None:
        check_choice("The kind of windows", self.kind, ("auto", "fixed", "cycles"))
        for seconds in (self.length_s, self.step_s):
            if seconds is not None and not 0 < seconds < np.inf:
                raise InputError(f"A window's length or step is {seconds} s; give a time above 0.")
        if self.kind == "cycles" and (self.length_s or self.step_s):
            raise InputError("Movement cycles have their own lengths; drop the window and step.")


@dataclass(frozen=True, eq=False)
class Cut:
    """Windows `(windows, 2)` in samples for each channel, and their description in words."""

    bounds: list[Bounds]
    description: str


def cut_windows(
    recording: Recording, windowing: Windowing, fallback: Windowing | None = None
) -> Cut:
    """Each channel's usable windows: not mostly rest, and with few missing samples.

    `fallback` gives the fixed windows where "auto" finds no cycles; by default `windowing`.
    """
    fs, samples = recording.fs, recording.data.shape[1]
    active = [
        _working(row, fs) if windowing.skip_rest else np.ones(samples, dtype=bool)
        for row in recording.data
    ]
    cycles = _cycles(recording, windowing)
    if len(cycles):
        bounds = np.round(cycles * fs).astype(np.intp).clip(0, samples)
        description = f"one per movement cycle of about {np.median(np.diff(cycles)):.2g} s"
    else:
        fixed = fallback or windowing
        length = fixed.length_s or _suited_length(max(mask.sum() for mask in active) / fs)
        window = WindowSettings(length, fixed.step_s or length / 2)
        positions = range(window.count(samples, fs))
        bounds = np.array([window.bounds(i, fs) for i in positions], dtype=np.intp).reshape(-1, 2)
        description = f"{window.length_s:.3g} s long, every {window.step_s:.3g} s"

    kept = []
    for mask, missing in zip(active, missing_samples(recording.data, fs), strict=True):
        rest = 1 - _shares(mask, bounds)
        # A cycle holds its own pause; it is left out only if this muscle takes no part in it.
        usable = rest < 1 if len(cycles) else rest <= _MOST_REST
        kept.append(bounds[usable & (_shares(missing, bounds) <= _MOST_MISSING)])
    return Cut(kept, description)


def bridged(recording: Recording) -> FloatArray:
    """`(channels, samples)` with zero mean, joined without a step across gaps and dropouts."""
    data = recording.data
    missing = missing_samples(data, recording.fs)
    if missing.any():
        data = GapBridge(len(data)).push(data, missing)
    return data - data.mean(axis=1, keepdims=True)


def _cycles(recording: Recording, windowing: Windowing) -> FloatArray:
    if windowing.kind == "fixed" or windowing.length_s or windowing.step_s:
        return np.empty((0, 2))
    cycles = movement_cycles(recording)
    if windowing.kind == "auto":
        return cycles if len(cycles) >= _ENOUGH_CYCLES else cycles[:0]
    if not len(cycles):
        raise InputError("No movement cycles were found; use fixed windows (--windows fixed).")
    return cycles


def _working(samples: FloatArray, fs: float) -> NDArray[np.bool_]:
    """False in pauses that are far quieter than the work."""
    muscle = Recording(samples, fs)
    active, working = active_mask(muscle), np.ones(len(samples), dtype=bool)
    pauses = true_runs(~active)
    pauses = pauses[np.diff(pauses)[:, 0] > _PAUSE_S * fs]
    if len(pauses) and active.any():
        power, block_s = block_power(muscle)
        power = np.resize(np.repeat(np.nan_to_num(power[0]), round(block_s * fs)), len(samples))
        # A hold's amplitude can triple as the muscle tires, and its early part is not rest.
        limit = _RESTING_AMPLITUDE**2 * power[active].mean()
        for start, stop in pauses:
            working[start:stop] = np.median(power[start:stop]) > limit
    return working


def _suited_length(active_s: float) -> float:
    fitting = [length for length in _LENGTHS_S if length * _LENGTHS_PER_SPAN <= active_s]
    return max(fitting, default=_LENGTHS_S[0])


def _shares(mask: NDArray[np.bool_], bounds: Bounds) -> FloatArray:
    totals = np.concatenate([[0], np.cumsum(mask)])
    return np.diff(totals[bounds])[:, 0] / np.diff(bounds)[:, 0]
