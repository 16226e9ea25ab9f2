"""Files that grow as the monitor runs, and stay readable however it ends."""

from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from semgnet._common.output import to_csv, write_refusal
from semgnet._common.units import standard_unit
from semgnet.deploy.live._sources import Arrival
from semgnet.io.emg import SAVED_SIGNAL_MARK


class GrowingFile:
    """Whole lines, each handed to the system at once. `content` names them in a message.

    The file is opened for the first lines, so a command that is refused leaves an earlier one.
    """

    def __init__(self, path: Path, content: str) -> None:
        self.path, self.is_started, self._content = path, False, content
        self._file: IO[bytes] | None = None

    def write(self, lines: str) -> list[str]:
        """Append, and give any remark. A full disk ends the file, and not the monitor."""
        if not self.is_started:
            self._file, self.is_started = _create(self.path), True
        if self._file is None:
            return []
        content, whole_bytes = lines.encode(errors="replace"), self._file.tell()
        with suppress(OSError):
            if self._file.write(content) == len(content):
                return []
        with suppress(OSError), self._file:
            self._file.truncate(whole_bytes)
        self._file = None
        return [f"{self.path}: cannot be written, so {self._content} ends here; free some space."]

    def close(self) -> None:
        """Let go of the file."""
        if self._file:
            self._file.close()


def _create(path: Path) -> IO[bytes]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("wb", buffering=0)
    except OSError as error:
        raise write_refusal(path, error) from error


class SavedSignal(GrowingFile):
    """The raw samples as CSV, with every digit. `unit` comes before the source's own."""

    def __init__(self, path: Path, fs: float, unit: str | None) -> None:
        super().__init__(path, "the saved signal")
        self._fs, self._unit = float(fs), unit
        self._samples = 0

    def add(self, arrival: Arrival) -> list[str]:
        """Append the arrival's samples, and give any remark."""
        if not arrival.samples.size:
            return []
        header = "" if self.is_started else self._header(arrival)
        first, self._samples = self._samples, self._samples + arrival.samples.shape[1]
        times = np.arange(first, self._samples) / self._fs
        rows = zip(times.tolist(), arrival.samples.T.tolist(), strict=True)
        lines = "".join(f"{time:.6f},{','.join(map(repr, row))}\n" for time, row in rows)
        return self.write(header + lines.replace("nan", "NaN"))

    def _header(self, arrival: Arrival) -> str:
        # Without commas, which would start a cell that a spreadsheet may run.
        words = (standard_unit(self._unit or arrival.unit) or "unknown").replace(",", " ")
        unit = " ".join(words.replace(";", " ").replace('"', " ").split())
        titles = to_csv(pd.DataFrame(columns=["time_s", *arrival.names]))
        return f"{SAVED_SIGNAL_MARK}\n# Sampling rate: {self._fs!r} Hz\n# Unit: {unit}\n{titles}"
