"""What a model must beat to show that it reads the muscle."""

import numpy as np
import pandas as pd
from scipy import optimize, special

from semgnet.recording import FloatArray


def control_probabilities(train: pd.DataFrame, test: pd.DataFrame) -> pd.DataFrame:
    """Score `test` by a threshold on the clock, and by one on the drop in median frequency.

    Each threshold is the one with the best balanced accuracy, averaged over people, on `train`.

    Args:
        train: A row per window with `subject`, `truth`, `elapsed_s` and `mf_drop`.
        test: A row per window with `elapsed_s` and `mf_drop`. A NaN drop counts as no drop.

    Returns:
        `clock_probability` and `mf_drop_probability` on the index of `test`; 0.5 at the threshold.
    """
    truth = train["truth"].to_numpy(dtype=bool)
    weights = _balancing_weights(train)
    return pd.DataFrame(
        {
            name: _soft_threshold(_finite(train[column]), truth, weights, _finite(test[column]))
            for name, column in (
                ("clock_probability", "elapsed_s"),
                ("mf_drop_probability", "mf_drop"),
            )
        },
        index=test.index,
    )


def _finite(column: pd.Series) -> FloatArray:
    return np.nan_to_num(column.to_numpy(dtype=float), nan=0.0, posinf=0.0, neginf=0.0)


def _balancing_weights(train: pd.DataFrame) -> FloatArray:
    """Weights under which the share of correct windows is the mean balanced accuracy."""
    windows = train.groupby(["subject", "truth"], observed=True)["truth"].transform("size")
    classes = train.groupby("subject", observed=True)["truth"].transform("nunique")
    weights = 1 / (windows.to_numpy(dtype=float) * classes.to_numpy(dtype=float))
    return weights / weights.sum()


def _soft_threshold(
    values: FloatArray, truth: np.ndarray, weights: FloatArray, scored: FloatArray
) -> FloatArray:
    """A logistic curve through 0.5 at the best cut of `values`, evaluated at `scored`."""
    levels, level = np.unique(values, return_inverse=True)
    if len(levels) < 2 or truth.all() or not truth.any():
        return np.full(len(scored), float(weights[truth].sum()))
    signs = np.where(truth, 1.0, -1.0)
    # The score of calling everything above a cut fatigued, less that of the opposite rule.
    below = np.cumsum(np.bincount(level, weights * signs))
    advantage = below[-1] - 2 * below[:-1]
    best = int(np.argmax(np.abs(advantage)))
    cut = (levels[best] + levels[best + 1]) / 2
    scale = np.copysign(values.std(), advantage[best])
    margins = signs * (values - cut) / scale
    fit = optimize.minimize_scalar(
        lambda log_slope: -weights @ special.log_expit(np.exp(log_slope) * margins),
        bounds=(-3, 3),
        method="bounded",
    )
    return special.expit(np.exp(fit.x) * (scored - cut) / scale)
