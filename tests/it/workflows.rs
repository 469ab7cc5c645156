//! Hot to cold, cold to warm, speed lines and studies, on the example fan.

use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use mda_cgns::Case;
use mda_cgns::tree::Node;
use serde_json::Value;

use crate::cases::*;
use crate::util::{Output, Sandbox, fixture, have};

const INCH: f64 = 0.0254;
const SMALL: &str = "--elements 6,1,6";

fn arguments<'a>(command: &'a str, flags: &'a str) -> Vec<&'a str> {
    command.split(' ').chain(["case.cgns"]).chain(flags.split_whitespace()).collect()
}

fn json(sandbox: &Sandbox, command: &str, flags: &str) -> Value {
    sandbox.json(&arguments(command, flags))
}

#[track_caller]
fn number(value: &Value, pointer: &str) -> f64 {
    value
        .pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {pointer} in {value}"))
}

fn copy_of(bytes: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("case.cgns", bytes);
    sandbox
}

/// The fan with its design flow and its cold shape, and what `hot-to-cold` said.
static DESIGNED: LazyLock<(Vec<u8>, Value)> = LazyLock::new(|| {
    let sandbox = imported("fan");
    json(&sandbox, "mesh", "--size 49,17,17");
    let cold = json(&sandbox, "hot-to-cold", SMALL);
    (sandbox.read("case.cgns"), cold)
});

pub fn designed_fan() -> Sandbox {
    copy_of(&DESIGNED.0)
}

fn coordinates(root: &Node, zone: &str) -> Vec<[f64; 3]> {
    let [x, y, z] = ["X", "Y", "Z"]
        .map(|axis| numbers(root, &format!("{zone}/GridCoordinates/Coordinate{axis}")));
    (0..x.len()).map(|at| [x[at], y[at], z[at]]).collect()
}

fn farthest(one: &[[f64; 3]], other: &[[f64; 3]]) -> f64 {
    assert_eq!(one.len(), other.len());
    let distance =
        |(a, b): (&[f64; 3], &[f64; 3])| (0..3).map(|d| (a[d] - b[d]).powi(2)).sum::<f64>().sqrt();
    one.iter().zip(other).map(distance).fold(0.0, f64::max)
}

/// Kills a command once the case has a node, and holds the case to be sound.
fn kill_at(sandbox: &Sandbox, command: &str, flags: &str, path: &str) {
    let mut child = sandbox
        .command(&arguments(command, flags))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !Case::open(sandbox.path("case.cgns")).is_ok_and(|case| case.root().get(path).is_some()) {
        assert!(child.try_wait().unwrap().is_none(), "it ended without {path}");
        std::thread::sleep(Duration::from_millis(50));
    }
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None);
    assert_standard(sandbox);
}

#[test]
fn the_tutorial_runs() {
    let sandbox = Sandbox::new();
    sandbox.copy(fixture("fan"), "fixtures/fan");
    let page =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/tutorial.md"))
            .unwrap();
    let commands = page.lines().filter_map(|line| line.strip_prefix("mda-cgns "));
    let printed: Vec<String> =
        commands.map(|line| sandbox.ok(&line.split(' ').collect::<Vec<_>>()).stdout).collect();
    assert_says(
        &printed.concat(),
        &["cold tip gap", "running tip gap", "stalled", "4 runs, 0 of them new", "Monte Carlo"],
    );

    let csv = printed.iter().find(|text| text.starts_with("speed_rpm,")).unwrap();
    let rows: Vec<Vec<f64>> = csv
        .lines()
        .skip(1)
        .map(|row| row.split(',').map(|it| it.parse().unwrap()).collect())
        .collect();
    assert!(rows.len() >= 4 && rows.iter().all(|row| row[0] == 13000.0));
    assert!(rows.windows(2).all(|pair| pair[1][1] > pair[0][1] && pair[1][2] < pair[0][2]));

    let study = sandbox.json(&["study", "fan.cgns", "--normal", "tip_gap=0.035,0.005"]);
    let runs = study["runs"].as_array().unwrap();
    for pair in runs.windows(2) {
        assert!(["/adiabatic_efficiency", "/mass_flow_kg_s"].iter().all(|key| number(
            &pair[1], key
        ) < number(
            &pair[0], key
        )));
        let line = number(&pair[1], "/pressure_ratio") / number(&pair[1], "/corrected_flow_kg_s");
        assert_near(line / number(&study, "/operating_line_s_kg"), 1.0, 5e-4);
    }
    for at in study["responses"]["adiabatic_efficiency"]["distribution"]["percentiles"]
        .as_array()
        .unwrap()
    {
        assert_near(
            number(at, "/form"),
            number(at, "/monte_carlo"),
            4.0 * number(at, "/sampling_error"),
        );
    }
    let wide = sandbox.json(&["study", "fan.cgns", "--normal", "tip_gap=0.05,0.01"]);
    assert_says(
        &wide["warnings"].to_string(),
        &["15.9% of the distribution of tip_gap lies outside"],
    );

    let page = String::from_utf8(sandbox.read("fan.html")).unwrap();
    for part in ["Untwist from the cold", "ends at stall", "Distribution of mass flow", "Campbell"]
    {
        assert!(page.contains(part), "no {part}");
    }
    assert!(!page.contains("Not shown"));
    assert!(sandbox.read("fan-blade/cold_blade_data.dat").len() > 10_000);
    sandbox.write("case.cgns", sandbox.read("fan.cgns"));
    assert_standard(&sandbox);
    assert_restores(&sandbox, &fixture("fan"));
}

