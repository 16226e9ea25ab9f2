"""The slowing network's operations in torch, over many recordings laid end to end."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor, nn

from semgnet.features._band_powers import BANDS, DESCRIBED_SIZE
from semgnet.features._slowing_network import Reading, read_slowing

# Wide layers multiply in bfloat16, which is four times as fast. The narrow ones give the results.
_NARROW = 16


class SlowingNetwork(nn.Module):
    """Described windows `(windows, DESCRIBED_SIZE)` in, and a Reading of `(windows,)` out.

    `first` `(windows,)` is 1 where a recording starts, so that nothing is remembered.
    """

    exp, sigmoid, relu = map(staticmethod, (torch.exp, torch.sigmoid, torch.relu))

    def __init__(self) -> None:
        super().__init__()
        place = torch.linspace(-1, 1, BANDS)
        # The centres and flows start out on different parts of the spectrum.
        centres, flows = (
            torch.tensor([0, 0, -0.3, 0.3]),
            torch.tensor([-0.3, 0, 0.2, 0.4]),
        )
        self.centre_powers = nn.Parameter(torch.tensor([1.0, 2.5, 1.5, 1.5]))
        self.centre_biases = nn.Parameter(-1.5 * (place - centres[:, None]).flatten() ** 2)
        self.flow_biases = nn.Parameter(-2 * (place[:, None] - flows) ** 2)
        self(-torch.ones(1, DESCRIBED_SIZE), torch.ones(1))  # makes the dense layers

    def forward(self, described: Tensor, first: Tensor) -> Reading:
        self._follows, seen = 1 - first[:, None], (described[:, :BANDS] != 0).float()
        return Reading(*(x[:, 0] for x in read_slowing(self, described, seen)))

    def constant(self, values: np.ndarray) -> Tensor:
        return torch.tensor(values, dtype=torch.float32)

    def weight(self, name: str) -> Tensor:
        return self.get_parameter(name)

    def dense(self, name: str, x: Tensor, width: int) -> Tensor:
        if not hasattr(self, name):
            self.add_module(name, nn.Linear(x.shape[-1], width))
        with torch.autocast("cpu", enabled=self.training and width > _NARROW):
            return self.get_submodule(name)(x).float()

    def remember(self, name: str, keep: Tensor, add: Tensor, width: int) -> Tensor:
        return running_sum((keep * self._follows).expand_as(add).contiguous(), add.contiguous())

    def join(self, parts: list[Tensor]) -> Tensor:
        return torch.cat(parts, dim=-1)


@torch.library.custom_op("semgnet::running_sum", mutates_args=())
def running_sum(keep: Tensor, add: Tensor) -> Tensor:
    return torch.from_numpy(_accumulate(keep.detach().numpy(), add.detach().numpy()))


def _gradients(context: Any, gradient: Tensor) -> tuple[Tensor, Tensor]:
    """The gradient is a running sum too, from the last window backwards."""
    keep, sums = context.saved_tensors
    of_add = running_sum(keep.roll(-1, 0).flip(0), gradient.flip(0).contiguous()).flip(0)
    return of_add * nn.functional.pad(sums, (0, 0, 1, -1)), of_add


running_sum.register_fake(lambda keep, add: torch.empty_like(add))
running_sum.register_autograd(
    _gradients, setup_context=lambda ctx, inputs, output: ctx.save_for_backward(inputs[0], output)
)


@numba.njit
def _accumulate(keep: np.ndarray, add: np.ndarray) -> np.ndarray:
    sums = add.copy()
    for t in range(1, len(add)):
        now, before, kept = sums[t], sums[t - 1], keep[t]
        for i in range(len(now)):
            now[i] += kept[i] * before[i]
    return sums
