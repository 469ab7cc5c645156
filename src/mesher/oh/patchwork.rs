//! Smooths sheets together, so that their seams move as freely as any grid line.
//!
//! It works from every fourth line down to all of them, since a point's step reaches only its neighbours.

use super::seams::{self, Seam};
use crate::mesher::MULTIGRID;
use crate::mesher::plane::{Flat, Sheet};
use crate::mesher::winslow::{Descent, Target};

/// The sweeps over the coarsest lines: of Laplace's equation for a start, and of Winslow's.
const SWEEPS: [usize; 2] = [200, 320];
const SQUARENESS: f64 = 0.5;
const OVER_RELAXATION: f64 = 1.6;

pub(super) struct Patchwork<'a> {
    pub seams: &'a [Seam],
    pub pitch: f64,
    /// What a cell of a given sheet counts for. Any other counts by its area.
    pub given_weight: f64,
    /// The length and height that a sheet's cell should have.
    pub shape: &'a dyn Fn(usize, [usize; 2]) -> [f64; 2],
    /// Whether a sheet has its points already. Its first line then stays.
    pub is_given: &'a dyn Fn(usize) -> bool,
    /// The `m` at which a sheet's points with an i stay, on an inlet or an exit.
    pub rail: &'a dyn Fn(usize, usize) -> Option<f64>,
}

/// A node, and the theta by which this image of it lies beyond it.
type Image = (usize, f64);

/// A cell as one of its corners sees it.
struct Beside {
    /// The neighbours along i and k, and the far corner.
    others: [Image; 3],
    signs: [f64; 2],
    target: Target,
}

#[derive(Clone, Copy, PartialEq)]
enum Freedom {
    Free,
    Slides,
    /// Free, but from a place that is given.
    Placed,
    Held,
}

/// The points of all sheets, of which those that meet are one.
struct Nodes {
    /// For each sheet: where its points start, and its cells.
    sheets: Vec<(usize, [usize; 2])>,
    images: Vec<Image>,
    points: Vec<Flat>,
    freedoms: Vec<Freedom>,
}

impl Nodes {
    fn image(&self, sheet: usize, [i, k]: [usize; 2]) -> Image {
        let (first, cells) = self.sheets[sheet];
        self.images[first + k * (cells[0] + 1) + i]
    }

    fn point(&self, (node, beyond): Image) -> Flat {
        self.points[node] + Flat { m: 0.0, theta: beyond }
    }

    fn leader(&self, mut image: Image) -> Image {
        while self.images[image.0].0 != image.0 {
            image = (self.images[image.0].0, image.1 + self.images[image.0].1);
        }
        image
    }

    /// Gives the free points between the lines of one stride the means of those.
    fn fill(&mut self, sheet: usize, stride: usize, given: &[Flat]) {
        for at in lattice(self.sheets[sheet].1.map(|cells| cells + 1), stride / 2) {
            let (node, beyond) = self.image(sheet, at);
            let corner = |bits: usize| {
                [0, 1].map(|d| (at[d] + (bits >> d & 1) * (stride - 1)) / stride * stride)
            };
            // A given sheet keeps its own curves, and takes only the means of its corners' moves.
            let start = |at: [usize; 2]| {
                given
                    .get(at[1] * (self.sheets[sheet].1[0] + 1) + at[0])
                    .copied()
                    .unwrap_or_default()
            };
            if self.freedoms[node] == Freedom::Held
                || given.is_empty() && self.freedoms[node] == Freedom::Placed
            {
                continue;
            }
            let sum = (0..4).fold(Flat::default(), |sum, bits| {
                sum + self.point(self.image(sheet, corner(bits))) - start(corner(bits))
            });
            self.points[node] = start(at) + sum * 0.25 - Flat { m: 0.0, theta: beyond };
        }
    }
}

fn lattice(size: [usize; 2], stride: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..size[1])
        .step_by(stride)
        .flat_map(move |k| (0..size[0]).step_by(stride).map(move |i| [i, k]))
}

