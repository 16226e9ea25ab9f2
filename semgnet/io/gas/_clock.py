"""A cart's time column as seconds: m:ss, h:mm:ss, decimal minutes, seconds or Excel days."""

import datetime
import re
import warnings
from collections.abc import Callable

import numpy as np

from semgnet.errors import DataWarning, InputError
from semgnet.io._numbers import clock_seconds
from semgnet.io._tables import Cell
from semgnet.recording import FloatArray

Place = Callable[[int], str]

_DAY_S = 86_400.0
# No exercise test lasts this long, or starts this late on its own clock.
_LONGEST_TEST_S = 3 * 3600.0
# Carts stamp some breaths slightly out of order.
_JITTER_S = 10.0
_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?")
_HALF_DAY = re.compile(r"(.+?) ?([AP])M", re.IGNORECASE)
_EXCEL_EPOCH = datetime.datetime(1899, 12, 31)


def stamp_seconds(cell: Cell) -> float | None:
    """Seconds of a cell written as a clock time or an ISO date and time; otherwise None."""
    if not isinstance(cell, str) or ":" not in cell or len(cell) > 40:
        return None
    # Quotes after a comma and a space survive a trip through a spreadsheet.
    cell = cell.strip('" ')
    if _ISO_STAMP.fullmatch(cell):
        try:
            moment = datetime.datetime.fromisoformat(cell).replace(tzinfo=None)
        except ValueError:
            return None
        return (moment - _EXCEL_EPOCH).total_seconds()
    if half_day := _HALF_DAY.fullmatch(cell):
        seconds = clock_seconds(half_day[1])
        afternoon = half_day[2].upper() == "P"
        return None if seconds is None else seconds % (_DAY_S / 2) + afternoon * _DAY_S / 2
    seconds = clock_seconds(cell.removeprefix("-"))
    return -seconds if seconds and cell.startswith("-") else seconds


def from_stamps(seconds: FloatArray, place: Place) -> FloatArray:
    """Elapsed seconds from clock times, `(rows,)`."""
    seconds = np.round(seconds, 3)
    if np.ptp(seconds) > _LONGEST_TEST_S and not np.any(seconds % 60):
        _warn(place(0), "a spreadsheet took these times, m:ss, for h:mm; they are read as m:ss")
        seconds = seconds / 60
    # A display of mm:ss starts again after an hour, and the time of day at midnight.
    for period in (_DAY_S, 3600.0):
        wraps = np.abs(np.diff(seconds, prepend=seconds[0]) + period) < 120
        seconds = seconds + period * np.cumsum(wraps)
    if seconds.min() > _LONGEST_TEST_S:
        _warn(place(0), "the times are times of day, so the first row is taken as 0 s")
        seconds = seconds - seconds.min()
    return seconds


def from_numbers(values: FloatArray, factor: float | None, place: Place) -> FloatArray:
    """Elapsed seconds from plain numbers, `(rows,)`, whose unit is `factor` seconds if stated."""
    steps = np.diff(np.unique(values))
    if not steps.size:
        return values * (factor or 1.0)
    step, extent = float(np.median(steps)), float(np.ptp(values))
    # Excel keeps times as days, whatever unit the cart writes above them.
    if step < 0.002 and extent < 2 and step * (factor or 1.0) < 0.2:
        return from_stamps(values * _DAY_S, place)
    if factor is None:
        factor = _unstated_unit(step, extent, place(0))
    hundredths = np.round(values % 1 * 100, 6)
    whole_hundredths = not np.any(hundredths % 1)
    if factor == 60 and extent > 3 and whole_hundredths and _look_like_seconds(hundredths):
        raise InputError(
            f"{place(0)}: the times could be decimal minutes or minutes.seconds, since no "
            "fraction reaches .60. Write them as m:ss or in seconds."
        )
    return values * factor


def in_order(seconds: FloatArray, place: Place) -> FloatArray:
    """The times, checked to run one way. A few stray rows at the end get NaN."""
    if np.all(np.diff(seconds) <= 0):
        return seconds
    behind = seconds < np.maximum.accumulate(seconds) - _JITTER_S
    if not behind.any():
        return seconds
    first = int(np.argmax(behind))
    if behind[first:].all() and (behind.sum() <= 3 or not seconds[first:].any()):
        _warn(place(first), "the time falls back in the last rows, so they are not used")
        return np.where(behind, np.nan, seconds)
    raise InputError(
        f"{place(first)}: the time runs backwards, from {seconds[first - 1]:g} s to "
        f"{seconds[first]:g} s. Export the time since the start of the test, in order, "
        "with one test to a file."
    )


def _unstated_unit(step: float, extent: float, place: str) -> float:
    """Rows come 0.5 s to 5 minutes apart and a test lasts under 2 hours; often one unit fits."""
    as_seconds, as_minutes = 0.5 <= step <= 300, step <= 5 and extent <= 120
    if as_seconds == as_minutes:
        raise InputError(
            f"{place}: the time has no unit, and its values do not settle it. "
            "Title the column 'time (s)' or 'time (min)'."
        )
    if as_minutes:
        _warn(place, "the time has no unit; the rows are so close that it is read as minutes")
    return 60.0 if as_minutes else 1.0


def _look_like_seconds(hundredths: FloatArray) -> bool:
    """Decimal minutes fill .60 to .99 too, unless rows come on the minute and half minute."""
    off_the_half = np.abs((hundredths + 25) % 50 - 25) > 10
    return bool(hundredths.max() < 60 and off_the_half.sum() >= 5)


def _warn(place: str, caution: str) -> None:
    warnings.warn(f"{place}: {caution}.", DataWarning, stacklevel=2)
