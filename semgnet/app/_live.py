"""The monitor on a thread of its own, which goes on while the page is reloaded or closed."""

import logging
import threading
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from semgnet.deploy import load_model
from semgnet.deploy.live import (
    USUAL_BAUD,
    Arrival,
    LiveWindow,
    LslSource,
    SavedSignal,
    Watch,
    open_serial,
    replay,
)
from semgnet.errors import InputError
from semgnet.labels import AlarmRule
from semgnet.recording import FloatArray
from semgnet.study import Entry, Source
from semgnet.wording import model_cautions

SHOWN_S = 4.0
_MOST_REMARKS = 6


@dataclass(frozen=True)
class Device:
    """A serial port or an LSL stream by `name`, or a file to replay at `speed` times real time.

    `source` has the rate and the muscles, and a replay's file.
    """

    kind: Literal["serial", "lsl", "replay"]
    name: str
    source: Source
    baud: int = USUAL_BAUD
    speed: float = 1.0
    is_simulated: bool = False


class Session(threading.Thread):
    """One run of the monitor. The page reads its attributes, each of which is replaced whole.

    Attributes:
        recent: `(muscles, samples)` of the last seconds, for the muscles `names`.
        window: The last one scored, unless the baseline was reset since.
        is_silent: Whether the device has stopped sending.
        saving: The file to write the raw signal to, which the page sets.
        saved: The files that are finished.
        problem: Why it has ended, if not by wish or at the end of a replay.
    """

    def __init__(self, device: Device, model: str, reference: Source | None) -> None:
        super().__init__(daemon=True)
        self.device, self._model, self._reference = device, model, reference
        self.watch: Watch | None = None
        self.names: tuple[str, ...] = ()
        self.recent: FloatArray = np.empty((0, 0))
        self.window: LiveWindow | None = None
        self.remarks: tuple[str, ...] = ()
        self.cautions: list[str] = []
        self.fs, self.is_silent, self.problem = 0.0, False, ""
        self.saving: Path | None = None
        self.saved: list[Path] = []
        self._file: SavedSignal | None = None
        self._must_end = self._is_reset = False

    def stop(self) -> None:
        """End within a tenth of a second."""
        self._must_end = True

    def reset_baseline(self) -> None:
        """Take the next seconds as fresh."""
        self._is_reset = True

    def remark(self, text: str) -> None:
        """Add to the last remarks."""
        self.remarks = (*self.remarks, text)[-_MOST_REMARKS:]

    def run(self) -> None:
        """Read and score until the source ends or `stop` is called."""
        try:
            with ExitStack() as stack:
                stack.callback(self._close_file)
                source = self._open(stack)
                model = load_model(self._model)
                model.settings.band_at(self.fs)
                self.cautions = model_cautions(model.info)
                self.watch = Watch(model, self.fs, AlarmRule(), None, reference=self._reference)
                for arrival in source:
                    if self._must_end:
                        break
                    self._take(arrival, self.watch)
        except InputError as error:
            self.problem = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A fault in semgnet:")
            self.problem = f"The monitor failed ({error!r}); its terminal shows more."

    def _open(self, stack: ExitStack) -> Iterable[Arrival]:
        device, fs = self.device, self.device.source.fs
        muscles = device.source.channels or ()
        if device.kind == "replay":
            recording = Entry(device.name, device.source, device.name).read()
            self.fs = recording.fs
            return replay(recording, device.speed)
        if device.kind == "lsl":
            stream = stack.enter_context(closing(LslSource(device.name, fs, muscles)))
            self.fs = stream.fs
            return stream
        if fs is None:
            raise InputError("A serial port states no sampling rate; give it in Hz with --fs.")
        self.fs = fs
        return stack.enter_context(open_serial(device.name, device.baud, fs, muscles))

    def _take(self, arrival: Arrival, watch: Watch) -> None:
        if self._is_reset or arrival.reset:
            arrival, self._is_reset, self.window = replace(arrival, reset=True), False, None
        if (wanted := self.saving) != (self._file and self._file.path):
            self._close_file()
            self._file = SavedSignal(wanted, self.fs, None) if wanted else None
        for event in [*watch.push(arrival), *(self._file.add(arrival) if self._file else ())]:
            if isinstance(event, str):
                self.remark(event)
            else:
                self.window = event
        if arrival.samples.size:
            parts = [self.recent, arrival.samples] if self.names else [arrival.samples]
            self.recent = np.hstack(parts)[:, -round(SHOWN_S * self.fs) :]
            self.names = arrival.names
        self.is_silent = arrival.silent

    def _close_file(self) -> None:
        if self._file and self._file.is_started:
            self._file.close()
            self.saved = [*self.saved, self._file.path]
        self._file = None
