"""Features relative to the opening seconds, as maps of the last windows."""

from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from semgnet.errors import InputError
from semgnet.features._slowing import COMPRESSION
from semgnet.preprocess import Quality, WindowSettings
from semgnet.recording import FloatArray

_LONGEST_HISTORY = 1024
# With fewer windows, one artefact could pass for the working level and the rest for rest.
WINDOWS_FOR_A_LEVEL = 3
RECENT_LEVELS = 8


@dataclass(frozen=True)
class MapSettings:
    """How rows of features become a model's input.

    Attributes:
        history: Windows in a map; the last is the one to classify.
        baseline_s: Seconds of usable signal that form the baseline. None keeps absolute values.
        rest_ratio: A window this many times weaker than the baseline is rest. Two in a row this
            many times stronger show that the baseline was rest, and start it anew. None is off.
            With the feature `slowing`, its network must agree with both, and one stronger window
            is enough; "auto" leaves both to the network alone.
    """

    history: int = 48
    baseline_s: float | None = 7.5
    rest_ratio: float | str | None = 4.0

    def __post_init__(self) -> None:
        if not 1 <= self.history <= _LONGEST_HISTORY:
            raise InputError(f"maps.history is {self.history}; give 1 to {_LONGEST_HISTORY}.")
        if self.baseline_s is not None and self.baseline_s <= 0:
            raise InputError(f"maps.baseline_s is {self.baseline_s}; give seconds, or null.")
        ratio = self.rest_ratio
        if ratio not in (None, "auto") and (isinstance(ratio, str) or (ratio or 0) <= 1):
            raise InputError(f"maps.rest_ratio is {ratio}; give more than 1, auto or null.")


class Opinion(NamedTuple):
    """The slowing network on a window: is it rest, or a start, and fit for a baseline?"""

    resting: bool
    began: bool
    trust: float


class MuscleHistory:
    """One muscle's baseline and last rows.

    `map` is `(history, columns)`, oldest row first. Rows from before the start are zero, which is
    "as at the baseline"; with absolute values they repeat the first row. The last columns, named in
    `tracked`, have a baseline of their own.
    """

    def __init__(
        self,
        settings: MapSettings,
        window: WindowSettings,
        columns: int,
        tracked: tuple[str, ...] = (),
    ) -> None:
        self._settings, self._window, self._tracked = settings, window, tracked
        self._baseline_windows = max(1, round((settings.baseline_s or 0) / window.step_s))
        self._columns = columns
        self.reset()

    def reset(self) -> None:
        """Forget everything: the next usable windows form a new baseline."""
        self._rows = np.zeros((self._settings.history, self._columns))
        self._filled = 0
        self._baseline = np.zeros(self._columns)
        self._baseline_count, self._baseline_trust = 0, 0.0
        self._highest_level = 0.0
        self._opening_levels: list[float] = []
        self._opening_level = 0.0  # their median
        self._recent_levels: deque[float] = deque(maxlen=RECENT_LEVELS)
        self.map = self._rows.copy()
        self.held_level = 0.0
        self._tracker = None
        if COMPRESSION in self._tracked:
            from semgnet.features.tracker import CompressionTracker

            self._tracker = CompressionTracker(self._window.length_s, self._window.step_s)

    def hold_baseline(self) -> None:
        """Keep the windows so far, if there are any, as the baseline until `reset`.

        `held_level` is then their RMS, and else 0.
        """
        if self._filled:
            self.held_level, self._baseline_count = self._opening_level, self._baseline_windows
            self._filled, self.map = 0, np.zeros_like(self.map)

    def push(
        self,
        row: FloatArray,
        level: float,
        quality: int,
        log_amplitude: float = 0.0,
        opinion: Opinion | None = None,
    ) -> tuple[int, bool]:
        """Take a window's `row` and RMS `level`; return its Quality and whether effort just began.

        A window at rest or without signal leaves `map` as it was.
        """
        began = bool(opinion and opinion.began and self._could_begin(level))
        if quality >= Quality.REST or (not began and self._is_rest(level, opinion)):
            if self._tracker:
                self._tracker.skip()
            return max(quality, Quality.REST), False
        if opinion is None and not self.held_level:
            began = self._effort_began(level)
        if began:
            self.reset()
        if len(self._opening_levels) < max(self._baseline_windows, WINDOWS_FOR_A_LEVEL):
            self._opening_levels.append(level)
            self._opening_level = median(self._opening_levels)
        self._recent_levels.append(level)
        if self._tracker:
            self._tracker.push(row[-2], row[-1], log_amplitude)
            row = row.copy()
            row[-2], row[-1] = self._tracker.slowing, self._tracker.uncertainty
        self._add(row, opinion.trust if opinion else 1.0)
        return quality, began

    def _is_rest(self, level: float, opinion: Opinion | None) -> bool:
        ratio = self._settings.rest_ratio
        if ratio is None or (opinion and not opinion.resting):
            return False
        if isinstance(ratio, str):
            return True
        known = len(self._opening_levels) >= WINDOWS_FOR_A_LEVEL
        return known and level * ratio < self._opening_level

    def _could_begin(self, level: float) -> bool:
        ratio = self._settings.rest_ratio
        return ratio is not None and (isinstance(ratio, str) or level > ratio * self._opening_level)

    def _effort_began(self, level: float) -> bool:
        ratio = self._settings.rest_ratio
        if isinstance(ratio, str | None) or len(self._recent_levels) < 2:
            return False
        *earlier, previous = self._recent_levels
        # The recent level keeps the slow rise of fatigue or of load from counting as a start.
        before = max(median(earlier), self._opening_level)
        if self._tracker:
            # Nor is the return to an earlier level a start: it would forget the fatigue so far.
            before = self._highest_level = max(before, self._highest_level)
        return min(level, previous) > ratio * before

    def _add(self, row: FloatArray, trust: float) -> None:
        self._rows[:-1] = self._rows[1:]
        self._rows[-1] = row
        self._filled = min(self._filled + 1, len(self._rows))
        if self._settings.baseline_s is None:
            self.map = self._rows.copy()
            self.map[: -self._filled] = self._rows[-self._filled]
            return
        if self._baseline_count < self._baseline_windows:
            self._baseline_count += 1
            self._baseline_trust += trust
            self._baseline += (row - self._baseline) * (trust / self._baseline_trust)
            self._baseline[self._columns - len(self._tracked) :] = 0.0
        self.map = self._rows - self._baseline
        if self._filled < len(self._rows):
            self.map[: -self._filled] = 0.0
