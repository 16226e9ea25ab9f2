"""Threshold methods against the reference of `$SEMGNET_DATA/gas-thresholds`, and a known truth."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._noisy_ramps import breath_noise, noisy_ramp
from semgnet.io.gas import GasExchange, read_gas
from semgnet.labels import METHODS
from semgnet.labels._curves import IndeterminateError, regular_curves
from semgnet.labels._intervals import RatersChoice
from semgnet.labels._methods import Ramp, vt1_vo2
from semgnet.recording import FloatArray

GUESS_SHARE = 0.62
COVERAGE = 0.9
LARGE_MISS_ML_MIN = 400
SIMULATED_TESTS = 440
# The design was chosen on the seeds below this one.
FIRST_SEED = 1000


def read_tests(folder: Path) -> tuple[pd.DataFrame, list[GasExchange]]:
    """The reference, with each test's group under "group", and the tests in its order."""
    reference = pd.read_csv(folder / "reference.csv")
    reference["group"] = reference["file"].str.partition("_")[0]
    return reference, [read_gas(folder / name) for name in reference["file"]]


def errors(ramp: Ramp, vt1: float, rcp: float) -> Iterator[dict[str, Any]]:
    """Each method's error against true VO2s; NaN where it finds no threshold."""
    found = dict.fromkeys(METHODS) | {"compensation": ramp.compensation}
    for method in METHODS:
        with suppress(IndeterminateError):
            found[method] = vt1_vo2(ramp, method)
    for method, own in found.items():
        truth = rcp if method == "compensation" else vt1
        yield {
            "method": method,
            "error": own.value - truth if own else np.nan,
            "error_s": ramp.time_at(own.value) - ramp.time_at(truth) if own else np.nan,
            "truth": truth,
            "choice": own and RatersChoice(method, own, ramp),
        }
    yield {"method": "guess", "error": GUESS_SHARE * ramp.span.peak_vo2 - vt1}


def interval_factor(scores: FloatArray) -> float:
    """The conformal quantile of `RatersChoice.distance`; NaN is left out."""
    known = np.sort(scores[np.isfinite(scores)])
    return float(known[math.ceil(COVERAGE * (len(known) + 1)) - 1])


def real_errors(reference: pd.DataFrame, tests: list[GasExchange]) -> pd.DataFrame:
    """A row per test and method, with the interval that all the other tests calibrate."""
    rows = []
    for truth, gas in zip(reference.to_dict("records"), tests, strict=True):
        ramp = Ramp.of(regular_curves(gas))
        own = errors(ramp, truth["vt1_vo2_ml_min"], ramp.vo2_at(truth["vt2_s"]))
        times = {"compensation": truth["vt2_s"]}
        rows += [
            {"group": truth["group"], "truth_s": times.get(row["method"], truth["vt1_s"]), **row}
            for row in own
        ]
    for method in (*METHODS, "compensation"):
        found = [row for row in rows if row["method"] == method and row["choice"]]
        scores = np.array([row["choice"].distance(row["truth"]) for row in found])
        for test, row in enumerate(found):
            factor = interval_factor(np.delete(scores, test))
            low, high = row["choice"].interval_vo2(factor)
            first_s, last_s = row["choice"].interval_s(factor)
            row |= {"score": scores[test], "width": high - low, "width_s": last_s - first_s}
            row["held"] = float(low <= row["truth"] <= high)
            row["held_s"] = float(first_s <= row["truth_s"] <= last_s)
    return pd.DataFrame(rows)


def simulated_errors(donors: list[GasExchange], count: int, *, bends: bool) -> pd.DataFrame:
    """The same for simulated ramps under the breath noise of `donors`."""
    noises, rows = [breath_noise(gas) for gas in donors], []
    group = "simulated" if bends else "simulated, no bend"
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        gas, *truth = noisy_ramp(np.random.default_rng(seed), noises[seed % len(noises)], bends)
        rows += [{"group": group, **row} for row in errors(Ramp.of(regular_curves(gas)), *truth)]
    return pd.DataFrame(rows)


def main() -> None:
    if not (data := os.environ.get("SEMGNET_DATA")):
        sys.exit("Set SEMGNET_DATA to the folder that holds gas-thresholds.")
    reference, tests = read_tests(Path(data) / "gas-thresholds")
    real = real_errors(reference, tests)
    # The mixed files are already smooth, so they have no breath noise to give.
    donors = [gas for gas, group in zip(tests, reference["group"], strict=True) if group == "ramp"]
    simulated = [simulated_errors(donors, SIMULATED_TESTS, bends=bends) for bends in (True, False)]
    table = pd.concat([real, real.assign(group="all real"), *simulated])
    table = table.assign(miss=table["error"].abs(), miss_s=table["error_s"].abs())
    summary = table.groupby(["group", "method"], sort=False).agg(
        tests=("method", "size"),
        found=("error", "count"),
        mean_error=("miss", "mean"),
        median_error=("miss", "median"),
        median_bias=("error", "median"),
        large_misses=("miss", lambda miss: (miss > LARGE_MISS_ML_MIN).sum()),
        median_error_s=("miss_s", "median"),
        held=("held", "sum"),
        median_width=("width", "median"),
        held_s=("held_s", "sum"),
        median_width_s=("width_s", "median"),
    )
    print("Errors in mL/min unless marked, over the tests in which a threshold was found.")
    print(summary.to_string(float_format="{:.0f}".format))
    print("Interval factors from all real tests:")
    for method, own in real[real["method"] != "guess"].groupby("method", sort=False):
        print(f"  {method}: {interval_factor(own['score'].to_numpy()):.2f}")


if __name__ == "__main__":
    main()
