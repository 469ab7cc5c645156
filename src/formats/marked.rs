//! An unstructured mesh with named markers, as SU2's and Gmsh's text files.

use std::io::{Result, Write};

use crate::grid::Point;
use crate::grid::cells::{CellShape, Cells};

/// It has no polyhedra, and no polygons but triangles and quadrilaterals.
#[derive(Default)]
pub(crate) struct MarkedMesh {
    pub dimension: usize,
    pub points: Vec<Point>,
    pub cells: Cells,
    /// Each name is one word of letters, digits and `_`.
    pub markers: Vec<(String, Cells)>,
}

/// The numbers of a shape in VTK, which SU2 uses, and in Gmsh.
fn codes(shape: CellShape, corners: usize) -> [u8; 2] {
    match (shape, corners) {
        (CellShape::Vertex, _) => [1, 15],
        (CellShape::Bar, _) => [3, 1],
        (CellShape::Polygon, 3) => [5, 2],
        (CellShape::Polygon, _) => [9, 3],
        (CellShape::Tetrahedron, _) => [10, 4],
        (CellShape::Pyramid, _) => [14, 7],
        (CellShape::Prism, _) => [13, 6],
        (CellShape::Hexahedron | CellShape::Polyhedron, _) => [12, 5],
    }
}

impl MarkedMesh {
    pub(crate) fn write_su2(&self, out: &mut dyn Write) -> Result<()> {
        let write_cells = |out: &mut dyn Write, cells: &Cells| {
            cells.iter().try_for_each(|(shape, vertices)| {
                write!(out, "{}", codes(shape, vertices.len())[0])?;
                // VTK's prism has its triangles the other way round.
                let place =
                    |at: usize| if shape == CellShape::Prism { [0, 2, 1, 3, 5, 4][at] } else { at };
                (0..vertices.len()).try_for_each(|at| write!(out, " {}", vertices[place(at)]))?;
                writeln!(out)
            })
        };
        writeln!(out, "NDIME= {}\nNELEM= {}", self.dimension, self.cells.len())?;
        write_cells(out, &self.cells)?;
        writeln!(out, "NPOIN= {}", self.points.len())?;
        for (number, point) in self.points.iter().enumerate() {
            point.iter().take(self.dimension).try_for_each(|part| write!(out, "{part:e} "))?;
            writeln!(out, "{number}")?;
        }
        writeln!(out, "NMARK= {}", self.markers.len())?;
        self.markers.iter().try_for_each(|(name, faces)| {
            writeln!(out, "MARKER_TAG= {name}\nMARKER_ELEMS= {}", faces.len())?;
            write_cells(out, faces)
        })
    }

    /// In version 2.2, which most other programs read too. The cells are the physical group `Fluid`.
    pub(crate) fn write_gmsh(&self, out: &mut dyn Write) -> Result<()> {
        let markers =
            self.markers.iter().map(|(name, faces)| (name.as_str(), self.dimension - 1, faces));
        let groups: Vec<_> =
            (1..).zip(markers.chain([("Fluid", self.dimension, &self.cells)])).collect();
        writeln!(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", groups.len())?;
        groups.iter().try_for_each(|(tag, (name, dimension, _))| {
            writeln!(out, "{dimension} {tag} \"{name}\"")
        })?;
        writeln!(out, "$EndPhysicalNames\n$Nodes\n{}", self.points.len())?;
        (1..).zip(&self.points).try_for_each(|(number, at): (usize, _)| {
            writeln!(out, "{number} {:e} {:e} {:e}", at.x, at.y, at.z)
        })?;
        writeln!(
            out,
            "$EndNodes\n$Elements\n{}",
            groups.iter().map(|own| own.1.2.len()).sum::<usize>()
        )?;
        let elements =
            groups.iter().flat_map(|(tag, group)| group.2.iter().map(move |own| (tag, own)));
        for (number, (tag, (shape, vertices))) in (1usize..).zip(elements) {
            write!(out, "{number} {} 2 {tag} {tag}", codes(shape, vertices.len())[1])?;
            vertices.iter().try_for_each(|at| write!(out, " {}", at + 1))?;
            writeln!(out)?;
        }
        writeln!(out, "$EndElements")
    }
}
