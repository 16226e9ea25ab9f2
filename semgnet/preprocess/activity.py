"""When the muscles work. These look at the whole recording: they choose a span, not a feature."""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from semgnet._common.series import fill, length_of, rows_of
from semgnet.errors import DataWarning, InputError
from semgnet.preprocess._cycles import periodic_cycles
from semgnet.preprocess._envelopes import AN_ENVELOPE, processed_form
from semgnet.preprocess._filters import filter_in_place
from semgnet.preprocess._gaps import true_runs
from semgnet.preprocess._hum import find_hum, remove_hum
from semgnet.recording import FloatArray, Recording

__all__ = ["active_mask", "active_span", "movement_cycles", "resolve_span"]

_SMOOTHING_S = 0.2
_CONTRAST = 3.0  # work has at least this many times the amplitude of rest
_ACTIVE_SHARE = 0.25  # of the typical working amplitude
_PAUSE_S = 1.0  # shorter rests belong to the effort round them
_EFFORT_S = 2.0  # an effort this long always counts, however long the others are
_SERIES, _SERIES_S = 5, 20.0  # so many brief efforts within this time are repetitions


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
    efforts = bouts(active_mask(recording), recording.fs)
    if not len(efforts):
        return 0.0, recording.duration_s
    start, end = float(efforts[0, 0]), float(efforts[-1, 1])
    # So short a lull at either end may be the pause between two strokes.
    return (
        0.0 if start < _PAUSE_S / 2 else start,
        recording.duration_s if recording.duration_s - end < _PAUSE_S / 2 else end,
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
    first = max(round((efforts[0, 0] - _PAUSE_S) / block_s), 0)
    last = round((efforts[-1, 1] + _PAUSE_S) / block_s)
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


def active_blocks(power: FloatArray, block_s: float) -> NDArray[np.bool_]:
    """`(blocks,)`, True where the channels of a `block_power` together are above their rest."""
    usable = np.isfinite(power).sum(axis=0) > 0
    if not usable.any():
        return usable
    # The median forgets a spike, which a mean would smear into a burst.
    width = 2 * round(_SMOOTHING_S / block_s / 2) + 1
    amplitude = np.sqrt(ndimage.median_filter(np.nansum(power, axis=0)[usable], width))
    active = usable.copy()
    active[usable] = amplitude >= _rest_limit(amplitude)
    return active


def _rest_limit(amplitude: FloatArray) -> float:
    """The amplitude that parts rest from work, or 0 where there are not two such levels."""
    levels = np.sort(amplitude[amplitude > 0])
    if len(levels) < 2:
        return 0.0
    # Otsu's split of the log amplitudes: the one with the largest variance between the classes.
    below = np.arange(1, len(levels))
    logs = np.log(levels)
    between = np.cumsum(logs - logs.mean())[:-1] ** 2 / (below * (len(levels) - below))
    split = between.argmax() + 1
    rest, work = np.median(levels[:split]), np.median(levels[split:])
    if work < _CONTRAST * rest:
        # Rest may be too brief to win the split, yet it still lies far below the work.
        return float(_ACTIVE_SHARE * rest)
    return float(max(_ACTIVE_SHARE * work, 1.5 * rest))


def bouts(active: NDArray[np.bool_], rate: float) -> FloatArray:
    """`(efforts, 2)` seconds of the stretches of activity, without those too brief to count."""
    runs = true_runs(active, bridge=_PAUSE_S * rate) / rate
    lengths = runs[:, 1] - runs[:, 0]
    # Against the longest single burst: a set's later repetitions may run into one long stretch.
    longest = np.diff(true_runs(active)).max(initial=0) / rate
    counts = lengths >= min(_EFFORT_S, 0.25 * longest)
    brief = np.flatnonzero(~counts)
    for first in range(len(brief) - _SERIES + 1):
        series = brief[first : first + _SERIES]
        counts[series] |= runs[series[-1], 0] - runs[series[0], 0] <= _SERIES_S
    return runs[counts]


_BLOCK_S = 0.02
_AUDIBLE_HUM = 0.05


def block_power(recording: Recording) -> tuple[FloatArray, float]:
    """Mean square in blocks of about 20 ms, without offset, movement artefact and mains hum.

    An envelope is an amplitude already, and is only squared.

    Returns:
        `(channels, blocks)`, NaN where a block is flat or misses a sample; and a block's seconds.
    """
    fs = recording.fs
    size = max(round(_BLOCK_S * fs), 2)
    count = length_of(recording) // size
    power = np.full((len(recording.names), count), np.nan)
    # One muscle is in memory at a time, as hum is filtered out backwards too.
    blocks = np.empty((count, size))
    for row, samples in zip(power, rows_of(recording), strict=True):
        fill(blocks.ravel(), samples[: blocks.size])
        smooth = processed_form(blocks.ravel(), fs) == AN_ENVELOPE
        row[:] = _envelope_power(blocks) if smooth else _filtered_power(blocks, fs)
    return power, size / fs


def _envelope_power(blocks: FloatArray) -> FloatArray:
    level = blocks.mean(axis=1)
    level[~np.isfinite(level)] = np.nan
    # Its rest may be exactly zero, which would read as no signal at all.
    return (level - min(np.nanmin(level), 0) + 1e-3 * np.nanstd(level)) ** 2


def _filtered_power(blocks: FloatArray, fs: float) -> FloatArray:
    """`(blocks,)` from `(blocks, samples)`, which it overwrites."""
    with np.errstate(invalid="ignore"):
        spread = np.ptp(blocks, axis=1)
    usable = np.isfinite(spread) & (spread > 0)
    if not usable.any():
        return np.full(len(blocks), np.nan)
    blocks -= blocks[usable.argmax(), 0]
    # Blank blocks are held, or a dropout to zero would make the filter ring.
    for start, stop in true_runs(~usable):
        blocks[start:stop] = blocks[start - 1, -1] if start else 0.0
    x = blocks.ravel()
    # The fixed notches below leave the harmonics, which can make rest as loud as light work.
    hum = find_hum(x, fs, evenly=True)
    if hum.share > _AUDIBLE_HUM:
        remove_hum(x, fs, hum.mains_hz)
    sections = [signal.butter(4, min(20.0, fs / 8), "highpass", fs=fs, output="sos")]
    sections += [
        signal.tf2sos(*signal.iirnotch(mains, 15, fs=fs)) for mains in (50, 60) if mains < fs / 2
    ]
    filter_in_place(np.vstack(sections), x)
    return np.where(usable, np.einsum("ij,ij->i", blocks, blocks) / blocks.shape[1], np.nan)
