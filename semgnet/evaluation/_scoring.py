"""Score the test windows of each fold, and join the folds. A saved export needs no torch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from semgnet import models
from semgnet._common.cache import Cached
from semgnet.data import Cohort, Examples, MappedTrial, Split, WindowMaps
from semgnet.evaluation._controls import control_probabilities
from semgnet.evaluation._folds import Fold, fold_of_people
from semgnet.pipeline import Scorer, map_recording, pool_muscles, score_maps
from semgnet.recording import FloatArray

if TYPE_CHECKING:
    from semgnet.models import Classifier, Fitted, GuardTrial, Losses

# Permuting costs one pass per feature; a sample of each person's examples keeps that short.
_RELIANCE_EXAMPLES = 400
_GUARD_ALONE = "guard_probability"
_TABLES = ("scores", "muscles", "reliance", "untired")


@dataclass(frozen=True)
class FoldResult:
    """What one fold found.

    Attributes:
        scores: The probabilities of the test windows, indexed as in the cohort's table.
        muscles: `subject`, `muscle`, `truth` and `probability` of each muscle's own windows.
        reliance: `subject`, `feature`, and the `drop` in balanced accuracy when it is permuted.
        untired: The probabilities of an untired cohort's windows, if one was given.
        guarded: Whether the guard decided; `trial` is how it did on the training people.
    """

    scores: pd.DataFrame
    muscles: pd.DataFrame
    reliance: pd.DataFrame
    untired: pd.DataFrame
    losses: dict[str, list[float]]
    guarded: bool = False
    trial: "GuardTrial | None" = None

    def to_entry(self) -> Cached:
        """As plain values, which come back exactly."""
        tables = {name: getattr(self, name) for name in _TABLES}
        facts: dict[str, Any] = {name: table.to_dict("split") for name, table in tables.items()}
        return Cached({}, {"tables": facts, "fit": (self.losses, self.guarded, self.trial)})

    @classmethod
    def from_entry(cls, entry: Cached) -> "FoldResult":
        """The reverse of `to_entry`."""
        tables = {name: pd.DataFrame(**parts) for name, parts in entry.facts["tables"].items()}
        losses, guarded, trial = entry.facts["fit"]
        return cls(
            **tables, losses=losses, guarded=guarded, trial=trial and models.GuardTrial(*trial)
        )


def score_fold(
    scorer: Scorer,
    cohort: Cohort,
    test: NDArray[np.bool_],
    seed: int,
    fitted: "Fitted | None",
    untired: Cohort | None = None,
) -> FoldResult:
    """Score the `test` windows with `scorer`, which maps examples to probabilities.

    `fitted` is the classifier behind it, which an export lacks. Every window of `untired` is
    scored too.
    """
    scores, muscles = [], []
    for mapped in cohort.trials_in(test):
        chosen = test[mapped.rows]
        windows = cohort.windows[mapped.rows][chosen]
        maps = mapped.maps
        signals = {"": (maps.values, maps.quality), "trendless_": (maps.trendless, maps.marked)}
        for name, measured in mapped.controls.items():
            control = map_recording(measured, cohort.pipeline)
            signals[f"{name}_"] = control.values, control.quality
        # The order of the released columns.
        signals = {name: signals[name] for name in ("", "steady_", "trendless_", "load_")}
        each = {
            name: score_maps(scorer, own[0][chosen], cohort.pipeline)
            for name, own in signals.items()
        }
        pooled = {
            f"{name}probability": pool_muscles(each[name], quality[chosen])
            for name, (_, quality) in signals.items()
        }
        if fitted and fitted.guard:
            pooled[_GUARD_ALONE] = _pooled(fitted.guard_alone, maps[chosen])
        scores.append(pd.DataFrame(pooled, index=windows.index))
        if cohort.pipeline.channels == "separate":
            for muscle, own in zip(mapped.trial.span.muscles, each[""].T, strict=True):
                muscles.append(windows[["subject", "truth"]].assign(muscle=muscle, probability=own))
    return FoldResult(
        pd.concat(scores),
        pd.concat(muscles) if muscles else pd.DataFrame(),
        _reliance(scorer, cohort, test, seed),
        _score_untired(scorer, fitted, untired) if untired else pd.DataFrame(),
        fitted.losses if fitted else {},
        bool(fitted and fitted.classifier.guard),
        fitted.trial if fitted else None,
    )


def _pooled(scorer: Scorer, maps: WindowMaps) -> FloatArray:
    return pool_muscles(score_maps(scorer, maps.values, maps.pipeline), maps.quality)


def _score_untired(scorer: Scorer, fitted: "Fitted | None", untired: Cohort) -> pd.DataFrame:
    scorers = {"probability": scorer}
    if fitted and fitted.guard:
        scorers[_GUARD_ALONE] = fitted.guard_alone
    return pd.DataFrame(
        {
            column: np.concatenate([_pooled(own, mapped.maps) for mapped in untired.trials])
            for column, own in scorers.items()
        }
    )


def _reliance(scorer: Scorer, cohort: Cohort, test: NDArray[np.bool_], seed: int) -> pd.DataFrame:
    by_person: dict[str, list[Examples]] = {}
    truth = cohort.windows["truth"].to_numpy()
    for mapped in cohort.trials_in(test):
        person, rows = mapped.trial.row.subject, mapped.rows
        own = mapped.maps.examples(truth[rows], person, test[rows])
        by_person.setdefault(person, []).append(own)
    found = []
    for person, parts in by_person.items():
        examples = Examples.join(parts)
        if len(set(examples.truth)) < 2:
            continue
        drawn, weights = examples.draw(_RELIANCE_EXAMPLES, 0.0, seed)
        order = np.random.default_rng(seed).permutation(len(drawn))
        intact = np.average((scorer(drawn.maps) >= 0.5) == drawn.truth, weights=weights)
        for name, cells in _inputs(cohort, cohort.trials[0]).items():
            permuted = np.where(cells, drawn.maps[order], drawn.maps)
            right = np.average((scorer(permuted) >= 0.5) == drawn.truth, weights=weights)
            found.append({"subject": person, "feature": name, "drop": intact - right})
    return pd.DataFrame(found)


def _inputs(cohort: Cohort, mapped: MappedTrial) -> dict[str, NDArray[np.bool_]]:
    """A mask over a map for each feature, a mode feature's columns together; and joint muscles."""
    features = cohort.pipeline.features
    owners = np.array(features.owners)
    masks = {name: owners == name for name in features.names}
    if cohort.pipeline.channels == "joint":
        muscles = np.array(mapped.trial.span.muscles)[:, None, None]
        masks |= {f"muscle {name}": muscles == name for name in mapped.trial.span.muscles}
    return masks


