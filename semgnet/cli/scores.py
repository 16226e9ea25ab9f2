"""The short table that ends a training or evaluation run."""

from collections.abc import Mapping
from typing import Any

from semgnet.cli.console import print_table, say

_COLUMNS = {"accuracy": "Acc.", "sensitivity": "Sens.", "specificity": "Spec.", "roc_auc": "AUC"}


def print_scores(metrics: Mapping[str, Any]) -> None:
    """Print the model's scores beside the controls', and what the comparison means."""
    from semgnet.evaluation import verdict as words

    methods = {words.marked(metrics["name"], metrics): metrics}
    for key, name in words.CONTROLS.items():
        if key in metrics["controls"]:
            methods[name] = metrics["controls"][key]
    rows = [
        [
            name,
            words.format_score(scores["balanced_accuracy"]),
            words.format_interval(scores.get("intervals", {}).get("balanced_accuracy"), ".2f"),
            *(words.format_score(scores.get(key), ".2f") for key in _COLUMNS),
        ]
        for name, scores in methods.items()
    ]
    say(f"\n{words.describe_run(metrics)}; scores are means over people")
    print_table(["", "Balanced acc.", "95% interval", *_COLUMNS.values()], rows)
    say("")
    for line in (*metrics["verdict"], *metrics.get("notes", ()), *words.cautions(metrics)):
        say(line)
    if count := len(metrics["warnings"]):
        say(f"The report lists {count} warning{'s' * (count != 1)} about the data.")
