"""Results kept on disk by what they were made from. Safe to share, damage or delete."""

import hashlib
import inspect
import json
import os
import uuid
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from filelock import FileLock

import semgnet
from semgnet.errors import DataWarning, InputError
from semgnet.io.writing import atomic_path, to_json

_LIBRARIES = ("numpy", "scipy", "numba", "PyWavelets", "scikit-learn", "torch", "lightning")
_DIGEST_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class Entry:
    """Arrays, and `facts` that JSON can hold."""

    arrays: dict[str, np.ndarray]
    facts: Any = None


def default_cache_folder() -> Path:
    """$SEMGNET_CACHE, or `semgnet` in the user's cache folder."""
    if chosen := os.environ.get("SEMGNET_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "semgnet"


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
    """The versions of the libraries that results depend on."""
    return {name: metadata.version(name) for name in _LIBRARIES}


@cache
def code_version() -> str:
    """Changes whenever semgnet's source or a numerical library does."""
    sources = sorted(Path(semgnet.__file__).parent.rglob("*.py"))
    return digest(hash_files(sources), library_versions())


def write_entry(entry: Entry, path: Path) -> None:
    """Write atomically, behind a checksum."""
    facts = np.frombuffer(to_json(entry.facts, indent=None).encode(), dtype=np.uint8)
    arrays = {name: np.array(array, order="C") for name, array in entry.arrays.items()}
    payload = safetensors.numpy.save(arrays | {"facts": facts})
    with atomic_path(path) as draft:
        draft.write_bytes(hashlib.sha256(payload).digest() + payload)


def read_entry(path: Path) -> Entry | None:
    """The entry, or None if it is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if hashlib.sha256(payload).digest() != checksum:
        return None
    arrays = safetensors.numpy.load(payload)
    return Entry(arrays, json.loads(arrays.pop("facts").tobytes()))


class Cache:
    """A folder of entries. Of several jobs that want one, the first computes and the rest wait."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def fetch(self, kind: str, key: Any, compute: Callable[[], Entry]) -> Entry:
        """The entry for `key` (plain values) and the running code, computed if need be."""
        path = self.folder / kind / digest(key, code_version())
        if entry := read_entry(path):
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

    def _warn(self) -> None:
        warnings.warn(
            f"The cache {self.folder} cannot be written, so work will be repeated. "
            "Choose another folder with cache=DIR or SEMGNET_CACHE.",
            DataWarning,
            stacklevel=1,
        )


def source_version(function: Any) -> str:
    """Changes with the file that defines a user's function or class; never repeats without one."""
    try:
        return digest(function.__qualname__, hash_files([Path(inspect.getfile(function))]))
    except (AttributeError, TypeError, InputError):
        return uuid.uuid4().hex
