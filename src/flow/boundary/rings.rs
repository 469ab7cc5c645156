//! Inlets, exits and mixing planes that let a row's steady waves out (Giles, AIAA Journal 28, 1990).
//!
//! Each ring of faces is linearised about its mean, with u outwards and v along the pitch in the row's
//! frame. Wakes carry neither pressure nor cross flow q = u v' - v u', and a wave that leaves has
//! rho q = z p' in each harmonic: z = i sqrt(1 - M^2) in a subsonic flow, and -sign(v) sqrt(M^2 - 1) in a
//! supersonic one. So an exit takes its pressure from its cross flow, and an inlet its direction from its
//! pressure, while their means stay what was given.

use std::f64::consts::TAU;

use nalgebra::Complex;

use super::bands::Bands;
use super::{BoundaryFace, Context, velocity};
use crate::flow::metrics::Points;
use crate::flow::piece::Piece;
use crate::flow::problem::Pitch;
use crate::flow::simd::Real;
use crate::flow::team::Team;
use crate::grid::Point;

const MOST_HARMONICS: usize = 16;
/// The least faces in a wavelength.
const RESOLUTION: f64 = 4.0;
/// The largest wave that is taken as linear, as a share of the ring's speed.
const STRONGEST: f64 = 0.25;

/// What a face has over its ring's mean, so that no wave is reflected.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wave {
    /// Where the flow leaves.
    pub pressure: f64,
    /// Where it enters, with the total enthalpy that a turning row's wave brings.
    pub velocity: Point,
    pub work: f64,
}

/// The part of a face that lies in one ring.
struct Part {
    piece: usize,
    face: usize,
    ring: usize,
    /// Of its face, and of its ring.
    shares: [f64; 2],
    /// The unit vector along the pitch, and exp(i phase) of the first harmonic.
    along: Point,
    phase: Complex<f64>,
}

/// The faces of one condition.
pub(in crate::flow) struct Rings {
    parts: Vec<Part>,
    /// For each ring, as many as its faces can show.
    harmonics: Vec<usize>,
}

impl Part {
    /// Density, u, v and pressure.
    fn state(&self, face: &BoundaryFace) -> [f64; 4] {
        let (own, frame) = (velocity(&face.state), face.wall_velocity(face.frame_rate));
        [
            face.state[0],
            own.dot(&face.normal) - face.sweep,
            (own - frame).dot(&self.along),
            face.state[4],
        ]
    }

    /// The first harmonics' exp(i k phase).
    fn phases(&self, count: usize) -> impl Iterator<Item = Complex<f64>> {
        std::iter::successors(Some(self.phase), |last| Some(last * self.phase)).take(count)
    }
}

impl Rings {
    /// It leaves the faces without bands.
    pub(super) fn new<T: Real>(
        pieces: &mut [Piece<T>],
        points: &[Points],
        (condition, pitch): (usize, Pitch),
        team: &dyn Team,
    ) -> Self {
        let span = match pitch {
            Pitch::Annular(_) => None,
            Pitch::Linear(step) => {
                // The faces look along the cascade's axis, which with the pitch gives its span.
                let faces = pieces
                    .iter()
                    .flat_map(|piece| &piece.faces)
                    .filter(|face| face.condition == condition);
                let mut axis: Point = faces.map(|face| face.normal * face.area).sum();
                team.sum(axis.as_mut_slice());
                Some(axis.cross(&step).try_normalize(0.0).unwrap_or(Point::z()))
            }
        };
        let bands = Bands::assign(pieces, points, |own| own == condition, span, team);
        let (mut parts, mut areas, mut widest) =
            (vec![], vec![0.0; bands.len()], vec![0f64; bands.len()]);
        for (piece, own) in pieces.iter_mut().enumerate() {
            for (number, face) in
                own.faces.iter_mut().enumerate().filter(|own| own.1.condition == condition)
            {
                let (along, phase) = match pitch {
                    Pitch::Annular(passages) => {
                        (face.frame()[2], passages * face.centre.z.atan2(face.centre.y))
                    }
                    Pitch::Linear(step) => {
                        (step.normalize(), TAU * face.centre.dot(&step) / step.norm_squared())
                    }
                };
                for (ring, share) in bands.shares(face).filter(|_| face.area > 0.0) {
                    let (shares, phase) =
                        ([share, share * face.area], Complex::new(phase.cos(), phase.sin()));
                    (areas[ring], widest[ring]) =
                        (areas[ring] + shares[1], widest[ring].max(shares[1]));
                    parts.push(Part { piece, face: number, ring, shares, along, phase });
                }
                face.bands = 0..0;
            }
        }
        team.sum(&mut areas);
        team.max(&mut widest);
        parts.iter_mut().for_each(|part| part.shares[1] /= areas[part.ring]);
        let harmonics = |(area, widest): (&f64, f64)| {
            ((area / (RESOLUTION * widest) + 1e-6) as usize).min(MOST_HARMONICS)
        };
        Self { parts, harmonics: areas.iter().zip(widest).map(harmonics).collect() }
    }

