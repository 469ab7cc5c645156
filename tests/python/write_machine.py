"""Writes one rotor as CGNS with h5py alone: `write_machine.py FILE SEED`.

The seed chooses among the ways that the standard allows, and 0 is the plainest. The choices are
printed. The rotor has 24 flat blades, and turns at 300 rad/s in carbon dioxide.
"""

import random
import sys

import h5py
import numpy as np

path, seed = sys.argv[1], int(sys.argv[2])
dice, choices = random.Random(seed), {}


def choose(name, *options):
    choices[name] = dice.choice(options) if seed else options[0]
    return choices[name]


SIZES = dict(
    Kilogram=1,
    Gram=1e-3,
    Slug=14.593902937206,
    PoundMass=0.45359237,
    Meter=1,
    Centimeter=1e-2,
    Millimeter=1e-3,
    Foot=0.3048,
    Inch=0.0254,
    Second=1,
    Kelvin=1,
    Celsius=1,
    Rankine=5 / 9,
    Fahrenheit=5 / 9,
    Radian=1,
    Degree=np.pi / 180,
)
ZEROS = dict(Celsius=273.15, Fahrenheit=459.67 * 5 / 9)
LENGTH, ANGLE, TEMPERATURE = (0, 1, 0, 0, 0), (0, 0, 0, 0, 1), (0, 0, 0, 1, 0)
PRESSURE, DENSITY, SPEED = (1, -1, -2, 0, 0), (1, -3, 0, 0, 0), (0, 1, -1, 0, 0)
BLADES, RATE, GAMMA, CONSTANT = 24, 300.0, 1.3, 188.9


def node(parent, name, label, value=None):
    group, kind = parent.create_group(name, track_order=True), "MT"
    if isinstance(value, str):
        value = np.frombuffer(value.encode(), np.int8)
    if value is not None:
        value = np.atleast_1d(value)
        value = value.astype(np.int32) if value.dtype == np.int64 else value
        kind = dict(int8="C1", int32="I4", float32="R4", float64="R8")[value.dtype.name]
        group.create_dataset(" data", data=value)
    for key, text, size in (("name", name, 33), ("label", label, 33), ("type", kind, 3)):
        group.attrs.create(key, np.bytes_(text), dtype=f"S{size}")
    group.attrs.create("flags", np.int32([1]))
    return group


def some_units(name):
    return [
        choose(name + " mass", "Kilogram", "Gram", "Slug", "PoundMass"),
        choose(name + " length", "Meter", "Centimeter", "Millimeter", "Foot", "Inch"),
        "Second",
        choose(name + " temperature", "Kelvin", "Celsius", "Rankine", "Fahrenheit"),
        choose(name + " angle", "Radian", "Degree"),
    ]


def put_units(parent, units):
    words = np.frombuffer("".join(unit.ljust(32) for unit in units).encode(), np.int8)
    node(parent, "DimensionalUnits", "DimensionalUnits_t", words.reshape(5, 32))


def array(parent, name, si, powers, units, single=False, form=None):
    """`units` are those that hold at `parent`."""
    form = form or choose(name, "inherited", "own units", "normalised")
    units = some_units(name) if form == "own units" else units
    zero = ZEROS.get(units[3], 0) if powers == TEMPERATURE and "Law" not in name else 0
    value = (np.array(si, float) - zero) / np.prod(
        [SIZES[u] ** p for u, p in zip(units, powers, strict=True)]
    )
    scale, offset = 2.5, (0.25 * np.mean(value) if powers in (PRESSURE, TEMPERATURE) else 0)
    value = (value - offset) / scale if form == "normalised" else value
    made = node(parent, name, "DataArray_t", value.astype(np.float32 if single else float))
    if form == "own units":
        put_units(made, units)
    if form == "normalised":
        node(made, "DataClass", "DataClass_t", "NormalizedByDimensional")
        node(made, "DataConversion", "DataConversion_t", [scale, offset])


def ratio(parent, name, value):
    node(
        node(parent, name, "DataArray_t", value),
        "DataClass",
        "DataClass_t",
        "NondimensionalParameter",
    )


def turn(axis, angle):
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


axis = np.array(choose("axis", (1, 0, 0), (0, 1, 0), (0, 0, 1), (0.48, -0.6, 0.64)), float)
centre = np.array(choose("centre", (0, 0, 0), (0.3, -0.2, 0.1)), float)
outwards = np.cross(axis, (0.1, 0.2, 0.9))
frame = np.array([axis, outwards, np.cross(axis, outwards)])
frame /= np.linalg.norm(frame, axis=1)[:, None]

size, pitch = (17, 9, 9), 2 * np.pi / BLADES
theta, r, x = np.meshgrid(
    np.linspace(0, pitch, size[2]),
    np.linspace(0.2, 0.26, size[1]),
    np.linspace(0, 0.16, size[0]),
    indexing="ij",
)
theta = theta - 2.5 * x
arm = np.stack([x, r * np.cos(theta), r * np.sin(theta)], -1) @ frame

