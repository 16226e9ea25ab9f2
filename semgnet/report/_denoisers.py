"""The report of `semgnet denoise --compare`."""

from semgnet.analysis import NO_DENOISING, Analysis
from semgnet.report._page import Page
from semgnet.report._plots import BLACK, new_figure
from semgnet.report._tables import Shown, shown


def headline(analysis: Analysis) -> list[Shown]:
    """The SNR that each rule reaches at each noise level, with its rank."""
    ranking = analysis.tables["ranking"]
    cells = ranking["snr_db"].map("{:.2f}".format) + ranking["rank"].map(" ({})".format)
    grid = ranking.assign(cell=cells).pivot(
        index=["rule", "threshold"], columns="noise_db", values="cell"
    )
    order = ranking.groupby(["rule", "threshold"])["rank"].mean().sort_values(kind="stable").index
    return [
        Shown(
            "SNR in dB after denoising (and rank), by the SNR of the noisy signal.",
            ["rule", "threshold", *(f"{level:g} dB" for level in grid.columns)],
            grid.loc[order].reset_index().to_numpy().tolist(),
            text_columns=2,
        )
    ]


def fill(page: Page, analysis: Analysis) -> None:
    """Each rule's gain over no denoising, and the full ranking."""
    ranking = analysis.tables["ranking"]
    figure, axes = new_figure(1, 2, height=3.8)
    for panel, threshold in zip(axes, ("level", "universal"), strict=True):
        panel.axhline(0, color=BLACK, lw=1, ls="--", label=NO_DENOISING)
        rules = ranking[ranking["threshold"] == threshold].groupby("rule")
        for (rule, rows), marker in zip(rules, "osD^v", strict=False):
            panel.plot(rows["noise_db"], rows["gain_db"], marker=marker, ms=4, lw=1.2, label=rule)
        panel.set(xlabel="SNR of the noisy signal (dB)", ylabel="Gain in SNR (dB)")
        panel.set_title(f"{threshold} threshold", fontsize=10)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False
    )
    page.heading("Gain over no denoising")
    page.figure(figure, "Below zero, a rule removes more signal than noise.", name="gain")
    page.paragraph(
        "The filtered recording stands as the clean signal, and white Gaussian noise is added. "
        "Wang, Sun and Sun pair the improved rule with the level threshold and the others with "
        "the universal one; both are shown, so that rule and threshold can be told apart."
    )
    unit = analysis.tables["scores"]["unit"].fillna("a.u.").iloc[0]
    titles = {
        "snr_db": "SNR (dB)",
        "gain_db": "gain (dB)",
        "rmse": f"RMSE ({unit})",
        "rmse_percent": "RMSE (% of RMS)",
    }
    for level, rows in ranking.groupby("noise_db"):
        page.heading(f"Noise at {level:g} dB", 3)
        shown(rows, ("rule", "threshold", "rank", *titles), **titles).add_to(page)
