//! `solve structure` against CalculiX, formulas and VTK.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::process::Command;

use mda_cgns::Case;
use nalgebra::Vector3;
use serde_json::Value;

use crate::blades::{Edges, Row};
use crate::util::{Output, Sandbox, cgnscheck, data, fixture, have, python};

type Point = Vector3<f64>;

const CASE: &str = "row.cgns";
const INCH: f64 = 0.0254;
const TITANIUM: &str = "MP,EX,1,16.5E6\nMP,PRXY,1,0.33\nMP,DENS,1,4.14E-4\nMP,ALPX,1,4.9E-6\n";

fn imported(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, text)| sandbox.write(format!("legacy/{name}"), text));
    sandbox.ok(&["import", "legacy", "-o", CASE]);
    sandbox
}

fn titanium(row: &Row) -> Sandbox {
    imported(&[("blade_data.dat", &row.blade_data()), ("mater.mp", TITANIUM)])
}

fn small<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    [&["solve", "structure", CASE, "--elements", "6,2,6"], flags].concat()
}

fn number(json: &Value, key: &str) -> f64 {
    json[key].as_f64().unwrap_or_else(|| panic!("no {key} in {json}"))
}

fn frequencies(json: &Value) -> Vec<f64> {
    json["frequencies_hz"].as_array().unwrap().iter().map(|it| it.as_f64().unwrap()).collect()
}

fn array(sandbox: &Sandbox, path: &str) -> Vec<f64> {
    let case = Case::open(sandbox.path(CASE)).unwrap();
    case.root().get(&format!("Structure/{path}")).expect(path).numbers().unwrap()
}

fn vectors(sandbox: &Sandbox, stem: &str) -> Vec<Point> {
    let [x, y, z] = ["X", "Y", "Z"].map(|axis| array(sandbox, &format!("{stem}{axis}")));
    (0..x.len()).map(|at| Point::new(x[at], y[at], z[at])).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "found {found}, expected {expected}");
}

/// Runs the exported deck, and holds the newest results to 0.5% of what CalculiX finds.
#[track_caller]
fn assert_calculix_agrees(sandbox: &Sandbox, solved: &Value) {
    sandbox.ok(&["export", CASE, "--format", "calculix", "-o", "deck", "--force"]);
    if !have("ccx") {
        return;
    }
    let ran = Output::of(Command::new("ccx").arg("case").current_dir(sandbox.path("deck")));
    assert!(!ran.stdout.contains("*ERROR") && !ran.stdout.contains("*WARNING"), "{}", ran.stdout);
    let printed = String::from_utf8(sandbox.read("deck/case.dat")).unwrap();
    assert_eq!(printed.matches("displacements").count(), 1);
    let rows = |after: &str, width: usize| -> Vec<Vec<f64>> {
        let numbers = |line: &str| line.split_whitespace().map(|it| it.parse().ok()).collect();
        let lines = printed.split_once(after).unwrap().1.lines().map(numbers);
        let rows = lines.map(|row: Option<Vec<f64>>| row.filter(|row| row.len() == width));
        rows.skip_while(Option::is_none).map_while(|row| row).collect()
    };
    let zone = solved["zone"].as_str().unwrap();
    let (ours, theirs) =
        (vectors(sandbox, &format!("{zone}/Results/Displacement")), rows("displacements", 4));
    assert_eq!(ours.len(), theirs.len());
    let miss =
        |(ours, row): (&Point, &Vec<f64>)| (ours * INCH - Point::from_row_slice(&row[1..])).norm();
    let worst = ours.iter().zip(&theirs).map(miss).fold(0.0, f64::max);
    let share = worst / number(solved, "max_displacement_m");
    assert!(share < 0.005, "{share}");
    let theirs = rows("E I G E N V A L U E   O U T P U T", 5);
    assert_eq!(theirs.len(), 6);
    println!("displacement {share:.1e}; {:?}; {theirs:?}", frequencies(solved));
    frequencies(solved)
        .iter()
        .zip(theirs)
        .for_each(|(ours, row)| assert_near(*ours, row[3], 0.005));
}

