"""The pipeline and the classifier as scikit-learn estimators."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.model_selection import GroupShuffleSplit
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from semgnet._common.cache import Cache
from semgnet._common.settings import build_settings, nest_options
from semgnet._common.text import counted
from semgnet.data import Examples, WindowMaps
from semgnet.errors import DataWarning, InputError, warn_all
from semgnet.labels import LabelSettings
from semgnet.models._fitting import Fitted, Recipe, fit_classifier
from semgnet.models._settings import ModelSettings, TrainerSettings
from semgnet.pipeline import PipelineSettings, measure_recording, pool_muscles, score_maps
from semgnet.preprocess import WindowSettings
from semgnet.recording import FloatArray, Recording
from semgnet.study import places_of, read_studies, survey_study

Keys = Mapping[str, Any] | None
Origin = tuple[WindowMaps, dict[str, Any]]
_VALIDATION_SHARE = 0.2


@dataclass(frozen=True)
class RecordingUpTo:
    """One example: the last whole window of `recording` that ends by `end_s`, and its past."""

    recording: Recording
    end_s: float
    window: WindowSettings | None = None
    simulated: bool = False


class ExtractedMaps(np.ndarray):
    """A FeatureExtractor's maps. They, their copies and rows picked from them have an `origin`.

    It names the columns, tells which muscles are dead or at rest, and holds detrended copies. Ask
    for it through `_origin_of`, as it is true only while the values are unchanged.
    """

    origin: Origin | None = None

    def __array_finalize__(self, source: Any) -> None:
        same_shape = getattr(source, "shape", None) == self.shape
        self.origin = getattr(source, "origin", None) if same_shape else None

    def __getitem__(self, key: Any) -> Any:
        picked = super().__getitem__(key)
        rows, *others = key if isinstance(key, tuple) and key else (key,)
        whole = all(x is ... or (isinstance(x, slice) and x == slice(None)) for x in others)
        if self.origin and whole and np.shape(picked)[1:] == self.shape[1:]:
            picked.origin = self.origin[0][rows], self.origin[1]
        return picked

    def __reduce__(self) -> Any:
        return np.ndarray.view, (np.asarray(self), ExtractedMaps), {"origin": self.origin}

    def __setstate__(self, state: Any) -> None:
        self.origin = state["origin"]


def _origin_of(X: Any) -> Origin | None:
    origin = X.origin if isinstance(X, ExtractedMaps) else None
    return origin if origin and np.array_equal(X, origin[0].values) else None


def study_windows(
    folder: str | Path, labels: Keys = None, window: Keys = None
) -> tuple[NDArray[np.object_], NDArray[np.int64], NDArray[np.str_]]:
    """`X`, `y` and `groups`, each `(windows,)`, for the windows of a study or a public set.

    `X` is for a FeatureExtractor, `y` is 1 for fatigued, and `groups` holds the subjects. The
    recordings are kept in memory.

    Args:
        labels: Keys of the config's group of that name; likewise `window`. Windows within
            `margin_s` of the onset are left out, so they are neither trained on nor scored.
    """
    rule = build_settings(LabelSettings, labels or {}, "labels")
    cut = build_settings(WindowSettings, window or {}, "window")
    study = read_studies(places_of(folder))
    survey = survey_study(study, rule, PipelineSettings(window=cut), Cache())
    warn_all(survey.warnings)
    examples, truth, people = [], [], []
    for trial in survey.trials:
        recording, kept = trial.read(), trial.clear_of_onset(cut)
        ends = np.flatnonzero(kept) * cut.step_s + cut.length_s
        examples += [RecordingUpTo(recording, end_s, cut, trial.row.simulated) for end_s in ends]
        truth.append(trial.truth(cut)[kept])
        people += [trial.row.subject] * len(ends)
    return np.array(examples, dtype=object), np.concatenate(truth), np.array(people)


class FeatureExtractor(TransformerMixin, BaseEstimator):
    """The causal pipeline as a transformer. It learns nothing, so it cannot leak.

    Each example is a signal whose last window is to be classified: an item of `study_windows`, a
    Recording, or a row of an array or DataFrame `(examples, [channels,] samples)` at `fs` Hz. The
    result is `(examples, channels, history, columns)`, or with `flatten` one row per example.

    Args:
        filter: Keys of the config's group of that name, such as `{"notch_hz": 50}`; likewise
            `window`, `denoise`, `features` and `maps`. The window is by default that of
            `study_windows`.
    """

    def __init__(
        self,
        *,
        fs: float | None = None,
        filter: Keys = None,
        window: Keys = None,
        denoise: Keys = None,
        features: Keys = None,
        maps: Keys = None,
        flatten: bool = False,
    ) -> None:
        self.fs = fs
        self.filter = filter
        self.window = window
        self.denoise = denoise
        self.features = features
        self.maps = maps
        self.flatten = flatten

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def fit(self, X: Any, y: Any = None) -> "FeatureExtractor":
        """Check the settings, and fix the rate at that of the first example."""
        first = self._examples(X)[0]
        stages = ("filter", "window", "denoise", "features", "maps")
        values: dict[str, Any] = {stage: getattr(self, stage) or {} for stage in stages}
        values["window"] = {**(asdict(first.window) if first.window else {}), **values["window"]}
        values["rate_hz"] = first.recording.fs
        self.settings_ = build_settings(PipelineSettings, nest_options(values))
        self.channels_ = first.recording.names
        return self

    def transform(self, X: Any) -> NDArray[np.float32]:
        """The map that ends at each example's last window."""
        check_is_fitted(self)
        examples, settings = self._examples(X), self.settings_
        maps = {
            recording: WindowMaps.of(measure_recording(recording, settings), settings)
            for recording in dict.fromkeys(example.recording for example in examples)
        }
        if settings.maps.baseline_s and all(len(m.values) == 1 for m in maps.values()):
            raise InputError(
                "Each example is a single window, which would be its own baseline. Include the "
                "signal before it, or use maps={'baseline_s': None, 'history': 1}."
            )
        if len({len(recording.names) for recording in maps}) > 1:
            raise InputError("The examples differ in their number of channels; pick equally many.")
        rows = []
        for example in examples:
            own, fs = maps[example.recording], example.recording.fs
            settings.window.require_one(samples := int(example.end_s * fs + 1e-6), fs)
            rows.append(own[[min(settings.window.count(samples, fs), len(own.values)) - 1]])
        chosen = WindowMaps.join(rows)
        if self.flatten:
            return chosen.values.reshape(len(rows), -1)
        found = chosen.values.copy().view(ExtractedMaps)
        simulated = any(example.simulated for example in examples)
        found.origin = chosen, {"simulated": simulated, "unit": examples[0].recording.unit}
        return found

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """A map's columns or, with `flatten`, names such as "VL:mf:t-2", two windows back."""
        check_is_fitted(self)
        names = list(self.settings_.features.columns)
        if self.flatten:
            cells = product(self.channels_, reversed(range(self.settings_.maps.history)), names)
            names = [f"{channel}:{name}:t-{age}" for channel, age, name in cells]
        return np.array(names, dtype=object)

    def _examples(self, X: Any) -> list[RecordingUpTo]:
        examples = []
        for item in X.to_numpy() if hasattr(X, "to_numpy") else X:
            if not isinstance(item, Recording | RecordingUpTo):
                if self.fs is None:
                    raise InputError(
                        "An array has no sampling rate; give FeatureExtractor(fs=...)."
                    )
                item = Recording(item, self.fs)
            examples.append(
                RecordingUpTo(item, item.duration_s) if isinstance(item, Recording) else item
            )
        if not examples:
            raise InputError("X holds no examples.")
        return examples


