//! `deform`

use std::f64::consts::TAU;

use mda_cgns::Case;
use mda_cgns::grid::{Coordinates, Range};
use serde_json::Value;

use crate::transfer::blade::{COARSE_H, Model, Point, Sides, about_x, meshed, open, vectors};
use crate::util::{Output, Sandbox, cgnscheck, data, fixture, python};

fn point(grid: &Coordinates, at: [usize; 3]) -> Point {
    grid.get(at).unwrap().into()
}

fn radius(point: Point) -> f64 {
    point.y.hypot(point.z)
}

/// The indices of a range from its start to its end, which may run backwards.
fn walk(range: Range) -> impl Iterator<Item = [usize; 3]> {
    let [ni, nj, nk] = range.size();
    (0..ni * nj * nk).map(move |n| {
        let step = [n % ni, n / ni % nj, n / (ni * nj)];
        [0, 1, 2].map(|d| {
            if range.end[d] < range.start[d] {
                range.start[d] - step[d]
            } else {
                range.start[d] + step[d]
            }
        })
    })
}

/// Asserts that in a step no corner of a cell has turned over, and that the joins still meet.
fn assert_sound(case: &Case, step: usize) {
    let zones = case.zones().unwrap();
    let grids: Vec<Coordinates> =
        zones.iter().map(|zone| zone.coordinates_at(step).unwrap()).collect();
    for (zone, grid) in zones.iter().zip(&grids) {
        let original = zone.coordinates().unwrap();
        for (cell, corner) in walk(Range { start: [0; 3], end: zone.size().map(|count| count - 2) })
            .flat_map(|cell| (0..8).map(move |corner| (cell, corner)))
        {
            let [old, new] = [&original, grid].map(|grid| {
                let at = |bits: usize| point(grid, [0, 1, 2].map(|d| cell[d] + (bits >> d & 1)));
                let [i, j, k] = [1, 2, 4].map(|bit| at(corner | bit) - at(corner & !bit));
                i.cross(&j).dot(&k)
            });
            assert!(old.abs() < 1e-16 || new / old > 0.0, "{} {cell:?}", zone.name());
        }
        for join in zone.connections().unwrap() {
            let donor = &grids[zones.iter().position(|zone| zone.name() == join.donor()).unwrap()];
            let turn = about_x(join.periodicity().map_or(0.0, |motion| motion.angles[0]));
            for own in walk(join.range()) {
                let mut other = join.donor_range().start;
                for (d, image) in join.transform().into_iter().enumerate() {
                    let (at, steps) = (
                        image.unsigned_abs() as usize - 1,
                        (own[d] - join.range().start[d]) as isize,
                    );
                    other[at] = other[at].wrapping_add_signed(image.signum() as isize * steps);
                }
                assert!(
                    (turn * point(grid, own) - point(donor, other)).norm() < 2e-6,
                    "{} {own:?}",
                    join.name()
                );
            }
        }
    }
}

/// Asserts that the points of hub and casing lie as near to the lines of blade_data.dat as the
/// original grid's straight edges do.
fn assert_on_the_walls(case: &Case, step: usize) {
    let (mut most, mut sag) = (0.0_f64, 0.0_f64);
    for zone in case.zones().unwrap() {
        let (before, after) = (zone.coordinates().unwrap(), zone.coordinates_at(step).unwrap());
        for wall in zone
            .boundaries()
            .unwrap()
            .iter()
            .filter(|wall| matches!(wall.family(), Some("Hub" | "Casing")))
        {
            let table = |name: &str| {
                case.root()
                    .get(&format!("Blade/HotConditions/{}/{name}", wall.family().unwrap()))
                    .unwrap()
                    .numbers()
                    .unwrap()
            };
            let (x, r) = (table("CoordinateX"), table("CoordinateR"));
            let off = |p: Point| {
                let n = x.partition_point(|&x| x < p.x).clamp(1, x.len() - 1);
                radius(p) - r[n - 1] - (r[n] - r[n - 1]) * (p.x - x[n - 1]) / (x[n] - x[n - 1])
            };
            for [i, j, k] in walk(wall.range().unwrap()) {
                most = most.max(off(point(&after, [i, j, k])).abs());
                let [from, to] = [i.max(1) - 1, i]
                    .map(|i| point(&before, [i, j, k]))
                    .map(|p| Point::new(p.x, radius(p), 0.0));
                sag = (0..50)
                    .map(|n| off(from.lerp(&to, f64::from(n) / 50.0)).abs())
                    .fold(sag, f64::max);
            }
        }
    }
    eprintln!("{most:.1e} in off the walls, whose faces sag by {sag:.1e} in");
    assert!(most <= sag + 1e-12);
}

