import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.deploy.live import _sources as sources
from semgnet.deploy.live._inbox import Inbox
from semgnet.deploy.live._sources import TextSource, read_stream, replay
from semgnet.deploy.live._text import LineParser, LineSplitter
from semgnet.errors import InputError
from tests.deploy.made_up import FS, as_text, tiring

SIGNAL = tiring(2)
LINES = as_text(SIGNAL)
STAMPED = [f"{number / FS:.3f},{line}" for number, line in enumerate(LINES)]


def parse(lines, channels=(), fs=FS):
    parser = LineParser(fs, channels)
    samples = parser.push(lines, last=True)
    return samples, parser.columns, " ".join(parser.take_notes())


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        (LINES, ["column 1", "column 2"]),
        (["RF (mV),VL (mV)", *LINES], ["RF", "VL"]),
        (["Logger 2 ready", "RF\tRF", *as_text(SIGNAL, "\t")], ["RF", "RF (2)"]),
        (["booting"] * 700 + as_text(SIGNAL, "  "), ["column 1", "column 2"]),
        ([line.replace(".", ",") + ";" for line in as_text(SIGNAL, ";")], ["column 1", "column 2"]),
        (['"time_s","RF","VL"', *STAMPED], ["RF", "VL"]),
        (["17.2", *STAMPED], ["column 2", "column 3"]),
        ([f"{n % 256},{line}" for n, line in enumerate(LINES)], ["column 2", "column 3"]),
        (["at,RF,VL,force (N)", *(f"12:00:01,{line},7" for line in LINES)], ["RF", "VL"]),
    ],
)
def test_loggers_layouts_give_the_same_samples(lines, names):
    samples, columns, _ = parse(lines)
    assert list(columns.muscles) == names
    assert np.array_equal(samples, SIGNAL.data)


def test_channels_are_picked_by_title_or_number_or_named():
    assert np.array_equal(parse(["t,RF,VL", *STAMPED], ["vl", "2"])[0], SIGNAL.data[::-1])
    assert parse(STAMPED, ["left", "right"])[1].muscles == {"left": 1, "right": 2}
    for channels in (["TA", "GA"], ["RF", "RF"]):
        with pytest.raises(InputError, match="has the columns RF, VL"):
            parse(["RF,VL", *LINES], channels)


@pytest.mark.parametrize("good", [LINES, STAMPED])
def test_a_bad_line_is_one_missing_sample(good):
    lines, expected = list(good), SIGNAL.data.copy()
    for at, line in {5: "1.2.3,4,x", 900: "\x1b[2J", 901: "1,2,3,4"}.items():
        lines[at], expected[:, at] = line, np.nan
    samples, _, notes = parse(lines)
    assert np.array_equal(samples, expected, equal_nan=True)
    assert notes == "3 bad lines skipped, such as '1,2,3,4'."


def test_a_clock_shows_gaps_but_a_garbled_stamp_is_none():
    lines, expected = list(STAMPED), SIGNAL.data.copy()
    lines[700], lines[800] = f"9999,{LINES[700]}", f"0.1,{LINES[800]}"
    del lines[1000:1250], lines[100:102]
    expected[:, 1000:1250] = expected[:, 100:102] = np.nan
    samples, _, notes = parse(lines)
    assert np.array_equal(samples, expected, equal_nan=True)
    assert "gap of 0.252 s" in notes


def test_a_clock_exposes_a_wrong_rate_and_bursts_are_no_gaps():
    assert "runs at 1000 Hz, but --fs is 2000" in parse(["time_s,A,B", *STAMPED], fs=2000)[2]
    bursts = [f"{n // 32 * 0.032 + n % 32 * 1e-5},{line}" for n, line in enumerate(LINES)]
    samples, _, notes = parse(bursts)
    assert np.array_equal(samples, SIGNAL.data)
    assert "too uneven" in notes


@given(st.lists(st.binary(min_size=1, max_size=30) | st.text("0129.,e-inf\n", min_size=1)))
def test_no_bytes_stop_a_stream(pieces):
    splitter, parser = LineSplitter(), LineParser(FS)
    parser.push(STAMPED[:600])
    for piece in pieces:
        parser.push(splitter.push(piece if isinstance(piece, bytes) else piece.encode()))
    samples = parser.push(splitter.push("\r\n".join(["", *STAMPED[600:], ""]).encode()))
    assert np.array_equal(samples[:, -1000:], SIGNAL.data[:, -1000:])


def test_a_reset_line_falls_between_its_samples():
    text = "\n".join([*LINES[:1200], "# a remark", "", "reset", *LINES[1200:]])
    arrivals = [
        arrival for arrival in TextSource(Inbox(iter([text.encode()])), FS) if arrival.names
    ]
    reset = [arrival.reset for arrival in arrivals].index(True)
    assert sum(arrival.samples.shape[1] for arrival in arrivals[:reset]) == 1200
    assert np.array_equal(np.hstack([arrival.samples for arrival in arrivals]), SIGNAL.data)


def test_silence_is_reported_and_waited_out(monkeypatch):
    monkeypatch.setattr("semgnet.deploy.live._inbox.SILENCE_S", 0.0)
    outlet, inlet = os.pipe()
    with os.fdopen(outlet, "rb", buffering=0) as stream:
        arrivals = iter(TextSource(Inbox(read_stream(stream)), FS))
        assert "No input is arriving" in next(arrivals).notes[0]
        os.write(inlet, "\n".join(LINES[:50]).encode())
        os.close(inlet)
        rest = list(arrivals)
    assert any("Input is back" in note for arrival in rest for note in arrival.notes)
    assert np.array_equal(rest[-1].samples, SIGNAL.data[:, :50])


@pytest.mark.parametrize(("speed", "seconds"), [(1, 2), (4, 0.5), (0, 0)])
def test_a_replay_keeps_its_pace(monkeypatch, speed, seconds):
    slept = []
    monkeypatch.setattr(sources.time, "sleep", slept.append)
    monkeypatch.setattr(sources.time, "monotonic", lambda: sum(slept))
    assert np.array_equal(np.hstack([a.samples for a in replay(SIGNAL, speed)]), SIGNAL.data)
    assert sum(slept) == pytest.approx(seconds)
