"""When fatigue begins in a recording, and what that makes of its windows."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semgnet.errors import DataWarning, InputError, check_choice
from semgnet.io import StudyRow, read_ratings
from semgnet.io.gas import read_gas
from semgnet.labels._methods import METHODS
from semgnet.labels._threshold import find_threshold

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
        margin_s: Windows centred nearer than this to the onset are left out of training.
    """

    rule: str = "threshold"
    method: str = "vslope"
    rating_level: float = 70.0
    margin_s: float = 0.0

    def __post_init__(self) -> None:
        check_choice("labels.rule", self.rule, RULES)
        check_choice("labels.method", self.method, METHODS)
        for name in ("rating_level", "margin_s"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"labels.{name} is {value!r}; give a finite number.")
        if self.margin_s < 0:
            raise InputError(f"labels.margin_s is {self.margin_s}; give 0 or more seconds.")


def find_onset(row: StudyRow, settings: LabelSettings) -> float:
    """The fatigue onset of one study row, in seconds from its EMG file's first sample.

    Returns:
        `math.inf` for `never`, or if the ratings never reach the level: all is then normal.

    Raises:
        InputError: The row lacks what the rule needs, or its threshold is indeterminate.
    """
    if settings.rule == "rating" and (row.ratings_path or row.fatigue_onset_s != math.inf):
        return _rating_onset(row, settings.rating_level)
    if row.fatigue_onset_s is not None:
        return float(row.fatigue_onset_s)
    if settings.rule == "onset":
        raise _refusal(row, "has no fatigue_onset_s", "Fill that cell in")
    if row.gas_path is None:
        raise _refusal(row, "has neither a gas file nor a fatigue_onset_s", "Fill in one of them")
    threshold = find_threshold(read_gas(row.gas_path), settings.method, resamples=0)
    if threshold.vt1_s is None:
        raise InputError(
            f"{row.place}: the ventilatory threshold of {row.emg} is indeterminate by "
            f"{settings.method}: {threshold.reason}. Check the plots of `semgnet threshold "
            f"{row.gas_path}`, then enter the onset in this row's fatigue_onset_s, "
            "try another labels.method, or remove the row."
        )
    for caution in threshold.cautions:
        warnings.warn(f"{row.place}: {row.emg}: {caution}", DataWarning, stacklevel=2)
    return threshold.vt1_s + row.gas_offset_s


def label_windows(centres_s: ArrayLike, onset_s: float) -> NDArray[np.int64]:
    """1 (fatigued) for each window centred at or after the onset, otherwise 0."""
    return (np.asarray(centres_s) >= onset_s).astype(np.int64)


def near_onset(centres_s: ArrayLike, onset_s: float, margin_s: float) -> NDArray[np.bool_]:
    """True for each window centred less than `margin_s` from the onset, on either side."""
    return np.abs(np.asarray(centres_s) - onset_s) < margin_s


def _rating_onset(row: StudyRow, level: float) -> float:
    if row.ratings_path is None:
        raise _refusal(row, "has no ratings file", "Name a time_s,rating file under ratings")
    times_s, ratings = read_ratings(row.ratings_path)
    return float(np.min(times_s[ratings >= level], initial=math.inf))


def _refusal(row: StudyRow, lack: str, remedy: str) -> InputError:
    sources = {"threshold": row.gas_path, "onset": row.fatigue_onset_s, "rating": row.ratings_path}
    others = "".join(f", or use labels={rule}" for rule, x in sources.items() if x is not None)
    return InputError(f"{row.place}: {row.emg} {lack}, so it has no labels. {remedy}{others}.")
