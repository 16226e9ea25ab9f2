"""Vet an exported model's encoding, then run it through onnxruntime.

The `onnx` package could do the vetting, but an install for prediction does without it. The field
numbers are those of onnx.proto, which never change.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from semgnet.deploy._manifest import MAX_WEIGHTS_BYTES, Manifest, refusing
from semgnet.errors import InputError
from semgnet.io import MIB, check_file
from semgnet.pipeline import Scorer
from semgnet.recording import FloatArray

INPUT, OUTPUT, METADATA_KEY = "maps", "probability", "semgnet"
SIGNAL_KEY = "semgnet_signal"
_MOST_MEMORY_BYTES = 1024 * MIB
_BATCH_EXAMPLES, _BATCH_VALUES = 256, 250_000
_FATAL_ERRORS_ONLY = 4


def read_onnx(path: Path) -> tuple[Manifest, Scorer]:
    """The checked manifest of an export, and its graph as a function."""
    runtime = _onnxruntime()
    with refusing(path, "it is cut short, or is no ONNX file"):
        check_file(path, MAX_WEIGHTS_BYTES)
        graph, metadata = split_metadata(path.read_bytes())
    if SIGNAL_KEY.encode() in metadata:
        raise InputError(
            f"{path}: this is a signal graph from `semgnet export --signal`, which takes raw "
            "samples and is for programs without semgnet. Here, name the model that it was "
            "made from, or an export without --signal."
        )
    if METADATA_KEY.encode() not in metadata:
        raise InputError(
            f"{path}: the file has no semgnet settings, so it is damaged or comes from another "
            "program. Name a model folder, or a file from `semgnet export`."
        )
    manifest = Manifest.unseal(metadata[METADATA_KEY.encode()], graph, path)
    options = runtime.SessionOptions()
    # A window is too little work to share, and idle threads would spin.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = _FATAL_ERRORS_ONLY
    options.add_session_config_entry("session.load_model_format", "ONNX")
    options.add_session_config_entry("session.use_env_allocators", "1")
    # The optimiser would compute constants outside the limit on memory.
    options.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_DISABLE_ALL
    with refusing(path, "onnxruntime cannot load its graph"):
        require_self_contained(graph)
        session = runtime.InferenceSession(
            graph, options, providers=["CPUExecutionProvider"], enable_fallback=False
        )
    batch = max(1, min(_BATCH_EXAMPLES, _BATCH_VALUES // math.prod(manifest.shape)))

    def run(maps: NDArray[np.float32]) -> FloatArray:
        parts = [
            session.run([OUTPUT], {INPUT: maps[first : first + batch]})[0]
            for first in range(0, len(maps), batch)
        ]
        return np.concatenate([np.empty(0), *parts])

    return manifest, run


def is_export(path: Path) -> bool:
    """Whether a file, whatever its name, is an ONNX graph with semgnet's settings."""
    with suppress(InputError), refusing(path, ""):
        check_file(path, MAX_WEIGHTS_BYTES)
        with path.open("rb") as file:
            # An ONNX file opens with the number of its version's field.
            if file.read(1) == b"\x08":
                return METADATA_KEY.encode() in split_metadata(path.read_bytes())[1]
    return False


@cache
def _onnxruntime() -> ModuleType:
    # Its official builds report usage to Microsoft unless told otherwise before they start.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime as runtime

    runtime.disable_telemetry_events()
    arena = runtime.OrtAllocatorType.ORT_ARENA_ALLOCATOR
    runtime.create_and_register_allocator(
        runtime.OrtMemoryInfo("Cpu", arena, 0, runtime.OrtMemType.DEFAULT),
        runtime.OrtArenaCfg({"max_mem": _MOST_MEMORY_BYTES}),
    )
    return runtime


_METADATA, _KEY, _VALUE = 14, 1, 2
_OPERATOR, _DOMAIN = 4, 7
_VARINT, _SIZED = 0, 2
_FIXED_BYTES = {1: 8, 5: 4}
_MOST_FIELDS = 200_000
_LOOPS = (b"Loop", b"Scan", b"SequenceMap")

# For each kind of message, the fields that hold another, and the fields that are refused.
_CHILDREN = {
    "model": {7: "graph"},
    "graph": {1: "node", 5: "tensor"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 6: "graph", 10: "tensor", 11: "graph"},
}
_REFUSED = {
    ("model", 25): "functions of its own",
    ("graph", 15): "sparse tensors",
    ("attribute", 22): "sparse tensors",
    ("attribute", 23): "sparse tensors",
    ("tensor", 13): "external data",
}


def split_metadata(content: bytes) -> tuple[bytes, dict[bytes, bytes]]:
    """A serialised model without its metadata, and that metadata by key."""
    rest, metadata = [], {}
    for number, value, whole in _fields(memoryview(content)):
        if number == _METADATA:
            entry = {part: bytes(text) for part, text, _ in _fields(value)}
            metadata[entry[_KEY]] = entry.get(_VALUE, b"")
        else:
            rest.append(whole)
    return b"".join(rest), metadata


def require_self_contained(message: bytes | memoryview, kind: str = "model") -> None:
    """Refuse a model that could read other files, or never finish."""
    for number, value, _ in _fields(memoryview(message)):
        found = _REFUSED.get((kind, number))
        if (kind, number) == ("node", _OPERATOR) and value in _LOOPS:
            found = "a loop"
        if (kind, number) == ("node", _DOMAIN) and value not in (b"", b"ai.onnx"):
            found = "operators outside the ONNX standard"
        if found:
            raise InputError(
                f"the graph uses {found}, which semgnet does not run. Use the model folder, "
                "or export a model that is made of plain tensor operations."
            )
        if child := _CHILDREN.get(kind, {}).get(number):
            require_self_contained(value, child)


def _fields(message: memoryview) -> Iterator[tuple[int, memoryview, memoryview]]:
    """Each field's number, its value's bytes, and all its bytes. Damage raises some exception."""
    end = 0
    for _ in range(_MOST_FIELDS):
        if end == len(message):
            return
        first = end
        tag, start = _varint(message, first)
        if tag & 7 == _SIZED:
            size, start = _varint(message, start)
            end = start + size
        elif tag & 7 == _VARINT:
            end = _varint(message, start)[1]
        else:
            end = start + _FIXED_BYTES[tag & 7]
        # Other parsers drop a tag's bits beyond 32, and would see another field than we do.
        if end > len(message) or tag >> 32:
            break
        yield tag >> 3, message[start:end], message[first:end]
    raise ValueError("not a protobuf message")


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for count in range(10):
        value |= (message[at + count] & 127) << 7 * count
        if message[at + count] < 128:
            return value, at + count + 1
    raise ValueError("not a protobuf number")
