"""Single movements, from a joint angle where the file has one."""

import warnings
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from semgnet.analysis.sources import Segment
from semgnet.errors import InputError
from semgnet.io import read_channels
from semgnet.preprocess.activity import movement_cycles
from semgnet.preprocess.gaps import hold_gaps
from semgnet.recording import FloatArray, Recording

_ANGLE_UNITS = ("deg", "degree", "degrees", "°", "rad")
_SMOOTHING_S = 0.05
# Shares of the angle's range: a movement covers the first, and rest lies within the second.
_LEAST_SWING, _AT_REST = 0.5, 0.1


def find_movements(segment: Segment, angle: str | None = None) -> tuple[FloatArray, str]:
    """`(movements, 2)` seconds within the segment, and what they were found in.

    `angle` names a channel of the file; by default it is the first in degrees or radians.
    Without one, the movements are the cycles of the EMG.
    """
    found = _read_angle(segment, angle)
    if found is not None:
        movements = swings(found[1], segment.recording)
        if len(movements):
            return movements, f"angle {found[0]}"
    return movement_cycles(segment.recording), "EMG"


def swings(angle: FloatArray, recording: Recording) -> FloatArray:
    """`(movements, 2)` seconds in which `angle` `(samples,)` leaves its resting side and returns.

    A goniometer's sign is arbitrary, so the resting side is the one with less EMG. A movement
    that the recording's start or end cuts into is left out.
    """
    angle = ndimage.gaussian_filter1d(hold_gaps(angle), _SMOOTHING_S * recording.fs)
    low, high = np.percentile(angle, [2, 98])
    if high <= low:
        return np.empty((0, 2))
    position = (angle - low) / (high - low)
    steps = np.abs(np.gradient(hold_gaps(recording.data), axis=1))
    effort = (steps / steps.mean(axis=1, keepdims=True)).mean(axis=0)
    if effort[position < 0.5].mean() > effort[position >= 0.5].mean():
        position = 1 - position

    peaks = signal.find_peaks(position, prominence=_LEAST_SWING)[0]
    # Two tops of equal height are both prominent, though no rest parts them.
    peaks = np.array(
        [b for a, b in zip(np.r_[-1, peaks], peaks, strict=False) if a < 0 or _dip(position, a, b)],
        dtype=int,
    )
    movements = []
    for before, peak, after in zip(
        np.r_[0, peaks], peaks, np.r_[peaks[1:], len(angle)], strict=False
    ):
        rise, fall = position[before:peak], position[peak:after]
        start = before + np.flatnonzero(rise <= rise.min() + _AT_REST)[-1]
        end = peak + np.flatnonzero(fall <= fall.min() + _AT_REST)[0]
        movements.append((start, end))
    return np.array(movements, dtype=float).reshape(-1, 2) / recording.fs


def _dip(position: FloatArray, first: int, second: int) -> bool:
    return bool(position[second] - position[first:second].min() >= _LEAST_SWING)


def _read_angle(segment: Segment, name: str | None) -> tuple[str, FloatArray] | None:
    """The angle's name, and its values at the segment's samples."""
    source = segment.entry.source
    channels = []
    if not isinstance(source.origin, Recording):
        with warnings.catch_warnings(action="ignore"):
            channels = read_channels(Path(source.origin), fs=source.fs)
    for channel in channels:
        if channel.name == name or (name is None and (channel.unit or "").lower() in _ANGLE_UNITS):
            times = (
                segment.start_s + np.arange(segment.recording.data.shape[1]) / segment.recording.fs
            )
            own_times = np.arange(len(channel.samples)) / channel.fs
            return channel.name, np.interp(times, own_times, hold_gaps(channel.samples))
    if name is not None:
        names = ", ".join(channel.name for channel in channels)
        raise InputError(f"There is no angle channel {name!r}; the file has: {names}.")
    return None
