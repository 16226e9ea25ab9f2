"""What semgnet raises and warns with when the user, not the program, can mend the cause."""

import importlib
from collections.abc import Collection
from types import ModuleType


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names place, cause and remedy."""


class DataWarning(UserWarning):
    """The work goes on, but something in the data limits how far its result can be trusted."""


def check_choice(what: str, value: object, allowed: Collection[object]) -> None:
    """Refuse a value outside `allowed`, naming both."""
    if value not in list(allowed):
        raise InputError(f"{what} is {value!r}; use one of: {', '.join(map(str, allowed))}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {module!r}. "
            f"In semgnet's source folder, run: pip install '.[{extra}]'"
        ) from error
