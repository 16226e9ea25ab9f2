"""Read any EMG file: recognise its format, and settle its channels' rates, names and kinds."""

import math
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from semgnet._common.series import Series, Stored, has_samples, loaded
from semgnet._common.text import printable
from semgnet._common.units import standard_unit
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io.emg._channel import (
    IGNORE_TIME,
    RATE_TOLERANCE,
    Channel,
    OpenChannel,
    Signal,
    Source,
)
from semgnet.io.emg._joining import UNREMARKABLE_END_S, combine
from semgnet.io.emg._kinds import mark_emg, mark_envelopes
from semgnet.io.emg.formats import _wfdb, find_format
from semgnet.recording import FloatArray, Recording

_HIGHEST_RATE_HZ = 1e6
_LARGEST = 1e30  # Beyond this lie only infinity and programs' codes for a missing sample.
_LONGEST_NAME = 120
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
            in the order of `read_channels`. A name that is a number comes first.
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
    path, (found, doubts) = source.path, _read(source)
    if channels:
        names = [channels] if isinstance(channels, str | int) else channels
        chosen = [_pick(found, str(name), source) for name in names]
        if len(set(chosen)) < len(chosen):
            raise InputError(f"{path}: a channel is named twice in `channels`; name each once.")
    else:
        chosen = [channel for channel in found if channel.is_emg]
    if not chosen:
        raise InputError(f"{path}: {_no_emg(found, doubts)}")
    if doubts and not channels:
        source.warn(
            f"not taken as EMG: {_with_reasons(doubts)}. "
            "To choose the channels yourself, name them in `channels` (--channels)."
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
    found = _every_channel(Source(Path(path), fs, ignore_time))
    return [Channel(c.name, _held(c.samples), c.fs, c.unit, c.is_emg) for c in found]


def open_channels(
    path: str | Path, *, fs: float | None = None, ignore_time: bool = False
) -> list[OpenChannel]:
    """As `read_channels`, and reading as little as `open_emg`."""
    return _every_channel(Source(Path(path), fs, ignore_time, in_blocks=True))


def _every_channel(source: Source) -> list[OpenChannel]:
    found, doubts = _read(source)
    if not any(channel.is_emg for channel in found):
        source.warn(_no_emg(found, doubts))
    return found


def emg_files(path: str | Path) -> list[Path]:
    """The file and any companion that holds part of the recording, such as a WFDB `.dat`."""
    source = Source(Path(path))
    _limits.check_file(source.path)
    with _limits.refusing_damage(source.path, "EMG"):
        companions = _wfdb.companions(source) if _wfdb.recognises(source) else []
    return list(dict.fromkeys([source.path, *companions]))


def _read(source: Source) -> tuple[list[OpenChannel], dict[str, str]]:
    """The channels, and by name the reasons for those that are left out of the EMG in doubt."""
    if source.fs is not None and not 0 < source.fs <= _HIGHEST_RATE_HZ:
        raise InputError(f"{source.path}: fs is {source.fs:g}; give the sampling rate in Hz.")
    _limits.check_file(source.path)
    with _limits.refusing_damage(source.path, "EMG"):
        format = find_format(source)
    with _limits.refusing_damage(source.path, format.name), np.errstate(all="ignore"):
        signals = [signal for signal in format.read(source) if len(signal.samples)]
    if not any(has_samples(signal.samples) for signal in signals):
        raise InputError(f"{source.path}: the file holds no samples; export it again.")
    samples = sum(len(signal.samples) for signal in signals)
    _limits.check_samples(source.path, samples, len(signals))
    signals = _settle_rates(signals, source)
    _settle_names(signals)
    for signal in signals:
        signal.unit = standard_unit(_printable(signal.unit or ""))
        signal.samples = signal.samples if signal.bound < _LARGEST else _cleaned(signal.samples)
        if samples <= _MOST_HELD_SAMPLES:
            signal.samples = _held(signal.samples)
    _drop_zero_padding(signals)
    doubts = mark_emg(signals)
    if not any(signal.is_emg for signal in signals) and (slow := mark_envelopes(signals, doubts)):
        source.warn(
            f"it holds no raw EMG. Taken as an envelope of EMG, being slow and positive: "
            f"{', '.join(slow[:8])}. A force or an angle can look the same."
        )
    channels = [
        OpenChannel(s.name, s.samples, float(s.fs or 0), s.unit, bool(s.is_emg))
        for s in signals
        if s.is_emg or has_samples(s.samples)
    ]
    return channels, doubts


def _cleaned(x: Series) -> Series:
    if isinstance(x, Stored):
        return Stored(len(x), lambda start, stop: _without_codes(np.asarray(x[start:stop])))
    return _held(_without_codes(np.require(x, np.float64, ["W"])))


def _without_codes(x: FloatArray) -> FloatArray:
    if not -_LARGEST < x.min() <= x.max() < _LARGEST:
        x[~((x > -_LARGEST) & (x < _LARGEST))] = np.nan
    return x


def _held(x: Series) -> FloatArray:
    held = np.asarray(x)
    held.flags.writeable = False
    return held


def _no_emg(channels: list[OpenChannel], doubts: dict[str, str]) -> str:
    reasons = f": {_with_reasons(doubts)}" if doubts else ""
    return (
        f"no channel is EMG by its name, unit and signal{reasons}. If one is, name it in "
        f"`channels` (--channels), from: {_names(channels)}."
    )


def _with_reasons(doubts: dict[str, str]) -> str:
    parts = []
    for reason in dict.fromkeys(doubts.values()):
        names = [name for name in doubts if doubts[name] == reason]
        more = f" and {len(names) - 8} more" if len(names) > 8 else ""
        parts.append(f"{', '.join(names[:8])}{more} ({reason})")
    return "; ".join(parts)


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


def _settle_rates(signals: list[Signal], source: Source) -> list[Signal]:
    rates = sorted({signal.fs for signal in signals if signal.fs is not None})
    if not all(0 < rate <= _HIGHEST_RATE_HZ for rate in rates):
        raise _limits.damaged(source.path, "EMG", "it states an impossible sampling rate")
    if not rates:
        if source.fs is None:
            raise InputError(
                f"{source.path}: the sampling rate is unknown: the file states none and has no "
                "time column that shows it. Give it in Hz with --fs, or in the study's fs column."
            )
        for signal in signals:
            signal.fs = source.fs
    elif source.fs and not any(math.isclose(source.fs, r, rel_tol=RATE_TOLERANCE) for r in rates):
        raise InputError(
            f"{source.path}: fs is given as {source.fs:g} Hz, but the file says "
            f"{' and '.join(f'{rate:g}' for rate in rates)} Hz. Leave fs out; or, if it is a time "
            f"column that is wrong, {IGNORE_TIME}."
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
    shown = printable(text[:_LONGEST_NAME], keep="")
    return unicodedata.normalize("NFC", " ".join(shown.split()))


def _pick(channels: list[OpenChannel], name: str, source: Source) -> OpenChannel:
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


def _names(channels: list[OpenChannel]) -> str:
    shown = ", ".join(channel.name for channel in channels[:40])
    return shown if len(channels) <= 40 else f"{shown} and more, which `semgnet inspect` lists"
