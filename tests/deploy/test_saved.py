import errno
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

from semgnet.deploy import load_model
from semgnet.deploy._folder import parts_of
from semgnet.errors import InputError
from tests.deploy.made_up import (
    FIXTURE,
    PIPELINE,
    examples_of,
    rewrite_manifest,
    save_small,
    tiring,
)


def test_a_saved_model_comes_back_exactly(tmp_path):
    classifier = save_small(tmp_path / "model", "cnn", members=2)
    random_state = torch.random.get_rng_state()
    maps = examples_of(tiring())
    for path in (tmp_path, tmp_path / "model", tmp_path / "model" / "manifest.json"):
        model = load_model(path)
        assert np.array_equal(model.probabilities(maps), classifier.probabilities(maps))
    assert model.settings == PIPELINE
    assert model.info["training"] == {"people": 3}
    assert parts_of(tmp_path)[1].settings.network.members == 2
    assert torch.equal(random_state, torch.random.get_rng_state())


@pytest.mark.parametrize("name", ["model", "model.onnx"])
@pytest.mark.parametrize("folder", sorted(FIXTURE.parent.glob("format*")) or [FIXTURE])
@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
def test_models_of_every_released_format_predict_as_they_did(folder, name):
    expected = pd.read_csv(folder / "expected.csv")
    assert np.ptp(expected["probability"]) > 0.3
    found = load_model(folder / name).predict(folder / "simulated.edf")
    # A label on the boundary may fall either way on another processor.
    columns = expected.columns.drop("label")
    pd.testing.assert_frame_equal(found[columns], expected[columns], rtol=0, atol=2e-3)


@pytest.mark.parametrize("name", ["manifest.json", "weights.safetensors"])
def test_a_file_that_is_cut_flipped_or_missing_is_refused(own_folder, name):
    path = own_folder / name
    whole = path.read_bytes()
    flipped = [
        whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(0, len(whole), 37)
    ]
    for content in [b"", whole[: len(whole) // 2], b"[" * 100_000, *flipped]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"damaged|empty") as refusal:
            load_model(own_folder)
        assert str(own_folder) in str(refusal.value)
    path.unlink()
    with pytest.raises(InputError, match=r"damaged|no model folder"):
        load_model(own_folder)


def test_the_checksum_covers_the_settings_but_not_line_ends(own_folder):
    path = own_folder / "manifest.json"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert load_model(own_folder).settings == PIPELINE
    rewrite_manifest(own_folder, "pipeline.window.length_s", 0.6, reseal=False)
    with pytest.raises(InputError, match="settings differ from their checksum"):
        load_model(own_folder)


def test_a_newer_format_is_refused_as_newer(own_folder):
    rewrite_manifest(own_folder, "format_version", 99, reseal=False)
    (own_folder / "weights.safetensors").unlink()
    with pytest.raises(InputError, match=r"newer format 99.*Upgrade"):
        load_model(own_folder)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("model.network.hidden", 10**8, "do not fit"),
        ("model.network.members", 10**9, "do not fit"),
        ("model.backbone", {"name": "cnn", "options": {"filters": [4000] * 50}}, "do not fit"),
        ("model.backbone", {"name": "this.s", "options": {}}, "no backbone 'this.s'"),
        ("model.head", {"_target_": "this.s"}, "no setting model.head._target_"),
        ("shape", [1, 10**6, 3], "maps of shape"),
        ("pipeline.rate_hz", 1e12, "limit"),
        ("pipeline.window.step_s", 1e-9, "limit"),
        ("pipeline.window.length_s", 1e9, "limit"),
        ("pipeline.features.options", {"siftings": 10**12}, "limit"),
        ("pipeline.features.names", ["this.s"], "no feature 'this.s'"),
        ("pipeline.denoise", {"method": "soft", "options": {"levels": "x"}}, "cannot be run"),
        ("pipeline.channels", "joint", "does not name"),
        ("columns", [], "not registered as"),
        ("info", 3, "malformed"),
    ],
)
def test_settings_with_a_matching_checksum_are_still_checked(own_folder, key, value, message):
    rewrite_manifest(own_folder, key, value)
    with pytest.raises(InputError, match=message):
        load_model(own_folder)
    assert "this" not in sys.modules


def test_a_full_disk_leaves_the_earlier_model(own_folder, monkeypatch):
    before = {path: path.read_bytes() for path in own_folder.iterdir()}

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(InputError, match="No space"):
        save_small(own_folder, "gru")
    assert {path: path.read_bytes() for path in own_folder.iterdir()} == before
    assert list(own_folder.parent.iterdir()) == [own_folder]


def test_saving_replaces_a_model_but_no_other_folder(own_folder):
    save_small(own_folder, "gru")
    assert parts_of(own_folder)[1].settings.backbone.name == "gru"
    (own_folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="other files"):
        save_small(own_folder)
    assert (own_folder / "notes.txt").read_text() == "mine"
