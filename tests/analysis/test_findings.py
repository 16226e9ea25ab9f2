"""The rule from evidence to a finding, and its sentence."""

import numpy as np
import pandas as pd
import pytest

from semgnet.analysis import trend
from semgnet.findings import Change, Episode, Evidence, Fresh, Grounds, Scored, judge, judge_muscle
from semgnet.recording import Recording
from semgnet.wording import describe
from tests.tiring import effort

FALLS, LEANS, LEVEL, WIDE = (
    Evidence(Change(*median), amplitude=Change(30, 20, 40))
    for median in ((-20, -25, -15), (-8, -20, 4), (0, -4, 4), (0, -30, 30))
)
EASED = Evidence(FALLS.median, amplitude=Change(-60, -65, -55))
SLOWED = Scored(30, (Episode(20, None),), Change(15, 3, 27), 15)
PASSED = Scored(30, (Episode(20, 30),), Change(0, -3, 9), 15)
UNSLOWED, VAGUE = Scored(30, (), Change(0, -2, 4)), Scored(30, (), Change(3, -2, 15))


@pytest.mark.parametrize(
    ("grounds", "finding", "words"),
    [
        (Grounds(FALLS, SLOWED), "fatigue", "from 20 s, by the trend and the slowing."),
        (Grounds(FALLS, VAGUE, fallen_s=9), "fatigue", "from about 9 s, by the trend alone."),
        (Grounds(LEANS, SLOWED), "fatigue", "by the slowing alone."),
        (Grounds(FALLS, UNSLOWED), "possible", "disagree"),
        (Grounds(FALLS, work_s=5, points=5), "possible", "so short an effort"),
        (Grounds(LEVEL, SLOWED), "possible", "disagree"),
        (Grounds(LEANS, PASSED), "possible", "from 20 s to 30 s"),
        (Grounds(EASED, VAGUE), "possible", "force seems to have dropped"),
        (Grounds(LEVEL, VAGUE), "none", "the trend rules out"),
        (Grounds(WIDE, UNSLOWED), "none", "the slowing rules out"),
        (Grounds(WIDE, VAGUE), "cannot tell", "Too uncertain to tell"),
        (Grounds(LEANS, UNSLOWED), "cannot tell", "not ruled out"),
        (Grounds(LEVEL, work_s=6), "cannot tell", "fresh reference"),
        (Grounds(LEVEL, fs=250), "cannot tell", "sampling rate"),
        (Grounds(LEVEL, Scored(30, clipped=0.5)), "cannot tell", "clips"),
        (Grounds(Evidence(LEVEL.median, amplitude=Change(150, 99, 200))), "cannot tell", "doubled"),
        (Grounds(raw=False), "cannot tell", "envelope"),
        (Grounds(WIDE, fresh=Fresh(80, 64, FALLS)), "fatigue", "reference's 80 Hz to 64 Hz"),
        (Grounds(WIDE, fresh=Fresh(80, 64, EASED)), "possible", "force seems to have dropped"),
        (Grounds(WIDE, fresh=Fresh(80, 80, LEVEL), work_s=5), "none", "with the reference rules"),
        (Grounds(LEVEL, SLOWED, own_model=True), "fatigue", "by the model."),
        (Grounds(FALLS, UNSLOWED, own_model=True), "none", "The model finds no fatigue."),
    ],
)
def test_a_finding_says_what_it_rests_on(grounds, finding, words):
    judged = judge(grounds)
    assert judged.finding == finding
    assert words in describe(judged, 0.95)


def test_no_interval_that_includes_a_rise_stands_beside_signs_of_fatigue():
    confirmed = Evidence(Change(-58, -100, 0.7), Change(-30, -40, -20))
    for grounds in (Grounds(confirmed), Grounds(LEANS, SLOWED)):
        text = describe(judge(grounds), 0.95)
        assert text.startswith("Median frequency fell") and "Signs of fatigue" in text
        assert "rise" not in text and "100" not in text


@pytest.mark.parametrize(("scored", "finding"), [(SLOWED, "fatigue"), (VAGUE, "possible")])
def test_a_muscle_never_denies_what_one_of_its_efforts_shows(scored, finding):
    efforts = [judge(Grounds(LEVEL))] * 3 + [judge(Grounds(FALLS, scored))]
    assert judge_muscle(Grounds(LEVEL), efforts).finding == finding


def test_an_episode_is_dated_back_to_the_windows_that_brought_it():
    probability = np.repeat([0.1, 0.9, 0.1, 0.9], [6, 8, 7, 5])
    windows = pd.DataFrame({"start_s": 1.5 * np.arange(26), "probability": probability})
    windows = windows.assign(slowing_percent=9.0, slowing_low=1.0, slowing_high=15.0, quality="ok")
    assert Scored.of(windows).episodes == (Episode(9, 21), Episode(31.5, None))


def test_the_onset_is_where_the_slowing_begins_and_rest_cannot_pass_for_it():
    hold = effort(lambda t: np.interp(t, [25, 40], [1, 0.75]), seconds=50).data[0]
    # A rest whose own faint noise slows.
    rest = 0.01 * effort(lambda t: np.interp(t, [3, 12], [1, 0.6]), seed=1, seconds=25).data[0]
    found = trend(Recording(np.r_[rest, hold, rest], 1000), max_plots=0).tables["muscles"].squeeze()
    assert (found["finding"], found["evidence"]) == ("fatigue", "trend and slowing")
    assert found["onset_s"] == pytest.approx(25 + 28, abs=3.5)
    assert found["slowing_percent"] == pytest.approx(25, abs=5)
