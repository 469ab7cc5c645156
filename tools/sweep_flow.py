#!/usr/bin/env python3
"""Solve many cases from cold with the solver's defaults, and count how the runs end."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from solver_runs import BINARY, CHECKOUT, data_folder, markdown, run
from validate import write_table

Run = tuple[str, str]
TURBULENT = ("spalart-allmaras", "sst")
ENDINGS = ("converged", "periodic", "out_of_cycles", "stalled", "diverged")
MOST_CYCLES = 1000


def make_cases(data: Path, folder: Path) -> None:
    grids = data / "plot3d"
    sources = {
        "naca_113": [*(grids / "tmr_naca0012").glob("*.nmf"), *grids.glob("tmr_naca0012/*.p2dfmt")],
        "naca_225": list((data / "validation/naca0012").glob("n0012_225*")),
        "plate_69": list((grids / "tmr_flatplate").glob("*69x49.*")),
        "rae_2822": [grids / "aither_rae2822"],
        "fan": [CHECKOUT / "fixtures/fan"],
        "rotor_37": [data / "rotor37/legacy"],
    }
    for name, files in sources.items():
        run("import", *files, "-o", folder / name)
    run("connect", folder / "rae_2822")
    far = [f"1:{face}=farfield" for face in ("imin", "imax", "jmax")]
    run("set", folder / "rae_2822", *far, "1:jmin=wall", "1:kmin=symmetry", "1:kmax=symmetry")
    for name in ("fan", "rotor_37"):
        run("mesh", folder / name, "--size", "49,17,17")


def aerofoils() -> Iterator[Run]:
    for model in ("euler", "laminar", *TURBULENT):
        reynolds = 1000 if model == "laminar" else 6e6
        points: list[tuple[float, float]] = [
            *product((0.002, 0.05, 0.15, 0.3), (-12, -6, 0, 6, 12)),
            *product((0.5, 0.7, 0.85), (-3, 0, 3)),
            *product((1.2, 2, 3, 5), (-8, 0, 4)),
        ]
        for mach, alpha in points:
            yield "naca_113", f"--model {model} --mach {mach} --alpha {alpha} --reynolds {reynolds}"
    for model, (mach, alpha) in product(TURBULENT, ((0.15, -13), (0.15, 15), (0.8, 1.25))):
        yield "naca_225", f"--model {model} --mach {mach} --alpha {alpha} --reynolds 6e6"
    for model in ("euler", *TURBULENT):
        yield "rae_2822", f"--model {model} --mach 0.73 --alpha 2.79 --reynolds 6.5e6"


def plates() -> Iterator[Run]:
    for model, mach in product(("laminar", *TURBULENT), (0.002, 0.02, 0.2, 0.6)):
        reynolds = 1e5 if model == "laminar" else 5e6
        yield "plate_69", f"--model {model} --mach {mach} --reynolds {reynolds}"


def rotors() -> Iterator[Run]:
    """The hub's exit pressure over the inlet's total rises with the square of the speed."""
    for name, rpm, near_stall in (("fan", 13000, 0.12), ("rotor_37", 17188.7, 0.2)):
        for share, rise in product((0.5, 0.8, 1.0, 1.1), (0, 0.5, 1)):
            model = "sst" if rise == 0.5 else "spalart-allmaras"
            pressure = 1 + rise * near_stall * share**2
            yield name, f"--model {model} --rpm {share * rpm:.0f} --set PEXIT={pressure:.4f}"


def solve(folder: Path, number: int, one: Run) -> str:
    case = shutil.copy(folder / one[0], folder / f"{number}.cgns")
    flags = [*one[1].split(), "--cycles", str(MOST_CYCLES), "--threads", "1", "--json"]
    command = [str(BINARY), "solve", "flow", str(case), *flags]
    result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    os.remove(case)
    if "error" in result:
        problem = result["error"]["problem"]
        ending = next((word for word in ENDINGS if word in problem), problem)
    else:
        ending = result["ending"]
    print(*one, ending, result.get("cycles", ""), *result.get("warnings", []), file=sys.stderr)
    return ending


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="make only the runs whose line has this text")
    only = parser.parse_args().only
    runs = [one for one in (*aerofoils(), *plates(), *rotors()) if only in " ".join(one)]
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(os.cpu_count()) as pool:
        make_cases(data_folder(), Path(name))
        endings = list(pool.map(lambda job: solve(Path(name), *job), enumerate(runs)))
    counts = Counter((one[0], ending) for one, ending in zip(runs, endings, strict=True))
    grids = Counter(one[0] for one in runs)
    rows = [
        [grid, str(total), *(str(counts[grid, ending]) for ending in ENDINGS)]
        for grid, total in grids.items()
    ]
    table = markdown(["Grid", "Runs", *(f"`{ending}`" for ending in ENDINGS)], rows)
    write_table("partial" if only else "sweep", table)
    settled = sum(ending in ENDINGS[:2] for ending in endings)
    sys.exit(0 if "diverged" not in endings and settled >= 0.97 * len(runs) else 1)


if __name__ == "__main__":
    main()
