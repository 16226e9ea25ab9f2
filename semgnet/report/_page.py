"""One self-contained HTML page: no scripts, no outside files, and all text escaped."""

import base64
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from semgnet import __version__
from semgnet._common.output import write_text
from semgnet._common.text import counted
from semgnet.errors import check_choice
from semgnet.report._plots import FIGURE_FORMATS, render, save_figure
from semgnet.report._verdict import Tone, Verdict

# A denser drawing is smaller, and quicker to show, as pixels.
_LARGEST_SVG_BYTES = 250_000


class Page:
    """A report, built from top to bottom.

    Example:
        page = Page("Fatigue trend", "sim01.edf")
        page.notice("Simulated data.", warning=True)
        page.heading("Slopes")
        page.table([("VL", -0.21)], titles=["Muscle", "Slope (Hz/s)"])
        page.figure(figure, "Median frequency over time.", name="trend")
        page.write(out / "report.html")
        page.save_figures(out / "figures")
    """

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = title, subtitle
        self._blocks: list[dict[str, Any]] = []
        self._figures: dict[str, Figure] = {}

    def heading(self, text: str, level: int = 2) -> None:
        """Start a section (level 2) or a subsection (level 3)."""
        check_choice("The heading level", level, (2, 3))
        self._add("heading", text=text, level=level)

    def paragraph(self, text: str) -> None:
        """Add running text."""
        self._add("paragraph", text=text)

    def bullets(self, lines: Iterable[str]) -> None:
        """Add a list."""
        self._add("bullets", lines=list(lines))

    def notice(self, text: str, *, warning: bool = False) -> None:
        """Add a box that the reader should not miss."""
        self._add("notice", text=text, warning=warning)

    def answer(self, text: str, tone: Tone = "neutral", verdict: str = "") -> None:
        """Add the sentence that the reader came for, in larger type, after any `verdict`."""
        self._add("answer", text=text, tone=tone, verdict=verdict)

    def cautions(self, messages: Sequence[str]) -> None:
        """Fold the warnings, if there are any, under one line that counts them."""
        if messages:
            count = counted(len(messages), "note")
            with self.details(f"{count} on the data", warning=True):
                self.bullets(messages)

    def table(
        self,
        rows: pd.DataFrame | Iterable[Sequence[Any]],
        titles: Sequence[str] = (),
        *,
        caption: str = "",
        digits: int = 3,
        text_columns: int = 1,
    ) -> None:
        """Add a DataFrame (without its index), or rows of cells under `titles`.

        Floats get `digits` decimals; None and NaN become a dash. The first `text_columns`
        columns are set to the left and the others to the right. A cell may be a `Verdict`.
        """
        if isinstance(rows, pd.DataFrame):
            titles = list(titles or rows.columns)
            rows = rows.itertuples(index=False)
        cells = [[_cell(value, digits) for value in row] for row in rows]
        self._add("table", titles=titles, rows=cells, caption=caption, text_columns=text_columns)

    def figure(
        self, figure: Figure, caption: str = "", *, name: str = "", raster: bool = False
    ) -> None:
        """Add a finished figure, as SVG unless `raster` is set or the SVG would be large.

        `name` is its file name in `save_figures`; unsafe characters are replaced.
        """
        content = b"" if raster else render(figure, "svg")
        media = "svg+xml"
        if raster or len(content) > _LARGEST_SVG_BYTES:
            content, media = render(figure, "png", dpi=130), "png"
        source = f"data:image/{media};base64,{base64.b64encode(content).decode()}"
        self._add(
            "figure", source=source, caption=caption, width=round(figure.get_figwidth() * 104)
        )
        self._figures[self._file_name(name)] = figure

    @contextmanager
    def details(
        self, summary: str, *, warning: bool = False, on_paper: bool = True, opened: bool = False
    ) -> Iterator[None]:
        """Fold what is added inside the `with` block under one line that opens on a click.

        Paper cannot be unfolded, so it is printed open, or without `on_paper` only once opened.
        """
        self._add("open", text=summary, warning=warning, on_paper=on_paper, opened=opened)
        try:
            yield
        finally:
            self._add("close")

    def html(self) -> str:
        """The whole page."""
        return _template().render(
            title=self._title, subtitle=self._subtitle, blocks=self._blocks, version=__version__
        )

    def write(self, path: Path) -> None:
        """Write the page atomically."""
        write_text(self.html(), path)

    def save_figures(self, folder: Path, formats: Sequence[str] = FIGURE_FORMATS) -> list[Path]:
        """Write each figure as `folder/<name>.<format>` and return the paths."""
        paths = []
        for name, figure in self._figures.items():
            for kind in formats:
                paths.append(Path(folder) / f"{name}.{kind}")
                save_figure(figure, paths[-1])
        return paths

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})

    def _file_name(self, name: str) -> str:
        stem = "".join(c if c.isalnum() or c in "-_" else "-" for c in name)[:60].strip("-")
        stem = stem or f"figure-{len(self._figures) + 1}"
        # Some file systems ignore case.
        taken = {other.lower() for other in self._figures}
        unique, copy = stem, 1
        while unique.lower() in taken:
            copy += 1
            unique = f"{stem}-{copy}"
        return unique


@cache
def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader("semgnet.report")
    options: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True}
    return jinja2.Environment(loader=loader, autoescape=True, **options).get_template("page.html")


def _cell(value: Any, digits: int) -> str | Verdict:
    if isinstance(value, Verdict):
        return value
    if value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value)):
        return "\N{EN DASH}"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value):z.{digits}f}"
    return "\N{EN DASH}" if str(value) == "-" else str(value)
