"""Bring channels of several rates, units and lengths into one Recording."""

from functools import cache

import numpy as np

from semgnet._common.series import Series, Stored, StoredRecording, loaded
from semgnet._common.units import VOLTS
from semgnet.io._limits import check_expansion, check_samples
from semgnet.io.emg._channel import OpenChannel, Source
from semgnet.recording import FloatArray, Recording

_HALF_TAPS = 12
_PHASES = 4096
_BLOCK = 2**14
_SAME_RATE = 1e-5
UNREMARKABLE_END_S = 0.1


def combine(channels: list[OpenChannel], source: Source) -> Recording:
    """All at the highest rate, in the first channel's unit, as long as the longest.

    Samples that are still in their file stay there.
    """
    fs = max(channel.fs for channel in channels)
    slower = [channel for channel in channels if channel.fs < fs * (1 - _SAME_RATE)]
    lengths = [
        round(len(c.samples) * fs / c.fs) if c in slower else len(c.samples) for c in channels
    ]
    check_samples(source.path, max(lengths) * len(channels))
    check_expansion(source.path, max(lengths) * len(channels))
    if slower:
        delay_ms = 1000 * _HALF_TAPS / min(channel.fs for channel in slower)
        source.warn(
            f"the channels have different rates. {_listed(slower, 'fs')}: resampled to {fs:g} Hz "
            f"from earlier samples only, which delays them by up to {delay_ms:.0f} ms. "
            "To avoid this, name channels of one rate in `channels`."
        )
    if max(lengths) - min(lengths) > UNREMARKABLE_END_S * fs:
        source.warn(
            f"the channels end at different times, from {min(lengths) / fs:g} to "
            f"{max(lengths) / fs:g} s. The shorter ones count as missing from their end on."
        )
    unit, factors = _common_unit(channels, source)
    rows: list[Series] = []
    for channel, length, factor in zip(channels, lengths, factors, strict=True):
        x = channel.samples
        x = upsample(x, channel.fs / fs, length) if channel in slower else x
        rows.append(
            x if factor == 1 and length == max(lengths) else _fitted(x, factor, max(lengths))
        )
    names = tuple(channel.name for channel in channels)
    if (data := _as_one_array(rows)) is not None:
        return Recording(data, fs, names, unit)
    recording = StoredRecording(rows, fs, names, unit)
    return recording if any(isinstance(c.samples, Stored) for c in channels) else loaded(recording)


def _fitted(x: Series, factor: float, length: int) -> Stored:
    def read(start: int, stop: int) -> FloatArray:
        out, part = np.full(stop - start, np.nan), np.asarray(x[start:stop])
        out[: len(part)] = part * factor
        return out

    return Stored(length, read)


def upsample(x: Series, step: float, length: int) -> Stored:
    """`length` values of `x`, `step` <= 1 samples apart, by windowed-sinc interpolation.

    The result lags by `_HALF_TAPS` samples of `x`, so that no value depends on a later sample.
    """

    def read(start: int, stop: int) -> FloatArray:
        result = np.empty(stop - start)
        for at in range(0, len(result), _BLOCK):
            position = np.arange(start + at, min(start + at + _BLOCK, stop)) * step
            latest = position.astype(int)
            phase = ((position - latest) * _PHASES).astype(int)
            places = np.clip(latest[:, None] - np.arange(2 * _HALF_TAPS), 0, len(x) - 1)
            past = np.asarray(x[places[0, -1] : places[-1, 0] + 1])[places - places[0, -1]]
            result[at : at + _BLOCK] = np.einsum("ij,ij->i", past, _weights()[phase])
        return result

    return Stored(length, read)


@cache
def _weights() -> FloatArray:
    distance = np.arange(2 * _HALF_TAPS) - _HALF_TAPS + np.arange(_PHASES)[:, None] / _PHASES
    weights = np.sinc(distance) * np.i0(6 * np.sqrt(1 - (distance / _HALF_TAPS) ** 2))
    return weights / weights.sum(axis=1, keepdims=True)


def _as_one_array(rows: list[Series]) -> FloatArray | None:
    """A view of the rows, if they are neighbours in one array and make up most of it."""
    table = getattr(rows[0], "base", None)
    if not isinstance(table, np.ndarray) or table.ndim != 2 or len(table) > 2 * len(rows):
        return None
    wanted = [getattr(row, "__array_interface__", None) for row in rows]
    for first in range(len(table) - len(rows) + 1):
        view = table[first : first + len(rows), : len(rows[0])]
        view.flags.writeable = False
        if [row.__array_interface__ for row in view] == wanted:
            return view
    return None


def _common_unit(channels: list[OpenChannel], source: Source) -> tuple[str | None, list[float]]:
    unit = channels[0].unit
    others = [channel for channel in channels if channel.unit != unit]
    if not others:
        return unit, [1.0] * len(channels)
    if all(channel.unit in VOLTS for channel in channels):
        source.warn(f"the units differ. {_listed(others, 'unit')}: converted to {unit}.")
        return unit, [VOLTS[str(channel.unit)] / VOLTS[str(unit)] for channel in channels]
    source.warn(
        f"the units differ and cannot be converted: {_listed(channels, 'unit')}. Each channel "
        "keeps its own values, so do not compare their amplitudes."
    )
    return None, [1.0] * len(channels)


def _listed(channels: list[OpenChannel], what: str) -> str:
    return ", ".join(
        f"{c.name} ({f'{c.fs:g} Hz' if what == 'fs' else c.unit or 'no unit'})" for c in channels
    )
