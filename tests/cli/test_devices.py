"""The monitor on a real LSL outlet and a pseudo-terminal. A thread plays the device."""

import json
import os
import subprocess
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from semgnet.deploy import load_model
from semgnet.deploy.live._inbox import Inbox
from semgnet.io import read_emg
from tests.deploy.made_up import FIXTURE, FS, as_text, tiring

MODEL = FIXTURE / "model.onnx"
PATIENCE_S = 120
# Of several streams on one computer, only one hears the shared port; KnownPeers asks each.
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
SessionID = %s
[tuning]
MulticastMinRTT = 0.05
UnicastMinRTT = 0.05
[log]
level = -3
"""
pytestmark = pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")


@pytest.fixture(scope="module", autouse=True)
def _loopback_only(tmp_path_factory):
    assert "pylsl" not in sys.modules, "liblsl reads its configuration only once"
    config = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    config.write_text(LOOPBACK_ONLY % uuid.uuid4().hex)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(config))
        yield


@pytest.fixture
def lsl(_loopback_only):
    try:
        import pylsl
    except RuntimeError:
        pytest.skip("pylsl has no liblsl for this system")
    return pylsl


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "signal.csv"


@pytest.fixture
def watch(run_cli, monkeypatch, saved):
    """Run the monitor while `device` plays. A device that fails or stalls ends it."""

    def run(device, *arguments):
        take, deadline = Inbox.take, time.monotonic() + PATIENCE_S

        def take_while_well(inbox):
            assert time.monotonic() < deadline, "the samples never came"
            if playing.done():
                playing.result()
            return take(inbox)

        monkeypatch.setattr(Inbox, "take", take_while_well)
        with ThreadPoolExecutor(1) as pool:
            playing = pool.submit(device)
            done = run_cli("monitor", *arguments, "--save", saved)
            assert done.status == 0, done.err
        done.played, done.windows = playing.result(), list(map(json.loads, done.out.splitlines()))
        return done

    return run


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def wait_for_rows(path, rows):
    wait_for(lambda: path.exists() and path.read_bytes().count(b"\n") - 4 >= rows)


def outlet_of(lsl, labels, fs=FS, units="microvolts", name="arm", kind="EMG", source_id=""):
    info = lsl.StreamInfo(name, kind, len(labels), fs, "double64", source_id)
    info.set_channel_labels(list(labels))
    info.set_channel_units(units)
    return lsl.StreamOutlet(info)


def send(outlet, data, fs, first=0):
    """Samples from number `first` on, stamped by the device's own clock."""
    assert outlet.wait_for_consumers(PATIENCE_S)
    outlet.push_chunk(data.T, (1000 + (first + np.arange(data.shape[1])) / fs).tolist())


class Board:
    """A pseudo-terminal under a name that stays when it is plugged in again."""

    def __init__(self, path):
        self.path, self.is_read, self.is_shut = path, threading.Event(), threading.Event()
        self.plug_in()

    def plug_in(self):
        self.is_read.clear()
        self.is_shut.clear()
        self._ends = os.openpty()
        os.set_blocking(self._ends[0], False)
        self.path.symlink_to(os.ttyname(self._ends[1]))

    def unplug(self):
        self.path.unlink()
        for end in self._ends:
            os.close(end)

    def print(self, lines, end="\r\n"):
        assert self.is_read.wait(PATIENCE_S)
        content, deadline = memoryview(("\r\n".join(lines) + end).encode()), time.monotonic()
        while content and not self.is_shut.is_set():
            assert time.monotonic() < deadline + PATIENCE_S
            try:
                content = content[os.write(self._ends[0], content) :]
            except BlockingIOError:
                time.sleep(0.001)


@pytest.fixture
def board(tmp_path, monkeypatch):
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    import serial

    board, read = Board(tmp_path / "port"), serial.Serial.read

    # Opening a port empties it, so the board must not print sooner.
    def announced(port, size):
        board.is_read.set()
        return read(port, size)

    def shut(port, *failure):
        port.close()
        board.is_shut.set()

    monkeypatch.setattr(serial.Serial, "read", announced)
    monkeypatch.setattr(serial.Serial, "__exit__", shut)
    yield board
    board.unplug()


