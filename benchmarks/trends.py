"""How far `semgnet trend` can be trusted: error rates on simulated signals with a known truth.

Run as `python -m benchmarks.trends`. With SEMGNET_DATA set, it also reads the real studies
and times the command on one file.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal, stats

from semgnet.analysis import Source, fit_line, liu2014, trend
from semgnet.errors import DataWarning
from semgnet.findings import FINDINGS
from semgnet.io import read_emg, read_ratings, read_study
from semgnet.recording import FloatArray, Recording

FS = 1000.0
REPEATS = 100


def autoregressive(count: int, memory: float, rng: np.random.Generator) -> FloatArray:
    """Stationary AR(1) with unit variance; its correlation falls to 1/e in `memory` steps."""
    kept = np.exp(-1 / memory) if memory else 0.0
    shocks = np.sqrt(1 - kept**2) * rng.standard_normal(count)
    return signal.lfilter([1], [1, -kept], shocks, zi=[kept * rng.standard_normal()])[0]


def steady_emg(kind: str, seconds: float, rng: np.random.Generator, fs: float = FS) -> FloatArray:
    """Simulated EMG whose statistics never change: "constant", "wandering" or "cyclic"."""
    times = np.arange(round(seconds * fs)) / fs

    def wander() -> FloatArray:
        return np.interp(
            times, np.arange(int(seconds) + 1), autoregressive(int(seconds) + 1, 3, rng)
        )

    def band(low: float, high: float) -> FloatArray:
        sections = signal.butter(2, (low, high), "bandpass", fs=fs, output="sos")
        return signal.sosfilt(sections, rng.standard_normal(len(times)))

    slow, fast = band(30, 80), band(70, 180)
    if kind == "wandering":
        return (slow + fast * np.exp(0.15 * wander())) * np.exp(0.15 * wander())
    if kind == "cyclic":
        return (slow + fast) * (0.05 + np.sin(np.pi * times / 1.5) ** 4)
    return slow + fast


def coverage() -> None:
    print("Coverage of the 95 % interval, ours / textbook; half-overlapping windows (simulated)")
    rng = np.random.default_rng(0)
    for count in (20, 50, 200):
        spans, cells = np.column_stack([np.arange(count), np.arange(count) + 2]), []
        for memory in (0, 2, 5, 20):
            ours = textbook = 0
            for _ in range(2 * REPEATS):
                values = np.convolve(autoregressive(count + 1, memory, rng), [1, 1], "valid")
                line = fit_line(spans, values)
                ours += line.slope_low <= 0 <= line.slope_high
                textbook += stats.linregress(spans[:, 0], values).pvalue >= 0.05
            cells.append(
                f"memory {memory}: {ours / 2 / REPEATS:.2f} / {textbook / 2 / REPEATS:.2f}"
            )
        print(f"  {count:3} windows", *cells, sep="   ")


def false_claims() -> None:
    print(f"Steady signals of {REPEATS} found as fatigue / possible / none (simulated)")
    rng = np.random.default_rng(1)
    for kind in ("constant", "wandering", "cyclic"):
        cells = []
        for seconds in (10, 30, 120):
            signals = (Recording(steady_emg(kind, seconds, rng), FS) for _ in range(REPEATS))
            found = pd.concat(tables_of(x)["muscles"]["finding"] for x in signals)
            counts = " / ".join(str((found == finding).sum()) for finding in FINDINGS[:3])
            cells.append(f"{seconds} s: {counts}")
        print(f"  {kind:10}", *cells, sep="   ")


def tables_of(source: Path | Recording) -> dict[str, pd.DataFrame]:
    # The recordings of `force-levels` share contractions by design.
    return trend(Source(source, keep_duplicates=True), indices=(), max_plots=0, workers=1).tables


def amplitude_control() -> None:
    print("liu2014, first components: a fixed spectrum whose amplitude rises by 70 % (simulated)")
    rng = np.random.default_rng(2)
    data = np.array([steady_emg("constant", 80, rng, 2000.0) for _ in range(3)])
    found = liu2014(Recording(data * np.linspace(1, 1.7, data.shape[1]), 2000.0))
    summary = found.tables["summary"].query("choice == 'first'")
    print(summary[["method", "signals", "falling", "mean", "slope", "r"]].to_string(index=False))


def repetitions(folder: Path) -> None:
    efforts = tables_of(folder / "curl-sets")["efforts"]
    counted = efforts.groupby("recording")["repetitions"].sum()
    rows = read_study(folder / "curl-sets").rows
    errors = [counted[row.emg] - len(read_ratings(str(row.ratings_path))[0]) for row in rows]
    print(f"Repetitions within one of the ratings: {np.sum(np.abs(errors) <= 1)} of {len(rows)}")


def joined_holds(folder: Path) -> None:
    print("Three real holds, parted by 5 to 30 s of simulated rest, against each alone")
    rng = np.random.default_rng(3)
    for name in ("biceps-hold", "shoulder-hold"):
        rows, found, errors = read_study(folder / name).rows, 0, []
        order = rng.permutation(len(rows))[: len(rows) // 3 * 3].reshape(-1, 3)
        for three in order:
            holds = [read_emg(rows[i].emg_path).crop(rows[i].start_s, rows[i].end_s) for i in three]
            fs, noise = holds[0].fs, 0.03 * min(hold.data.std() for hold in holds)
            rests = [noise * rng.standard_normal(round(rng.uniform(5, 30) * fs)) for _ in holds]
            parts = [part for h, r in zip(holds, rests, strict=True) for part in (h.data[0], r)]
            together = tables_of(Recording(np.concatenate(parts), fs))["efforts"]
            alone = pd.concat(tables_of(hold)["efforts"] for hold in holds)
            if len(together) == len(alone) == 3:
                found += 1
                errors += list(together["mf_change_percent"] - alone["mf_change_percent"].values)
        print(
            f"  {name:14} three efforts in {found} of {len(order)}; "
            f"{np.sum(np.abs(errors) <= 3)} of {len(errors)} within 3 points; "
            f"median {np.median(np.abs(errors)):.1f}, at most {np.max(np.abs(errors)):.1f}"
        )


def timing(folder: Path) -> None:
    file = folder / "emg-formats" / "opensignals" / "emg_fatigue.h5"
    command = [sys.executable, "-c", "from semgnet.cli.app import main; main()", "trend", str(file)]
    costs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as scratch:
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
            subprocess.run(command, cwd=scratch, check=True, capture_output=True)
            after = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
        costs.append(np.subtract(after, before))
    print("semgnet trend {}: {:.1f} s CPU, {:.1f} s wall".format(file.name, *np.min(costs, axis=0)))


def main() -> None:
    warnings.simplefilter("ignore", DataWarning)
    coverage()
    false_claims()
    amplitude_control()
    if folder := os.environ.get("SEMGNET_DATA"):
        for measure in (repetitions, joined_holds, timing):
            measure(Path(folder).resolve())


if __name__ == "__main__":
    main()
