"""A study's trends across people: means for each muscle, and conditions set against each other."""

import math
from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from semgnet.analysis._readings import FATIGUED, Change, in_words, signed
from semgnet.analysis._result import present
from semgnet.errors import InputError
from semgnet.io._numbers import is_missing
from semgnet.io._tables import column_key
from semgnet.stats import FEWEST_PEOPLE, contrast, holm, mean_test
from semgnet.study._sources import GROUPS, Entry

MAIN_MEASURE = "mf_change_percent"
MEASURES = {
    MAIN_MEASURE: "MDF change (%)",
    "mf_percent_per_min": "MDF (%/min)",
    "mf_start_hz": "MDF at the start (Hz)",
    "rms_change_percent": "Amplitude change (%)",
    "rms_mean_percent_mvc": "Amplitude (% MVC)",
    "force_change_percent": "Force change (%)",
    "duration_s": "Duration (s)",
}
_OWN_COLUMNS = {"channel": "channel", "muscle": "channel", "effort": "effort"}
_MOST_LEVELS, _MOST_SENTENCES = 12, 6


def mean_slopes(slopes: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Each muscle's and index's mean slope over people, with its interval."""
    by = present(slopes, *GROUPS, "channel", "index", "unit", "stage")
    rows = []
    for key, group in slopes.dropna(subset="slope").groupby(by, sort=False, dropna=False):
        test = mean_test(group.groupby("subject")["slope"].mean(), confidence)
        rows.append(
            {
                **dict(zip(by, key, strict=True)),
                "people": test["people"],
                "recordings": len(group),
                "falling": int((group["slope"] < 0).sum()),
                "slope": test["mean"],
                "slope_low": test["low"],
                "slope_high": test["high"],
                "p": test["p"],
                "median_change_percent": group["change_percent"].dropna().median(),
            }
        )
    return pd.DataFrame(rows)


def mean_changes(muscles: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Each muscle's mean change over people, and how many of its recordings show fatigue."""
    by, rows = present(muscles, *GROUPS, "channel"), []
    for key, group in muscles.groupby(by, sort=False, dropna=False):
        people = group.groupby("subject")
        test = mean_test(people[MAIN_MEASURE].mean(), confidence)
        rows.append(
            {
                **dict(zip(by, key, strict=True)),
                "people": test["people"],
                "recordings": len(group),
                "fatigued": int(group["verdict"].isin(FATIGUED).sum()),
                MAIN_MEASURE: test["mean"],
                "mf_change_low": test["low"],
                "mf_change_high": test["high"],
                "p": test["p"],
                "rms_change_percent": people["rms_change_percent"].mean().mean(),
            }
        )
    return pd.DataFrame(rows)


def study_sentences(groups: pd.DataFrame, confidence: float) -> list[str]:
    """The muscles whose median frequency changed across people, allowing for their number."""
    tested = groups[groups["people"] >= FEWEST_PEOPLE]
    clear = tested[holm(tested["p"]) < 1 - confidence]
    sentences = []
    for row in clear.to_dict("records"):
        change = Change(row[MAIN_MEASURE], row["mf_change_low"], row["mf_change_high"])
        sentences.append(
            f"{group_name(row, groups)}: across {row['people']} people, "
            f"median frequency {in_words(change, confidence)}."
        )
    if len(clear) < len(tested):
        where = " elsewhere" if len(clear) else ""
        sentences.append(f"Across people, median frequency showed no clear trend{where}.")
    return sentences


def group_name(row: dict[str, object], table: pd.DataFrame) -> str:
    """As "VL, visit 2"; a column that is alike in the whole table is not named."""
    named = [name for name in present(table, *GROUPS) if table[name].nunique() > 1]
    parts = [str(row[name]) for name in present(table, "channel")]
    return ", ".join([*parts, *(f"{name} {row[name]}" for name in named)]) or "All muscles"


class Conditions:
    """The study's column `by`, or "channel" or "effort", whose values are to be compared."""

    def __init__(self, by: str, entries: Sequence[Entry], confidence: float) -> None:
        if not all(entry.row for entry in entries):
            raise InputError(
                "--by compares people in a study; `semgnet init FOLDER` writes a study.csv "
                "to which you can add the column."
            )
        self._confidence = confidence
        titles = {column_key(title): title for entry in entries for title in entry.metadata}
        self.name = key = column_key(by)
        self._levels: dict[str, str] = {}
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
            offered = ", ".join([*titles.values(), "channel", "effort"])
            raise InputError(
                f"The study has no column {by!r} to compare by; use one of: {offered}."
            )

    def level_of(self, efforts: pd.DataFrame) -> pd.Series:
        """Each row's condition; NaN where its cell is empty."""
        own = efforts["recording"].map(self._levels) if self._levels else efforts[self.name]
        return own.map(str, na_action="ignore")

    def tables(self, efforts: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """`conditions`, each person's mean in each; and `comparison`, each pair of them."""
        table = efforts.assign(level=self.level_of(efforts)).dropna(subset="level")
        self._require_levels(table["level"].nunique())
        # Muscles that no two conditions share, such as a left and a right one, are compared.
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
            levels = [level for level in table["level"].unique() if level in set(group["level"])]
            for measure in measures:
                means = group.pivot(index="subject", columns="level", values=measure)
                pairs = [
                    {"by": self.name, **dict(zip(within, key, strict=True)), "measure": measure}
                    | {"first": first, "second": second}
                    | contrast(means[first], means[second], self._confidence)
                    for first, second in combinations(levels, 2)
                ]
                adjusted = holm([pair["p"] for pair in pairs])
                rows += [pair | {"p_holm": p} for pair, p in zip(pairs, adjusted, strict=True)]
        if not rows:
            raise InputError(
                f"No muscle has two values of {self.name!r} in one exercise to compare."
            )
        return {"conditions": people, "comparison": pd.DataFrame(rows)}

    def sentences(self, comparison: pd.DataFrame) -> list[str]:
        """The change of median frequency, for each pair; of many pairs, only those that differ."""
        main = comparison[comparison["measure"] == MAIN_MEASURE].dropna(subset="difference")
        clear = main[main["p_holm"] < 1 - self._confidence]
        if len(main) <= _MOST_SENTENCES:
            return [self._sentence(row, main) for row in main.to_dict("records")]
        told = clear.nsmallest(_MOST_SENTENCES, "p_holm").sort_index().to_dict("records")
        count = f"By {self.name}, {len(clear)} of {len(main)} comparisons show a clear difference."
        return [count, *(self._sentence(row, main) for row in told)]

    def _sentence(self, row: dict[str, float], table: pd.DataFrame) -> str:
        opening = (
            f"{group_name(dict(row), table)}: median frequency changed by "
            f"{signed(row['first_mean'])} % ({self.name} {row['first']}) and by "
            f"{signed(row['second_mean'])} % ({self.name} {row['second']}), a difference of "
            f"{signed(row['difference'])} points"
        )
        if math.isnan(row["p"]):
            return f"{opening}. A test needs {FEWEST_PEOPLE} people with both, or in each group."
        design = "each against themselves; d_z" if row["paired"] else "in two groups; d"
        clear = row["p_holm"] < 1 - self._confidence
        return (
            f"{opening} ({100 * self._confidence:g} % interval {signed(row['low'])} to "
            f"{signed(row['high'])}; {row['people']} people, {design} = {row['effect_size']:.2f}). "
            + ("A clear difference." if clear else "No clear difference.")
        )

    def _require_levels(self, count: int) -> None:
        if not 2 <= count <= _MOST_LEVELS:
            raise InputError(
                f"{self.name!r} has {count} different value(s); --by needs 2 to {_MOST_LEVELS}."
            )
