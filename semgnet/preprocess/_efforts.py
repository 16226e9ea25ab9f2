"""The one offline rule for rest and work: a recording's efforts, their pauses and repetitions."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from semgnet._common.series import rows_of, values_at
from semgnet.preprocess._cycles import periodic_cycles
from semgnet.preprocess._gaps import true_runs
from semgnet.preprocess._levels import PAUSE_S, active_blocks, bouts
from semgnet.recording import FloatArray, Recording

_REST_S = 4.0  # a shorter pause lies between two repetitions
SHORTEST_EFFORT_S = 3.0
_STEP = 3.0  # from rest to the work on either side of it, in amplitude
# A weak stretch is an effort, and no fidgeting, only if it is sustained.
_WEAK_AMPLITUDE, _SUSTAINED_S = 0.25, 10.0
# Contractions up to so long, and up to so far apart, are the repetitions of intermittent work.
_BRIEF_S, _BRIEF_REST_S, _SERIES = 11.0, 16.0, 5
_TOO_BRIEF_S = 6.0
_FEWEST_REPETITIONS = 3


def find_efforts(
    recording: Recording, power: FloatArray, block_s: float, *, however_brief: bool = False
) -> FloatArray:
    """`(efforts, 2)` seconds, from its `block_power`. Without any, the whole is one effort.

    With `however_brief`, shorter bursts count in a recording that has nothing else.
    """
    spans, duration_s = np.empty((0, 2)), recording.duration_s
    if power.size:
        spans = _stretches_of_work(_across_gaps(recording, power, block_s), block_s)
        if however_brief and not len(spans):
            spans = bouts(active_blocks(power, block_s), 1 / block_s)
    if not len(spans):
        return np.array([[0.0, duration_s]])
    return np.where(spans > duration_s - 1.5 * block_s, duration_s, spans)


def pauses_in(power: FloatArray, block_s: float) -> NDArray[np.intp]:
    """`(pauses, 2)` blocks in which one muscle's `(blocks,)` rests for longer than a lull."""
    if not len(power):
        return np.empty((0, 2), dtype=np.intp)
    rests = true_runs(~_at_work(power[None], _amplitude(np.nan_to_num(power), block_s), block_s))
    return rests[np.diff(rests)[:, 0] * block_s > PAUSE_S]


def _across_gaps(recording: Recording, power: FloatArray, block_s: float) -> FloatArray:
    """Lost samples are no rest: their blocks take the power on either side. Zeros may be rest."""
    total = np.where(np.isfinite(power).any(axis=0), np.nansum(power, axis=0), np.nan)
    known, lost = np.flatnonzero(np.isfinite(total)), np.flatnonzero(np.isnan(total))
    for row in rows_of(recording) if len(lost) else ():
        middles = ((lost + 0.5) * block_s * recording.fs).astype(int)
        lost = lost[np.isnan(values_at(row, middles))]
    if len(known):
        total[lost] = np.interp(lost, known, total[known])
    return total[None]


def _amplitude(power: FloatArray, block_s: float) -> FloatArray:
    return np.sqrt(ndimage.median_filter(power, 2 * round(0.1 / block_s) + 1))


def _stretches_of_work(power: FloatArray, block_s: float) -> FloatArray:
    """Each stretch that stands above the noise floor is judged against its own level.

    So a light set beside a heavy one is found, with the same ends as it would have alone.
    """
    known = np.isfinite(power).any(axis=0)
    if known.sum() * block_s < SHORTEST_EFFORT_S:
        return np.empty((0, 2))
    rate, total = 1 / block_s, np.nansum(power, axis=0)
    amplitude = _amplitude(total, block_s)
    floor = _noise_floor(total, block_s)
    above = ndimage.binary_opening(amplitude > _STEP * floor, np.ones(round(0.3 * rate) | 1))
    islands = true_runs(above, bridge=_REST_S * rate)
    # Where the quietest second is light work and no rest, most of the work is not far above it.
    low = amplitude[~above & known]
    if not above.any() or (len(low) and np.median(low) > np.median(amplitude[above]) / 5):
        islands = np.array([[0, len(total)]])
    margin, found = round(rate), []
    for start, stop in islands:
        first = max(start - margin, 0)
        own = slice(first, stop + margin)
        found += [first + run for run in _parted(power[:, own], amplitude[own], block_s)]
    if not found:
        return np.empty((0, 2))
    runs = np.array(found)
    levels = np.array([np.quantile(amplitude[start:stop], 0.75) for start, stop in runs])
    lengths = np.diff(runs)[:, 0] * block_s
    strong = (
        levels >= _WEAK_AMPLITUDE * levels[lengths >= min(SHORTEST_EFFORT_S, lengths.max())].max()
    )
    sustained = (lengths >= _SUSTAINED_S) & (levels > 2 * _STEP * floor)
    efforts = _joined(runs[strong | sustained] * block_s)
    return efforts[np.diff(efforts)[:, 0] >= SHORTEST_EFFORT_S]


