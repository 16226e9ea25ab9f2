"""From what people type after `train` and `evaluate` to the words that Hydra understands."""

import os
import re
from collections.abc import Iterator

from semgnet.datasets import catalogue
from semgnet.errors import InputError

SWEEP_FLAGS = ("-m", "--multirun")
_HYDRA_FLAGS = (
    *SWEEP_FLAGS,
    *("-r", "--run", "--resolve", "--hydra-help", "-sc", "--shell-completion"),
)
_HYDRA_OPTIONS = (
    *("-c", "--cfg", "-p", "--package", "-cp", "--config-path", "-cn", "--config-name"),
    *("-cd", "--config-dir", "--experimental-rerun", "-i", "--info"),
)
_INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")
_SWITCHES = ("overwrite", "refit")
_INPUT_KEYS = ("init", "model", "data.path")
_OUTPUT_KEYS = ("out", "cache", "hydra.sweep.dir")
_SETTING = re.compile(r"[+~]{0,2}[\w.@/-]+=.*|~[\w.@]+(/[\w.@]+)?", re.DOTALL)
_IN_STUDY = ("fs", "channels", "start", "end", "ignore_time")


def hydra_words(typed: list[str]) -> list[str]:
    """Hydra's flags, which it takes only first or last, then each setting as KEY=VALUE.

    A bare word is a study, and `--out x` is `out=x`.
    """
    flags, settings, studies = [], [], []
    waiting = list(typed)
    while waiting:
        word = waiting.pop(0)
        if word in _HYDRA_OPTIONS:
            has_value = waiting and (word not in ("-i", "--info") or waiting[0] in _INFO)
            flags += [word, waiting.pop(0) if has_value else "all"]
        elif word.partition("=")[0] in (*_HYDRA_FLAGS, *_HYDRA_OPTIONS):
            flags.append(word)
        elif word.startswith("-"):
            settings.append(_as_setting(word, waiting))
        elif _SETTING.fullmatch(word):
            settings.append(word)
        else:
            studies.append(word)
    sweeping = any(flag in SWEEP_FLAGS for flag in flags)
    words = [_quote_paths(word, sweeping) for word in settings]
    return flags + _study_words(studies, settings) + words


def _as_setting(option: str, waiting: list[str]) -> str:
    """`--key value` as `key=value`; the value is taken from `waiting`."""
    name, equals, value = option.partition("=")
    key = name.lstrip("-").replace("-", "_")
    if key in _IN_STUDY:
        column = f"{key}_s" if key in ("start", "end") else key
        raise InputError(f"{name} is no option here; fill in the column {column} of study.csv.")
    if not equals and key in _SWITCHES and waiting[:1] not in (["true"], ["false"]):
        return f"{key}=true"
    if not name.startswith("--") or not (equals or (waiting and waiting[0][:2] != "--")):
        raise InputError(f"There is no option {name}. Write each setting as KEY=VALUE; see --help.")
    return f"{key}={value if equals else waiting.pop(0)}"


def _study_words(studies: list[str], settings: list[str]) -> list[str]:
    if not studies:
        return []
    keys = {word.partition("=")[0] for word in settings}
    missing = [study for study in studies if not (_exists(study) or study in catalogue())]
    if missing or "data.path" in keys:
        raise InputError(
            f"{(missing or studies)[0]!r} is not KEY=VALUE, and "
            f"{'there is no such study' if missing else 'data.path names the study already'}. "
            "Write each setting as KEY=VALUE, with quotes round a path that holds spaces."
        )
    paths = ",".join(map(_quoted, studies))
    place = f"data.path={paths if len(studies) == 1 else f'[{paths}]'}"
    return [place] if "data" in keys else ["data=study", place]


def _quote_paths(word: str, sweeping: bool) -> str:
    """Keep a path as typed: Hydra's grammar trips on brackets and accents, and reads 007 as 7."""
    key, _, value = word.partition("=")
    is_plain = value not in ("", "null") and "${" not in value
    if key not in (*_INPUT_KEYS, *_OUTPUT_KEYS) or not is_plain:
        return word
    if re.match(r"\[?\s*['\"]", value):
        return re.sub(r"(?<=[=\[,])(['\"])~(?=[/\\])", lambda m: m[1] + _home(), word)
    if key == "data.path" and re.fullmatch(r"\[.*\]", value) and not _exists(value):
        lists = value[1:-1].split("],[")
        return f"{key}=" + ",".join(f"[{','.join(map(_quoted, _paths(one)))}]" for one in lists)
    # All jobs of a sweep share one `out`, so its commas are part of its name.
    paths = _paths(value) if sweeping and key in _INPUT_KEYS else [value]
    return f"{key}={','.join(map(_quoted, paths))}"


def _paths(listed: str) -> Iterator[str]:
    """The paths between commas, except that a comma within a path that exists belongs to it."""
    parts = listed.split(",")
    while parts:
        counts = range(len(parts), 1, -1)
        count = next((n for n in counts if _exists(",".join(parts[:n]).strip())), 1)
        yield ",".join(parts[:count]).strip()
        del parts[:count]


def _home() -> str:
    return os.path.expanduser("~")  # noqa: PTH111


def _exists(path: str) -> bool:
    return os.path.exists(os.path.expanduser(path))  # noqa: PTH110, PTH111  (these never raise)


def _quoted(path: str) -> str:
    """Hydra makes a sweep's folder absolute at once, so `~` must be expanded before."""
    path = os.path.expanduser(path)  # noqa: PTH111
    # Backslashes are literal in quotes, except before a quote.
    return "'" + re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + (m[2] and "\\'"), path) + "'"
