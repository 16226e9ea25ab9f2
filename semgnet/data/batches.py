"""The torch Dataset and Lightning DataModule over feature maps."""

import lightning
import torch
from torch import Tensor
from torch.utils.data import BatchSampler, DataLoader, Dataset, WeightedRandomSampler

from semgnet.data.examples import Examples
from semgnet.recording import FloatArray

_VALIDATION_BATCH = 1024


class MapDataset(Dataset):
    """`(map, truth, weight)` by index. A list of indices gives a whole batch in one step."""

    def __init__(self, examples: Examples, weights: FloatArray | None = None) -> None:
        self.maps = torch.from_numpy(examples.maps)
        self.truth = torch.from_numpy(examples.truth)
        self.weights = torch.ones(len(examples)) if weights is None else torch.tensor(weights)

    def __len__(self) -> int:
        return len(self.truth)

    def __getitem__(self, index: int | list[int]) -> tuple[Tensor, Tensor, Tensor]:
        return self.maps[index], self.truth[index], self.weights[index].float()


class MapDataModule(lightning.LightningDataModule):
    """Epochs of `epoch_size` examples drawn with both classes and all people equally likely.

    The maps are in memory, so there are no loader processes to clash with a sweep's.
    """

    def __init__(
        self,
        train: Examples,
        validation: Examples,
        *,
        batch_size: int,
        epoch_size: int,
        trendless_share: float,
        seed: int,
    ) -> None:
        super().__init__()
        self._train = MapDataset(train)
        self._validation = MapDataset(*validation.draw(epoch_size, trendless_share, seed))
        draws = WeightedRandomSampler(
            train.weights(trendless_share).tolist(),
            epoch_size,
            generator=torch.Generator().manual_seed(seed),
        )
        self._batches = BatchSampler(draws, batch_size, drop_last=False)

    def train_dataloader(self) -> DataLoader:
        return DataLoader(self._train, sampler=self._batches, batch_size=None)

    def val_dataloader(self) -> DataLoader:
        batches = BatchSampler(range(len(self._validation)), _VALIDATION_BATCH, drop_last=False)
        return DataLoader(self._validation, sampler=batches, batch_size=None)
