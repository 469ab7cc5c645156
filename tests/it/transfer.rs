//! `map`, and the import of other programs' structural files.

pub mod blade;

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation3;
use serde_json::Value;

use self::blade::{COARSE_H, Model, Point, Sides, about_x, ccx, meshed, open, vectors};
use crate::util::{Output, Sandbox, cgnscheck, data, fixture, have, python};

const WALL: &str = "Blade/Wall/GridCoordinates/Coordinate";
const MODE: &str = "*FREQUENCY\n2\n*NODE FILE\nU\n*NODE PRINT, NSET=NALL\nU";

/// A turn and a shift that follow from a seed.
fn at_random(seed: u32) -> (Rotation3<f64>, Point) {
    let number = |n: u32| (f64::from(seed * 7 + n).sin() * 43758.5453).fract();
    (
        Rotation3::from_euler_angles(PI * number(1), PI * number(2), PI * number(3)),
        Point::new(number(4), number(5), number(6)) * 30.0,
    )
}

fn model(sandbox: &Sandbox, [chord, span]: [usize; 2], kind: &'static str) -> Model {
    let sides = Sides::of(&open(sandbox), None);
    Model::new(&sides, &sides.even(0, chord), &sides.even(1, span), kind)
}

fn triple(value: &Value) -> Point {
    Point::from_fn(|d, _| value[d].as_f64().unwrap())
}

/// The reference is CalculiX's own mode on a mesh whose corners are points of the flow's wall.
fn modes_of_other_meshes_are_aligned_and_mapped(sandbox: &Sandbox) {
    let sides = Sides::of(&open(sandbox), None);
    let [chord, span] = [(0, 24), (1, 24)].map(|(direction, count)| {
        let mut whole: Vec<f64> =
            sides.even(direction, count).iter().map(|index| index.round()).collect();
        whole.dedup();
        whole
    });
    let reference = Model::new(&sides, &chord, &span, "C3D20");
    let rows = ccx(sandbox, "reference", &reference.deck(MODE), "displacements");
    for (seed, size, kind, unit) in
        [(1, [19, 17], "C3D20", 25.4), (2, [27, 25], "C3D10", 0.0254), (3, [22, 21], "C3D15", 1.0)]
    {
        let (turn, shift) = at_random(seed);
        ccx(
            sandbox,
            kind,
            &model(sandbox, size, kind).moved(|p| (turn * p + shift) * unit).deck(MODE),
            "",
        );
        let mapped = sandbox.json(&["map", "case.cgns", "--file", &format!("{kind}.frd")]);
        assert!(
            mapped["aligned"] == true && mapped["modes"][1]["frequency_hz"].as_f64() > Some(0.0),
            "{mapped}"
        );
        assert!((mapped["length_unit_m"].as_f64().unwrap() * unit / 0.0254 - 1.0).abs() < 1e-9);

        let case = open(sandbox);
        let (wall, mode) = (vectors(&case, WALL), vectors(&case, "Blade/Wall/Results/Mode0001"));
        let pair = |(node, row): (&Point, &Vec<f64>)| {
            let at = wall.iter().position(|point| (point - node).norm() < 1e-9)?;
            Some((mode[at], Point::from_column_slice(&row[1..])))
        };
        let pairs: Vec<(Point, Point)> =
            reference.nodes.iter().zip(&rows).filter_map(pair).collect();
        assert!(pairs.len() >= 2 * chord.len() * span.len());
        let (found, peak) = *pairs.iter().max_by(|a, b| a.1.norm().total_cmp(&b.1.norm())).unwrap();
        let scale = peak.norm_squared() / found.dot(&peak);
        let error =
            pairs.iter().map(|(found, exact)| (found * scale - exact).norm()).fold(0.0, f64::max)
                / peak.norm();
        eprintln!("{kind}: {:.3}% of the peak, {} m off", 100.0 * error, mapped["rms_distance_m"]);
        assert!(error < 0.01, "{kind}: {error}");
    }
}

#[test]
fn a_mode_that_is_turned_and_shifted_maps_within_a_percent() {
    let folders = [Some(fixture("blade")), data().map(|data| data.join("rotor37/legacy"))];
    for folder in folders.into_iter().flatten().filter(|_| have("ccx")) {
        modes_of_other_meshes_are_aligned_and_mapped(&meshed(folder, COARSE_H));
    }
}

