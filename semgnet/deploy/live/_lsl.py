"""Lab Streaming Layer through pylsl: a stream of EMG in, and the monitor's verdicts out."""

import math
import socket
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from semgnet._common.units import microvolts
from semgnet.deploy.live._channels import choose_muscles
from semgnet.deploy.live._inbox import SILENCE_S, TICK_S, Inbox, Item, Outage
from semgnet.deploy.live._monitor import LiveWindow
from semgnet.deploy.live._sources import Arrival, gap
from semgnet.deploy.live._timing import RateCheck, StampedSamples
from semgnet.errors import InputError, import_extra
from semgnet.io import MAX_CHANNELS
from semgnet.io.emg import LARGEST_VALUE, RATE_TOLERANCE, Described
from semgnet.preprocess import UNUSABLE
from semgnet.recording import FloatArray

_SEARCH_S, _SEARCHES = 1.0, 10
_CONNECT_S = 3.0
# liblsl discards what was not yet pulled when a stream is lost, so it is pulled often.
_PULL_S = 0.01
_PUBLISHED = ("probability", "alarm", "usable", "end_s")


def _pylsl() -> ModuleType:
    try:
        return import_extra("pylsl", "lsl", "Lab Streaming Layer")
    except RuntimeError as error:
        raise InputError(
            "pylsl is installed, but its library liblsl is missing or does not load. Install "
            "liblsl, and name its file in the environment variable PYLSL_LIB."
        ) from error


def lsl_streams() -> list[str]:
    """The streams of numbers that answer: by name, or by source id where several share one."""
    lsl = _pylsl()
    found = [i for i in lsl.resolve_streams(_SEARCH_S) if i.channel_format() != lsl.cf_string]
    names = [info.name() for info in found]
    return sorted({(names.count(i.name()) > 1 and i.source_id()) or i.name() for i in found})


@dataclass(frozen=True)
class _Description:
    """What a stream says of its channels. One that returns has to say the same."""

    fs: float
    channels: tuple[Described, ...]

    @classmethod
    def of(cls, info: Any) -> "_Description":
        channels, element = [], info.desc().child("channels").child("channel")
        for _ in range(info.channel_count()):
            channels.append(Described.of(element.child_value, info.type(), info.name()))
            element = element.next_sibling("channel")
        return cls(info.nominal_srate(), tuple(channels))