def idle_in(power: FloatArray, efforts: Sequence[slice], block_s: float) -> NDArray[np.bool_]:
    """`(efforts,)`, True where one muscle's `(blocks,)` rests, though it works in others."""
    known = np.nan_to_num(power)
    levels = np.sqrt([np.quantile(known[own], 0.9) if known[own].size else 0 for own in efforts])
    return (levels < _STEP * _noise_floor(power, block_s)) & (levels < levels.max() / 5)


def _noise_floor(power: FloatArray, block_s: float) -> float:
    """The amplitude of the quietest second of `(blocks,)`."""
    known = power[power > 0]
    size = max(round(1 / block_s), 1)
    return float(np.sqrt(ndimage.median_filter(known, size).min())) if len(known) else 0.0


def find_repetitions(power: FloatArray, block_s: float) -> FloatArray:
    """`(repetitions, 2)` seconds within one effort's `block_power`; none for a hold."""
    if not np.isfinite(power).any():
        return np.empty((0, 2))
    cycles = periodic_cycles(power, block_s)
    if not len(cycles):
        # Without a rhythm, contractions count if the muscle lets go for a good part of the time.
        active = active_blocks(power, block_s) | ~np.isfinite(power).any(axis=0)
        cycles = bouts(active, 1 / block_s)
        lengths = np.diff(cycles)[:, 0]
        if lengths.max(initial=0) > _BRIEF_S or lengths.sum() > 0.85 * len(active) * block_s:
            return cycles[:0]
    return cycles if len(cycles) >= _FEWEST_REPETITIONS else cycles[:0]


def _at_work(power: FloatArray, amplitude: FloatArray, block_s: float) -> NDArray[np.bool_]:
    """`(blocks,)`: rest lies below the level of the bursts, and far below the work beside it."""
    reach, working = round(_REST_S / block_s), active_blocks(power, block_s)
    bursts = amplitude * working
    for start, stop in true_runs(~working):
        sides = (bursts[max(start - reach, 0) : start], bursts[stop : stop + reach])
        work = min((np.median(side[side > 0]) for side in sides if side.any()), default=0.0)
        # A hold's amplitude can triple as the muscle tires, and its early part is not rest.
        if np.median(amplitude[start:stop]) > work / _STEP:
            working[start:stop] = True
    return working


def _parted(power: FloatArray, amplitude: FloatArray, block_s: float) -> list[NDArray[np.intp]]:
    """The first and last block of each part of a stretch, between rests."""
    working = _at_work(power, amplitude, block_s)
    counted = np.rint(bouts(working, 1 / block_s) / block_s)[:, 0]
    for start, stop in true_runs(working, bridge=1 / block_s):
        # A twitch does not lengthen an effort, nor cut a rest in two.
        working[start:stop] = start in counted or (stop - start) * block_s >= 1
    return list(true_runs(working, bridge=round(_REST_S / block_s)))


def _joined(spans: FloatArray) -> FloatArray:
    """Join each series of brief contractions: five or more, or fewer that are too short alone."""
    lengths = np.diff(spans)[:, 0]
    brief = lengths <= _BRIEF_S
    linked = brief[:-1] & brief[1:] & (spans[1:, 0] - spans[:-1, 1] <= _BRIEF_REST_S)
    kept = np.ones(len(spans), dtype=bool)
    for first, last in true_runs(linked):
        if last - first + 1 >= _SERIES or lengths[first : last + 1].max() < _TOO_BRIEF_S:
            spans[first, 1], kept[first + 1 : last + 1] = spans[last, 1], False
    return spans[kept]
