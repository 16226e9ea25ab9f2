"""The joint reading of amplitude and spectrum, and its plain sentence."""

import math

from semgnet.analysis._regression import Line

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
}


def read_jointly(frequency: Line, amplitude: Line, confidence: float) -> tuple[str, str]:
    """The reading of a muscle's median frequency and RMS, and one sentence that states it.

    The amplitude is read only once the median frequency has a clear trend. So one test decides
    whether anything is claimed, and further indices add no false claims.
    """
    if math.isnan(frequency.p):
        return TOO_SHORT, "Too few usable windows to tell a trend."
    shift, growth = (
        int(math.copysign(1, line.slope)) if line.p < 1 - confidence else 0
        for line in (frequency, amplitude)
    )
    if not shift:
        return NO_TREND, "No clear trend in median frequency, so no clear sign of fatigue."
    reading, opening = _READINGS[shift, growth]
    return reading, (
        f"{opening}: median frequency {_change(frequency, shift)} ({frequency.slope:+.2g} Hz/s) "
        f"and amplitude {_change(amplitude, growth)}."
    )


def _change(line: Line, direction: int) -> str:
    if not direction:
        return "showed no clear trend"
    verb = "rose" if direction > 0 else "fell"
    # A line through a sharply curved course ends near zero, and its percentage means little.
    if not -90 < line.change_percent < 400:
        return f"{verb} steeply"
    size = abs(line.change_percent)
    return f"{verb} by {size:.{0 if size >= 2 else 1}f} %"
