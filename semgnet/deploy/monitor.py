"""Fatigue during exercise: chunks of samples in, scored windows and an alarm out."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from semgnet.deploy.alarm import Alarm, AlarmRule
from semgnet.deploy.model import Model, load_model
from semgnet.deploy.scoring import ScoredWindow
from semgnet.errors import InputError
from semgnet.io.emg.units import standard_unit
from semgnet.io.limits import MAX_CHANNELS

UNUSABLE = ("rest", "no_signal")
_HIGHEST_RATE_HZ = 1e6


@dataclass(frozen=True)
class LiveWindow(ScoredWindow):
    """A finished window, as `Model.predict` would score it, and the `alarm` state after it.

    Attributes:
        start_s: Seconds from the stream's first sample; likewise `end_s`.
        probability: Of fatigue. `label` is 1 from 0.5 on.
        quality: "ok", "bridged" or "clipped"; or "rest" or "no_signal" when no muscle is usable,
            and the probability only repeats what they last said.
        muscles: By name, each with its `probability`, `quality`, `rms`, `mf_hz`, `new_baseline`.
    """

    alarm: bool


class FatigueMonitor:
    """Scores a live stream in constant memory, however it is cut into chunks.

    Args:
        model: A Model, or the path of one.
        fs: The stream's sampling rate in Hz.
        channels: The names of the stream's channels, or how many there are.
        unit: Of the samples, such as "mV". Only a model without a baseline needs it.
        alarm: When to warn; by default `AlarmRule()`.
    """

    def __init__(
        self,
        model: Model | str | Path,
        fs: float,
        channels: Sequence[str] | int = 1,
        *,
        unit: str | None = None,
        alarm: AlarmRule | None = None,
    ) -> None:
        if not 0 < fs <= _HIGHEST_RATE_HZ:
            raise InputError(f"The sampling rate is {fs}; give a positive number of Hz.")
        names = _names(channels)
        model = model if isinstance(model, Model) else load_model(model)
        self._channels = len(names)
        self._scorer = model._scorer(fs, names, standard_unit(unit))
        self._rule = alarm or AlarmRule()
        self._alarm = Alarm(self._rule)

    @property
    def alarm(self) -> bool:
        """Whether the alarm is on."""
        return self._alarm.sounding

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
            # An electrode that falls off must neither raise the alarm nor end it.
            if window.quality not in UNUSABLE:
                self._alarm.push(window.probability)
            windows.append(LiveWindow(**vars(window), alarm=self.alarm))
        return windows

    def reset_baseline(self) -> None:
        """End the alarm, and take the next windows as the fresh state. The clock runs on."""
        self._scorer.reset()
        self._alarm = Alarm(self._rule)


def _names(channels: Sequence[str] | int) -> list[str]:
    if isinstance(channels, str):
        return [channels]
    count = int(channels) if isinstance(channels, int | Integral) else len(channels)
    if not 1 <= count <= MAX_CHANNELS:
        raise InputError(f"There are {count} channels; give 1 to {MAX_CHANNELS}.")
    if isinstance(channels, int | Integral):
        return [f"channel {number + 1}" for number in range(count)]
    return [str(name) for name in channels]
