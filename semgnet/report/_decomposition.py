"""The report of `semgnet decompose`."""

import pandas as pd
from matplotlib.figure import Figure

from semgnet.analysis import Analysis, ModesView, label
from semgnet.report._page import Page
from semgnet.report._plots import BLACK, BLUE, GREY, TIME, draw_image, new_figure
from semgnet.report._tables import Shown, muscle_title, rows_of, shown, unit_of
from semgnet.stats import across_people

_LEVELS = {
    "frequency_hz": "frequency (Hz)",
    "energy_share": "energy share",
    "noise": "noise (SD)",
    "lsmi_next": "LSMI with next",
}


def headline(analysis: Analysis) -> list[Shown]:
    """Each method's number of modes, errors and coupling."""
    low, high = analysis.settings["band"]
    signals = analysis.tables["signals"]
    unit = signals["unit"].dropna().iloc[0] if signals["unit"].notna().any() else "a.u."
    titles = {
        "closure_rmse": f"all parts RMSE ({unit})",
        "band_rmse": f"band RMSE ({unit})",
        "band_error_percent": "band error (% of SD)",
        "mean_lsmi": "mean LSMI",
    }
    caption = (
        f"Error against the input of all parts summed, and of the modes within {low:g}-{high:g} Hz"
        + (
            f"; means of {len(signals) // signals['method'].nunique()} signals."
            if len(signals) > signals["method"].nunique()
            else "."
        )
    )
    return [shown(analysis.tables["summary"], ("method", "modes", *titles), caption, **titles)]


def fill(page: Page, analysis: Analysis) -> None:
    """The methods level by level, and each signal's modes, spectra and Hilbert spectrum."""
    levels = analysis.tables.get("levels")
    if levels is None:
        return
    if levels["method"].nunique() > 1:
        means = across_people(levels, ["method", "level"], list(_LEVELS))
        page.heading("Methods level by level")
        page.figure(
            _levels_figure(means),
            "LSMI is 0 for independent modes. Noise is in SDs of the signal it is added to.",
            name="levels",
        )
        with page.details("As a table"):
            shown(means, ("method", "level", *_LEVELS), **_LEVELS).add_to(page)
    for view in analysis.views:
        title = f"{label(view.method)} of {muscle_title(view.muscle)}"
        page.heading(title)
        page.figure(
            _modes_figure(view),
            "Left, the most active second. Right, the whole span's spectrum, scaled to its peak.",
            name=title,
            raster=True,
        )
        figure, axes = new_figure(height=2.8)
        draw_image(axes, view.hilbert, "Energy")
        axes.set_xlabel(TIME)
        page.figure(figure, "Hilbert spectrum of all modes.", name=f"Hilbert {title}", raster=True)
        with page.details("Every mode"):
            own = rows_of(levels[levels["method"] == view.method], view.muscle)
            shown(own, ("level", *_LEVELS), **_LEVELS).add_to(page)


def _levels_figure(means: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, 3, height=3.2, sharex=True)
    for panel, measure in zip(axes, ("frequency_hz", "lsmi_next", "noise"), strict=True):
        for (method, rows), marker in zip(
            means.groupby("method", sort=False), "osD^vP*X<", strict=False
        ):
            panel.plot(rows["level"], rows[measure], marker=marker, ms=4, lw=1, label=label(method))
        panel.set(xlabel="Level", ylabel=_LEVELS[measure][0].upper() + _LEVELS[measure][1:])
        panel.axhline(0, color=GREY, lw=0.6)
        panel.locator_params(axis="x", integer=True)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    return figure


def _modes_figure(view: ModesView) -> Figure:
    count = len(view.excerpts)
    figure, axes = new_figure(
        count, 2, height=0.9 + 0.72 * count, sharex="col", width_ratios=(3, 1)
    )
    prefix = "D" if view.method == "dwt" else "IMF "
    names = ["Signal", *(f"{prefix}{number}" for number in range(1, count - 1)), "Rest"]
    colours = [BLACK, *[BLUE] * (count - 2), GREY]
    for row, (left, right) in enumerate(axes):
        left.plot(view.times_s, view.excerpts[row], color=colours[row], lw=0.6)
        left.set_ylabel(names[row])
        left.margins(x=0)
        power = view.spectra[row]
        right.fill_between(
            view.frequencies, power / (power.max() or 1.0), color=colours[row], lw=0.4
        )
        right.set(yticks=[], ylim=(0, 1.05), xlim=(0, view.frequencies[-1]))
    axes[-1, 0].set_xlabel(TIME)
    axes[-1, 1].set_xlabel("Frequency (Hz)")
    figure.supylabel(f"Amplitude ({unit_of(view.muscle)})", fontsize=10)
    figure.align_ylabels(axes[:, 0])
    return figure
