//! H grids against blades whose surfaces are known from formulas, and Rotor 37.

use std::f64::consts::TAU;

use mda_cgns::Case;
use mda_cgns::grid::Coordinates;
use nalgebra::Vector3;

use crate::blades::Row;
use crate::util::{Output, Sandbox, cgnscheck, data, fixture, python};

const CASE: &str = "row.cgns";
const SMALL: [&str; 4] = ["mesh", CASE, "--size", "49,17,17"];

fn imported(blade_data: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("legacy/blade_data.dat", blade_data);
    sandbox.ok(&["import", "legacy", "-o", CASE]);
    sandbox
}

fn small<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    [&SMALL, flags].concat()
}

fn blocks(sandbox: &Sandbox) -> Vec<Coordinates> {
    let case = Case::open(sandbox.path(CASE)).unwrap();
    case.zones().unwrap().iter().map(|zone| zone.coordinates().unwrap()).collect()
}

fn point(block: &Coordinates, at: [usize; 3]) -> Vector3<f64> {
    block.get(at).unwrap().into()
}

/// The words of the exported input and boundata.
fn exported(sandbox: &Sandbox, folder: &str) -> [String; 2] {
    sandbox.ok(&["export", CASE, "--format", "adpac", "-o", folder]);
    ["input", "boundata"].map(|ending| {
        let text = String::from_utf8(sandbox.read(format!("{folder}/row.{ending}"))).unwrap();
        text.split_whitespace().map(|word| format!("{word} ")).collect()
    })
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

/// Corners whose three edges are not right-handed, other than where the tip block closes.
pub fn folded_corners(block: &Coordinates, is_tip: bool) -> usize {
    let ([ni, nj, nk], arrays) = (block.size(), block.arrays());
    let strides = [1, ni, ni * nj];
    let is_inside = |at: &usize| at % ni + 1 < ni && at / ni % nj + 1 < nj;
    let is_folded = |first: usize, corner: usize| {
        let at = first + (corner & 1) + (corner >> 1 & 1) * ni + (corner >> 2) * ni * nj;
        let [u, v, w] = [0, 1, 2].map(|axis| {
            let from = at - (corner >> axis & 1) * strides[axis];
            arrays.map(|array| array[from + strides[axis]] - array[from])
        });
        let jacobian = u[0] * (v[1] * w[2] - v[2] * w[1]) - u[1] * (v[0] * w[2] - v[2] * w[0])
            + u[2] * (v[0] * w[1] - v[1] * w[0]);
        jacobian <= 0.0 && !(is_tip && [0, ni - 1].contains(&(at % ni)))
    };
    let cells = (0..ni * nj * (nk - 1)).filter(is_inside);
    cells.map(|first| (0..8).filter(|&corner| is_folded(first, corner)).count()).sum()
}

/// MDA_CGNS_MESH_SWEEP=COUNT[,PRESET] tries more blades; it is for a release build.
#[test]
fn generated_blades_have_no_inverted_cell() {
    let sweep = std::env::var("MDA_CGNS_MESH_SWEEP").unwrap_or("6".into());
    let (count, preset) = sweep.split_once(',').unwrap_or((&sweep, "coarse"));
    let mut faults = vec![];
    for seed in 0..count.parse().unwrap() {
        let row = Row::random(seed);
        let sandbox = imported(&row.blade_data());
        let output = sandbox.run(&["mesh", CASE, "--topology", "h", "--preset", preset]);
        println!("seed {seed}: {}", output.stdout.lines().nth(2).unwrap_or_default());
        if output.code != 0 {
            faults.push(format!("seed {seed}: {}{row:.3?}", output.stderr));
            continue;
        }
        let blocks = blocks(&sandbox);
        assert_eq!(blocks.len(), 1 + usize::from(row.gap > 0.0));
        for (at, block) in blocks.iter().enumerate() {
            assert_eq!(folded_corners(block, at == 1), 0, "seed {seed}");
        }
        sandbox.ok(&["check", CASE]);
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_grid_lies_on_the_blade_and_the_walls() {
    let row = Row { lean: 0.1, sweep: 0.15, extent: [0.01, 0.99], ..Row::default() };
    let sandbox = imported(&row.blade_data());
    let meshed = sandbox.json(&[
        "mesh",
        CASE,
        "--topology",
        "h",
        "--preset",
        "coarse",
        "--wall-spacing",
        "0.004",
    ]);
    let [leading, trailing, tip] = ["leading_edge_i", "trailing_edge_i", "tip_j"]
        .map(|key| meshed[key].as_u64().unwrap() as usize - 1);
    let grid = &blocks(&sandbox)[0];
    let [ni, nj, nk] = grid.size();
    let pitch = nalgebra::Rotation3::new(Vector3::x() * TAU / row.blades as f64);
    for i in 0..ni {
        for (j, wall, gap) in [(0, 0, 0.0), (tip, 1, row.gap), (nj - 1, 1, 0.0)] {
            let at = point(grid, [i, j, nk / 2]);
            assert!((at.yz().norm() + gap - row.walls(at.x)[wall]).abs() < 1e-4);
        }
        for j in (0..nj).filter(|_| i <= leading || i >= trailing) {
            assert!((pitch * point(grid, [i, j, 0]) - point(grid, [i, j, nk - 1])).norm() < 1e-12);
        }
    }
    for (i, j) in (leading..=trailing).flat_map(|i| [0, tip / 2, tip].map(|j| (i, j))) {
        for at in [point(grid, [i, j, 0]), pitch.inverse() * point(grid, [i, j, nk - 1])] {
            let [hub, casing] = row.walls(at.x);
            let span = (at.yz().norm() - hub) / (casing - hub);
            let off =
                |around: &f64| (Vector3::from(row.point(span, around.rem_euclid(1.0))) - at).norm();
            let nearest = [1e-2, 2e-4, 4e-6].into_iter().fold(0.5, |best, step| {
                let near = (-50..=50).map(|count| best + step * f64::from(count));
                near.min_by(|a, b| off(a).total_cmp(&off(b))).unwrap()
            });
            // A fiftieth of the edge's radius.
            assert!(off(&nearest) < 3e-4, "i = {i}, j = {j} is off by {}", off(&nearest));
        }
    }
    let middle = [(leading + trailing) / 2, tip / 2];
    for [from, to] in [
        [[middle[0], middle[1], 0], [middle[0], middle[1], 1]],
        [[middle[0], 0, 9], [middle[0], 1, 9]],
    ] {
        let first_cell = (point(grid, to) - point(grid, from)).norm();
        assert!((first_cell / 0.004 - 1.0).abs() < 0.2, "{first_cell}");
    }
}

#[test]
fn the_order_of_points_and_slices_does_not_matter() {
    let other = Row { backwards: true, start: 57, extent: [1.0, 0.0], ..Row::default() };
    let [one, other] = [Row::default(), other].map(|row| {
        let sandbox = imported(&row.blade_data());
        sandbox.ok(&SMALL);
        blocks(&sandbox)[0].arrays().concat()
    });
    assert!(one.iter().zip(other).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn the_case_is_whole_and_exports_as_adpac() {
    let profile = "# Inlet profile\n2\n5.0 14.7 520.0 0.0 5.0 3.0\n11.0 13.23 546.0 0.0 5.0 3.0\n\
                   # Exit static pressure\n17.64\n# Airfoil";
    let sandbox = imported(&Row::default().blade_data().replace("# Airfoil", profile));
    let meshed = sandbox.json(&small(&["--set", "CFL=-3"]));
    assert_eq!(meshed["cells"], 48 * 16 * 16 + 24 * 8 * 8);
    assert!(
        matches!(&meshed["warnings"].as_array().unwrap()[..], [only] if only.to_string().contains("too coarse"))
    );
    assert_eq!(sandbox.files(), ["legacy/blade_data.dat", CASE]);
    sandbox.ok(&["check", CASE]);
    cgnscheck(sandbox.path(CASE));

    let case = Case::open(sandbox.path(CASE)).unwrap();
    let bases: Vec<_> = case.root().labelled("CGNSBase_t").map(|base| &base.name).collect();
    assert_eq!(bases, ["Flow", "Blade", "Archive"]);
    let zones = case.zones().unwrap();
    assert!((zones[0].length_in_metres().unwrap().unwrap() - 0.0254).abs() < 1e-15);
    let turns = zones[1].connections().unwrap();
    assert_eq!(
        turns.iter().map(|side| side.periodicity().is_some()).collect::<Vec<_>>(),
        [false, true]
    );
    for boundary in zones.iter().flat_map(|zone| zone.boundaries().unwrap()) {
        let range = boundary.range().unwrap();
        assert!(range.start.iter().chain(&range.end).all(|at| at % 4 == 0));
        let is_wall = ["Hub", "Casing", "Blade"].contains(&boundary.family().unwrap());
        assert_eq!(is_wall, boundary.kind() == "BCWallViscous");
    }

    let [input, boundata] = exported(&sandbox, "adpac");
    assert_has(&input, &["PREF = 2116.8 ", "RPM(2) = 12000 ", "NBLD(2) = 30 ", "CFL = -3 "]);
    assert_has(&boundata, &["11.0 0.9 1.05 0.0 5.0 3.0 ", "I I M M L L 49 ", "PEXIT 1.2 "]);
    assert_eq!(boundata.matches("TWALL 12000.0 ").count(), 4);
    assert_eq!(sandbox.ok(&["import", "adpac", "-o", "again.cgns"]).stderr, "");
    sandbox.ok(&["check", "again.cgns"]);
}

#[test]
fn vtk_finds_the_volume_of_the_annulus() {
    let Some(mut python) = python("vtk") else { return };
    // Blades this thin take up a quarter of a per cent.
    let row = Row { slopes: [0.0; 2], thickness: [0.006; 2], edge_radius: 0.001, ..Row::default() };
    let sandbox = imported(&row.blade_data());
    sandbox.ok(&SMALL);
    let script = "import sys, vtk
reader = vtk.vtkCGNSReader(); reader.SetFileName(sys.argv[1]); reader.Update()
sizes = vtk.vtkCellSizeFilter(); sizes.SetInputData(reader.GetOutput().GetBlock(0).GetBlock(0)); sizes.Update()
volumes = sizes.GetOutput().GetCellData().GetArray('Volume')
print(sum(volumes.GetValue(at) for at in range(volumes.GetNumberOfTuples())))";
    let output = Output::of(python.args(["-c", script]).arg(sandbox.path(CASE))).exited(0);
    let annulus = 0.5 * TAU * (100.0 - 36.0) * 7.2 / 30.0;
    let share = output.stdout.trim().parse::<f64>().unwrap() / annulus;
    assert!((0.996..0.999).contains(&share), "{share}");
}

#[test]
fn meshing_again_keeps_keywords_and_guards_solutions() {
    let sandbox = imported(&Row { room: 0.5, ..Row::default() }.blade_data());
    let first = sandbox.ok(&small(&["--set", "RPM=9000", "--rotating-hub", "all"]));
    assert_has(
        &first.stderr,
        &["PEXIT is estimated as 1 ", "the inlet is moved", "the exit is moved"],
    );
    assert_eq!(exported(&sandbox, "one")[1].matches("TWALL 9000.0 ").count(), 4);

    let mut editor = mda_cgns::Editor::open(sandbox.path(CASE)).unwrap();
    let node = mda_cgns::tree::Node::new;
    editor.root_mut().get_mut("Flow/Block0001").unwrap().put(node("Solved", "FlowSolution_t"));
    editor.root_mut().get_mut("Flow").unwrap().put(node("Notes", "UserDefinedData_t"));
    editor.commit().unwrap();
    drop(editor);
    assert_has(&sandbox.fails(&SMALL), &["has solutions", "--force"]);
    sandbox.ok(&small(&[
        "--force",
        "--tip-gap",
        "0",
        "--rotating-hub",
        "none",
        "--set",
        "PEXIT=1.1",
    ]));
    let [input, boundata] = exported(&sandbox, "two");
    assert!(input.contains("RPM = 9000 ") && !input.contains("(2)"), "{input}");
    assert_eq!(boundata.matches("TWALL 9000.0 ").count(), 2);
    assert_has(&boundata, &["PEXIT 1.1 "]);
    assert!(Case::open(sandbox.path(CASE)).unwrap().root().get("Flow/Notes").is_some());
    sandbox.ok(&["check", CASE]);
}

#[test]
fn bad_input_is_refused_and_the_case_is_unchanged() {
    let good = Row::default().blade_data();
    let refused = |sandbox: &Sandbox, flags: &[&str], code: i32, message: &str| {
        let before = sandbox.read(CASE);
        assert_has(
            &sandbox.run(&[&["mesh", CASE], flags].concat()).exited(code).stderr,
            &[message],
        );
        assert!(before == sandbox.read(CASE));
    };
    for (text, message) in [
        (good.replace("stackaxis=3", "stackaxis=30"), "outside its flow path"),
        (Row { extent: [0.5, 1.0], ..Row::default() }.blade_data(), "outside or far short"),
        (Row { blades: 400, ..Row::default() }.blade_data(), "overlap"),
        (
            good[..good.find("# Airfoil").unwrap()].to_owned()
                + "# Airfoil\n30 9 160\n1 1 0. 0. 6.\netc\n",
            "no blade shape",
        ),
    ] {
        refused(&imported(&text), &[], 1, message);
    }
    let mut lines: Vec<String> = good.lines().map(String::from).collect();
    let at = lines.iter().position(|line| line.starts_with("3 40 ")).unwrap();
    let [x, y, z] = Row::default().point(0.25, 0.75);
    lines[at] = format!("3 40 {} {} {z}", x - 3.0, y + 0.2);
    refused(&imported(&lines.join("\n")), &[], 1, "crosses itself");

    let sandbox = imported(&good);
    refused(&sandbox, &["--tip-gap", "5"], 1, "of a span of");
    refused(&sandbox, &["--tip-gap", "-1"], 2, "tip gap cannot be");
    refused(&sandbox, &["--wall-spacing", "nan"], 2, "expected a length");
    refused(&sandbox, &["--wall-spacing", "-1mm"], 2, "wall spacing cannot be");
    refused(&sandbox, &["--size", "124,53,45"], 2, "the nearest is 125,53,45");
    refused(&sandbox, &["--size", "4001,4001,4001"], 2, "ask for fewer");
    refused(&sandbox, &["--set", "NBLD=31"], 2, "30 blades");
    refused(&sandbox, &["--size", "49,17,17", "--set", "PREFF=1"], 2, "PREF");
    refused(&sandbox, &["--size", "49,17,17", "--rotating-hub", "50,60"], 2, "no cells of the hub");

    sandbox.copy(fixture("stage"), "legacy");
    sandbox.ok(&["import", "legacy", "-o", CASE, "--force"]);
    refused(&sandbox, &["--force"], 1, "imported grid");
}

#[test]
fn rotor_37_has_its_gap_platform_and_quality() {
    let Some(data) = data() else { return };
    let sandbox = Sandbox::new();
    sandbox.ok(&["import", data.join("rotor37/legacy").to_str().unwrap(), "-o", CASE]);
    let meshed = sandbox.json(&["mesh", CASE, "--topology", "h"]);
    assert_eq!(meshed["blocks"][1]["size"], serde_json::json!([73, 9, 9]));
    assert_eq!(meshed["warnings"], serde_json::json!([]));
    assert!(meshed["blocks"][0]["smallest_angle_deg"].as_f64().unwrap() > 15.0);
    let blocks = blocks(&sandbox);
    assert_eq!([folded_corners(&blocks[0], false), folded_corners(&blocks[1], true)], [0; 2]);
    let [tip, casing] = [0, 8].map(|j| point(&blocks[1], [36, j, 4]).yz().norm());
    assert!((casing - tip - 0.014).abs() < 1e-9);
    sandbox.ok(&["check", CASE]);
    cgnscheck(sandbox.path(CASE));
}
