"""Other methods, formats and commands, how their cost grows with the area, and other tools."""

import subprocess
import sys
from pathlib import Path

from benchmarks.speed.processes import LANDSHARP, UNCOMPRESSED, Cost, fuse, in_turn, measure


def run(folder: Path, peers: Path | None) -> dict[str, Cost]:
    """The cost of every row. `peers` is the bin folder of an environment with orthority."""
    output, kept = folder / "out.tif", folder / "kept.tif"
    whole, tenth = folder / "full", folder / "tenth"

    def job(scenes: Path, method: str, *options: str, partner: str | None = "sentinel2") -> list:
        second = scenes / partner if partner else None
        return fuse(scenes / "landsat", second, output, "--method", method, *options)

    def brovey(scenes: Path, *options: str) -> list:
        return job(scenes, "brovey", "--dtype", "uint16", *options, partner=None)

    jobs = {"Brovey, a tenth of the area": brovey(tenth, "--compress", "none")}
    for method in ("atprk3", "mtf-adaptive"):
        jobs[f"`{method}`, a tenth of the area"] = job(tenth, method, *UNCOMPRESSED)
        measure(jobs[f"`{method}`, a tenth of the area"], [output])  # Compiles its kernels.
        jobs[f"`{method}`"] = job(whole, method, *UNCOMPRESSED)
    methods = [word for name in ("cubic", "atprk3", "adaptive") for word in ("--method", name)]
    pair = [whole / "landsat", "--sentinel2", whole / "sentinel2"]
    jobs |= {
        "Brovey, uint16 deflate": brovey(whole),
        "Brovey, uint16 zstd": brovey(whole, "--compress", "zstd"),
        "`atprk3`, zipped JPEG 2000": job(whole, "atprk3", *UNCOMPRESSED, partner="sentinel2.zip"),
        "`atprk3`, uint16 deflate COG": job(whole, "atprk3", "--dtype", "uint16", "--cog"),
        "`compare`: cubic, atprk3, adaptive": [*LANDSHARP, "compare", *pair, *methods],
        "`score`: two Brovey results": [*LANDSHARP, "score", kept, kept],
    }
    if peers:
        jobs["orthority's `oty sharpen`, a tenth of the area"] = _orthority(tenth, output, peers)
    measure(brovey(whole, "--compress", "none"), [output])
    output.replace(kept)
    try:
        return in_turn(jobs, output)
    finally:
        kept.unlink()


def q2n(peers: Path) -> str:
    """A sentence on Landsharp's metrics beside sewar's Q2n."""
    script = Path(__file__).with_name("q2n.py")
    own, theirs = (
        float(subprocess.check_output([python, script, name]))
        for python, name in ((sys.executable, "landsharp"), (peers / "python", "sewar"))
    )
    return (
        f"On 1,024 × 1,024 × 6 pixels, all of Landsharp's metrics take {own:.3f} s, and sewar's "
        f"Q2n alone {theirs:.2f} s: {theirs / own:.0f} times as long."
    )


def _orthority(scenes: Path, output: Path, peers: Path) -> list:
    *bands, pan = sorted((scenes / "landsat").glob("*.TIF"))
    stack = scenes / "bands.vrt"
    subprocess.run(["gdalbuildvrt", "-q", "-separate", stack, *bands], check=True)
    files = ["-p", pan, "-ms", stack, "-of", output]
    return [peers / "oty", "sharpen", *files, "--compress", "deflate", "--no-build-ovw"]
