#!/usr/bin/env python3
"""Time `solve structure` beside CalculiX on Rotor 37, and compare their answers; print Markdown.

Build with `cargo build --release`. The programs take turns, and each time is the least of several
runs. Ours includes reading the case, meshing and saving. It is timed at the deck's one speed, and
with the Campbell diagram's two further speeds, as by default.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from solver_runs import data_folder, markdown, run

INCH = 0.0254
# The default, and ten times its elements.
SIZES = ["15,2,18", "30,4,45"]
HEADER = [
    "Elements",
    "Threads",
    "ccx",
    "mda-cgns",
    "With Campbell",
    "Displacement differs by",
    "Frequencies differ by",
]


def timed(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def table(text: str, heading: str, width: int) -> NDArray[np.float64]:
    """The first run of numbered rows after a heading of a .dat file."""
    rows: list[list[str]] = []
    for line in text.split(heading)[1].splitlines():
        words = line.split()
        if len(words) == width and words[0] == str(len(rows) + 1):
            rows.append(words)
        elif rows:
            break
    return np.array(rows, float)


def differences(case: Path, printed: str) -> list[float]:
    """The worst node over the largest displacement, and the worst of five frequencies."""
    with h5py.File(case) as file:
        zone = file["Structure/Solid"]
        ours = INCH * np.array([zone[f"Results/Displacement{axis}/ data"] for axis in "XYZ"]).T
        hertz = [zone[f"Mode{mode:04}/Frequency/ data"][0] for mode in range(1, 6)]
    theirs = table(printed, "displacements", 4)[:, 1:]
    their_hertz = table(printed, "E I G E N V A L U E   O U T P U T", 5)[:5, 3]
    worst = np.linalg.norm(ours - theirs, axis=1).max() / np.linalg.norm(theirs, axis=1).max()
    return [worst, np.abs(hertz / their_hertz - 1).max()]


def compare(case: Path, size: str, threads: int, repeats: int) -> list[str]:
    copy, deck = case.with_name("copy.cgns"), case.with_name("deck")
    environment = os.environ | dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(threads)
    )
    flags = ["--elements", size, "--threads", str(threads)]

    def solve(*more: str) -> float:
        shutil.copy(case, copy)
        return timed(lambda: run("solve", "structure", copy, *flags, *more))

    def calculix() -> float:
        run("export", copy, "--format", "calculix", "-o", deck, "--force")
        return timed(lambda: subprocess.check_output(["ccx", "case"], cwd=deck, env=environment))

    rounds = [[solve("--speeds", "1"), solve(), calculix()] for _ in range(repeats)]
    *ours, theirs = np.min(rounds, axis=0)
    return [
        size.replace(",", " x "),
        str(threads),
        f"{theirs:.1f} s",
        *(f"{seconds:.1f} s, {theirs / seconds:.1f} times as fast" for seconds in ours),
        *(f"{share:.3%}" for share in differences(copy, (deck / "case.dat").read_text())),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", type=Path, help="a case with a flow solution, for Rotor 37's")
    parser.add_argument("--sizes", nargs="+", default=SIZES)
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "rotor.cgns"
        if options.case:
            shutil.copy(options.case, case)
        else:
            run("import", data_folder() / "rotor37/legacy", "-o", case)
            run("mesh", case, "--preset", "coarse")
            run("solve", "flow", case)
        rows = [
            compare(case, size, threads, options.repeats)
            for size in options.sizes
            for threads in options.threads
        ]
    print(markdown(HEADER, rows))


if __name__ == "__main__":
    main()
