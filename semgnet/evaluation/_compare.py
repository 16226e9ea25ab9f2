"""Rank runs, test every pair by person, and lay a sweep out as a grid."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from semgnet import wording
from semgnet._common.text import counted
from semgnet.errors import InputError
from semgnet.evaluation._benchmark import FOUND
from semgnet.evaluation._runs import FinishedRun, label_mismatch
from semgnet.stats import ALPHA, PairedTest, mean_interval, paired_tests

_UNSET = "default"


@dataclass(frozen=True, eq=False)
class Entry:
    """Runs that differ only in their seed. Scores are means over them."""

    name: str
    runs: tuple[FinishedRun, ...]

    @property
    def metrics(self) -> dict[str, Any]:
        """The first run's metrics, for what the runs share."""
        return self.runs[0].metrics

    @property
    def marks(self) -> dict[str, bool]:
        """Whether it is `leaky`, and whether it is `simulated`."""
        return {key: bool(self.metrics.get(key)) for key in ("leaky", "simulated")}

    def mean(self, *keys: str) -> float | None:
        """The mean of the number at `metrics[keys[0]][keys[1]]...`; None if a run lacks it."""
        values: list[Any] = [run.metrics for run in self.runs]
        for key in keys:
            values = [value.get(key) if isinstance(value, dict) else None for value in values]
        known = all(isinstance(value, int | float) for value in values)
        return float(np.mean(values)) if known else None

    def by_person(self, metric: str = "balanced_accuracy") -> pd.Series:
        """Each person's score, averaged over the runs that tested them."""
        scores = [
            {person: own[metric] for person, own in run.metrics["per_subject"].items()}
            for run in self.runs
        ]
        return pd.DataFrame(scores, dtype=float).mean().dropna().sort_index()


