//! The solver against exact solutions.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Matrix3;

use super::*;

const MODULUS: f64 = 1e7;
const DENSITY: f64 = 2.5e-4;
const EXPANSION: f64 = 1e-5;

/// The unit cube, mapped.
fn body(cells: [usize; 3], poisson: f64, map: impl Fn(Point) -> Point) -> (Body, Factor) {
    let lattice = Lattice::new(cells);
    let share =
        |place: &[usize; 3]| Point::from_fn(|at, _| 0.5 * place[at] as f64 / cells[at] as f64);
    let nodes = lattice.places.iter().map(share).map(map).collect();
    let [modulus, poisson, expansion] =
        [MODULUS, poisson, EXPANSION].map(|value| Curve::Polynomial(vec![value]));
    let material = Elastic { modulus, poisson, expansion, stress_free: 70.0, density: DENSITY };
    let factor = Factor::new(&lattice).unwrap();
    (Body::new(Arc::new(lattice), nodes, material).unwrap(), factor)
}

/// Along y from `start`, centred on the other axes.
fn bar(cells: [usize; 3], size: [f64; 3], start: f64) -> (Body, Factor) {
    let shift = Point::new(-0.5 * size[0], start, -0.5 * size[2]);
    body(cells, 0.0, |at| at.component_mul(&Point::from(size)) + shift)
}

/// Skewed, with no two elements alike but every edge straight.
fn distorted(at: Point) -> Point {
    let [x, y, z] = at.into();
    Point::new(x + 0.3 * x * y - 0.2 * y * z, 2.0 * y + 0.4 * x * z, z + 0.3 * x * y * z + 0.2 * x)
}

fn tip(body: &Body, state: &Equilibrium) -> Point {
    let [i, j, k] = body.lattice.cells;
    state.displacement[body.lattice.node([i, 2 * j, k])]
}

#[track_caller]
fn assert_near(found: f64, exact: f64, tolerance: f64) {
    assert!((found / exact - 1.0).abs() < tolerance, "found {found}, expected {exact}");
}

fn peak_stress(body: &Body, loading: &Loading, state: &Equilibrium) -> f64 {
    body.stresses(loading, &state.displacement).into_iter().map(von_mises).fold(0.0, f64::max)
}

#[test]
fn a_patch_takes_a_uniform_strain_exactly() {
    let (body, factor) = body([3, 3, 3], 0.3, distorted);
    let slope = Matrix3::new(0.02, 0.01, -0.03, 0.04, -0.01, 0.02, 0.01, 0.03, 0.015);
    let surface: Vec<usize> = Side::ALL.iter().flat_map(|&it| body.lattice.nodes_on(it)).collect();
    let mut guide = vec![Point::zeros(); body.nodes.len()];
    surface.iter().for_each(|&node| guide[node] = slope * body.nodes[node]);
    let held = surface.iter().flat_map(|&node| [0, 1, 2].map(|axis| (node, axis)));
    let loading = Loading { guide, ..Loading::default() };
    let problem = Problem { body: &body, loading: &loading };
    let state = problem.solve(&mut factor.holding(held).unwrap(), None).unwrap();
    for (node, found) in body.nodes.iter().zip(&state.displacement) {
        assert!((slope * node - found).norm() < 1e-10);
    }
    let (one, stretch) = (Matrix3::identity(), Matrix3::identity() + slope);
    let strain = (stretch.transpose() * stretch - one) * 0.5;
    let second = (strain + one * (0.3 / 0.4 * strain.trace())) * (MODULUS / 1.3);
    let exact = stretch * second * stretch.transpose() / stretch.determinant();
    for stress in body.stresses(&loading, &state.displacement) {
        let exact = [exact.m11, exact.m22, exact.m33, exact.m12, exact.m23, exact.m13];
        stress.into_iter().zip(exact).for_each(|(found, exact)| assert_near(found, exact, 1e-6));
    }
}

