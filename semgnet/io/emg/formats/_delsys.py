"""Delsys exports: Trigno Discover 1.4 to 2.x, and EMGworks and the File Utility."""

import re

from semgnet.io._limits import damaged
from semgnet.io._tables import cell_text, is_filled
from semgnet.io.emg._body import read_body
from semgnet.io.emg._channel import Column, Layout, Signal, Source
from semgnet.io.emg._columns import check_notes, read_signals, to_signals
from semgnet.io.emg._cut import warn_of_cut
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._titles import NUMBER, header_number, split_unit

DISCOVER_NAME = "Trigno Discover"

_RATE = re.compile(rf"(-?{NUMBER}) ?Hz", re.IGNORECASE)
_TITLE = re.compile(r"(.*?) ?\(((?:[^()]|\([^()]*\))*)\)")


def recognises_discover(source: Source) -> bool:
    named = source.find_line(r"application:\W+trigno discover") is not None
    return named or source.find_line(r'"?sensor mode:') is not None


def read_discover(source: Source) -> list[Signal]:
    modes = source.find_line(r'"?sensor mode:')
    if modes is None:
        raise damaged(source.path, DISCOVER_NAME, "its header has no row of sensor modes")
    filled = [i for i, row in enumerate(source.rows) if is_filled(row)]
    first = source.first_samples(modes)
    at = filled.index(modes)
    sensors, titles = _texts(source, filled[at - 1]), _texts(source, filled[at + 1])
    below = [_texts(source, i) for i in filled[at + 2 :] if i < first]
    rates = next((row for row in below if any(map(_RATE.fullmatch, row))), [])
    if any(map(_RATE.fullmatch, rates[len(titles) :])):
        raise damaged(
            source.path, DISCOVER_NAME, "its decimal commas cannot be told from its delimiters"
        )
    columns, sensor = [], ""
    for i, title in enumerate(titles):
        sensor = (sensors[i] if i < len(sensors) else "") or sensor
        columns.append(_column(sensor, title, rates[i] if i < len(rates) else ""))
    # Link devices (-1 Hz) report whenever they have a value, so they are no sampled channels.
    links = []
    for i, column in enumerate(columns):
        if column.fs is not None and column.fs <= 0:
            links.append(Signal.unread(column.name, "a link device, which has no rate", False))
            column.role = "skip"
            if i and columns[i - 1].role == "time":
                columns[i - 1].role = "skip"
    # Version 2 lists event markers to the right of the samples.
    has_markers = any(len(row) > len(titles) for row in below)
    return read_signals(source, Layout(first, columns, extra_cells=has_markers)) + links


def _texts(source: Source, index: int) -> list[str]:
    return [cell_text(cell) for cell in source.rows[index]]


def _column(sensor: str, title: str, rate_cell: str) -> Column:
    if not title:
        return Column(role="skip")
    if "time series" in title.lower():
        return Column(unit="s", role="time")
    match = _TITLE.fullmatch(title)
    name, bracket = (match[1], match[2]) if match else (title, "")
    # Version 1.4 has the rate in the brackets, and no unit.
    rate = _RATE.fullmatch(rate_cell) or _RATE.fullmatch(bracket)
    unit = None if _RATE.fullmatch(bracket) else bracket
    fs = header_number(rate[1]) if rate else None
    return Column(f"{sensor}: {name}", unit, fs, bool(is_emg(name, unit)))


EMGWORKS_NAME = "Delsys EMGworks"

_TIME = re.compile(r"x ?\[s\]([ ._]?\d+)?", re.IGNORECASE)
_LABEL = re.compile(
    rf"Label: (.*?) Sampling frequency: ({NUMBER}) Number of points: (\d+)"
    r".*? Unit: ?(.*?) ?Domain Unit",
    re.IGNORECASE,
)


def recognises_emgworks(source: Source) -> bool:
    return _header(source) is not None


def read_emgworks(source: Source) -> list[Signal]:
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
    signals = to_signals(source, columns, body.values, body)
    if any(count and len(s.samples) < count for s, count in zip(signals, promised, strict=True)):
        warn_of_cut(source, "it holds fewer samples than its header counts")
    return signals


def is_emg(channel: str, unit: str | None) -> bool | None:
    """Delsys names a channel by its kind, whatever the user has called the sensor."""
    return False if channel.lower().startswith("analog") else by_name(channel, unit)


def _header(source: Source) -> int | None:
    rows = enumerate(source.rows)
    return next((i for i, row in rows if row and _TIME.fullmatch(cell_text(row[0]))), None)
