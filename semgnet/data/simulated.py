"""The built-in simulated cohort, kept in the cache as an ordinary study."""

import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

import semgnet.simulate
from semgnet.data.cache import Cache, digest, hash_files
from semgnet.errors import InputError


def simulated_study(
    cache: Cache,
    *,
    people: int,
    stage_s: float,
    seed: int,
    progress: Callable[[int, int], None] | None = None,
) -> Path:
    """The cohort's folder, written anew if it is missing or damaged."""
    simulator = hash_files(sorted(Path(semgnet.simulate.__file__).parent.glob("*.py")))
    folder = cache.folder / "simulated" / digest(people, stage_s, seed, simulator)[:16]
    checksum = folder.with_suffix(".sha256")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not checksum.exists() or checksum.read_bytes() != _content(folder):
                shutil.rmtree(folder, ignore_errors=True)
                semgnet.simulate.write_cohort(
                    folder, people=people, seed=seed, stage_s=stage_s, progress=progress
                )
                checksum.write_bytes(_content(folder))
    except OSError as error:
        raise InputError(
            f"The simulated cohort cannot be written to {folder.parent} ({error.strerror}). "
            "Choose another folder with cache=DIR or SEMGNET_CACHE."
        ) from error
    return folder


def _content(folder: Path) -> bytes:
    return hash_files(sorted(path for path in folder.rglob("*") if path.is_file())).encode()
