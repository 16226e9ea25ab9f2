"""Units of channels."""

import re

from semgnet.io.emg.channel import LONGEST_TITLE
from semgnet.io.numbers import plain_characters

COUNTS = "ADC counts"
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "seg"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    "ns": 1e-9,
}

_VOLTAGE = re.compile(
    r"(milli|micro|mikro|nano|[mnu\u00b5\u03bc\ufffd]|\u00c2\u00b5)? ?(v|volts?)", re.IGNORECASE
)
_WITH_UNIT = re.compile(r"(.*?\S)\s*(?:[(\[]([^()\[\]]*)[)\]]|[,/]\s*([^,/]+)|[_ ](\w?V|[mu]v))")
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"}
_OTHER = re.compile(
    r"m?g|k?n|n[ .*\u00b7-]?[cm]?m|kgf?|lbf?s?|[cm]?m|deg\w*|grad\w*|[\u00b0\u00ba][cf]?|rad|"
    r"[mu\u00b5\u03bc]?[st]|m?gauss|k?pa|m?bar|psi|mmhg|cmh2o|[br]pm|hz|k?w|m?l|%|k?ohms?|"
    r"microsiemens?|newtons?|on/off|bool\w*|(?![mu]?v/)[\w\u00b0]{1,7}/[\w^.]{1,5}",
    re.IGNORECASE,
)


def standard_unit(unit: str | None) -> str | None:
    """One spelling for each voltage, and None for a blank or a placeholder."""
    unit = (unit or "").strip()
    if voltage := _VOLTAGE.fullmatch(unit):
        return _PREFIXES.get((voltage[1] or "").lower(), "uV")
    return None if unit.lower() in ("", "*", "-", "?", "none", "n/a", "unknown") else unit


def is_other_quantity(unit: str | None) -> bool:
    """Whether the unit is one of force, motion, angle or the like, which EMG never has."""
    return bool(unit and _OTHER.fullmatch(unit))


def is_unit(text: str) -> bool:
    """Whether the text is a unit of voltage, time or another known quantity."""
    return standard_unit(text) in VOLTS or text.lower() in SECONDS or is_other_quantity(text)


def split_unit(title: str) -> tuple[str, str | None]:
    """Name and unit of a title such as "RF (mV)", "RF [uV]", "RF,uV" or "rf_mV".

    Brackets that hold no unit, as in "Biceps (left)", stay in the name.
    """
    match = _WITH_UNIT.fullmatch(plain_characters(title)[:LONGEST_TITLE])
    if match:
        unit = standard_unit(match[2] or match[3] or match[4])
        # A lone L or M in brackets is a side or a muscle's head, not litres or metres.
        if unit in VOLTS or (is_other_quantity(unit) and unit not in ("L", "l", "M", "T")):
            return match[1], unit
    return title, None
