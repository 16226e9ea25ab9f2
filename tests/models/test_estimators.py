import copy
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from semgnet import (
    DataWarning,
    FatigueClassifier,
    FeatureExtractor,
    InputError,
    Recording,
    load_model,
    save_model,
    study_windows,
)
from semgnet.deploy.export import export_onnx
from semgnet.evaluation.splits import LeaveOnePersonOut, PersonHoldOut, PersonKFold
from semgnet.models._estimators import RecordingUpTo
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from tests.tiring import FS, hold, write_study

QUICK = {"max_epochs": 3, "epoch_size": 512, "head_examples": 300}


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    return study_windows(write_study(tmp_path_factory.mktemp("sklearn") / "study", people=4))


@pytest.mark.parametrize("routing", [False, True])
def test_cross_validation_with_groups(windows, routing):
    x, y, groups = windows
    pipeline = make_pipeline(FeatureExtractor(), FatigueClassifier(trainer=QUICK))
    passed = {"groups": groups, "params": {"fatigueclassifier__groups": groups}}
    with sklearn.config_context(enable_metadata_routing=routing):
        options = {"params": {"groups": groups}} if routing else passed
        scores = cross_val_score(pipeline, x, y, cv=GroupKFold(2), **options)
    assert scores.min() > 0.85


def test_extractor_feeds_any_classifier(windows):
    x, y, groups = windows
    pipeline = make_pipeline(FeatureExtractor(flatten=True), LogisticRegression())
    assert cross_val_score(pipeline, x, y, groups=groups, cv=GroupKFold(2)).min() > 0.85


def test_extractor_gives_the_pipelines_maps_in_any_order(windows):
    examples = windows[0][[20, 3]]
    pipeline = PipelineSettings()
    expected = map_recording(measure_recording(examples[0].recording, pipeline), pipeline).values
    np.testing.assert_array_equal(FeatureExtractor().fit_transform(examples), expected[[20, 3]])


def test_arrays_of_single_windows_need_absolute_features():
    x = hold(0).data.reshape(-1, 1500)
    with pytest.raises(InputError, match="its own baseline"):
        FeatureExtractor(fs=FS).fit_transform(x)
    plain = {"features": {"names": ["rms"]}, "maps": {"baseline_s": None, "history": 1}}
    found = FeatureExtractor(fs=FS, flatten=True, **plain).fit_transform(x)
    np.testing.assert_allclose(found[:, 0], x.std(axis=1), rtol=0.2)


def test_fitting_without_people_draws_a_warning():
    with pytest.warns(DataWarning, match="no groups"):
        FatigueClassifier("none").fit(np.eye(4), [0, 1, 0, 1])


@pytest.mark.filterwarnings("ignore::semgnet.DataWarning")
@parametrize_with_checks(
    [FatigueClassifier(trainer={"max_epochs": 2, "epoch_size": 256}), FeatureExtractor(fs=FS)]
)
def test_scikit_learns_contract(estimator, check):
    check(estimator)


def test_a_grid_of_numpy_values_over_our_splitter(windows):
    x, y, groups = windows
    maps = FeatureExtractor(features={"names": np.array(["rms", "mf"])}).fit_transform(pd.Series(x))
    grid = {"head_options": [{"c": c} for c in np.float32([0.1, 1])], "seed": np.arange(1)}
    grid["trainer"] = [{"head_examples": np.int64(200)}]
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(FatigueClassifier("none"), grid, cv=LeaveOnePersonOut())
        search.fit(pickle.loads(pickle.dumps(maps)), y, groups=groups)
    assert (search.n_splits_, search.best_score_ > 0.85) == (4, True)
    assert search.best_estimator_.pipeline_.features.names == ("rms", "mf")


@pytest.mark.parametrize("splitter", [PersonKFold(3), PersonHoldOut(seed=1), LeaveOnePersonOut()])
def test_splitters_keep_people_apart_as_cv(splitter, windows):
    x, y, groups = windows
    splits = list(splitter.split(x, y, groups))
    assert len(splits) == splitter.get_n_splits(x, y, groups)
    for (fit, test), split in zip(splits, splitter.split(groups, splitter.seed), strict=True):
        assert set(groups[test]) == set(split.test) == set(groups) - set(groups[fit])
    with pytest.raises(InputError, match="groups"):
        splitter.split(x, y)


