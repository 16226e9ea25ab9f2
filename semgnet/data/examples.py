"""Labelled feature maps, and the weights that balance them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from semgnet.recording import FloatArray


@dataclass(frozen=True)
class Examples:
    """Maps `(examples, planes, history, columns)`, each with a 0/1 `truth` and a `person`.

    `trendless` marks the not-fatigued copies that `data.trendless` makes from real recordings.
    """

    maps: NDArray[np.float32]
    truth: NDArray[np.int64]
    person: NDArray[np.str_]
    trendless: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.truth)

    def __getitem__(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(getattr(self, part.name)[chosen] for part in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Examples"]) -> "Examples":
        """One after another."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def weights(self, trendless_share: float) -> FloatArray:
        """Weights that sum to 1: equal for both classes, and for the people within a class.

        Trendless copies take `trendless_share` of the not-fatigued class's weight.
        """
        table = pd.DataFrame({"kind": self.truth + 2 * self.trendless, "person": self.person})
        windows = table.groupby(["kind", "person"])["kind"].transform("size")
        people = table.groupby("kind")["person"].transform("nunique")
        share = trendless_share if self.trendless.any() else 0.0
        weights = np.array([1 - share, 1.0, share])[table["kind"]] / (windows * people).to_numpy()
        return weights / weights.sum()

    def draw(self, count: int, trendless_share: float, seed: int) -> tuple["Examples", FloatArray]:
        """At most `count` examples with weights of mean 1 that stand for the balanced whole.

        Priority sampling (Duffield, Lund and Thorup 2007): heavy examples are always kept, and
        the light ones that are kept also carry the weight of those left out.
        """
        weights = self.weights(trendless_share)
        priority = weights / (1 - np.random.default_rng(seed).random(len(self)))
        order = np.argsort(-priority, kind="stable")[: np.count_nonzero(weights)]
        chosen = np.sort(order[:count])
        kept = np.maximum(weights[chosen], priority[order[count]] if len(order) > count else 0.0)
        return self[chosen], kept / kept.mean()
