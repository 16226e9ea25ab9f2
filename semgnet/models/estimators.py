"""The pipeline and the classifier as scikit-learn estimators."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.model_selection import GroupShuffleSplit
from sklearn.utils.validation import check_is_fitted

from semgnet.data.cache import Cache, default_cache_folder
from semgnet.data.examples import Examples
from semgnet.data.survey import survey_study
from semgnet.data.trendless import level_maps
from semgnet.errors import DataWarning, InputError
from semgnet.io import read_study
from semgnet.io.settings import build_settings
from semgnet.labels import LabelSettings
from semgnet.models.classifier import ModelSettings
from semgnet.models.fitting import Recipe, fit_classifier
from semgnet.models.training import TrainerSettings
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from semgnet.recording import FloatArray, Recording

_VALIDATION_SHARE = 0.2


@dataclass(frozen=True)
class RecordingUpTo:
    """One example: the last whole window of `recording` that ends by `end_s`, and its past."""

    recording: Recording
    end_s: float


def study_windows(
    folder: str | Path, labels: Mapping[str, Any] | None = None
) -> tuple[NDArray[np.object_], NDArray[np.int64], NDArray[np.str_]]:
    """`X`, `y` and `groups`, each `(windows,)`, for every 1.5 s window of a study.

    `X` is for a FeatureExtractor, `y` is 1 for fatigued, and `groups` holds the subjects.
    `labels` takes the keys of the config's `labels` group. The recordings are kept in memory.
    """
    rule = build_settings(LabelSettings, labels or {}, "labels")
    cache = Cache(default_cache_folder())
    survey = survey_study(read_study(folder), rule, PipelineSettings(), cache)
    for message in survey.warnings:
        warnings.warn(message, DataWarning, stacklevel=2)
    examples, people = [], []
    for trial in survey.trials:
        recording, starts = trial.read(), trial.window_starts(survey.pipeline)
        ends = starts - starts[0] + survey.pipeline.window.length_s
        examples += [RecordingUpTo(recording, end_s) for end_s in ends]
        people += [trial.row.subject] * len(ends)
    truth = np.concatenate([trial.truth(survey.pipeline) for trial in survey.trials])
    return np.array(examples, dtype=object), truth, np.array(people)


class FeatureExtractor(TransformerMixin, BaseEstimator):
    """The causal pipeline as a transformer. It learns nothing, so it cannot leak.

    Each example is a signal whose last window is to be classified: an item of `study_windows`, a
    Recording, or a row of an array `(examples, [channels,] samples)` at `fs` Hz. The result is
    `(examples, channels, history, columns)`, or with `flatten` one row per example.

    Args:
        filter: Keys of the config's group of that name, such as `{"notch_hz": 50}`; likewise
            `window`, `denoise`, `features` and `maps`. A method's own go under "options".
    """

    def __init__(
        self,
        *,
        fs: float | None = None,
        filter: Mapping[str, Any] | None = None,
        window: Mapping[str, Any] | None = None,
        denoise: Mapping[str, Any] | None = None,
        features: Mapping[str, Any] | None = None,
        maps: Mapping[str, Any] | None = None,
        flatten: bool = False,
    ) -> None:
        self.fs = fs
        self.filter = filter
        self.window = window
        self.denoise = denoise
        self.features = features
        self.maps = maps
        self.flatten = flatten

    def fit(self, X: Sequence[Any], y: Any = None) -> "FeatureExtractor":
        """Check the settings, and fix the rate at that of the first example."""
        stages = ("filter", "window", "denoise", "features", "maps")
        values: dict[str, Any] = {stage: getattr(self, stage) or {} for stage in stages}
        values["rate_hz"] = self._example(X[0]).recording.fs
        self.settings_ = build_settings(PipelineSettings, values)
        return self

    def transform(self, X: Sequence[Any]) -> NDArray[np.float32]:
        """The map that ends at each example's last window."""
        check_is_fitted(self)
        examples = [self._example(item) for item in X]
        window = self.settings_.window
        maps = {
            recording: map_recording(measure_recording(recording, self.settings_), self.settings_)
            for recording in dict.fromkeys(example.recording for example in examples)
        }
        if self.settings_.maps.baseline_s and all(len(m.values) == 1 for m in maps.values()):
            raise InputError(
                "Each example is a single window, which would be its own baseline. Include the "
                "signal before it, or use maps={'baseline_s': None, 'history': 1}."
            )
        if len({len(recording.names) for recording in maps}) > 1:
            raise InputError("The examples differ in their number of channels; pick equally many.")
        chosen = []
        for example in examples:
            own = maps[example.recording]
            window.require_one(round(example.end_s * example.recording.fs), example.recording.fs)
            chosen.append(own.values[np.searchsorted(own.end_s, example.end_s + 1e-6) - 1])
        return np.stack(chosen).reshape(len(chosen), -1) if self.flatten else np.stack(chosen)

    def _example(self, item: Any) -> RecordingUpTo:
        if isinstance(item, RecordingUpTo):
            return item
        if not isinstance(item, Recording):
            if self.fs is None:
                raise InputError("An array has no sampling rate; give FeatureExtractor(fs=...).")
            item = Recording(item, self.fs)
        return RecordingUpTo(item, item.duration_s)


