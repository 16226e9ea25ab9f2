"""Features, backbones and heads by name. A saved model holds names, never a class to import."""

import hashlib
import importlib
import inspect
import sys
import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from semgnet.errors import InputError, check_choice

Part = TypeVar("Part")


@dataclass(frozen=True)
class PartSettings:
    """A registered `name`, and the keyword `options` of its constructor."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)


class Registry(dict[str, Part]):
    """The parts of one `kind`: semgnet's own, and those that users register."""

    def __init__(self, kind: str, built_in: Mapping[str, Part], taken: Iterable[str] = ()) -> None:
        super().__init__(built_in)
        self._kind, self._taken, self._reserved = kind, tuple(taken), {*built_in, *taken}
        self._versions: dict[str, str] = {}

    def __missing__(self, name: str) -> Part:
        raise InputError(
            f"There is no {self._kind} {name!r}; use one of: {', '.join([*self, *self._taken])}. "
            "For one of your own, first import the plugin that registers it."
        )

    def register(self, name: str, part: Part, code: Any) -> None:
        """Add a part that runs the user's `code`, or replace one that was added before."""
        if name in self._reserved:
            raise InputError(f"The {self._kind} name {name!r} is semgnet's own; choose another.")
        # Read now: later the files may have been edited, while the old code still runs.
        self[name], self._versions[name] = part, _source_version(code)

    def version(self, name: str) -> str | None:
        """Changes with the files that define and register a user's part; None for our own."""
        return self._versions.get(name)


class Classes(Registry[Callable[..., Part]]):
    """A registry of parts that are constructed with keyword-only options."""

    def options(self, settings: PartSettings) -> dict[str, Any]:
        """The checked options with every default filled in, so that a saved model keeps its own."""
        parameters = inspect.signature(self[settings.name]).parameters.values()
        keywords = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
        for key in settings.options:
            check_choice(f"An option of the {self._kind} {settings.name}", key, keywords)
        defaults = {k: v for k, v in keywords.items() if v is not inspect.Parameter.empty}
        return defaults | settings.options

    def build(self, settings: PartSettings, *arguments: Any) -> Part:
        """Construct the part."""
        maker, options = self[settings.name], self.options(settings)
        try:
            return maker(*arguments, **options)
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(
                f"The {self._kind} {settings.name} cannot be built with {options}: {error}"
            ) from error


def import_plugins(names: Iterable[str] | None) -> None:
    """Import each module, installed or in the current folder. Only the user ever names these."""
    for name in names or ():
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        module = name.removesuffix(".py")
        if not all(part.isidentifier() for part in module.split(".")):
            raise InputError(f"The plugin {name!r} is no module name; give one such as my_parts.")
        try:
            importlib.import_module(module)
        except ImportError as error:
            raise InputError(
                f"The plugin {name!r} cannot be imported ({error}). Give the name of a module "
                "that is installed or lies in the current folder."
            ) from error


def _source_version(code: Any) -> str:
    """Code without a file, as in a notebook, gets a version that never repeats."""
    # Frame 2 is register_feature or its like, and frame 3 the plugin that calls it.
    files = [sys._getframe(3).f_code.co_filename]
    try:
        files.append(inspect.getfile(code := getattr(code, "func", code)))
        content = b"".join(Path(file).read_bytes() for file in files)
        return hashlib.sha256(code.__qualname__.encode() + content).hexdigest()
    except (AttributeError, TypeError, OSError):
        return uuid.uuid4().hex
