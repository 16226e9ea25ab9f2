"""The muscles' power over time, and the level that parts their bursts from the quiet between."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from semgnet._common.series import fill, length_of, rows_of, sections
from semgnet.preprocess._envelopes import AN_ENVELOPE, processed_form
from semgnet.preprocess._filters import filter_in_place
from semgnet.preprocess._gaps import true_runs
from semgnet.preprocess._hum import SETTLING_S, find_hum, remove_hum
from semgnet.recording import FloatArray, Recording

_SMOOTHING_S = 0.2
_CONTRAST = 3.0  # work has at least this many times the amplitude of rest
_ACTIVE_SHARE = 0.25  # of the typical working amplitude
PAUSE_S = 1.0  # shorter rests belong to the effort round them
_EFFORT_S = 2.0  # an effort this long always counts, however long the others are
_SERIES, _SERIES_S = 5, 20.0  # so many brief efforts within this time are repetitions
_BLOCK_S = 0.02
_AUDIBLE_HUM = 0.05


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
    runs = true_runs(active, bridge=PAUSE_S * rate) / rate
    lengths = runs[:, 1] - runs[:, 0]
    # Against the longest single burst: a set's later repetitions may run into one long stretch.
    longest = np.diff(true_runs(active)).max(initial=0) / rate
    counts = lengths >= min(_EFFORT_S, 0.25 * longest)
    brief = np.flatnonzero(~counts)
    for first in range(len(brief) - _SERIES + 1):
        series = brief[first : first + _SERIES]
        counts[series] |= runs[series[-1], 0] - runs[series[0], 0] <= _SERIES_S
    return runs[counts]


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
    for row, whole in zip(power, rows_of(recording), strict=True):
        samples = whole[: count * size]
        smooth = processed_form(samples, fs) == AN_ENVELOPE
        for wide, own in sections(len(samples), round(SETTLING_S * fs), size):
            blocks = np.empty((len(samples[wide]) // size, size))
            fill(blocks.ravel(), samples[wide])
            found = blocks.mean(axis=1) if smooth else _filtered_power(blocks, fs)
            kept = found[own.start // size : own.stop // size]
            row[(wide.start + own.start) // size :][: len(kept)] = kept
        if smooth:
            row[:] = _envelope_power(row)
    return power, size / fs


def _envelope_power(level: FloatArray) -> FloatArray:
    level = np.where(np.isfinite(level), level, np.nan)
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
