//! Blades from the files of design tools, and out to CAD.

use std::path::Path;

use serde_json::Value;

use crate::cases::*;
use crate::machines::{Axial, Cylindrical, Machine, cartesian, curve, radial, stage};
use crate::passages::{refused, run};
use crate::setup::at;
use crate::util::{Output, Sandbox, data, python};

fn shape(sandbox: &Sandbox) -> Vec<f64> {
    let root = root(sandbox);
    let walls = ["Hub", "Casing"]
        .map(|wall| numbers(&root, &format!("Blade/HotConditions/{wall}/CoordinateR")));
    ["X", "Y", "Z"]
        .iter()
        .flat_map(|axis| numbers(&root, &format!("Blade/Hot/GridCoordinates/Coordinate{axis}")))
        .chain(walls.concat())
        .collect()
}

/// Sections and walls in files whose rows are written so.
fn tables(machine: &Machine, heading: &str, row: impl Fn(usize, Cylindrical) -> String) -> Sandbox {
    let sandbox = Sandbox::new();
    let text = |curves: &[Vec<Cylindrical>], gap: &str| {
        let rows = curves.iter().enumerate().map(|(number, own)| {
            own.iter().map(|&point| row(number, point) + "\n").collect::<String>()
        });
        format!("{heading}{}", rows.collect::<Vec<_>>().join(gap))
    };
    sandbox.write(
        "in/blade.csv",
        text(&machine.blades[0], if heading.contains("section") { "" } else { "\n" }),
    );
    sandbox.write("in/hub.csv", text(&machine.walls[..1], ""));
    sandbox.write("in/casing.csv", text(&machine.walls[1..], ""));
    sandbox
}

fn geom_turbo(machine: &Machine) -> String {
    let wall = |name: &str, points: &[Cylindrical]| {
        let rows: String = points.iter().map(|[z, r, _]| format!("{z} {r}\n")).collect();
        format!(
            "NI_BEGIN basic_curve\nNAME {name}_1\nNI_BEGIN zrcurve\nZR\n+{}\n{rows}NI_END zrcurve\nNI_END basic_curve\n\
             NI_BEGIN channel_curve {name}\nVERTEX CURVE_P {name}_1 0\nVERTEX CURVE_P {name}_1 1\nNI_END channel_curve\n",
            points.len()
        )
    };
    let side = |name: &str, part: std::ops::Range<usize>| {
        let sections = machine.blades[0]
            .iter()
            .map(|own| format!("# a section\nxyz\n{}\n{}", part.len(), curve(&own[part.clone()])));
        format!("{name}\nSECTIONAL\n5\n{}", sections.collect::<String>())
    };
    format!(
        "GEOMETRY TURBO\nUNITS Millimeters\nNI_BEGIN CHANNEL\n{}{}NI_END CHANNEL\nNI_BEGIN nirow\nNAME Fan\nPERIODICITY 24\nROTATION_SPEED -9000\n\
         NI_BEGIN NIBlade\nNI_BEGIN NITipGap\nWIDTH_AT_LEADING_EDGE 0.5\nNI_END NITipGap\n{}{}NI_END NIBlade\nNI_END nirow\n",
        wall("hub", &machine.walls[0]),
        wall("shroud", &machine.walls[1]),
        side("suction", 0..61),
        side("pressure", 60..121)
    )
}

