use nalgebra::{Matrix3, Vector5};

use super::*;
use crate::flow::kernels::inviscid::Inviscid;

fn conserved(mass: f64, momentum: Point, energy: f64) -> Vector5<f64> {
    Vector5::new(mass, momentum.x, momentum.y, momentum.z, energy)
}

/// The flux of the mean state, less each wave of the blended difference times its own speed.
fn convected(scheme: Inviscid, cells: [State; 4], area: Point, swept: f64) -> Vector5<f64> {
    let sensor = |at: usize| {
        let [a, b, c] = [0, 1, 2].map(|n| cells[at + n][4]);
        (a - 2.0 * b + c).abs() / (a + 2.0 * b + c + (b - a).abs() + (c - b).abs())
    };
    let (second, fourth) = scheme.fourth.map_or((scheme.second, 0.0), |fourth| {
        let second = (2.0 * scheme.second * sensor(0).max(sensor(1))).min(0.5);
        (second, (fourth - second / 4.0).max(0.0))
    });
    let [a, b, c, d] = cells.map(Vector5::from);
    let (mean, jump) = ((b + c) / 2.0, (c - b) * second - (d - c * 3.0 + b * 3.0 - a) * fourth);
    let (density, pressure, speed, normal) =
        (mean[0], mean[4], velocity(&mean.into()), area.normalize());
    let sound = (scheme.gamma * pressure / density).sqrt();
    let (slowed, through) = (scheme.sound_share * sound, speed.dot(&area) - swept);
    let enthalpy = sound * sound / (scheme.gamma - 1.0) + 0.5 * speed.norm_squared();
    let fastest = through.abs() + slowed * area.norm();
    let (across, mut flux) = (
        velocity(&jump.into()).dot(&normal),
        conserved(1.0, speed, enthalpy) * (density * through),
    );
    flux += conserved(0.0, area, swept) * pressure;
    for sound in [slowed, -slowed] {
        let wave = conserved(1.0, speed + normal * sound, enthalpy + sound * speed.dot(&normal));
        let strength = (jump[4] + density * sound * across) / (2.0 * sound * sound);
        flux -=
            wave * strength * (through + sound * area.norm()).abs().max(scheme.floors[0] * fastest);
    }
    let shear = (velocity(&jump.into()) - normal * across) * density;
    let entropy =
        conserved(1.0, speed, 0.5 * speed.norm_squared()) * (jump[0] - jump[4] / (sound * sound));
    flux - (entropy + conserved(0.0, shear, shear.dot(&speed)))
        * through.abs().max(scheme.floors[1] * fastest)
}

#[test]
fn the_inviscid_residual_is_the_sum_of_the_waves_and_the_turning() {
    let first_order = Role::Correction { forced: false };
    for (role, sound_share) in [(SOLUTION, 1.0), (SOLUTION, 0.3), (first_order, 1.0)] {
        let problem = problem(Model::Euler, sound_share);
        let (mut grids, scheme) = (filled(&problem, 0.04), Level::<f64>::flux(role, &problem));
        grids.levels[0].residual(role, &grids.shared);
        let plain = Plain(&grids);
        let residual = |at: usize| {
            let turning = Point::x().cross(&plain.velocity(at))
                * (0.2 * plain.state(at)[0] * plain.get(slot::VOLUME, at));
            let faces = plain.faces(at).map(|(line, area, swept)| {
                convected(scheme, line.map(|cell| plain.state(cell)), area, swept)
            });
            <[f64; 5]>::from(faces.sum::<Vector5<f64>>() + conserved(0.0, turning, 0.0))
        };
        assert_twins(
            plain
                .cells(1)
                .flat_map(|at| plain.gets(slot::CHANGE, at).into_iter().zip(residual(at))),
            1e-12,
        );
    }
}

#[test]
fn the_viscous_residual_is_the_stress_and_conduction_of_the_face_gradients() {
    let problem = problem(Model::SpalartAllmaras, 1.0);
    let (grids, gas) = (filled(&problem, 0.04), problem.gas);
    let plain = Plain(&grids);
    let temperature = |at: usize| plain.state(at)[4] / plain.state(at)[0];
    let viscosities = |at: usize| {
        let laminar = 1e-4 * temperature(at).powf(1.5) * 1.4 / (temperature(at) + 0.4);
        let chi = plain.state(at)[0] * plain.get(slot::transported(problem.model)[0], at) / laminar;
        [laminar, laminar * chi.powi(4) / (chi.powi(3) + 7.1f64.powi(3))]
    };
    let outflow = |(line @ [_, near, far, _], area, _): ([usize; 4], Point, f64)| {
        // The mean by volume, with the compact difference across the face in place of the cells' wide one.
        let slope = |value: &dyn Fn(usize) -> f64| {
            let ([a, b, c, d], volumes) =
                (line.map(value), [near, far].map(|at| plain.get(slot::VOLUME, at)));
            let cells =
                plain.gradient(near, value) * volumes[0] + plain.gradient(far, value) * volumes[1];
            (cells + area * (2.0 * (c - b) - 0.5 * (c - a) - 0.5 * (d - b)))
                / (volumes[0] + volumes[1])
        };
        let slopes = Matrix3::from_columns(&[0, 1, 2].map(|n| slope(&|at| plain.velocity(at)[n])));
        let [laminar, eddy] = [0, 1].map(|n| 0.5 * (viscosities(near)[n] + viscosities(far)[n]));
        let force = (slopes + slopes.transpose()
            - Matrix3::identity() * (2.0 / 3.0 * slopes.trace()))
            * area
            * (laminar + eddy);
        let heat = 3.5
            * (laminar / gas.prandtl + eddy / gas.turbulent_prandtl)
            * slope(&temperature).dot(&area);
        -conserved(
            0.0,
            force,
            force.dot(&(plain.velocity(near) + plain.velocity(far))) / 2.0 + heat,
        )
    };
    let residual = |at: usize| <[f64; 5]>::from(plain.faces(at).map(outflow).sum::<Vector5<f64>>());
    assert_twins(
        plain.cells(1).flat_map(|at| plain.gets(slot::FROZEN, at).into_iter().zip(residual(at))),
        1e-10,
    );
    assert_twins(
        plain.cells(2).map(|at| (plain.get(slot::VORTICITY, at), plain.curl(at).norm())),
        1e-11,
    );
}
