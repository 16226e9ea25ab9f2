"""Find signals among named arrays, as MATLAB, NumPy and HDF5 files hold them.

A rate, labels, units and times are taken from variables with the usual names beside the array.
"""

import re
from typing import TypeAlias

import numpy as np

from semgnet._common.units import SECONDS
from semgnet.errors import InputError
from semgnet.io._limits import check_samples
from semgnet.io.emg._channel import Column, Signal, Source
from semgnet.io.emg._columns import to_signals
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._titles import runs_like_time, split_unit, time_column

Key: TypeAlias = tuple[str, ...]  # the names of the enclosing structs or groups, then its own
Variables: TypeAlias = dict[Key, np.ndarray | list[str]]

_RATE = r"(fs|sf|sr|s?rate|s?freq|frequency|fsamp(le)?|samp(le|ling)?(rate|freq|frequency))(hz)?"
_LABELS = r"(ch|chan|channel|muscle)(s|names?|labels?)|labels?|names|columns|titles"
# These name a channel in some programs' files, and the person in others.
_LOOSE_LABELS = r"name|title|description|muscle|channel"
_UNITS = r"units?"
_NAMELESS = re.compile(r"data|values?|signals?|samples|raw|[xy]|arr_\d+|\d+", re.IGNORECASE)
_SHORTEST = 8


def find_signals(source: Source, variables: Variables) -> list[Signal]:
    """The channels of every array that is as long as the main one beside it."""
    arrays = {
        key: _as_channels(value, len(_texts(variables, key, _LABELS)))
        for key, value in variables.items()
        if isinstance(value, np.ndarray) and max(value.shape, default=0) >= _SHORTEST
        if not re.fullmatch(_RATE, _plain(key[-1]))
    }
    if stacked := [key for key, value in arrays.items() if value.ndim > 2]:
        arrays = {key: value for key, value in arrays.items() if key not in stacked}
        if not arrays or any(by_name(key[-1]) for key in stacked):
            raise InputError(
                f"{source.path}: its samples have more than two dimensions. Save one recording "
                "per file, as channels by samples."
            )
    clocks = {key: arrays.pop(key) for key in list(arrays) if _is_time(key, arrays[key])}
    if not arrays:
        raise InputError(
            f"{source.path}: it holds no array of samples. Save the EMG as a plain numeric array; "
            "tables, time series and other objects are not read."
        )
    main = _main(arrays)
    chosen = [key for key in arrays if _belongs(variables, arrays, key, main)]
    if left_out := [
        _name(k, list(arrays)) for k in arrays if k not in chosen and by_name(" ".join(k))
    ]:
        source.warn(f"left out, being of another length and no stated rate: {', '.join(left_out)}.")
    if len({part for key in chosen for part in key if part.isdecimal()}) > 1:
        source.warn(
            "the elements of a cell or struct array are read as channels recorded together. If "
            "they are separate trials, name one in `channels`."
        )
    check_samples(source.path, 0, sum(len(arrays[key]) for key in chosen))
    signals = []
    for key in chosen:
        signals += _signals(source, variables, key, arrays[key], clocks, _name(key, chosen))
    return signals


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
    return gathered


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _as_channels(array: np.ndarray, labels: int) -> np.ndarray:
    """`(channels, samples)`: there are more samples than channels, unless the labels say not."""
    array = np.atleast_2d(array.squeeze())
    is_tall = array.shape[0] > array.shape[1]
    return array.T if array.ndim == 2 and is_tall and labels != array.shape[0] else array


def _is_time(key: Key, array: np.ndarray) -> bool:
    named = time_column(key[-1]) is not None or key[-1] == "x"
    return named and runs_like_time(array[0, :1000].astype(float))


def _main(arrays: dict[Key, np.ndarray]) -> Key:
    longest = max(array.shape[1] for array in arrays.values())

    def rank(key: Key) -> tuple[bool, int]:
        length = arrays[key].shape[1]
        return bool(by_name(key[-1])) and length > longest / 20, length

    return max(arrays, key=rank)


def _belongs(variables: Variables, arrays: dict[Key, np.ndarray], key: Key, main: Key) -> bool:
    """A rate beside several arrays is that of the main one, and says nothing of other lengths."""
    length = arrays[key].shape[1]
    if length == arrays[main].shape[1]:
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
    labels = _texts(variables, key, _LABELS)
    if len(labels) != count:
        labels = _texts(variables, key, _LOOSE_LABELS)
        labels = labels if all(by_name(label) is not None for label in labels) else []
    units = _texts(variables, key, _UNITS) if kind is not False else []
    is_labelled = len(labels) == count and kind is not False
    if not is_labelled:
        labels = [name] if count == 1 else [f"{name} {i + 1}" for i in range(count)]
    fitting = [k for k in clocks if clocks[k].shape[1] == array.shape[1]]
    nearest = max(fitting, key=lambda k: k[:-1] == key[:-1], default=None)
    columns, values = [], []
    for i, (row, fs) in enumerate(zip(array, _rates(variables, key, count), strict=True)):
        if nearest and (i == 0 or len(clocks[nearest]) == count):
            columns.append(time_column(nearest[-1]) or Column(role="time"))
            values.append(clocks[nearest][i].astype(float))
        label, unit = split_unit(labels[i])
        unit = unit or (units[i] if len(units) == count else units[0] if len(units) == 1 else None)
        own = by_name(label, unit) if is_labelled else kind
        columns.append(Column(label, unit, fs, kind if own is None else own))
        values.append(row.astype(float))
    if not nearest and count > 1 and kind is not False and runs_like_time(values[0][:1000]):
        columns[0] = (time_column(labels[0]) if is_labelled else None) or Column(role="time")
    return to_signals(source, columns, values, lambda row: f"{source.path}, sample {row + 1}")
