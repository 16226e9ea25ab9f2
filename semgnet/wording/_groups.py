"""Means across people, and comparisons of conditions, as sentences."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from semgnet.findings import Change
from semgnet.stats import FEWEST_PEOPLE, holm
from semgnet.study import GROUPS
from semgnet.wording._numbers import interval, moved, signed

_MOST_SENTENCES, _MOST_NAMED = 6, 5


def group_name(row: Mapping[Any, object], table: pd.DataFrame) -> str:
    """As "VL, visit 2"; a column that is alike in the whole table is not named."""
    named = [name for name in GROUPS if name in table and table[name].nunique() > 1]
    parts = [str(row["channel"])] if "channel" in table else []
    return ", ".join([*parts, *(f"{name} {row[name]}" for name in named)]) or "All muscles"


def group_sentences(groups: pd.DataFrame, confidence: float) -> list[str]:
    """The muscles whose median frequency changed across people, allowing for their number.

    The change is that against the references, if the study has any, and else that within efforts.
    """
    stem, people, p, where = "mf_change", "people", "p", "within an effort"
    if "mf_vs_reference_percent" in groups:
        stem, where = "mf_vs_reference", "against the reference"
        people, p = f"{stem}_people", f"{stem}_p"
    tested = groups[groups[people] >= FEWEST_PEOPLE]
    clear = tested[holm(tested[p]) < 1 - confidence]
    sentences = []
    for row in clear.to_dict("records"):
        change = Change(*(row[f"{stem}_{end}"] for end in ("percent", "low", "high")))
        sentences.append(
            f"{group_name(row, groups)}: across {row[people]} people, median frequency "
            f"{moved(change.percent)} {interval(change, confidence)} {where}."
        )
    if len(clear) < len(tested):
        others = "Elsewhere" if len(clear) else "Across people"
        sentences.append(f"{others}, median frequency showed no clear change {where}.")
    return sentences


def comparison_sentences(comparison: pd.DataFrame, measure: str, confidence: float) -> list[str]:
    """One `measure`, for each pair of conditions; of many pairs, only those that differ."""
    main = comparison[comparison["measure"] == measure].dropna(subset="difference")
    told, opening = main, []
    if len(main) > _MOST_SENTENCES:
        clear = main[main["p_holm"] < 1 - confidence]
        told = clear.nsmallest(_MOST_SENTENCES, "p_holm").sort_index()
        by = main["by"].iloc[0]
        opening = [f"By {by}, {len(clear)} of {len(main)} comparisons show a clear difference."]
    return opening + [_compared(row, main, confidence) for row in told.to_dict("records")]


def hum_sentences(muscles: pd.DataFrame) -> list[str]:
    """Where hum was removed."""
    column = "recording" if muscles["recording"].nunique() > 1 else "channel"
    sentences = []
    for mains, own in muscles.groupby("hum_removed_hz"):
        names = own[column].unique()
        where = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} {column}s"
        sentences.append(f"Mains hum at {mains:g} Hz was removed from {where}.")
    return sentences


def _compared(row: Mapping[Any, Any], table: pd.DataFrame, confidence: float) -> str:
    first, second = (f"({row['by']} {row[which]})" for which in ("first", "second"))
    if row["measure"] == "mf_mean_hz":
        unit = "Hz"
        values = f"was {row['first_mean']:.0f} Hz {first} and {row['second_mean']:.0f} Hz {second}"
    else:
        unit = "points"
        values = (
            f"changed by {signed(row['first_mean'])} % {first} "
            f"and by {signed(row['second_mean'])} % {second}"
        )
    opening = (
        f"{group_name(row, table)}: median frequency {values}, "
        f"a difference of {signed(row['difference'])} {unit}"
    )
    if math.isnan(row["p"]):
        return f"{opening}. A test needs {FEWEST_PEOPLE} people with both, or in each group."
    if row["people"] == 1:
        design = "one person, so it covers only the scatter within these recordings"
    else:
        kind = "each against themselves; d_z" if row["paired"] else "in two groups; d"
        design = f"{row['people']} people, {kind} = {row['effect_size']:z.2f}"
    if row["left_out"]:
        who = "who lack one condition" if row["paired"] else "who are in both groups"
        design += f"; {row['left_out']} left out, {who}"
    return (
        f"{opening} ({100 * confidence:g} % interval {signed(row['low'])} to "
        f"{signed(row['high'])}; {design}). "
        + ("A clear difference." if row["p_holm"] < 1 - confidence else "No clear difference.")
    )
