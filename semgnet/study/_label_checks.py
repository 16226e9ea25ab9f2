"""What is impossible or suspect about a row's labels. `inspect` and training say the same."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from semgnet.io import StudyRow
from semgnet.io.gas import GasExchange
from semgnet.labels import LabelSettings, Onset, Threshold, label_windows, regular_curves
from semgnet.preprocess import WindowSettings, block_power
from semgnet.preprocess.activity import active_span
from semgnet.recording import Recording

_ONSET_TITLE = re.compile(r"onset|^(fatigue|vt1?|threshold)[\W_]*(time)?[\W_]*(s|sec)?\W*$", re.I)
_NEARLY_ALL = 0.95
_MOST_REST, _LEAST_REST_S = 0.1, 3.0
# VO2 lags the load, and goes on rising for a few breaths after the person has stopped.
_CLOCK_SLACK_S = 30.0
_RECOVERING_SHARE = 0.8
# Longer than a sprint or a maximal contraction beside the test.
_SUSTAINED_S = 30
_ASK_FOR_SECONDS = "seconds from the EMG file's first sample"
_OFFSET = "gas_offset_s, which is EMG time minus gas time"


@dataclass(frozen=True)
class LabelWarning:
    """One finding about labels. The message names the study's line and the remedy."""

    kind: str
    message: str


