"""`predict` does not depend on how a recording is cut into blocks, or on the number of threads."""

import numpy as np
import pandas as pd
import pytest

from semgnet import load_model, pipeline
from semgnet._common import series
from semgnet.deploy import _model
from semgnet.io import read_emg, write_edf
from semgnet.io.emg import _reading
from semgnet.pipeline import FeatureStream, PipelineSettings
from semgnet.preprocess import _windows
from semgnet.recording import Recording
from tests.tiring import FS, hold


@pytest.fixture(scope="module")
def faulty():
    """Rest before the effort, a gap, a dropout, clipping and hum."""
    x = hold(0, 15, seconds=30, muscles=3).data.copy()
    x[:, : 5 * FS] *= 0.02
    x[0, 9 * FS : 10 * FS] = np.nan
    x[0, 12 * FS - 30 : 12 * FS + 90] = 0
    x[1] = x[1].clip(*np.quantile(x[1], [0.02, 0.98]))
    x[2, 5 * FS :] += x[2].std() * np.sin(2 * np.pi * 50 * np.arange(25 * FS) / FS)
    return Recording(x, FS, ("RF", "VL", "VM"), "uV")


@pytest.mark.parametrize(("block", "batch", "workers"), [(97, 1, 1), (4001, 7, 3)])
@pytest.mark.parametrize("start_s", [None, "auto"])
def test_tables_and_warnings(faulty, block, batch, workers, start_s, tmp_path, monkeypatch):
    model, path = load_model("builtin"), tmp_path / "emg.edf"
    write_edf(faulty, path)
    with pytest.warns(UserWarning, match="channel") as whole:
        expected = model.predict(read_emg(path), start_s=start_s, workers=1)
    monkeypatch.setattr(_reading, "_MOST_HELD_SAMPLES", 0)
    monkeypatch.setattr(series, "BLOCK", block)
    monkeypatch.setattr(_model, "_BATCHES_AT_ONCE", workers)
    monkeypatch.setattr(_model, "_MORE_FOR_SLOWING", 1)
    monkeypatch.setattr(pipeline._measuring, "_BATCH", batch)
    with pytest.warns(UserWarning, match="channel") as in_blocks:
        found = model.predict(path, start_s=start_s, workers=workers)
    # The network's single precision rounds differently in batches of another size.
    pd.testing.assert_frame_equal(found, expected, rtol=0, atol=1e-6)
    assert [str(w.message) for w in in_blocks] == [f"{path}: {w.message}" for w in whole]
    assert len(whole) >= 4


@pytest.mark.parametrize(("samples", "batch", "workers"), [(1, 1, 1), (10**6, 5, 2), (9000, 99, 4)])
def test_features_are_the_same_to_the_bit(faulty, samples, batch, workers, monkeypatch):
    expected = FeatureStream(PipelineSettings(), FS, 3).push(faulty.data)
    monkeypatch.setattr(_windows, "_SAMPLES_AT_ONCE", samples)
    monkeypatch.setattr(pipeline._measuring, "_BATCH", batch)
    stream = FeatureStream(PipelineSettings(), FS, 3, workers=workers)
    found = stream.push_all(np.array_split(faulty.data, batch, axis=1))
    for name, values in vars(expected).items():
        np.testing.assert_array_equal(getattr(found, name), values)
