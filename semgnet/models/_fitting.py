"""Fit a whole classifier: the network, then the head, then the calibration."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import optimize, special

from semgnet._common.cache import Cache, Cached
from semgnet.data import Examples
from semgnet.errors import InputError
from semgnet.models._classifier import Classifier, Losses, averaging_matrix, in_batches
from semgnet.models._guard import Guard, can_guard
from semgnet.models._guard_trial import GuardTrial, try_guard
from semgnet.models._heads import Embedded
from semgnet.models._settings import ModelSettings, TrainerSettings
from semgnet.recording import FloatArray

# The limits keep a few cleanly separated validation people from claiming certainty.
_LOG_SLOPE_LIMITS = (-4.0, 2.5)
# A guarded score is -1 without compression, and the probability should then be low.
_GUARDED_LOG_SLOPE_LIMITS = (0.8, 2.0)
_BALANCING_EXAMPLES = 1000
# A small study's examples weigh this much in all. Otherwise an SVM's C would be too small for it,
# and the SVM would give one answer to everything.
_LEAST_TOTAL_WEIGHT = 2000


@dataclass(frozen=True)
class Recipe:
    """How to fit: the model, the trainer, the seed, a classifier to fine-tune, and the columns."""

    model: ModelSettings = field(default_factory=ModelSettings)
    trainer: TrainerSettings = field(default_factory=TrainerSettings)
    seed: int = 0
    init: Classifier | None = None
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class SharedNetwork:
    """Where runs that differ only in their head keep a trained network; `key` names its making."""

    cache: Cache
    key: Any


@dataclass(frozen=True)
class Fitted:
    """A calibrated classifier, and its loss curves, which are empty without a network.

    Where a guard was wanted and possible, `guard` is that guard and `trial` says how it did,
    whether or not the classifier kept it.
    """

    classifier: Classifier
    losses: Losses = field(default_factory=dict)
    guard: Guard | None = None
    trial: GuardTrial | None = None

    def guard_alone(self, maps: NDArray[np.float32]) -> FloatArray:
        """The probabilities that the guard gives without the network and head."""
        assert self.guard
        return special.expit(float(self.classifier.slope) * in_batches(self.guard.alone, maps))


def fit_classifier(
    train: Examples,
    validation: Examples,
    recipe: Recipe,
    *,
    shared: SharedNetwork | None = None,
    log_folder: Path | None = None,
) -> Fitted:
    """Fit the guard, the network, the head and the calibration.

    The validation people stop the network's training and calibrate the head's scores. With
    `trainer.refit_head`, the head then learns from them too.
    """
    if set(train.truth[~train.trendless]) != {0, 1} or not len(validation):
        raise InputError(
            "Training needs usable windows of both classes, and at least one to validate on. "
            "Check the onsets and `semgnet inspect STUDY`."
        )
    with torch_scope(recipe.trainer.threads, recipe.seed):
        planes, history, columns = train.maps.shape[1:]
        known = Examples.join([train, validation]) if recipe.trainer.refit_head else train
        guard, trial = _fit_guard(known, recipe)
        guarded = bool(trial and (recipe.model.network.guard is True or trial.explains))
        settings = replace(recipe.model, network=replace(recipe.model.network, guard=guarded))
        classifier, unseen = Classifier(settings, (planes, history, columns)), validation
        if guard and guarded:
            classifier.guard = guard
            train, validation = guard.viewed(train), guard.viewed(validation)
        if recipe.init is None:
            classifier.network.learn_scaling(train.maps[~train.trendless, :, -1:])
        else:
            classifier.network.load_state_dict(recipe.init.network.state_dict())
        losses = _fit_network(classifier, train, validation, recipe, shared, log_folder)
        # Whether or not the network came from the cache, the head starts from the same state.
        torch.manual_seed(recipe.seed)
        sample = train.draw(_BALANCING_EXAMPLES, recipe.trainer.trendless_share, recipe.seed)[0]
        classifier.network.balance_shortcut(torch.from_numpy(sample.maps))
        classifier.head.fit(_embed(classifier, train, recipe), recipe.seed)
        _calibrate(classifier.eval(), unseen, recipe)
        if recipe.trainer.refit_head:
            everybody = Examples.join([train, validation])
            classifier.head.refit(_embed(classifier, everybody, recipe), recipe.seed)
    return Fitted(classifier.eval(), losses, guard, trial)


def _fit_guard(known: Examples, recipe: Recipe) -> tuple[Guard | None, GuardTrial | None]:
    network, share = recipe.model.network, recipe.trainer.trendless_share
    if not (network.guard and can_guard(recipe.columns)):
        return None, None
    guard = Guard(*known.maps.shape[2:])
    if recipe.init and recipe.init.guard:
        guard.load_state_dict(recipe.init.guard.state_dict())
    averaging = averaging_matrix(known.maps.shape[2], network.rows)
    guard.fit(known, recipe.columns, averaging, share)
    return guard, try_guard(guard, known, averaging, share)


def fit_on_everybody(train: Examples, validation: Examples, recipe: Recipe) -> Fitted:
    """For a study too small to spare people: the network learns from the validation people too.

    A first fit finds how many epochs to train for, and the calibration.
    """
    first = fit_classifier(train, validation, recipe)
    epochs = int(np.argmin(first.losses["validation"])) + 1 if first.losses else 1
    trainer = replace(recipe.trainer, max_epochs=epochs, fine_tune_epochs=epochs, refit_head=False)
    everybody = Examples.join([train, validation])
    # The calibration holds only for a model that is guarded, or not, as the first was.
    again = replace(recipe, model=first.classifier.settings, trainer=trainer)
    final = fit_classifier(everybody, everybody, again)
    final.classifier.slope.copy_(first.classifier.slope)
    return replace(final, trial=first.trial)


@contextmanager
def torch_scope(threads: int, seed: int) -> Iterator[None]:
    """Seed torch and fix its threads, on which its sums' rounding depends; then put both back."""
    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(before)


