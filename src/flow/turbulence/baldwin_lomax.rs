//! The algebraic model of Baldwin and Lomax (AIAA 78-257).
//!
//! nu_t = min((kappa y D)^2 W, 0.0168 Ccp Fwake / (1 + 5.5 (Ckleb y / ymax)^6)), where W is the vorticity, D is
//! van Driest's damping, F = y W D peaks at ymax, and Fwake = ymax min(Fmax, Umax^2 / Fmax).
//!
//! A profile is the set of cells that lie nearest to one wall face, rather than a grid line, so the
//! model does not depend on how the blocks are laid out.

use super::KAPPA;
use crate::flow::kernels::{Phase, Work};
use crate::flow::piece::Piece;
use crate::flow::simd::{Arrays, Lanes, Real, dot};
use crate::flow::slot;
use crate::flow::team::Team;

const CLAUSER: f64 = 0.0168;
const A_PLUS: f64 = 26.0;
/// The function F and the speed, where the gradients were.
const MOMENT: Arrays<2> = slot::WORK.part(0);
/// In the scratch, each cell's [`Profiles::outer`].
const OUTER: Arrays<2> = Arrays::FIRST;

/// For each cell of a piece, its nearest wall face. Ahead of a leading edge, where there is no layer
/// and the model would feed on noise, it is one more than the last face.
pub(crate) type Owners = Vec<u32>;

/// What each wall face's profile comes to.
#[derive(Default)]
pub(crate) struct Profiles {
    /// The largest F and the largest speed.
    peaks: Vec<f64>,
    /// A weight that peaks with F, and its moment about the wall.
    sums: Vec<f64>,
    /// Fwake, and one over ymax.
    outer: Vec<[f32; 2]>,
}

impl Profiles {
    pub(crate) fn new(walls: usize) -> Self {
        Self {
            peaks: vec![0.0; 2 * (walls + 1)],
            sums: vec![0.0; 2 * (walls + 1)],
            outer: vec![[0.0; 2]; walls + 1],
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.outer.len() == 1
    }

    /// Follows [`Moments`]. The place of the peak is a mean weighted by F^16, which varies smoothly.
    pub(crate) fn gather<T: Real>(
        &mut self,
        pieces: &[Piece<T>],
        owners: &[Owners],
        team: &dyn Team,
    ) {
        self.peaks.fill(0.0);
        self.sums.fill(0.0);
        for (piece, owners) in pieces.iter().zip(owners) {
            let (layout, view) = (piece.layout, piece.view());
            for row in (0..layout.cells[2])
                .flat_map(|k| (0..layout.cells[1]).map(move |j| layout.at([0, j, k])))
            {
                for (at, &owner) in owners.iter().enumerate().skip(row).take(layout.cells[0]) {
                    let (id, [moment, speed], distance) = (
                        2 * owner as usize,
                        view.gets(MOMENT, at),
                        view.get(slot::WALL_DISTANCE, at),
                    );
                    let (peaks, sums, weight) = (
                        &mut self.peaks[id..id + 2],
                        &mut self.sums[id..id + 2],
                        (0..4).fold(moment, |power, _| power * power),
                    );
                    (peaks[0], peaks[1]) = (
                        if moment > peaks[0] { moment } else { peaks[0] },
                        if speed > peaks[1] { speed } else { peaks[1] },
                    );
                    (sums[0], sums[1]) = (sums[0] + weight, sums[1] + weight * distance);
                }
            }
        }
        team.max(&mut self.peaks);
        team.sum(&mut self.sums);
        let walls = self.outer.len() - 1;
        for (outer, (peaks, sums)) in
            self.outer[..walls].iter_mut().zip(self.peaks.chunks(2).zip(self.sums.chunks(2)))
        {
            let height = sums[1] / sums[0];
            *outer = if height > 0.0 {
                [
                    (height * peaks[0].min(peaks[1] * peaks[1] / peaks[0])) as f32,
                    height.recip() as f32,
                ]
            } else {
                [0.0; 2]
            };
        }
    }
}

/// Van Driest's damping, with y+ from the local stress so that it holds through separation.
#[inline(always)]
fn damping<V: Lanes>(density: V, [laminar, eddy]: [V; 2], vorticity: V, distance: V) -> V {
    let x = (distance * (density * (laminar + eddy) * vorticity).sqrt() / laminar
        * (0.25 / A_PLUS))
        .at_most(5.0);
    let quarter = ((x * (1.0 / 6.0) + 0.5) * x + 1.0) * x + 1.0;
    -(quarter * quarter * quarter * quarter).recip() + 1.0
}

/// F = y |omega| D and the speed in the block's frame.
pub(crate) struct Moments;

impl<T: Real> Phase<T> for Moments {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let view = work.piece.view();
        for k in work.span {
            for at in work.piece.layout.plane(k).step_by(V::WIDTH) {
                let ([distance, vorticity], relative) = (
                    [view.load::<V>(slot::WALL_DISTANCE, at), view.load(slot::VORTICITY, at)],
                    super::relative_velocity::<V>(view, at),
                );
                let moment = distance
                    * vorticity
                    * damping(
                        view.load(slot::DENSITY, at),
                        view.loads(slot::VISCOSITIES, at),
                        vorticity,
                        distance,
                    );
                view.stores(
                    MOMENT,
                    at,
                    [moment * view.load::<V>(slot::LIVE, at), dot(&relative, &relative).sqrt()],
                );
            }
        }
    }
}

/// Moves the eddy viscosity half way to the lesser of the inner and the outer one, which damps their feedback.
pub(crate) struct Eddy<'a> {
    pub owners: &'a [Owners],
    pub profiles: &'a Profiles,
    /// Ccp and Ckleb.
    pub constants: [f64; 2],
}

impl<T: Real> Phase<T> for Eddy<'_> {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (view, scratch, [ccp, ckleb]) = (work.piece.view(), work.scratch, self.constants);
        for plane in work.span.map(|k| work.piece.layout.plane(k)) {
            for (at, &id) in self.owners[work.number][plane.clone()].iter().enumerate() {
                scratch.sets(OUTER, at, &self.profiles.outer[id as usize].map(f64::from));
            }
            for at in plane.clone().step_by(V::WIDTH) {
                let (density, [distance, vorticity]) = (
                    view.load::<V>(slot::DENSITY, at),
                    [view.load::<V>(slot::WALL_DISTANCE, at), view.load(slot::VORTICITY, at)],
                );
                let (viscosities, [wake, per_height]) = (
                    view.loads::<V, 2>(slot::VISCOSITIES, at),
                    scratch.loads::<V, 2>(OUTER, at - plane.start),
                );
                let length = distance * damping(density, viscosities, vorticity, distance) * KAPPA;
                let far = (distance * per_height * ckleb).at_most(100.0);
                let outer =
                    wake * (CLAUSER * ccp) / (far * far * far * far * far * far * 5.5 + 1.0);
                let change = density * (length * length * vorticity).min(outer) - viscosities[1];
                view.store(
                    slot::EDDY,
                    at,
                    viscosities[1] + change * view.load::<V>(slot::LIVE, at) * 0.5,
                );
            }
        }
    }
}