fn inches(value: &Value) -> f64 {
    value.as_f64().unwrap() / 0.0254
}

/// The angle in degrees between the axis and the chord of a section.
fn stagger(sides: &Sides, section: usize) -> f64 {
    let [front, back] = [sides.0[0][section][0], *sides.0[0][section].last().unwrap()];
    let arc =
        (back.y.atan2(back.z) - front.y.atan2(front.z)) * (radius(front) + radius(back)) / 2.0;
    arc.abs().atan2(back.x - front.x).to_degrees()
}

/// It gives the case and its new step.
fn untwisted_soundly(sandbox: &Sandbox) -> (Case, usize) {
    let deformed = sandbox.json(&["deform", "case.cgns", "--untwist", "2"]);
    assert!(
        (inches(&deformed["tip_gap_m"]) - inches(&deformed["original_tip_gap_m"])).abs() < 1e-6
    );
    let case = open(sandbox);
    let step = case.steps().unwrap().len() - 1;
    assert_sound(&case, step);
    assert_on_the_walls(&case, step);
    (case, step)
}

fn untwists_by_two_degrees(sandbox: &Sandbox) {
    let (case, step) = untwisted_soundly(sandbox);
    let (before, after) = (Sides::of(&case, None), Sides::of(&case, Some(step)));
    let turns = [0, before.0[0].len() - 1]
        .map(|section| stagger(&before, section) - stagger(&after, section));
    assert!(turns[0].abs() < 1e-3 && (turns[1] - 2.0).abs() < 0.02, "{turns:?}");
    cgnscheck(sandbox.path("case.cgns"));
}

#[test]
fn rotor_37s_default_grid_takes_two_degrees_of_untwist() {
    let Some(data) = data() else { return };
    untwisted_soundly(&meshed(data.join("rotor37/legacy"), ""));
    untwists_by_two_degrees(&meshed(data.join("rotor37/legacy"), COARSE_H));
}

#[test]
fn the_flow_goes_on_from_its_solution_on_an_untwisted_grid() {
    let sandbox = meshed(fixture("blade"), COARSE_H);
    let solve = ["solve", "flow", "case.cgns", "--level", "2", "--cycles", "5"];
    sandbox.run(&solve).exited(3);
    sandbox.copy(sandbox.path("case.cgns"), "twin.cgns");
    untwists_by_two_degrees(&sandbox);
    sandbox.ok(&["deform", "twin.cgns", "--untwist", "2", "--threads", "1"]);
    sandbox.ok(&["diff", "case.cgns", "twin.cgns"]);
    assert!(
        sandbox
            .run(&[&solve[..], &["--json"]].concat())
            .exited(3)
            .stdout
            .contains("\"Solution0001\"")
    );
    let case = open(&sandbox);
    let zone = case.zones().unwrap()[0];
    assert!(zone.coordinates_at(2).unwrap() == zone.coordinates_at(1).unwrap());
    sandbox.ok(&["check", "case.cgns"]);
    // Each deformation starts from the original grid.
    sandbox.ok(&["deform", "case.cgns", "--untwist", "0"]);
    assert!(
        open(&sandbox).zones().unwrap()[0].coordinates_at(3).unwrap()
            == zone.coordinates().unwrap()
    );

    let Some(mut python) = python("vtkmodules") else { return };
    python.arg(fixture("../tests/python/vtk_read.py")).arg(sandbox.path("case.cgns"));
    let seen: Value = serde_json::from_str(&Output::of(&mut python).exited(0).stdout).unwrap();
    let tip = |step: usize| &seen[step]["blocks"][1]["bounds"];
    assert!(tip(0) != tip(1) && tip(1) == tip(2) && tip(0) == tip(3));
}

