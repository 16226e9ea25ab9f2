"""Recordings that are copies of each other, whatever their unit, format or channel order."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from semgnet._common.series import Series, rows_of, spans
from semgnet.recording import FloatArray, Recording

__all__ = ["find_duplicates", "fingerprint"]

Fingerprint: TypeAlias = list[dict[str, Any]]
Label = TypeVar("Label")

_SNIPPET = 64  # samples
_BLOCK = _SNIPPET // 2
_OPENING = 256  # blocks
_SURROUNDINGS = 31  # blocks
_SAME_SHAPE = 0.98  # correlation; it leaves room for a copy's rounding
_AGREEING = 3  # landmarks that must match at one and the same shift


def fingerprint(recording: Recording) -> Fingerprint:
    """A small JSON-able summary for `find_duplicates`: the waveform round the steepest steps.

    The signal itself picks these landmarks, so they survive a change of unit, offset, polarity,
    format or channel order, and trimming. They do not survive filtering or resampling.
    """
    landmarks = []
    for samples in rows_of(recording):
        landmarks += [{"at": at, "shape": shape} for at, shape in _landmarks(samples).items()]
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
    positions = np.array([mark["at"] for mark in marks])

    pairs = []
    for first, end in enumerate(np.cumsum(counts)):
        start = end - counts[first]
        mine, theirs = np.nonzero(np.abs(unit[start:end] @ unit[end:].T) >= _SAME_SHAPE)
        shifts, seconds = positions[start + mine] - positions[end + theirs], owners[end + theirs]
        for second in np.unique(seconds):
            votes = np.unique(shifts[seconds == second], return_counts=True)[1]
            runner_up, best = np.sort(np.append(votes, 0))[-2:]
            # Hum looks alike at many shifts, a copy at one.
            if best >= min(_AGREEING, max(counts[first], counts[second])) and best > 2 * runner_up:
                pairs.append((labels[first], labels[second]))
    return pairs


def _steps(samples: Series, start: int, stop: int) -> FloatArray:
    with np.errstate(invalid="ignore"):
        steps = np.diff(np.asarray(samples[start : stop + 1]))
    steps[~np.isfinite(steps)] = 0.0
    return steps


def _highest(scores: FloatArray, count: int) -> NDArray[np.intp]:
    """The places of so many of the highest scores, from the top down and else in their order."""
    least = np.partition(scores, -min(count, len(scores)))[-min(count, len(scores))]
    places = np.flatnonzero(scores >= least)
    return places[np.argsort(-scores[places], kind="stable")][:count]


def _landmarks(samples: Series) -> dict[int, str]:
    """Snippets that do not overlap, as position -> hexadecimal signed bytes."""
    heights = np.empty(max((len(samples) - 1) // _BLOCK - 2, 0))
    for span in spans(len(heights) * _BLOCK, _BLOCK):
        sizes = np.abs(_steps(samples, _BLOCK + span.start, _BLOCK + span.stop))
        heights[span.start // _BLOCK : span.stop // _BLOCK] = sizes.reshape(-1, _BLOCK).max(axis=1)
    if not heights.any():
        return {}
    # The steepest steps crowd where fatigue has raised the amplitude, which a trimmed copy may
    # lack. So add the steepest of the opening, and those that stand out wherever they are.
    surroundings = ndimage.uniform_filter1d(heights, _SURROUNDINGS) + 0.1 * heights.mean()
    found: dict[int, str] = {}
    for scores, wanted in ((heights, 5), (heights[:_OPENING], 4), (heights / surroundings, 9)):
        most = len(found) + wanted
        for block in _highest(scores, 16 * most):
            first = int(block + 1) * _BLOCK
            at = first + int(np.abs(_steps(samples, first, first + _BLOCK)).argmax())
            snippet = _steps(samples, at - _BLOCK, at + _BLOCK)
            scale = np.median(np.abs(snippet))
            if scale > 0 and all(abs(at - other) >= _SNIPPET for other in found):
                # Squashed, or any two spikes would look alike whatever lies round them.
                squashed = np.round(127 * np.tanh(snippet / (3 * scale)))
                found[at] = squashed.astype(np.int8).tobytes().hex()
                if len(found) == most:
                    break
    return found
