"""How large an input may be, and the checks that come before any parsing."""

import errno
import logging
import os
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from semgnet.errors import InputError, missing_package

MIB = 2**20
MAX_FILE_BYTES = 4096 * MIB
MAX_SAMPLES = 500_000_000  # over all channels: 4 hours of 16 channels at 2000 Hz fit
MAX_CHANNELS = 4096
MAX_VARIABLES = 50_000  # in a MAT or HDF5 file
MAX_TABLE_BYTES = 64 * MIB  # text that is held as cells: studies, ratings, gas exchange
MAX_TABLE_LINES = 500_000
MAX_LINE_CHARACTERS = MIB
MAX_LINE_CELLS = 20_000
MAX_WORKBOOK_BYTES = 1024 * MIB  # unpacked
MAX_CELLS = 20_000_000
# Real signals pack by under 20 to 1, and dead channels by a few hundred; deflate ends at 1030.
MAX_EXPANSION = 500
FREE_EXPANSION_BYTES = 64 * MIB
# More often a slip in a program than a sign of damage.
_PROGRAM_FAULTS = (AttributeError, NameError, RuntimeError, TypeError)


def check_file(path: Path, most_bytes: int = MAX_FILE_BYTES) -> int:
    """The size of a regular file that is neither empty nor larger than `most_bytes`."""
    if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises on a name that is too long)
        raise InputError(f"{path}: this is a folder; name a file in it.")
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"{path}: there is no such file; check the name and the folder.")
    if not path.is_file():
        raise InputError(f"{path}: this is a device or a pipe; save the data to a file first.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty; export or copy it again.")
    if size > most_bytes:
        raise InputError(
            f"{path}: the file has {size / MIB:,.0f} MiB, and the limit for its kind is "
            f"{most_bytes // MIB:,} MiB. Check that it is the right file, or export less of it."
        )
    return size


def check_samples(path: Path, samples: float, channels: int = 1) -> None:
    """Refuse more samples (over all channels) or channels than the limits."""
    if channels > MAX_CHANNELS:
        raise InputError(
            f"{path}: it has {channels:,} channels, and the limit is {MAX_CHANNELS:,}. "
            "Save one column per channel and one row per sample."
        )
    if not samples <= MAX_SAMPLES:
        raise InputError(
            f"{path}: it holds {samples:,.0f} samples, and the limit is {MAX_SAMPLES:,}. "
            "Export fewer channels or a shorter span."
        )


def check_variables(path: Path, count: int) -> None:
    """Refuse a container with more arrays, cells and attributes than the limit."""
    if count > MAX_VARIABLES:
        raise InputError(
            f"{path}: it holds more than the limit of {MAX_VARIABLES:,} variables and cells. "
            "Save the EMG and its rate in a file of their own."
        )


def allowed_expansion(path: Path, most_bytes: int = MAX_FILE_BYTES) -> int:
    """How many bytes the file's content may unpack to."""
    return min(most_bytes, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * path.stat().st_size))


def inflate(path: Path, packed: bytes | memoryview, unpacked_before: int) -> bytes:
    """Unpack a zlib stream of the file, stopping at what is left of its allowance."""
    stream = zlib.decompressobj()
    unpacked = stream.decompress(packed, allowed_expansion(path) - unpacked_before + 1)
    check_expansion(path, unpacked_before + len(unpacked))
    if not stream.eof:
        raise damaged(path, "compressed", "it is cut short")
    return unpacked


def check_expansion(path: Path, unpacked_bytes: float, most_bytes: int = MAX_FILE_BYTES) -> None:
    """Refuse content that would fill memory out of all proportion to the file's size."""
    allowed = allowed_expansion(path, most_bytes)
    if not unpacked_bytes <= allowed:
        raise InputError(
            f"{path}: its content expands to {unpacked_bytes / MIB:,.0f} MiB or more, and the "
            f"limit for this file is {allowed // MIB:,} MiB. It is damaged or too large; "
            "export it again, with fewer channels or a shorter span."
        )


def check_archive(path: Path, archive: zipfile.ZipFile, most_bytes: int = MAX_FILE_BYTES) -> None:
    """Refuse a ZIP archive that expands too far. `zipfile` never reads past a stated size."""
    members = archive.infolist()
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise damaged(path, "ZIP-based", "it uses an unusual compression")
    check_expansion(path, sum(member.file_size for member in members), most_bytes)


def damaged(path: Path, kind: str, cause: str = "it is cut short or damaged") -> InputError:
    """The refusal of a file whose format is known and whose content breaks that format."""
    return InputError(f"{path}: this {kind} file cannot be read: {cause}. Export or copy it again.")


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn a parser's failure into a refusal, which blames the file only if it can be at fault.

    Parsers of binary formats fail on damaged input with any exception at all, and their
    messages may quote the header, where people's names are. So none of it is passed on.
    """
    try:
        yield
    except (InputError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        raise _refusal(path, kind, error) from None


def _refusal(path: Path, kind: str, error: BaseException) -> InputError:
    if isinstance(error, ImportError):
        return missing_package(f"{path}: reading this {kind} file", error)
    if isinstance(error, MemoryError):
        return InputError(
            f"{path}: reading it needs more memory than this computer has free. Close other "
            "programs, or export fewer channels or a shorter span."
        )
    # A damaged offset makes a seek invalid; any other error of the system is the computer's.
    if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL, errno.EOVERFLOW):
        if isinstance(error, PermissionError) and str(error.filename or path) == str(path):
            return InputError(
                f"{path}: permission to read it is denied; close it in other programs, "
                "or check its access rights."
            )
        return InputError(
            f"{path}: the computer reported a fault during reading: {error.strerror} "
            f"({error.filename or 'no file named'}). Mend that and try again."
        )
    if isinstance(error, _PROGRAM_FAULTS):
        return InputError(
            f"{path}: semgnet's {kind} reader failed ({type(error).__name__}). If other programs "
            "open the file, the fault is semgnet's: export it in another format. If they do not, "
            "it is cut short or damaged."
        )
    return damaged(
        path, kind, "it is cut short or damaged, or in a form that semgnet does not know"
    )


@contextmanager
def silenced(library: str) -> Iterator[list[int]]:
    """Yield the levels of what a library logs, and show none of it: it may quote the header."""
    levels: list[int] = []
    names = [name for name in logging.root.manager.loggerDict if name.split(".")[0] == library]
    thread = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            levels.append(record.levelno)
        return record.thread != thread

    for name in names:
        logging.getLogger(name).addFilter(keep)
    try:
        yield levels
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(keep)
