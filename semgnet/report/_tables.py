"""The tidy tables of an analysis as text for people: in the terminal and in the report alike."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import pandas as pd

from semgnet.analysis import Muscle, label
from semgnet.report._page import Page
from semgnet.report._plots import plain
from semgnet.report._verdict import Verdict

_NAMED_COLUMNS = ("index", "method", "first", "second", "within")
_TITLES = {
    "channel": "muscle",
    "change_percent": "change (%)",
    "median_change_percent": "median change (%)",
    "r2": "R²",
    "r2_uncentred": "uncentred R²",
    "slope_per_window": "gradient per window",
    "slope_cov": "CoV of slope",
    "r_cov": "CoV of r",
    "p_holm": "p (Holm)",
    "p_corrected": "p (corrected)",
    "f": "F",
}


class Shown(NamedTuple):
    """A table of text. Its first `text_columns` columns are labels and the others numbers."""

    caption: str
    titles: list[str]
    rows: list[list[str | Verdict]]
    text_columns: int

    def add_to(self, page: Page) -> None:
        """Put the table on a page."""
        page.table(self.rows, self.titles, caption=self.caption, text_columns=self.text_columns)


def number(value: Any) -> str:
    """Three significant digits, without an exponent at everyday sizes."""
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if 100 <= abs(float(value)) < 1e7 else f"{value:z.3g}"


def p_value(p: float) -> str:
    """To three decimals."""
    return "<0.001" if p < 0.001 else number(round(p, 3))


def shown(table: pd.DataFrame, columns: Sequence[str], caption: str = "", **titles: str) -> Shown:
    """Those of `columns` that the table has; `titles` rename them.

    "interval" joins `slope_low` and `slope_high`, a column `x_sd` follows `x` after a plus-minus
    sign, and "stage" shows only where there are stages.
    """
    cells: dict[str, list[str]] = {}
    for column in columns:
        if column == "interval":
            ends = zip(table["slope_low"], table["slope_high"], strict=True)
            cells[column] = [
                "-" if math.isnan(low) else f"{number(low)} to {number(high)}" for low, high in ends
            ]
        elif column in table and not (column == "stage" and table[column].nunique() == 1):
            cells[column] = _cells(table, column)
    texts = [name in table and not pd.api.types.is_numeric_dtype(table[name]) for name in cells]
    return Shown(
        caption,
        [(_TITLES | titles).get(name, name.replace("_", " ")) for name in cells],
        [list(row) for row in zip(*cells.values(), strict=True)],
        [*texts, False].index(False),
    )


def rows_of(table: pd.DataFrame, muscle: Muscle) -> pd.DataFrame:
    """The rows of one muscle in one recording."""
    return table[(table["recording"] == muscle.recording) & (table["channel"] == muscle.channel)]


def muscle_title(muscle: Muscle) -> str:
    """A heading for one muscle's plots, and the name of their files."""
    return f"{plain(muscle.channel)} in {plain(muscle.recording)}"


def unit_of(muscle: Muscle) -> str:
    """The signal's unit for an axis; arbitrary units where the file names none."""
    return plain(muscle.unit or "a.u.", 20)


def _cells(table: pd.DataFrame, column: str) -> list[str]:
    if column in _NAMED_COLUMNS:
        return [label(name) for name in table[column]]
    if column in ("p", "p_holm", "p_corrected"):
        return [p_value(p) for p in table[column]]
    spreads = table.get(f"{column}_sd", [math.nan] * len(table))
    return [
        number(value) + ("" if math.isnan(spread) else f" ± {float(f'{spread:.2g}'):g}")
        for value, spread in zip(table[column], spreads, strict=True)
    ]
