//! Winslow's smoothing in its variational form, for one point at a time.
//!
//! Each cell has a target shape. The energy of a corner with edges u and v is
//! (along |u|^2 + across |v|^2 + 2 mixed u.v) / (u x v), so it is without bound where a cell folds. A
//! softened area lets folded cells open (Garanzha's regularisation). Every step is continuous in the
//! grid, so a fixed number of them leaves neighbouring surfaces alike.

use super::plane::Flat;

/// The 1 / sin beyond which a corner counts as closed.
const CLOSED: f64 = 6.0;
/// The most cells round a point.
const VALENCE: usize = 6;

/// The weights of a corner's squared i edge, squared k edge and their product, and 1 / its area.
#[derive(Clone, Copy, Default)]
pub(super) struct Target {
    pub along: f64,
    pub across: f64,
    pub mixed: f64,
    pub per_area: f64,
}

impl Target {
    /// A rectangle, which counts with a weight.
    pub fn rectangle([length, height]: [f64; 2], weight: f64) -> Self {
        Self {
            along: weight * height / length,
            across: weight * length / height,
            mixed: 0.0,
            per_area: 1.0 / (length * height),
        }
    }
}

/// The energy's slope and curvature at one point.
#[derive(Default)]
pub(super) struct Descent {
    /// The area, over its target, below which a corner counts as nearly flat.
    softness: f64,
    /// The weight of a further energy, which grows as a corner's angle closes.
    squareness: f64,
    slope: Flat,
    curvature: [f64; 3],
    /// How each corner's area grows with the point.
    growths: [Flat; 3 * VALENCE],
    corners: usize,
}

impl Descent {
    pub fn new(softness: f64) -> Self {
        Self { softness, ..Self::default() }
    }

    /// Cubes each corner's energy, and adds about `squareness` / sin^4 of its angle. The worst corners then
    /// count most, and lines do not slip past one of the rim.
    pub fn squaring(self, squareness: f64) -> Self {
        Self { squareness, ..self }
    }

    /// A cell is the point, its neighbours along i and k, and the far corner. The signs say whether
    /// those neighbours have the higher index.
    #[inline]
    pub fn add(
        &mut self,
        [here, next_i, next_k, far]: [Flat; 4],
        [sign_i, sign_k]: [f64; 2],
        target: Target,
    ) {
        let Target { mixed, per_area, .. } = target;
        let (own_u, own_v) = ((next_i - here) * sign_i, (next_k - here) * sign_k);
        // A corner's i and k edges, and how each changes with the point.
        let corners = [
            (own_u, own_v, -sign_i, -sign_k),
            (own_u, (far - next_i) * sign_k, -sign_i, 0.0),
            ((far - next_k) * sign_i, own_v, 0.0, -sign_k),
        ];
        for (u, v, du, dv) in corners {
            let area = u.cross(v) * per_area;
            let root = (area * area + self.softness * self.softness).sqrt();
            let weight = 2.0 * per_area / (area + root);
            let (mut along, mut across, mut steepness) = (target.along, target.across, 0.0);
            if self.squareness > 0.0 {
                let share = (along * across).sqrt();
                let own = 0.5 * (along * u.dot(u) + across * v.dot(v)) * weight / share;
                let factor = own.min(2.0 * CLOSED).powi(2);
                // 1 / sin is this energy for a target of the corner's own proportions.
                let [length, height] = [u, v].map(|edge| edge.length() + 1e-4 / per_area.sqrt());
                let extra =
                    self.squareness * (length * height * weight).min(CLOSED).powi(3) * share;
                (along, across) = (
                    along * factor + extra * height / length,
                    across * factor + extra * length / height,
                );
                steepness = 3.0;
            }
            let distortion = along * u.dot(u) + across * v.dot(v) + 2.0 * mixed * u.dot(v);
            let pull = (u * (along * du + mixed * dv) + v * (across * dv + mixed * du)) * 2.0;
            let stiffness = 2.0 * (along * du * du + across * dv * dv + 2.0 * mixed * du * dv);
            let growth = (u * dv - v * du).normal() * (per_area / root);
            self.growths[self.corners] = growth;
            self.corners += 1;
            let closing = pull - growth * distortion;
            self.slope = self.slope + closing * weight;
            let bend = steepness * weight / (distortion + f64::MIN_POSITIVE);
            let (m, t) = (growth.m, growth.theta);
            self.curvature[0] += weight * (stiffness + 2.0 * m * (distortion * m - pull.m))
                + bend * closing.m * closing.m;
            self.curvature[1] += weight * (stiffness + 2.0 * t * (distortion * t - pull.theta))
                + bend * closing.theta * closing.theta;
            self.curvature[2] += weight * (2.0 * distortion * m * t - m * pull.theta - t * pull.m)
                + bend * closing.m * closing.theta;
        }
    }

    /// Newton's step, damped so that no corner loses half its area. A point that slides keeps its `m`.
    #[inline]
    pub fn step(&self, relaxation: f64, slides: bool) -> Flat {
        let ([mm, tt, mt], slope) = (self.curvature, self.slope);
        let step = match slides {
            true => Flat { m: 0.0, theta: -relaxation * slope.theta / tt },
            false => {
                Flat { m: mt * slope.theta - tt * slope.m, theta: mt * slope.m - mm * slope.theta }
                    * (relaxation / (mm * tt - mt * mt))
            }
        };
        let loss = self.growths[..self.corners]
            .iter()
            .fold(0.0, |worst: f64, growth| worst.max(-growth.dot(step)));
        step * (1.0 / (1.0 + 2.0 * loss))
    }
}
