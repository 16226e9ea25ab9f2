"""Real sEMG to time on, and the stopwatch."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._studies import real_study
from semgnet.io import read_emg


def biceps(samples: int) -> np.ndarray:
    """Holds of `biceps-hold` at 2000 Hz, end to end, taking the people in turn."""
    rows = real_study("biceps-hold").rows
    turn = [sum(other.subject == row.subject for other in rows[:i]) for i, row in enumerate(rows)]
    signal, filled = np.empty(samples), 0
    for index in np.argsort(turn, kind="stable"):
        row = rows[index]
        hold = read_emg(row.emg_path).crop(float(row.start_s or 0), float(row.end_s or np.inf))
        part = hold.data[0, : samples - filled]
        signal[filled : filled + part.size] = part
        filled += part.size
        if filled == samples:
            return signal
    sys.exit(f"biceps-hold has {filled} samples, and this benchmark needs {samples}.")


def biceps_windows(count: int, samples: int) -> list[np.ndarray]:
    """Windows spread evenly over the first five minutes of `biceps`."""
    signal = biceps(600_000)
    starts = np.linspace(0, signal.size - samples, count + 2, dtype=int)[1:-1]
    return [signal[start : start + samples].copy() for start in starts]


def leg_windows(count: int, samples: int) -> list[np.ndarray]:
    """The middle `(4, samples)` of the first files of `lower-limb`."""
    windows = []
    for row in real_study("lower-limb").rows[:count]:
        muscles = read_emg(row.emg_path, fs=row.fs).data
        start = (muscles.shape[1] - samples) // 2
        windows.append(muscles[:, start : start + samples].copy())
    return windows


def race(
    functions: Sequence[Callable[[np.ndarray], Any]],
    inputs: Sequence[np.ndarray],
    rounds: int,
    clock: Callable[[], float] = time.process_time,
) -> list[float]:
    """Each function's seconds per input, in its best round.

    They take turns, so a change in the machine's load reaches them all. A round goes through
    different inputs, since a processor learns the branches of a short one that is repeated.
    """
    seconds = np.empty((rounds, len(functions)))
    for round_seconds in seconds:
        for index, function in enumerate(functions):
            started = clock()
            for x in inputs:
                function(x)
            round_seconds[index] = (clock() - started) / len(inputs)
    return seconds.min(axis=0).tolist()


def resident_mb(process: int | str = "self") -> float:
    """A process's resident memory now, on Linux."""
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGESIZE") / 1e6


def duration(seconds: float) -> str:
    """Three significant digits, in ms or s."""
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_row(*cells: object, heading: bool = False) -> None:
    """One line of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if heading:
        print("|" + "---|" * len(cells))
