//! Radial inlets, exits in several blocks, and boundaries that reflect no waves.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use mda_cgns::grid::Axis;

use crate::cases::{assert_near, assert_says, block, imported, tamper};
use crate::flow::{assert_agree, solve};
use crate::passages::{bladed, case, passage, refused, run, sector};
use crate::setup::at;
use crate::util::{Sandbox, data};

/// The pressure coefficients on the blades of a cascade whose inlet and exit lie so far from it.
fn loading(room: f64, settings: &str) -> Vec<f64> {
    let sandbox = case(&[passage([-room, 1.0 + room], 24)], "");
    run(&sandbox, "set", &format!("{} 1:imax=exit model=euler {settings}", bladed(-room)));
    run(&sandbox, "connect", "--translate 0,0.8,0");
    solve(&sandbox, "--cycles 1500", 0);
    let walls = run(&sandbox, "probe", "--walls");
    walls["walls"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|wall| wall["cp"].as_array().unwrap())
        .map(|cp| cp.as_f64().unwrap())
        .collect()
}

#[test]
fn close_boundaries_that_do_not_reflect_give_the_loading_of_far_ones() {
    let far = loading(1.0, "PEXIT=0.88");
    let [reflected, passed] = ["no", "yes"].map(|choice| {
        let near = loading(0.1, &format!("PEXIT=0.88 non_reflecting={choice}"));
        (near.iter().zip(&far).map(|(near, far)| (near - far).powi(2)).sum::<f64>()
            / far.len() as f64)
            .sqrt()
    });
    println!("errors in Cp {reflected} and {passed}");
    assert!(passed < 0.3 * reflected, "{passed} against {reflected}");
}

#[test]
fn a_stage_without_reflections_keeps_its_mass_flow_through_the_mixing_plane() {
    let sandbox = imported("stage");
    let plain = solve(&sandbox, "--from cold --cycles 2000", 0);
    let passed = solve(&sandbox, "--set non_reflecting=yes --cycles 2000", 0);
    assert_near(
        at(&passed, "/mixing_plane_mass_flows_kg_s/0")
            / at(&passed, "/mixing_plane_mass_flows_kg_s/1"),
        1.0,
        1e-5,
    );
    assert_agree(&passed, &plain, "mass_flow_kg_s", 5e-3);
    run(&sandbox, "export", "--format adpac -o out");
    assert_says(
        &String::from_utf8(sandbox.read("out/stage.boundata")).unwrap(),
        &["INLETX", "EXITX"],
    );
}

#[test]
fn a_duct_without_a_pitch_cannot_be_non_reflecting() {
    let sandbox = case(&[passage([-0.2, 1.2], 8)], "");
    run(&sandbox, "set", "1:imin=inlet 1:imax=EXITX 1:jmin=slip 1:jmax=slip");
    assert_says(&refused(&sandbox, "solve flow", "", 1), &["EXITX", "non_reflecting=no"]);
}

/// The gap between two discs, entered at a radius of 1 m and left at 0.8 m.
fn radial_inflow() -> Sandbox {
    let point = |[i, j, k]: [f64; 3]| {
        let (radius, angle) = (1.0 - 0.2 * i / 16.0, TAU / 72.0 * k / 2.0);
        [0.05 * j / 4.0, radius * angle.sin(), radius * angle.cos()]
    };
    let record = "INLETR 1 1 I I P P J K 1 1 1 5 1 3 1 5 1 3\nNDATA\n3\nAXIAL PTOT TTOT BETAX BETAT\n0 1 1.0 0 60\n0.025 1 1.1 0 60\n0.05 1 1.2 0 60\n";
    let sandbox = case(&[block([17, 5, 3], point)], record);
    run(&sandbox, "set", "DIAM=1m 1:imax=exit PEXIT=0.9 1:jmin=slip 1:jmax=slip");
    run(&sandbox, "connect", "--blades 72");
    sandbox
}

#[test]
fn a_radial_inlet_has_its_angle_from_the_radius_and_its_table_along_the_axis() {
    let sandbox = radial_inflow();
    for (settings, swirl) in [("", 60.0), ("--set BETAT=-40 --set PTOT=1.02", -40.0)] {
        solve(&sandbox, settings, 0);
        let [front, back] =
            ["1..2", "4..5"].map(|rows| run(&sandbox, "probe", &format!("--plane 1:i=1,j={rows}")));
        assert_near(at(&front, "/swirl_angle_deg"), swirl, 0.05);
        assert_near(at(&front, "/radial_angle_deg"), -90.0, 0.05);
        assert_near(
            at(&back, "/total_temperature_k") / at(&front, "/total_temperature_k"),
            1.175 / 1.025,
            1e-3,
        );
    }
    run(&sandbox, "export", "--format adpac -o out");
    assert_says(&String::from_utf8(sandbox.read("out/case.boundata")).unwrap(), &["INLETR", "-40"]);
}

