"""The calls of the library that the worker makes, with results cut to what a page shows."""

import io
import re
import tempfile
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

from semgnet.analysis import MAX_PLOTS, Analysis, Source, save_tables, trend
from semgnet.app._progress import report_progress
from semgnet.app._signals import every_channel
from semgnet.deploy import Model, load_model
from semgnet.errors import InputError, collect_warnings
from semgnet.io import MAX_CHANNELS, Study
from semgnet.io.gas import read_gas
from semgnet.labels import (
    Curves,
    IndeterminateError,
    Ramp,
    Threshold,
    find_threshold,
    regular_curves,
)
from semgnet.recording import FloatArray
from semgnet.report import FIGURE_FORMATS, comparison_figure, fitted_lines, render
from semgnet.report.analysis import page_of
from semgnet.simulate import simulate_effort
from semgnet.study import ANY_RATE_HZ, Entry, study_entries

Question = Literal["rate", "times", "muscles", "gas"]
Download = Literal["tables.xlsx", "figures.zip", "report.html"]
# The readers' warnings that a channel was taken, or left, in doubt.
_UNCLEAR = re.compile(r"taken as (an envelope of )?EMG", re.IGNORECASE)


@dataclass(frozen=True)
class Task:
    """The arguments of one `trend`. `stamps` change with the files; the first is the model's."""

    study: Study
    model: str
    stamps: tuple[int, ...]
    by: str | None = None
    reference: Source | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """A recording's `analysis` or its `problem`, and what the user may have to settle.

    Attributes:
        question: The file lacks its rate, has times that cannot be used, has channels that are
            not clearly muscles, or holds gas exchange.
        channels: The file's, if it asks for the muscles.
    """

    analysis: Analysis | None = None
    problem: str = ""
    question: Question | None = None
    channels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class VSlope:
    """A gas file's threshold, its smoothed curves, and the corners (VO2, VCO2) of the lines."""

    threshold: Threshold
    curves: Curves | None = None
    corners: tuple[FloatArray, FloatArray] | None = None


def warm_up() -> None:
    """Load and compile all that the first finding needs, while the user looks for a file."""
    trend(simulate_effort(duration_s=10).emg, model=_model("builtin", 0), max_plots=1)


def check_model(path: str, stamp: int) -> None:
    """Refuse a model that cannot be loaded."""
    _model(path, stamp)


def analyse(task: Task) -> Outcome:
    """The outcome of a study of one row."""
    source = study_entries(task.study)[0].source
    try:
        found = _trend(task, MAX_CHANNELS)
    except InputError as error:
        return _diagnosed(Outcome(problem=str(error)), source)
    windows = found.tables["windows"]
    tables = {name: found.tables[name] for name in ("muscles", "efforts")}
    tables["windows"] = windows[windows["index"] == "mf"]
    views = [replace(view, spectrogram=None) for view in found.views]
    outcome = Outcome(replace(found, tables=tables, views=views))
    is_unclear = not source.channels and any(map(_UNCLEAR.search, found.notes))
    return _diagnosed(outcome, source, is_unclear=True) if is_unclear else outcome


def compare(task: Task) -> tuple[Analysis, bytes]:
    """The comparison, and its figure as SVG."""
    found = _whole(task)
    tables = {name: found.tables[name] for name in ("comparison", "muscles", "efforts")}
    return replace(found, tables=tables, views=[]), render(comparison_figure(found))


def download(task: Task, kind: Download) -> bytes:
    """The content of a file that `semgnet trend` would write."""
    found = _whole(task)
    if len(rows := task.study.rows) == 1:
        tables = {k: table for k, table in found.tables.items() if k not in ("groups", "summary")}
        found = replace(found, tables=tables, source=rows[0].place)
    if kind == "report.html":
        return page_of(found).html().encode()
    with tempfile.TemporaryDirectory() as name:
        if kind == "tables.xlsx":
            save_tables(found, path := Path(name, kind))
            return path.read_bytes()
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for path in page_of(found).save_figures(Path(name), FIGURE_FORMATS):
                archive.write(path, path.name)
        return packed.getvalue()


def v_slope(path: Path) -> VSlope:
    """What `semgnet threshold` finds in a gas file."""
    gas = read_gas(path)
    found = find_threshold(gas)
    try:
        whole = regular_curves(gas)
    except IndeterminateError:
        return VSlope(found)
    if found.vt1_s is None:
        return VSlope(found, whole.smoothed())
    ramp, bends = Ramp.of(whole), [found.vt1_vo2_ml_min, found.rcp_vo2_ml_min]
    corners = fitted_lines(ramp, ramp.curves.vo2, ramp.curves.vco2, bends)
    return VSlope(found, whole.smoothed(), corners)


@lru_cache(maxsize=2)
def _model(path: str, stamp: int) -> Model:
    return load_model(path)


def _trend(task: Task, max_plots: int) -> Analysis:
    remarks: list[str] = []
    with collect_warnings(remarks):
        found = trend(
            task.study,
            by=task.by,
            reference=task.reference,
            model=_model(task.model, task.stamps[0]),
            max_plots=max_plots,
            progress=report_progress,
        )
    return replace(found, notes=list(dict.fromkeys([*found.notes, *remarks])))


@lru_cache(maxsize=1)
def _whole(task: Task) -> Analysis:
    """A comparison and the downloads after it share one run."""
    return _trend(task, MAX_PLOTS)


def _diagnosed(outcome: Outcome, source: Source, is_unclear: bool = False) -> Outcome:
    """With the question whose answer would help, which is found by trying answers."""
    with suppress(InputError):
        read_gas(Path(str(source.origin)))
        return Outcome(question="gas")
    if channels := _channels(source):
        asks = is_unclear or not _is_readable(source)
        return replace(outcome, question="muscles", channels=channels) if asks else outcome
    rated = replace(source, fs=source.fs or ANY_RATE_HZ)
    if not source.fs and _channels(rated):
        return replace(outcome, question="rate")
    if not source.ignore_time and _channels(replace(rated, ignore_time=True)):
        return replace(outcome, question="times")
    return outcome


def _channels(source: Source) -> tuple[str, ...]:
    try:
        return tuple(channel.name for channel in every_channel(source))
    except InputError:
        return ()


def _is_readable(source: Source) -> bool:
    try:
        Entry("", source, "").read(in_blocks=True)
    except InputError:
        return False
    return True
