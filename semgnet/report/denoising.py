"""The report of `semgnet denoise`."""

from matplotlib.figure import Figure

from semgnet.analysis.denoising import DenoisingView
from semgnet.analysis.result import Analysis
from semgnet.report.page import Page
from semgnet.report.readable import Shown, muscle_title, shown, unit_of
from semgnet.report.signals import TIME, draw_outline
from semgnet.report.style import BLUE, ORANGE, new_figure


def headline(analysis: Analysis) -> list[Shown]:
    """Each muscle's amplitude before and after, and where it was written."""
    titles = {
        "rms_before": "RMS before",
        "rms_after": "RMS after",
        "removed_percent": "removed (%)",
    }
    signals = analysis.tables["signals"].fillna({"unit": "a.u."})
    place = "file" if "file" in signals else "recording"
    return [shown(signals, (place, "channel", "unit", *titles), **titles)]


def fill(page: Page, analysis: Analysis) -> None:
    """Each muscle before and after."""
    for view in analysis.views:
        page.heading(muscle_title(view.muscle))
        page.figure(
            _figure(view),
            "The whole span, its most active quarter second, and its spectrum.",
            name=muscle_title(view.muscle),
        )


def _figure(view: DenoisingView) -> Figure:
    figure, (whole, excerpt, spectrum) = new_figure(3, height=6.5)
    for row, (name, colour, width) in enumerate((("before", ORANGE, 1.8), ("after", BLUE, 0.9))):
        draw_outline(whole, view.outlines[row], colour, name)
        excerpt.plot(view.times_s, view.excerpts[row], color=colour, lw=width)
        spectrum.semilogy(view.frequencies[1:], view.spectra[row, 1:], color=colour, lw=width)
    unit = unit_of(view.muscle)
    for panel in (whole, excerpt):
        panel.set(xlabel=TIME, ylabel=f"EMG ({unit})")
    spectrum.set(xlabel="Frequency (Hz)", ylabel=f"Power ({unit}²/Hz)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.align_ylabels()
    return figure
