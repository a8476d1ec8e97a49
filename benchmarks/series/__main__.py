"""`python -m benchmarks.series [seasons] [accuracy] [checks] [speed] [scaling]` fills in docs."""

import statistics
import sys
import tempfile
import warnings
from pathlib import Path

import landsharp as ls
from benchmarks import pages
from benchmarks.series import accuracy, checks, scaling, seasons
from benchmarks.series.downloads import write_downloads

ITOIZ = Path(__file__).resolve().parents[3] / "shared" / "data" / "series-itoiz"
SEASONS = ITOIZ.parents[1] / "seasons"
FEW, MANY = 10, 40
RUNS = 3


def measure_seasons() -> dict[str, str]:
    rows, ratios = [], []
    for name, (rival, recipe) in seasons.BEST_RIVALS.items():
        result = seasons.measure_case(SEASONS / name)
        ratios.append(result.error / rival)
        kept = [
            f"{result.kept[sky]:.1%}" if sky in result.kept else "" for sky in ("clear", "overcast")
        ]
        figures = [f"{result.error:.4f}", f"{rival:.4f}, {recipe}", f"{ratios[-1]:.2f}"]
        rows.append([name.title(), *figures, f"{result.covered:.1%}", *kept])
    rows.append(
        ["Geometric mean", "", "", f"**{statistics.geometric_mean(ratios):.2f}**", "", "", ""]
    )
    header = ["Season", "Error", "Best rival", "Ratio", "Within two standard errors"]
    return {"seasons": pages.table([*header, "Kept of clear dates", "Of overcast dates"], rows)}


def measure_accuracy() -> dict[str, str]:
    season, rows = ls.open_series("sample:season"), []
    for name, series, days in (("Simulated", season, 0), ("Itoiz", ls.open_series(ITOIZ), 4)):
        for withheld, twin in accuracy.twins(series, days):
            errors = accuracy.leave_out(series, withheld, twin)
            best = min(errors.values())
            cells = [f"**{e:.4f}**" if e == best else f"{e:.4f}" for e in errors.values()]
            rows.append(
                [f"{name}, {withheld.date}", str(abs((twin.date - withheld.date).days)), *cells]
            )
    biases = [
        [label, *(f"{bias:.4f}" for bias in accuracy.season_bias(season, harmonise).values())]
        for label, harmonise in (("Harmonised", True), ("`--no-harmonise`", False))
    ]
    return {
        "leave-one-out": pages.table(["Left out", "Days to Landsat", *errors], rows),
        "bias": pages.table(["", *season.bands], biases),
    }


def measure_checks() -> dict[str, str]:
    columns = [*checks.OUTCOMES, "Sound scenes harmed"]
    counts = checks.outcomes(SEASONS / name for name in seasons.BEST_RIVALS)
    rows = [[fault, *(str(found[name]) for name in columns)] for fault, found in counts.items()]
    return {"checks": pages.table(["One scene is", *columns], rows)}


def measure_speed() -> dict[str, str]:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        season, cube = Path(name) / "season", Path(name) / "cube.zarr"
        jobs = {
            "Itoiz: 60 real scenes, 4.8 × 3.6 km, two bands": (RUNS, SEASONS / "itoiz" / "scenes"),
            "60 simulated scenes, 20 × 20 km, six bands, `--every 10d`": (
                1,
                season,
                "--every",
                "10d",
            ),
        }
        for label, (runs, scenes, *flags) in jobs.items():
            if scenes == season:  # Not sooner, since a child's peak is at least its parent's size.
                write_downloads(season, 60, 7)
            costs = [
                (scaling.cost(scenes, cube, *flags), scaling.floor(scenes, cube))
                for _ in range(runs)
            ]
            print(label, costs, file=sys.stderr)
            costs.sort(key=lambda pair: pair[0].wall / pair[1].wall)
            own, floor = costs[runs // 2]
            times = [f"{seconds:.1f}" for seconds in (own.wall, own.cpu, floor.wall)]
            rows.append([label, *times, f"{own.wall / floor.wall:.1f}", f"{own.megabytes:,.0f}"])
    header = ["Season", "Wall, s", "CPU, s", "Reading and storing alone, s", "Ratio", "Peak, MB"]
    return {"series": pages.table(header, rows)}


def measure_scaling() -> dict[str, str]:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (FEW, MANY):
            write_downloads(folder / str(count), count, 2)
        scaling.cost(folder / str(FEW), folder / "warm.nc")  # Compiles what is not yet cached.
        jobs = {"Zarr": ["cube.zarr"], "NetCDF": ["cube.nc"], "COGs": ["cogs"]}
        jobs["Zarr, `--every 10d`"] = ["cube.zarr", "--every", "10d"]
        for label, (output, *flags) in jobs.items():
            few, many = (
                scaling.cost(folder / str(n), folder / output, *flags) for n in (FEW, MANY)
            )
            times = f"{few.cpu:.1f} s", f"{many.cpu:.1f} s", f"{many.cpu / few.cpu:.1f}"
            sizes = f"{few.megabytes:.0f} MB", f"{many.megabytes:.0f} MB"
            print(label, few, many, file=sys.stderr)
            rows.append([label, *times, *sizes, f"{many.megabytes / few.megabytes:.2f}"])
    header = ["Store", f"CPU, {FEW} scenes", str(MANY), "Ratio"]
    header += [f"Memory, {FEW} scenes", str(MANY), "Ratio"]
    return {"scaling": pages.table(header, rows)}


if __name__ == "__main__":
    warnings.simplefilter("ignore", ls.LandsharpWarning)
    measurements = {
        "seasons": measure_seasons,
        "accuracy": measure_accuracy,
        "checks": measure_checks,
        "speed": measure_speed,
        "scaling": measure_scaling,
    }
    for chosen in sys.argv[1:] or measurements:
        tables = measurements[chosen]()
        print(*tables.values(), sep="\n\n")
        page = "speed" if chosen in ("speed", "scaling") else "seasons"
        pages.fill(f"validation/{page}.md", tables)
