import json
from contextlib import ExitStack
from dataclasses import replace
from unittest import mock

import numpy as np
import onnx
import pytest
import torch
from onnx import TensorProto, helper, numpy_helper
from onnx.reference import ReferenceEvaluator

from semgnet._common.registry import PartSettings
from semgnet.data._examples import Examples
from semgnet.deploy import FatigueMonitor, load_model
from semgnet.deploy._folder import manifest_of, write_folder
from semgnet.deploy._onnx import read_onnx
from semgnet.deploy.export import export_onnx
from semgnet.errors import InputError
from semgnet.io import read_emg, read_study
from semgnet.models import Backbone, Head, register_backbone, register_head
from semgnet.models._backbones import BACKBONES
from semgnet.models._fitting import Recipe, fit_classifier
from semgnet.models._heads import HEADS
from semgnet.models._settings import ModelSettings, TrainerSettings
from semgnet.pipeline import PipelineSettings
from tests.deploy.made_up import examples_of, save_small, tiring


class Mean(Backbone):
    def __init__(self, shape):
        super().__init__()

    def forward(self, maps):
        return maps.mean(dim=2).flatten(1)


class Branching(Mean):
    def forward(self, maps):
        return super().forward(maps) * (1 if len(maps) == 1 else -1)


class Unknown(Mean):
    def forward(self, maps):
        return torch.special.bessel_j0(super().forward(maps))


class Centroid(Head):
    def __init__(self):
        super().__init__()
        self.register_buffer("means", torch.zeros(0))

    def fit(self, train, seed):
        means = [train.vectors[train.truth == label].mean(axis=0) for label in (0, 1)]
        self.means = torch.tensor(np.array(means), dtype=torch.float32)

    def forward(self, vectors, dense_score):
        return (vectors - self.means.mean(dim=0)) @ (self.means[1] - self.means[0]) / 10


@pytest.fixture
def plugin():
    """Registers parts; calling its result takes them away again."""
    with ExitStack() as stack:
        for registry in (BACKBONES, HEADS):
            stack.enter_context(mock.patch.dict(registry))
        for backbone in (Mean, Branching, Unknown):
            register_backbone(backbone.__name__, backbone)
        register_head("Centroid", Centroid)
        yield stack.close


@pytest.mark.parametrize(
    ("backbone", "head", "changes"),
    [
        ("cnn", "softmax", {}),
        ("cnn", "svm", {}),
        ("none", "svm", {}),
        ("none", "pso_svm", {}),
        ("tcn", "svm", {}),
        ("gru", "softmax", {}),
        ("cnn", "svm", {"channels": "joint"}),
        ("gru", "svm", {"members": 3, "channels": "joint"}),
        ("cnn", "softmax", {"members": 3}),
        ("Mean", "Centroid", {}),
    ],
)
def test_an_export_agrees_with_its_model(tmp_path, plugin, backbone, head, changes):
    save_small(tmp_path / "model", backbone, head, **changes)
    assert export_onnx(tmp_path / "model", tmp_path / "m.onnx") < 1e-4
    saved, exported = (load_model(tmp_path / name) for name in ("model", "m.onnx"))
    expected, found = (model.predict(tiring())["probability"] for model in (saved, exported))
    assert np.ptp(expected) > 0.01
    assert np.abs(found - expected).max() < 1e-4
    assert (exported.settings, exported.info) == (saved.settings, saved.info)


def test_a_registered_part_is_needed_for_the_folder_but_not_the_export(tmp_path, plugin):
    save_small(tmp_path / "model", "Mean", "Centroid")
    export_onnx(tmp_path / "model", tmp_path / "m.onnx")
    plugin()
    assert len(load_model(tmp_path / "m.onnx").predict(tiring())) == 40
    with pytest.raises(InputError, match="import the plugin"):
        load_model(tmp_path / "model")


@pytest.mark.parametrize(("backbone", "cause"), [("Branching", "differ"), ("Unknown", "bessel")])
def test_a_failed_export_leaves_what_was_there(tmp_path, plugin, backbone, cause):
    save_small(tmp_path / "model", backbone)
    (tmp_path / "m.onnx").write_text("earlier")
    with pytest.raises(InputError, match=f"cannot be exported.*{cause}"):
        export_onnx(tmp_path / "model", tmp_path / "m.onnx", overwrite=True)
    assert (tmp_path / "m.onnx").read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"model", "m.onnx"}


def test_another_runtime_can_use_the_file_as_documented(small_onnx, small_model):
    graph = onnx.load(small_onnx)
    onnx.checker.check_model(graph, full_check=True)
    about = json.loads({entry.key: entry.value for entry in graph.metadata_props}["semgnet"])
    assert about["pipeline"]["rate_hz"] == 1000
    assert [column["name"] for column in about["columns"]] == ["rms", "mf", "mpf"]
    maps = examples_of(tiring())
    assert list(maps.shape[1:]) == about["shape"]
    (found,) = ReferenceEvaluator(graph).run(["probability"], {"maps": maps})
    np.testing.assert_allclose(found, small_model.probabilities(maps), atol=1e-5)


