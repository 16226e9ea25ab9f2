"""Delsys EMGworks and File Utility exports: a time column `X[s]` before each channel."""

import re

from semgnet.io.emg.body import read_body
from semgnet.io.emg.channel import Signal, Source
from semgnet.io.emg.columns import check_notes, to_signals
from semgnet.io.emg.kinds import by_name
from semgnet.io.emg.layout import Column, Layout
from semgnet.io.emg.titles import NUMBER, header_number
from semgnet.io.emg.units import split_unit
from semgnet.io.tables import cell_text

NAME = "Delsys EMGworks"

_TIME = re.compile(r"x ?\[s\]([ ._]?\d+)?", re.IGNORECASE)
_LABEL = re.compile(
    rf"Label: (.*?) Sampling frequency: ({NUMBER}) Number of points: (\d+)"
    r".*? Unit: ?(.*?) ?Domain Unit",
    re.IGNORECASE,
)


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> list[Signal]:
    header = _header(source) or 0
    labels = [match for line in source.lines[:header] if (match := _LABEL.match(line))]
    columns, promised = [], []
    for title in map(cell_text, source.rows[header]):
        name, unit = split_unit(title)
        label = next((m for m in labels if m[1].casefold() == name.casefold()), None)
        if not title or _TIME.fullmatch(title):
            columns.append(Column(unit="s", role="time" if title else "skip"))
            continue
        if label:
            labels.remove(label)
        unit, fs = (label[4], header_number(label[2])) if label else (unit, None)
        columns.append(Column(name, unit, fs, is_emg(name.rpartition(": ")[2], unit)))
        promised.append(int(label[3]) if label else None)
    body = read_body(source, Layout(header + 1, columns))
    check_notes(source, body)
    signals = to_signals(source, columns, body.values, lambda row: source.place(body.line(row)))
    if any(count and len(s.samples) < count for s, count in zip(signals, promised, strict=True)):
        source.warn(
            "it holds fewer samples than its header counts. Unless it was shortened on purpose, "
            "export or copy it again."
        )
    return signals


def is_emg(channel: str, unit: str | None) -> bool | None:
    """Delsys names a channel by its kind, whatever the user has called the sensor."""
    return False if channel.lower().startswith("analog") else by_name(channel, unit)


def _header(source: Source) -> int | None:
    rows = enumerate(source.rows)
    return next((i for i, row in rows if row and _TIME.fullmatch(cell_text(row[0]))), None)
