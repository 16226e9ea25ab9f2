import json

import pytest

from tests.io.gas import carts
from tests.labels.breathing import NOT_INCREMENTAL, breathe, full_test, write_csv


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_has_both_thresholds_and_writes_nothing(run_cli, tmp_path):
    gas = breathe(full_test())
    run = run_cli("threshold", write_csv("gas.csv", gas), "--method", "combined", "--json")
    result = json.loads(run.out)
    assert (run.status, result["method"], result["rows"]) == (0, "combined", gas.rows)
    assert result["peak_vo2_ml_min"] == pytest.approx(gas.vo2_ml_min.max(), abs=0.01)
    for key, truth in (("vt1", 1900), ("rcp", 2900)):
        low, high = result[f"{key}_interval_vo2_ml_min"]
        assert truth - 600 < low <= result[f"{key}_vo2_ml_min"] <= high < truth + 600
    assert [path.name for path in tmp_path.iterdir()] == ["gas.csv"]


def test_the_report_has_its_plots_and_marks_simulated_data(run_cli, tmp_path):
    (tmp_path / "gas").mkdir()
    (tmp_path / "emg.csv").write_text("VL\n0.1\n")
    (tmp_path / "study.csv").write_text("subject,emg,gas,simulated\na,emg.csv,gas/a&b.csv,true\n")
    run = run_cli("threshold", write_csv("gas/a&b.csv", breathe(full_test())))
    (report,) = tmp_path.glob("results/*/report.html")
    page = report.read_text()
    assert page.count("<img") == 3 and "a&amp;b.csv" in page
    for text in (run.out, page):
        assert "Compensation point" in text and "Simulated data" in text


def test_indeterminate_is_a_result_and_results_are_not_overwritten(run_cli):
    write_csv("gas.csv", breathe(NOT_INCREMENTAL["constant load"]))
    run = run_cli("threshold", "gas.csv", "--out", "plots")
    assert run.status == 0 and "indeterminate" in run.out and "fatigue_onset_s" in run.out
    again = run_cli("threshold", "gas.csv", "--out", "plots", "--json")
    assert (again.status, again.out) == (2, "") and "--overwrite" in again.err


def test_a_folder_of_gas_files_and_emg_options_are_refused(run_cli):
    write_csv("gas.csv", breathe(full_test()))
    assert "Name one file" in run_cli("threshold", ".").err
    assert "are for EMG" in run_cli("threshold", "gas.csv", "--start", "60").err


def test_the_header_reaches_no_output(run_cli, tmp_path):
    carts.cortex_xml(tmp_path / "export")
    run = run_cli("threshold", "export", "--json", "--out", "plots")
    assert json.loads(run.out)["vt1_s"] is None
    written = "".join(path.read_text() for path in (tmp_path / "plots").iterdir())
    for secret in (carts.SURNAME, carts.BIRTH_DATE):
        assert secret not in run.out + run.err + written


@pytest.mark.parametrize(
    ("arguments", "cause"), [((), "no such file"), (("--method", "dmax"), "use one of")]
)
def test_mistakes_end_with_status_2(run_cli, arguments, cause):
    run = run_cli("threshold", "missing.csv", *arguments)
    assert run.status == 2 and cause in run.err
