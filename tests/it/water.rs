//! Liquid flow against exact solutions and the tables of water.

use std::f64::consts::PI;

use crate::cases::{assert_near, assert_says, assert_standard, block};
use crate::flow::{assert_agree, solve};
use crate::passages::{case, refused, run};
use crate::regimes::public;
use crate::setup::at;
use crate::util::Sandbox;

fn pipe(radius: impl Fn(f64) -> f64, settings: &str) -> Sandbox {
    let sandbox = case(
        &[block([33, 25, 1], |[i, j, _]| [i * 100.0 / 32.0, radius(i / 32.0) * j / 24.0, 0.0])],
        "",
    );
    run(
        &sandbox,
        "set",
        &format!(
            "DIAM=1mm axisymmetric=yes gas=water 1:imin=inlet 1:imax=exit 1:jmin=symmetry {settings}"
        ),
    );
    sandbox
}

#[test]
fn a_capillary_passes_what_poiseuille_says_at_each_temperature() {
    let sandbox = pipe(|_| 0.25, "1:jmax=wall model=laminar exit_pressure=98kPa speed=0.3m/s");
    for (celsius, density, viscosity) in [(20, 998.21, 1.0016e-3), (60, 983.2, 4.66e-4)] {
        let solved =
            solve(&sandbox, &format!("--set inlet_total_temperature={celsius}C --cycles 1000"), 0);
        let [first, second] = [17, 25].map(|i| {
            at(&run(&sandbox, "probe", &format!("--plane 1:i={i}")), "/static_pressure_pa")
        });
        let exact =
            density * PI * (first - second) / 0.025 * 0.25e-3f64.powi(4) / (8.0 * viscosity);
        assert_near(at(&solved, "/mass_flow_kg_s") / exact, 1.0, 0.01);
    }
    assert_standard(&sandbox);
}

#[test]
fn a_venturi_follows_bernoulli_and_warns_of_cavitation() {
    let radius = |x: f64| 10.0 - 2.0 * (PI * x).sin().powi(4);
    let sandbox = pipe(radius, "1:jmax=slip TREF=20C PREF=3bar exit_pressure=2.5bar");
    let solved = solve(&sandbox, "--cycles 1000", 0);
    assert_near(
        at(&solved, "/mass_flow_kg_s") / (PI * 1e-4 * (2.0 * 998.3 * 5e4f64).sqrt()),
        1.0,
        5e-3,
    );
    assert_eq!(solved["warnings"], serde_json::json!([]));
    let throat = run(&sandbox, "probe", "--plane 1:i=17");
    assert_near(at(&throat, "/total_pressure_pa"), 3e5, 1e3);
    assert_near((3e5 - at(&throat, "/static_pressure_pa")) / 5e4, 0.8f64.powi(-4), 0.03);
    let fast = solve(&sandbox, "--exit-pressure 1.5bar --cycles 1000", 0);
    assert_says(&fast["warnings"].to_string(), &["would cavitate"]);
    assert!(at(&run(&sandbox, "probe", "--plane 1:i=17"), "/static_pressure_pa") < 0.0);
    assert!(!run(&sandbox, "check", "").to_string().contains("non_physical"));
    assert_eq!(run(&sandbox, "info", "")["reference"]["is_liquid"], true);
    assert_says(&refused(&sandbox, "solve flow", "--precision single", 2), &["single precision"]);
    assert_says(
        &refused(&sandbox, "solve flow", "--set inlet_total_temperature=120C", 1),
        &["0 to 100 C"],
    );
    assert_says(&refused(&sandbox, "solve flow", "--mach 0.5", 1), &["water at Mach 0.5"]);
}

#[test]
fn a_hydrofoil_has_the_coefficients_of_a_slow_aerofoil() {
    let Some(sandbox) = public("plot3d/tmr_naca0012", "n0012_113-33") else { return };
    let air = solve(&sandbox, "--mach 0.02 --alpha 4 --reynolds 6e6", 0);
    let water = solve(&sandbox, "--set gas=water --set speed=6m/s --reynolds 6e6", 0);
    assert!(water["started_from"].is_null());
    ["lift_coefficient", "drag_coefficient"]
        .into_iter()
        .for_each(|key| assert_agree(&water, &air, key, 2e-3));
    // A thin symmetric section has no moment about its quarter chord.
    assert_near(at(&water, "/moment_coefficient"), 0.0, 0.01);
    assert!(at(&solve(&sandbox, "", 0), "/cycles") <= 90.0);
}
