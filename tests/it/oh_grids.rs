//! O-H grids of rows and stages, and the grids of aerofoils.

use std::f64::consts::{PI, TAU};

use mda_cgns::Case;

use crate::cases::*;
use crate::flow::solve;
use crate::machines::{Axial, Machine, half_thickness, stage};
use crate::mesh::folded_corners;
use crate::passages::{refused, run};
use crate::setup::at;
use crate::util::{Sandbox, data};

const SMALL: &str = "--topology o-h --size 65,17,25";

/// MDA_CGNS_MESH_SWEEP=COUNT[,PRESET] tries more machines; it is for a release build.
#[test]
fn generated_machines_have_no_inverted_cell() {
    let sweep = std::env::var("MDA_CGNS_MESH_SWEEP").unwrap_or("5".into());
    let (count, preset) = sweep.split_once(',').unwrap_or((&sweep, "coarse"));
    let mut faults = vec![];
    for seed in 0..count.parse().unwrap() {
        let sandbox = Machine::random(seed).imported();
        let gap = ["tip_gap=0.2mm", "tip_gap=0", "hub_gap=0.3mm"][seed as usize % 3];
        let output = sandbox.run(&[
            "mesh",
            "case.cgns",
            "--preset",
            preset,
            "--set",
            gap,
            "--set",
            "rpm=15000",
            "--y-plus",
            if seed % 7 == 6 { "1" } else { "40" },
        ]);
        if output.code != 0 {
            faults.push(format!("seed {seed}: {}", output.stderr));
            continue;
        }
        for zone in Case::open(sandbox.path("case.cgns")).unwrap().zones().unwrap() {
            assert_eq!(folded_corners(&zone.coordinates().unwrap(), false), 0, "seed {seed}");
        }
        run(&sandbox, "check", "");
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_blocks_fill_the_passage_and_the_wall_cells_are_as_asked() {
    let row = Axial { base: 0.0, ..Axial::default() };
    let sandbox = row.machine().imported();
    let meshed =
        run(&sandbox, "mesh", "--preset coarse --whole-path --tip-gap 1mm --wall-spacing 0.05mm");
    assert_standard(&sandbox);
    let Some(steps) = vtk_volume(&sandbox) else { return };
    let area =
        (0..1000).map(|at| 2.0 * half_thickness((f64::from(at) + 0.5) / 1e3, 0.0)).sum::<f64>()
            / 1e3;
    let blade = PI * (150.0_f64.powi(2) - 1e4) * 160.0 / 24.0 - steps * 25.4_f64.powi(3);
    assert_near(blade / (area * row.thickness * row.chord.powi(2) * 49.0), 1.0, 0.02);
    let skin =
        Case::open(sandbox.path("case.cgns")).unwrap().zones().unwrap()[0].coordinates().unwrap();
    let [wall, next] = [0, 1].map(|k| {
        nalgebra::Vector3::from(
            skin.get([at(&meshed, "/trailing_edge_i") as usize / 2, 12, k]).unwrap(),
        )
    });
    assert_near((next - wall).norm() * 25.4, 0.05, 0.005);
}

fn vtk_volume(sandbox: &Sandbox) -> Option<f64> {
    let script = "import sys, vtk
reader = vtk.vtkCGNSReader(); reader.SetFileName(sys.argv[1]); reader.Update()
base, total = reader.GetOutput().GetBlock(0), 0
for zone in range(base.GetNumberOfBlocks()):
    sizes = vtk.vtkCellSizeFilter(); sizes.SetInputData(base.GetBlock(zone)); sizes.Update()
    volumes = sizes.GetOutput().GetCellData().GetArray('Volume')
    total += sum(volumes.GetValue(at) for at in range(volumes.GetNumberOfTuples()))
print(total)";
    let output = crate::util::Output::of(
        crate::util::python("vtk")?.args(["-c", script]).arg(sandbox.path("case.cgns")),
    );
    output.exited(0).stdout.trim().parse().ok()
}

#[test]
fn a_stage_keeps_its_mass_does_eulers_work_and_can_be_reshaped() {
    let sandbox = stage();
    run(
        &sandbox,
        "set",
        "1.rpm=14000 1.tip_gap=0.4mm inlet_total_temperature=300K exit_pressure=106kPa",
    );
    assert_says(&run(&sandbox, "mesh", SMALL)["warnings"].to_string(), &["too coarse"]);
    assert_standard(&sandbox);
    let (solved, probed) = (solve(&sandbox, "", 0), run(&sandbox, "probe", ""));
    assert_near(at(&solved, "/exit_mass_flow_kg_s") / at(&solved, "/mass_flow_kg_s"), 1.0, 5e-4);
    assert_near(at(&probed, "/inlet/total_temperature_k"), 300.0, 0.01);
    let heat = at(&solved, "/mass_flow_kg_s")
        * 3.5
        * 287.05
        * (at(&probed, "/exit/total_temperature_k") - 300.0);
    assert_near(at(&solved, "/power_w") / heat, 1.0, 0.01);
    assert!((0.75..0.95).contains(&at(&solved, "/adiabatic_efficiency")), "{solved}");
    for row in [1, 2] {
        assert!(
            at(
                &run(
                    &sandbox,
                    "solve structure",
                    &format!("--row {row} --elements 6,1,6 --modes 1")
                ),
                "/tip_displacement_m"
            ) > 1e-7
        );
        assert!(
            at(
                &run(&sandbox, "deform", &format!("--row {row} --untwist 0.5")),
                "/smallest_jacobian_ratio"
            ) > 0.3
        );
    }
    run(&sandbox, "set", "1.tip_gap=0.6mm");
    run(&sandbox, "check", "");
    run(&sandbox, "report", "");
    run(&sandbox, "export", "--format adpac -o out");
    run(&sandbox, "mesh", &format!("{SMALL} --force"));
    assert_eq!(at(&solve(&sandbox, "--cycles 1", 3), "/conditions/speed_rpm").abs(), 14000.0);
}

/// Joukowski's aerofoil from a circle through 1 about this centre, and its chord.
fn joukowski([x, y]: [f64; 2]) -> (Vec<[f64; 2]>, f64) {
    let point = |step: i32| {
        let angle = TAU * f64::from(step) / 240.0 - y.atan2(1.0 - x);
        let [a, b] = [x + (1.0 - x).hypot(y) * angle.cos(), y + (1.0 - x).hypot(y) * angle.sin()];
        [a + a / (a * a + b * b), b - b / (a * a + b * b)]
    };
    let points: Vec<[f64; 2]> = (0..=240).map(point).collect();
    let chord = 2.0 - points.iter().map(|own| own[0]).fold(0.0, f64::min);
    (points, chord)
}

fn aerofoil(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/foil.dat", text);
    import(&sandbox, &[]);
    sandbox
}

fn rows(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    points.into_iter().map(|[x, y]| format!(" {x:.7} {y:.7}\n")).collect()
}

/// A NACA section of this thickness, as Lednicer lists it.
fn naca(thickness: f64) -> String {
    let side = |sign: f64| {
        rows(
            (0..=60)
                .map(|at| 0.5 - 0.5 * (PI * f64::from(at) / 60.0).cos())
                .map(|x| [x, sign * thickness * half_thickness(x, 0.0)]),
        )
    };
    format!("NACA\n 61. 61.\n\n{}\n{}", side(1.0), side(-1.0))
}

#[test]
fn a_section_has_joukowskis_lift() {
    let (points, chord) = joukowski([-0.1, 0.05]);
    let sandbox = aerofoil(&format!("Joukowski\n{}", rows(points)));
    run(&sandbox, "mesh", "--chord 30cm --model euler");
    assert_standard(&sandbox);
    let exact =
        8.0 * PI * 1.1_f64.hypot(0.05) * (3_f64.to_radians() + 0.05_f64.atan2(1.1)).sin() / chord;
    assert_near(
        at(&solve(&sandbox, "--mach 0.05 --alpha 3", 0), "/lift_coefficient") / exact,
        1.0,
        0.01,
    );
}

#[test]
fn a_swept_wing_has_the_lift_of_its_planform() {
    let sandbox = aerofoil(&naca(0.06));
    run(
        &sandbox,
        "mesh",
        "--chord 0.5m --span 0.75m --taper 0.6 --sweep 35 --model euler --preset coarse",
    );
    run(&sandbox, "check", "");
    // Helmbold's slope, with the sweep of the half chord and Prandtl and Glauert's factor.
    let (aspect, tangent) = (3.75, 35_f64.to_radians().tan() - 0.05 / 0.75);
    let slope =
        TAU * aspect / (2.0 + (aspect * aspect * (0.75 + tangent * tangent) + 4.0_f64).sqrt());
    assert_near(
        at(&solve(&sandbox, "--mach 0.5 --alpha 2", 0), "/lift_coefficient")
            / (slope * 2_f64.to_radians()),
        1.0,
        0.06,
    );
}

#[test]
fn a_cascade_has_the_inflow_that_it_is_given() {
    let sandbox = aerofoil(&naca(0.06));
    for (flags, words) in [
        ("", "--chord"),
        ("--chord 1m --pitch 1m --span 2m", "one body"),
        ("--chord 1m --pitch 1mm", "pitch cannot be"),
        ("--chord 1m --pitch 0.11m --stagger 70", "overlap"),
    ] {
        assert_says(&refused(&sandbox, "mesh", flags, 2), &[words]);
    }
    run(&sandbox, "mesh", "--chord 10cm --pitch 8cm --stagger 30 --model euler --preset coarse");
    let case = Case::open(sandbox.path("case.cgns")).unwrap();
    let shift = case.zones().unwrap()[0]
        .connections()
        .unwrap()
        .iter()
        .find_map(|own| own.periodicity())
        .unwrap()
        .translation;
    assert!((shift[0] - 0.04).hypot(shift[1] - 0.08 * 0.75_f64.sqrt()) < 1e-8, "{shift:?}");
    let solved = solve(&sandbox, "--mach 0.4 --alpha 6", 0);
    assert_near(at(&run(&sandbox, "probe", ""), "/inlet/mach"), 0.4, 1e-3);
    assert!(
        at(&solved, "/force_n/1") > 0.0 && at(&solved, "/loss_coefficient") < 0.005,
        "{solved}"
    );
}

#[test]
fn a_cut_aerofoil_file_is_named_with_its_line() {
    for text in [naca(0.1), format!("Selig\n{}", rows(joukowski([-0.1, 0.0]).0))] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "foil.dat",
            text.lines().take(text.lines().count() * 3 / 4).collect::<Vec<_>>().join("\n"),
        );
        assert_says(&sandbox.fails(&["import", "foil.dat"]), &["foil.dat, line", "cut short"]);
    }
}

#[test]
fn a_cell_that_is_no_number_is_not_passed_over() {
    let lines: Vec<String> =
        joukowski([-0.1, 0.0]).0.iter().map(|[x, y]| format!("{y:.6},{x:.6}")).collect();
    let told = |lines: &[String]| {
        let sandbox = Sandbox::new();
        sandbox.write("foil.csv", format!("y,x\n{}", lines.join("\n")));
        sandbox.run(&["import", "foil.csv"])
    };
    assert_says(&told(&lines).stdout, &["241 points, with a chord of 4.03333\n"]);
    for at in [0, 100] {
        let mut lines = lines.clone();
        lines[at] = "n/a,0.5".into();
        assert_says(&told(&lines).exited(1).stderr, &[&format!("line {}", at + 2)]);
    }
}

#[test]
fn rotor_37_has_no_angle_under_30_degrees() {
    let Some(data) = data() else { return };
    let meshed = run(&imported_from(&data.join("rotor37/legacy")), "mesh", "");
    assert!(
        meshed["blocks"]
            .as_array()
            .unwrap()
            .iter()
            .all(|own| at(own, "/smallest_angle_deg") > 30.0),
        "{meshed}"
    );
}
