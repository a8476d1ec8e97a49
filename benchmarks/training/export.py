"""Store a model's weights for the package, and PyTorch's own answers for the tests.

With those answers, the tests check the export without PyTorch. After an edit to `Network` that
needs no training, `python -m benchmarks.training.export` renews them from the shipped weights.
"""

import hashlib
import inspect
from pathlib import Path

import numpy as np
import torch

from benchmarks.training.model import Network
from landsharp.methods.adaptive.network import DEPTH, WEIGHTS
from landsharp.methods.adaptive.network_input import INPUT_CHANNELS
from landsharp.methods.adaptive.summary import SUMMARY_SIZE

ANSWERS = Path(__file__).resolve().parents[2] / "tests" / "methods" / "pytorch_answers.npz"


def export(network: Network) -> None:
    np.savez(WEIGHTS, **{name: values.numpy() for name, values in network.state_dict().items()})
    write_answers(network)


@torch.no_grad()
def write_answers(network: Network) -> None:
    """Three small random inputs, and the model's forward pass on them."""
    random = np.random.default_rng(0)
    shape = (3, INPUT_CHANNELS, 2 + 2 * DEPTH, 3 + 2 * DEPTH)
    features = random.standard_normal(shape, np.float32)
    summaries = random.standard_normal((len(features), SUMMARY_SIZE), np.float32)
    corrections, variances = network(torch.from_numpy(features), torch.from_numpy(summaries))
    np.savez(
        ANSWERS,
        version=1,
        model_sha256=hashlib.sha256(inspect.getsource(Network).encode()).hexdigest(),
        features=features,
        summaries=summaries,
        corrections=corrections.numpy(),
        variances=variances.numpy(),
    )


if __name__ == "__main__":
    shipped = Network()
    with np.load(WEIGHTS) as arrays:
        shipped.load_state_dict({name: torch.from_numpy(arrays[name]) for name in arrays})
    write_answers(shipped)
