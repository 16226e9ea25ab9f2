"""From the changes of spectrum, amplitude and force to a reading of them together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

FATIGUE, FATIGUE_OR_LESS_FORCE, LESS_FORCE = "fatigue", "fatigue or less force", "less force"
RECOVERY, RECOVERY_OR_MORE_FORCE, MORE_FORCE = "recovery", "recovery or more force", "more force"
NO_TREND, UNCERTAIN = "no clear trend", "too uncertain to tell"
TOO_SHORT, AMPLITUDE_ONLY = "too few windows", "amplitude only"
FATIGUED = (FATIGUE, FATIGUE_OR_LESS_FORCE)

# All in per cent.
SMALLEST_SHIFT = 5.0  # of the median frequency; a steady muscle wanders as far
_CONFIRMING_SHIFT = 8.0  # of the mean frequency
MARKED_SHIFT = 10.0
SMALLEST_CHANGE = 10.0  # of amplitude or force
_LETTING_GO = -100 / 3  # of amplitude, which fatigue alone lowers less at a steady load


class Change(NamedTuple):
    """A change over an effort and its interval, in per cent of the start."""

    percent: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def direction(self, smallest: float) -> int:
        """1 or -1 if the interval excludes zero and the change is at least `smallest`; else 0."""
        if self.low > 0 and self.percent >= smallest:
            return 1
        return -1 if self.high < 0 and self.percent <= -smallest else 0


UNKNOWN = Change()


@dataclass(frozen=True)
class Evidence:
    """What changed over an effort.

    Attributes:
        median: The median frequency, along its line.
        mean: The mean frequency, where it may confirm the median: in a steady effort.
        amplitude: From the first windows to the last, within the interval of the amplitude's line.
        force: Likewise, if it was recorded.
    """

    median: Change = UNKNOWN
    mean: Change = UNKNOWN
    amplitude: Change = UNKNOWN
    force: Change = UNKNOWN

    @classmethod
    def pooled(cls, parts: Sequence[Self], weights: Sequence[float]) -> Self:
        """The weighted mean of independent efforts."""
        pooled = []
        for field in fields(cls):
            changes = np.array([getattr(part, field.name) for part in parts]).reshape(-1, 3)
            known = np.isfinite(changes).all(axis=1)
            # What is known of under half the work does not speak for the whole.
            if not known.any() or np.dot(known, weights) < sum(weights) / 2:
                pooled.append(UNKNOWN)
                continue
            shares = np.array(weights)[known] / np.dot(known, weights)
            percent, low, high = changes[known].T
            middle = (low + high) / 2 if field.name in ("amplitude", "force") else percent
            down, up = (np.linalg.norm(shares * (edge - middle)) for edge in (low, high))
            pooled.append(Change(shares @ percent, shares @ middle - down, shares @ middle + up))
        return cls(*pooled)

    @property
    def shift(self) -> int:
        """The direction in which the spectrum clearly moved, or 0.

        The median is the noisier of the two frequencies. Where its interval is too wide, the mean
        can confirm a fall. A rise is not what effort leads one to expect, and needs more.
        """
        confirmed = self.mean.direction(_CONFIRMING_SHIFT) < 0
        if self.median.percent <= -SMALLEST_SHIFT and (self.median.high < 0 or confirmed):
            return -1
        return max(self.median.direction(MARKED_SHIFT), 0)

    @property
    def reading(self) -> str:
        """The spectrum decides whether anything is claimed; amplitude and force, what."""
        if math.isnan(self.median.percent):
            return TOO_SHORT
        if not self.shift:
            narrow = self.median.low > -MARKED_SHIFT
            return NO_TREND if narrow else UNCERTAIN
        growth = self.amplitude.direction(SMALLEST_CHANGE)
        force = self.force.percent
        if self.shift > 0:
            if not math.isnan(force):
                return MORE_FORCE if force >= SMALLEST_CHANGE else RECOVERY
            return {1: MORE_FORCE, 0: RECOVERY_OR_MORE_FORCE, -1: RECOVERY}[growth]
        if not math.isnan(force):
            # A tiring muscle gives less force for the same drive; an easing one lowers both.
            eased = force <= -SMALLEST_CHANGE and self.amplitude.percent < force / 2
            return LESS_FORCE if eased else FATIGUE
        if growth < 0 and self.amplitude.high < _LETTING_GO:
            return LESS_FORCE
        return FATIGUE if growth > 0 else FATIGUE_OR_LESS_FORCE
