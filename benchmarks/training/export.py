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
from landsharp.methods.adaptive.designs import AT_10_M, AT_15_M

TESTS = Path(__file__).resolve().parents[2] / "tests" / "methods"


def export(network: Network) -> None:
    weights = {name: values.numpy() for name, values in network.state_dict().items()}
    np.savez(network.design.file, **weights)
    write_answers(network)


@torch.no_grad()
def write_answers(network: Network) -> None:
    """Three small random inputs, and the model's forward pass on them."""
    random, design = np.random.default_rng(0), network.design
    shape = (3, design.inputs, 2 + 2 * design.depth, 3 + 2 * design.depth)
    features = random.standard_normal(shape, np.float32)
    summaries = random.standard_normal((len(features), design.summary_size), np.float32)
    corrections, variances = network(torch.from_numpy(features), torch.from_numpy(summaries))
    np.savez(
        TESTS / f"{design.name}_answers.npz",
        version=1,
        model_sha256=hashlib.sha256(inspect.getsource(Network).encode()).hexdigest(),
        features=features,
        summaries=summaries,
        corrections=corrections.numpy(),
        variances=variances.numpy(),
    )


if __name__ == "__main__":
    for shipped in map(Network, (AT_10_M, AT_15_M)):
        with np.load(shipped.design.file) as arrays:
            shipped.load_state_dict({name: torch.from_numpy(arrays[name]) for name in arrays})
        write_answers(shipped)
