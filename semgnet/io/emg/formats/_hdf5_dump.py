"""Copy an HDF5 file's arrays and attributes to standard output: `python _hdf5_dump.py FILE ...`.

This runs as a process of its own, because the HDF5 library can crash or spin for ever on a
damaged file. It imports nothing of semgnet, so that it starts fast. Each variable goes out as two
`.npy` arrays: its path, then its value. Links to other files are never followed.
"""

import errno
import faulthandler
import math
import os
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

TOO_LARGE, TOO_MANY, LEAVES_FILE, NO_LIBRARY, NO_ROOM = 11, 12, 13, 14, 15
# The time allowed for each variable, and on top for each of its bytes.
_PATIENCE_S = 5.0
_SLOWEST_BYTES_PER_S = 2e6


class _Walk:
    def __init__(self, file: Any, most_bytes: int, most_variables: int) -> None:
        self.file, self.bytes_left, self.variables_left = file, most_bytes, most_variables

    def visit(self, node: Any, path: list[str]) -> Iterator[tuple[list[str], Any]]:
        import h5py

        faulthandler.dump_traceback_later(_PATIENCE_S, exit=True)
        self.variables_left -= 1 + len(node.attrs)
        if self.variables_left < 0:
            sys.exit(TOO_MANY)
        if isinstance(node, h5py.Dataset):
            yield from self._dataset(node, path)
        elif isinstance(node, h5py.Group):
            # "#refs#" is reached through MATLAB's cells; OpenSignals keeps previews in "support".
            previews = "support" if "sampling rate" in node.attrs and "raw" in node else None
            for name in node:
                link = node.get(name, getlink=True)
                if isinstance(link, h5py.ExternalLink):
                    sys.exit(LEAVES_FILE)
                if isinstance(link, h5py.HardLink) and name[0] != "#" and name != previews:
                    yield from self.visit(node[name], [*path, name])
        for name in node.attrs:
            if not name.startswith("MATLAB_"):
                yield [*path, name], node.attrs[name]

    def _dataset(self, node: Any, path: list[str]) -> Iterator[tuple[list[str], Any]]:
        import h5py

        if node.is_virtual or node.external:
            sys.exit(LEAVES_FILE)
        if node.shape is None or node.attrs.get("MATLAB_empty"):
            return
        # Samples become 8-byte floats, and a whole chunk is unpacked to read any part of it.
        size = max(math.prod(node.shape), math.prod(node.chunks or ())) * max(
            8, node.dtype.itemsize
        )
        self.bytes_left -= size
        if self.bytes_left < 0:
            sys.exit(TOO_LARGE)
        faulthandler.dump_traceback_later(_PATIENCE_S + size / _SLOWEST_BYTES_PER_S, exit=True)
        kind = np.asarray(node.attrs.get("MATLAB_class", b"")).astype(str).item()
        if h5py.check_ref_dtype(node.dtype):
            for number, reference in enumerate(np.ravel(node[()]), 1):
                # A field of a struct array has no class, and its element's number goes first.
                at = len(path) if kind else len(path) - 1
                yield from self.visit(self.file[reference], [*path[:at], str(number), *path[at:]])
        elif kind == "char":
            yield path, ["".join(map(chr, row)).strip("\x00 ") for row in node[()].T.tolist()]
        elif kind in ("", "double", "single") or "int" in kind:
            yield path, np.transpose(node[()]) if kind else node[()]
        elif kind != "logical":
            yield path, np.empty(0, dtype=complex)  # an object, which is only mentioned


def _plain(value: Any) -> np.ndarray | None:
    array = np.asarray(value)
    if array.dtype.kind == "O" and all(isinstance(item, str | bytes) for item in array.flat):
        texts = [t.decode(errors="replace") if isinstance(t, bytes) else t for t in array.flat]
        return np.array([text[:200] for text in texts], dtype=str)
    return None if array.dtype.hasobject else array


def main(path: str, most_bytes: str, most_variables: str) -> None:
    import h5py

    faulthandler.dump_traceback_later(4 * _PATIENCE_S, exit=True)
    with h5py.File(path, "r", locking=False) as file:
        for key, value in _Walk(file, int(most_bytes), int(most_variables)).visit(file, []):
            if (array := _plain(value)) is not None:
                np.save(sys.stdout.buffer, np.array(key, dtype=str), allow_pickle=False)
                np.save(sys.stdout.buffer, array, allow_pickle=False)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except ImportError:
        sys.exit(NO_LIBRARY)
    except MemoryError:
        sys.exit(NO_ROOM)
    except OSError as error:
        # Exiting as usual would try to flush the output again.
        os._exit(NO_ROOM if error.errno in (errno.ENOSPC, errno.EFBIG) else 1)
