"""What semgnet raises and warns with when the user, not the program, can mend the cause."""

import importlib
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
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
