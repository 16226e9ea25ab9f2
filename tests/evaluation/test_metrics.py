import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu
from sklearn import metrics as peer
from sklearn.calibration import calibration_curve

from semgnet.evaluation._metrics import calibration, roc_points, same_time_auc, score_windows


@pytest.fixture
def windows():
    generator = np.random.default_rng(0)
    probability = generator.beta(1, 2, 5000).round(3)
    return (generator.random(5000) < probability) * 1, probability


def test_scores_agree_with_scikit_learn(windows):
    truth, probability = windows
    label = probability >= 0.5
    scores = score_windows(truth, probability)
    fatigued, normal = probability[truth == 1], probability[truth == 0]
    expected = {
        "balanced_accuracy": peer.balanced_accuracy_score(truth, label),
        "accuracy": peer.accuracy_score(truth, label),
        "sensitivity": peer.recall_score(truth, label),
        "specificity": peer.recall_score(truth, label, pos_label=0),
        "f1": peer.f1_score(truth, label),
        "brier": peer.brier_score_loss(truth, probability),
        "roc_auc": mannwhitneyu(fatigued, normal).statistic / len(fatigued) / len(normal),
    }
    assert {name: scores[name] for name in expected} == pytest.approx(expected)
    assert scores["confusion_matrix"] == peer.confusion_matrix(truth, label).tolist()


def test_the_roc_curve_is_scikit_learns(windows):
    truth, probability = windows[0], windows[1].round(1)
    expected = peer.roc_curve(truth, probability, drop_intermediate=False)[:2]
    assert {*zip(*roc_points(truth, probability), strict=True)} <= {*zip(*expected, strict=True)}
    found = score_windows(truth, probability)["roc_auc"]
    assert found == pytest.approx(peer.roc_auc_score(truth, probability), abs=1e-12)


def test_one_class_scores_its_recall_and_leaves_the_rest_undefined():
    scores = score_windows([0, 0, 0, 0], [0.1, 0.2, 0.3, 0.9])
    assert scores["one_class"] and scores["balanced_accuracy"] == 0.75
    assert scores["sensitivity"] is scores["f1"] is scores["roc_auc"] is None


def test_calibration_agrees_with_scikit_learn(windows):
    curve = calibration(*windows)
    observed, predicted = calibration_curve(*windows, n_bins=10)
    assert curve["observed"] == pytest.approx(observed)
    assert curve["predicted"] == pytest.approx(predicted)
    assert curve["error"] < 0.03
    assert calibration([0, 0, 0, 1], [1.0] * 4)["error"] == 0.75


def test_thinned_roc_keeps_its_area(windows):
    false_rate, true_rate = roc_points(*windows)
    assert len(false_rate) <= 200
    assert peer.auc(false_rate, true_rate) == pytest.approx(peer.roc_auc_score(*windows), abs=0.002)


def test_auc_at_equal_time_counts_only_pairs_at_one_time():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"elapsed_s": rng.integers(8, size=300), "score": rng.integers(5, size=300)}
    )
    table["truth"] = (table["elapsed_s"] + table["score"] + rng.normal(size=300) > 6).astype(int)
    pairs = table[table["truth"] == 1].merge(table[table["truth"] == 0], on="elapsed_s")
    expected = (np.sign(pairs["score_x"] - pairs["score_y"]).mean() + 1) / 2
    assert same_time_auc(table, "score") == pytest.approx(expected)
    assert same_time_auc(table, "elapsed_s") == 0.5
    assert same_time_auc(table.assign(truth=0), "score") is None
