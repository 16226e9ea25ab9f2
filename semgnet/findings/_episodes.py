"""What a model's windows say of one muscle: when it was fatigued, and how far it slowed."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from semgnet.findings._trend import SMALLEST_SHIFT, UNKNOWN, Change
from semgnet.labels import FATIGUED_FROM, AlarmRule, alarm_spans
from semgnet.preprocess import UNUSABLE

_CLEAR_PERCENT = 8.0
_ENDING_WINDOWS = 3  # the last one alone may hold the muscle's letting go
_COLUMNS = {
    "probability": "probability",
    "compression_percent": "slowing_percent",
    "compression_low_percent": "slowing_low",
    "compression_high_percent": "slowing_high",
    "quality": "quality",
}


@dataclass(frozen=True)
class Episode:
    """The seconds at which fatigue shows, and at which it has gone; None if it lasts."""

    onset_s: float
    end_s: float | None


def windows_of(table: pd.DataFrame | None, muscle: str) -> pd.DataFrame:
    """One muscle's working windows from `Model.predict`; all share a model that stacks them."""
    table = pd.DataFrame() if table is None else table
    own = {f"{column}_{muscle}": title for column, title in _COLUMNS.items()}
    if f"probability_{muscle}" not in table:
        own["probability"] = "probability"
    found = table.reindex(columns=["start_s", "end_s", *own]).dropna(axis=1, how="all")
    found = found.rename(columns=own).reindex(columns=["start_s", "end_s", *_COLUMNS.values()])
    return found[found["quality"].notna() & ~found["quality"].isin(UNUSABLE)]


@dataclass(frozen=True)
class Scored:
    """A model's view of a muscle's work.

    Attributes:
        windows: How many it rests on.
        episodes: The monitor's alarms, each end dated back to the first window that brought it.
        slowing: At the end of the work, in per cent; positive is slower.
        most_percent: The largest slowing in a window that is called fatigued.
        clipped: The share of windows that reach the amplifier's limit.
        ends_fatigued: Whether most of the last windows are called fatigued.
        sure_windows: In how many even the interval's lower end is 5 % slower.
        start_s: Of the first window.
    """

    windows: int = 0
    episodes: tuple[Episode, ...] = ()
    slowing: Change = UNKNOWN
    most_percent: float = math.nan
    clipped: float = 0.0
    ends_fatigued: bool = False
    sure_windows: int = 0
    start_s: float = math.nan

    @classmethod
    def of(cls, windows: pd.DataFrame, *, referenced: bool = False) -> Self:
        """From `windows_of`. Against a reference, even a few windows count if they all agree."""
        if windows.empty:
            return cls()
        probability, start_s = windows["probability"].to_numpy(), windows["start_s"].to_numpy()
        rule = AlarmRule()
        if referenced and 2 <= len(windows) < rule.m:
            rule = AlarmRule(len(windows), len(windows))

        def dated(window: int, counts: np.ndarray) -> float:
            first = max(window + 1 - rule.n, 0)
            return float(start_s[first + np.argmax(counts[first:])])

        episodes = tuple(
            Episode(
                dated(raised, probability >= rule.on),
                None if ended is None else dated(ended, probability < rule.off),
            )
            for raised, ended in alarm_spans(probability, [True] * len(windows), rule)
        )
        ending = windows[["slowing_percent", "slowing_low", "slowing_high"]].tail(_ENDING_WINDOWS)
        return cls(
            len(windows),
            episodes,
            Change(*np.median(ending.to_numpy(float), axis=0).tolist()),
            float(windows["slowing_percent"][probability >= FATIGUED_FROM].max()),
            float((windows["quality"] == "clipped").mean()),
            bool(np.median(probability[-_ENDING_WINDOWS:]) >= FATIGUED_FROM),
            int((windows["slowing_low"] >= SMALLEST_SHIFT).sum()),
            float(start_s[0]),
        )

    @property
    def lasts(self) -> bool:
        """Whether an episode runs to the end of the work."""
        return bool(self.episodes) and self.episodes[-1].end_s is None

    @property
    def is_clear(self) -> bool:
        """Whether there is an episode, and more slowing in it than a fresh muscle may show."""
        return bool(self.episodes) and not self.most_percent < _CLEAR_PERCENT