#[test]
fn a_rigid_motion_maps_exactly_from_every_kind_of_element() {
    let sandbox = meshed(fixture("blade"), COARSE_H);
    let motion = |point: Point| {
        Rotation3::new(Point::new(0.2, -0.3, 0.1)) * point - point + Point::new(0.1, 0.2, 0.3)
    };
    for kind in ["C3D8", "C3D20", "C3D4", "C3D10", "C3D6", "C3D15"] {
        let model = model(&sandbox, [9, 7], kind);
        sandbox.write("rigid.inp", model.deck(""));
        sandbox.write("rigid.frd", model.results(&[&motion]));
        let mapped =
            sandbox.json(&["map", "case.cgns", "--file", "rigid.inp", "--file", "rigid.frd"]);
        assert_eq!(mapped["aligned"], false, "{mapped}");
        let case = open(&sandbox);
        let pairs =
            vectors(&case, WALL).into_iter().zip(vectors(&case, "Blade/Wall/Results/Displacement"));
        assert!(
            pairs.map(|(point, step)| (step - motion(point)).norm()).fold(0.0, f64::max) < 1e-10,
            "{kind}"
        );
    }
    cgnscheck(sandbox.path("case.cgns"));
    sandbox.ok(&["check", "case.cgns"]);
    sandbox.ok(&["report", "case.cgns", "-o", "page.html"]);
    // Files of one name and other bytes all come back.
    sandbox.ok(&["export", "case.cgns", "-o", "back"]);
    assert_eq!(sandbox.read("back/structure_6/rigid.frd"), sandbox.read("rigid.frd"));

    let Some(mut python) = python("vtkmodules") else { return };
    python.arg(fixture("../tests/python/vtk_read.py")).arg(sandbox.path("case.cgns"));
    let seen: Value =
        serde_json::from_str(&Output::of(python.arg("Structure")).exited(0).stdout).unwrap();
    let blocks = seen[0]["blocks"].as_array().unwrap();
    assert_eq!(
        blocks.iter().map(|block| block["cells"].as_u64().unwrap()).sum::<u64>(),
        2 * 63 * (1 + 6 + 2)
    );
    assert!(
        blocks.iter().all(|block| block["point"]["Displacement"].as_array().unwrap().len() == 3)
    );
}

#[test]
fn calculix_finds_the_flows_force_at_the_root() {
    let sandbox = meshed(fixture("blade"), COARSE_H);
    let (turn, shift) = at_random(4);
    let model = model(&sandbox, [12, 10], "C3D20").moved(|p| (turn * p + shift) * 0.0254);
    sandbox.write("mesh.inp", model.deck(""));
    let map = ["map", "case.cgns", "--file", "mesh.inp", "--loads", "loads.inp"];
    assert!(sandbox.fails(&map).contains("no flow solution"));
    sandbox.run(&["solve", "flow", "case.cgns", "--level", "2", "--cycles", "20"]).exited(3);
    let mapped = sandbox.json(&map);
    assert!(sandbox.fails(&map).contains("--force"));
    let force = triple(&mapped["flow_force_n"]);
    assert!((triple(&mapped["structure_force_n"]) - force).norm() < 1e-10 * force.norm());

    let text = String::from_utf8(sandbox.read("loads.inp")).unwrap();
    let (mut sum, mut on_root, mut nodes) = (Point::zeros(), Point::zeros(), 0);
    for line in text.lines().filter(|line| !line.starts_with('*')) {
        match line.split(',').map(|word| word.trim().parse().unwrap()).collect::<Vec<f64>>()[..] {
            [id, axis, part] => {
                sum[axis as usize - 1] += part;
                on_root[axis as usize - 1] += part * f64::from(model.root.contains(&(id as usize)));
            }
            [_, kelvin] => nodes += usize::from((250.0..400.0).contains(&kelvin)),
            _ => panic!("{line}"),
        }
    }
    assert!((sum.norm() / force.norm() - 1.0).abs() < 1e-10 && nodes == model.nodes.len());
    assert!((sum - turn * force).norm() < 0.005 * force.norm());
    cgnscheck(sandbox.path("case.cgns"));
    if have("ccx") {
        // CalculiX counts a load on a held node in with the reaction.
        let step = "*STATIC\n*INCLUDE, INPUT=loads.inp\n*NODE PRINT, NSET=ROOT, TOTALS=ONLY\nRF";
        let reaction =
            Point::from_column_slice(&ccx(&sandbox, "loaded", &model.deck(step), "total force")[0]);
        assert!((reaction + sum - on_root).norm() < 1e-5 * sum.norm(), "{reaction} {sum}");

        let step = "*STATIC\n*INCLUDE, INPUT=loads.inp\n*NODE PRINT, NSET=NALL, GLOBAL=YES\nU";
        let plain = ccx(&sandbox, "plain", &model.deck(step), "displacements");
        let local = model
            .deck(step)
            .replace("*BOUNDARY", "*TRANSFORM, NSET=NALL, TYPE=C\n0,0,0,1,2,0\n*BOUNDARY");
        sandbox.write("local.inp", local.split("*STEP").next().unwrap());
        sandbox.ok(&["map", "case.cgns", "--file", "local.inp", "--loads", "loads.inp", "--force"]);
        let found = ccx(&sandbox, "local_run", &local, "displacements");
        let largest = plain
            .iter()
            .map(|row| Point::from_column_slice(&row[row.len() - 3..]).norm())
            .fold(0.0, f64::max);
        for (found, expected) in found.concat().into_iter().zip(plain.concat()) {
            assert!((found - expected).abs() < 1e-4 * largest, "{found} against {expected}");
        }
    }
}