/// The tip of an inextensible cantilever of unit length, as its shortening and its deflection.
/// `shear` is the force across it at an angle, a distance from the tip and the sum so far of the
/// normals from the tip, over the bending stiffness. Shoots from the tip's angle.
fn elastica(shear: impl Fn(f64, [f64; 2]) -> f64) -> [f64; 2] {
    let shoot = |mut angle: f64| {
        let (step, mut bend, mut reach) = (1e-4, 0.0, [0.0; 2]);
        for _ in 0..10_000 {
            angle -= 0.5 * step * bend;
            let half = [reach[0] + 0.5 * step * angle.cos(), reach[1] + 0.5 * step * angle.sin()];
            bend += step * shear(angle, half);
            reach = [0, 1].map(|axis| 2.0 * half[axis] - reach[axis]);
            angle -= 0.5 * step * bend;
        }
        (angle, [1.0 - reach[0], reach[1]])
    };
    let ends = (0..40).fold([0.0, 1.55], |[low, high]: [f64; 2], _| {
        let middle = 0.5 * (low + high);
        if shoot(middle).0 < 0.0 { [middle, high] } else { [low, middle] }
    });
    shoot(ends[0]).1
}

const STRIP: [f64; 3] = [0.04, 1.0, 0.01];
const BENDING: f64 = MODULUS * STRIP[0] * STRIP[2] * STRIP[2] * STRIP[2] / 12.0;

#[test]
fn a_cantilever_bent_far_follows_the_elastica() {
    let (body, mut factor) = bar([2, 20, 2], STRIP, 0.0);
    let mut forces = vec![Point::zeros(); body.nodes.len()];
    for facet in body.lattice.facets.iter().filter(|facet| facet.side == Side::Tip) {
        for (at, &node) in facet.nodes.iter().enumerate() {
            forces[node].z += 10.0 * BENDING / 4.0 * if at < 4 { -1.0 / 12.0 } else { 1.0 / 3.0 };
        }
    }
    let loading = Loading { forces, ..Loading::default() };
    let state = Problem { body: &body, loading: &loading }.solve(&mut factor, None).unwrap();
    let [shortening, deflection] = elastica(|angle, _| 10.0 * angle.cos());
    assert!(deflection > 0.8 && state.steps > 1);
    assert_near(-tip(&body, &state).y, shortening, 1e-3);
    assert_near(tip(&body, &state).z, deflection, 1e-3);
}

#[test]
fn pressure_follows_a_cantilever_as_it_bends() {
    let (body, mut factor) = bar([2, 20, 2], STRIP, 0.0);
    let on = |facet: &Facet| f64::from(facet.side == Side::Low) * 6.0 * BENDING / STRIP[0];
    let pressure = body.lattice.facets.iter().map(on).collect();
    let loading = Loading { pressure, ..Loading::default() };
    let state = Problem { body: &body, loading: &loading }.solve(&mut factor, None).unwrap();
    let [shortening, deflection] =
        elastica(|angle, [along, up]| 6.0 * (along * angle.cos() + up * angle.sin()));
    // The loaded face is half a thickness off the middle, and so 0.5% longer than the line.
    assert_near(-tip(&body, &state).y, shortening, 0.01);
    assert_near(tip(&body, &state).z, deflection, 0.005);
}

#[test]
fn a_rotating_bar_stretches_as_its_load_moves_out() {
    let (body, mut factor) = bar([2, 10, 2], [0.1, 1.0, 0.1], 3.0);
    let wave: f64 = 0.01;
    let loading = Loading { rate: wave * (MODULUS / DENSITY).sqrt(), ..Loading::default() };
    let state = Problem { body: &body, loading: &loading }.solve(&mut factor, None).unwrap();
    // E u'' + density rate^2 (y + u) = 0, from y = 3 to a free end at 4.
    let sine = (1.0 / wave + 3.0 * wave.sin()) / wave.cos();
    assert_near(tip(&body, &state).y, 3.0 * wave.cos() + sine * wave.sin() - 4.0, 1e-3);
    let middle = body.stresses(&loading, &state.displacement)[body.lattice.node([2, 10, 2])];
    assert_near(middle[1], MODULUS * wave * wave * (16.0 - 3.5 * 3.5) / 2.0, 2e-3);
}

