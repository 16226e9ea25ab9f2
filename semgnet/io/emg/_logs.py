"""What a board and a terminal program put round the numbers: "12:00:01.250 -> RF:509,VL:498"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

RESET_LINE = "reset"
# The time of arrival, as the Arduino Serial Monitor, PlatformIO and terminal programs write it.
_ARRIVAL = re.compile(r"\[?(?:[-/.\d]{8,10}[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?:\]| ?-?>) *")
# As the Arduino Serial Plotter takes them, and with the ">" of Teleplot.
_LABELLED = re.compile(r">?([^\W\d][^:=,;\t]{0,60}?) ?[:=] *([^\s,;:=]+)[\s,;]*")


@dataclass(frozen=True)
class Dress:
    """Whether lines open with their time of arrival, and the label before each value."""

    has_arrivals: bool
    labels: tuple[str, ...]

    def remove(self, line: str) -> str:
        """The values alone. A line in another dress gives text that is no row of samples."""
        line = line.strip()
        arrival = _ARRIVAL.match(line) if self.has_arrivals else None
        line = line[arrival.end() :] if arrival else line
        if not line or line.startswith("#") or line.lower() == RESET_LINE:
            return line
        labels, values = _labelled(line) if self.labels else ((), [line])
        fits = labels == self.labels and bool(arrival) == self.has_arrivals
        return "\t".join(values) if fits else "?" + line.replace("\t", " ")


def find_dress(lines: Sequence[str]) -> Dress | None:
    """What most of the later lines have round their values; None if they are bare."""
    # The very last may be cut.
    later = [line.strip() for line in lines[(len(lines) - 1) // 2 : -1][:50] if line.strip()]
    has_arrivals = 2 * sum(bool(_ARRIVAL.match(line)) for line in later) > len(later)
    found = Counter(_labelled(_ARRIVAL.sub("", line, count=1))[0] for line in later)
    labels = next((own for own, count in found.items() if 2 * count > len(later)), ())
    return Dress(has_arrivals, labels) if has_arrivals or labels else None


def _labelled(line: str) -> tuple[tuple[str, ...], list[str]]:
    labels, values, at = [], [], 0
    while pair := _LABELLED.match(line, at):
        labels.append(pair[1])
        values.append(pair[2])
        at = pair.end()
    return (tuple(labels), values) if at == len(line) else ((), [])
