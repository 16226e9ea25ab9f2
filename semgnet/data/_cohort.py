"""A measured study: one table of its windows, and the maps behind each row."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from semgnet._common.cache import Cache, Cached, digest
from semgnet._common.parallel import Progress, map_threads
from semgnet.data._augmentation import load_control, steady_control
from semgnet.data._examples import Examples, WindowMaps
from semgnet.features import feature_version
from semgnet.pipeline import Measurements, measure_recording, window_quality
from semgnet.preprocess import Quality
from semgnet.recording import FloatArray
from semgnet.study import STUDY_COLUMN, Survey, Trial

# The opening that a control copies. It is fixed, so that all runs meet the same control.
_CONTROL_OPENING_S = 6.0
_CONTROLS = {"steady": steady_control, "load": load_control}
# The median-frequency control compares the last few windows with the first few.
_MF_WINDOWS = 4


@dataclass(frozen=True)
class MappedTrial:
    """A trial's `rows` in the cohort's table, its maps, and its measured `controls` by name."""

    trial: Trial
    rows: slice
    maps: WindowMaps
    controls: dict[str, Measurements]


class Cohort:
    """Measures a study on `workers` threads, through the cache; with `controls`, those signals too.

    `windows` has a row per window of every trial, in order; masks over it choose windows.
    `key` changes whenever any map or label would.
    """

    def __init__(
        self,
        survey: Survey,
        cache: Cache,
        *,
        controls: bool = True,
        workers: int = 1,
        progress: Progress | None = None,
    ) -> None:
        self.pipeline = pipeline = survey.pipeline
        self.trials: list[MappedTrial] = []
        self._cache, self._recipe = cache, measuring_recipe(survey)

        def measure(trial: Trial) -> tuple[Measurements, dict[str, Measurements]]:
            return self._measure(trial), {
                name: self._measure(trial, name) for name in _CONTROLS if controls
            }

        tables: list[pd.DataFrame] = []
        first, measured = 0, map_threads(measure, survey.trials, workers, progress)
        for trial, (real, of_controls) in zip(survey.trials, measured, strict=True):
            maps = WindowMaps.of(real, pipeline)
            rows = slice(first, first := first + len(real.values))
            tables.append(self._describe(trial, len(tables) + 1, real, maps))
            self.trials.append(MappedTrial(trial, rows, maps, of_controls))
        self.windows = pd.concat(tables, ignore_index=True)
        labelled = [trial.key for trial in survey.trials]
        self.key = digest(labelled, self._recipe, vars(pipeline.maps), pipeline.channels)
        cache.prune()

    def trials_in(self, chosen: NDArray[np.bool_]) -> Iterator[MappedTrial]:
        """The trials with a window among `chosen`."""
        return (mapped for mapped in self.trials if chosen[mapped.rows].any())

    def of_people(self, people: tuple[str, ...]) -> NDArray[np.bool_]:
        """The mask of their windows."""
        return self.windows["subject"].isin(people).to_numpy()

    def examples(self, chosen: NDArray[np.bool_], *, trendless: bool) -> Examples:
        """What a model may learn from among `chosen`: usable windows away from the onset."""
        truth, parts = self.windows["truth"].to_numpy(), []
        for mapped, kept in self._clear_of_onset(chosen):
            person = mapped.trial.row.subject
            parts.append(mapped.maps.examples(truth[mapped.rows], person, kept, trendless))
        return Examples.join(parts)

    def metadata(self, chosen: NDArray[np.bool_], *, trendless: bool) -> pd.DataFrame:
        """A row for each of those `examples`, as `FatigueDataset.get_metadata` describes it."""
        tables = []
        for mapped, kept in self._clear_of_onset(chosen):
            row, muscles = mapped.trial.row, mapped.trial.span.muscles
            if self.pipeline.channels == "joint":
                muscles = (";".join(muscles),)
            windows, places = np.nonzero(mapped.maps.usable(kept))
            own = self.windows[mapped.rows].iloc[windows]
            table = own[["subject", "recording", "start_s", "end_s"]].assign(
                muscle=np.array(muscles)[places],
                label=own["truth"],
                detrended=False,
                simulated=row.simulated,
            )
            table = table.assign(**{k: v for k, v in row.metadata.items() if k not in table})
            tables += [table, table.assign(label=0, detrended=True)] if trendless else [table]
        return pd.concat(tables, ignore_index=True)

    def _clear_of_onset(
        self, chosen: NDArray[np.bool_]
    ) -> Iterator[tuple[MappedTrial, NDArray[np.bool_]]]:
        for mapped in self.trials_in(chosen):
            yield mapped, chosen[mapped.rows] & mapped.trial.clear_of_onset(self.pipeline.window)

    def _measure(self, trial: Trial, control: str | None = None) -> Measurements:
        def compute() -> Cached:
            recording = trial.read()
            if control:
                recording = _CONTROLS[control](recording, _CONTROL_OPENING_S, trial.span.samples)
            arrays = vars(measure_recording(recording, self.pipeline))
            return Cached({name: array for name, array in arrays.items() if name != "first"})

        key = (trial.signal_key, self._recipe, control)
        return Measurements(0, **self._cache.fetch("features", key, compute).arrays)

    def _describe(
        self, trial: Trial, number: int, measured: Measurements, maps: WindowMaps
    ) -> pd.DataFrame:
        window = self.pipeline.window
        start_s = trial.window_starts(window)
        return pd.DataFrame(
            {
                "subject": trial.row.subject,
                "recording": trial.row.emg,
                "start_s": start_s,
                "end_s": np.round(start_s + window.length_s, 6),
                "truth": trial.truth(window),
                "quality": window_quality(maps.marked),
                "row": number,
                "onset_s": trial.onset_s,
                "elapsed_s": np.arange(len(start_s)) * window.step_s + window.length_s / 2,
                "mf_drop": mf_drop(measured.mf, maps.quality, maps.began),
                "usable": maps.quality.min(axis=1) < Quality.REST,
                **(
                    {"study": trial.row.metadata[STUDY_COLUMN]}
                    if STUDY_COLUMN in trial.row.metadata
                    else {}
                ),
            }
        )


def measuring_recipe(survey: Survey) -> Any:
    """All that Measurements depend on but the signal. Maps come later, so their sweeps share it."""
    pipeline, fs = survey.pipeline, survey.pipeline.rate_hz or survey.trials[0].span.fs
    settings = {k: v for k, v in asdict(pipeline).items() if k not in ("maps", "channels")}
    samples = pipeline.window.bounds(0, fs)[1]
    return settings, [feature_version(name, samples, fs) for name in pipeline.features.plain_names]


def mf_drop(mf: FloatArray, quality: NDArray[np.int8], began: NDArray[np.bool_]) -> FloatArray:
    """The fall in log median frequency since the effort began, averaged over muscles; causal.

    Each argument is `(windows, channels)`, with `quality` as a stream knows it.
    """
    drops = []
    for hertz, codes, effort in zip(mf.T, quality.T, began.cumsum(axis=0).T, strict=True):
        usable = codes < Quality.REST
        efforts = np.log(pd.Series(hertz)[usable]).groupby(effort[usable])
        drops.append(
            efforts.transform(_fall_from_opening) if usable.any() else pd.Series(dtype=float)
        )
    return pd.concat(drops, axis=1).reindex(range(len(mf))).ffill().mean(axis=1).to_numpy()


def _fall_from_opening(series: pd.Series) -> pd.Series:
    opening = series.iloc[:_MF_WINDOWS].expanding().mean().reindex(series.index).ffill()
    return opening - series.rolling(_MF_WINDOWS, min_periods=1).mean()
