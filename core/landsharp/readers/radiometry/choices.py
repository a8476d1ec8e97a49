"""What metadata declares about gains, and what is then decided."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from landsharp.readers.storage.layers import Gain

Trust = Literal["original", "usual", "doubtful offset", "implied"]
"""How far metadata is believed.

- `original`: the files are the provider's own, so no pixel is read to check them.
- `usual`: the pixels are checked.
- `doubtful offset`: also, Sentinel-2's offset may be gone though no pixel shows it.
- `implied`: the gains only follow from an array's properties, and floats are often rescaled.
"""


@dataclass(frozen=True)
class Declared:
    """The gains that a product's metadata gives, by band."""

    gains: Mapping[str, Gain]
    trust: Trust = "usual"


@dataclass(frozen=True)
class ChosenGain:
    """The gain of a band, and what it rests on."""

    gain: Gain
    basis: Literal["user", "metadata", "tags", "habit", "as it is"]
    checked: bool = True
    """False if the pixels could be anything, since none was seen."""