class FatigueClassifier(ClassifierMixin, BaseEstimator):
    """The classifier of `semgnet train`, on a FeatureExtractor's maps or on rows of features.

    Each channel is an example, and the probability is their mean. On a FeatureExtractor's maps,
    dead and resting muscles are left out, as a saved model leaves them out.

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
        backbone_options: Keys = None,
        head_options: Keys = None,
        network: Keys = None,
        trainer: Keys = None,
        seed: int = 0,
    ) -> None:
        self.backbone = backbone
        self.head = head
        self.backbone_options = backbone_options
        self.head_options = head_options
        self.network = network
        self.trainer = trainer
        self.seed = seed

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array, tags.classifier_tags.multi_class = True, False
        return tags

    def fit(
        self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None
    ) -> "FatigueClassifier":
        """`y` `(examples,)` has two classes, the greater being fatigue.

        A fifth of the people in `groups` are kept aside to stop training and to calibrate. It
        learns from the values in `X`, and warns of each safeguard that it has to go without.
        """
        origin, recipe = _origin_of(X), self._recipe()
        values, labels = self._validated(X, y=y)
        classes, truth = np.unique(labels, return_inverse=True)
        if len(classes) != 2:
            count = counted(len(classes), "class", "classes")
            raise InputError(f"Only binary classification is supported, and y has {count}.")
        people = _people(groups, len(truth))
        splitter = GroupShuffleSplit(1, test_size=_VALIDATION_SHARE, random_state=recipe.seed)
        train, validation = next(splitter.split(truth, groups=people))
        if len(set(truth[train])) < 2:
            train = np.arange(len(truth))
        parts = [
            origin[0][rows].examples(
                truth[rows], people[rows], True, recipe.trainer.trendless_share > 0
            )
            if origin
            else _plain_examples(_as_maps(values)[rows], truth[rows], people[rows])
            for rows in (train, validation)
        ]
        columns = origin[0].pipeline.relative_columns if origin else ()
        fitted = fit_classifier(parts[0], parts[1], replace(recipe, columns=columns))
        for lack in _lacks(recipe, fitted, X, origin):
            warnings.warn(lack, DataWarning, stacklevel=2)
        self.model_, self.losses_ = fitted.classifier, fitted.losses
        self.classes_ = classes
        self.pipeline_ = origin[0].pipeline if origin else None
        training = {"people": len(set(people[train])), "seed": recipe.seed}
        self.info_ = {
            "name": self.model_.settings.title,
            "training": training,
            **(origin[1] if origin else {}),
        }
        return self

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """`(examples, 2)`: not fatigued, fatigued."""
        check_is_fitted(self)
        origin, shape = _origin_of(X), getattr(X, "shape", ())
        # Muscles are scored one by one, so there may be more or fewer than in `fit`.
        maps = _as_maps(self._validated(X, reset=False, ensure_2d=len(shape) != 4))
        if maps.shape[2:] != self.model_.shape[1:]:
            raise InputError(f"X has maps of {maps.shape[2:]}; fit saw {self.model_.shape[1:]}.")
        each = score_maps(self.model_.probabilities, maps, PipelineSettings())
        fatigued = pool_muscles(
            each, origin[0].quality if origin else np.zeros(each.shape, np.int8)
        )
        return np.column_stack([1 - fatigued, fatigued])

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class whose probability is higher, `(examples,)`."""
        fatigued = self.predict_proba(X)[:, 1] >= 0.5
        return self.classes_[fatigued.astype(int)]

    def _validated(self, X: Any, **options: Any) -> Any:
        try:
            checked = validate_data(self, X, allow_nd=True, dtype=np.float32, **options)
            if "y" in options:
                check_classification_targets(checked[1])
        except ValueError as error:
            raise InputError(str(error)) from error
        return checked

    def _recipe(self) -> Recipe:
        model = {
            "backbone": {"name": self.backbone, "options": self.backbone_options or {}},
            "head": {"name": self.head, "options": self.head_options or {}},
            "network": self.network or {},
        }
        trainer = build_settings(TrainerSettings, self.trainer or {}, "trainer")
        return Recipe(build_settings(ModelSettings, model), trainer, int(self.seed))


