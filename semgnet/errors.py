"""What semgnet raises and warns with when the user, not the program, can mend the cause."""

import importlib
import re
import sys
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from types import ModuleType

_PACKAGE_NAMES = {
    "serial": "pyserial",
    "hydra": "hydra-core",
    "pywt": "PyWavelets",
    "sklearn": "scikit-learn",
    "yaml": "PyYAML",
}
_TRAINING_STACK = ("torch", "lightning", "sklearn")
_TORCH_FOR_CPU = "https://download.pytorch.org/whl/cpu"


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names place, cause and remedy."""


class DataWarning(UserWarning):
    """The work goes on, but something in the data limits how far its result can be trusted."""


class SignalWarning(DataWarning):
    """A DataWarning about a muscle's samples, which every command that reads them would give."""


def check_choice(what: str, value: object, allowed: Collection[object]) -> None:
    """Refuse a value outside `allowed`, naming both."""
    if value not in list(allowed):
        raise InputError(f"{what} is {value!r}; use one of: {', '.join(map(str, allowed))}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:
        raise missing_package(purpose, error, extra) from error


def missing_package(purpose: str, error: Exception, extra: str | None = None) -> InputError:
    """The refusal of work that needs a package whose import raised `error`."""
    name = (getattr(error, "name", None) or "").partition(".")[0]
    if not (isinstance(error, ModuleNotFoundError) and name):
        return InputError(
            f"{purpose} needs a package that is installed but does not load ({error}). "
            "Install semgnet again, in a new environment."
        )
    if name in _TRAINING_STACK:
        return _no_training_stack(purpose)
    # Named one by one: semgnet is on no package index, and its source may be gone.
    packages = (extra and _packages_of(extra)) or [_PACKAGE_NAMES.get(name, name)]
    part = f" It is part of the extra semgnet[{extra}]." if extra else ""
    return InputError(
        f"{purpose} needs the package {name!r}, which is not installed.{part} "
        f"Run: {_pip_install(*packages)}"
    )


def require_training_stack(purpose: str, otherwise: str = "") -> None:
    """On the light install, refuse `purpose`. `otherwise` is a way round, as a sentence."""
    if not all(map(find_spec, _TRAINING_STACK)):
        raise _no_training_stack(purpose, otherwise)


def _no_training_stack(purpose: str, otherwise: str = "") -> InputError:
    names = [_PACKAGE_NAMES.get(name, name) for name in _TRAINING_STACK]
    advice = [
        f"{purpose} needs torch, Lightning and scikit-learn, which the light install leaves out. "
        f"To add them, run: {_pip_install(*names)}"
    ]
    if sys.platform == "linux":
        advice.append(
            "Without a GPU, save about 5 GB by running this first: "
            + _pip_install("torch", "--index-url", _TORCH_FOR_CPU)
        )
    return InputError("\n  ".join([*advice, otherwise] if otherwise else advice))


def _pip_install(*words: str) -> str:
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {' '.join(words)}"


def _packages_of(extra: str) -> list[str]:
    from importlib import metadata

    wanted: list[str] = []
    for distribution in ("semgnet-lite", "semgnet"):
        with suppress(metadata.PackageNotFoundError):
            wanted = metadata.requires(distribution) or []
    own = (line for line in wanted if re.search(rf"extra == .{extra}.$", line))
    return [re.split(r"[^\w.-]", line)[0] for line in own]


@contextmanager
def collect_warnings(messages: list[str]) -> Iterator[None]:
    """Add the text of each new DataWarning to `messages` instead of showing it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        yield
    for warning in caught:
        if not issubclass(warning.category, DataWarning):
            warnings.warn(warning.message, stacklevel=1)
        elif str(warning.message) not in messages:
            messages.append(str(warning.message))


def warn_all(messages: Sequence[str], most: int = 4) -> None:
    """A DataWarning for each of the first messages, and one that counts the rest."""
    shown = list(messages[:most])
    if len(messages) > most:
        shown.append(
            f"{len(messages) - most} more; `semgnet inspect` and a run's report list them."
        )
    for message in shown:
        warnings.warn(message, DataWarning, stacklevel=3)
