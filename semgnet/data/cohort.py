"""A measured study: one table of its windows, and the maps behind each row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from semgnet.data.cache import digest
from semgnet.data.examples import Examples
from semgnet.data.measuring import measurement_key
from semgnet.data.survey import Survey, Trial
from semgnet.data.trendless import remove_trend
from semgnet.labels import near_onset
from semgnet.pipeline import (
    Maps,
    Measurements,
    PipelineSettings,
    as_examples,
    map_recording,
    window_quality,
    with_opening_rest,
)
from semgnet.preprocess.stream import Quality
from semgnet.recording import FloatArray

# The median-frequency control compares the last few windows with the first few.
_MF_WINDOWS = 4


@dataclass(frozen=True)
class MappedTrial:
    """A trial's maps, its trendless copy's, and the measurements of its steady twin.

    `marked` is `real` with the opening rest marked in hindsight: for training, never for scoring.
    """

    trial: Trial
    rows: slice
    real: Maps
    marked: Maps
    trendless: Maps
    steady: Measurements


class Cohort:
    """`windows` has a row per window of every trial, in order; masks over it choose windows.

    `key` changes whenever any map or label would.
    """

    def __init__(
        self, survey: Survey, measured: Sequence[tuple[Measurements, Measurements]], margin_s: float
    ) -> None:
        self.pipeline = pipeline = survey.pipeline
        self.trials: list[MappedTrial] = []
        self._margin_s = margin_s
        tables: list[pd.DataFrame] = []
        first = 0
        for trial, (real, steady) in zip(survey.trials, measured, strict=True):
            maps = map_recording(real, pipeline)
            quality = with_opening_rest(maps.quality, real.level, maps.began, pipeline.maps)
            marked = replace(maps, quality=quality)
            trendless = map_recording(remove_trend(real, quality, pipeline), pipeline)
            rows = slice(first, first := first + len(maps.values))
            tables.append(_describe(trial, len(tables) + 1, real, marked, pipeline))
            self.trials.append(MappedTrial(trial, rows, maps, marked, trendless, steady))
        self.windows = pd.concat(tables, ignore_index=True)
        made_from = [
            (measurement_key(t, pipeline), t.row.subject, t.onset_s) for t in survey.trials
        ]
        self.key = digest(made_from, vars(pipeline.maps), pipeline.channels, margin_s)

    def trials_in(self, chosen: NDArray[np.bool_]) -> Iterator[MappedTrial]:
        """The trials with a window among `chosen`."""
        return (mapped for mapped in self.trials if chosen[mapped.rows].any())

    def examples(self, chosen: NDArray[np.bool_], *, trendless: bool) -> Examples:
        """What a model may learn from among `chosen`: usable windows away from the onset."""
        centres = (self.windows["start_s"] + self.windows["end_s"]).to_numpy() / 2
        truth = self.windows["truth"].to_numpy()
        parts = []
        for mapped in self.trials_in(chosen):
            rows, person = mapped.rows, mapped.trial.row.subject
            kept = chosen[rows] & ~near_onset(centres[rows], mapped.trial.onset_s, self._margin_s)
            parts.append(label_maps(mapped.marked, kept, truth[rows], person, self.pipeline))
            if trendless:
                parts.append(label_maps(mapped.trendless, kept, None, person, self.pipeline))
        return Examples.join(parts)


def label_maps(
    maps: Maps,
    chosen: NDArray[np.bool_],
    truth: NDArray[np.int64] | None,
    person: str,
    pipeline: PipelineSettings,
) -> Examples:
    """The usable examples of the `chosen` windows. Without `truth` they are trendless copies."""
    usable = maps.quality < Quality.REST
    if pipeline.channels == "joint":
        usable = maps.quality.min(axis=1, keepdims=True) < Quality.REST
    kept = (usable & chosen[:, None]).ravel()
    labels = np.zeros(len(chosen), dtype=np.int64) if truth is None else truth
    return Examples(
        as_examples(maps, pipeline)[kept],
        np.repeat(labels, usable.shape[1])[kept],
        np.full(kept.sum(), person),
        np.full(kept.sum(), truth is None),
    )


def _describe(
    trial: Trial, number: int, measured: Measurements, maps: Maps, pipeline: PipelineSettings
) -> pd.DataFrame:
    start_s = trial.window_starts(pipeline)
    return pd.DataFrame(
        {
            "subject": trial.row.subject,
            "recording": trial.row.emg,
            "start_s": start_s,
            "end_s": np.round(start_s + pipeline.window.length_s, 6),
            "truth": trial.truth(pipeline),
            "quality": window_quality(maps.quality),
            "row": number,
            "onset_s": trial.onset_s,
            "elapsed_s": (maps.start_s + maps.end_s) / 2,
            "mf_drop": _mf_drop(measured.mf, maps.quality),
        }
    )


def _mf_drop(mf: FloatArray, quality: np.ndarray) -> FloatArray:
    """The fall in log median frequency since the opening, averaged over muscles; causal."""
    drops = []
    for hertz, codes in zip(mf.T, quality.T, strict=True):
        usable = np.log(pd.Series(hertz)[codes < Quality.REST])
        opening = usable.iloc[:_MF_WINDOWS].expanding().mean().reindex(usable.index).ffill()
        drops.append(opening - usable.rolling(_MF_WINDOWS, min_periods=1).mean())
    return pd.concat(drops, axis=1).reindex(range(len(mf))).ffill().mean(axis=1).to_numpy()
