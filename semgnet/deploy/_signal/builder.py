"""Write an ONNX graph as array arithmetic.

Values are float64 or boolean, with a row for each muscle. Whatever takes no axis works along the
last one and keeps it, so a number for each muscle is `(muscles, 1)`.
"""

from collections.abc import Callable, Sequence
from types import EllipsisType
from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper

from semgnet.recording import FloatArray

_END = np.iinfo(np.int64).max


class Graph:
    """Collects nodes, and constants of which each is stored once."""

    def __init__(self) -> None:
        self.nodes: list[NodeProto] = []
        self.constants: dict[bytes, TensorProto] = {}

    def node(self, operator: str, *inputs: Any, **attributes: Any) -> "Value":
        """An operator's first output. Among `inputs`, numbers and arrays become constants."""
        name = f"v{len(self.nodes)}"
        outputs = [name, f"{name}_places"] if operator == "TopK" else [name]
        names = [(x if isinstance(x, Value) else self.constant(x)).name for x in inputs]
        self.nodes.append(helper.make_node(operator, names, outputs, name=name, **attributes))
        return Value(self, name)

    def constant(self, values: Any) -> "Value":
        """An array keeps its type, and anything else becomes float64."""
        array = values if isinstance(values, np.ndarray) else np.array(values, dtype=np.float64)
        tensor = numpy_helper.from_array(array)
        key = tensor.SerializeToString()
        tensor.name = f"c{len(self.constants)}"
        return Value(self, self.constants.setdefault(key, tensor).name)

    def sparse(self, array: FloatArray) -> "Value":
        """A constant that is mostly zeros, which take no room in the file."""
        places = np.flatnonzero(array)
        zeros = self.node("Expand", 0, integers(array.size))
        filled = self.node("ScatterElements", zeros, places.astype(np.int32), array.flat[places])
        return filled.reshape(*array.shape)

    def arange(self, count: int) -> "Value":
        """0, 1, ... up to `count` - 1."""
        return self.node("Range", 0, count, 1)


def _operator(name: str, *, swapped: bool = False) -> Callable[..., "Value"]:
    def method(self: "Value", *others: Any) -> "Value":
        return self.graph.node(name, *((*others, self) if swapped else (self, *others)))

    return method


class Value:
    """A tensor in a Graph."""

    # Makes NumPy leave `array * value` to this class.
    __array_ufunc__ = None

    def __init__(self, graph: Graph, name: str) -> None:
        self.graph, self.name = graph, name

    __add__ = __radd__ = _operator("Add")
    __mul__ = __rmul__ = _operator("Mul")
    __sub__, __rsub__ = _operator("Sub"), _operator("Sub", swapped=True)
    __truediv__, __rtruediv__ = _operator("Div"), _operator("Div", swapped=True)
    __matmul__, __rmatmul__ = _operator("MatMul"), _operator("MatMul", swapped=True)
    __pow__, __neg__, __abs__ = _operator("Pow"), _operator("Neg"), _operator("Abs")
    __lt__, __le__ = _operator("Less"), _operator("LessOrEqual")
    __gt__, __ge__ = _operator("Greater"), _operator("GreaterOrEqual")
    __and__, __or__, __xor__ = _operator("And"), _operator("Or"), _operator("Xor")
    __invert__, equals = _operator("Not"), _operator("Equal")
    at_least, at_most = _operator("Max"), _operator("Min")
    exp, log, sqrt = _operator("Exp"), _operator("Log"), _operator("Sqrt")
    floor, sign = _operator("Floor"), _operator("Sign")

    def then(self, operator: str, *others: Any, **attributes: Any) -> "Value":
        """Any operator, with this as its first input."""
        return self.graph.node(operator, self, *others, **attributes)

    def __getitem__(self, part: int | slice | tuple[EllipsisType, slice]) -> "Value":
        if isinstance(part, tuple):
            part = part[1]
        if isinstance(part, int):
            part = slice(part, part + 1 or None)
        stop = _END if part.stop is None else part.stop
        return self.then("Slice", integers(part.start or 0), integers(stop), integers(-1))

    def cast(self, kind: int = TensorProto.DOUBLE) -> "Value":
        """As another type; by default a number, which makes 1 of true."""
        return self.then("Cast", to=kind)

    def reshape(self, *shape: int) -> "Value":
        """In another shape; -1 stands for the muscles."""
        return self.then("Reshape", integers(*shape))

    def pad(self, before: int, after: int, fill: float = 0.0) -> "Value":
        """Lengthen each row of a matrix."""
        return self.then("Pad", integers(0, before, 0, after), fill)

    def take(self, places: "Value") -> "Value":
        """The same places from every row."""
        return self.then("Gather", places.cast(TensorProto.INT64), axis=-1)

    def take_each(self, places: "Value") -> "Value":
        """From each row, the places in that row of `places`."""
        return self.then("GatherElements", places.cast(TensorProto.INT64), axis=-1)

    def is_finite(self) -> "Value":
        """Neither NaN nor infinite."""
        return abs(self) < np.inf

    def sum(self, axis: int = -1) -> "Value":
        """The sum."""
        return self.then("ReduceSum", integers(axis))

    def mean(self) -> "Value":
        """The mean."""
        return self.then("ReduceMean", axes=[-1])

    def max(self) -> "Value":
        """The largest value."""
        return self.then("ReduceMax", axes=[-1])

    def min(self, axis: int = -1) -> "Value":
        """The smallest value."""
        return self.then("ReduceMin", axes=[axis])

    def cumsum(self) -> "Value":
        """The running sum."""
        return self.then("CumSum", np.array(-1))

    def diff(self) -> "Value":
        """Each value less the one before."""
        return self[1:] - self[:-1]

    def smallest(self, count: int) -> "Value":
        """The `count` smallest values, in rising order."""
        return self.then("TopK", integers(count), axis=-1, largest=0)


