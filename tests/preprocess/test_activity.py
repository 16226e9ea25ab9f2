import numpy as np
import pytest

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_emg, read_study
from semgnet.preprocess.activity import active_mask, active_span, movement_cycles, resolve_span
from semgnet.recording import Recording
from semgnet.simulate import simulate_test
from tests.preprocess.made_up_emg import FS, efforts, hum, muscle

HOLD = efforts(40, [(8, 33)])
TIME_S = np.arange(40 * FS) / FS
HOLDS = {
    "plain": HOLD,
    "volts with an offset": 1e-4 * HOLD + 1.5,
    "hum": HOLD + hum(40, 60, power=1),
    "harmonics of hum": HOLD + hum(40, 120, power=0.2) + hum(40, 240, power=0.1),
    "envelope": np.convolve(np.abs(HOLD[0]), np.ones(100) / 100, "same"),
    "twitches": efforts(40, [(2, 2.4), (8, 33), (37, 37.5)]),
    "spike": HOLD + 500 * (TIME_S == 3),
    "pause": efforts(40, [(8, 11), (20, 33)]),
    "brief lifts after it": efforts(40, [(8, 18), *((t - 1, t) for t in range(21, 34, 3))]),
    "rising amplitude": HOLD * np.interp(TIME_S, [8, 33], [1, 4]),
    "gaps": np.where(np.isin(TIME_S // 2, [0, 9]), np.nan, HOLD),
    "dropout": np.where(TIME_S // 2 == 1, 0, HOLD + 2048),
    "dead neighbour": np.vstack([HOLD, 0 * HOLD]),
}


@pytest.mark.parametrize("case", HOLDS)
def test_the_span_of_a_hold(case):
    assert active_span(Recording(HOLDS[case], FS)) == pytest.approx((8, 33), abs=0.2)


@pytest.mark.parametrize("span", [(1, 119), (60, 63)])
def test_rest_may_be_a_sliver_or_nearly_all(span):
    assert active_span(Recording(efforts(120, [span]), FS)) == pytest.approx(span, abs=0.2)


@pytest.mark.parametrize("growth", [1, 3, 5, 0.3])
def test_work_throughout_keeps_its_whole_span_and_has_no_cycles(growth):
    recording = Recording(muscle(40) * np.interp(TIME_S, [0, 40], [1, growth]), FS)
    assert active_span(recording) == (0, 40)
    assert movement_cycles(recording).shape == (0, 2)


def test_the_mask_follows_each_effort():
    mask = active_mask(Recording(efforts(40, [(0, 10), (20, 30)]), FS))
    assert np.mean(mask == (TIME_S % 20 < 10)) > 0.99


def test_resolve_span():
    recording = Recording(HOLD, FS)
    assert resolve_span(recording, None, None) == (0, 40)
    assert resolve_span(recording, 5, 99) == (5, 40)
    assert resolve_span(recording, "auto", 20) == pytest.approx((8, 20), abs=0.2)
    assert resolve_span(recording, None, "auto") == pytest.approx((0, 33), abs=0.2)


@pytest.mark.parametrize("span", [(35, "auto"), (50, 60), (-1, 5), (np.nan, 5), (0, np.nan)])
def test_an_empty_span_is_refused(span):
    with pytest.raises(InputError, match="within 0 to 40 s"):
        resolve_span(Recording(HOLD, FS), *span)


def test_a_very_short_automatic_span_is_doubted():
    with pytest.warns(DataWarning, match="active span is only"):
        resolve_span(Recording(efforts(40, [(8, 11)]), FS), "auto", "auto")


@pytest.mark.parametrize("muscles", [("RF", "VL", "VM", "TA", "GA"), ("VL",), ("GA",)])
def test_each_pedal_turn_is_one_cycle(muscles):
    test = simulate_test(2, stage_s=10)
    recording, turns = test.emg.pick(muscles), test.top_dead_centres_s
    cycles = movement_cycles(recording)
    assert abs(len(cycles) - len(turns)) <= 1
    assert np.diff(cycles[1:-1]) == pytest.approx(np.diff(turns).mean(), rel=0.15)
    assert active_span(recording) == pytest.approx((0, recording.duration_s), abs=0.8)


@pytest.mark.parametrize(
    "spans",
    [
        [(start, start + 1) for start in (*range(3, 23, 2), *range(53, 73, 2))],
        [(2, 5), (21, 29), (33, 35.5), (60, 72)],
    ],
    ids=["two sets", "no rhythm"],
)
def test_each_cycle_holds_one_contraction(spans):
    cycles = movement_cycles(Recording(efforts(80, spans), FS))
    assert len(cycles) == len(spans)
    assert np.all((cycles - spans) * [-1, 1] > -0.2)


def test_a_burst_that_ends_with_the_recording_is_a_cycle():
    assert (
        len(movement_cycles(Recording(efforts(20, [(t, t + 1) for t in range(1, 20, 2)]), FS)))
        == 10
    )


def test_the_first_repetitions_count_though_the_later_ones_run_together():
    spans = [(2, 3), (5, 6), (8, 9), *((t, t + 1.5) for t in range(11, 30, 2))]
    assert active_span(Recording(efforts(35, spans), FS)) == pytest.approx((2, 30.5), abs=0.2)


def test_a_dropout_makes_no_cycles():
    assert len(movement_cycles(Recording(HOLDS["gaps"], FS))) == 0


def test_spans_of_real_holds(real_data):
    errors = [
        np.subtract(active_span(read_emg(row.emg_path)), (row.start_s - 1, row.end_s + 1))
        for row in read_study(real_data / "biceps-hold").rows[::4]
    ]
    assert np.median(np.abs(errors)) < 0.5
    assert np.mean(np.abs(errors) < 1.5) > 0.9
