"""Fatigue during exercise: chunks of samples in; scored windows, an alarm and remarks out."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from semgnet.deploy._model import Model, load_model
from semgnet.deploy._scoring import ScoredWindow
from semgnet.deploy.live._sources import Arrival
from semgnet.errors import DataWarning, InputError
from semgnet.io import MAX_CHANNELS
from semgnet.labels import Alarm, AlarmRule
from semgnet.preprocess import UNUSABLE
from semgnet.preprocess.quality import check_recording
from semgnet.recording import FloatArray, Recording
from semgnet.study import AnyReference, Reference

_HIGHEST_RATE_HZ = 1e6


@dataclass(frozen=True)
class LiveWindow(ScoredWindow):
    """A finished window, as `Model.predict` would score it, and the `alarm` state after it.

    Attributes:
        start_s: Seconds from the stream's first sample; likewise `end_s`.
        probability: Of fatigue. `label` is 1 from 0.5 on.
        quality: "ok", "bridged" or "clipped"; or "rest" or "no_signal" when no muscle is usable,
            and the probability only repeats what they last said.
        alarm: Whether any muscle's alarm is on.
        muscles: By name, each with its `probability`, `quality`, `rms`, `mf_hz`, `new_baseline`,
            `compression_percent` and `alarm`.
        compression_percent: How far the spectrum has slowed; None unless the model tracks that.
        compression_low_percent: With `compression_high_percent`, its 90 % interval, if the model
            has the feature `slowing`. Each muscle has both too.
    """

    alarm: bool


class FatigueMonitor:
    """Scores a live stream in constant memory, however it is cut into chunks.

    Args:
        model: A Model, the path of one, or "builtin".
        fs: The stream's sampling rate in Hz.
        channels: The names of the stream's channels, or how many there are.
        unit: Of the samples, such as "mV". Only a model without a baseline needs it.
        alarm: When to warn of each muscle; by default `AlarmRule()`.
        reference: A file or Recording of the same muscles when fresh, of 5 s or more. It is the
            baseline, in place of the stream's first seconds.
    """

    def __init__(
        self,
        model: Model | str | Path,
        fs: float,
        channels: Sequence[str] | int = 1,
        *,
        unit: str | None = None,
        alarm: AlarmRule | None = None,
        reference: AnyReference | None = None,
    ) -> None:
        if not 0 < fs <= _HIGHEST_RATE_HZ:
            raise InputError(f"The sampling rate is {fs}; give a positive number of Hz.")
        names = _names(channels)
        model = model if isinstance(model, Model) else load_model(model)
        self._channels = len(names)
        self._scorer = model._scorer(fs, names, unit)
        self._rule = alarm or AlarmRule()
        self._alarms = {name: Alarm(self._rule) for name in self._scorer.names}
        if reference is not None:
            fresh = Reference.read(reference, self._scorer.names, fs, unit)
            self._scorer.take_reference(fresh)
            for caution in fresh.cautions:
                warnings.warn(caution, DataWarning, stacklevel=2)

    @property
    def alarm(self) -> bool:
        """Whether any muscle's alarm is on."""
        return bool(self.alarms)

    @property
    def alarms(self) -> tuple[str, ...]:
        """The muscles whose alarm is on."""
        return tuple(name for name, alarm in self._alarms.items() if alarm.sounding)

    def push(self, chunk: ArrayLike) -> list[LiveWindow]:
        """Take the next `(channels, samples)`, and return the windows that they finish.

        A single channel may come as `(samples,)`. NaN marks a missing sample.
        """
        samples = np.array(chunk, dtype=np.float64, copy=None, ndmin=2)
        if samples.ndim != 2 or len(samples) != self._channels:
            raise InputError(
                f"The chunk has shape {np.shape(chunk)}; give ({self._channels}, samples), "
                "a row per channel."
            )
        windows = []
        for window in self._scorer.push(samples):
            muscles = {}
            for name, muscle in window.muscles.items():
                own = window if muscle.probability is None else muscle
                # An electrode that falls off must neither raise the alarm nor end it.
                if own.quality not in UNUSABLE:
                    self._alarms[name].push(own.probability or 0.0)
                muscles[name] = replace(muscle, alarm=self._alarms[name].sounding)
            windows.append(LiveWindow(**vars(replace(window, muscles=muscles)), alarm=self.alarm))
        return windows

    def reset_baseline(self) -> None:
        """End the alarms, and take the next windows as fresh, in place of any reference."""
        self._scorer.reset()
        self._alarms = {name: Alarm(self._rule) for name in self._alarms}


