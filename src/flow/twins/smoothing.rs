use nalgebra::{DMatrix, DVector};

use super::*;
use crate::flow::kernels::smoothing::Smoothing;
use crate::flow::kernels::stage::{BlockSmoothing, Propose, Update};
use crate::flow::kernels::time_step::TimeStep;

impl Plain<'_> {
    /// Every grid line along one of the piece's directions.
    pub(super) fn lines(&self, direction: usize) -> impl Iterator<Item = Vec<usize>> {
        let layout = self.level().pieces[0].layout;
        let starts = layout.each_cell().filter(move |cell| cell.1[direction] == 0);
        starts.map(move |(at, _)| {
            (0..layout.cells[direction]).map(|n| at + n * layout.stride[direction]).collect()
        })
    }

    /// The mean of a cell's two faces in a direction, and the speed of the flow through it times its area.
    fn middle(&self, at: usize, direction: usize) -> (Point, f64) {
        let faces: Vec<_> = self.faces(at).skip(2 * direction).take(2).collect();
        let area = (faces[1].1 - faces[0].1) / 2.0;
        (area, self.velocity(at).dot(&area) - (faces[1].2 - faces[0].2) / 2.0)
    }
}

/// Solves (1 + a + b) x - a x_before - b x_after = right along a line, with the `weights` a and b of each cell.
pub(super) fn solved(
    line: &[usize],
    weights: impl Fn(usize) -> [f64; 2],
    right: impl Fn(usize) -> f64,
) -> DVector<f64> {
    let matrix = DMatrix::from_fn(line.len(), line.len(), |row, column| {
        let [before, after] = weights(line[row]);
        match column as isize - row as isize {
            -1 => -before,
            0 => 1.0 + before + after,
            1 => -after,
            _ => 0.0,
        }
    });
    matrix.lu().solve(&DVector::from_fn(line.len(), |row, _| right(line[row]))).unwrap()
}

#[test]
fn the_time_step_is_the_courant_number_over_the_wave_speeds() {
    let problem = problem(Model::SpalartAllmaras, 0.5);
    let grids = filled(&problem, 0.04);
    let plain = Plain(&grids);
    for thinnest in [None, Some(0.02)] {
        plain.run(Over::Planes, &TimeStep { gas: problem.gas, cfl: 2.0, viscous: true, thinnest });
        let step = |at: usize| {
            let ([density, .., pressure], [laminar, eddy]) =
                (plain.state(at), plain.gets(slot::VISCOSITIES, at));
            let middles = [0, 1, 2].map(|direction| plain.middle(at, direction));
            let mut speeds = middles.map(|(area, flow)| {
                flow.abs() + 0.5 * (1.4 * pressure / density).sqrt() * area.norm()
            });
            speeds.sort_by(f64::total_cmp);
            let diffusion = 2.0 * (laminar + eddy) / (density * plain.get(slot::VOLUME, at));
            let others = speeds[0] + speeds[1];
            2.0 / match thinnest {
                Some(share) => others + speeds[2].min(others).max(share * speeds[2]),
                None => {
                    others
                        + speeds[2]
                        + 6.0
                            * diffusion
                            * middles.iter().map(|own| own.0.norm_squared()).sum::<f64>()
                }
            }
        };
        assert_twins(plain.cells(0).map(|at| (plain.get(slot::STEP, at), step(at))), 1e-13);
    }
}

#[test]
fn a_stage_smooths_each_wave_along_each_direction_in_turn() {
    let (problem, share) = (problem(Model::SpalartAllmaras, 0.7), 0.7);
    let (grids, flux) = (filled(&problem, 0.04), Level::<f64>::flux(SOLUTION, &problem));
    let plain = Plain(&grids);
    plain.run(
        Over::Planes,
        &TimeStep { gas: problem.gas, cfl: 2.0, viscous: true, thinnest: Some(0.02) },
    );
    // The change of entropy in density, of velocity, and of pressure over rho c.
    let mut changes = vec![(0.0, Point::zeros(), 0.0); plain.level().pieces[0].layout.len];
    for at in plain.cells(0) {
        let ([sound, step, _], density, speed) =
            (plain.gets(slot::PSEUDO_TIME, at), plain.state(at)[0], plain.velocity(at));
        let gain = plain.gets(slot::CHANGE, at).map(|residual| -step * residual);
        let pressure = share
            * share
            * 0.4
            * (gain[4] - speed.dot(&velocity(&gain)) + 0.5 * speed.norm_squared() * gain[0]);
        changes[at] = (
            gain[0] - pressure / (sound * sound),
            (velocity(&gain) - speed * gain[0]) / density,
            pressure / (density * sound),
        );
    }
    for (direction, line) in
        (0..3).flat_map(|direction| plain.lines(direction).map(move |line| (direction, line)))
    {
        let normal = |at: usize| plain.middle(at, direction).0.normalize();
        let wave = |sign: f64, right: &dyn Fn(usize) -> f64| {
            let weights = |at: usize| {
                let ([sound, step, diffusion], (area, flow)) =
                    (plain.gets(slot::PSEUDO_TIME, at), plain.middle(at, direction));
                let (own, fastest) =
                    (flow + sign * sound * area.norm(), flow.abs() + sound * area.norm());
                let upwinding = own.abs().max(fastest * flux.floors[usize::from(sign == 0.0)]);
                [own, -own].map(|speed| {
                    step * (0.6 * (upwinding + speed) / 2.0 + diffusion * area.norm_squared())
                })
            };
            solved(&line, weights, right)
        };
        let [ahead, behind] = [1.0, -1.0]
            .map(|sign| wave(sign, &|at| changes[at].2 + sign * changes[at].1.dot(&normal(at))));
        let (entropy, carried) =
            (wave(0.0, &|at| changes[at].0), [0, 1, 2].map(|n| wave(0.0, &|at| changes[at].1[n])));
        for (n, &at) in line.iter().enumerate() {
            let speed = Point::from_fn(|d, _| carried[d][n]);
            let speed =
                speed + normal(at) * ((ahead[n] - behind[n]) / 2.0 - speed.dot(&normal(at)));
            changes[at] = (entropy[n], speed, (ahead[n] + behind[n]) / 2.0);
        }
    }
    let before: Vec<State> = plain.cells(0).map(|at| plain.state(at)).collect();
    let smoothing = Some(BlockSmoothing(Smoothing { floors: flux.floors, strength: [0.6; 3] }));
    plain.run(Over::Planes, &Propose { flux, smoothing, norms: None });
    plain.run(Over::Rows, &Update { smoothing, weight: 0.2, is_first: true, sound_share: share });
    let pairs = plain.cells(0).zip(before).flat_map(|(at, old)| {
        let ((entropy, speed, wave), sound, new) =
            (changes[at], plain.get(slot::SOUND, at), plain.state(at));
        let pressure = wave * old[0] * sound;
        let change =
            [entropy + pressure * (share / sound).powi(2), speed.x, speed.y, speed.z, pressure];
        (0..5).map(move |n| (new[n] - old[n], 0.2 * change[n]))
    });
    assert_twins(pairs, 1e-11);
}
