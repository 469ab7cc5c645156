//! How a zone becomes one of the solver's blocks, which always have three directions.

use crate::Result;
use crate::case::Zone;
use crate::case::flatness;
use crate::grid::{Axis, Coordinates, Face, Range};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Solid,
    /// One cell thick along this direction, between parallel planes of symmetry.
    Slab(Axis),
    /// A plane grid across the coordinate `normal`, which is given a depth of 1.
    Plane {
        normal: usize,
    },
    /// A grid in the x-y plane that stands for a body of revolution, of which it is given one radian.
    Wedge,
}

impl Shape {
    /// The inner error says why the solver cannot take the zone.
    pub(super) fn of(
        zone: &Zone,
        grid: &str,
        is_axisymmetric: bool,
    ) -> Result<Result<Self, &'static str>> {
        if zone.dimension == 3 && zone.size().iter().all(|&count| count > 2) {
            return Ok(Ok(Self::Solid));
        }
        if zone.size()[..zone.dimension.max(2)].contains(&1) {
            return Ok(Err("a block without cells"));
        }
        let (size, points) = (zone.size(), zone.coordinates_of(grid)?);
        let is_level = |range: Range, d: usize| flatness::is_level(&points, range, d);
        if is_axisymmetric {
            let [_, radii, heights] = points.arrays();
            let rounding = 1e-9 * radii.iter().copied().fold(0.0, f64::max);
            let fits = radii.iter().all(|&y| y >= -rounding)
                && heights.iter().all(|z| z.abs() <= rounding);
            return Ok(fits
                .then_some(Self::Wedge)
                .ok_or("an axisymmetric grid that does not lie at z = 0 and y >= 0"));
        }
        if zone.dimension == 2 {
            let normal = [2, 1].into_iter().find(|&d| is_level(Range::whole(size), d));
            return Ok(normal
                .map(|normal| Self::Plane { normal })
                .ok_or("a surface grid that lies in neither the x-y nor the x-z plane"));
        }
        let boundaries = zone.boundaries()?;
        let slab = |axis: Axis| {
            let [low, high] = [false, true].map(|high| Face { axis, high }.range(size));
            let slips = boundaries.iter().filter(|boundary| {
                // No gradient across one cell is plane flow too.
                ["BCSymmetryPlane", "BCWallInviscid", "BCExtrapolate"].contains(&boundary.kind())
            });
            let normal = (0..3).find(|&d| is_level(low, d) && is_level(high, d))?;
            let is_straight = low.points().zip(high.points()).all(|(a, b)| {
                let step = points.point(a) - points.point(b);
                step.norm() <= step[normal].abs() * (1.0 + 1e-12)
            });
            let all_slip = [low, high].iter().all(|face| {
                face.without(slips.clone().filter_map(|boundary| boundary.range())).is_empty()
            });
            (is_straight && all_slip).then_some(Self::Slab(axis))
        };
        Ok(Ok(Axis::ALL
            .into_iter()
            .filter(|axis| size[axis.index()] == 2)
            .find_map(slab)
            .unwrap_or(Self::Solid)))
    }

    pub(super) fn flat(self) -> Option<Axis> {
        match self {
            Self::Solid => None,
            Self::Slab(axis) => Some(axis),
            Self::Plane { .. } | Self::Wedge => Some(Axis::K),
        }
    }

    pub(super) fn size(self, zone: &Zone) -> [usize; 3] {
        zone.size().map(|count| count.max(2))
    }

    /// The points of a box of the block.
    pub(crate) fn points(self, zone: &Zone, grid: &str, range: Range) -> Result<Coordinates> {
        let mut stored = range;
        if let Self::Plane { .. } | Self::Wedge = self {
            stored = range.at(Axis::K, 0);
        }
        let part =
            Zone::of_any_type(zone.base, &zone.window(stored, &[grid, crate::case::zone::GRID])?)?
                .coordinates_of(grid)?;
        if let Self::Solid | Self::Slab(_) = self {
            return Ok(part);
        }
        Ok(Coordinates::from_fn(range.size(), |[i, j, k]| {
            let mut point = part.point([i, j, 0]);
            let side = (range.start[2] + k) as f64 - 0.5;
            match self {
                Self::Plane { normal } => point[normal] = side,
                _ => point.z = side * point.y.max(0.0),
            }
            point.into()
        }))
    }
}
