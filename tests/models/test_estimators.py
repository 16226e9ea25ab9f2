import numpy as np
import pytest
import sklearn
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from semgnet import FatigueClassifier, FeatureExtractor, InputError, study_windows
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


def test_fitting_without_people_is_refused():
    with pytest.raises(InputError, match="needs groups"):
        FatigueClassifier().fit(np.eye(4), [0, 1, 0, 1])
