"""OpenSignals text from biosignalsplux and BITalino: a JSON header, then each device's columns."""

import json

from semgnet._common.units import COUNTS
from semgnet.io.emg._body import read_body
from semgnet.io.emg._channel import Column, Layout, Signal, Source
from semgnet.io.emg._clock import warn_of_lost_packets
from semgnet.io.emg._columns import check_notes, to_signals

NAME = "OpenSignals"


def recognises(source: Source) -> bool:
    return source.find_line(r"#\s*opensignals") is not None


def read(source: Source) -> list[Signal]:
    header = source.find_line(r"#\s*\{") or 0
    line = source.lines[header]
    devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
    columns: list[Column] = []
    counters = []
    for device in sorted(devices, key=lambda device: device.get("position", 0)):
        titles, sensors, fs = device["column"], device["sensor"], float(device["sampling rate"])
        # The sensors' columns come last, after the counter and the digital lines.
        leading = len(titles) - len(sensors)
        for title in titles[:leading]:
            counters += [len(columns)] if title == "nSeq" else []
            columns.append(Column(role="signal" if title == "nSeq" else "skip"))
        labels = device.get("label") or titles[leading:]
        for label, sensor in zip(labels, sensors, strict=True):
            kind = is_emg(sensor)
            unit = ("mV" if kind else None) if device.get("convertedValues") else COUNTS
            columns.append(Column(str(label), unit, fs, kind))
    first = source.first_samples(header)
    body = read_body(source, Layout(first, columns))
    check_notes(source, body)
    for i in counters:
        warn_of_lost_packets(source, body.values[i])
        columns[i].role = "skip"
    return to_signals(source, columns, body.values, body)


def is_emg(sensor: str) -> bool | None:
    """By the sensor type chosen in OpenSignals, whose default, RAW, says nothing."""
    sensor = sensor.upper()
    return None if sensor.startswith(("RAW", "CUSTOM")) or not sensor else "EMG" in sensor
