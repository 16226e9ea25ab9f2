"""The app's recordings and the user's edits, which are kept in a folder of the app's own."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from semgnet._common.output import write_json
from semgnet.app._catalogue import Catalogue, Cells, files_in, fits_a_cell, models_in
from semgnet.deploy import BUILTIN
from semgnet.errors import InputError
from semgnet.io import StudyRow, emg_files, find_file, person_key, row_of
from semgnet.study import APP_EDITS, guess_references

_HOME = "semgnet-app"
_FORMAT_VERSION = 1
# Among a row's edits, and never columns: its removal, and the guesses that the user has let stand.
_REMOVED = "(removed)"
_KEPT = {"subject": "(guessed subject)", "condition": "(guessed condition)"}


@dataclass(frozen=True)
class Row:
    """A recording. `name` is its `emg` cell, numbered if a study lists the file twice."""

    name: str
    cells: Cells

    @property
    def id(self) -> str:
        """Stands for it in the page's address, where a person's name should not."""
        return _digest(self.name)

    @property
    def title(self) -> str:
        """Its name for people."""
        return title_of(self.name)

    def cell(self, column: str) -> str:
        """The cell, which is empty if there is no such column."""
        return self.cells.get(column, "")


def title_of(cell: str) -> str:
    """A file's cell, without the way from the app's folder to the user's."""
    return cell.removeprefix("../").removeprefix("uploads/")


