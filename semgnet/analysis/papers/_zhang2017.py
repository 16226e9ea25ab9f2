"""Mode counts, alignment and mixing over several muscles, after Zhang et al. 2017."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from semgnet._common.parallel import Progress, map_threads, worker_count
from semgnet.analysis._decomposition import method_options
from semgnet.analysis._result import Analysis, finish, label, loudest, present
from semgnet.analysis._windows import bridged
from semgnet.decompose import decompose, mode_alignment, mode_mixing
from semgnet.errors import InputError
from semgnet.io import read_channels
from semgnet.preprocess import hold_gaps
from semgnet.preprocess.activity import movement_cycles
from semgnet.recording import FloatArray, Recording
from semgnet.stats import across_people, paired_t_tests, repeated_anova
from semgnet.study import AnySource, Batch, Segment, located

METHODS = ("eemd", "memd", "na_memd")
ZHANG_MEASURES = ("modes", "alignment", "mixing")
_MOVEMENT_S = 2.0
_PAPER_OPTIONS: dict[str, dict[str, Any]] = {
    # EEMD's default limit on the modes would give every muscle the same count by construction.
    "eemd": {"trials": 50, "max_imfs": 64},
    "memd": {"envelope_ratio": 0.2},
    "na_memd": {"envelope_ratio": 0.2},
}


def zhang2017(
    source: AnySource,
    *,
    methods: Sequence[str] = METHODS,
    angle: str | None = None,
    max_movements: int = 10,
    trials: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Decompose each movement's muscles with each method, and compare the methods.

    Args:
        source: As for `trend`, like the last two. Each recording needs two muscles or more.
        methods: From `semgnet.decompose.METHODS`.
        angle: The joint-angle channel that shows the movements; by default the first in degrees.
            Without one the EMG's cycles are used, and without those its most active 2 s.
        max_movements: A recording with more has so many taken, evenly spread.
        trials: Of the ensembles; None is the paper's 50 for EEMD.

    Returns:
        Tables `movements` (each movement and method), `counts` (modes of each muscle),
        `recordings` and `summary`; for three people or more `anova` and `tests`.
    """
    options = {
        method: _PAPER_OPTIONS.get(method, {}) | own
        for method, own in method_options(methods, trials=trials).items()
    }
    if max_movements < 1:
        raise InputError(f"max_movements is {max_movements}; give 1 or more.")
    threads, batch = worker_count(workers), Batch(source)
    for entry, muscles in zip(batch.entries, batch.muscle_counts, strict=True):
        if muscles < 2:
            raise InputError(
                f"{entry.place}: mode alignment needs two muscles or more; it has one."
            )
    movements, counts = [], []

    for segment, advance in batch.segments(progress):
        recording, data = segment.recording, bridged(segment.recording)
        with located(segment.entry):
            bounds, found_in = _cut(batch, segment, angle, max_movements)
            cases = [(number, method) for number in range(len(bounds)) for method in options]
            tasks = [(data[:, slice(*bounds[n])], method, seed + n) for n, method in cases]
            outcomes = map_threads(
                partial(_measure, recording.fs, options), tasks, threads, advance
            )
        for (number, method), (modes, measures) in zip(cases, outcomes, strict=True):
            labels = {**segment.entry.labels, "movement": number + 1, "method": method}
            start_s, end_s = segment.start_s + bounds[number] / recording.fs
            place = {"start_s": start_s, "end_s": end_s, "found_in": found_in}
            movements.append(labels | place | measures)
            counts += [
                labels | {"channel": name, "modes": count}
                for name, count in zip(recording.names, modes, strict=True)
            ]

    table = pd.DataFrame(movements)
    by = present(table, "subject", "visit", "exercise", "recording", "method")
    groups = table.groupby(by, sort=False)
    recordings = groups[[*ZHANG_MEASURES, "equal_counts"]].mean().assign(movements=groups.size())
    tables = {
        "movements": table,
        "counts": pd.DataFrame(counts),
        "recordings": recordings.reset_index(),
    }
    tables |= _compare(batch, tables["recordings"])
    settings = {"methods": options, "angle": angle, "max_movements": max_movements, "seed": seed}
    return finish("zhang2017", batch, settings, tables, _conclusions(tables["recordings"]))


def _cut(batch: Batch, segment: Segment, angle: str | None, most: int) -> tuple[np.ndarray, str]:
    """`(movements, 2)` in samples, and what they were found in."""
    name, fs = segment.entry.name, segment.recording.fs
    movements, found_in = find_movements(segment, angle)
    if not len(movements):
        batch.note(
            f"{name}: no movements were found, so its most active {_MOVEMENT_S:g} s are used."
        )
        excerpt = loudest(bridged(segment.recording).sum(axis=0), fs, _MOVEMENT_S)
        return np.array([[excerpt.start, excerpt.stop]]), "most active"
    if len(movements) > most:
        batch.note(f"{name}: {most} of its {len(movements)} movements are used (--max-movements).")
        movements = movements[np.linspace(0, len(movements) - 1, most).round().astype(int)]
    return np.round(movements * fs).astype(int), found_in


def _measure(
    fs: float, options: Mapping[str, Mapping[str, Any]], task: tuple[FloatArray, str, int]
) -> tuple[np.ndarray, dict[str, Any]]:
    x, method, seed = task
    imfs = decompose(x, method, seed=seed, **options[method]).imfs
    # A muscle with fewer modes than the others is filled up with zeros.
    modes = imfs.any(axis=-1).sum(axis=0)
    return modes, {
        "modes": modes.mean(),
        "equal_counts": bool(np.ptp(modes) == 0),
        "alignment": mode_alignment(imfs, fs),
        "mixing": mode_mixing(imfs, fs),
    }


