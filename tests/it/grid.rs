//! `grid`: what follows a changed grid, and what the changed case solves to.

use std::f64::consts::TAU;

use mda_cgns::Case;
use serde_json::Value;

use crate::cases::*;
use crate::flow::{assert_agree, solve};
use crate::passages::{bladed, case, passage, refused, run, sector};
use crate::setup::at;
use crate::util::{Sandbox, cgnscheck, data, fixture};

/// A copy of a sandbox's case, changed by each of these in turn. Each result must be sound.
#[track_caller]
fn changed(from: &Sandbox, changes: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(from.path("case.cgns"), "case.cgns");
    for change in changes {
        let (command, flags) = change.split_once(' ').unwrap_or((change, ""));
        run(&sandbox, &format!("grid {command}"), &format!("{flags} --in-place"));
        cgnscheck(sandbox.path("case.cgns"));
        sandbox.ok(&["check", "case.cgns"]);
    }
    sandbox
}

/// The coordinates, boundaries and connections of each block, and then its solutions.
fn content(sandbox: &Sandbox) -> [Vec<String>; 2] {
    let case = Case::open(sandbox.path("case.cgns")).unwrap();
    let (mut grid, mut flows) = (vec![], vec![]);
    for zone in case.zones().unwrap() {
        grid.push(format!("{} {:?}", zone.name(), zone.coordinates().unwrap()));
        grid.extend(
            zone.boundaries()
                .unwrap()
                .iter()
                .map(|own| format!("{} {} {:?}", own.name(), own.kind(), own.range())),
        );
        grid.extend(zone.connections().unwrap().iter().map(|own| {
            format!(
                "{} {:?} {:?} {:?} {:?}",
                own.donor(),
                own.range(),
                own.donor_range(),
                own.transform(),
                own.periodicity()
            )
        }));
        for own in zone.solutions().unwrap().into_iter().filter(|own| own.level() == [1; 3]) {
            flows.extend(
                own.field_names()
                    .iter()
                    .map(|name| format!("{} {name} {:?}", own.name(), own.field(name).unwrap())),
            );
        }
    }
    grid.sort();
    [grid, flows].map(|lines| {
        lines.iter().map(|line| line.replace("-0.0,", "0.0,").replace("-0.0]", "0.0]")).collect()
    })
}

#[test]
fn a_split_and_a_refinement_are_undone_bit_for_bit() {
    let public = data().into_iter().flat_map(|own| {
        ["cfl3d/n4412/N4412_soln.cgns", "cgns/sqnz_s.hdf.cgns"].map(|name| own.join(name))
    });
    for source in [fixture("stage"), fixture("channel")].into_iter().chain(public) {
        let sandbox = imported_from(&source);
        let blocks = at(&run(&sandbox, "info", ""), "/blocks");
        let split = format!("split --blocks {}", 2.0 * blocks + 1.0);
        for changes in [&[&split, "merge"][..], &["refine --factor 3", "coarsen --factor 3"]] {
            let back = changed(&sandbox, changes);
            assert!(content(&back) == content(&sandbox), "{source:?} after {changes:?}");
        }
    }
}

#[test]
fn the_input_and_its_files_are_kept() {
    let sandbox = imported("stage");
    let before = sandbox.read("case.cgns");
    assert_eq!(run(&sandbox, "grid coarsen", "")["path"], "case_coarse.cgns");
    assert_says(&refused(&sandbox, "grid coarsen", "", 1), &["exists", "--force"]);
    assert_says(
        &refused(&sandbox, "grid coarsen", "-o case.cgns --force", 2),
        &["would replace an input"],
    );
    assert_eq!(sandbox.read("case.cgns"), before);
    assert_restores(&changed(&sandbox, &["transform --mirror x", "coarsen"]), &fixture("stage"));
}

#[test]
fn slips_are_refused_by_name() {
    let sandbox = imported("stage");
    for (command, flags, code, words) in [
        ("coarsen", "--factor 3", 1, "ends on a grid line that the coarser grid lacks"),
        ("refine", "--factor 1", 2, "factor cannot be 1"),
        ("split", "--at 1:i=17", 2, "not a whole plane inside"),
        ("split", "--blocks 2", 2, "3 blocks cannot be cut into 2"),
        ("transform", "--scale -1", 2, "positive scale"),
        ("transform", "--copies 25", 2, "from 1 to 24"),
        ("transform", "--shift 1kg,0,0", 2, "expected a length"),
        ("transform", "", 2, "no change is given"),
        ("extract", "--block 4", 2, "no structured block \"4\""),
        ("extract", "--step 99", 2, "no step 99"),
    ] {
        assert_says(&refused(&sandbox, &format!("grid {command}"), flags, code), &[words]);
    }
    assert_eq!(sandbox.files(), ["case.cgns"]);
    assert_says(&refused(&changed(&sandbox, &["merge"]), "grid merge", "", 1), &["no two blocks"]);
}

