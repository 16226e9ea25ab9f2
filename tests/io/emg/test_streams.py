"""Streams, groups and arrays share one clock, and only those that are used have to be sound."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_channels, read_emg
from semgnet.io.emg._stamps import lost_before, rough_rate, steady_rate
from tests.io.samples import (
    EMG,
    FORCE,
    FS,
    TIMES,
    N,
    lines,
    write,
    write_matlab,
    write_tdms,
    write_xdf,
    xdf_stream,
)

pytestmark = pytest.mark.filterwarnings("error::semgnet.errors.DataWarning")

ROWS = np.arange(20_000)
X = np.random.default_rng(0).normal(size=(1, len(ROWS)))
STREAM = xdf_stream("EMG", FS, "VL")


def force_of(path, **options):
    """The force here is the time at which it was measured, from the EMG's first sample."""
    with pytest.warns(DataWarning):
        force = read_emg(path, channels=["Force"], **options)
    return force.data[0], np.arange(force.data.shape[1]) / force.fs


def xdf_with_force(path, times):
    force = (xdf_stream("Force", 100, "Force", name="Cell"), 50 + times, [times])
    return write_xdf(path, force, (STREAM, 50 + ROWS / FS, X))


def tdms_with_offset(path, times):
    axis = {"wf_xunit_string": "ms", "wf_increment": 1.0, "wf_start_offset": 7000.0}
    force = axis | {"wf_increment": 10.0, "wf_start_offset": 7000 + 1000 * times[0]}
    return write_tdms(path, ("a", "VL", X[0], axis), ("b", "Force", times, force))


def tdms_with_moments(path, times):
    start = np.datetime64("2024-05-06T07:08:09", "us")
    emg = {"wf_increment": 1 / FS, "wf_start_time": start}
    force = {"wf_increment": 0.01, "wf_start_time": start + round(1e6 * times[0])}
    return write_tdms(path, ("a", "VL", X[0], emg), ("a", "Force", times, force))


def spike2(path, times):
    emg = {"title": "VL", "interval": 1 / FS, "start": 9.0, "values": X[0]}
    force = {"title": "Force", "interval": 0.01, "start": 9 + times[0], "values": times}
    return write_matlab(path, {"VL": emg, "Force": force})


@pytest.mark.parametrize("start_s", [-2, 3])
@pytest.mark.parametrize("writer", [xdf_with_force, tdms_with_offset, tdms_with_moments, spike2])
def test_a_force_that_starts_at_another_time_is_on_the_emgs_clock(writer, start_s, path):
    writer(path, start_s + np.arange(1500) / 100)
    assert_array_equal(read_emg(path).data, X)
    found, times = force_of(path)
    assert_allclose(found, np.where(times < start_s, np.nan, times), atol=1e-6)


@pytest.mark.parametrize(
    "steps", [np.full(1500, 1 / 103), np.repeat([0.01, 0.016], 700)], ids=["fast", "changing"]
)
def test_a_force_that_is_off_its_rate_stays_in_step(steps, path):
    found, times = force_of(xdf_with_force(path, np.cumsum(steps) - 1))
    assert_allclose(found, times, atol=0.025)


def test_a_force_keeps_step_with_an_emg_clock_that_is_a_little_fast(path):
    times = np.arange(-100, 1990) / 100
    force = (xdf_stream("Force", 100, "Force"), 86_400 + times, [times * 1.004])
    write_xdf(path, (STREAM, 86_400 + ROWS / 1004, X), force)
    assert read_emg(path).fs == FS
    assert_allclose(*force_of(path), atol=0.011)


def test_a_force_from_another_time_is_refused_only_if_it_is_used(path):
    xdf_with_force(path, 900 + np.arange(1500) / 100)
    assert_array_equal(read_emg(path).data, X)
    with pytest.raises(InputError, match=r"'Force' starts 900 s after the EMG"):
        read_emg(path, channels=["Force"])


def test_trials_in_tdms_groups_each_start_at_zero(path):
    facts = [{"wf_increment": 1 / FS, "wf_start_offset": at} for at in (0.0, 600.0)]
    write_tdms(path, ("a", "VL", EMG[0], facts[0]), ("b", "VL", EMG[1], facts[1]))
    with pytest.warns(DataWarning):
        assert_array_equal(read_emg(path, channels=["group 2"]).data, EMG[1:])


@pytest.mark.parametrize(
    ("fs", "stamps"),
    [
        (90, np.sort(np.random.default_rng(1).uniform(0, 20, 1400))),
        (10_000, np.array([0.2, 1.1, 7.0, 19.5])),
        (0, np.array([3.0, 9.0])),
        (100, np.linspace(20, 0, 2000)),
        (100, np.zeros(2000)),
        (100, np.r_[np.arange(500) / 100, 1e9]),
    ],
    ids=["off its rate", "markers with a rate", "events", "backwards", "stuck", "a leap"],
)
def test_a_stream_that_nobody_asked_for_is_not_checked(fs, stamps, path):
    other = (xdf_stream("Position", fs, name="Tracker"), stamps, [np.arange(len(stamps)) % 3])
    assert_array_equal(read_emg(write_xdf(path, other, (STREAM, ROWS / FS, X))).data, X)


