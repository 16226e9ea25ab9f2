"""Raw samples to a filtered window and its quality, as `preprocess._windows.WindowStream` does."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from semgnet.deploy._signal.builder import State, Value, irfft, join, rfft, where
from semgnet.errors import InputError
from semgnet.preprocess import (
    CLIPPED_SHARE,
    DROPOUT_S,
    DROPOUT_SAMPLES,
    MOST_MISSING,
    FilterSettings,
    Quality,
    WindowSettings,
    design_filter,
)
from semgnet.recording import FloatArray

# The filter's ringing is followed until it is this share of its peak: below what float32 holds.
_FAINTEST_RINGING = 1e-9
_LONGEST_RINGING = 2**18
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Framing:
    """Which samples a call gets: a window, and any that lie between it and the window before."""

    window: WindowSettings
    fs: float

    @property
    def length(self) -> int:
        """The samples in a window."""
        return self.window.bounds(0, self.fs)[1]

    @property
    def step(self) -> float:
        """The mean number of samples from one window's end to the next."""
        return round(self.window.step_s * self.fs, 9)

    @property
    def widest(self) -> int:
        """The most samples in a call."""
        return max(self.length, math.ceil(self.step))

    @property
    def shared(self) -> int:
        """The most samples that a window has in common with the one before."""
        return max(0, self.length - math.floor(self.step))

    def calls(self, samples: int) -> list[slice]:
        """What each call gets of a recording of `samples`."""
        bounds = [
            self.window.bounds(k, self.fs) for k in range(self.window.count(samples, self.fs))
        ]
        ends_before = [0, *(stop for _, stop in bounds)]
        return [slice(min(a, end), b) for (a, b), end in zip(bounds, ends_before, strict=False)]


def filtered_window(
    samples: Value, state: State, framing: Framing, filters: FilterSettings
) -> tuple[Value, Value, Value]:
    """The window `(muscles, length)`, zero without signal; its Quality code; its clipped share."""
    graph, width, shared = samples.graph, framing.widest, framing.shared
    raw, new = _aligned(samples, state, framing)
    # 0 at the first sample that no earlier call has seen.
    age = graph.arange(width) - (width - new)
    x = where((age >= 0) & raw.is_finite(), raw, np.nan)
    x = where(_in_dropout(x, framing), np.nan, x)
    window = _filtered(_steps(x, age, state), new, state, framing, filters)
    present = x.is_finite()
    if shared:
        earlier = state.read("present", shared).pad(0, width)
        present = present | (earlier.take_each((age + shared).at_least(0)) > 0)
        state.write("present", present.cast()[-shared:])
    quality, clipped = _judge(raw[-framing.length :], present[-framing.length :], framing.length)
    return where(quality.equals(Quality.NO_SIGNAL), 0, window), quality, clipped


def resampled(x: Value, samples: int, wanted: int) -> Value:
    """`scipy.signal.resample` of `(muscles, samples)`."""
    if samples == wanted:
        return x
    fewer = min(samples, wanted)
    bins = fewer // 2 + 1
    # The line at the lower Nyquist frequency is two lines at the higher rate.
    gain = where(x.graph.arange(bins).equals(fewer / 2), 2 if wanted < samples else 0.5, 1)
    real, imaginary = (part[:bins] * gain * (wanted / samples) for part in rfft(x, samples))
    return irfft(real, imaginary, bins, wanted)


def _aligned(samples: Value, state: State, framing: Framing) -> tuple[Value, Value]:
    """The samples at the end of `(muscles, widest)`, and how many of them are new."""
    graph, length, widest = samples.graph, framing.length, framing.widest
    done = state.read("windows")
    state.write("windows", done + 1)
    if widest == length:
        step_s, length_s = framing.window.step_s, framing.window.length_s
        end, before = (
            ((k * step_s + length_s) * framing.fs + 1e-6).floor() for k in (done, done - 1)
        )
        return samples, where(done > 0, (end - before).at_most(length), length)
    given = samples.then("Shape")[1].cast()
    # ONNX has no assertion. A wrong width fails this look-up, and the error shows the node's name.
    zero = graph.arange(widest - length + 1).at_most(0).take(abs(2 * given - length - widest))
    graph.nodes[-1].name = f"samples must have {length} to {widest} columns"
    return samples.pad(widest - length, 0, np.nan)[-widest:], 0 * done + given + zero


