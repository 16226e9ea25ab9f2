"""The rules that shrink wavelet coefficients."""

import numpy as np

from semgnet.errors import InputError, check_choice
from semgnet.recording import FloatArray

RULES = ("improved", "hard", "soft", "semi", "exponential")


def shrink(
    w: FloatArray,
    limit: FloatArray | float,
    rule: str,
    *,
    k: float = 1.0,
    m: float = 0.5,
    a: float = 1.0,
) -> FloatArray:
    """Apply a threshold rule to coefficients `w`; `limit` is in their unit and broadcasts.

    `k` and `m` shape the improved rule: eq. 7 without its third term, which is infinite at the
    threshold. `a` is how fast the exponential rule approaches the hard one.
    """
    check_rule(rule, k, m, a)
    size = np.abs(w)
    excess = np.maximum(size - limit, 0.0)
    # A threshold of zero, as in a silent window, leaves the coefficients as they are.
    divisor = np.maximum(limit, np.finfo(np.float64).tiny)
    if rule == "improved":
        ratio = (np.minimum(size, limit) / np.maximum(size, divisor)) ** k / (m + 1)
        kept = np.where(excess > 0, size - m * limit * ratio, size * ratio)
    elif rule == "hard":
        kept = np.where(size >= limit, size, 0.0)
    elif rule == "soft":
        kept = excess
    elif rule == "semi":
        kept = np.minimum(2 * excess, size)
    else:
        with np.errstate(over="ignore"):
            kept = np.where(excess > 0, size - limit * np.exp(-a * excess / divisor), 0.0)
    return np.copysign(kept, w)


def check_rule(rule: str, k: float, m: float, a: float) -> None:
    """Refuse an unknown rule, or a shape that it cannot have."""
    check_choice("The wavelet rule", rule, RULES)
    if not (k > 0 and 0 <= m <= 1 and a >= 0):
        raise InputError(f"The rule has k={k}, m={m}, a={a}; use k > 0, m from 0 to 1 and a >= 0.")
