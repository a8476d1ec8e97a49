"""Fit the network to examples."""

from collections.abc import Sequence

import numpy as np
import torch

from benchmarks.training.examples import Example
from benchmarks.training.model import Network
from landsharp.methods.adaptive.designs import Design

BATCH, SIDE = 24, 22
ADAM_RATE, MUON_RATE = 6e-3, 2e-2
COVER = 0.915
"""The share of true values that two standard errors are trained to hold."""


def train(design: Design, examples: Sequence[Example], steps: int) -> Network:
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    network = Network(design).to(memory_format=torch.channels_last)
    matrices = [layer.weight for layer in network.hidden]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    momenta, losses = [torch.zeros_like(matrix) for matrix in matrices], []
    for step in range(steps):
        loss, error_loss = _losses(network, *_batch(random, examples, SIDE + 2 * design.depth))
        network.zero_grad()
        (loss + 0.05 * error_loss).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        pace = min((step + 1) / 100, 1 - step / steps)
        adam.param_groups[0]["lr"] = pace * ADAM_RATE
        adam.step()
        for matrix, momentum in zip(matrices, momenta, strict=True):
            _muon_step(matrix, momentum, pace * MUON_RATE)
        losses.append(loss.item())
        if (step + 1) % 1000 == 0:
            print(f"Step {step + 1}: {np.mean(losses[-1000:]):.4f}", flush=True)
    return network


def _batch(
    random: np.random.Generator, examples: Sequence[Example], side: int
) -> tuple[torch.Tensor, torch.Tensor]:
    chosen = [examples[number] for number in random.integers(len(examples), size=BATCH)]
    corners = random.integers(len(chosen[0].pixels) - side + 1, size=(BATCH, 2))
    crops = [
        example.pixels[y : y + side, x : x + side]
        for example, (y, x) in zip(chosen, corners, strict=True)
    ]
    summaries = np.array([example.summary for example in chosen])
    # The summary of a whole scene fits any one place in it only roughly.
    summaries += random.normal(0, 0.08, summaries.shape)
    return torch.from_numpy(np.array(crops)).permute(0, 3, 1, 2), torch.from_numpy(summaries)


def _losses(
    network: Network, pixels: torch.Tensor, summaries: torch.Tensor
) -> tuple[torch.Tensor, torch.Tensor]:
    design, inside = network.design, slice(network.design.depth, -network.design.depth)
    features = pixels[:, : design.inputs].to(torch.bfloat16, memory_format=torch.channels_last)
    with torch.autocast("cpu"):
        correction, variance = network(features, summaries)
    answers = pixels[:, design.inputs :, inside, inside].float().contiguous()
    wanted, true, weights = answers.split(design.subpixels, dim=1)
    relative_rmse = ((((correction - wanted) * weights) ** 2).mean((1, 2, 3)) + 0.05).sqrt()
    # The pinball loss is least where two standard errors are the `COVER` quantile of the error.
    errors = (correction.detach() - true.nan_to_num()).abs()
    excess = (errors + 1e-4).log() - 0.5 * (4 * variance).log()
    pinball = torch.maximum(COVER * excess, (COVER - 1) * excess) * true.isfinite() * (weights > 0)
    return relative_rmse.mean(), pinball.mean()


@torch.no_grad()
def _muon_step(matrix: torch.Tensor, momentum: torch.Tensor, rate: float) -> None:
    """Muon (Jordan et al. 2024): step along the momentum with its singular values set near 1.

    PyTorch's own takes no convolution's weights.
    """
    momentum.lerp_(matrix.grad, 0.08)
    update = matrix.grad.lerp(momentum, 0.92).reshape(len(matrix), -1)
    update /= update.norm() + 1e-9
    for _ in range(5):
        gram = update @ update.T
        update = 3.4445 * update + (2.0315 * gram @ gram - 4.775 * gram) @ update
    matrix.mul_(1 - 0.02 * rate).sub_(update.view(matrix.shape), alpha=rate)
