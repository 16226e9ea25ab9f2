"""Tell EMG from force, motion, counters and other channels: by unit, name and signal."""

import re
import unicodedata

from semgnet._common.series import has_samples
from semgnet._common.units import VOLTS, is_other_quantity, standard_unit
from semgnet.io.emg._channel import LONGEST_TITLE, Signal
from semgnet.io.emg._waveform import (
    CONSTANT,
    COUNTER,
    SLOW,
    could_be_envelope,
    is_steady_noise,
    objection,
    spread,
)

_OTHER = re.compile(
    r"\b(acc|accel\w*|acc[xyz]|[agmfq][xyz]|gyr\w*|magnet\w*|magn? ?[xyz]|imu|quat\w*|"
    r"orient\w*|pitch|roll|yaw|euler|xyz|force\w*|kraft|fuerza|forza|forca|load\w*|dyn|dynamo\w*|"
    r"torque|moment|drehmoment|cop|co[xyz]|[fm] \d [xyz]|angle\w*|angulo|angolo|\w*winkel|"
    r"gonio\w*|position|pos|veloc\w*|speed|cadence|rpm|power|watts?|displacement|pressure|flow|"
    r"ecg|ekg|eeg|eog|eda|gsr|ppg|bvp|resp|respiration|breath\w*|temp|temperature|spo|smo|thb|"
    r"hr|heart|pulse|trig|trigger\w*|sync\w*|ttl|stim\w*|\w*switch\w*|fsr|fsw|button|"
    r"markers?|events?|labels?|class|status|annotations?|activity|activities|battery|rssi|"
    r"impedance|index|counter|frame|packet|sequence|time|timestamps?|repetition|rerepetition|"
    r"restimulus|subject|trial|rating|rpe|borg|fatigue|digital|unnamed|"
    r"rate|spare|unused|not used|empty|acquired data|(performed|requested) path)\b"
)
_MUSCLE = re.compile(
    r"\b(bicep|tricep|quadricep|delt|trap|pect|latiss|brachi|braqui|flexor|extensor|pronator|"
    r"supinator|[ai][bd]duct|rect[ou]|vast|femor|semit|semim|hamstr|glut|tib|gastro|"
    r"gemel|sole|peron|fibular|erector|multifid|obliq|masset|temporalis|sternocl|infrasp|suprasp|"
    r"serratus|sartor|gracil|tensor|inteross|thenar|forearm|calf|muscle|muskel|muscul|"
    r"(vas|gas) ?(lat|med|int)|(lat|med) ?gas|(rect?|bi) ?fem)|"
    r"\b[lr]?(rf|vl|vm|vmo|bf|st|ta|ga|gm|gl|mg|lg|sol|add|bb|tb|fcr|fcu|ecr|ecu|fds|fdi|apb)\b"
)
_ENVELOPE = re.compile(r"\b(rms|env|envelope|iemg|integrated)\b")
_DERIVED = re.compile(rf"{_ENVELOPE.pattern}|\b(mdf|mnf|mpf|decomposition)\b")
_AFTER_SENSOR = re.compile(
    r"emg.*\b(acc|gyr|mag [xyz]|magnet|imu\b(?! emg)|impedance|trig\b|trigger|sync|force|angle|"
    r"marker|label|status|battery|counter|timestamp|(rate|fs|freq|frequency|time)( hz| m?s)?$)"
)
_BARE_WORDS = {
    *("a", "adc", "ai", "ain", "analog", "analogue", "aux", "bnc", "ch", "chan", "channel"),
    *("column", "dev", "electric", "in", "input", "nc", "pin", "port", "potential", "voltage"),
}
# The muscles of one recording differ in size by far less than this.
_MOST_APART = 100.0


def by_name(name: str, unit: str | None = None) -> bool | None:
    """Whether a name and unit mean EMG; None when they do not tell."""
    if is_other_quantity(unit):
        return False
    words = _words(name)
    if _DERIVED.search(words):
        return False
    # Sensors are named before their channels: "EMG 3: ACC X", but "Trigger box: EMG 1".
    if "emg" in words:
        return not _AFTER_SENSOR.search(words)
    is_muscle = bool(_MUSCLE.search(words))
    if _OTHER.search(words):
        return None if is_muscle and standard_unit(unit) in VOLTS else False
    return is_muscle or None


def could_be_emg(signal: Signal) -> bool:
    """Whether neither the file nor the signal's name and unit rule it out."""
    said = by_name(signal.name, signal.unit) if signal.is_emg is None else signal.is_emg
    return said is not False


