"""Apply a model to a fold's test windows, to their controls, and to permuted copies of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from semgnet._common.cache import Cached
from semgnet.data._cohort import Cohort, MappedTrial
from semgnet.data._examples import Examples
from semgnet.pipeline import Scorer, map_recording, pool_muscles, score_maps

# Permuting costs one pass per feature; a sample of each person's examples keeps that short.
_RELIANCE_EXAMPLES = 400


@dataclass(frozen=True)
class FoldResult:
    """What one fold found.

    Attributes:
        scores: The probabilities of the test windows, indexed as in the cohort's table.
        muscles: `subject`, `muscle`, `truth` and `probability` of each muscle's own windows.
        reliance: `subject`, `feature`, and the `drop` in balanced accuracy when it is permuted.
    """

    scores: pd.DataFrame
    muscles: pd.DataFrame
    reliance: pd.DataFrame
    losses: dict[str, list[float]]

    def to_entry(self) -> Cached:
        """As plain values, which come back exactly."""
        tables = {name: getattr(self, name) for name in ("scores", "muscles", "reliance")}
        facts: dict[str, Any] = {name: table.to_dict("split") for name, table in tables.items()}
        return Cached({}, {"tables": facts, "losses": self.losses})

    @classmethod
    def from_entry(cls, entry: Cached) -> "FoldResult":
        """The reverse of `to_entry`."""
        tables = {name: pd.DataFrame(**parts) for name, parts in entry.facts["tables"].items()}
        return cls(**tables, losses=entry.facts["losses"])


def score_fold(
    scorer: Scorer,
    cohort: Cohort,
    test: NDArray[np.bool_],
    seed: int,
    losses: dict[str, list[float]],
) -> FoldResult:
    """Score the `test` windows with `scorer`, which maps examples to probabilities."""
    scores, muscles = [], []
    for mapped in cohort.trials_in(test):
        chosen = test[mapped.rows]
        windows = cohort.windows[mapped.rows][chosen]
        assert mapped.steady
        maps, steady = mapped.maps, map_recording(mapped.steady, cohort.pipeline)
        signals = {
            "": (maps.values, maps.quality),
            "steady_": (steady.values, steady.quality),
            "trendless_": (maps.trendless, maps.marked),
        }
        each = {
            name: score_maps(scorer, own[0][chosen], cohort.pipeline)
            for name, own in signals.items()
        }
        pooled = {
            f"{name}probability": pool_muscles(each[name], quality[chosen])
            for name, (_, quality) in signals.items()
        }
        scores.append(pd.DataFrame(pooled, index=windows.index))
        if cohort.pipeline.channels == "separate":
            for muscle, own in zip(mapped.trial.span.muscles, each[""].T, strict=True):
                muscles.append(windows[["subject", "truth"]].assign(muscle=muscle, probability=own))
    return FoldResult(
        pd.concat(scores),
        pd.concat(muscles) if muscles else pd.DataFrame(),
        _reliance(scorer, cohort, test, seed),
        losses,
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
    owners = np.array(
        features.plain_names + np.repeat(features.mode_names, features.modes).tolist()
    )
    masks = {name: owners == name for name in features.names}
    if cohort.pipeline.channels == "joint":
        muscles = np.array(mapped.trial.span.muscles)[:, None, None]
        masks |= {f"muscle {name}": muscles == name for name in mapped.trial.span.muscles}
    return masks
