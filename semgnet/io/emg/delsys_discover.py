"""Delsys Trigno Discover 1.4 to 2.x: rows of sensors, modes, channels, rates and periods."""

import re

from semgnet.io.emg.channel import Signal, Source
from semgnet.io.emg.columns import read_signals
from semgnet.io.emg.delsys_emgworks import is_emg
from semgnet.io.emg.layout import Column, Layout
from semgnet.io.emg.titles import NUMBER, header_number
from semgnet.io.limits import damaged
from semgnet.io.tables import cell_text, is_filled

NAME = "Trigno Discover"

_RATE = re.compile(rf"(-?{NUMBER}) ?Hz", re.IGNORECASE)
_TITLE = re.compile(r"(.*?) ?\(((?:[^()]|\([^()]*\))*)\)")


def recognises(source: Source) -> bool:
    named = source.find_line(r"application:\W+trigno discover") is not None
    return named or source.find_line(r'"?sensor mode:') is not None


def read(source: Source) -> list[Signal]:
    modes = source.find_line(r'"?sensor mode:')
    if modes is None:
        raise damaged(source.path, NAME, "its header has no row of sensor modes")
    filled = [i for i, row in enumerate(source.rows) if is_filled(row)]
    first = source.first_samples(modes)
    at = filled.index(modes)
    sensors, titles = _texts(source, filled[at - 1]), _texts(source, filled[at + 1])
    below = [_texts(source, i) for i in filled[at + 2 :] if i < first]
    rates = next((row for row in below if any(map(_RATE.fullmatch, row))), [])
    if any(map(_RATE.fullmatch, rates[len(titles) :])):
        raise damaged(source.path, NAME, "its decimal commas cannot be told from its delimiters")
    columns, sensor = [], ""
    for i, title in enumerate(titles):
        sensor = (sensors[i] if i < len(sensors) else "") or sensor
        columns.append(_column(sensor, title, rates[i] if i < len(rates) else ""))
    # Link devices (-1 Hz) report whenever they have a value, so they are no sampled channels.
    for i, column in enumerate(columns):
        if column.fs is not None and column.fs <= 0:
            column.role = "skip"
            if i and columns[i - 1].role == "time":
                columns[i - 1].role = "skip"
    # Version 2 lists event markers to the right of the samples.
    has_markers = any(len(row) > len(titles) for row in below)
    return read_signals(source, Layout(first, columns, extra_cells=has_markers))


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
