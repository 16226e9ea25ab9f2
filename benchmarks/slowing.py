"""The error of a model's slowing, on untired recordings that are played ever slower."""

import argparse
import warnings

import numpy as np
import pandas as pd

import semgnet
from benchmarks._disturbances import SLOWEST, slowed
from benchmarks._studies import recordings
from benchmarks.timing import print_row
from semgnet.data._cohort import mf_drop
from semgnet.deploy import Model
from semgnet.evaluation import UNTIRED
from semgnet.evaluation._metrics import calibration
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from semgnet.simulate._efforts import FATIGUED_PERCENT

# The drop in median frequency finds rest by the amplitude, as it would without any network.
CLASSICAL = PipelineSettings(
    denoise=DenoiseSettings("none"), features=FeatureSettings(("mf", "compression"))
)


def windows(model: Model, name: str, repeats: int, rng: np.random.Generator) -> pd.DataFrame:
    """The model's, with the true slowing and the one that the median frequency gives, in %."""
    tables = []
    for recording in list(recordings(name)) * repeats:
        changed, truth = slowed(recording, rng)
        table, measured = model.predict(changed), measure_recording(changed, CLASSICAL)
        maps = map_recording(measured, CLASSICAL)
        drop = np.nan_to_num(mf_drop(measured.mf, maps.quality, maps.began))
        centres = ((table["start_s"] + table["end_s"]) / 2 * changed.fs).astype(int)
        tables.append(table.assign(truth=truth[centres], classical=-100 * np.expm1(-drop)))
    return pd.concat(tables)


def figures(table: pd.DataFrame) -> dict[str, str]:
    full = table[table["truth"] > 100 * (1 - SLOWEST) - 0.1]
    found = {"Called fatigued once fully slowed": f"{full['label'].mean():.1%}"}
    for when, part in (("in all windows", table), ("once fully slowed", full)):
        for who, column in (("model", "compression_percent"), ("median frequency", "classical")):
            error = (part[column] - part["truth"]).abs().mean()
            found[f"Error of the {who} {when}, in points"] = f"{error:.1f}"
    if "compression_low_percent" in table:
        low, high = table["compression_low_percent"], table["compression_high_percent"]
        gap = calibration(table["truth"] >= FATIGUED_PERCENT, table["probability"])["error"]
        found["The interval holds the truth"] = f"{table['truth'].between(low, high).mean():.1%}"
        found["Its width in points"] = f"{(high - low).mean():.1f}"
        found["The probability's calibration error"] = f"{gap:.3f}"
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="builtin", help="another model in builtin's place")
    model, rng = semgnet.load_model(parser.parse_args().model), np.random.default_rng(2026)
    warnings.simplefilter("ignore", semgnet.DataWarning)
    # gestures has a fifth as many recordings, so each is slowed from three starts.
    each = [figures(windows(model, *own, rng)) for own in zip(UNTIRED, (1, 3), strict=True)]
    print_row("", *UNTIRED, heading=True)
    for title in each[0]:
        print_row(title, *(own[title] for own in each))


if __name__ == "__main__":
    main()
