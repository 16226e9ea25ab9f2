"""Recordings that are copies of each other, whatever their unit, format or channel order."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np

from semgnet.recording import FloatArray, Recording

__all__ = ["find_duplicates", "fingerprint"]

Fingerprint: TypeAlias = list[dict[str, Any]]
Label = TypeVar("Label")

_SNIPPET = 64  # samples
_LANDMARKS = 8  # per channel
# Amplitude grows with fatigue, so a copy that was cut short may hold none of the steepest steps.
_OPENING, _OPENING_LANDMARKS = 8192, 3
_SAME_SHAPE = 0.98  # correlation; it leaves room for a copy's rounding
_AGREEING = 3  # landmarks that must match at one and the same shift


def fingerprint(recording: Recording) -> Fingerprint:
    """A small JSON-able summary for `find_duplicates`: the waveform round the steepest steps.

    The signal itself picks these landmarks, so they survive a change of unit, offset, polarity,
    format or channel order, and trimming. They do not survive filtering or resampling.
    """
    landmarks = []
    for samples in recording.data:
        with np.errstate(invalid="ignore"):
            steps = np.nan_to_num(np.diff(samples), copy=False, posinf=0.0, neginf=0.0)
        shapes = _landmarks(steps, _LANDMARKS) | _landmarks(steps[:_OPENING], _OPENING_LANDMARKS)
        landmarks += [{"at": at, "shape": shape} for at, shape in sorted(shapes.items())]
    return landmarks


def find_duplicates(fingerprints: Mapping[Label, Fingerprint]) -> list[tuple[Label, Label]]:
    """The pairs of labels whose recordings share samples, in the order of `fingerprints`."""
    labels = list(fingerprints)
    marks = [mark for label in labels for mark in fingerprints[label]]
    if not marks:
        return []
    counts = [len(fingerprints[label]) for label in labels]
    owners = np.repeat(np.arange(len(labels)), counts)
    shapes = np.array([np.frombuffer(bytes.fromhex(mark["shape"]), np.int8) for mark in marks])
    unit = shapes.astype(np.float32)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)

    shifts: defaultdict[tuple[int, int], Counter[int]] = defaultdict(Counter)
    for owner, end in enumerate(np.cumsum(counts)):
        start = end - counts[owner]
        alike = np.abs(unit[start:end] @ unit[end:].T) >= _SAME_SHAPE
        for mine, theirs in np.argwhere(alike) + np.array([start, end]):
            shifts[owner, owners[theirs]][marks[mine]["at"] - marks[theirs]["at"]] += 1
    return [
        (labels[first], labels[second])
        for (first, second), votes in sorted(shifts.items())
        if max(votes.values()) >= min(_AGREEING, max(counts[first], counts[second]))
    ]


def _landmarks(steps: FloatArray, most: int) -> dict[int, str]:
    """Up to `most` snippets that do not overlap, as position -> hexadecimal signed bytes."""
    half = _SNIPPET // 2
    inner = steps[half:-half]
    blocks = np.abs(inner[: len(inner) // half * half]).reshape(-1, half)
    found: dict[int, str] = {}
    for block in np.argsort(-blocks.max(axis=1), kind="stable")[: 16 * most]:
        at = int(half + block * half + blocks[block].argmax())
        snippet = steps[at - half : at + half]
        scale = np.median(np.abs(snippet))
        if scale > 0 and all(abs(at - other) >= _SNIPPET for other in found):
            # Squashed, or any two spikes would look alike whatever lies round them.
            squashed = np.round(127 * np.tanh(snippet / (3 * scale)))
            found[at] = squashed.astype(np.int8).tobytes().hex()
            if len(found) == most:
                break
    return found
