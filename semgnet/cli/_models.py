"""The model that a command names, or `builtin` where it names none."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from semgnet._common.registry import import_plugins
from semgnet._common.terminal import note
from semgnet.errors import InputError

if TYPE_CHECKING:
    from semgnet.deploy import Model

_ABOUT_BUILTIN = (
    "The model builtin learned from simulated muscles alone; docs/builtin.md says how it does on "
    "real ones."
)
# What a model's folder, or a run's, holds even when it is damaged or unfinished.
_MARKS = ("manifest.json", "weights.safetensors", "model", "metrics.json", "unfinished")


def split_model(words: list[Path]) -> tuple[Path, list[Path]]:
    """The model and the recordings. A first word that is a recording leaves it to `builtin`."""
    from semgnet.deploy import BUILTIN_EXPORT

    if not words:
        return BUILTIN_EXPORT, []
    first, *others = words
    if _is_model(first) or (others and not os.path.exists(first)):  # noqa: PTH110
        return first, others
    if misplaced := [path for path in others if _is_model(path)]:
        raise InputError(f"{first}: this is no model; put {misplaced[0]} before the recordings.")
    return BUILTIN_EXPORT, words


def open_model(path: Path, plugins: list[str] | None, *, quiet: bool = False) -> "Model":
    """Import the user's plugins, then load the model."""
    from semgnet.deploy import load_model

    import_plugins(plugins)
    model = load_model(path)
    if not quiet:
        note_if_simulated(model)
    return model


def note_if_simulated(model: "Model") -> None:
    """Say so when the model has never seen a real muscle."""
    from semgnet.wording import model_cautions

    is_builtin = model.info.get("name") == "builtin"
    for caution in [_ABOUT_BUILTIN] if is_builtin else model_cautions(model.info):
        note(caution)


def _is_model(path: Path) -> bool:
    from semgnet.deploy import is_export
    from semgnet.io import holds_study

    if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises on a name that is too long)
        return any((path / mark).exists() for mark in _MARKS) and not holds_study(path)
    named = (
        str(path) == "builtin" or path.name in _MARKS or path.suffix in (".onnx", ".safetensors")
    )
    return named or is_export(path)
