"""What Windows, a cluster or a small computer does to a command, simulated."""

import errno
import io
import json
import sys
from pathlib import Path

import pytest

import semgnet
from semgnet._common.output import quoted
from semgnet.cli._console import plain_failures
from semgnet.cli._settings_words import hydra_words
from semgnet.cli.app import main
from semgnet.errors import InputError
from semgnet.experiment._run_folder import RunFolder
from tests.io.samples import EMG, TIMES, lines, write


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for name in ("a", "b", "Smith, J"):
        (tmp_path / name).mkdir()
    return tmp_path


@pytest.mark.parametrize("words", [["--version"], ["train", "--version"]])
def test_version(words, run_cli):
    assert run_cli(*words).out == f"semgnet {semgnet.__version__}\n"


def test_the_help_of_train_fits_a_screen(run_cli):
    text = run_cli("train", "--help").out
    assert "out=DIR" in text and "pso_svm" in text
    assert len(text.splitlines()) < 45


@pytest.mark.parametrize("code_page", ["cp1251", "cp932"])
def test_redirected_output_keeps_every_letter(code_page, tmp_path, monkeypatch):
    file = write(tmp_path / "x.csv", "time,Mięsień²,VL\n" + lines(TIMES, *EMG))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(redirected := io.BytesIO(), code_page))
    with pytest.raises(SystemExit) as stop:
        main(["inspect", str(file)])
    assert stop.value.code == 0
    assert "Mięsień²" in redirected.getvalue().decode("utf-8")


def test_wildcards_and_the_home_folder_need_no_shell(home, run_cli):
    for name in ("[1] x.csv", "[1] y.csv", "z.csv"):
        write(home / "a" / name, "time,RF,VL\n" + lines(TIMES, *EMG))
    found = json.loads(run_cli("inspect", "--json", "~/a/[1] *.csv").out)
    assert [row["recording"] for row in found["recordings"]] == ["[1] x.csv", "[1] y.csv"]
    assert "no channel '*'" in run_cli("inspect", "a/z.csv", "--channels", "*").err


@pytest.mark.parametrize(
    ("path", "typed"),
    [(r"runs\a", r"runs\a"), (r"C:\My data\it's", '"C:\\My data\\it\'s"'), ("a,b", '"a,b"')],
)
def test_paths_are_quoted_for_windows(path, typed, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted(path) == typed


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (["a", "--out", "x"], ["data=study", "data.path='a'", "out='x'"]),
        (["a", "--overwrite", "b"], ["data=study", "data.path=['a','b']", "overwrite=true"]),
        (["seed=0,1", "-m", "--out=~/x,y"], ["-m", "seed=0,1", "out='HOME/x,y'"]),
        (["-m", "data.path=a,Smith, J,b"], ["-m", "data.path='a','Smith, J','b'"]),
        (["data.path=[~/a, Smith, J]"], ["data.path=['HOME/a','Smith, J']"]),
        (["seed=1", "--cfg", "job", "~cache"], ["--cfg", "job", "seed=1", "~cache"]),
    ],
)
def test_what_people_type_becomes_hydras_words(typed, words, home):
    assert hydra_words(typed) == [word.replace("HOME", str(home)) for word in words]


def test_hydra_takes_those_words(home, run_cli):
    shown = run_cli("train", "Smith, J", "--seed", "7", "--cfg", "job", "--out", "~/x").out
    assert {"  path: Smith, J", "seed: 7", f"out: {home}/x"} <= set(shown.splitlines())


@pytest.mark.parametrize(
    ("words", "advice"),
    [(["nowhere"], "no such study"), (["--fs", "1000"], "column fs"), (["-x"], "KEY=VALUE")],
)
def test_other_words_get_advice(words, advice, run_cli):
    result = run_cli("train", *words)
    assert result.status == 2 and advice in result.err


@pytest.mark.parametrize("locked", ["metrics.json", "predictions.csv", "model/manifest.json"])
def test_a_locked_file_leaves_the_old_run_whole(locked, tmp_path, monkeypatch):
    names = ("metrics.json", "predictions.csv", "report.html", "model/manifest.json")

    def run(text):
        folder = RunFolder(tmp_path)
        folder.require_free(overwrite=True)
        with folder.working():
            (folder.draft / "model").mkdir()
            for name in names:
                write(folder.draft / name, text)

    def replace(source, target, move=Path.replace):
        if tmp_path / locked in (source, target):
            raise PermissionError(errno.EACCES, "It is used by another process", str(source))
        return move(source, target)

    run("old")
    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{locked}.*Excel, close"):
        patch.setattr(Path, "replace", replace)
        run("new")
    assert {(tmp_path / name).read_text() for name in names} == {"old"}
    run("new")
    assert {(tmp_path / name).read_text() for name in names} == {"new"}


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (MemoryError(), "ran out of memory"),
        (RuntimeError("DefaultCPUAllocator: can't allocate memory"), "ran out of memory"),
        (ModuleNotFoundError(name="sklearn.svm"), "pip install torch lightning scikit-learn"),
        (ModuleNotFoundError(name="yaml"), "pip install PyYAML"),
    ],
)
def test_a_lack_of_memory_or_of_a_package_ends_in_advice(error, advice, capsys):
    with pytest.raises(SystemExit) as stop, plain_failures():
        raise error
    assert stop.value.code == 2 and advice in capsys.readouterr().err
