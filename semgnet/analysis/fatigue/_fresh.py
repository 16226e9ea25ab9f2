"""A fresh reference, measured as the recording is, and set against it."""

import math
from contextlib import suppress
from dataclasses import replace

from semgnet.analysis._windows import Windowing
from semgnet.analysis.fatigue._changes import Course
from semgnet.analysis.fatigue._efforts import Plan
from semgnet.analysis.fatigue._force import Force
from semgnet.analysis.fatigue._muscles import Ruler
from semgnet.errors import InputError
from semgnet.findings import SMALLEST_CHANGE, Fresh
from semgnet.study import Entry, Reference, Segment, Source, amplitude_caution

_OPENING_S = 10.0


def measure_reference(
    reference: Reference, source: Source, ruler: Ruler, windowing: Windowing, force: str | None
) -> dict[str, Course]:
    """Each muscle's windows in the reference, with the force if that has it too."""
    entry, own_force = Entry(reference.name, source, reference.name), None
    with suppress(InputError):
        own_force = Force.read(entry, force) if force else None
    segment = Segment(entry, reference.work, reference.start_s)
    plan = Plan(segment, replace(windowing, kind=windowing.kind.replace("cycles", "auto")), (), ())
    return {
        name: ruler.measure(segment, plan, row, ruler.signal(segment, plan, row), own_force).whole
        for row, name in enumerate(reference.work.names)
    }


def compare(course: Course, reference: Course | None, effort_s: float) -> Fresh | None:
    """Set work against as much of the reference as an effort lasts: a long one tires too."""
    if reference is None:
        return None
    opening = reference.opening(max(effort_s, _OPENING_S))
    opening = reference if math.isnan(opening.level("mf").mean) else opening
    change = course.against(opening)
    if math.isnan(change.median.percent):
        return None
    return Fresh(opening.level("mf").mean, course.level("mf").mean, change)


def caution_about(fresh: Fresh, muscle: str) -> str | None:
    """A warning if force or amplitude differ enough to explain a change of the spectrum."""
    force = fresh.change.force.percent
    if abs(force) >= SMALLEST_CHANGE:
        return (
            f"the force is {abs(force):.0f} % {'higher' if force > 0 else 'lower'} than in the "
            "reference, which moves the spectrum too; use the same force in both."
        )
    # At the same force, a larger amplitude is fatigue's own sign.
    if not math.isnan(force) and fresh.change.amplitude.percent > 0:
        return None
    return amplitude_caution(muscle, 1 + fresh.change.amplitude.percent / 100)
