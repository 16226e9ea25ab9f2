"""The report of `semgnet denoise`."""

from matplotlib.figure import Figure

from semgnet.analysis import Analysis, DenoisingView
from semgnet.report._page import Page
from semgnet.report._plots import BLACK, BLUE, ORANGE, TIME, draw_outline, new_figure
from semgnet.report._tables import Shown, muscle_title, shown, unit_of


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
            "The whole span less its mean, its most active quarter second, and its spectrum.",
            name=muscle_title(view.muscle),
            raster=True,
        )


def _figure(view: DenoisingView) -> Figure:
    figure, (whole, excerpt, spectrum) = new_figure(3, height=6.5)
    for outline, colour in zip(view.outlines, (ORANGE, BLUE), strict=True):
        draw_outline(whole, outline, colour)
    traces = (("before", ORANGE, 2.6), ("after", BLUE, 1.0), ("removed", BLACK, 0.7))
    for row, (name, colour, width) in enumerate(traces):
        excerpt.plot(view.times_s, view.excerpts[row], color=colour, lw=width, label=name)
        spectrum.semilogy(view.frequencies[1:], view.spectra[row, 1:], color=colour, lw=width)
    unit = unit_of(view.muscle)
    for panel in (whole, excerpt):
        panel.set(xlabel=TIME, ylabel=f"EMG ({unit})")
    spectrum.set(xlabel="Frequency (Hz)", ylabel=f"Power ({unit}²/Hz)")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.align_ylabels()
    return figure
