"""`python -m benchmarks.training 10` rewrites the 10 m network's weights. It needs PyTorch.

The 15 m network learns partly from that one, so run `python -m benchmarks.training 15` afterwards.
Pairs, batches and the first weights are all drawn from fixed seeds.
"""

import argparse
import pickle
import warnings
from collections.abc import Callable
from pathlib import Path

import torch

import landsharp as ls
from benchmarks.training.examples import Example, examples_of
from benchmarks.training.export import export
from benchmarks.training.optimisation import train
from benchmarks.training.sensors import draw_landsat_alone, draw_pair, draw_real_landsat
from landsharp.methods.adaptive.designs import AT_10_M, AT_15_M, Design

RECIPES = {
    10: (AT_10_M, {draw_pair: 1800}, 10_000),
    15: (AT_15_M, {draw_landsat_alone: 1000, draw_real_landsat: 150}, 7000),
}
"""By the size of the pixels: the network, how many pairs of each kind it sees, and the steps."""


def examples(
    design: Design, draw: Callable[[int], ls.Pair], seed: int, folder: Path | None
) -> list[Example]:
    kept = folder / f"{draw.__name__}-{seed}.pickle" if folder else None
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    made = examples_of(design, draw(seed), seed)
    if kept:
        kept.write_bytes(pickle.dumps(made))
    return made


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("metres", type=int, choices=RECIPES)
parser.add_argument("--pairs", type=int, help="at most so many of each kind")
parser.add_argument("--steps", type=int)
parser.add_argument("--keep", type=Path, help="a folder that keeps the examples between runs")
options = parser.parse_args()

warnings.simplefilter("ignore", ls.LandsharpWarning)
torch.set_num_threads(1)
chosen, kinds, steps = RECIPES[options.metres]
drawn = [
    example
    for kind, count in kinds.items()
    for seed in range(count)[: options.pairs]
    for example in examples(chosen, kind, seed, options.keep)
]
export(train(chosen, drawn, options.steps or steps))
