"""Checks of a whole recording for faults that bias fatigue indices. None depends on the unit."""

from dataclasses import dataclass
from typing import Literal

from semgnet._common.series import Series, count_levels, rows_of
from semgnet.preprocess._envelopes import processed_form
from semgnet.preprocess._hum import find_hum
from semgnet.preprocess._scan import Scan, scan_channels
from semgnet.recording import FloatArray, Recording

__all__ = ["Finding", "check_recording"]

Kind = Literal["low_rate", "dead", "gaps", "flat", "clipping", "hum", "envelope"]

_LOWEST_RATE_HZ = 900.0  # twice the upper edge of the EMG band
_DEAD_SHARE = 0.99
_CLIPPED_SHARE = 0.001
_HUM_SHARE = 0.05


@dataclass(frozen=True)
class Finding:
    """One fault of a recording.

    Attributes:
        kind: "low_rate", "dead", "gaps", "flat", "clipping", "hum", or "envelope", which
            stands for a rectified signal too.
        channel: The channel's name, or None for the recording as a whole.
        share: From 0 to 1: of the samples affected, or for hum of the power above 20 Hz.
        message: One line with the fault, its effect and the remedy.
    """

    kind: Kind
    channel: str | None
    share: float
    message: str


def check_recording(
    recording: Recording, *, start_s: float = 0.0, notch_hz: float | None = None
) -> list[Finding]:
    """Find a low rate, dead channels, gaps, flat stretches, clipping, hum and envelopes.

    Args:
        recording: Unfiltered, since a filter smooths clipping and flat stretches away.
        start_s: The time of its first sample, so that messages about a crop give the file's times.
        notch_hz: The notch that the recording will pass through; hum at that rate is no fault.

    Returns:
        An empty list for a sound recording.
    """
    fs = recording.fs
    findings: list[Finding | None] = []
    if fs < _LOWEST_RATE_HZ:
        message = (
            f"sampled at {fs:g} Hz, so nothing above {fs / 2:g} Hz is seen and spectral indices "
            "are biased; record at 1000 Hz or more."
        )
        findings.append(Finding("low_rate", None, 1.0, message))
    rows = rows_of(recording)
    for name, samples, scan in zip(recording.names, rows, scan_channels(rows, fs), strict=True):
        findings += _check_channel(name, samples, scan, fs, start_s, notch_hz)
    return [finding for finding in findings if finding is not None]


def _check_channel(
    name: str, samples: Series, scan: Scan, fs: float, start_s: float, notch_hz: float | None
) -> list[Finding | None]:
    # With so few levels nothing moves but the converter's last bit, as on an input with no sensor.
    if scan.missing >= _DEAD_SHARE * len(samples) or count_levels(samples, 4) <= 3:
        message = (
            f"channel {name!r} is dead (constant or missing nearly throughout); "
            "check its sensor, or leave it out of the channels."
        )
        return [Finding("dead", name, 1.0, message)]
    gaps = _stretches("gaps", name, start_s + scan.gaps / fs, len(samples) / fs)
    if form := processed_form(samples, fs):
        message = (
            f"channel {name!r} is {form}, not raw EMG, so its spectrum says nothing of fatigue "
            "and only its amplitude can be used; export the raw signal."
        )
        # It rests and piles up at zero by its nature, which is no dropout and no clipping.
        return [Finding("envelope", name, 1.0, message), gaps]
    return [
        gaps,
        _stretches("flat", name, start_s + scan.flats / fs, len(samples) / fs),
        _clipping(name, scan.clipped_share()),
        _hum(name, samples, fs, notch_hz),
    ]


def _stretches(kind: Kind, name: str, spans_s: FloatArray, duration_s: float) -> Finding | None:
    if not len(spans_s):
        return None
    lengths = spans_s[:, 1] - spans_s[:, 0]
    longest = lengths.argmax()
    where = f"{lengths[longest]:.3g} s at {spans_s[longest, 0]:.1f} s"
    if len(spans_s) > 1:
        where = f"{lengths.sum():.3g} s in {len(spans_s)} stretches (the longest {where})"
    fault = "has no samples" if kind == "gaps" else "is flat"
    message = (
        f"channel {name!r} {fault} for {where}; "
        "results there are unreliable, so check the sensor's contact and link."
    )
    return Finding(kind, name, float(lengths.sum() / duration_s), message)


def _clipping(name: str, share: float) -> Finding | None:
    if share < _CLIPPED_SHARE:
        return None
    message = (
        f"channel {name!r} clips in {100 * share:.1f} % of its samples, which caps amplitude "
        "and distorts the spectrum; record with a lower gain."
    )
    return Finding("clipping", name, share, message)


def _hum(name: str, samples: Series, fs: float, notch_hz: float | None) -> Finding | None:
    mains, share = find_hum(samples, fs)
    if share < _HUM_SHARE or mains == notch_hz:
        return None
    message = (
        f"channel {name!r} has {mains} Hz mains hum ({100 * share:.0f} % of its power), "
        f"which biases spectral indices; use a {mains} Hz notch filter "
        f"(--notch {mains} for trend, filter.notch_hz={mains} for training)."
    )
    return Finding("hum", name, share, message)
