"""Prints, as JSON, the size that Gmsh finds for each group of a .msh or .su2 file.

Gmsh has no reader for SU2's format, so meshio reads that and hands its cells over.
"""

import contextlib
import json
import re
import sys

import gmsh
import meshio
import numpy as np

TYPES = {"line": (1, 1), "triangle": (2, 2), "quad": (2, 3), "hexahedron": (3, 5), "wedge": (3, 6)}


def load_su2(path):
    with contextlib.redirect_stdout(sys.stderr):
        mesh = meshio.read(path)
    with open(path) as text:
        names = ["Fluid", *re.findall(r"MARKER_TAG= (\S+)", text.read())]
    points = np.pad(mesh.points, [(0, 0), (0, 3 - mesh.points.shape[1])])
    made = set()
    for block, tags in zip(mesh.cells, mesh.cell_data["su2:tag"], strict=True):
        dimension, code = TYPES[block.type]
        # The file has VTK's prisms, whose triangles run the other way round.
        cells = block.data[:, [0, 2, 1, 3, 5, 4]] if block.type == "wedge" else block.data
        for tag in map(int, np.unique(tags)):
            if tag not in made:
                gmsh.model.addDiscreteEntity(dimension, tag + 1)
                gmsh.model.addPhysicalGroup(dimension, [tag + 1], tag + 1, names[tag])
                if not made:
                    numbers = np.arange(len(points)) + 1
                    gmsh.model.mesh.addNodes(dimension, tag + 1, numbers, points.ravel())
                made.add(tag)
            gmsh.model.mesh.addElementsByType(tag + 1, code, [], cells[tags == tag].ravel() + 1)


gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
(load_su2 if sys.argv[1].endswith(".su2") else gmsh.open)(sys.argv[1])
found = {"nodes": len(gmsh.model.mesh.getNodes()[0])}
for dimension, group in gmsh.model.getPhysicalGroups():
    size = 0.0
    for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
        for code in gmsh.model.mesh.getElementTypes(dimension, entity):
            places, weights = gmsh.model.mesh.getIntegrationPoints(code, "Gauss4")
            determinants = gmsh.model.mesh.getJacobians(code, places, entity)[1]
            size += (np.reshape(determinants, (-1, len(weights))) @ weights).sum()
    found[gmsh.model.getPhysicalName(dimension, group)] = size
print(json.dumps(found))
