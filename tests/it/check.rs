//! `check`: a case broken in each way gives that finding.

use mda_cgns::tree::Node;

use crate::cases::*;
use crate::util::{Sandbox, data};

const ZONE: &str = "Flow/Block0002";

/// The kinds and paths of the findings after a change to the example stage.
fn findings(change: impl FnOnce(&mut Node)) -> Vec<String> {
    let sandbox = imported("stage");
    tamper(&sandbox, change);
    listed(&sandbox)
}

fn listed(sandbox: &Sandbox) -> Vec<String> {
    let report: serde_json::Value =
        serde_json::from_str(&sandbox.run(&["check", "case.cgns", "--json"]).exited(1).stdout)
            .unwrap();
    let line = |finding: &serde_json::Value| {
        assert_ne!(finding["cure"], "");
        ["kind", "path", "problem"].map(|key| finding[key].as_str().unwrap()).join(" ")
    };
    report["findings"].as_array().unwrap().iter().map(line).collect()
}

#[track_caller]
fn assert_finds(findings: &[String], parts: &[&str]) {
    assert!(
        findings
            .iter()
            .any(|line| line.starts_with(parts[0]) && parts.iter().all(|part| line.contains(part))),
        "{findings:#?}"
    );
}

fn within<'a>(root: &'a mut Node, path: &str) -> &'a mut Node {
    root.get_mut(&format!("{ZONE}/{path}")).unwrap()
}

#[test]
fn sound_cases_have_no_findings() {
    let public = data().map(|data| {
        ["lpc", "rotor37/legacy", "plot3d/tmr_naca0012/n0012_113-33.nmf"]
            .map(|case| data.join(case))
    });
    let own = ["stage", "blade", "channel"].map(imported);
    for sandbox in
        own.into_iter().chain(public.into_iter().flatten().map(|path| imported_from(&path)))
    {
        assert_eq!(sandbox.ok(&["check", "case.cgns"]).stdout, "case.cgns: no findings\n");
    }
}

#[test]
fn a_node_against_the_standard() {
    let found = findings(|root| {
        within(root, "restart.new")
            .put(Node::new("GridLocation", "GridLocation_t").with_text("Middle"));
        within(root, "p3dabs").put(leaf("Density", "DataArray_t", &[2, 2, 2], vec![1; 8]));
        within(root, "").put(Node::new("Stray", "BC_t").with_text("BCWall"));
    });
    assert_finds(&found, &["structure", "restart.new/GridLocation", "Middle"]);
    assert_finds(
        &found,
        &["structure", "p3dabs/Density", "found 2 x 2 x 2 values, expected 17 x 5 x 9"],
    );
    assert_finds(&found, &["structure", "Stray", "under Zone_t"]);
}

#[test]
fn a_node_against_our_layout() {
    let found = findings(|root| {
        root.get_mut("Archive/File0001").unwrap().children.retain(|child| child.name != "Modified")
    });
    assert_eq!(found, ["schema /Archive/File0001 it has no Modified"]);
}

#[test]
fn archived_bytes_or_arrays_that_changed() {
    let found = findings(|root| {
        let part = root.get_mut("Archive/File0001/Bytes/Part000001").unwrap();
        *part = part.clone().with_text("other");
        change_values(within(root, "p3drel/RotatingMomentumX"), |values| values[0] += 1.0);
    });
    assert_eq!(found.len(), 2);
    assert_finds(&found, &["checksum /Archive/File0001", "notes.txt"]);
    assert_finds(&found, &["checksum", "stage.p3drel"]);
}

#[test]
fn faces_with_no_boundary_or_two() {
    let found = findings(|root| {
        let list = within(root, "ZoneBC");
        list.children.remove(0);
        let mut twin = list.children[0].clone();
        twin.name = "Twin".into();
        list.put(twin);
    });
    assert_eq!(found.len(), 2);
    assert_finds(&found, &["open_face /Flow/Block0002 ", "has no boundary"]);
    assert_finds(&found, &["double_face /Flow/Block0002/ZoneBC/Twin", "also belongs to"]);
}

#[test]
fn connections_that_do_not_meet_or_lack_a_side() {
    let found = findings(|root| {
        change_values(within(root, "GridCoordinates/CoordinateY"), |values| values[17] += 0.1)
    });
    assert_finds(
        &found,
        &["connection /Flow/Block0002/ZoneGridConnectivity/PATCH", "its points lie up to 1.000e-1"],
    );
    let found = findings(|root| {
        root.get_mut("Flow/Block0003")
            .unwrap()
            .children
            .retain(|child| child.name != "ZoneGridConnectivity")
    });
    assert_finds(&found, &["connection", "Block0003 has no connection back"]);
}

#[test]
fn inverted_cells() {
    let found = findings(|root| {
        change_values(within(root, "GridCoordinates/CoordinateX"), |x| {
            x.iter_mut().skip(4).step_by(17).for_each(|x| *x -= 50.0)
        })
    });
    assert_finds(
        &found,
        &[
            "inverted_cells /Flow/Block0002/GridCoordinates",
            "32 cells are inverted, the first at [4, 1, 1]",
        ],
    );
}

#[test]
fn non_physical_states_but_not_in_ghost_cells() {
    let found = findings(|root| {
        change_values(within(root, "restart.old/Density"), |values| values[0] = -1.0);
        change_values(within(root, "restart.new/Density"), |values| values[18 * 6 + 18 + 1] = -1.0);
        change_values(within(root, "p3dabs/EnergyStagnationDensity"), |values| values[1] = 1e-6);
        change_values(within(root, "p3d1eq/TurbulentSANuTilde"), |values| values[2] = f64::NAN);
    });
    assert_eq!(found.iter().filter(|line| line.starts_with("non_physical")).count(), 3);
    assert_finds(
        &found,
        &[
            "non_physical",
            "restart.new",
            "Density is not positive in 1 places, the first at [1, 1, 1]",
        ],
    );
    assert_finds(&found, &["non_physical", "p3dabs", "Pressure is not positive"]);
    assert_finds(&found, &["non_physical", "p3d1eq", "not finite"]);
}

#[test]
fn a_pointer_that_leads_nowhere() {
    let found = findings(|root| within(root, "restart.old").name = "renamed".into());
    assert_finds(
        &found,
        &[
            "pointer /Flow/Block0002/ZoneIterativeData/FlowSolutionPointers",
            "step 1 points to \"restart.old\"",
        ],
    );
}

#[test]
fn a_level_that_does_not_divide_its_grid() {
    let level = leaf("StructuredLevel", "StructuredLevel_t", &[3], vec![2, 4, 2]);
    let found = findings(|root| {
        within(root, "").put(Node::new("Coarse", "FlowSolution_t").with_children([level]))
    });
    assert_eq!(
        found,
        ["level /Flow/Block0002/Coarse level [2, 4, 2] does not divide 16 x 4 x 8 cells"]
    );
}

#[test]
fn the_message_for_a_bare_grid() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.xyz", "1\n3 2\n0 1 2 0 1 2\n0 0 0 1 1 1\n");
    import(&sandbox, &[]);
    insta::assert_snapshot!(sandbox.run(&["check", "case.cgns"]).exited(1).stdout);
}
