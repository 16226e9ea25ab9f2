"""All that the open pages share."""

import asyncio
import re
from datetime import datetime

from semgnet._common.output import unused_path
from semgnet._common.text import printable
from semgnet.app._findings import Findings
from semgnet.app._live import Device, Session
from semgnet.app._worker import Worker
from semgnet.app._workspace import Row, Workspace
from semgnet.errors import InputError

# The library's messages name the commands' flags, for which the page has fields.
_ON_THE_PAGE = {
    "`channels` (--channels)": "“Muscles”",
    "--channels": "“Muscles”",
    "--fs": "“Sampling rate”",
    "--baud": "“Baud”",
    "--lsl": "“Port or stream”",
    "--by": "“Compare by”",
    "--force": "“Force”",
    "--reference": "“Fresh reference”",
    "--ignore-time": "“Ignore the file's times”",
    "start_s and end_s (--start, --end)": "the efforts",
    "span or shorter windows, or keep the rest (--keep-rest)": "effort or recording",
}
_FLAG = re.compile("|".join(rf"(?<!\w){re.escape(flag)}(?![\w-])" for flag in _ON_THE_PAGE))
_LOOK_S = 0.05


class State:
    """The workspace, the findings on it, and the last live `session`, which may still run."""

    def __init__(self, workspace: Workspace, worker: Worker) -> None:
        self.workspace, self.worker = workspace, worker
        self.findings = Findings(workspace, self.worker)
        self.session: Session | None = None
        self.is_live = False

    def worded(self, message: str, row: Row | None = None) -> str:
        """A message of the library as the page says it. Beside a `row`, it need not name that."""
        workspace = self.workspace
        for folder in (workspace.home / "..", workspace.uploads, workspace.home, workspace.folder):
            for ending in ("/", "\\") if folder else ():
                message = message.replace(f"{folder}{ending}", "")
        names = [str(workspace.home), workspace.home.name, *((row.name, row.title) if row else ())]
        if named := re.match(f"(({'|'.join(map(re.escape, names))}): )+", message):
            message = message[named.end() :]
            message = message[:1].upper() + message[1:]
        return printable(_FLAG.sub(lambda flag: _ON_THE_PAGE[flag[0]], message))

    async def monitor(self, device: Device, reference: Row | None, save: bool) -> None:
        """Run a session to its end, and list what it has saved among the recordings."""
        if self.is_live:
            raise InputError("The monitor is running already; stop it first.")
        model, _ = self.findings.model_at(self.workspace.model)
        fresh = self.findings.source(reference) if reference else None
        session = self.session = Session(device, model, fresh)
        self.set_saving(save)
        self.is_live = True
        session.start()
        try:
            while session.is_alive():
                await asyncio.sleep(_LOOK_S)
            self.workspace.being_saved = None
            self.workspace.rescan()
            if reference and (rows := self.saved_rows()):
                self.workspace.edit(rows, reference=reference.cell("emg"))
        finally:
            self.is_live = False

    def set_saving(self, is_on: bool) -> None:
        """Start a new file, or end the present one."""
        assert self.session
        path = None
        if is_on:
            self.workspace.create()
            # The word in its name marks it as simulated wherever it is read.
            mark = "simulated " if self.session.device.is_simulated else ""
            stem = f"{mark}live {datetime.now():%Y-%m-%d_%H-%M-%S}"
            path = unused_path(self.workspace.recorded, stem, ".csv")
        self.session.saving = self.workspace.being_saved = path

    def saved_rows(self) -> list[Row]:
        """The recordings that the last session has saved."""
        cells = map(self.workspace.cell_for, self.session.saved if self.session else ())
        return [row for row in map(self.workspace.row_named, cells) if row]

    def close(self) -> None:
        """End the monitor, so that its file is whole, and the worker."""
        if self.session and self.session.is_alive():
            self.session.stop()
            self.session.join(15)
        self.worker.close()  # SIGTERM ends this process before the command could close it
