"""Units of channels."""

import re

COUNTS = "ADC counts"
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "seg"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    "ns": 1e-9,
}

_VOLTAGE = re.compile(
    r"(milli|micro|mikro|nano|[mnu\u00b5\u03bc\ufffd]|\u00c2\u00b5)? ?(v|volts?)", re.IGNORECASE
)
_NO_UNIT = ("", "*", "-", "?", "none", "n/a", "unknown", "no_units", "no units", "unitless")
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
    return None if unit.lower() in _NO_UNIT else unit


def microvolts(unit: str | None) -> float | None:
    """The microvolts in one `unit`, however it is spelt; None if it is no voltage."""
    volts = VOLTS.get(standard_unit(unit) or "")
    return volts and round(volts * 1e6, 3)


def is_other_quantity(unit: str | None) -> bool:
    """Whether the unit is one of force, motion, angle or the like, which EMG never has."""
    return bool(unit and _OTHER.fullmatch(unit))


def is_unit(text: str) -> bool:
    """Whether the text is a unit of voltage, time or another known quantity."""
    return standard_unit(text) in VOLTS or text.lower() in SECONDS or is_other_quantity(text)
