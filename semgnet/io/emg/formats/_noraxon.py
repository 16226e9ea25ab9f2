"""Noraxon MR3 and MR4 CSV: a row of keys, a row of values, then one channel or a whole record."""

from semgnet.io._tables import cell_text, column_key, is_filled
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._columns import read_signals
from semgnet.io.emg._layout import find_layout
from semgnet.io.emg._titles import header_rate

NAME = "Noraxon"


def recognises(source: Source) -> bool:
    return _keys_row(source) is not None


def read(source: Source) -> list[Signal]:
    keys = _keys_row(source) or 0
    values = next(i for i in range(keys + 1, len(source.rows)) if is_filled(source.rows[i]))
    pairs = zip(source.rows[keys], source.rows[values], strict=False)
    facts = {column_key(cell_text(key)): cell_text(value) for key, value in pairs}
    layout = find_layout(source, after=values + 1)
    signals = [column for column in layout.columns if column.role in ("signal", "optional")]
    for column in layout.columns:
        if column.role == "time":
            column.unit = column.unit or facts.get("time_units") or "s"
    for column in signals:
        column.fs = header_rate(facts["frequency"]) if facts.get("frequency") else None
        column.unit = column.unit or facts.get("units")
        # Only a signal's name is a channel's; a record's name may be a person's.
        is_signal = facts.get("type", "").lower().startswith("signal")
        if is_signal and facts.get("name") and not column.name.startswith("column"):
            is_whole = column.name.lower() == "value"
            column.name = facts["name"] if is_whole else f"{facts['name']} {column.name}"
    count = facts.get("count", "")
    return read_signals(source, layout, int(count) if count.isdecimal() else None)


def _keys_row(source: Source) -> int | None:
    for index, row in enumerate(source.rows[:30]):
        if {"type", "begin_time"} <= {column_key(cell_text(cell)) for cell in row}:
            return index
    return None
