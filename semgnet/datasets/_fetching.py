"""Where a public set is on this computer, and how it gets there whole."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from semgnet._common.cache import Cache
from semgnet._common.output import staged_folder
from semgnet._common.terminal import note
from semgnet.datasets._catalogue import CREDIT_FILE, STUDY_TABLE, PublicSet, origins_of, public_set
from semgnet.errors import InputError


def get(
    name: str,
    out: str | Path | None = None,
    *,
    archives: Sequence[str | Path] | str | Path = (),
    overwrite: bool = False,
    cache: str | Path | None = None,
) -> Path:
    """The folder of a public set as a study, which is downloaded unless it is here already.

    It is looked for in $SEMGNET_DATA, and then in the cache. The credit, the licence, the size and
    the progress go to standard error. $SEMGNET_MIRROR stands in for https://github.com.

    Args:
        name: A key of `catalogue()`.
        out: A new or empty folder that is to become the study.
        archives: Archives of the set's commits, to read in place of any download.
        overwrite: Fetch the set anew, also into a folder that is not empty.
        cache: As the setting of `semgnet.train`. Sets are kept in its folder `datasets`.

    Raises:
        InputError: The set could not be fetched. Nothing of it is left behind.
    """
    public = public_set(name)
    named = [archives] if isinstance(archives, str | os.PathLike) else archives
    files, own = [Path(archive).expanduser() for archive in named], _own_folder(name, cache)
    if out is not None:
        folder = Path(out).expanduser()
        with staged_folder(folder, overwrite=overwrite, mark=STUDY_TABLE) as draft:
            if files or overwrite or not _is_whole(public, own):
                _build(public, files, draft)
            else:
                note(public.attribution)
                for file in _files_of(public):
                    (draft / file).parent.mkdir(exist_ok=True)
                    shutil.copyfile(own / file, draft / file)
        return folder
    if not overwrite and (found := find(name, cache)):
        return found
    with _only_fetcher(own):
        if overwrite or not _is_whole(public, own):
            with staged_folder(own, overwrite=True, mark=STUDY_TABLE) as draft:
                _build(public, files, draft)
    return own


def find(name: str, cache: str | Path | None = None) -> Path | None:
    """The set's folder, if it is on this computer."""
    if shared := os.environ.get("SEMGNET_DATA"):
        folder = Path(shared, name).expanduser()
        if os.path.isfile(folder / STUDY_TABLE):  # noqa: PTH113  (Path's raises on a shut folder)
            return folder
    own = _own_folder(name, cache)
    return own if _is_whole(public_set(name), own) else None


def _own_folder(name: str, cache: str | Path | None) -> Path:
    return Cache(cache).folder / "datasets" / name


def _files_of(public: PublicSet) -> list[str]:
    return [STUDY_TABLE, CREDIT_FILE, *(origin.file for origin in origins_of(public))]


def _is_whole(public: PublicSet, folder: Path) -> bool:
    return all(os.path.isfile(folder / file) for file in _files_of(public))  # noqa: PTH113


@contextmanager
def _only_fetcher(folder: Path) -> Iterator[None]:
    """Of a sweep's jobs, the first fetches and the others wait."""
    lock = FileLock(folder.with_suffix(".lock"))
    with ExitStack() as stack:
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(lock.acquire(blocking=False))
            except Timeout:
                note(f"Waiting for another process, which is fetching {folder.name}.")
                stack.enter_context(lock)
        except (OSError, NotImplementedError) as error:
            raise InputError(
                f"{folder.parent} cannot be written ({getattr(error, 'strerror', 'no locks')}). "
                "Free some space, or choose another folder with SEMGNET_CACHE."
            ) from error
        yield


def _build(public: PublicSet, archives: list[Path], folder: Path) -> None:
    # Imported here, so that a set which is at hand costs no HTTP library.
    from semgnet.datasets._building import build_study

    build_study(public, archives, folder)
