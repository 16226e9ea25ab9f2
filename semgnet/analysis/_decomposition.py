"""Modes of a signal by one method or several, with the measures of Zhao et al.'s Table 2."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from semgnet._common.output import atomic_path, file_stem, unused_path
from semgnet._common.parallel import Progress, worker_count
from semgnet.analysis._result import (
    MAX_PLOTS,
    Analysis,
    Muscle,
    TimeFrequency,
    finish,
    loudest,
    power_spectra,
)
from semgnet.decompose import METHODS, Decomposition, by_channel, hilbert_modes, lsmi, reconstruct
from semgnet.errors import InputError, check_choice
from semgnet.preprocess import hold_gaps
from semgnet.recording import FloatArray
from semgnet.stats import across_people
from semgnet.study import AnySource, Batch, Segment, located

_EXTRAS = ("rejected", "noise_levels")
_PLOTTED_MODES = 8
_LSMI_SAMPLES = 6000
_HILBERT_SHAPE = (125, 400)
_HILBERT_TOP_HZ = 500.0
_MEASURES = ("modes", "closure_rmse", "band_rmse", "band_error_percent", "mean_lsmi")


@dataclass(frozen=True, eq=False)
class ModesView:
    """The signal, its first modes and the sum of the rest: an excerpt, and their whole spectra."""

    muscle: Muscle
    method: str
    times_s: FloatArray
    excerpts: FloatArray
    frequencies: FloatArray
    spectra: FloatArray
    hilbert: TimeFrequency


def decomposition(
    source: AnySource,
    *,
    methods: Sequence[str] = ("emd",),
    modes: int | None = None,
    siftings: int | None = None,
    trials: int | None = None,
    noise: float | None = None,
    band: tuple[float, float] = (10.0, 200.0),
    seed: int = 0,
    folder: str | Path | None = None,
    max_plots: int = MAX_PLOTS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Decompose each muscle's unfiltered span with each method, and measure the modes.

    Args:
        source: As for `trend`, like the last three.
        methods: From `semgnet.decompose.METHODS`.
        modes: At most so many; None goes on until no oscillation is left.
        siftings: With `trials` and `noise`, it reaches the methods that take it. None is the
            method's default.
        band: In Hz. The modes within it make the reconstruction whose error is reported.
        folder: Where to write `modes/<recording>-<channel>-<method>.npz`; None writes nothing.

    Returns:
        Tables `levels` (each mode), `signals` (each muscle and method) and `summary` (each method).
    """
    options = method_options(methods, siftings=siftings, trials=trials, noise=noise)
    threads = worker_count(workers)
    batch = Batch(source)
    levels: list[dict[str, Any]] = []
    signals: list[dict[str, Any]] = []
    views: list[ModesView] = []

    for segment, advance in batch.segments(progress):
        recording, data = segment.recording, hold_gaps(segment.recording.data)
        for done, (method, own) in enumerate(options.items()):
            with located(segment.entry):
                results = by_channel(
                    data, method, max_imfs=modes, seed=seed, workers=threads, **own
                )
                for row, result in enumerate(results):
                    extras = {k: v for k, v in vars(result).items() if k in _EXTRAS}
                    labels = {
                        **segment.entry.labels,
                        "channel": recording.names[row],
                        "method": method,
                    }
                    rows, hilbert = _measure_modes(segment, result, data[row])
                    noises = extras.get("noise_levels", [_fixed_noise(method, own)] * len(rows))
                    levels += [
                        labels | r | {"noise": d} for r, d in zip(rows, noises, strict=False)
                    ]
                    errors = _errors(
                        data[row], result, extras.get("rejected", 0.0), recording.fs, band
                    )
                    coupling = [level["lsmi_next"] for level in rows[:-1]]
                    facts = {"mean_lsmi": np.mean(coupling) if coupling else math.nan}
                    signals.append(labels | {"unit": recording.unit, **errors, **facts})
                    if folder is not None:
                        signals[-1]["file"] = _save(
                            Path(folder), segment, labels, result, extras, hilbert
                        )
                    if len(views) < max_plots:
                        views.append(_view(segment, row, method, data[row], result, hilbert))
                    advance(done + (row + 1) / len(data), len(options))

    table = pd.DataFrame(signals)
    # Errors in different units cannot be averaged.
    one_unit = table["unit"].nunique(dropna=False) == 1
    measures = [name for name in _MEASURES if one_unit or not name.endswith("rmse")]
    tables = {
        "summary": across_people(table, ["method"], measures),
        "signals": table,
        "levels": pd.DataFrame(levels),
    }
    settings = {"methods": options, "modes": modes, "band": band, "seed": seed}
    return finish("decomposition", batch, settings, tables, [], views, len(options))


