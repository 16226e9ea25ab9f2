"""From a recording's maps to labelled examples, and the weights that balance those."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from semgnet.data._augmentation import remove_trend
from semgnet.pipeline import (
    Measurements,
    PipelineSettings,
    map_recording,
    stack_examples,
    with_opening_rest,
)
from semgnet.preprocess import Quality
from semgnet.recording import FloatArray


@dataclass(frozen=True)
class Examples:
    """Maps `(examples, planes, history, columns)`, each with a 0/1 `truth` and a `person`.

    `trendless` marks the not-fatigued copies that `remove_trend` makes from real recordings.
    """

    maps: NDArray[np.float32]
    truth: NDArray[np.int64]
    person: NDArray[np.str_]
    trendless: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.truth)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Examples":
        return Examples(*(getattr(self, part.name)[chosen] for part in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Examples"]) -> "Examples":
        """One after another."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def weights(self, trendless_share: float) -> FloatArray:
        """Weights that sum to 1: equal for both classes, and for the people within a class.

        Detrended copies take `trendless_share` of the not-fatigued class's weight.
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


@dataclass(frozen=True)
class WindowMaps:
    """All that training and scoring need of some windows. Each array has a row per window.

    Attributes:
        values: `(windows, channels, history, columns)`; likewise `trendless`, of the copy.
        quality: `(windows, channels)` as a stream knows it; likewise `began`.
        marked: `quality` with the opening rest marked in hindsight: never for scoring.
    """

    pipeline: PipelineSettings
    values: NDArray[np.float32]
    trendless: NDArray[np.float32]
    quality: NDArray[np.int8]
    marked: NDArray[np.int8]
    began: NDArray[np.bool_]

    @classmethod
    def of(cls, measured: Measurements, pipeline: PipelineSettings) -> "WindowMaps":
        """Every window of one recording."""
        maps = map_recording(measured, pipeline)
        marked = with_opening_rest(maps.quality, measured.level, maps.began, pipeline)
        trendless = map_recording(
            remove_trend(measured, marked, pipeline, maps.began), pipeline
        ).values
        return cls(pipeline, maps.values, trendless, maps.quality, marked, maps.began)

    @classmethod
    def join(cls, parts: Sequence["WindowMaps"]) -> "WindowMaps":
        """One after another."""
        arrays = (np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)[1:])
        return cls(parts[0].pipeline, *arrays)

    def __getitem__(self, rows: Any) -> "WindowMaps":
        return WindowMaps(self.pipeline, *(getattr(self, f.name)[rows] for f in fields(self)[1:]))

    def usable(self, chosen: Any = True) -> NDArray[np.bool_]:
        """`(windows, examples per window)`: which examples of the `chosen` windows hold work."""
        quality = self.marked
        if self.pipeline.channels == "joint":
            quality = quality.min(axis=1, keepdims=True)
        return (quality < Quality.REST) & np.reshape(chosen, (-1, 1))

    def examples(
        self,
        truth: np.ndarray,
        person: str | np.ndarray,
        chosen: Any = True,
        trendless: bool = False,
    ) -> Examples:
        """The usable examples of the `chosen` windows; with `trendless`, then their copies."""
        usable = self.usable(chosen)
        kept = usable.ravel()
        labels, people = (
            np.repeat(np.broadcast_to(x, len(usable)), usable.shape[1])[kept]
            for x in (truth, person)
        )
        copies = np.zeros(len(labels), dtype=bool)
        real = Examples(stack_examples(self.values, self.pipeline)[kept], labels, people, copies)
        if not trendless:
            return real
        levelled = stack_examples(self.trendless, self.pipeline)[kept]
        return Examples.join([real, Examples(levelled, 0 * labels, people, ~copies)])