file = h5py.File(path, "w", track_order=True)
node(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t", np.float32(3.4))
base = node(file, "Base", "CGNSBase_t", [3, 3])
base_units = some_units("base")
node(base, "DataClass", "DataClass_t", "Dimensional")
put_units(base, base_units)
zone = node(base, "Rotor", "Zone_t", [size, np.subtract(size, 1), (0, 0, 0)])
node(zone, "ZoneType", "ZoneType_t", "Structured")
zone_units = base_units
if choose("units on the zone", False, True):
    zone_units = some_units("zone")
    put_units(zone, zone_units)
row = node(base, "Row", "Family_t")
node(zone, "FamilyName", "FamilyName_t", "Row")
owners = dict(zone=(zone, zone_units), base=(base, base_units), family=(row, base_units))

grid = node(zone, "GridCoordinates", "GridCoordinates_t")
form = choose("grid", "inherited", "normalised")
for part, letter in enumerate("XYZ"):
    array(grid, "Coordinate" + letter, (centre + arm)[..., part], LENGTH, zone_units, form=form)

owner, units = owners[choose("frame", "zone", "base", "family")]
spin = node(owner, "RotatingCoordinates", "RotatingCoordinates_t")
array(spin, "RotationCenter", centre, LENGTH, units, single=True)
array(spin, "RotationRateVector", RATE * axis, (0, 0, -1, 0, 1), units, single=True)

owner, units = owners[choose("equations", "base", "zone")]
equations = node(owner, "FlowEquationSet", "FlowEquationSet_t")
node(equations, "EquationDimension", '"int"', 3)
node(equations, "GoverningEquations", "GoverningEquations_t", "NSLaminar")
gas = node(equations, "GasModel", "GasModel_t", "Ideal")
heats = dict(IdealGasConstant=CONSTANT, SpecificHeatPressure=CONSTANT * GAMMA / (GAMMA - 1))
ratio(gas, "SpecificHeatRatio", GAMMA)
name = choose("gas", *heats)
array(gas, name, heats[name], (0, 2, -2, -1, 0), units)
viscosity = node(equations, "ViscosityModel", "ViscosityModel_t", "Constant")
array(viscosity, "ViscosityMolecularReference", 2e-3, (1, -1, -1, 0, 0), units)


def point_range(parent, name, side, end, along=(1, 17)):
    low, high = [along[0], 1, 1], [along[1], *size[1:]]
    low[side] = high[side] = size[side] if end else 1
    node(parent, name, "IndexRange_t", [low, high])


boundaries = node(zone, "ZoneBC", "ZoneBC_t")


def boundary(name, kind, place, **values):
    on_family = choose(name + " on a family", False, True)
    owner = node(boundaries, name, "BC_t", "FamilySpecified" if on_family else kind)
    point_range(owner, "PointRange", *place)
    if on_family:
        node(owner, "FamilyName", "FamilyName_t", name)
        owner = node(node(base, name, "Family_t"), "FamilyBC", "FamilyBC_t", kind)
    if values:
        data_set = node(owner, "Set", "FamilyBCDataSet_t" if on_family else "BCDataSet_t", kind)
        data = node(data_set, "DirichletData", "BCData_t")
    for key, (value, powers) in values.items():
        array(data, key, value, powers, base_units if on_family else zone_units)


boundary(
    "In",
    "BCInflowSubsonic",
    (0, 0),
    PressureStagnation=(3e5, PRESSURE),
    TemperatureStagnation=(350.0, TEMPERATURE),
)
boundary("Out", "BCOutflowSubsonic", (0, 1), Pressure=(2.75e5, PRESSURE))
boundary("Hub", "BCWallViscousIsothermal", (1, 0), Temperature=(400.0, TEMPERATURE))
boundary("Casing", "BCWallInviscid", (1, 1))
boundary("Front", "BCWallViscous", (2, 0, (5, 13)))
boundary("Back", "BCWallViscous", (2, 1, (5, 13)))

connections = node(zone, "ZoneGridConnectivity", "ZoneGridConnectivity_t")
for along in ((1, 5), (13, 17)):
    for end in (0, 1):
        side = node(connections, f"Side{along[0]}_{end}", "GridConnectivity1to1_t", "Rotor")
        node(side, "Transform", '"int[IndexDimension]"', [1, 2, 3])
        point_range(side, "PointRange", 2, end, along)
        point_range(side, "PointRangeDonor", 2, 1 - end, along)
        properties = node(side, "GridConnectivityProperty", "GridConnectivityProperty_t")
        periodic = node(properties, "Periodic", "Periodic_t")
        # The angles turn about x, then y, then z.
        m = turn(axis, -pitch if end else pitch)
        angles = np.arctan2(m[2, 1], m[2, 2]), -np.arcsin(m[2, 0]), np.arctan2(m[1, 0], m[0, 0])
        array(periodic, "RotationCenter", centre, LENGTH, zone_units, single=True)
        array(periodic, "RotationAngle", angles, ANGLE, zone_units, single=True)
        array(periodic, "Translation", (0, 0, 0), LENGTH, zone_units, single=True)

# An axial stream of 100 m/s whose swirl is a tenth of the blades' speed.
solution = node(zone, "Flow", "FlowSolution_t")
density, pressure, blade_speed = (
    np.full(r.shape, 4.3),
    np.full(r.shape, 2.75e5),
    np.cross(RATE * axis, arm),
)
velocity = 100 * axis + 0.1 * blade_speed
array(solution, "Density", density, DENSITY, zone_units)
array(solution, "Pressure", pressure, PRESSURE, zone_units)
vectors = dict(
    Momentum=(4.3 * velocity, (1, -2, -1, 0, 0)),
    Velocity=(velocity, SPEED),
    RotatingVelocity=(velocity - blade_speed, SPEED),
)
stem = choose("velocity", *vectors)
for part, letter in enumerate("XYZ"):
    array(solution, stem + letter, vectors[stem][0][..., part], vectors[stem][1], zone_units)
file.close()
print(choices)
