"""The rows as studies on disk, and the commands that give the page's results from them."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from semgnet._common.output import quoted, to_csv, write_text
from semgnet.app._catalogue import with_paths
from semgnet.app._workspace import Row, Workspace
from semgnet.deploy import BUILTIN

TABLE = "study.csv"


def pooled(rows: Sequence[Row]) -> list[Row]:
    """Simulated recordings count only where there are no real ones."""
    return [row for row in rows if not row.cell("simulated")] or list(rows)


def labelled(rows: Sequence[Row]) -> list[Row]:
    """Those that `train` gets."""
    return pooled([row for row in rows if row.cell("fatigue_onset_s")])


def save_studies(workspace: Workspace, usable: Sequence[Row]) -> None:
    """Write a study for `trend`, and one for `train`, which refuses a row without a label."""
    for folder, rows in (
        (workspace.home, pooled(usable)),
        (_for_training(workspace), labelled(usable)),
    ):
        if not rows:
            (folder / TABLE).unlink(missing_ok=True)
            continue
        workspace.create()
        write_text(_table(workspace, rows, _from(folder, workspace)), folder / TABLE)


def table_for_anywhere(workspace: Workspace, rows: Sequence[Row]) -> str:
    """The study with whole paths, so that it works wherever the browser saves it."""
    return _table(workspace, rows, Path.as_posix)


def analysis_command(workspace: Workspace, by: str) -> str:
    """Writes the tables and the report that the page offers."""
    study = quoted(workspace.home)
    if workspace.model == BUILTIN:
        return f"semgnet trend {study}" + (f" --by {quoted(by)}" if by else "")
    model = quoted(workspace.path_of(workspace.model))
    return f"semgnet predict {model} {study} --summary findings.xlsx --html report.html"


def training_command(workspace: Workspace, run: Path) -> str:
    """Trains on the labelled study, into the folder `run`."""
    return f"semgnet train {quoted(_for_training(workspace))} --out {quoted(run)}"


def _for_training(workspace: Workspace) -> Path:
    return workspace.home / "labelled"


def _from(folder: Path, workspace: Workspace) -> Callable[[Path], str]:
    def written(path: Path) -> str:
        is_whole = Path(workspace.cell_for(path)).is_absolute()
        return Path(path if is_whole else os.path.relpath(path, folder)).as_posix()

    return written


def _table(workspace: Workspace, rows: Sequence[Row], written: Callable[[Path], str]) -> str:
    cells = [with_paths(row.cells, workspace.home, written) for row in rows]
    table = pd.DataFrame(cells).fillna("")
    filled = [column for column in table if (table[column] != "").any()]
    return to_csv(table[list(dict.fromkeys(["subject", "emg", *filled]))])
