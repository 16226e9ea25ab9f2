"""The joint reading of amplitude and spectrum, and its plain sentence."""

import math

from semgnet.analysis.regression import Line
from semgnet.analysis.statistics import holm

NO_TREND = "no clear trend"
TOO_SHORT = "too few windows"

# By the clear direction of (median frequency, amplitude); 0 is no clear direction.
_READINGS = {
    (-1, 1): ("fatigue", "Signs of fatigue"),
    (1, -1): ("recovery", "Signs of recovery"),
    (1, 1): ("more force", "Signs of more force"),
    (-1, -1): ("less force", "Signs of less force, which can hide fatigue"),
    (-1, 0): ("fatigue or less force", "Signs of fatigue, unless the force dropped"),
    (1, 0): ("recovery or more force", "Signs of recovery or of more force"),
    (0, 1): ("fatigue or more force", "Fatigue cannot be told from more force"),
    (0, -1): ("recovery or less force", "Recovery cannot be told from less force"),
}


def read_jointly(frequency: Line, amplitude: Line, confidence: float) -> tuple[str, str]:
    """The reading of a muscle's median frequency and RMS, and one sentence that states it.

    Only these two indices are tested, and they share one error rate by Holm's method. So a
    steady muscle gets a reading with a chance of at most 1 - `confidence`, whatever else is shown.
    """
    if math.isnan(frequency.p) or math.isnan(amplitude.p):
        return TOO_SHORT, "Too few usable windows to tell a trend."
    shift, growth = (
        int(math.copysign(1, line.slope)) if p < 1 - confidence else 0
        for line, p in zip((frequency, amplitude), holm([frequency.p, amplitude.p]), strict=True)
    )
    if not (shift or growth):
        return NO_TREND, "No clear trend in median frequency or amplitude."
    reading, opening = _READINGS[shift, growth]
    rate = f" ({frequency.slope:+.2g} Hz/s)" if shift else ""
    return reading, (
        f"{opening}: median frequency {_change(frequency, shift)}{rate} "
        f"and amplitude {_change(amplitude, growth)}."
    )


def _change(line: Line, direction: int) -> str:
    if not direction:
        return "showed no clear trend"
    verb = "rose" if direction > 0 else "fell"
    # A line that crosses zero has no meaningful percentage.
    if not line.change_percent > -100:
        return f"{verb} steeply"
    size = abs(line.change_percent)
    return f"{verb} by {size:.{0 if size >= 2 else 1}f} %"
