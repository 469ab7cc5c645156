//! The points of a block that fills the blade: i along the chord, j from root to tip, and k through
//! the thickness towards higher theta.

use std::f64::consts::PI;

use super::{Blade, Rib};
use crate::grid::Point;
use crate::mesher::section::Section;
use crate::mesher::{FlowPath, MOST_EXTENSION};

/// The sides end at least this share of the chord from an edge, so that a sharp one has a face.
const LEAST_CAP: f64 = 0.003;
/// The most that an edge's face bulges, over its width. More would flatten the bricks' corners.
const MOST_BULGE: f64 = 0.3;

/// Where each spanwise line of the block starts and ends, counted in slices. It belongs to the
/// metal, so another shape of the same blade keeps it.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    cells: [usize; 3],
    slices: usize,
    ends: Vec<[f64; 2]>,
}

impl Blade {
    /// From the first slice to the last.
    pub fn whole(&self, cells: [usize; 3]) -> Extent {
        let (slices, lines) = (self.sections.len(), (2 * cells[0] + 1) * (2 * cells[2] + 1));
        Extent { cells, slices, ends: vec![[0.0, slices as f64 - 1.0]; lines] }
    }

    /// From the gap above the hub to that below the casing, if the slices come near both.
    pub fn between(&self, cells: [usize; 3], path: &FlowPath, gaps: [f64; 2]) -> Option<Extent> {
        Some(Extent {
            ends: ends_between(&self.solid_ribs(cells), cells[0], path, gaps)?,
            ..self.whole(cells)
        })
    }

    /// The points at places that count half elements. `None` for another blade's extent.
    pub fn solid(&self, extent: &Extent, places: &[[usize; 3]]) -> Option<Vec<Point>> {
        let (ribs, cells) = (self.solid_ribs(extent.cells), extent.cells);
        let knots = &ribs[0].knots;
        // Elements are shorter at the root, where the stress changes fastest.
        let spans = halved(cells[1], |share| share * (0.6 + 0.4 * share));
        let point = |&[i, j, k]: &[usize; 3]| {
            let line = i + (2 * cells[0] + 1) * k;
            let [root, tip] = extent.ends[line].map(|slice| place(knots, slice));
            ribs[line].at(root + spans[j] * (tip - root))
        };
        (extent.slices == knots.len()).then(|| places.iter().map(point).collect())
    }

    fn solid_ribs(&self, cells: [usize; 3]) -> Vec<Rib> {
        let heights = self.heights();
        let cuts: Vec<Vec<Point>> = self.sections.iter().map(|it| fill(it, cells)).collect();
        let rib =
            |line: usize| Rib::new(heights.clone(), cuts.iter().map(|cut| cut[line]).collect());
        (0..cuts[0].len()).map(rib).collect()
    }

    /// Whether the side of higher theta is the hollow one. On a straight blade the pressure side is
    /// the one that faces downstream, as in a compressor.
    pub fn is_pressed_on_high_side(&self) -> bool {
        let bow = |section: &Section| {
            let [front, middle, back] = [0.0, 0.5, 1.0].map(|share| section.camber(share));
            let outwards = Point::new(0.0, middle.y, middle.z).normalize();
            let up = outwards * self.downstream.x - Point::x() * self.downstream.y;
            let to_high = (back - front).cross(&up).normalize();
            (front - middle).dot(&to_high) / section.chord + 1e-3 * to_high.x
        };
        self.sections.iter().map(bow).sum::<f64>() > 0.0
    }

    /// Each slice's radius, and its leading and trailing edge.
    pub fn chords(&self) -> Vec<(f64, [Point; 2])> {
        self.sections.iter().map(|it| (it.radius, [it.camber(0.0), it.camber(1.0)])).collect()
    }
}

/// Where each rib meets the gaps at hub and casing, counted in slices, if the `middle` one comes near both.
pub(super) fn ends_between(
    ribs: &[Rib],
    middle: usize,
    path: &FlowPath,
    gaps: [f64; 2],
) -> Option<Vec<[f64; 2]>> {
    let ends = |rib: &Rib| {
        let root = rib.place_at(|point| path.height(&point).above_hub - gaps[0])?;
        let tip = rib.place_at(|point| gaps[1] - path.height(&point).below_casing())?;
        (root < tip).then_some([root, tip])
    };
    let ends: Vec<[f64; 2]> = ribs.iter().map(ends).collect::<Option<_>>()?;
    let ([root, tip], knots) = (ends[middle], &ribs[0].knots);
    let lacking = (knots[0] - root).max(tip - knots[knots.len() - 1]);
    let slice = |place: f64| {
        let next = knots.partition_point(|&knot| knot < place).clamp(1, knots.len() - 1);
        next as f64 - (knots[next] - place) / (knots[next] - knots[next - 1])
    };
    (lacking <= MOST_EXTENSION * (tip - root))
        .then(|| ends.iter().map(|ends| ends.map(slice)).collect())
}

/// The place along a rib that lies so many slices from its first.
pub(super) fn place(knots: &[f64], slice: f64) -> f64 {
    let next = (slice.ceil() as usize).clamp(1, knots.len() - 1);
    knots[next] - (next as f64 - slice) * (knots[next] - knots[next - 1])
}

/// The ends of elements as a spacing gives them, and the middles between.
fn halved(cells: usize, spacing: impl Fn(f64) -> f64) -> Vec<f64> {
    let end = |at: usize| spacing(at as f64 / cells as f64);
    (0..=2 * cells).map(|at| 0.5 * (end(at / 2) + end(at.div_ceil(2)))).collect()
}

/// A section's points, with i fastest. Each edge is a face: a parabola over the end of the sides.
fn fill(section: &Section, cells: [usize; 3]) -> Vec<Point> {
    let shares = halved(cells[0], |share| 0.3 * share + 0.35 * (1.0 - (PI * share).cos()));
    let caps = section.edges.map(|size| size.max(LEAST_CAP * section.chord));
    let [high, low] = section.sides.each_ref().map(|side| {
        let length = side.end() - caps[0] - caps[1];
        shares.iter().map(|share| side.at(caps[0] + share * length)).collect::<Vec<_>>()
    });
    let last = shares.len() - 1;
    let [nose, tail] = [(0, 0.0), (last, 1.0)].map(|(i, edge)| {
        let bulge = section.camber(edge) - (high[i] + low[i]) / 2.0;
        bulge.cap_magnitude(MOST_BULGE * (high[i] - low[i]).norm())
    });
    // The bulge fades over the first element, so that its middle nodes stay in the middle.
    let fade = |share: f64| (1.0 - share / shares[2]).max(0.0);
    let point = |i: usize, across: f64| {
        let bulge = nose * fade(shares[i]) + tail * fade(1.0 - shares[i]);
        low[i].lerp(&high[i], across) + bulge * (4.0 * across * (1.0 - across))
    };
    let layers = halved(cells[2], |share| share);
    layers.iter().flat_map(|&across| (0..=last).map(move |i| point(i, across))).collect()
}