class _Connection:
    """The stream with a name or source id, found again whenever it is lost or falls silent.

    liblsl's own recovery needs a source id that outlasts a restart, which many senders lack.
    """

    def __init__(self, name: str) -> None:
        self._lsl = _pylsl()
        self._info, streams = self._find(name)
        self._others = {info.uid() for info in streams} - {self._info.uid()}
        self.name = self._info.name()
        if self._info.channel_format() == self._lsl.cf_string:
            raise InputError(f"The LSL stream {name!r} holds text; name one with EMG.")
        if not 1 <= (count := self._info.channel_count()) <= MAX_CHANNELS:
            raise InputError(f"The LSL stream {name!r} has {count} channels; use fewer.")
        try:
            self._inlet, self.description = self._subscribe(self._info)
        except RuntimeError as error:
            raise InputError(
                f"The LSL stream {name!r} was found, but does not answer. Check that the firewall "
                "of its computer lets it through."
            ) from error

    def read(self) -> Iterator[Item | None]:
        """Arrays `(1 + channels, samples)` whose first row holds the time stamps."""
        heard_at, host, is_new = time.monotonic(), self._info.hostname(), False
        last_stamp = -math.inf
        refused: set[str] = set()
        while True:
            try:
                rows, stamps = self._inlet.pull_chunk(max_samples=4096) if self._inlet else ([], [])
            except RuntimeError:
                self._inlet = None
                yield f"The stream {self.name} is gone; waiting for it to return."
                continue
            now = time.monotonic()
            if len(stamps):
                # A device that restarts behind an open stream may restart its stamps too.
                if is_new or (now - heard_at > SILENCE_S and stamps[0] < last_stamp):
                    yield Outage(now - heard_at, host == self._info.hostname())
                heard_at, host, is_new = now, self._info.hostname(), False
                last_stamp = stamps[-1]
                yield np.vstack([stamps, np.transpose(rows)], dtype=np.float64)
            elif self._inlet and now - heard_at < SILENCE_S:
                time.sleep(_PULL_S)
                yield None
            else:
                before = self._inlet
                yield self._reconnect(refused)
                is_new = is_new or self._inlet is not before

    def _find(self, name: str) -> tuple[Any, list[Any]]:
        for _ in range(_SEARCHES):
            streams = self._lsl.resolve_streams(_SEARCH_S)
            found = [info for info in streams if name in (info.name(), info.source_id())]
            if len(found) == 1:
                return found[0], streams
            if found:
                ids = ", ".join(sorted(repr(info.source_id()) for info in found))
                raise InputError(
                    f"{len(found)} LSL streams are called {name!r}. Stop or rename the others, "
                    f"or give --lsl the source id of one: {ids}."
                )
        names = ", ".join(sorted({repr(info.name()) for info in streams})) or "none"
        raise InputError(
            f"No LSL stream is called {name!r}. Start it first, on this computer or its network. "
            f"Streams found: {names}."
        )

    def _subscribe(self, info: Any) -> tuple[Any, _Description]:
        inlet = self._lsl.StreamInlet(info, recover=False, as_numpy=True)
        description = _Description.of(inlet.info(_CONNECT_S))
        inlet.open_stream(_CONNECT_S)
        return inlet, description

    def _reconnect(self, refused: set[str]) -> str | None:
        """Search once, and say what came of it. A sender that is only silent keeps its inlet."""
        own = self._info
        named = [i for i in self._lsl.resolve_streams(_SEARCH_S) if i.name() == self.name]
        same = [i for i in named if own.source_id() and i.source_id() == own.source_id()]
        # The same name on another computer, or beside ours from the start, is another person's.
        found = same or [
            i for i in named if i.hostname() == own.hostname() and i.uid() not in self._others
        ]
        if len(found) != 1 or found[0].uid() in refused:
            return None
        if self._inlet and (found[0].uid() == own.uid() or self._inlet.samples_available()):
            return None
        with suppress(RuntimeError):
            inlet, description = self._subscribe(found[0])
            if description == self.description:
                self._inlet, self._info = inlet, found[0]
                return f"The stream {self.name} is connected again."
            refused.add(found[0].uid())
            return f"The stream {self.name} is back with other channels or another rate; not used."
        return None


