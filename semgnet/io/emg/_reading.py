"""Read any EMG file: recognise its format, settle rates, names and kinds, and join its channels."""

import math
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from semgnet._common.units import VOLTS, standard_unit
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io._limits import check_expansion, check_samples
from semgnet.io.emg._channel import RATE_TOLERANCE, Channel, Signal, Source
from semgnet.io.emg._kinds import mark_emg
from semgnet.io.emg.formats import _wfdb, find_format
from semgnet.recording import FloatArray, Recording

_HIGHEST_RATE_HZ = 1e6
_LARGEST = 1e30  # Beyond this lie only infinity and programs' codes for a missing sample.
_LONGEST_NAME = 120


def read_emg(
    path: str | Path,
    *,
    fs: float | None = None,
    channels: Sequence[str | int] | None = None,
    ignore_time: bool = False,
) -> Recording:
    """Read the EMG channels of a file in any format of docs/formats.md.

    Channels of several rates or units are brought to one, with a DataWarning. Missing samples
    are NaN.

    Args:
        path: The file, which is recognised by its content.
        fs: Sampling rate in Hz, for a file that states none. One that contradicts the file is
            refused.
        channels: The channels to read, EMG or not, in the order wanted: names, or numbers from 1
            in the order of `read_channels`. A name that is a number comes first.
        ignore_time: Leave the file's time stamps aside, and take its samples as evenly spaced
            at `fs`, or at the rate in its header.

    Example:
        >>> semgnet.read_emg("study/emg/sim01.edf", channels=["VL"]).fs
        2000.0
    """
    source = Source(Path(path), fs, ignore_time)
    found = _read(source, say_left_out=not channels)
    if channels:
        names = [channels] if isinstance(channels, str | int) else channels
        chosen = [_pick(found, str(name), source) for name in names]
        if len(set(chosen)) < len(chosen):
            raise InputError(f"{path}: a channel is named twice in `channels`; name each once.")
    else:
        chosen = [channel for channel in found if channel.is_emg]
    if not chosen:
        raise InputError(
            f"{path}: no channel is EMG by its name and unit. Name those to use in `channels` "
            f"(--channels), from: {_names(found)}."
        )
    return combine(chosen, source)


def read_channels(
    path: str | Path, *, fs: float | None = None, ignore_time: bool = False
) -> list[Channel]:
    """Read every regularly sampled channel of a file, each at its own rate and in its own unit.

    Args:
        path: The file, which is recognised by its content.
        fs: Sampling rate in Hz, as for `read_emg`.
        ignore_time: Leave the file's time stamps aside, as for `read_emg`.
    """
    return _read(Source(Path(path), fs, ignore_time), say_left_out=False)


def emg_files(path: str | Path) -> list[Path]:
    """The file and any companion that holds part of the recording, such as a WFDB `.dat`."""
    source = Source(Path(path))
    _limits.check_file(source.path)
    with _limits.refusing_damage(source.path, "EMG"):
        companions = _wfdb.companions(source) if _wfdb.recognises(source) else []
    return list(dict.fromkeys([source.path, *companions]))


def _read(source: Source, say_left_out: bool) -> list[Channel]:
    if source.fs is not None and not 0 < source.fs <= _HIGHEST_RATE_HZ:
        raise InputError(f"{source.path}: fs is {source.fs:g}; give the sampling rate in Hz.")
    _limits.check_file(source.path)
    with _limits.refusing_damage(source.path, "EMG"):
        format = find_format(source)
    with _limits.refusing_damage(source.path, format.name), np.errstate(all="ignore"):
        signals = [signal for signal in format.read(source) if len(signal.samples)]
    if not any(np.isfinite(signal.samples).any() for signal in signals):
        raise InputError(f"{source.path}: the file holds no samples; export it again.")
    _limits.check_samples(source.path, sum(len(s.samples) for s in signals), len(signals))
    signals = _settle_rates(signals, source)
    _settle_names(signals)
    for signal in signals:
        signal.unit = standard_unit(_printable(signal.unit or ""))
        signal.samples = np.require(signal.samples, np.float64, ["W"])
        signal.samples[~((signal.samples > -_LARGEST) & (signal.samples < _LARGEST))] = np.nan
        signal.samples.flags.writeable = False
    if (left_out := mark_emg(signals)) and say_left_out:
        source.warn(
            f"not taken as EMG, by name and signal: {', '.join(left_out)}. "
            "To choose the channels yourself, name them in `channels`."
        )
    return [
        Channel(s.name, s.samples, float(s.fs or 0), s.unit, bool(s.is_emg))
        for s in signals
        if s.is_emg or np.isfinite(s.samples).any()
    ]


