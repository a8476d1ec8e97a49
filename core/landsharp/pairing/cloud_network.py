"""The networks of `ukis-csmask` (Wieland et al. 2019), which find cloud and shadow in one image.

The package's own class loads a network anew for each image and holds the whole image in memory.
So its model files are run here, one patch at a time, and a test compares the two.
"""

import json
import os
from dataclasses import dataclass
from importlib import metadata, resources
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from landsharp.errors import LandsharpError, argument
from landsharp.memo import Memo
from landsharp.parallel import thread_count
from landsharp.rasters.patch import Array

PATCH_SIDE, PATCH_METRES = 256, 30
"""The networks take patches of so many pixels a side, and work best at this pixel size."""

FOUR_BANDS = ("blue", "green", "red", "nir")
SIX_BANDS = (*FOUR_BANDS, "swir1", "swir2")


def detector_name() -> str:
    """The detector and its version. If it is not installed, the error says how to get it."""
    if find_spec("ukis_csmask") is None or find_spec("onnxruntime") is None:
        raise LandsharpError(
            f"{argument('detect_clouds', True)} needs ukis-csmask and ONNX Runtime, which are an "
            'optional extra. Add them with `pip install "landsharp[clouds]"`.'
        )
    return f"ukis-csmask {metadata.version('ukis-csmask')}"


@dataclass(frozen=True)
class Network:
    """One of the four networks. It pickles as its name, and each process loads it once."""

    bands: tuple[str, ...]
    """`FOUR_BANDS` or `SIX_BANDS`."""
    surface_reflectance: bool

    def cloud_or_shadow(self, reflectance: Array) -> Array:
        """Which pixels of one patch are not clear. It is (band, y, x), and has no NaN."""
        session, mean, deviation = _LOADED.get(self, self._load)
        standardised = ((reflectance - mean) / deviation).astype(np.float32)
        (scores,) = session.run(None, {session.get_inputs()[0].name: standardised[None]})
        # The classes are clear, cloud and shadow.
        return scores[0].argmax(axis=0) > 0

    def _load(self) -> "_Loaded":
        detector_name()  # A cluster's worker may lack what the user's machine has.
        # ONNX Runtime would otherwise report its use to its makers.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = thread_count()
        # Idle threads would spin, and take the processor from those that are sharpening.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        folder = resources.files("ukis_csmask")
        name = f"model_{len(self.bands)}b_{'l2a' if self.surface_reflectance else 'l1c'}"
        session = onnxruntime.InferenceSession(
            str(folder / f"{name}.onnx"), options, providers=["CPUExecutionProvider"]
        )
        description = json.loads((folder / f"{name}.json").read_text())
        mean, deviation = np.array(description["data"]["dataset_statistics"]["img"])
        return _Loaded(session, mean[:, None, None], deviation[:, None, None])


class _Loaded(NamedTuple):
    session: Any
    mean: Array
    deviation: Array
    """Of each band, in the images that the network was trained on."""


_LOADED: Memo[_Loaded] = Memo()
