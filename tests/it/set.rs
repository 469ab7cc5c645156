//! `set`: what it changes, and that the case is always the old one or the new one.

use std::process::{Command, Stdio};
use std::time::Duration;

use mda_cgns::formats::boundata::{self, Record};
use mda_cgns::tree::Node;

use crate::cases::*;
use crate::util::{Output, Sandbox, cgnscheck, data, fixture};

fn set(sandbox: &Sandbox, settings: &[&str]) {
    sandbox.ok(&[&["set", "case.cgns"], settings].concat());
    cgnscheck(sandbox.path("case.cgns"));
}

fn records(sandbox: &Sandbox) -> Vec<Record> {
    let files = sandbox.json(&["export", "case.cgns", "-o", "out", "--format", "adpac", "--force"])
        ["files"]
        .clone();
    let name = files
        .as_array()
        .unwrap()
        .iter()
        .find_map(|file| file["path"].as_str().filter(|path| path.ends_with("boundata")));
    boundata::read(
        &String::from_utf8(sandbox.read(format!("out/{}", name.unwrap()))).unwrap(),
        &mut vec![],
    )
    .unwrap()
}

fn count_nodes(node: &Node) -> usize {
    1 + node.children.iter().map(count_nodes).sum::<usize>()
}

fn pressure(sandbox: &Sandbox) -> f64 {
    numbers(&root(sandbox), "Flow/ReferenceState/PressureStagnation")[0]
}

#[test]
fn keywords_and_values_are_replaced_and_the_originals_stay() {
    let sandbox = imported("stage");
    let first = records(&sandbox);
    set(&sandbox, &["PREF=1000", "PEXIT=1.5", "RPM(1)=100"]);
    let before = (count_nodes(&root(&sandbox)), first);
    set(&sandbox, &["pref=1500", "Exit.PEXIT=1.25", "rpm(1)=60"]);
    let (root, after) = (root(&sandbox), records(&sandbox));
    assert_eq!(count_nodes(&root), before.0);
    assert_eq!(node(&root, "Flow/input").text().unwrap().matches("PREF").count(), 1);
    assert_eq!(numbers(&root, "Flow/Block0001/restart.new/Pressure/DataConversion")[0], 1500.0);
    assert_near(
        numbers(&root, "Flow/Block0001/RotatingCoordinates/RotationRateVector")[0],
        -std::f64::consts::TAU,
        1e-6,
    );
    let changed: Vec<&Record> =
        after.iter().zip(&before.1).filter(|(new, old)| new != old).map(|pair| pair.0).collect();
    assert_eq!(
        changed
            .iter()
            .map(|record| record.value("PEXIT").or(record.value("RPMWALL")))
            .collect::<Vec<_>>(),
        [60.0, 60.0, 60.0, 1.25].map(Some)
    );
    let exit = node(&root, "Flow/Block0003/ZoneBC")
        .children
        .iter()
        .find(|node| node.get("EXITT").is_some())
        .unwrap();
    assert_eq!(numbers(exit, "BCDataSet/DirichletData/Pressure"), [1.25]);
    assert_restores(&sandbox, &fixture("stage"));
}

#[test]
fn a_bare_grid_is_made_ready() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.xyz", text(&[brick([9, 5, 3], 0.0), brick([5, 5, 3], 8.0)], ""));
    import(&sandbox, &[]);
    sandbox.ok(&["connect", "case.cgns"]);
    let settings = [
        "*:imin=inlet",
        "2:imax=EXITT",
        "*:jmin=slip",
        "1:j=1,i=3..7=wall",
        "*:jmax=farfield",
        "*:kmin=symmetry",
        "*:kmax=symmetry",
        "Wall.FAMILY=Plate",
        "Plate.TWALL=540",
        "ALPHA=2.5",
        "Inlet.ANGLE2=10",
    ];
    set(&sandbox, &settings);
    sandbox.ok(&["check", "case.cgns"]);
    let first = count_nodes(&root(&sandbox));
    set(&sandbox, &settings[..7]);
    set(&sandbox, &["1:j=1,i=3..7.FAMILY=Plate", "Plate.TWALL=540"]);
    sandbox.ok(&["check", "case.cgns"]);
    assert_eq!(count_nodes(&root(&sandbox)), first);
    let families = serde_json::json!({"Exit": 1, "FarField": 2, "Inlet": 1, "Plate": 1, "SlipWall": 3, "Symmetry": 4});
    assert_eq!(sandbox.json(&["info", "case.cgns"])["bases"][0]["boundaries"], families);
    let all = records(&sandbox);
    let of = |kind: &str| all.iter().find(|record| record.kind.name() == kind).unwrap();
    assert_eq!((of("SSVI").sides[0].m, of("SSVI").value("TWALL")), ([3, 7], Some(540.0)));
    assert_eq!((of("FREE").value("ALPHA"), of("INLETG").value("ANGLE2")), (Some(2.5), Some(10.0)));
    set(&sandbox, &["Plate=none"]);
    assert_says(
        &sandbox.run(&["check", "case.cgns"]).exited(1).stdout,
        &["i=3..7,j=1,k=1..3 has no boundary"],
    );
}