const FIGURES: [&str; 4] =
    ["/mass_flow_kg_s", "/pressure_ratio", "/exit/relative_mach", "/exit/swirl_angle_deg"];

#[test]
fn solutions_read_the_same_on_a_moved_split_or_copied_grid() {
    let sandbox = imported("stage");
    let expected = run(&sandbox, "probe", "");
    for changes in [
        &["transform --mirror y --turn z=30 --turn y=50 --shift 1in,2,3"][..],
        &["transform --turn y=180", "split --max-cells 100"],
        &["transform --turn z=90 --shift 0,0,9", "transform --axis-on-x"],
        &["transform --copies 3,4"],
        &["transform --copies all"],
    ] {
        let found = run(&changed(&sandbox, changes), "probe", "");
        crate::setup::assert_same(&found, &expected, &FIGURES, 2e-5, &format!("{changes:?}"));
    }
    let larger = run(&changed(&sandbox, &["transform --scale 2"]), "probe", "");
    assert_near(at(&larger, "/mass_flow_kg_s") / at(&expected, "/mass_flow_kg_s"), 4.0, 1e-4);
}

/// A turning annulus with a swirling inflow, a still casing and an exit in radial equilibrium.
fn annulus(from: f64) -> Sandbox {
    let sandbox = case(&[sector([9, 9, 5], [[from, from + 0.2], [0.2, 0.3]], TAU / 24.0)], "");
    run(&sandbox, "connect", "--blades 24");
    let walls = "1:jmin=wall 1:jmax=wall rpm=3000 1:jmax.RPMWALL=0";
    run(
        &sandbox,
        "set",
        &format!(
            "DIAM=1m blades=24 1:imin=inlet inlet_swirl=20 1:imax=EXITT PEXIT=0.92 model=laminar viscosity=0.05Pa*s {walls}"
        ),
    );
    sandbox
}

fn settled(sandbox: &Sandbox) -> Value {
    solve(sandbox, "--from cold --set FCONVRG=-11 --cycles 4000", 0)
}

#[test]
fn a_split_turned_mirrored_or_copied_case_solves_to_the_same_answer() {
    let sandbox = annulus(0.0);
    let expected = settled(&sandbox);
    for change in [
        "split --blocks 4",
        "transform --mirror z --turn z=70 --turn x=20 --shift 1,2,3",
        "transform --turn y=180",
        "transform --copies 2",
    ] {
        let found = settled(&changed(&sandbox, &[change]));
        for key in ["mass_flow_kg_s", "pressure_ratio", "power_w"] {
            assert_agree(&found, &expected, key, 1e-4);
        }
    }
}

#[test]
fn a_turned_cascade_keeps_its_inflow_angle_and_its_wall_values() {
    let sandbox = case(&[passage([-0.6, 1.6], 16)], "");
    run(
        &sandbox,
        "set",
        &format!("{} 1:imax=exit PEXIT=0.9 model=laminar viscosity=0.05Pa*s", bladed(-0.6)),
    );
    run(&sandbox, "connect", "--translate 0,0.8,0");
    let expected = settled(&sandbox);
    assert_agree(
        &settled(&changed(&sandbox, &["transform --turn z=35"])),
        &expected,
        "mass_flow_kg_s",
        1e-5,
    );
    let copied = settled(&changed(&sandbox, &["transform --copies 2"]));
    assert_near(at(&copied, "/mass_flow_kg_s") / at(&expected, "/mass_flow_kg_s"), 2.0, 1e-4);
    let walls = |sandbox: &Sandbox| sandbox.ok(&["probe", "case.cgns", "--walls"]).stdout;
    assert_eq!(
        walls(&changed(&sandbox, &["split --at 1:i=21 --at 1:j=9", "merge"])),
        walls(&sandbox)
    );
    let surfaces = root(&changed(&sandbox, &["extract --walls"]));
    let on_wall = |root, path: &str| {
        numbers(root, &format!("Flow/Block0001/Solution0001/{path}CoefPressure"))
    };
    let whole = root(&sandbox);
    let first = &node(&whole, "Flow/Block0001/Solution0001/Walls").children[0].name;
    assert_eq!(on_wall(&surfaces, ""), on_wall(&whole, &format!("Walls/{first}/")));
}

