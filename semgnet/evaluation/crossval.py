"""Train and test fold by fold, keeping each finished fold so that a killed run can go on."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from semgnet.data.cache import Cache, Entry, source_version
from semgnet.data.cohort import Cohort
from semgnet.evaluation.controls import control_probabilities
from semgnet.evaluation.folds import Fold, fold_of_people
from semgnet.evaluation.splits import Split
from semgnet.evaluation.testing import FoldResult, Scorer, score_fold
from semgnet.models.backbones import BACKBONES
from semgnet.models.classifier import Classifier
from semgnet.models.fitting import Recipe, SharedNetwork, fit_classifier, torch_scope
from semgnet.models.heads import HEADS
from semgnet.models.training import Losses

_FIRST_COLUMNS = [
    *("subject", "recording", "fold", "start_s", "end_s", "truth", "probability", "label"),
]


@dataclass(frozen=True)
class Outcome:
    """The folds' results as `summarise` takes them."""

    predictions: pd.DataFrame
    muscles: pd.DataFrame
    reliance: pd.DataFrame
    losses: dict[int, Losses]


@dataclass(frozen=True)
class CrossValidation:
    """One recipe on one cohort.

    Attributes:
        cache: Where networks are shared with runs that differ only in their head.
        finished: Where this run's finished folds are kept.
        logs: Where Lightning's loggers write.
    """

    cohort: Cohort
    recipe: Recipe
    cache: Cache
    finished: Cache
    logs: Path

    def fit(self, fold: Fold) -> tuple[Classifier, Losses]:
        """Fit on the fold's training and validation windows. Its test windows are not touched."""
        trendless = self.recipe.trainer.trendless_share > 0
        return fit_classifier(
            self.cohort.examples(fold.train, trendless=trendless),
            self.cohort.examples(fold.validation, trendless=trendless),
            self.recipe,
            shared=SharedNetwork(self.cache, self._network_key(fold)),
            log_folder=self.logs / f"fold-{fold.split.fold}",
        )

    def test(self, fold: Fold, classifier: Classifier, losses: Losses) -> FoldResult:
        """Score the fold's test windows."""
        with torch_scope(self.recipe.trainer.threads, self.recipe.seed):
            scorer = classifier.probabilities
            return score_fold(scorer, self.cohort, fold.test, self.recipe.seed, losses)

    def run(
        self, folds: Sequence[Fold], progress: Callable[[int, int], None] | None = None
    ) -> list[FoldResult]:
        """Fit and test every fold that is not yet finished."""
        results: list[FoldResult] = []
        for fold in folds:
            if progress:
                progress(len(results), len(folds))
            results.append(self._finish(fold))
        if progress:
            progress(len(results), len(folds))
        return results

    def _finish(self, fold: Fold) -> FoldResult:
        def compute() -> Entry:
            return self.test(fold, *self.fit(fold)).to_entry()

        head = self.recipe.model.head
        key = (self._network_key(fold), asdict(head), source_version(HEADS.maker(head.name)))
        return FoldResult.from_entry(self.finished.fetch("folds", key, compute))

    def _network_key(self, fold: Fold) -> Any:
        model, init = self.recipe.model, self.recipe.init
        return (
            self.cohort.key,
            [mask.nonzero()[0] for mask in (fold.train, fold.validation)],
            [asdict(part) for part in (model.backbone, model.network, self.recipe.trainer)],
            source_version(BACKBONES.maker(model.backbone.name)),
            self.recipe.seed,
            init and [value.numpy() for value in init.network.state_dict().values()],
        )


def score_saved_model(scorer: Scorer, cohort: Cohort, seed: int) -> Outcome:
    """Score everybody. The controls have no saved form, so they learn from the other people."""
    people = sorted(set(cohort.windows["subject"]))
    splits = [Split(0, tuple(p for p in people if p != one), (), (one,)) for one in people]
    folds = [fold_of_people(split, cohort.windows) for split in splits]
    return gather(cohort, folds, [score_fold(scorer, cohort, f.test, seed, {}) for f in folds])


def gather(cohort: Cohort, folds: Sequence[Fold], results: Sequence[FoldResult]) -> Outcome:
    """Join the folds' results, and score the controls on the same folds."""
    tables, losses = [], {}
    for fold, result in zip(folds, results, strict=True):
        test, known = cohort.windows[fold.test], cohort.windows[fold.train | fold.validation]
        parts = [test, result.scores]
        if known["truth"].nunique() == 2:
            parts.append(control_probabilities(known, test))
        tables.append(pd.concat(parts, axis=1).assign(fold=fold.split.fold))
        if result.losses:
            losses[fold.split.fold] = result.losses
    table = pd.concat(tables).sort_index()
    table["label"] = (table["probability"] >= 0.5).astype(int)
    muscles = pd.concat([result.muscles for result in results], ignore_index=True)
    return Outcome(
        table[_FIRST_COLUMNS + [name for name in table if name not in _FIRST_COLUMNS]],
        muscles,
        pd.concat([result.reliance for result in results], ignore_index=True),
        losses,
    )
