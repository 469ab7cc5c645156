//! Point-to-point joins between block faces: their index map, and the motion between the sides.

use nalgebra::{Rotation3, Vector3};

use super::{Axis, Face, Point, Range, indices, offset};

/// Which donor direction each index direction becomes: signed, from 1, as CGNS writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Transform(pub [i32; 3]);

impl Transform {
    /// `None` unless every direction is named once.
    pub(crate) fn new(entries: [i32; 3]) -> Option<Self> {
        (1..=3)
            .all(|d| entries.iter().any(|entry| entry.unsigned_abs() == d))
            .then_some(Self(entries))
    }

    pub(crate) fn axis(self, of: Axis) -> Axis {
        Axis::ALL[self.0[of.index()].unsigned_abs() as usize - 1]
    }

    pub(crate) fn inverse(self) -> Self {
        let mut entries = [0; 3];
        for (d, axis) in Axis::ALL.into_iter().enumerate() {
            entries[self.axis(axis).index()] = self.0[d].signum() * (d as i32 + 1);
        }
        Self(entries)
    }

    /// An index step of this side, as the donor counts it.
    pub(crate) fn apply(self, step: [isize; 3]) -> [isize; 3] {
        let mut image = [0; 3];
        for (d, axis) in Axis::ALL.into_iter().enumerate() {
            image[self.axis(axis).index()] = self.0[d].signum() as isize * step[d];
        }
        image
    }
}

/// Two index ranges whose points correspond: `range.start` meets `donor.start`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Join {
    pub range: Range,
    pub donor: Range,
    pub transform: Transform,
}

impl Join {
    /// Joins two ranges on the given faces. With `crossed`, the first direction along one face is
    /// the second along the other. `None` where the point counts differ.
    pub(crate) fn between(sides: [(Range, Face); 2], crossed: bool) -> Option<Self> {
        let [(range, face), (donor, donor_face)] = sides;
        let mut images = donor_face.axis.others();
        if crossed {
            images.reverse();
        }
        let sense = |range: Range, d: usize| if range.start[d] <= range.end[d] { 1 } else { -1 };
        let mut entries = [0; 3];
        entries[face.axis.index()] =
            -face.inward() * donor_face.inward() * (donor_face.axis.index() as i32 + 1);
        for (own, image) in face.axis.others().into_iter().zip(images) {
            let (own, image) = (own.index(), image.index());
            if range.size()[own] != donor.size()[image] {
                return None;
            }
            entries[own] = sense(range, own) * sense(donor, image) * (image as i32 + 1);
        }
        Some(Self { range, donor, transform: Transform(entries) }.ascending())
    }

    /// Every way in which the two ranges could be laid on each other.
    pub(crate) fn orientations(sides: [(Range, Face); 2]) -> Vec<Self> {
        let [own, (donor, donor_face)] = sides;
        let mut joins = vec![];
        for flips in 0..4 {
            let mut flipped = donor;
            for (bit, axis) in donor_face.axis.others().into_iter().enumerate() {
                if flips >> bit & 1 == 1 {
                    let d = axis.index();
                    std::mem::swap(&mut flipped.start[d], &mut flipped.end[d]);
                }
            }
            let ways =
                [false, true].map(|crossed| Self::between([own, (flipped, donor_face)], crossed));
            joins.extend(ways.into_iter().flatten());
        }
        joins
    }

    /// The donor's index for one of this side's, which may lie beyond the face.
    pub(crate) fn image(&self, index: [isize; 3]) -> [isize; 3] {
        let step =
            self.transform.apply(std::array::from_fn(|d| index[d] - self.range.start[d] as isize));
        std::array::from_fn(|d| self.donor.start[d] as isize + step[d])
    }

    /// The donor's vertex for a vertex of the range.
    pub(crate) fn donor_point(&self, index: [usize; 3]) -> [usize; 3] {
        self.image(index.map(|i| i as isize)).map(|i| i as usize)
    }

    /// Whether the transform carries the range's far corner to the donor's.
    pub(crate) fn is_consistent(&self) -> bool {
        self.donor_point(self.range.end) == self.donor.end
    }