class LslSource:
    """The muscles of an LSL stream, which is read from now on, until `close`.

    Args:
        name: The stream's name or source id.
        fs: In Hz, for a stream that states no rate.
        channels: By label or by number from 1; by default those that are EMG.
        ignore_time: Take no gaps from the time stamps, but only from lost connections.
    """

    def __init__(
        self, name: str, fs: float | None, channels: Sequence[str] = (), ignore_time: bool = False
    ) -> None:
        connection = _Connection(name)
        stream = connection.description
        self.name, self.fs = connection.name, _rate(name, stream.fs, fs)
        # Beside channels that are known as EMG, one that says nothing has another use.
        wanted = True if any(channel.is_emg for channel in stream.channels) else None
        labels, every = [channel.label for channel in stream.channels], range(len(stream.channels))
        others = [at for at in every if stream.channels[at].is_emg is not wanted]
        muscles = choose_muscles(labels, every, others, channels, "channel")
        self._names, self._rows = tuple(muscles), list(muscles.values())
        self._unit, self._scales = _one_unit([stream.channels[row] for row in self._rows])
        left_out = [labels[at] or str(at + 1) for at in every if at not in self._rows]
        self._notes = []
        if left_out and not channels:
            self._notes = [f"Not taken as EMG: {', '.join(left_out)}. --channels chooses."]
        self._ignore_time = ignore_time
        self._inbox = Inbox(connection.read())

    def close(self) -> None:
        """Stop reading."""
        self._inbox.close()

    def __iter__(self) -> Iterator[Arrival]:
        """An Arrival at least every tenth of a second, without end."""
        stamped, rate = StampedSamples(self.fs), RateCheck(self.fs)
        nothing, notes = np.empty((len(self._names), 0)), self._notes
        outage: Outage | None = None
        while (items := self._inbox.take()) is not None:
            pieces: list[FloatArray | int] = []
            count = 0
            for item in items:
                if isinstance(item, str):
                    notes = [*notes, item]
                elif isinstance(item, Outage):
                    outage = item
                elif isinstance(item, np.ndarray):
                    if outage:
                        is_told = outage.is_same_clock and not self._ignore_time
                        pieces += stamped.flush()
                        pieces.append(stamped.resume(item[0, 0], outage.seconds, is_told))
                        outage = None
                        rate.restart()
                    count += item.shape[1]
                    pieces += [item[1:]] if self._ignore_time else stamped.push(item)
            if self._inbox.silent:
                pieces += stamped.flush()
            if self._inbox.silent or any(isinstance(piece, int) for piece in pieces):
                rate.restart()
            notes = notes + rate.push(count, self._inbox.heard_at)
            yield Arrival(nothing, self._names, self._unit, notes, silent=self._inbox.silent)
            yield from self._arrivals(pieces)
            notes = []

    def _arrivals(self, pieces: Iterable[FloatArray | int]) -> Iterator[Arrival]:
        for piece in pieces:
            if isinstance(piece, int):
                yield from gap(piece, self.fs, self._names, self._unit)
            else:
                samples = piece[self._rows]
                samples[~(abs(samples) < LARGEST_VALUE)] = np.nan
                yield Arrival(samples * self._scales, self._names, self._unit)


def _rate(name: str, stated: float, given: float | None) -> float:
    if not stated:
        if given is None:
            raise InputError(f"The LSL stream {name!r} states no sampling rate; give it with --fs.")
        return given
    if given and not math.isclose(given, stated, rel_tol=RATE_TOLERANCE):
        raise InputError(
            f"--fs is {given:g} Hz, but the LSL stream {name!r} says {stated:g} Hz. Leave --fs out."
        )
    return stated


def _one_unit(channels: list[Described]) -> tuple[str | None, FloatArray]:
    """The first channel's unit, and factors `(channels, 1)` that bring the values to it."""
    units, scales = [c.unit for c in channels], np.array([[c.scale] for c in channels])
    sizes = np.array([[microvolts(unit) or np.nan] for unit in units])
    if np.isfinite(sizes).all():
        return units[0], scales * sizes / sizes[0]
    return units[0] if len(set(units)) == 1 else None, scales


@contextmanager
def publishing(name: str) -> Iterator[Callable[[LiveWindow], None]]:
    """Open an LSL stream, and yield a function that sends a window on it as one sample."""
    lsl = _pylsl()
    # With the same source id, a recorder carries on when the monitor is started again.
    source_id = f"semgnet {name} on {socket.gethostname()}"
    info = lsl.StreamInfo(name, "Fatigue", len(_PUBLISHED), 0, lsl.cf_double64, source_id)
    info.set_channel_labels(list(_PUBLISHED))
    try:
        outlet = lsl.StreamOutlet(info)
    except RuntimeError as error:
        raise InputError(
            f"The LSL stream {name!r} cannot be opened; check the network and LSL's ports."
        ) from error

    def send(window: LiveWindow) -> None:
        usable = window.quality not in UNUSABLE
        outlet.push_sample([window.probability, window.alarm, usable, window.end_s])

    try:
        yield send
    finally:
        if outlet.have_consumers():
            time.sleep(5 * TICK_S)  # an outlet that closes drops what it has yet to send
        outlet = None
