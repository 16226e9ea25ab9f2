"""From columns of numbers to signals: each with its rate, and with its gaps left open."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from semgnet._common.series import Series, Stored, blocks, spaced, spans
from semgnet.errors import InputError
from semgnet.io._limits import MAX_SAMPLES
from semgnet.io._tables import is_filled
from semgnet.io.emg._body import Body, no_samples_here, open_body
from semgnet.io.emg._channel import IGNORE_TIME, Column, Layout, Signal, Source, is_comment
from semgnet.io.emg._clock import block_length
from semgnet.io.emg._timing import Timing, read_timing
from semgnet.io.emg._titles import names_channels, stacked
from semgnet.recording import FloatArray

_FREE_GAP_SAMPLES = 5_000_000


def read_signals(source: Source, layout: Layout, promised: int | None = None) -> list[Signal]:
    """The signals of a table that holds one block of samples, `promised` rows by its header."""
    body = open_body(source, layout)
    check_notes(source, body)
    check_length(source, body, promised)
    return to_signals(source, layout.columns, body.values, body)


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
    """Hold the rows read against the count in the header. Whole rows may be cut on purpose."""
    rows = max(map(len, body.values))
    if promised is None or rows >= promised:
        return
    shortfall = f"the header counts {promised:,} samples, and the file holds {rows:,}"
    if not body.ends_with_newline:
        raise InputError(f"{source.path}: it is cut short: {shortfall}. Export or copy it again.")
    source.warn(f"{shortfall}. Unless it was shortened on purpose, export or copy it again.")


def to_signals(
    source: Source, columns: list[Column], values: Sequence[Series], body: Body | None = None
) -> list[Signal]:
    """Give each column the rate of the time column before it, or of the only one.

    With the `body` that the values come from, messages name a line and not a sample.
    """

    def place(row: int) -> str:
        return source.place(body.line(row)) if body else f"{source.path}, sample {row + 1}"

    timed: list[tuple[Signal, float]] = []
    groups = _groups(columns)
    # Channels stacked one after another look like blocks that may be joined.
    title = next((column.name for column in columns if names_channels(column.name)), None)
    if title and any(block_length(np.asarray(values[i])) for clocks, _ in groups for i in clocks):
        raise stacked(source, title)
    for clocks, members in groups:
        stated = next((columns[i].fs for i in members if columns[i].fs), None)
        timing = None
        for i in [] if source.ignore_time else clocks:
            found = read_timing(source, columns[i], values[i], stated, place, len(groups) == 1)
            timing = found if timing is None or found.fs else timing
            if found.fs and columns[i].unit:
                break
        for i in members:
            samples, fs = values[i], columns[i].fs
            if timing is not None:
                samples = _on_grid(source, samples, timing, len(columns), place)
                fs = timing.fs or fs
            signal = Signal(columns[i].name, samples, fs, columns[i].unit, columns[i].is_emg)
            timed.append((signal, timing.start_s if timing else math.nan))
        if timing and timing.clock and timing.clock.slots is not None:
            _warn_of_gaps(source, timing.clock.slots, place)
    _align_starts(timed, source)
    return [_without_padding(signal, source) for signal, _ in timed]


def _groups(columns: list[Column]) -> list[tuple[list[int], list[int]]]:
    """Runs of time columns, each with the signal columns that follow it."""
    groups: list[tuple[list[int], list[int]]] = [([], [])]
    for i, column in enumerate(columns):
        if column.role in ("time", "stamp"):
            if all(groups[-1]):
                groups.append(([], []))
            groups[-1][0].append(i)
        elif column.role != "skip":
            groups[-1][1].append(i)
    if len(groups) > 1 and not groups[-1][1]:
        groups[-2][0].extend(groups.pop()[0])
    return groups


def _on_grid(
    source: Source, samples: Series, timing: Timing, width: int, place: Callable[[int], str]
) -> Series:
    if not isinstance(timing.rows, slice):
        samples = np.asarray(samples)
        untimed = np.isfinite(samples) & (samples != 0)
        untimed[timing.rows] = False
        if untimed.any():
            raise InputError(
                f"{place(int(untimed.argmax()))}: the sample has no time. Fill it in, or delete "
                "the row."
            )
        samples = samples[timing.rows]
    if timing.clock is None or timing.clock.slots is None:
        return samples
    slots = timing.clock.slots
    if not slots[-1] * width < min(MAX_SAMPLES, _FREE_GAP_SAMPLES + 10 * len(slots) * width):
        raise InputError(
            f"{place(int(np.diff(slots).argmax()) + 1)}: time jumps here by far more than the "
            "recording lasts. Mend the row, or save each recording as a file of its own. If the "
            f"rows are evenly spaced, {IGNORE_TIME}."
        )
    spread = spaced(samples, timing.clock.places)
    return spread if isinstance(samples, Stored) else np.asarray(spread)


def _warn_of_gaps(source: Source, slots: FloatArray, place: Callable[[int], str]) -> None:
    jumps = np.flatnonzero(np.diff(slots) > 1)
    where = place(int(jumps[0]) + 1).removeprefix(f"{source.path}, ")
    source.warn(
        f"time jumps {len(jumps)} time(s), first at {where}. The "
        f"{int(slots[-1]) + 1 - len(slots):,} sample(s) that it skips count as missing. If "
        f"none were lost, {IGNORE_TIME}."
    )


def _align_starts(timed: list[tuple[Signal, float]], source: Source) -> None:
    """A channel whose own time column starts later than another's is missing until then."""
    earliest = min((start for _, start in timed if math.isfinite(start)), default=math.nan)
    for signal, start_s in timed:
        late = (start_s - earliest) * (signal.fs or 0)
        if late > 10 * len(signal.samples) + 1e4:
            raise InputError(
                f"{source.path}: its time columns start {start_s - earliest:g} s apart. Put them "
                "on one clock, or keep only one."
            )
        if late >= 1.5:
            signal.samples = np.concatenate(
                [np.full(round(late), np.nan), np.asarray(signal.samples)]
            )


def _without_padding(signal: Signal, source: Source) -> Signal:
    """Drop the empty cells after a channel's end, or between the samples of a slower channel."""
    x = signal.samples
    for span in reversed(list(spans(len(x)))):
        if len(present := np.flatnonzero(~np.isnan(np.asarray(x[span])))):
            signal.samples = x = x[: span.start + present[-1] + 1]
            break
    if any((~np.isnan(block[1:]) & ~np.isnan(block[:-1])).any() for block in blocks(x)):
        return signal
    x = np.asarray(x)
    present = np.flatnonzero(~np.isnan(x))
    strides = np.unique(np.diff(present))
    fs = signal.fs or source.fs
    if fs and len(present) >= 10 and len(strides) == 1 and strides[0] > 1:
        signal.samples = x[present[0] % strides[0] :: strides[0]].copy()
        signal.fs = fs / int(strides[0])
    return signal