#[test]
fn two_cases_in_other_units_become_one_machine() {
    let (rotor, stator) = (annulus(0.0), annulus(0.2));
    run(&stator, "set", "rpm=0 PREF=1800");
    let in_inches = changed(&stator, &[&format!("transform --scale {}", 1.0 / 0.0254)]);
    run(&in_inches, "set", "DIAM=1in");
    let merged = changed(&rotor, &[&format!("merge {}", in_inches.path("case.cgns").display())]);
    let info = run(&merged, "info", "");
    assert_eq!((at(&info, "/interfaces"), at(&info, "/bases/0/zones/1/row")), (2.0, 2.0));
    let solved = solve(&merged, "--cycles 3000", 0);
    assert_near(at(&solved, "/exit_mass_flow_kg_s") / at(&solved, "/mass_flow_kg_s"), 1.0, 1e-3);
    let exit = at(&run(&merged, "probe", ""), "/exit/static_pressure_pa");
    assert_near(exit / (0.92 * 1800.0 * 47.880259), 1.0, 0.02);
    let apart = run(&rotor, "grid merge", annulus(0.5).path("case.cgns").to_str().unwrap());
    assert_says(apart["warnings"][0].as_str().unwrap(), &["not joined", "--shift"]);
}

#[test]
fn a_refined_cylinder_is_rounder_than_straight_lines_make_it() {
    let sandbox = case(&[sector([3, 3, 9], [[0.0, 1.0], [1.0, 2.0]], 2.0)], "");
    let error = |flags: &str| {
        run(&sandbox, "grid refine", &format!("-o fine.cgns --force {flags}"));
        let points = Case::open(sandbox.path("fine.cgns")).unwrap().zones().unwrap()[0]
            .coordinates()
            .unwrap();
        let [_, y, z] = points.views();
        (0..17).map(|k| (y[[2, 0, k]].hypot(z[[2, 0, k]]) - 1.0).abs()).fold(0.0, f64::max)
    };
    assert_near(error("--linear"), 1.0 - 0.125f64.cos(), 1e-12);
    assert!(error("") < 0.02 * error("--linear"));
}

#[test]
fn a_refined_blade_wall_lies_on_the_blade() {
    let sandbox = imported("fan");
    run(&sandbox, "mesh", "--size 81,17,17");
    // The points that coarsening drops are on the blade, so they show where refining must put its own.
    let wall = |sandbox: &Sandbox| {
        let case = Case::open(sandbox.path("case.cgns")).unwrap();
        let zone = case.zones().unwrap()[0];
        let range = zone
            .boundaries()
            .unwrap()
            .iter()
            .find(|own| own.family() == Some("Blade"))
            .unwrap()
            .range()
            .unwrap();
        let points = zone.coordinates().unwrap();
        (range.start[0]..=range.end[0])
            .map(|i| points.get([i, range.end[1] / 2, range.start[2]]).unwrap())
            .collect::<Vec<_>>()
    };
    let coarse = changed(&sandbox, &["coarsen --along i"]);
    let (exact, fitted) = (wall(&sandbox), changed(&coarse, &["refine --along i --factor 16"]));
    tamper(&coarse, |root| root.children.retain(|base| base.name != "Blade"));
    let miss = |line: Vec<[f64; 3]>| {
        let to_segment = |p: &[f64; 3], a: &[f64; 3], b: &[f64; 3]| {
            let dot = |u: &[f64; 3], v: &[f64; 3]| {
                (0..3).map(|d| (u[d] - a[d]) * (v[d] - a[d])).sum::<f64>()
            };
            let share = (dot(p, b) / dot(b, b)).clamp(0.0, 1.0);
            (0..3).map(|d| (a[d] + share * (b[d] - a[d]) - p[d]).powi(2)).sum::<f64>().sqrt()
        };
        exact
            .iter()
            .map(|p| {
                line.windows(2).map(|own| to_segment(p, &own[0], &own[1])).fold(f64::MAX, f64::min)
            })
            .sum::<f64>()
    };
    let (on_blade, smooth) =
        (miss(wall(&fitted)), miss(wall(&changed(&coarse, &["refine --along i --factor 16"]))));
    // The nearest point of a leaning blade lies beside the old grid line, so some distance remains.
    assert!(on_blade < 0.5 * smooth, "{on_blade} against {smooth}");
}

#[test]
fn blocks_planes_and_steps_are_extracted() {
    let sandbox = imported("channel");
    let (whole, step) = (root(&sandbox), changed(&sandbox, &["extract --step 2 --block 2"]));
    let case = Case::open(step.path("case.cgns")).unwrap();
    let flow = case.zones().unwrap()[0].solution_at(0).unwrap().unwrap();
    let path = |block: usize| format!("Flow/Block000{block}/{}/MomentumX", flow.name());
    assert_eq!((case.steps().unwrap().len(), flow.name()), (1, "channel_0002.q"));
    assert_eq!(flow.field("MomentumX").unwrap().into_f64(), numbers(&whole, &path(2)));
    assert_eq!(run(&step, "info", "")["bases"][0]["boundaries"]["Cut"], 1);
    let plane = root(&changed(&sandbox, &["extract --plane 2:i=3"]));
    let layer = flow
        .field_array("MomentumX")
        .unwrap()
        .index_axis(mda_cgns::ndarray::Axis(0), 2)
        .t()
        .iter()
        .copied()
        .collect::<Vec<_>>();
    assert_eq!(numbers(&plane, &path(1)), layer);
}
