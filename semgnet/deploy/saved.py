"""The model folder: a JSON manifest and safetensors. Reading it runs no code from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from torch.nn.modules.module import register_module_parameter_registration_hook

from semgnet.deploy.manifest import (
    MANIFEST_FILE,
    MAX_MANIFEST_BYTES,
    MAX_WEIGHTS_BYTES,
    Manifest,
    damaged,
    refusing,
)
from semgnet.errors import InputError
from semgnet.io.limits import check_file
from semgnet.io.settings import build_settings
from semgnet.io.writing import atomic_path
from semgnet.models.classifier import Classifier, ModelSettings
from semgnet.pipeline import PipelineSettings

WEIGHTS_FILE = "weights.safetensors"
_MISFIT = "its weights do not fit its settings"


def save_model(
    folder: str | Path, classifier: Classifier, pipeline: PipelineSettings, info: dict[str, Any]
) -> None:
    """Write a model folder atomically. It replaces an earlier model, and nothing else.

    Args:
        info: Plain values: `name`, `simulated`, `muscles` (their names in order when the
            channels are joint, else None), `unit`, `training` and `scores`.
    """
    folder = Path(folder)
    manifest = Manifest(pipeline, asdict(classifier.settings), classifier.shape, info)
    # Copies, because safetensors refuses tensors that share memory.
    state = {name: t.cpu().contiguous().clone() for name, t in classifier.state_dict().items()}
    weights = safetensors.torch.save(state)
    with atomic_path(folder) as draft:
        if folder.exists() and {p.name for p in folder.iterdir()} - {MANIFEST_FILE, WEIGHTS_FILE}:
            raise InputError(f"{folder}: holds other files than a model's; name a new folder.")
        draft.mkdir()
        (draft / WEIGHTS_FILE).write_bytes(weights)
        (draft / MANIFEST_FILE).write_text(manifest.sealed(weights), encoding="utf-8")


def load_classifier(folder: str | Path) -> Classifier:
    """The torch module of a model folder, or of a run's folder that holds `model/`."""
    return read_folder(Path(folder))[1]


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
