"""The docs' `python` and `sh` blocks run, in order, beside a simulated study and a trained run."""

import doctest
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import semgnet
from semgnet.cli.app import main
from semgnet.io import write_edf
from semgnet.simulate import write_cohort
from tests.tiring import QUICK, effort

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    [
        *ROOT.glob("*.md"),
        *ROOT.glob("docs/*.md"),
        ROOT / "examples/README.md",
        *ROOT.glob("datasets/**/*.md"),
    ]
)
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    write_cohort(folder / "study", people=4, stage_s=25)
    # Two of the five muscles are enough to train on, and much quicker.
    table = pd.read_csv(folder / "study/study.csv")
    table.assign(channels="RF;VL").to_csv(folder / "study/study.csv", index=False)
    main(["train", f"data.path={folder / 'study'}", f"out={folder / 'runs/first'}", *QUICK])
    return folder


@pytest.fixture
def beside_a_study(prepared, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "work"))


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_scripts_run(script, beside_a_study, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


def test_docstring_examples_give_what_they_show(beside_a_study):
    sources = [path for path in ROOT.glob("semgnet/**/*.py") if ">>>" in path.read_text("utf-8")]
    for path in sources:
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        found = doctest.testmod(import_module(name), extraglobs={"semgnet": semgnet, "np": np})
        assert found.attempted and not found.failed, name


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run(page, beside_a_study, monkeypatch, run_cli):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    namespace = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif all(re.fullmatch(r"semgnet [^|<>$*&]*", line) for line in commands(code)):
            # In this process, which spares each command the import of torch.
            for line in commands(code):
                result = run_cli(*shlex.split(line, comments=True)[1:])
                assert result.status == 0, f"{line}\n{result.err}"
        else:
            subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], check=True, timeout=300)


def test_the_walkthrough_runs_on_other_files_without_its_first_step(tmp_path, monkeypatch, run_cli):
    monkeypatch.chdir(tmp_path)
    Path("recordings").mkdir()
    for seed, name in enumerate(("anna", "ben", "cleo")):
        for when, speed in (("pre", 1), ("post", 0.8 - seed / 50)):
            made = effort(lambda _, own=speed: own, seed=seed + 9 * (speed < 1), seconds=6)
            write_edf(made, f"recordings/{name}_{when}.edf")
    steps = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8").split("\n## ")
    assert {language for language, _ in BLOCK.findall("".join(steps[2:]))} == {"sh"}
    for _, code in BLOCK.findall("".join(steps[2:5])):
        for line in commands(code):
            done = run_cli(*shlex.split(line)[1:])
            assert done.status == 0 and "Simulated data" not in done.out, line
    assert "A clear difference" in done.out and "Signs of fatigue in 3 of 6" in done.out


def commands(code):
    return [line for line in code.replace("\\\n", " ").splitlines() if line.strip()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
