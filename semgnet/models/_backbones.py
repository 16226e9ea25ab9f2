"""Networks that turn a feature map into a vector."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import torch
from torch import Tensor, nn

from semgnet._common.registry import Classes

Shape: TypeAlias = tuple[int, int, int]


class Backbone(nn.Module):
    """Maps `(batch, planes, rows, columns)`, scaled and oldest row first, to `(batch, width)`.

    A subclass is built as `Class(shape, **options)`: `shape` is `(planes, rows, columns)`, and
    the options are keyword-only.
    """


class LastWindow(Backbone):
    """No backbone: the features of the window to be classified."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()

    def forward(self, maps: Tensor) -> Tensor:
        return maps[:, :, -1].flatten(1)


class Cnn(Backbone):
    """Wang et al.'s network: stages of 5x5 convolution, ReLU and 2x2 pooling."""

    def __init__(
        self,
        shape: Shape,
        *,
        filters: Sequence[int] = (16, 8),
        kernel: int = 5,
        pooling: str = "max",
    ) -> None:
        super().__init__()
        pools = {"max": nn.MaxPool2d, "mean": nn.AvgPool2d}
        if pooling not in pools or kernel % 2 != 1 or min(filters) < 1:
            raise ValueError("use pooling max or mean, an odd kernel and at least one filter.")
        planes, rows, columns = shape
        layers: list[nn.Module] = []
        for count in filters:
            # An odd side gains a blank oldest row or first column, so pooling drops nothing.
            margin = kernel // 2
            padding = (margin + columns % 2, margin, margin + rows % 2, margin)
            layers += [nn.ZeroPad2d(padding), nn.Conv2d(planes, count, kernel), nn.ReLU()]
            layers.append(pools[pooling](2))
            planes, rows, columns = count, (rows + 1) // 2, (columns + 1) // 2
        self.stages = nn.Sequential(*layers)
        # Pooling is several times faster on a CPU in this layout.
        for layer in layers:
            if isinstance(layer, nn.Conv2d):
                layer.weight.data = layer.weight.data.to(memory_format=torch.channels_last)

    def forward(self, maps: Tensor) -> Tensor:
        return self.stages(maps).flatten(1)


class Tcn(Backbone):
    """Causal convolutions along time, with the features as channels and doubling dilations."""

    def __init__(self, shape: Shape, *, filters: int = 16, kernel: int = 3) -> None:
        super().__init__()
        if kernel < 2 or filters < 1:
            raise ValueError("use a kernel of at least 2 and at least one filter.")
        planes, history, columns = shape
        self.entry = nn.Conv1d(planes * columns, filters, 1)
        self.blocks = nn.ModuleList()
        reach, dilation = 1, 1
        while reach < history:
            back = (kernel - 1) * dilation
            convolution = nn.Conv1d(filters, filters, kernel, dilation=dilation)
            self.blocks.append(nn.Sequential(nn.ZeroPad1d((back, 0)), convolution, nn.ReLU()))
            reach, dilation = reach + back, 2 * dilation

    def forward(self, maps: Tensor) -> Tensor:
        series = self.entry(maps.transpose(2, 3).flatten(1, 2))
        for block in self.blocks:
            series = series + block(series)
        return torch.cat([series[:, :, -1], series.mean(dim=2)], dim=1)


class Gru(Backbone):
    """A recurrent network run over the map's rows; its state never outlives a map."""

    def __init__(self, shape: Shape, *, units: int = 16) -> None:
        super().__init__()
        self.cells = nn.GRU(shape[0] * shape[2], units, batch_first=True)

    def forward(self, maps: Tensor) -> Tensor:
        return self.cells(maps.transpose(1, 2).flatten(2))[0][:, -1]


BACKBONES: Classes[nn.Module] = Classes(
    "backbone", {"cnn": Cnn, "tcn": Tcn, "gru": Gru, "none": LastWindow}
)


def register_backbone(name: str, backbone: Callable[..., nn.Module]) -> None:
    """Make a Backbone subclass available as `backbone.name=NAME`."""
    BACKBONES.register(name, backbone, backbone)
