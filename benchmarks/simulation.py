"""How well V-slope recovers the simulated thresholds, and what writing a cohort costs."""

import tempfile
import time
from pathlib import Path

import numpy as np

from semgnet.io.gas import GasExchange
from semgnet.labels import find_threshold
from semgnet.simulate import write_cohort
from semgnet.simulate._cycling import draw_course, simulate_gas

SEEDS, PEOPLE = 50, 20


def threshold_error_s(seed: int, person: int, stage_s: float) -> float:
    """V-slope's VT1 minus the truth for that person of `write_cohort`; NaN if indeterminate."""
    course_rng, gas_rng = np.random.default_rng([seed, person]).spawn(2)
    course = draw_course(course_rng, stage_s)
    table, offset_s, _ = simulate_gas(course, gas_rng)
    found_s = find_threshold(GasExchange(*table.to_numpy(float).T[:6]), resamples=0).vt1_s
    return np.nan if found_s is None else found_s + offset_s - course.vt1_s


def main() -> None:
    print(f"Simulated data. V-slope on {SEEDS} seeds of {PEOPLE} people; absolute errors in s.")
    print("stage_s  found  median  95 %  largest")
    for stage_s in (10, 15, 20, 25, 30, 120):
        errors = np.abs(
            [threshold_error_s(s, p + 1, stage_s) for s in range(SEEDS) for p in range(PEOPLE)]
        )
        found = np.isfinite(errors).sum()
        median, high, largest = np.nanpercentile(errors, [50, 95, 100])
        print(f"{stage_s:7} {found:6} {median:7.1f} {high:5.1f} {largest:8.1f}")
    for people, stage_s in ((8, 25), (20, 120)):
        with tempfile.TemporaryDirectory() as scratch:
            started = time.process_time()
            folder = write_cohort(Path(scratch), people=people, stage_s=stage_s)
            seconds = time.process_time() - started
            megabytes = sum(file.stat().st_size for file in folder.rglob("*.*")) / 1e6
        print(f"{people} people, {stage_s} s stages: {seconds:.1f} s of CPU, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
