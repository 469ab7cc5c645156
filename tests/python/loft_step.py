"""Loft a blade through its sections with OpenCASCADE, and write it as STEP."""

import json
import sys
from pathlib import Path

import gmsh

gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
cad, wires = gmsh.model.occ, []
for section in json.loads(Path(sys.argv[1]).read_text()):
    points = [cad.addPoint(*point) for point in section[:-1]]
    nose = len(points) // 2
    sides = [cad.addSpline(points[: nose + 1]), cad.addSpline([*points[nose:], points[0]])]
    wires.append(cad.addWire(sides))
cad.addThruSections(wires, makeSolid=False)
cad.synchronize()
gmsh.write(sys.argv[2])