def assert_as_predict(windows, model, recording):
    expected = load_model(model).predict(recording)
    assert len(windows) == len(expected) > 5
    for key in ("start_s", "end_s", "probability"):
        np.testing.assert_allclose([window[key] for window in windows], expected[key], atol=1e-6)
    assert [window["quality"] for window in windows] == expected["quality"].tolist()


def assert_saved(path, recording):
    kept = read_emg(path)
    assert (kept.fs, kept.names, kept.unit) == (recording.fs, recording.names, recording.unit)
    np.testing.assert_array_equal(kept.data, recording.data)


@pytest.fixture
def hold(real_data):
    return read_emg(real_data / "biceps-hold/emg/S01_R_visit1_set3.edf").crop(28, 78)


def test_a_real_hold_over_lsl_gives_the_windows_of_predict(lsl, watch, hold, saved):
    outlet = outlet_of(lsl, hold.names, hold.fs)
    done = watch(lambda: send(outlet, hold.data, hold.fs), "builtin", "--lsl", "arm", "--end", 50)
    assert_as_predict(done.windows, "builtin", hold)
    assert_saved(saved, hold)


def test_a_streams_scaling_factor_is_applied(lsl, watch, saved):
    signal = tiring(3, names=("RF",))
    info = lsl.StreamInfo("arm", "EMG", 1, FS, "double64", "")
    channel = info.desc().append_child("channels").append_child("channel")
    for key, value in {"label": "RF", "unit": "microvolts", "scaling_factor": "0.25"}.items():
        channel.append_child_value(key, value)
    outlet = lsl.StreamOutlet(info)
    watch(lambda: send(outlet, 4 * signal.data, FS), MODEL, "--lsl", "arm", "--end", 3)
    assert_saved(saved, replace(signal, unit="uV"))


def test_a_real_hold_over_a_serial_line_gives_the_windows_of_predict(board, watch, hold, saved):
    lines = [f"EMG:{line}" for line in as_text(hold)]
    port = ("--serial", board.path, "--fs", hold.fs, "--unit", hold.unit)
    done = watch(lambda: board.print(lines), "builtin", *port, "--end", 50)
    assert_as_predict(done.windows, "builtin", hold)
    assert_saved(saved, replace(hold, names=("EMG",)))


def test_a_stream_that_returns_leaves_a_gap_and_verdicts_are_published(lsl, watch, saved):
    data = tiring(20).data.copy()
    data[:, 2000:2020] = data[:, 6000:9000] = np.nan
    sent = np.vstack([data[0], np.ones(20_000), data[1] / 1000])
    layout = {"labels": ["RF", "Force", "VL"], "units": ["microvolts", "N", "millivolts"]}

    def device():
        outlet = outlet_of(lsl, **layout, source_id="first run")
        verdicts = lsl.StreamInlet(lsl.resolve_byprop("name", "out", timeout=PATIENCE_S)[0])
        labels = verdicts.info(PATIENCE_S).get_channel_labels()
        verdicts.open_stream(PATIENCE_S)
        send(outlet, sent[:, :2000], FS)
        send(outlet, sent[:, 2020:6000], FS, 2020)
        wait_for_rows(saved, 6000)
        del outlet
        outlet = outlet_of(lsl, **layout, source_id="second run")
        send(outlet, sent[:, 9000:], FS, 9000)
        wait_for_rows(saved, 20_000)
        return labels, verdicts

    done = watch(device, MODEL, "--lsl", "arm", "--end", 20, "--publish", "out", "--on", 0.01)
    for remark in ("Not taken as EMG: Force", "gap of 0.02 s", "is gone", "gap of 3 s"):
        assert remark in done.err
    kept = read_emg(saved)
    assert (kept.names, kept.unit) == (("RF", "VL"), "uV")
    np.testing.assert_allclose(kept.data, data, rtol=1e-12)
    assert_as_predict(done.windows, MODEL, kept)
    labels, verdicts = done.played
    rows = verdicts.pull_chunk(PATIENCE_S, len(done.windows))[0]
    assert labels == ["probability", "alarm", "usable", "end_s"]
    assert rows == [
        [w["probability"], w["alarm"], w["quality"] not in ("rest", "no_signal"), w["end_s"]]
        for w in done.windows
    ]
    assert {row[1] for row in rows} == {row[2] for row in rows} == {0, 1}


