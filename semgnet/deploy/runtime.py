"""Run an exported model through onnxruntime."""

import math
import os
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from semgnet.deploy.manifest import MAX_WEIGHTS_BYTES, Manifest, refusing
from semgnet.deploy.protobuf import require_self_contained, split_metadata
from semgnet.deploy.scoring import Network
from semgnet.errors import InputError
from semgnet.io.limits import MIB, check_file
from semgnet.recording import FloatArray

INPUT, OUTPUT, METADATA_KEY = "maps", "probability", "semgnet"
_MOST_MEMORY_BYTES = 1024 * MIB
_BATCH_EXAMPLES, _BATCH_VALUES = 256, 250_000
_FATAL_ERRORS_ONLY = 4


def read_onnx(path: Path) -> tuple[Manifest, Network]:
    """The checked manifest of an export, and its graph as a function."""
    runtime = _onnxruntime()
    with refusing(path, "it is cut short, or is no ONNX file"):
        check_file(path, MAX_WEIGHTS_BYTES)
        graph, metadata = split_metadata(path.read_bytes())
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
