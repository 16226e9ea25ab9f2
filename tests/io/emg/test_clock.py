import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_emg
from semgnet.io.emg._clock import fit_clock
from tests.io.samples import lines, write

RATES = [250, 512, 600, 800, 990, 1000, 1024, 1111.111, 1259.259, 1500, 1925.926, 2000, 2048, 4000]


@pytest.mark.parametrize("decimals", [2, 3, 4, 6])
@pytest.mark.parametrize("fs", RATES)
def test_rounded_stamps_give_the_rate_and_no_gap(fs, decimals):
    clock = fit_clock(np.round(np.arange(20_000) / fs, decimals), str)
    assert clock.slots is None
    assert clock.stray == 0
    assert clock.rate(1.0) == pytest.approx(fs, rel=1e-4 if fs % 1 else 0, abs=0)


@pytest.mark.parametrize("fs", [1000, 1925.926, 2000])
def test_stamps_that_get_coarser_as_they_grow(fs):
    exact = 95 + np.arange(30_000) / fs
    clock = fit_clock(np.array([float(f"{t:.6g}") for t in exact]), str)
    assert clock.slots is None
    assert clock.rate(1.0) == pytest.approx(fs, rel=1e-4)


@given(
    st.sampled_from(RATES), st.sampled_from([3, 4, 6]), st.integers(1, 9000), st.integers(20, 999)
)
def test_a_gap_is_found_to_the_sample(fs, decimals, start, length):
    slots = np.delete(np.arange(12_000), np.s_[start + 100 : start + 100 + length])
    clock = fit_clock(np.round(slots / fs, decimals), str)
    assert clock.slots.tolist() == slots.tolist()


@pytest.mark.parametrize("share", [0.0005, 0.05, 0.3])
@pytest.mark.parametrize("fs", [1000, 1925.926])
def test_samples_lost_one_by_one_do_not_lower_the_rate(fs, share):
    slots = np.flatnonzero(np.random.default_rng(0).random(20_000) > share)
    clock = fit_clock(np.round(slots / fs, 4), str)
    assert clock.slots.tolist() == (slots - slots[0]).tolist()
    assert clock.rate(1.0) == pytest.approx(fs, rel=1e-5)


def test_stamps_in_whole_seconds():
    assert fit_clock(np.floor(0.3 + np.arange(10_500) / 1000), str).rate(1.0) == 1000


def test_stamps_of_arrival_in_bursts_are_no_gaps():
    delays = np.repeat(np.random.default_rng(0).uniform(0, 0.008, 2000), 10)
    clock = fit_clock(np.arange(20_000) // 10 / 100 + delays, str)
    assert clock.slots is None
    assert clock.rate(1.0) == 1000


def test_a_rate_that_changes_is_refused_unless_fs_is_given(tmp_path):
    times = np.cumsum(np.repeat([0.001, 0.0012], 8000))
    noise = np.random.default_rng(0).normal(size=len(times))
    path = write(tmp_path / "x.csv", "time,emg\n" + lines(times, noise))
    with pytest.raises(InputError, match="too uneven"):
        read_emg(path)
    with pytest.warns(DataWarning, match="uneven"):
        assert read_emg(path, fs=1000).fs == 1000
