//! The exports that keep a grid's boundaries, and the older stamp.

use std::f64::consts::TAU;
use std::path::Path;

use mda_cgns::Case;
use mda_cgns::grid::Coordinates;
use mda_cgns::tree::Values;
use serde_json::Value;

use crate::cases::*;
use crate::connect::shuffled;
use crate::passages::{case, refused, run, sector};
use crate::util::{Output, Sandbox, cgnscheck, data, python};

/// Asserts the size that Gmsh finds for each group of both exports, and that there is no other group.
#[track_caller]
fn assert_measures(sandbox: &Sandbox, expected: &[(&str, f64)]) {
    for format in ["su2", "gmsh"] {
        let written = run(sandbox, "export", &format!("-o out --format {format}"));
        let (Some(mut python), name) =
            (python("gmsh"), written["files"][0]["path"].as_str().unwrap())
        else {
            return;
        };
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/python/measure_mesh.py");
        let found: Value = serde_json::from_str(
            &Output::of(python.arg(script).arg(sandbox.path("out").join(name))).exited(0).stdout,
        )
        .unwrap();
        assert_eq!(found.as_object().unwrap().len(), expected.len(), "{found}");
        expected
            .iter()
            .for_each(|(name, size)| assert_near(found[name].as_f64().unwrap() / size, 1.0, 1e-9));
    }
}

#[test]
fn gmsh_finds_the_volume_and_areas_of_a_sector_that_reaches_its_axis() {
    let sandbox =
        case(&[0.0, 1.0].map(|x| sector([3, 4, 5], [[x, x + 1.0], [0.0, 3.0]], TAU / 6.0)), "");
    run(&sandbox, "connect", "--blades 6");
    run(&sandbox, "set", "DIAM=1m 1:imin=inlet 2:imax=exit *:jmax=wall *:jmin=symmetry");
    let (end, arc) = (4.0 * 4.5 * (TAU / 24.0).sin(), 4.0 * 6.0 * (TAU / 48.0).sin());
    let sides =
        [("Periodic_Low", 6.0), ("Periodic_High", 6.0), ("Wall", 2.0 * arc), ("nodes", 5.0 * 16.0)];
    assert_measures(
        &sandbox,
        &[[("Fluid", 2.0 * end), ("Inlet", end), ("Exit", end)].as_slice(), &sides].concat(),
    );
}

#[test]
fn a_plane_grid_is_exported_in_metres_with_its_open_edges_marked() {
    let sandbox = case(&[block([4, 3, 1], |[i, j, _]| [i, 0.0, -j])], "");
    run(&sandbox, "set", "DIAM=1cm 1:jmin=wall");
    assert_measures(
        &sandbox,
        &[("Fluid", 6e-4), ("Wall", 0.03), ("Unassigned", 0.07), ("nodes", 12.0)],
    );
}

fn patches(path: &Path) -> Vec<String> {
    let (case, mut all) = (Case::open(path).unwrap(), vec![]);
    for zone in case.zones().unwrap() {
        let kind = |own: &str| own.trim_end_matches("Subsonic").to_owned();
        all.extend(
            zone.boundaries()
                .unwrap()
                .iter()
                .map(|own| format!("{} {} {:?}", zone.name(), kind(own.kind()), own.range())),
        );
        all.extend(zone.connections().unwrap().iter().map(|own| {
            format!(
                "{} {:?} {} {:?} {:?} {}",
                zone.name(),
                own.range(),
                own.donor(),
                own.donor_range(),
                own.transform(),
                own.periodicity().is_some()
            )
        }));
    }
    all.sort();
    all
}

#[test]
fn a_grid_comes_back_from_its_map_with_the_same_boundaries_and_joins() {
    let meshed = imported("fan");
    run(&meshed, "mesh", "--size 49,17,17");
    let mut random = fastrand::Rng::with_seed(3);
    let straight =
        |x: f64| Coordinates::from_fn([4, 5, 6], |[i, j, k]| [x + i as f64, j as f64, k as f64]);
    let turned = case(
        &[0.0, 3.0, 6.0, 9.0, 12.0, 15.0].map(|x| shuffled(&straight(x), random.usize(..48))),
        "",
    );
    let plane = case(
        &[
            block([4, 1, 3], |[i, _, k]| [i, k, 0.0]),
            block([1, 3, 4], |[_, j, k]| [6.0 - k, 2.0 - j, 0.0]),
        ],
        "",
    );
    for sandbox in [&turned, &plane] {
        assert!(!run(sandbox, "connect", "")["connections"].as_array().unwrap().is_empty());
    }
    for sandbox in [meshed, turned, plane, imported("channel")] {
        run(&sandbox, "export", "-o out --format plot3d");
        let again = sandbox.ok(&["import", "out", "-o", "again.cgns"]);
        assert!(!again.stderr.contains(".nmf"), "{}", again.stderr);
        assert_eq!(patches(&sandbox.path("again.cgns")), patches(&sandbox.path("case.cgns")));
    }
}

#[test]
fn a_later_stamp_becomes_one_that_the_old_library_opens() {
    let sandbox = imported("channel");
    tamper(&sandbox, |root| root.children[0].data = Some(Values::F32(vec![4.4]).into()));
    run(&sandbox, "export", "-o out --format cgns --restamp");
    cgnscheck(sandbox.path("out/case.cgns"));
    assert_eq!(sandbox.json(&["info", "out/case.cgns"])["cgns_version"], 3.4);
    tamper(&sandbox, |root| root.children[1].put(leaf("Drops", "ParticleZone_t", &[1], vec![5])));
    assert_says(
        &refused(&sandbox, "export", "-o other --format cgns --restamp", 1),
        &["/Flow/Drops", "no ParticleZone_t"],
    );
    if let Some(data) = data() {
        sandbox.ok(&[
            "import",
            data.join("cgns/cgnslib_vers-4400.cgns").to_str().unwrap(),
            "-o",
            "old.cgns",
            "--restamp",
        ]);
        cgnscheck(sandbox.path("old.cgns"));
    }
}
