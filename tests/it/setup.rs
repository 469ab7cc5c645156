//! A case means what its standard nodes say, whoever wrote them and in whatever way.

use mda_cgns::tree::{Data, Node, Values};
use serde_json::Value;

use crate::cases::{assert_near, assert_says, imported, tamper};
use crate::util::{Output, Sandbox, cgnscheck, data, python};

/// The rotor of tests/python/write_machine.py as case.cgns, and the choices that the seed made.
pub fn machine(seed: u32) -> Option<(Sandbox, String)> {
    let (sandbox, mut python) = (Sandbox::new(), python("h5py")?);
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/python/write_machine.py"));
    python.arg(sandbox.path("case.cgns")).arg(seed.to_string());
    Some((sandbox, Output::of(&mut python).exited(0).stdout))
}

/// Ten cycles, which leave the flow unconverged.
pub fn run_briefly(sandbox: &Sandbox, flags: &[&str]) -> Value {
    let start = ["solve", "flow", "case.cgns", "--cycles", "10", "--threads", "1", "--json"];
    serde_json::from_str(&sandbox.run(&[&start, flags].concat()).exited(3).stdout).unwrap()
}

#[track_caller]
pub fn at(value: &Value, path: &str) -> f64 {
    value.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {value}"))
}

#[track_caller]
pub fn assert_same(found: &Value, expected: &Value, paths: &[&str], share: f64, context: &str) {
    for path in paths {
        let [found, expected] = [at(found, path), at(expected, path)];
        assert!(
            (found / expected - 1.0).abs() <= share,
            "{path}: {found}, not {expected}\n{context}"
        );
    }
}

pub const SOLVED: [&str; 5] =
    ["/mass_flow_kg_s", "/exit_mass_flow_kg_s", "/pressure_ratio", "/torque_n_m", "/power_w"];
const PROBED: [&str; 6] = [
    "/mass_flow_kg_s",
    "/exit/total_pressure_pa",
    "/exit/total_temperature_k",
    "/exit/relative_mach",
    "/exit/swirl_angle_deg",
    "/inlet/relative_swirl_angle_deg",
];

fn real(name: &str, value: f64) -> Node {
    Node::new(name, "DataArray_t").with_data(Data::new(&[1], Values::F64(vec![value])).unwrap())
}

#[test]
fn one_machine_written_in_any_way_gives_one_answer() {
    let answers = |sandbox: &Sandbox| {
        let probe = || sandbox.json(&["probe", "case.cgns"]);
        [probe(), run_briefly(sandbox, &[]), probe()]
    };
    let Some((plain, _)) = machine(0) else { return };
    let expected = answers(&plain);
    let annulus = std::f64::consts::PI * (0.26 * 0.26 - 0.2 * 0.2);
    assert_near(at(&expected[0], "/mass_flow_kg_s") / (4.3 * 100.0 * annulus), 1.0, 3e-4);
    assert_near(at(&expected[0], "/inlet/static_temperature_k"), 2.75e5 / 4.3 / 188.9, 1e-6);
    assert_near(at(&expected[0], "/inlet/relative_swirl_angle_deg"), -32.0, 0.1);
    assert_near(at(&expected[2], "/inlet/total_temperature_k"), 350.0, 0.1);
    assert_near(at(&expected[2], "/inlet/total_pressure_pa"), 3e5, 300.0);
    for seed in 1..=24 {
        let (sandbox, choices) = machine(seed).unwrap();
        let context = format!("seed {seed}: {choices}");
        assert_eq!(sandbox.run(&["check", "case.cgns"]).code, 0, "{context}");
        let found = answers(&sandbox);
        for (stage, paths) in [&PROBED[..], &SOLVED, &PROBED].into_iter().enumerate() {
            assert_same(&found[stage], &expected[stage], paths, 1e-5, &context);
        }
    }
}

#[test]
fn settings_and_exports_mean_the_same_however_the_machine_was_written() {
    let answer = |seed| {
        let (sandbox, choices) = machine(seed)?;
        let settings = ["rpm=2500", "exit_pressure=2.8bar", "inlet_swirl=10", "gas=argon"];
        sandbox.ok(&[&["set", "case.cgns"], &settings[..]].concat());
        let solved = run_briefly(&sandbox, &["--from", "cold"]);
        let probed = sandbox.json(&["probe", "case.cgns"]);
        assert_near(at(&probed, "/inlet/swirl_angle_deg"), 10.0, 0.2);
        sandbox.ok(&["report", "case.cgns", "-o", "page.html"]);
        assert_says(
            &String::from_utf8(sandbox.read("page.html")).unwrap(),
            &["2500 rpm", "Blade to blade"],
        );
        sandbox.ok(&["export", "case.cgns", "--format", "adpac", "-o", "adpac"]);
        sandbox.ok(&["import", "adpac", "-o", "back.cgns"]);
        assert_same(&sandbox.json(&["probe", "back.cgns"]), &probed, &PROBED, 2e-3, &choices);
        Some((solved, choices))
    };
    let Some((expected, _)) = answer(0) else { return };
    for (found, choices) in (1..=6).filter_map(answer) {
        assert_same(&found, &expected, &SOLVED, 1e-5, &choices);
    }
}

