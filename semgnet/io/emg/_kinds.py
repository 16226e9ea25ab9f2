"""Tell EMG from force, motion, angle and other channels: by unit, then name, then signal."""

import re
import unicodedata

import numpy as np

from semgnet._common.units import VOLTS, is_other_quantity, standard_unit
from semgnet.io.emg._channel import LONGEST_TITLE, Signal

_OTHER = re.compile(
    r"\b(acc|accel\w*|acc[xyz]|[agmfq][xyz]|gyr\w*|magnet\w*|magn? ?[xyz]|imu|quat\w*|"
    r"orient\w*|pitch|roll|yaw|euler|xyz|force\w*|kraft|fuerza|forza|forca|load\w*|dyn|dynamo\w*|"
    r"torque|moment|drehmoment|cop|co[xyz]|[fm] \d [xyz]|angle\w*|angulo|angolo|\w*winkel|"
    r"gonio\w*|position|pos|veloc\w*|speed|cadence|rpm|power|watts?|displacement|pressure|flow|"
    r"ecg|ekg|eeg|eog|eda|gsr|ppg|bvp|resp|respiration|breath\w*|temp|temperature|spo|smo|thb|"
    r"hr|heart|pulse|trig|trigger\w*|sync\w*|ttl|stim\w*|\w*switch\w*|fsr|fsw|button|"
    r"markers?|events?|labels?|class|status|annotations?|activity|activities|battery|rssi|"
    r"impedance|index|counter|frame|packet|sequence|timestamp|repetition|rerepetition|"
    r"restimulus|subject|trial|rating|rpe|borg|fatigue|digital|unnamed)\b"
)
_MUSCLE = re.compile(
    r"\b(bicep|tricep|quadricep|delt|trap|pect|latiss|brachi|braqui|flexor|extensor|pronator|"
    r"supinator|[ai][bd]duct|rect[ou]|vast|femor|semit|semim|hamstr|glut|tib|gastro|"
    r"gemel|sole|peron|fibular|erector|multifid|obliq|masset|temporalis|sternocl|infrasp|suprasp|"
    r"serratus|sartor|gracil|tensor|inteross|thenar|forearm|calf|muscle|muskel|muscul)|"
    r"\b[lr]?(rf|vl|vm|vmo|bf|st|ta|ga|gm|gl|mg|lg|sol|add|bb|tb|fcr|fcu|ecr|ecu|fds|fdi|apb)\b"
)
_DERIVED = re.compile(r"\b(rms|env|envelope|iemg|integrated|mdf|mnf|mpf)\b")
_AFTER_SENSOR = re.compile(
    r"emg.*\b(acc|gyr|mag [xyz]|magnet|imu\b(?! emg)|impedance|"
    r"trig\b|trigger|sync|force|angle|marker|label)"
)
_BARE_WORDS = {"a", "adc", "ai", "analog", "aux", "ch", "channel", "column", "input", "voltage"}
# The root-mean-square frequency of raw EMG is over 50 Hz, that of force and motion under 10 Hz.
_SLOWEST_EMG_HZ = 12.0
_JUDGED_SAMPLES = 200_000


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


def mark_emg(signals: list[Signal]) -> list[str]:
    """Settle `is_emg` wherever it is open; return the names left out on weak grounds."""
    for signal in signals:
        if signal.is_emg is None:
            signal.is_emg = by_name(signal.name, signal.unit)
    units = {signal.unit for signal in signals if signal.is_emg}
    undecided = [s for s in signals if s.is_emg is None and np.isfinite(s.samples).any()]
    # Beside channels that are named as EMG, another unit or a bare number means another use.
    candidates = [signal for signal in undecided if not units or signal.unit in units]
    for signal in candidates:
        signal.is_emg = not (units and _is_bare(signal.name)) and _moves_like_emg(signal)
    if not any(signal.is_emg for signal in signals):
        # The user says that this is an EMG file, and nothing else in it can be meant.
        for signal in undecided:
            signal.is_emg = True
    return [signal.name for signal in candidates if not signal.is_emg]


def _words(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name[:LONGEST_TITLE]).encode("ascii", "ignore").decode()
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", plain)
    return " ".join(re.findall(r"[a-z]+|\d+", spaced.lower()))


def _is_bare(name: str) -> bool:
    return name.isascii() and all(w in _BARE_WORDS or w.isdigit() for w in _words(name).split())


def _moves_like_emg(signal: Signal) -> bool:
    x = signal.samples[:_JUDGED_SAMPLES]
    x = x[np.isfinite(x)]
    if len(x) < 50 or x.min() == x.max() or signal.fs is None:
        return True  # A dead electrode is still EMG, for the quality checks to report.
    steps = np.diff(x / np.abs(x).max())
    if np.isin(x, (x.min(), x.max())).all() or (steps >= 0).all():
        return False
    frequency_hz = signal.fs / (2 * np.pi) * steps.std() / (x / np.abs(x).max()).std()
    return bool(frequency_hz >= min(_SLOWEST_EMG_HZ, signal.fs / 50))
