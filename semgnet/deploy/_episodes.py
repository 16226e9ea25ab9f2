"""A recording's table of windows as episodes of fatigue, and those in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from semgnet.deploy._scoring import UNUSABLE
from semgnet.labels._alarm import AlarmRule, alarm_spans

_MOST_STATED = 5
_CLEAR_PERCENT = 8.0
_MUCH_CLIPPED = 0.05


@dataclass(frozen=True)
class Episode:
    """The seconds at which fatigue shows, and at which it has gone; None if it lasts."""

    onset_s: float
    end_s: float | None


def usable_windows(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `Model.predict` in which a muscle is at work."""
    return table[~table["quality"].isin(UNUSABLE)]


def find_episodes(table: pd.DataFrame) -> list[Episode]:
    """The monitor's alarms, each end dated back to the first of the windows that brought it."""
    usable, rule = usable_windows(table), AlarmRule()
    probability, start_s = usable["probability"].to_numpy(), usable["start_s"].to_numpy()

    def dated(window: int, counts: np.ndarray) -> float:
        first = max(window + 1 - rule.n, 0)
        return float(start_s[first + np.argmax(counts[first:])])

    return [
        Episode(
            dated(raised, probability >= rule.on),
            None if ended is None else dated(ended, probability < rule.off),
        )
        for raised, ended in alarm_spans(probability, [True] * len(usable))
    ]


def is_slight(table: pd.DataFrame) -> bool:
    """Whether the windows called fatigued are hardly slower than a fresh muscle's may be."""
    if "compression_percent" not in table:
        return False
    return bool(table.loc[table["label"] == 1, "compression_percent"].max() < _CLEAR_PERCENT)


def is_too_short(table: pd.DataFrame) -> bool:
    """Whether a baseline and an alarm would not fit into the muscle's work."""
    return len(usable_windows(table)) < 2 * AlarmRule().n


def describe_episodes(table: pd.DataFrame) -> str:
    """A sentence on when there was fatigue, and one on how far the spectrum slowed."""
    usable, episodes = usable_windows(table), find_episodes(table)
    if is_too_short(table):
        count = f"{len(usable)} window{'s' * (len(usable) != 1)}"
        opening = f"Too short to tell: the muscle works in only {count}."
    else:
        opening = (
            f"No fatigue found from {table['start_s'].min():.0f} to {table['end_s'].max():.0f} s."
        )
        if (clipped := (usable["quality"] == "clipped").mean()) >= _MUCH_CLIPPED:
            opening += f" But {100 * clipped:.0f} % of the windows are clipped, which can hide it."
    if episodes:
        spans = [
            f"from {own.onset_s:.0f} s to "
            + ("the end" if own.end_s is None else f"{own.end_s:.0f} s")
            for own in episodes[:_MOST_STATED]
        ]
        more = [f"{len(episodes) - len(spans)} more times"] * (len(episodes) > len(spans))
        when = ", and ".join(spans + more)
        slight = f"Slight signs of fatigue {when}; so small a change can also be chance or posture."
        opening = slight if is_slight(table) else f"Fatigue {when}."
    if "compression_percent" not in table or usable.empty:
        return opening
    last, most = usable["compression_percent"].iloc[-1], usable["compression_percent"].max()
    change = f"{abs(last):.0f} % {'slower' if last > 0 else 'faster'} than at first"
    peak = f"; at most {most:.0f} % slower" if episodes and most > last + 3 else ""
    ending = change if abs(last) >= 1 else "where it began"
    return f"{opening} At the end the spectrum was {ending}{peak}."
