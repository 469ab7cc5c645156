//! A box of a zone as a zone of its own, so that only that box is read.

use super::solution::{read_level, read_rind};
use super::{Zone, damaged, nodes};
use crate::Result;
use crate::grid::{Axis, Point, Range, indices, offset};
use crate::tree::Node;

impl Zone<'_> {
    /// The node of a zone that has the vertices `range`, and of its grids and solutions only those `kept`.
    /// The range must lie on the lines of a kept solution's level.
    pub(crate) fn window(&self, range: Range, kept: &[&str]) -> Result<Node> {
        let mut window = nodes::structured_zone(self.name(), &range.size()[..self.dimension]);
        for child in &self.node.children {
            if kept.contains(&child.name.as_str()) {
                window.put(self.cut(child, range)?);
            } else if !["GridCoordinates_t", "FlowSolution_t", "ZoneIterativeData_t"]
                .contains(&child.label.as_str())
            {
                window.put(child.clone());
            }
        }
        Ok(window)
    }

    /// The vertices of an ascending box of the original grid. Only they are read.
    pub(crate) fn points_in(&self, range: Range) -> Result<Vec<Point>> {
        let lacking = || damaged(&self.path(), "the zone has no grid");
        let grid = self.cut(self.node.get(super::zone::GRID).ok_or_else(lacking)?, range)?;
        let units = self
            .node
            .children
            .iter()
            .filter(|own| own.label == "DataClass_t" || own.label == "DimensionalUnits_t");
        let window = nodes::structured_zone(self.name(), &range.size()[..self.dimension])
            .with_children(units.cloned().chain([grid]));
        let points = Zone::of_any_type(self.base, &window)?.coordinates()?;
        Ok(indices(range.size()).map(|at| points.point(at)).collect())
    }

    /// Its first and its last vertex.
    pub(crate) fn corners(&self) -> Result<Vec<Point>> {
        let ends = [[0; 3], self.size.map(|count| count - 1)]
            .map(|at| self.points_in(Range { start: at, end: at }));
        Ok(ends.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// The middle of each face of an index surface, and its normal, as long as its area. An edge of a
    /// plane grid is one unit deep, and stands for its normal itself.
    pub(crate) fn face_areas(&self, range: Range) -> Result<Vec<(Point, Point)>> {
        let (points, size) = (self.points_in(range)?, range.size());
        let along: Vec<usize> =
            Axis::ALL.into_iter().map(Axis::index).filter(|&d| size[d] > 1).collect();
        let face = |at: [usize; 3]| {
            let corner = |steps: [usize; 2]| {
                let step = |d: usize| {
                    along.iter().zip(steps).find(|own| *own.0 == d).map_or(0, |own| own.1)
                };
                points[offset(size, std::array::from_fn(|d| at[d] + step(d)))]
            };
            let [a, b, c, d] = [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner);
            (
                (a + b + c + d) / 4.0,
                if self.dimension < 3 { b - a } else { 0.5 * (c - a).cross(&(d - b)) },
            )
        };
        Ok(indices(size.map(|count| (count - 1).max(1))).map(face).collect())
    }

    /// As [`face_areas`](Self::face_areas) for a boundary, with the normals into the flow.
    pub(crate) fn inward_areas(
        &self,
        range: Range,
        face: crate::grid::Face,
    ) -> Result<Vec<(Point, Point)>> {
        let d = face.axis.index();
        let next = range.at(
            face.axis,
            range.start[d].saturating_add_signed(face.inward() as isize).min(self.size[d] - 1),
        );
        let inwards = |((centre, area), (inner, _)): ((Point, Point), (Point, Point))| {
            let step = inner - centre;
            let normal = if self.dimension < 3 {
                area.cross(&step).cross(&area)
            } else {
                area * area.dot(&step)
            };
            (centre, normal.try_normalize(0.0).unwrap_or_default() * area.norm())
        };
        Ok(self.face_areas(range)?.into_iter().zip(self.face_areas(next)?).map(inwards).collect())
    }

    fn cut(&self, holder: &Node, range: Range) -> Result<Node> {
        let path = format!("{}/{}", self.path(), holder.name);
        let (rind, level) = (read_rind(holder, &path)?, read_level(holder, &path)?);
        let in_cells = holder
            .get("GridLocation")
            .map(Node::text)
            .transpose()?
            .is_some_and(|place| place == "CellCenter");
        let start: [usize; 3] = std::array::from_fn(|d| range.start[d] >> (level[d] - 1));
        let size = |d: usize| {
            ((range.end[d] >> (level[d] - 1)) - start[d] + usize::from(!in_cells)).max(1)
                + rind[d][0]
                + rind[d][1]
        };
        let mut cut = holder.clone();
        let arrays = if cut.get(super::solution::LEVEL_DATA).is_some() {
            cut.ensure(super::solution::LEVEL_DATA, "")
        } else {
            &mut cut
        };
        for array in arrays.children.iter_mut().filter(|child| child.label == "DataArray_t") {
            let part = array.data.as_ref().and_then(|data| data.part(start, [0, 1, 2].map(size)));
            array.data = Some(part.ok_or_else(|| {
                damaged(&format!("{path}/{}", array.name), "the array is smaller than its zone")
            })?);
        }
        Ok(cut)
    }
}
