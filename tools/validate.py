#!/usr/bin/env python3
"""Solve the validation cases, and write their table and plots into docs/validation.md."""

import argparse
import csv
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from solver_runs import CHECKOUT, POUND, Result, data_folder, markdown, run

Array = NDArray[np.float64]
PAGE = CHECKOUT / "docs/validation.md"
PSF = 47.880259


@dataclass
class Row:
    figure: str
    found: float
    expected: float
    tolerance: float
    # Without a unit, the tolerance is in percent of what is expected.
    unit: str = ""

    def miss(self) -> float:
        difference = self.found - self.expected
        return difference if self.unit else 100 * difference / self.expected

    def is_met(self) -> bool:
        return abs(self.miss()) <= self.tolerance

    def cells(self) -> list[str]:
        unit = f" {self.unit}" if self.unit else "%"
        numbers = [f"{self.found:.5g}", f"{self.expected:.5g}", f"{self.miss():+.2f}{unit}"]
        verdict = "yes" if self.is_met() else "**no**"
        return [self.figure, *numbers, f"{self.tolerance:g}{unit}", verdict]


def solve(case: Path, *flags: str) -> Result:
    result = run("solve", "flow", case, *flags)
    state = "converged in" if result["converged"] else "still moving after"
    print(f"{case.stem}: {state} {result['cycles']} cycles", file=sys.stderr)
    return result


def save(name: str, panels: list[tuple[str, str, Callable[[Axes], object]]]) -> None:
    figure, axes = plt.subplots(1, len(panels), figsize=(4.2 * len(panels), 3.6), squeeze=False)
    for panel, (x_label, y_label, draw) in zip(axes[0], panels, strict=True):
        draw(panel)
        panel.set(xlabel=x_label, ylabel=y_label)
        panel.grid(alpha=0.3)
    axes[0][0].legend()
    figure.tight_layout()
    figure.savefig(CHECKOUT / f"docs/images/{name}.png", dpi=80)


def compare(ours: tuple[Array, Array], theirs: Array, name: str) -> Callable[[Axes], object]:
    def draw(panel: Axes) -> None:
        panel.plot(*ours, label="mda-cgns")
        panel.plot(theirs[0], theirs[1], "k.", markersize=4, label=name)

    return draw


def number_pairs(text: str) -> Array:
    rows = [line.replace(",", " ").split() for line in text.splitlines()]
    return np.array([row for row in rows if row and re.match(r"-?[\d.]", row[0])], float).T


def lpc(data: Path, case: Path) -> Iterator[Row]:
    run("import", data / "lpc", "-o", case)
    flow = solve(case)["mass_flow_kg_s"] / POUND
    core = run("probe", case, "--plane", "1:i=53")
    yield Row("Mass flow, lbm/s", flow, 120.09, 3)
    yield Row("Core exit Pt / PREF", core["total_pressure_pa"] / PSF / 759.0528, 1.6503, 1)
    yield Row("Core exit swirl, degrees", core["swirl_angle_deg"], 7.4, 2, "degrees")


def flat_plate(data: Path, case: Path) -> Iterator[Row]:
    run("import", *(data / "plot3d/tmr_flatplate").glob("*137x97.*"), "-o", case)
    result = solve(case, "--mach", "0.2", "--reynolds", "5e6")
    wall = run("probe", case, "--walls")["walls"][0]
    x, friction = np.array(wall["x"]), np.array(wall["cf_x"])
    yield Row("Cf at x = 0.97", float(np.interp(0.970084, x, friction)), 0.002706, 1)
    yield Row("Drag coefficient", result["drag_coefficient"], 0.00286, 2)
    zones = (data / "validation/flatplate_sa/cf_plate.dat").read_text().lower().split("zone")
    published = number_pairs(zones[1])
    shown = compare(
        (x[x > 0.02], friction[x > 0.02]),
        published[:, published[0] > 0.02][:, ::8],
        "CFL3D, finest grid",
    )
    save("flat_plate", [("x", "Cf", shown)])
    solve(case, "--model", "sst", "--from", "cold")
    friction = np.array(run("probe", case, "--walls")["walls"][0]["cf_x"])
    yield Row("Cf at x = 0.97 with SST", float(np.interp(0.970084, x, friction)), 0.002691, 1.5)


