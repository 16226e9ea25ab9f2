"""What keeps any network and head from taking a change that is not fatigue for it.

The score is the evidence of compression over the amount that counts as fatigue. The evidence is a
weighted mean of how far each frequency has fallen, with no weight below zero. The network and its
head only move the amount, within limits. They see each map without its amplitude and scaled to one
depth of compression, so neither load nor depth can lead them away from their training data.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from scipy import optimize, special
from torch import Tensor, nn

from semgnet.data import Examples
from semgnet.features import (
    AMPLITUDE_FEATURES,
    COMPRESSION,
    FREQUENCY_FEATURES,
    SLOWING,
    SLOWING_COLUMNS,
    UNCERTAINTY,
)

# No study's labels can ask for less evidence than this: of a steady effort, and of an unsure one.
_LEAST_EVIDENCE, _LEAST_IF_UNSURE = 0.01, 0.04
# The head may ask for this many times more, or less, than the study's usual amount.
_LEEWAY = 1.5
# The slowing's uncertainty in a steady effort, and that from which an effort is wholly unsure.
_STEADY_UNCERTAINTY, _FULL_UNCERTAINTY = 0.01, 0.05
# Spreads the weight over related features and neighbouring rows, which averages their noise.
_RIDGE = 0.003
_FITTED_EXAMPLES = 20_000
# A 90 % interval is this many standard deviations wide, and the uncertainty is one. But the
# interval also widens with the slowing itself, which leaves it no less sure that there is some.
_INTERVAL_DEVIATIONS, _UNCERTAINTY_PER_SLOWING = 3.29, 0.35


def can_guard(columns: Sequence[str]) -> bool:
    """Whether these columns of a map show a compression."""
    return bool(_directions(columns).any())


class Guard(nn.Module):
    """Goes round a network and its head, for maps `(batch, planes, history, columns)`."""

    weights: Tensor
    tracked: Tensor
    without_gain: Tensor
    scaled: Tensor
    usual: Tensor

    def __init__(self, history: int, columns: int) -> None:
        super().__init__()
        self.register_buffer("weights", torch.zeros(history, columns))
        self.register_buffer("tracked", torch.zeros(columns, 2))
        self.register_buffer("without_gain", torch.eye(columns))
        self.register_buffer("scaled", torch.zeros(columns))
        self.register_buffer("usual", torch.full((1,), _LEAST_EVIDENCE))

    def fit(
        self, examples: Examples, columns: Sequence[str], averaging: Tensor, trendless_share: float
    ) -> None:
        """Weigh the frequencies of the rows that `averaging` makes, by logistic regression.

        Weights that came with a model to fine-tune are kept; only the usual amount is fitted.
        """
        names, directions = np.array(columns), _directions(columns)
        amplitudes = np.flatnonzero(np.isin(names, AMPLITUDE_FEATURES))
        self.without_gain.copy_(torch.eye(len(names)))
        self.without_gain[amplitudes[:1], amplitudes] -= 1
        self.without_gain[torch.tensor(np.isin(names, (UNCERTAINTY, *SLOWING_COLUMNS[1:])))] = 0
        width = (names == "slowing_high") * 1.0 - (names == "slowing_low")
        tracked = (
            np.isin(names, (SLOWING, COMPRESSION)),
            (names == UNCERTAINTY)
            + width / _INTERVAL_DEVIATIONS
            - (names == SLOWING) * _UNCERTAINTY_PER_SLOWING,
        )
        self.tracked.copy_(torch.tensor(np.column_stack(tracked)))
        self.scaled.copy_(torch.tensor((directions != 0) | np.isin(names, ("wl", "bse"))))

        drawn, shares = examples.draw(_FITTED_EXAMPLES, trendless_share, 0)
        maps, shares = drawn.maps.mean(axis=1), shares / shares.sum()
        if not self.weights.any():
            falls = (averaging.numpy() @ maps * directions).reshape(len(drawn), -1)
            # One scale for all, as they share a unit; a row that never varies then gets no weight.
            scale = np.sqrt(np.mean(np.square(falls)) / np.mean(directions != 0)) or 1.0
            weights = _rising_logistic(falls / scale, drawn.truth, shares)[1].reshape(
                len(averaging), -1
            )
            # Labels that no fall explains leave every weight at zero; then all count alike.
            weights = (weights + 1e-9) * directions
            self.weights.copy_(averaging.T @ torch.tensor(weights / np.abs(weights).sum()).float())
        found = np.einsum("ehc,hc->e", maps, self.weights.numpy())
        bias, (slope,) = _rising_logistic(found[:, None] / _LEAST_EVIDENCE, drawn.truth, shares)
        self.usual.fill_(_LEAST_EVIDENCE * float(np.clip(-bias / max(slope, 1e-9), 1, 50)))

    def evidence(self, maps: Tensor) -> Tensor:
        """`(batch,)`: minus the log of the factor by which the spectrum seems compressed."""
        found = (maps.mean(dim=1) * self.weights).sum(dim=(1, 2))
        certain, unsure = self._tracked(maps)
        # Once the load has changed, only the tracker knows how much of a fall is fatigue.
        return found - unsure * (found - certain).clamp(min=0)

    def view(self, maps: Tensor) -> Tensor:
        """The maps as the network sees them."""
        depth = self.evidence(maps).div(self.usual / _LEEWAY).clamp(min=1)
        return maps @ self.without_gain / (1 + self.scaled * (depth[:, None, None, None] - 1))

    def viewed(self, examples: Examples) -> Examples:
        """`view` for examples."""
        return replace(examples, maps=self.view(torch.from_numpy(examples.maps)).numpy())

    def forward(self, maps: Tensor, opinion: Tensor) -> Tensor:
        """Scores `(batch,)` from the head's: -1 without compression, and 0 at the boundary."""
        needed = self.usual * torch.exp(-float(np.log(_LEEWAY)) * torch.tanh(opinion))
        least = _LEAST_EVIDENCE + (_LEAST_IF_UNSURE - _LEAST_EVIDENCE) * self._tracked(maps)[1]
        return self.evidence(maps).clamp(min=0) / torch.maximum(needed, least) - 1

    def alone(self, maps: Tensor) -> Tensor:
        """The scores under a head without any opinion."""
        return self(maps, torch.zeros(len(maps)))

    def _tracked(self, maps: Tensor) -> tuple[Tensor, Tensor]:
        """The compression that is certain, and how unsure the effort is, from 0 to 1."""
        tracked = maps[:, :, -1].mean(dim=1) @ self.tracked
        compression, uncertainty = tracked[:, 0], tracked[:, 1]
        unsure = (uncertainty - _STEADY_UNCERTAINTY) / (_FULL_UNCERTAINTY - _STEADY_UNCERTAINTY)
        return compression - uncertainty, unsure.clamp(0, 1)


def _directions(columns: Sequence[str]) -> np.ndarray:
    """For each column, how it moves as the spectrum slows by 1: -1, 1, or 0 for anything else."""
    features = (name.rstrip("0123456789").removesuffix("_") for name in columns)
    return np.array(
        [(name in (SLOWING, COMPRESSION)) - (name in FREQUENCY_FEATURES) for name in features]
    )


def _rising_logistic(
    x: np.ndarray, truth: np.ndarray, shares: np.ndarray
) -> tuple[float, np.ndarray]:
    """The bias, and weights of which none is negative."""

    def loss(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        weights = parameters[1:]
        scores = x @ weights + parameters[0]
        errors = shares * (special.expit(scores) - truth)
        value = shares @ np.logaddexp(0, (1 - 2 * truth) * scores) + _RIDGE * weights @ weights
        return value, np.r_[errors.sum(), errors @ x + 2 * _RIDGE * weights]

    bounds = [(None, None)] + [(0, None)] * x.shape[1]
    best = optimize.minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds).x
    return best[0], best[1:]
