"""The whole model as one torch module: scaling, backbone, head and calibration."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from semgnet.models.backbones import BACKBONES, Shape
from semgnet.models.heads import HEADS
from semgnet.models.network import Network, NetworkSettings
from semgnet.models.registry import PartSettings
from semgnet.recording import FloatArray

_BATCH = 512


@dataclass(frozen=True)
class ModelSettings:
    """What a Classifier is rebuilt from."""

    backbone: PartSettings = field(default_factory=lambda: PartSettings("cnn"))
    head: PartSettings = field(default_factory=lambda: PartSettings("svm"))
    network: NetworkSettings = field(default_factory=NetworkSettings)

    @property
    def title(self) -> str:
        """The classifier's usual name, such as CNN-SVM."""
        backbone, head = self.backbone.name, self.head.name
        if head == "softmax":
            return "MLP" if backbone == "none" else backbone.upper()
        return (head if backbone == "none" else f"{backbone}-{head}").upper().replace("_", "-")


class Classifier(nn.Module):
    """Maps `(batch, *shape)` to probabilities `(batch,)`; `shape` is planes, history, columns.

    `settings` has every option spelled out, so that it rebuilds the same model in any version.
    """

    slope: Tensor

    def __init__(self, settings: ModelSettings, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        self.settings = ModelSettings(
            PartSettings(settings.backbone.name, BACKBONES.options(settings.backbone)),
            PartSettings(settings.head.name, HEADS.options(settings.head)),
            settings.network,
        )
        self.network = Network(settings.backbone, settings.network, shape)
        self.head = HEADS.build(settings.head)
        self.register_buffer("slope", torch.ones(1))
        self.eval()

    def score(self, maps: Tensor) -> Tensor:
        """The head's uncalibrated scores `(batch,)`, positive for fatigue."""
        vectors, logits = self.network(maps)
        return self.head(vectors, (logits[:, 1] - logits[:, 0]).mean(dim=1)).float()

    def forward(self, maps: Tensor) -> Tensor:
        return torch.sigmoid(self.slope * self.score(maps))

    def probabilities(self, maps: NDArray[np.float32]) -> FloatArray:
        """`forward` for any number of maps in a NumPy array."""
        return in_batches(self, maps)

    def restore(self, state: Mapping[str, Tensor]) -> None:
        """Load a `state_dict`, letting the head's buffers take the shapes that they learned."""
        for name, buffer in self.head.named_buffers(prefix="head"):
            if name in state:
                buffer.data = torch.empty_like(state[name])
        self.load_state_dict(state)


def in_batches(function: Callable[[Tensor], Tensor], maps: NDArray[np.float32]) -> FloatArray:
    """Apply `function` to `maps` a batch at a time, without gradients."""
    with torch.no_grad():
        parts = [
            function(torch.tensor(maps[first : first + _BATCH], dtype=torch.float32)).numpy()
            for first in range(0, len(maps), _BATCH)
        ]
    return np.concatenate(parts).astype(np.float64) if parts else np.empty(0)