#[test]
fn the_cold_blade_returns_to_its_design_and_lags_at_part_speed() {
    let (sandbox, cold) = (designed_fan(), &DESIGNED.1);
    assert!(number(cold, "/least_tip_gap_m") > 0.03 * INCH && number(cold, "/untwist_deg") > 0.1);
    let back = json(&sandbox, "cold-to-warm", "--rpm 13000");
    let tree = root(&sandbox);
    assert!(farthest(&coordinates(&tree, "Blade/Warm"), &coordinates(&tree, "Blade/Hot")) < 1e-4);
    assert_near(
        number(&back, "/pressure_ratio") / number(cold, "/design/pressure_ratio"),
        1.0,
        1e-3,
    );
    assert_near(number(&back, "/tip_gap_m") / INCH, 0.03, 1e-4);

    let (whole, flags) = (designed_fan(), "--rpm 10400 --mass-flow 47");
    let part = json(&whole, "cold-to-warm", flags);
    assert!((0.5..0.9).contains(&(number(&part, "/untwist_deg") / number(cold, "/untwist_deg"))));
    assert!(
        (number(&back, "/tip_gap_m")..number(cold, "/tip_gap_m"))
            .contains(&number(&part, "/tip_gap_m"))
    );
    assert_near(number(&part, "/mass_flow_kg_s") / 0.45359237, 47.0, 0.02);
    // The case now stands at that point, for any other command.
    assert_eq!(
        json(&whole, "solve structure", &format!("--shape cold --modes 0 {SMALL}"))["speed_rpm"],
        10400.0
    );
    let steps = part["steps"].as_array().unwrap().len();
    if let Some(played) = vtk(&whole.path("case.cgns"), None) {
        assert_eq!(played.len(), 1 + steps);
        assert_ne!(played[0]["blocks"][1]["bounds"], played[steps]["blocks"][1]["bounds"]);
    }
    let again = json(&whole, "hot-to-cold", "");
    assert_eq!((&again["cycles"], &again["untwist_deg"]), (&0.into(), &cold["untwist_deg"]));

    let killed = designed_fan();
    kill_at(&killed, "cold-to-warm", flags, "Blade/ColdToWarm/Steps/Relaxation");
    let resumed = json(&killed, "cold-to-warm", flags);
    assert!(number(&resumed, "/cycles") < number(&part, "/cycles"));
    assert_near(number(&resumed, "/pressure_ratio"), number(&part, "/pressure_ratio"), 1e-5);
    assert!(
        farthest(
            &coordinates(&root(&killed), "Blade/Warm"),
            &coordinates(&root(&whole), "Blade/Warm")
        ) < 1e-5
    );
}

#[test]
fn cold_files_alone_are_enough_and_a_rub_is_named() {
    let sandbox = designed_fan();
    sandbox.ok(&["export", "case.cgns", "--format", "blade", "-o", "all"]);
    for name in ["cold_blade_point.dat", "cold_blade_data.dat", "mater.mp"] {
        sandbox.write(format!("cold/{name}"), sandbox.read(format!("all/{name}")));
    }
    let alone = imported_from(&sandbox.path("cold"));
    json(&alone, "mesh", "--size 49,17,17");
    let warm = json(&alone, "cold-to-warm", &format!("--tolerance 1e-3 {SMALL}"));
    assert_near(number(&warm, "/untwist_deg") / number(&DESIGNED.1, "/untwist_deg"), 1.0, 0.03);
    assert_near(number(&warm, "/tip_gap_m") / INCH, 0.03, 0.001);
    assert_eq!(warm["rub"], false);
    alone.ok(&["export", "case.cgns", "--format", "blade", "-o", "new"]);
    assert!(alone.read("new/new_blade_point.dat").len() > 10_000);

    let soft = json(&sandbox, "cold-to-warm", "--tolerance 1e-2 --set EX=1.5e6");
    assert!(soft["rub"] == true && number(&soft, "/least_tip_gap_m") < 0.0);
    assert_says(&soft["warnings"].to_string(), &["a rub"]);
}