#[test]
fn free_thermal_growth_leaves_no_stress() {
    let (body, mut factor) = body([3, 3, 2], 0.3, distorted);
    let held_fast = MODULUS * EXPANSION * 300.0;
    // A temperature that is linear in space is free of stress too, to first order in the strain.
    for (slope, tolerance) in [(Point::zeros(), 1e-9), (Point::new(20.0, -10.0, 30.0), 1e-3)] {
        let temperature: Vec<f64> = body.nodes.iter().map(|at| 370.0 + slope.dot(at)).collect();
        let guide = free_growth(&body, &factor, &temperature).unwrap();
        let loading = Loading { temperature, guide, ..Loading::default() };
        let state = Problem { body: &body, loading: &loading }.solve(&mut factor, None).unwrap();
        assert!(peak_stress(&body, &loading, &state) < tolerance * held_fast);
        let [from, to] = [[0, 0, 0], [0, 6, 0]].map(|place| body.lattice.node(place));
        let grown = body.nodes[to] + state.displacement[to] - state.displacement[from];
        assert_near(grown.norm() - 2.0, 2.0 * EXPANSION * (300.0 + slope.y), tolerance);

        let clamped = Loading { guide: vec![], ..loading };
        let state = Problem { body: &body, loading: &clamped }.solve(&mut factor, None).unwrap();
        assert!(peak_stress(&body, &clamped, &state) > 0.5 * held_fast);
    }
}

#[test]
fn a_turning_cantilever_stiffens_and_softens() {
    // It bends along the axis, and then round it, where the spin takes away the rate squared.
    for (size, softening) in [([0.004, 1.0, 0.04], 0.0), ([0.04, 1.0, 0.004], 1.0)] {
        let (body, mut factor) = bar([2, 20, 2], size, 0.0);
        let unit = 0.004 * (MODULUS / DENSITY / 12.0).sqrt();
        // The exact roots for a uniform beam on the axis, at rest and at 3 units of speed.
        for (rate, exact) in [(0.0, [3.5160, 22.0345]), (3.0, [4.7973, 23.3203_f64])] {
            let loading = Loading { rate: rate * unit, ..Loading::default() };
            let problem = Problem { body: &body, loading: &loading };
            let state = problem.solve(&mut factor, None).unwrap();
            let found = modes(problem, &mut factor, &state, 2, 1e-6).unwrap();
            for (mode, exact) in found.iter().zip(exact) {
                let exact = (exact * exact - softening * rate * rate).sqrt();
                assert_near(TAU * mode.frequency / unit, exact, 1e-3);
            }
        }
    }
}

#[test]
fn a_buckled_column_is_an_error() {
    let (body, mut factor) = bar([2, 10, 2], STRIP, 0.0);
    let euler = (TAU / 4.0).powi(2) * BENDING;
    let mut outcome = |share: f64| {
        let (mut forces, end) =
            (vec![Point::zeros(); body.nodes.len()], body.lattice.nodes_on(Side::Tip));
        end.iter().for_each(|&node| forces[node].y = -share * euler / end.len() as f64);
        let loading = Loading { forces, ..Loading::default() };
        let problem = Problem { body: &body, loading: &loading };
        problem
            .solve(&mut factor, None)
            .and_then(|state| modes(problem, &mut factor, &state, 0, 0.0))
    };
    assert!(outcome(0.98).is_ok());
    assert!(outcome(1.02).unwrap_err().problem().contains("did not converge"));
}