#[test]
fn nodes_that_are_not_understood_survive() {
    let sandbox = imported("channel");
    let note = || {
        Node::new("Mine", "UserDefinedData_t").with_children([leaf(
            "Numbers",
            "DataArray_t",
            &[2],
            vec![4, 2],
        )])
    };
    let is_exit = |node: &Node| node.text().unwrap() == "BCOutflow";
    tamper(&sandbox, |root| {
        root.put(Node::new("Extra", "Private_t").with_text("kept"));
        root.get_mut("Flow/Block0002/ZoneBC")
            .unwrap()
            .children
            .iter_mut()
            .find(|node| is_exit(node))
            .unwrap()
            .put(note());
    });
    set(&sandbox, &["Exit.PEXIT=0.9"]);
    let root = root(&sandbox);
    assert_eq!(node(&root, "Extra").text().unwrap(), "kept");
    let exit = node(&root, "Flow/Block0002/ZoneBC")
        .children
        .iter()
        .find(|node| node.get("EXITG").is_some())
        .unwrap();
    assert_eq!(numbers(exit, "Mine/Numbers"), [4.0, 2.0]);
}

#[test]
fn a_foreign_family_takes_a_type_and_keeps_its_name() {
    let Some(data) = data() else { return };
    let sandbox = Sandbox::new();
    sandbox.copy(data.join("cgns/sqnz_s.hdf.cgns"), "case.cgns");
    set(&sandbox, &["sym=wall"]);
    let root = root(&sandbox);
    assert_eq!(node(&root, "SQNZ/dom1_1_1_1/ZoneBC/sym1").text().unwrap(), "BCWallViscous");
    assert_eq!(
        node(&root, "SQNZ/sym").labelled("FamilyBC_t").next().unwrap().text().unwrap(),
        "BCWallViscous"
    );
    sandbox.ok(&["check", "case.cgns"]);
}

#[test]
fn a_face_needs_a_grid() {
    let sandbox = imported("blade");
    for face in ["1:imin=wall", "*:imin=wall"] {
        let refusal = sandbox.run(&["set", "case.cgns", face]).exited(2).stderr;
        assert_says(&refusal, &["no structured flow grid"]);
    }
}

#[test]
fn one_wrong_setting_changes_nothing() {
    let sandbox = imported("stage");
    let before = sandbox.read("case.cgns");
    let wrong = [
        "PRFE=1",
        "RPM(4)=1",
        "PEXIT=1,5",
        "PEXIT=-1",
        "1:i=3=wall",
        "1:imin=porous",
        "1:imin=INLETT",
        "Wall.PEXIT=1",
        "Wall.FAMILY=a/b",
        "3:kmin,i=9=wall",
    ];
    insta::assert_snapshot!(
        wrong
            .map(|setting| sandbox.run(&["set", "case.cgns", "TREF=400", setting]).exited(2).stderr)
            .concat()
    );
    assert!(sandbox.read("case.cgns") == before);
}

#[test]
fn a_kill_at_any_moment_leaves_the_old_case_or_the_new() {
    let sandbox = imported("stage");
    let start = std::time::Instant::now();
    set(&sandbox, &["PREF=1000"]);
    let (whole_run, mut current) = (start.elapsed().min(Duration::from_millis(400)), 1000.0);
    for round in 1..=25u32 {
        let wanted = 1000.0 + f64::from(round);
        let mut child = sandbox
            .command(&["set", "case.cgns", &format!("PREF={wanted}")])
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(whole_run * round / 25);
        child.kill().unwrap();
        child.wait().unwrap();
        let found = pressure(&sandbox);
        assert!(found == current || found == wanted);
        current = found;
    }
    set(&sandbox, &["PREF=2000"]);
    sandbox.ok(&["check", "case.cgns"]);
    assert_eq!(sandbox.files(), ["case.cgns"]);
}

#[test]
fn a_full_disk_leaves_the_old_case() {
    let sandbox = imported("stage");
    let before = sandbox.read("case.cgns");
    let script = format!(
        "trap '' XFSZ; ulimit -f 200; exec {:?} set case.cgns PREF=1",
        env!("CARGO_BIN_EXE_mda-cgns")
    );
    let output = Output::of(Command::new("sh").args(["-c", &script]).current_dir(sandbox.path("")))
        .exited(1);
    assert_says(&output.stderr, &["case.cgns", "free some space"]);
    assert!(sandbox.read("case.cgns") == before);
    assert_eq!(sandbox.files(), ["case.cgns"]);
}

#[test]
fn of_two_at_once_each_is_done_or_refused() {
    let sandbox = imported("stage");
    for round in 1..=6 {
        let value = 600.0 + f64::from(round);
        let spawn = |key: &str| {
            sandbox
                .command(&["set", "case.cgns", &format!("{key}={value}")])
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap()
        };
        let outputs = ["PREF", "TREF"].map(spawn).map(|child| child.wait_with_output().unwrap());
        for (output, name) in outputs.iter().zip(["Pressure", "Temperature"]) {
            assert_eq!(
                numbers(&root(&sandbox), &format!("Flow/ReferenceState/{name}Stagnation"))[0]
                    == value,
                output.status.success()
            );
            assert!(
                output.status.success()
                    || String::from_utf8_lossy(&output.stderr).contains("another process")
            );
        }
    }
}
