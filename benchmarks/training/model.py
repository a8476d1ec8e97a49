"""The networks in PyTorch. `landsharp.methods.adaptive.plain_network` states them in NumPy."""

import torch
from torch import nn

from landsharp.methods.adaptive.designs import Design

CODE_SIZE = 32


class Network(nn.Module):
    """The scene's summary scales and shifts each hidden channel (FiLM; Perez et al. 2018)."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.design, width, outputs = design, design.width, design.outputs
        wide = [nn.Conv2d(width, width, 3) for _ in range(design.depth)]
        self.hidden = nn.ModuleList([nn.Conv2d(design.inputs, width, 1), *wide])
        self.last = nn.Conv2d(width, outputs, 1)
        self.direct = nn.Conv2d(design.inputs, outputs, 1, bias=False)
        settings = nn.Linear(CODE_SIZE, 2 * width * (design.depth + 1) + outputs)
        self.summary = nn.Sequential(nn.Linear(design.summary_size, CODE_SIZE), nn.Tanh(), settings)
        for layer in (self.last, self.direct, settings):
            layer.weight.data *= 0.1

    def forward(
        self, features: torch.Tensor, summary: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """The correction of each subpixel and its variance, in units of the local spread."""
        design, depth = self.design, self.design.depth
        settings = self.summary(summary)[..., None, None]
        settings, output_shifts = settings[:, : -design.outputs], settings[:, -design.outputs :]
        scales, shifts = settings.unflatten(1, (depth + 1, 2, design.width)).unbind(2)
        signs = (torch.arange(design.width) % 2 * 2 - 1)[:, None, None].to(settings.dtype)
        state = torch.addcmul(shifts[:, 0], self.hidden[0](features), 1 + scales[:, 0])
        for layer in range(1, depth + 1):
            step = torch.addcmul(shifts[:, layer], self.hidden[layer](state), 1 + scales[:, layer])
            state = torch.addcmul(state[..., 1:-1, 1:-1], step.relu(), signs)
        inner = features[..., depth:-depth, depth:-depth]
        outputs = (self.last(state) + self.direct(inner) + output_shifts).float()

        # With the channels first in memory, the sums below are several times faster.
        outputs = outputs.contiguous()
        count, subpixels, first_term = design.candidates, design.subpixels, design.first_error_term
        details = inner[:, : count * subpixels].float().contiguous()
        details = details.unflatten(1, (count, subpixels))
        gains = outputs[:, subpixels:first_term, None]
        terms = outputs[:, first_term : first_term + 1 + count].exp()
        correction = outputs[:, :subpixels] + (gains * details).sum(1)
        return correction, terms[:, :1] + (terms[:, 1:, None] * details**2).sum(1)
