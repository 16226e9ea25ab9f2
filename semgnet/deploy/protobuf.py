"""Just enough of an ONNX file's encoding to vet it before onnxruntime sees it.

The `onnx` package could do this, but an install for prediction does without it. The field numbers
are those of onnx.proto, which never change.
"""

from collections.abc import Iterator

from semgnet.errors import InputError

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
