//! Body forces, blockage and porous walls against their exact effects.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::cases::{Block, assert_near, assert_says, assert_standard, block, import, stream};
use crate::flow::solve;
use crate::passages::{case, refused, run, sector};
use crate::setup::at;
use crate::util::Sandbox;

const PREF: f64 = 101_325.0;

/// An inviscid flow through 40 cells, with a body force that is given each one's number from the inlet, from 1.
pub fn forced(grid: Block, input: &str, force: impl Fn(f64) -> [f64; 6]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.bf.1", stream(&[block(grid.0.map(|count| count + 1), |[i, ..]| force(i))]));
    sandbox.write("in/a.mesh", stream(&[grid]));
    sandbox.write("in/a.input", format!("CASENAME = a\nFNCMAX = 3000\nFCONVRG = -11\n{input}\n"));
    import(&sandbox, &[]);
    run(
        &sandbox,
        "set",
        "DIAM=1m PREF=101325Pa TREF=288.15K 1:imin=inlet 1:imax=exit PEXIT=0.95 1:jmin=slip 1:jmax=slip",
    );
    sandbox
}

/// A metre of duct, half a metre square.
fn duct(input: &str, force: impl Fn(f64) -> [f64; 6]) -> Sandbox {
    let sandbox =
        forced(block([41, 3, 3], |[i, j, k]| [i / 40.0, j / 4.0, 1.0 + k / 4.0]), input, force);
    run(&sandbox, "set", "1:kmin=slip 1:kmax=slip");
    sandbox
}

/// 1 in the middle half of the duct.
pub fn middle(cell: f64) -> f64 {
    f64::from((11.0..=30.0).contains(&cell))
}

fn ends(sandbox: &Sandbox) -> [Value; 2] {
    ["1:imin", "1:imax"].map(|plane| run(sandbox, "probe", &format!("--plane {plane}")))
}

fn speed(plane: &Value) -> f64 {
    at(plane, "/mach") * (1.4 * 287.0 * at(plane, "/static_temperature_k")).sqrt()
}

#[test]
fn a_body_force_gives_its_exact_rise_in_mass_momentum_and_energy() {
    let sandbox = duct("FCART = 1\nBFFILE(1) = a.bf.1", |i| {
        [0.03125 * middle(i), 0.125 * middle(i), 0.0, 0.0, 0.25 * middle(i), 1.0]
    });
    let solved = solve(&sandbox, "", 0);
    let ([inlet, exit], constant) =
        (ends(&sandbox), at(&solved, "/conditions/gas_constant_j_kg_k"));
    let (volume, unit_speed) = (0.125, (constant * 288.15).sqrt());
    let rise = |flux: &dyn Fn(&Value) -> f64| flux(&exit) - flux(&inlet);
    let flow = |plane: &Value| at(plane, "/mass_flow_kg_s");
    let momentum = |plane: &Value| {
        0.25 * at(plane, "/static_pressure_pa") * (1.0 + 1.4 * at(plane, "/mach").powi(2))
    };
    let energy = |plane: &Value| flow(plane) * 3.5 * constant * at(plane, "/total_temperature_k");
    assert_near(rise(&flow) / (0.03125 * volume * PREF / unit_speed), 1.0, 1e-5);
    assert_near(rise(&momentum) / (0.125 * volume * PREF), 1.0, 1e-5);
    assert_near(rise(&energy) / (0.25 * volume * PREF * unit_speed), 1.0, 1e-5);
    assert_near(at(&solved, "/added_mass_flow_kg_s") / rise(&flow), 1.0, 1e-5);
    assert_standard(&sandbox);
    let plain = solve(&sandbox, "--set body_force=no", 0);
    assert_near(at(&plain, "/pressure_ratio"), 1.0, 1e-8);
}

#[test]
fn a_force_along_theta_gives_its_swirl_once_it_is_switched_on() {
    let sandbox = forced(sector([41, 3, 3], [[0.0, 1.0], [1.0, 1.02]], TAU / 360.0), "", |i| {
        [0.0, 0.0, 0.0, 0.0625 * middle(i), 0.0, 1.0]
    });
    run(&sandbox, "connect", "--blades 360");
    assert_says(&refused(&sandbox, "solve flow", "--cycles 1", 3), &["body_force=yes"]);
    solve(&sandbox, "--set body_force=yes --set FCONVRG=-8", 0);
    let [_, exit] = ends(&sandbox);
    let swirl = speed(&exit) * at(&exit, "/swirl_angle_deg").to_radians().sin();
    assert_near(
        swirl * at(&exit, "/mass_flow_kg_s") / (0.0625 * PREF * 0.5 * at(&exit, "/area_m2")),
        1.0,
        2e-3,
    );
    run(&sandbox, "export", "--format adpac -o out");
    assert_says(&String::from_utf8(sandbox.read("out/a.input")).unwrap(), &["BFFILE(1)", "a.bf.1"]);
}