    /// The same join with this side's range running forwards.
    pub(crate) fn ascending(self) -> Self {
        self.part(self.range.ascending())
    }

    /// The same map of indices, on another range of this side.
    pub(crate) fn part(self, range: Range) -> Self {
        let donor =
            Range { start: self.donor_point(range.start), end: self.donor_point(range.end) };
        Self { range, donor, ..self }
    }

    /// The same join, seen from the donor.
    pub(crate) fn reversed(self) -> Self {
        Self { range: self.donor, donor: self.range, transform: self.transform.inverse() }
            .ascending()
    }
}

/// The rigid motion that carries one side of a periodic join onto the other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Periodicity {
    /// A point on the axis of rotation.
    pub centre: [f64; 3],
    /// Right-handed angles in radians about x, then y, then z.
    pub angles: [f64; 3],
    /// The shift that follows the rotation.
    pub translation: [f64; 3],
}

impl Periodicity {
    pub(crate) fn about(axis: usize, angle: f64) -> Self {
        let mut motion = Self::default();
        motion.angles[axis] = angle;
        motion
    }

    /// An angle about x that is a whole number of pitches but for rounding is made exact.
    pub(crate) fn snapped(mut self, pitch: f64) -> Self {
        let exact = (self.angles[0] / pitch).round() * pitch;
        if (self.angles[0] - exact).abs() < 1e-5 {
            self.angles[0] = exact;
        }
        self
    }

    pub(crate) fn rotation(&self) -> Rotation3<f64> {
        Rotation3::from_euler_angles(self.angles[0], self.angles[1], self.angles[2])
    }

    /// The motion as a function of a point.
    pub(crate) fn mover(&self) -> impl Fn(Point) -> Point + use<> {
        let (rotation, centre) = (self.rotation(), Vector3::from(self.centre));
        let after = centre + Vector3::from(self.translation);
        move |point| rotation * (point - centre) + after
    }

    pub(crate) fn inverse(&self) -> Self {
        let back = self.rotation().inverse();
        // Adding zero turns -0 into 0, which reads better.
        let angles = match self.angles.iter().filter(|&&angle| angle != 0.0).count() {
            0 | 1 => self.angles.map(|angle| -angle + 0.0),
            _ => back.euler_angles().into(),
        };
        let translation = (-(back * Vector3::from(self.translation))).add_scalar(0.0).into();
        Self { centre: self.centre, angles, translation }
    }
}

/// The points of an index range, kept without the rest of their block.
#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    /// Ascending.
    pub range: Range,
    pub points: Vec<Point>,
}

/// The share of the distance to the nearest neighbour within which two points count as one.
const SHARE_OF_SPACING: f64 = 0.1;
/// The rounding of coordinates that were once single precision or seven-digit text.
pub(super) const ROUNDING: f64 = 1e-6;

impl Sheet {
    pub(crate) fn point(&self, index: [usize; 3]) -> Point {
        let local = std::array::from_fn(|d| index[d] - self.range.start[d]);
        self.points[offset(self.range.size(), local)]
    }

    /// For each point, how far its twin may lie.
    pub(crate) fn tolerances(&self) -> Vec<f64> {
        let size = self.range.size();
        let mut spacing = vec![f64::INFINITY; self.points.len()];
        for (here, index) in indices(size).enumerate() {
            for d in (0..3).filter(|&d| index[d] + 1 < size[d]) {
                let next = here + size[..d].iter().product::<usize>();
                let edge = (self.points[next] - self.points[here]).norm();
                if edge > 0.0 {
                    spacing[here] = spacing[here].min(edge);
                    spacing[next] = spacing[next].min(edge);
                }
            }
        }
        let tolerance = |(spacing, point): (f64, &Point)| {
            let local = if spacing.is_finite() { SHARE_OF_SPACING * spacing } else { 0.0 };
            local.max(ROUNDING * point.norm()).max(f64::MIN_POSITIVE)
        };
        spacing.into_iter().zip(&self.points).map(tolerance).collect()
    }
}

