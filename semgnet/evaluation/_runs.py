"""Finished runs on disk, and whether two of them scored the same people on the same labels."""

import json
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from semgnet._common.output import unescape_cell
from semgnet.errors import DataWarning, InputError
from semgnet.evaluation._benchmark import FALSE_ALARM_RATES, FOUND, PROTOCOL

RUN_FORMAT_VERSION = 1
# These change where or how fast a run works, never its result.
INCIDENTAL = ("out", "overwrite", "workers", "cache")
_RECORDING = ["subject", "recording"]
_WINDOW = [*_RECORDING, "start_s", "end_s"]
_REDO = "Run it again, or leave it out."


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """One finished run.

    Attributes:
        folder: Where it is.
        metrics: Its metrics.json.
        overrides: The command line's settings by key, without seed and output options.
        config: Its config.yaml under dotted keys, without the same.
        labels: `subject`, `recording`, `start_s`, `end_s`, `truth` and, if saved, `onset_s`.
    """

    folder: Path
    metrics: dict[str, Any]
    overrides: dict[str, str]
    config: dict[str, str]
    labels: pd.DataFrame


def read_runs(paths: Sequence[Path]) -> list[FinishedRun]:
    """Every finished run at or below `paths`, once each. Unfinished ones draw a warning."""
    folders: dict[Path, Path] = {}
    for path in map(Path, paths):
        if not path.is_dir():
            problem = "is a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}; give the out folder of a run or of a sweep.")
        found = list(_finished_folders(path))
        if not found:
            raise InputError(
                f"{path} holds no finished run (a folder with metrics.json). Give the out folder "
                "of a run or of a sweep; to finish an interrupted one, repeat its command."
            )
        for folder in found:
            folders.setdefault(folder.resolve(), folder)
    return [_read_run(folder) for folder in folders.values()]


def label_mismatch(first: FinishedRun, second: FinishedRun) -> str | None:
    """Why two runs cannot be paired by person, or None if they can.

    Windows of another length or step are fine if recordings, spans and onsets agree.
    """
    one, other = first.labels, second.labels
    if one.equals(other):
        return None
    if odd := set(one["subject"]) ^ set(other["subject"]):
        return f"they tested different people ({_some(odd)} in only one)"
    if odd := _keys(one, _RECORDING) ^ _keys(other, _RECORDING):
        return f"they scored different recordings ({_some({key[1] for key in odd})} in only one)"
    # A file in two study rows may have both labels in one window; the mean keeps them both.
    truths = [table.groupby(_WINDOW)["truth"].mean() for table in (one, other)]
    changed = (truths[0] - truths[1]).dropna().loc[lambda gap: gap != 0]
    if len(changed):
        _, recording, start_s, _ = changed.index[0]
        return (
            f"their labels differ in {len(changed)} windows, first in {recording} at {start_s:g} s"
        )
    if truths[0].index.equals(truths[1].index):
        return None
    return _grid_mismatch(one, other)


def _grid_mismatch(one: pd.DataFrame, other: pd.DataFrame) -> str | None:
    if "onset_s" not in one or "onset_s" not in other:
        return "they scored different windows"
    onset = [*_RECORDING, "onset_s"]
    if odd := _keys(one, onset) ^ _keys(other, onset):
        return f"their labels differ: the onset is not the same in {_some({key[1] for key in odd})}"
    spans = [
        table.groupby(_RECORDING).agg(start=("start_s", "min"), end=("end_s", "max"))
        for table in (one, other)
    ]
    # The last whole window may end up to one step before the span does.
    slack_s = max(
        np.nanmax(
            [
                (table["end_s"] - table["start_s"]).max(),
                table.groupby(_RECORDING)["start_s"].diff().median(),
            ]
        )
        for table in (one, other)
    )
    gaps = (spans[0] - spans[1]).abs()
    moved = gaps[(gaps["start"] > 0.01) | (gaps["end"] > slack_s)]
    return f"they scored different spans of {moved.index[0][1]}" if len(moved) else None


def _keys(table: pd.DataFrame, columns: list[str]) -> set[Any]:
    return set(table[columns].drop_duplicates().itertuples(index=False, name=None))