def _names(channels: Sequence[str] | int) -> list[str]:
    if isinstance(channels, str):
        return [channels]
    count = int(channels) if isinstance(channels, int | Integral) else len(channels)
    if not 1 <= count <= MAX_CHANNELS:
        raise InputError(f"There are {count} channels; give 1 to {MAX_CHANNELS}.")
    if isinstance(channels, int | Integral):
        return [f"channel {number + 1}" for number in range(count)]
    return [str(name) for name in channels]


_HUM_BLOCK_S = 5.0
_SWAMPED_SHARE = 0.5
_FAULTS = {
    "bridged": "short gaps, which are bridged",
    "clipped": "clipping; check the electrode, or lower the gain",
    "no_signal": "no signal, so left out; check for a loose electrode",
}
_STRONGER = "much stronger, so the baseline starts anew; if no effort began, check the electrode"


class Watch:
    """Feeds a source's arrivals to a FatigueMonitor. `offset_s` is the first sample's time.

    `humming` names the muscles whose last seconds were mostly mains hum.
    """

    def __init__(
        self,
        model: Model,
        fs: float,
        rule: AlarmRule,
        unit: str | None,
        offset_s: float = 0.0,
        reference: AnyReference | None = None,
    ) -> None:
        self._model, self._fs, self._rule, self._unit = model, fs, rule, unit
        self._offset_s, self._reference = offset_s, reference
        self._monitor: FatigueMonitor | None = None
        self._samples = 0
        self._last: LiveWindow | None = None
        self._unchecked: list[FloatArray] = []
        self._unchecked_samples = 0
        self.humming: set[str | None] = set()

    @property
    def time_s(self) -> float:
        """The time of the latest sample."""
        return self._offset_s + self._samples / self._fs

    @property
    def alarms(self) -> tuple[str, ...]:
        """The muscles whose alarm is on."""
        return self._monitor.alarms if self._monitor else ()

    def push(self, arrival: Arrival) -> list[LiveWindow | str]:
        """The windows that `arrival` finishes, each after the remarks that lead up to it."""
        events: list[LiveWindow | str] = []
        if arrival.names and self._monitor is None:
            unit = self._unit or arrival.unit
            self._monitor = FatigueMonitor(
                self._model,
                self._fs,
                arrival.names,
                unit=unit,
                alarm=self._rule,
                reference=self._reference,
            )
            events.append(f"Reading {', '.join(arrival.names)} at {self._fs:g} Hz.")
        if self._monitor and arrival.reset:
            self._monitor.reset_baseline()
            events.append(_at(self.time_s, "The baseline is reset."))
        if self._monitor and arrival.samples.size:
            for window in self._monitor.push(arrival.samples):
                start_s, end_s = (
                    round(t + self._offset_s, 9) for t in (window.start_s, window.end_s)
                )
                window = replace(window, start_s=start_s, end_s=end_s)
                events += [*(_at(end_s, change) for change in self._changes(window)), window]
                self._last = window
            self._samples += arrival.samples.shape[1]
            events += [_at(self.time_s, remark) for remark in self._hum(arrival)]
        return events + [_at(self.time_s, note) for note in arrival.notes]

    def _changes(self, window: LiveWindow) -> list[str]:
        muscles: defaultdict[str, list[str]] = defaultdict(list)
        for name, muscle in window.muscles.items():
            before = self._last.muscles[name].quality if self._last else "ok"
            if muscle.quality != before and muscle.quality in _FAULTS:
                muscles[_FAULTS[muscle.quality]].append(name)
            elif muscle.quality != before and before == "no_signal":
                muscles["the signal is back"].append(name)
            # Work that begins within one window starts the baseline in the next once more.
            if muscle.new_baseline and not (self._last and self._last.muscles[name].new_baseline):
                muscles[_STRONGER].append(name)
            if muscle.alarm != bool(self._last and self._last.muscles[name].alarm):
                muscles["Fatigue alarm" if muscle.alarm else "The alarm has ended"].append(name)
        return [f"{', '.join(names)}: {change}." for change, names in muscles.items()]

    def _hum(self, arrival: Arrival) -> list[str]:
        """An electrode that loses contact often picks up the mains instead of going flat."""
        self._unchecked.append(arrival.samples)
        self._unchecked_samples += arrival.samples.shape[1]
        if self._unchecked_samples < _HUM_BLOCK_S * self._fs:
            return []
        block = Recording(np.concatenate(self._unchecked, axis=1), self._fs, arrival.names)
        self._unchecked, self._unchecked_samples = [], 0
        before = self.humming
        self.humming = {
            finding.channel
            for finding in check_recording(block)
            if finding.kind == "hum" and finding.share > _SWAMPED_SHARE
        }
        return [
            f"{name}: mostly mains hum; check for a loose electrode."
            for name in arrival.names
            if name in self.humming - before
        ]


def _at(time_s: float, remark: str) -> str:
    return f"[{time_s:.1f} s] {remark}"
