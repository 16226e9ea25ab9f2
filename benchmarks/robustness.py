"""`builtin` on recordings as they come: disturbed, and under rising load.

A recording reads as fatigue, by the network alone, where 4 of 5 working windows are fatigued and
the slowing reaches 8 %.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import semgnet
from benchmarks._disturbances import NEVER_SEEN, TRAINED_ON, disturbed, rising_load
from benchmarks._studies import recordings
from benchmarks.timing import print_row
from semgnet.deploy import Model
from semgnet.evaluation._metrics import calibration
from semgnet.findings import Scored, windows_of
from semgnet.simulate import simulate_effort
from semgnet.simulate._efforts import FATIGUED_PERCENT


def reading(model: Model, recording: semgnet.Recording) -> tuple[bool, float]:
    """Whether it is stated as fatigue, and the final slowing in %."""
    table = model.predict(recording)
    clear = any(Scored.of(windows_of(table, name)).is_clear for name in recording.names)
    return clear, table["compression_percent"].iloc[-1]


def disturbances(model: Model) -> None:
    clean = [one for name in ("biceps-hold", "force-levels") for one in recordings(name)]
    before = np.array([reading(model, one) for one in clean])
    for title, kinds in (("Kinds in the simulation", TRAINED_ON), ("Kinds never seen", NEVER_SEEN)):
        print_row(title, "Readings flipped", "Final slowing moved by", heading=True)
        for name, disturbance in kinds.items():
            rng = np.random.default_rng(2026)
            after = np.array([reading(model, disturbed(one, disturbance, rng)) for one in clean])
            flipped, moved = np.abs(after - before).mean(axis=0)
            print_row(name, f"{flipped:.1%}", f"{moved:.1f}")


def simulated(model: Model) -> None:
    rng = np.random.default_rng(2026)
    labels = pd.concat(model.predict(rising_load(rng))["label"] for _ in range(60))
    print(f"Simulated pedalling under rising load: {labels.mean():.1%} of windows called fatigued")
    tables = []
    for number in range(800):
        effort = simulate_effort(
            number, seed=2026, tires=number % 16 < 8, as_recorded=number % 3 > 0
        )
        table = model.predict(effort.emg)
        truth = np.interp(table["start_s"] + 0.75, effort.time_s, effort.compression_percent)
        tables.append(table.assign(truth=truth)[table["quality"] != "rest"])
    table = pd.concat(tables)
    error = (table["compression_percent"] - table["truth"]).abs().mean()
    gap = calibration(table["truth"] >= FATIGUED_PERCENT, table["probability"])["error"]
    held = table["truth"].between(
        table["compression_low_percent"], table["compression_high_percent"]
    )
    print(
        f"New simulated efforts, half of them set to tire: error {error:.1f} points, the interval "
        f"holds the truth in {held.mean():.1%}, calibration error {gap:.3f}"
    )


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", semgnet.DataWarning)
    model = semgnet.load_model("builtin")
    simulated(model)
    disturbances(model)


if __name__ == "__main__":
    main()