@dataclass(frozen=True)
class Activity:
    """When a file's muscles work, and work hardest, in seconds from its first sample."""

    duration_s: float
    start_s: float
    end_s: float
    hardest_s: float

    @classmethod
    def of(cls, whole: Recording) -> "Activity":
        """Of all its channels together."""
        power, block_s = block_power(whole)
        size = max(round(1 / block_s), 1)
        total = np.nansum(power, axis=0)
        by_second = total[: len(total) // size * size].reshape(-1, size).mean(axis=1)
        sustained = ndimage.median_filter(by_second, _SUSTAINED_S + 1)
        hardest_s = float(np.argmax(sustained) * size * block_s) if len(sustained) else 0.0
        return cls(whole.duration_s, *active_span(whole), hardest_s)


def fatigued_share(
    onset_s: float, span_s: tuple[float, float], window: WindowSettings
) -> float | None:
    """The share of a span's windows that count as fatigued; None if it holds no window."""
    first, last = span_s[0] + window.length_s / 2, span_s[1] - window.length_s / 2
    centres = np.arange(first, last + 1e-6, window.step_s)
    return float(label_windows(centres, onset_s).mean()) if len(centres) else None


def check_label(
    row: StudyRow,
    onset: Onset,
    settings: LabelSettings,
    span_s: tuple[float, float],
    activity: Activity,
    window: WindowSettings,
) -> list[LabelWarning]:
    """The cautions about one row's onset, its clocks and its span. `never` raises none."""
    if row.fatigue_onset_s == onset.time_s == math.inf:
        return []
    cautions = onset.threshold.cautions if onset.threshold else ()
    fault = None
    if onset.gas and onset.threshold:
        fault = clock_fault(onset.gas, onset.threshold, row.gas_offset_s, activity)
    found = [
        *([("clocks", fault)] if fault else []),
        *_ratings(onset, settings.rating_level, activity),
        *_position(onset, span_s, activity, window),
        *(("threshold", f"{text} Check it with `semgnet threshold`.") for text in cautions),
        *_rest(span_s, activity),
    ]
    return [LabelWarning(kind, f"{row.place}: {row.emg}: {text}") for kind, text in found]


def stray_onset_columns(rows: Sequence[StudyRow]) -> list[LabelWarning]:
    """Columns that seem to hold the onsets of rows whose `fatigue_onset_s` is empty."""
    first_rows = {
        title: row
        for row in reversed(rows)
        if row.fatigue_onset_s is None
        for title, cell in row.metadata.items()
        if _ONSET_TITLE.search(title) and re.search(r"\d|never", cell, re.I)
    }
    return [
        LabelWarning(
            "column",
            f"{row.place}: the column {title[:40]!r} has no effect. If it holds the onset of "
            "fatigue, rename it to fatigue_onset_s.",
        )
        for title, row in first_rows.items()
    ]


def _position(
    onset: Onset, span_s: tuple[float, float], activity: Activity, window: WindowSettings
) -> Iterator[tuple[str, str]]:
    time_s, share = onset.time_s, fatigued_share(onset.time_s, span_s, window)
    if time_s == math.inf or share is None:
        return
    at, span = f"the onset at {time_s:.6g} s", "the span from {:.1f} to {:.1f} s".format(*span_s)
    remedy = {
        "fatigue_onset_s": f"Give fatigue_onset_s in {_ASK_FOR_SECONDS}",
        "gas": f"Check {_OFFSET}",
        "ratings": f"Give the ratings' time_s in {_ASK_FOR_SECONDS}",
    }[onset.source]
    is_typed = onset.source == "fatigue_onset_s"
    if time_s > activity.duration_s:
        if is_typed and span_s[0] < time_s / 1000 < span_s[1]:
            remedy += f": {time_s / 1000:g} if these are milliseconds"
        if is_typed:
            remedy += ", or write never"
        end = f"the file's end at {activity.duration_s:.1f} s"
        yield "late", f"{at} lies after {end}, so no window is fatigued. {remedy}."
    elif share == 0:
        yield "late", f"{at} leaves no fatigued window in {span}. {remedy}, or move end_s."
    elif share >= _NEARLY_ALL:
        if is_typed and max(span_s[0], 60) <= 60 * time_s < span_s[1]:
            remedy += f": {60 * time_s:g} if these are minutes"
        fatigued = f"{100 * share:.0f} % of the windows fatigued in {span}"
        yield "early", f"{at} makes {fatigued}, which leaves no fresh start. {remedy}."
    elif not activity.start_s < time_s < activity.end_s:
        work = f"the muscles work from {activity.start_s:.1f} to {activity.end_s:.1f} s"
        yield "at rest", f"{at} falls in rest: {work}. {remedy}."


def clock_fault(
    gas: GasExchange, found: Threshold, offset_s: float, activity: Activity
) -> str | None:
    """Why the cart's test cannot be the EMG's at this offset, with the remedy; None if it can."""
    if not found.span_s:
        return None
    first_s, last_s = found.span_s

    def fits(offset_s: float) -> bool:
        early_s, late_s = activity.start_s - first_s - offset_s, last_s + offset_s - activity.end_s
        return max(early_s, late_s) <= _CLOCK_SLACK_S

    curves = regular_curves(gas).smoothed()
    falling = (curves.time_s > last_s) & (curves.vo2 < _RECOVERING_SHARE * curves.vo2.max())
    recovery_s = np.min(curves.time_s[falling], initial=np.inf) + offset_s
    vo2_then = np.interp(activity.hardest_s - offset_s, curves.time_s, curves.vo2)
    remedy = f"Check {_OFFSET}"
    if not fits(offset_s):
        fault = (
            f"VO2 climbs from {first_s + offset_s:.0f} to {last_s + offset_s:.0f} s on the EMG's "
            f"clock, but the muscles work from {activity.start_s:.0f} to {activity.end_s:.0f} s"
        )
        if last_s - first_s > activity.end_s - activity.start_s + 2 * _CLOCK_SLACK_S:
            remedy = "No gas_offset_s mends that: check fs, and that both files are of one test"
        elif fits(-offset_s):
            remedy += f"; {-offset_s:g} would fit"
    elif activity.hardest_s > recovery_s and vo2_then < _RECOVERING_SHARE * curves.vo2.max():
        fault = (
            f"the muscles work hardest at {activity.hardest_s:.0f} s, but VO2 shows recovery from "
            f"{recovery_s:.0f} s on the EMG's clock"
        )
    else:
        return None
    return f"the clocks of EMG and cart do not match: {fault}. {remedy}."


def _ratings(onset: Onset, level: float, activity: Activity) -> Iterator[tuple[str, str]]:
    if onset.ratings is None:
        return
    times_s, ratings = onset.ratings
    if times_s[-1] > activity.duration_s + _CLOCK_SLACK_S:
        fault = f"the ratings go on to {times_s[-1]:.6g} s in a file of {activity.duration_s:.1f} s"
        yield "clocks", f"{fault}. Give their time_s in {_ASK_FOR_SECONDS}."
    # Borg's scales end at 10 and 20, far below the default level.
    if ratings.max() < 0.3 * level:
        fault = f"the highest rating is {ratings.max():g}, far below the level of {level:g}"
        yield "scale", f"{fault}, so no window is fatigued. Set labels.rating_level on their scale."


def _rest(span_s: tuple[float, float], activity: Activity) -> Iterator[tuple[str, str]]:
    length_s = span_s[1] - span_s[0]
    rest_s = {
        "start_s": float(np.clip(activity.start_s - span_s[0], 0, length_s)),
        "end_s": float(np.clip(span_s[1] - activity.end_s, 0, length_s)),
    }
    if (total_s := sum(rest_s.values())) > max(_MOST_REST * length_s, _LEAST_REST_S):
        columns = " and ".join(name for name, seconds in rest_s.items() if seconds)
        fault = f"{total_s:.0f} s of the {length_s:.0f} s span are rest"
        yield "rest", f"{fault}, which is labelled and scored as work. Write auto under {columns}."
