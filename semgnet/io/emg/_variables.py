"""Find signals among named arrays, as MATLAB, NumPy and HDF5 files hold them.

A rate, labels, units and times are taken from variables with the usual names beside the array.
"""

import math
import re
from typing import TypeAlias

import numpy as np

from semgnet._common.units import SECONDS
from semgnet.errors import InputError
from semgnet.io._limits import MAX_CHANNELS, check_samples
from semgnet.io.emg._channel import Column, Signal, Source
from semgnet.io.emg._columns import to_signals
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._titles import runs_like_time, split_unit, time_column

Key: TypeAlias = tuple[str, ...]  # the names of the enclosing structs or groups, then its own
Variables: TypeAlias = dict[Key, np.ndarray | list[str]]

_RATE = r"(fs|sf|sr|s?rate|s?freq|frequency|fsamp(le)?|samp(le|ling)?(rate|freq|frequency))(hz)?"
_LABELS = r"(ch|chan|channel|muscle)(s|names?|labels?)|labels?|names|columns|titles"
# These name a channel in some programs' files, and the person in others.
_LOOSE_LABELS = ("name", "title", "description", "muscle", "channel")
_UNITS = r"units?"
_NAMELESS = re.compile(r"data|values?|signals?|samples|raw|[xy]|arr_\d+|\d+", re.IGNORECASE)
_SCALE, _OFFSET = r"scal(e|ing)(factor)?", r"(add)?offset"
# Stands for a variable that holds neither real numbers nor text.
UNREADABLE = np.empty(0, dtype=complex)
_SHORTEST = 8
_UNRATED = "it has another length than the EMG, and no rate of its own"
_STACKED = "it has more than two dimensions"
_OBJECT = "it is an object, or holds no real numbers"
_FEW = 500  # values, which may be settings or results rather than a signal


def find_signals(source: Source, variables: Variables) -> list[Signal]:
    """The channels of every array that is as long as the main one beside it."""
    arrays = {
        key: _as_channels(value, len(_texts(variables, key, _LABELS)))
        for key, value in variables.items()
        if isinstance(value, np.ndarray) and max(value.shape, default=0) >= _SHORTEST
        if not re.fullmatch(_RATE, _plain(key[-1]))
    }
    stacked = {key: arrays.pop(key) for key in list(arrays) if arrays[key].ndim > 2}
    clocks = {key: arrays.pop(key) for key in list(arrays) if _is_time(key, arrays[key])}
    _refuse_stacked(source, stacked, arrays)
    if not arrays:
        raise InputError(
            f"{source.path}: it holds no array of samples. Save the EMG as a plain numeric array; "
            "tables, time series and other objects are not read."
        )
    main = _main(variables, arrays)
    chosen = [key for key in arrays if _belongs(variables, arrays, key, main)]
    # Other arrays named as EMG are other trials or derived signals, and can be asked for.
    apart = [k for k in arrays if k not in chosen and _kind(k) and len(arrays[k][0]) > _FEW]
    longer = [
        k
        for k in arrays
        if k not in chosen + apart and _kind(k) is None and arrays[k].size > arrays[main].size
    ]
    names = {key: _name(key, chosen + apart + longer) for key in chosen + apart + longer}
    if apart or longer:
        source.warn(
            f"{names[main]} is read. Left out, being of another length: "
            f"{', '.join(names[key] for key in (apart + longer)[:20])}. To use one of those, name "
            "it in `channels` (--channels) and give its rate with --fs."
        )
    are_elements = len({part for key in chosen for part in key if part.isdecimal()}) > 1
    if are_elements or len({arrays[k].shape[1] for k in chosen if _are_fellows(k, main)}) > 1:
        source.warn(
            "its numbered arrays are read as channels recorded together. If they are separate "
            "trials, name one in `channels` (--channels)."
        )
    check_samples(source.path, 0, sum(len(arrays[key]) for key in chosen))
    signals = []
    for key in chosen:
        signals += _signals(source, variables, key, arrays[key], clocks, names[key])
    for key in apart + longer:
        for i, row in enumerate(arrays[key][: MAX_CHANNELS + 1]):
            name = names[key] if len(arrays[key]) == 1 else f"{names[key]} {i + 1}"
            x = row.astype(float) if source.fs else row  # without a rate it is only named
            signals.append(Signal(name, x, source.fs, is_emg=False, groups=_paths(key, names[key])))
    # Whether it could be EMG decides if reading the EMG mentions it, or only `inspect`.
    unread = [
        *((k, _UNRATED, False) for k, x in arrays.items() if k not in names and len(x[0]) > _FEW),
        *((key, _STACKED, _kind(key)) for key in stacked),
        *((k, _OBJECT, bool(_kind(k))) for k, x in variables.items() if x is UNREADABLE),
    ]
    return signals + [Signal.unread(".".join(key), why, kind) for key, why, kind in unread]


