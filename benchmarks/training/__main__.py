"""`python -m benchmarks.training` rewrites the network's weights. It needs PyTorch.

Pairs, batches and the first weights are all drawn from fixed seeds.
"""

import argparse
import pickle
import warnings
from pathlib import Path

import torch

import landsharp as ls
from benchmarks.training.examples import Example, examples_of
from benchmarks.training.export import export
from benchmarks.training.optimisation import train
from benchmarks.training.sensors import draw_pair


def examples(seed: int, folder: Path | None) -> list[Example]:
    kept = folder / f"{seed}.pickle" if folder else None
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    made = examples_of(draw_pair(seed), seed)
    if kept:
        kept.write_bytes(pickle.dumps(made))
    return made


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--pairs", type=int, default=1800)
parser.add_argument("--steps", type=int, default=10_000)
parser.add_argument("--keep", type=Path, help="a folder that keeps the examples between runs")
options = parser.parse_args()

warnings.simplefilter("ignore", ls.LandsharpWarning)
torch.set_num_threads(1)
drawn = [example for seed in range(options.pairs) for example in examples(seed, options.keep)]
export(train(drawn, options.steps))
