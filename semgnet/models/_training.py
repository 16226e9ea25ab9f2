"""Train a network with Lightning, stopping early on the validation people's loss."""

import copy
import logging
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.fabric.plugins.environments import LightningEnvironment
from lightning.pytorch.callbacks import EarlyStopping
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger
from torch import Tensor, nn

from semgnet.data import VALIDATION_BATCH, Examples, data_module
from semgnet.models._classifier import Losses, Network
from semgnet.models._settings import TrainerSettings

_OPTIMIZERS = {"adadelta": torch.optim.Adadelta, "adam": torch.optim.AdamW}


class NetworkModule(lightning.LightningModule):
    """Cross-entropy for each member. Keeps the loss curves and the best epoch's weights."""

    def __init__(
        self, network: Network, settings: TrainerSettings, validation_weights: Tensor
    ) -> None:
        super().__init__()
        self._weights = validation_weights.split(VALIDATION_BATCH)
        self.network, self.settings = network, settings
        self.losses: Losses = {"train": [], "validation": []}
        self.best_state = copy.deepcopy(network.state_dict())

    def training_step(self, batch: tuple[Tensor, Tensor]) -> Tensor:
        maps, truth = batch
        maps = self.network.jitter(maps, self.settings.jitter)
        # Summed over members, so that each learns as it would alone.
        return self._loss("train_loss", maps, truth, 1.0) * len(self.network.dense)

    def validation_step(self, batch: tuple[Tensor, Tensor], index: int) -> None:
        self._loss("validation_loss", *batch, self._weights[index].to(self.device))

    def on_train_epoch_end(self) -> None:
        for part, curve in self.losses.items():
            curve.append(float(self.trainer.callback_metrics[f"{part}_loss"]))
        if self.losses["validation"][-1] <= min(self.losses["validation"]):
            self.best_state = copy.deepcopy(self.network.state_dict())

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return _OPTIMIZERS[self.settings.optimizer](
            self.parameters(),
            lr=self.settings.learning_rate,
            weight_decay=self.settings.weight_decay,
        )

    def _loss(self, name: str, maps: Tensor, truth: Tensor, weights: Tensor | float) -> Tensor:
        logits = self.network(maps)[1]
        targets = truth[:, None].expand(-1, logits.shape[2])
        each = nn.functional.cross_entropy(logits, targets, reduction="none").mean(dim=1)
        loss = (each * weights).mean()
        self.log(name, loss, on_step=False, on_epoch=True, batch_size=len(truth))
        return loss


def train_network(
    network: Network,
    train: Examples,
    validation: Examples,
    settings: TrainerSettings,
    *,
    epochs: int,
    seed: int,
    log_folder: Path | None = None,
) -> Losses:
    """Train `network` in place and leave it at its best epoch, on the CPU."""
    drawn, weights = validation.draw(settings.epoch_size, settings.trendless_share, seed)
    data = data_module(
        train, drawn, settings.batch_size, settings.epoch_size, settings.trendless_share, seed
    )
    module = NetworkModule(network.train(), settings, torch.tensor(weights).float())
    on_interrupt = signal.getsignal(signal.SIGINT)
    with _quiet_lightning():
        trainer = lightning.Trainer(
            accelerator=settings.accelerator,
            devices=1,
            # A sweep's job is one process; without this, Lightning takes it for a rank of Slurm.
            plugins=[LightningEnvironment()],
            max_epochs=epochs,
            callbacks=[EarlyStopping("validation_loss", patience=settings.patience)],
            logger=_logger(settings.logger, log_folder),
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            num_sanity_val_steps=0,
        )
        try:
            trainer.fit(module, datamodule=data)
        except SystemExit as stop:
            # Lightning ends with status 1 on Ctrl-C, and with 0 on SIGTERM, as from Slurm.
            if isinstance(stop.__context__, KeyboardInterrupt):
                signal.signal(signal.SIGINT, on_interrupt or signal.SIG_DFL)
                raise KeyboardInterrupt from None
            if not trainer.received_sigterm:
                raise
        if trainer.received_sigterm:
            raise SystemExit(128 + signal.SIGTERM)
    network.load_state_dict(module.best_state)
    network.cpu().eval()
    return module.losses


def _logger(name: str, folder: Path | None) -> Logger | bool:
    if name == "none" or folder is None:
        return False
    kind: Any = CSVLogger if name == "csv" else TensorBoardLogger
    return kind(folder.parent, name=folder.name)


@contextmanager
def _quiet_lightning() -> Iterator[None]:
    """Hold back Lightning's banners and tips, which would repeat for every fold."""
    logger = logging.getLogger("lightning.pytorch")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="lightning")
            yield
    finally:
        logger.setLevel(level)
