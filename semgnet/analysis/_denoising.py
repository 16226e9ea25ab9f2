"""Wavelet denoising of whole recordings, and the rules ranked under known noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from semgnet._common.output import atomic_path, file_stem, to_csv, unused_path
from semgnet._common.parallel import Progress, map_threads, worker_count
from semgnet.analysis._result import (
    MAX_PLOTS,
    Analysis,
    Muscle,
    Outline,
    finish,
    loudest,
    power_spectra,
)
from semgnet.analysis._windows import bridged
from semgnet.errors import InputError, check_choice
from semgnet.io import write_edf
from semgnet.preprocess import EMG_BAND_HZ, FilterSettings, band_pass, hold_gaps
from semgnet.preprocess.wavelets import RULES, wavelet_denoise
from semgnet.recording import FloatArray
from semgnet.stats import across_people
from semgnet.study import AnySource, Batch, Segment, as_source, located

NO_DENOISING = "none"
_CANDIDATES = (
    (NO_DENOISING, NO_DENOISING),
    *((rule, limit) for rule in RULES for limit in ("level", "universal")),
)
_EXCERPT_S = 0.25


@dataclass(frozen=True, eq=False)
class DenoisingView:
    """Outlines before and after; excerpts and spectra of those two and of what was removed."""

    muscle: Muscle
    outlines: tuple[Outline, Outline]
    times_s: FloatArray
    excerpts: FloatArray
    frequencies: FloatArray
    spectra: FloatArray


def denoise(
    source: AnySource,
    *,
    rule: str = "improved",
    threshold: str = "auto",
    wavelet: str = "db7",
    levels: int = 5,
    k: float = 1.0,
    m: float = 0.5,
    folder: str | Path | None = None,
    file_format: str = "csv",
    max_plots: int = MAX_PLOTS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Denoise each muscle's whole span, with no other filter. Missing samples stay missing.

    Args:
        source: As for `trend`, like the last three.
        rule: With the next five, as for `semgnet.preprocess.wavelets.wavelet_denoise`.
        folder: Where to write `denoised/<recording>.<file_format>`; None writes nothing.
        file_format: "csv" (a `time_s` column on the file's clock, then the muscles) or "edf".

    Returns:
        The table `signals`: each muscle's RMS before and after, and how much was removed.
    """
    check_choice("The file format", file_format, ("csv", "edf"))
    options: dict[str, Any] = {"rule": rule, "threshold": threshold, "wavelet": wavelet}
    options |= {"levels": levels, "k": k, "m": m}
    _check(options)
    # No statistic is taken across recordings, so a copy does no harm.
    threads, batch = worker_count(workers), Batch(replace(as_source(source), keep_duplicates=True))
    signals = []
    views: list[DenoisingView] = []

    for segment, advance in batch.segments(progress):
        recording, before = segment.recording, hold_gaps(segment.recording.data)
        after = np.array(
            map_threads(partial(wavelet_denoise, **options), list(before), threads, advance)
        )
        written = {}
        if folder is not None:
            output = np.where(np.isfinite(recording.data), after, np.nan)
            written["file"] = _save(Path(folder), segment, output, file_format)
        for row, pair in enumerate(zip(before, after, strict=True)):
            sizes = {
                "unit": recording.unit,
                "rms_before": pair[0].std(),
                "rms_after": pair[1].std(),
                "removed_percent": 100 * (pair[0] - pair[1]).std() / pair[0].std(),
            }
            signals.append(
                {**segment.entry.labels, "channel": recording.names[row], **sizes, **written}
            )
            if len(views) < max_plots:
                views.append(_view(segment, row, np.array(pair)))

    table = pd.DataFrame(signals)
    sentence = (
        f"What the {rule} rule removed has {table['removed_percent'].median():.3g} % of the RMS"
        f"{' (median)' if len(table) > 1 else ''}. Whether that was noise cannot be seen without "
        "a clean signal; `semgnet denoise --compare` tests it."
    )
    return finish("denoising", batch, options, {"signals": table}, [sentence], views)


