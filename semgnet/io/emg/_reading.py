"""Read any EMG file: recognise its format, and settle its channels' rates, names and kinds."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from semgnet._common.series import Series, Stored, has_samples, loaded
from semgnet._common.units import standard_unit
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io.emg._aligning import align_to_emg
from semgnet.io.emg._channel import (
    IGNORE_TIME,
    LARGEST_VALUE,
    RATE_TOLERANCE,
    Channel,
    OpenChannel,
    Signal,
    Source,
)
from semgnet.io.emg._choosing import Found, plain_name, refusal_of
from semgnet.io.emg._joining import UNREMARKABLE_END_S, combine
from semgnet.io.emg._kinds import could_be_emg, mark_emg, mark_envelopes, open_inputs
from semgnet.io.emg.formats import _wfdb, find_format
from semgnet.recording import FloatArray, Recording

_HIGHEST_RATE_HZ = 1e6
_MOST_HELD_SAMPLES = 2**22  # 32 MiB; a shorter recording is simply read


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
            in the order of `read_channels`. A name that is a number comes first. The name of an
            array or a stream stands for all its channels, and "RF=EMG1" calls EMG1 RF.
        ignore_time: Leave the file's time stamps aside, and take its samples as evenly spaced
            at `fs`, or at the rate in its header.

    Example:
        >>> semgnet.read_emg("study/emg/sim01.edf", channels=["VL"]).fs
        2000.0
    """
    return loaded(_choose(Source(Path(path), fs, ignore_time), channels))


def open_emg(
    path: str | Path,
    *,
    fs: float | None = None,
    channels: Sequence[str | int] | None = None,
    ignore_time: bool = False,
) -> Recording:
    """As `read_emg`, but a long EDF, WAV or text file is read only as its samples are needed.

    Reach them through `_common.series`; `data` would read them all.
    """
    return _choose(Source(Path(path), fs, ignore_time, in_blocks=True), channels)


def _choose(source: Source, channels: Sequence[str | int] | None) -> Recording:
    found = _read(source)
    chosen = found.used(channels)
    if not chosen:
        raise InputError(f"{source.path}: {found.no_emg()}")
    found.warn(chosen)
    if not channels:
        found.warn_of_doubts()
    return combine([_opened(signal) for signal in chosen], source)


def read_channels(
    path: str | Path, *, fs: float | None = None, ignore_time: bool = False
) -> list[Channel]:
    """Read every regularly sampled channel of a file, each at its own rate and in its own unit.

    All start at the same moment, so one that began later opens with NaN.

    Args:
        path: The file, which is recognised by its content.
        fs: Sampling rate in Hz, as for `read_emg`.
        ignore_time: Leave the file's time stamps aside, as for `read_emg`.
    """
    found = _every_channel(Source(Path(path), fs, ignore_time))
    return [Channel(c.name, _held(c.samples), c.fs, c.unit, c.is_emg) for c in found]


def open_channels(
    path: str | Path,
    *,
    fs: float | None = None,
    channels: Sequence[str | int] | None = None,
    ignore_time: bool = False,
) -> list[OpenChannel]:
    """As `read_channels`, and reading as little as `open_emg`. Only `channels` must be sound."""
    return _every_channel(Source(Path(path), fs, ignore_time, in_blocks=True), channels)


def _every_channel(source: Source, used: Sequence[str | int] | None = None) -> list[OpenChannel]:
    found = _read(source)
    if not found.used(used):
        source.warn(found.no_emg())
    found.warn(found.listed)
    found.warn_of_unusable()
    return [_opened(signal) for signal in found.listed]


def _opened(signal: Signal) -> OpenChannel:
    fs, is_emg = float(signal.fs or 0), bool(signal.is_emg)
    return OpenChannel(signal.name, signal.samples, fs, signal.unit, is_emg)


def emg_files(path: str | Path) -> list[Path]:
    """The file and any companion that holds part of the recording, such as a WFDB `.dat`."""
    source = Source(Path(path))
    _limits.check_file(source.path)
    with _limits.refusing_damage(source.path, "EMG"):
        companions = _wfdb.companions(source) if _wfdb.recognises(source) else []
    return list(dict.fromkeys([source.path, *companions]))


