"""A model as one ONNX file, checked against the model before it takes its name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import onnx

from semgnet._common.output import atomic_path
from semgnet.deploy._manifest import BUILTIN_EXPORT, stands_for_builtin
from semgnet.deploy._model import Model, load_model
from semgnet.deploy._signal.check import check_graph
from semgnet.deploy._signal.graph import require_covered, signal_graph
from semgnet.errors import InputError, require_training_stack

__all__ = ["export_onnx"]

# Writes the maps graph to a file, and gives it with its largest difference from the model.
_Writer = Callable[[Path], tuple[onnx.ModelProto, float]]


def export_onnx(
    model: Any, out: str | Path, *, overwrite: bool = False, signal_fs: float | None = None
) -> float:
    """Write `model` as the ONNX file `out`, atomically.

    Args:
        model: "builtin", which needs no torch; a model folder; or what `save_model` takes.
        signal_fs: A sampling rate in Hz. With it, the file is a signal graph: it takes raw samples
            at that rate and a state, and needs no semgnet. Without, it takes feature maps, and
            `load_model` reads it.

    Returns:
        The largest difference from the model's probabilities, on made-up maps or on simulated
        signals. A graph that fails this comparison is not written.

    Raises:
        InputError: The model cannot be exported; the message names what to change.
    """
    out = Path(out).expanduser()
    if out.suffix.lower() != ".onnx":
        raise InputError(f"{out}: an export's name must end in .onnx, such as fatigue.onnx.")
    if signal_fs is not None and not 0 < signal_fs < np.inf:
        raise InputError(f"The sampling rate is {signal_fs}; give a positive number of Hz.")
    saved, write_maps_graph = _builtin() if stands_for_builtin(model) else _trained(model, out)
    manifest = saved._manifest
    if signal_fs is not None:
        with _naming(model):
            require_covered(manifest.pipeline, signal_fs)
    with atomic_path(out) as draft:
        if out.exists() and not overwrite:
            raise InputError(f"{out}: exists already; choose another name, or pass --overwrite.")
        traced, difference = write_maps_graph(draft)
        if signal_fs is not None:
            with _naming(model):
                content = signal_graph(manifest, traced, float(signal_fs)).SerializeToString()
                difference = check_graph(content, saved, signal_fs)
            draft.write_bytes(content)
    return difference


def _builtin() -> tuple[Model, _Writer]:
    """It comes with its graph, so it needs no torch."""

    def write(draft: Path) -> tuple[onnx.ModelProto, float]:
        draft.write_bytes(content := BUILTIN_EXPORT.read_bytes())
        return onnx.load_from_string(content), 0.0

    return load_model(BUILTIN_EXPORT), write


def _trained(model: Any, out: Path) -> tuple[Model, _Writer]:
    require_training_stack("Exporting a trained model")
    from semgnet.deploy._folder import parts_of
    from semgnet.deploy._tracing import write_maps_graph

    manifest, classifier = parts_of(model)
    write = partial(write_maps_graph, model, manifest, classifier)
    return Model(manifest, classifier.probabilities, out), write


@contextmanager
def _naming(model: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{model}: {error}") from None
