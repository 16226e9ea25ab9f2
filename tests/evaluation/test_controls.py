import numpy as np
import pandas as pd
import pytest
from scipy import signal
from sklearn.metrics import balanced_accuracy_score

from semgnet.data._augmentation import steady_control
from semgnet.data._cohort import mf_drop
from semgnet.evaluation._controls import control_probabilities
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from semgnet.recording import Recording
from tests.tiring import hold

FS = 1000


def holds(onsets_s, length_s=40):
    elapsed = np.arange(0.5, length_s)
    tables = [
        pd.DataFrame({"subject": person, "elapsed_s": elapsed, "truth": (elapsed >= onset) * 1})
        for person, onset in enumerate(onsets_s)
    ]
    table = pd.concat(tables, ignore_index=True)
    return table.assign(mf_drop=table["truth"] + np.random.default_rng(0).normal(0, 1, len(table)))


@pytest.mark.parametrize(
    ("column", "control"), [("elapsed_s", "clock_probability"), ("mf_drop", "mf_drop_probability")]
)
def test_no_other_threshold_scores_higher_on_the_training_people(column, control):
    table = holds([8, 30, 36], 40)
    table["mf_drop"] = (table["mf_drop"] * 3).round()

    def score(labels):
        people = table.assign(label=labels).groupby("subject")
        return np.mean([balanced_accuracy_score(own["truth"], own["label"]) for _, own in people])

    best = max(score(table[column] >= cut) for cut in table[column].unique())
    assert score(control_probabilities(table, table)[control] >= 0.5) == pytest.approx(best)


def test_controls_read_nothing_of_the_test_table_but_its_two_inputs():
    test = pd.DataFrame({"elapsed_s": [19.5, 20.5, 99], "mf_drop": [np.nan, 0, 9]}, index=[7, 7, 2])
    scored = control_probabilities(holds([20, 20]), test)
    assert list(scored.index) == [7, 7, 2]
    assert list(scored["clock_probability"] >= 0.5) == [False, True, True]
    missing, none, large = scored["mf_drop_probability"]
    assert missing == none < 0.5 < large


def test_controls_without_information_are_constant():
    train = holds([30, 30]).assign(mf_drop=np.nan)
    assert np.allclose(control_probabilities(train, train)["mf_drop_probability"], 0.5)
    assert (control_probabilities(holds([99]), train) == 0).all(axis=None)


@pytest.fixture(scope="module")
def tiring():
    """Six seconds around 100 Hz, then a louder, slower signal; an offset throughout."""
    noise = np.random.default_rng(1).normal(size=120 * FS)
    fresh, tired = (
        signal.sosfilt(signal.butter(4, band, "bandpass", fs=FS, output="sos"), noise)
        for band in ((60, 140), (20, 50))
    )
    samples = np.r_[fresh[: 6 * FS], 9 * tired[6 * FS :]]
    return Recording(np.stack([samples + 50, 3 * samples]), FS, ("a", "b"), "uV")


def test_control_keeps_the_openings_amplitude_and_spectrum_to_its_end(tiring):
    control = steady_control(tiring, 6, seed=0)
    assert (control.data.shape, control.fs, control.names, control.unit) == (
        (2, 120 * FS),
        FS,
        ("a", "b"),
        "uV",
    )
    opening = tiring.data[:, : 6 * FS]
    frequencies, expected = signal.welch(opening, FS, nperseg=100)
    band = (frequencies >= 60) & (frequencies <= 140)
    for part in np.split(control.data, 4, axis=1):
        assert part.std(axis=1) == pytest.approx(opening.std(axis=1), rel=0.05)
        assert part.mean(axis=1) == pytest.approx(opening.mean(axis=1), abs=0.05)
        assert signal.welch(part, FS, nperseg=100)[1][:, band] == pytest.approx(
            expected[:, band], rel=0.25
        )
    assert control.data[:, :500].std(axis=1) == pytest.approx(opening.std(axis=1), rel=0.25)


def test_control_never_repeats(tiring):
    samples = steady_control(tiring, 6, seed=0).data[1]
    correlation = signal.correlate(samples, samples)[len(samples) - 1 :]
    assert np.abs(correlation[FS // 2 :]).max() < 0.2 * correlation[0]


def test_control_depends_on_the_seed_and_the_opening_only(tiring):
    changed = tiring.data.copy()
    changed[:, 6 * FS :] = 0
    control = steady_control(tiring, 6, seed=0).data
    assert np.array_equal(steady_control(Recording(changed, FS), 6, seed=0).data, control)
    assert not np.allclose(steady_control(tiring, 6, seed=1).data, control)


def test_control_of_gaps_flat_lines_and_short_recordings():
    data = np.random.default_rng(5).normal(size=(4, 3 * FS))
    data[0, :FS], data[1], data[2], data[3, 1:] = np.nan, np.nan, 7, np.nan
    control = steady_control(Recording(data, FS), 6, seed=0).data
    assert control[0].std() == pytest.approx(1, rel=0.1)
    assert np.isnan(control[1]).all()
    assert (control[2] == 7).all()
    assert (control[3] == data[3, 0]).all()


def test_the_drop_in_median_frequency_knows_nothing_of_a_later_effort():
    data = hold(0, onset_s=27).data.copy()
    data[:, : 9 * FS] /= 30

    def drops(seconds):
        measured = measure_recording(Recording(data[:, : seconds * FS], FS), PipelineSettings())
        maps = map_recording(measured, PipelineSettings())
        return mf_drop(measured.mf, maps.quality, maps.began)

    np.testing.assert_array_equal(drops(36)[:6], drops(9))
    assert drops(36)[-1] > 0.3
