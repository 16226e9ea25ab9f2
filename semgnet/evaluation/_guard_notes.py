"""What a run says about the guard: who decided, why, and at what cost."""

from collections.abc import Sequence

import numpy as np

from semgnet.evaluation._scoring import Outcome
from semgnet.labels import FATIGUED_FROM
from semgnet.models import GuardTrial


def run_title(name: str, guarded: Sequence[bool]) -> str:
    """The classifier's `name`, and whether its folds were guarded."""
    if not any(guarded):
        return name
    return f"{name}, guarded" + (
        "" if all(guarded) else f" in {sum(guarded)} of {len(guarded)} folds"
    )


def guard_notes(wanted: bool | str, outcome: Outcome) -> list[str]:
    """A note on `network.guard=wanted`, from the folds' results."""
    guarded, trials = outcome.guarded, outcome.trials
    load_alarms = (outcome.predictions["load_probability"] >= FATIGUED_FROM).mean()
    if not wanted:
        return []
    cost = f"it calls {load_alarms:.1%} of windows fatigued under simulated changes of load"
    if not trials:
        return [
            "network.guard needs a baseline and a frequency among the features, so this model "
            f"goes without it, and may take a change of load for fatigue: {cost}."
        ]
    trial = GuardTrial(*np.mean(trials, axis=0))
    if all(guarded) and (wanted == "auto" or trial.explains):
        return [
            f"The guard decides, as a slowing spectrum explains the labels: {trial}. The network "
            "and head only move its threshold."
        ]
    if all(guarded):
        return [
            f"network.guard=true makes the guard decide, but slowing does not explain these "
            f"labels: {trial}. With network.guard=auto the network and head would learn them."
        ]
    where = f" in {guarded.count(False)} of {len(guarded)} folds" if any(guarded) else ""
    return [
        f"The guard is off{where}, and the network and head decide alone, as slowing does not "
        f"explain the labels: {trial}. Such a model may take a change of load for fatigue: {cost}. "
        "Use it on this protocol only, or train with network.guard=true."
    ]
