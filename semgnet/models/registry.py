"""Parts of a model by name. A saved model holds only these names, never a class to import."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from semgnet.errors import InputError, check_choice

Part = TypeVar("Part")


@dataclass(frozen=True)
class PartSettings:
    """A registered `name`, and the keyword `options` of its constructor."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)


class Registry(Generic[Part]):
    """The backbones, or the heads."""

    def __init__(self, kind: str, built_in: Mapping[str, Callable[..., Part]]) -> None:
        self._kind = kind
        self._reserved = frozenset(built_in)
        self._makers = dict(built_in)

    def register(self, name: str, maker: Callable[..., Part]) -> None:
        """Add a part, or replace one that was added before."""
        if name in self._reserved:
            raise InputError(f"The {self._kind} name {name!r} is semgnet's own; choose another.")
        self._makers[name] = maker

    def maker(self, name: str) -> Callable[..., Part]:
        """The class registered as `name`."""
        if name not in self._makers:
            raise InputError(
                f"There is no {self._kind} {name!r}; use one of: {', '.join(self._makers)}. "
                "For one of your own, first import the plugin that registers it."
            )
        return self._makers[name]

    def options(self, settings: PartSettings) -> dict[str, Any]:
        """The checked options with every default filled in, so that a saved model keeps its own."""
        parameters = inspect.signature(self.maker(settings.name)).parameters.values()
        keywords = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
        for key in settings.options:
            check_choice(f"An option of the {self._kind} {settings.name}", key, keywords)
        defaults = {k: v for k, v in keywords.items() if v is not inspect.Parameter.empty}
        return defaults | settings.options

    def build(self, settings: PartSettings, *arguments: Any) -> Part:
        """Construct the part."""
        maker, options = self.maker(settings.name), self.options(settings)
        try:
            return maker(*arguments, **options)
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(
                f"The {self._kind} {settings.name} cannot be built with {options}: {error}"
            ) from error
