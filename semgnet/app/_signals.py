"""A recording's samples at any zoom, in as many points as a screen can show."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from semgnet._common.series import blocks
from semgnet.analysis import Outline
from semgnet.errors import InputError
from semgnet.io.emg import OpenChannel, open_channels
from semgnet.recording import FloatArray
from semgnet.study import Source

_COLUMNS = 1500
_RUN = 256  # samples, whose extremes are kept for the views that span minutes


def every_channel(source: Source) -> list[OpenChannel]:
    """The file's channels, also where its muscles are faulty or wrongly chosen."""
    path, fs, ignore_time = Path(str(source.origin)), source.fs, source.ignore_time
    for sound in (source.channels, [1]):
        with suppress(InputError):
            return open_channels(path, fs=fs, channels=sound, ignore_time=ignore_time)
    return open_channels(path, fs=fs, channels=[2], ignore_time=ignore_time)


def zigzag(
    x: FloatArray, fs: float, start_s: float, columns: int = _COLUMNS
) -> tuple[FloatArray, FloatArray]:
    """Times and values of a line that looks like `(samples,)`: themselves, or their extremes."""
    if len(x) <= 2 * columns:
        return start_s + np.arange(len(x)) / fs, x
    outline = Outline.of(x, fs, start_s, columns)
    return outline.times_s.repeat(2), np.column_stack([outline.low, outline.high]).ravel()


class Signals:
    """The `channels` of one file by name, as recorded. A long one stays in its file."""

    def __init__(self, source: Source) -> None:
        self.channels = {channel.name: channel for channel in every_channel(source)}
        self.duration_s = max(len(own.samples) / own.fs for own in self.channels.values())
        self._extremes: dict[str, FloatArray] = {}

    def line(self, name: str, start_s: float, end_s: float) -> tuple[FloatArray, FloatArray]:
        """Times and values of a channel between these seconds."""
        samples, fs = self.channels[name].samples, self.channels[name].fs
        if (end_s - start_s) * fs > _RUN * _COLUMNS:
            samples, fs = self._extremes_of(name), 2 * fs / _RUN
        first = max(int(start_s * fs), 0)
        return zigzag(np.asarray(samples[first : int(end_s * fs) + 2]), fs, first / fs)

    def _extremes_of(self, name: str) -> FloatArray:
        """The lowest and the highest sample of each run, in turns."""
        if name not in self._extremes:
            parts = []
            for block in blocks(self.channels[name].samples):
                firsts = np.arange(0, len(block), _RUN)
                ends = [extreme.reduceat(block, firsts) for extreme in (np.fmin, np.fmax)]
                parts.append(np.column_stack(ends).ravel())
            self._extremes[name] = np.concatenate(parts)
        return self._extremes[name]