class FatigueClassifier(ClassifierMixin, BaseEstimator):
    """The classifier of `semgnet train`, on a FeatureExtractor's maps or on rows of features.

    Each channel is an example, and the probability is their mean. `fit` needs `groups`, as it
    keeps a fifth of the people aside to stop training and to calibrate.

    Args:
        backbone: A registered name; likewise `head`. Their options are the `_options`.
        network: Keys of the config's group of that name; likewise `trainer`.
    """

    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}

    def __init__(
        self,
        backbone: str = "cnn",
        head: str = "svm",
        *,
        backbone_options: Mapping[str, Any] | None = None,
        head_options: Mapping[str, Any] | None = None,
        network: Mapping[str, Any] | None = None,
        trainer: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> None:
        self.backbone = backbone
        self.head = head
        self.backbone_options = backbone_options
        self.head_options = head_options
        self.network = network
        self.trainer = trainer
        self.seed = seed

    def fit(
        self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None
    ) -> "FatigueClassifier":
        """`y` `(examples,)` has two classes, the greater being fatigue; `groups` names people."""
        maps = _as_maps(X)
        classes, truth = np.unique(y, return_inverse=True)
        people = np.asarray([] if groups is None else groups).astype(str)
        if len(classes) != 2 or len(truth) != len(maps):
            raise InputError(f"y needs {len(maps)} labels of two classes; it has {len(classes)}.")
        if people.shape != truth.shape or len(set(people)) < 2:
            raise InputError(
                "fit needs groups=, one subject per example and at least 2 subjects. In a "
                "pipeline, pass it as fatigueclassifier__groups."
            )
        recipe = self._recipe()
        splitter = GroupShuffleSplit(1, test_size=_VALIDATION_SHARE, random_state=self.seed)
        parts = [
            _examples(maps[rows], truth[rows], people[rows], recipe.trainer.trendless_share > 0)
            for rows in next(splitter.split(maps, groups=people))
        ]
        self.model_, self.losses_ = fit_classifier(parts[0], parts[1], recipe)
        self.classes_ = classes
        return self

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """`(examples, 2)`: not fatigued, fatigued."""
        check_is_fitted(self)
        maps = _as_maps(X)
        if maps.shape[2:] != self.model_.shape[1:]:
            raise InputError(f"X has maps of {maps.shape[2:]}; fit saw {self.model_.shape[1:]}.")
        each = self.model_.probabilities(maps.reshape(-1, *self.model_.shape))
        fatigued = each.reshape(len(maps), -1).mean(axis=1)
        return np.column_stack([1 - fatigued, fatigued])

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class whose probability is higher, `(examples,)`."""
        fatigued = self.predict_proba(X)[:, 1] >= 0.5
        return self.classes_[fatigued.astype(int)]

    def _recipe(self) -> Recipe:
        model = {
            "backbone": {"name": self.backbone, "options": dict(self.backbone_options or {})},
            "head": {"name": self.head, "options": dict(self.head_options or {})},
            "network": self.network or {},
        }
        trainer = build_settings(TrainerSettings, self.trainer or {}, "trainer")
        return Recipe(build_settings(ModelSettings, model), trainer, self.seed)


def _as_maps(X: ArrayLike) -> NDArray[np.float32]:
    maps = np.asarray(X, dtype=np.float32)
    if not 2 <= maps.ndim <= 4 or not np.isfinite(maps).all():
        raise InputError(
            f"X has shape {maps.shape}; give finite values, without NaN, of shape "
            "(examples, [[channels,] history,] columns)."
        )
    return maps.reshape(len(maps), *[1] * (4 - maps.ndim), *maps.shape[1:])


def _examples(
    maps: NDArray[np.float32], truth: np.ndarray, people: np.ndarray, trendless: bool
) -> Examples:
    channels = maps.shape[1]
    single = maps.reshape(-1, 1, *maps.shape[2:])
    flags = np.zeros(len(single), dtype=bool)
    real = Examples(single, np.repeat(truth, channels), np.repeat(people, channels), flags)
    if not trendless or maps.shape[2] == 1:
        return real
    return Examples.join([real, Examples(level_maps(single), 0 * real.truth, real.person, ~flags)])
