"""EMG thresholds on made-up muscles with known bends, which share no code with the product."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from semgnet.analysis import emg_thresholds
from semgnet.analysis._emg_bends import candidates_in, find_bend, fit_course
from semgnet.analysis._emg_thresholds import agreement
from semgnet.io import write_edf
from semgnet.recording import Recording
from semgnet.simulate import simulate_test
from tests.labels.breathing import breathe, full_test, write_csv

FS = 500


def muscle(seed, rms_bend_s=np.inf, mf_bend_s=np.inf, seconds=720):
    """Noise that grows evenly, then three times as fast; and that is played ever more slowly."""
    times = np.arange(seconds * FS) / FS
    band = signal.butter(2, (40, 120), "bandpass", fs=4 * FS, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(seed).standard_normal(4 * len(times)))
    pace = 1 - np.maximum(times - mf_bend_s, 0) / 1500
    played = np.interp(np.cumsum(4 * pace), np.arange(len(noise)), noise)
    return played * (1 + (times + 2 * np.maximum(times - rms_bend_s, 0)) / 400)


@pytest.mark.filterwarnings("ignore::semgnet.DataWarning")
def test_each_index_has_its_own_bend_or_none():
    data = np.array([muscle(0, 300, 480), muscle(1), muscle(2, 400, 400)])
    data[2, 100 * FS : 110 * FS] = np.nan
    data[2, 200 * FS : 201 * FS] *= 20
    found = emg_thresholds(Recording(data, FS, ("apart", "straight", "damaged"), "mV"))
    times = found.tables["emg"].set_index(["channel", "index"])["time_s"]
    assert times["apart"][["rms", "mf"]].tolist() == pytest.approx([300, 480], abs=25)
    assert times["damaged"].tolist() == pytest.approx([400] * 3, abs=25)
    assert times["straight"].isna().all()
    assert list(found.tables) == ["emg"] and "simulated data only" in found.conclusions[0]


def test_the_simulated_cyclist_with_bends():
    test = simulate_test(1, stage_s=40, bends=True)
    emg = emg_thresholds(test.emg).tables["emg"]
    times = emg[emg["index"] == "both"].set_index("channel")["time_s"]
    assert times[["RF", "VL", "VM"]].tolist() == pytest.approx([test.vt1_s] * 3, abs=30)
    assert times[["TA", "GA"]].isna().all()


def test_wandering_lines_seldom_bend_and_bent_ones_are_placed():
    times, rng = np.arange(2.0, 600, 4), np.random.default_rng(0)
    candidates = candidates_in((0, 600))

    def bend_of(line):
        wander = signal.lfilter([0.02], [1, -0.75], rng.standard_normal(len(times)))
        values = line * (1 + wander + 0.03 * rng.standard_normal(len(times)))
        return find_bend([fit_course("rms", times, values, candidates)], candidates)

    assert np.mean([bend_of(1 + times / 300) is None for _ in range(200)]) >= 0.95
    truths = rng.uniform(250, 480, 200)
    found = [bend_of(1 + (times + 2 * np.maximum(times - at, 0)) / 300).time_s for at in truths]
    assert np.mean(np.abs(found - truths) <= 30) >= 0.9


def test_a_bend_that_the_load_makes_is_no_threshold():
    times = np.arange(2.0, 600, 4)
    load = 50 + 25 * (np.maximum(times - 180, 0) // 60)
    values = load * (1 + 0.03 * np.random.default_rng(0).standard_normal(len(times)))
    candidates = candidates_in((0, 600))
    over_time, over_load = (
        find_bend([fit_course("rms", times, values, candidates, known)], candidates)
        for known in (None, (times, load))
    )
    assert over_time and not over_load


def test_agreement_counts_a_person_once_and_leaves_none_out():
    tests = pd.DataFrame({"subject": list("aabcd"), "recording": list("12345")})
    tests = tests.assign(
        vo2_ml_min=np.nan, power_w=np.nan, speed_km_h=np.nan, heart_rate_bpm=np.nan
    )
    emg = tests.assign(channel="VL", index="rms", time_s=[300, 320, 420, 530, np.nan])
    gas = tests.assign(threshold="vt1", time_s=[300, 300, 400, 500, 450])
    (row,) = agreement(emg, gas).to_dict("records")
    # The people differ by 10, 20 and 30 s; Student's t for two degrees of freedom is 4.303.
    assert (row["people"], row["tested"], row["bias"]) == (3, 4, 20)
    assert [row["limit_low"], row["limit_high"]] == pytest.approx([0.4, 39.6])
    assert row["bias_high"] == pytest.approx(20 + 4.303 * 10 / np.sqrt(3), abs=0.01)


def test_a_study_is_put_on_one_clock(run_cli, tmp_path):
    gas = breathe(full_test())
    power = np.where(gas.time_s < 1020, 50 + np.maximum(gas.time_s - 300, 0) / 3, 0)
    write_csv(tmp_path / "gas.csv", replace(gas, power_w=power))
    (tmp_path / "broken.csv").write_text("nothing")
    rows = ["subject,emg,gas,gas_offset_s"]
    for seed, file in enumerate(["gas.csv", "broken.csv"]):
        write_edf(Recording(muscle(seed, 400), FS, ("<VL>",), "mV"), tmp_path / f"{seed}.edf")
        rows.append(f"p{seed},{seed}.edf,{file},-300")
    (tmp_path / "study.csv").write_text("\n".join(rows))
    run = run_cli("threshold", tmp_path, "--out", tmp_path / "out")
    assert run.status == 0 and "line 3" in run.err and "simulated data only" in run.out

    emg, gas, agreed = (pd.read_csv(tmp_path / f"out/{n}.csv") for n in ("emg", "gas", "agreement"))
    rms = emg[emg["index"] == "rms"]
    assert rms["over"].tolist() == ["load", "time"]
    assert rms["time_s"].tolist() == pytest.approx([400, 400], abs=20)
    assert rms["power_w"].iloc[0] == pytest.approx(50 + 400 / 3, abs=8)
    assert gas["time_s"].tolist() == pytest.approx([297, 563], abs=25)
    assert agreed["bias"][0] == pytest.approx(rms["time_s"].iloc[0] - gas["time_s"][0])
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;VL&gt;" in page and "<VL>" not in page and "simulated data only" in page


def test_one_emg_file_needs_no_study_but_a_rising_load(run_cli, tmp_path):
    write_edf(Recording(muscle(0, 150, seconds=300), FS, ("VL",), "mV"), tmp_path / "a.edf")
    found = json.loads(run_cli("threshold", tmp_path / "a.edf", "--json").out)
    assert found["tables"]["emg"][0]["time_s"] == pytest.approx(150, abs=20)
    short = run_cli("threshold", tmp_path / "a.edf", "--end", "0:40", "--json")
    assert short.status == 2 and "semgnet trend" in short.err