def _read(source: Source) -> Found:
    if source.fs is not None and not 0 < source.fs <= _HIGHEST_RATE_HZ:
        raise InputError(f"{source.path}: fs is {source.fs:g}; give the sampling rate in Hz.")
    _limits.check_file(source.path)
    with _limits.refusing_damage(source.path, "EMG"):
        format = find_format(source)
    with _limits.refusing_damage(source.path, format.name), np.errstate(all="ignore"):
        every = [s for s in format.read(source) if len(s.samples) or s.left_out]
    _settle_rates([signal for signal in every if not signal.left_out], source)
    every.sort(key=lambda signal: bool(signal.left_out or not signal.fs))
    _settle_names(every)
    signals = [signal for signal in every if signal.fs and not signal.left_out]
    samples = sum(len(signal.samples) for signal in signals)
    _limits.check_samples(source.path, samples, len(signals))
    for signal in signals:
        signal.unit = standard_unit(plain_name(signal.unit or ""))
        is_plain = signal.bound < LARGEST_VALUE
        signal.samples = signal.samples if is_plain else _cleaned(signal.samples)
        if samples <= _MOST_HELD_SAMPLES:
            signal.samples = _held(signal.samples)
    if not any(has_samples(signal.samples) for signal in signals):
        refusals = filter(None, (refusal_of(signal, source) for signal in every))
        raise next(refusals, _no_samples(source))
    _drop_zero_padding(signals)
    doubts = mark_emg(signals)
    if not any(signal.is_emg for signal in signals) and (slow := mark_envelopes(signals, doubts)):
        source.warn(
            f"it holds no raw EMG. Taken as an envelope of EMG, being slow and positive: "
            f"{', '.join(slow[:8])}. A force or an angle can look the same."
        )
    elif spare := open_inputs(signals):
        source.warn(
            f"taken as EMG in doubt: {', '.join(spare[:8])}. They have no telling names, and hold "
            "only steady noise, as inputs do with nothing plugged in."
        )
    align_to_emg(signals, source)
    listed = [signal for signal in signals if signal.is_emg or has_samples(signal.samples)]
    return Found(source, listed, every[len(signals) :], doubts)


def _no_samples(source: Source) -> InputError:
    return InputError(f"{source.path}: the file holds no samples; export it again.")


def _cleaned(x: Series) -> Series:
    if isinstance(x, Stored):
        return Stored(len(x), lambda start, stop: _without_codes(np.asarray(x[start:stop])))
    return _held(_without_codes(np.require(x, np.float64, ["W"])))


def _without_codes(x: FloatArray) -> FloatArray:
    if not -LARGEST_VALUE < x.min() <= x.max() < LARGEST_VALUE:
        x[~((x > -LARGEST_VALUE) & (x < LARGEST_VALUE))] = np.nan
    return x


def _held(x: Series) -> FloatArray:
    held = np.asarray(x)
    held.flags.writeable = False
    return held


def _drop_zero_padding(signals: list[Signal]) -> None:
    """Where channels of several rates share one matrix, zeros follow the slower ones' end."""
    fastest = max(signals, key=lambda signal: (signal.fs or 0, len(signal.samples)))
    for signal in signals:
        fs, length = signal.fs or 0, len(signal.samples)
        due = round(length * fs / (fastest.fs or 1))
        if length != len(fastest.samples) or due > (1 - RATE_TOLERANCE) * length:
            continue
        end = len(np.trim_zeros(np.asarray(signal.samples), "b"))
        # Sensors stop a few packets apart.
        slack = min(UNREMARKABLE_END_S * fs, (length - due) / 2)
        if end <= due + slack and due and (end or length >= fs):
            signal.samples = signal.samples[: end if end >= max(1, due - slack) else due]


def _settle_rates(signals: list[Signal], source: Source) -> None:
    for signal in signals:
        if signal.fs is not None and not 0 < signal.fs <= _HIGHEST_RATE_HZ:
            impossible = _limits.damaged(source.path, "EMG", "it states an impossible rate")
            signal.fs, signal.refusal = None, signal.refusal or impossible
    rated = [signal for signal in signals if signal.fs]
    unrated = [signal for signal in signals if not (signal.fs or signal.refusal)]
    if source.fs:
        _check_given_rate(source, rated, signals)
    elif unrated and not rated:
        if not any(has_samples(signal.samples) for signal in unrated):
            raise _no_samples(source)
        faults = (s.refusal for s in signals if s.refusal and could_be_emg(s))
        unknown = InputError(
            f"{source.path}: the sampling rate is unknown: the file states none and has no "
            "time column that shows it. Give it in Hz with --fs, or in the study's fs column."
        )
        raise next(faults, unknown)
    for signal in signals:
        if fs := signal.fs or source.fs:
            signal.fs = fs / signal.stride
        elif not signal.refusal:
            signal.left_out = "the sampling rate is unknown; give it with --fs"


def _check_given_rate(source: Source, rated: list[Signal], every: list[Signal]) -> None:
    """`fs` must be a rate of the file, unless it is for muscles that have none."""
    rates = {(signal.fs or 0) / stride for signal in rated for stride in (1, signal.stride)}
    is_needed = any(could_be_emg(s) and not (s.fs and not s.refusal) for s in every)
    if is_needed or not rates or any(map(source.is_given, rates)):
        return
    muscles = [signal for signal in rated if could_be_emg(signal)] or rated
    is_stamped = all(signal.has_stamped_rate for signal in muscles)
    raise InputError(
        f"{source.path}: fs is given as {source.fs:g} Hz, but the file says "
        f"{' and '.join(f'{rate:g}' for rate in sorted(rates))} Hz. Leave fs out"
        + (f"; or, if it is the times that are wrong, {IGNORE_TIME}." if is_stamped else ".")
    )


def _settle_names(signals: list[Signal]) -> None:
    taken: set[str] = set()
    for number, signal in enumerate(signals, 1):
        name = signal.name = plain_name(signal.name) or f"channel {number}"
        copy = 1
        while signal.name in taken:
            copy += 1
            signal.name = f"{name} ({copy})"
        taken.add(signal.name)
