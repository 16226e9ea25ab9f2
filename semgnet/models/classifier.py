"""The whole model as one torch module: scaling, backbone, head and calibration."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from semgnet.errors import InputError
from semgnet.models.backbones import BACKBONES, Shape
from semgnet.models.heads import HEADS
from semgnet.models.registry import PartSettings
from semgnet.recording import FloatArray

# An artefact can put a feature hundreds of deviations out; no model has learned what that means.
_FARTHEST_DEVIATIONS = 6.0
_BATCH = 512


@dataclass(frozen=True)
class NetworkSettings:
    """The two dense layers on a backbone, and how many such networks train side by side."""

    hidden: int = 32
    dropout: float = 0.2
    members: int = 1

    def __post_init__(self) -> None:
        if self.hidden < 1 or self.members < 1 or not 0 <= self.dropout < 1:
            raise InputError(
                f"network has hidden={self.hidden}, members={self.members} and "
                f"dropout={self.dropout}; give at least 1, at least 1, and a share under 1."
            )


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


class Network(nn.Module):
    """The scaling, and the members: each a backbone with its dense layers."""

    centre: Tensor
    spread: Tensor

    def __init__(self, backbone: PartSettings, settings: NetworkSettings, shape: Shape) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(shape[0], 1, shape[2]))
        self.register_buffer("spread", torch.ones(shape[0], 1, shape[2]))
        self.backbones = nn.ModuleList(
            BACKBONES.build(backbone, shape) for _ in range(settings.members)
        )
        self.eval()
        width = self.backbones[0](torch.zeros(1, *shape)).shape[1]
        self.dense = nn.ModuleList(
            nn.Sequential(
                nn.Dropout(settings.dropout),
                nn.Linear(width, settings.hidden),
                nn.ReLU(),
                nn.Linear(settings.hidden, 2),
            )
            for _ in self.backbones
        )
        for layer in self.modules():
            if isinstance(layer, nn.Linear | nn.Conv1d | nn.Conv2d):
                nn.init.xavier_uniform_(layer.weight)
                if layer.bias is not None:
                    nn.init.zeros_(layer.bias)

    def learn_scaling(self, maps: NDArray[np.float32]) -> None:
        """Standardise each column by the windows of `(examples, planes, history, columns)`."""
        windows = maps[:, :, -1:].astype(np.float64)
        spread = windows.std(axis=0)
        self.centre.copy_(torch.from_numpy(windows.mean(axis=0)))
        self.spread.copy_(torch.from_numpy(np.where(spread > 0, spread, 1.0)))

    def forward(self, maps: Tensor) -> tuple[Tensor, Tensor]:
        """The members' vectors side by side `(batch, width)`, and logits `(batch, 2, members)`."""
        scaled = ((maps - self.centre) / self.spread).clamp(
            -_FARTHEST_DEVIATIONS, _FARTHEST_DEVIATIONS
        )
        vectors = [backbone(scaled) for backbone in self.backbones]
        logits = [dense(vector) for dense, vector in zip(self.dense, vectors, strict=True)]
        return torch.cat(vectors, dim=1), torch.stack(logits, dim=2)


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
