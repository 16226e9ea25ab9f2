"""Uncertainty with the person as the unit: one person's windows are not independent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from semgnet.recording import FloatArray

__all__ = ["ALPHA", "PairedTest", "bootstrap_interval", "paired_tests", "smallest_p"]

ALPHA = 0.05
_RESAMPLES = 10_000
_MOST_PEOPLE_EXACT = 14
_ROUNDING = 1e-9


@dataclass(frozen=True)
class PairedTest:
    """One comparison of two scores on the same people.

    Attributes:
        difference: Mean over people of the first score less the second.
        interval: Its 95 % bootstrap interval, not corrected; None for one person.
        wins: People for whom the first score is higher.
        losses: People for whom it is lower.
        p: Two-sided p-value of this comparison alone.
        p_adjusted: The same, corrected for all comparisons tested with it.
    """

    difference: float
    interval: list[float] | None
    wins: int
    losses: int
    p: float
    p_adjusted: float


def bootstrap_interval(values: ArrayLike, seed: int = 0) -> list[float] | None:
    """The 95 % percentile interval of the mean of one value per person; None below two people."""
    scores = np.sort(np.asarray(values, dtype=float))
    if len(scores) < 2:
        return None
    means = np.random.default_rng(seed).choice(scores, (_RESAMPLES, len(scores))).mean(axis=1)
    return np.quantile(means, [ALPHA / 2, 1 - ALPHA / 2]).tolist()


def paired_tests(differences: Sequence[ArrayLike] | FloatArray, seed: int = 0) -> list[PairedTest]:
    """Sign-flip tests on `(comparisons, people)` differences, corrected as one family.

    Were two methods alike, each person's difference could as well have the other sign. Every
    pattern of signs is tried, or 10 000 random ones above 14 people. The correction is Westfall and
    Young's step-down on the largest t statistic. Like Holm's it bounds the chance of any false
    finding, but it can still find something among a sweep's many pairs on ten people.
    """
    table = np.asarray(differences, dtype=float)
    if not table.size:
        return []
    table = np.where(np.abs(table) < _ROUNDING, 0.0, table)
    signs = _sign_patterns(table.shape[1], seed)
    # Flipping signs keeps the sum of squares, so this scaled sum orders patterns as t does.
    scaled = table / np.maximum(np.linalg.norm(table, axis=1, keepdims=True), _ROUNDING)
    observed = np.abs(scaled.sum(axis=1)) - _ROUNDING
    weakest_first = np.argsort(observed, kind="stable")
    alone, adjusted = np.ones(len(table)), np.ones(len(table))
    largest = np.zeros(len(signs))
    for comparison in weakest_first:
        flipped = np.abs(signs @ scaled[comparison])
        largest = np.maximum(largest, flipped)
        alone[comparison] = np.mean(flipped >= observed[comparison])
        adjusted[comparison] = np.mean(largest >= observed[comparison])
    strongest_first = weakest_first[::-1]
    adjusted[strongest_first] = np.maximum.accumulate(adjusted[strongest_first])
    return [
        PairedTest(
            difference=float(row.mean()),
            interval=bootstrap_interval(row, seed),
            wins=int((row > 0).sum()),
            losses=int((row < 0).sum()),
            p=float(p),
            p_adjusted=float(p_adjusted),
        )
        for row, p, p_adjusted in zip(table, alone, adjusted, strict=True)
    ]


def smallest_p(people: int) -> float:
    """The p-value when every person differs in the same direction; above 0.05 below six people."""
    return min(1.0, 2.0 ** (1 - people))


def _sign_patterns(people: int, seed: int) -> FloatArray:
    if people <= _MOST_PEOPLE_EXACT:
        flips = (np.arange(2**people)[:, None] >> np.arange(people)) & 1
    else:
        flips = np.random.default_rng(seed).integers(2, size=(_RESAMPLES, people))
        # Counting the observed pattern keeps a sampled p-value valid, and above zero.
        flips[0] = 0
    return 1.0 - 2.0 * flips
