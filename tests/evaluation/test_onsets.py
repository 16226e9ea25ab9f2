import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.evaluation._metrics import score_onsets, score_steady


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
        ("000000111111", 19, "on_time", 0),
        ("110100011111", 19, "on_time", 1.5),
        ("011100000000", 19, "early", -7.5),
        ("000000000111", 13, "late", 10.5),
        ("111111111111", 2, "on_time", 0),
        ("000000110110", 19, "missed", None),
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


@given(onset_s=st.floats(12, 20), step_s=st.sampled_from([0.25, 0.75, 1.5]))
def test_perfect_labels_are_right_to_half_a_step(onset_s, step_s):
    scores = score_onsets(hold("0" * 80, onset_s, step_s=step_s), "truth")
    assert scores["mean_absolute_error_s"] <= step_s / 2 + 1e-9


def test_overlapping_windows_do_not_shorten_a_sustained_alarm():
    table = hold("0001111000", np.inf, step_s=0.25)
    assert score_steady(table, "label")["sustained_alarm_share"] == 0


def test_one_file_in_two_study_rows_is_two_recordings():
    table = pd.concat([hold("0111", np.inf), hold("1100", np.inf, row=1)], ignore_index=True)
    scores = score_steady(table, "label")
    assert (scores["false_alarm_rate"], scores["sustained_alarm_share"]) == (5 / 8, 1 / 2)
