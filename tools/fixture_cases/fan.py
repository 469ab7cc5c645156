"""A transonic titanium fan, designed by velocity triangles. Inches, psi, Rankine, degrees.

The flow enters axially and leaves as a free vortex. Each section is a circular arc at a small
incidence, with Carter's deviation, and is stacked on its middle.
"""

import math

from . import Files, text
from .blade import columns

BLADES, SLICES, POINTS = 20, 9, 64
RPM, TIP_GAP = 13000.0, 0.03
CASING, LENGTH = 10.0, 6.0
PREF, TREF, EXIT_PRESSURE = 14.696, 518.67, 15.8
AXIAL_VELOCITY = 6300.0
# Radius times swirl velocity behind the blade, in2/s.
VORTEX = 27000.0
INCIDENCE = 3.0


def hub(x: float) -> float:
    """The hub rises under the blade, so that the denser air keeps its axial velocity."""
    return 5.3 + 0.4 * math.tanh(x / 1.8)


def metal_angles(radius: float, solidity: float) -> tuple[float, float]:
    speed = RPM * math.pi / 30 * radius
    inlet = math.atan(speed / AXIAL_VELOCITY) - math.radians(INCIDENCE)
    leaving = math.atan((speed - VORTEX / radius) / AXIAL_VELOCITY)
    lag = (0.23 + 0.002 * math.degrees(leaving)) / math.sqrt(solidity)
    return inlet, inlet - (inlet - leaving) / (1 - lag)


def surface(slice_: int, point: int) -> tuple[float, float, float]:
    span, around = slice_ / (SLICES - 1), 2 * math.pi * point / POINTS

    def radius(x: float) -> float:
        return hub(x) + span * (CASING - TIP_GAP - hub(x))

    chord, share = 3.2 + 0.6 * span, (1 - math.cos(around)) / 2
    inlet, outlet = metal_angles(radius(0), chord * BLADES / (2 * math.pi * radius(0)))
    middle, angle = (inlet + outlet) / 2, inlet + (outlet - inlet) * share
    bend = chord / (outlet - inlet)
    thickness = chord * (0.085 - 0.08 * span + 0.025 * span**2)
    # Thickest in the middle, with small round edges.
    half = thickness / 2 * math.sin(around) * (0.3 + 0.7 * abs(math.sin(around)))
    x = bend * (math.sin(angle) - math.sin(middle)) - half * math.sin(angle)
    arc = bend * (math.cos(middle) - math.cos(angle)) + half * math.cos(angle)
    # The blade moves towards +y, so its chord leans the other way.
    return x, -radius(x) * math.sin(arc / radius(0)), radius(x) * math.cos(arc / radius(0))


def blade_data() -> str:
    stations = [LENGTH * (step / 20 - 1) for step in range(41)]
    lines = [
        "# An invented fan for the tutorial",
        "# Written by tools/make_fixtures.py",
        "# Inches, psi, Rankine, degrees",
        "# x is axial and the blade stands on +z",
        "# The running shape, from hub to tip",
        f"rpm={RPM}",
        f"tip_gap={TIP_GAP}",
        "stackaxis=0.0",
    ]
    lines += ["# hub definition", f"{len(stations)}"]
    lines += [columns((x, hub(x)), 14, 5) for x in stations]
    lines += ["# casing definition", "2"]
    lines += [columns((x, CASING), 14, 5) for x in (-LENGTH, LENGTH)]
    lines += ["# PREF (psi)", f"{PREF}", "# TREF (Rankine)", f"{TREF}", "# Gamma", "1.4"]
    lines += ["# Inlet profile", "3", "# Rad Ptot Ttot BetaR BetaT CHI"]
    lines += [columns((r, PREF, TREF, 0, 0, 3), 11, 3) for r in (4.9, 7.5, CASING)]
    lines += ["# Exit static pressure at the hub (psi)", f"{EXIT_PRESSURE}"]
    lines += ["# Airfoil definition", f"{BLADES:7}{SLICES:7}{POINTS:7}"]
    grid = [(slice_, point) for slice_ in range(SLICES) for point in range(POINTS)]
    lines += [f"{s + 1:7}{p + 1:7}{columns(surface(s, p), 14, 5)}" for s, p in grid]
    return text(lines)


def files() -> Files:
    material = [
        "! Round figures for a titanium alloy. Inches, lbf, seconds, degrees F.",
        "MP,EX,1,16.5E6",
        "MP,PRXY,1,0.33",
        "MP,DENS,1,4.14E-4   ! lbf s^2/in^4",
        "MP,ALPX,1,4.9E-6",
    ]
    return {"blade_data.dat": blade_data(), "mater.mp": text(material)}