def _some(names: set[str]) -> str:
    return ", ".join(sorted(names)[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _finished_folders(root: Path) -> Iterator[Path]:
    for folder, children, files in os.walk(root):
        if "metrics.json" in files:
            yield Path(folder)
        elif "unfinished" in children:
            message = f"{folder} is unfinished and left out; repeat its command to finish it."
            warnings.warn(message, DataWarning, stacklevel=2)
        # In a sweep, job 10 comes after job 9.
        children[:] = sorted(
            (name for name in children if name != "unfinished" and not name.startswith(".")),
            key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(12), name),
        )


def _read_run(folder: Path) -> FinishedRun:
    metrics = _read_metrics(folder / "metrics.json")
    labels = _read_labels(folder / "predictions.csv")
    if set(labels["subject"]) != set(metrics["per_subject"]):
        raise InputError(f"{folder}: predictions.csv and metrics.json list other people. {_REDO}")
    settings = (override.partition("=") for override in metrics["overrides"])
    overrides = {key.lstrip("+"): value.strip("'") for key, _, value in settings}
    return FinishedRun(
        folder,
        metrics,
        {key: value for key, value in overrides.items() if _matters(key)},
        _read_config(folder / "config.yaml"),
        labels,
    )


def _matters(key: str) -> bool:
    return re.split(r"[./]", key)[0] not in (*INCIDENTAL, "seed", "hydra")


def _read_metrics(path: Path) -> dict[str, Any]:
    try:
        metrics = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as JSON ({error}). {_REDO}") from error
    version = metrics.get("format_version") if isinstance(metrics, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} has no format_version, so semgnet did not write it. {_REDO}")
    if version > RUN_FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this semgnet reads up to "
            f"{RUN_FORMAT_VERSION}. Upgrade semgnet."
        )
    try:
        if "benchmark" in metrics and metrics["benchmark"]["protocol"] > PROTOCOL:
            raise InputError(f"{path} follows a later protocol of the benchmark. Upgrade semgnet.")
        _check_metrics(metrics)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged: missing or wrong entry {error}. {_REDO}") from error
    return metrics


def _check_metrics(metrics: dict[str, Any]) -> None:
    """Touch everything that a comparison reads."""
    expected: list[tuple[Any, Any, Any]] = [
        (metrics, "name", str),
        (metrics, "seed", int),
        (metrics, "overrides", list),
        (metrics, "steady", dict),
    ]
    for scores in (metrics, *metrics["per_subject"].values()):
        expected += [(scores, key, int | float) for key in ("balanced_accuracy", "accuracy")]
    for control in metrics["controls"].values():
        expected += [(control["per_subject"], key, int | float) for key in metrics["per_subject"]]
        expected.append((control, "balanced_accuracy", int | float))
    expected += [(own, "false_alarm_rate", int | float) for own in metrics["steady"].values()]
    expected += [(metrics["overrides"], key, str) for key in range(len(metrics["overrides"]))]
    if "benchmark" in metrics:
        expected += _expected_of_benchmark(metrics)
    for holder, key, kind in expected:
        if not isinstance(holder[key], kind):
            raise KeyError(key)


def _expected_of_benchmark(metrics: dict[str, Any]) -> Iterator[tuple[Any, Any, Any]]:
    yield metrics["benchmark"], "standard_data", bool
    for scores in (metrics, *(metrics["controls"][name] for name in ("clock", "mf_drop"))):
        yield scores, FOUND, int | float
    yield from ((scores, FOUND, int | float | None) for scores in metrics["per_subject"].values())
    for row in metrics["benchmark"]["scores"]:
        yield from ((row, key, str) for key in ("method", "left_out", "set", "measure"))
        yield row, "value", int | float | None
        yield from ((row["per_subject"], key, int | float) for key in row.get("per_subject", ()))
        if row["measure"] == FOUND and row["method"] != "chance":
            curve = dict(enumerate(row["curve"]))
            yield from ((curve, key, int | float) for key in {*curve, len(FALSE_ALARM_RATES) - 1})


def _read_labels(path: Path) -> pd.DataFrame:
    times = ["start_s", "end_s", "onset_s"]
    kinds = dict.fromkeys(_RECORDING, str) | dict.fromkeys([*times, "truth"], float)
    try:
        # A person may be called "NA" or "007".
        table = pd.read_csv(path, usecols=kinds.__contains__, dtype=kinds, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). {_REDO}") from error
    if missing := [name for name in (*_WINDOW, "truth") if name not in table]:
        raise InputError(f"{path} has no column {missing[0]}. {_REDO}")
    if table.empty:
        raise InputError(f"{path} has no rows. {_REDO}")
    for name in _RECORDING:
        table[name] = table[name].map({cell: unescape_cell(cell) for cell in table[name].unique()})
    return table.round(dict.fromkeys(times, 3)).sort_values(_WINDOW, ignore_index=True)


def _read_config(path: Path) -> dict[str, str]:
    try:
        config = yaml.safe_load(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be read ({error}). {_REDO}") from error
    if not isinstance(config, dict):
        raise InputError(f"{path} holds no settings. {_REDO}")
    flat = pd.json_normalize(config).to_dict("records")[0] if config else {}
    return {str(key): str(value) for key, value in flat.items() if _matters(str(key))}
