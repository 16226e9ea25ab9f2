"""One person's way through the test: the load, the thresholds and the fatigue behind the signals.

Time 0 is the start of the first stage, which is also the first EMG sample.
"""

from dataclasses import dataclass

import numpy as np

from semgnet.recording import FloatArray

PAPER_STAGE_S = 120.0
FIRST_LOAD_W = 50.0
LOAD_STEP_W = 25.0
# The share of the final fatigue that builds up evenly; the rest comes after the threshold.
_STEADY_FATIGUE = 0.2


@dataclass(frozen=True)
class Course:
    """The times of one test in seconds: a stage, both thresholds, and exhaustion."""

    stage_s: float
    vt1_s: float
    compensation_s: float
    duration_s: int

    def load_w(self, time_s: FloatArray) -> FloatArray:
        """The ergometer's load; 0 before the test and after exhaustion."""
        load = FIRST_LOAD_W + LOAD_STEP_W * np.floor(time_s / self.stage_s)
        return np.where((time_s >= 0) & (time_s < self.duration_s), load, 0.0)

    def fatigue(self, time_s: FloatArray) -> FloatArray:
        """From 0 at the start to 1 at exhaustion: slowly up to the threshold, then fast."""
        beyond = np.clip((time_s - self.vt1_s) / (self.duration_s - self.vt1_s), 0.0, 1.0)
        steady = np.clip(time_s / self.duration_s, 0.0, 1.0)
        return _STEADY_FATIGUE * steady + (1 - _STEADY_FATIGUE) * beyond**0.7


def draw_course(rng: np.random.Generator, stage_s: float) -> Course:
    """A person who gives up at 200 to 300 W, with thresholds that vary apart from that."""
    duration_s = round(rng.uniform(6.5, 11.0) * stage_s)
    return Course(
        stage_s=stage_s,
        vt1_s=round(rng.uniform(0.38, 0.60) * duration_s, 1),
        compensation_s=rng.uniform(0.80, 0.86) * duration_s,
        duration_s=duration_s,
    )