def _in_dropout(x: Value, framing: Framing) -> Value:
    repeats = max(DROPOUT_SAMPLES, round(DROPOUT_S * framing.fs)) - 1

    def count(flags: Value, span: int, before: int, after: int) -> Value:
        total = flags.cast().pad(before + 1, after).cumsum()
        return total[span:] - total[:-span]

    begins = count(x[1:].equals(x[:-1]), repeats, 0, repeats).equals(repeats)
    return count(begins, repeats + 1, repeats, 0) > 0


def _steps(x: Value, age: Value, state: State) -> Value:
    """From each new sample to the next; zero into, within and out of a gap."""
    last = where(state.read("has_last") > 0, state.read("last"), np.nan)
    state.write("has_last", x[-1].is_finite().cast())
    state.write("last", where(x[-1].is_finite(), x[-1], 0))
    steps = x - where(age.equals(0), last, join([last, x[:-1]]))
    return where(steps.is_finite(), steps, 0)


def _filtered(
    steps: Value, new: Value, state: State, framing: Framing, filters: FilterSettings
) -> Value:
    """Recursion needs a loop, so convolve instead, and carry the ringing over to the next call.

    Working on steps keeps an offset out of the state, where it would cost float32's digits.
    """
    graph, width, shared = steps.graph, framing.widest, framing.shared
    response = _step_response(filters, framing.fs)
    reach = width + len(response)
    size = 1 << (reach - 1).bit_length()
    a, b = rfft(steps.pad(0, size - width), size)
    c, d = rfft(graph.constant(response[None]).pad(0, size - len(response)), size)
    own = irfft(a * c - b * d, a * d + b * c, size // 2 + 1, size)[:reach]
    carried = state.read("filtered", shared + len(response)).pad(width, width)
    # Where nothing has happened yet the result must be zero, or its sign would count as a crossing.
    own = where(abs(own) > _ROUNDING * abs(own).max(), own, 0)
    total = own + carried.take_each(graph.arange(reach) + new + shared)
    state.write("filtered", total[width - shared :])
    return total[width - framing.length : width]


def _step_response(filters: FilterSettings, fs: float) -> FloatArray:
    impulse = signal.sosfilt(design_filter(filters, fs), signal.unit_impulse(2 * _LONGEST_RINGING))
    # A band-pass settles at zero, so summing from the end leaves no rounding error in the tail.
    response = -np.cumsum(impulse[:0:-1])[::-1]
    last = np.flatnonzero(np.abs(response) > _FAINTEST_RINGING * np.abs(response).max())[-1]
    if last >= _LONGEST_RINGING:
        raise InputError(
            f"its filter rings for over {_LONGEST_RINGING / fs:.0f} s at {fs:g} Hz. Export for a "
            "lower rate, or train with a higher lower edge in filter.band or a lower filter.order."
        )
    return response[: last + 1]


def _judge(raw: Value, present: Value, length: int) -> tuple[Value, Value]:
    missing = (~present).cast().sum() / length
    top, bottom = where(present, raw, -np.inf).max(), where(present, raw, np.inf).min()
    at_rail = (present & (raw.equals(top) | raw.equals(bottom))).cast().sum() - 2
    quality = where(missing > 0, Quality.BRIDGED, Quality.OK)
    quality = where(at_rail > CLIPPED_SHARE * length, Quality.CLIPPED, quality)
    quality = where((missing > MOST_MISSING) | top.equals(bottom), Quality.NO_SIGNAL, quality)
    return quality, at_rail.at_least(0) / length
