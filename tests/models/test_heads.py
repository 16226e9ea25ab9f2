"""One test for every head, and the SVM against scikit-learn's own."""

import numpy as np
import pytest
import torch
from sklearn.svm import SVC

from semgnet._common.registry import PartSettings
from semgnet.data._examples import Examples
from semgnet.models._classifier import Classifier, averaging_matrix
from semgnet.models._fitting import Recipe, fit_classifier
from semgnet.models._heads import Embedded, PsoSvmHead, SvmHead
from semgnet.models._settings import ModelSettings, TrainerSettings


def gaussians(seed, count=3000):
    """One in ten is fatigued, two deviations higher: the balanced posterior is sigmoid(2x - 2)."""
    random = np.random.default_rng(seed)
    truth = (random.random(count) < 0.1).astype(np.int64)
    maps = (random.standard_normal(count) + 2 * truth).astype(np.float32).reshape(-1, 1, 1, 1)
    return Examples(maps, truth, random.integers(6, size=count).astype(str), truth < 0)


@pytest.mark.parametrize(
    "head",
    [
        PartSettings("softmax"),
        PartSettings("svm", {"gamma": 0.1}),
        PartSettings("pso_svm", {"particles": 4, "iterations": 2, "log_gamma": [-2, -1]}),
    ],
    ids=lambda head: head.name,
)
def test_heads_are_balanced_calibrated_repeatable_and_restorable(head):
    trainer = TrainerSettings(jitter=0, head_examples=1000)
    recipe = Recipe(ModelSettings(PartSettings("none"), head), trainer)
    model, again = (fit_classifier(gaussians(0), gaussians(1), recipe).classifier for _ in range(2))
    x = np.linspace(-1, 3, 21, dtype=np.float32).reshape(-1, 1, 1, 1)
    found = model.probabilities(x)
    np.testing.assert_allclose(found, 1 / (1 + np.exp(2 - 2 * x.ravel())), atol=0.12)
    np.testing.assert_array_equal(again.probabilities(x), found)
    rebuilt = Classifier(model.settings, model.shape)
    rebuilt.restore(model.state_dict())
    np.testing.assert_array_equal(rebuilt.probabilities(x), found)


def chessboard(seed):
    x = np.random.default_rng(seed).uniform(0, 3, (600, 2))
    truth = np.floor(x).sum(axis=1).astype(np.int64) % 2
    return Embedded(x, truth, (np.arange(600) % 4).astype(str), np.ones(600))


def test_svm_scores_equal_scikit_learns():
    train, x = chessboard(0), chessboard(1).vectors
    head = SvmHead(c=2, gamma=1)
    head.fit(train, 0)
    peer = SVC(C=2, gamma=1 / train.vectors.var(axis=0).sum()).fit(train.vectors, train.truth)
    np.testing.assert_allclose(head(torch.tensor(x), None), peer.decision_function(x), atol=1e-9)


def test_the_swarm_finds_the_narrow_kernel_that_a_chessboard_needs():
    head, test = PsoSvmHead(), chessboard(1)
    head.fit(chessboard(0), 0)
    assert ((head(torch.tensor(test.vectors), None).numpy() > 0) == test.truth).mean() > 0.9


@pytest.mark.parametrize(("history", "rows"), [(48, 9), (10, 9), (1024, 2), (5, 9)])
def test_condensing_uses_each_window_once_and_keeps_the_newest(history, rows):
    matrix = averaging_matrix(history, rows).numpy()
    assert ((matrix > 0).sum(axis=0) == 1).all()
    np.testing.assert_allclose(matrix.sum(axis=1), np.ones(min(rows, history)), rtol=1e-5)
    assert matrix[-1, -1] == 1


def test_a_bounded_sample_keeps_the_classes_balanced():
    draws = [gaussians(0).draw(800, 0.0, seed) for seed in range(30)]
    assert {len(drawn) for drawn, _ in draws} == {800}
    shares = [np.average(drawn.truth, weights=weights) for drawn, weights in draws]
    assert np.mean(shares) == pytest.approx(0.5, abs=0.01)
