"""Intervals and tests. A person is one observation, however many recordings they gave."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special, stats

from semgnet.recording import FloatArray

ALPHA = 0.05
FEWEST_PEOPLE = 3
_RESAMPLES = 10_000
_MOST_PEOPLE_EXACT = 14
_ROUNDING = 1e-9


@dataclass(frozen=True)
class PairedTest:
    """One comparison of two scores on the same people.

    Attributes:
        difference: Mean over people of the first score less the second.
        interval: Its 95 % t interval, not corrected; None for one person.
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


def mean_interval(
    values: ArrayLike, limits: tuple[float, float] = (0, 1), confidence: float = 1 - ALPHA
) -> list[float] | None:
    """Student's t interval of the mean of one value per person, cut to the values' `limits`.

    None below two people. Resampling so few would give an interval that is far too narrow.
    """
    x = np.asarray(values, dtype=float)
    if len(x) < 2:
        return None
    ends = x.mean() + stats.sem(x) * np.array(stats.t.interval(confidence, len(x) - 1))
    return ends.clip(*limits).tolist()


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
            interval=mean_interval(row, (-1, 1)),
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


def holm(p_values: ArrayLike) -> FloatArray:
    """Holm's adjustment for the family of tests given. NaN stays NaN, and is not counted."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def mean_test(values: ArrayLike, confidence: float = 0.95) -> dict[str, float]:
    """The mean of one value per person, its t interval, and the test that it is zero."""
    x = np.asarray(values, dtype=float)
    x = x[np.isfinite(x)]
    low = high = t = p = math.nan
    if len(x) >= FEWEST_PEOPLE and np.ptp(x) > 0:
        low, high = mean_interval(x, (-math.inf, math.inf), confidence) or (low, high)
        t, p = stats.ttest_1samp(x, 0)
    mean = float(x.mean()) if len(x) else math.nan
    return {"people": len(x), "mean": mean, "low": low, "high": high, "t": t, "p": p}


def paired_t_tests(table: pd.DataFrame, factor: str, measure: str) -> pd.DataFrame:
    """Paired t-tests of `measure` between all levels of `factor`, on each subject's mean.

    `difference` is first minus second. `p` is uncorrected, and `p_holm` allows for all pairs.
    """
    means = table.groupby(["subject", factor], sort=False)[measure].mean().unstack()
    rows = [
        {"measure": measure, "first": first, "second": second}
        | mean_test(means[first] - means[second])
        for first, second in combinations(table[factor].unique(), 2)
    ]
    tests = pd.DataFrame([row for row in rows if row["people"] >= FEWEST_PEOPLE])
    if tests.empty:
        return tests
    return tests.rename(columns={"mean": "difference"}).assign(p_holm=holm(tests["p"]))


def contrast(first: pd.Series, second: pd.Series, confidence: float = 0.95) -> dict[str, Any]:
    """Compare two conditions, each a value per person under that person's name.

    People who have both are compared with themselves: a paired t-test, and Cohen's d_z. If each
    condition has more people of its own than both share, those two groups get Welch's test and
    Cohen's d. The others are `left_out`. `difference` is first minus second. The effect size's
    interval inverts the non-central t distribution.
    """
    first, second = first.dropna(), second.dropna()
    both = first.index.intersection(second.index)
    everybody = len(first) + len(second) - len(both)
    if 2 * len(both) < min(len(first), len(second)):
        first, second, both = first.drop(both), second.drop(both), both[:0]
    elif len(both):
        first, second = first[both], second[both]
    found: dict[str, Any] = {
        "paired": bool(len(both)),
        "people": len(both) or len(first) + len(second),
    }
    found["left_out"] = everybody - found["people"]
    found |= {"first_mean": first.mean(), "second_mean": second.mean()}
    found["difference"] = first.mean() - second.mean()
    figures = ("low", "high", "effect_size", "effect_low", "effect_high", "t", "df", "p")
    spread = (first - second).std() if len(both) else first.std() + second.std()
    if min(len(first), len(second)) < FEWEST_PEOPLE or not spread > _ROUNDING:
        return found | dict.fromkeys(figures, math.nan)
    if len(both):
        test = standard = stats.ttest_rel(first, second)
        scale = math.sqrt(1 / len(both))
    else:
        test = stats.ttest_ind(first, second, equal_var=False)
        standard = stats.ttest_ind(first, second)
        scale = math.sqrt(1 / len(first) + 1 / len(second))
    tail = (1 - confidence) / 2
    centres = [_noncentrality(standard.statistic, standard.df, below) for below in (1 - tail, tail)]
    sizes = scale * np.array([standard.statistic, *centres])
    values = (*test.confidence_interval(confidence), *sizes, test.statistic, test.df, test.pvalue)
    return found | dict(zip(figures, map(float, values), strict=True))


def _noncentrality(t: float, df: float, below: float) -> float:
    """The centre of the t distribution that has the share `below` of its mass under `t`."""
    # Averaged over the quantiles of the sample's SD; SciPy's own gives NaN far out in the tails.
    spreads = np.sqrt(stats.chi2.ppf((np.arange(4000) + 0.5) / 4000, df) / df)
    reach = 10 * (abs(t) + 1)
    return optimize.brentq(lambda c: special.ndtr(t * spreads - c).mean() - below, -reach, reach)


def repeated_anova(table: pd.DataFrame, factors: Sequence[str], measure: str) -> pd.DataFrame:
    """Repeated-measures ANOVA over the subjects that have every combination of `factors`.

    `p` assumes sphericity; `p_corrected` scales the degrees of freedom by the `epsilon` of
    Greenhouse and Geisser. Factors with one level are ignored.
    """
    factors = [factor for factor in factors if table[factor].nunique() > 1]
    if not factors:
        return pd.DataFrame()
    levels = [table[name].unique() for name in ("subject", *factors)]
    means = table.groupby(["subject", *factors])[measure].mean()
    cells = means.reindex(pd.MultiIndex.from_product(levels)).to_numpy().reshape(len(levels[0]), -1)
    cells = cells[np.isfinite(cells).all(axis=1)]
    people = len(cells)
    if people < FEWEST_PEOPLE:
        return pd.DataFrame()

    rows = []
    for effect in (c for size in range(len(factors)) for c in combinations(factors, size + 1)):
        contrasts = [
            linalg.helmert(len(names)) if factor in effect else np.ones((1, len(names)))
            for factor, names in zip(factors, levels[1:], strict=True)
        ]
        scores = cells @ reduce(np.kron, contrasts).T
        covariance = np.atleast_2d(np.cov(scores.T))
        df, df_error = scores.shape[1], scores.shape[1] * (people - 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            f = people * np.sum(scores.mean(axis=0) ** 2) / np.trace(covariance)
            epsilon = np.trace(covariance) ** 2 / (df * np.sum(covariance**2))
        rows.append(
            {
                "measure": measure,
                "effect": " x ".join(effect),
                "people": people,
                "df": df,
                "df_error": df_error,
                "f": f,
                "p": special.fdtrc(df, df_error, f),
                "epsilon": epsilon,
                "p_corrected": special.fdtrc(epsilon * df, epsilon * df_error, f),
            }
        )
    return pd.DataFrame(rows)


def across_people(table: pd.DataFrame, by: Sequence[str], measures: Sequence[str]) -> pd.DataFrame:
    """Mean and SD (`<measure>_sd`) of the subjects' means for each group of `by`.

    One file has no subjects, so its rows are averaged and there is no SD.
    """
    by, measures = list(by), list(measures)
    if "subject" not in table:
        return table.groupby(by, sort=False)[measures].mean().reset_index()
    own = table.groupby([*by, "subject"], sort=False)[measures].mean()
    groups = own.groupby(level=by, sort=False)
    columns = {"people": groups[measures[0]].count()}
    for measure in measures:
        columns |= {measure: groups[measure].mean(), f"{measure}_sd": groups[measure].std()}
    return pd.DataFrame(columns).reset_index()