#[test]
fn every_format_axis_and_unit_gives_the_same_blade() {
    let machine = Axial::default().machine();
    let first = machine.imported();
    assert_restores(&first, &first.path("in"));
    assert_standard(&first);
    let expected = shape(&first);
    assert_near(expected[0] * 25.4, machine.blades[0][0][0][0], 1e-6);
    let numeca = Sandbox::new();
    numeca.write("in/fan.geomTurbo", geom_turbo(&machine));
    let in_order = |order: [usize; 3], signs: [f64; 3], size: f64| {
        move |_, point| {
            [0, 1, 2]
                .map(|d| format!("{:.10}", signs[d] * cartesian(point)[order[d]] / size))
                .join("  ")
        }
    };
    for (sandbox, flags) in [
        (&numeca, ""),
        (&tables(&machine, "", in_order([2, 0, 1], [1.0; 3], 25.4)), "--axis x --length-unit in"),
        (
            &tables(&machine, "x y z\n", in_order([1, 2, 0], [1.0; 3], 1e3)),
            "--axis y --length-unit m",
        ),
        (
            &tables(&machine, "", in_order([0, 1, 2], [-1.0, 1.0, -1.0], 1.0)),
            "--axis z --length-unit mm",
        ),
        (
            &tables(&machine, "section,r_cm,theta_deg,z_cm\n", |number, [z, r, theta]| {
                format!("{number},{},{},{}", r / 10.0, theta.to_degrees(), z / 10.0)
            }),
            "",
        ),
        (
            &tables(&machine, "", |_, [z, r, theta]| {
                format!("{theta:.12};{z:.9};{r:.9}").replace('.', ",")
            }),
            "--columns theta_rad,z,r --length-unit mm",
        ),
    ] {
        import(sandbox, &flags.split_whitespace().collect::<Vec<_>>());
        let found = shape(sandbox);
        assert!(
            found.len() == expected.len()
                && found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-7),
            "{flags}"
        );
    }
    let told = run(&numeca, "info", "");
    assert_eq!([at(&told, "/blade/speed_rpm"), at(&told, "/blade/blades")], [9000.0, 24.0]);
    assert_near(at(&told, "/blade/tip_gap_m"), 5e-4, 1e-12);
}

#[test]
fn slips_in_the_files_are_named_with_their_place() {
    let machine = Axial::default().machine();
    let edited = |name: &str, edit: &dyn Fn(String) -> String| {
        let sandbox = Sandbox::new();
        machine.write(&sandbox, "rotor");
        sandbox.write(
            format!("in/{name}"),
            edit(String::from_utf8(sandbox.read(format!("in/{name}"))).unwrap()),
        );
        sandbox
    };
    let [crossed, overlapping, numeca] = [(); 3].map(|()| Sandbox::new());
    let mut tilted = machine.clone();
    tilted.blades[0][2].iter_mut().for_each(|point| point[1] += 1.5 * point[0]);
    tilted.write(&crossed, "rotor");
    machine.write(&overlapping, "rotor");
    Axial { middle: 20.0, ..Axial::default() }.machine().write(&overlapping, "stator");
    numeca.write("in/fan.geomTurbo", &geom_turbo(&machine)[..9000]);
    let bare = || tables(&machine, "", |_, point| curve(&[point]).trim().into());
    for (sandbox, flags, words) in [
        (edited("rotor.inf", &|text| text.replace("MM", "FURLONG")), "", "rotor.inf, line 4"),
        (edited("rotor.inf", &|text| text.replace("MM", "M")), "", "150 m from the axis"),
        (
            edited("rotor.inf", &|text| text),
            "--length-unit cm",
            "rotor.inf, line 4: the file states another unit",
        ),
        (
            edited("rotor.inf", &|text| text.replace("HUB.", "nave.")),
            "",
            "line 5: the file \"nave.curve\"",
        ),
        (edited("hub.curve", &|_| "10 0 -6\n10 0 10\n".into()), "", "rotor.curve: the blade at"),
        (
            edited("rotor.curve", &|text| text.lines().take(560).collect::<Vec<_>>().join("\n")),
            "",
            "rotor.curve, line 491: section 5",
        ),
        (crossed, "", "cross at"),
        (overlapping, "", "stator.curve: the rows overlap"),
        (numeca, "", "fan.geomTurbo, line"),
        (bare(), "--axis z", "give --length-unit"),
        (bare(), "--length-unit mm", "give --axis"),
    ] {
        let output = sandbox.run(
            &[vec!["import", "in", "-o", "case.cgns"], flags.split_whitespace().collect()].concat(),
        );
        assert!(output.code != 0 && !sandbox.path("case.cgns").exists(), "{words}");
        assert_says(&output.stderr, &[words]);
    }
}

