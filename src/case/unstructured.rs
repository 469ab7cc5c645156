//! The cells of an unstructured zone, and the faces of its boundaries.

use std::collections::{HashMap, HashSet};

use super::{Boundary, Zone, damaged};
use crate::grid::cells::{CellShape, Cells, OuterFace, face_key};
use crate::grid::{Point, indices};
use crate::tree::Node;
use crate::{Error, Result};

const MIXED: i64 = 20;
const POLYGONS: i64 = 22;
const POLYHEDRA: i64 = 23;

/// The shape, the corners and all the vertices of one of the standard's element types.
fn element_type(code: i64) -> Option<(CellShape, usize, usize)> {
    use CellShape::*;
    type Codes = &'static [(i64, usize)];
    const TYPES: [(CellShape, usize, Codes); 8] = [
        (Vertex, 1, &[(2, 1)]),
        (Bar, 2, &[(3, 2), (4, 3), (24, 4)]),
        (Polygon, 3, &[(5, 3), (6, 6), (25, 9), (26, 10)]),
        (Polygon, 4, &[(7, 4), (8, 8), (9, 9), (27, 12), (28, 16)]),
        (Tetrahedron, 4, &[(10, 4), (11, 10), (29, 16), (30, 20)]),
        (Pyramid, 5, &[(12, 5), (13, 14), (21, 13), (31, 21), (32, 29), (33, 30)]),
        (Prism, 6, &[(14, 6), (15, 15), (16, 18), (34, 24), (35, 38), (36, 40)]),
        (Hexahedron, 8, &[(17, 8), (18, 20), (19, 27), (37, 32), (38, 56), (39, 64)]),
    ];
    TYPES.iter().find_map(|&(shape, corners, codes)| {
        Some((shape, corners, codes.iter().find(|own| own.0 == code)?.1))
    })
}

pub(crate) struct Unstructured<'a> {
    zone: Zone<'a>,
    /// In the order of their numbers, which is that of a solution's values.
    pub cells: Cells,
    /// The elements with one dimension less, and the place of each by its number.
    sides: Cells,
    side_places: HashMap<i64, usize>,
    /// Whether no element has vertices between its corners. Only the corners are read.
    pub is_linear: bool,
}

/// A boundary or a connection, with the places of its faces among the outer ones.
pub(crate) type Covering<'a> = (Boundary<'a>, Vec<usize>);

impl<'a> Unstructured<'a> {
    pub(crate) fn read(zone: &Zone<'a>) -> Result<Self> {
        let mut sections = vec![];
        for node in zone.node.labelled("Elements_t") {
            let path = format!("{}/{}", zone.path(), node.name);
            match node.get("ElementRange").map(Node::integers).transpose()?.as_deref() {
                Some(&[first @ 1..=i64::MAX, last]) if first <= last => {
                    sections.push((first, last, node, path))
                }
                _ => {
                    return Err(damaged(
                        &path,
                        "it has no ElementRange from a first element to a last",
                    ));
                }
            }
        }
        sections.sort_by_key(|own| own.0);
        if let Some(pair) = sections.windows(2).find(|pair| pair[1].0 <= pair[0].1) {
            return Err(damaged(
                &pair[1].3,
                format!("its element numbers are also those of {}", pair[0].2.name),
            ));
        }
        // Polyhedra are made of faces, whose numbers may be higher.
        sections
            .sort_by_key(|own| own.2.integers().is_ok_and(|code| code.first() == Some(&POLYHEDRA)));
        let (cells, sides, side_places) = Default::default();
        let mut grid = Self { zone: *zone, cells, sides, side_places, is_linear: true };
        for (first, last, node, path) in sections {
            grid.add_section(node, first..=last, &path).map_err(|error| error.at(&path))?;
        }
        match (grid.cells.len(), zone.cells()[0]) {
            (found, stated) if found == stated => Ok(grid),
            (0, _) => Err(Error::unsupported(
                "the zone lists no cells",
                "write it with its cells, or with NFACE_n beside NGON_n",
            )
            .at(zone.path())),
            (found, stated) => Err(damaged(
                &zone.path(),
                format!("found {found} cells in its sections, expected {stated}"),
            )),
        }
    }

