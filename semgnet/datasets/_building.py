"""A set's study from its archives. Originals are picked by checksum, and never reach the disk."""

import hashlib
import shutil
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path

from semgnet._common.terminal import note, progress_bar
from semgnet.datasets._archives import archive_urls, downloaded_members, file_members
from semgnet.datasets._catalogue import (
    CREDIT_FILE,
    STUDY_TABLE,
    Origin,
    PublicSet,
    origins_of,
    table_of,
)
from semgnet.datasets._conversion import convert
from semgnet.errors import InputError

_MOST_NAMED = 3


def build_study(public: PublicSet, archives: list[Path], folder: Path) -> None:
    """Write the study into `folder`, from the user's `archives` or else from a download.

    A fault in writing is an OSError, so that the caller names the study and not its hidden draft.
    """
    done, total, received = 0, len(origins_of(public)), 0
    note(f"{public.attribution}\n{public.size}")
    with progress_bar(f"Fetching {public.name}") as progress:

        def show(new_bytes: int = 0) -> None:
            nonlocal received
            received += new_bytes
            progress(done, total, f"{received / 1e6:.0f} MB" if received else "")

        with closing(_with_originals(public, archives, show)) as ready:
            for origin, originals in ready:
                try:
                    convert(public, origin, originals, folder)
                except InputError as error:
                    raise error.__cause__ or error from None
                done += 1
                show()
    shutil.copyfile(table_of(public, STUDY_TABLE), folder / STUDY_TABLE)
    (folder / CREDIT_FILE).write_text(f"{public.attribution}\n", encoding="utf-8")


def _with_originals(
    public: PublicSet, archives: list[Path], on_bytes: Callable[[int], None]
) -> Generator[tuple[Origin, list[bytes]]]:
    """Each file's origin as soon as its originals have come. Nothing is read beyond the last."""
    urls, missing = archive_urls(public), origins_of(public)
    held: dict[str, bytes] = {}
    try:
        for members in [*map(file_members, archives)] or (
            downloaded_members(url, on_bytes) for url in urls
        ):
            with closing(members):
                while missing and (content := next(members, None)) is not None:
                    held[_blob_id(content)] = content
                    for origin in [own for own in missing if held.keys() >= set(own.blobs)]:
                        missing.remove(origin)
                        yield origin, [held[blob] for blob in origin.blobs]
                    needed = {blob for origin in missing for blob in origin.blobs}
                    held = {blob: held[blob] for blob in needed & held.keys()}
        if missing:
            raise InputError(_lack(public, missing, archives))
    except InputError as error:
        options = " ".join("--from FILE" for _ in urls)
        raise InputError(
            f"{error} Nothing was kept.\n  To fetch the set by hand, download "
            f"{' and '.join(urls)}\n  Then run: semgnet datasets get {public.name} {options}"
        ) from error


def _blob_id(content: bytes) -> str:
    header = f"blob {len(content)}\0".encode()
    return hashlib.sha1(header + content, usedforsecurity=False).hexdigest()


def _lack(public: PublicSet, missing: list[Origin], archives: list[Path]) -> str:
    files = [origin.file for origin in missing]
    named = ", ".join(files[:_MOST_NAMED]) + (", ..." if len(files) > _MOST_NAMED else "")
    return (
        f"{len(files)} of the {len(origins_of(public))} files of {public.name} cannot be made "
        f"({named}). Their originals have changed or are missing: nothing in "
        f"{' and '.join(map(str, archives)) or 'the download'} has the catalogue's checksum."
    )