def _lacks(recipe: Recipe, fitted: Fitted, X: Any, origin: Origin | None) -> list[str]:
    """What the model goes without, although its settings ask for it."""
    wanted, trial = recipe.model.network.guard, fitted.trial
    if origin is None:
        lacking = {
            "the guard against changes of load": wanted,
            "detrended copies against counting windows": recipe.trainer.trendless_share,
        }
        if not (named := [name for name, asked in lacking.items() if asked]):
            return []
        cause = (
            "was changed after it left"
            if isinstance(X, ExtractedMaps)
            else "does not come straight from"
        )
        return [
            f"X {cause} a FeatureExtractor, so fit goes without {' and '.join(named)}. It cannot "
            "tell rest or dead muscles either, and save_model cannot take the model. Pass the "
            "extractor's maps as they are, or accept this with network={'guard': False} and "
            "trainer={'trendless_share': 0}."
        ]
    if wanted and not fitted.classifier.guard:
        cause = (
            f"slowing does not explain the labels: {trial}"
            if trial
            else "it needs a baseline and a frequency among the features"
        )
        return [
            f"fit goes without the guard, as {cause}. The model may take a change of load for "
            "fatigue; accept this with network={'guard': False}."
        ]
    if trial and not trial.explains:
        return [f"Slowing does not explain the labels: {trial}. Try network={{'guard': 'auto'}}."]
    return []


def _people(groups: ArrayLike | None, count: int) -> NDArray[np.str_]:
    if groups is None:
        warnings.warn(
            "fit got no groups=, so training stops and calibrates on windows of the training "
            "people, and probabilities will be overconfident. In a pipeline, pass "
            "fatigueclassifier__groups.",
            DataWarning,
            stacklevel=3,
        )
    people = np.asarray(np.arange(count) if groups is None else groups).astype(str)
    if people.shape != (count,) or len(set(people)) < 2:
        raise InputError("fit needs groups= with one subject per example, and at least 2 subjects.")
    return people


def _as_maps(values: np.ndarray) -> NDArray[np.float32]:
    if values.ndim > 4:
        raise InputError(
            f"X has shape {values.shape}; give (examples, [[channels,] history,] columns)."
        )
    return values.reshape(len(values), *[1] * (4 - values.ndim), *values.shape[1:])


def _plain_examples(maps: NDArray[np.float32], truth: np.ndarray, people: np.ndarray) -> Examples:
    single = maps.reshape(-1, 1, *maps.shape[2:])
    labels, persons = (np.repeat(x, maps.shape[1]) for x in (truth, people))
    return Examples(single, labels, persons, np.zeros(len(single), dtype=bool))
