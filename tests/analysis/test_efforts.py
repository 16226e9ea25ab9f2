"""Sets, repetitions, hum, envelopes, force and MVC, on simulated signals with a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal

from semgnet.analysis import Source, liu2014, trend
from semgnet.errors import DataWarning, InputError
from semgnet.findings._trend import FATIGUED
from semgnet.io import read_emg, read_ratings, read_study
from semgnet.recording import Recording
from semgnet.report.analysis import write_report
from tests.analysis.signals import FS, emg, recording, write_emg, write_study


def rest(seconds, seed=0):
    return 0.002 * np.random.default_rng(seed).normal(size=round(seconds * FS))


def efforts_of(source, **options):
    return trend(source, max_plots=0, **options).tables["efforts"]


def bursts(count, period_s):
    return 0.02 + np.sin(np.pi * np.arange(round(count * period_s * FS)) / FS / period_s) ** 4


STARTS_HZ = (120, 105, 96)
SETS = [emg(20, n, hz=(hz, 0.75 * hz), gain=(1, 1.6)) for n, hz in enumerate(STARTS_HZ)]
THREE_SETS = recording(np.concatenate([SETS[0], rest(10), SETS[1], rest(15), SETS[2]]))


@pytest.mark.parametrize("stages_s", [(), (25, 58)])
def test_each_set_is_judged_on_its_own_with_recovery_and_carry_over(stages_s):
    result = trend(THREE_SETS, stages_s=stages_s, max_plots=0)
    found = result.tables["efforts"]
    spans = found[["start_s", "end_s"]].to_numpy().ravel()
    assert spans == pytest.approx([0, 20, 30, 50, 65, 85], abs=0.3)
    assert found["mf_start_hz"].tolist() == pytest.approx(STARTS_HZ, abs=3)
    assert found["mf_change_percent"].tolist() == pytest.approx([-25] * 3, abs=4)
    assert found["mf_percent_per_min"].tolist() == pytest.approx([-75] * 3, abs=12)
    assert found["recovery_percent"].tolist()[1:] == pytest.approx([50, 66], abs=13)
    assert found["carry_over_percent"].tolist()[1:] == pytest.approx([-12.5, -20], abs=3)
    assert {*found["reading"], *result.tables["muscles"]["reading"]} == {"fatigue"}


def test_stages_part_sets_that_no_rest_parts():
    found = efforts_of(recording(np.concatenate(SETS)), stages_s=[20, 40])
    assert found["mf_change_percent"].tolist() == pytest.approx([-25] * 3, abs=4)
    assert found["recovery_percent"].isna().all()


@pytest.mark.parametrize("pause", [rest(8), np.zeros(8000)], ids=["noise", "zeros"])
@pytest.mark.filterwarnings("ignore:.*is flat")
def test_a_light_set_beside_a_heavy_one_reads_as_it_does_alone(pause):
    parts = [0.1 * SETS[0], 2 * SETS[1]]
    together = efforts_of(recording(np.concatenate([parts[0], pause, parts[1], rest(2)])))
    alone = [efforts_of(recording(part))["mf_change_percent"].item() for part in parts]
    assert together["mf_change_percent"].tolist() == pytest.approx(alone, abs=1)


def test_lost_samples_are_no_rest():
    hold = emg(40, hz=(110, 70))
    hold[15_000:22_000] = np.nan
    with pytest.warns(DataWarning, match="no samples"):
        assert len(efforts_of(recording(hold))) == 1


def test_a_muscle_that_rests_through_an_effort_gets_no_reading_there():
    left, right = np.r_[SETS[0], rest(28)], np.r_[rest(28, 1), SETS[1]]
    found = efforts_of(recording(left, right))
    assert found["reading"].tolist() == ["fatigue", *["too few windows"] * 2, "fatigue"]


def test_repetitions_are_counted_and_the_first_set_against_the_last():
    lifts = [emg(2 * n, n, hz=(110, 80)) * bursts(n, 2) for n in (12, 7)]
    tables = trend(recording(np.r_[lifts[0], rest(12), lifts[1]]), max_plots=0).tables
    assert tables["efforts"]["repetitions"].tolist() == [12, 7]
    first = tables["efforts"].iloc[0]
    ends = first[["mf_first_repetitions_hz", "mf_last_repetitions_hz"]].tolist()
    assert ends == pytest.approx([106, 84], abs=4)
    assert tables["repetitions"]["repetition"].tolist() == [*range(1, 13), *range(1, 8)]


def test_intermittent_contractions_are_one_effort():
    on = np.arange(75_000) % 10_000 < 5000
    found = efforts_of(recording(emg(75, hz=(110, 80)) * on + rest(75))).squeeze()
    assert found["repetitions"] == 8
    assert found["reading"] in FATIGUED


def test_the_user_corrects_the_efforts_by_text_table_or_column(tmp_path):
    study = write_study(tmp_path, [({"subject": "A"}, {"VL": THREE_SETS.data[0]})])
    table = efforts_of(study).drop(index=1).assign(start_s=[2, 67], end_s=[18, 80])
    table.to_csv(tmp_path / "mine.csv", index=False)
    found = [
        efforts_of(study, efforts=given) for given in ("2-18,1:07-1:20", tmp_path / "mine.csv")
    ]
    pd.read_csv(study / "study.csv").assign(efforts_s="2-18;67-80").to_csv(study / "study.csv")
    for own in (*found, efforts_of(study)):
        assert own[["start_s", "end_s"]].to_numpy().tolist() == [[2, 18], [67, 80]]
        assert own["mf_change_percent"].tolist() == pytest.approx([-20.5, -16.7], abs=5)


@pytest.mark.parametrize(
    ("given", "message"),
    [("5", "a start and a later end"), ([(0, 9), (8, 12)], "overlap"), ("90-99", "outside")],
)
def test_impossible_efforts_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        trend(THREE_SETS, efforts=given)


def mains(samples, hertz, *amplitudes):
    phase = 2 * np.pi * hertz * np.arange(samples) / FS
    return sum(size * np.sin(order * phase + order) for order, size in enumerate(amplitudes, 1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("hertz", "amplitudes", "notch_hz"),
    [(50, [1], None), (49.8, [2, 0, 1], None), (60, [0, 0.1, 0, 0.05], None), (50, [1], 50)],
)
def test_hum_is_removed_and_said_and_humming_rest_is_no_effort(hertz, amplitudes, notch_hz):
    hold = np.r_[rest(3), emg(20, hz=(100, 75)), rest(6)]
    humming = recording(hold + mains(len(hold), hertz, *amplitudes))
    result, clean = trend(humming, notch_hz=notch_hz), efforts_of(recording(hold))
    for column, slack in (("start_s", 0.3), ("end_s", 0.3), ("mf_change_percent", 2)):
        assert result.tables["efforts"][column].item() == pytest.approx(clean[column][0], abs=slack)
    assert f"hum at {round(hertz)} Hz was removed" in result.conclusions[-1]


def test_a_muscles_own_peak_at_the_mains_rate_is_no_hum():
    rng = np.random.default_rng(0)
    peak = signal.lfilter(*signal.iirpeak(60, 15, FS), rng.normal(size=(12, 40_000)))
    found = efforts_of(recording(*(rng.normal(size=peak.shape) + 6 * peak)))
    assert found["hum_removed_hz"].isna().all()


def test_a_long_signal_in_sections_reads_as_it_does_whole(monkeypatch):
    humming = recording(THREE_SETS.data[0] + mains(85_000, 50, 0.3))
    whole = efforts_of(humming)
    monkeypatch.setattr("semgnet._common.series._SECTION", 2**14)
    columns = ["start_s", "end_s", "mf_start_hz", "mf_end_hz", "hum_removed_hz"]
    np.testing.assert_allclose(efforts_of(humming)[columns], whole[columns], atol=0.5)


def test_the_change_within_efforts_and_that_across_them_have_a_column_each():
    def muscle(falls):
        sets = [emg(15, n, hz=(hz, (1 - falls) * hz)) for n, hz in enumerate((120, 105, 90, 75))]
        parts = [part for own in sets for part in (own, rest(8))]
        return trend(recording(np.concatenate(parts)), max_plots=0).tables["muscles"].squeeze()

    level, falling = muscle(0), muscle(0.1)
    assert [level["mf_change_percent"], falling["mf_change_percent"]] == pytest.approx(
        [0, -10], abs=3
    )
    assert falling["mf_across_percent"] < level["mf_across_percent"] < -30
    assert level["finding"] == falling["finding"] == "fatigue"
    assert "From the first effort to the last" in level["conclusion"]


def test_hum_can_be_kept_and_is_then_a_warning():
    with pytest.warns(DataWarning, match="--notch 50"):
        found = efforts_of(recording(SETS[0] + mains(20_000, 50, 2)), notch_hz=0)
    assert found["mf_end_hz"].item() == pytest.approx(50, abs=1)


@pytest.mark.filterwarnings("ignore:.*sampled at")
@pytest.mark.parametrize(("smoothing", "every"), [(0, 1), (30, 1), (30, 20)])
def test_an_envelope_gets_amplitude_results_only(smoothing, every):
    level = np.abs(emg(40, hz=(110, 70), gain=(1, 2)))
    level = ndimage.gaussian_filter1d(level, smoothing) if smoothing else level
    processed = Recording(level[::every], FS / every)
    with pytest.warns(DataWarning, match="not raw EMG"):
        tables = trend(processed).tables
    found = tables["efforts"].squeeze()
    assert found["reading"] == "amplitude only"
    assert np.isnan(found["mf_change_percent"])
    assert found["rms_change_percent"] == pytest.approx(86, abs=20)
    assert set(tables["slopes"]["index"]) == {"rms"}
    with pytest.warns(DataWarning), pytest.raises(InputError, match="no channel"):
        liu2014(processed)


def test_the_change_of_amplitude_is_that_between_the_ends():
    growth = np.interp(np.arange(60_000), [0, 30_000, 53_000], [1, 1, 2.75])
    found = efforts_of(recording(emg(60, hz=(110, 80)) * growth))
    assert found["rms_change_percent"].item() == pytest.approx(175, abs=25)


def test_uncertain_is_not_worded_as_no_fatigue(tmp_path):
    noisy = np.concatenate([emg(1, n, hz=(hz, hz)) for n, hz in enumerate([70, 130, 110] * 2)])
    tables = trend(recording(noisy), max_plots=0).tables
    assert tables["efforts"]["reading"].item() == "too uncertain to tell"
    assert tables["muscles"]["reading"].item() == "no clear trend"
    assert tables["muscles"]["finding"].item() == "cannot tell"
    write_report(trend(recording(noisy, -noisy), max_plots=0), tmp_path)
    assert "neither shown nor ruled out" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("gain", "newtons", "reading"),
    [
        ((1, 1), (-200, -200), "fatigue"),
        ((1, 0.7), (200, 140), "less force"),
        ((1, 1), (200, 120), "fatigue"),
    ],
)
def test_force_settles_fatigue_or_less_force(tmp_path, gain, newtons, reading):
    channels = {"VL": emg(20, hz=(110, 80), gain=gain), "Force (N)": np.linspace(*newtons, 20_000)}
    file = write_emg(tmp_path / "hold.csv", **channels)
    assert efforts_of(file)["reading"].item() == "fatigue or less force"
    found = efforts_of(file, force="2").squeeze()
    assert found["reading"] == reading
    assert found["force_change_percent"] == pytest.approx(90 * (newtons[1] / newtons[0] - 1), abs=3)


def test_amplitude_in_per_cent_of_an_mvc_in_another_unit(tmp_path):
    wave = np.sqrt(2) * np.sin(2 * np.pi * 83 * np.arange(12_000) / FS)
    write_emg(tmp_path / "max.csv", **{"VL (uV)": np.r_[rest(2), 800 * wave[:3000], rest(2)]})
    study = write_study(tmp_path, [({"subject": "A", "mvc": "max.csv"}, {"VL (mV)": 0.2 * wave})])
    for source, options in ((study, {}), (study / "r0.csv", {"mvc": tmp_path / "max.csv"})):
        tables = trend(source, envelope=True, **options).tables
        assert tables["efforts"]["rms_mean_percent_mvc"].item() == pytest.approx(25, abs=0.3)
        assert tables["envelope"]["rms_percent_mvc"].median() == pytest.approx(25, abs=0.5)
        assert len(tables["envelope"]) == 600
    with pytest.raises(InputError, match="none of the muscles"):
        trend(recording(wave), mvc=tmp_path / "max.csv")


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
def test_real_holds_joined_by_rest_and_real_repetitions(real_data):
    rows = read_study(real_data / "biceps-hold").rows[5::45]
    holds = [read_emg(row.emg_path).crop(row.start_s, row.end_s) for row in rows]
    joined = np.concatenate([np.r_[hold.data[0], 3000 * rest(30)] for hold in holds])
    alone = [efforts_of(hold)["mf_change_percent"].item() for hold in holds]
    together = efforts_of(Recording(joined, 2000))["mf_change_percent"]
    assert together.tolist() == pytest.approx(alone, abs=3)
    errors = [
        efforts_of(Source(row.emg_path))["repetitions"].sum()
        - len(read_ratings(row.ratings_path)[0])
        for row in read_study(real_data / "curl-sets").rows[::6]
    ]
    assert np.mean(np.abs(errors) <= 1) >= 0.8
