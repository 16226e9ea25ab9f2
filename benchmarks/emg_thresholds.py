"""EMG thresholds on simulated cycling tests in which each muscle's bend is known."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from semgnet.analysis._incremental import Cart, examine_muscles
from semgnet.io.gas import GasExchange
from semgnet.labels import find_threshold
from semgnet.simulate._cycling import Bend, draw_course, simulate_emg, simulate_gas

PEOPLE = 40
MUSCLES = ("RF", "VL", "VM", "TA", "GA")
TOLERANCE_S = 30.0
# The ranges of a bend's steepening of amplitude, and of its fall in frequency.
KINDS = {"clear": ((2.5, 4.0), (0.12, 0.25)), "faint": ((1.5, 2.0), (0.05, 0.1)), "none": ()}


def outcomes(person: int, stage_s: int, kind: str) -> Iterator[dict[str, Any]]:
    """Each muscle's errors in one test, fitted over the cart's load and from the EMG alone."""
    rng = np.random.default_rng([person, stage_s, list(KINDS).index(kind)])
    course = draw_course(rng, stage_s)
    bends = {
        name: Bend(
            rng.uniform(0.45, 0.8) * course.duration_s, *(rng.uniform(*r) for r in KINDS[kind])
        )
        for name in MUSCLES
    }
    recording, _ = simulate_emg(course, rng, bends)
    rows, offset_s, _ = simulate_gas(course, rng)
    gas = GasExchange(*rows.to_numpy(float).T)
    cart = Cart(gas, find_threshold(gas, resamples=0), offset_s)
    for over, own in (("load", cart), ("time", None)):
        for muscle in examine_muscles(recording, 0.0, own)[1]:
            truth_s = bends[muscle.name].time_s
            for index, found in muscle.thresholds.items():
                yield {
                    "bend": kind,
                    "stage_s": stage_s,
                    "over": over,
                    "index": index,
                    "none": found is None,
                    "within_30_s": bool(found and abs(found.time_s - truth_s) <= TOLERANCE_S),
                    "range_holds": float(found.low_s <= truth_s <= found.high_s)
                    if found
                    else np.nan,
                }


def main() -> None:
    table = pd.DataFrame(
        row
        for kind in KINDS
        for stage_s in (60, 120)
        for person in range(PEOPLE)
        for row in outcomes(person, stage_s, kind)
    )
    print(f"Simulated data. Per cent of {PEOPLE * len(MUSCLES)} muscles in each row.")
    shares = table.groupby(["bend", "stage_s", "over", "index"], sort=False).mean()
    print((100 * shares).to_string(float_format="{:.1f}".format))


if __name__ == "__main__":
    main()