#[test]
fn each_row_is_worked_on_by_its_number_or_name() {
    let sandbox = stage();
    assert_says(&refused(&sandbox, "set", "rpm=9000", 2), &["1.rpm"]);
    assert_says(&refused(&sandbox, "solve structure", "--row 3", 2), &["1 (rotor), 2 (guide)"]);
    run(&sandbox, "set", "rotor.rpm=9000 guide.EX=200GPa");
    let [rotor, guide] = ["1", "guide"]
        .map(|row| run(&sandbox, "solve structure", &format!("--row {row} --elements 6,1,6")));
    assert_eq!([at(&rotor, "/speed_rpm"), at(&guide, "/speed_rpm")], [9000.0, 0.0]);
    assert_near(at(&guide, "/mass_kg") / at(&rotor, "/mass_kg"), 0.64, 0.01);
    let root = root(&sandbox);
    assert_eq!(numbers(&root, "Blade2/Hot/Row/BladeCount"), [31.0]);
    assert!(
        numbers(&root, "Structure2/Material/YoungsModulus/Value")[0]
            > 1.7 * numbers(&root, "Structure/Material/YoungsModulus/Value")[0]
    );
    assert_standard(&sandbox);
    run(&sandbox, "check", "");
    run(&sandbox, "export", "--format blade --row 2 -o out");
    sandbox.ok(&["import", "out", "-o", "again.cgns"]);
    assert_eq!(sandbox.json(&["info", "again.cgns"])["blade"]["blades"], 31);
}

/// What OpenCASCADE finds in a STEP file, and how far some points in millimetres lie from its faces.
fn measured(sandbox: &Sandbox, file: &str, points: &[[f64; 3]]) -> Option<Value> {
    sandbox.write("points.json", serde_json::to_string(points).unwrap());
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/python/measure_step.py");
    let output = Output::of(
        python("gmsh")?.arg(script).arg(sandbox.path(file)).arg(sandbox.path("points.json")),
    )
    .exited(0);
    Some(serde_json::from_str(output.stdout.lines().last().unwrap()).unwrap())
}

#[test]
fn opencascade_finds_one_solid_on_the_sections_and_it_comes_back() {
    for (machine, chord) in [
        (Axial { base: 0.0, ..Axial::default() }.machine(), 40.0),
        (radial(12, [58.0, 30.0], 10.0, None, 1.0), 90.0),
    ] {
        let sandbox = machine.imported();
        run(&sandbox, "set", "EX=110GPa DENS=4000kg/m3 PRXY=0.3 rpm=9000 tip_gap=0.3mm");
        let mass = at(&run(&sandbox, "solve structure", "--modes 0"), "/mass_kg");
        run(&sandbox, "hot-to-cold", "--loads none --elements 8,1,6");
        run(&sandbox, "export", "--format step -o out");
        let arrays = ["X", "Y", "Z"].map(|axis| {
            numbers(&root(&sandbox), &format!("Blade/Hot/GridCoordinates/Coordinate{axis}"))
        });
        let section = |arrays: &[Vec<f64>; 3], from: usize, to: usize| {
            (from..to)
                .step_by(3)
                .map(|at| arrays.each_ref().map(|own| 25.4 * own[at]))
                .collect::<Vec<_>>()
        };
        let around = arrays[0].len() / machine.blades[0].len();
        let Some(hot) = measured(&sandbox, "out/hot.step", &section(&arrays, around, 3 * around))
        else {
            return;
        };
        for found in [&hot, &measured(&sandbox, "out/cold.step", &[]).unwrap()] {
            assert_eq!([&found["solids"], &found["faces"], &found["open_edges"]], [1, 6, 0]);
            assert_near(at(found, "/volume") * 4000e-9 / mass, 1.0, 0.005);
        }
        assert!(at(&hot, "/farthest") < 1e-4 * chord, "{hot}");

        let again = imported_from(&sandbox.path("out"));
        assert_eq!(run(&again, "info", "")["blade"]["blades"], machine.count);
        run(&again, "export", "--format step -o out");
        assert!(
            at(
                &measured(&again, "out/hot.step", &section(&arrays, around, 3 * around)).unwrap(),
                "/farthest"
            ) < 2e-4 * chord
        );
    }
}

