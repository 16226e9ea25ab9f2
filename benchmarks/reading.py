"""Time and memory of `read_emg` on a long CSV, beside `pandas.read_csv`.

The file is simulated noise: 30 minutes of 8 channels at 2000 Hz with a time column. Each reading
runs in a fresh process, so that its peak memory is its own. Needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import print_row
from semgnet.io import read_emg

MINUTES, CHANNELS, FS = 30, 8, 2000
ROUNDS = 3


def write_table(path: Path, delimiter: str, decimal: str) -> None:
    """A minute at a time, with 6 decimals."""
    rng = np.random.default_rng(0)
    row = delimiter.join(["%.4f"] + ["%.6f"] * CHANNELS) + "\n"
    with path.open("w") as file:
        file.write(delimiter.join(["time_s", *(f"EMG {i + 1}" for i in range(CHANNELS))]) + "\n")
        for minute in range(MINUTES):
            times = minute * 60 + np.arange(60 * FS) / FS
            values = np.c_[times, rng.normal(0, 0.1, (len(times), CHANNELS))]
            file.write((row * len(times) % tuple(values.ravel().tolist())).replace(".", decimal))


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def measure(reader: str, path: Path, delimiter: str, decimal: str) -> tuple[float, int]:
    """CPU seconds of one reading, and the peak bytes of the whole process."""
    started = time.process_time()
    if reader == "pandas":
        rows = len(pd.read_csv(path, sep=delimiter, decimal=decimal))
    else:
        rows = read_emg(path).data.shape[1]
    seconds = time.process_time() - started
    assert rows == MINUTES * 60 * FS
    return seconds, _peak_bytes()


def main() -> None:
    array_bytes = 8 * CHANNELS * MINUTES * 60 * FS
    context = multiprocessing.get_context("spawn")
    print(
        f"The array is {array_bytes / 1e6:.0f} MB. Best CPU time of {ROUNDS}; peak of the process."
    )
    print_row("File", "pandas", "semgnet", "Ratio", "Peak memory", "Of the array", heading=True)
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        path = Path(folder) / "emg.csv"
        for label, marks in [("commas", (",", ".")), ("semicolons, decimal commas", (";", ","))]:
            write_table(path, *marks)
            rounds = [
                [pool.apply(measure, (reader, path, *marks)) for reader in ("pandas", "semgnet")]
                for _ in range(ROUNDS)
            ]
            (theirs, _), (ours, _) = np.min(rounds, axis=0)
            peak = np.max(rounds, axis=0)[1, 1]
            print_row(
                f"{label}, {path.stat().st_size / 1e6:.0f} MB",
                *(f"{theirs:.2f} s", f"{ours:.2f} s", f"{ours / theirs:.2f}"),
                *(f"{peak / 1e6:.0f} MB", f"{peak / array_bytes:.2f}"),
            )


if __name__ == "__main__":
    main()