#[test]
fn a_bad_fit_is_refused_and_can_be_mended_by_hand() {
    let sandbox = meshed(fixture("blade"), COARSE_H);
    let before = sandbox.read("case.cgns");
    let attempt = |mover: &dyn Fn(Point) -> Point, flags: &[&str]| {
        sandbox.write("other.inp", model(&sandbox, [12, 10], "C3D8").moved(mover).deck(""));
        sandbox.run(&[&["map", "case.cgns", "--file", "other.inp", "--json"], flags].concat())
    };
    let mirrored = |p: Point| Point::new(p.x, -p.y, p.z);
    let turned = |p: Point| Point::new(p.y, -p.x, p.z - 1.0);
    assert!(attempt(&mirrored, &[]).exited(1).stderr.contains("mirror image"));
    assert!(attempt(&|p| p * 7.0, &[]).exited(1).stderr.contains("--scale"));
    let said = attempt(&|p| p + Point::y() * (p.z * 2.0).sin() * 0.3, &[]).exited(1).stderr;
    assert!(said.contains("does not fit"), "{said}");
    assert!(attempt(&turned, &["--no-align"]).exited(1).stderr.contains("does not fit"));
    assert!(attempt(&|p| p, &["--surface", "root"]).exited(1).stderr.contains("--surface"));
    assert!(attempt(&|p| p, &["--surface", "lid"]).exited(2).stderr.contains("choose among ROOT"));
    attempt(&|p| p, &["--scale", "nan"]).exited(2);
    assert!(sandbox.read("case.cgns") == before);

    let fits = |output: Output| {
        let mapped: Value = serde_json::from_str(&output.exited(0).stdout).unwrap();
        assert!(mapped["rms_distance_m"].as_f64().unwrap() < 0.015 * 0.0254, "{mapped}");
        mapped["aligned"] == true
    };
    assert!(fits(attempt(&mirrored, &["--mirror", "x"])));
    assert!(!fits(attempt(&|p| p * 8.0, &["--scale", "0.125"])));
    assert!(!fits(attempt(&turned, &["--rotate", "0,0,90", "--shift", "0,0,1"])));
    let blades =
        open(&sandbox).root().get("Blade/Hot/Row/BladeCount").unwrap().numbers().unwrap()[0];
    assert!(!fits(attempt(&|p| about_x(3.0 * TAU / blades) * p * 25.4, &[])));
}

#[test]
fn a_legacy_surface_and_its_deflection_are_a_source() {
    let sandbox = meshed(fixture("blade"), COARSE_H);
    let mapped = sandbox.json(&["map", "case.cgns"]);
    assert_eq!((&mapped["source"], &mapped["aligned"]), (&"Surface".into(), &false.into()));
    let case = open(&sandbox);
    let given = vectors(&case, "Structure/Deflection/Displacement")
        .iter()
        .map(Point::norm)
        .fold(0.0, f64::max);
    assert!(
        (mapped["max_displacement_m"].as_f64().unwrap() / 0.0254 / given - 1.0).abs() < 0.03,
        "{mapped} {given}"
    );
    cgnscheck(sandbox.path("case.cgns"));
}

