from pathlib import Path

import pytest


def test_it_fills_the_folder_that_the_shell_stands_in(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run_cli("simulate", ".", "--people", 2, "--stage-s", 20, "--seed", 3)
    assert result.status == 0
    assert "2 simulated people" in result.out
    assert sorted(path.name for path in Path().iterdir()) == ["emg", "gas", "study.csv"]
    assert run_cli("simulate", ".").status == 2


def test_efforts_have_no_stages_or_bends(run_cli, tmp_path):
    assert "are for cycling" in run_cli("simulate", tmp_path, "--efforts", "--bends").err


@pytest.mark.parametrize(
    ("option", "value"), [("people", 0), ("seed", -1), ("stage-s", 1), ("stage-s", "nan")]
)
def test_a_bad_setting_is_named_and_nothing_is_written(run_cli, tmp_path, option, value):
    result = run_cli("simulate", tmp_path / "study", f"--{option}", value)
    assert result.status == 2
    assert f"{option.replace('-', '_')} is {value}" in result.err
    assert list(tmp_path.iterdir()) == []