def compare_denoisers(
    source: AnySource,
    *,
    noise_db: Sequence[float] = (-5.0, 0.0, 5.0, 10.0, 20.0),
    band: tuple[float, float] = EMG_BAND_HZ,
    wavelet: str = "db7",
    levels: int = 5,
    k: float = 1.0,
    m: float = 0.5,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Add white noise, and rank every rule at both thresholds against no denoising.

    The recording, filtered to `band` in Hz, stands as the clean signal. Every rule gets the same
    noise. This is Table 1 of Wang, Sun and Sun 2020 with a known truth.

    Args:
        source: As for `trend`, like the last two.
        noise_db: Signal-to-noise ratios to add noise at.
        wavelet: With the next three, as for `denoise`.

    Returns:
        Tables `scores` (each muscle, noise level and rule) and `ranking` (means over people).
    """
    noise_db = sorted(set(noise_db))
    if not noise_db or not all(abs(level) <= 100 for level in noise_db):
        raise InputError(f"The noise levels are {noise_db}; give some from -100 to 100 dB.")
    options: dict[str, Any] = {"wavelet": wavelet, "levels": levels, "k": k, "m": m}
    _check(options)
    FilterSettings(band)
    threads, batch = worker_count(workers), Batch(source)
    seeds, scores = np.random.SeedSequence(seed), []

    for segment, advance in batch.segments(progress):
        recording = segment.recording
        with located(segment.entry):
            clean = band_pass(bridged(recording), recording.fs, band)
        cases = [(row, level) for row in range(len(clean)) for level in noise_db]
        tasks = [(clean[row], level, seeds.spawn(1)[0]) for row, level in cases]
        outcomes = map_threads(partial(_score, options), tasks, threads, advance)
        for (row, level), outcome in zip(cases, outcomes, strict=True):
            labels = {"channel": recording.names[row], "unit": recording.unit, "noise_db": level}
            scores += [segment.entry.labels | labels | score for score in outcome]

    table = pd.DataFrame(scores)
    one_unit = table["unit"].nunique(dropna=False) == 1
    measures = ["snr_db", "gain_db", *(["rmse"] if one_unit else []), "rmse_percent"]
    ranking = across_people(table, ["noise_db", "rule", "threshold"], measures)
    ranking = ranking.sort_values(["noise_db", "snr_db"], ascending=[True, False], kind="stable")
    ranking.insert(1, "rank", ranking.groupby("noise_db").cumcount() + 1)
    settings = options | {"noise_db": noise_db, "band": band, "seed": seed}
    tables = {"ranking": ranking, "scores": table}
    return finish("denoiser_comparison", batch, settings, tables, _winners(ranking))


def _check(options: Mapping[str, Any]) -> None:
    """Let the denoiser refuse its options before any file is read."""
    wavelet_denoise(np.zeros(1024), **options)


def _score(
    options: Mapping[str, Any], task: tuple[FloatArray, float, np.random.SeedSequence]
) -> list[dict[str, Any]]:
    clean, level_db, seed = task
    size = np.sqrt(np.mean(clean**2))
    noise = np.random.default_rng(seed).standard_normal(len(clean))
    noisy = clean + noise * size / np.sqrt(np.mean(noise**2)) / 10 ** (level_db / 20)
    rows = []
    for rule, threshold in _CANDIDATES:
        found = (
            noisy
            if rule == NO_DENOISING
            else wavelet_denoise(noisy, rule=rule, threshold=threshold, **options)
        )
        rmse = np.sqrt(np.mean((found - clean) ** 2))
        snr_db = level_db if rule == NO_DENOISING else 20 * np.log10(size / rmse)
        errors = {"rmse": rmse, "rmse_percent": 100 * rmse / size}
        rows.append(
            {
                "rule": rule,
                "threshold": threshold,
                "snr_db": snr_db,
                "gain_db": snr_db - level_db,
                **errors,
            }
        )
    return rows


def _winners(ranking: pd.DataFrame) -> list[str]:
    return [
        f"At {row['noise_db']:g} dB no rule beats leaving the signal alone."
        if row["rule"] == NO_DENOISING
        else f"At {row['noise_db']:g} dB the best is {row['rule']} with the {row['threshold']} "
        f"threshold, {row['gain_db']:.2f} dB above no denoising."
        for row in ranking[ranking["rank"] == 1].to_dict("records")
    ]


def _view(segment: Segment, row: int, pair: FloatArray) -> DenoisingView:
    fs, start_s = segment.recording.fs, segment.start_s
    pair = pair - pair[0].mean()
    excerpt, parts = loudest(pair[0], fs, _EXCERPT_S), np.vstack([pair, pair[0] - pair[1]])
    return DenoisingView(
        Muscle.of(segment, row),
        (Outline.of(pair[0], fs, start_s), Outline.of(pair[1], fs, start_s)),
        start_s + np.arange(excerpt.start, excerpt.stop) / fs,
        parts[:, excerpt].copy(),
        *power_spectra(parts, fs),
    )


def _save(folder: Path, segment: Segment, data: FloatArray, file_format: str) -> str:
    recording = segment.recording
    stem = file_stem(Path(segment.entry.name).stem)
    path = unused_path(folder / "denoised", stem, f".{file_format}")
    if file_format == "edf":
        write_edf(replace(recording, data=data), path)
    else:
        unit = f" [{recording.unit}]" if recording.unit else ""
        titles = pd.DataFrame(columns=["time_s", *(name + unit for name in recording.names)])
        times = segment.start_s + np.arange(data.shape[1]) / recording.fs
        # Several times quicker than pandas, and it never holds the whole text.
        with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            file.write(to_csv(titles))
            np.savetxt(file, np.vstack([times, data]).T, ["%.7f"] + ["%.9g"] * len(data), ",")
    return path.relative_to(folder).as_posix()
