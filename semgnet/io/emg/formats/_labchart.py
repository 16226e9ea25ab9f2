"""ADInstruments LabChart: its text export, and its MATLAB export."""

import re

import numpy as np

from semgnet._common.units import SECONDS, VOLTS, standard_unit
from semgnet.errors import InputError
from semgnet.io._limits import damaged
from semgnet.io._tables import Cell, cell_text, is_filled
from semgnet.io.emg._body import Body, no_samples_here, read_body
from semgnet.io.emg._channel import Column, Layout, Signal, Source, stamp_seconds
from semgnet.io.emg._columns import to_signals
from semgnet.io.emg._titles import NUMBER, header_number
from semgnet.io.emg._variables import Variables

NAME = "LabChart"

_Header = dict[str, list[str]]


def recognises(source: Source) -> bool:
    return all(source.find_line(f'"?{key}=') is not None for key in ("interval", "channeltitle"))


def read(source: Source) -> list[Signal]:
    start = source.find_line('"?interval=') or 0
    rows = source.rows
    first = next(i for i in range(start, len(rows)) if is_filled(rows[i]) and not _key(rows[i]))
    header = {_key(row): [cell_text(cell) for cell in row[1:]] for row in rows[start:first]}
    channels = _channels(header)
    # The date and the time, each optional, come before the channels and have no titles.
    cells = [cell_text(cell) for cell in rows[first]]
    remark = next((i for i, cell in enumerate(cells) if cell.startswith("#")), len(cells))
    leading = len(list(filter(None, cells[:remark]))) - len(channels)
    if not 0 <= leading <= 2:
        raise damaged(source.path, NAME, "its first row does not match its channel titles")
    columns = [Column(role="skip") for _ in range(leading)] + channels
    if leading:
        is_stamp = stamp_seconds(cells[leading - 1]) is not None
        columns[leading - 1].role = "stamp" if is_stamp else "time"
    body = read_body(source, Layout(first, columns, extra_cells=True))
    _join_blocks(source, body, channels, leading)
    return to_signals(source, columns, body.values, body)


def warn_of_blocks(source: Source, starts_s: list[float]) -> None:
    """Say that separately recorded blocks now follow one another."""
    shown = ", ".join(f"{start:g}" for start in starts_s[:8]) + (
        " ..." if len(starts_s) > 8 else ""
    )
    source.warn(
        f"its {len(starts_s) + 1} blocks were recorded apart and are joined end to end, at "
        f"{shown} s. Use start_s and end_s (--start, --end) to keep within one."
    )


def _key(row: list[Cell]) -> str:
    match = re.fullmatch(r"(\w+)=", cell_text(row[0])) if row else None
    return match[1].lower() if match else ""


def _channels(header: _Header) -> list[Column]:
    interval = re.fullmatch(rf"({NUMBER}) ?(\S*)", header["interval"][0])
    if interval is None:
        raise ValueError("no interval")
    fs = float(f"{1 / (header_number(interval[1]) * SECONDS[interval[2] or 's']):.10g}")
    titles = header["channeltitle"]
    while not titles[-1]:
        titles = titles[:-1]
    blank = [""] * len(titles)
    # UnitName is "*" unless the user has set a conversion; the unit is then that of Range.
    facts = zip(
        titles, header.get("unitname", []) + blank, header.get("range", []) + blank, strict=False
    )
    return [
        Column(title, standard_unit(unit) or standard_unit(span.partition(" ")[2]), fs)
        for title, unit, span in facts
    ]


def _join_blocks(source: Source, body: Body, channels: list[Column], leading: int) -> None:
    headers: dict[int, _Header] = {}
    for note in body.notes:
        if not _key(note.cells):
            raise no_samples_here(source, note.line)
        headers.setdefault(note.row, {})[_key(note.cells)] = list(map(cell_text, note.cells[1:]))
    rows, fs = len(body.values[-1]), channels[0].fs or 1
    starts = [row for row in headers if 0 < row < rows]
    for start, end in zip(starts, [*starts[1:], rows], strict=False):
        later = _channels(headers[start])
        if [(c.name, c.fs) for c in later] != [(c.name, c.fs) for c in channels]:
            raise InputError(
                f"{source.place(body.line(start))}: this block has another rate or other "
                "channels than the first. Export each block as a file of its own."
            )
        for values, own, common in zip(body.values[leading:], later, channels, strict=True):
            if own.unit in VOLTS and common.unit in VOLTS:
                values[start:end] *= VOLTS[own.unit] / VOLTS[common.unit]
            elif own.unit != common.unit:
                source.warn(f"the unit of {own.name} changes at {start / fs:g} s.")
        if leading:
            times = body.values[leading - 1]
            step = np.mean(np.diff(times[: starts[0]])) if starts[0] > 1 else 1 / fs
            times[start:end] += times[start - 1] + step - times[start]
    if starts:
        warn_of_blocks(source, [start / fs for start in starts])


_NEEDED = ("data", "datastart", "dataend", "samplerate", "titles")


def recognises_matlab(variables: Variables) -> bool:
    return all((name,) in variables for name in _NEEDED)


def read_matlab(source: Source, variables: Variables) -> list[Signal]:
    titles, data = list(variables["titles",]), np.ravel(variables["data",])
    unit_texts = ["", *variables.get(("unittext",), [])]

    def by_block(name: str, default: float) -> np.ndarray:
        """`(channels, blocks)`. Only 16-bit exports have a scale and an offset."""
        shape = (len(titles), np.size(variables["datastart",]) // len(titles))
        return np.reshape(variables.get((name,), np.full(shape, default)), shape).astype(float)

    starts, ends = by_block("datastart", 0).astype(int), by_block("dataend", 0).astype(int)
    rates, units = by_block("samplerate", 0), by_block("unittextmap", 0).astype(int)
    scales, offsets = by_block("scaleunits", 1), by_block("scaleoffset", 0)
    # A channel that was off during a block starts at -1.
    lengths = np.where(starts > 0, ends - starts + 1, 0)
    if ends.max() > len(data) or lengths.min() < 0 or lengths.sum() > len(data):
        raise damaged(source.path, "LabChart")
    durations_s = np.divide(lengths, rates, out=np.zeros(rates.shape), where=lengths > 0).max(
        axis=0
    )
    signals = []
    for i, title in enumerate(titles):
        on = lengths[i] > 0
        if not on.any():
            continue
        blocks = zip(starts[i, on], ends[i, on], offsets[i, on], scales[i, on], strict=True)
        samples = np.concatenate([(data[a - 1 : b] + offset) * k for a, b, offset, k in blocks])
        unit = unit_texts[max(0, units[i, on][0])]
        signals.append(signal := Signal(title, samples, rates[i, on][0], unit))
        if len(set(rates[i, on])) > 1 or len(set(units[i, on])) > 1 or not on.all():
            signal.refusal = InputError(
                f"{source.path}: its blocks differ in their channels, rates or units. Export "
                "each block as a file of its own."
            )
    if len(durations_s) > 1:
        warn_of_blocks(source, np.cumsum(durations_s)[:-1].tolist())
    return signals