/// A twelfth of a flat ring, whose nodes 7 and 23 lie a pitch apart about +x.
fn sector(tie: &str, output: &str) -> (String, String) {
    let id = |i: usize, j: usize, k: usize| 1 + i + 2 * (j + 4 * k);
    let mut mesh = "*NODE\n".to_owned();
    for n in 0..24 {
        let p = about_x((n / 8) as f64 * PI / 12.0)
            * Point::new(0.1 * (n % 2) as f64, 1.0 + 0.4 * (n / 2 % 4) as f64, 0.0);
        mesh += &format!("{}, {:.12}, {:.12}, {:.12}\n", n + 1, p.x, p.y, p.z);
    }
    mesh += "*ELEMENT, TYPE=C3D8, ELSET=EALL\n";
    for (j, k) in (0..6).map(|n| (n % 3, n / 3)) {
        let ring = |k: usize| {
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(a, b)| id(a, j + b, k).to_string()).join(", ")
        };
        mesh += &format!("{}, {}, {}\n", 1 + j + 3 * k, ring(k), ring(k + 1));
    }
    let deck = format!(
        "*INCLUDE, INPUT=mesh.msh\n*NSET, NSET=FIX\n1, 2, 9, 10, 17, 18\n*SURFACE, NAME=L, TYPE=NODE\n3\n4\n5\n6\n7\n8\n\
         *SURFACE, NAME=R, TYPE=NODE\n19\n20\n21\n22\n23\n24\n*TIE, CYCLIC SYMMETRY, NAME=T\n{tie}\n\
         *CYCLIC SYMMETRY MODEL, N=12, NGRAPH=1, TIE=T\n0, 0, 0, 1, 0, 0\n*BOUNDARY\nFIX, 1, 3\n*MATERIAL, NAME=M\n*ELASTIC\n\
         2e11, 0.3\n*DENSITY\n7800\n*SOLID SECTION, ELSET=EALL, MATERIAL=M\n*STEP\n*FREQUENCY\n2\n\
         *SELECT CYCLIC SYMMETRY MODES, NMIN=2, NMAX=2\n{output}\n*END STEP\n"
    );
    (mesh, deck)
}

#[test]
fn cyclic_modes_are_imported_with_their_sense_and_come_back() {
    for (tie, output) in
        [("L, R", "*NODE FILE\nU"), ("R, L", "*NODE FILE\nPU"), ("L, R", "*NODE OUTPUT\nU")]
    {
        let (sandbox, (mesh, deck)) = (Sandbox::new(), sector(tie, output));
        sandbox.write("mesh.msh", mesh);
        if !have("ccx") {
            return;
        }
        ccx(&sandbox, "ring", &deck, "");
        sandbox.copy(fixture("blade"), "legacy");
        let files = ["mesh.msh", "ring.inp", "ring.frd"];
        files.iter().for_each(|file| sandbox.copy(sandbox.path(file), format!("legacy/fe/{file}")));
        let said = sandbox.ok(&["import", "legacy", "-o", "case.cgns"]);
        assert!(
            said.stdout.contains("Structure/ring: 24 nodes, 6 elements, 1 mode")
                && said.stdout.contains("part of ring.inp"),
            "{said:?}"
        );
        let case = open(&sandbox);
        let [real, imaginary] = ["", "Imaginary"]
            .map(|part| vectors(&case, &format!("Structure/ring/Results/Mode0001{part}")));
        let diameter =
            case.root().get("Structure/ring/Mode0001/NodalDiameter").unwrap().numbers().unwrap()[0];
        let lead = imaginary[22].x.atan2(real[22].x) - imaginary[6].x.atan2(real[6].x);
        assert!(
            diameter.abs() == 2.0 && (lead - diameter * TAU / 12.0).cos() > 1.0 - 1e-8,
            "{lead} {diameter}"
        );
        cgnscheck(sandbox.path("case.cgns"));
        sandbox.ok(&["export", "case.cgns", "-o", "back"]);
        assert!(
            files.iter().all(|file| sandbox.read(format!("back/fe/{file}")) == sandbox.read(file))
        );

        let whole = sandbox.read("ring.frd");
        sandbox.write("legacy/fe/ring.frd", &whole[..whole.len() - 100]);
        assert!(sandbox.fails(&["import", "legacy", "-o", "cut.cgns"]).contains("ring.frd"));
        sandbox.ok(&["import", "legacy", "-o", "cut.cgns", "--archive-unreadable"]);
    }
}