def test_a_cut_or_flipped_export_is_refused(small_onnx, tmp_path):
    whole, path = small_onnx.read_bytes(), tmp_path / "m.onnx"
    for at in range(1, len(whole), 53):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 64]) + whole[at + 1 :]):
            path.write_bytes(content)
            with pytest.raises(InputError, match=r"m\.onnx: .*damaged"):
                load_model(path)


def _external():
    tensor = numpy_helper.from_array(np.zeros(1, np.float32), "x")
    onnx.external_data_helper.set_external_data(tensor, "beside.bin")
    tensor.ClearField("raw_data")
    return tensor


def _constant(name, values):
    return helper.make_node("Constant", [], [name], value=numpy_helper.from_array(np.array(values)))


def _filled(size, value):
    fill = numpy_helper.from_array(np.array([value], np.float32))
    return [
        _constant("size", [size]),
        helper.make_node("ConstantOfShape", ["size"], ["all"], value=fill),
        helper.make_node("ReduceMax", ["all"], ["probability"]),
    ]


_INNER = helper.make_graph([], "inner", [], [], [_external()])


@pytest.mark.parametrize(
    ("nodes", "tensors", "message"),
    [
        ([helper.make_node("Identity", ["x"], ["probability"])], [_external()], "external data"),
        ([helper.make_node("Constant", [], ["probability"], value=_external())], [], "external"),
        ([helper.make_node("If", ["c"], ["probability"], then_branch=_INNER)], [], "external"),
        ([helper.make_node("Loop", [], ["probability"])], [], "a loop"),
        ([helper.make_node("Gelu", ["maps"], ["probability"], domain="other")], [], "outside"),
        ([helper.make_node("Nothing", ["maps"], ["probability"])], [], "cannot load"),
        (_filled(300_000_000, 0.5), [], "cannot be run"),
        (_filled(1, 7.0), [], "gives no probabilities"),
    ],
)
def test_a_graph_with_a_matching_checksum_is_still_checked(
    small_onnx, tmp_path, nodes, tensors, message
):
    ends = [
        [helper.make_tensor_value_info(n, TensorProto.FLOAT, None)] for n in ("maps", "probability")
    ]
    graph = helper.make_graph(nodes, "graph", *ends, tensors)
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
    sealed = read_onnx(small_onnx)[0].sealed(model.SerializeToString())
    model.metadata_props.add(key="semgnet", value=sealed)
    (tmp_path / "m.onnx").write_bytes(model.SerializeToString())
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "m.onnx")


@pytest.fixture(scope="module")
def biceps(real_data):
    """The default pipeline, examples of five people, and a recording of a sixth."""
    rows = {row.subject: row for row in read_study(real_data / "biceps-hold").rows}
    rows = list(rows.values())[:6]
    spans = [read_emg(row.emg_path).crop(row.start_s, row.end_s) for row in rows]
    pipeline = replace(PipelineSettings(), rate_hz=spans[0].fs)
    people = []
    for row, span in zip(rows[:5], spans, strict=False):
        maps = examples_of(span, pipeline)
        centres = row.start_s + (np.arange(len(maps)) + 0.5) * pipeline.window.step_s
        truth, person = (centres >= row.fatigue_onset_s) * 1, np.full(len(maps), row.subject)
        people.append(Examples(maps, truth, person, np.zeros(len(maps), bool)))
    return pipeline, people, spans[5]


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
@pytest.mark.parametrize(
    "parts", [("cnn", "softmax"), ("cnn", "svm"), ("none", "svm"), ("none", "pso_svm")], ids=str
)
def test_folder_export_and_monitor_agree_on_a_real_recording(biceps, tmp_path, parts):
    pipeline, people, recording = biceps
    trainer = TrainerSettings(max_epochs=2, epoch_size=1024)
    recipe = Recipe(ModelSettings(*map(PartSettings, parts)), trainer)
    classifier = fit_classifier(Examples.join(people[:4]), people[4], recipe).classifier
    write_folder(
        tmp_path / "model", manifest_of(classifier, pipeline, {"name": "real"}), classifier
    )
    export_onnx(tmp_path / "model", tmp_path / "m.onnx")
    expected = load_model(tmp_path / "model").predict(recording)["probability"]
    assert np.ptp(expected) > 0.01
    monitor = FatigueMonitor(tmp_path / "m.onnx", recording.fs, recording.names)
    cuts = np.sort(np.random.default_rng(0).integers(0, recording.data.shape[1], 200))
    windows = [w for chunk in np.split(recording.data, cuts, axis=1) for w in monitor.push(chunk)]
    np.testing.assert_allclose([w.probability for w in windows], expected, rtol=0, atol=1e-4)
