import math

import pytest

from semgnet.errors import InputError
from semgnet.io import read_study
from semgnet.labels import LabelSettings, find_onset, label_windows, near_onset
from tests.labels.breathing import NOT_INCREMENTAL, breathe, full_test, write_csv


@pytest.fixture
def row(tmp_path):
    write_csv(tmp_path / "ramp.csv", breathe(full_test()))
    write_csv(tmp_path / "steady.csv", breathe(NOT_INCREMENTAL["constant load"]))
    (tmp_path / "ratings.csv").write_text("time_s,rating\n0,10\n20,70\n30,65\n40,90\n")
    (tmp_path / "emg.csv").write_text("VL\n0.1\n")

    def study_row(**cells):
        cells = {"subject": "a", "emg": "emg.csv", **cells}
        (tmp_path / "study.csv").write_text(f"{','.join(cells)}\n{','.join(cells.values())}\n")
        return read_study(tmp_path).rows[0]

    return study_row


def test_the_threshold_moves_onto_the_emg_clock(row):
    onset_s = find_onset(row(gas="ramp.csv", gas_offset_s="-300"), LabelSettings())
    assert onset_s == pytest.approx(297, abs=20)


@pytest.mark.parametrize("rule", ["threshold", "onset"])
def test_a_given_onset_wins(row, rule):
    assert find_onset(row(gas="steady.csv", fatigue_onset_s="0"), LabelSettings(rule)) == 0


@pytest.mark.parametrize(("level", "onset_s"), [(70, 20), (71, 40), (95, math.inf)])
def test_the_first_rating_at_the_level(row, level, onset_s):
    rated = row(ratings="ratings.csv", fatigue_onset_s="5")
    assert find_onset(rated, LabelSettings("rating", rating_level=level)) == onset_s


@pytest.mark.parametrize(
    ("cells", "rule", "message"),
    [
        ({"gas": "steady.csv"}, "threshold", "is indeterminate.*not incremental.*fatigue_onset_s"),
        ({"ratings": "ratings.csv"}, "threshold", "has neither.*labels=rating"),
        ({"gas": "ramp.csv"}, "onset", "has no fatigue_onset_s.*labels=threshold"),
        ({}, "rating", "has no ratings file"),
    ],
)
def test_a_row_without_labels_names_recording_and_remedy(row, cells, rule, message):
    with pytest.raises(InputError, match=f"line 2: .*emg.csv {message}"):
        find_onset(row(**cells), LabelSettings(rule))


@pytest.mark.parametrize(
    "setting",
    [
        {"rule": "clock"},
        {"method": "x"},
        {"margin_s": -1},
        {"margin_s": "wide"},
        {"rating_level": "high"},
    ],
)
def test_bad_settings(setting):
    with pytest.raises(InputError, match=f"labels.{next(iter(setting))}"):
        LabelSettings(**setting)


def test_windows_go_by_their_centre():
    centres_s = [1.0, 2.0, 3.0, 4.0, 5.0]
    assert label_windows(centres_s, 3.0).tolist() == [0, 0, 1, 1, 1]
    assert near_onset(centres_s, 3.0, 1.5).tolist() == [False, True, True, True, False]
    assert not near_onset(centres_s, 3.0, 0.0).any()
    assert not label_windows(centres_s, math.inf).any()
    assert not near_onset(centres_s, math.inf, 10.0).any()