#[test]
fn calculix_deflects_the_cold_mesh_onto_the_hot_one() {
    let sandbox = imported("blade");
    json(&sandbox, "solve structure", "--modes 0 --elements 8,2,8");
    let cold = json(&sandbox, "hot-to-cold", "--loads file --elements 8,2,8");
    sandbox.ok(&["export", "case.cgns", "--format", "calculix", "-o", "deck"]);
    if !have("ccx") {
        return;
    }
    Output::of(Command::new("ccx").arg("case").current_dir(sandbox.path("deck"))).exited(0);
    let (printed, tree) =
        (String::from_utf8(sandbox.read("deck/case.dat")).unwrap(), root(&sandbox));
    let rows = printed.lines().filter_map(|line| {
        line.split_whitespace().map(|it| it.parse().ok()).collect::<Option<Vec<f64>>>()
    });
    let moved = coordinates(&tree, "Structure/ColdSolid")
        .into_iter()
        .zip(rows.filter(|row| row.len() == 4));
    let landed: Vec<[f64; 3]> =
        moved.map(|(node, row)| [0, 1, 2].map(|d| node[d] + row[d + 1] / INCH)).collect();
    let miss = farthest(&landed, &coordinates(&tree, "Structure/Solid"));
    assert!(miss < 0.001 * number(&cold, "/max_displacement_m") / INCH, "{miss}");
}

#[test]
fn an_imported_cold_shape_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.copy(fixture("fan"), "legacy");
    sandbox.copy(fixture("fan/blade_data.dat"), "legacy/cold_blade_data.dat");
    let case = imported_from(&sandbox.path("legacy"));
    let before = coordinates(&root(&case), "Blade/Cold");
    assert_says(
        &json(&case, "hot-to-cold", &format!("--loads none {SMALL}"))["warnings"].to_string(),
        &["ImportedCold"],
    );
    assert_eq!(
        json(&case, "hot-to-cold", &format!("--loads none --tolerance 1e-6 {SMALL}"))["warnings"],
        Value::Array(vec![])
    );
    assert_eq!(coordinates(&root(&case), "Blade/ImportedCold"), before);
    assert_standard(&case);
    assert_restores(&case, &sandbox.path("legacy"));
}

#[test]
fn killed_commands_go_on_to_the_same_answer() {
    let sandbox = imported("fan");
    json(&sandbox, "mesh", "--size 49,17,17 --set FITCHK=40");
    kill_at(&sandbox, "hot-to-cold", SMALL, "Flow/Block0001/Solution0001");
    let cold = json(&sandbox, "hot-to-cold", SMALL);
    assert_near(number(&cold, "/untwist_deg") / number(&DESIGNED.1, "/untwist_deg"), 1.0, 1e-3);

    let commands = [
        (
            "speed-line",
            "--step 8 --points 1 --percent 90 --deflect --tolerance 1e-3",
            "Flow/SpeedLines/Deflected11700.00",
            "lines",
            "/cycles",
        ),
        ("study", "--vary stagger=-1,1 --threads 1", "Flow/Study/Runs/RPM", "runs", "/new_runs"),
    ];
    for (command, flags, sign, answer, work) in commands {
        let (whole, killed) =
            (json(&designed_fan(), command, flags.trim_end_matches("--threads 1")), designed_fan());
        kill_at(&killed, command, flags, sign);
        let resumed = json(&killed, command, flags);
        assert_eq!(resumed[answer], whole[answer]);
        assert!(number(&resumed, work) < number(&whole, work));
        // A blade that is turned away from the axial direction passes less.
        assert!(
            command != "study"
                || number(&whole, "/responses/mass_flow_kg_s/slope_per/stagger_deg") < 0.0
        );
    }
}

#[test]
fn mistakes_are_refused_before_any_flow_is_solved() {
    let sandbox = imported("fan");
    json(&sandbox, "mesh", "--size 49,17,17");
    let before = sandbox.read("case.cgns");
    let mistakes = [
        ("study", "", "nothing to study"),
        ("study", "--vary chord=1,2", "tip_gap, stagger"),
        ("study", "--vary tip_gap=0,0.01", "inches above 0"),
        ("study", "--vary thickness=-0.01,0.01", "with 1 for the design"),
        ("study", "--vary rpm=80,100", "5% to 200%"),
        ("study", "--vary stagger=0,1 --vary stagger=2,3", "twice"),
        ("study", "--vary stagger=0,1 --normal tip_gap=0.03,0.001", "--vary tip_gap"),
        ("study", "--normal tip_gap=0.03,0", "standard deviation of 0"),
        ("study", "--normal tip_gap=0.03,0.02", "three standard deviations"),
        ("speed-line", "--percent nan", "5% to 200%"),
        ("speed-line", "--step 0", "0.2 to 15"),
        ("speed-line", "--tolerance 1e-3", "--deflect"),
        ("speed-line", "--preset fine", "has a grid already"),
        ("cold-to-warm", "--rpm 0", "5% to 200%"),
        ("cold-to-warm", "--exit-pressure 15 --mass-flow 50", "cannot be used with"),
        ("hot-to-cold", "--tolerance 0", "at least 1e-8"),
    ];
    for (command, flags, message) in mistakes {
        assert_says(&sandbox.run(&arguments(command, flags)).exited(2).stderr, &[message]);
    }
    assert_eq!(sandbox.read("case.cgns"), before);
    assert_says(&imported("stage").fails(&["hot-to-cold", "case.cgns"]), &["no hot shape"]);
}
