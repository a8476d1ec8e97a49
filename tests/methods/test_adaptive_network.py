"""The compiled network and the trained model, each against the plain NumPy statement."""

import ast
import hashlib
from pathlib import Path

import numpy as np
import pytest

from landsharp.methods.adaptive import correction
from landsharp.methods.adaptive.designs import AT_10_M, AT_15_M
from landsharp.methods.adaptive.network import run_network
from landsharp.methods.adaptive.plain_network import correction_and_variance, network_outputs
from landsharp.rasters.vectors import PIXELS

MODEL = Path(__file__).parents[2] / "benchmarks" / "training" / "model.py"

pytestmark = pytest.mark.parametrize("design", [AT_10_M, AT_15_M], ids=["10 m", "15 m"])


def answers(design):
    return np.load(Path(__file__).with_name(f"{design.name}_answers.npz"))


def drawn(design, height, width):
    """Features as the compiled network takes them, (y, channel, x), and a summary."""
    random = np.random.default_rng(0)
    features = random.standard_normal((height, design.inputs, width), np.float32)
    return features, random.standard_normal(design.summary_size, np.float32)


def on_the_fine_grid(subpixels, ratio):
    _, height, width = subpixels.shape
    image = np.empty((ratio * height, ratio * width))
    for number, plane in enumerate(subpixels):
        image[number // ratio :: ratio, number % ratio :: ratio] = plane
    return image


@pytest.mark.parametrize(
    ("height", "width", "unused"),
    [(5, 3, 0), (400, PIXELS - 6, 6), (8, 4 * PIXELS - 1, 0), (22, 4 * PIXELS, 0)],
)
def test_the_compiled_network_agrees_with_the_plain_one(design, height, width, unused):
    padded, count = -(-(width + 2 * design.depth) // PIXELS) * PIXELS, design.outputs - unused
    features, summary = drawn(design, height, padded)
    outputs = run_network(design, features, summary, width, count).swapaxes(0, 1)
    expected = network_outputs(design, features.swapaxes(0, 1), summary)[:count]
    np.testing.assert_allclose(outputs[..., :width], expected[..., :width], atol=1e-4)


def test_the_compiled_correction_and_the_standard_error_agree_with_the_plain_ones(design):
    height, width, ratio = 9, PIXELS - 3, design.ratio
    features, summary = drawn(design, height, PIXELS)
    spread, texture = np.random.default_rng(1).uniform(0.5, 1, (2, height, width)).astype("f4")
    given = correction.NetworkInput(design, features, summary, spread, texture)
    image = np.ones((ratio * height, ratio * width), np.float32)
    correction.add_correction(given, image, ratio, 2 * ratio)

    plain = features.swapaxes(0, 1)[:, :, :width]
    outputs = network_outputs(design, plain, summary)
    change, variance = correction_and_variance(design, plain, outputs)
    inner = (slice(design.depth, -design.depth),) * 2
    added = on_the_fine_grid(change * (spread * texture)[inner], ratio)
    expected = np.ones(image.shape)
    expected[ratio : ratio + added.shape[0], 2 * ratio : 2 * ratio + added.shape[1]] += added
    np.testing.assert_allclose(image, expected, atol=3e-4)
    error = on_the_fine_grid(np.sqrt(variance) * spread[inner], ratio)
    np.testing.assert_allclose(correction.standard_error(given), error, rtol=1e-4)


def test_the_shipped_weights_give_what_the_model_gave_in_pytorch(design):
    with answers(design) as stored:
        assert stored["version"] == 1
        features, summaries = stored["features"], stored["summaries"]
        expected = stored["corrections"], stored["variances"]
    results = [
        correction_and_variance(design, image, network_outputs(design, image, summary))
        for image, summary in zip(features, summaries, strict=True)
    ]
    corrections, variances = zip(*results, strict=True)
    np.testing.assert_allclose(corrections, expected[0], atol=1e-4)
    np.testing.assert_allclose(variances, expected[1], rtol=1e-4)


def test_the_stored_answers_come_from_todays_model(design):
    text = MODEL.read_text(encoding="utf-8")
    (model,) = (node for node in ast.parse(text).body if getattr(node, "name", "") == "Network")
    digest = hashlib.sha256(f"{ast.get_source_segment(text, model)}\n".encode()).hexdigest()
    with answers(design) as stored:
        assert stored["model_sha256"] == digest, "Run `python -m benchmarks.training.export`."
