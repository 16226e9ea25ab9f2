"""The default recipe and `builtin` on real recordings, beside the clock and the median frequency.

False alarms are shares of the windows after the first 24 s. Both controls are single thresholds:
fitted without the test person for an accuracy, and on biceps-hold for everything else.
"""

import argparse
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import semgnet
from benchmarks._disturbances import SLOWEST, slowed
from benchmarks.timing import print_row
from semgnet.data._cohort import mf_drop
from semgnet.deploy import Model
from semgnet.evaluation._controls import control_probabilities
from semgnet.evaluation._metrics import calibration
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from semgnet.preprocess.activity import resolve_span
from semgnet.simulate._efforts import FATIGUED_PERCENT
from semgnet.study._sources import study_entries
from semgnet.wording._runs import OPENING_S

RATED = ("biceps-hold", "shoulder-hold", "curl-sets")
FRESH = ("force-levels", "gestures")
# The control finds rest by the amplitude, as it would without any network.
CLASSICAL = PipelineSettings(
    denoise=DenoiseSettings("none"), features=FeatureSettings(("mf", "compression"))
)
COLUMNS = ("probability", "clock_probability", "mf_drop_probability")


def recordings(study: Path) -> Iterator[semgnet.Recording]:
    for entry in study_entries(semgnet.read_study(study)):
        whole = entry.read()
        yield whole.crop(*resolve_span(whole, entry.source.start_s, entry.source.end_s))


def score(model: Model, recording: semgnet.Recording, known: pd.DataFrame) -> pd.DataFrame:
    """The model's windows with both controls, whose thresholds come from `known`."""
    table = model.predict(recording)
    measured = measure_recording(recording, CLASSICAL)
    maps = map_recording(measured, CLASSICAL)
    table["elapsed_s"] = (table["start_s"] + table["end_s"]) / 2
    table["mf_drop"] = mf_drop(measured.mf, maps.quality, maps.began)
    return table.join(control_probabilities(known, table))


def called(table: pd.DataFrame) -> list[str]:
    return [f"{(table[column] >= 0.5).mean():.1%}" for column in COLUMNS]


def false_alarms(model: Model, data: Path, known: pd.DataFrame) -> list[str]:
    tables = (
        pd.concat(score(model, one, known) for one in recordings(data / name)) for name in FRESH
    )
    shares = [called(table[table["elapsed_s"] > OPENING_S]) for table in tables]
    return [" / ".join(cells) for cells in zip(*shares, strict=True)]


def accuracies(run: semgnet.Run) -> np.ndarray:
    controls = run.metrics["controls"]
    return np.array(
        [own["balanced_accuracy"] for own in (run.metrics, controls["clock"], controls["mf_drop"])]
    )


def slowed_rows(model: Model, data: Path, known: pd.DataFrame) -> Iterator[list[str]]:
    rng, tables = np.random.default_rng(2026), []
    # gestures has a fifth as many recordings, so each is slowed from three starts.
    for name, repeats in zip(FRESH, (1, 3), strict=True):
        for recording in list(recordings(data / name)) * repeats:
            changed, truth = slowed(recording, rng)
            table = score(model, changed, known).assign(study=name)
            tables.append(table.assign(truth=truth[(table["elapsed_s"] * changed.fs).astype(int)]))
    table = pd.concat(tables)
    full = table[table["truth"] > 100 * (1 - SLOWEST) - 0.1]
    shares = [called(own) for _, own in full.groupby("study")]
    yield ["Slowed: called fatigued once fully slowed", *map(" / ".join, zip(*shares, strict=True))]

    def by_study(values: pd.Series, part: pd.DataFrame, spec: str) -> str:
        return " / ".join(format(x, spec) for x in values.groupby(part["study"]).mean())

    for label, part in (("all windows", table), ("once fully slowed", full)):
        own, classical = (
            by_study((estimate - part["truth"]).abs(), part, ".1f")
            for estimate in (
                part["compression_percent"],
                -100 * np.expm1(-part["mf_drop"].fillna(0)),
            )
        )
        yield [f"Slowed: error of compression_percent, {label}", own, "-", classical]
    if "compression_low_percent" in table:
        low, high = table["compression_low_percent"], table["compression_high_percent"]
        held = by_study(table["truth"].between(low, high), table, ".1%")
        yield ["Slowed: the interval holds the truth", held, "-", "-"]
        yield ["Slowed: its width in points", by_study(high - low, table, ".1f"), "-", "-"]
        gap = calibration(table["truth"] >= FATIGUED_PERCENT, table["probability"])["error"]
        yield ["Slowed: the probability's calibration error", f"{gap:.3f}", "-", "-"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="builtin", help="another model in builtin's place")
    parser.add_argument("--quick", action="store_true", help="leave out the default recipe's rows")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", semgnet.DataWarning)
    data, model = Path(os.environ["SEMGNET_DATA"]), semgnet.load_model(arguments.model)
    runs = {name: semgnet.evaluate(data / name, model=arguments.model) for name in RATED}
    known = runs[RATED[0]].predictions
    print("A pair of figures is force-levels / gestures.")
    print_row("", "Model", "Clock", "Median frequency", heading=True)
    if not arguments.quick:
        default = semgnet.train(data / RATED[0]).model
        assert default
        print_row(
            "Default, trained on biceps-hold: false alarms", *false_alarms(default, data, known)
        )
        scores = accuracies(semgnet.evaluate(data / RATED[0]))
        print_row("The same recipe, leaving one person out", *(f"{x:.3f}" for x in scores))
    each = {name: accuracies(run) for name, run in runs.items()}
    for name, own in (
        {"builtin: mean balanced accuracy": np.mean([*each.values()], 0)} | each
    ).items():
        print_row(name, *(f"{x:.3f}" for x in own))
    print_row("builtin: false alarms", *false_alarms(model, data, known))
    for row in slowed_rows(model, data, known):
        print_row(*row)
    for name, run in runs.items():
        auc, steady = run.metrics["same_time_auc"], run.metrics["steady"]
        rates = ", ".join(
            f"{key} {steady[key]['false_alarm_rate']:.1%}" for key in ("model", "trendless", "load")
        )
        aucs = f"{auc['model']:.2f} (median frequency {auc['mf_drop']:.2f})"
        print(f"{name}: AUC at equal time {aucs}; false alarms: {rates.replace('model', 'steady')}")


if __name__ == "__main__":
    main()