def method_options(methods: Sequence[str], **given: Any) -> dict[str, dict[str, Any]]:
    """For each method, those of the options that it takes. One that none takes is refused."""
    if not methods:
        raise InputError(f"No method is named; use one or more of: {', '.join(METHODS)}.")
    given = {name: value for name, value in given.items() if value is not None}
    options = {}
    for method in methods:
        check_choice("The decomposition method", method, METHODS)
        taken = inspect.signature(METHODS[method]).parameters
        options[method] = {name: value for name, value in given.items() if name in taken}
    for name in given:
        if not any(name in own for own in options.values()):
            raise InputError(f"{name} is not an option of {' or '.join(options)}; leave it out.")
    return options


def _fixed_noise(method: str, options: Mapping[str, Any]) -> float:
    parameter = inspect.signature(METHODS[method]).parameters.get("noise")
    return options.get("noise", math.nan if parameter is None else parameter.default)


def _measure_modes(
    segment: Segment, result: Decomposition, x: FloatArray
) -> tuple[list[dict[str, Any]], TimeFrequency]:
    """A row for each mode, and the Hilbert spectrum: mean squared amplitude in each cell."""
    fs, samples = segment.recording.fs, len(x)
    top_hz = min(fs / 2, _HILBERT_TOP_HZ)
    height, width = _HILBERT_SHAPE[0], min(_HILBERT_SHAPE[1], samples)
    columns = np.arange(samples) * width // samples
    energy = np.zeros(height * width)
    # LSMI needs pairs of values, not their order, so an even selection of them serves.
    sample = result.imfs[:, :: -(-samples // _LSMI_SAMPLES)]
    rows = []
    for level, mode in enumerate(result.imfs, 1):
        amplitude, frequency = hilbert_modes(mode, fs)
        cells = np.floor(frequency / top_hz * height).astype(int)
        inside = (cells >= 0) & (cells < height)
        energy += np.bincount(
            (cells * width + columns)[inside], amplitude[inside] ** 2, len(energy)
        )
        last = level == len(sample)
        rows.append(
            {
                "level": level,
                "frequency_hz": amplitude @ frequency / (amplitude.sum() or 1.0),
                "energy_share": mode.var() / x.var(),
                "lsmi_next": math.nan if last else lsmi(sample[level - 1], sample[level]),
            }
        )
    span = (segment.start_s, segment.start_s + samples / fs)
    return rows, TimeFrequency(energy.reshape(height, width) / np.bincount(columns), span, top_hz)


def _errors(
    x: FloatArray, result: Decomposition, rejected: Any, fs: float, band: tuple[float, float]
) -> dict[str, Any]:
    """How far all parts are from the input, and the modes in the band from its varying part."""
    closure = x - result.imfs.sum(axis=0) - result.residual - rejected
    band_rmse = float(np.sqrt(np.mean((x - x.mean() - reconstruct(result, fs, band)) ** 2)))
    return {
        "modes": len(result.imfs),
        "closure_rmse": float(np.sqrt(np.mean(closure**2))),
        "band_rmse": band_rmse,
        "band_error_percent": 100 * band_rmse / x.std(),
    }


def _view(
    segment: Segment,
    row: int,
    method: str,
    x: FloatArray,
    result: Decomposition,
    hilbert: TimeFrequency,
) -> ModesView:
    fs, first = segment.recording.fs, result.imfs[:_PLOTTED_MODES]
    parts, excerpt = [x, *first, x - first.sum(axis=0)], loudest(x, fs)
    spectra = [power_spectra(part, fs) for part in parts]
    return ModesView(
        Muscle.of(segment, row),
        method,
        segment.start_s + np.arange(excerpt.start, excerpt.stop) / fs,
        np.array([part[excerpt] for part in parts]),
        spectra[0][0],
        np.array([power for _, power in spectra]),
        hilbert,
    )


def _save(
    folder: Path,
    segment: Segment,
    labels: Mapping[str, str],
    result: Decomposition,
    extras: Mapping[str, Any],
    hilbert: TimeFrequency,
) -> str:
    names = (Path(labels["recording"]).stem, labels["channel"], labels["method"])
    path = unused_path(folder / "modes", "-".join(map(file_stem, names)), ".npz")
    height, width = hilbert.values.shape
    with atomic_path(path) as draft:
        np.savez(
            draft,
            imfs=result.imfs,
            residual=result.residual,
            fs=segment.recording.fs,
            start_s=segment.start_s,
            hilbert=hilbert.values,
            hilbert_edges_hz=np.linspace(0, hilbert.top_hz, height + 1),
            hilbert_edges_s=np.linspace(*hilbert.span_s, width + 1),
            **extras,
        )
    return path.relative_to(folder).as_posix()
