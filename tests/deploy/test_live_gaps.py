"""Gaps from a device's timing, and the saved signal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.deploy.live import _serial
from semgnet.deploy.live._inbox import Inbox, Outage
from semgnet.deploy.live._saving import SavedSignal
from semgnet.deploy.live._sources import Arrival, TextSource, gap
from semgnet.deploy.live._timing import RateCheck, StampedSamples
from semgnet.io import read_emg
from tests.deploy.made_up import FS, as_text, tiring

SIGNAL = tiring(2)
LINES = as_text(SIGNAL)
NUMBERS = np.arange(20_000)


def placed(stamps, chunk=50):
    """The samples' own positions in `stamps`, with NaN where a gap was found."""
    finder, stamped = StampedSamples(FS), np.vstack([stamps, np.arange(len(stamps))])
    chunks = np.split(stamped, range(chunk, len(stamps), chunk), axis=1)
    pieces = [piece for part in chunks for piece in finder.push(part)] + finder.flush()
    return np.hstack([np.full(p, np.nan) if isinstance(p, int) else p[0] for p in pieces])


def on_arrival(delays_s):
    """Stamps as LSL makes them by default: that of a chunk of 50, counted back by the rate."""
    return NUMBERS / FS + np.repeat(delays_s, 50)


@given(st.integers(1, 9000), st.integers(1, 5000), st.integers(1, 700), st.integers(20, 3000))
def test_a_devices_own_stamps_show_every_lost_sample(first, lost, apart, chunk):
    is_kept = np.ones(len(NUMBERS), dtype=bool)
    is_kept[first + 9 : first + 9 + lost] = is_kept[first + 9 + lost + apart] = False
    found = placed(86_400 + NUMBERS[is_kept] / FS, chunk)
    assert np.array_equal(np.isfinite(found), is_kept)
    assert np.array_equal(found[is_kept], np.arange(is_kept.sum()))


@pytest.mark.parametrize(
    "delays_s",
    [
        np.random.default_rng(0).exponential(0.02, 400),
        np.cumsum(np.random.default_rng(0).uniform(0, 0.004, 400)),
        np.r_[np.zeros(100), np.linspace(5, 0, 101), np.zeros(199)],
        -0.049 * np.arange(400),
    ],
    ids=["jitter", "a slow sender", "a stall and a burst", "faster than real time"],
)
def test_late_samples_are_not_lost_ones(delays_s):
    assert np.array_equal(placed(on_arrival(delays_s)), NUMBERS)


def test_a_loss_shows_through_jitter():
    stamps = on_arrival(np.random.default_rng(0).uniform(0, 0.02, 400))
    missing = np.flatnonzero(np.isnan(placed(np.delete(stamps, np.s_[5000:5500]))))
    assert missing[0] == 5000 and len(missing) == pytest.approx(500, abs=20)


@pytest.mark.parametrize(
    ("stamp", "is_same_clock", "lost"), [(13, True, 2999), (0, True, 4999), (13, False, 4999)]
)
def test_an_outage_is_timed_by_the_stamps_if_they_run_on(stamp, is_same_clock, lost):
    finder = StampedSamples(FS)
    finder.push(np.array([[9.999, 10], [0, 0]]))
    assert finder.resume(stamp, 5, is_same_clock) == lost


@pytest.mark.parametrize(("first_stamp", "lost"), [(None, 3000), (1250, 250), (1000, 0), (0, 3000)])
def test_an_outage_of_a_serial_line_is_timed_by_its_clock_column_if_that_runs_on(first_stamp, lost):
    def text(lines, first):
        stamps = [f"{first + n}," if first_stamp is not None else "" for n in range(len(lines))]
        return "".join(f"{a}{b}\n" for a, b in zip(stamps, lines, strict=True)).encode()

    items = [text(LINES[:1000], 0) + b"7", Outage(3.0), text(LINES[1000:], first_stamp or 0)]
    arrivals = [a for a in TextSource(Inbox(iter(items)), FS, is_serial=True) if a.names]
    expected = np.insert(SIGNAL.data, [1000] * lost, np.nan, axis=1)
    np.testing.assert_array_equal(np.hstack([a.samples for a in arrivals]), expected)
    assert any("gap of" in note for a in arrivals for note in a.notes) == bool(lost)


