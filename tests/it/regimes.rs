//! The flow solver from cold in slow, fast, turbulent and axisymmetric flow.

use std::f64::consts::{PI, TAU};

use serde_json::Value;

use crate::cases::{assert_near, assert_standard, block, import, text};
use crate::setup::{assert_same, at};
use crate::util::{Sandbox, data};

fn solve(sandbox: &Sandbox, flags: &str) -> Value {
    let line = format!("solve flow case.cgns --from cold --threads 1 --cycles 600 {flags}");
    let solved = sandbox.json(&line.split_whitespace().collect::<Vec<_>>());
    assert_eq!(solved["warnings"], serde_json::json!([]), "{flags}");
    solved
}

/// 100 mm of air between two radii in millimetres, with a viscosity of 2e-5 Pa s.
fn duct(inner: f64, outer: f64, settings: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let point = |[i, j, _]: [f64; 3]| [i * 100.0 / 16.0, inner + (outer - inner) * j / 32.0, 0.0];
    sandbox.write("in/duct.xyz", text(&[block([17, 33, 1], point)], ""));
    import(&sandbox, &[]);
    let line = format!(
        "set case.cgns DIAM=1mm axisymmetric=yes model=laminar viscosity=2e-5Pa*s 1:imin=inlet 1:imax=exit 1:jmax=wall {settings}"
    );
    sandbox.ok(&line.split(' ').collect::<Vec<_>>());
    sandbox
}

fn plane(sandbox: &Sandbox, i: usize) -> Value {
    sandbox.json(&["probe", "case.cgns", "--plane", &format!("1:i={i}"), "--average", "area"])
}

#[test]
fn a_pipe_passes_what_poiseuille_says() {
    let sandbox = duct(0.0, 0.5, "1:jmin=symmetry exit_pressure=101305Pa");
    let solved = solve(&sandbox, "");
    let [first, second] = [8, 12].map(|i| plane(&sandbox, i));
    let gradient = (at(&first, "/static_pressure_pa") - at(&second, "/static_pressure_pa")) / 0.025;
    let density = at(&first, "/static_pressure_pa")
        / at(&first, "/static_temperature_k")
        / at(&solved, "/conditions/gas_constant_j_kg_k");
    let exact = density * PI * gradient * 0.5e-3f64.powi(4) / (8.0 * 2e-5);
    assert_near(at(&solved, "/mass_flow_kg_s") / exact, 1.0, 5e-3);
    assert_near(at(&first, "/mass_flow_kg_s") / exact, 1.0, 5e-3);
    assert_near(at(&first, "/area_m2"), PI * 0.25e-6, 1e-12);
    assert_standard(&sandbox);
}

#[test]
fn a_turning_shaft_in_a_sleeve_has_couettes_swirl() {
    let sandbox = duct(0.5, 1.0, "1:jmin=wall 1:jmin.RPMWALL=10000 exit_pressure=101320Pa");
    solve(&sandbox, "");
    let rings = sandbox.json(&["probe", "case.cgns", "--plane", "1:i=9", "--profile"]);
    for ring in &rings["profile"].as_array().unwrap()[4..28] {
        let (radius, rate) = (at(ring, "/position_m"), 10000.0 * TAU / 60.0);
        let exact = rate / 3.0 * (1e-6 / radius - radius);
        let speed = at(ring, "/mach") * (1.4 * 287.0 * at(ring, "/static_temperature_k")).sqrt();
        assert_near(speed * at(ring, "/swirl_angle_deg").to_radians().sin() / exact, 1.0, 5e-3);
    }
}

pub fn public(folder: &str, stem: &str) -> Option<Sandbox> {
    let (sandbox, folder) = (Sandbox::new(), data()?.join(folder));
    for extension in ["nmf", "p2dfmt"] {
        sandbox.copy(folder.join(format!("{stem}.{extension}")), format!("in/grid.{extension}"));
    }
    import(&sandbox, &[]);
    Some(sandbox)
}

#[test]
fn a_slow_flow_takes_the_same_cycles_to_the_same_answer() {
    let Some(sandbox) = public("plot3d/tmr_naca0012", "n0012_113-33") else { return };
    let [slow, slower] = [0.05, 0.002]
        .map(|mach| solve(&sandbox, &format!("--mach {mach} --alpha 4 --reynolds 6e6")));
    assert_same(&slower, &slow, &["/lift_coefficient", "/drag_coefficient"], 0.01, "");
    assert_same(&slower, &slow, &["/cycles"], 0.1, "");
}

#[test]
fn laminar_flow_converges_from_cold_in_the_thin_cells_of_a_wake_cut() {
    let Some(sandbox) = public("plot3d/tmr_naca0012", "n0012_113-33") else { return };
    // The drag of this case on fine grids.
    assert_near(
        at(&solve(&sandbox, "--model laminar --mach 0.5 --reynolds 5000"), "/drag_coefficient"),
        0.0556,
        1e-3,
    );
}

#[test]
fn a_bow_shock_converges_from_cold() {
    let Some(sandbox) = public("validation/naca0012", "n0012_225-65") else { return };
    solve(&sandbox, "--model euler --mach 5 --alpha 2");
    let walls = sandbox.json(&["probe", "case.cgns", "--walls"]);
    let pressures = walls["walls"][0]["cp"].as_array().unwrap().iter().filter_map(Value::as_f64);
    // Rayleigh's pitot pressure at Mach 5 is 32.65 times the static one. Few cells lie behind the shock.
    assert_near(pressures.fold(0.0, f64::max) / (31.65 / 17.5), 1.0, 0.06);
}

#[test]
fn sst_gives_the_published_friction_of_its_grid() {
    let Some(sandbox) = public("plot3d/tmr_flatplate", "flatplate_clust2_3levelsdown_69x49") else {
        return;
    };
    solve(&sandbox, "--model sst --mach 0.2 --reynolds 5e6");
    let wall = &sandbox.json(&["probe", "case.cgns", "--walls"])["walls"][0];
    let after = wall["x"].as_array().unwrap().iter().position(|x| x.as_f64() > Some(0.97)).unwrap();
    let friction =
        0.5 * (at(wall, &format!("/cf_x/{after}")) + at(wall, &format!("/cf_x/{}", after - 1)));
    // CFL3D's on this grid.
    assert_near(friction / 0.002_609_5, 1.0, 0.015);
    assert_standard(&sandbox);
    let again = sandbox.json(&["solve", "flow", "case.cgns"]);
    assert!(at(&again, "/cycles") <= 45.0, "{again}");
}