def naca_0012(data: Path, case: Path) -> Iterator[Row]:
    folder = data / "validation/naca0012"
    run("import", *folder.glob("n0012_225-65.*"), "-o", case)

    def at(model: str, mach: float, alpha: float) -> Result:
        flags = f"--model {model} --mach {mach} --alpha {alpha} --reynolds 6e6 --from cold"
        return solve(case, *flags.split())

    for model, name in (("spalart-allmaras", "sa"), ("sst", "sst")):
        published = number_pairs((folder / f"n0012clcd_cfl3d_{name}.dat").read_text())
        for (alpha, lift, _), tolerance in zip(published.T[1:], (2, 4), strict=True):
            found = at(model, 0.15, alpha)["lift_coefficient"]
            yield Row(f"Lift at {alpha:g} degrees, {model}", found, lift, tolerance)
    slow, slower = (at("spalart-allmaras", mach, 10) for mach in (0.05, 0.002))
    for name in ("lift", "drag"):
        key = f"{name}_coefficient"
        yield Row(f"The {name} at Mach 0.002, against Mach 0.05", slower[key], slow[key], 2)


def shock_places(x: Array, pressure: Array, mach: float) -> tuple[float, float]:
    """Where the upper surface's pressure rises most steeply, and where through its sonic value."""
    sonic = (((2 + 0.4 * mach**2) / 2.4) ** 3.5 - 1) / (0.7 * mach**2)
    order = np.argsort(x)[np.count_nonzero(x < 0.1) :]
    x, pressure = x[order], pressure[order]
    steepest = int(np.argmax(np.diff(pressure) / np.diff(x) * (pressure[:-1] < sonic)))
    last = np.nonzero(pressure < sonic)[0][-1]
    crossing = np.interp(sonic, pressure[last : last + 2], x[last : last + 2])
    return float(x[steepest : steepest + 2].mean()), float(crossing)


def rae_2822(data: Path, case: Path) -> Iterator[Row]:
    run("import", data / "plot3d/aither_rae2822", "-o", case)
    run("connect", case)
    far = [f"1:{face}=farfield" for face in ("imin", "imax", "jmax")]
    run("set", case, *far, "1:jmin=wall", "1:kmin=symmetry", "1:kmax=symmetry")
    solve(case, "--mach", "0.73", "--alpha", "2.79", "--reynolds", "6.5e6")
    wall = run("probe", case, "--walls")["walls"][0]
    ours = np.array([wall["x"], wall["cp"]])
    measured = number_pairs(next((data / "validation/rae2822_case9").glob("*.plt")).read_text())

    def upper(curve: Array) -> Array:
        nose = int(np.argmin(curve[0]))
        return min(curve[:, :nose], curve[:, nose:], key=lambda side: float(side[1].mean()))

    places = [shock_places(upper(curve)[0], upper(curve)[1], 0.73) for curve in (ours, measured)]
    for name, found, expected in zip(("steepest rise", "sonic pressure"), *places, strict=True):
        yield Row(f"Shock by {name}, % of chord", 100 * found, 100 * expected, 3, "points")
    shown = compare((ours[0], -ours[1]), measured * [[1], [-1]], "measured")
    save("rae2822", [("x / chord", "-Cp", shown)])


def survey_efficiency(rings: list[Result], spans: Array) -> float:
    """The efficiency as it was measured: from the means by mass of the survey's radii alone."""

    def at_probes(values: list[float]) -> Array:
        found: Array = np.interp(spans, [ring["span"] for ring in rings], values)
        return found

    widths = np.diff([0, *(spans[1:] + spans[:-1]) / 2, 1])
    fluxes = [ring["mass_flow_kg_s"] / ring["area_m2"] * ring["position_m"] for ring in rings]
    weights = widths * at_probes(fluxes)
    ideal = at_probes([ring["pressure_ratio"] ** (2 / 7) - 1 for ring in rings])
    real = ideal / at_probes([ring["adiabatic_efficiency"] or 1 for ring in rings])
    return float(weights @ ideal / (weights @ real))


