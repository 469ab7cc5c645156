#!/usr/bin/env python3
"""Time the flow solver beside ember, over threads, ranks and sizes; print a Markdown table.

Build with `cargo build --release --features mpi`. The programs take turns, and each figure is the
least of several runs, because other work on a machine can only add time.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import h5py
import numpy as np
from solver_runs import data_folder, markdown, run

Size = tuple[int, int, int]
DUCT: Size = (81, 65, 57)
CACHED_DUCT: Size = (45, 25, 25)
LARGE_DUCT: Size = (173, 141, 121)
ONE_CORE = ["taskset", "-c", "0"]
EMBER = """
import time
from ember.cases import build_duct_grid
from ember.solver import Solver
grid = build_duct_grid(300_000, periodic_k="hmesh")
settings = dict(n_stage=4, cfl=3.0, n_levels=3, sf_resid=1.0, adaptive_smoothing=True)
settings["n_step_log"] = 50
Solver(n_step=5, **settings).run(grid)
start = time.perf_counter()
Solver(n_step=40, **settings).run(grid)
print((time.perf_counter() - start) / 40 / (80 * 64 * 56) * 1e9)
"""


def cells(size: Size) -> int:
    return (size[0] - 1) * (size[1] - 1) * (size[2] - 1)


def make_duct(case: Path, size: Size) -> None:
    """An annular duct like ember's, with a flat blade over the middle third of its sides."""
    k, j, i = np.meshgrid(*(np.linspace(0, 1, n) for n in reversed(size)), indexing="ij")
    radius, theta = 1.5 + 0.3 * (j - 0.12 * np.sin(2 * np.pi * j)), np.pi / 18 * k
    header = np.array([1, *size], "<i4").tobytes()
    arrays = np.array([i, radius * np.sin(theta), radius * np.cos(theta)], "<f8")
    case.with_suffix(".xyz").write_bytes(header + arrays.tobytes())
    run("import", case.with_suffix(".xyz"), "-o", case, "--force")
    blade = f"i={size[0] // 12 * 4 + 1}..{size[0] // 6 * 4 + 1}"
    walls = [f"1:{face}=wall" for face in ("jmin", "jmax", f"kmin,{blade}", f"kmax,{blade}")]
    run("set", case, "RMACH=0.3", "FMULTI=1", "1:imin=inlet", "1:imax=exit", *walls)
    run("connect", case, "--blades", "36")


def solve_copy(case: Path, *flags: str, launcher: Sequence[str] = ONE_CORE) -> float:
    copy = case.with_name("copy.cgns")
    shutil.copy(case, copy)
    return float(run("solve", "flow", copy, *flags, launcher=launcher)["ns_per_cell_cycle"])


def ember_step(python: str) -> float:
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output([*ONE_CORE, python, "-c", EMBER], env=environment, text=True)
    return float(output.split()[-1])


def peak_bytes(case: Path) -> float:
    """With multigrid, from reading the case to a checkpoint with all its extrapolation in hand."""
    log = case.with_name("memory")
    launcher = ["/usr/bin/time", "-q", "-f", "%M", "-o", str(log)]
    settings = [f"--set={own}" for own in ("FMULTI=3", "FITFMG=2", "FITCHK=105", "FCONVRG=-20")]
    solve_copy(case, "--cycles", "106", *settings, launcher=launcher)
    return 1024 * float(log.read_text())


def rotor_seconds(folder: Path) -> tuple[float, int, int]:
    """The time from a cold start until the figures stay near their final values; cycles; cells."""
    case = folder / "rotor.cgns"
    run("import", data_folder() / "rotor37/legacy", "-o", case)
    run("mesh", case, "--topology", "h")
    start = time.perf_counter()
    result = run("solve", "flow", case, launcher=ONE_CORE)
    seconds = time.perf_counter() - start
    with h5py.File(case) as file:
        history = file["Flow/GlobalConvergenceHistory"]
        names = ("MassFlowIn", "MassFlowOut", "PressureRatio", "AdiabaticEfficiency")
        columns = np.array([history[f"{name}/ data"][:] for name in names])
    scales = np.append(columns[:3, -1], 1.0)[:, None]
    strays = np.nonzero((abs(columns - columns[:, -1:]) > 5e-4 * scales).any(axis=0))[0]
    settled = int(strays[-1]) + 2 if strays.size else 1
    spare = (result["cycles"] - settled) * result["cells"] * result["ns_per_cell_cycle"] * 1e-9
    return seconds - spare, settled, result["cells"]


