"""Each score against its paper's formula, written out pixel by pixel."""

import numpy as np
import pytest

import landsharp as ls
from scenes import block_means, chart_corner, observed, texture


def images(bands, height, width):
    """A reference, and a test image with another brightness, contrast and colour."""
    reference = texture((bands, height, width)).astype(float)
    gains = np.linspace(0.6, 1.1, bands)[:, None, None]
    mixed = gains * reference + 0.4 * np.roll(reference, 1, axis=0)
    return reference, mixed + 0.2 * texture(reference.shape, 1)


def hamilton(p, q):
    (a, b, c, d), (e, f, g, h) = p, q
    return np.array(
        [
            a * e - b * f - c * g - d * h,
            a * f + b * e + c * h - d * g,
            a * g - b * h + c * e + d * f,
            a * h + b * g - c * f + d * e,
        ]
    )


def conjugate(z):
    return np.concatenate([z[:1], -z[1:]])


def product(z, w):
    """Of real numbers, complex numbers, quaternions or octonions, each as (part, pixel)."""
    if len(z) == 1:
        return z * w
    if len(z) == 2:
        result = (z[0] + 1j * z[1]) * (w[0] + 1j * w[1])
        return np.array([result.real, result.imag])
    if len(z) == 4:
        return hamilton(z, w)
    a, b, c, d = z[:4], z[4:], w[:4], w[4:]
    first = hamilton(a, c) - hamilton(conjugate(d), b)
    return np.concatenate([first, hamilton(d, a) + hamilton(b, conjugate(c))])


def q2n_of_block(reference, test):
    """Garzelli and Nencini (2009), after both images are standardised by the reference."""
    x, y = (image.reshape(len(image), -1) for image in (reference, test))
    mean, spread = x.mean(axis=1, keepdims=True), x.std(axis=1, ddof=1, keepdims=True)
    parts = next(count for count in (1, 2, 4, 8) if count >= len(x))
    padding = np.ones((parts - len(x), x.shape[1]))
    z, w = (np.vstack([(image - mean) / spread + 1, padding]) for image in (x, y))
    length_z, length_w = np.linalg.norm(z.mean(axis=1)), np.linalg.norm(w.mean(axis=1))
    z, w = z - z.mean(axis=1, keepdims=True), w - w.mean(axis=1, keepdims=True)
    covariance = np.linalg.norm(product(z, conjugate(w)).mean(axis=1))
    variances = z.var(axis=1).sum() + w.var(axis=1).sum()
    return 2 * covariance / variances * 2 * length_z * length_w / (length_z**2 + length_w**2)


def uiqi(x, y):
    """Wang and Bovik (2002)."""
    (x_variance, covariance), (_, y_variance) = np.cov(x.ravel(), y.ravel())
    means = x.mean() ** 2 + y.mean() ** 2
    return 4 * covariance * x.mean() * y.mean() / ((x_variance + y_variance) * means)


@pytest.mark.parametrize("bands", [1, 2, 3, 4, 6, 8])
def test_q2n_is_the_mean_over_blocks_with_the_last_ones_mirrored(bands):
    reference, test = images(bands, 32, 50)
    left, right = np.arange(32), [*range(32, 50), *range(49, 35, -1)]
    blocks = [q2n_of_block(reference[:, :, part], test[:, :, part]) for part in (left, right)]
    assert ls.score(reference, test)["q2n"] == pytest.approx(np.mean(blocks), abs=1e-7)


def test_uiqi_of_the_whole_image_and_in_sliding_windows():
    reference, test = images(2, 36, 12)
    whole = [uiqi(x, y) for x, y in zip(reference, test, strict=True)]
    scores = ls.score(reference, test)
    assert [band["uiqi"] for band in scores["bands"].values()] == pytest.approx(whole, abs=1e-7)
    assert scores["uiqi"] == pytest.approx(np.mean(whole), abs=1e-7)
    windows = [np.s_[b, r : r + 8, c : c + 8] for b, r, c in np.ndindex(2, 29, 5)]
    sliding = np.mean([uiqi(reference[window], test[window]) for window in windows])
    assert ls.score(reference, test, uiqi_window=8)["uiqi"] == pytest.approx(sliding, abs=1e-7)


def test_four_pixels_worked_by_hand():
    reference = np.array([[[1, 0, 1, 2]], [[0, 1, 1, 2]]], float)
    test = np.array([[[1, 1, 0, 4]], [[1, 0, 1, 4]]], float)
    # The errors are (0, 1, −1, 2) and (1, −1, 0, 2), and both reference means are 1.
    expected = {
        "bias": 2 / 4,
        "mae": 4 / 4,
        "rmse": np.sqrt(6 / 4),
        "ergas": 100 / 4 * np.sqrt(6 / 4),
        "cc": 3 / np.sqrt(2 * 9),
        "sam": (45 + 90 + 45 + 0) / 4,
    }
    scores = ls.score(reference, test, ratio=4)
    assert {name: scores[name] for name in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*zero in every band")
def test_a_black_pixel_has_no_angle():
    """In digital numbers it is scored, where in reflectance it would be nodata."""
    reference, test = np.full((2, 2, 3, 3), 1000, np.uint16)
    test[0], test[:, 1, 1] = 0, 0
    scores = ls.score(reference, test)
    assert (scores["pixels"], scores["sam"]) == pytest.approx((9, 45))


def test_coherence_and_consistency_are_of_the_result_averaged_back_to_landsat():
    pair = observed(chart_corner(96))
    landsat = np.concatenate([pair.landsat.bands[name].read().values for name in pair.bands])
    back = block_means(ls.fuse(pair, "bilinear", resolution=10).values, 3)
    bands = list(zip(landsat.astype(float), back, strict=True))
    expected = {
        "coherence": np.mean([np.corrcoef(x.ravel(), y.ravel())[0, 1] for x, y in bands]),
        "consistency_uiqi": np.mean([uiqi(x, y) for x, y in bands]),
        "consistency_q2n": q2n_of_block(landsat.astype(float), back),
    }
    row = ls.compare(pair, ["bilinear"], "full").loc["bilinear"]
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-6)
