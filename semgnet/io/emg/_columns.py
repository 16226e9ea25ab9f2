"""From columns of numbers to signals: each with its rate, and with its gaps left open."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from semgnet._common.series import Series, Stored, blocks, spaced, spans
from semgnet.errors import InputError
from semgnet.io._limits import MAX_SAMPLES
from semgnet.io._tables import is_filled
from semgnet.io.emg._aligning import align_columns
from semgnet.io.emg._body import Body, no_samples_here, open_body
from semgnet.io.emg._channel import (
    IGNORE_TIME,
    RATE_TOLERANCE,
    Column,
    Layout,
    Signal,
    Source,
    is_comment,
)
from semgnet.io.emg._clock import Clock, block_length, even_clock, without_garbled
from semgnet.io.emg._cut import warn_of_cut
from semgnet.io.emg._remarks import take_rates_from_titles
from semgnet.io.emg._timing import read_timing
from semgnet.io.emg._titles import names_channels, stacked

_FREE_GAP_SAMPLES = 5_000_000


def read_signals(source: Source, layout: Layout, promised: int | None = None) -> list[Signal]:
    """The signals of a table that holds one block of samples, `promised` rows by its header."""
    body = open_body(source, layout)
    check_notes(source, body)
    check_length(source, body, promised)
    return to_signals(source, layout.columns, body.values, body, is_log=layout.is_log)


def check_notes(source: Source, body: Body) -> None:
    """Let comments, repeated headers and a footer pass, and refuse other text among samples."""
    rows = max(map(len, body.values))
    header = [row for row in source.rows[: body.first] if is_filled(row)]
    notes = [note for note in body.notes if not is_comment(note.cells[0])]
    for note in notes:
        if note.row < rows and note.cells not in header:
            raise no_samples_here(source, note.line)
    if notes:
        source.warn(
            f"{len(notes)} line(s) of text, from line {notes[0].line + 1}, are left out as a "
            "footer or a repeated header."
        )


def check_length(source: Source, body: Body, promised: int | None) -> None:
    """Hold the rows read against the count in the header."""
    rows = max(map(len, body.values))
    if promised is not None and rows < promised:
        warn_of_cut(source, f"the header counts {promised:,} samples, and the file holds {rows:,}")


def to_signals(
    source: Source,
    columns: list[Column],
    values: Sequence[Series],
    body: Body | None = None,
    *,
    is_log: bool = False,
) -> list[Signal]:
    """Give each column the rate of the time column before it, or of the only one.

    With the `body` that the values come from, messages name a line and not a sample.
    """

    def place(row: int) -> str:
        return source.place(body.line(row)) if body else f"{source.path}, sample {row + 1}"

    groups = _groups(columns)
    # Channels stacked one after another look like blocks that may be joined.
    title = next((column.name for column in columns if names_channels(column.name)), None)
    if title and any(block_length(np.asarray(values[i])) for clocks, _ in groups for i in clocks):
        raise stacked(source, title)
    take_rates_from_titles(source, columns)
    signals = []
    for clocks, members in groups:
        own = [_signal(columns[i], values[i]) for i in members]
        times = {columns[i]: values[i] for i in clocks if own and not source.ignore_time}
        if is_log:
            times = {clock: _trusted(x) for clock, x in times.items()}
        with source.about(own):
            _time(source, own, times, place, times_all_channels=len(groups) == 1)
        signals += own
    fastest = max((signal.fs or 0 for signal in signals), default=0)
    for signal in signals:
        _trim(signal)
    if len(groups) > 1:
        align_columns(signals, source)
    for signal in signals:
        _thin(signal, fastest)
    return signals


def _signal(column: Column, samples: Series) -> Signal:
    facts = (column.name, samples, column.fs, column.unit, column.is_emg)
    return Signal(*facts, start_s=column.start_s, refusal=column.refusal)


def _trusted(times: Series) -> Series:
    return times if even_clock(times) else without_garbled(np.asarray(times))


def _groups(columns: list[Column]) -> list[tuple[list[int], list[int]]]:
    """Runs of time columns, each with the signal columns that follow it.

    A counter and a clock with signals between them time the same rows.
    """
    groups: list[tuple[list[int], list[int]]] = [([], [])]
    for i, column in enumerate(columns):
        if column.role in ("time", "stamp"):
            clocks, members = groups[-1]
            if members and any(columns[other].counts == column.counts for other in clocks):
                groups.append(([], []))
            groups[-1][0].append(i)
        elif column.role != "skip":
            groups[-1][1].append(i)
    if len(groups) > 1 and not groups[-1][1]:
        groups[-2][0].extend(groups.pop()[0])
    return groups


def _time(
    source: Source,
    signals: list[Signal],
    times: dict[Column, Series],
    place: Callable[[int], str],
    *,
    times_all_channels: bool,
) -> None:
    stated = next((signal.fs for signal in signals if signal.fs), None)
    channels, timing = [signal.samples for signal in signals], None
    for column, x in times.items():
        found = read_timing(source, column, x, stated, place, channels, times_all_channels)
        timing = found if timing is None or found.fs else timing
        if found.fs and column.unit:
            break
    if timing is None:
        return
    rows = timing.rows
    for signal in signals:
        if not isinstance(rows, slice):
            signal.samples = np.asarray(signal.samples)[rows]
        if timing.fs:
            signal.fs, signal.start_s = timing.fs, timing.start_s
            signal.has_stamped_rate = not stated
    if timing.clock and timing.clock.slots is not None:
        where = place if isinstance(rows, slice) else lambda row: place(int(rows[row]))
        open_gaps(source, signals, timing.clock, where)


def open_gaps(
    source: Source, signals: list[Signal], clock: Clock, place: Callable[[int], str]
) -> None:
    """Move the samples to the clock's slots, with NaN between. `place` names a sample."""
    slots, width = clock.slots, len(signals) + 1
    assert slots is not None
    if not slots[-1] * width < min(MAX_SAMPLES, _FREE_GAP_SAMPLES + 10 * len(slots) * width):
        raise InputError(
            f"{place(int(np.diff(slots).argmax()) + 1)}: time jumps here by far more than the "
            "recording lasts. Mend the row, or save each recording as a file of its own. If the "
            f"rows are evenly spaced, {IGNORE_TIME}."
        )
    for signal in signals:
        spread = spaced(signal.samples, clock.places)
        signal.samples = spread if isinstance(signal.samples, Stored) else np.asarray(spread)
    jumps = np.flatnonzero(np.diff(slots) > 1)
    where = place(int(jumps[0]) + 1).removeprefix(f"{source.path}, ")
    source.warn(
        f"time jumps {len(jumps)} time(s), first at {where}. The "
        f"{int(slots[-1]) + 1 - len(slots):,} sample(s) that it skips count as missing. If "
        f"none were lost, {IGNORE_TIME}."
    )


def _trim(signal: Signal) -> None:
    """Drop the empty cells after a channel's end."""
    x = signal.samples
    for span in reversed(list(spans(len(x)))):
        if len(present := np.flatnonzero(~np.isnan(np.asarray(x[span])))):
            signal.samples = x[: span.start + present[-1] + 1]
            return


def _thin(signal: Signal, fastest: float) -> None:
    """Drop the empty cells between the samples of a slower channel."""
    if any((~np.isnan(x[1:]) & ~np.isnan(x[:-1])).any() for x in blocks(signal.samples)):
        return
    x = np.asarray(signal.samples)
    present = np.flatnonzero(~np.isnan(x))
    apart = np.diff(present)
    if len(present) < 10 or (stride := int(apart.min())) < 2 or (apart % stride).any():
        return
    if np.median(apart) > stride:
        return
    signal.samples = x[present[0] % stride :: stride].copy()
    # A rate that is stated for the channel itself is not that of the rows.
    is_own = math.isclose((signal.fs or 0) * stride, fastest or -1, rel_tol=RATE_TOLERANCE)
    signal.stride = 1 if is_own else stride