def _compare(batch: Batch, recordings: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The paper's Tables 1 to 5, and its pairwise tests."""
    factors = present(recordings, "exercise", "method")
    tables = {"summary": across_people(recordings, factors, [*ZHANG_MEASURES, "equal_counts"])}
    if "subject" not in recordings:
        return tables
    if "exercise" in recordings:
        # A mean over other exercises is another measure, so both tests use the same people.
        done = recordings.groupby("subject")["exercise"].nunique()
        lacking = done.index[done < recordings["exercise"].nunique()]
        if len(lacking):
            batch.note(f"Left out of the tests, for lack of an exercise: {', '.join(lacking)}.")
        recordings = recordings[~recordings["subject"].isin(lacking)]
    if recordings.empty:
        return tables
    cells = (
        recordings.groupby(["subject", *factors], sort=False)[list(ZHANG_MEASURES)]
        .mean()
        .reset_index()
    )
    return tables | {
        "anova": pd.concat(repeated_anova(cells, factors, measure) for measure in ZHANG_MEASURES),
        "tests": pd.concat(paired_t_tests(cells, "method", measure) for measure in ZHANG_MEASURES),
    }


def _conclusions(recordings: pd.DataFrame) -> list[str]:
    means = across_people(recordings, ["method"], ZHANG_MEASURES)
    sentences = []
    for measure, best in (("alignment", "highest"), ("mixing", "lowest")):
        ordered = means.sort_values(measure, ascending=best == "lowest")
        values = zip(ordered["method"], ordered[measure], strict=True)
        listed = ", ".join(f"{label(method)} {value:.3f}" for method, value in values)
        sentences.append(f"Mean mode {measure}, {best} and best first: {listed}.")
    return sentences


_ANGLE_UNITS = ("deg", "degree", "degrees", "°", "rad")
_SMOOTHING_S = 0.05
# Shares of the angle's range: a movement covers the first, and rest lies within the second.
_LEAST_SWING, _AT_REST = 0.5, 0.1


def find_movements(segment: Segment, angle: str | None = None) -> tuple[FloatArray, str]:
    """`(movements, 2)` seconds within the segment, and what they were found in.

    `angle` names a channel of the file; by default it is the first in degrees or radians.
    Without one, the movements are the cycles of the EMG.
    """
    found = _read_angle(segment, angle)
    if found is not None:
        movements = swings(found[1], segment.recording)
        if len(movements):
            return movements, f"angle {found[0]}"
    return movement_cycles(segment.recording), "EMG"


def swings(angle: FloatArray, recording: Recording) -> FloatArray:
    """`(movements, 2)` seconds in which `angle` `(samples,)` leaves its resting side and returns.

    A goniometer's sign is arbitrary, so the resting side is the one with less EMG. A movement
    that the recording's start or end cuts into is left out.
    """
    angle = ndimage.gaussian_filter1d(hold_gaps(angle), _SMOOTHING_S * recording.fs)
    low, high = np.percentile(angle, [2, 98])
    if high <= low:
        return np.empty((0, 2))
    position = (angle - low) / (high - low)
    steps = np.abs(np.gradient(hold_gaps(recording.data), axis=1))
    effort = (steps / steps.mean(axis=1, keepdims=True)).mean(axis=0)
    if effort[position < 0.5].mean() > effort[position >= 0.5].mean():
        position = 1 - position

    peaks = signal.find_peaks(position, prominence=_LEAST_SWING)[0]
    # Two tops of equal height are both prominent, though no rest parts them.
    peaks = np.array(
        [b for a, b in zip(np.r_[-1, peaks], peaks, strict=False) if a < 0 or _dip(position, a, b)],
        dtype=int,
    )
    movements = []
    for before, peak, after in zip(
        np.r_[0, peaks], peaks, np.r_[peaks[1:], len(angle)], strict=False
    ):
        rise, fall = position[before:peak], position[peak:after]
        start = before + np.flatnonzero(rise <= rise.min() + _AT_REST)[-1]
        end = peak + np.flatnonzero(fall <= fall.min() + _AT_REST)[0]
        movements.append((start, end))
    return np.array(movements, dtype=float).reshape(-1, 2) / recording.fs


def _dip(position: FloatArray, first: int, second: int) -> bool:
    return bool(position[second] - position[first:second].min() >= _LEAST_SWING)


def _read_angle(segment: Segment, name: str | None) -> tuple[str, FloatArray] | None:
    """The angle's name, and its values at the segment's samples."""
    source = segment.entry.source
    channels = []
    if not isinstance(source.origin, Recording):
        with warnings.catch_warnings(action="ignore"):
            channels = read_channels(
                segment.entry.path, fs=source.fs, ignore_time=source.ignore_time
            )
    for channel in channels:
        if channel.name == name or (name is None and (channel.unit or "").lower() in _ANGLE_UNITS):
            times = (
                segment.start_s + np.arange(segment.recording.data.shape[1]) / segment.recording.fs
            )
            own_times = np.arange(len(channel.samples)) / channel.fs
            return channel.name, np.interp(times, own_times, hold_gaps(channel.samples))
    if name is not None:
        names = ", ".join(channel.name for channel in channels)
        raise InputError(f"There is no angle channel {name!r}; the file has: {names}.")
    return None