/// The corresponding points of a join's two sides.
pub(crate) struct Twins {
    pairs: Vec<[Point; 2]>,
    tolerances: Vec<f64>,
}

impl Twins {
    /// `own` holds exactly the join's range, and `donor` at least its donor range.
    pub(crate) fn new(join: &Join, own: &Sheet, donor: &Sheet) -> Self {
        let pair = |index| [own.point(index), donor.point(join.donor_point(index))];
        Self { pairs: own.range.points().map(pair).collect(), tolerances: own.tolerances() }
    }

    /// The worst gap after `motion`: in tolerances (up to 1 is a match), and as a length.
    pub(crate) fn gap(&self, motion: Option<&Periodicity>) -> (f64, f64) {
        let mover = motion.copied().unwrap_or_default().mover();
        let gaps = self.pairs.iter().map(|[own, donor]| (mover(*own) - donor).norm());
        let measured = gaps.zip(&self.tolerances).map(|(gap, tolerance)| (gap / tolerance, gap));
        measured
            .filter(|gap| !gap.1.is_nan())
            .fold((0.0, 0.0), |a, b| if b.0 > a.0 { b } else { a })
    }

    pub(crate) fn meet(&self, motion: Option<&Periodicity>) -> bool {
        self.gap(motion).0 <= 1.0
    }

    /// The shift, or the turn about a coordinate axis, that makes the sides meet.
    pub(crate) fn periodicity(&self) -> Option<Periodicity> {
        let finite = || self.pairs.iter().filter(|[a, b]| (a - b).norm().is_finite());
        let shift = finite().map(|[a, b]| b - a).sum::<Point>() / finite().count().max(1) as f64;
        let turn = |axis: usize| {
            let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
            let sine: f64 = finite().map(|[a, b]| a[u] * b[v] - a[v] * b[u]).sum();
            let cosine: f64 = finite().map(|[a, b]| a[u] * b[u] + a[v] * b[v]).sum();
            Periodicity::about(axis, sine.atan2(cosine))
        };
        let shifted = Periodicity { translation: shift.into(), ..Periodicity::default() };
        let fits =
            [shifted, turn(0), turn(1), turn(2)].map(|motion| (self.gap(Some(&motion)).0, motion));
        fits.into_iter()
            .filter(|fit| fit.0 <= 1.0)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|fit| fit.1)
    }
}

/// The first of `candidates` whose sides meet, directly if any does, else after a periodic motion.
pub(crate) fn confirm(
    candidates: &[Join],
    own: &Sheet,
    donor: &Sheet,
) -> Option<(Join, Option<Periodicity>)> {
    let twins = |join: &Join| Twins::new(join, own, donor);
    let direct = candidates.iter().find(|join| twins(join).meet(None)).map(|join| (*join, None));
    direct.or_else(|| {
        candidates.iter().find_map(|join| Some((*join, Some(twins(join).periodicity()?))))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const K_HIGH: Face = Face { axis: Axis::K, high: true };
    const I_HIGH: Face = Face { axis: Axis::I, high: true };

    #[test]
    fn crossed_faces_give_the_transform_of_the_standard() {
        let own = Range { start: [70, 0, 10], end: [80, 16, 10] };
        let donor = Range { start: [16, 0, 0], end: [16, 16, 10] };
        let sides = [(own, K_HIGH), (donor, I_HIGH)];
        assert_eq!(Join::between(sides, false), None);
        let join = Join::between(sides, true).unwrap();
        assert_eq!(join.transform, Transform([3, 2, -1]));
        assert_eq!(join.donor_point([72, 5, 10]), [16, 5, 2]);
        assert_eq!(join.reversed().transform, Transform([-3, 2, 1]));
        assert_eq!(join.reversed().reversed(), join);
    }

    #[test]
    fn an_inverse_motion_brings_a_point_back() {
        let motion = Periodicity {
            centre: [1., 2., 3.],
            angles: [0.3, -0.2, 1.],
            translation: [4., 0., 1.],
        };
        let point = Point::new(0.5, -7.0, 2.0);
        assert!((motion.inverse().mover()(motion.mover()(point)) - point).norm() < 1e-12);
    }
}