def mark_by_device(signals: list[Signal], devices: list[str]) -> None:
    """Let the device or description of each channel decide where its own name does not."""
    for signal in signals:
        signal.is_emg = by_name(signal.name, signal.unit)
    has_named = any(signal.is_emg for signal in signals)
    for signal, device in zip(signals, devices, strict=True):
        # Labs leave a general analog input called "EMG" and plug anything into it.
        is_spare = has_named and _is_bare(signal.name) and "analog" in device.lower()
        if signal.is_emg is None and not is_spare:
            signal.is_emg = by_name(device)


def mark_emg(signals: list[Signal]) -> dict[str, str]:
    """Settle `is_emg` wherever it is open. Gives the reason for each channel left out in doubt."""
    for signal in signals:
        if signal.is_emg is None:
            signal.is_emg = by_name(signal.name, signal.unit)
    named = [signal for signal in signals if signal.is_emg]
    units = {signal.unit for signal in named}
    # Beside channels that are named as EMG, another unit means another use.
    undecided = [
        signal
        for signal in signals
        if signal.is_emg is None and (not named or signal.unit in units)
        if has_samples(signal.samples)
    ]
    objections = {signal: objection(signal.samples, signal.fs or 1) for signal in named + undecided}
    # A named channel stays even if flat or slow, for the quality checks to report as such.
    counters = [signal for signal in named if objections[signal] == COUNTER]
    reasons = dict.fromkeys(counters if counters != named else [], COUNTER)
    named = [signal for signal in named if signal not in reasons]
    sizes = [size for signal in named if undecided and (size := spread(signal.samples))]
    are_envelopes = bool(named) and all(objections[signal] == SLOW for signal in named)
    for signal in undecided:
        reason = None if are_envelopes and objections[signal] == SLOW else objections[signal]
        if reason := reason or (_unlike(signal, named, sizes) if named else None):
            reasons[signal] = reason
    for signal in (*undecided, *reasons):
        signal.is_emg = signal not in reasons
    return {signal.name: reasons[signal] for signal in signals if signal in reasons}


def mark_envelopes(signals: list[Signal], doubts: dict[str, str]) -> list[str]:
    """In a file without raw EMG, take its envelopes, as some sensors give nothing else.

    Gives the names of those that are taken by their signal alone, and takes them from `doubts`.
    """
    for signal in signals:
        words = _words(signal.name)
        if _ENVELOPE.search(words):
            signal.is_emg = by_name(_ENVELOPE.sub("", words), signal.unit) is not False
    if any(signal.is_emg for signal in signals):
        return []
    # Beside a force or an angle, a slow channel is more likely another such.
    live = [
        s for s in signals if doubts.get(s.name) not in (CONSTANT, COUNTER) and spread(s.samples)
    ]
    if not all(
        doubts.get(s.name) == SLOW and could_be_envelope(s.samples, s.fs or 1) for s in live
    ):
        return []
    for signal in live:
        signal.is_emg = True
        del doubts[signal.name]
    return [signal.name for signal in live]


def open_inputs(signals: list[Signal]) -> list[str]:
    """The names of the EMG channels, if all look like spare inputs beside other instruments."""
    taken = [signal for signal in signals if signal.is_emg]
    if len(taken) == len(signals) or not all(_is_bare(signal.name) for signal in taken):
        return []
    are_idle = all(is_steady_noise(signal.samples, signal.fs or 1) for signal in taken)
    return [signal.name for signal in taken] if are_idle else []


def _unlike(signal: Signal, named: list[Signal], sizes: list[float]) -> str | None:
    """Why a channel is no companion of the named muscles, whose standard deviations are `sizes`."""
    if _is_bare(signal.name):
        return "unnamed, beside named muscles"
    if (signal.fs or 0) < min(other.fs or 0 for other in named) / 4:
        return "sampled far more slowly than the named muscles"
    if sizes and not min(sizes) / _MOST_APART < spread(signal.samples) < max(sizes) * _MOST_APART:
        return "far larger or smaller than the named muscles"
    return None


def _words(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name[:LONGEST_TITLE]).encode("ascii", "ignore").decode()
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", plain)
    return " ".join(re.findall(r"[a-z]+|\d+", spaced.lower()))


def _is_bare(name: str) -> bool:
    return name.isascii() and all(w in _BARE_WORDS or w.isdigit() for w in _words(name).split())
