"""`features._band_powers` and `features._slowing`, with the network's operations in ONNX."""

import numpy as np

from semgnet.deploy._signal.builder import State, Value, join, rfft, where
from semgnet.deploy._signal.features import Windows
from semgnet.features import (
    BEFORE_ANY,
    DESCRIBED_SIZE,
    FAINTEST_BAND,
    FAINTEST_PART,
    PARTS,
    RANKS,
    Reading,
    band_power_layout,
    read_slowing,
    weights,
    windows_per_step,
)


def describe(windows: Windows, clipped: Value) -> Value:
    """`describe_windows`: `(muscles, DESCRIBED_SIZE)`."""
    x, samples, graph = windows.x, windows.samples, windows.x.graph
    taper, band_weights, seen = band_power_layout(samples, windows.fs, windows.band)
    lines = rfft(x * (1 - graph.sparse(1 - taper)), samples)
    real, imaginary = (part[: len(band_weights)] for part in lines)
    power = (real * real + imaginary * imaginary) @ graph.sparse(band_weights)
    total, mean = power.sum(), (x * x).mean()
    squares, size = x * x / mean, samples // PARTS
    parts = squares[: size * PARTS].reshape(-1, PARTS, size).mean()
    parts = parts.reshape(-1, PARTS) + FAINTEST_PART
    ratios = [
        total,
        mean / total,
        parts.smallest(PARTS).take(graph.constant(RANKS)),
        parts[-4:].mean() / parts[:4].mean(),
        (squares * squares).mean() / 3,
        squares.max() / 10,
    ]
    shares = (power / total + FAINTEST_BAND).log() * seen
    return join([shares / 2, join(ratios).log() / 2, clipped.sqrt()])


def read(described: Value, usable: Value, state: State, seen: np.ndarray, step_s: float) -> Reading:
    """`SlowingStream.push` for one window; each part is `(muscles, 1)`."""
    group = windows_per_step(step_s)
    waiting = state.read("waiting") + usable.cast()
    total = state.read("waiting_sum", DESCRIBED_SIZE) + where(usable, described, 0)
    steps = waiting >= group
    state.write("waiting", where(steps, 0, waiting))
    state.write("waiting_sum", where(steps, 0, total))
    new = read_slowing(
        _Operations(state, steps), total / group, described.graph.constant(seen[None])
    )
    # The state starts at zero, so it holds the reading less that before the first step.
    first = np.array(BEFORE_ANY)
    held = where(steps, join(new) - first, state.read("reading", len(first)))
    state.write("reading", held)
    reading = Reading(*((held + first)[at] for at in range(len(first))))
    return reading._replace(began=where(steps, reading.began, -1))


class _Operations:
    """One step for all muscles. Those whose `steps` is false remember what they did before."""

    def __init__(self, state: State, steps: Value) -> None:
        self._state, self._steps, self._graph = state, steps, steps.graph

    def constant(self, values: np.ndarray) -> Value:
        return self._graph.constant(values)

    def weight(self, name: str) -> Value:
        # Half precision holds them exactly, as that is how they are saved.
        return self._graph.constant(weights()[name].astype(np.float16)).cast()

    def dense(self, name: str, x: Value, width: int) -> Value:
        return x @ self.weight(f"{name}.weight").then("Transpose") + self.weight(f"{name}.bias")

    def remember(self, name: str, keep: Value, add: Value, width: int) -> Value:
        before = self._state.read(f"slowing/{name}", width)
        total = keep * before + add
        self._state.write(f"slowing/{name}", where(self._steps, total, before))
        return total

    def join(self, parts: list[Value]) -> Value:
        return join(parts)

    def exp(self, x: Value) -> Value:
        return x.exp()

    def sigmoid(self, x: Value) -> Value:
        return 1 / (1 + (-x).exp())

    def relu(self, x: Value) -> Value:
        return x.at_least(0)