#[test]
fn a_type_that_an_earlier_release_marked_as_not_solved_is_solved() {
    let sandbox = radial_inflow();
    tamper(&sandbox, |root| {
        let inlet = root.get_mut("Flow/Block0001/ZoneBC/INLETR_0001").unwrap();
        inlet
            .get_mut("BCDataSet/DirichletData")
            .unwrap()
            .children
            .retain(|own| !own.name.starts_with("Velocity"));
        inlet.put(
            mda_cgns::tree::Node::new("NotSolved", "Descriptor_t")
                .with_text("the boundary type INLETR"),
        );
    });
    assert_agree(&solve(&sandbox, "", 0), &solve(&radial_inflow(), "", 0), "mass_flow_kg_s", 1e-9);
}

#[test]
fn a_patched_exit_carries_on_the_equilibrium_of_its_neighbour() {
    let ring =
        |rows: usize, radii: [f64; 2]| sector([9, rows + 1, 3], [[0.0, 0.3], radii], TAU / 72.0);
    let exit = |rows: usize| {
        format!("EXITT 1 1 I I M M L L 9 9 1 {0} 1 3 1 {0} 1 3\nPEXIT\n0.85\n", rows + 1)
    };
    let solved = |sandbox: Sandbox| {
        run(&sandbox, "connect", "--blades 72");
        run(
            &sandbox,
            "set",
            "DIAM=1m *:imin=inlet inlet_swirl=40 *:jmin=slip *:jmax=slip FCONVRG=-9",
        );
        [solve(&sandbox, "", 0), solve(&sandbox, "--set PEXIT=0.8", 0)]
    };
    let patched = "EXITP 2 1 I I M M L H 9 9 1 5 1 3 5 5 1 3\n".to_owned() + &exit(4);
    let split = solved(case(&[ring(4, [0.5, 0.65]), ring(4, [0.65, 0.8])], &patched));
    for (split, whole) in split.iter().zip(solved(case(&[ring(8, [0.5, 0.8])], &exit(8)))) {
        assert_agree(split, &whole, "mass_flow_kg_s", 1e-5);
    }
}

#[test]
fn a_total_that_nobody_gave_is_still_marked_after_the_other_is_set() {
    let sandbox = case(&[passage([-0.2, 1.2], 8)], "");
    run(&sandbox, "set", "1:imin=inlet 1:imax=exit 1:jmin=slip 1:jmax=slip");
    tamper(&sandbox, |root| {
        root.get_mut("Flow").unwrap().children.retain(|own| own.name != "ReferenceState");
        let list = root.get_mut("Flow/Block0001/ZoneBC").unwrap();
        list.children[0].children.retain(|own| own.label != "BCDataSet_t");
    });
    let solved = solve(&sandbox, "--set inlet_total_pressure=110kPa --cycles 1", 3);
    let assumed = solved["conditions"]["assumed"].to_string();
    assert!(
        assumed.contains("inlet: total temperature") && !assumed.contains("inlet: total pressure"),
        "{assumed}"
    );
}

/// Each type that stands on one face is tried, with its record from the public data.
#[test]
fn the_docs_say_of_every_type_whether_it_is_solved() {
    let Some(data) = data() else { return };
    let page = include_str!("../../docs/boundaries.md");
    let rows = page.lines().filter_map(|line| line.strip_prefix("| ")?.split_once(" | "));
    let rows = rows.filter(|row| row.1.starts_with("Solved") || row.1.starts_with("Refused"));
    let types: BTreeMap<&str, bool> = rows
        .flat_map(|(names, rest)| {
            names.split(", ").map(move |name| (name, rest.starts_with("Solved")))
        })
        .collect();
    assert_eq!(types.len(), 46);
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(data.join("adpac-bcs/all-bcs.boundata")).unwrap();
    for record in mda_cgns::formats::boundata::read(&text, &mut vec![]).unwrap() {
        let is_join = !record.tables[1].is_empty()
            || ["PATCH", "PINT", "BCINT1"].contains(&record.kind.name());
        let (name, mut record) = (record.kind.name(), record);
        if is_join || ["EXITP", "EXT2DP", "KILL", "KIL2D"].contains(&name) {
            assert_eq!(types[name], !name.starts_with("BCPR"), "{name}");
            continue;
        }
        let side = &mut record.sides[0];
        (side.block, side.face, side.plus, side.plane, side.m, side.n) =
            (1, Axis::I, true, 1, [1, 3], [1, 3]);
        record.sides[1] = record.sides[0];
        sandbox.write(
            "in/a.xyz",
            crate::cases::text(&[sector([3; 3], [[0.0, 1.0], [1.0, 2.0]], 0.1)], ""),
        );
        sandbox.write("in/a.boundata", mda_cgns::formats::boundata::write(&[record]));
        sandbox.ok(&["import", "in", "-o", "case.cgns", "--force"]);
        let told = refused(&sandbox, "solve flow", "", 1);
        assert_eq!(types[name], !told.contains("the boundary type"), "{name}: {told}");
    }
}
