"""What a folder holds: its recordings, as the cells of a study's table, and trained models."""

import math
import os
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from semgnet._common.text import printable
from semgnet.deploy import MANIFEST_FILE
from semgnet.errors import InputError
from semgnet.io import find_file, holds_study, read_study
from semgnet.study import Entry, guess_columns, recordings_in, says_simulated, study_entries

Cells: TypeAlias = dict[str, str]
_FILE_COLUMNS = ("emg", "gas", "ratings", "reference", "mvc")
_MOST_FILES = 2000


def seconds_cell(time_s: float) -> str:
    """A time as a study's table has it."""
    return "never" if time_s == math.inf else f"{time_s:.10g}"


class Catalogue:
    """Gathers `rows`, and the `problems` met. `cell_for` names a file in the app's own table.

    Attributes:
        guessed: The `emg` cells of the rows that no study lists.
    """

    def __init__(self, cell_for: Callable[[Path], str]) -> None:
        self.rows: list[Cells] = []
        self.problems: list[str] = []
        self.guessed: set[str] = set()
        self._cell_for = cell_for

    def add_study(self, folder: Path) -> bool:
        """Add the rows of the folder's study, and tell whether it has one that can be read."""
        if not holds_study(folder):
            return False
        try:
            self.rows += [self._cells(entry) for entry in study_entries(read_study(folder))]
        except InputError as error:
            self.problems.append(f"The study's table is left aside. {error}")
            return False
        return True

    def add_files(self, folder: Path, skipped: Path | None = None) -> None:
        """Add the files that no row names yet, with what their names give away."""
        named = {cell for cells in self.rows for cell in files_in(cells)}
        paths: list[Path] = []
        with suppress(InputError):
            paths = [p for p in recordings_in(folder) if p != skipped]
        paths = [path for path in paths if self._cell_for(path) not in named]
        names = [path.relative_to(folder).as_posix() for path in paths]
        if odd := [printable(name, keep="") for name in names if not fits_a_cell(name)]:
            self.problems.append(
                f"Files whose names a table cannot hold are left out: {len(odd)}, such as "
                f"{odd[0]!r}. Rename them."
            )
        names = list(filter(fits_a_cell, names))
        if len(names) > _MOST_FILES:
            self.problems.append(
                f"{folder} holds {len(names)} files, of which the first {_MOST_FILES} are listed. "
                "Start the app on a smaller folder."
            )
            del names[_MOST_FILES:]
        # Beside one loose file, the name of a dropped folder would pass for a person's.
        self._add_guessed(folder, [name for name in names if "/" not in name])
        self._add_guessed(folder, [name for name in names if "/" in name])

    def _add_guessed(self, folder: Path, names: list[str]) -> None:
        for guess in guess_columns(names).to_dict("records") if names else ():
            cells = {"start_s": "auto", "end_s": "auto"} | {str(k): v for k, v in guess.items()}
            cells["simulated"] = "true" if says_simulated(cells["emg"]) else ""
            self.rows.append(with_paths(cells, folder, self._cell_for))
            self.guessed.add(self.rows[-1]["emg"])

    def _cells(self, entry: Entry) -> Cells:
        row = entry.row
        assert row and entry.folder
        own: dict[str, Path | str | float | None] = {
            "subject": row.subject,
            "emg": row.emg_path,
            "fs": row.fs,
            "ignore_time": "true" if row.ignore_time else None,
            "channels": ";".join(entry.source.channels or ()),
            "start_s": row.start_s,
            "end_s": row.end_s,
            "gas": row.gas_path,
            "gas_offset_s": row.gas_offset_s or None,
            "fatigue_onset_s": row.fatigue_onset_s,
            "ratings": row.ratings_path,
            "simulated": "true" if row.simulated else None,
        }
        cells = with_paths(entry.metadata, entry.folder, self._cell_for)
        for column, value in own.items():
            if isinstance(value, Path):
                cells[column] = self._cell_for(value)
            elif value is not None:
                cells[column] = value if isinstance(value, str) else seconds_cell(value)
        return cells


def fits_a_cell(name: str) -> bool:
    """Whether a study's table gives a file's name back as it is."""
    # Surrogates stand for bytes that an old system wrote in another encoding.
    kinds = set(map(unicodedata.category, name))
    return _names("emg", name) == [name] and not kinds & {"Cc", "Cs"}


def with_paths(cells: Cells, folder: Path, written: Callable[[Path], str]) -> Cells:
    """The cells of a table in `folder`, with each file that they name `written` anew."""

    def moved(name: str) -> str:
        path = find_file(folder, name) if name else None
        return written(Path(os.path.normpath(path))) if path else name

    named = (column for column in _FILE_COLUMNS if column in cells)
    return cells | {c: ";".join(map(moved, _names(c, cells[c]))) for c in named}


def files_in(cells: Cells) -> list[str]:
    """Every file that a row names."""
    return [name for c in _FILE_COLUMNS for name in _names(c, cells.get(c, "")) if name]


def _names(column: str, cell: str) -> list[str]:
    names = cell.split(";") if column in ("reference", "mvc") else [cell]
    return [name.strip().replace("\\", "/") for name in names]


def models_in(folder: Path) -> list[Path]:
    """The exported models and model folders at any depth, outside hidden folders."""
    found = []
    for place, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        found += [Path(place)] if MANIFEST_FILE in files else []
        found += [Path(place, name) for name in sorted(files) if name.endswith(".onnx")]
    return found
