"""When to stop sifting a mode."""

from typing import NamedTuple

import numpy as np

from semgnet._common.jit import step
from semgnet.decompose._checks import check_count, check_positive
from semgnet.errors import InputError

FIXED_SIFTINGS = 10
MOST_SIFTINGS = 100  # the default cap under a rule, which real signals may never satisfy
_ABSURD_SIFTINGS = 1_000_000  # each one takes a little memory
# The envelopes touch here and there, so the ratio cannot hold everywhere (Rilling et al. 2003).
EXEMPT_SHARE = 0.05


class Stopping(NamedTuple):
    """Sift at most `siftings` times. A rule whose value is 0 is off."""

    siftings: int
    s_number: int
    envelope_ratio: float


def stopping_rule(
    siftings: int | None, s_number: int | None, envelope_ratio: float | None
) -> Stopping:
    """Check a user's settings and put them in the form that kernels take."""
    if s_number is not None and envelope_ratio is not None:
        raise InputError("Both s_number and envelope_ratio are set; choose one stopping rule.")
    if siftings is None:
        siftings = FIXED_SIFTINGS if s_number is None and envelope_ratio is None else MOST_SIFTINGS
    if check_count("siftings", siftings) > _ABSURD_SIFTINGS:
        raise InputError(f"siftings is {siftings}; use at most {_ABSURD_SIFTINGS}.")
    return Stopping(
        int(siftings),
        0 if s_number is None else check_count("s_number", s_number),
        0.0 if envelope_ratio is None else check_positive("envelope_ratio", envelope_ratio),
    )


@step
def count_crossings(x: np.ndarray, n: int, flat: float) -> int:
    """Sign changes in `x[:n]`. Values within `flat` of zero have no sign."""
    crossings = side = 0
    for i in range(n):
        sign = (x[i] > flat) - (x[i] < -flat)
        crossings += sign * side < 0
        side = sign if sign else side
    return crossings


@step
def extend_streak(streak: int, counts: tuple, previous: tuple, allowance: int) -> int:
    """For the S-number: how many siftings in a row have had these (extrema, crossings) counts.

    Counts that differ by more than `allowance` are not those of a mode, and end the streak.
    """
    if abs(counts[0] - counts[1]) > allowance:
        return 0
    return streak + 1 if counts[0] == previous[0] and counts[1] == previous[1] else 1
