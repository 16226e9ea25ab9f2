"""What a model folder and an ONNX export both say about themselves, and the checks on it."""

import hashlib
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from semgnet import __version__
from semgnet._common.output import to_json
from semgnet._common.settings import build_settings
from semgnet.errors import InputError
from semgnet.features import weights_checksum
from semgnet.io import MIB
from semgnet.pipeline import PipelineSettings

FORMAT_VERSION = 3
MANIFEST_FILE = "manifest.json"
WEIGHTS_FILE = "weights.safetensors"
MODEL_FILES = (MANIFEST_FILE, WEIGHTS_FILE)
MAX_MANIFEST_BYTES = 16 * MIB
MAX_WEIGHTS_BYTES = 512 * MIB
BUILTIN = "builtin"
BUILTIN_FOLDER = Path(__file__).with_name(BUILTIN)
BUILTIN_EXPORT = BUILTIN_FOLDER / "model.onnx"


def is_builtin(model: str | Path) -> bool:
    """Whether `model` names the model that comes with semgnet: a path of that name goes first."""
    return str(model) == BUILTIN and not Path(BUILTIN).exists()


def stands_for_builtin(model: Any) -> bool:
    """Whether `model` is that name, or the Model that was loaded by it."""
    if isinstance(model, str | Path):
        return is_builtin(model)
    return getattr(model, "_path", Path()).parent == BUILTIN_FOLDER


@dataclass(frozen=True)
class Manifest:
    """A model without its weights.

    Attributes:
        model: The classifier's settings as plain values, since their class needs torch.
        shape: One example's planes, history and columns.
        info: `name`, `simulated`, `muscles`, `unit`, `training` and `scores`.
    """

    pipeline: PipelineSettings
    model: dict[str, Any]
    shape: tuple[int, int, int]
    info: dict[str, Any]

    def sealed(self, weights: bytes) -> str:
        """JSON text, with checksums of `weights` and of itself."""
        content = {
            "format_version": FORMAT_VERSION,
            "semgnet_version": __version__,
            "info": self.info,
            "pipeline": asdict(self.pipeline),
            "columns": _columns(self.pipeline),
            "model": self.model,
            "shape": self.shape,
            "checksums": {"weights": hashlib.sha256(weights).hexdigest()},
        }
        if self.pipeline.reads_slowing:
            content["slowing_network"] = weights_checksum()
        # The checksum must be of the values that a reader will see.
        content = json.loads(to_json(content))
        content["checksums"]["manifest"] = own_checksum(content)
        return to_json(content) + "\n"

    @classmethod
    def unseal(cls, text: bytes, weights: bytes, path: Path) -> "Manifest":
        """Check what `sealed` wrote against `weights`; `path` is for messages."""
        with refusing(path, "its manifest is cut short or malformed"):
            content = json.loads(text)
            _check_version(content["format_version"])
            if content["checksums"].pop("manifest") != own_checksum(content):
                raise damaged("its settings differ from their checksum")
            if content["checksums"]["weights"] != hashlib.sha256(weights).hexdigest():
                raise damaged("its weights differ from their checksum")
            if content["format_version"] == 1:
                content["model"].setdefault("network", {})["guard"] = False
            manifest = cls(
                build_settings(PipelineSettings, content["pipeline"], "pipeline"),
                dict(content["model"]),
                tuple(content["shape"]),
                dict(content["info"]),
            )
            if content["columns"] != _columns(manifest.pipeline):
                raise InputError(
                    "its features are not registered as they were in training. "
                    "Import the version of the plugin that it was trained with."
                )
            if manifest.pipeline.reads_slowing and content["slowing_network"] != weights_checksum():
                raise InputError(
                    "it was trained on the readings of another slowing network than this "
                    "semgnet's. Use the semgnet that trained it, or train it again."
                )
            manifest.check()
        return manifest

    def check(self) -> None:
        """Refuse parts that contradict each other, and sizes that would exhaust a machine."""
        pipeline, muscles = self.pipeline, self.info.get("muscles")
        planes = 1
        if pipeline.channels == "joint":
            if not isinstance(muscles, list | tuple) or {type(name) for name in muscles} != {str}:
                raise damaged("it stacks muscles but does not name them")
            planes = len(muscles)
        expected = (planes, pipeline.maps.history, len(pipeline.features.columns))
        if tuple(self.shape) != expected or {type(size) for size in self.shape} != {int}:
            raise damaged(f"its settings make maps of shape {expected}, which it does not take")
        if not isinstance(self.info.get("unit"), str | None):
            raise damaged("its unit is no text")
        for what, size, most in self._sizes():
            if size > most:
                raise InputError(
                    f"the model asks for {size:g} as {what}, and the limit is {most:,}. "
                    "Train it with a smaller value."
                )

    def _sizes(self) -> Iterator[tuple[str, float, int]]:
        pipeline, window = self.pipeline, self.pipeline.window
        yield "the values in a map", math.prod(self.shape), 250_000
        yield "a window's seconds", window.length_s, 600
        yield "a step's seconds", window.step_s, 3600
        yield "the windows per second", 1 / window.step_s, 1000
        yield "the samples in a window", window.length_s * (pipeline.rate_hz or 0), 1_000_000
        yield "the band's upper edge in Hz", pipeline.filter.band[1], 50_000
        yield "the baseline's seconds", pipeline.maps.baseline_s or 0, 86_400
        for options in (pipeline.denoise.options, pipeline.features.options):
            for name, value in options.items():
                if name != "seed" and isinstance(value, int | float):
                    yield f"the option {name}", abs(value), 10_000


def own_checksum(content: dict[str, Any]) -> str:
    """SHA-256 of a manifest's values, so that a change of line ends or indentation is harmless."""
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def damaged(cause: str) -> InputError:
    """The refusal of a model that is not what was saved; `refusing` adds the path."""
    return InputError(f"the model is damaged: {cause}. Copy, export or train it again.")


@contextmanager
def refusing(path: Path, cause: str) -> Iterator[None]:
    """Name `path` in a refusal, and turn any other failure on its content into one for `cause`."""
    try:
        yield
    except InputError as error:
        named = str(error).startswith(str(path))
        raise InputError(str(error) if named else f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check its rights.") from None
    except Warning:
        raise
    except Exception as error:
        raise InputError(f"{path}: {damaged(cause)}") from error


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise damaged("it states no valid format version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"the model has the newer format {version}, and semgnet {__version__} reads up to "
            f"format {FORMAT_VERSION}. Upgrade semgnet."
        )


def _columns(pipeline: PipelineSettings) -> list[dict[str, Any]]:
    return [{"name": name, "ratio": ratio} for name, ratio in pipeline.features.columns.items()]
