"""The contents of a commit's archive, from the network or from a file.

Nothing is unpacked to disk, and no member's name is used or shown: some are people's names.
"""

import gzip
import io
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

import requests

from semgnet import __version__
from semgnet.datasets._catalogue import PublicSet
from semgnet.errors import InputError

_HOST = "https://github.com"
# To connect, and for each further byte. The host packs a large commit before it answers.
_TIMEOUTS_S = (20, 300)
_CHUNK_BYTES = 1 << 16
# Several times the largest original. A member is read into memory to find its checksum.
_LARGEST_MEMBER_BYTES = 64 << 20
_DAMAGE = (EOFError, gzip.BadGzipFile, tarfile.TarError, zipfile.BadZipFile, zlib.error)


def archive_urls(public: PublicSet) -> list[str]:
    """One address for each commit. The host refuses those who ask for many single files."""
    host = (os.environ.get("SEMGNET_MIRROR") or _HOST).rstrip("/")
    return [f"{host}/{public.repository}/archive/{commit}.tar.gz" for commit in public.commits]


def downloaded_members(url: str, on_bytes: Callable[[int], None]) -> Generator[bytes]:
    """Each member's bytes as they arrive. `on_bytes` is told the size of each piece received."""
    headers = {"User-Agent": f"semgnet/{__version__}"}
    try:
        response = requests.get(url, headers=headers, stream=True, timeout=_TIMEOUTS_S)
    except (OSError, ValueError) as error:
        raise InputError(f"{url} cannot be reached: {_why_unreached(error)}.") from error
    with response:
        if response.status_code != requests.codes.ok:
            raise InputError(f"{url} {_why_refused(response)}.")
        body = _Body(response.iter_content(_CHUNK_BYTES), on_bytes)
        try:
            yield from _tar_members(io.BufferedReader(body))
        except (OSError, *_DAMAGE) as error:
            fault = (
                "was cut off. Check the connection, and run the command again"
                if isinstance(error, requests.RequestException | EOFError) or not body.received
                else "is no whole archive. A network's login page or a proxy may stand in the way"
            )
            megabytes = f"{body.received / 1e6:.1f} MB"
            raise InputError(f"The download of {url}, after {megabytes}, {fault}.") from error


def file_members(path: Path) -> Generator[bytes]:
    """The same for a tar archive, packed or not, or the ZIP file that the host's page offers."""
    try:
        with path.open("rb") as file:
            yield from _zip_members(file) if file.peek(2)[:2] == b"PK" else _tar_members(file)
    except (*_DAMAGE, RuntimeError) as error:  # zipfile's, for a password or an unknown packing
        raise InputError(f"{path} is no whole .tar.gz or .zip archive.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from error


def _tar_members(stream: io.BufferedReader) -> Iterator[bytes]:
    # tarfile's own unpacking would take a stream that is cut between two members for a whole one.
    unpacked: Any = gzip.GzipFile(fileobj=stream) if stream.peek(1)[:1] == b"\x1f" else stream
    with tarfile.open(fileobj=unpacked, mode="r|") as archive:
        for member in archive:
            fits = member.isfile() and member.size <= _LARGEST_MEMBER_BYTES
            if fits and (content := archive.extractfile(member)):
                yield content.read()
    # Only at its end does gzip show damage.
    while unpacked.read(_CHUNK_BYTES):
        pass


def _zip_members(file: io.BufferedReader) -> Iterator[bytes]:
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            if member.file_size <= _LARGEST_MEMBER_BYTES:
                yield archive.read(member)


class _Body(io.RawIOBase):
    """A response's chunks as a file, which counts the bytes `received`."""

    def __init__(self, chunks: Iterator[bytes], on_bytes: Callable[[int], None]) -> None:
        self._chunks, self._on_bytes = chunks, on_bytes
        self._rest, self.received = memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(self._chunks, b""))
            self.received += len(self._rest)
            self._on_bytes(len(self._rest))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


def _why_unreached(error: Exception) -> str:
    if isinstance(error, ValueError):
        return "that is no web address. Set SEMGNET_MIRROR to one such as https://HOST, or unset it"
    if isinstance(error, requests.exceptions.SSLError):
        return (
            "its certificate is not trusted. If your network has certificates of its own, name "
            "their file in REQUESTS_CA_BUNDLE"
        )
    if isinstance(error, requests.Timeout):
        return "it gave no answer in time. Check the network, and try again"
    return "there is no connection. Check the network and any proxy, and try again"


def _why_refused(response: requests.Response) -> str:
    status, wait_s = response.status_code, response.headers.get("Retry-After", "")
    if status == requests.codes.not_found:
        return "was not found (HTTP 404). Its owner may have moved or removed the repository"
    if status == requests.codes.too_many_requests:
        wait = f"{wait_s} s" if wait_s.isdecimal() else "some minutes"
        return f"was refused for too many requests (HTTP 429). Wait {wait}, and try again"
    return f"was refused (HTTP {status}). Try again later"
