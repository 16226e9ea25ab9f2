"""Which stretches of a muscle's signal an index is measured on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from semgnet.errors import InputError, check_choice
from semgnet.preprocess import (
    FEWEST_WINDOW_SAMPLES,
    GapBridge,
    WindowSettings,
    block_power,
    missing_samples,
    pauses_in,
)
from semgnet.preprocess.activity import movement_cycles
from semgnet.recording import FloatArray, Recording

Bounds = NDArray[np.intp]
Mask = NDArray[np.bool_]

NO_CYCLES = "No movement cycles were found; use fixed windows (--windows fixed)."
_LENGTHS_S = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
_LENGTHS_PER_SPAN = 20
_ENOUGH_CYCLES = 8
_MOST_REST, _MOST_MISSING = 0.25, 0.1


@dataclass(frozen=True)
class Windowing:
    """How to cut a span into windows.

    Attributes:
        kind: "fixed", "cycles" (one window per movement), or "auto": cycles where at least
            five are found (eight for the papers' presets) and no length or step is given.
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
    power, block_s = block_power(recording)
    active = [working(row, block_s, fs, samples, windowing) for row in power]
    cycles = _cycles(recording, windowing)
    active_s = max(mask.sum() for mask in active) / fs
    bounds, description = lay_windows(samples, fs, cycles, fallback or windowing, active_s)
    kept = [
        bounds[usable(bounds, mask, missing_samples(row[None], fs)[0], cyclic=bool(len(cycles)))]
        for mask, row in zip(active, recording.data, strict=True)
    ]
    return Cut(kept, description)


def lay_windows(
    samples: int, fs: float, cycles_s: FloatArray, fixed: Windowing, active_s: float
) -> tuple[Bounds, str]:
    """A window for each cycle, or without any the fixed ones; and their description."""
    if len(cycles_s):
        bounds = np.round(cycles_s * fs).astype(np.intp).clip(0, samples)
        return bounds, f"one per movement cycle of about {np.median(np.diff(cycles_s)):.2g} s"
    # An envelope may be sampled so slowly that the usual lengths hold too few samples.
    length = fixed.length_s or max(_suited_length(active_s), FEWEST_WINDOW_SAMPLES / fs)
    window = WindowSettings(length, fixed.step_s or length / 2)
    positions = range(window.count(samples, fs))
    bounds = np.array([window.bounds(i, fs) for i in positions], dtype=np.intp).reshape(-1, 2)
    return bounds, f"{window.length_s:.3g} s long, every {window.step_s:.3g} s"


def usable(bounds: Bounds, active: Mask, missing: Mask, *, cyclic: bool) -> Mask:
    """`(windows,)`, True for those that are not mostly rest and miss few samples."""
    rest = 1 - _shares(active, bounds)
    # A cycle holds its own pause; it is left out only if this muscle takes no part in it.
    return (rest < 1 if cyclic else rest <= _MOST_REST) & (
        _shares(missing, bounds) <= _MOST_MISSING
    )


def bridged(recording: Recording) -> FloatArray:
    """`(channels, samples)` with zero mean, joined without a step across gaps and dropouts."""
    data = recording.data
    missing = missing_samples(data, recording.fs)
    if missing.any():
        data = GapBridge(len(data)).push(data, missing)
    return data - data.mean(axis=1, keepdims=True)


def _cycles(recording: Recording, windowing: Windowing) -> FloatArray:
    cycles = movement_cycles(recording) if follows_cycles(windowing) else np.empty((0, 2))
    if windowing.kind == "cycles" and not len(cycles):
        raise InputError(NO_CYCLES)
    return cycles if windowing.kind == "cycles" or len(cycles) >= _ENOUGH_CYCLES else cycles[:0]


def follows_cycles(windowing: Windowing) -> bool:
    """Whether movement cycles, if there are any, are to be the windows."""
    return not (windowing.kind == "fixed" or windowing.length_s or windowing.step_s)


def working(
    power: FloatArray, block_s: float, fs: float, samples: int, windowing: Windowing
) -> Mask:
    """`(samples,)` from a muscle's `block_power`: False in pauses far quieter than the work."""
    mask = np.ones(samples, dtype=bool)
    size = round(block_s * fs)
    for start, stop in pauses_in(power, block_s) if windowing.skip_rest else ():
        mask[start * size : samples if stop == len(power) else stop * size] = False
    return mask


def _suited_length(active_s: float) -> float:
    fitting = [length for length in _LENGTHS_S if length * _LENGTHS_PER_SPAN <= active_s]
    return max(fitting, default=_LENGTHS_S[0])


def _shares(mask: Mask, bounds: Bounds) -> FloatArray:
    return np.array([np.count_nonzero(mask[a:b]) / max(b - a, 1) for a, b in bounds], dtype=float)