@dataclass(frozen=True, eq=False)
class Comparison:
    """Entries from best to worst by `measure`, leaky ones last, and the tests of each pair.

    `tests[i, j]`, for i < j, is entry i less entry j. It is empty if nothing was paired.
    """

    entries: list[Entry]
    tests: dict[tuple[int, int], PairedTest]
    measure: str

    @property
    def is_of_benchmarks(self) -> bool:
        """Whether every entry is a benchmark."""
        return self.measure == FOUND

    def ranking(self) -> pd.DataFrame:
        """A row per entry. A leaky entry has no rank."""
        rows = []
        for place, entry in enumerate(self.entries):
            low, high = mean_interval(entry.by_person()) or (None, None)
            test = self.tests.get((0, place))
            seeds = pd.Series([run.metrics["balanced_accuracy"] for run in entry.runs])
            rows.append(
                {
                    "rank": None if entry.marks["leaky"] else place + 1,
                    "run": entry.name,
                    **({FOUND: entry.mean(FOUND)} if self.is_of_benchmarks else {}),
                    "balanced_accuracy": entry.mean("balanced_accuracy"),
                    "low": low,
                    "high": high,
                    "seeds": len(seeds),
                    "seed_sd": seeds.std(),
                    "people": len(entry.by_person()),
                    **{key: entry.mean(key) for key in ("accuracy", "roc_auc", "brier")},
                    "clock": entry.mean("controls", "clock", "balanced_accuracy"),
                    "mf_drop": entry.mean("controls", "mf_drop", "balanced_accuracy"),
                    "guard": entry.mean("controls", "guard", "balanced_accuracy"),
                    "steady_false_alarms": entry.mean("steady", "model", "false_alarm_rate"),
                    "behind_first": test.difference if test else None,
                    "p_adjusted": test.p_adjusted if test else None,
                    **entry.marks,
                    "folders": "; ".join(str(run.folder) for run in entry.runs),
                }
            )
        return pd.DataFrame(rows).astype({"rank": "Int64"})

    def pairs(self) -> pd.DataFrame:
        """A row per tested pair: the `measure` of `first` less that of `second`."""
        rows = []
        for (first, second), test in self.tests.items():
            low, high = test.interval or (None, None)
            names = {"first": self.entries[first].name, "second": self.entries[second].name}
            rows.append({**names, **asdict(test), "low": low, "high": high})
        columns = ["first", "second", "difference", "low", "high", "wins", "losses"]
        return pd.DataFrame(rows, columns=[*columns, "p", "p_adjusted"])

    def marks(self) -> dict[str, bool]:
        """Whether any entry is `leaky`, and whether any is `simulated`."""
        return {
            key: any(entry.marks[key] for entry in self.entries) for key in ("leaky", "simulated")
        }

    def cautions(self) -> list[str]:
        """What a reader must know before any score."""
        benchmarks = [run.metrics.get("benchmark", {}) for e in self.entries for run in e.runs]
        is_standard = all(own.get("standard_data", True) for own in benchmarks)
        return wording.cautions(self.marks()) + ([] if is_standard else [wording.OTHER_DATA])

    def strongest(self, control: str, measure: str) -> Entry | None:
        """The entry in which a control scored most, among those on the first's people."""
        best = self.entries[0]
        alike = [entry for entry in self.entries if self.tests and entry.marks == best.marks]
        scores = {entry: entry.mean("controls", control, measure) for entry in (best, *alike)}
        known = {entry: score for entry, score in scores.items() if score is not None}
        return max(known, key=known.__getitem__, default=None)

    def findings(self) -> list[str]:
        """The result in plain words."""
        best = self.entries[0]
        measures = dict.fromkeys((self.measure, "balanced_accuracy"))
        lines = [line for measure in measures for line in self._lost_to_controls(measure)]
        rivals = [
            place
            for place, entry in enumerate(self.entries)
            if place and entry.metrics.get("leaky") == best.metrics.get("leaky")
        ]
        if self.tests and rivals:
            leads = [self.tests[0, place] for place in rivals]
            beaten = sum(test.difference > 0 and test.p_adjusted <= ALPHA for test in leads)
            lines.append(
                f"The first, {best.name}, is significantly ahead of {beaten} of its "
                f"{counted(len(rivals), 'rival')} (paired by person, p < {ALPHA} after correcting "
                f"for {counted(len(self.tests), 'pair')})."
            )
            lines += wording.too_few(len(best.by_person(self.measure)))
        if rivals:
            lines.append(
                "The first was picked by its test score, so that score is optimistic. "
                "Confirm it on people who took no part in this choice."
            )
        if not self.tests and len(self.entries) > 1:
            lines.append(
                "Not paired: on other people or labels, a higher score may mean an easier task."
            )
        table = self.ranking().query("not leaky").dropna(subset="clock")
        is_unbeaten = len(table) > 1 and not (table["balanced_accuracy"] > table["clock"]).any()
        if is_unbeaten and not self.is_of_benchmarks:
            lines.append("No ranked run scores above the clock, which sees no EMG.")
        return lines

    def _lost_to_controls(self, measure: str) -> Iterator[str]:
        """A sentence for each control that scored above the first entry."""
        best = self.entries[0]
        for control in wording.CONTROLS:
            if not (holder := self.strongest(control, measure)):
                continue
            scores = (holder.mean("controls", control, measure) or 0, best.mean(measure) or 0)
            if scores[0] <= scores[1]:
                continue
            rivals = {run.metrics["seed"]: run.metrics["controls"][control] for run in holder.runs}
            ahead = [
                rivals[run.metrics["seed"]][measure] > run.metrics[measure]
                for run in best.runs
                if run.metrics["seed"] in rivals
            ]
            winner = f"the first, {best.name}," if len(self.entries) > 1 else best.name
            source = "" if holder is best or control != "guard" else holder.name
            yield wording.control_ahead(control, source, winner, measure, scores, ahead)


def compare_runs(runs: Sequence[FinishedRun], *, paired: bool = True) -> Comparison:
    """Average over seeds, and rank by balanced accuracy; benchmarks by what they find at 2 %.

    With `paired`, test every pair by person, or refuse if people or labels differ.
    """
    measure = FOUND if all("benchmark" in run.metrics for run in runs) else "balanced_accuracy"
    entries = sorted(
        _entries(runs), key=lambda entry: (entry.marks["leaky"], -(entry.mean(measure) or 0))
    )
    if not paired:
        return Comparison(entries, {}, measure)
    for entry in entries[1:]:
        _check_pairing(entries[0], entry)
        _check_pairing(entry, entries[0])
    # With other windows, a person whose onset is near the end may have no tired one.
    scores = pd.DataFrame([entry.by_person(measure) for entry in entries]).dropna(axis=1).to_numpy()
    pairs = list(combinations(range(len(entries)), 2))
    tests = paired_tests([scores[first] - scores[second] for first, second in pairs])
    return Comparison(entries, dict(zip(pairs, tests, strict=True)), measure)


