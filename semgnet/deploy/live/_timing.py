"""What a device's timing tells: where samples were lost, and whether its rate is as stated."""

import math

import numpy as np

from semgnet.io.emg import HICCUP_S, LOOK_BACK_S, WRONG_RATE, lost_before
from semgnet.recording import FloatArray

# A computer that slept overnight must not fill the disk with missing samples.
LONGEST_GAP_S = 600.0

_STEADY_S = 10.0
_LOOK_AHEAD_S = 0.5
_LONGEST_BURST_S = 60.0


class RateCheck:
    """Holds the samples that arrive against the computer's clock, until they first disagree."""

    def __init__(self, fs: float) -> None:
        self._fs, self._has_warned = fs, False
        self.restart()

    def restart(self) -> None:
        """Leave out the time until the next samples."""
        self._since, self._samples = math.nan, 0

    def push(self, samples: int, at: float) -> list[str]:
        """Any remark, given that so many more samples had arrived by the time `at`."""
        if not samples or self._has_warned:
            return []
        if math.isnan(self._since):
            self._since = at
            return []
        self._samples += samples
        if at - self._since < _STEADY_S:
            return []
        rate = self._samples / (at - self._since)
        self._since, self._samples = at, 0
        self._has_warned = abs(rate / self._fs - 1) > WRONG_RATE
        remark = (
            f"About {rate:.0f} samples arrive each second, not {self._fs:g}. Either the rate is "
            "wrong, and every frequency with it, or the link is too slow."
        )
        return [remark] if self._has_warned else []


class StampedSamples:
    """Finds the gaps in stamped samples: arrays whose first row is the time in seconds.

    Samples that are only late catch up, and lost ones do not. So those after a jump in the stamps
    are held back for half a second, to see which it is.
    """

    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._before = np.empty(0)
        self._held: list[FloatArray] = []

    def push(self, stamped: FloatArray) -> list[FloatArray | int]:
        """In order: samples without their stamps, and the number missing between them."""
        self._held.append(stamped)
        return self._release(wait=True)

    def flush(self) -> list[FloatArray | int]:
        """Judge what is held back by the stamps so far."""
        return self._release(wait=False)

    def resume(self, stamp: float, pause_s: float, is_same_clock: bool) -> int:
        """The samples lost in an outage of `pause_s`, after which `stamp` is the first."""
        step_s = stamp - self._before[-1] if is_same_clock and len(self._before) else math.nan
        self._before = np.empty(0)
        return max(0, round((step_s if 0 < step_s < math.inf else pause_s) * self._fs) - 1)

    def _release(self, wait: bool) -> list[FloatArray | int]:
        if not self._held:
            return []
        held = np.concatenate(self._held, axis=1)
        stamps = np.concatenate([self._before, held[0]])
        lost = lost_before(stamps, self._fs, _LOOK_AHEAD_S, HICCUP_S)[len(self._before) :]
        end = len(lost)
        if wait and end < _LONGEST_BURST_S * self._fs:
            is_open = (lost > 0) & (held[0, -1] - held[0] < _LOOK_AHEAD_S)
            end = int(is_open.argmax()) if is_open.any() else end
        self._held = [held[:, end:]] if end < len(lost) else []
        kept = math.ceil((LOOK_BACK_S + _LOOK_AHEAD_S) * self._fs)
        self._before = stamps[: len(self._before) + end][-kept:]
        gaps = np.flatnonzero(lost[:end])
        first, *later = np.split(held[1:, :end], gaps, axis=1)
        pieces: list[FloatArray | int] = [first]
        for gap, samples in zip(gaps, later, strict=True):
            pieces += [int(lost[gap]), samples]
        return pieces