/// Gives the case a structure whose results are `parts` of a point and its share of the span.
fn give(sandbox: &Sandbox, parts: &[&dyn Fn(Point, f64) -> Point]) {
    let sides = Sides::of(&open(sandbox), None);
    let model = Model::new(&sides, &sides.even(0, 14), &sides.even(1, 10), "C3D20");
    let [hub, tip] = [sides.0[0].first(), sides.0[0].last()]
        .map(|section| section.unwrap().iter().map(|&p| radius(p)));
    let (hub, tip) = (hub.fold(0.0, f64::max), tip.fold(f64::MAX, f64::min));
    let share = move |p: Point| {
        (1.0 - (((radius(p) - hub) / (tip - hub)).clamp(0.0, 1.0) * TAU / 2.0).cos()) / 2.0
    };
    let parts: Vec<_> = parts.iter().map(|part| move |p: Point| part(p, share(p))).collect();
    sandbox.write("blade.inp", model.deck(""));
    sandbox
        .write("blade.frd", model.results(&parts.iter().map(|part| part as _).collect::<Vec<_>>()));
    sandbox.ok(&["map", "case.cgns", "--file", "blade.inp", "--file", "blade.frd"]);
}

fn bent(p: Point, sideways: f64, outwards: f64) -> Point {
    about_x(sideways / radius(p)) * (p + Point::new(0.0, p.y, p.z) * outwards / radius(p)) - p
}

#[test]
fn the_gap_follows_the_tip_until_it_rubs() {
    let blades =
        [Some((fixture("blade"), 0.03)), data().map(|data| (data.join("rotor37/legacy"), 0.014))];
    for (folder, gap) in blades.into_iter().flatten() {
        let sandbox = meshed(folder, COARSE_H);
        give(
            &sandbox,
            &[&|p, share| bent(p, 0.05 * share, 0.8 * gap * share + 0.004 * (1.0 - share))],
        );
        for (step, factor) in [1.0, -1.0].into_iter().enumerate() {
            let deformed = sandbox.json(&["deform", "case.cgns", "--factor", &factor.to_string()]);
            let share = inches(&deformed["tip_gap_m"]) / inches(&deformed["original_tip_gap_m"]);
            assert!(
                (share - (1.0 - 0.8 * factor)).abs() < 0.05
                    && inches(&deformed["root_correction_m"]) > 0.0039,
                "{deformed}"
            );
            let case = open(&sandbox);
            assert_sound(&case, step);
            assert_on_the_walls(&case, step);
            // The lines across the gap are not sheared.
            let zone = case.zones().unwrap()[1];
            let grids = [zone.coordinates().unwrap(), zone.coordinates_at(step).unwrap()];
            let lean = |grid: &Coordinates| {
                let [low, high] = [0, zone.size()[1] - 1].map(|j| point(grid, [20, j, 4]));
                high.y.atan2(high.z) - low.y.atan2(low.z)
            };
            assert!((lean(&grids[0]) - lean(&grids[1])).abs() < 1e-12 && grids[0] != grids[1]);
        }
        let before = sandbox.read("case.cgns");
        assert!(sandbox.fails(&["deform", "case.cgns", "--factor", "1.4"]).contains("a rub"));
        assert!(sandbox.read("case.cgns") == before);
    }
}

#[test]
fn a_deformation_that_inverts_a_cell_leaves_the_case_as_it_was() {
    let sandbox = meshed(fixture("blade"), COARSE_H);
    let before = sandbox.read("case.cgns");
    let said = sandbox.fails(&["deform", "case.cgns", "--untwist", "-75"]);
    assert!(said.contains("would invert") && said.contains("/Flow/Block000"), "{said}");
    for flags in [
        &["--untwist", "nan"][..],
        &["--untwist", "1", "--mode", "1"],
        &["--phase", "90"],
        &["--mode", "1"],
        &["--wall", "lid"],
    ] {
        sandbox.run(&[&["deform", "case.cgns"], flags].concat()).exited(2);
    }
    assert!(sandbox.read("case.cgns") == before && sandbox.files() == ["case.cgns"]);
}

