"""Changes and lists in words."""

from collections.abc import Sequence

from semgnet.findings import Change


def signed(value: float) -> str:
    """A whole number with its sign, and one decimal near zero, where the sign matters."""
    digits = 1 if abs(value) < 0.95 else 0
    return f"{value:+.{digits}f}" if round(value, digits) else "0"


def moved(percent: float) -> str:
    """As "fell by 23 %"."""
    if abs(percent) < 1:
        return "changed by under 1 %"
    return f"{'rose' if percent > 0 else 'fell'} by {abs(percent):.0f} %"


def apart(percent: float, above: str = "above", below: str = "below") -> str:
    """As "12 % below", or "level with"."""
    if abs(percent) < 1:
        return "level with"
    return f"{abs(percent):.0f} % {above if percent > 0 else below}"


def interval(change: Change, confidence: float) -> str:
    """As "(95 % interval 17 to 28 %)", in the direction of the change."""
    if change.low <= -100:
        return "(very unevenly)"
    low, high = (signed(edge).lstrip("+-") for edge in (change.low, change.high))
    if change.low > 0 or change.high < 0:
        ends = f"{low} to {high} %" if change.low > 0 else f"{high} to {low} %"
    else:
        ends = f"from a fall of {low} % to a rise of {high} %"
    return f"({100 * confidence:g} % interval {ends})"


def listed(names: Sequence[str]) -> str:
    """As "RF, VL and VM"."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
