import numpy as np
import pytest

from semgnet.analysis import compare_denoisers, denoise
from semgnet.errors import DataWarning
from semgnet.io import read_emg
from semgnet.preprocess.wavelets import RULES
from tests.analysis.signals import FS, emg, recording

# Brief, so sparse in wavelets: the case that thresholding is made for.
TIMES = np.arange(8000) / FS
PULSES = np.exp(-(((TIMES % 1 - 0.5) / 0.01) ** 2)) * np.sin(2 * np.pi * 80 * TIMES)


@pytest.mark.parametrize("file_format", ["csv", "edf"])
def test_the_written_signal_reads_back_closer_to_the_truth(tmp_path, file_format):
    noisy = recording(PULSES + 0.05 * np.random.default_rng(0).normal(size=8000), names=("VL",))
    result = denoise(noisy, rule="hard", folder=tmp_path, file_format=file_format)
    written = read_emg(tmp_path / result.tables["signals"]["file"].item())
    assert (written.names, written.unit, written.fs) == (("VL",), "mV", pytest.approx(FS))
    assert np.std(written.data[0] - PULSES) < 0.025


def test_missing_samples_stay_missing(tmp_path):
    x = emg(2)
    x[500:520] = np.nan
    with pytest.warns(DataWarning):
        denoise(recording(x), folder=tmp_path)
    written = np.loadtxt(tmp_path / "denoised" / "recording.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(np.isnan(written[:, 1]), np.isnan(x))


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
def test_every_rule_is_ranked_against_no_denoising():
    pulses = PULSES + 1e-4 * np.random.default_rng(0).normal(size=8000)
    ranking = compare_denoisers(recording(pulses), noise_db=[0, 10]).tables["ranking"]
    assert len(ranking) == 2 * (2 * len(RULES) + 1)
    untouched = ranking.query("rule == 'none'")
    np.testing.assert_allclose(untouched["rmse_percent"], [100, 100 / np.sqrt(10)])
    np.testing.assert_allclose(
        ranking["snr_db"], -20 * np.log10(ranking["rmse_percent"] / 100), atol=1e-9
    )
    assert (ranking.query("rank == 1")["gain_db"] > 5).all()


def test_no_denoising_wins_on_a_nearly_clean_signal():
    result = compare_denoisers(recording(emg(4)), noise_db=[60])
    assert result.conclusions == ["At 60 dB no rule beats leaving the signal alone."]
