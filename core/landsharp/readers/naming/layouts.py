"""The layout table: how each provider or tool names its files, orders its bands and scales them.

To add a tool, add a row. A tool whose files are each named after one band needs only `names`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from landsharp.readers.storage.layers import Gain
from landsharp.scene import Mission


class Part(NamedTuple):
    """One kind of file among those that make a scene."""

    name: str
    """A pattern for the text that the group `part` found in the file's name."""
    bands: str = ""
    """Its bands in file order, with `-` for one to skip. If empty, the part is named after its
    band, or the file names its own."""
    mission: Mission | None = None
    form: str = ""
    """Files of different forms hold the same bands, corrected differently. The form that comes
    first in the table is read. A part without a form, such as a mask, goes with any."""
    level: str | None = None


@dataclass(frozen=True)
class Layout:
    """One row of the layout table."""

    title: str
    names: tuple[str, ...] = ()
    """Patterns that are searched for in a name, in capitals. Groups are named after the fields of
    `Identity`. The files of one scene differ only in the group `part`."""
    provider: str | None = None
    """The key by which an `Identity` refers to this row. It is None for names that any
    redistributor keeps, which say nothing of who wrote the pixels."""
    implies: Mapping[str, Any] = field(default_factory=dict)
    """The fields of `Identity` that all its files share."""
    parts: tuple[Part, ...] = ()
    """The scene's bands come from the first part that has them."""
    folders: tuple[str, ...] = ()
    """The subfolders over which it spreads the files of one scene."""
    gains: Mapping[Mission, Gain] = field(default_factory=dict)
    """Of whole numbers without metadata. If there is none, the mission's usual gains apply."""
    words: Mapping[Mission, Mapping[str, str]] = field(default_factory=dict)
    """The labels by which it means another band than the usual one."""
    masks: Mapping[str, str] = field(default_factory=dict)
    """By label, the rule of `radiometry.quality` for a mask whose name other tools use too."""
    groups: tuple[str, ...] = ()
    """Where a Zarr store keeps its bands and masks, the finest first."""


_TEN_THOUSANDTHS: dict[Mission, Gain] = {"landsat": Gain(1e-4), "sentinel-2": Gain(1e-4)}
_TILE = r"T(?P<place>\d\d[A-Z]{3})"
_END = r"(?![A-Z0-9])"
_FORCE_LANDSAT, _FORCE_SENTINEL2 = (
    "blue green red nir swir1 swir2",
    "b2 b3 b4 b5 b6 b7 b8 b8a b11 b12",
)