def _settle_rates(signals: list[Signal], source: Source) -> list[Signal]:
    rates = sorted({signal.fs for signal in signals if signal.fs is not None})
    if not all(0 < rate <= _HIGHEST_RATE_HZ for rate in rates):
        raise _limits.damaged(source.path, "EMG", "it states an impossible sampling rate")
    if not rates:
        if source.fs is None:
            raise InputError(
                f"{source.path}: the sampling rate is unknown: the file states none and has no "
                "time column in a known unit. Give it in Hz with --fs, or in the study's fs column."
            )
        for signal in signals:
            signal.fs = source.fs
    elif source.fs and not any(math.isclose(source.fs, r, rel_tol=RATE_TOLERANCE) for r in rates):
        raise InputError(
            f"{source.path}: fs is given as {source.fs:g} Hz, but the file says "
            f"{' and '.join(f'{rate:g}' for rate in rates)} Hz. Leave fs out, or correct the file."
        )
    elif unrated := [signal for signal in signals if signal.fs is None]:
        if source.fs is None:
            names = ", ".join(_printable(signal.name) for signal in unrated[:20])
            source.warn(f"left out, since the file states no rate for them: {names}.")
        for signal in unrated:
            signal.fs = source.fs
    return [signal for signal in signals if signal.fs is not None]


def _settle_names(signals: list[Signal]) -> None:
    taken: set[str] = set()
    for number, signal in enumerate(signals, 1):
        name = signal.name = _printable(signal.name) or f"channel {number}"
        copy = 1
        while signal.name in taken:
            copy += 1
            signal.name = f"{name} ({copy})"
        taken.add(signal.name)


def _printable(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_NAME])
    return unicodedata.normalize("NFC", " ".join(shown.split()))


def _pick(channels: list[Channel], name: str, source: Source) -> Channel:
    exact = [channel for channel in channels if channel.name == name]
    wanted = _printable(name).casefold()
    matches = exact or [
        c for c in channels if wanted in (c.name.casefold(), f"{c.name} ({c.unit})".casefold())
    ]
    if not matches and wanted in map(str, range(1, len(channels) + 1)):
        return channels[int(wanted) - 1]
    if len(matches) != 1:
        raise InputError(
            f"{source.path}: there is no channel {name!r}; choose from: {_names(channels)}; "
            f"or give a number from 1 to {len(channels)}."
        )
    return matches[0]


def _names(channels: list[Channel]) -> str:
    shown = ", ".join(channel.name for channel in channels[:40])
    return shown if len(channels) <= 40 else f"{shown} and more, which `semgnet inspect` lists"


_HALF_TAPS = 12
_PHASES = 4096
_BLOCK = 2**14
_SAME_RATE = 1e-5
_UNREMARKABLE_END_S = 0.1


def combine(channels: list[Channel], source: Source) -> Recording:
    """One array at the highest rate, in the first channel's unit, as long as the longest."""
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
    if max(lengths) - min(lengths) > _UNREMARKABLE_END_S * fs:
        source.warn(
            f"the channels end at different times, from {min(lengths) / fs:g} to "
            f"{max(lengths) / fs:g} s. The shorter ones count as missing from their end on."
        )
    unit, factors = _common_unit(channels, source)
    is_uniform = not slower and set(factors) == {1} and len(set(lengths)) == 1
    data = _as_one_array([channel.samples for channel in channels]) if is_uniform else None
    if data is None:
        data = np.empty((len(channels), max(lengths)))
        for row, channel, length, factor in zip(data, channels, lengths, factors, strict=True):
            x = (
                upsample(channel.samples, channel.fs / fs, length)
                if channel in slower
                else channel.samples
            )
            np.multiply(x, factor, out=row[:length])
            row[length:] = np.nan
    data.flags.writeable = False
    return Recording(data, fs, tuple(channel.name for channel in channels), unit)


def upsample(x: FloatArray, step: float, length: int) -> FloatArray:
    """`length` values of `x`, `step` <= 1 samples apart, by windowed-sinc interpolation.

    The result lags by `_HALF_TAPS` samples of `x`, so that no value depends on a later sample.
    """
    taps = np.arange(2 * _HALF_TAPS)
    distance = taps - _HALF_TAPS + np.arange(_PHASES)[:, None] / _PHASES
    weights = np.sinc(distance) * np.i0(6 * np.sqrt(1 - (distance / _HALF_TAPS) ** 2))
    weights /= weights.sum(axis=1, keepdims=True)
    result = np.empty(length)
    for start in range(0, length, _BLOCK):
        position = np.arange(start, min(start + _BLOCK, length)) * step
        latest = position.astype(int)
        phase = ((position - latest) * _PHASES).astype(int)
        past = x[np.clip(latest[:, None] - taps, 0, len(x) - 1)]
        result[start : start + _BLOCK] = np.einsum("ij,ij->i", past, weights[phase])
    return result


def _as_one_array(rows: list[FloatArray]) -> FloatArray | None:
    """A view of the rows, if they are neighbours in one array and make up most of it."""
    table = rows[0].base
    if not isinstance(table, np.ndarray) or table.ndim != 2 or len(table) > 2 * len(rows):
        return None
    wanted = [row.__array_interface__ for row in rows]
    for first in range(len(table) - len(rows) + 1):
        view = table[first : first + len(rows), : len(rows[0])]
        view.flags.writeable = False
        if [row.__array_interface__ for row in view] == wanted:
            return view
    return None


def _common_unit(channels: list[Channel], source: Source) -> tuple[str | None, list[float]]:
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


def _listed(channels: list[Channel], what: str) -> str:
    return ", ".join(
        f"{c.name} ({f'{c.fs:g} Hz' if what == 'fs' else c.unit or 'no unit'})" for c in channels
    )
