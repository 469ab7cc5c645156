#!/usr/bin/env python3
"""Time import beside dd and plot3d_to_cgns, and work on many blocks; print Markdown tables.

Each time is the median of several runs on a cached input; the programs take turns, so that a
change in the machine's load falls on all alike. Memory is the peak resident size.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

Size = tuple[int, int, int]

CHECKOUT = Path(__file__).resolve().parent.parent
BLOCK: Size = (125, 53, 45)
SMALL_BLOCK: Size = (5, 5, 5)
BLOCK_MB = BLOCK[0] * BLOCK[1] * BLOCK[2] * 3 * 8 / 1e6


@dataclass
class Cost:
    seconds: float
    megabytes: float


def write_grid(path: Path, blocks: int, size: Size, text: bool) -> None:
    """Write annular sectors that follow one another along x, sharing their end faces."""
    import numpy as np
    from numpy.typing import NDArray

    def record(data: bytes) -> bytes:
        marker = len(data).to_bytes(4, "little")
        return marker + data + marker

    def encode(array: NDArray[np.float64]) -> bytes:
        if not text:
            return array.tobytes()
        values = array.ravel().tolist()
        rows, rest = divmod(len(values), 4)
        form = (" %22.15E" * 4 + "\n") * rows + " %22.15E" * rest + "\n" * (rest > 0)
        return (form % tuple(values)).encode()

    k, j, i = np.meshgrid(*(np.linspace(0, 1, n) for n in reversed(size)), indexing="ij")
    radius = 0.5 + 0.3 * j**1.3
    theta = 0.2 * k + 0.05 * np.sin(np.pi * i) + 0.01 * j
    y_and_z = encode(radius * np.cos(theta)) + encode(radius * np.sin(theta))
    with path.open("wb") as out:
        if text:
            out.write((f"{blocks}\n" + f"{size[0]} {size[1]} {size[2]}\n" * blocks).encode())
        else:
            out.write(record(np.array([blocks], "<i4").tobytes()))
            out.write(record(np.array(size * blocks, "<i4").tobytes()))
        for block in range(blocks):
            arrays = encode(0.7 * (block + i) + 0.02 * j * k) + y_and_z
            out.write(arrays if text else record(arrays))
        out.flush()
        os.fsync(out.fileno())


def make_grid(path: Path, blocks: int, size: Size, text: bool) -> None:
    """Write in another process: a child's peak memory counts from its parent's, so stay small."""
    writer = get_context("spawn").Process(target=write_grid, args=(path, blocks, size, text))
    writer.start()
    writer.join()
    if writer.exitcode:
        sys.exit(f"cannot write {path}")


def write_boundata(path: Path, blocks: int) -> None:
    """Close a row of small blocks: an inlet, an exit, patches between them and walls around."""
    n = SMALL_BLOCK[0]

    def record(kind: str, pair: tuple[int, int], axis: str, sides: str) -> str:
        others = " ".join(other for other in "IJK" if other != axis)
        planes = " ".join("1" if side == "P" else str(n) for side in sides)
        faces = f"{axis} {axis} {' '.join(sides)} {others}"
        return f"{kind} {pair[0]} {pair[1]} {faces} {planes}" + f" 1 {n}" * 4 + "\n"

    with path.open("w") as out:
        out.write(record("INLETG", (1, 1), "I", "PP") + "PTOT TTOT\n1.0 1.0\n")
        out.write(record("EXITG", (blocks, blocks), "I", "MM") + "PEXIT\n0.9\n")
        for block in range(1, blocks + 1):
            if block < blocks:
                out.write(record("PATCH", (block, block + 1), "I", "MP"))
                out.write(record("PATCH", (block + 1, block), "I", "PM"))
            for axis in "JK":
                out.writelines(record("SSIN", (block, block), axis, end) for end in ("PP", "MM"))


def run(command: list[str]) -> Cost:
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{log.read().decode(errors='replace')}")
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def measure(
    binary: Path, blocks: int, size: Size, text: bool, peers: list[str], runs: int
) -> dict[str, Cost]:
    """Print a row for each program on one grid, and return their costs by name."""
    with tempfile.TemporaryDirectory() as folder:
        grid, out = Path(folder, "grid.xyz"), Path(folder, "out.cgns")
        make_grid(grid, blocks, size, text)
        commands = {
            "mda-cgns": [str(binary), "import", str(grid), "-o", str(out), "--force"],
            "dd": ["dd", f"if={grid}", f"of={out}", "bs=1048576", "conv=fsync"],
            "plot3d_to_cgns": ["plot3d_to_cgns", "-f" if text else "-u", "-d", str(grid), str(out)],
        }
        samples: dict[str, list[Cost]] = {name: [] for name in ["mda-cgns", *peers]}
        for _ in range(runs):
            for name, found in samples.items():
                found.append(run(commands[name]))
                out.unlink()
        shape = " x ".join(map(str, size))
        form = "text" if text else "Fortran f64"
        label = f"{blocks} blocks of {shape}, {form}, {grid.stat().st_size / 1e6:.0f} MB"
    return report(label, samples)


def measure_small(binary: Path, blocks: int, runs: int, adpac: bool) -> dict[str, Cost]:
    """Time the commands whose cost goes by the number of nodes rather than of points."""
    with tempfile.TemporaryDirectory() as folder:
        legacy, case = Path(folder, "row"), str(Path(folder, "row.cgns"))
        legacy.mkdir()
        make_grid(legacy / "row.mesh", blocks, SMALL_BLOCK, False)
        commands = {"import": [str(legacy), "-o", case, "--force"], "info": [case]}
        if adpac:
            write_boundata(legacy / "row.boundata", blocks)
        else:
            (legacy / "row.mesh").rename(legacy / "row.xyz")
            commands["connect"] = [case]
        samples: dict[str, list[Cost]] = {name: [] for name in commands}
        for _ in range(runs):
            for name, arguments in commands.items():
                samples[name].append(run([str(binary), name, *arguments]))
    form = "ADPAC mesh and boundata" if adpac else "bare grid"
    return report(f"{blocks} blocks of {' x '.join(map(str, SMALL_BLOCK))}, {form}", samples)


def measure_change(binary: Path, blocks: int, runs: int) -> dict[str, Cost]:
    """Time one new keyword in a large case, beside a copy of its file that is synced too."""
    with tempfile.TemporaryDirectory() as folder:
        grid, case, copy = (Path(folder, name) for name in ["a.mesh", "a.cgns", "copy"])
        make_grid(grid, blocks, BLOCK, False)
        run([str(binary), "import", str(grid), "-o", str(case)])
        grid.unlink()
        samples: dict[str, list[Cost]] = {"set": [], "dd": []}
        for turn in range(runs):
            samples["set"].append(run([str(binary), "set", str(case), f"PREF={2000 + turn}"]))
            samples["dd"].append(
                run(["dd", f"if={case}", f"of={copy}", "bs=1048576", "conv=fsync"])
            )
            copy.unlink()
        return report(f"A case of {case.stat().st_size / 1e6:.0f} MB", samples)


def report(label: str, samples: dict[str, list[Cost]]) -> dict[str, Cost]:
    costs = {}
    for name, found in samples.items():
        cost = Cost(statistics.median(c.seconds for c in found), max(c.megabytes for c in found))
        print(f"| {label} | {name} | {cost.seconds:.3f} | {cost.megabytes:.0f} |", flush=True)
        costs[name] = cost
    return costs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=CHECKOUT / "target/release/mda-cgns")
    parser.add_argument("--runs", type=int, default=5, help="runs of each program (default 5)")
    parser.add_argument("--quick", action="store_true", help="leave out the 100-block grids")
    options = parser.parse_args()
    if not options.binary.exists():
        parser.error(f"{options.binary} is missing; run cargo build --release")
    if not shutil.which("plot3d_to_cgns"):
        parser.error("plot3d_to_cgns is missing; tools/setup.sh installs it")

    def costs(blocks: int, size: Size, text: bool, *peers: str) -> dict[str, Cost]:
        return measure(options.binary, blocks, size, text, list(peers), options.runs)

    print("| Grid | Program | Seconds | Peak MB |\n|---|---|--:|--:|")
    binary = costs(10, BLOCK, False, "dd", "plot3d_to_cgns")
    text = costs(10, BLOCK, True, "plot3d_to_cgns")
    ours = {"Fortran f64": binary["mda-cgns"], "Text": text["mda-cgns"]}
    seconds = ours["Fortran f64"].seconds
    # What is checked, its value, and the target as a bound.
    checks = [
        ("Fortran f64: time over dd's", seconds / binary["dd"].seconds, "<=", 1.3),
        ("Fortran f64: speed-up on the peer", binary["plot3d_to_cgns"].seconds / seconds, ">=", 1),
        (
            "Text: speed-up on the peer",
            text["plot3d_to_cgns"].seconds / ours["Text"].seconds,
            ">=",
            8,
        ),
    ]
    for form, cost in ours.items():
        checks.append((f"{form}: peak MB", cost.megabytes, "<=", 2 * BLOCK_MB + 50))
        if not options.quick:
            large = costs(100, BLOCK, form == "Text")["mda-cgns"]
            checks += [
                (
                    f"{form}, ten times the blocks: time ratio",
                    large.seconds / cost.seconds,
                    "<=",
                    12,
                ),
                (
                    f"{form}, ten times the blocks: peak MB",
                    large.megabytes,
                    "<=",
                    2 * BLOCK_MB + 50,
                ),
            ]
    change = measure_change(options.binary, 14 if options.quick else 140, options.runs)
    checks.append(
        ("One keyword: time over dd's", change["set"].seconds / change["dd"].seconds, "<=", 1)
    )
    few, many, closed = (
        measure_small(options.binary, blocks, min(options.runs, 3), adpac)
        for blocks, adpac in [(500, False), (5000, False), (5000, True)]
    )
    growth = many["connect"].seconds / few["connect"].seconds
    checks += [
        ("5,000 small blocks: import seconds", many["import"].seconds, "<=", 5),
        ("5,000 small blocks with a boundata: import seconds", closed["import"].seconds, "<=", 5),
        ("5,000 small blocks with a boundata: info seconds", closed["info"].seconds, "<=", 2),
        ("connect, ten times the blocks: time ratio", growth, "<=", 12),
    ]

    print("\n| Check | Measured | Target | Met |\n|---|--:|--:|---|")
    missed = 0
    for name, value, relation, target in checks:
        met = value <= target if relation == "<=" else value >= target
        missed += not met
        print(f"| {name} | {value:.2f} | {relation} {target:.3g} | {'yes' if met else 'no'} |")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
