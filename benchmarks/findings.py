"""The findings of `predict` and `trend` on real recordings: alone, and against a reference.

The rows on whole files need as-recorded in SEMGNET_DATA.
"""

import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import semgnet
from benchmarks._studies import is_at_hand, real_study, recordings
from benchmarks.timing import print_row
from semgnet import Recording
from semgnet.analysis import trend
from semgnet.cli.app import main as command
from semgnet.data._augmentation import steady_control
from semgnet.findings import FATIGUE, FINDINGS

SETS = ("biceps-hold", "shoulder-hold", "curl-sets", "force-levels", "gestures", "as-recorded")
TEST_S = 10
_CLEAR_FALL_PERCENT = -8


def shares(findings: pd.Series) -> list[str]:
    return [f"{(findings == own).sum()} ({(findings == own).mean():.0%})" for own in FINDINGS]


def both_commands(study: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The muscles' tables of `predict` and of `trend`."""
    with tempfile.TemporaryDirectory() as name:
        summary, out = Path(name, "summary.csv"), Path(name, "trend")
        for words in (
            ["predict", "builtin", study, "--summary", summary],
            ["trend", study, "--keep-duplicates", "--max-plots", 0, "--out", out],
        ):
            with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
                try:
                    command(list(map(str, words)))
                except SystemExit as stop:
                    assert not stop.code, words
        return pd.read_csv(summary), pd.read_csv(out / "muscles.csv")


def real_sets() -> None:
    print_row("Set", "Muscles", *FINDINGS, "Equal in both commands", heading=True)
    for name in filter(is_at_hand, SETS):
        study = real_study(name)
        # A folder in SEMGNET_DATA may still list the copies.
        counted = [row.emg for row in study.rows]
        tables = both_commands(study.folder)
        predicted, muscles = (table[table["recording"].isin(counted)] for table in tables)
        columns = ["recording", "channel", "finding", "conclusion"]
        equal = (predicted[columns] == muscles[columns]).all(axis=1).sum()
        print_row(name, str(len(muscles)), *shares(muscles["finding"]), str(equal))
        if name == "as-recorded":
            whole_files(pd.read_csv(study.folder / "study.csv", index_col="emg"), muscles)


def whole_files(table: pd.DataFrame, muscles: pd.DataFrame) -> None:
    firmest = muscles["finding"].map(FINDINGS.index).groupby(muscles["recording"]).min()
    table["finding"] = firmest.map(FINDINGS.__getitem__)
    clear = table["tiring"] & (table["mf_change_percent"] <= _CLEAR_FALL_PERCENT)
    for name, chosen in (
        ("files: tiring, with a clear fall", clear),
        ("files: tiring, without", table["tiring"] & ~clear),
        ("files: not tiring", ~table["tiring"]),
    ):
        print_row(name, str(chosen.sum()), *shares(table.loc[chosen, "finding"]), "")


def alarms(recording: Recording, reference: Recording | None = None) -> set[str]:
    """The muscles whose alarm a monitor raises at any time."""
    monitor = semgnet.FatigueMonitor(
        "builtin", recording.fs, recording.names, unit=recording.unit, reference=reference
    )
    windows = monitor.push(recording.data)
    return {name for window in windows for name, own in window.muscles.items() if own.alarm}


def one_among_steady() -> None:
    holds, named, alarmed = list(recordings("biceps-hold")), 0, 0
    for number, hold in enumerate(holds):
        steady = [steady_control(hold, TEST_S, 3 * number + own) for own in range(3)]
        rows = np.vstack([steady[0].data, hold.data, steady[1].data, steady[2].data])
        four = Recording(rows, hold.fs, ("a", "hold", "b", "c"))
        muscles = trend(four, max_plots=0).tables["muscles"]
        named += muscles.loc[muscles["finding"] == FATIGUE, "channel"].tolist() == ["hold"]
        alarmed += alarms(four) == {"hold"}
    print(
        f"A biceps hold among three simulated steady channels is named, and they are not: in "
        f"{named} of {len(holds)} findings, and in {alarmed} by the monitor"
    )
    for name in ("force-levels", "gestures"):
        fresh = list(recordings(name))
        print(f"{name}: an alarm in {sum(bool(alarms(one)) for one in fresh)} of {len(fresh)}")


def against_references() -> None:
    print_row("Against a reference", "Pairs", *FINDINGS, "Alarm", "Warned", heading=True)

    def row(name: str, pairs: Iterable[tuple[Recording, Recording]]) -> None:
        findings, alarmed, warned = [], [], []
        for fresh, later in pairs:
            found = trend(later, reference=fresh, max_plots=0)
            findings.append(found.tables["muscles"]["finding"].item())
            warned.append(any("reference" in note for note in found.notes))
            alarmed.append(bool(alarms(later, fresh)))
        also = (f"{np.mean(own):.0%}" for own in (alarmed, warned))
        print_row(name, str(len(findings)), *shares(pd.Series(findings)), *also)

    for name, seconds in (("biceps-hold", TEST_S), ("biceps-hold", 5), ("shoulder-hold", TEST_S)):
        holds = [one for one in recordings(name) if one.duration_s >= 2 * seconds]
        firsts = [hold.crop(0, seconds) for hold in holds]
        lasts = [hold.crop(hold.duration_s - seconds) for hold in holds]
        row(f"{name}: the last {seconds} s", zip(firsts, lasts, strict=True))
        steady = [steady_control(one, seconds, seed) for seed, one in enumerate(firsts)]
        row("simulated steady noise", zip(firsts, steady, strict=True))
    steps = recordings("force-levels")
    row("force-levels: the last 10 s", ((one.crop(0, TEST_S), one.crop(50)) for one in steps))
    row("force-levels: at the same force", _at_one_force("force-levels"))


def _at_one_force(name: str) -> Iterator[tuple[Recording, Recording]]:
    """For each file, two contractions against two others of the same level."""
    for row in real_study(name).rows:
        whole, levels = semgnet.read_emg(row.emg_path), row.metadata["percent_mvc"].split()
        parts = whole.data[0].reshape(len(levels), -1)
        own = [at for at, level in enumerate(levels) if level == max(levels, key=levels.count)]
        # A file may use one contraction twice.
        copies = {b for a, b in combinations(own, 2) if np.array_equal(parts[a], parts[b])}
        if len(own := [at for at in own if at not in copies]) >= 4:
            first, last = (Recording(parts[two].ravel(), whole.fs) for two in (own[:2], own[-2:]))
            yield first, last


def main() -> None:
    warnings.simplefilter("ignore", semgnet.DataWarning)
    for measure in (real_sets, one_among_steady, against_references):
        measure()


if __name__ == "__main__":
    main()
