"""`mtf-adaptive` and `adaptive`: local regression on the PAN and on every Sentinel-2 date.

docs/reference/adaptive.md has the equations.

To follow the code, read `optics.py` or `squares.py` for the
steps of each method, then `guides.py` and `stage.py` for those that they share.

`mtf-adaptive` ends with a learnt correction, by one of the two networks in `designs.py`.
`plain_network.py` says what they compute, and `summary.py` what they are told of the scene. What
they are told of each pixel is in `network_input.py` for 10 m, and in `pan_input.py` for 15 m.
`network.py`, `layers.py` and `correction.py` are the fast form of them.

The words used throughout:

- A *covariate* is one fine image that may give detail to the coarse bands. A *guide*, or *group*,
  is the covariates from one source: the PAN, or one Sentinel-2 date.
- The *detail* of an image is what remains when a smoothed copy is subtracted. Its *spread* is the
  standard deviation of that detail.
- A *gain* is a regression coefficient: the band's detail for each unit of a covariate's.
- A *misfit* is a regression's mean squared residual.
- A pixel's *pattern* says which groups have data there, with one bit for each.
- A Landsat band's *twin* is the same band of Sentinel-2.
"""

from landsharp.methods.adaptive.declarations import Adaptive, MtfAdaptive

__all__ = ["Adaptive", "MtfAdaptive"]
