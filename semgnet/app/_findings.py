"""Keeps every row's finding, and the saved studies, up to date with the edits."""

import asyncio
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path

from semgnet.app import _jobs as jobs
from semgnet.app._catalogue import files_in
from semgnet.app._jobs import Outcome, Task
from semgnet.app._progress import OutdatedError
from semgnet.app._studies import save_studies
from semgnet.app._worker import Worker
from semgnet.app._workspace import Row, Workspace
from semgnet.deploy import BUILTIN
from semgnet.errors import InputError
from semgnet.io import Study
from semgnet.study import References, Source, study_entries

# The cells on which a recording's finding depends.
_READING = ("emg", "fs", "ignore_time", "channels", "start_s", "end_s", "simulated")
_ANALYSING = ("efforts_s", "stages_s", "force_channel", "reference", "mvc")
_LOOK_S = 0.02


class Findings:
    """Has the worker analyse each row that lacks an outcome for its present cells.

    Attributes:
        first: The id of the row that the user has open, which goes before the others.
        unsaved: Why the studies could not be written, if they could not.
    """

    def __init__(self, workspace: Workspace, worker: Worker) -> None:
        self._workspace, self._worker = workspace, worker
        self._outcomes: dict[str, tuple[Hashable, Outcome]] = {}
        self._keys: dict[str, Hashable] = {}
        self._version = 0
        self._saved: object = None
        self.first = self.unsaved = ""

    def outcome(self, row_id: str) -> Outcome | None:
        """None until the row has been analysed as it now is."""
        key, outcome = self._outcomes.get(row_id, (None, None))
        return outcome if key == self._present_keys().get(row_id) else None

    def percent(self, row_id: str) -> int | None:
        """How far the row's analysis has come, if it is under way."""
        return self._worker.percent if self._worker.label == row_id else None

    def waiting(self) -> list[Row]:
        """The rows without an outcome, in their turn."""
        rows = [row for key, row in self._workspace.rows.items() if not self.outcome(key)]
        return sorted(rows, key=lambda row: row.id != self.first)

    def usable(self) -> list[Row]:
        """The rows that have a finding, or may yet get one."""
        outcomes = ((row, self.outcome(key)) for key, row in self._workspace.rows.items())
        return [row for row, outcome in outcomes if not outcome or outcome.analysis]

    async def settled(self) -> None:
        """Wait until every row has its outcome."""
        while self.waiting():
            await asyncio.sleep(5 * _LOOK_S)

    def task(self, rows: Sequence[Row], by: str = "") -> Task:
        """The call of `trend` on these rows. One row alone gets the reference it has among all."""
        workspace = self._workspace
        study = Study(workspace.home, tuple(map(workspace.study_row, rows)))
        reference = None
        if len(rows) == 1 and (fresh := workspace.row_named(rows[0].cell("reference"))):
            entries = study_entries(Study(study.folder, (*study.rows, workspace.study_row(fresh))))
            reference = References(entries, None).of(entries[0])
        model, stamp = self.model_at(workspace.model)
        stamps = (stamp, *(own for row in rows for own in self._stamps(row)))
        return Task(study, model, stamps, by or None, reference)

    def source(self, row: Row) -> Source:
        """How the row's file is read."""
        study = Study(self._workspace.home, (self._workspace.study_row(row),))
        return study_entries(study)[0].source

    def model_at(self, cell: str) -> tuple[str, int]:
        """What `load_model` takes, and a stamp that changes when the model does."""
        path = self._workspace.path_of(cell)
        return (BUILTIN, 0) if cell == BUILTIN else (str(path), _stamp(path))

    async def run(self) -> None:
        """Work for as long as the app runs."""
        while True:
            self._save()
            if waiting := self.waiting():
                with suppress(OutdatedError):
                    await self._analyse(waiting[0])
                await asyncio.sleep(0)
                continue
            version = self._workspace.version
            while version == self._workspace.version:
                await asyncio.sleep(_LOOK_S)

    async def _analyse(self, row: Row) -> None:
        key = self._present_keys()[row.id]
        try:
            job = asyncio.create_task(
                self._worker.run(jobs.analyse, self.task([row]), label=row.id)
            )
            while not (await asyncio.wait([job], timeout=_LOOK_S))[0]:
                self._save()
                is_awaited = self.first in self._keys and not self.outcome(self.first)
                is_outdated = self._present_keys().get(row.id) != key
                if self.percent(row.id) and (is_outdated or (is_awaited and self.first != row.id)):
                    self._worker.give_up()
            outcome = job.result()
        except InputError as error:
            outcome = Outcome(problem=str(error))
        self._outcomes[row.id] = key, outcome

    def _present_keys(self) -> dict[str, Hashable]:
        workspace = self._workspace
        if self._version != workspace.version:
            model = self.model_at(workspace.model)
            self._keys = {key: (model, *self._key(row)) for key, row in workspace.rows.items()}
            self._version = workspace.version
        return self._keys

    def _key(self, row: Row) -> list[object]:
        fresh = self._workspace.row_named(row.cell("reference"))
        own = [row.cell(column) for column in (*_READING, *_ANALYSING)]
        return [*own, *self._stamps(row), *(fresh.cell(c) for c in _READING if fresh)]

    def _stamps(self, row: Row) -> list[int]:
        names = files_in(row.cells | {"gas": ""})
        return [_stamp(self._workspace.path_of(name)) for name in names]

    def _save(self) -> None:
        usable = self.usable()
        if (state := (self._workspace.version, len(usable))) == self._saved:
            return
        self._saved, self.unsaved = state, ""
        try:
            save_studies(self._workspace, usable)
        except (InputError, OSError) as error:
            self.unsaved = str(error)


def _stamp(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except (OSError, ValueError):
        return 0
