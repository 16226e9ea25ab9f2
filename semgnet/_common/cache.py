"""Results kept on disk by what they were made from. Safe to share, damage or delete."""

import hashlib
import json
import os
import shutil
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from filelock import FileLock

from semgnet._common.output import atomic_path, to_json
from semgnet.errors import DataWarning, InputError

_LIBRARIES = ("numpy", "scipy", "numba", "PyWavelets", "scikit-learn", "torch", "lightning")
_PACKAGE = Path(__file__).parents[1]
# Nothing that is cached passes through these layers.
_SHOWING = ("findings", "analysis", "report", "cli")
_KINDS = ("surveys", "features", "networks", "simulated")
_DEFAULT_GIGABYTES = 5
_DIGEST_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class Cached:
    """Arrays, and `facts` that JSON can hold."""

    arrays: dict[str, np.ndarray]
    facts: Any = None


def digest(*parts: Any) -> str:
    """SHA-256 of plain values, whatever the order of their keys."""
    text = json.dumps(json.loads(to_json(parts, indent=None)), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def hash_files(paths: Iterable[Path]) -> str:
    """SHA-256 of the files' contents, one after another."""
    running = hashlib.sha256()
    for path in paths:
        try:
            with path.open("rb") as file:
                while block := file.read(1 << 20):
                    running.update(block)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    return running.hexdigest()


def library_versions() -> dict[str, str]:
    """The versions of the libraries that results depend on; the light install lacks some."""
    versions = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@cache
def code_version() -> str:
    """Changes with a numerical library, and with any of semgnet's source that makes a result."""
    sources = sorted([*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.npz")])
    computing = [path for path in sources if path.relative_to(_PACKAGE).parts[0] not in _SHOWING]
    return digest(hash_files(computing), library_versions())


def write_entry(entry: Cached, path: Path) -> None:
    """Write atomically, behind a checksum."""
    facts = np.frombuffer(to_json(entry.facts, indent=None).encode(), dtype=np.uint8)
    arrays = {name: np.array(array, order="C") for name, array in entry.arrays.items()}
    payload = safetensors.numpy.save(arrays | {"facts": facts})
    with atomic_path(path) as draft:
        draft.write_bytes(hashlib.sha256(payload).digest() + payload)


def read_entry(path: Path) -> Cached | None:
    """The entry, or None if it is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if hashlib.sha256(payload).digest() != checksum:
        return None
    arrays = safetensors.numpy.load(payload)
    return Cached(arrays, json.loads(arrays.pop("facts").tobytes()))


class Cache:
    """A folder of entries. Of several jobs that want one, the first computes and the rest wait."""

    def __init__(self, folder: str | Path | None = None) -> None:
        """By default $SEMGNET_CACHE, or `semgnet` in the user's cache folder."""
        usual = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "semgnet")
        self.folder = Path(folder or os.environ.get("SEMGNET_CACHE") or usual).expanduser()

    def fetch(self, kind: str, key: Any, compute: Callable[[], Cached]) -> Cached:
        """The entry for `key` (plain values) and the running code, computed if need be."""
        path = self.folder / kind / digest(key, code_version())
        if entry := read_entry(path):
            with suppress(OSError):
                path.touch()
            return entry
        with ExitStack() as stack:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(path.with_suffix(".lock")))
            except (OSError, NotImplementedError):
                self._warn()
                return compute()
            if entry := read_entry(path):
                return entry
            entry = compute()
            try:
                write_entry(entry, path)
            except InputError:
                self._warn()
            return entry

    def prune(self) -> None:
        """Delete the entries that went unused longest, down to $SEMGNET_CACHE_GB gigabytes."""
        limit = os.environ.get("SEMGNET_CACHE_GB") or _DEFAULT_GIGABYTES
        try:
            room = float(limit) * 1e9
        except ValueError:
            raise InputError(f"SEMGNET_CACHE_GB is {limit!r}; give a number such as 5.") from None
        # Another job may be pruning too, and a cache that cannot be pruned still works.
        with suppress(OSError):
            entries = [p for kind in _KINDS for p in self.folder.glob(f"{kind}/{'[0-9a-f]' * 64}")]
            for path in sorted(entries, key=lambda path: -path.stat().st_mtime):
                room -= sum(file.stat().st_size for file in (path, *path.rglob("*")))
                if room < 0:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()
                    for companion in path.parent.glob(f"{path.name}.*"):
                        companion.unlink()

    def _warn(self) -> None:
        warnings.warn(
            f"The cache {self.folder} cannot be written, so work will be repeated. "
            "Choose another folder with cache=DIR or SEMGNET_CACHE.",
            DataWarning,
            stacklevel=1,
        )
