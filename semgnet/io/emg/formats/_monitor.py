"""The CSV of `semgnet monitor --save`: three remarks, titles, then a time and the muscles."""

from semgnet._common.output import unescape_cell
from semgnet.io._tables import cell_text
from semgnet.io.emg._channel import Column, Layout, Signal, Source
from semgnet.io.emg._columns import read_signals
from semgnet.io.emg._remarks import stated_rate

NAME = "semgnet monitor"
SAVED_SIGNAL_MARK = "# Saved by semgnet monitor"
_UNIT_LINE, _TITLE_LINE = 2, 3


def recognises(source: Source) -> bool:
    # A copy that a spreadsheet has saved again, and so padded, is a plain table.
    return source.start.startswith(f"{SAVED_SIGNAL_MARK}\n".encode())


def read(source: Source) -> list[Signal]:
    fs, unit = stated_rate(source, _UNIT_LINE), source.lines[_UNIT_LINE].partition(":")[2]
    names = [unescape_cell(cell_text(cell)) for cell in source.rows[_TITLE_LINE][1:]]
    columns = [Column(role="skip"), *(Column(name, unit, fs, is_emg=True) for name in names)]
    return read_signals(source, Layout(_TITLE_LINE + 1, columns, ends_every_line=True))
