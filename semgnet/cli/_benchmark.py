"""What `semgnet benchmark` prints, and the ranking that ends its sweep."""

from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from semgnet.cli._compare import compare, print_comparison
from semgnet.cli._console import plain_failures, say


def print_benchmark(metrics: dict[str, Any]) -> None:
    """Print the model's leading figures beside the controls'."""
    from semgnet.evaluation import by_itself

    say("")
    print_comparison(by_itself(metrics), {})
    for line in metrics["notes"]:
        say(line)


class RankSweep(Callback):
    """Hydra calls this once every job is done; conf/benchmark.yaml names it."""

    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        folder = Path(config.hydra.sweep.dir)
        # A sweep over `out` leaves its jobs elsewhere.
        if any(folder.glob("*/metrics.json")):
            say("")
            with plain_failures():
                compare([folder], out=folder, overwrite=True)
