import sys

from semgnet.deploy import load_model
from semgnet.features._catalogue import FEATURES, FeatureSettings
from semgnet.io import write_edf
from tests.deploy.made_up import FIXTURE, save_small, tiring

PLUGIN = """
from semgnet.features import register_feature

register_feature("peak", lambda window, fs: abs(window).max(), ratio=True)
"""


def test_it_writes_one_file_and_replaces_it_only_when_asked(tmp_path, run_cli):
    out = tmp_path / "fatigue.onnx"
    out.write_text("mine")
    refused = run_cli("export", FIXTURE, "--out", out)
    assert (refused.status, out.read_text()) == (2, "mine")
    assert "--overwrite" in refused.err
    done = run_cli("export", FIXTURE, "--out", out, "--overwrite")
    assert done.status == 0
    assert "simulated data" in done.err
    assert list(tmp_path.iterdir()) == [out]
    assert load_model(out).info == load_model(FIXTURE).info


def test_mistaken_paths_end_with_a_message(tmp_path, run_cli):
    assert "no model folder" in run_cli("export", tmp_path, "--out", tmp_path / "m.onnx").err
    assert "end in .onnx" in run_cli("export", FIXTURE, "--out", tmp_path / "m.csv").err
    assert not list(tmp_path.iterdir())


def test_a_plugins_feature_is_imported_only_when_the_user_names_it(tmp_path, run_cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "peak_plugin.py").write_text(PLUGIN)
    write_edf(tiring(), tmp_path / "a.edf")
    exec(PLUGIN)
    save_small(tmp_path / "model", features=FeatureSettings(("mf", "peak")))
    del FEATURES["peak"]
    for arguments in (
        ("export", "model", "--out", "m.onnx"),
        ("predict", "m.onnx", "a.edf"),
        ("monitor", "m.onnx", "a.edf", "--speed", 0),
    ):
        assert "import the plugin" in run_cli(*arguments).err
        assert run_cli(*arguments, "--plugin", "peak_plugin").status == 0
        del FEATURES["peak"], sys.modules["peak_plugin"]


def test_a_signal_graph_needs_both_flags_and_says_how_to_feed_it(tmp_path, run_cli):
    out = tmp_path / "signal.onnx"
    assert "--fs 2000" in run_cli("export", "builtin", "--signal", "--out", out).err
    assert "add --signal" in run_cli("export", "builtin", "--fs", 2000, "--out", out).err
    assert not out.exists()
    done = run_cli("export", "builtin", "--signal", "--fs", 2000, "--out", out)
    assert done.status == 0
    assert "latest 3000 samples" in done.out
    write_edf(tiring(), tmp_path / "a.edf")
    refused = run_cli("predict", out, tmp_path / "a.edf")
    assert refused.status == 2
    assert "is a signal graph" in refused.err
