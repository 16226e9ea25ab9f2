import numpy as np
import pytest

from semgnet.analysis import Source, decomposition
from semgnet.errors import InputError
from tests.analysis.signals import FS, emg, recording


def test_two_tones_show_in_the_table_and_the_saved_arrays(tmp_path):
    times = np.arange(11_000) / FS
    x = np.sin(2 * np.pi * 41.3 * times) + 2 * np.sin(2 * np.pi * 5 * times)
    result = decomposition(Source(recording(x), start_s=1), folder=tmp_path)
    first = result.tables["levels"].nlargest(2, "energy_share").sort_values("level")
    np.testing.assert_allclose(first["frequency_hz"], [41.3, 5], atol=0.5)
    np.testing.assert_allclose(first["energy_share"], [0.2, 0.8], atol=0.03)
    row = result.tables["signals"].squeeze()
    # The slow tone lies outside the useful band, so it is the error.
    assert row["band_rmse"] == pytest.approx(np.sqrt(2), rel=0.02)

    with np.load(tmp_path / row["file"]) as saved:
        np.testing.assert_allclose(
            saved["imfs"].sum(axis=0) + saved["residual"], x[1000:], atol=1e-9
        )
        assert (saved["start_s"], saved["fs"], saved["hilbert_edges_s"][-1]) == (1, FS, 11)
        near = np.abs(saved["hilbert_edges_hz"][:-1] - 41.3) < 20
        assert saved["hilbert"][near].sum(axis=0).mean() == pytest.approx(1, abs=0.05)


def test_methods_are_compared_with_their_own_noise_levels():
    signal = recording(emg(0.3), emg(0.3, 1))
    result = decomposition(signal, methods=["dwt", "ceemd", "oceemd", "memd"], modes=2, trials=2)
    assert (result.tables["signals"]["closure_rmse"] < 1e-6).all()
    noise = result.tables["levels"].set_index("method")["noise"]
    assert noise["dwt"].isna().all()
    assert (noise["ceemd"] == 0.2).all()
    assert noise["oceemd"].between(0.05, 0.4).all()
    assert len(result.tables["signals"]) == 8


def test_an_option_that_no_method_takes_is_refused():
    with pytest.raises(InputError, match="trials is not an option of emd"):
        decomposition(recording(emg(1)), trials=5)
