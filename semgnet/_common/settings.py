"""From keywords to a config's plain values, and from those or a manifest's to checked settings."""

import dataclasses
import json
import math
import os
import types
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from semgnet.errors import InputError, check_choice

Settings = TypeVar("Settings")


def shipped(folder: str) -> Path:
    """A folder that the build maps into the package; in a checkout it lies beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


CONF = shipped("conf")
# In these groups, any key but the ones named is an option of the chosen method.
_OWN_KEYS = {
    "denoise": ("method", "band"),
    "features": ("names", "method", "modes"),
    "backbone": ("name",),
    "head": ("name",),
}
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
    if not isinstance(values := _plain(values), Mapping):
        raise InputError(f"The setting {place} is {values!r}; give {_WORDS[dict]}.")
    hints = typing.get_type_hints(kind)
    checked = {}
    for key, value in values.items():
        dotted = f"{place}.{key}" if place else str(key)
        if key not in hints:
            raise InputError(f"There is no setting {dotted}; use one of: {', '.join(hints)}.")
        checked[key] = _convert(hints[key], value, dotted)
    return kind(**checked)


def nest_options(config: Mapping[str, Any]) -> dict[str, Any]:
    """A config with each method's further keys moved under "options", as settings hold them."""
    nested = dict(config)
    for group, own in _OWN_KEYS.items():
        if isinstance(keys := config.get(group), Mapping):
            options = {key: value for key, value in keys.items() if key not in (*own, "options")}
            nested[group] = {key: keys[key] for key in own if key in keys}
            nested[group]["options"] = {**options, **keys.get("options", {})}
    return nested


def as_config(settings: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `nest_options`, for the groups among `settings`."""
    return {
        group: {k: v for k, v in keys.items() if k != "options"} | keys.get("options", {})
        for group, keys in settings.items()
        if isinstance(keys, dict)
    }


def compose(command: str, keywords: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The config that Hydra makes of `conf/` for `command`, and `keywords` as its overrides.

    Hydra's own composing is global, so it cannot run inside a user's Hydra program or in threads.
    """
    changes = dict(_dotted(_plain(keywords)))
    overrides = [f"{key}={_spelt(value)}" for key, value in changes.items()]
    config, own = _read_yaml("common"), _read_yaml(command)
    listed = [entry for part in (config, own) for entry in part.pop("defaults")]
    choices = {k: v for entry in listed if isinstance(entry, dict) for k, v in entry.items()}
    given = {group: changes.pop(group) for group in choices if group in changes}
    for group in choices.keys() - given.keys():
        # head={"name": "softmax"} chooses that head, as head="softmax" does.
        named = changes.get(f"{group}.{'method' if group in ('denoise', 'features') else 'name'}")
        if named and (named in _choices(group) or "custom" in _choices(group)):
            given[group] = named if named in _choices(group) else "custom"
    presets = [_read_choice(g, given[g]) for g in choices if choices[g] is None and given.get(g)]
    groups = {group: choice for group, choice in choices.items() if choice}
    for entry in (entry for preset in presets for entry in preset.pop("defaults")):
        groups |= {key.removeprefix("override /"): choice for key, choice in entry.items()}
    for group, choice in groups.items():
        config[group] = _read_choice(group, given.get(group, choice))
    for key, value in [
        *(pair for part in (*presets, own) for pair in _dotted(part)),
        *changes.items(),
    ]:
        *parents, last = key.split(".")
        holder = config
        for parent in parents:
            if not isinstance(holder := holder.setdefault(parent, {}), dict):
                raise InputError(f"There is no setting {key}: {parent} has no keys of its own.")
        holder[last] = value
    del config["hydra"]
    return config, overrides


def _choices(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def _read_yaml(name: str) -> dict[str, Any]:
    import yaml

    return yaml.safe_load((CONF / f"{name}.yaml").read_text(encoding="utf-8"))


def _read_choice(group: str, choice: Any) -> dict[str, Any]:
    check_choice(group, choice, _choices(group))
    own = _read_yaml(f"{group}/{choice}")
    if isinstance(base := own.get("defaults", [None])[0], str):
        del own["defaults"]
        return _read_choice(group, base) | own
    return own


def _dotted(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _spelt(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_spelt, value))}]"
    return json.dumps(value) if isinstance(value, bool | None) else str(value)


def _plain(value: Any) -> Any:
    """Paths, NumPy values and any mapping or sequence as the plain values that YAML has."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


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
