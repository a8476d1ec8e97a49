"""`python -m benchmarks.accuracy [TABLE...]` rewrites its tables in docs/validation."""

import sys
import warnings

import landsharp as ls
from benchmarks import pages
from benchmarks.accuracy import claims, product, reduced, sampled_fit, scenes

ACCURACY = {
    "truth": product.against_rivals,
    "left-out": product.one_left_out,
    "withheld": product.withheld_dates,
    "cover": product.cover,
    "sampled": sampled_fit.measure,
    "wald-mtf": lambda: reduced.ranking("wald-mtf"),
    "wald": lambda: reduced.ranking("wald"),
}
PAPERS = {
    "lpad": claims.lpad,
    "atprk": claims.atprk,
    "indices": claims.indices,
    "index-itself": claims.index_itself,
    "water": claims.water,
}
TABLES = ACCURACY | PAPERS

if not scenes.DATA.is_dir():
    sys.exit(f"The real scenes are not in {scenes.DATA}. See docs/reference/architecture.md.")
if set(sys.argv[1:]) - TABLES.keys():
    sys.exit(f"Choose from these tables: {', '.join(TABLES)}.")
warnings.simplefilter("ignore", ls.LandsharpWarning)
for name in sys.argv[1:] or TABLES:
    made = TABLES[name]()
    print(f"{name}\n{made}\n", flush=True)
    pages.fill("validation/papers.md" if name in PAPERS else "validation/accuracy.md", {name: made})