_FIRST_COLUMNS = [
    *("subject", "recording", "fold", "start_s", "end_s", "truth", "probability", "label"),
]


@dataclass(frozen=True)
class Outcome:
    """The folds' results as `summarise` takes them, and what became of the guard in each.

    `untired` has, for each test person, an untired cohort's windows as that person's fold scored
    them, with its controls.
    """

    predictions: pd.DataFrame
    muscles: pd.DataFrame
    reliance: pd.DataFrame
    losses: dict[int, "Losses"]
    guarded: list[bool]
    trials: list["GuardTrial"]
    untired: dict[str, pd.DataFrame]


def score_saved_model(
    scorer: Scorer,
    cohort: Cohort,
    splits: Sequence[Split],
    seed: int,
    classifier: "Classifier | None" = None,
    untired: Cohort | None = None,
) -> Outcome:
    """Score everybody. The controls have no saved form, so they learn as `splits` say."""
    folds = [fold_of_people(split, cohort.windows) for split in splits]
    fitted = models.Fitted(classifier, guard=classifier.guard) if classifier else None
    results = [score_fold(scorer, cohort, fold.test, seed, fitted) for fold in folds]
    if untired:
        once = _score_untired(scorer, fitted, untired)
        results = [replace(result, untired=once) for result in results]
    return gather(cohort, folds, results, untired)


def gather(
    cohort: Cohort,
    folds: Sequence[Fold],
    results: Sequence[FoldResult],
    untired: Cohort | None = None,
) -> Outcome:
    """Join the folds' results, and score the controls on the same folds."""
    tables, losses = [], {}
    of_untired: dict[str, pd.DataFrame] = {}
    for fold, result in zip(folds, results, strict=True):
        test, known = cohort.windows[fold.test], cohort.windows[fold.train | fold.validation]
        tables.append(_with_controls(test, result.scores, known).assign(fold=fold.split.fold))
        if untired:
            scored = _with_controls(untired.windows, result.untired, known)
            of_untired |= dict.fromkeys(fold.split.test, scored)
        if result.losses:
            losses[fold.split.fold] = result.losses
    table = pd.concat(tables).sort_index()
    table["label"] = (table["probability"] >= 0.5).astype(int)
    guarded = [result.guarded for result in results]
    if not any(guarded):
        table = table.drop(columns=_GUARD_ALONE, errors="ignore")
    muscles = pd.concat([result.muscles for result in results], ignore_index=True)
    return Outcome(
        table[_FIRST_COLUMNS + [name for name in table if name not in _FIRST_COLUMNS]],
        muscles,
        pd.concat([result.reliance for result in results], ignore_index=True),
        losses,
        guarded,
        [result.trial for result in results if result.trial],
        of_untired,
    )


def _with_controls(
    windows: pd.DataFrame, scores: pd.DataFrame, known: pd.DataFrame
) -> pd.DataFrame:
    controls = [control_probabilities(known, windows)] if known["truth"].nunique() == 2 else []
    return pd.concat([windows, scores, *controls], axis=1)
