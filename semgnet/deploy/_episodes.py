"""A recording's table of windows as episodes of fatigue, and those in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from semgnet.deploy._scoring import UNUSABLE
from semgnet.labels._alarm import FATIGUED_FROM, AlarmRule, alarm_spans

_MOST_STATED = 5


@dataclass(frozen=True)
class Episode:
    """Seconds at which fatigue shows, a monitor sounds, and its alarm ends; None if it lasts."""

    onset_s: float
    alarm_s: float
    end_s: float | None


def usable_windows(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `Model.predict` in which a muscle is at work."""
    return table[~table["quality"].isin(UNUSABLE)]


def find_episodes(table: pd.DataFrame) -> list[Episode]:
    """By the monitor's default rule. An onset is the first of the windows that raised the alarm."""
    usable, episodes = usable_windows(table), []
    probability, start_s, end_s = (
        usable[c].to_numpy() for c in ("probability", "start_s", "end_s")
    )
    for raised, ended in alarm_spans(probability, [True] * len(usable)):
        first = max(raised + 1 - AlarmRule().n, 0)
        onset = first + int(np.argmax(probability[first:] >= FATIGUED_FROM))
        episodes.append(
            Episode(start_s[onset], end_s[raised], None if ended is None else end_s[ended])
        )
    return episodes


def describe_episodes(table: pd.DataFrame) -> str:
    """A sentence on when there was fatigue, and one on how far the spectrum slowed."""
    usable, episodes = usable_windows(table), find_episodes(table)
    if len(usable) < 2 * AlarmRule().n:
        count = f"{len(usable)} window{'s' * (len(usable) != 1)}"
        opening = f"Too short to tell: the muscle works in only {count}."
    else:
        opening = (
            f"No fatigue found from {table['start_s'].min():.0f} to {table['end_s'].max():.0f} s."
        )
    if episodes:
        spans = [
            f"from {own.onset_s:.0f} s to "
            + ("the end" if own.end_s is None else f"{own.end_s:.0f} s")
            for own in episodes[:_MOST_STATED]
        ]
        more = [f"{len(episodes) - len(spans)} more times"] * (len(episodes) > len(spans))
        opening = f"Fatigue {', and '.join(spans + more)}."
    if "compression_percent" not in table or usable.empty:
        return opening
    last, most = usable["compression_percent"].iloc[-1], usable["compression_percent"].max()
    change = f"{abs(last):.0f} % {'slower' if last > 0 else 'faster'} than at first"
    peak = f"; at most {most:.0f} % slower" if episodes and most > last + 3 else ""
    ending = change if abs(last) >= 1 else "where it began"
    return f"{opening} At the end the spectrum was {ending}{peak}."