def integers(*values: int) -> np.ndarray:
    """Sizes, axes or places, as operators take them."""
    return np.array(values, dtype=np.int64)


def where(condition: Value, chosen: Any, otherwise: Any) -> Value:
    """As in NumPy. A NaN on the side that is not chosen leaves no trace."""
    return condition.then("Where", chosen, otherwise)


def join(parts: Sequence[Value], axis: int = -1) -> Value:
    """Concatenate."""
    return parts[0].then("Concat", *parts[1:], axis=axis)


def rfft(x: Value, samples: int) -> tuple[Value, Value]:
    """The real and imaginary parts `(rows, samples // 2 + 1)` of `(rows, samples)`."""
    lines = x.reshape(-1, samples, 1).then("DFT", axis=1, onesided=1)
    bins = samples // 2 + 1
    return lines[0].reshape(-1, bins), lines[1].reshape(-1, bins)


def irfft(real: Value, imaginary: Value, bins: int, samples: int) -> Value:
    """`(rows, samples)` from the lowest `bins` lines, each standing for its mirror image too."""
    line = real.graph.arange(bins)
    gain = where(line.equals(0) | line.equals(samples / 2), 1, 2) / samples
    parts = [(x * gain).pad(0, samples - bins).reshape(-1, samples, 1) for x in (real, -imaginary)]
    # Forwards on the conjugate, as onnxruntime's inverse keeps only 7 digits at most lengths.
    return join(parts).then("DFT", axis=1)[0].reshape(-1, samples)


class State:
    """Hands out columns of the input `state`, and gathers their next values in the same order."""

    def __init__(self, given: Value) -> None:
        self._given, self.size = given, 0
        self._next: dict[str, Value] = {}
        self._sizes: dict[str, int] = {}

    def read(self, name: str, size: int = 1) -> Value:
        """`(muscles, size)` as the last call wrote them; zero at first."""
        self._sizes[name] = size
        self.size += size
        return self._given[self.size - size : self.size]

    def write(self, name: str, value: Value) -> None:
        """What the next call will read."""
        self._next[name] = value.reshape(-1, self._sizes[name])

    def gathered(self) -> Value:
        """The next state, finite in float32: else one wild sample would spoil it for good."""
        most = float(np.finfo(np.float32).max)
        return join([self._next[name] for name in self._sizes]).at_most(most).at_least(-most)
