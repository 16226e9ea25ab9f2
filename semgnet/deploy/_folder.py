"""The model folder: a JSON manifest and safetensors. Reading it runs no code from it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from torch.nn.modules.module import register_module_parameter_registration_hook

from semgnet._common.output import contents, staged_folder, to_json
from semgnet._common.settings import build_settings
from semgnet.deploy._manifest import (
    BUILTIN_FOLDER,
    MANIFEST_FILE,
    MAX_MANIFEST_BYTES,
    MAX_WEIGHTS_BYTES,
    MODEL_FILES,
    WEIGHTS_FILE,
    Manifest,
    damaged,
    refusing,
    stands_for_builtin,
)
from semgnet.errors import InputError
from semgnet.io import check_file
from semgnet.models import Classifier, ModelSettings
from semgnet.pipeline import PipelineSettings

_MISFIT = "its weights do not fit its settings"


def write_folder(folder: Path, manifest: Manifest, classifier: Classifier) -> None:
    """Write a model folder, whole or not at all. It replaces an earlier model, and nothing else."""
    # Copies, because safetensors refuses tensors that share memory.
    state = {name: t.cpu().contiguous().clone() for name, t in classifier.state_dict().items()}
    weights = safetensors.torch.save(state)
    with staged_folder(folder, overwrite=True, mark=MANIFEST_FILE) as draft:
        if contents(folder) - set(MODEL_FILES):
            raise InputError(f"{folder}: holds other files than a model's; name a new folder.")
        (draft / WEIGHTS_FILE).write_bytes(weights)
        (draft / MANIFEST_FILE).write_text(manifest.sealed(weights), encoding="utf-8")


def manifest_of(
    classifier: Classifier, pipeline: PipelineSettings, info: dict[str, Any]
) -> Manifest:
    """A classifier's manifest. `info` has plain values for the keys of `Model.info`."""
    blank: dict[str, Any] = {
        "simulated": False,
        "muscles": None,
        "unit": None,
        "training": {},
        "scores": {},
    }
    return Manifest(
        pipeline, asdict(classifier.settings), classifier.shape, json.loads(to_json(blank | info))
    )


def parts_of(model: Any) -> tuple[Manifest, Classifier]:
    """The manifest and classifier of a model folder, a Model, or a fitted estimator or Pipeline."""
    if stands_for_builtin(model):
        return read_folder(BUILTIN_FOLDER)
    if isinstance(model, str | Path):
        return read_folder(Path(model).expanduser())
    if classifier := getattr(model, "_classifier", None):
        return model._manifest, classifier
    fitted = model.steps[-1][1] if hasattr(model, "steps") else model
    if getattr(fitted, "pipeline_", None) is None:
        raise InputError(
            f"{type(model).__name__} holds no network to save or export. Give a model folder, a "
            "Model that is not from an ONNX file, or a FatigueClassifier that was fitted directly "
            "on a FeatureExtractor's maps."
        )
    return manifest_of(fitted.model_, fitted.pipeline_, fitted.info_), fitted.model_


def read_folder(folder: Path) -> tuple[Manifest, Classifier]:
    """The checked manifest and the classifier of a model folder or a run's folder."""
    with refusing(folder, _MISFIT):
        folder = _model_folder(folder)
        text = _read(folder / MANIFEST_FILE, MAX_MANIFEST_BYTES)
        # A newer format may keep its weights elsewhere, and should be refused as newer.
        present = (folder / WEIGHTS_FILE).exists()
        weights = _read(folder / WEIGHTS_FILE, MAX_WEIGHTS_BYTES) if present else b""
        manifest = Manifest.unseal(text, weights, folder)
        state = safetensors.torch.load(weights)
        settings = build_settings(ModelSettings, manifest.model, "model")
        if settings.network.members > len(state):
            raise damaged(_MISFIT)
        # Building draws initial weights, which should not move the caller's random numbers.
        with _at_most_parameters(len(weights)), torch.random.fork_rng(devices=[]):
            classifier = Classifier(settings, manifest.shape)
        classifier.restore(state)
    return manifest, classifier.eval()


def _model_folder(folder: Path) -> Path:
    for candidate in (folder, folder / "model"):
        if (candidate / MANIFEST_FILE).exists():
            return candidate
    raise InputError(
        f"{folder}: this is no model folder, as it has no {MANIFEST_FILE}. "
        "Name the model/ folder that `semgnet train` wrote."
    )


def _read(path: Path, most_bytes: int) -> bytes:
    check_file(path, most_bytes)
    return path.read_bytes()


@contextmanager
def _at_most_parameters(left: int) -> Iterator[None]:
    """Stop settings that ask for far more than the file holds, before the memory is filled."""

    def count(module: torch.nn.Module, name: str, parameter: torch.Tensor) -> None:
        nonlocal left
        left -= 0 if torch.nn.parameter.is_lazy(parameter) else parameter.numel()
        if left < 0:
            raise MemoryError

    with register_module_parameter_registration_hook(count):
        yield
