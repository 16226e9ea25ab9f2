"""Train and score fold by fold, keeping each finished fold so that a killed run can go on."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from semgnet._common.cache import Cache, Cached
from semgnet._common.parallel import Progress, tracked
from semgnet.data import Cohort, Examples
from semgnet.evaluation._folds import Fold
from semgnet.evaluation._scoring import FoldResult, score_fold
from semgnet.models import (
    BACKBONES,
    HEADS,
    Fitted,
    Recipe,
    SharedNetwork,
    fit_classifier,
    fit_on_everybody,
    torch_scope,
)


@dataclass(frozen=True)
class CrossValidation:
    """One recipe on one cohort.

    Attributes:
        cache: Where networks are shared with runs that differ only in their head.
        finished: Where this run's finished folds are kept, if anywhere.
        logs: Where Lightning's loggers write.
        untired: Recordings that every fold scores, and none learns from.
    """

    cohort: Cohort
    recipe: Recipe
    cache: Cache
    finished: Cache | None
    logs: Path | None
    untired: Cohort | None = None

    def fit(self, fold: Fold) -> Fitted:
        """Fit on the fold's training and validation windows. Its test windows are not touched."""
        return fit_classifier(
            *self._material(fold),
            shared=SharedNetwork(self.cache, self._network_key(fold)),
            log_folder=self.logs and self.logs / f"fold-{fold.split.fold}",
        )

    def fit_on_everybody(self, fold: Fold) -> Fitted:
        """Like `fit`, but the network learns from the validation windows too."""
        return fit_on_everybody(*self._material(fold))

    def _material(self, fold: Fold) -> tuple[Examples, Examples, Recipe]:
        trendless = self.recipe.trainer.trendless_share > 0
        train, validation = (
            self.cohort.examples(part, trendless=trendless)
            for part in (fold.train, fold.validation)
        )
        return (
            train,
            validation,
            replace(self.recipe, columns=self.cohort.pipeline.relative_columns),
        )

    def test(self, fold: Fold, fitted: Fitted) -> FoldResult:
        """Score the fold's test windows."""
        with torch_scope(self.recipe.trainer.threads, self.recipe.seed):
            scorer, seed = fitted.classifier.probabilities, self.recipe.seed
            return score_fold(scorer, self.cohort, fold.test, seed, fitted, self.untired)

    def run(self, folds: Sequence[Fold], progress: Progress | None = None) -> list[FoldResult]:
        """Fit and test every fold that is not yet finished."""
        return [self._finish(fold) for fold in tracked(folds, progress)]

    def _finish(self, fold: Fold) -> FoldResult:
        def compute() -> Cached:
            return self.test(fold, self.fit(fold)).to_entry()

        head, untired = self.recipe.model.head, self.untired and self.untired.key
        key = (self._network_key(fold), asdict(head), HEADS.version(head.name), untired)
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
