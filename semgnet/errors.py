"""What semgnet raises and warns with when the user, not the program, can mend the cause."""

import importlib
import re
import sys
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType

_PACKAGE_NAMES = {
    "serial": "pyserial",
    "hydra": "hydra-core",
    "pywt": "PyWavelets",
    "sklearn": "scikit-learn",
    "yaml": "PyYAML",
}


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
    # Named one by one: semgnet is on no package index, and its source may be gone.
    packages = (extra and _packages_of(extra)) or [_PACKAGE_NAMES.get(name, name)]
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    part = f" It is part of the extra semgnet[{extra}]." if extra else ""
    return InputError(
        f"{purpose} needs the package {name!r}, which is not installed.{part} "
        f"Run: {python} -m pip install {' '.join(packages)}"
    )


def _packages_of(extra: str) -> list[str]:
    from importlib import metadata

    try:
        wanted = metadata.requires("semgnet") or []
    except metadata.PackageNotFoundError:
        return []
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
    more = [f"{len(messages) - most} more; `semgnet inspect` and a run's report list them."]
    for message in [*messages[:most], *more * (len(messages) > most)]:
        warnings.warn(message, DataWarning, stacklevel=3)
