"""A torch classifier as an ONNX graph, checked against the classifier."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from numpy.typing import NDArray

from semgnet import __version__
from semgnet.deploy._manifest import Manifest
from semgnet.deploy._onnx import INPUT, METADATA_KEY, OUTPUT, read_onnx
from semgnet.errors import InputError
from semgnet.models import Classifier

TOLERANCE = 1e-4
_OPSET = 17
_CHECKED_MAPS = 300


def write_maps_graph(
    model: Any, manifest: Manifest, classifier: Classifier, draft: Path
) -> tuple[onnx.ModelProto, float]:
    """The classifier's graph, and its largest difference from the classifier."""
    maps = _trial_maps(classifier)
    try:
        traced = _trace(classifier, maps[:1])
        content = _described(traced, manifest)
    # Only a plugin's part can fail here, and it can do so in any way.
    except Exception as error:
        raise _unexportable(model, str(error).partition("\n")[0]) from error
    draft.write_bytes(content)
    try:
        exported = read_onnx(draft)[1]
        difference = max(
            float(np.abs(exported(batch) - classifier.probabilities(batch)).max())
            for batch in (maps, maps[-1:])
        )
    except Exception as error:
        raise _unexportable(model, str(error).removeprefix(f"{draft}: ")) from error
    if not difference <= TOLERANCE:
        raise _unexportable(model, f"the graph's probabilities differ by {difference:.2g}")
    return traced, difference


def _trial_maps(classifier: Classifier) -> NDArray[np.float32]:
    """Drifts and noise on the scale of the training data, from faint to beyond the clamp.

    Noise alone would lie far from every support vector, where any SVM gives one answer.
    """
    planes, history, columns = classifier.shape
    rng = np.random.default_rng(0)
    drift = rng.standard_normal((_CHECKED_MAPS, planes, 1, columns))
    noise = rng.standard_normal((_CHECKED_MAPS, planes, history, columns))
    deviations = drift * np.linspace(1, 0, history)[::-1, None] + 0.5 * noise
    deviations *= np.geomspace(4, 0.05, _CHECKED_MAPS)[:, None, None, None]
    network = classifier.network
    return (network.centre.numpy() + network.spread.numpy() * deviations).astype(np.float32)


def _trace(classifier: Classifier, example: NDArray[np.float32]) -> onnx.ModelProto:
    content = io.BytesIO()
    # The tracing exporter needs no further package. Its warnings are guesses at what might go
    # wrong; the comparison afterwards finds out.
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            classifier,
            (torch.from_numpy(example),),
            content,  # type: ignore[arg-type]
            input_names=[INPUT],
            output_names=[OUTPUT],
            dynamic_axes={INPUT: {0: "examples"}, OUTPUT: {0: "examples"}},
            opset_version=_OPSET,
            dynamo=False,
        )
    return onnx.load_from_string(content.getvalue())


def _described(graph: onnx.ModelProto, manifest: Manifest) -> bytes:
    graph.producer_name, graph.producer_version = "semgnet", __version__
    graph.doc_string = (
        f"Probability of muscle fatigue from surface EMG. {INPUT!r} is float32 (examples, planes, "
        f"history, columns); the metadata {METADATA_KEY!r} is JSON that says how maps are made."
    )
    del graph.metadata_props[:]
    onnx.checker.check_model(graph)
    sealed = manifest.sealed(graph.SerializeToString())
    graph.metadata_props.add(key=METADATA_KEY, value=sealed)
    return graph.SerializeToString()


def _unexportable(model: Any, cause: str) -> InputError:
    return InputError(
        f"{model}: cannot be exported ({cause.rstrip('.')}). A backbone or head of your own must "
        "compute with torch operations that ONNX has, without Python branches on the data."
    )
