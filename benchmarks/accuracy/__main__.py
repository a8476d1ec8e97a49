"""`python -m benchmarks.accuracy [TABLE...]` rewrites the tables of docs/validation/accuracy.md."""

import sys
import warnings

import landsharp as ls
from benchmarks import pages
from benchmarks.accuracy import claims, product, reduced, sampled_fit, scenes

TABLES = {
    "truth": product.against_rivals,
    "left-out": product.one_left_out,
    "withheld": product.withheld_dates,
    "cover": product.cover,
    "sampled": sampled_fit.measure,
    "wald-mtf": lambda: reduced.ranking("wald-mtf"),
    "wald": lambda: reduced.ranking("wald"),
    "lpad": claims.lpad,
    "atprk": claims.atprk,
    "indices": claims.indices,
    "index-itself": claims.index_itself,
    "water": claims.water,
}

if not scenes.DATA.is_dir():
    sys.exit(f"The real scenes are not in {scenes.DATA}. See docs/reference/architecture.md.")
if set(sys.argv[1:]) - TABLES.keys():
    sys.exit(f"Choose from these tables: {', '.join(TABLES)}.")
warnings.simplefilter("ignore", ls.LandsharpWarning)
for name in sys.argv[1:] or TABLES:
    made = TABLES[name]()
    print(f"{name}\n{made}\n", flush=True)
    pages.fill("validation/accuracy.md", {name: made})