def rotor_37(data: Path, case: Path) -> Iterator[Row]:
    run("import", data / "rotor37/legacy", "-o", case)
    run("mesh", case)
    choke = solve(case, "--set", "PEXIT=1.05", "--cycles", "150")["mass_flow_kg_s"]
    result = solve(case, "--from", "cold", "--set", "PEXIT=1.19", f"--mass-flow={0.98 * choke}kg/s")
    lines = (data / "rotor37/radial_station4.csv").read_text().splitlines()
    table = csv.DictReader(line for line in lines if not line.startswith("#"))
    survey = [row for row in table if row["m_over_mchoke"] == "0.98"]
    rings = run("probe", case, "--profile")["exit"]["profile"][4:-4]
    spans = np.sort([float(row["span_pct"]) / 100 for row in survey])
    yield Row("Choke flow, kg/s", choke, 20.93, 1)
    yield Row("Pressure ratio at 98% of choke", result["pressure_ratio"], 2.084, 1)
    surveyed = 100 * survey_efficiency(rings, spans)
    yield Row("Efficiency there over the survey's 18 radii, %", surveyed, 87.9, 1, "points")
    efficiency = 100 * result["adiabatic_efficiency"]
    yield Row("The same from wall to wall, %", efficiency, 87.9, 2.5, "points")
    flows = [result[key] for key in ("exit_mass_flow_kg_s", "mass_flow_kg_s")]
    yield Row("Outflow against inflow, kg/s", flows[0], flows[1], 0.05)

    def panel(
        label: str, key: str, scale: float, column: str
    ) -> tuple[str, str, Callable[[Axes], object]]:
        ours = np.array([[ring[key] / scale, 100 * ring["span"]] for ring in rings]).T
        theirs = np.array([[row[column], row["span_pct"]] for row in survey], float).T
        return label, "% of span", compare((ours[0], ours[1]), theirs, "measured")

    panels = [
        panel("Total pressure ratio", "total_pressure_pa", 101325, "pt_over_pref"),
        panel("Total temperature ratio", "total_temperature_k", 288.15, "tt_over_tref"),
        panel("Efficiency", "adiabatic_efficiency", 1, "adiabatic_efficiency"),
    ]
    save("rotor37", panels)


def rotor_37_grids(data: Path, case: Path) -> Iterator[Row]:
    run("import", data / "rotor37/legacy", "-o", case)
    found = {}
    for preset in ("fine", "default", "coarse"):
        run("mesh", case, "--force", "--preset", preset)
        found[preset] = solve(case, "--set", "PEXIT=1.19", "--mass-flow=20.486kg/s")
    for preset in ("coarse", "default"):
        ratios = [found[own]["pressure_ratio"] for own in (preset, "fine")]
        percents = [100 * found[own]["adiabatic_efficiency"] for own in (preset, "fine")]
        slack = 4 if preset == "coarse" else 1
        yield Row(f"Pressure ratio, {preset} against fine", ratios[0], ratios[1], 0.5 * slack)
        yield Row(f"Efficiency, {preset}, %", percents[0], percents[1], 0.3 * slack, "points")


def rotor_37_sources(data: Path, case: Path) -> Iterator[Row]:
    """With uniform inflow, since only blade_data.dat has a profile."""
    settings = ["rpm=17188.7", "tip_gap=0.014in", "exit_pressure=106kPa"]
    folder = case.parent / "uniform"
    run("import", data / "rotor37/legacy", "-o", case)
    run("export", case, "--format", "blade", "-o", folder)
    text = (folder / "blade_data.dat").read_text()
    profile = re.compile(r"^#[^\n]*inlet.*?(?=^#[^\n]*exit)", re.I | re.M | re.S)
    (folder / "blade_data.dat").write_text(profile.sub("", text))
    found = []
    for source in (folder, data / "blades/rotor37_turbogrid"):
        run("import", source, "-o", case, "--force")
        run("set", case, *settings)
        choke = solve(case, "--cycles=100")["mass_flow_kg_s"]
        flags = ["--from=cold", "--cycles=250", "--set=exit_pressure=120kPa"]
        throttled = solve(case, *flags, f"--mass-flow={0.98 * choke}kg/s")
        found.append((choke, throttled["pressure_ratio"]))
    for at, label in enumerate(("Choke flow, kg/s", "Pressure ratio at 98% of it")):
        yield Row(f"{label}, TurboGrid against blade_data", found[1][at], found[0][at], 0.5)


