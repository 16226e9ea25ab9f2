"""From columns of numbers to signals: each with its rate, and with its gaps left open."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from semgnet._common.units import SECONDS
from semgnet.errors import InputError
from semgnet.io._limits import MAX_SAMPLES
from semgnet.io._tables import is_filled
from semgnet.io.emg._body import Body, no_samples_here, read_body
from semgnet.io.emg._channel import RATE_TOLERANCE, Column, Layout, Signal, Source, is_comment
from semgnet.io.emg._clock import Clock, fit_clock, is_wrapping_counter, warn_of_lost_packets
from semgnet.recording import FloatArray

# Stamps without a unit are seconds only if that gives a rate in this range: in milliseconds,
# the same steps would mean a rate that no EMG system has.
_PLAUSIBLE_HZ = (20.0, 50_000.0)
_MOST_STRAY_S = 0.25
_UNEVEN_DOUBT = 0.1  # how far uneven stamps may be from a rate that is stated or given
_FREE_GAP_SAMPLES = 5_000_000


@dataclass
class _Timing:
    clock: Clock | None
    fs: float | None
    start_s: float
    rows: slice | np.ndarray


def read_signals(source: Source, layout: Layout, promised: int | None = None) -> list[Signal]:
    """The signals of a table that holds one block of samples, `promised` rows by its header."""
    body = read_body(source, layout)
    check_notes(source, body)
    check_length(source, body, promised)
    return to_signals(source, layout.columns, body.values, lambda row: source.place(body.line(row)))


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
    source: Source, columns: list[Column], values: list[FloatArray], place: Callable[[int], str]
) -> list[Signal]:
    """Give each column the rate of the time column before it, or of the only one."""
    timed: list[tuple[Signal, float]] = []
    for clocks, members in _groups(columns):
        stated = next((columns[i].fs for i in members if columns[i].fs), None)
        timing = None
        for i in [] if source.ignore_time else clocks:
            found = _timing(source, columns[i], values[i], stated, place)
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


def _timing(
    source: Source,
    column: Column,
    times: FloatArray,
    stated: float | None,
    place: Callable[[int], str],
) -> _Timing:
    # Some programs fill the time column of a channel that has ended with zeros.
    rows: slice | np.ndarray = slice(None)
    if len(times) and not (np.isfinite(times).all() and times[-1] != 0):
        known = np.isfinite(times)
        if np.nanmax(times, initial=0) > 0:
            known[np.flatnonzero(known & (times != 0))[-1] + 1 :] = False
        rows = np.flatnonzero(known)
    stamps = times[rows]
    if column.role == "stamp":
        stamps = _unwrapped(stamps)
    elif column.unit is None and is_wrapping_counter(stamps):
        warn_of_lost_packets(source, stamps)
        stamps = stamps[:0]
    clock = fit_clock(stamps, lambda i: place(i if isinstance(rows, slice) else int(rows[i])))
    if clock is None:
        return _Timing(None, None, math.nan, slice(None))
    unit = 1.0 if column.role == "stamp" else SECONDS.get(column.unit or "")
    unit = unit or _find_unit(clock, float(stamps[0]), stated or source.fs)
    if unit is None:
        return _Timing(clock, None, math.nan, rows)
    return _Timing(clock, _settle_rate(source, clock, unit, stated), stamps[0] * unit, rows)


def _unwrapped(stamps: FloatArray) -> FloatArray:
    """Clock times start again after an hour (m:ss), at 1 o'clock or at midnight."""
    steps = np.diff(stamps, prepend=stamps[:1])
    turns = sum(turn * (np.abs(steps + turn) < 10) for turn in (3600, 43_200, 86_400))
    return stamps + np.cumsum(turns)


def _find_unit(clock: Clock, first: float, known_fs: float | None) -> float | None:
    """Seconds per unit of stamps whose title has none; None for a counter or an open question."""
    for unit in (1.0, 1e-3, 1e-6, 1e-9, 60.0):
        fits_rate = known_fs and math.isclose(clock.rate(unit), known_fs, rel_tol=0.1)
        is_unix_time = unit <= 1 and 1e9 < first * unit < 4e9 and clock.rate(unit) > 1
        if is_unix_time or (fits_rate and not math.isclose(clock.period, 1)):
            return unit
    return 1.0 if _PLAUSIBLE_HZ[0] < clock.rate(1.0) <= _PLAUSIBLE_HZ[1] else None


def _settle_rate(source: Source, clock: Clock, unit: float, stated: float | None) -> float:
    fs, stray_s = clock.rate(unit), clock.stray * unit
    doubt = _UNEVEN_DOUBT if stray_s else min(2 * clock.precision, _UNEVEN_DOUBT)
    if stated and math.isclose(stated, fs, rel_tol=max(RATE_TOLERANCE, doubt)):
        fs = stated
    elif source.fs and math.isclose(source.fs, fs, rel_tol=doubt):
        fs = source.fs
    elif stated:
        agreed = [
            r for r in (fs, stated) if math.isclose(r, source.fs or 0, rel_tol=RATE_TOLERANCE)
        ]
        if not agreed:
            raise InputError(
                f"{source.path}: the header says {stated:g} Hz, but the time column says {fs:g} "
                "Hz. Give the right one with --fs, or in the study's fs column."
            )
        source.warn(f"the header says {stated:g} Hz and the time column {fs:g} Hz; fs decides.")
        fs = agreed[0]
    elif stray_s > _MOST_STRAY_S and not source.fs:
        raise InputError(
            f"{source.path}: the time column is too uneven to give a rate: it strays {stray_s:.2g} "
            f"s from a steady {fs:g} Hz. If the device sampled evenly, give its rate with --fs."
        )
    if stray_s:
        source.warn(
            f"the time stamps are uneven, by up to {1000 * stray_s:.3g} ms. The samples are "
            f"taken as evenly spaced at {fs:g} Hz."
        )
    return fs


def _on_grid(
    source: Source, samples: FloatArray, timing: _Timing, width: int, place: Callable[[int], str]
) -> FloatArray:
    if not isinstance(timing.rows, slice):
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
            "recording lasts. Mend the row, or save each recording as a file of its own."
        )
    spread = np.full(int(slots[-1]) + 1, np.nan)
    spread[slots.astype(np.intp)] = samples
    return spread


def _warn_of_gaps(source: Source, slots: FloatArray, place: Callable[[int], str]) -> None:
    jumps = np.flatnonzero(np.diff(slots) > 1)
    where = place(int(jumps[0]) + 1).removeprefix(f"{source.path}, ")
    source.warn(
        f"time jumps {len(jumps)} time(s), first at {where}. The "
        f"{int(slots[-1]) + 1 - len(slots):,} sample(s) that it skips count as missing."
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
            signal.samples = np.concatenate([np.full(round(late), np.nan), signal.samples])


def _without_padding(signal: Signal, source: Source) -> Signal:
    """Drop the empty cells after a channel's end, or between the samples of a slower channel."""
    if not np.isnan(signal.samples).any():
        return signal
    present = np.flatnonzero(~np.isnan(signal.samples))
    if len(present):
        signal.samples = signal.samples[: present[-1] + 1]
    strides = np.unique(np.diff(present))
    fs = signal.fs or source.fs
    if fs and len(present) >= 10 and len(strides) == 1 and strides[0] > 1:
        signal.samples = signal.samples[present[0] % strides[0] :: strides[0]].copy()
        signal.fs = fs / int(strides[0])
    return signal
