"""Training and testing together: nothing but the signal can give a score above chance."""

import numpy as np
import pytest

from semgnet._common.cache import Cache
from semgnet.data._cohort import Cohort
from semgnet.evaluation._crossval import CrossValidation
from semgnet.evaluation._folds import make_folds, split_people
from semgnet.evaluation._scoring import gather
from semgnet.evaluation._summary import summarise
from semgnet.io import read_study
from semgnet.labels import LabelSettings
from semgnet.models import CvSettings
from semgnet.models._fitting import Recipe
from semgnet.models._settings import TrainerSettings
from semgnet.pipeline import PipelineSettings
from semgnet.study._survey import survey_study
from tests.tiring import write_study

QUICK = TrainerSettings(max_epochs=2, epoch_size=512, head_examples=400)


def cohort_of(study, scratch, margin_s=0):
    survey = survey_study(
        read_study(study), LabelSettings(margin_s=margin_s), PipelineSettings(), Cache(scratch)
    )
    return Cohort(survey, Cache(scratch), workers=2)


def folds_of(cohort):
    cv = CvSettings("kfold", folds=3)
    return make_folds(cv, split_people(cv, list(cohort.windows["subject"]), 0), cohort.windows, 0)


def cross_validate(cohort, scratch):
    folds = folds_of(cohort)
    run = CrossValidation(cohort, Recipe(trainer=QUICK), Cache(scratch), Cache(scratch), scratch)
    return gather(cohort, folds, run.run(folds))


def score(cohort, scratch):
    return summarise(cross_validate(cohort, scratch).predictions, info={})["balanced_accuracy"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("crossval") / "study", people=9)


@pytest.mark.parametrize("real", [False, True])
def test_shuffled_labels_score_at_chance(real, study, tmp_path, request):
    folder = request.getfixturevalue("real_data") / "shoulder-hold" if real else study
    cohort = cohort_of(folder, tmp_path)
    assert score(cohort, tmp_path / "true") > (0.65 if real else 0.9)
    cohort.windows["truth"] = np.random.default_rng(0).permutation(cohort.windows["truth"])
    assert score(cohort, tmp_path / "shuffled") == pytest.approx(0.5, abs=0.06)


def test_test_peoples_labels_never_reach_their_model(study, tmp_path):
    cohort = cohort_of(study, tmp_path)
    tested = folds_of(cohort)[0].test
    before = cross_validate(cohort, tmp_path / "before").predictions[tested]
    cohort.windows.loc[tested, "truth"] = 1 - cohort.windows.loc[tested, "truth"]
    after = cross_validate(cohort, tmp_path / "after").predictions[tested]
    columns = ["probability", "clock_probability", "mf_drop_probability"]
    assert before[columns].equals(after[columns])


def test_a_margin_leaves_windows_out_of_training_only(study, tmp_path):
    cohort = cohort_of(study, tmp_path, margin_s=3)
    everything = np.ones(len(cohort.windows), dtype=bool)
    assert (len(cohort.windows), len(cohort.examples(everything, trendless=False))) == (432, 360)


def test_trendless_copies_lose_a_known_trend_and_keep_the_wobble():
    from semgnet.data._augmentation import remove_trend
    from semgnet.features._catalogue import FeatureSettings
    from semgnet.pipeline import Measurements

    wobble = 0.01 * (-1.0) ** np.arange(60)
    values = 80 * np.exp(wobble - np.linspace(0, 0.7, 60) ** 2)[:, None, None]
    ok = np.zeros((60, 1), dtype=np.int8)
    pipeline = PipelineSettings(features=FeatureSettings(("mf",)))
    found = remove_trend(
        Measurements(0, values, *[values[..., 0]] * 2, ok, values[..., 0]), ok, pipeline
    )
    np.testing.assert_allclose(found.values.ravel(), 80 * np.exp(wobble), rtol=2e-3)