#[test]
fn a_blade_that_opencascade_lofted_is_imported() {
    let (Some(mut python), sandbox, machine) =
        (python("gmsh"), Sandbox::new(), Axial { base: 0.0, ..Axial::default() }.machine())
    else {
        return;
    };
    machine.write(&sandbox, "rotor");
    let sections: Vec<Vec<[f64; 3]>> = machine.blades[0]
        .iter()
        .map(|own| own.iter().map(|&point| cartesian(point)).collect())
        .collect();
    sandbox.write("sections.json", serde_json::to_string(&sections).unwrap());
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/python/loft_step.py");
    Output::of(
        python.arg(script).arg(sandbox.path("sections.json")).arg(sandbox.path("in/blade.step")),
    )
    .exited(0);
    ["inf", "curve"].iter().for_each(|ending| {
        std::fs::remove_file(sandbox.path(format!("in/rotor.{ending}"))).unwrap()
    });
    import(&sandbox, &["--axis", "z", "--length-unit", "mm", "--set", "blades=24"]);
    let [found, expected] = [sandbox, machine.imported()].map(|own| {
        run(
            &own,
            "solve structure",
            "--set EX=110GPa --set DENS=4000kg/m3 --set PRXY=0.3 --elements 8,1,6 --speeds 1",
        )
    });
    for key in ["/mass_kg", "/frequencies_hz/0", "/frequencies_hz/1"] {
        assert_near(at(&found, key) / at(&expected, key), 1.0, 0.005);
    }
}

#[test]
fn the_stress_clear_of_the_root_converges_and_growth_opens_the_gap() {
    let sandbox = Axial::default().machine().imported();
    run(&sandbox, "set", "EX=110GPa DENS=4400kg/m3 PRXY=0.3 rpm=15000 tip_gap=0.3mm");
    let [usual, fine] = ["15,2,18", "24,3,30"].map(|own| {
        at(
            &run(&sandbox, "solve structure", &format!("--modes 0 --elements {own}")),
            "/peak_stress_clear_of_root_pa",
        )
    });
    assert_near(usual / fine, 1.0, 0.02);
    let cold = run(
        &sandbox,
        "hot-to-cold",
        "--loads none --elements 6,1,6 --disc-growth 0.25mm --casing-growth 0.1mm",
    );
    assert_near(at(&cold, "/assembly_tip_gap_m") - at(&cold, "/tip_gap_m"), 1.5e-4, 1e-12);
    assert_says(
        &refused(&sandbox, "hot-to-cold", "--loads none --disc-growth 0.25m", 2),
        &["cannot grow"],
    );
}

#[test]
fn the_public_machines_are_read_as_they_are_published() {
    let Some(data) = data() else { return };
    for (folder, flags, rows) in [
        ("rotor37_turbogrid", &[][..], &[[36, 0]][..]),
        ("rotor37_geomturbo", &[], &[[36, 0]]),
        ("hannover_stage1", &[], &[[23, 0], [30, 0]]),
        ("hecc", &["--axis", "z", "--length-unit", "cm", "--set", "blades=15"], &[[15, 1]]),
    ] {
        let sandbox = Sandbox::new();
        sandbox.copy(data.join("blades").join(folder), "in");
        import(&sandbox, flags);
        let told = run(&sandbox, "info", "");
        let found: Vec<_> = told["blade"]["rows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| ["blades", "splitters"].map(|key| own[key].as_i64().unwrap()))
            .collect();
        assert_eq!(found, rows);
        assert_restores(&sandbox, &sandbox.path("in"));
    }
}
