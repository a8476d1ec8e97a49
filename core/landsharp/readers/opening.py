"""The one function that makes a `Scene` of a `Product`."""

from landsharp.errors import LandsharpError, concerning, warn
from landsharp.readers.options import FOR_PAN, Options
from landsharp.readers.panchromatic import with_pan
from landsharp.readers.product import Product
from landsharp.readers.scaling import scene_of
from landsharp.scene import Scene


def open_product(product: Product, options: Options, pan: Product | None = None) -> Scene:
    """The product as lazy reflectance.

    It gets the `pan` that the user gave, or else that of the lender that was found for it.
    """
    product, lender = product.read(options), pan or product.lender
    with concerning(*product.names, *(lender.names if lender else ())):
        options = product.options_for(options)
        if product.scene:
            options.check_mission(product.mission, product.source)
        scene = product.scene or scene_of(product, options)
        if pan is not None:
            return with_pan(scene, product, pan.read(FOR_PAN), options)
        if lender is None or "pan" in scene.bands or scene.mission == "sentinel-2":
            return scene
        try:
            return with_pan(scene, product, lender.read(FOR_PAN), options)
        except LandsharpError as error:
            if scene.is_level_2 and scene.date:
                raise
            # It only lay in the same folder, so it may well be another scene's.
            warn(f"The PAN beside {scene.source} is left out. {error}")
            return scene
