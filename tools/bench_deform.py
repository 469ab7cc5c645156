#!/usr/bin/env python3
"""Time a 2 degree untwist of Rotor 37's default grid beside 50 flow cycles; print a Markdown table.

Build with `cargo build --release`. The two take turns, and each figure is the least of several
runs. The deformation's time is the whole command's, with reading and writing the case; the flow's
is that of its cycles alone.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from solver_runs import data_folder, markdown, run

CYCLES = 50


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        meshed, case = Path(folder, "meshed.cgns"), Path(folder, "case.cgns")
        run("import", data_folder() / "rotor37/legacy", "-o", meshed)
        run("mesh", meshed, "--topology", "h")
        run("solve", "flow", meshed, "--level", "2")
        for threads in ("1", "2"):
            deforming, solving = [], []
            for _ in range(options.runs):
                shutil.copyfile(meshed, case)
                start = time.perf_counter()
                deformed = run("deform", case, "--untwist", "2", "--threads", threads)
                deforming.append(time.perf_counter() - start)
                flow = run("solve", "flow", case, "--cycles", str(CYCLES), "--threads", threads)
                solving.append(1e-9 * flow["ns_per_cell_cycle"] * flow["cells"] * CYCLES)
            own, peer = min(deforming), min(solving)
            times = [f"{own:.2f} s", f"{peer:.1f} s", f"{own / peer:.2f}"]
            kept = f"{deformed['smallest_jacobian_ratio']:.2f}"
            rows.append([threads, *times, kept, "yes" if own < peer else "**no**"])
    header = ["Threads", "`deform`", f"{CYCLES} cycles", "Ratio", "Least Jacobian ratio", "Met"]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