    /// Moves each face's wave by a share of the way to what its ring's states call for.
    pub(in crate::flow) fn follow<T: Real>(
        &self,
        pieces: &mut [Piece<T>],
        share: f64,
        context: Context,
    ) {
        let gas = &context.problem.gas;
        let states: Vec<[f64; 4]> = self
            .parts
            .iter()
            .map(|part| part.state(&pieces[part.piece].faces[part.face]))
            .collect();
        let mut means = vec![[0.0; 4]; self.harmonics.len()];
        for (part, state) in self.parts.iter().zip(&states) {
            (0..4).for_each(|n| means[part.ring][n] += part.shares[1] * state[n]);
        }
        context.team.sum(means.as_flattened_mut());
        let sound = |mean: [f64; 4]| (gas.gamma * mean[3] / mean[0]).sqrt();
        // Where the flow leaves, the cross flow that is left when the incoming wave has taken the pressure away.
        let signal = |part: &Part, state: &[f64; 4]| {
            let mean @ [density, u, v, _] = means[part.ring];
            let [_, du, dv, dp] = std::array::from_fn(|n| state[n] - mean[n]);
            if u > 0.0 {
                u * dv - v * (du + dp / (density * sound(mean) * gas.sound_share))
            } else {
                dp
            }
        };
        let mut spectra = vec![[[0.0; 2]; MOST_HARMONICS]; means.len()];
        for (part, state) in self.parts.iter().zip(&states) {
            let weight = 2.0 * part.shares[1] * signal(part, state);
            for (sum, phase) in
                spectra[part.ring].iter_mut().zip(part.phases(self.harmonics[part.ring]))
            {
                *sum = [sum[0] + weight * phase.re, sum[1] - weight * phase.im];
            }
        }
        context.team.sum(spectra.as_flattened_mut().as_flattened_mut());
        for (part, state) in self.parts.iter().zip(&states) {
            let mean @ [density, u, v, pressure] = means[part.ring];
            let terms = spectra[part.ring].iter().zip(part.phases(self.harmonics[part.ring]));
            // The signal and its Hilbert transform, so that a gain's product with it has the response as its real part.
            let analytic = Complex::new(
                signal(part, state),
                terms.map(|(&[re, im], phase)| (Complex::new(re, im) * phase).im).sum(),
            );
            let (face, speed) = (&mut pieces[part.piece].faces[part.face], u.hypot(v));
            let (z, mut wanted) = (cross_flow_ratio([u, v], sound(mean)), Wave::default());
            let limited = |value: f64, most: f64| {
                if value.is_finite() { value.clamp(-most, most) } else { 0.0 }
            };
            if (0.0..sound(mean)).contains(&u) {
                let response = analytic * density / (z - v / (sound(mean) * gas.sound_share));
                wanted.pressure =
                    limited(response.re, STRONGEST * (density * speed * speed).min(pressure));
            } else if (-sound(mean)..0.0).contains(&u) {
                let [outwards, along] = [-z * v - u, z * u - v].map(|gain| {
                    limited((gain * analytic).re / (density * speed * speed), STRONGEST * speed)
                });
                wanted.velocity = face.normal * outwards + part.along * along;
                wanted.work = wanted.velocity.dot(&face.wall_velocity(face.frame_rate));
            }
            let (wave, share) = (&mut face.wave, share * part.shares[0]);
            wave.pressure += share * (wanted.pressure - wave.pressure);
            wave.velocity += share * (wanted.velocity - wave.velocity);
            wave.work += share * (wanted.work - wave.work);
        }
    }
}

/// z, for the harmonics that go as exp(i k phase) with a positive k.
fn cross_flow_ratio([u, v]: [f64; 2], sound: f64) -> Complex<f64> {
    match 1.0 - (u * u + v * v) / (sound * sound) {
        subsonic @ 0.0.. => Complex::new(0.0, subsonic.sqrt()),
        supersonic => Complex::new(-v.signum() * (-supersonic).sqrt(), 0.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a potential exp(i y + l x), with the root l of the linearised equation that dies away outwards
    /// or, in a supersonic flow, whose fronts lean outwards along the flow.
    #[test]
    fn the_ratio_is_that_of_the_potential_wave_that_leaves() {
        for [u, v] in [[0.3, 0.0], [0.4, 0.6], [-0.5, -0.7], [0.5, 1.2], [-0.4, -1.3f64]] {
            let (i, excess) = (Complex::i(), u * u + v * v - 1.0);
            let root = if excess < 0.0 {
                Complex::from(-(-excess).sqrt())
            } else {
                -i * v.signum() * excess.sqrt()
            };
            let l = (i * u * v + root) / (1.0 - u * u);
            let equation = l * l * (1.0 - u * u) - i * l * (2.0 * u * v) - (1.0 - v * v);
            let (cross_flow, pressure) = (i * u - l * v, -(l * u + i * v));
            assert!(equation.norm_sqr() < 1e-24);
            assert!(
                (cross_flow / pressure - cross_flow_ratio([u, v], 1.0)).norm_sqr() < 1e-24,
                "{u} {v}"
            );
        }
    }
}