impl Patchwork<'_> {
    /// The points that may move need no first guess. `effort` multiplies the sweeps.
    pub fn smooth(&self, sheets: &mut [Sheet], effort: usize) {
        let mut nodes = self.nodes(sheets);
        for stride in [MULTIGRID, 2, 1] {
            let (around, mut softness) = (self.cells_around(&nodes, stride), [0.2_f64, 0.02]);
            if stride == MULTIGRID {
                (0..SWEEPS[0] * effort).for_each(|_| average(&mut nodes, &around));
                softness[0] = 1.0;
            } else {
                for (number, sheet) in sheets.iter().enumerate() {
                    nodes.fill(
                        number,
                        2 * stride,
                        if (self.is_given)(number) { &sheet.points } else { &[] },
                    );
                }
            }
            let sweeps = SWEEPS[1] * effort * stride.pow(2).max(2) / MULTIGRID.pow(2);
            for done in 0..sweeps {
                let share = (2.0 * done as f64 / sweeps as f64).min(1.0);
                descend(
                    &mut nodes,
                    &around,
                    softness[0] * (softness[1] / softness[0]).powf(share),
                    share * SQUARENESS,
                );
            }
        }
        let points = sheets.iter_mut().flat_map(|sheet| &mut sheet.points);
        points.zip(&nodes.images).for_each(|(point, &image)| *point = nodes.point(image));
    }

    fn nodes(&self, sheets: &[Sheet]) -> Nodes {
        let mut nodes = Nodes { sheets: vec![], images: vec![], points: vec![], freedoms: vec![] };
        for sheet in sheets {
            nodes.sheets.push((nodes.points.len(), sheet.cells()));
            nodes.points.extend(&sheet.points);
        }
        nodes.images = (0..nodes.points.len()).map(|node| (node, 0.0)).collect();
        nodes.freedoms = vec![Freedom::Free; nodes.points.len()];
        for Seam { edges: [one, other], turns } in self.seams {
            for (near, far) in seams::points(one.1).zip(seams::points(other.1)) {
                let [near, far] = [nodes.image(one.0, near), nodes.image(other.0, far)]
                    .map(|own| nodes.leader(own));
                if near.0 != far.0 {
                    nodes.images[near.0] = (far.0, far.1 + f64::from(*turns) * self.pitch - near.1);
                }
            }
        }
        nodes.images = nodes.images.iter().map(|&image| nodes.leader(image)).collect();
        for (number, sheet) in sheets.iter().enumerate() {
            let is_given = (self.is_given)(number);
            for at in lattice(sheet.cells().map(|cells| cells + 1), 1) {
                let (node, beyond) = nodes.image(number, at);
                if is_given {
                    nodes.freedoms[node] = if at[1] == 0 { Freedom::Held } else { Freedom::Placed };
                    nodes.points[node] = sheet.at(at) - Flat { m: 0.0, theta: beyond };
                } else if let Some(m) = (self.rail)(number, at[0]) {
                    (nodes.freedoms[node], nodes.points[node].m) = (Freedom::Slides, m);
                }
            }
        }
        nodes
    }

    /// Each node that may move, with the cells of a stride round it.
    fn cells_around(&self, nodes: &Nodes, stride: usize) -> Vec<(usize, Vec<Beside>)> {
        let mut around: Vec<Vec<Beside>> = nodes.points.iter().map(|_| vec![]).collect();
        for (sheet, &(_, cells)) in nodes.sheets.iter().enumerate() {
            for [i, k] in lattice(cells, stride) {
                let sum = |all: [f64; 2], [a, b]: [usize; 2]| {
                    let own = (self.shape)(sheet, [i + a, k + b]);
                    [0, 1].map(|d| all[d] + own[d] / stride as f64)
                };
                let [length, height] = lattice([stride; 2], 1).fold([0.0; 2], sum);
                let weight = if (self.is_given)(sheet) {
                    self.given_weight * (stride * stride) as f64
                } else {
                    length * height
                };
                let target = Target::rectangle([length, height], weight);
                let corner = |bits: usize| {
                    nodes.image(sheet, [i + (bits & 1) * stride, k + (bits >> 1) * stride])
                };
                for bits in (0..4).filter(|&bits| nodes.freedoms[corner(bits).0] != Freedom::Held) {
                    let (node, beyond) = corner(bits);
                    let others = [1, 2, 3]
                        .map(|flip| (corner(bits ^ flip).0, corner(bits ^ flip).1 - beyond));
                    let signs = [1, 2].map(|bit| if bits & bit == 0 { 1.0 } else { -1.0 });
                    around[node].push(Beside { others, signs, target });
                }
            }
        }
        around.into_iter().enumerate().filter(|own| !own.1.is_empty()).collect()
    }
}

fn average(nodes: &mut Nodes, around: &[(usize, Vec<Beside>)]) {
    for (node, cells) in around.iter().filter(|own| nodes.freedoms[own.0] != Freedom::Placed) {
        let (mut sum, mut total) = (Flat::default(), 0.0);
        for Beside { others, target, .. } in cells {
            sum = sum
                + nodes.point(others[0]) * (target.along * target.per_area)
                + nodes.point(others[1]) * (target.across * target.per_area);
            total += (target.along + target.across) * target.per_area;
        }
        let mut step = (sum * total.recip() - nodes.points[*node]) * OVER_RELAXATION;
        step.m = if nodes.freedoms[*node] == Freedom::Slides { 0.0 } else { step.m };
        nodes.points[*node] = nodes.points[*node] + step;
    }
}

fn descend(nodes: &mut Nodes, around: &[(usize, Vec<Beside>)], softness: f64, squareness: f64) {
    for (node, cells) in around {
        let (here, mut descent) =
            (nodes.points[*node], Descent::new(softness).squaring(squareness));
        for Beside { others, signs, target } in cells {
            let [next_i, next_k, far] = others.map(|image| nodes.point(image));
            descent.add([here, next_i, next_k, far], *signs, *target);
        }
        nodes.points[*node] =
            here + descent.step(OVER_RELAXATION, nodes.freedoms[*node] == Freedom::Slides);
    }
}
