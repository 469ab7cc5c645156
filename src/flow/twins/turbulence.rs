use super::smoothing::solved;
use super::*;
use crate::flow::kernels::time_step::TimeStep;
use crate::flow::kernels::viscous::Gradients;
use crate::flow::turbulence::{baldwin_lomax, spalart_allmaras, sst, transport};

/// A step so short that the sources' own damping does not show.
const SHORT: f64 = 1e-12;

fn with_time_steps(problem: &Problem) -> Multigrid<'_, f64> {
    let grids = filled(problem, 0.04);
    Plain(&grids)
        .run(Over::Planes, &TimeStep { gas: problem.gas, cfl: 2.0, viscous: true, thinnest: None });
    // The residual has taken their room.
    Plain(&grids).run(Over::Planes, &Gradients { is_axisymmetric: false });
    grids
}

impl Plain<'_> {
    /// What upwind convection and diffusion add to a variable in a unit of volume. `diffusivity` is given the neighbour.
    fn transport(&self, array: Array, at: usize, diffusivity: impl Fn(usize) -> f64) -> f64 {
        let through = |([.., other, _], area, swept): ([usize; 4], Point, f64)| {
            let inflow =
                (swept - (self.velocity(at) + self.velocity(other)).dot(&area) / 2.0).max(0.0);
            let distance =
                (self.get(slot::VOLUME, at) + self.get(slot::VOLUME, other)) / (2.0 * area.norm());
            (inflow + diffusivity(other) * area.norm() / distance)
                * (self.get(array, other) - self.get(array, at))
        };
        self.faces(at).map(through).sum::<f64>() / self.get(slot::VOLUME, at)
    }

    /// The rate of change that an equation's kernel has left.
    fn rate(&self, at: usize) -> f64 {
        self.get(transport::CHANGE, at)
            / (SHORT * self.get(slot::STEP, at) * self.get(slot::VOLUME, at))
    }

    fn relative(&self, at: usize) -> Point {
        let [y, z] = self.gets(slot::FRAME, at);
        self.velocity(at) - Point::new(0.0, y, z)
    }
}

#[test]
fn spalart_allmaras_is_the_published_equation_with_helicity() {
    let problem = problem(Model::SpalartAllmaras, 1.0);
    let grids = with_time_steps(&problem);
    let (plain, array) = (Plain(&grids), spalart_allmaras::NU);
    plain.run(Over::Planes, &spalart_allmaras::Propose { pace: SHORT, is_factored: false });
    let rate = |at: usize| {
        let (own, distance, curl) =
            (plain.get(array, at), plain.get(slot::WALL_DISTANCE, at), plain.curl(at));
        let viscosity = plain.get(slot::VISCOSITY, at) / plain.state(at)[0];
        let (chi, mixing) = (own / viscosity, own / (0.41 * distance).powi(2));
        let vorticity = curl.norm()
            * (1.0
                + 0.71
                    * curl
                        .normalize()
                        .dot(&plain.relative(at).normalize())
                        .abs()
                        .powf(77.0 / 128.0));
        let fv2 = 1.0 - chi / (1.0 + chi.powi(4) / (chi.powi(3) + 7.1f64.powi(3)));
        let strain = (vorticity + mixing * fv2).max(0.3 * vorticity);
        let r = (mixing / strain).min(10.0);
        let g = r + 0.3 * (r.powi(6) - r);
        let destruction = (0.1355 / 0.1681 + 1.622 * 1.5)
            * g
            * (65.0 / (g.powi(6) + 64.0)).powf(1.0 / 6.0)
            * (own / distance).powi(2);
        let diffusivity = |other: usize| {
            1.5 * (viscosity + 1.622 * (own + plain.get(array, other)) / 2.0 - 0.622 * own)
        };
        0.1355 * strain * own - destruction + plain.transport(array, at, diffusivity)
    };
    assert_twins(plain.cells(2).map(|at| (plain.rate(at), rate(at))), 1e-8);
}

#[test]
fn a_turbulence_step_solves_along_each_direction_in_turn() {
    let problem = problem(Model::SpalartAllmaras, 1.0);
    let [apart, factored] = [false, true].map(|is_factored| {
        let grids = with_time_steps(&problem);
        Plain(&grids).run(Over::Planes, &spalart_allmaras::Propose { pace: 0.2, is_factored });
        grids
    });
    // The unsolved change is had from the other smoother's kernel, whose step the weights scale back.
    let (apart, factored, array) = (Plain(&apart), Plain(&factored), spalart_allmaras::NU);
    let mut changes = vec![0.0; apart.level().pieces[0].layout.len];
    let first = transport::WEIGHTS.at(1);
    apart.cells(0).for_each(|at| {
        changes[at] =
            apart.get(transport::CHANGE, at) * factored.get(first, at) / apart.get(first, at)
    });
    for (direction, line) in
        (0..3).flat_map(|direction| apart.lines(direction).map(move |line| (direction, line)))
    {
        let weights = |at: usize| factored.gets(transport::WEIGHTS.part(2 * direction), at);
        let found = solved(&line, weights, |at| changes[at]);
        line.iter().zip(&found).for_each(|(&at, &change)| changes[at] = change);
    }
    factored.run(Over::Rows, &transport::Update(spalart_allmaras::VARIABLE));
    assert_twins(
        apart.cells(0).map(|at| (factored.get(array, at) - apart.get(array, at), changes[at])),
        1e-11,
    );
}

