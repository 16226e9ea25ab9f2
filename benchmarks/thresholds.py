"""Threshold methods against the reference of `$SEMGNET_DATA/gas-thresholds`."""

import os
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from semgnet.io.gas import GasExchange, read_gas
from semgnet.labels import METHODS, find_threshold
from semgnet.labels._curves import IndeterminateError, regular_curves
from semgnet.labels._methods import Ramp, combined_votes
from semgnet.recording import FloatArray

GUESS_SHARE = 0.62
PRIOR_SHARES = np.arange(0.50, 0.76, 0.02)
CEILING_SHARES = (0.75, 0.80, 0.85, 0.90, 0.95, 1.0)


def read_tests(folder: Path) -> tuple[pd.DataFrame, list[GasExchange]]:
    """The reference, with each test's group under "group", and the tests in its order."""
    reference = pd.read_csv(folder / "reference.csv")
    reference["group"] = reference["file"].str.partition("_")[0]
    return reference, [read_gas(folder / name) for name in reference["file"]]


def cross_validated(tests: list[GasExchange], truth: FloatArray) -> FloatArray:
    """`combined` for each test, with its two shares chosen for the median error on all others."""
    grid = list(product(PRIOR_SHARES, CEILING_SHARES))
    estimates = np.full((len(tests), len(grid)), np.nan)
    for row, gas in enumerate(tests):
        try:
            ramp = Ramp.of(regular_curves(gas))
            estimates[row] = [np.median(combined_votes(ramp, *shares)) for shares in grid]
        except IndeterminateError:
            continue
    errors = np.abs(estimates - truth[:, None])
    best = [np.argmin(np.nanmedian(np.delete(errors, i, 0), axis=0)) for i in range(len(tests))]
    return estimates[np.arange(len(tests)), best]


def scores(reference: pd.DataFrame, tests: list[GasExchange]) -> Iterator[pd.DataFrame]:
    """For each method, every test's errors and whether its interval holds the reference."""
    truth = reference["vt1_vo2_ml_min"].to_numpy(float)
    for method in METHODS:
        found = pd.DataFrame([vars(find_threshold(gas, method)) for gas in tests])
        yield reference.assign(
            method=method,
            error=found["vt1_vo2_ml_min"] - truth,
            error_s=found["vt1_s"] - reference["vt1_s"],
            **_coverage(found["vt1_interval_vo2_ml_min"], truth),
        )
    yield reference.assign(
        method="compensation point (s)",
        error=found["rcp_s"] - reference["vt2_s"],
        **_coverage(found["rcp_interval_s"], reference["vt2_s"].to_numpy(float)),
    )
    yield reference.assign(
        method="combined, leave one out", error=cross_validated(tests, truth) - truth
    )
    peaks = np.array([regular_curves(gas).smoothed().vo2.max() for gas in tests])
    yield reference.assign(method="guess: 62 % of peak", error=GUESS_SHARE * peaks - truth)


def _coverage(intervals: pd.Series, truth: FloatArray) -> dict[str, FloatArray]:
    low, high = np.array([ends or (np.nan, np.nan) for ends in intervals]).T
    inside = (low <= truth) & (truth <= high)
    return {"covered": np.where(np.isnan(low), np.nan, inside), "width": high - low}


def main() -> None:
    if not (data := os.environ.get("SEMGNET_DATA")):
        sys.exit("Set SEMGNET_DATA to the folder that holds gas-thresholds.")
    table = pd.concat(scores(*read_tests(Path(data) / "gas-thresholds")))
    table = table.assign(miss=table["error"].abs(), miss_s=table["error_s"].abs())
    summary = table.groupby(["group", "method"], sort=False).agg(
        tests=("file", "size"),
        found=("error", "count"),
        median_error=("miss", "median"),
        mean_error=("miss", "mean"),
        median_bias=("error", "median"),
        median_error_s=("miss_s", "median"),
        covered=("covered", "sum"),
        median_width=("width", "median"),
    )
    print("Errors in mL/min unless marked, over the tests in which a threshold was found.")
    print(summary.sort_index(level=0, sort_remaining=False).to_string(float_format="{:.0f}".format))


if __name__ == "__main__":
    main()
