"""Train your own LightningModule on semgnet's batches, which are balanced and split by person."""

from pathlib import Path

import lightning
import torch

import semgnet

if not Path("study").exists():
    semgnet.simulate.write_cohort("study", people=4, stage_s=25)


class Linear(lightning.LightningModule):
    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.network = torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(inputs, 2))

    def training_step(self, batch: list[torch.Tensor]) -> torch.Tensor:
        return torch.nn.functional.cross_entropy(self.network(batch[0]), batch[1])

    def validation_step(self, batch: list[torch.Tensor]) -> None:
        self.log("accuracy", (self.network(batch[0]).argmax(dim=1) == batch[1]).float().mean())

    test_step = validation_step

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.Adam(self.parameters(), lr=0.01)


data = semgnet.FatigueDataModule("study", features="wang2020")
module = Linear(data.train[0][0].numel())
trainer = lightning.Trainer(max_epochs=3, logger=False, enable_checkpointing=False)
trainer.fit(module, datamodule=data)
trainer.test(module, datamodule=data)