def copy_bandwidth() -> float:
    """Bytes a nanosecond that one core reads and writes in copying a large array."""
    source, target = np.ones(50_000_000, np.float32), np.ones(50_000_000, np.float32)
    start = time.perf_counter()
    for _ in range(5):
        np.copyto(target, source)
    return 10 * source.nbytes / (time.perf_counter() - start) * 1e-9


def time_steps(duct: Path, ember: str | None, runs: int) -> dict[str, float]:
    steps = ["--cycles", "40"]
    mpirun = ["mpirun", "-n", "2", *(["--allow-run-as-root"] if os.geteuid() == 0 else [])]
    timers: dict[str, Callable[[], float]] = {
        "algebraic": lambda: solve_copy(duct, *steps, "--model", "baldwin-lomax"),
        "one": lambda: solve_copy(duct, *steps),
        "threads": lambda: solve_copy(duct, *steps, "--threads", "2", launcher=[]),
        "ranks": lambda: solve_copy(duct, *steps, launcher=mpirun),
    }
    if ember:
        timers["ember"] = lambda: ember_step(ember)
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(runs)]
    return {name: min(times[name] for times in rounds) for name in timers}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ember", metavar="PYTHON", help="an interpreter that has ember-cfd 0.4.5")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument(
        "--quick", action="store_true", help="leave out the large duct and the rotor"
    )
    options = parser.parse_args()
    rows: list[list[str]] = []

    def add(
        check: str, measured: str, ratio: float | None, bound: float, most: bool = True
    ) -> None:
        met = "" if ratio is None else "yes" if (ratio <= bound) == most else "**no**"
        shown = "no peer" if ratio is None else f"{ratio:.2f}" if ratio < 100 else f"{ratio:.0f}"
        rows.append([check, measured, shown, f"at {'most' if most else 'least'} {bound:g}", met])

    with tempfile.TemporaryDirectory() as name:
        duct, large = Path(name) / "duct.cgns", Path(name) / "large.cgns"
        make_duct(duct, DUCT)
        step = time_steps(duct, options.ember, options.runs)
        one, peer = step["one"], step.get("ember")
        for check, key, bound in [
            ("Baldwin-Lomax", "algebraic", 0.7),
            ("Spalart-Allmaras", "one", 0.85),
        ]:
            against = f" against {peer:.0f}" if peer else ""
            add(
                f"A step with {check}, over ember's",
                f"{step[key]:.0f} ns a cell{against}",
                peer and step[key] / peer,
                bound,
            )
        for key in ("threads", "ranks"):
            add(
                f"Speed-up on two {key}",
                f"{step[key]:.0f} ns a cell",
                one / step[key],
                1.7,
                most=False,
            )
        memory = peak_bytes(duct)
        add("Bytes a cell", f"{memory / 1e6:.0f} MB", memory / cells(DUCT), 650)
        if not options.quick:
            make_duct(large, LARGE_DUCT)
            cost, memory = solve_copy(large, "--cycles", "8"), peak_bytes(large)
            add(
                "Bytes a cell, at ten times the cells",
                f"{memory / 1e6:.0f} MB",
                memory / cells(LARGE_DUCT),
                650,
            )
            add("Growth of a cell's cost there", f"{cost:.0f} ns a cell", cost / one, 1.3)
            make_duct(duct, CACHED_DUCT)
            cached = min(solve_copy(duct, "--cycles", "40", "--precision", "single") for _ in "abc")
            print(f"A step takes {cached:.0f} ns a cell in the cache, and {cost:.0f} from memory.")
            seconds, cycles, count = rotor_seconds(Path(name))
            add(
                "Rotor 37 to 0.05%, in ember's steps",
                f"{seconds:.0f} s, {cycles} cycles",
                peer and seconds / (1e-9 * peer * count),
                300,
            )
    print(markdown(["Check", "Measured", "Figure", "Target", "Met"], rows))
    print(f"One core copies {copy_bandwidth():.0f} GB/s, reads and writes together.")


if __name__ == "__main__":
    main()
