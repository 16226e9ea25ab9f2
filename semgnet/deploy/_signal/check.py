"""Run a signal graph over a recording, and compare it with `Model.predict` on simulated signals."""

import json
import math
import warnings

import numpy as np

from semgnet.deploy._model import Model
from semgnet.deploy._onnx import INPUT, OUTPUT, SIGNAL_KEY, _onnxruntime
from semgnet.deploy._signal.windows import Framing
from semgnet.errors import DataWarning, InputError
from semgnet.pipeline import (
    Measurements,
    PipelineSettings,
    map_recording,
    measure_recording,
    score_maps,
)
from semgnet.preprocess import Quality, WindowSettings
from semgnet.recording import FloatArray, Recording
from semgnet.simulate import sliding_noise

# The state is rounded to float32 after every window.
TOLERANCE = 1e-3
_CHANCE_CROSSINGS = 2
# The trial lasts this many windows, or more if they overlap.
_FEWEST_WINDOWS, _MOST_WINDOWS = 48, 200


def run_graph(content: bytes, data: FloatArray) -> dict[str, np.ndarray]:
    """Every output but the state, `(windows, ...)`, for `(muscles, samples)`."""
    runtime = _onnxruntime()
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    session = runtime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
    about = json.loads(session.get_modelmeta().custom_metadata_map[SIGNAL_KEY])
    framing = Framing(WindowSettings(about["window_s"], about["step_s"]), about["fs"])
    names = [output.name for output in session.get_outputs()]
    state, windows = np.zeros((len(data), about["state_size"]), np.float32), []
    for call in framing.calls(data.shape[1]):
        given = {"samples": data[:, call].astype(np.float32), "state": state}
        windows.append(dict(zip(names, session.run(names, given), strict=True)))
        state = windows[-1].pop("next_state")
    return {name: np.stack([window[name] for window in windows]) for name in windows[0]}


def check_graph(content: bytes, model: Model, fs: float) -> float:
    """The largest difference in probability. Any output that is out of tolerance is refused."""
    signals = trial_signals(model.settings, fs)
    names = tuple(model.info["muscles"]) if model.settings.channels == "joint" else ()
    group = len(names) or len(signals)
    rows = np.arange(math.ceil(len(signals) / group) * group).reshape(-1, group) % len(signals)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return max(_compare(content, model, Recording(signals[r], fs, names)) for r in rows)


def _compare(content: bytes, model: Model, recording: Recording) -> float:
    settings, found = model.settings, run_graph(content, recording.data)
    table = model.predict(recording)
    own = [table.get(f"probability_{name}", table["probability"]) for name in recording.names]
    predicted = np.column_stack(own)
    # A classifier that is sure of these signals would hide a fault, so its input is compared too.
    measured = measure_recording(recording, settings)
    maps = map_recording(measured, settings)
    slack = _chance_crossings(measured, settings)
    # What such a crossing does to the probability is no fault of the graph.
    moved = np.abs(score_maps(model.probabilities, found[INPUT], settings) - predicted)
    moved *= (np.abs(found[INPUT] - maps.values) * (slack > 0)).max() > TOLERANCE / 10
    for name, wanted, extra in (
        ("quality", maps.quality, 0),
        ("new_baseline", maps.began, 0),
        ("rms", measured.level, 0),
        ("mf_hz", np.where(measured.quality == Quality.NO_SIGNAL, np.nan, measured.mf), 0),
        ("compression_percent", maps.compression_percent, 0),
        (INPUT, maps.values, slack),
        (OUTPUT, predicted, moved),
        ("pooled_probability", table[["probability"]].to_numpy(), moved.max(axis=1)[:, None]),
    ):
        given = found.get(name, np.full(wanted.shape, np.nan))
        close = np.isclose(given, wanted, rtol=TOLERANCE, atol=TOLERANCE + extra, equal_nan=True)
        if not close.all():
            raise InputError(
                f"the signal graph's output {name} differs from predict on a simulated signal "
                f"({given[~close][0]:.5g} against {wanted[~close][0]:.5g}), so nothing was "
                "written. Export without --signal, and report this with the model's settings."
            )
    return float(np.abs(found[OUTPUT] - predicted).max())


def _chance_crossings(measured: Measurements, settings: PipelineSettings) -> FloatArray:
    """How far each column of a map may be off, as `zc` and `ssc` count signs.

    Where a signal sets in, the value before it is a rounding error, whose sign is chance.
    """
    counts = np.isin(list(settings.features.columns), ("zc", "ssc"))
    per_second = _CHANCE_CROSSINGS / settings.window.length_s
    if settings.maps.baseline_s is None:
        return np.where(counts, per_second, 0.0)
    lowest = measured.values[measured.quality < Quality.NO_SIGNAL].min(axis=0, initial=np.inf)
    return counts * per_second / np.where(counts, lowest, 1)


def trial_signals(settings: PipelineSettings, fs: float) -> FloatArray:
    """`(4, samples)` of simulated muscles that tire, each with other troubles; exact in float32."""
    window, (low, high) = settings.window, settings.band_at(fs)
    count = min(round(_FEWEST_WINDOWS * max(1, window.length_s / window.step_s / 2)), _MOST_WINDOWS)
    length, samples = window.bounds(0, fs)[1], window.bounds(count - 1, fs)[1]
    time, rng = np.linspace(0, 1, samples), np.random.default_rng(0)
    peak = math.sqrt(low * high)

    def power(hertz: FloatArray) -> FloatArray:
        return hertz**2 / (hertz**2 + peak**2) ** 3

    def during(start: float, end: float) -> np.ndarray:
        return (time >= start) & (time < end)

    signals = np.stack([200 * sliding_noise(power, 1 - 0.25 * time, fs, rng) for _ in range(4)])
    pausing, late, broken, dead = signals
    pausing *= np.select([during(0.45, 0.6), during(0.75, 0.85)], [0.03, 0.45], 1 + time)
    pausing += 20 * np.sin(2 * np.pi * 50 * np.arange(samples) / fs)
    late *= np.select([during(0, 0.2), during(0.5, 0.55)], [0.03, 0.1], 1)
    late[during(0.7, 0.8)] = late[during(0.7, 0.8)].clip(-250, 250)
    broken += np.where(time < 0.5, 30_000, 20_000)
    for number, share in enumerate((0.001, 0.03, 0.15, 0.15, 0.3, 1.5, 0.1, 0.5)):
        # Most gaps span a window's end, where the state must carry them over.
        size, end = math.ceil(share * length), window.bounds(number * count // 8, fs)[1]
        start = max(0, end - (size // 2 if number % 3 else 3 * size // 2))
        broken[start : start + size] = 0 if number % 2 else np.nan
    dead[during(0, 0.4)], dead[during(0.7, 2)] = 512, np.nan
    return signals.astype(np.float32).astype(np.float64)