def _refuse_stacked(
    source: Source, stacked: dict[Key, np.ndarray], arrays: dict[Key, np.ndarray]
) -> None:
    """Refuse a file whose likeliest EMG has more than two dimensions, such as epochs."""
    has_named = any(by_name(_own_name(key)) and x.size > _FEW for key, x in arrays.items())
    largest = max((x.size for x in arrays.values()), default=0)
    for key, array in sorted(stacked.items(), key=lambda item: -item[1].size):
        is_main = array.size > largest and (not arrays or _NAMELESS.fullmatch(key[-1]))
        if not has_named and (is_main or by_name(_own_name(key))):
            raise InputError(
                f"{source.path}: {'.'.join(key)} has more than two dimensions "
                f"({' x '.join(map(str, array.shape))}), and three-dimensional arrays, such as "
                "epochs or trials, are not read. Save one recording per file, as channels by "
                "samples."
            )


def _paths(key: Key, name: str) -> tuple[str, ...]:
    """What an array may be called, and the structs or cells that it is in."""
    size = range(len(key) + 1)
    return (name, *(".".join(key[start:end]) for start in size for end in size if start < end))


def gather_cells(variables: Variables) -> Variables:
    """Make one list of a MATLAB cell array of texts, whose keys end in 1, 2, 3, ..."""
    gathered: Variables = {}
    for key, value in variables.items():
        if isinstance(value, list) and len(key) > 1 and key[-1].isdecimal():
            texts = gathered.setdefault(key[:-1], [])
            if isinstance(texts, list):
                texts += value
        else:
            gathered[key] = value
    # A cell that holds one array is only its wrapping.
    several = {k[:-1] for k in variables if k[-1].isdecimal() and k[-1] != "1"}
    lone = {k for k in gathered if k[1:] and k[-1] == "1" and k[:-1] not in several}
    return {k[:-1] if k in lone and k[:-1] not in gathered else k: x for k, x in gathered.items()}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _as_channels(array: np.ndarray, labels: int) -> np.ndarray:
    """`(channels, samples)`: there are more samples than channels, unless the labels say not."""
    array = np.atleast_2d(array.squeeze())
    is_tall = array.shape[0] > array.shape[1]
    return array.T if array.ndim == 2 and is_tall and labels != array.shape[0] else array


def _own_name(key: Key) -> str:
    """The last part of the path that is no element's number."""
    return next((part for part in reversed(key) if not part.isdecimal()), key[-1])


def _kind(key: Key) -> bool | None:
    """What the array's own name says, or else that of the nearest struct or cell around it."""
    return next((kind for part in reversed(key) if (kind := by_name(part)) is not None), None)


def _is_time(key: Key, array: np.ndarray) -> bool:
    named = time_column(_own_name(key)) is not None or key[-1] == "x"
    return named and runs_like_time(array[0, :1000].astype(float))


def _main(variables: Variables, arrays: dict[Key, np.ndarray]) -> Key:
    """The longest of the arrays named as EMG; else of those not named as something else."""
    longest = max(array.shape[1] for array in arrays.values())

    def rank(key: Key) -> tuple[bool, bool, bool, int]:
        length, labels = arrays[key].shape[1], _labels(variables, key, len(arrays[key]))
        is_named = bool(by_name(_own_name(key)) or any(map(by_name, labels)))
        is_long = length > min(longest / 20, _FEW)
        return (
            is_long and is_named,
            is_long and bool(_kind(key)),
            is_long and _kind(key) is None,
            length,
        )

    return max(arrays, key=rank)


def _are_fellows(*keys: Key) -> bool:
    """Whether the paths differ only in their numbers."""
    return len({re.sub(r"\d+", "", ".".join(key)) for key in keys}) == 1


def _belongs(variables: Variables, arrays: dict[Key, np.ndarray], key: Key, main: Key) -> bool:
    """A rate beside several arrays is that of the main one, and says nothing of other lengths."""
    length = arrays[key].shape[1]
    if length == arrays[main].shape[1] or (_are_fellows(key, main) and _kind(key)):
        return True
    own, shared = (_beside(variables, k, f"{_RATE}|interval") for k in (key, main))
    longest = max(a.shape[1] for k, a in arrays.items() if k[:-1] == key[:-1])
    is_own = own is not None and own != shared
    return is_own and (length == longest or _plain(key[-1]) in _plain("".join(own or ())))


def _beside(variables: Variables, key: Key, pattern: str) -> Key | None:
    """The nearest variable so named: the array's attribute, `emg_fs`, `fs`, `info.fs`, ..."""
    own = re.escape(_plain(key[-1]))
    for depth in range(len(key), -1, -1):
        level = [k for k in variables if k[:depth] == key[:depth] and k != key]
        near = [k for k in level if len(k) == depth + 1]
        described = [
            k
            for k in level
            if len(k) == depth + 2 and re.match("info|h(ea)?de?r|meta|param|config", k[-2].lower())
        ]
        for candidates, names in (
            (near, rf"{own}({pattern})|({pattern}){own}"),
            (near + described, pattern),
        ):
            for candidate in candidates:
                if re.fullmatch(names, _plain(candidate[-1])):
                    return candidate
    return None


