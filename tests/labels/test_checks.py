"""Each bad label is reported by `inspect` with its line and remedy, and again by training."""

import json
import re

import numpy as np
import pytest

from semgnet._common.cache import Cache
from semgnet.errors import InputError
from semgnet.io import read_study, write_edf
from semgnet.labels import LabelSettings, find_threshold
from semgnet.pipeline import PipelineSettings
from semgnet.preprocess._filters import FilterSettings
from semgnet.recording import Recording
from semgnet.study._survey import survey_study
from tests.labels.breathing import breathe, full_test, ramp, write_csv

FS = 200
GAS = breathe(full_test())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("labels"), np.random.default_rng(0)
    # The ramp's EMG runs on the cart's clock: rest, warm-up, the ramp, and easy pedalling.
    courses = {
        "hold": ([0, 84], [1, 1]),
        "rested": ([0, 20, 20.1, 60, 60.1, 84], [0.02, 0.02, 1, 1, 0.02, 0.02]),
        "ramp": ([0, 120, 121, 300, 1020, 1021, 1260], [0.02, 0.02, 1, 1, 4, 1, 1]),
    }
    for name, (times, levels) in courses.items():
        envelope = np.interp(np.arange(times[-1] * FS) / FS, times, levels)
        emg = Recording(envelope * rng.standard_normal(len(envelope)), FS, ("VL",), "mV")
        write_edf(emg, folder / f"{name}.edf")
    write_csv(folder / "gas.csv", GAS)
    write_csv(folder / "short.csv", breathe(ramp(), row_s=60))
    (folder / "borg.csv").write_text("time_s,rating\n0,7\n40,15\n80,19\n")
    (folder / "ms.csv").write_text("time_s,rating\n0,10\n40000,80\n")
    return folder


def study_of(folder, **cells):
    cells = {"subject": "a", "emg": "hold.edf", **cells}
    (folder / "study.csv").write_text(f"{','.join(cells)}\n{','.join(cells.values())}\n")
    return folder


def survey(folder, **labels):
    pipeline = PipelineSettings(filter=FilterSettings((20, 90)))
    return survey_study(read_study(folder), LabelSettings(**labels), pipeline, Cache())


def inspected(run_cli, folder):
    run = run_cli("inspect", folder, "--json")
    assert run.status == 0
    found = json.loads(run.out)
    (row,) = found["recordings"]
    return row["label"], [f["message"] for own in (found, row) for f in own["label_findings"]]


RAMP = {"emg": "ramp.edf", "gas": "gas.csv", "start_s": "auto"}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"fatigue_onset_s": "66940"}, r"after the file's end at 84.0 s.*66.94 if .* millisec"),
        ({"fatigue_onset_s": "1.1"}, r"98 % of the windows fatigued.*66 if these are minutes"),
        ({"fatigue_onset_s": "70", "end_s": "60"}, "no fatigued window.*move end_s"),
        ({"emg": "rested.edf", "fatigue_onset_s": "70"}, "falls in rest.*Give fatigue_onset_s"),
        ({"emg": "rested.edf", "fatigue_onset_s": "40"}, "are rest.*auto under start_s and end_s"),
        ({**RAMP, "gas_offset_s": "400"}, "clocks of EMG and cart do not match.*gas_offset_s"),
        ({**RAMP, "gas_offset_s": "-150"}, "work hardest.*VO2 shows recovery.*gas_offset_s"),
        ({"gas": "gas.csv"}, "No gas_offset_s mends that: check fs"),
        ({**RAMP, "onset": "400"}, "column 'onset' has no effect.*rename it to fatigue_onset_s"),
        ({"ratings": "borg.csv"}, "highest rating is 19.*labels.rating_level"),
        ({"ratings": "ms.csv"}, "ratings go on to 40000 s.*time_s in seconds"),
    ],
)
def test_a_suspect_label_is_flagged_and_training_repeats_it(run_cli, folder, cells, message):
    _, messages = inspected(run_cli, study_of(folder, **cells))
    (flag,) = (text for text in messages if re.search(f"study.csv, line 2: .*{message}", text))
    assert flag in survey(folder, rule="rating" if "ratings" in cells else "threshold").warnings


@pytest.mark.parametrize(
    ("cells", "shown", "refusal"),
    [
        ({"gas": "short.csv"}, "only 11 rows.*enter the onset", "only 11 rows"),
        ({"gas": "borg.csv"}, "no gas-exchange table.*Export", "line 2: .*no gas-exchange"),
        ({}, "nor any other has labels.*Fill in fatigue_onset_s", "has no labels"),
        ({"onset": "40"}, "rename it to fatigue_onset_s", "rename it to fatigue_onset_s"),
    ],
)
def test_a_missing_label_is_flagged_and_training_stops(run_cli, folder, cells, shown, refusal):
    label, messages = inspected(run_cli, study_of(folder, **cells))
    assert label is None
    assert any(re.search(f"line 2: .*{shown}", text) for text in messages)
    with pytest.raises(InputError, match=refusal):
        survey(folder)


@pytest.mark.parametrize(
    ("cells", "source", "onset_s", "share"),
    [
        ({"fatigue_onset_s": "1:03", "true_vt1_s": "5"}, "fatigue_onset_s", 63, 0.25),
        ({"emg": "rested.edf", "fatigue_onset_s": "never"}, "fatigue_onset_s", None, 0),
        (RAMP, "gas", 597, (1260 - 597) / (1260 - 120)),
    ],
)
def test_a_sound_label_is_shown_without_doubts(run_cli, folder, cells, source, onset_s, share):
    label, messages = inspected(run_cli, study_of(folder, **cells))
    assert (label["source"], label["never"], messages) == (source, onset_s is None, [])
    assert label["onset_s"] == (onset_s and pytest.approx(onset_s, rel=0.04))
    assert label["fatigued_share"] == pytest.approx(share, abs=0.02)
    trained = survey(folder)
    assert trained.trials[0].truth(trained.pipeline.window).mean() == label["fatigued_share"]
    assert not [text for text in trained.warnings if "line 2" in text]


def test_an_offset_of_the_wrong_sign_is_named(run_cli, folder):
    write_csv(folder / "early.csv", breathe(np.concatenate([np.full(400, 350.0), full_test()])))
    study_of(folder, **RAMP | {"gas": "early.csv", "gas_offset_s": "400"})
    assert "-400 would fit" in inspected(run_cli, folder)[1][0]


def test_an_automatic_margin_follows_the_interval(folder):
    (trial,) = survey(study_of(folder, **RAMP), margin_s="auto").trials
    low, high = find_threshold(GAS, resamples=0).vt1_interval_s
    assert trial.margin_s == pytest.approx((high - low) / 2, abs=0.5)
    typed = survey(study_of(folder, fatigue_onset_s="40"), margin_s="auto")
    assert typed.trials[0].margin_s == 0
    assert any("no window is left out" in text for text in typed.warnings)


def test_the_page_draws_the_signal_under_its_doubt(run_cli, folder, tmp_path):
    run = run_cli("inspect", study_of(folder, fatigue_onset_s="66940"), "--out", tmp_path / "o")
    page = (tmp_path / "o/report.html").read_text()
    assert re.search(r"hold.edf +66940.0 +fatigue_onset_s +0 +late", run.out)
    assert page.count("<img") == 1 and "if these are milliseconds" in page
