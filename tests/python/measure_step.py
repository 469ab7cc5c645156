"""Print what OpenCASCADE finds in a STEP file, and how far some points lie from its faces."""

import json
import math
import sys
from collections import Counter
from pathlib import Path

import gmsh

gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.model.occ.importShapes(sys.argv[1])
gmsh.model.occ.synchronize()
solids, faces = gmsh.model.getEntities(3), gmsh.model.getEntities(2)
uses = Counter(tag for _, tag in gmsh.model.getBoundary(faces, combined=False, oriented=False))


def distance(point, tag):
    try:
        return math.dist(point, gmsh.model.getClosestPoint(2, tag, point)[0])
    except Exception:  # Gmsh raises nothing narrower where a face has no foot.
        return math.inf


points = json.loads(Path(sys.argv[2]).read_text())
found = {
    "solids": len(solids),
    "faces": len(faces),
    "open_edges": sum(count != 2 for count in uses.values()),
    "volume": sum(gmsh.model.occ.getMass(3, tag) for _, tag in solids),
    "farthest": max((min(distance(own, tag) for _, tag in faces) for own in points), default=0),
}
print(json.dumps(found))
