"""Hidden paths for output that is not finished, and the removal of those that a kill left."""

import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path

PARTIAL = ".partial-"
_DRAFT = re.compile(rf"({re.escape(PARTIAL)}[0-9a-f]{{8}})(-.*|\.lock)?", re.DOTALL)


@contextmanager
def draft_in(folder: Path, ending: str = "") -> Iterator[Path]:
    """A hidden path, locked while in use. After a success, what kills left beside it goes too."""
    name = f"{PARTIAL}{uuid.uuid4().hex[:8]}"
    with _holding(folder / f"{name}.lock"):
        try:
            yield folder / f"{name}{ending}"
        finally:
            _remove(folder / f"{name}{ending}")
    for draft in _abandoned(folder):
        _remove(draft)


def _abandoned(folder: Path) -> Iterator[Path]:
    """The drafts that no process works on."""
    for draft in list(folder.glob(f"{PARTIAL}*")):
        if match := _DRAFT.fullmatch(draft.name):
            with _holding(folder / f"{match[1]}.lock") as is_free:
                if is_free:
                    yield draft


@contextmanager
def _holding(path: Path) -> Iterator[bool]:
    """Yield whether the lock was had. The system frees it when a process is killed."""
    with ExitStack() as stack:
        is_held = False
        # It may be taken, and a drive or a light install may have no locks.
        with suppress(OSError, NotImplementedError, ImportError):
            lock = import_module("filelock").FileLock(path)
            lock.acquire(blocking=False)
            stack.callback(_remove, path)
            stack.callback(lock.release)
            is_held = True
        yield is_held


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def was_killed(folder: Path) -> bool:
    """Whether a folder holds nothing but the draft of a run that did not end."""
    with suppress(OSError):
        paths = set(folder.iterdir())
        is_bare = bool(paths) and all(_DRAFT.fullmatch(path.name) for path in paths)
        return is_bare and paths == set(_abandoned(folder))
    return False
