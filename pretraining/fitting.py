"""Fit the slowing network to simulated efforts."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from pretraining.efforts import Effort
from pretraining.network import SlowingNetwork
from semgnet.features._band_powers import BANDS, DESCRIBED_SIZE
from semgnet.features._slowing_network import Reading
from semgnet.simulate._efforts import FATIGUED_PERCENT

_BATCH_WINDOWS, _LEARNING_RATE, _WEIGHT_DECAY = 4096, 4e-3, 0.1
_WARMING_STEPS = 100
# Left to itself, the median stays at zero until fatigue is likelier than not, and so trails it.
_TIRING_EMPHASIS = 1.6
_QUANTILES = (0.5, 0.05, 0.95)
# Conduction is never quite constant, so no interval should end exactly at zero.
_RESTLESSNESS = 0.012


class Batch(NamedTuple):
    """Efforts end to end, a row a window; `effort` numbers them, and `first` marks their starts.

    `weight` is each window's in the losses on slowing, and `credence` in that on fatigue.
    """

    described: Tensor
    first: Tensor
    effort: Tensor
    slowing: Tensor
    resting: Tensor
    began: Tensor
    weight: Tensor
    credence: Tensor


def as_rows(effort: Effort) -> np.ndarray:
    """`(windows, DESCRIBED_SIZE + 7)`: the parts of a Batch side by side."""
    working, index = effort.working, np.arange(len(effort.working))
    start = np.argmax(working > 0.15) if (working > 0.15).any() else len(index)
    # Work begins in one window, and fills that one or the next.
    began = (index - start == 0) | (index - start == 1)
    began &= np.r_[1, working[:-1]] < 0.7
    # What it says in a pause is never shown, and short efforts have few windows to speak for them.
    weight = np.where((index > start) & (working < 0.15), 0.1, 1) * (len(index) / 50) ** -0.5
    facts = [index == 0, 0 * index, effort.slowing, working < 0.05, began]
    facts += [
        weight * (_TIRING_EMPHASIS if effort.slowing.max() > 0 else 1),
        weight * effort.credence,
    ]
    return np.column_stack([effort.described, *facts]).astype(np.float32)


def batches(efforts: Sequence[np.ndarray], rng: np.random.Generator) -> Iterator[Batch]:
    """Every effort's `as_rows` once. All batches have one shape, for which torch prepares once."""
    waiting = [efforts[at] for at in rng.permutation(len(efforts))]
    while waiting:
        taken, room = [], _BATCH_WINDOWS
        while waiting and room > 0:
            taken.append(waiting.pop())
            room -= len(taken[-1])
        # The last effort is cut short, which does a causal network no harm.
        table = torch.from_numpy(
            np.resize(np.concatenate(taken), (_BATCH_WINDOWS, DESCRIBED_SIZE + 7))
        )
        batch = Batch(
            table[:, :DESCRIBED_SIZE].contiguous(), *table[:, DESCRIBED_SIZE:].T.contiguous()
        )
        yield batch._replace(effort=batch.first.cumsum(0).long() - 1)


def varied(batch: Batch) -> Batch:
    """Each effort through another amplifier, so that none can be learned by its spectrum."""
    shares, level, traits = batch.described.tensor_split([BANDS, BANDS + 1], dim=-1)
    orders, count = torch.arange(1.0, 9)[:, None], int(batch.effort[-1]) + 1
    waves = torch.cos(orders * torch.linspace(0, math.pi, BANDS)) / orders
    seen = shares != 0
    shares = (
        shares
        + (0.15 * torch.rand(count, 1) * torch.randn(count, len(waves)) @ waves)[batch.effort]
    )
    louder = ((2 * shares).exp() * seen).sum(dim=-1, keepdim=True).log() / 2
    traits = traits + 0.02 * torch.randn(count, traits.shape[-1])[batch.effort]
    return batch._replace(
        described=torch.cat([(shares - louder) * seen, level + louder, traits], dim=-1),
        slowing=batch.slowing + _RESTLESSNESS * torch.randn(count)[batch.effort],
    )


def losses(network: SlowingNetwork, batch: Batch) -> Tensor:
    """`(5,)`: the losses on the slowing, its interval, fatigue, rest and the start of work."""
    found: Reading = network(batch.described, batch.first)
    errors = [batch.slowing - x for x in (found.slowing, found.low, found.high)]
    middle, low, high = (
        torch.maximum(q * e, (q - 1) * e) for q, e in zip(_QUANTILES, errors, strict=True)
    )
    fatigued = (batch.slowing >= -math.log1p(-FATIGUED_PERCENT / 100)).float()
    return torch.stack(
        [
            40 * (middle * batch.weight).mean(),
            20 * ((low + high) * batch.weight).mean(),
            cross_entropy(found.fatigued, fatigued, batch.credence),
            cross_entropy(found.resting, batch.resting),
            3 * cross_entropy(found.began, batch.began),
        ]
    )


def fit(
    efforts: Sequence[Effort],
    *,
    epochs: int,
    seed: int,
    after_epoch: Callable[[int, SlowingNetwork], None],
) -> SlowingNetwork:
    """A network that has seen each effort `epochs` times."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    network, rng = SlowingNetwork(), np.random.default_rng(seed)
    # Muon suits only the inner layers' matrices.
    layers = (layer for layer in network.children() if isinstance(layer, nn.Linear))
    inner = [layer.weight for layer in layers if layer.out_features > 8]
    others = [p for p in network.parameters() if not any(p is matrix for matrix in inner)]
    optimizers = [
        torch.optim.Muon(inner, _LEARNING_RATE, _WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, _LEARNING_RATE, (0.9, 0.98), weight_decay=0, fused=True),
    ]
    tables, compiled = [as_rows(effort) for effort in efforts], torch.compile(losses)
    steps, done = epochs * sum(map(len, tables)) / _BATCH_WINDOWS, 0
    for epoch in range(epochs):
        for batch in map(varied, batches(tables, rng)):
            network.zero_grad()
            compiled(network, batch).sum().backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            done += 1
            pace = max(min(done / _WARMING_STEPS, 1 - done / steps), 0)
            for optimizer in optimizers:
                optimizer.param_groups[0]["lr"] = _LEARNING_RATE * pace
                optimizer.step()
        after_epoch(epoch + 1, network)
    return network
