"""The network in PyTorch. `landsharp.methods.adaptive.plain_network` states it in NumPy."""

import torch
from torch import nn

from landsharp.methods.adaptive.channels import SUBPIXELS
from landsharp.methods.adaptive.correction import FIRST_ERROR_TERM, FIRST_GAIN
from landsharp.methods.adaptive.network import DEPTH, OUTPUTS, WIDTH
from landsharp.methods.adaptive.network_input import CANDIDATES, INPUT_CHANNELS
from landsharp.methods.adaptive.summary import SUMMARY_SIZE

CODE_SIZE = 32


class Network(nn.Module):
    """The scene's summary scales and shifts each hidden channel (FiLM; Perez et al. 2018)."""

    def __init__(self) -> None:
        super().__init__()
        wide = [nn.Conv2d(WIDTH, WIDTH, 3) for _ in range(DEPTH)]
        self.hidden = nn.ModuleList([nn.Conv2d(INPUT_CHANNELS, WIDTH, 1), *wide])
        self.last = nn.Conv2d(WIDTH, OUTPUTS, 1)
        self.direct = nn.Conv2d(INPUT_CHANNELS, OUTPUTS, 1, bias=False)
        settings = nn.Linear(CODE_SIZE, 2 * WIDTH * (DEPTH + 1) + OUTPUTS)
        self.summary = nn.Sequential(nn.Linear(SUMMARY_SIZE, CODE_SIZE), nn.Tanh(), settings)
        for layer in (self.last, self.direct, settings):
            layer.weight.data *= 0.1

    def forward(
        self, features: torch.Tensor, summary: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """The correction of each subpixel and its variance, in units of the local spread."""
        settings = self.summary(summary)[..., None, None]
        scales, shifts = settings[:, :-OUTPUTS].unflatten(1, (DEPTH + 1, 2, WIDTH)).unbind(2)
        signs = (torch.arange(WIDTH) % 2 * 2 - 1)[:, None, None].to(settings.dtype)
        state = torch.addcmul(shifts[:, 0], self.hidden[0](features), 1 + scales[:, 0])
        for layer in range(1, DEPTH + 1):
            step = torch.addcmul(shifts[:, layer], self.hidden[layer](state), 1 + scales[:, layer])
            state = torch.addcmul(state[..., 1:-1, 1:-1], step.relu(), signs)
        inner = features[..., DEPTH:-DEPTH, DEPTH:-DEPTH]
        outputs = (self.last(state) + self.direct(inner) + settings[:, -OUTPUTS:]).float()

        # With the channels first in memory, the sums below are several times faster.
        outputs = outputs.contiguous()
        details = inner[:, : CANDIDATES * SUBPIXELS].float().contiguous()
        details = details.unflatten(1, (CANDIDATES, SUBPIXELS))
        gains = outputs[:, FIRST_GAIN:FIRST_ERROR_TERM, None]
        terms = outputs[:, FIRST_ERROR_TERM : FIRST_ERROR_TERM + 1 + CANDIDATES].exp()
        correction = outputs[:, :SUBPIXELS] + (gains * details).sum(1)
        return correction, terms[:, :1] + (terms[:, 1:, None] * details**2).sum(1)
