"""Users' own modules, which register features, backbones and heads when imported."""

import importlib
import sys
from collections.abc import Iterable
from pathlib import Path

from semgnet.errors import InputError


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