def _texts(variables: Variables, key: Key, pattern: str) -> list[str]:
    value = variables.get(_beside(variables, key, pattern) or ())
    return value if isinstance(value, list) else []


def _labels(variables: Variables, key: Key, count: int) -> list[str]:
    """A label for each of the array's channels, or none."""
    if len(labels := _texts(variables, key, _LABELS)) == count:
        return labels
    for word in _LOOSE_LABELS if _beside(variables, key, "|".join(_LOOSE_LABELS)) else ():
        labels = _texts(variables, key, word)
        telling = (by_name(label) is not None or split_unit(label)[1] for label in labels)
        if len(labels) == count and any(telling):
            return labels
    return []


def _numbers(variables: Variables, key: Key, pattern: str) -> list[float]:
    value = variables.get(_beside(variables, key, pattern) or ())
    if isinstance(value, list):
        return [float(text) for text in value if re.fullmatch(r"\d+(\.\d+)?", text)]
    return [] if value is None else [float(f"{x:.9g}") for x in value.ravel()[:5000]]


def _rates(variables: Variables, key: Key, channels: int) -> list[float | None]:
    rates = _numbers(variables, key, _RATE)
    if not rates and (interval := _numbers(variables, key, "isi")):  # BIOPAC
        unit = SECONDS.get("".join(_texts(variables, key, "isiunits")))
        rates = [1 / (interval[0] * unit)] if unit else []
    if not rates and _texts(variables, key, "title"):  # Spike2, always in seconds
        rates = [1 / interval for interval in _numbers(variables, key, "interval")]
    if len(set(rates)) == 1:
        return [rates[0]] * channels
    return list(rates) if len(rates) == channels else [None] * channels


def _name(key: Key, chosen: list[Key]) -> str:
    """As little of the path as tells the array from the others and says what it is."""
    for size in range(1, len(key) + 1):
        is_unique = sum(other[-size:] == key[-size:] for other in chosen) == 1
        if is_unique and not _NAMELESS.fullmatch(key[-size]):
            break
    return ".".join(key[-size:])


def _signals(
    source: Source,
    variables: Variables,
    key: Key,
    array: np.ndarray,
    clocks: dict[Key, np.ndarray],
    name: str,
) -> list[Signal]:
    count, kind = len(array), by_name(name)
    labels = _labels(variables, key, count) if kind is not False else []
    # What stands beside several arrays describes the EMG among them.
    is_described = kind is not False or bool(_NAMELESS.fullmatch(key[-1]))
    units = _texts(variables, key, _UNITS) if is_described else []
    array = _scaled(variables, key, array) if is_described else array
    is_spike2 = _texts(variables, key, "title") and not source.ignore_time
    start_s = next(iter(_numbers(variables, key, "start") if is_spike2 else []), math.nan)
    is_labelled = bool(labels)
    if not is_labelled:
        labels = [name] if count == 1 else [f"{name} {i + 1}" for i in range(count)]
    fitting = [k for k in clocks if clocks[k].shape[1] == array.shape[1]]
    nearest = max(fitting, key=lambda k: (k[:-1] == key[:-1], k[-1] == key[-1]), default=None)
    columns, values = [], []
    for i, (row, fs) in enumerate(zip(array, _rates(variables, key, count), strict=True)):
        if nearest and (i == 0 or len(clocks[nearest]) == count):
            columns.append(time_column(_own_name(nearest)) or Column(role="time"))
            values.append(clocks[nearest][i].astype(float))
        label, unit = split_unit(labels[i])
        unit = unit or (units[i] if len(units) == count else units[0] if len(units) == 1 else None)
        own = by_name(label, unit) if is_labelled else kind
        columns.append(Column(label, unit, fs, kind if own is None else own, start_s=start_s))
        values.append(row.astype(float))
    if not nearest and count > 1 and kind is not False and runs_like_time(values[0][:1000]):
        columns[0] = (time_column(labels[0]) if is_labelled else None) or Column(role="time")
    signals = to_signals(source, columns, values)
    for signal in signals:
        signal.groups = _paths(key, name)
    return signals


def _scaled(variables: Variables, key: Key, array: np.ndarray) -> np.ndarray:
    """Whole numbers, brought to their unit. Other values beside a scale have it applied already."""
    scales, offsets = _numbers(variables, key, _SCALE), _numbers(variables, key, _OFFSET) or [0.0]
    fits = {len(scales), len(offsets)} <= {1, len(array)} and all(scales)
    if not fits or (array.dtype.kind == "f" and np.nanmax(np.abs(array % 1)) > 0):
        return array
    return array * np.reshape(scales, (-1, 1)) + np.reshape(offsets, (-1, 1))