def _fit_network(
    classifier: Classifier,
    train: Examples,
    validation: Examples,
    recipe: Recipe,
    shared: SharedNetwork | None,
    log_folder: Path | None,
) -> Losses:
    network, trainer = classifier.network, recipe.trainer
    if not (classifier.head.uses_dense_layers or network.has_learning_backbone):
        return {}

    def compute() -> Cached:
        torch.manual_seed(recipe.seed)
        epochs = trainer.max_epochs if recipe.init is None else trainer.fine_tune_epochs
        # Lightning takes seconds to import, and an SVM alone does not need it.
        from semgnet.models._training import train_network

        losses = train_network(
            network,
            train,
            validation,
            trainer,
            epochs=epochs,
            seed=recipe.seed,
            log_folder=log_folder,
        )
        return Cached({name: value.numpy() for name, value in network.state_dict().items()}, losses)

    # A logger is there to watch the training, so then it has to happen.
    if shared is None or trainer.logger != "none":
        return compute().facts
    entry = shared.cache.fetch("networks", shared.key, compute)
    network.load_state_dict({name: torch.tensor(value) for name, value in entry.arrays.items()})
    return entry.facts


def _embed(classifier: Classifier, examples: Examples, recipe: Recipe) -> Embedded:
    network, trainer = classifier.network, recipe.trainer
    drawn, weights = examples.draw(trainer.head_examples, trainer.trendless_share, recipe.seed)
    vectors = in_batches(lambda maps: network(network.jitter(maps, trainer.jitter))[0], drawn.maps)
    weights *= max(1.0, _LEAST_TOTAL_WEIGHT / len(weights))
    return Embedded(vectors, drawn.truth, drawn.person, weights)


def _calibrate(classifier: Classifier, validation: Examples, recipe: Recipe) -> None:
    """Fit the slope of a sigmoid through the head's own boundary.

    An intercept too would move the boundary to suit the two or so validation people.
    """
    drawn, weights = validation.draw(recipe.trainer.head_examples, 0.0, recipe.seed)
    margins = in_batches(classifier.score, drawn.maps) * (2 * drawn.truth - 1)
    best = optimize.minimize_scalar(
        lambda log_slope: weights @ np.logaddexp(0, -np.exp(log_slope) * margins),
        bounds=_GUARDED_LOG_SLOPE_LIMITS if classifier.guard else _LOG_SLOPE_LIMITS,
        method="bounded",
    )
    classifier.slope.fill_(float(np.exp(best.x)))
