"""The stored scores of benchmarks, averaged over seeds, with intervals over people."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from semgnet import wording
from semgnet.evaluation._benchmark import FOUND
from semgnet.evaluation._compare import Comparison, Entry
from semgnet.stats import mean_interval

_KEYS = ("method", "left_out", "set", "measure")


class Contender(NamedTuple):
    """An entry's model, or one of its controls."""

    title: str
    entry: Entry
    method: str


class Leaderboard:
    """A comparison of benchmarks.

    Attributes:
        rows: Each entry's model, best first; then each control from where it found most.
    """

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.rows = [Contender(entry.name, entry, "model") for entry in comparison.entries]
        for control, title in wording.CONTROLS.items():
            if entry := comparison.strongest(control, FOUND):
                # The others are alike in all entries, but for their windows and their rest.
                is_own = control == "guard" and len(comparison.entries) > 1
                self.rows.append(
                    Contender(f"{title}, of {entry.name}" if is_own else title, entry, control)
                )
        self._seeds: dict[tuple[str, ...], list[dict[str, Any]]] = {}
        for entry in comparison.entries:
            for run in entry.runs:
                for row in run.metrics["benchmark"]["scores"]:
                    self._seeds.setdefault((entry.name, *(row[k] for k in _KEYS)), []).append(row)
        marks = {entry.name: entry.marks for entry in comparison.entries}
        self._figures = {
            key: dict(zip(("run", *_KEYS), key, strict=True)) | _over_seeds(rows) | marks[key[0]]
            for key, rows in self._seeds.items()
        }

    def table(self) -> pd.DataFrame:
        """Every figure of every entry, as in benchmark.csv."""
        return pd.DataFrame(self._figures.values()).astype({"people": "Int64"})

    def row_of(self, method: str) -> Contender:
        """The first row of a method."""
        return next(row for row in self.rows if row.method == method)

    def figure(
        self, row: Contender, left_out: str, name: str, measure: str
    ) -> dict[str, Any] | None:
        """One row of `table`, if there is such a figure."""
        return self._figures.get((row.entry.name, row.method, left_out, name, measure))

    def curve(self, row: Contender, left_out: str, name: str) -> list[float] | None:
        """The share found at each of FALSE_ALARM_RATES."""
        seeds = self._seeds.get((row.entry.name, row.method, left_out, name, FOUND))
        return np.mean([seed["curve"] for seed in seeds], axis=0).tolist() if seeds else None


def _over_seeds(rows: list[dict[str, Any]]) -> dict[str, Any]:
    people = pd.DataFrame([row.get("per_subject", {}) for row in rows], dtype=float).mean()
    low, high = mean_interval(people) or (np.nan, np.nan)
    value = pd.Series([row["value"] for row in rows], dtype=float).mean()
    return {
        "value": value,
        "low": low,
        "high": high,
        "people": len(people) or None,
        "seeds": len(rows),
    }
