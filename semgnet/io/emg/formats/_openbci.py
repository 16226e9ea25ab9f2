"""OpenBCI GUI text: `%` remarks, then a sample index and the EXG channels in microvolts."""

import re

from semgnet.io._numbers import looks_numeric
from semgnet.io._tables import cell_text, is_filled
from semgnet.io.emg._body import read_body
from semgnet.io.emg._channel import Column, Layout, Signal, Source
from semgnet.io.emg._clock import warn_of_lost_packets
from semgnet.io.emg._columns import check_notes, to_signals
from semgnet.io.emg._remarks import stated_rate

NAME = "OpenBCI"

_BOARD_CHANNELS = (16, 8, 4)


def recognises(source: Source) -> bool:
    return source.find_line(r"%\s*openbci raw") is not None


def read(source: Source) -> list[Signal]:
    first = source.first_samples(0)
    above = next(row for row in reversed(source.rows[:first]) if is_filled(row))
    titles = [cell_text(cell) for cell in above] if len(above) > 4 else _titles(source, first)
    fs = stated_rate(source, first)
    columns = [Column("index", fs=fs)]
    for title in titles[1:]:
        if re.match("e[xem]g", title, re.IGNORECASE):
            columns.append(Column(title, "uV", fs, is_emg=True))
        elif re.match("accel|analog|digital|marker", title, re.IGNORECASE):
            unit = "g" if title.lower().startswith("accel") else None
            columns.append(Column(title, unit, fs, is_emg=False, role="optional"))
        else:
            # Its time stamps are those of arrival at the computer, in bursts.
            columns.append(Column(role="skip"))
    body = read_body(source, Layout(first, columns, extra_cells=True))
    check_notes(source, body)
    warn_of_lost_packets(source, body.values[0])
    columns[0].role = "skip"
    return to_signals(source, columns, body.values, body)


def _titles(source: Source, first: int) -> list[str]:
    """Before version 5 the columns have no titles."""
    stated = re.search(r"number of channels\D*(\d+)", "\n".join(source.lines[:first]), re.I)
    numbers = sum(map(looks_numeric, source.rows[first])) - 1
    # Three accelerometer columns follow, so a Ganglion's 4 + 3 + 1 must not pass for 8.
    fitting = [n for n in _BOARD_CHANNELS if numbers >= n + 3] or [numbers]
    count = min(int(stated[1]), numbers) if stated else fitting[0]
    return ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
