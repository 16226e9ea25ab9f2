import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage, signal, stats

from semgnet.preprocess.activity import active_mask, active_span, movement_cycles
from semgnet.preprocess.duplicates import find_duplicates, fingerprint
from semgnet.preprocess.quality import check_recording
from semgnet.recording import Recording
from tests.preprocess.made_up_emg import FS, efforts, hum, muscle


def kinds(x, fs=FS):
    return [finding.kind for finding in check_recording(Recording(x, fs))]


@pytest.mark.parametrize("seconds", [0.2, 1, 2, 5, 30])
def test_sound_recordings_give_no_finding(seconds):
    assert kinds(muscle(seconds, channels=40)) == []


def test_a_coarse_converter_an_offset_and_rest_are_no_fault():
    assert kinds(np.round(3 * muscle(20)) + 128) == []
    assert kinds(efforts(20, [(9, 10)])) == []


@pytest.mark.parametrize("scale", [1e-6, 1e3])
@pytest.mark.parametrize(("low", "tails"), [(-2, 2), (None, 1)])
def test_clipped_share_is_the_gaussian_tail_in_any_unit(scale, low, tails):
    (finding,) = check_recording(Recording(scale * np.clip(muscle(60), low, 2), FS))
    assert finding.kind == "clipping"
    assert finding.share == pytest.approx(tails * stats.norm.sf(2), rel=0.1)


@pytest.mark.parametrize(("hertz", "mains"), [(50, 50), (49.8, 50), (60, 60), (180, 60)])
def test_hum_is_named_and_measured(hertz, mains):
    (finding,) = check_recording(Recording(muscle(30) + hum(30, hertz, power=0.25), FS))
    assert f"{mains} Hz notch" in finding.message
    assert finding.share == pytest.approx(0.2, abs=0.03)


def test_faint_hum_and_other_lines_pass():
    assert kinds(muscle(30) + hum(30, 50, power=0.01)) == []
    assert kinds(muscle(30) + hum(30, 80, power=1)) == []


@pytest.mark.parametrize(("value", "kind"), [(np.nan, "gaps"), (np.inf, "gaps"), (0.0, "flat")])
def test_dropouts_are_placed_on_the_files_clock(value, kind):
    x = muscle(20, channels=2) + 100
    x[1, 2000:2200] = x[1, 7000:7800] = value
    (finding,) = check_recording(Recording(x, FS, ("VL", "VM")), start_s=10)
    assert (finding.kind, finding.channel, finding.share) == (kind, "VM", pytest.approx(0.05))
    assert "1 s in 2 stretches (the longest 0.8 s at 17.0 s)" in finding.message


def test_one_missing_sample_hides_no_other_fault():
    x = np.clip(muscle(20) + hum(20, 60, power=0.5), -3, 3)
    x[0, 5] = np.nan
    assert kinds(x) == ["gaps", "clipping", "hum"]


def test_a_dead_channel_is_reported_once():
    x = muscle(5, channels=5)
    x[0], x[1], x[2, 20:], x[3] = 7.0, np.nan, 0.0, np.sign(x[3])
    assert kinds(x) == ["dead"] * 4


RAW = efforts(20, [(3, 17)])[0]
SMOOTH = ndimage.gaussian_filter1d(np.abs(RAW), 30)
SLOW = signal.sosfilt(
    signal.butter(2, 5, fs=FS, output="sos"), np.random.default_rng(1).normal(size=RAW.size)
)


@pytest.mark.parametrize(
    ("x", "word"),
    [
        (np.abs(RAW), "rectified"),
        (RAW.clip(0), "rectified"),
        (np.round(100 * np.abs(RAW)) + 512, "rectified"),
        (SMOOTH, "an envelope"),
        (SMOOTH - SMOOTH.mean(), "an envelope"),
        (np.sqrt(ndimage.uniform_filter1d(RAW**2, 50)), "an envelope"),
        (
            np.round(400 * SMOOTH + 40 + np.random.default_rng(0).normal(size=RAW.size)),
            "an envelope",
        ),
    ],
)
def test_a_processed_signal_is_named_and_is_no_other_fault(x, word):
    (finding,) = check_recording(Recording(x, FS))
    assert finding.kind == "envelope"
    assert f"is {word}" in finding.message


@pytest.mark.parametrize(
    "x", [RAW - RAW.min(), RAW + np.linspace(10, 900, RAW.size), RAW + 2 * SLOW / SLOW.std() + 20]
)
def test_raw_emg_with_an_offset_drift_or_artefact_is_no_envelope(x):
    assert kinds(x) == []


def test_a_slowly_sampled_envelope_is_one_too():
    assert kinds(SMOOTH[::20], fs=50) == ["low_rate", "envelope"]


@pytest.mark.parametrize(("stride", "count"), [(1, 400), (1, 900), (10, 60)])
def test_a_short_envelope_is_one_too(stride, count):
    assert "envelope" in kinds(SMOOTH[1000::stride][:count], fs=FS / stride)


def test_a_low_rate_is_reported_once_for_all_channels():
    assert kinds(muscle(5, channels=3), fs=250) == ["low_rate"]
    assert kinds(muscle(5), fs=999.9) == []


@pytest.mark.filterwarnings("error")
@given(
    arrays(float, st.tuples(st.integers(1, 2), st.integers(0, 400)), elements=st.floats(width=32)),
    st.sampled_from([0.01, 1, 30, 100, 200, 1000, 1e5]),
)
def test_any_array_gets_an_answer_within_its_bounds(x, fs):
    recording = Recording(x, fs)
    assert all(0 <= finding.share <= 1 for finding in check_recording(recording))
    assert active_mask(recording).shape == x.shape[1:]
    for start, end in [active_span(recording), *movement_cycles(recording)]:
        assert 0 <= start <= end <= recording.duration_s + 1e-9
    other = fingerprint(Recording(muscle(1), FS))
    assert find_duplicates({"a": fingerprint(recording), "b": other}) == []


def test_hum_is_no_fault_under_its_own_notch():
    noise = np.random.default_rng(0).standard_normal(20_000)
    humming = Recording(noise + np.sin(2 * np.pi * 60 * np.arange(noise.size) / 2000), 2000)
    kinds = [[f.kind for f in check_recording(humming, notch_hz=hz)] for hz in (None, 50, 60)]
    assert kinds == [["hum"], ["hum"], []]
