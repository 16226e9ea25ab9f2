import io
import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from semgnet.deploy import load_model
from semgnet.io import read_emg
from tests.deploy.made_up import FIXTURE, FS, as_text, tiring

MODEL, FILE = FIXTURE / "model.onnx", FIXTURE / "simulated.edf"
pytestmark = pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")


@pytest.fixture
def pipe_in(monkeypatch):
    def pipe(lines):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(lines).encode())))

    return pipe


def windows_of(text):
    return [json.loads(line) for line in text.splitlines()]


def test_piped_and_replayed_samples_give_the_windows_of_predict(run_cli, pipe_in):
    expected = load_model(MODEL).predict(FILE, start_s=3, end_s=30)
    pipe_in(["RF,VL", *as_text(read_emg(FILE).crop(3, 30))])
    piped = windows_of(run_cli("monitor", MODEL, "--fs", FS).out)
    replay = run_cli("monitor", MODEL, FILE, "--speed", 0, "--start", 3, "--end", 30)
    for windows in (piped, windows_of(replay.out)):
        found = [window["muscles"]["VL"]["probability"] for window in windows]
        np.testing.assert_allclose(found, expected["probability_VL"], atol=1e-6)
        assert "simulated data" in windows[0]["notes"][0]
    assert [window["start_s"] for window in windows] == expected["start_s"].tolist()


def test_faults_are_reported_and_logged_and_stop_nothing(run_cli, pipe_in, tmp_path):
    lines = as_text(tiring(30))
    lines[2000] = "E\x1b[2JRR"
    lines[9000:15000] = [line.split(",")[0] + ",1023" for line in lines[9000:15000]]
    pipe_in(lines)
    done = run_cli("monitor", MODEL, "--fs", FS, "--channels", "A,B", "--log", tmp_path / "log")
    assert done.status == 0
    assert (tmp_path / "log").read_text() == done.out
    assert windows_of(done.out)[-1]["end_s"] > 28
    for remark in ("1 bad line", "B: no signal", "B: the signal is back"):
        assert remark in done.err and remark in done.out
    assert "\x1b" not in done.err


def test_a_full_disk_ends_the_log_at_a_whole_line_but_not_the_monitor(
    run_cli, tmp_path, monkeypatch
):
    class SmallDisk(io.FileIO):
        def write(self, content):
            return super().write(content[: 2000 - self.tell()])

    monkeypatch.setattr("semgnet.deploy.live._saving._create", lambda path: SmallDisk(path, "wb"))
    done = run_cli("monitor", MODEL, FILE, "--speed", 0, "--end", 20, "--log", tmp_path / "log")
    kept, shown = windows_of((tmp_path / "log").read_text()), windows_of(done.out)
    assert done.status == 0 and done.err.count("the log ends here") == 1
    assert 0 < len(kept) < len(shown)
    assert kept == shown[: len(kept)]


def test_a_terminal_gets_the_view_with_names_as_text(run_cli, pipe_in, monkeypatch):
    pipe_in(["[bold]RF[/bold],V\x1b[2JL", *as_text(tiring(6))])
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    done = run_cli("monitor", MODEL, "--fs", FS, "--alarm", "1/1", "--on", 0)
    assert done.status == 0
    assert "[bold]RF[/bold]" in done.out and "FATIGUE ALARM" in done.out
    assert "\x1b[2J" not in done.out


@pytest.mark.parametrize(
    ("lines", "arguments", "message"),
    [
        (["1,2"], (), "--fs"),
        (["1,2"], ("--fs", 200), "holds frequencies up to"),
        (["1,2", "3,1"], ("--fs", FS), "before one window"),
        (["no", "numbers"], ("--fs", FS), "no lines of numbers"),
        ([], (FILE, "--alarm", "often"), "M/N"),
        ([], (FILE, "--speed", -1), "--speed"),
    ],
)
def test_mistakes_end_with_a_message(run_cli, pipe_in, tmp_path, lines, arguments, message):
    pipe_in(lines)
    (tmp_path / "log").write_text("earlier")
    done = run_cli("monitor", MODEL, *arguments, "--log", tmp_path / "log", "--overwrite")
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert (tmp_path / "log").read_text() == "earlier"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_the_log_survives_ctrl_c(tmp_path):
    # A shell's background jobs inherit an ignored SIGINT.
    start = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from semgnet.cli.app import main; main()"
    )
    arguments = ["monitor", MODEL, "--fs", str(FS), "--log", tmp_path / "log"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", start, *arguments], text=True, **pipes) as process:
        process.stdin.write("\n".join(as_text(tiring(8))))
        process.stdin.flush()
        shown = process.stdout.readline() + process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert "Traceback" not in process.stderr.read()
    assert windows_of((tmp_path / "log").read_text())[:2] == windows_of(shown)


@pytest.mark.parametrize("form", ["RF:{},VL:{}", "RF: {} VL: {}", "RF={}\tVL={}"])
def test_labelled_lines_of_a_serial_plotter_are_read(form, run_cli, pipe_in):
    plain = as_text(tiring(4))
    pipe_in(["RF,VL", *plain])
    expected = [w["muscles"] for w in windows_of(run_cli("monitor", MODEL, "--fs", FS).out)]
    pipe_in(["Ready", *(form.format(*line.split(",")) for line in plain)])
    found = [w["muscles"] for w in windows_of(run_cli("monitor", MODEL, "--fs", FS).out)]
    assert found == expected != []
