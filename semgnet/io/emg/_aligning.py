"""Put channels that start at different times on one clock."""

import math
from collections.abc import Sequence

import numpy as np

from semgnet.errors import InputError
from semgnet.io._limits import check_expansion
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._joining import UNREMARKABLE_END_S
from semgnet.io.emg._kinds import could_be_emg


def align_columns(signals: Sequence[Signal], source: Source) -> None:
    """In one table, a channel whose time column starts after another's is missing until then."""
    timed = [signal for signal in signals if signal.fs and math.isfinite(signal.start_s)]
    if len({signal.start_s for signal in timed}) < 2:
        return
    first_s = min(signal.start_s for signal in list(filter(could_be_emg, timed)) or timed)
    # A clock that is far from the muscles' is the one at fault.
    zero_s = min(signal.start_s for signal in timed if _end_s(signal) >= first_s)
    for signal in timed:
        with source.about([signal]):
            apart_s = signal.start_s - zero_s
            if apart_s < 0 or apart_s * (signal.fs or 0) > 10 * len(signal.samples) + 1e4:
                raise _apart(source, signal, apart_s, timed)
            _start_at(signal, zero_s)


def align_to_emg(signals: Sequence[Signal], source: Source) -> None:
    """Let every stream, group or array start with the first sample of the EMG.

    Muscles that share no moment with the others are a recording of their own.
    """
    timed = [signal for signal in signals if math.isfinite(signal.start_s) and not signal.refusal]
    timed.sort(key=lambda signal: signal.start_s)
    spans: list[list[float]] = []
    for signal in [signal for signal in timed if signal.is_emg] or timed:
        if spans and signal.start_s < spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], _end_s(signal))
        else:
            spans.append([signal.start_s, _end_s(signal)])
    for signal in timed:
        shared_s = [min(end, _end_s(signal)) - max(start, signal.start_s) for start, end in spans]
        zero_s = spans[int(np.argmax(shared_s))][0]
        late_s = signal.start_s - zero_s
        with source.about([signal]):
            if max(shared_s) <= 0:
                raise _apart(source, signal, late_s, timed)
            if zero_s > spans[0][0]:
                source.warn(
                    f"a later recording begins {zero_s - spans[0][0]:.4g} s after the first, and "
                    "its time counts from its own start."
                )
            if late_s > UNREMARKABLE_END_S:
                source.warn(f"samples start {late_s:.4g} s late, and are missing until then.")
            elif late_s < -UNREMARKABLE_END_S:
                source.warn(f"the {-late_s:.4g} s from before the EMG begins are left out.")
            check_expansion(source.path, 8 * late_s * (signal.fs or 0))
            _start_at(signal, zero_s)


def _end_s(signal: Signal) -> float:
    return signal.start_s + len(signal.samples) / (signal.fs or 1)


def _start_at(signal: Signal, zero_s: float) -> None:
    late, signal.start_s = (signal.start_s - zero_s) * (signal.fs or 0), zero_s
    if late > 0.99:
        signal.samples = np.concatenate([np.full(round(late), np.nan), np.asarray(signal.samples)])
    elif late < -0.99:
        signal.samples = signal.samples[round(-late) :]


def _apart(source: Source, signal: Signal, late_s: float, timed: list[Signal]) -> InputError:
    # Without their times, channels that state no rate could not keep their different ones.
    needs_times = any(other.has_stamped_rate for other in timed)
    remedy = "put their times on one clock" if needs_times else "add --ignore-time"
    return InputError(
        f"{source.path}: by its times, {signal.name!r} starts {abs(late_s):.6g} s "
        f"{'after' if late_s > 0 else 'before'} the EMG, and the two share no moment. If they "
        f"did start together, {remedy}."
    )
