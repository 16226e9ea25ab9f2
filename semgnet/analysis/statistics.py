"""Tests across people. A person is one observation, however many recordings they gave."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special

from semgnet.recording import FloatArray

FEWEST_PEOPLE = 3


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
    mean = float(x.mean()) if len(x) else math.nan
    reach = t = p = math.nan
    if len(x) >= FEWEST_PEOPLE and np.ptp(x) > 0:
        error = x.std(ddof=1) / math.sqrt(len(x))
        reach = special.stdtrit(len(x) - 1, (1 + confidence) / 2) * error
        t = mean / error
        p = 2 * special.stdtr(len(x) - 1, -abs(t))
    return {
        "people": len(x),
        "mean": mean,
        "low": mean - reach,
        "high": mean + reach,
        "t": t,
        "p": p,
    }


def paired_tests(table: pd.DataFrame, factor: str, measure: str) -> pd.DataFrame:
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
