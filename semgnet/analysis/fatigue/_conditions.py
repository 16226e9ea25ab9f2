"""Conditions, sides or muscles set against each other: across people, or within one."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from semgnet.analysis._result import present
from semgnet.analysis.fatigue._groups import CHANGE
from semgnet.errors import InputError
from semgnet.io import column_key, is_missing
from semgnet.stats import contrast, holm
from semgnet.study import Entry, in_natural_order, moment_of, split_side

LEVEL = "mf_mean_hz"
MEASURES = (
    *(CHANGE, "mf_percent_per_min", "mf_start_hz", "rms_change_percent"),
    *("rms_mean_percent_mvc", "force_change_percent", "duration_s", LEVEL),
)
_INTERVALS = {CHANGE: ("mf_change_low", "mf_change_high"), LEVEL: ("mf_mean_low", "mf_mean_high")}
_OWN_COLUMNS = {"channel": "channel", "muscle": "channel", "effort": "effort", "side": "side"}
_MOST_LEVELS = 12
_SHORT_EFFORT_S = 15.0


class Conditions:
    """The study's column `by`, or "channel", "effort" or "side", whose values are compared."""

    def __init__(self, by: str, entries: Sequence[Entry], confidence: float) -> None:
        self._confidence = confidence
        titles = {column_key(title): title for entry in entries for title in entry.metadata}
        self.name = key = column_key(by)
        self._levels: dict[str, str] = {}
        # One file is one person's, and so is a left file with a right one.
        alone = key in _OWN_COLUMNS and len(entries) <= (2 if key == "side" else 1)
        if not (alone or all(entry.row for entry in entries)):
            raise InputError(
                "--by compares people in a study; `semgnet init FOLDER` writes a study.csv "
                "to which you can add the column."
            )
        if key in titles:
            cells = {entry.name: entry.metadata.get(titles[key], "") for entry in entries}
            # "Pre" and "pre" are one condition. "None" and "NA" may well be conditions too.
            spellings = {cell.casefold(): cell for cell in reversed(cells.values())}
            self._levels = {
                name: spellings[cell.casefold()]
                for name, cell in cells.items()
                if cell.isalpha() or not is_missing(cell)
            }
            self._require_levels(len(set(self._levels.values())))
        elif key in _OWN_COLUMNS:
            self.name = _OWN_COLUMNS[key]
        else:
            offered = ", ".join(dict.fromkeys([*titles.values(), "channel", "effort", "side"]))
            raise InputError(
                f"The study has no column {by!r} to compare by; use one of: {offered}."
            )

    def level_of(self, efforts: pd.DataFrame) -> pd.Series:
        """Each row's condition; NaN where it has none."""
        if self._levels:
            return efforts["recording"].map(self._levels)
        if self.name == "side":
            names = zip(efforts["channel"], efforts["recording"], strict=True)
            sides = [split_side(muscle)[0] or split_side(file)[0] for muscle, file in names]
            return pd.Series(sides, efforts.index, dtype=object)
        return efforts[self.name].map(str, na_action="ignore")

    def lead(self, efforts: pd.DataFrame) -> str:
        """The measure to report first.

        A short effort has little trend, and a test before and after an exercise asks for the
        level. But two muscles' levels differ with their electrodes, whatever their state.
        """
        if self.name in ("channel", "side") or efforts[LEVEL].isna().all():
            return CHANGE
        moments = {moment_of(level) for level in self.level_of(efforts).dropna()}
        timed = len(moments - {None}) > 1
        return LEVEL if timed or efforts["duration_s"].median() < _SHORT_EFFORT_S else CHANGE

    def tables(self, efforts: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """`conditions`, each person's mean in each; and `comparison`, each pair of them."""
        table = efforts.assign(level=self.level_of(efforts)).dropna(subset="level")
        if self.name == "side":
            if not self._levels and table["level"].nunique() < 2:
                raise InputError(
                    "--by side finds no left and right. Name the channels or files as 'L Biceps' "
                    "and 'R Biceps', give the study a column `side`, or use --by channel."
                )
            table["channel"] = [split_side(name)[1] for name in table["channel"]]
        self._require_levels(table["level"].nunique())
        order = in_natural_order(table["level"])
        table = table.sort_values("level", key=lambda own: own.map(order.index), kind="stable")
        table["subject"] = table.get("subject", "")
        # Muscles that no two conditions share are compared with each other.
        within = [
            name
            for name in present(table, "exercise", "channel")
            if table.groupby(name)["level"].nunique().max() > 1
        ]
        measures, keys = present(table, *MEASURES), [*within, "level", "subject"]
        each = table.groupby([*keys, "recording"], sort=False)[measures].mean()
        people = each.groupby(keys, sort=False).mean().reset_index()
        rows = []
        for key, group in people.groupby(within, sort=False) if within else [((), people)]:
            place = dict(zip(within, key, strict=True))
            own = table[(table[within] == pd.Series(place, dtype=object)).all(axis=1)]
            levels = [level for level in order if level in set(group["level"])]
            for measure in measures:
                means = group.pivot(index="subject", columns="level", values=measure)
                pairs = [
                    {"by": self.name, **place, "measure": measure, "first": first, "second": second}
                    | self._contrast(means[first], means[second], own, measure)
                    for first, second in combinations(levels, 2)
                ]
                adjusted = holm([pair["p"] for pair in pairs])
                rows += [pair | {"p_holm": p} for pair, p in zip(pairs, adjusted, strict=True)]
        if not rows:
            raise InputError(
                f"No muscle has two values of {self.name!r} in one exercise to compare."
            )
        return {"conditions": people, "comparison": pd.DataFrame(rows)}

    def _contrast(
        self, first: pd.Series, second: pd.Series, efforts: pd.DataFrame, measure: str
    ) -> dict[str, Any]:
        found = contrast(first, second, self._confidence)
        if len(first) > 1 or not found["paired"] or measure not in _INTERVALS:
            return found
        # One person has no spread across people, but each effort has its own interval.
        own = (efforts[efforts["level"] == means.name] for means in (first, second))
        margin = math.hypot(*(_margin(rows, measure) for rows in own))
        if not margin > 0:
            return found
        difference = found["difference"]
        errors = abs(difference) / margin * special.ndtri((1 + self._confidence) / 2)
        ends = {"low": difference - margin, "high": difference + margin}
        return found | ends | {"p": float(2 * special.ndtr(-errors))}

    def _require_levels(self, count: int) -> None:
        if not 2 <= count <= _MOST_LEVELS:
            raise InputError(
                f"{self.name!r} has {count} different value(s); --by needs 2 to {_MOST_LEVELS}."
            )


def _margin(efforts: pd.DataFrame, measure: str) -> float:
    """Half the interval of the mean over recordings, each the mean of its efforts."""
    efforts, (low, high) = efforts.dropna(subset=measure), _INTERVALS[measure]
    counts = efforts.groupby("recording")[measure].transform("size")
    halves = np.maximum(efforts[high] - efforts[measure], efforts[measure] - efforts[low])
    return float(np.linalg.norm(halves / counts) / efforts["recording"].nunique())
