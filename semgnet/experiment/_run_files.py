"""What a finished run writes."""

import json
import platform
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from semgnet import __version__
from semgnet._common.cache import code_version, hash_files, library_versions
from semgnet._common.output import to_json, write_csv, write_json, write_text
from semgnet.data import Split
from semgnet.deploy import Model
from semgnet.study import Survey, Trial

_SCORES = ("balanced_accuracy", "accuracy", "sensitivity", "specificity", "f1", "roc_auc")


def write_run(
    folder: Path,
    config: dict[str, Any],
    metrics: dict[str, Any],
    predictions: pd.DataFrame,
    survey: Survey,
    identity: str,
) -> None:
    """Write everything but the model and the report into `folder`."""
    provenance = {
        "identity": identity,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": metrics["seed"],
        "code": code_version(),
        "versions": {
            "semgnet": __version__,
            "python": platform.python_version(),
            **library_versions(),
        },
        "rate_hz": survey.pipeline.rate_hz,
        "data": [_describe_trial(trial) for trial in survey.trials],
    }
    write_text(
        yaml.safe_dump(json.loads(to_json(config)), sort_keys=False, allow_unicode=True),
        folder / "config.yaml",
    )
    write_json(provenance, folder / "provenance.json")
    write_csv(predictions, folder / "predictions.csv")
    write_json(metrics, folder / "metrics.json")


def describe_model(
    metrics: dict[str, Any], survey: Survey, split: Split, parent: Model | None
) -> dict[str, Any]:
    """A saved model's `info`. It names no person: files appear as hashes, to detect leaks."""
    learned = [t for t in survey.trials if t.row.subject in split.train + split.validation]
    inherited = parent.info.get("training", {}).get("file_hashes", []) if parent else []
    first = survey.trials[0].span
    return {
        "simulated": metrics["simulated"],
        "muscles": first.muscles if survey.pipeline.channels == "joint" else None,
        "unit": first.unit,
        "training": {
            "study": metrics["study"],
            "people": len(split.train),
            "validation_people": len(split.validation),
            "recordings": len(learned),
            "seed": metrics["seed"],
            "fine_tuned": parent is not None,
            "file_hashes": sorted({trial.file_hash for trial in learned}.union(inherited)),
        },
        "scores": {
            **{key: metrics[key] for key in (*_SCORES, "cv", "people", "leaky", "simulated")},
            "controls": {k: own["balanced_accuracy"] for k, own in metrics["controls"].items()},
            "false_alarm_rate": metrics["steady"]["model"]["false_alarm_rate"],
        },
    }


def _describe_trial(trial: Trial) -> dict[str, Any]:
    labels = {"gas_sha256": trial.row.gas_path, "ratings_sha256": trial.row.ratings_path}
    return {
        "subject": trial.row.subject,
        "recording": trial.row.emg,
        "sha256": trial.file_hash,
        **{key: hash_files([path]) for key, path in labels.items() if path},
        "muscles": trial.span.muscles,
        "span_s": trial.span.span_s,
        "onset_s": trial.onset_s,
    }