def test_streams_that_do_not_fit_are_refused(lsl, run_cli, monkeypatch):
    monkeypatch.setattr("semgnet.deploy.live._lsl._SEARCHES", 1)
    outlets = [
        outlet_of(lsl, ["RF"], source_id="left"),
        outlet_of(lsl, ["RF"], fs=0, source_id="right"),
        outlet_of(lsl, ["Cz"], name="cap", kind="EEG"),
        lsl.StreamOutlet(lsl.StreamInfo("cues", "Markers", 1, 0, "string", "")),
    ]
    for arguments, message in {
        ("leg",): "Streams found: 'arm', 'cap', 'cues'",
        ("arm",): "source id of one: 'left', 'right'",
        ("left", "--fs", 500): "says 1000 Hz",
        ("right",): "give it with --fs",
        ("cap",): "has the channels Cz",
        ("cues",): "holds text",
    }.items():
        done = run_cli("monitor", MODEL, "--lsl", *arguments)
        assert done.status == 2 and message in done.err
    outlets.clear()


def test_a_board_that_is_unplugged_and_returns_leaves_a_gap(board, watch, saved):
    signal = tiring(40, names=("RF", "VL"))
    lines = as_text(signal)

    def device():
        board.print(["RF (uV),VL (uV)", *lines[:4000], "12"], end="")
        wait_for_rows(saved, 4000)
        board.unplug()
        assert board.is_shut.wait(PATIENCE_S)
        time.sleep(1)
        board.plug_in()
        board.print(lines[4000:])

    done = watch(device, MODEL, "--serial", board.path, "--fs", FS, "--end", 40)
    kept = read_emg(saved)
    lost = int(np.isnan(kept.data[0]).sum())
    assert lost >= FS
    assert "is gone" in done.err and f"A gap of {lost / FS:.4g} s" in done.err
    expected = np.insert(signal.data, [4000] * lost, np.nan, axis=1)[:, :40_000]
    assert_saved(saved, replace(signal, data=expected))
    assert_as_predict(done.windows, MODEL, kept)


def test_the_saved_signal_survives_a_kill(saved):
    signal = tiring(6)
    data = signal.data.copy()
    data[:, 1000:1300] = np.nan
    lines = [f"{n / FS},{line}" for n, line in enumerate(as_text(signal)) if not 1000 <= n < 1300]
    start = [sys.executable, "-c", "from semgnet.cli.app import main; main()"]
    arguments = ["monitor", MODEL, "--fs", str(FS), "--save", saved]
    with subprocess.Popen([*start, *arguments], stdin=subprocess.PIPE, text=True) as process:
        try:
            print("time_s,RF (uV),VL (uV)", *lines, sep="\n", file=process.stdin, flush=True)
            wait_for_rows(saved, 6000)
        finally:
            process.kill()
    assert_saved(saved, replace(signal, data=data))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--serial", "absent"), "give it in Hz with --fs"),
        (("--serial", "absent", "--fs", FS), "absent: cannot be opened at 115200 baud"),
        (("--serial", "absent", "--lsl", "arm"), "one source"),
        (("--lsl", "arm", "--publish", "arm"), "another name"),
        (("--lsl", "arm", "--baud", 9600), "goes with --serial"),
        (("--lsl", "arm", "--start", 3), "for a replayed file"),
        (("--lsl", ""), "is empty"),
        (("--lsl", "arm", "--log", "kept", "--save", "kept"), "already uses that file"),
    ],
)
def test_mistakes_end_with_a_message(run_cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = run_cli("monitor", MODEL, *arguments)
    assert done.status == 2 and message in done.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("module", "extra"), [("pylsl", "lsl"), ("serial", "serial")])
def test_a_missing_extra_is_named(run_cli, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    done = run_cli("monitor", MODEL, f"--{extra}", "absent", "--fs", FS)
    assert done.status == 2 and f"semgnet[{extra}]" in done.err