def test_an_emg_stream_has_the_rate_of_its_stamps(path):
    write_xdf(path, (STREAM, ROWS / 1015, X))
    with pytest.warns(DataWarning, match="'Amp' states 1000 Hz, but its time stamps show 1015"):
        assert [read_emg(path, fs=fs).fs for fs in (None, 1015, 1000)] == [1015, 1015, 1000]
    write_xdf(path, (STREAM, ROWS / 100, X), (xdf_stream("EMG", FS, "RF", name="B"), ROWS / FS, X))
    with pytest.raises(InputError, match="'Amp' states 1000 Hz, but its time stamps show 100 Hz"):
        read_emg(path)
    assert read_emg(path, channels=["B"]).names == ("RF",)


@given(
    st.sampled_from([990, 1000, 1015]),
    st.sampled_from([0, 0.002, 0.02]),
    st.integers(500, 17_000),
    st.integers(500, 18_000),
    st.integers(200, 3000),
)
def test_a_loss_is_found_beside_a_stall_and_through_jitter(fs, jitter_s, stall, at, lost):
    slots = ROWS + lost * (at <= ROWS)
    delays_s = np.repeat(np.random.default_rng(0).uniform(0, jitter_s, 1000), 20)
    stamps = slots / fs + delays_s
    if abs(stall - at) > 700:
        stamps[stall : stall + 600] = stamps[stall + 600]
    found = lost_before(stamps, rough_rate(stamps), 3.0)
    assert np.flatnonzero(found).tolist() == [at]
    assert found[at] == pytest.approx(lost, abs=1 + 1500 * jitter_s)
    assert steady_rate(stamps, ROWS + np.cumsum(found)) == pytest.approx(fs, rel=2e-3)


def test_a_stamp_that_is_far_too_early_is_no_loss():
    stamps = ROWS / FS
    stamps[7000] -= 2
    assert not lost_before(stamps, FS, 3.0).any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "time,RF,Force\n" + lines(TIMES, EMG[0], FORCE).replace(f",{FORCE[70]}\n", ",OVER\n"),
            "OVER",
        ),
        ("time,RF,time,Force\n" + lines(TIMES, EMG[0], np.roll(TIMES, 70), FORCE), "backwards"),
        ("time,RF,time,Force\n" + lines(TIMES, EMG[0], TIMES + 5000, FORCE), "after the EMG"),
    ],
    ids=range(3),
)
def test_a_faulty_column_is_refused_only_if_it_is_used(text, message, path):
    assert_array_equal(read_emg(write(path, text)).data, EMG[:1])
    with pytest.warns(DataWarning, match=f"Force cannot be used.*{message}"):
        assert read_channels(path)[0].is_emg
    with pytest.raises(InputError, match=message):
        read_emg(path, channels=["RF", "Force"])


def test_a_sparse_column_does_not_contradict_the_rate_of_the_rows(path):
    rows = (f"{x},{'' if i % 10 else FORCE[i]}\n" for i, x in enumerate(EMG[0]))
    write(path, "EMG,Force\n" + "".join(rows))
    assert [(c.fs, len(c.samples)) for c in read_channels(path, fs=FS)] == [(FS, N), (100, 20)]
    with pytest.raises(InputError, match="rate is unknown"):
        read_emg(path)


def test_a_boards_short_rows_may_be_a_sparse_column(path):
    counts = np.rint(512 + 300 * EMG[0])
    rows = (f"{x:.0f}{'' if i % 2 else ',50'}\n" for i, x in enumerate(counts))
    muscle, force = read_channels(write(path, "EMG,Force\n" + "".join(rows)), fs=FS)
    assert_array_equal(muscle.samples, counts)
    assert force.fs == FS / 2


def test_muscles_without_a_rate_take_fs_beside_a_force_that_has_one(path):
    write_tdms(path, ("a", "VL", EMG[0]), ("a", "Force", FORCE[::10], {"wf_increment": 0.01}))
    with pytest.raises(InputError, match="VL cannot be read: the sampling rate is unknown"):
        read_emg(path)
    assert [channel.fs for channel in read_channels(path, fs=FS)] == [FS, 100]


@pytest.mark.parametrize("writer", [tdms_with_offset, spike2, xdf_with_force])
def test_a_rate_that_contradicts_a_header_is_refused_with_advice_that_works(writer, path):
    with pytest.raises(InputError, match=r"Leave fs out\.$"):
        read_emg(writer(path, np.arange(1500) / 100), fs=2000)