def hannover(data: Path, case: Path) -> Iterator[Row]:
    run("import", data / "blades/hannover_stage1", "-o", case)
    run("set", case, "1.rpm=17100", "1.tip_gap=0.4mm", "exit_pressure=110kPa")
    result = solve(case)
    flows = [result[key] for key in ("exit_mass_flow_kg_s", "mass_flow_kg_s")]
    yield Row("Outflow against inflow, kg/s", flows[0], flows[1], 0.05)


def hecc(data: Path, case: Path) -> Iterator[Row]:
    folder = data / "blades/hecc"
    run("import", folder, "-o", case, "--axis", "z", "--length-unit", "cm")
    run("set", case, "blades=15", "rpm=21789", "tip_gap=0.3mm", "mass_flow=4.92692kg/s")
    result = solve(case)
    line = np.loadtxt(folder / "speedline_vaned_stage.csv", delimiter=",", skiprows=1)
    _, ratio, efficiency = line[np.argmin(abs(line[:, 0] - result["mass_flow_kg_s"]))]
    work = (result["pressure_ratio"] ** (2 / 7) - 1) / result["adiabatic_efficiency"]
    measured = (ratio ** (2 / 7) - 1) / efficiency
    yield Row("Rise in total temperature over the inlet's", work, measured, 4)


def standard_configuration_11(data: Path, case: Path) -> Iterator[Row]:
    folder, chord, total = data / "validation/standard_config_11", 0.07827, 124600
    run("import", folder / "profile.csv", "-o", case)
    # The stagger is the angle by which the import turned the profile, so it lies as in its file.
    run("mesh", case, f"--chord={chord}m", "--pitch=56.55mm", "--stagger=41.68", "--set=mach=0.31")
    inflow = ["--set=inlet_total_pressure=124600Pa", f"--alpha={-15.2 - 41.68}"]
    solve(case, *inflow, "--exit-pressure=90700Pa")
    with h5py.File(case) as file:
        zone = file["Flow/Block0001"]
        x = np.array(zone["GridCoordinates/CoordinateX/ data"])[0] / chord
        pressure = np.array(zone["Solution0001/PressureSI/ data"])[1, 1:-1]
    mach = np.sqrt(5 * np.maximum((total / pressure) ** (2 / 7) - 1, 0))
    x, tail = (x[1:] + x[:-1]) / 2, int(np.argmax(x))
    sides = {
        "pressure": (x[:tail], mach[:tail]),
        "suction": (x[: tail - 1 : -1], mach[: tail - 1 : -1]),
    }
    for name, (places, values) in sides.items():
        rows = csv.DictReader((folder / "mach_measured.csv").read_text().splitlines())
        taps = [row for row in rows if (row["flow"], row["surface"]) == ("subsonic", name)]
        measured = np.array([[row["x_over_c"], row["isentropic_mach"]] for row in taps], float)
        ours = np.interp(measured[:, 0], places, values)
        worst = int(np.argmax(abs(ours - measured[:, 1])))
        label = f"Isentropic Mach number at the {name} side's worst tap"
        yield Row(label, ours[worst], measured[worst, 1], 0.04, "Mach")


CHECKS = [lpc, flat_plate, naca_0012, rae_2822, rotor_37, rotor_37_grids, rotor_37_sources]
CASES = {own.__name__: own for own in [*CHECKS, hannover, hecc, standard_configuration_11]}


def write_table(name: str, table: str) -> None:
    """Print a table, and put it in the page after the comment that holds its name."""
    print(table, flush=True)
    before, marker, rest = PAGE.read_text().partition(f"<!-- {name} -->\n")
    if marker:
        PAGE.write_text(before + marker + table + re.sub(r"\A(\|.*\n)*", "", rest))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; all by default")
    names = parser.parse_args().cases or CASES
    plt.switch_backend("agg")
    all_met = True
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            rows = list(CASES[name](data_folder(), Path(folder) / f"{name}.cgns"))
        header = ["Figure", "mda-cgns", "Reference", "Difference", "Allowed", "Met"]
        write_table(name, markdown(header, [row.cells() for row in rows]))
        all_met &= all(row.is_met() for row in rows)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