class Workspace:
    """The rows that the files give, under the user's edits. It writes only inside `home`.

    Attributes:
        home: Holds the edits, dropped files, live recordings, examples and the saved studies.
        rows: By id, without those that the user has removed.
        removed: The names of those.
        problems: What went wrong in listing the files.
        models: The cells of the trained models that were found.
        version: Rises with every change.
    """

    def __init__(self, folder: Path | None) -> None:
        if folder and not os.path.isdir(folder):  # noqa: PTH112  (Path's raises on a long name)
            raise InputError(f"{folder}: this is no folder; name one that holds your recordings.")
        self.folder: Path | None = folder.resolve() if folder else None
        if self.folder and not fits_a_cell(f"{self.folder.as_posix()}/"):
            raise InputError(f"{self.folder}: a table cannot hold this name; rename the folder.")
        self.home: Path = (Path.home() / _HOME).resolve()
        if self.folder and (self.folder / APP_EDITS).exists():
            self.home = self.folder
            self.folder = _beside(self.home)
        elif self.folder and os.access(self.folder, os.W_OK):
            self.home = self.folder / _HOME
        elif self.folder:
            self.home = self.home.with_name(f"{_HOME}-{_digest(str(self.folder))}")
        self.uploads, self.recorded = self.home / "uploads", self.home / "recorded"
        self.examples = self.home / "examples"
        self.being_saved: Path | None = None
        self.version = 0
        self.rescan()

    @property
    def model(self) -> str:
        """The chosen model's cell, or `BUILTIN`."""
        chosen = self._saved["model"]
        return chosen if chosen in self.models else BUILTIN

    @property
    def by(self) -> str:
        """The column that was last compared."""
        return self._saved["by"]

    def rescan(self) -> None:
        """Read the edits and list the files again."""
        self._saved = self._read()
        found = self._found = Catalogue(self.cell_for)
        if self.folder and not found.add_study(self.folder):
            found.add_files(self.folder)
        for place in (self.uploads, *sorted(self.uploads.glob("*")), self.examples):
            found.add_study(place)
        for place in (self.uploads, self.recorded):
            found.add_files(place, self.being_saved)
        self.problems = found.problems
        if found.rows:
            self.create()  # their paths start there
        models = (path for root in self._roots for path in models_in(root))
        cells = dict.fromkeys(self.cell_for(path) for path in models if self._holds(path))
        self.models = list(filter(fits_a_cell, cells))
        self._lay_out()

    def edit(self, rows: Iterable[Row], **cells: str) -> None:
        """Change these cells of each row, for good. What a study would refuse is refused."""
        rows = list(rows)
        for row in rows:
            row_of(row.cells | cells, self.home, row.title)
        edits = {row.name: cells for row in rows}
        # Further files change the guesses, which must not happen to a table that was checked.
        if cells.keys() & {*_KEPT, "fatigue_onset_s"}:
            for row in self._guessed():
                kept = {key: row.cell(column) for column, key in _KEPT.items()}
                edits[row.name] = kept | edits.get(row.name, {})
        self._save(edits)

    def set_removed(self, names: Iterable[str], removed: bool) -> None:
        """Take rows off the list, or put them back. Their files stay."""
        self._save({name: {_REMOVED: "true" if removed else ""} for name in names})

    def choose(self, **choices: str) -> None:
        """Set `model` or `by`."""
        self._save({}, **choices)

    def create(self) -> None:
        """Make `home`, with the file that keeps other commands from taking it for recordings."""
        if not (self.home / APP_EDITS).exists():
            write_json(self._saved, self.home / APP_EDITS)

    def row_named(self, name: str) -> Row | None:
        """The first row of this file, if it has one."""
        return self.rows.get(_digest(name))

    def study_row(self, row: Row) -> StudyRow:
        """The row as the library takes it. One that names a file elsewhere is refused."""
        for name in files_in(row.cells):
            path = find_file(self.home, name) or _normal(self.home / name)
            parts = [path]
            with suppress(InputError):
                parts += emg_files(path) if self._holds(path) else []
            if not all(map(self._holds, parts)):
                raise InputError(
                    f"{title_of(name)} leads out of the folder, and the app reads nothing there. "
                    "Drop the file on this page, or start the app on a folder that holds it."
                )
        return row_of(row.cells, self.home, row.title)

    def cell_for(self, path: Path) -> str:
        """The path as the app's table has it: from `home`, so that the folder may be moved."""
        path = _normal(path)
        is_near = path.is_relative_to(self.home) or self.home.parent == self.folder
        return Path(os.path.relpath(path, self.home) if is_near else path).as_posix()

    def path_of(self, cell: str) -> Path:
        """The reverse of `cell_for`."""
        return _normal(self.home / cell)

    @property
    def _roots(self) -> list[Path]:
        inside = self.home.parent == self.folder
        return [root for root in (self.folder, None if inside else self.home) if root]

    def _holds(self, path: Path) -> bool:
        real = Path(os.path.realpath(path))
        return any(real.is_relative_to(root) for root in self._roots)

    def _guessed(self) -> list[Row]:
        return [row for row in self.rows.values() if row.name in self._found.guessed]

    def _lay_out(self) -> None:
        edits, seen, people = self._saved["edits"], Counter[str](), dict[str, str]()
        rows, self.removed = [], []
        for cells in self._found.rows:
            seen[emg := cells["emg"]] += 1
            name = emg if seen[emg] == 1 else f"{emg} ({seen[emg]})"
            own = dict(edits.get(name, {}))
            kept = {column: own.pop(key) for column, key in _KEPT.items() if key in own}
            cells = cells | (kept if name in self._found.guessed else {}) | own
            if cells.pop(_REMOVED, ""):
                self.removed.append(name)
                continue
            # A study refuses two spellings of one person.
            cells["subject"] = people.setdefault(person_key(cells["subject"]), cells["subject"])
            rows.append(Row(name, cells))
        gas = {row.cell("gas") for row in rows}
        self.rows = {row.id: row for row in rows if row.name not in gas}
        loose = [row.cells for row in self._guessed()]
        for cells, reference in zip(loose, guess_references(loose), strict=True):
            cells.setdefault("reference", reference)
        self.version += 1

    def _read(self) -> dict[str, Any]:
        path = self.home / APP_EDITS
        if not path.exists():
            return {"format_version": _FORMAT_VERSION, "model": BUILTIN, "by": "", "edits": {}}
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            saved = json.loads(path.read_bytes())
            cells = [cell for own in saved["edits"].values() for cell in own.values()]
            is_text = all(isinstance(text, str) for text in (saved["model"], saved["by"], *cells))
            if is_text and saved["format_version"] == _FORMAT_VERSION:
                return saved
        raise InputError(
            f"{path}: these edits are damaged, or a newer semgnet wrote them. Use that version, "
            "or move the file away to start without them."
        )

    def _save(self, edits: Mapping[str, Cells], **choices: str) -> None:
        # Read again, so that a second app on this folder loses nothing.
        saved = self._read()
        saved.update(choices)
        for name, cells in edits.items():
            saved["edits"][name] = saved["edits"].get(name, {}) | cells
        write_json(saved, self.home / APP_EDITS)
        self._saved = saved
        self._lay_out()


def _beside(home: Path) -> Path | None:
    """The folder whose app folder this is; none for the one in the user's home directory."""
    return None if home.parent == Path.home().resolve() else home.parent


def _normal(path: Path) -> Path:
    return Path(os.path.normpath(path))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
