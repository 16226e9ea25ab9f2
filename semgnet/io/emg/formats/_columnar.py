"""Binary tables of named columns: LabVIEW's TDMS through npTDMS, and Parquet through pyarrow."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from semgnet.io import _limits
from semgnet.io._text import decode
from semgnet.io.emg._channel import Column, Signal, Source
from semgnet.io.emg._columns import to_signals
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._remarks import is_rate_title
from semgnet.io.emg._titles import (
    is_counter_title,
    names_channels,
    runs_like_time,
    split_unit,
    stacked,
    time_column,
)
from semgnet.recording import FloatArray

_JUDGED_ROWS = 1200


def _column(title: str, stored: np.ndarray, unit: str = "") -> tuple[Column, FloatArray]:
    """What a column of numbers, moments or durations is, and its values."""
    if stored.dtype.kind in "mM":
        seconds = (stored - stored[0]) / np.timedelta64(1, "s")
        return Column(title, "s", role="time"), seconds
    values = stored.astype(float)
    if clock := time_column(title):
        clock.unit = clock.unit or unit.lower() or None
        return clock, values
    is_index = is_counter_title(title) or title.startswith("__index_level_")
    if is_index and runs_like_time(values[:_JUDGED_ROWS]):
        return Column(title, role="time"), values
    name, own_unit = split_unit(title)
    return Column(name, unit or own_unit), values


def _rate(properties: Mapping[str, Any]) -> float | None:
    for name, value in properties.items():
        with suppress(TypeError, ValueError):
            if is_rate_title(name) and float(value) > 0:
                return float(value)
    return None


TDMS_NAME = "TDMS"


def recognises_tdms(source: Source) -> bool:
    return source.start.startswith(b"TDSm")


def read_tdms(source: Source) -> list[Signal]:
    from nptdms import TdmsFile

    # Given a path, npTDMS would trust an index file beside it.
    with source.path.open("rb") as stream, _limits.silenced("nptdms"):
        _check_tdms(source, TdmsFile.read_metadata(stream))
        stream.seek(0)
        file = TdmsFile.read(stream)
        groups = {g.name: found for g in file.groups() if (found := _group(source, file, g))}
    names = [signal.name for signals in groups.values() for signal in signals]
    if len(groups) > 1 and len(set(names)) < len(names):
        source.warn(
            "its groups are read as channels recorded together. If they are separate trials, "
            "name the channels of one in `channels`."
        )
        # By number, since a group is often named after the person.
        for number, signals in enumerate(groups.values(), 1):
            for signal in signals:
                signal.name = f"group {number}: {signal.name}"
    return [signal for signals in groups.values() for signal in signals]


def _check_tdms(source: Source, file: Any) -> None:
    lengths = [len(channel) for group in file.groups() for channel in group.channels()]
    _limits.check_samples(source.path, sum(lengths), len(lengths))
    # Digital lines take a bit a sample.
    if file.file_status.incomplete_final_segment or sum(lengths) > 8 * source.path.stat().st_size:
        raise _limits.damaged(source.path, TDMS_NAME, "it is cut short")


def _group(source: Source, file: Any, group: Any) -> list[Signal]:
    columns, values = [], []
    for channel in group.channels():
        if len(channel) < 2 or channel.dtype.kind not in "fiuM":
            continue
        facts = channel.properties
        column, samples = _column(channel.name, channel[:], str(facts.get("unit_string", "")))
        # LabVIEW writes an increment of 1 for a waveform that was given no timing.
        step_s = float(facts.get("wf_increment", 1))
        stated = _rate(facts) or _rate(group.properties) or _rate(file.properties)
        column.fs = stated if step_s in (0, 1) else float(f"{1 / step_s:.9g}")
        column.is_emg = by_name(column.name, column.unit)
        if column.is_emg is None:
            column.is_emg = by_name(group.name)
        columns.append(column)
        values.append(samples)
    # A time channel says nothing of channels with another length.
    timed = {len(x) for column, x in zip(columns, values, strict=True) if column.role == "time"}
    signals = []
    for length in dict.fromkeys(map(len, values)) if timed else [None]:
        own = [i for i, x in enumerate(values) if length in (None, len(x))]
        signals += to_signals(source, [columns[i] for i in own], [values[i] for i in own])
    return signals


PARQUET_NAME = "Parquet"


def recognises_parquet(source: Source) -> bool:
    return source.start.startswith(b"PAR1") and b"\x00" in source.start


def read_parquet(source: Source) -> list[Signal]:
    from pyarrow import parquet, types

    with source.path.open("rb") as stream:
        file = parquet.ParquetFile(stream, pre_buffer=False)
        _check_parquet(source, file.metadata)
        columns, values = [], []
        for field in file.schema_arrow:
            kinds = (types.is_integer, types.is_floating, types.is_timestamp, types.is_duration)
            if any(is_kind(field.type) for is_kind in kinds):
                stored = file.read([field.name], use_threads=False).column(0).to_numpy()
                column, samples = _column(field.name, stored)
                columns.append(column)
                values.append(samples)
            elif names_channels(field.name):
                cells = file.read([field.name], use_threads=False).column(0)
                if len(cells.unique()) > 1:
                    raise stacked(source, field.name)
        facts = {decode(key): value for key, value in (file.schema_arrow.metadata or {}).items()}
    fs = _rate(facts) or _rate(json.loads(facts.get("PANDAS_ATTRS", "{}")))
    for column in columns:
        column.fs = fs
    return to_signals(source, columns, values)


def _check_parquet(source: Source, facts: Any) -> None:
    groups = [facts.row_group(i) for i in range(facts.num_row_groups)]
    samples = sum(group.num_rows for group in groups) * facts.num_columns
    _limits.check_samples(source.path, samples, facts.num_columns)
    _limits.check_expansion(source.path, max(8 * samples, sum(g.total_byte_size for g in groups)))
    if not samples:
        raise _limits.damaged(source.path, PARQUET_NAME, "it has no rows")
