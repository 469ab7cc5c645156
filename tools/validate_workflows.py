#!/usr/bin/env python3
"""Take Rotor 37 through the workflows, and write the table and plot into docs/validation.md."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from solver_runs import Result, data_folder, markdown, run
from validate import Array, compare, save, write_table

INCH = 0.0254

# A check's name, what was found, its bound, and whether it is met.
Check = tuple[str, str, str, bool]


def at_most(name: str, found: float, bound: float, unit: str = "") -> Check:
    return name, f"{found:.2g}{unit}", f"at most {bound:g}{unit}", found <= bound


def timed(*arguments: str | Path) -> tuple[Result, float]:
    """In processor time, to which other work on the machine adds least."""
    start = os.times().children_user
    result = run(*arguments)
    seconds = os.times().children_user - start
    print(f"{arguments[0]}: {seconds:.0f} s, {result.get('cycles')} cycles", file=sys.stderr)
    return result, seconds


def points(case: Path, zone: str) -> Array:
    with h5py.File(case) as file:
        axes = [file[f"{zone}/GridCoordinates/Coordinate{axis}/ data"][:] for axis in "XYZ"]
    return np.array(axes).reshape(3, -1).T


def farthest(differences: Array) -> float:
    return float(np.linalg.norm(differences, axis=1).max())


def calculix_miss(case: Path) -> float:
    """How far from the hot mesh ccx takes the cold one, over the largest displacement."""
    deck = case.with_name("deck")
    run("export", case, "--format", "calculix", "-o", deck, "--force")
    subprocess.run(["ccx", "case"], cwd=deck, check=True, capture_output=True)
    rows = [line.split() for line in (deck / "case.dat").read_text().splitlines()]
    moves = np.array([row[1:] for row in rows if len(row) == 4 and row[0].isdigit()], float) / INCH
    run("solve", "structure", case, "--modes", "0")
    cold, hot = (points(case, f"Structure/{zone}") for zone in ("ColdSolid", "Solid"))
    return farthest(cold + moves - hot) / farthest(moves)


def shapes(case: Path) -> Iterator[Check]:
    flow_seconds = timed("solve", "flow", case)[1]
    cold, seconds = timed("hot-to-cold", case)
    yield at_most("Hot to cold with its flow, in flow solutions", 1 + seconds / flow_seconds, 1.2)
    yield at_most("CalculiX from the cold mesh misses the hot", 100 * calculix_miss(case), 0.5, "%")
    back, seconds = timed("cold-to-warm", case)
    miss = farthest(points(case, "Blade/Warm") - points(case, "Blade/Hot"))
    yield at_most("Back at the design point, the shape misses", miss, 1e-4, " in")
    change = back["pressure_ratio"] / cold["design"]["pressure_ratio"] - 1
    yield at_most("The pressure ratio misses", 100 * abs(change), 0.1, "%")
    yield at_most("Cold to warm there, in flow solutions", seconds / flow_seconds, 3)
    part, seconds = timed("cold-to-warm", case, "--rpm", str(0.8 * cold["speed_rpm"]))
    yield at_most("Cold to warm at 80% speed, in flow solutions", seconds / flow_seconds, 3)
    found, hot = part["untwist_deg"], cold["untwist_deg"]
    yield "The tip's untwist there", f"{found:.3f} deg", f"0 to {hot:.3f} deg", 0 < found < hot


def speed_line(case: Path) -> Iterator[Check]:
    """Each point is compared where the measured line has the same pressure ratio over flow."""
    keys = ("mass_flow_kg_s", "pressure_ratio", "adiabatic_efficiency")
    line = timed("speed-line", case)[0]["lines"][0]
    ours = np.array([[point[key] for key in keys] for point in line["points"]]).T
    text = (data_folder() / "rotor37/speedline.csv").read_text().splitlines()
    table = csv.DictReader(row for row in text if not row.startswith("#"))
    theirs = np.array([[row[key] for key in ("mdot_kg_s", *keys[1:])] for row in table], float).T
    theirs = theirs[:, np.argsort(theirs[1] / theirs[0])]
    own, measured = ours[1] / ours[0], theirs[1] / theirs[0]
    shared = (measured[0] <= own) & (own <= measured[-1])
    ratio, efficiency = (np.interp(own[shared], measured, theirs[row]) for row in (1, 2))
    least = 100 * ours[0].min() / ours[0].max()
    yield "The least flow, of that at choke", f"{least:.1f}%", "at most 95%", least <= 95
    worst = 100 * abs(ours[1, shared] / ratio - 1).max()
    yield at_most(f"Pressure ratio, worst of {shared.sum()} points", worst, 3, "%")
    worst = 100 * abs(ours[2, shared] - efficiency).max()
    yield at_most("Efficiency, worst of those", worst, 3, " points")

    def panel(row: int, label: str) -> tuple[str, str, Callable[[Axes], object]]:
        draw = compare((ours[0], ours[row]), theirs[[0, row]], "measured")
        return "Mass flow, kg/s", label, draw

    save("rotor37_speed_line", [panel(1, "Total pressure ratio"), panel(2, "Efficiency")])


def tip_gap(case: Path) -> Iterator[Check]:
    flags = ("--vary", "tip_gap=0.007,0.014,0.021,0.028", "--normal", "tip_gap=0.0175,0.003")
    study = timed("study", case, *flags)[0]
    for key, name in [("adiabatic_efficiency", "Efficiency"), ("mass_flow_kg_s", "Flow in kg/s")]:
        values = [point[key] for point in study["runs"]]
        falls = study["converged"] and all(a > b for a, b in pairwise(values))
        shown = ", ".join(f"{value:.4g}" for value in values)
        yield f"{name} at gaps of 7, 14, 21 and 28 mils", shown, "falling", falls
    all_percentiles = [it["distribution"]["percentiles"] for it in study["responses"].values()]
    gaps = [
        abs(at["form"] - at["monte_carlo"]) / at["sampling_error"]
        for percentiles in all_percentiles
        for at in percentiles
    ]
    yield at_most("FORM from Monte Carlo, in standard errors", max(gaps), 3)


PARTS = {part.__name__: part for part in (shapes, speed_line, tip_gap)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keeps the case, to go on from")
    options = parser.parse_args()
    plt.switch_backend("agg")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        case = (options.keep or Path(folder)) / "rotor37.cgns"
        for name in options.parts or PARTS:
            # Costs are measured from a cold start.
            if name == "shapes" or not case.exists():
                run("import", data_folder() / "rotor37/legacy", "-o", case, "--force")
                run("mesh", case, "--topology", "h")
            checks = list(PARTS[name](case))
            rows = [[*check[:3], "yes" if check[3] else "**no**"] for check in checks]
            write_table(name, markdown(["Check", "Found", "Bound", "Met"], rows))
            all_met &= all(check[3] for check in checks)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
