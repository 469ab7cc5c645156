//! All the blocks of a case as one unstructured mesh, whose markers are its boundaries.

use std::collections::{BTreeMap, HashMap};

use crate::case::{Boundary, Zone, flatness};
use crate::formats::marked::MarkedMesh;
use crate::grid::cells::{CellShape, Cells, face_key};
use crate::grid::{Axis, Coordinates, Face, Point, Range, indices, offset};
use crate::{Error, Result};

/// The marker of the faces that have no boundary or connection.
const UNASSIGNED: &str = "Unassigned";

/// The vertices of all blocks, and which of them are one.
struct Numbering {
    /// Of each block's first vertex.
    starts: Vec<usize>,
    sizes: Vec<[usize; 3]>,
    /// A lower vertex that is the same one, or itself.
    same: Vec<usize>,
}

impl Numbering {
    fn first(&self, mut vertex: usize) -> usize {
        while self.same[vertex] != vertex {
            vertex = self.same[vertex];
        }
        vertex
    }

    fn place(&self, block: usize, at: [usize; 3]) -> usize {
        self.starts[block] + offset(self.sizes[block], at)
    }

    fn unite(&mut self, twins: [(usize, [usize; 3]); 2]) {
        let [a, b] = twins.map(|(block, at)| self.first(self.place(block, at)));
        self.same[a.max(b)] = a.min(b);
    }

    /// Makes one of neighbours on a block's faces that lie on each other.
    fn collapse(&mut self, block: usize, points: &Coordinates) {
        let size = points.size();
        for at in Face::all(size).flat_map(|face| face.range(size).points()) {
            for d in (0..3).filter(|&d| at[d] + 1 < size[d]) {
                let next = std::array::from_fn(|n| at[n] + usize::from(n == d));
                if (points.point(next) - points.point(at)).norm() <= 1e-14 * points.point(at).norm()
                {
                    self.unite([(block, at), (block, next)]);
                }
            }
        }
    }
}

