"""The tables of `semgnet trend` as text: sizes first, then the reading."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

from semgnet.analysis import _readings as words
from semgnet.analysis._people import MEASURES
from semgnet.analysis._readings import signed
from semgnet.analysis._result import Analysis, present
from semgnet.report._page import Tone, Verdict
from semgnet.report._tables import Shown, number, p_value

_TONES: dict[str, Tone] = {
    words.FATIGUE: "alert",
    words.FATIGUE_OR_LESS_FORCE: "caution",
    words.NO_TREND: "good",
    words.RECOVERY: "good",
    words.UNCERTAIN: "unknown",
    words.TOO_SHORT: "unknown",
    words.AMPLITUDE_ONLY: "unknown",
}
_NAMES = {"channel": "muscle"}
Columns = dict[str, Sequence[str | Verdict]]


def tone_of(reading: str) -> Tone:
    """The colour of a reading."""
    return _TONES.get(reading, "neutral")


def efforts_table(analysis: Analysis) -> Shown:
    """A row for each muscle in each effort, without the columns that would say nothing."""
    table = analysis.tables["efforts"]
    named = [name for name in ("recording", "effort") if table[name].nunique() > 1]
    labels = _labels(
        table, [name for name in ("recording", "channel", "effort") if name in [*named, "channel"]]
    )
    cells: Columns = {"time (s)": _pairs(table["start_s"], table["end_s"], "-")}
    if table["repetitions"].any():
        cells["reps"] = [str(count or "-") for count in table["repetitions"]]
    cells["MDF (Hz)"] = _pairs(table["mf_start_hz"], table["mf_end_hz"], " to ")
    cells["change (%)"] = _change(table)
    cells["%/min"] = _percents(table["mf_percent_per_min"])
    cells["amplitude (%)"] = _percents(table["rms_change_percent"])
    if "rms_start_percent_mvc" in table:
        ends = (table[f"rms_{end}_percent_mvc"] for end in ("start", "end"))
        cells["% MVC"] = _pairs(next(ends), next(ends), " to ")
    if "force_change_percent" in table:
        cells["force (%)"] = _percents(table["force_change_percent"])
    cells["reading"] = [Verdict(word, tone_of(word)) for word in table["reading"]]
    caption = f"Change over each effort. MDF is the median frequency; {_brackets(analysis)}."
    return _table(caption, labels, cells)


def sets_table(analysis: Analysis) -> Shown | None:
    """Repetitions, recovery and carry-over, where there are any."""
    table = analysis.tables["efforts"]
    first, last = table["mf_first_repetitions_hz"], table["mf_last_repetitions_hz"]
    cells: Columns = {}
    if first.notna().any():
        cells["MDF, first to last reps (Hz)"] = _pairs(first, last, " to ")
    if table["carry_over_percent"].notna().any():
        cells["rest before (s)"] = _whole(table["rest_before_s"])
        cells["recovered (%)"] = _whole(table["recovery_percent"])
        cells["carry-over (%)"] = _percents(table["carry_over_percent"])
    several = ["recording"] * (table["recording"].nunique() > 1)
    caption = (
        "Recovered: the share of the previous effort's fall that the rest restored. "
        "Carry-over: MDF at the start, against the start of the first effort."
    )
    labels = _labels(table, [*several, "channel", "effort"])
    return _table(caption * ("recovered (%)" in cells), labels, cells) if cells else None


def groups_table(analysis: Analysis) -> Shown:
    """A row for each muscle of a study."""
    table = analysis.tables["groups"]
    counts = zip(table["fatigued"], table["recordings"], strict=True)
    cells: Columns = {
        "people": [str(count) for count in table["people"]],
        "MDF change (%)": _change(table),
        "amplitude (%)": _percents(table["rms_change_percent"]),
        "recordings with signs of fatigue": [
            Verdict(f"{n} of {total}", "alert" if 2 * n > total else "caution" if n else "unknown")
            for n, total in counts
        ],
    }
    labels = _labels(table, present(table, "exercise", "visit", "channel"))
    return _table(f"Means across people; {_brackets(analysis)}.", labels, cells)


def comparison_table(analysis: Analysis, measures: Sequence[str]) -> Shown:
    """Each pair of conditions, on those measures."""
    table = analysis.tables["comparison"].dropna(subset="difference")
    table = table[table["measure"].isin(measures)]
    labels = _labels(table, present(table, "exercise", "channel"))
    labels["measure"] = [MEASURES[name] for name in table["measure"]]
    pairs = table[["first", "second"]].drop_duplicates().to_numpy().tolist()
    by = analysis.settings["by"]
    titles = ["first", "second"]
    if len(pairs) == 1:
        # The space keeps a condition called "p" apart from the column of that name.
        titles = [f"{by} {level}" if level[:1].isdigit() else f" {level}" for level in pairs[0]]
    else:
        labels[f"{by} "] = (table["first"] + " against " + table["second"]).tolist()
    sizes = zip(table["effect_size"], table["effect_low"], table["effect_high"], strict=True)
    alpha = 1 - analysis.settings["confidence"]
    cells: Columns = {
        titles[0]: [number(mean) for mean in table["first_mean"]],
        titles[1]: [number(mean) for mean in table["second_mean"]],
        "difference": _change(table, ("difference", "low", "high")),
        "effect size": [
            "-" if math.isnan(d) else f"{d:.1f} ({a:.1f} to {b:.1f})" for d, a, b in sizes
        ],
        "p": [p_value(p) for p in table["p_holm"]],
        "people": [str(count) for count in table["people"]],
        "verdict": [
            Verdict("differs", "alert") if p < alpha else Verdict("unclear", "unknown")
            for p in table["p_holm"]
        ],
    }
    caption = f"The first condition minus the second; {_brackets(analysis)}."
    return _table(caption + " p allows for the number of pairs." * (len(pairs) > 1), labels, cells)


def _table(caption: str, labels: Columns, cells: Columns) -> Shown:
    rows = [list(row) for row in zip(*labels.values(), *cells.values(), strict=True)]
    return Shown(caption, [*labels, *cells], rows, len(labels))


def _labels(table: pd.DataFrame, columns: Sequence[str]) -> Columns:
    return {_NAMES.get(name, name): table[name].map(str).tolist() for name in columns}


def _brackets(analysis: Analysis) -> str:
    return f"{100 * analysis.settings['confidence']:g} % intervals are in brackets"


def _whole(values: Iterable[float]) -> list[str]:
    return ["-" if math.isnan(value) else str(round(value)) for value in values]


def _percents(values: Iterable[float]) -> list[str]:
    return ["-" if math.isnan(value) else signed(value) for value in values]


def _pairs(firsts: Iterable[float], lasts: Iterable[float], between: str) -> list[str]:
    ends = zip(_whole(firsts), _whole(lasts), strict=True)
    return ["-" if "-" in pair else between.join(pair) for pair in ends]


def _change(
    table: pd.DataFrame,
    columns: Sequence[str] = ("mf_change_percent", "mf_change_low", "mf_change_high"),
) -> list[str]:
    figures = zip(*(_percents(table[name]) for name in columns), strict=True)
    return [size if low == "-" else f"{size} ({low} to {high})" for size, low, high in figures]
