"""The tables of `semgnet trend` as text: sizes first, then the reading."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

from semgnet.analysis import Analysis, present
from semgnet.findings import CANNOT_TELL, FATIGUE, NONE, POSSIBLE
from semgnet.report._tables import Shown, number, p_value
from semgnet.report._verdict import Tone, Verdict
from semgnet.wording import signed

TONES: dict[str, Tone] = {
    FATIGUE: "alert",
    POSSIBLE: "caution",
    NONE: "good",
    CANNOT_TELL: "unknown",
}
MEASURE_TITLES = {
    "mf_change_percent": "MDF change (%)",
    "mf_mean_hz": "MDF (Hz)",
    "mf_percent_per_min": "MDF (%/min)",
    "mf_start_hz": "MDF at the start (Hz)",
    "rms_change_percent": "Amplitude change (%)",
    "rms_mean_percent_mvc": "Amplitude (% MVC)",
    "force_change_percent": "Force change (%)",
    "duration_s": "Duration (s)",
}
_AGAINST = ("mf_vs_reference_percent", "mf_vs_reference_low", "mf_vs_reference_high")
_NAMES = {"channel": "muscle"}
Columns = dict[str, Sequence[str | Verdict]]


def muscles_table(analysis: Analysis) -> Shown:
    """A row for each muscle of each recording."""
    table = analysis.tables["muscles"]
    cells = _against_reference(table) | {"MDF within efforts (%)": _change(table)}
    if table["mf_across_percent"].notna().any():
        across = ("mf_across_percent", "mf_across_low", "mf_across_high")
        cells["MDF across efforts (%)"] = _change(table, across)
    cells |= _slowing(table)
    caption = f"MDF is the median frequency; {_brackets(analysis)}."
    if "mf_reference_hz" in table:
        return _table(f"Change against the fresh reference. {caption}", _findings(table), cells)
    cells["amplitude (%)"] = _percents(table["rms_change_percent"])
    return _table(caption, _findings(table), _onsets(table) | cells)


def efforts_table(analysis: Analysis) -> Shown:
    """A row for each muscle in each effort, without the columns that would say nothing."""
    table = analysis.tables["efforts"]
    cells: Columns = {"time (s)": _pairs(table["start_s"], table["end_s"], "-")}
    if table["repetitions"].any():
        cells["reps"] = [str(count or "-") for count in table["repetitions"]]
    cells["MDF (Hz)"] = _pairs(table["mf_start_hz"], table["mf_end_hz"], " to ")
    cells["change (%)"] = _change(table)
    cells["%/min"] = _percents(table["mf_percent_per_min"])
    cells |= _slowing(table) | {"amplitude (%)": _percents(table["rms_change_percent"])}
    if "rms_start_percent_mvc" in table:
        ends = (table[f"rms_{end}_percent_mvc"] for end in ("start", "end"))
        cells["% MVC"] = _pairs(next(ends), next(ends), " to ")
    if "force_change_percent" in table:
        cells["force (%)"] = _percents(table["force_change_percent"])
    caption = f"Change over each effort. MDF is the median frequency; {_brackets(analysis)}."
    return _table(caption, _findings(table), _onsets(table) | cells)


def _findings(table: pd.DataFrame) -> Columns:
    """The finding comes first, so that a narrow screen shows it; then whose it is."""
    named = [
        name
        for name in present(table, "recording", "channel", "effort")
        if name == "channel" or table[name].nunique() > 1
    ]
    cells: Columns = {"finding": [Verdict(word, TONES[word]) for word in table["finding"]]}
    cells |= _labels(table, named)
    return cells


def _onsets(table: pd.DataFrame) -> Columns:
    return {"from (s)": _whole(table["onset_s"])} if table["onset_s"].notna().any() else {}


def _slowing(table: pd.DataFrame) -> Columns:
    known = table["slowing_percent"].notna().any()
    return {"slowing (%)": _whole(table["slowing_percent"])} if known else {}


def _against_reference(table: pd.DataFrame) -> Columns:
    if "mf_reference_hz" not in table:
        return {}
    cells: Columns = {
        "MDF, fresh to now (Hz)": _pairs(table["mf_reference_hz"], table["mf_mean_hz"], " to "),
        "MDF change (%)": _change(table, _AGAINST),
        "amplitude (%)": _percents(table["rms_vs_reference_percent"]),
    }
    if "force_vs_reference_percent" in table:
        cells["force (%)"] = _percents(table["force_vs_reference_percent"])
    return cells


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
    several = ["recording"] if table["recording"].nunique() > 1 else []
    caption = (
        "Recovered: the share of the previous effort's fall that the rest restored. "
        "Carry-over: MDF at the start, against the start of the first effort."
    )
    labels = _labels(table, [*several, "channel", "effort"])
    return _table(caption if "recovered (%)" in cells else "", labels, cells) if cells else None


def groups_table(analysis: Analysis) -> Shown:
    """A row for each muscle of a study."""
    table = analysis.tables["groups"]
    counts = zip(table["fatigued"], table["recordings"], strict=True)
    labels: Columns = {
        "recordings with fatigue": [
            Verdict(f"{n} of {total}", "alert" if 2 * n > total else "caution" if n else "unknown")
            for n, total in counts
        ],
    }
    labels |= _labels(table, present(table, "exercise", "visit", "channel"))
    cells: Columns = {"people": [str(count) for count in table["people"]]}
    if _AGAINST[0] in table:
        cells["MDF against the reference (%)"] = _change(table, _AGAINST)
    cells["MDF within efforts (%)"] = _change(table)
    cells["amplitude within efforts (%)"] = _percents(table["rms_change_percent"])
    return _table(f"Means across people; {_brackets(analysis)}.", labels, cells)


def comparison_table(analysis: Analysis, measures: Sequence[str]) -> Shown:
    """Each pair of conditions, on those measures."""
    table = analysis.tables["comparison"].dropna(subset="difference")
    table = pd.concat([table[table["measure"] == measure] for measure in measures])
    alpha = 1 - analysis.settings["confidence"]
    labels: Columns = {
        "verdict": [
            Verdict("differs", "alert")
            if p < alpha
            else Verdict("no test" if math.isnan(p) else "unclear", "unknown")
            for p in table["p_holm"]
        ]
    }
    labels |= _labels(table, present(table, "exercise", "channel"))
    labels["measure"] = [MEASURE_TITLES[name] for name in table["measure"]]
    pairs = table[["first", "second"]].drop_duplicates().to_numpy().tolist()
    by = analysis.settings["by"]
    titles = ["first", "second"]
    if len(pairs) == 1:
        # The space keeps a condition called "p" apart from the column of that name.
        titles = [f"{by} {level}" if level[:1].isdigit() else f" {level}" for level in pairs[0]]
    else:
        labels[f"{by} "] = (table["first"] + " against " + table["second"]).tolist()
    sizes = zip(table["effect_size"], table["effect_low"], table["effect_high"], strict=True)
    cells: Columns = {
        titles[0]: [number(mean) for mean in table["first_mean"]],
        titles[1]: [number(mean) for mean in table["second_mean"]],
        "difference": _change(table, ("difference", "low", "high")),
        "effect size": [
            "-" if math.isnan(d) else f"{d:z.1f} ({a:z.1f} to {b:z.1f})" for d, a, b in sizes
        ],
        "p": [p_value(p) for p in table["p_holm"]],
        "people": [str(count) for count in table["people"]],
    }
    caption = f"The first condition minus the second; {_brackets(analysis)}."
    if len(pairs) > 1:
        caption += " p allows for the number of pairs."
    return _table(caption, labels, cells)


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
    cells = []
    for figures in table[list(columns)].to_numpy(float):
        size, low, high = _percents(figures)
        # An interval that is cut off at a total loss has no useful ends.
        ends = "very uneven" if figures[1] == -100 else f"{low} to {high}"
        cells.append(size if low == "-" else f"{size} ({ends})")
    return cells
