"""Made-up predictions and run folders whose quality the tests choose."""

import numpy as np
import pandas as pd
from scipy.special import expit

from semgnet._common.output import write_csv, write_json, write_text
from semgnet.evaluation._summary import summarise


def made_up_predictions(people=8, repeats=2, *, noise=1.0, clock_error_s=8.0, seed=0, step_s=1.5):
    """Holds whose onsets depend on the person and repeat only, never on `seed`."""
    generator = np.random.default_rng(seed)
    tables = []
    for row in range(people * repeats):
        person = row // repeats
        onset_s = 20.2 + (person * 7 + row * 3) % 17
        starts = np.arange(2.0, onset_s + 24, step_s)
        centres = starts + step_s / 2
        evidence = (centres - onset_s) / 5 + noise * generator.normal(size=len(starts))
        evidence += noise * generator.normal() / 2
        tables.append(
            pd.DataFrame(
                {
                    "subject": f"p{person:02d}",
                    "recording": f"emg/{row}.edf",
                    "fold": person,
                    "start_s": starts,
                    "end_s": starts + step_s,
                    "truth": (centres >= onset_s).astype(int),
                    "probability": expit(evidence),
                    "label": (evidence >= 0).astype(int),
                    "quality": "ok",
                    "row": row,
                    "onset_s": onset_s,
                    "clock_probability": expit((centres - onset_s - clock_error_s) / 5),
                    "mf_drop_probability": expit(evidence + generator.normal(0, 4, len(starts))),
                    "steady_probability": expit(generator.normal(-2.5, 1, len(starts))),
                }
            )
        )
    return pd.concat(tables, ignore_index=True)


def run_info(**changes):
    return {
        "format_version": 1,
        "name": "CNN-SVM",
        "cv": "loso",
        "leaky": False,
        "simulated": False,
        "study": "holds",
        "seed": 0,
        "folds": [{"train": ["p02"], "validation": ["p01"], "test": ["p00"]}],
        "warnings": [],
        "overrides": [],
        "notes": [],
    } | changes


def write_run(folder, predictions, config="{}", **info):
    metrics = summarise(predictions, info=run_info(**info))
    write_text(config, folder / "config.yaml")
    write_csv(predictions, folder / "predictions.csv")
    write_json(metrics, folder / "metrics.json")
    return metrics