#[test]
fn periodic_faces_meet_after_the_phase_angle_of_a_complex_mode() {
    let sandbox = meshed(fixture("blade"), COARSE_H);
    give(
        &sandbox,
        &[&|p, share| bent(p, 1e-3 * share, 0.0), &|_, share| Point::x() * 4e-4 * share],
    );
    for (step, flags) in [&[][..], &["--phase", "-100", "--instant", "30"]].into_iter().enumerate()
    {
        let deformed = sandbox.json(
            &[&["deform", "case.cgns", "--mode", "1", "--amplitude", "0.002"], flags].concat(),
        );
        let case = open(&sandbox);
        let zone = case.zones().unwrap()[0];
        let join = zone
            .connections()
            .unwrap()
            .into_iter()
            .find(|join| join.periodicity().is_some_and(|motion| motion.angles[0] > 0.0))
            .unwrap();
        let pitch = join.periodicity().unwrap().angles[0];
        let phase = [2.0 * pitch, -100_f64.to_radians()][step];
        assert!(
            (deformed["inter_blade_phase_deg"].as_f64().unwrap() - phase.to_degrees()).abs() < 1e-5
        );
        let (before, after, [ni, nj, _]) =
            (zone.coordinates().unwrap(), zone.coordinates_at(step).unwrap(), zone.size());
        let velocity =
            vectors(&case, &format!("Flow/Block0001/Deformation000{}/GridVelocity", step + 1));
        let wave = |at: [usize; 3]| {
            [
                point(&after, at) - point(&before, at),
                velocity[at[0] + ni * (at[1] + nj * at[2])] / (-TAU * 500.0),
            ]
        };
        // The blade's two sides belong to neighbouring blades too.
        let face = Range { start: [0, 0, 0], end: [ni - 1, nj - 1, 0] };
        let mut largest = 0.0_f64;
        for at in walk(face).filter(|at| at[0] <= join.range().end[0]) {
            let ([real, imaginary], next) = (wave(at), wave([at[0], at[1], zone.size()[2] - 1]));
            let expected = about_x(pitch) * (real * phase.cos() - imaginary * phase.sin());
            assert!((next[0] - expected).norm() < 1e-6, "{at:?}");
            largest = largest.max(real.norm().hypot(imaginary.norm()));
        }
        assert!((0.0019..0.0023).contains(&largest), "{largest}");
    }
    cgnscheck(sandbox.path("case.cgns"));
    assert!(sandbox.fails(&["solve", "flow", "case.cgns"]).contains("out of phase"));
    assert!(sandbox.fails(&["deform", "case.cgns"]).contains("--mode"));
}

#[test]
fn an_imported_stage_has_its_rotor_found_and_its_stator_left() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["import", fixture("stage").to_str().unwrap(), "-o", "case.cgns"]);
    let moved = |flags: &[&str]| {
        let step =
            sandbox.json(&[&["deform", "case.cgns", "--untwist", "1"], flags].concat())["step"]
                .as_u64()
                .unwrap() as usize
                - 1;
        let case = open(&sandbox);
        let grid = |zone: &mda_cgns::case::Zone, name: &str| {
            vectors(&case, &format!("Flow/{}/{name}/Coordinate", zone.name()))
        };
        let name = format!("GridCoordinates{:04}", step + 1);
        case.zones()
            .unwrap()
            .iter()
            .map(|zone| grid(zone, &name) != grid(zone, "GridCoordinates"))
            .collect::<Vec<_>>()
    };
    assert_eq!(moved(&[]), [true, false, false]);
    let case = open(&sandbox);
    let sides = case.zones().unwrap()[1].boundaries().unwrap();
    let sides =
        sides.iter().filter(|wall| wall.range().unwrap().size()[2] == 1).map(|wall| wall.name());
    assert_eq!(moved(&["--wall", &sides.collect::<Vec<_>>().join(",")])[..2], [false, true]);
    cgnscheck(sandbox.path("case.cgns"));
    sandbox.ok(&["export", "case.cgns", "-o", "back"]);
    assert!(sandbox.read("back/stage.mesh") == std::fs::read(fixture("stage/stage.mesh")).unwrap());
}
