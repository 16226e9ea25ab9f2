"""The built wheel works away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.deploy.made_up import FIXTURE
from tests.light import light_install
from tests.tiring import QUICK, write_study

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_its_configs_and_trains_in_an_empty_folder(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    assert (site / "semgnet/py.typed").exists()
    study = write_study(tmp_path / "study", people=3)
    (empty := tmp_path / "empty").mkdir()
    program = "from semgnet.cli import app; print(app.__file__); app.main()"
    words = ["train", f"data.path={study}", "features=wang2020", *QUICK]
    printed = subprocess.check_output(
        [sys.executable, "-c", program, *words],
        cwd=empty,
        env=os.environ | {"PYTHONPATH": str(site)},
        text=True,
    )
    assert printed.startswith(str(site))
    assert [path.name for path in empty.iterdir()] == ["runs"]
    assert list(empty.glob("runs/*/model/manifest.json"))


def test_help_imports_no_science():
    program = (
        "import sys; from semgnet.cli.app import main\n"
        "try: main(['--help'])\n"
        "except SystemExit: print({'numpy', 'torch', 'hydra'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "evaluate" in printed
    assert printed.endswith("set()\n")


def test_the_light_install_runs_trend_and_predict(tmp_path):
    program = (
        "import sys\n"
        "from semgnet.cli.app import main\n"
        "for words in (['trend', sys.argv[2]], ['predict', *sys.argv[1:]]):\n"
        "    try: main([*words, '--end', '12'])\n"
        "    except SystemExit as stop: assert not stop.code"
    )
    files = [FIXTURE / "model.onnx", FIXTURE / "simulated.edf"]
    light = os.environ | light_install(tmp_path)
    command = [sys.executable, "-c", program, *files]
    printed = subprocess.check_output(command, cwd=tmp_path, env=light)
    assert b"report.html" in printed and b"probability" in printed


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
