"""What each of some chosen scenes is for."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from landsharp.discovery.finding import find_products
from landsharp.discovery.lending import lenders_among
from landsharp.errors import LandsharpError
from landsharp.readers import Product
from landsharp.readers.options import Statement
from landsharp.readers.storage.files import local
from landsharp.scene import Mission

Role = Literal["landsat", "sentinel2", "pan", "later", "reference"]


def assign_roles(scenes: Sequence[Product]) -> list[Role]:
    """The role that a user most likely means for each scene.

    The earliest day of Landsat is the one to sharpen, and any other is a later date. A scene of
    unknown mission is Landsat if none other is, and otherwise its partner.

    Parameters
    ----------
    scenes
        In the order in which they were chosen.

    Returns
    -------
    list of str
        For each scene, `landsat`, `sentinel2`, `pan` or `later`.

    Examples
    --------
    >>> from landsharp.readers import Identity
    >>> assign_roles([Product("S2.zip", Identity("sentinel-2")), Product("stack.tif")])
    ['sentinel2', 'landsat']
    """
    lenders = [*lenders_among(scenes, "beside").values(), *(scene.lender for scene in scenes)]
    pans = [scene for scene in scenes if scene.only_pan or scene in lenders]
    landsat = [scene for scene in scenes if scene.mission == "landsat" and scene not in pans]
    landsat = landsat or [scene for scene in scenes if scene.mission is None][:1]
    first = min(landsat, key=lambda scene: scene.date or datetime.date.max, default=None)

    def role(scene: Product) -> Role:
        if scene in pans:
            return "pan"
        if first is None or scene not in landsat:
            return "sentinel2"
        same_day = scene.date is not None and scene.date == first.date
        return "landsat" if scene is first or same_day else "later"

    return [role(scene) for scene in scenes]


def of_mission(location: str, mission: Mission) -> list[Product]:
    """The products at `location`, taken for `mission`'s on the user's word, as in a manifest."""
    statement = Statement("The role that you gave it", local(Path(location)), mission)
    found = find_products(location)
    if not found:
        raise LandsharpError(f"{location} holds no scene. Choose a scene's file or folder.")
    return [
        replace(one, identity=statement.correct(one.identity), statement=statement) for one in found
    ]
