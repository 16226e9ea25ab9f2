"""A logger's lines give the same samples from a file as from a port."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from semgnet.deploy.live._inbox import Inbox
from semgnet.deploy.live._sources import TextSource
from semgnet.io import read_emg

X = np.rint(np.random.default_rng(0).normal(512, 60, (2, 3000)))
PAIRS = X.T.astype(int).tolist()
PLAIN = [f"{a},{b}" for a, b in PAIRS]
LABELLED = [f"RF:{a},VL:{b}" for a, b in PAIRS]
UNNAMED = ("column 1", "column 2")


def both(lines, tmp_path, fs=1000):
    """The recording from a file, after checking that a stream gives it too."""
    content = "".join(f"{line}\r\n" for line in lines).encode("latin-1")
    (path := tmp_path / "log.txt").write_bytes(content)
    with warnings.catch_warnings(action="ignore"):
        saved = read_emg(path, fs=fs)
    pieces = (content[at : at + 777] for at in range(0, len(content), 777))
    arrivals = [arrival for arrival in TextSource(Inbox(pieces), fs) if arrival.names]
    assert (arrivals[0].names, arrivals[0].unit) == (saved.names, saved.unit)
    assert_array_equal(np.hstack([arrival.samples for arrival in arrivals]), saved.data)
    return saved


def arriving(lines, stamp):
    return [stamp.format(f"14:02:{10 + n // 33 * 0.033:.3f}") + x for n, x in enumerate(lines)]


LOGS = {
    "labelled": (LABELLED, ("RF", "VL")),
    "labelled, begun mid-line": (["L:498", *LABELLED], ("RF", "VL")),
    "labelled with spaces": ([f"RF = {a}\tVL = {b}" for a, b in PAIRS], ("RF", "VL")),
    "Serial Monitor": (arriving(PLAIN, "{} -> "), UNNAMED),
    "Serial Monitor with titles": (arriving(["Ready", "RF,VL", *PLAIN], "{} -> "), ("RF", "VL")),
    "Serial Monitor, labelled": (arriving(LABELLED, "{} -> "), ("RF", "VL")),
    "terminal": (arriving([x.replace(",", " ") for x in PLAIN], "[2024-01-02 {}] "), UNNAMED),
    "stale lines": (["2,300", *PLAIN[:400], "boot", "RF (mV),VL (mV)", *PLAIN], ("RF", "VL")),
    "a greeting under the titles": (["RF,VL", "Starting now", *PLAIN], ("RF", "VL")),
    "spaces after commas": (["RF, VL", *(x.replace(",", ", ") for x in PLAIN)], ("RF", "VL")),
    "a row of units": (["RF,VL", "mV,mV", *PLAIN], ("RF", "VL")),
    "titles again": (["RF,VL", *PLAIN[:900], "RF,VL", *PLAIN[900:]], ("RF", "VL")),
    "reset": ([*PLAIN[:900], "reset", "# a remark", *PLAIN[900:]], UNNAMED),
    "decimal commas": (["RF;VL", *(f"{a},0;{b},0" for a, b in PAIRS)], ("RF", "VL")),
}


@pytest.mark.parametrize("form", LOGS)
def test_every_form_of_line(form, tmp_path):
    recording = both(LOGS[form][0], tmp_path)
    assert recording.names == LOGS[form][1]
    assert_array_equal(recording.data, X)


@pytest.mark.parametrize("lines", [PLAIN, LABELLED, [f"{n},{x}" for n, x in enumerate(PLAIN)]])
def test_a_garbled_line_is_one_missing_sample(lines, tmp_path):
    lines, expected = list(lines), X.copy()
    for at, line in {40: "9", 900: "5\xff\xfe1,4", 1500: lines[1500] + lines[1501]}.items():
        lines[at], expected[:, at] = line, np.nan
    assert_array_equal(both(lines, tmp_path).data, expected)


def arduino_millis(times_s):
    """An ATmega's timer ticks every 1.024 ms, and makes up for that by skipping a count."""
    return (times_s // 0.001024 * 1.024).astype(int)


@pytest.mark.parametrize("fs", [250, 500, 800, 976.5625, 1000, 2000, 4000])
def test_millis_that_skips_a_count_shows_only_true_gaps(fs, tmp_path):
    stamps = arduino_millis(3.00007 + np.arange(3000) / fs)
    lines = ["millis,RF,VL", *(f"{at},{x}" for at, x in zip(stamps, PLAIN, strict=True))]
    assert_array_equal(both(lines, tmp_path, fs).data, X)
    del lines[2001:2101]
    with warnings.catch_warnings(action="ignore"):
        (tmp_path / "gap.txt").write_text("\n".join(lines) + "\n")
        missing = np.isnan(read_emg(tmp_path / "gap.txt", fs=fs).data[0])
    assert (missing.argmax(), missing.sum()) == (2000, pytest.approx(100, abs=1))


def test_stale_and_garbled_stamps_are_no_gaps(tmp_path):
    stamps = np.r_[90_000:90_005, 0:2995]
    stamps[1500] = 15
    lines = [f"{at},{x}" for at, x in zip(stamps, PLAIN, strict=True)]
    assert_array_equal(both(["time_ms,RF,VL", *lines], tmp_path).data, X)
