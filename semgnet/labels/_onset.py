"""When fatigue begins in a recording, and what that makes of its windows."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semgnet._common.output import quoted
from semgnet.errors import DataWarning, InputError, check_choice
from semgnet.io import StudyRow, read_ratings
from semgnet.io.gas import GasExchange, read_gas
from semgnet.labels._methods import METHODS
from semgnet.labels._threshold import Threshold, find_threshold
from semgnet.recording import FloatArray

RULES = ("threshold", "onset", "rating")


@dataclass(frozen=True)
class LabelSettings:
    """How a study's recordings get their fatigue onset.

    Attributes:
        rule: "threshold" takes VT1 from the `gas` file unless `fatigue_onset_s` is filled in;
            "onset" takes `fatigue_onset_s` only; "rating" takes the first rating at or above
            `rating_level` in the `ratings` file.
        method: The threshold method; see `find_threshold`.
        rating_level: On the scale of the ratings files.
        margin_s: Windows centred nearer than this to the onset are left out of training. "auto"
            is half the width of each threshold's interval, and 0 for a given or rated onset.
    """

    rule: str = "threshold"
    method: str = "vslope"
    rating_level: float = 70.0
    margin_s: float | str = 0.0

    def __post_init__(self) -> None:
        check_choice("labels.rule", self.rule, RULES)
        check_choice("labels.method", self.method, METHODS)
        if not _is_number(self.rating_level):
            raise InputError(f"labels.rating_level is {self.rating_level!r}; give a finite number.")
        if self.margin_s != "auto" and not (
            _is_number(self.margin_s) and float(self.margin_s) >= 0
        ):
            raise InputError(
                f"labels.margin_s is {self.margin_s!r}; give 0 or more seconds, or auto."
            )


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True, eq=False)
class Onset:
    """A row's onset, and what it rests on. Its own times are on the EMG's clock.

    Attributes:
        time_s: Infinite if fatigue never comes.
        source: The study's column that gave it: "fatigue_onset_s", "gas" or "ratings".
        interval_s: Of a ventilatory threshold.
        ratings: Their times and values.
    """

    time_s: float
    source: str
    interval_s: tuple[float, float] | None = None
    gas: GasExchange | None = None
    threshold: Threshold | None = None
    ratings: tuple[FloatArray, FloatArray] | None = None

    def margin_s(self, settings: LabelSettings) -> float:
        """`settings.margin_s` in seconds."""
        if settings.margin_s != "auto":
            return float(settings.margin_s)
        return (self.interval_s[1] - self.interval_s[0]) / 2 if self.interval_s else 0.0


def find_onset(row: StudyRow, settings: LabelSettings) -> float:
    """The fatigue onset of one study row, in seconds from its EMG file's first sample.

    Returns:
        `math.inf` for `never`, or if the ratings never reach the level: all is then normal.

    Raises:
        InputError: The row lacks what the rule needs, or its threshold is indeterminate.
    """
    onset = trace_onset(row, settings)
    for caution in onset.threshold.cautions if onset.threshold else ():
        warnings.warn(f"{row.place}: {row.emg}: {caution}", DataWarning, stacklevel=2)
    return onset.time_s


def trace_onset(row: StudyRow, settings: LabelSettings) -> Onset:
    """`find_onset` with the evidence, and without warnings."""
    if settings.rule == "rating" and (row.ratings_path or row.fatigue_onset_s != math.inf):
        return _rating_onset(row, settings.rating_level)
    if row.fatigue_onset_s is not None:
        return Onset(float(row.fatigue_onset_s), "fatigue_onset_s")
    if settings.rule == "onset":
        raise _refusal(row, "has no fatigue_onset_s", "Fill that cell in")
    if row.gas_path is None:
        raise _refusal(row, "has neither a gas file nor a fatigue_onset_s", "Fill in one of them")
    try:
        gas = read_gas(row.gas_path)
    except InputError as error:
        raise InputError(f"{row.place}: {error}") from error
    threshold = find_threshold(gas, settings.method, resamples=0)
    if threshold.vt1_s is None or threshold.vt1_interval_s is None:
        others = [name for name, vo2 in threshold.vt1_vo2_by_method.items() if vo2 is not None]
        offer = f"try labels.method={others[-1]}" if others else "name the export of the whole test"
        raise InputError(
            f"{row.place}: the ventilatory threshold of {row.emg} is indeterminate by "
            f"{settings.method}: {threshold.reason}. Check the plots of `semgnet threshold "
            f"{quoted(row.gas_path)}`, then enter the onset in this row's fatigue_onset_s, "
            f"{offer}, or remove the row."
        )
    low, high = (time_s + row.gas_offset_s for time_s in threshold.vt1_interval_s)
    return Onset(threshold.vt1_s + row.gas_offset_s, "gas", (low, high), gas, threshold)


def label_windows(centres_s: ArrayLike, onset_s: float) -> NDArray[np.int64]:
    """1 (fatigued) for each window centred at or after the onset, otherwise 0."""
    return (np.asarray(centres_s) >= onset_s).astype(np.int64)


def near_onset(centres_s: ArrayLike, onset_s: float, margin_s: float) -> NDArray[np.bool_]:
    """True for each window centred less than `margin_s` from the onset, on either side."""
    return np.abs(np.asarray(centres_s) - onset_s) < margin_s


def _rating_onset(row: StudyRow, level: float) -> Onset:
    if row.ratings_path is None:
        raise _refusal(row, "has no ratings file", "Name a time_s,rating file under ratings")
    times_s, ratings = read_ratings(row.ratings_path)
    first_s = float(np.min(times_s[ratings >= level], initial=math.inf))
    return Onset(first_s, "ratings", ratings=(times_s, ratings))


def _refusal(row: StudyRow, lack: str, remedy: str) -> InputError:
    sources = {"threshold": row.gas_path, "onset": row.fatigue_onset_s, "rating": row.ratings_path}
    others = "".join(f", or use labels={rule}" for rule, x in sources.items() if x is not None)
    return InputError(f"{row.place}: {row.emg} {lack}, so it has no labels. {remedy}{others}.")