#[test]
fn the_example_fan_agrees_with_calculix_and_opens_in_viewers() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["import", fixture("blade").to_str().unwrap(), "-o", CASE]);
    let solved =
        sandbox.json(&small(&["--set", "ALPX=0:4e-6,40:5e-6,200:7e-6", "--set", "REFT=-40C"]));
    assert_eq!((&solved["loads"], &solved["converged"]), (&"adpac.ansys".into(), &true.into()));
    assert_calculix_agrees(&sandbox, &solved);
    sandbox.ok(&["check", CASE]);
    cgnscheck(sandbox.path(CASE));
    assert_eq!(
        sandbox.json(&["info", CASE])["structure"]["frequencies_hz"],
        solved["frequencies_hz"]
    );
    sandbox.ok(&["report", CASE, "-o", "page.html"]);
    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert!(
        ["Campbell diagram", "Mode 6", "Untwist along the span"].iter().all(|it| page.contains(it))
    );
    sandbox.ok(&["export", CASE, "-o", "back"]);
    assert!(sandbox.read("back/mater.mp") == std::fs::read(fixture("blade/mater.mp")).unwrap());

    let Some(mut python) = python("vtk") else { return };
    let script = fixture("../tests/python/vtk_read.py");
    let seen = Output::of(python.arg(script).arg(sandbox.path(CASE)).arg("Structure")).exited(0);
    let block = &serde_json::from_str::<Value>(&seen.stdout).unwrap()[0]["blocks"][0];
    assert_eq!((&block["points"], &block["cells"]), (&solved["nodes"], &solved["elements"]));
    for (name, stem) in [("Displacement", "Results/Displacement"), ("Mode0006", "Results/Mode0006")]
    {
        let all = vectors(&sandbox, &format!("Solid/{stem}"));
        let mean = all.iter().sum::<Point>() / all.len() as f64;
        assert_near(block["point"][name][1].as_f64().unwrap(), mean.y, 1e-6);
    }
    assert!(block["point"]["VonMisesStress"][0].as_f64().unwrap() > 0.0);
}

#[test]
fn rotor_37_under_its_flow_agrees_with_calculix() {
    let Some(data) = data() else { return };
    let sandbox = Sandbox::new();
    sandbox.ok(&["import", data.join("rotor37/legacy").to_str().unwrap(), "-o", CASE]);
    let alone = sandbox.json(&["solve", "structure", CASE, "--modes", "0"]);
    assert!(alone["warnings"][0].as_str().unwrap().contains("rotation alone"));
    sandbox.ok(&["mesh", CASE, "--size", "49,17,17"]);
    assert_ne!(sandbox.run(&["solve", "flow", CASE, "--cycles", "60"]).code, 1);
    let solved = sandbox.json(&["solve", "structure", CASE]);
    assert_eq!((&solved["elements"], &solved["speed_rpm"]), (&540.into(), &(-17188.7).into()));
    assert!(solved["loads"].as_str().unwrap().starts_with("Solution"));
    assert!(number(&alone, "untwist_deg") > 0.0 && number(&solved, "untwist_deg") > 0.0);
    let mean = |side: &str| {
        array(&sandbox, &format!("Solid/Analysis/FacePressure/{side}")).iter().sum::<f64>() / 270.0
    };
    assert!(mean("PressureSide") > mean("SuctionSide") + 2.0);
    assert_calculix_agrees(&sandbox, &solved);
    sandbox.ok(&["check", CASE]);
    cgnscheck(sandbox.path(CASE));
}