/// The corners of each cell of a range that is flat in all directions but those `along`.
fn corners(range: Range, along: &[Axis]) -> impl Iterator<Item = Vec<[usize; 3]>> {
    const STEPS: [[usize; 3]; 8] =
        [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    indices(range.size().map(|count| (count - 1).max(1))).map(move |cell| {
        let step = |steps: &[usize; 3], d: usize| {
            along.iter().position(|own| own.index() == d).map_or(0, |at| steps[at])
        };
        STEPS[..1 << along.len()]
            .iter()
            .map(|steps| std::array::from_fn(|d| range.start[d] + cell[d] + step(steps, d)))
            .collect()
    })
}

/// Adds a cell or a face as what is left of it where its corners are one.
fn push(cells: &mut Cells, mut vertices: Vec<usize>) {
    if let &[a, b, c, d, e, f, g, h] = &vertices[..] {
        // Each of the three pairs of opposite faces may have become triangles.
        for [low, high] in [
            [[a, b, c, d], [e, f, g, h]],
            [[a, e, f, b], [d, h, g, c]],
            [[a, d, h, e], [b, c, g, f]],
        ] {
            if let Some(gone) =
                (0..4).find(|&at| low[at] == low[(at + 1) % 4] && high[at] == high[(at + 1) % 4])
            {
                return cells.push(
                    CellShape::Prism,
                    [low, high]
                        .into_iter()
                        .flat_map(|own| (1..4).map(move |at| own[(gone + at) % 4])),
                );
            }
        }
        return cells.push(CellShape::Hexahedron, vertices);
    }
    let (is_edge, first) = (vertices.len() == 2, vertices[0]);
    vertices.dedup();
    vertices.pop_if(|last| *last == first);
    match vertices.len() {
        2 if is_edge => cells.push(CellShape::Bar, vertices),
        3 | 4 => cells.push(CellShape::Polygon, vertices),
        _ => {}
    }
}

/// Any name as one word.
fn word(name: &str) -> String {
    name.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect()
}

/// Each marker's name, with its blocks and ranges.
fn marked_ranges(zones: &[Zone], rows: &[usize]) -> Result<BTreeMap<String, Vec<(usize, Range)>>> {
    let (mut markers, mut kinds) = (BTreeMap::<String, Vec<_>>::new(), HashMap::new());
    let suffix = |row: usize| {
        if rows.iter().any(|&own| own > 0) { format!("_Row{}", row + 1) } else { String::new() }
    };
    for (block, zone) in zones.iter().enumerate() {
        let mut add = |name: String, range: Range| {
            markers.entry(word(&name)).or_default().push((block, range))
        };
        for side in zone.connections()? {
            let Some(motion) = side.periodicity() else { continue };
            let step = Point::from(if motion.angles == [0.0; 3] {
                motion.translation
            } else {
                motion.angles
            });
            let (end, axis) = (
                if step[step.iamax()] > 0.0 { "Low" } else { "High" },
                ['X', 'Y', 'Z'][step.iamax()],
            );
            let kind = if motion.angles == [0.0; 3] { axis.to_string() } else { String::new() };
            add(format!("Periodic{kind}{}_{end}", suffix(rows[block])), side.range());
        }
        for own in zone.boundaries()? {
            // A marker takes one condition, so a family of several types is parted.
            let name = own.family().unwrap_or(own.name());
            let is_first_kind =
                kinds.entry(name.to_owned()).or_insert(own.kind().to_owned()) == own.kind();
            let name =
                if is_first_kind { name.to_owned() } else { format!("{name}_{}", own.kind()) };
            own.range().into_iter().for_each(|range| add(name.clone(), range));
        }
        for own in zone.interfaces()? {
            let donor =
                zones.iter().position(|zone| Some(zone.name()) == own.kind().rsplit('/').next());
            let name = match donor.filter(|&donor| rows[donor] != rows[block]) {
                Some(donor) => format!("Row{}_to_Row{}", rows[block] + 1, rows[donor] + 1),
                None => format!("{}_{}", zone.name(), own.name()),
            };
            Boundary::range(&own).into_iter().for_each(|range| add(name.clone(), range));
        }
    }
    Ok(markers)
}

/// The newest grid, in metres if its unit is known. `rows` has each block's row.
pub(super) fn mesh(
    zones: &[Zone],
    rows: &[usize],
    warnings: &mut Vec<String>,
) -> Result<MarkedMesh> {
    let (dimension, metres) = (zones[0].dimension, zones[0].length_in_metres()?);
    let blocks: Vec<Coordinates> = zones
        .iter()
        .map(|zone| zone.coordinates_of(&zone.newest_grid()?))
        .collect::<Result<_>>()?;
    let is_level =
        |d: usize| blocks.iter().all(|own| flatness::is_level(own, Range::whole(own.size()), d));
    let upwards = if dimension == 2 && !is_level(2) { is_level(1).then_some(2) } else { Some(1) };
    let (Some(upwards), true) =
        (upwards, dimension > 1 && zones.iter().all(|zone| zone.dimension == dimension))
    else {
        return Err(Error::unsupported(
            "the grid is neither solid nor plane",
            "export it with --format plot3d",
        ));
    };
    warnings.extend((upwards == 2).then(|| "the plane grid's z becomes y".into()));
    warnings.extend(
        metres
            .is_none()
            .then(|| "the grid's unit is not known, so it keeps its own numbers".into()),
    );
    warnings.extend(
        Some(zones[0].newest_grid()?)
            .filter(|own| own != crate::case::zone::GRID)
            .map(|own| format!("the newest grid is written, which is {own}")),
    );
    let numbering = numbering(zones, &blocks)?;
    let (mut mesh, mut numbers) = (
        MarkedMesh { dimension, ..MarkedMesh::default() },
        Vec::with_capacity(numbering.same.len()),
    );
    for point in blocks
        .iter()
        .flat_map(|own| indices(own.size()).map(|at| own.point(at) * metres.unwrap_or(1.0)))
    {
        let first = numbering.first(numbers.len());
        numbers.push(numbers.get(first).copied().unwrap_or_else(|| {
            mesh.points.push(Point::new(
                point.x,
                point[upwards],
                if dimension == 3 { point.z } else { 0.0 },
            ));
            mesh.points.len() - 1
        }));
    }
    let numbered = |block: usize, all: Vec<[usize; 3]>| -> Vec<usize> {
        all.into_iter().map(|at| numbers[numbering.place(block, at)]).collect()
    };
    for (block, zone) in zones.iter().enumerate() {
        let (mut along, whole) = (Axis::ALL[..dimension].to_vec(), Range::whole(zone.size()));
        let shape = if dimension == 3 { CellShape::Hexahedron } else { CellShape::Polygon };
        if corners(whole, &along)
            .map(|own| shape.signed_size(&numbered(block, own), &mesh.points))
            .sum::<f64>()
            < 0.0
        {
            along.swap(0, 1);
        }
        corners(whole, &along).for_each(|own| push(&mut mesh.cells, numbered(block, own)));
    }
    // Each outer face goes to one marker, with its corners as its cell has them, so that it looks outwards.
    let mut outer: BTreeMap<_, _> =
        mesh.cells.outer_faces().into_iter().map(|own| (own.key, own.corners)).collect();
    for (name, ranges) in marked_ranges(zones, rows)? {
        let mut faces = Cells::default();
        for (block, range) in ranges {
            let along: Vec<Axis> =
                Axis::ALL.into_iter().filter(|&axis| !range.is_flat(axis)).collect();
            if range.face(zones[block].size()).is_none() {
                warnings.push(format!("{name} is left out where it is no part of a block's face"));
                continue;
            }
            corners(range, &along)
                .filter_map(|own| outer.remove(&face_key(&numbered(block, own))))
                .for_each(|own| push(&mut faces, own));
        }
        mesh.markers.extend((faces.len() > 0).then_some((name, faces)));
    }
    if !outer.is_empty() {
        warnings.push(format!("{} faces have no boundary or connection, and are the marker {UNASSIGNED}; `mda-cgns connect` joins blocks that touch", outer.len()));
        let mut faces = Cells::default();
        outer.into_values().for_each(|own| push(&mut faces, own));
        mesh.markers.push((UNASSIGNED.into(), faces));
    }
    Ok(mesh)
}

/// Only connections make points of different faces one, so that a wall without thickness keeps its two sides.
fn numbering(zones: &[Zone], blocks: &[Coordinates]) -> Result<Numbering> {
    let sizes: Vec<[usize; 3]> = zones.iter().map(Zone::size).collect();
    let mut count = 0;
    let starts = sizes
        .iter()
        .map(|size| {
            count += size.iter().product::<usize>();
            count - size.iter().product::<usize>()
        })
        .collect();
    let mut numbering = Numbering { starts, sizes, same: (0..count).collect() };
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(at, zone)| (zone.name(), at)).collect();
    for (block, zone) in zones.iter().enumerate() {
        numbering.collapse(block, &blocks[block]);
        for side in zone.connections()?.iter().filter(|side| side.periodicity().is_none()) {
            let Some(&donor) = numbers
                .get(side.donor())
                .filter(|&&own| side.donor_range().fits(zones[own].size()))
            else {
                continue;
            };
            side.range()
                .points()
                .for_each(|at| numbering.unite([(block, at), (donor, side.join.donor_point(at))]));
        }
    }
    Ok(numbering)
}
