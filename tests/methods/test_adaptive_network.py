"""The compiled network and the trained model, each against the plain NumPy statement."""

import ast
import hashlib
from pathlib import Path

import numpy as np
import pytest

from landsharp.methods.adaptive import correction
from landsharp.methods.adaptive.network import DEPTH, run_network
from landsharp.methods.adaptive.network_input import INPUT_CHANNELS, NetworkInput
from landsharp.methods.adaptive.plain_network import correction_and_variance, network_outputs
from landsharp.methods.adaptive.summary import SUMMARY_SIZE
from landsharp.rasters.vectors import PIXELS

ANSWERS = Path(__file__).with_name("pytorch_answers.npz")
MODEL = Path(__file__).parents[2] / "benchmarks" / "training" / "model.py"


def drawn(height, width):
    """Features as the compiled network takes them, (y, channel, x), and a summary."""
    random = np.random.default_rng(0)
    features = random.standard_normal((height, INPUT_CHANNELS, width), np.float32)
    return features, random.standard_normal(SUMMARY_SIZE, np.float32)


def on_the_fine_grid(subpixels):
    _, height, width = subpixels.shape
    image = np.empty((3 * height, 3 * width))
    for number, plane in enumerate(subpixels):
        image[number // 3 :: 3, number % 3 :: 3] = plane
    return image


@pytest.mark.parametrize(
    ("height", "vectors", "count"), [(5, 1, 18), (11, 2, 12), (8, 4, 18), (22, 5, 18)]
)
def test_the_compiled_network_agrees_with_the_plain_one(height, vectors, count):
    features, summary = drawn(height, vectors * PIXELS)
    outputs = run_network(features, summary, count).swapaxes(0, 1)[:, :, : -2 * DEPTH]
    expected = network_outputs(features.swapaxes(0, 1), summary)[:count]
    np.testing.assert_allclose(outputs, expected, atol=1e-4)


def test_the_compiled_correction_and_the_standard_error_agree_with_the_plain_ones():
    height, width = 9, PIXELS - 3
    features, summary = drawn(height, PIXELS)
    spread, texture = np.random.default_rng(1).uniform(0.5, 1, (2, height, width)).astype("f4")
    given, outputs = NetworkInput(features, spread, texture), run_network(features, summary)
    image = np.ones((3 * height, 3 * width), np.float32)
    correction.add_correction(given, outputs, image, 3, 6)

    plain = features.swapaxes(0, 1)[:, :, :width]
    change, variance = correction_and_variance(plain, network_outputs(plain, summary))
    inner = np.s_[DEPTH:-DEPTH, DEPTH:-DEPTH]
    added = on_the_fine_grid(change * (spread * texture)[inner])
    expected = np.ones(image.shape)
    expected[3 : 3 + added.shape[0], 6 : 6 + added.shape[1]] += added
    np.testing.assert_allclose(image, expected, atol=3e-4)
    error = on_the_fine_grid(np.sqrt(variance) * spread[inner])
    np.testing.assert_allclose(correction.standard_error(given, outputs), error, rtol=1e-4)


def test_the_shipped_weights_give_what_the_model_gave_in_pytorch():
    with np.load(ANSWERS) as stored:
        assert stored["version"] == 1
        features, summaries = stored["features"], stored["summaries"]
        expected = stored["corrections"], stored["variances"]
    results = [
        correction_and_variance(image, network_outputs(image, summary))
        for image, summary in zip(features, summaries, strict=True)
    ]
    corrections, variances = zip(*results, strict=True)
    np.testing.assert_allclose(corrections, expected[0], atol=1e-4)
    np.testing.assert_allclose(variances, expected[1], rtol=1e-4)


def test_the_stored_answers_come_from_todays_model():
    text = MODEL.read_text(encoding="utf-8")
    (model,) = (node for node in ast.parse(text).body if getattr(node, "name", "") == "Network")
    digest = hashlib.sha256(f"{ast.get_source_segment(text, model)}\n".encode()).hexdigest()
    with np.load(ANSWERS) as stored:
        assert stored["model_sha256"] == digest, "Run `python -m benchmarks.training.export`."
