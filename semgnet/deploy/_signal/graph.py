"""Which models a signal graph covers, its stages joined, and what it says about itself."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, compose, helper

from semgnet import __version__
from semgnet._common.units import microvolts
from semgnet.deploy._manifest import Manifest
from semgnet.deploy._onnx import INPUT, OUTPUT, SIGNAL_KEY
from semgnet.deploy._signal import compression, slowing
from semgnet.deploy._signal.builder import Graph, State, Value, join, where
from semgnet.deploy._signal.features import FEATURES, Windows
from semgnet.deploy._signal.history import judge_level, next_map
from semgnet.deploy._signal.wavelets import denoised
from semgnet.deploy._signal.windows import Framing, filtered_window, resampled
from semgnet.errors import InputError
from semgnet.features import COMPRESSION, SLOWING, as_columns, bands_seen
from semgnet.pipeline import PipelineSettings
from semgnet.preprocess import RULES, Quality, WindowSettings

_FORMAT_VERSION = 1
_MOST_SAMPLES = 250_000
_CLASSIFIER = "classifier/"
_WHOLE_NUMBERS = ("quality", "new_baseline")


def uncovered(settings: PipelineSettings) -> str | None:
    """What needs a loop or Python, and how to train without it; None if a graph holds it all."""
    names, method = settings.features.names, settings.denoise.method
    kept = [name for name in names if name in (*FEATURES, SLOWING, COMPRESSION)]
    changes = {}
    if method not in ("none", *RULES):
        changes[f"the denoiser {method}"] = "denoise=improved (or another wavelet rule, or none)"
    if lost := [name for name in names if name not in kept]:
        only = f" (or 'features.names=[{','.join(kept)}]')" if kept else ""
        noun = "feature" if len(lost) == 1 else "features"
        changes[f"the {noun} {', '.join(lost)}"] = f"features=classical{only}"
    if not changes:
        return None
    remedy = " and ".join(changes.values())
    return f"a signal graph cannot hold {' or '.join(changes)}. Train with {remedy}"


def require_covered(settings: PipelineSettings, fs: float) -> None:
    """Refuse what is `uncovered`, and an unfit rate."""
    if obstacle := uncovered(settings):
        raise InputError(f"{obstacle}, or export without --signal.")
    settings.band_at(fs)
    if max(settings.window.length_s, settings.window.step_s) * fs > _MOST_SAMPLES:
        raise InputError(
            f"at {fs:g} Hz, a window or its step has over {_MOST_SAMPLES:,} samples. "
            "Check the rate, or train with a shorter window.length_s and window.step_s."
        )


def signal_graph(manifest: Manifest, classifier: onnx.ModelProto, fs: float) -> onnx.ModelProto:
    """The causal path for samples at `fs` Hz, around the traced `classifier`."""
    graph, settings, framing = Graph(), manifest.pipeline, Framing(manifest.pipeline.window, fs)
    state = State(Value(graph, "state").cast())
    found = _measure(Value(graph, "samples").cast(), state, settings, framing)

    inner = compose.add_prefix(classifier, _CLASSIFIER).graph
    _name(found[INPUT].reshape(-1, *manifest.shape), _CLASSIFIER + INPUT, TensorProto.FLOAT)
    graph.nodes += inner.node
    # A model that stacks the muscles gives one probability, which each of them then shows.
    quality = found["quality"]
    probability = Value(graph, _CLASSIFIER + OUTPUT).cast().reshape(-1, 1) + 0 * quality
    counted = (quality <= quality.min(axis=0).at_least(Quality.CLIPPED)).cast()
    pooled = (probability * counted).sum(axis=0) / counted.sum(axis=0)

    muscles = manifest.shape[0] if settings.channels == "joint" else "muscles"
    width = framing.length if framing.widest == framing.length else "window"
    inputs = [
        helper.make_tensor_value_info(name, TensorProto.FLOAT, [muscles, size])
        for name, size in (("samples", width), ("state", state.size))
    ]
    shapes = {"next_state": [state.size], INPUT: manifest.shape[1:]}
    outputs = []
    for name, value in ({OUTPUT: probability, "next_state": state.gathered()} | found).items():
        kind = TensorProto.INT32 if name in _WHOLE_NUMBERS else TensorProto.FLOAT
        _name(value.reshape(-1, *shapes.get(name, [])), name, kind)
        outputs.append(helper.make_tensor_value_info(name, kind, [muscles, *shapes.get(name, [])]))
    _name(pooled.reshape(1), "pooled_probability", TensorProto.FLOAT)
    outputs.append(helper.make_tensor_value_info("pooled_probability", TensorProto.FLOAT, [1]))

    constants = [*graph.constants.values(), *inner.initializer]
    model = helper.make_model(
        helper.make_graph(graph.nodes, "semgnet", inputs, outputs, constants),
        ir_version=classifier.ir_version,
        opset_imports=classifier.opset_import,
        producer_name="semgnet",
        producer_version=__version__,
        doc_string="Probability of muscle fatigue from raw surface EMG, a window a call. 'state' "
        f"is zero at first and then the last 'next_state'. See the metadata {SIGNAL_KEY!r}.",
    )
    model.metadata_props.add(
        key=SIGNAL_KEY, value=json.dumps(_about(manifest, framing, state.size))
    )
    onnx.checker.check_model(model, full_check=True)
    return model


def _measure(
    samples: Value, state: State, settings: PipelineSettings, framing: Framing
) -> dict[str, Value]:
    """`pipeline.FeatureStream` and `MapStream`: the outputs that need no classifier."""
    band, rate = settings.band_at(framing.fs), settings.rate_hz or framing.fs
    length, features = settings.window.bounds(0, rate)[1], settings.features
    x, quality, clipped = filtered_window(
        samples, state, framing, replace(settings.filter, band=band)
    )
    plain = Windows(resampled(x, framing.length, length), length, rate, band)
    clean = denoised(plain.x, length, settings.denoise)
    windows = plain if clean is plain.x else replace(plain, x=clean)
    values = [FEATURES[name](windows) for name in features.plain_names]
    located = compression.locate(plain) if COMPRESSION in features.names else None
    described = slowing.describe(plain, clipped) if settings.reads_slowing else None

    # Until the tracked columns are filled, they show whether the window can be tracked.
    blanks = [0 * described.sum()] * len(features.tracked_columns) if described else []
    row = join([*values, *(located or ())[:2], *blanks])
    logs = where(samples.graph.constant(np.array([*features.columns.values()])), row.log(), row)
    quality = where((~logs.is_finite()).cast().sum() > 0, Quality.NO_SIGNAL, quality)
    tracked, reading = [], None
    if described:
        usable, step_s = quality < Quality.REST, settings.window.step_s
        reading = slowing.read(described, usable, state, bands_seen(band), step_s)
        tracked = as_columns(reading)
    verdict = judge_level(plain.rms, quality, reading, state, settings)
    if located:
        tracked = [
            *compression.track(located, verdict.count, verdict.usable, state, settings.window)
        ]
    if settings.maps.baseline_s is not None:
        row = logs
    if tracked:
        row = join([row[: len(values)], *tracked] if values else tracked)
    maps = next_map(row, verdict, state, settings)
    percent = {"compression_percent": 100 * (1 - (-maps[-len(tracked)]).exp())} if tracked else {}
    return {
        "quality": verdict.quality,
        **percent,
        "rms": plain.rms,
        "mf_hz": where(quality.equals(Quality.NO_SIGNAL), np.nan, plain.median_frequency),
        "new_baseline": verdict.began,
        INPUT: maps,
    }


def _name(value: Value, name: str, kind: int) -> None:
    value.graph.nodes.append(helper.make_node("Cast", [value.name], [name], name=name, to=kind))


def sample_unit(manifest: Manifest) -> str:
    """The unit that the samples must have: "any" for a model with a baseline."""
    if manifest.pipeline.maps.baseline_s is not None:
        return "any"
    trained = manifest.info.get("unit")
    return "uV" if microvolts(trained) else trained or "the unit of the training data"


def _about(manifest: Manifest, framing: Framing, state_size: int) -> dict[str, Any]:
    settings, info = manifest.pipeline, manifest.info
    return {
        # Runtimes that show no metadata find this text by its first key, at the file's end.
        "format_version": _FORMAT_VERSION,
        "semgnet_version": __version__,
        "model": info.get("name"),
        "simulated": bool(info.get("simulated")),
        "fs": framing.fs,
        "window_s": settings.window.length_s,
        "step_s": settings.window.step_s,
        "window_samples": framing.length,
        "step_samples": framing.step,
        "state_size": state_size,
        "unit": sample_unit(manifest),
        "muscles": info["muscles"] if settings.channels == "joint" else None,
        "qualities": [quality.name.lower() for quality in Quality],
        "columns": list(settings.features.columns),
        "pipeline": asdict(settings),
    }


def describe_use(path: Path) -> str:
    """What a program must give the signal graph in `path`, in a sentence or two."""
    (entry,) = onnx.load(path).metadata_props
    about = json.loads(entry.value)
    framing = Framing(WindowSettings(about["window_s"], about["step_s"]), about["fs"])
    width = " to ".join(map(str, sorted({framing.length, framing.widest})))
    unit = "any unit" if about["unit"] == "any" else about["unit"]
    muscles = ", ".join(about["muscles"] or ["each muscle"])
    return (
        f"Every {about['step_s']:g} s, give it the latest {width} samples of {muscles} at "
        f"{about['fs']:.10g} Hz, in {unit}, and a state of {about['state_size']} values a muscle, "
        "zero at first."
    )
