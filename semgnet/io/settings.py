"""Build settings objects from the plain values of a config or a manifest, checking each."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from semgnet.errors import InputError

Settings = TypeVar("Settings")

_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "a word",
    type(None): "null",
    tuple: "a list such as [a,b]",
    dict: "a group of keys",
}


def build_settings(kind: type[Settings], values: Any, place: str = "") -> Settings:
    """The dataclass `kind` from nested plain `values`. Keys that are left out keep their defaults.

    `place` is the dotted key under which the values stand, for messages.
    """
    if not isinstance(values, Mapping):
        raise InputError(f"The setting {place} is {values!r}; give {_WORDS[dict]}.")
    hints = typing.get_type_hints(kind)
    checked = {}
    for key, value in values.items():
        dotted = f"{place}.{key}" if place else str(key)
        if key not in hints:
            raise InputError(f"There is no setting {dotted}; use one of: {', '.join(hints)}.")
        checked[key] = _convert(hints[key], value, dotted)
    return kind(**checked)


def _convert(hint: Any, value: Any, place: str) -> Any:
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return build_settings(hint, value, place)
    choices = typing.get_args(hint) if isinstance(hint, types.UnionType) else (hint,)
    kinds = [typing.get_origin(choice) or choice for choice in choices]
    for choice, kind in zip(choices, kinds, strict=True):
        if kind is tuple and isinstance(value, list | tuple):
            return tuple(_convert(typing.get_args(choice)[0], item, place) for item in value)
        if kind is float and type(value) in (int, float) and math.isfinite(value):
            return float(value)
        if kind is not float and type(value) is kind:
            return value
    wanted = " or ".join(_WORDS[kind] for kind in kinds)
    raise InputError(f"The setting {place} is {value!r}; give {wanted}.")
