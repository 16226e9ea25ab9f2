"""When the muscles work. These look at the whole recording: they choose a span, not a feature."""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from semgnet._common.series import length_of
from semgnet.errors import DataWarning, InputError
from semgnet.preprocess._cycles import periodic_cycles
from semgnet.preprocess._efforts import find_efforts
from semgnet.preprocess._levels import PAUSE_S, active_blocks, block_power, bouts
from semgnet.recording import FloatArray, Recording

__all__ = ["active_mask", "active_span", "movement_cycles", "resolve_span"]


def active_mask(recording: Recording) -> NDArray[np.bool_]:
    """`(samples,)`, True where the channels together are above their resting amplitude.

    A recording with no clear second level counts as active throughout: without a unit or a
    reference contraction, steady work cannot be told from steady rest.
    """
    power, block_s = block_power(recording)
    samples = length_of(recording)
    if not power.size:
        return np.ones(samples, dtype=bool)
    mask = np.repeat(active_blocks(power, block_s), round(block_s * recording.fs))
    return np.pad(mask, (0, samples - len(mask)), mode="edge")


def active_span(recording: Recording) -> tuple[float, float]:
    """Seconds from the start of the first effort to the end of the last.

    Twitches before and after are left out; pauses in between are kept. A recording without rest,
    or without any signal, keeps its whole span.
    """
    efforts = find_efforts(recording, *block_power(recording), however_brief=True)
    start, end = float(efforts[0, 0]), float(efforts[-1, 1])
    # So short a lull at either end may be the pause between two strokes.
    return (
        0.0 if start < PAUSE_S / 2 else start,
        recording.duration_s if recording.duration_s - end < PAUSE_S / 2 else end,
    )


def resolve_span(
    recording: Recording,
    start_s: float | Literal["auto"] | None,
    end_s: float | Literal["auto"] | None,
) -> tuple[float, float]:
    """A span in seconds: None is that end of the recording, "auto" that end of the active span.

    An end beyond the recording is moved to its last sample.

    Raises:
        InputError: The span holds no samples.
    """
    duration = recording.duration_s
    found = active_span(recording) if "auto" in (start_s, end_s) else (0.0, duration)
    start = found[0] if start_s == "auto" else float(start_s or 0.0)
    end = found[1] if end_s == "auto" else duration if end_s is None else float(end_s)
    if not 0 <= start < min(end, duration) or np.isnan(end):
        raise InputError(
            f"The span from {start:g} s to {end:g} s holds no samples; "
            f"choose a start and a later end within 0 to {duration:g} s."
        )
    end = min(end, duration)
    if start_s == end_s == "auto" and end - start < 0.2 * duration:
        warnings.warn(
            f"The active span is only {start:.1f} to {end:.1f} s of {duration:.1f} s. "
            "If that is an artefact and not the effort, give the start and end in seconds.",
            DataWarning,
            stacklevel=2,
        )
    return start, end


def movement_cycles(recording: Recording) -> FloatArray:
    """`(cycles, 2)` start and end seconds of each repetition: a pedal turn, a stride, a lift.

    Rhythmic movement is cut at the quietest moments, so each cycle holds one whole burst of the
    leading muscles. Without a rhythm, each separate contraction is a cycle. One sustained
    contraction has no cycles.
    """
    power, block_s = block_power(recording)
    if not power.size:
        return np.empty((0, 2))
    active = active_blocks(power, block_s)
    efforts = bouts(active, 1 / block_s)
    if not len(efforts):
        return np.empty((0, 2))
    first = max(round((efforts[0, 0] - PAUSE_S) / block_s), 0)
    last = round((efforts[-1, 1] + PAUSE_S) / block_s)
    cycles = periodic_cycles(power[:, first:last], block_s) + first * block_s
    if len(cycles):
        # In a pause between two sets, noise makes peaks too.
        blocks = np.rint(cycles / block_s).astype(int)
        return cycles[[active[start:end].any() for start, end in blocks]]
    # A dropout does not cut a contraction in two.
    known = np.flatnonzero(np.isfinite(power).any(axis=0))
    bridged = np.interp(np.arange(len(active)), known, active[known]) > 0.5
    efforts = bouts(bridged, 1 / block_s)
    return efforts if len(efforts) > 1 else np.empty((0, 2))