#[test]
fn blockage_speeds_the_flow_up_as_a_throat_does() {
    let open = |i: f64| 1.0 - 0.25 * middle(i) * (TAU * (i - 10.5) / 40.0).sin().powi(2);
    let sandbox = duct("BFFILE(1) = a.bf.1", |i| [0.0, 0.0, 0.0, 0.0, 0.0, open(i)]);
    assert_near(at(&solve(&sandbox, "", 0), "/pressure_ratio"), 1.0, 2e-4);
    let area = |plane: &str| {
        let mach = at(&run(&sandbox, "probe", &format!("--plane {plane}")), "/mach");
        (1.0 + 0.2 * mach * mach).powi(3) / mach
    };
    assert_near(area("1:i=21") / area("1:i=3"), open(20.0), 3e-3);
    let closed = duct("BFFILE(1) = a.bf.1", |i| [0.0, 0.0, 0.0, 0.0, 0.0, 1.0 - middle(i)]);
    assert_says(&refused(&closed, "solve flow", "", 1), &["BL = 0 in cell [11, 1, 1]"]);
}

/// A channel 1 m long and 0.1 m high, whose cells crowd towards its floor.
fn channel(boundata: &str, settings: &str) -> Sandbox {
    let point = |[i, j, _]: [f64; 3]| {
        [i / 32.0, 0.1 * (1.15f64.powf(j) - 1.0) / (1.15f64.powi(40) - 1.0), 0.0]
    };
    let sandbox = case(&[block([33, 41, 1], point)], boundata);
    run(&sandbox, "set", &format!("DIAM=1m PREF=101325Pa TREF=288.15K {settings}"));
    sandbox
}

#[test]
fn suction_holds_a_layer_at_its_asymptotic_friction() {
    let sandbox = channel(
        "",
        "model=laminar viscosity=1e-3Pa*s mach=0.2 1:imin=farfield 1:imax=exit 1:jmax=farfield 1:jmin=wall",
    );
    run(&sandbox, "set", "1:jmin.bleed=0.8kg/s");
    let solved = solve(&sandbox, "", 0);
    assert_near(at(&solved, "/added_mass_flow_kg_s"), -0.8, 1e-9);
    let cf = at(&run(&sandbox, "probe", "--walls"), "/walls/0/cf_x/24");
    let top = run(&sandbox, "probe", "--plane 1:i=25,j=35..38");
    let free = PREF * 1.008f64.powf(-3.5) * 0.7 * 0.04;
    // The wall's stress is the momentum of what it takes from the stream.
    assert_near(cf * free / (0.8 * speed(&top)), 1.0, 0.02);
    assert_standard(&sandbox);
    assert_says(&refused(&sandbox, "set", "bleed=1kg/s", 2), &["name them"]);
}

#[test]
fn a_bleed_beyond_choking_takes_what_it_can_and_says_so() {
    let sandbox =
        channel("", "model=euler 1:imin=inlet 1:imax=exit PEXIT=0.7 1:jmax=slip 1:jmin=wall");
    run(&sandbox, "set", "1:jmin,i=16..18.bleed=500kg/s");
    let solved = solve(&sandbox, "--cycles 150", 3);
    assert_says(&solved["warnings"].to_string(), &["the bleed is choked"]);
    let (taken, sonic) =
        (-at(&solved, "/added_mass_flow_kg_s"), 0.040_415 * PREF / 288.15f64.sqrt() / 16.0);
    assert!((0.1 * sonic..sonic).contains(&taken), "{taken} of {sonic}");
}

#[test]
fn what_is_injected_brings_its_own_heat() {
    let sandbox =
        channel("", "model=euler 1:imin=inlet 1:imax=exit PEXIT=0.9 1:jmax=slip 1:jmin=wall");
    run(&sandbox, "set", "1:jmin,i=9..17.injection=0.5kg/s injection_temperature=400K");
    let solved = solve(&sandbox, "", 0);
    let (inflow, [_, exit]) = (at(&solved, "/mass_flow_kg_s"), ends(&sandbox));
    assert_near(at(&solved, "/exit_mass_flow_kg_s") - inflow, 0.5, 5e-3);
    assert_near(
        at(&exit, "/total_temperature_k"),
        (inflow * 288.15 + 0.5 * 400.0) / (inflow + 0.5),
        0.02,
    );
}

#[test]
fn a_porous_wall_passes_the_choked_flow_of_its_holes_either_way() {
    let record = "LAM2DS 1 1 J J P P I K 1 1 1 33 1 2 1 33 1 2\nPT TT RPMLOC TWALL ARATIO\n3.0 1.44 0.0 0.0 0.001\n";
    let sandbox = channel(record, "model=euler 1:imin=inlet 1:imax=exit PEXIT=0.95 1:jmax=slip");
    let choked = |pressure: f64, temperature: f64| {
        0.001 * 0.040_415 * pressure * PREF / (temperature * 288.15f64).sqrt()
    };
    assert_near(
        at(&solve(&sandbox, "", 0), "/added_mass_flow_kg_s") / choked(3.0, 1.44),
        1.0,
        1e-3,
    );
    assert_near(
        at(&solve(&sandbox, "--set PT=0.1", 0), "/added_mass_flow_kg_s") / choked(0.95, 0.985),
        -1.0,
        0.01,
    );
    assert_says(&refused(&sandbox, "set", "ARATIO=10", 2), &["0 to 1"]);
}
