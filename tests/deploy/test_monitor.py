import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.deploy import AlarmRule, FatigueMonitor
from semgnet.deploy.live._monitor import Watch
from semgnet.deploy.live._sources import Arrival
from semgnet.errors import InputError
from semgnet.labels._alarm import Alarm
from semgnet.recording import Recording
from tests.deploy.made_up import FS, tiring


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
@given(cuts=st.lists(st.integers(0, 8000), max_size=40), fs=st.sampled_from([FS, 1925.93]))
def test_any_chunking_gives_the_windows_of_predict(small_model, cuts, fs):
    data = tiring(6, fs=fs).data.copy()
    data[0, :2500] /= 50
    data[0, 4200:4230] = data[1, 3000:4100] = np.nan
    table = small_model.predict(Recording(data, fs))
    monitor = FatigueMonitor(small_model, fs, 2)
    windows = [w for chunk in np.split(data, sorted(cuts), axis=1) for w in monitor.push(chunk)]
    for column in ("start_s", "end_s", "label", "quality"):
        assert [getattr(window, column) for window in windows] == table[column].tolist()
    np.testing.assert_allclose([w.probability for w in windows], table["probability"], atol=1e-6)


@pytest.mark.parametrize(
    ("probabilities", "states"),
    [
        ([0.9, 0.1, 0.1, 0.9, 0.1, 0.1], "000000"),
        ([0.9, 0.1, 0.6, 0.5, 0.3, 0.5, 0.5], "0011111"),
        ([0.9, 0.9, 0.2, 0.9, 0.2, 0.9, 0.5, 0.9], "01110001"),
    ],
)
def test_the_alarm_takes_m_of_n_windows_with_hysteresis(probabilities, states):
    alarm, found = Alarm(AlarmRule(2, 3, on=0.6, off=0.3)), ""
    for probability in probabilities:
        alarm.push(probability)
        found += str(int(alarm.sounding))
    assert found == states


def test_a_lost_signal_holds_the_alarm_and_a_reset_ends_it(small_model):
    monitor = FatigueMonitor(small_model, FS, ["RF", "VL"], alarm=AlarmRule(4, 5))
    data = tiring(40).data
    assert not any(window.alarm for window in monitor.push(data[:, : 21 * FS]))
    lost = monitor.push(np.full((2, 5 * FS), np.nan))
    assert {(w.quality, w.alarm, w.label) for w in lost} == {("no_signal", False, 1)}
    assert monitor.push(data[:, 21 * FS : 25 * FS])[-1].alarm
    assert all(window.alarm for window in monitor.push(np.zeros((2, 5 * FS))))
    monitor.reset_baseline()
    assert not monitor.alarm
    anew = monitor.push(data[:, 25 * FS :])
    assert anew[0].start_s == 35
    assert not any(window.alarm for window in anew)


def test_a_driver_may_reuse_its_buffer(small_model):
    monitor, buffer, windows = FatigueMonitor(small_model, FS), np.empty(100), []
    for chunk in tiring(4, ["RF"]).data.reshape(-1, 100):
        buffer[:] = chunk
        windows += monitor.push(buffer)
    expected = small_model.predict(tiring(4, ["RF"]))["probability"]
    np.testing.assert_allclose([window.probability for window in windows], expected, atol=1e-6)


def test_loose_electrodes_are_remarked_on_once(small_model):
    data = tiring(30).data.copy()
    data[0, 3 * FS : 6 * FS] = 512
    data[1, 15 * FS :] += 3000 * np.sin(2 * np.pi * 50 * np.arange(15 * FS) / FS)
    watch = Watch(small_model, FS, AlarmRule(), None)
    events = [e for x in np.split(data, 30, 1) for e in watch.push(Arrival(x, ("RF", "VL"), None))]
    remarks = "\n".join(event for event in events if isinstance(event, str))
    for remark in ("[3.5 s] RF: no signal", "RF: the signal is back", "VL: mostly mains hum"):
        assert remarks.count(remark) == 1
    assert sum(not isinstance(event, str) for event in events) == 60


def test_mistaken_arguments_are_explained(small_model):
    with pytest.raises(InputError, match=r"give \(2, samples\)"):
        FatigueMonitor(small_model, FS, 2).push(np.zeros((100, 2)))
    for fs, channels in ((0, 1), (np.nan, 1), (500, 1), (FS, 0), (FS, ["A", "A"])):
        with pytest.raises(InputError):
            FatigueMonitor(small_model, fs, channels)
    for rule in ({"m": 6}, {"m": 0}, {"on": 0.2}, {"on": np.nan}):
        with pytest.raises(InputError, match="The alarm"):
            AlarmRule(**rule)
