"""How the decompositions' time and memory grow."""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.timing import biceps, duration, print_row, race
from semgnet.decompose import decompose, eemd

LENGTHS = (3_000, 30_000, 300_000)
MOST_GROWTH = 13  # in time, for ten times the samples
HALF_HOUR = 30 * 60 * 2000
# Name, method, channels, options.
WORK: tuple[tuple[str, str, int, dict[str, Any]], ...] = (
    ("EMD", "emd", 1, {}),
    ("EEMD, 10 trials", "eemd", 1, {"trials": 10}),
    ("CEEMDAN, 4 trials", "ceemdan", 1, {"trials": 4}),
    ("MEMD, 4 channels, 8 directions", "memd", 4, {"directions": 8}),
    ("MEMD, 4 channels, 64 directions", "memd", 4, {"directions": 64}),
)


def long_channels(count: int) -> np.ndarray:
    return biceps(count * LENGTHS[-1]).reshape(count, -1)


def in_pieces(length: int, method: str, options: dict[str, Any], signal: np.ndarray) -> None:
    for piece in np.split(signal, signal.shape[1] // length, axis=1):
        decompose(piece.squeeze(), method, max_imfs=8, **options)


def time_by_length() -> None:
    """Every length is cut from the same samples, so that only the length differs."""
    print_row("Work", *(f"{n} samples" for n in LENGTHS), "Growth per tenfold", heading=True)
    for name, method, channels, options in WORK:
        signal = long_channels(channels)
        totals = race([partial(in_pieces, n, method, options) for n in LENGTHS], [signal], 3)
        seconds = [total * n / LENGTHS[-1] for total, n in zip(totals, LENGTHS, strict=True)]
        growth = ", ".join(f"{longer / shorter:.1f}x" for shorter, longer in pairwise(seconds))
        print_row(name, *map(duration, seconds), growth)


def half_hour_eemd(trials: int, workers: int) -> tuple[int, float, float]:
    """Modes, seconds, and this whole process's peak memory in MB."""
    signal = biceps(HALF_HOUR)
    started = time.perf_counter()
    modes = len(eemd(signal, trials=trials, workers=workers).imfs)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return modes, seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def memory_by_trials() -> None:
    print_row("EEMD of 30 minutes at 2000 Hz", "Modes", "Time", "Peak memory", heading=True)
    for trials, workers in ((4, 1), (4, 2), (100, 2)):
        # A new process each time, since a peak cannot be reset.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            modes, seconds, peak = pool.submit(half_hour_eemd, trials, workers).result()
        print_row(f"{trials} trials, workers={workers}", modes, duration(seconds), f"{peak:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=("time", "memory"), help="both by default")
    only = parser.parse_args().only
    if only != "memory":
        time_by_length()
        print()
    if only != "time":
        memory_by_trials()


if __name__ == "__main__":
    main()