#[test]
fn sst_is_the_published_pair_of_equations() {
    let problem = problem(Model::Sst, 1.0);
    let grids = with_time_steps(&problem);
    let plain = Plain(&grids);
    plain.run(Over::Planes, &sst::Closure);
    // F1, the cross diffusion and the eddy viscosity.
    let closure = |at: usize| {
        let [k, omega, distance] =
            [sst::ENERGY, sst::OMEGA, slot::WALL_DISTANCE].map(|array| plain.get(array, at));
        let [of_k, of_omega] = [sst::ENERGY, sst::OMEGA]
            .map(|array| plain.gradient(at, |cell| plain.get(array, cell)));
        let (density, cross) = (plain.state(at)[0], 2.0 * 0.856 * of_k.dot(&of_omega) / omega);
        let (eddies, viscous) = (
            k.sqrt() / (0.09 * omega * distance),
            500.0 * plain.get(slot::VISCOSITY, at) / (density * distance * distance * omega),
        );
        let first = eddies
            .max(viscous)
            .min(4.0 * 0.856 * k / (cross.max(1e-20) * distance * distance))
            .powi(4)
            .tanh();
        let second = (2.0 * eddies).max(viscous).powi(2).tanh();
        (
            first,
            cross,
            density * 0.31 * k / (0.31 * omega).max(plain.get(slot::VORTICITY, at) * second),
        )
    };
    assert_twins(plain.cells(0).map(|at| (plain.get(slot::EDDY, at), closure(at).2)), 1e-4);
    for (array, sigmas) in [(sst::ENERGY, [0.85, 1.0]), (sst::OMEGA, [0.5, 0.856])] {
        plain.run(
            Over::Planes,
            &sst::Propose { is_energy: array == sst::ENERGY, pace: SHORT, is_factored: false },
        );
        let blended = |[inner, outer]: [f64; 2], at: usize| {
            closure(at).0 * inner + (1.0 - closure(at).0) * outer
        };
        let viscosity =
            |at: usize| plain.get(slot::VISCOSITY, at) + blended(sigmas, at) * closure(at).2;
        let rate = |at: usize| {
            let [k, omega, vorticity] =
                [sst::ENERGY, sst::OMEGA, slot::VORTICITY].map(|array| plain.get(array, at));
            let ((blend, cross, eddy), density) = (closure(at), plain.state(at)[0]);
            let source = match array {
                sst::ENERGY => {
                    (eddy / density * vorticity.powi(2)).min(20.0 * 0.09 * k * omega)
                        - 0.09 * k * omega
                }
                _ => {
                    blended([0.553_17, 0.440_35], at) * vorticity.powi(2)
                        - blended([0.075, 0.0828], at) * omega * omega
                        + (1.0 - blend) * cross
                }
            };
            source
                + plain.transport(array, at, |other| {
                    (viscosity(at) + viscosity(other)) / (2.0 * density)
                })
        };
        assert_twins(plain.cells(1).map(|at| (plain.rate(at), rate(at))), 1e-4);
    }
}

#[test]
fn baldwin_lomax_is_the_lesser_of_its_two_layers() {
    let problem = problem(Model::BaldwinLomax([1.6, 0.3]), 1.0);
    let grids = with_time_steps(&problem);
    let (plain, owners) = (Plain(&grids), &grids.levels[0].owners);
    let (distance, vorticity) =
        (|at| plain.get(slot::WALL_DISTANCE, at), |at| plain.get(slot::VORTICITY, at));
    let damping = |at: usize| {
        let y_plus = distance(at)
            * (plain.state(at)[0] * vorticity(at) / plain.get(slot::VISCOSITY, at)).sqrt();
        1.0 - (-y_plus / 26.0).exp()
    };
    let moment = |at: usize| distance(at) * vorticity(at) * damping(at);
    let eddy = |at: usize| {
        let profile = || plain.cells(0).filter(|&other| owners[0][other] == owners[0][at]);
        let (peak, speed) = (
            profile().map(moment).fold(0.0, f64::max),
            profile().map(|own| plain.relative(own).norm()).fold(0.0, f64::max),
        );
        let height = profile().map(|own| moment(own).powi(16) * distance(own)).sum::<f64>()
            / profile().map(|own| moment(own).powi(16)).sum::<f64>();
        let outer = 0.0168 * 1.6 * height * peak.min(speed * speed / peak)
            / (1.0 + 5.5 * (0.3 * distance(at) / height).powi(6));
        plain.state(at)[0] * outer.min((0.41 * distance(at) * damping(at)).powi(2) * vorticity(at))
    };
    let walls = (SIZE[0] - 1) * (SIZE[2] - 1);
    let mut profiles = baldwin_lomax::Profiles::new(walls);
    plain.run(Over::Planes, &baldwin_lomax::Moments);
    profiles.gather(&plain.level().pieces, owners, &Alone);
    plain.run(
        Over::Planes,
        &baldwin_lomax::Eddy { owners, profiles: &profiles, constants: [1.6, 0.3] },
    );
    // The kernel moves half way from none, and takes the exponential to a part in a thousand.
    let in_layers = plain.cells(0).filter(|&at| (owners[0][at] as usize) < walls);
    assert_twins(in_layers.map(|at| (2.0 * plain.get(slot::EDDY, at), eddy(at))), 5e-3);
}