/// The volume between a cylindrical hub and tip, from the areas of thin cuts.
fn volume(row: &Row) -> f64 {
    let height = row.radii[1] - row.radii[0] - row.gap;
    let area = |level: u32| {
        let span = (f64::from(level) + 0.5) / 100.0 * height / (height + row.gap);
        let at = |step: u32| Point::from(row.point(span, f64::from(step % 2000) / 2000.0));
        let piece = |step: u32| {
            let [from, to] = [at(step), at(step + 1)];
            let arc = from.yz().norm() * from.yz().perp(&to.yz()).atan2(from.yz().dot(&to.yz()));
            0.5 * (from.x + to.x) * arc
        };
        (0..2000).map(piece).sum::<f64>().abs()
    };
    (0..100).map(area).sum::<f64>() * height / 100.0
}

/// MDA_CGNS_STRUCTURE_SWEEP=COUNT[,ELEMENTS] tries more blades; it is for a release build.
#[test]
fn generated_blades_are_meshed_and_solved() {
    let sweep = std::env::var("MDA_CGNS_STRUCTURE_SWEEP").unwrap_or("6".into());
    let (count, elements) = sweep.split_once(',').unwrap_or((&sweep, "8,2,6"));
    let mut faults = vec![];
    for seed in 0..count.parse().unwrap() {
        let row = Row::random(seed);
        let output = titanium(&row).run(&[
            "solve",
            "structure",
            CASE,
            "--elements",
            elements,
            "--modes",
            "1",
        ]);
        println!("seed {seed}: {}{}", output.stdout, output.stderr);
        if output.code != 0 || output.stderr.contains("does not span") {
            faults.push(format!("seed {seed}: {}{row:.3?}", output.stderr));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_mesh_fills_the_blade_between_hub_and_gap() {
    for edges in [Edges::Round, Edges::SharpTail, Edges::BluntTail] {
        let row =
            Row { edges, slopes: [0.0; 2], lean: 0.1, extent: [-0.04, 0.97], ..Row::default() };
        let sandbox = titanium(&row);
        let solved = sandbox.json(&[
            "solve",
            "structure",
            CASE,
            "--elements",
            "15,2,4",
            "--modes",
            "0",
            "--rpm",
            "0",
        ]);
        let kilograms = 4.14e-4 * 0.453_592_37 * 9.806_65 / INCH;
        assert_near(number(&solved, "mass_kg"), volume(&row) * kilograms, 1e-3);
        let radii = vectors(&sandbox, "Solid/GridCoordinates/Coordinate")
            .into_iter()
            .map(|it| it.yz().norm());
        assert_near(radii.clone().fold(f64::MAX, f64::min), 6.0, 1e-8);
        assert_near(radii.fold(0.0, f64::max), 10.0 - row.gap, 1e-8);
    }
}

/// Slices of 80 points, with the values that `gas` gives for a share of the way round.
fn adpac_ansys(row: &Row, order: impl Fn(u32) -> u32, gas: impl Fn(f64) -> [f64; 2]) -> String {
    let mut text = "880. 80.\n".to_owned();
    for at in 0..880 {
        let around = (f64::from(order(at % 80)) + 0.5) / 80.0;
        let ([x, y, z], [pressure, temperature]) =
            (row.point(f64::from(at / 80) / 10.0, around), gas(around));
        writeln!(text, "{}. {x:.6} {y:.6} {z:.6} {pressure} {temperature}", at + 1).unwrap();
    }
    text
}

#[test]
fn each_side_takes_its_own_loads_in_any_order_of_points() {
    let orders: [fn(u32) -> u32; 3] =
        [|at| at, |at| 79 - at, |at| if at < 40 { at } else { 119 - at }];
    for (order, hand) in orders.into_iter().zip([1.0, -1.0, 1.0]) {
        let row = Row { hand, ..Row::default() };
        // The first half of the way round is the convex side.
        let loads =
            adpac_ansys(
                &row,
                order,
                |around| if around < 0.5 { [10.0, 600.0] } else { [20.0, 640.0] },
            );
        let sandbox = imported(&[
            ("blade_data.dat", &row.blade_data()),
            ("mater.mp", TITANIUM),
            ("adpac.ansys", &loads),
        ]);
        sandbox.ok(&small(&["--modes", "0"]));
        for (side, pressure) in [("SuctionSide", 10.0), ("PressureSide", 20.0)] {
            let found = array(&sandbox, &format!("Solid/Analysis/FacePressure/{side}"));
            found.into_iter().for_each(|found| assert_near(found, pressure, 1e-9));
        }
        let temperatures = array(&sandbox, "Solid/Results/Temperature");
        assert_near(temperatures[temperatures.len() / 2], 620.0, 1e-9);
    }
}

#[test]
fn a_heated_blade_at_rest_grows_without_stress() {
    let row = Row::default();
    let loads = adpac_ansys(&row, |at| at, |_| [0.0, 459.67 + 570.0]);
    let sandbox = imported(&[
        ("blade_data.dat", &row.blade_data()),
        ("mater.mp", TITANIUM),
        ("adpac.ansys", &loads),
    ]);
    let solved = sandbox.json(&small(&["--rpm", "0"]));
    assert!(number(&solved, "peak_stress_pa") < 100.0, "{solved}");
    let nodes = vectors(&sandbox, "Solid/GridCoordinates/Coordinate");
    let moves = vectors(&sandbox, "Solid/Results/Displacement");
    for (node, moved) in nodes.iter().zip(&moves) {
        assert!((moved - moves[0] - (node - nodes[0]) * 500.0 * 4.9e-6).norm() < 1e-8);
    }
}

#[test]
fn the_campbell_diagram_has_the_frequencies_of_slower_runs() {
    let sandbox = titanium(&Row::default());
    let solved = sandbox.json(&small(&["--threads", "1"]));
    let again = sandbox.json(&small(&["--threads", "3"]));
    assert_near(number(&again, "tip_displacement_m"), number(&solved, "tip_displacement_m"), 1e-12);
    let speeds = solved["campbell"].as_array().unwrap();
    assert_eq!(speeds.len(), 3);
    for speed in speeds {
        let alone =
            sandbox.json(&small(&["--rpm", &speed["speed_rpm"].to_string(), "--speeds", "1"]));
        frequencies(speed)
            .into_iter()
            .zip(frequencies(&alone))
            .for_each(|(a, b)| assert_near(a, b, 1e-4));
    }
    let [rest, running] = [&speeds[0], &solved].map(|speed| frequencies(speed)[0]);
    assert!(running.powi(2) - rest.powi(2) > (12000.0 / 60.0_f64).powi(2));
}

#[test]
fn material_and_speed_can_be_set_in_any_units() {
    let row = Row::default();
    let expected = titanium(&row).json(&small(&["--rpm", "9000"]));
    let sandbox = imported(&[("blade_data.dat", &row.blade_data())]);
    sandbox.ok(&["set", CASE, "youngs_modulus=113.7635GPa", "NUXY=0.33", "material.TREF=20C"]);
    assert!(Case::open(sandbox.path(CASE)).unwrap().root().get("Flow").is_none());
    let solved = sandbox.json(&small(&["--set", "density=4424.38kg/m3", "--set", "RPM=9000"]));
    for key in ["tip_displacement_m", "peak_stress_pa", "untwist_deg"] {
        assert_near(number(&solved, key), number(&expected, key), 1e-5);
    }
    assert_eq!(array(&sandbox, "Material/StressFreeTemperature/Value"), [68.0]);
    sandbox.ok(&["check", CASE]);
    cgnscheck(sandbox.path(CASE));
}

#[test]
fn the_deck_is_of_the_shape_that_was_solved_last() {
    let (hot, cold) = (Row::default(), Row { stagger: [35.0, 60.0], ..Row::default() });
    let (hot, cold) = (hot.blade_data(), cold.blade_data());
    let sandbox = imported(&[
        ("blade_data.dat", &hot),
        ("cold_blade_data.dat", &cold),
        ("mater.mp", TITANIUM),
    ]);
    for (shape, zone) in [("hot", "Solid"), ("cold", "ColdSolid"), ("hot", "Solid")] {
        let solved = sandbox.json(&small(&["--shape", shape]));
        assert_eq!(solved["zone"], zone);
        assert_calculix_agrees(&sandbox, &solved);
    }
    let [hot, cold] = ["Solid", "ColdSolid"]
        .map(|zone| vectors(&sandbox, &format!("{zone}/GridCoordinates/Coordinate")));
    let apart = hot.iter().zip(cold).map(|(hot, cold)| (hot - cold).norm()).fold(0.0, f64::max);
    // Two degrees at the end of half a chord.
    assert_near(apart, 1.2 * TAU / 180.0, 0.05);
}

#[test]
fn bad_input_is_refused_and_the_case_is_unchanged() {
    let refused = |sandbox: &Sandbox, flags: &[&str], code: i32, message: &str| {
        let before = sandbox.read(CASE);
        let stderr = sandbox.run(&small(flags)).exited(code).stderr;
        assert!(
            stderr.contains(message) && stderr.contains("cure: "),
            "no {message:?} in:\n{stderr}"
        );
        assert!(before == sandbox.read(CASE));
    };
    let (row, good) = (Row::default(), Row::default().blade_data());
    let bare = imported(&[("blade_data.dat", &good)]);
    refused(&bare, &[], 1, "has no material");
    refused(&bare, &["--set", "EX=1e7"], 1, "no density");
    assert!(
        bare.fails(&["export", CASE, "--format", "calculix", "-o", "deck"])
            .contains("solve structure")
    );

    let mut lines: Vec<String> = good.lines().map(String::from).collect();
    let at = lines.iter().position(|line| line.starts_with("3 40 ")).unwrap();
    let [x, y, z] = row.point(0.25, 0.75);
    lines[at] = format!("3 40 {} {} {z}", x - 3.0, y + 0.2);
    let far = adpac_ansys(&Row { stack_axis: 20.0, ..row.clone() }, |at| at, |_| [14.0, 520.0]);
    let hot = adpac_ansys(&row, |at| at, |_| [14.0, 2500.0]);
    for (name, text, message) in [
        ("blade_data.dat", lines.join("\n"), "slice 3 of the blade: the outline crosses itself"),
        ("mater.mp", format!("{TITANIUM}MP,EY,1,1E6\n"), "EY makes the material orthotropic"),
        ("mater.mp", TITANIUM.replace("16.5E6", "16.5E6,-1.0E4"), "YoungsModulus is -"),
        ("adpac.ansys", far, "from the blade"),
    ] {
        let files = [
            ("blade_data.dat", &*good),
            ("mater.mp", TITANIUM),
            ("adpac.ansys", &hot),
            (name, &text),
        ];
        refused(&imported(&files), &[], 1, message);
    }

    let sandbox = titanium(&row);
    refused(&sandbox, &["--rpm", "1e6"], 1, "a load step did not converge");
    assert!(sandbox.run(&small(&["--rpm", "nan"])).exited(2).stderr.contains("expected a speed"));
    refused(&sandbox, &["--set", "PRXY=0.5"], 2, "below 0.5");
    refused(&sandbox, &["--set", "EX=110 bananas"], 2, "GPa");
    refused(&sandbox, &["--shape", "cold"], 1, "--shape hot");
    refused(&sandbox, &["--loads", "file"], 1, "no adpac.ansys");
    refused(&sandbox, &["--loads", "flow"], 1, "no structured flow grid");
    refused(&sandbox, &["--modes", "1000"], 2, "up to 50 modes");
    sandbox.run(&["solve", "structure", CASE, "--elements", "9999,9999,9999"]).exited(2);
}