# A name belongs to the first row that it fits. Each comment says where the row's facts are from.
TABLE = (
    Layout(
        "USGS",
        (
            r"(?P<sensor>L[COTE]0\d)_(?P<level>L[12][A-Z]{2})_(?P<place>\d{6})_(?P<date>\d{8})"
            r"(?:_(?P<processed>\d{8}))?(?:_0(?P<collection>[12])(?:_(?P<tier>RT|T[12]))?)?",
        ),
    ),
    Layout(
        "USGS before Collection 1",
        (r"(?P<sensor>L[COTE]\d)(?P<place>\d{6})(?P<date>\d{7})[A-Z]{3}\d\d",),
        implies={"collection": 0},
    ),
    Layout(
        "USGS's Analysis Ready Data",
        (r"(?P<sensor>L[COTE]0\d)_(?:CU|AK|HI)_(?P<place>\d{6})_(?P<date>\d{8})",),
        "ard",
    ),
    Layout(
        "HLS",
        (
            r"HLS\.(?P<sensor>[LS]30)\.T(?P<place>\w{5})\.(?P<date>\d{7})",
            # AppEEARS: HLSL30.020_B04_doy2013111_aid0001_17N.tif.
            r"HLS[._-]?(?P<sensor>[LS]30)(?!\d)",
        ),
        "hls",
        {"level": "L2"},
        gains=_TEN_THOUSANDTHS,
        masks={"fmask": "hls fmask"},
    ),
    Layout(
        "Digital Earth Australia",
        (
            r"GA_(?P<sensor>LS\d|S2[A-D])[A-Z]_\w+_\d-\d-\d_(?P<place>\w{5,6})_"
            r"(?P<date>\d{4}-\d\d-\d\d)",
        ),
        "dea",
        {"level": "L2"},
        # It counts Sentinel-2's cirrus band as the first of the SWIR.
        words={"sentinel-2": {"swir2": "swir1", "swir3": "swir2"}},
        masks={"fmask": "python-fmask"},
    ),
    Layout(
        "ESA's products",
        (
            r"(?P<sensor>S2[A-D])_MSI(?P<level>L1C|L2A)_(?P<date>\d{8})T(?P<time>\d{6})"
            r"(?:_N(?P<baseline>\d{4}))?"
            rf"(?:_R\d{{3}}_{_TILE}(?:_(?P<processed>\d{{8}}T\d{{6}}))?)?",
            rf"(?P<sensor>S2[A-D])_\w{{4}}_MSI_(?P<level>L1C|L2A)_TL_\w{{28}}_{_TILE}"
            r"(?:_N(?P<baseline>\d\d\.\d\d))?",
        ),
    ),
    Layout(
        "Earth Search, which removes Sentinel-2's offset",
        (r"(?P<sensor>S2[A-D])_\d\d?[A-Z]{3}_(?P<date>\d{8})_\d+_(?P<level>L2A)",),
        "earth-search",
        gains={"sentinel-2": Gain(1e-4)},
    ),
    Layout(
        "ESA's band files",
        (rf"{_TILE}_(?P<date>\d{{8}})T(?P<time>\d{{6}})",),
        "esa",
        {"sensor": "sentinel-2"},
    ),
    # The IDs of its images. `toBands()` puts them in front of the names of their bands.
    Layout("Earth Engine", (r"(?P<sensor>L[COTE]0\d)_(?P<place>\d{6})_(?P<date>\d{8})",)),
    Layout(
        "Earth Engine",
        (rf"(?P<date>\d{{8}})T(?P<time>\d{{6}})_\d{{8}}T\d{{6}}_{_TILE}",),
        implies={"sensor": "sentinel-2"},
    ),
    # The FORCE manual, "Output Format" of Level 2.
    Layout(
        "FORCE",
        (r"(?P<date>\d{8})_LEVEL2_(?P<sensor>LND0\d|SEN2[A-D])_(?P<part>[A-Z]{3})" + _END,),
        "force",
        parts=(
            Part("BOA", _FORCE_LANDSAT, "landsat", "BOA", "L2"),
            Part("BOA", _FORCE_SENTINEL2, "sentinel-2", "BOA", "L2"),
            Part("TOA", _FORCE_LANDSAT, "landsat", "TOA", "L1"),
            Part("TOA", _FORCE_SENTINEL2, "sentinel-2", "TOA", "L1"),
            Part("QAI", "qai"),
        ),
        gains=_TEN_THOUSANDTHS,
    ),
    # CESBIO's "Sentinel-2 output format" of MAJA. FRE is also corrected for slopes.
    Layout(
        "Theia",
        (
            r"(?P<sensor>SENTINEL2[A-D]|LANDSAT[89])(?:-OLITIRS-XS)?_(?P<date>\d{8})-"
            rf"(?P<time>\d{{6}})-\d{{3}}_(?P<level>L2A)_(?:{_TILE}|\d{{3}}-\d{{3}})"
            r"(?:.*?_(?P<part>[FS]RE_B\d+A?|CLM_(?:R[12]|XS)))?",
        ),
        "theia",
        parts=(
            Part("FRE_.*", form="FRE"),
            Part("SRE_.*", form="SRE"),
            Part("CLM_(R1|XS)", "maja_clm"),
            Part("CLM_R2", "maja_clm"),
        ),
        folders=("MASKS",),
        gains=_TEN_THOUSANDTHS,
    ),
    # sen2r's vignette "Output file structure". It has removed the offset since May 2022.
    Layout(
        "sen2r",
        (
            r"(?P<sensor>S2[A-D])(?:1C|2A)_(?P<date>\d{8})_\d{3}_.*_(?P<part>[A-Z]{3}_[126]0)"
            + _END,
        ),
        "sen2r",
        parts=(
            Part("BOA_10", "- b2 b3 b4 b5 b6 b7 b8 - b11 b12", form="BOA", level="L2A"),
            Part("BOA_[26]0", "- b2 b3 b4 b5 b6 b7 b8a - b11 b12", form="BOA", level="L2A"),
            Part("TOA_10", "- b2 b3 b4 b5 b6 b7 b8 - - b11 b12", form="TOA", level="L1C"),
            Part("TOA_[26]0", "- b2 b3 b4 b5 b6 b7 b8a - - b11 b12", form="TOA", level="L1C"),
            Part("SCL_.*", "scl"),
        ),
        folders=("BOA", "TOA", "SCL"),
        gains=_TEN_THOUSANDTHS,
    ),
    # CoastSat's SDS_download.py. It exports Earth Engine's top-of-atmosphere collections.
    Layout(
        "CoastSat",
        (
            r"(?P<date>\d{4}-\d\d-\d\d)-(?P<time>\d\d-\d\d-\d\d)_(?P<sensor>L[5789]|S2)"
            r"(?:_.*)?_(?P<part>MS|PAN|SWIR|MASK)" + _END,
        ),
        "coastsat",
        parts=(
            Part("MS", "blue green red nir swir1", "landsat", "TOA", "L1"),
            Part("MS", "blue green red nir msk_cldprb", "sentinel-2", "TOA", "L1C"),
            Part("MS", "blue green red nir", "sentinel-2", "TOA", "L1C"),
            Part("SWIR", "swir1"),
            Part("PAN", "pan"),
            Part("MASK", "qa_pixel", "landsat"),
            Part("MASK", "qa60", "sentinel-2"),
            Part("MASK", "qa60 -", "sentinel-2"),
        ),
        folders=("ms", "pan", "swir", "mask"),
        gains={"sentinel-2": Gain(1e-4)},
    ),
    # One NetCDF file for each level, or a GeoTIFF for each of its variables.
    Layout(
        "ACOLITE",
        (
            r"(?P<sensor>S2[A-D]|L[5789])_(?:MSI|OLI|ETM|TM)_(?P<date>\d{4}_\d\d_\d\d)_"
            r"(?P<time>\d\d_\d\d_\d\d)_(?:T?(?P<place>\d\d[A-Z]{3}|\d{6})_)?"
            r"(?:.*?(?P<part>L[12][RW](?:_RHO[ST]_\d+|(?=\.NC))))?",
        ),
        "acolite",
        parts=(
            Part(r"L2R(_RHOS_\d+)?", form="L2R", level="L2"),
            Part(r"L2W(_RHOS_\d+)?", form="L2W", level="L2"),
            Part(r"L1R(_RHOT_\d+)?", form="L1R", level="L1"),
        ),
    ),
    # sits's config_source_mpc.yml. Its cubes keep the numbers and the mask of their source.
    Layout(
        "sits",
        (
            r"(?P<sensor>SENTINEL-2|LANDSAT(?:-\d)?)_(?:MSI|OLI|TM-ETM-OLI)_(?P<place>[A-Z\d]+)_"
            r"(?P<part>[A-Z\d]+)_(?P<date>\d{4}-\d\d-\d\d)",
        ),
        "sits",
        parts=(
            Part(r"B\d[\dA]|BLUE|GREEN|RED|NIR08|SWIR16|SWIR22", form="bands", level="L2"),
            Part("CLOUD", "scl", "sentinel-2"),
            Part("CLOUD", "qa_pixel", "landsat"),
        ),
    ),
    # The name does not tell the mission. openeo-geopyspark-driver removes Sentinel-2's offset.
    Layout("openEO", (r"^OPENEO" + _END,), "openeo", gains={"sentinel-2": Gain(1e-4)}),
    # Its stores are named as ESA's other products are. The paths are those of its STAC items.
    Layout(
        "ESA's EOPF Zarr",
        provider="eopf",
        groups=(
            "measurements/reflectance/r10m",
            "measurements/reflectance/r20m",
            "conditions/mask/l2a_classification/r20m",
            "conditions/mask/l1c_classification/r60m",
        ),
    ),
    Layout("a Copernicus Browser export", (r"\(RAW\)",), "browser"),
)

_BY_PROVIDER = {layout.provider: layout for layout in TABLE if layout.provider}
_UNKNOWN = Layout("an unknown tool")


def layout_of(provider: str | None) -> Layout:
    """The row of an identity's `provider`. For None, a row that says nothing."""
    return _BY_PROVIDER.get(provider or "", _UNKNOWN)
