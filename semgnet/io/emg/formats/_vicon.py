"""Vicon Nexus CSV: the `Devices` sections, wherever they stand among the others."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from semgnet.errors import InputError
from semgnet.io import _text as text
from semgnet.io._numbers import looks_numeric
from semgnet.io._tables import Cell, cell_text, is_filled
from semgnet.io.emg._body import read_body
from semgnet.io.emg._channel import Column, Layout, Signal, Source
from semgnet.io.emg._columns import check_notes, to_signals
from semgnet.io.emg._kinds import mark_by_device
from semgnet.io.emg._titles import header_rate

NAME = "Vicon"

_SECTIONS = {"devices", "events", "joints", "model outputs", "segments", "trajectories"}
_HEADER_ROWS = 3  # rate, devices, components


@dataclass
class _Section:
    header: list[list[str]] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    first: int = 0
    end: int | None = None


def recognises(source: Source) -> bool:
    rows = [[cell for cell in row if cell != ""] for row in source.rows[:30] if is_filled(row)]
    return any(
        _section_name(row) and len(below) == 1 and looks_numeric(below[0])
        for row, below in pairwise(rows)
    )


def read(source: Source) -> list[Signal]:
    signals, devices = [], []
    for section in _device_sections(source):
        found, owners = _read_section(source, section)
        signals += found
        devices += owners
    if not signals:
        raise InputError(f"{source.path}: it has no Devices section; export it with the devices.")
    mark_by_device(signals, devices)
    names = [signal.name for signal in signals]
    for signal, device in zip(signals, devices, strict=True):
        if names.count(signal.name) > 1:
            signal.name = f"{device}: {signal.name}"
    return signals


def _section_name(row: list[Cell]) -> str | None:
    name = cell_text(row[0]).lower() if row and not is_filled(row[1:]) else None
    return name if name in _SECTIONS else None


def _device_sections(source: Source) -> list[_Section]:
    sections: list[_Section] = []
    current = None
    for index, row in _rows(source):
        if name := _section_name(row):
            if current:
                current.end = index
            current = _Section() if name == "devices" else None
            sections += [current] if current else []
        elif current and len(current.header) < _HEADER_ROWS and is_filled(row):
            current.header.append([cell_text(cell) for cell in row])
            current.first = index + 1
        elif current and index == current.first and row[:1] == [""]:
            current.units = [cell_text(cell) for cell in row]
            current.first = index + 1
    return sections


def _rows(source: Source) -> Iterator[tuple[int, list[Cell]]]:
    """Every row of the file that may be part of a header."""
    if source.table.delimiter is None:
        yield from enumerate(source.sheet.rows)
        return
    samples = re.compile(r"\d+[,;\t]\d+[,;\t]")
    with text.open_text(source.path) as file:
        for index, line in enumerate(iter(lambda: text.read_line(file, source.path), "")):
            if not samples.match(line):
                yield index, list(text.split_line(line, source.table.delimiter))


def _read_section(source: Source, section: _Section) -> tuple[list[Signal], list[str]]:
    (rate, owners, components), units = section.header, section.units
    if components[0].lower() != "frame":
        raise ValueError("no row of components")
    fs = header_rate(rate[0])
    columns = [Column(unit="s", role="time"), Column(unit="s", role="time")]
    devices, device = [], ""
    for i, name in enumerate(components[2:], 2):
        device = (owners[i] if i < len(owners) else "") or device
        unit = units[i] if i < len(units) else None
        columns.append(Column(name, unit, fs, role="signal" if name else "skip"))
        devices += [device] if name else []
    body = read_body(source, Layout(section.first, columns, section.end))
    check_notes(source, body)
    frames, subframes = body.values[:2]
    body.values[0] = (frames * (np.nanmax(subframes) + 1) + subframes) / fs
    columns[1].role = "skip"
    signals = to_signals(source, columns, body.values, body)
    return signals, devices