    fn add_section(
        &mut self,
        node: &Node,
        numbers: std::ops::RangeInclusive<i64>,
        path: &str,
    ) -> Result<()> {
        let read = |name: &str| node.get(name).map(Node::integers).transpose();
        let (code, list, offsets) = (
            node.integers()?.first().copied().unwrap_or(0),
            read("ElementConnectivity")?.unwrap_or_default(),
            read("ElementStartOffset")?,
        );
        let (dimension, count) =
            (self.zone.base.integers()?.first().copied().unwrap_or(3) as usize, self.zone.size[0]);
        let short = || {
            damaged(
                path,
                format!(
                    "its {} vertex numbers are not those of its {} elements",
                    list.len(),
                    numbers.end() - numbers.start() + 1
                ),
            )
        };
        let mut rest = &list[..];
        for (place, number) in numbers.clone().enumerate() {
            let mut next = || rest.split_off_first().copied().ok_or_else(short);
            let (shape, corners, length) = match code {
                POLYGONS | POLYHEDRA => {
                    // Before the offsets came, each element began with its length.
                    let length = match &offsets {
                        Some(all) => all
                            .get(place + 1)
                            .and_then(|end| end.checked_sub(all[place]))
                            .ok_or_else(short)?,
                        None => next()?,
                    };
                    let length =
                        usize::try_from(length).ok().filter(|&own| own > 1).ok_or_else(short)?;
                    (
                        if code == POLYHEDRA {
                            CellShape::Polyhedron
                        } else if length == 2 {
                            CellShape::Bar
                        } else {
                            CellShape::Polygon
                        },
                        length,
                        length,
                    )
                }
                _ => {
                    let own = if code == MIXED { next()? } else { code };
                    element_type(own).ok_or_else(|| {
                        Error::unsupported(
                            format!("the element type {own} is not read"),
                            "write the grid with elements of third order or less",
                        )
                    })?
                }
            };
            let given = rest.split_off(..length).ok_or_else(short)?;
            self.is_linear &= corners == length;
            let vertices = match given.iter().find(|&&own| !(1..=count as i64).contains(&own)) {
                _ if shape == CellShape::Polyhedron => self.polyhedron(given).ok_or_else(|| {
                    damaged(path, format!("element {number} has a face that is not listed"))
                })?,
                Some(stray) => {
                    return Err(damaged(
                        path,
                        format!("found vertex {stray}, expected 1 to {count}"),
                    ));
                }
                None => given[..corners].iter().map(|&own| own as usize - 1).collect(),
            };
            if shape.dimension() == dimension {
                self.cells.push(shape, vertices);
            } else if shape.dimension() + 1 == dimension {
                self.side_places.insert(number, self.sides.len());
                self.sides.push(shape, vertices);
            }
        }
        if rest.is_empty() { Ok(()) } else { Err(short()) }
    }

    /// A face with a negative number looks into its cell.
    fn polyhedron(&self, faces: &[i64]) -> Option<Vec<usize>> {
        let mut list = vec![];
        for &face in faces {
            let corners = self.sides.get(*self.side_places.get(&face.checked_abs()?)?).1;
            list.push(corners.len());
            let start = list.len();
            list.extend(corners);
            if face < 0 {
                list[start..].reverse();
            }
        }
        Some(list)
    }

    pub(crate) fn points(&self, grid: &str) -> Result<Vec<Point>> {
        let points = self.zone.coordinates_of(grid)?;
        Ok(indices(points.size()).map(|at| points.point(at)).collect())
    }

    pub(crate) fn centres(&self, points: &[Point]) -> Vec<Point> {
        self.cells.iter().map(|(shape, vertices)| shape.mean(vertices, |at| points[at])).collect()
    }

    /// The zone's boundaries and connections on the `outer` faces of its cells.
    pub(crate) fn coverings(&self, outer: &[OuterFace]) -> Result<Vec<Covering<'a>>> {
        let covering = |(list, node): (&Node, &'a Node)| {
            let boundary = Boundary::read(&self.zone, list, node)?;
            let (numbers, are_faces) = listed(node, self.zone.size[0] + self.sides.len())
                .map_err(|error| error.at(&boundary.path))?;
            let faces = if are_faces {
                let place = |number: &i64| {
                    self.side_places.get(number).ok_or_else(|| {
                        damaged(
                            &boundary.path,
                            format!("it lists element {number}, which is no face"),
                        )
                    })
                };
                let keys: Vec<_> = numbers
                    .iter()
                    .map(|own| Ok(face_key(self.sides.get(*place(own)?).1)))
                    .collect::<Result<_>>()?;
                keys.iter()
                    .filter_map(|key| outer.binary_search_by_key(key, |own| own.key).ok())
                    .collect()
            } else {
                let vertices: HashSet<i64> = numbers.into_iter().collect();
                (0..outer.len())
                    .filter(|&at| {
                        outer[at].corners.iter().all(|&own| vertices.contains(&(own as i64 + 1)))
                    })
                    .collect()
            };
            Ok((boundary, faces))
        };
        self.zone.patch_nodes().map(covering).collect()
    }
}

/// The numbers that a boundary lists, of which there are at most `most`, and whether they are of elements or of vertices.
fn listed(node: &Node, most: usize) -> Result<(Vec<i64>, bool)> {
    let location = node.get("GridLocation").map(Node::text).transpose()?;
    let mut sets = ["ElementRange", "ElementList", "PointRange", "PointList"]
        .into_iter()
        .filter_map(|name| node.get(name));
    let Some(set) = sets.next() else { return Ok((vec![], true)) };
    let numbers = match set.integers()?[..] {
        [first, last] if set.name.ends_with("Range") => {
            (first.min(last)..=last.max(first)).take(most + 1).collect()
        }
        ref all => all.to_vec(),
    };
    Ok((numbers, set.name.starts_with("Element") || location.is_some_and(|own| own != "Vertex")))
}
