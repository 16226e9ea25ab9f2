import numpy as np
import pandas as pd
import pytest

from semgnet import FatigueMonitor, load_model, read_emg
from semgnet.evaluation._metrics import score_onsets, score_steady
from tests.deploy.made_up import FIXTURE


def hold(labels, onset_s, row=0, step_s=1.5):
    starts = 10 + step_s * np.arange(len(labels))
    table = pd.DataFrame(
        {"start_s": starts, "end_s": starts + 1.5, "label": list(map(int, labels))}
    )
    truth = (starts + 0.75 >= onset_s) * 1
    return table.assign(subject="a", recording="a.edf", row=row, onset_s=onset_s, truth=truth)


@pytest.mark.parametrize(
    ("labels", "onset_s", "outcome", "error_s"),
    [
        ("000000111111", 19, "on_time", 6),
        ("110100011111", 19, "on_time", 7.5),
        ("000000110110", 19, "on_time", 7.5),
        ("111100000000", 22, "early", -6),
        ("000000001111", 13, "late", 15),
        ("111111111111", 2, "on_time", 6),
        ("000000110010", 19, "missed", None),
        ("000000000001", 26.5, "too_brief", None),
        ("000000111111", np.inf, "false_alarm", None),
        ("000000111111", 500, "false_alarm", None),
        ("000000110000", np.inf, "quiet", None),
    ],
)
def test_outcomes(labels, onset_s, outcome, error_s):
    scores = score_onsets(hold(labels, onset_s).iloc[::-1], "label")
    assert scores["counts"][outcome] == sum(scores["counts"].values()) == 1
    assert scores["median_error_s"] == error_s


def test_the_alarm_is_the_monitors_even_across_a_rest():
    model, data = load_model(FIXTURE / "model.onnx"), read_emg(FIXTURE / "simulated.edf")
    samples = data.data[:1].copy()
    first = next(w for w in FatigueMonitor(model, data.fs, 1).push(samples) if w.alarm)
    samples[:, round((first.start_s - 3) * data.fs) : round(first.start_s * data.fs)] = 0
    live = pd.DataFrame(map(vars, FatigueMonitor(model, data.fs, 1).push(samples)))
    table = live.assign(subject="a", recording="a", row=0, onset_s=0, truth=1)
    scores = score_onsets(table.assign(usable=live["quality"] == "ok"), "probability")
    assert scores["recordings"][0]["alarm_s"] == live["end_s"][live["alarm"]].min() > first.end_s


def test_one_file_in_two_study_rows_is_two_recordings():
    table = pd.concat([hold("1111", np.inf), hold("1000", np.inf, row=1)], ignore_index=True)
    scores = score_steady(table, "label")
    assert (scores["false_alarm_rate"], scores["sustained_alarm_share"]) == (5 / 8, 1 / 2)
