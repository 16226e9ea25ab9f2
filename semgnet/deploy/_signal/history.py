"""`features._maps.MuscleHistory` for all muscles at once, with choices in place of branches."""

from dataclasses import dataclass

import numpy as np

from semgnet.deploy._signal.builder import State, Value, join, where
from semgnet.features import RECENT_LEVELS, RESTING_FROM, WINDOWS_FOR_A_LEVEL, Reading
from semgnet.pipeline import PipelineSettings
from semgnet.preprocess import Quality


@dataclass(frozen=True)
class Verdict:
    """What becomes of a window; each is `(muscles, 1)`.

    Attributes:
        usable: Whether it adds a row to the map.
        began: Whether effort began, so that the baseline starts anew.
        count: The usable windows since the baseline started, with this one.
        trust: Its weight in the baseline.
    """

    quality: Value
    usable: Value
    began: Value
    count: Value
    trust: Value | float


def judge_level(
    level: Value, quality: Value, reading: Reading | None, state: State, settings: PipelineSettings
) -> Verdict:
    """Tell rest and the start of an effort by a window's RMS `level`, and any network's reading."""
    count, ratio = state.read("count"), settings.maps.rest_ratio
    usable, began = quality < Quality.REST, count < 0
    if ratio is not None:
        resting = reading.resting > RESTING_FROM if reading else usable
        if reading:
            began = usable & (reading.began > 0)
        if isinstance(ratio, str):
            usable = usable & (began | ~resting)
        else:
            size = max(_baseline_windows(settings), WINDOWS_FOR_A_LEVEL)
            opening = state.read("opening_levels", size)
            usual = _median_of_last(opening, size, count)
            usable = usable & ~(resting & (count >= WINDOWS_FOR_A_LEVEL) & (level * ratio < usual))
            if reading:
                began = began & (level > ratio * usual)
            else:
                tracks = settings.features.tracks_compression
                began = _effort_began(level, ratio, usual, usable, count, tracks, state)
            forming = usable & (began | (count < size))
            state.write("opening_levels", _appended(opening, level, 1, forming))
    count = where(began, 0, count) + usable.cast()
    state.write("count", count)
    quality = where(usable, quality, quality.at_least(Quality.REST))
    return Verdict(quality, usable, began, count, reading.trust if reading else 1.0)


def _effort_began(
    level: Value,
    ratio: float,
    usual: Value,
    usable: Value,
    count: Value,
    tracks: bool,
    state: State,
) -> Value:
    recent, could_begin = state.read("levels", RECENT_LEVELS), usable & (count >= 2)
    state.write("levels", _appended(recent, level, 1, usable))
    before = _median_of_last(recent[:-1], RECENT_LEVELS - 1, count - 1).at_least(usual)
    if tracks:
        highest = state.read("highest_level")
        before = where(could_begin, before.at_least(highest), highest)
    began = could_begin & (level.at_most(recent[-1]) > ratio * before)
    if tracks:
        state.write("highest_level", where(began, 0, before))
    return began


def next_map(row: Value, verdict: Verdict, state: State, settings: PipelineSettings) -> Value:
    """`(muscles, history * columns)`, with `row` as the newest if it is usable."""
    graph, count = row.graph, verdict.count
    history, columns = settings.maps.history, len(settings.features.columns)
    rows = _appended(state.read("rows", history * columns), row, columns, verdict.usable)
    state.write("rows", rows)
    # Rows from before a new baseline are still there, and never shown.
    unfilled = (history - count).at_least(0) * columns
    if settings.maps.baseline_s is None:
        filler = rows.take_each(unfilled.at_most((history - 1) * columns) + graph.arange(columns))
        filler, relative = filler.reshape(-1, 1, columns), rows.reshape(-1, history, columns)
    else:
        baseline = state.read("baseline", columns)
        forming = verdict.usable & (count <= _baseline_windows(settings))
        trust = where(verdict.began, 0, state.read("trust")) + forming.cast() * verdict.trust
        state.write("trust", trust)
        baseline = where(forming, baseline + (row - baseline) * verdict.trust / trust, baseline)
        state.write("baseline", baseline)
        baseline = baseline * (
            np.arange(columns) < columns - len(settings.features.tracked_columns)
        ).astype(float)
        filler = graph.constant(0)
        relative = rows.reshape(-1, history, columns) - baseline.reshape(-1, 1, columns)
    filled = (graph.arange(history * columns) >= unfilled).reshape(-1, history, columns)
    return where(filled, relative, filler).reshape(-1, history * columns)


def _baseline_windows(settings: PipelineSettings) -> int:
    return max(1, round((settings.maps.baseline_s or 0) / settings.window.step_s))


def _appended(queue: Value, newest: Value, size: int, wanted: Value) -> Value:
    return where(wanted, join([queue, newest])[size:], queue)


def _median_of_last(queue: Value, size: int, count: Value) -> Value:
    count = count.at_most(size).at_least(1)
    ordered = where(queue.graph.arange(size) >= size - count, queue, np.inf).smallest(size)
    return ordered.take_each((join([count - 1, count]) / 2).floor()).mean()
