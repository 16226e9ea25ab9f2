"""The built wheels work away from the checkout, and commands import only what they use."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import PathDistribution
from pathlib import Path

import pandas as pd
import pytest

from tests.datasets import mirror
from tests.deploy.made_up import FIXTURE
from tests.light import LITE, light_install
from tests.public_sets import write_sets
from tests.tiring import QUICK, write_study

ROOT = Path(__file__).parents[2]


def unpacked_wheel(project, folder, *options):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, *options, project]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return unpacked_wheel(ROOT, tmp_path_factory.mktemp("full"), "--wheel")


def test_the_light_wheel_has_the_same_files_and_fewer_needs(site, tmp_path):
    sites = site, unpacked_wheel(LITE, tmp_path)  # by way of its source archive
    full_files, light_files = (
        {path.relative_to(own): path.read_bytes() for path in own.glob("semgnet/**/*.*")}
        for own in sites
    )
    assert full_files == light_files
    full, light = (PathDistribution(next(own.glob("*.dist-info"))) for own in sites)
    assert (light.version, [*light.entry_points]) == (full.version, [*full.entry_points])
    needs = [{line for line in own.requires if "extra" not in line} for own in (full, light)]
    assert needs[1] < needs[0]
    left_out = {line.split("<")[0].split(">")[0] for line in needs[0] - needs[1]}
    assert left_out == {"torch", "lightning", "scikit-learn", "pyarrow"}


def test_the_wheel_holds_its_configs_and_trains_in_an_empty_folder(site, tmp_path):
    assert (site / "semgnet/py.typed").exists()
    study = write_study(tmp_path / "study", people=3)
    (empty := tmp_path / "empty").mkdir()
    program = "from semgnet.cli import app; print(app.__file__); app.main()"
    words = ["train", f"data.path={study}", "features=wang2020", "classifier=svm", *QUICK]
    printed = subprocess.check_output(
        [sys.executable, "-c", program, *words],
        cwd=empty,
        env=os.environ | {"PYTHONPATH": str(site)},
        text=True,
    )
    assert printed.startswith(str(site))
    assert [path.name for path in empty.iterdir()] == ["runs"]
    assert list(empty.glob("runs/*/model/manifest.json"))


def test_the_wheel_holds_the_catalogue_and_fetches_a_set_to_train_on(site, tmp_path):
    own = shutil.copytree(site, tmp_path / "site")
    shipped, source = own / "semgnet/datasets/catalogue", ROOT / "datasets/catalogue"
    tables = [path.relative_to(source) for path in source.rglob("*.*")]
    assert all((shipped / name).read_bytes() == (source / name).read_bytes() for name in tables)
    mirror.write_catalogue(shipped)
    commands = [
        ("train", f"data={mirror.NAME}", "features=wang2020", "classifier=svm", "out=run", *QUICK),
        ("predict", "run/model", f"cache/datasets/{mirror.NAME}/emg/U0.edf", "--out", "U0.csv"),
    ]
    answers = {mirror.ADDRESS: mirror.answer(mirror.archive_of(mirror.members()))}
    with mirror.serving(answers) as host:
        places = {"SEMGNET_MIRROR": host.url, "SEMGNET_CACHE": "cache", "SEMGNET_DATA": ""}
        done = run_each(commands, tmp_path, os.environ | places | {"PYTHONPATH": str(own)})
    assert (done[0], host.asked) == ([0, 0], [mirror.ADDRESS]), done[1]
    labels = pd.read_csv(tmp_path / "U0.csv")["label"]
    assert labels[:6].mean() < 0.5 < labels[8:].mean()


def test_help_imports_no_science():
    program = (
        "import sys; from semgnet.cli.app import main\n"
        "try: main(['--help'])\n"
        "except SystemExit: print({'numpy', 'torch', 'hydra'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "evaluate" in printed
    assert printed.endswith("set()\n")


RUN_EACH = """
import json, sys
from semgnet.cli.app import main
for words in json.loads(sys.argv[1]):
    try:
        main(words)
        status = 0
    except SystemExit as stop:
        status = stop.code or 0
    print("status", words[0], status)
print("imported", *{name.partition(".")[0] for name in sys.modules})
"""


def run_each(commands, folder, env=None):
    """The statuses of commands in one new process, its remarks, and the packages it imported."""
    words = json.dumps([list(map(str, command)) for command in commands])
    program = [sys.executable, "-c", RUN_EACH, words]
    done = subprocess.run(program, cwd=folder, env=env, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    *lines, imported = done.stdout.splitlines()
    statuses = [int(line.split()[-1]) for line in lines if line.startswith("status")]
    return statuses, done.stderr, set(imported.split())


def test_the_light_install_runs_all_but_training_and_says_what_that_needs(tmp_path):
    emg, study, quick = FIXTURE / "simulated.edf", FIXTURE / "study", ("--max-plots", 0)
    working = [
        ("trend", emg, "--end", 12, *quick),
        ("predict", FIXTURE / "model.onnx", emg, "--end", 12, "--out", "windows.csv"),
        ("decompose", emg, "--end", 1, *quick),
        ("denoise", emg, "--end", 1, *quick),
        ("threshold", study / "gas/sim01.csv", "--json"),
        ("export", "builtin", "--out", "maps.onnx"),
        ("export", "builtin", "--signal", "--fs", 1000, "--out", "signal.onnx"),
        ("evaluate", study, "model=maps.onnx", "out=scored"),
        ("compare", "scored"),
        ("datasets",),
        ("benchmark", "model=builtin", "out=benchmarked"),
    ]
    refused = [
        ("train", study),
        ("evaluate", study),
        ("benchmark",),
        ("export", FIXTURE / "model", "--out", "trained.onnx"),
        ("predict", FIXTURE / "model", emg),
    ]
    light = os.environ | light_install(tmp_path)
    light["SEMGNET_DATA"] = str(write_sets(tmp_path / "sets"))
    statuses, remarks, _ = run_each(working + refused, tmp_path, light)
    assert statuses == [0] * len(working) + [2] * len(refused), remarks
    assert remarks.count("pip install torch lightning scikit-learn") == len(refused)


def test_builtin_answers_without_the_compiler(tmp_path):
    emg = FIXTURE / "simulated.edf"
    commands = [
        ("predict", "builtin", emg, "--reference", emg),
        ("monitor", "builtin", emg, "--speed", 0, "--end", 5),
        ("inspect", emg),
    ]
    statuses, _, imported = run_each(commands, tmp_path)
    assert statuses == [0, 0, 0]
    assert not imported & {"numba", "llvmlite", "pywt", "matplotlib", "torch", "sklearn", "onnx"}


def test_a_bad_setting_or_a_taken_folder_is_refused_without_torch(tmp_path):
    (tmp_path / "metrics.json").touch()
    program = (
        "import sys; from semgnet.cli.app import main\n"
        "for word in sys.argv[1:]:\n"
        "    try: main(['train', word])\n"
        "    except SystemExit as stop: print(stop.code, 'torch' in sys.modules)"
    )
    words = [f"out={tmp_path}", "trainer.max_epochs=0", "features.names=[rmss]", "cv.name=x"]
    assert (
        subprocess.check_output([sys.executable, "-c", program, *words], text=True)
        == "2 False\n" * 4
    )
