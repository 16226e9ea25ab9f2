"""Train and test fold by fold, keeping each finished fold so that a killed run can go on."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from semgnet._common.cache import Cache, Cached
from semgnet._common.parallel import Progress, tracked
from semgnet.data._cohort import Cohort
from semgnet.evaluation._controls import control_probabilities
from semgnet.evaluation._fold_scoring import FoldResult, score_fold
from semgnet.evaluation.splits import Fold, Split, fold_of_people
from semgnet.models._backbones import BACKBONES
from semgnet.models._classifier import Classifier
from semgnet.models._fitting import Recipe, SharedNetwork, fit_classifier, torch_scope
from semgnet.models._heads import HEADS
from semgnet.models._training import Losses
from semgnet.pipeline import Scorer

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
        finished: Where this run's finished folds are kept, if anywhere.
        logs: Where Lightning's loggers write.
    """

    cohort: Cohort
    recipe: Recipe
    cache: Cache
    finished: Cache | None
    logs: Path | None

    def fit(self, fold: Fold) -> tuple[Classifier, Losses]:
        """Fit on the fold's training and validation windows. Its test windows are not touched."""
        trendless = self.recipe.trainer.trendless_share > 0
        return fit_classifier(
            self.cohort.examples(fold.train, trendless=trendless),
            self.cohort.examples(fold.validation, trendless=trendless),
            self.recipe,
            shared=SharedNetwork(self.cache, self._network_key(fold)),
            log_folder=self.logs and self.logs / f"fold-{fold.split.fold}",
        )

    def test(self, fold: Fold, classifier: Classifier, losses: Losses) -> FoldResult:
        """Score the fold's test windows."""
        with torch_scope(self.recipe.trainer.threads, self.recipe.seed):
            scorer = classifier.probabilities
            return score_fold(scorer, self.cohort, fold.test, self.recipe.seed, losses)

    def run(self, folds: Sequence[Fold], progress: Progress | None = None) -> list[FoldResult]:
        """Fit and test every fold that is not yet finished."""
        return [self._finish(fold) for fold in tracked(folds, progress)]

    def _finish(self, fold: Fold) -> FoldResult:
        def compute() -> Cached:
            return self.test(fold, *self.fit(fold)).to_entry()

        head = self.recipe.model.head
        key = (self._network_key(fold), asdict(head), HEADS.version(head.name))
        return FoldResult.from_entry(
            self.finished.fetch("folds", key, compute) if self.finished else compute()
        )

    def _network_key(self, fold: Fold) -> Any:
        model, init = self.recipe.model, self.recipe.init
        return (
            self.cohort.key,
            [mask.nonzero()[0] for mask in (fold.train, fold.validation)],
            [asdict(part) for part in (model.backbone, model.network, self.recipe.trainer)],
            BACKBONES.version(model.backbone.name),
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