def test_flat_columns_have_names(windows):
    plain = {"features": {"names": ["rms", "mf"]}, "maps": {"history": 2}}
    maps = FeatureExtractor(**plain).fit_transform(windows[0][:24])
    flat = FeatureExtractor(flatten=True, **plain).set_output(transform="pandas")
    table = flat.fit_transform(windows[0][:24])
    np.testing.assert_array_equal(table["channel 1:mf:t-1"], maps[:, 0, 0, 1])
    fitted = FatigueClassifier("none").fit(table, windows[1][:24], np.arange(24) % 3)
    assert list(fitted.feature_names_in_) == list(table)


def test_dead_muscles_and_rest_count_as_in_the_saved_model(windows, tmp_path):
    x, y, groups = windows
    pipeline = make_pipeline(FeatureExtractor(), FatigueClassifier(trainer=QUICK))
    pipeline.fit(x, y, fatigueclassifier__groups=groups)
    save_model(pipeline, tmp_path / "model")
    export_onnx(pipeline, tmp_path / "model.onnx")
    data = hold(99, muscles=5).data.copy()
    data[:2], data[2, 12 * FS :] = 0, np.nan
    data[:, 27 * FS : 30 * FS] /= 100
    recording = Recording(data, FS)
    examples = [RecordingUpTo(recording, 1.5 * (count + 1)) for count in range(24)]
    found = pipeline.predict_proba(examples)[:, 1]
    assert found[-1] > 0.7
    for path in tmp_path.iterdir():
        with pytest.warns(DataWarning):
            table = load_model(path).predict(recording)
        np.testing.assert_allclose(found, table["probability"], atol=1e-4)
    usable = pipeline[0].transform(examples).origin[0].examples(np.zeros(24), "p")
    assert len(usable) == 8 + 2 * (table["quality"] != "rest").sum() < 8 + 2 * 24


def test_study_windows_follows_the_margin_and_the_window(tmp_path):
    study = write_study(tmp_path / "study", people=1)
    assert len(study_windows(study, labels={"margin_s": 3})[1]) == 2 * (24 - 4)
    x, y, _ = study_windows(study, window={"length_s": 3, "step_s": 3})
    assert y[:12].tolist() == [0] * 3 + [1] * 9
    assert FeatureExtractor().fit(x).settings_.window.length_s == 3


@pytest.fixture(scope="module")
def maps(windows):
    return FeatureExtractor(features={"names": ["rms", "mf"]}).fit_transform(windows[0])


def fitted_on(maps, windows, **options):
    return FatigueClassifier("none", **options).fit(maps, *windows[1:])


@pytest.mark.filterwarnings("error::semgnet.DataWarning")
def test_a_copy_of_the_maps_gives_the_same_model(maps, windows):
    expected = fitted_on(maps, windows).predict_proba(maps)
    for same in (maps.copy(), copy.deepcopy(maps), maps.astype(np.float64), maps[:, :], maps * 1):
        model = fitted_on(same, windows)
        assert model.info_["name"] == "SVM, guarded"
        np.testing.assert_array_equal(model.predict_proba(same), expected)


def test_fit_learns_from_edited_values_and_says_what_it_lacks(maps, windows, tmp_path):
    edited = maps.copy()
    edited[:] = (1 - windows[1])[:, None, None, None]
    models = []
    for given, cause in ((edited, "was changed"), (np.array(edited), "does not come straight")):
        with pytest.warns(DataWarning, match=f"{cause}.*without the guard.*trendless"):
            models.append(fitted_on(given, windows))
    assert models[0].score(edited, windows[1]) == 1
    np.testing.assert_array_equal(*(model.predict_proba(edited) for model in models))
    with pytest.raises(InputError, match="no network to save"):
        save_model(models[0], tmp_path / "model")
    with warnings.catch_warnings(action="error"):
        fitted_on(edited, windows, network={"guard": False}, trainer={"trendless_share": 0})


def test_fit_warns_when_the_labels_switch_the_guard_off(maps, windows):
    with pytest.warns(DataWarning, match="slowing does not explain"):
        model = FatigueClassifier("none").fit(maps, 1 - windows[1], windows[2])
    assert model.score(maps, 1 - windows[1]) > 0.85
