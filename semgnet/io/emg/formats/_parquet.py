"""Parquet, through pyarrow."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from semgnet.io import _limits
from semgnet.io._text import decode
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._columns import to_signals
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._titles import names_channels, stacked, time_column
from semgnet.io.emg.formats._columnar import rate_among, typed_column

NAME = "Parquet"


def recognises(source: Source) -> bool:
    return source.start.startswith(b"PAR1") and b"\x00" in source.start


def read(source: Source) -> list[Signal]:
    from pyarrow import parquet, types

    with source.path.open("rb") as stream:
        file = parquet.ParquetFile(stream, pre_buffer=False)
        _check_sizes(source, file.metadata)
        columns, values, unread, zero = [], [], [], None
        for field in file.schema_arrow:
            name, kind = field.name, field.type
            is_text = types.is_string(kind) or types.is_large_string(kind)
            is_text = is_text or types.is_dictionary(kind)
            if is_text and names_channels(name):
                if len(file.read([name], use_threads=False).column(0).unique()) > 1:
                    raise stacked(source, name)
            elif not is_text or by_name(name) or time_column(name):
                if (stored := _numbers(file, field, is_text)) is None:
                    why = "its cells are no plain numbers"
                    unread.append(Signal.unread(name, why, bool(by_name(name))))
                    continue
                if zero is None and stored.dtype.kind == "M":
                    zero = stored[np.isnat(stored).argmin()]
                column, samples = typed_column(name, stored, "", zero)
                if types.is_time(kind):
                    column.role = "stamp"  # which may pass midnight
                columns.append(column)
                values.append(samples)
        facts = {decode(key): value for key, value in (file.schema_arrow.metadata or {}).items()}
    fs = rate_among(facts) or rate_among(json.loads(facts.get("PANDAS_ATTRS", "{}")))
    for column in columns:
        column.fs = fs
    return to_signals(source, columns, values) + unread


def _numbers(file: Any, field: Any, is_text: bool) -> np.ndarray | None:
    """A column as numbers, moments or durations, if it can be had as such."""
    import pyarrow
    from pyarrow import types

    kind = field.type
    if types.is_nested(kind) or types.is_boolean(kind):
        return None
    cells = file.read([field.name], use_threads=False).column(0)
    plain = (types.is_integer, types.is_floating, types.is_timestamp, types.is_duration)
    if any(is_kind(kind) for is_kind in plain):
        return cells.to_numpy()
    if types.is_time(kind):
        ticks = cells.cast(pyarrow.time64("ns")).cast(pyarrow.int64())
        return ticks.cast(pyarrow.duration("ns")).to_numpy()
    moments = [pyarrow.timestamp("ns"), pyarrow.timestamp("ns", "UTC")] if is_text else []
    for target in (pyarrow.float64(), *moments):
        with suppress(pyarrow.ArrowInvalid, pyarrow.ArrowNotImplementedError):
            return cells.cast(target).to_numpy()
    return None


def _check_sizes(source: Source, facts: Any) -> None:
    groups = [facts.row_group(i) for i in range(facts.num_row_groups)]
    samples = sum(group.num_rows for group in groups) * facts.num_columns
    _limits.check_samples(source.path, samples, facts.num_columns)
    _limits.check_expansion(source.path, max(8 * samples, sum(g.total_byte_size for g in groups)))
    if not samples:
        raise _limits.damaged(source.path, NAME, "it has no rows")
