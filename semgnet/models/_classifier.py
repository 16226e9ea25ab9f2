"""The whole model as one torch module: scaling, backbone, dense layers, head and calibration."""

from collections.abc import Callable, Mapping

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from semgnet._common.registry import PartSettings
from semgnet.models._backbones import BACKBONES, Shape
from semgnet.models._guard import Guard
from semgnet.models._heads import HEADS
from semgnet.models._settings import ModelSettings, NetworkSettings
from semgnet.recording import FloatArray

# The loss of each epoch, for "train" and "validation".
Losses = dict[str, list[float]]
# An artefact can put a feature hundreds of deviations out; no model has learned what that means.
_FARTHEST_DEVIATIONS = 6.0


def averaging_matrix(history: int, rows: int | None) -> Tensor:
    """`(rows, history)`: the newest window alone, then ever longer stretches of older ones."""
    if rows is None or rows >= history:
        return torch.eye(history)
    reach = np.maximum(np.geomspace(1, history, rows).round(), np.arange(1, rows + 1))
    stretch = np.searchsorted(reach, np.arange(history, 0, -1))
    member = stretch == np.arange(rows)[::-1, None]
    return torch.tensor(member / member.sum(axis=1, keepdims=True), dtype=torch.float32)


class Network(nn.Module):
    """Scales a map and condenses its rows, then runs each member: a backbone with dense layers."""

    centre: Tensor
    spread: Tensor
    averaging: Tensor
    shortcut_gain: Tensor

    def __init__(self, backbone: PartSettings, settings: NetworkSettings, shape: Shape) -> None:
        super().__init__()
        planes, history, columns = shape
        self.register_buffer("centre", torch.zeros(planes, 1, columns))
        self.register_buffer("spread", torch.ones(planes, 1, columns))
        self.register_buffer("averaging", averaging_matrix(history, settings.rows))
        self.register_buffer("shortcut_gain", torch.ones(1))
        condensed = (planes, len(self.averaging), columns)
        self.backbones = nn.ModuleList(
            BACKBONES.build(backbone, condensed) for _ in range(settings.members)
        )
        self.eval()
        width = self.backbones[0](torch.zeros(1, *condensed)).shape[1]
        self.dense = nn.ModuleList(
            nn.Sequential(
                nn.Dropout(settings.dropout),
                nn.Linear(width, settings.hidden),
                nn.ReLU(),
                nn.Linear(settings.hidden, 2),
            )
            for _ in self.backbones
        )
        self._shortcut = settings.shortcut if self.has_learning_backbone else 0.0
        # A plugin's backbone keeps the weights that it was built with, which may be pretrained.
        for layer in (self.dense if BACKBONES.version(backbone.name) else self).modules():
            if isinstance(layer, nn.Linear | nn.Conv1d | nn.Conv2d):
                nn.init.xavier_uniform_(layer.weight)
                if layer.bias is not None:
                    nn.init.zeros_(layer.bias)

    @property
    def has_learning_backbone(self) -> bool:
        """Whether training changes the vectors."""
        return bool(list(self.backbones.parameters()))

    def learn_scaling(self, maps: NDArray[np.float32]) -> None:
        """Standardise each column by the windows of `(examples, planes, history, columns)`."""
        windows = maps[:, :, -1:].astype(np.float64)
        spread = windows.std(axis=0)
        self.centre.copy_(torch.from_numpy(windows.mean(axis=0)))
        self.spread.copy_(torch.from_numpy(np.where(spread > 0, spread, 1.0)))

    @torch.no_grad()
    def balance_shortcut(self, maps: Tensor) -> None:
        """Make the shortcut's spread over `maps` `shortcut` times that of the trained backbones."""
        condensed = self._condense(maps)
        learned = torch.cat([backbone(condensed) for backbone in self.backbones], dim=1)
        of_learned, of_map = (float(x.flatten(1).var(dim=0).sum()) for x in (learned, condensed))
        if of_learned > 0 and of_map > 0:
            self.shortcut_gain.fill_(self._shortcut * (of_learned / of_map) ** 0.5)

    def jitter(self, maps: Tensor, deviations: float) -> Tensor:
        """Shift each column of each map at random, as a slightly different baseline would."""
        return maps + deviations * self.spread * torch.randn_like(maps[:, :, :1])

    def forward(self, maps: Tensor) -> tuple[Tensor, Tensor]:
        """Vectors for the head `(batch, width)`, and logits `(batch, 2, members)`."""
        condensed = self._condense(maps)
        vectors = [backbone(condensed) for backbone in self.backbones]
        logits = [dense(vector) for dense, vector in zip(self.dense, vectors, strict=True)]
        if self._shortcut:
            vectors.append(self.shortcut_gain * condensed.flatten(1))
        return torch.cat(vectors, dim=1), torch.stack(logits, dim=2)

    def _condense(self, maps: Tensor) -> Tensor:
        scaled = (maps - self.centre) / self.spread
        return self.averaging @ scaled.clamp(-_FARTHEST_DEVIATIONS, _FARTHEST_DEVIATIONS)


_BATCH = 512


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
        self.guard = Guard(*shape[1:]) if settings.network.guard is True else None
        self.register_buffer("slope", torch.ones(1))
        self.eval()

    def score(self, maps: Tensor) -> Tensor:
        """Uncalibrated scores `(batch,)`, positive for fatigue."""
        vectors, logits = self.network(self.guard.view(maps) if self.guard else maps)
        opinion = self.head(vectors, (logits[:, 1] - logits[:, 0]).mean(dim=1)).float()
        return self.guard(maps, opinion) if self.guard else opinion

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
