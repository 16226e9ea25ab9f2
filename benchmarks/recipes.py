"""Whether `init=builtin` helps a small study, and the paper's classifiers on simulated cycling."""

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import semgnet
from benchmarks._studies import real_study
from benchmarks.timing import print_row


def small_studies(scratch: Path) -> None:
    """Train on three people and score the others, for each of three sets of three."""
    recipes: dict[str, dict[str, Any]] = {"default": {}, "`init=builtin`": {"init": "builtin"}}
    print_row("Three people of", *recipes, "`builtin` as it is", heading=True)
    for name in ("biceps-hold", "shoulder-hold"):
        folder = real_study(name).folder.resolve()
        table = pd.read_csv(folder / "study.csv").drop(columns="ratings", errors="ignore")
        table["emg"] = [str(folder / file) for file in table["emg"]]
        people, scores = table["subject"].unique(), []
        for first in (0, 3, 6):
            chosen = table["subject"].isin(people[first : first + 3])
            for part, rows in (("few", chosen), ("others", ~chosen)):
                (scratch / part).mkdir(exist_ok=True)
                table[rows].to_csv(scratch / part / "study.csv", index=False)
            for number, recipe in enumerate(recipes.values()):
                semgnet.save_model(
                    semgnet.train(scratch / "few", **recipe).model, scratch / str(number)
                )
            runs = (
                semgnet.evaluate(scratch / "others", model=m)
                for m in (scratch / "0", scratch / "1", "builtin")
            )
            scores.append([run.metrics["balanced_accuracy"] for run in runs])
        print_row(
            name,
            *(f"{x.mean():.3f} ({x.min():.2f} to {x.max():.2f})" for x in np.transpose(scores)),
        )


def cycling(scratch: Path) -> None:
    """The paper's four classifiers on 20 simulated cyclists whose spectra vary as published."""
    cohort: dict[str, Any] = {"data": "simulated_varied", "data.people": 20}
    cohort |= {"cv": "kfold", "cv.folds": 5}
    print_row("Simulated", "`experiment=wang2020`", "Default", "Its load alarms", heading=True)
    for classifier in ("svm", "pso_svm", "cnn", "cnn_svm"):
        paper, default = (
            semgnet.evaluate(**cohort, classifier=classifier, **change).metrics
            for change in ({"experiment": "wang2020"}, {})
        )
        print_row(
            default["name"],
            *(f"{own['balanced_accuracy']:.3f}" for own in (paper, default)),
            f"{default['steady']['load']['false_alarm_rate']:.0%}",
        )
    guarded = semgnet.evaluate(**cohort, network={"guard": True}).metrics
    print(f"With network.guard=true: {guarded['balanced_accuracy']:.3f}")
    print({name: round(own["balanced_accuracy"], 3) for name, own in default["controls"].items()})


def main() -> None:
    parts = {"small": small_studies, "cycling": cycling}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=parts)
    warnings.simplefilter("ignore", semgnet.DataWarning)
    with tempfile.TemporaryDirectory() as scratch:
        parts[parser.parse_args().table](Path(scratch))


if __name__ == "__main__":
    main()
