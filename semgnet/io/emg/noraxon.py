"""Noraxon MR3 and MR4 CSV: a row of keys, a row of values, then one channel or a whole record."""

from semgnet.io.emg import plain
from semgnet.io.emg.channel import Signal, Source
from semgnet.io.emg.columns import read_signals
from semgnet.io.emg.titles import header_number
from semgnet.io.tables import cell_text, is_filled

NAME = "Noraxon"


def recognises(source: Source) -> bool:
    return _keys_row(source) is not None


def read(source: Source) -> list[Signal]:
    keys = _keys_row(source) or 0
    values = next(i for i in range(keys + 1, len(source.rows)) if is_filled(source.rows[i]))
    pairs = zip(source.rows[keys], source.rows[values], strict=False)
    facts = {cell_text(key).lower(): cell_text(value) for key, value in pairs}
    layout = plain.find_layout(source, after=values + 1)
    signals = [column for column in layout.columns if column.role in ("signal", "optional")]
    for column in layout.columns:
        if column.role == "time":
            column.unit = column.unit or facts.get("time_units") or "s"
    for column in signals:
        column.fs = header_number(facts["frequency"]) if facts.get("frequency") else None
        column.unit = column.unit or facts.get("units")
        # Only a signal's name is a channel's; a record's name may be a person's.
        if facts.get("type", "").lower().startswith("signal") and facts.get("name"):
            column.name = facts["name"] if len(signals) == 1 else f"{facts['name']} {column.name}"
    count = facts.get("count", "")
    return read_signals(source, layout, int(count) if count.isdecimal() else None)


def _keys_row(source: Source) -> int | None:
    for index, row in enumerate(source.rows[:30]):
        if {"type", "begin_time"} <= {cell_text(cell).lower() for cell in row}:
            return index
    return None