#[test]
fn periodic_faces_are_found_about_any_axis() {
    for (sandbox, choices) in (0..6).filter_map(machine) {
        let expected = sandbox.json(&["probe", "case.cgns"]);
        tamper(&sandbox, |root| {
            root.get_mut("Base/Rotor")
                .unwrap()
                .children
                .retain(|own| own.name != "ZoneGridConnectivity");
        });
        let found = sandbox.json(&["connect", "case.cgns", "--blades", "24"]);
        assert_eq!(found["open"], serde_json::json!([]), "{choices}");
        assert_same(&sandbox.json(&["probe", "case.cgns"]), &expected, &PROBED, 1e-6, &choices);
    }
}

#[test]
fn a_walls_heat_flux_heats_the_gas_by_as_much() {
    let heating = |flux: f64| {
        let (sandbox, _) = machine(0)?;
        sandbox.ok(&["set", "case.cgns", "rpm=0", "Casing=wall"]);
        tamper(&sandbox, |root| {
            let hub = root.get_mut("Base/Rotor/ZoneBC/Hub").unwrap();
            *hub = hub.clone().with_text("BCWallViscousHeatFlux");
            let values = hub.get_mut("Set/DirichletData").unwrap();
            (values.name, values.children) =
                ("NeumannData".into(), vec![real("NormalHeatFlux", flux)]);
        });
        sandbox.ok(&["solve", "flow", "case.cgns", "--threads", "1"]);
        let probed = sandbox.json(&["probe", "case.cgns"]);
        let rise =
            at(&probed, "/exit/total_temperature_k") - at(&probed, "/inlet/total_temperature_k");
        Some(at(&probed, "/mass_flow_kg_s") * 188.9 * 1.3 / 0.3 * rise)
    };
    let Some(watts) = heating(2e5) else { return };
    assert_near(watts / (2e5 * std::f64::consts::TAU * 0.2 * 0.16), 1.0, 0.02);
}

#[test]
fn all_that_is_not_followed_is_named_in_one_refusal_with_a_way_out() {
    let Some((sandbox, _)) = machine(0) else { return };
    tamper(&sandbox, |root| {
        let base = root.get_mut("Base").unwrap();
        base.children.push(Node::new("Axisymmetry", "Axisymmetry_t"));
        base.get_mut("Rotor/ZoneBC/Out/Set/DirichletData")
            .unwrap()
            .children
            .push(real("Porosity", 0.5));
    });
    let bytes = sandbox.read("case.cgns");
    let ways_out =
        ["ignore=/Base/Axisymmetry", "ignore=/Base/Rotor/ZoneBC/Out/Set/DirichletData/Porosity"];
    assert_says(&sandbox.fails(&["solve", "flow", "case.cgns"]), &ways_out);
    assert_says(&sandbox.fails(&["probe", "case.cgns"]), &["Axisymmetry_t"]);
    assert!(sandbox.read("case.cgns") == bytes);
    run_briefly(&sandbox, &["--set", ways_out[0], "--set", ways_out[1]]);
}

#[test]
fn the_fan_solves_alike_with_only_its_standard_nodes() {
    fn strip(node: &mut Node) {
        node.children.retain(|own| !["Descriptor_t", "UserDefinedData_t"].contains(&&*own.label));
        node.children.iter_mut().for_each(strip);
    }
    let (own, stripped) = (imported("fan"), Sandbox::new());
    own.ok(&["mesh", "case.cgns", "--size", "49,17,17"]);
    stripped.copy(own.path("case.cgns"), "case.cgns");
    tamper(&stripped, |root| {
        root.children.retain(|own| own.label != "CGNSBase_t" || own.name == "Flow");
        strip(root);
    });
    assert_same(&run_briefly(&stripped, &[]), &run_briefly(&own, &[]), &SOLVED, 1e-9, "");
    cgnscheck(stripped.path("case.cgns"));
}

#[test]
fn nasas_aerofoil_is_solved_at_the_conditions_that_its_file_states() {
    let Some(data) = data() else { return };
    let (sandbox, file) = (Sandbox::new(), data.join("cfl3d/n4412/N4412_soln.cgns"));
    sandbox.ok(&["import", file.to_str().unwrap(), "-o", "case.cgns"]);
    let solved = sandbox.json(&[
        "solve",
        "flow",
        "case.cgns",
        "--model",
        "spalart-allmaras",
        "--cycles",
        "400",
    ]);
    for (name, stated) in [("mach", 0.2), ("alpha_deg", 13.87), ("reynolds", 1.52e6)] {
        assert_near(at(&solved["conditions"], &format!("/{name}")) / stated, 1.0, 1e-6);
    }
    assert_eq!(solved["conditions"]["plane"], true);
    assert_eq!(solved["started_from"], "FlowSolution");
    assert_near(at(&solved, "/lift_coefficient") / 1.650, 1.0, 0.06);
}