def by_itself(metrics: dict[str, Any]) -> Comparison:
    """A run that is still in memory, beside its own controls."""
    return compare_runs([FinishedRun(Path(), metrics, {}, {}, pd.DataFrame())], paired=False)


def lay_out(runs: Sequence[FinishedRun], rows: str, columns: str) -> pd.DataFrame:
    """A sweep as a grid over two settings, their values in the order in which they were run.

    A key is an override's or a dotted key of config.yaml; `classifier` falls back on the model's
    name. Returns a row per filled cell: `row`, `column`, `run`, `seeds`, `leaky`, `simulated`,
    and `balanced_accuracy` and `accuracy`, each with its `_sd` over people.
    """
    if rows == columns:
        raise InputError(f"--rows and --columns are both {rows!r}; give two different settings.")
    entries = _entries(runs)
    places = zip(_values(entries, rows), _values(entries, columns), strict=True)
    cells: dict[tuple[str, str], Entry] = {}
    for (row, column), entry in zip(places, entries, strict=True):
        if other := cells.get((row, column)):
            raise InputError(
                f"{other.runs[0].folder} ({other.name}) and {entry.runs[0].folder} ({entry.name}) "
                f"both belong in the cell {rows}={row}, {columns}={column}. "
                "Give only runs that differ in these two settings and the seed."
            )
        cells[row, column] = entry
    return pd.DataFrame(
        {
            "row": row,
            "column": column,
            "run": entry.name,
            "seeds": len(entry.runs),
            **entry.marks,
            "balanced_accuracy": entry.mean("balanced_accuracy"),
            "balanced_accuracy_sd": entry.by_person().std(),
            "accuracy": entry.mean("accuracy"),
            "accuracy_sd": entry.by_person("accuracy").std(),
        }
        for (row, column), entry in cells.items()
    )


def _values(entries: Sequence[Entry], key: str) -> list[str]:
    runs = [entry.runs[0] for entry in entries]
    values = [run.overrides.get(key, run.config.get(key)) for run in runs]
    if any(value is not None for value in values):
        return [_UNSET if value is None else value for value in values]
    if key == "classifier":
        return [run.metrics["name"] for run in runs]
    known = sorted({"classifier"}.union(*(run.overrides for run in runs)))
    raise InputError(f"No run sets {key!r}; lay the grid out by: {', '.join(known)}.")


def _entries(runs: Sequence[FinishedRun]) -> list[Entry]:
    if not runs:
        raise InputError("There are no runs to compare; give the out folders of finished runs.")
    groups: dict[tuple[str, int], list[FinishedRun]] = {}
    repeats: Counter[tuple[str, int]] = Counter()
    for run in runs:
        marks = wording.marks(run.metrics)
        recipe = repr((run.metrics["name"], marks, sorted(run.overrides.items()), run.config))
        # The same recipe and seed again is another run, not another seed.
        repeats[recipe, run.metrics["seed"]] += 1
        groups.setdefault((recipe, repeats[recipe, run.metrics["seed"]]), []).append(run)
    shared = set.intersection(*(set(run.overrides.items()) for run in runs))
    entries = [Entry(_name(group[0], shared), tuple(group)) for group in groups.values()]
    names = Counter(entry.name for entry in entries)
    return [
        replace(entry, name=f"{entry.name} in {entry.runs[0].folder}")
        if names[entry.name] > 1
        else entry
        for entry in entries
    ]


def _name(run: FinishedRun, shared: set[tuple[str, str]]) -> str:
    said = {*shared, ("model", run.metrics["name"])}
    own = [f"{key}={value}" for key, value in run.overrides.items() if (key, value) not in said]
    return wording.marked(" ".join([run.metrics["name"], *own]), run.metrics)


def _check_pairing(entry: Entry, other: Entry) -> None:
    """Each run needs a match in the other entry: a hold-out's test people change with the seed."""
    for run in entry.runs:
        if all(label_mismatch(run, candidate) for candidate in other.runs):
            raise InputError(
                f"{run.folder} and {other.runs[0].folder} cannot be paired: "
                f"{label_mismatch(run, other.runs[0])}. Compare runs with the same study, labels "
                "and test people, or pass --unpaired to rank them without tests."
            )