def test_a_night_without_input_is_not_filled_in():
    arrivals = list(gap(8 * 3600 * 10, 10, ("RF",), None))
    assert "up to 600 s" in arrivals[0].notes[0]
    assert sum(arrival.samples.size for arrival in arrivals) == 6000


@pytest.mark.parametrize(
    ("waiting", "pieces", "kept"),
    [
        (1, [b"0", b"9\r\n511\r\n", b"508"], b"\r\n511\r\n508"),
        (1, [b"RF,VL\n", b"1,2"], b"RF,VL\n1,2"),
        (0, [b"509\r\n"], b"509\r\n"),
    ],
)
def test_a_line_that_began_before_the_port_opened_is_dropped(waiting, pieces, kept):
    items = _serial._read(Port(pieces, waiting), "port", 9600)
    assert b"".join(next(items) or b"" for _ in pieces) == kept


class Port:
    def __init__(self, pieces, waiting=0):
        self.in_waiting, self.rest = waiting, iter(pieces)

    def read(self, size):
        piece = next(self.rest, b"")
        if isinstance(piece, Exception):
            raise piece
        return piece

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        pass


@pytest.mark.parametrize(
    ("pieces", "kept"), [([b"1\n50", b"9\n2\n"], b"\n2\n"), ([b"1\n", b"509\n"], b"509\n")]
)
def test_the_rest_of_a_line_that_a_stall_cut_is_dropped(pieces, kept, monkeypatch):
    monkeypatch.setattr(_serial, "SILENCE_S", -1)
    items = _serial._read(Port(pieces), "port", 9600)
    _, outage, content = (next(items) for _ in range(3))
    assert (type(outage), content) == (Outage, kept)


def test_a_port_that_is_still_starting_is_tried_again(monkeypatch):
    termios, serial = pytest.importorskip("termios"), pytest.importorskip("serial")
    attempts = iter([termios.error(5, "Input/output error"), Port([b"7\n"])])
    monkeypatch.setattr(serial, "Serial", lambda *_, **__: Port(attempts).read(1))
    items = _serial._read(Port([OSError()]), "port", 9600)
    assert [item for _ in range(5) if (item := next(items))][1:] == ["port is open again.", b"7\n"]


@pytest.mark.parametrize(("per_second", "remarks"), [(990, 0), (870, 1)])
def test_a_wrong_rate_is_reported_once(per_second, remarks):
    check = RateCheck(FS)
    notes = [note for tick in range(400) for note in check.push(per_second // 10, tick / 10)]
    assert [note[:17] for note in notes] == ["About 870 samples"] * remarks


def save(path, data, names, unit, fs=FS):
    file = SavedSignal(path, fs, None)
    for part in np.array_split(data, 7, axis=1):
        file.add(Arrival(part, names, unit))
    file.close()


@pytest.mark.parametrize(
    ("names", "unit", "fs"),
    [
        (("EMG",), None, 2148.148148148148),
        (("=1+1", 'a,"b";c'), "ADC counts", 1000),
        (("force", "time", "1"), "mV", 1925.926),
        (("Bíceps (left)", "# 2"), "uV", 2000),
    ],
)
def test_the_saved_signal_keeps_rate_names_unit_and_gaps(tmp_path, names, unit, fs):
    data = tiring(3, names).data.copy()
    data[:, :1500] = data[0, 2000:2003] = np.nan
    save(tmp_path / "saved", data, names, unit, fs)
    kept = read_emg(tmp_path / "saved")
    assert (kept.fs, kept.names, kept.unit) == (fs, names, unit)
    np.testing.assert_array_equal(kept.data, data)
    assert ",=" not in (tmp_path / "saved").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
def test_a_saved_signal_cut_at_any_byte_gives_only_whole_samples(tmp_path):
    save(path := tmp_path / "saved", SIGNAL.data[:, :100], SIGNAL.names, "uV")
    content = path.read_bytes()
    for cut in range(1, 60):
        path.write_bytes(content[:-cut])
        kept = read_emg(path).data
        assert kept.shape[1] >= 97
        np.testing.assert_array_equal(kept, SIGNAL.data[:, : kept.shape[1]])
