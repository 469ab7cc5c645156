//! `export`: the current state in each format, and the guards on the folder.

use mda_cgns::formats::{boundata, converge};
use mda_cgns::tree::{Node, Values};

use crate::cases::*;
use crate::util::{Output, Sandbox, fixture, python};

fn without_archive(name: &str) -> Sandbox {
    let sandbox = imported(name);
    tamper(&sandbox, |root| root.children.retain(|base| base.name != "Archive"));
    sandbox
}

fn set_path(sandbox: &Sandbox, path: &str) {
    tamper(sandbox, |root| {
        root.get_mut("Archive/File0001")
            .unwrap()
            .put(Node::new("Path", "Descriptor_t").with_text(path))
    });
}

#[test]
fn adpac_files_come_from_the_nodes_alone() {
    let sandbox = without_archive("stage");
    assert_says(
        &sandbox.fails(&["export", "case.cgns", "-o", "out"]),
        &["no imported files", "--format"],
    );
    assert_eq!(sandbox.ok(&["export", "case.cgns", "-o", "out", "--format", "adpac"]).stderr, "");
    let both = |ending: &str| {
        [
            sandbox.read(format!("out/stage.{ending}")),
            std::fs::read(fixture(&format!("stage/stage.{ending}"))).unwrap(),
        ]
    };
    for ending in [
        "mesh",
        "restart.old",
        "restart.new",
        "restart_SA.new",
        "p3dabs",
        "p3drel",
        "p3d1eq",
        "bf.1",
    ] {
        let [written, original] = both(ending);
        assert!(written == original, "{ending}");
    }
    let texts = |ending: &str| both(ending).map(|bytes| String::from_utf8(bytes).unwrap());
    let [written, original] =
        texts("boundata").map(|text| boundata::read(&text, &mut vec![]).unwrap());
    assert_eq!(written, original);
    let [written, original] =
        texts("converge").map(|text| converge::read(&text, &mut vec![]).unwrap().rows);
    assert_eq!(written, original);
}

#[test]
fn a_neutral_map_becomes_a_boundata_that_imports_to_the_same_connections() {
    let sandbox = without_archive("channel");
    sandbox.ok(&["export", "case.cgns", "-o", "in", "--format", "adpac"]);
    let before = sandbox.json(&["info", "case.cgns"]);
    assert_eq!(import(&sandbox, &[]).stderr, "");
    let after = sandbox.json(&["info", "case.cgns"]);
    assert_eq!(
        (&after["connections"], &after["points"]),
        (&before["connections"], &before["points"])
    );
    assert_ne!(after["connections"], 0);
}

#[test]
fn vtk_reads_the_plot3d_export_in_the_dialect_asked_for() {
    const READ: &str = "import sys, vtk; r = vtk.vtkMultiBlockPLOT3DReader(); r.SetXYZFileName('out/stage.xyz')
r.SetQFileName('out/stage.restart.new.q'); r.MultiGridOn(); exec(sys.argv[1]); r.Update(); b = r.GetOutput().GetBlock(0)
print(b.GetBounds()[1], b.GetPointData().GetArray('Density').GetRange()[1])";
    let sandbox = imported("stage");
    let root = root(&sandbox);
    let largest = |path: &str| {
        numbers(&root, &format!("Flow/Block0001/{path}")).into_iter().fold(f64::MIN, f64::max)
    };
    let dialects = [
        (&["--encoding", "text", "--stored-values"][..], "r.BinaryFileOff()"),
        (&["--encoding", "stream", "--byte-order", "big"], "r.SetByteOrderToBigEndian()"),
        (
            &["--precision", "double", "--iblank", "yes"],
            "r.SetByteOrderToLittleEndian(); r.HasByteCountOn(); r.DoublePrecisionOn(); r.IBlankingOn()",
        ),
    ];
    for (flags, settings) in dialects {
        sandbox.ok(&[
            &["export", "case.cgns", "-o", "out", "--format", "plot3d", "--force"],
            flags,
        ]
        .concat());
        let Some(mut python) = python("vtk") else { return };
        let output =
            Output::of(python.args(["-c", READ, settings]).current_dir(sandbox.path(""))).exited(0);
        let read: Vec<f64> =
            output.stdout.split_whitespace().map(|word| word.parse().unwrap()).collect();
        assert_near(read[0], largest("GridCoordinates/CoordinateX"), 1e-6);
        // The case's numbers are over the total density, and PLOT3D's over that of the stream at Mach 0.42.
        let over_stream = if flags.contains(&"--stored-values") { 1.0 } else { 1.0906 };
        assert_near(read[1], over_stream * largest("restart.new/Density"), 0.02);
    }
    assert_says(
        &sandbox.run(&["export", "case.cgns", "-o", "x", "--encoding", "text"]).exited(2).stderr,
        &["--format plot3d"],
    );
}

#[test]
fn text_plot3d_comes_back_with_the_same_bits_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in/a.xyz",
        text(&[block([4, 3, 3], |[i, j, k]| [(i + 0.1).sqrt(), j / 3.0, 1e-30 * k.exp()])], ""),
    );
    assert_says(&import(&sandbox, &[]).stdout, &["bit-identical numbers", "--exact"]);
    assert_says(
        &sandbox.ok(&["export", "case.cgns", "-o", "out"]).stderr,
        &["a.xyz has the same numbers"],
    );
    let bits = |file: &str| -> Vec<u64> {
        String::from_utf8(sandbox.read(file))
            .unwrap()
            .split_whitespace()
            .map(|word| word.parse::<f64>().unwrap().to_bits())
            .collect()
    };
    assert_eq!(bits("out/a.xyz"), bits("in/a.xyz"));
}

#[test]
fn a_changed_array_fails_its_checksum_and_nothing_is_written() {
    for name in ["stage", "channel"] {
        let sandbox = imported(name);
        tamper(&sandbox, |root| {
            let array = root.get_mut("Flow/Block0001/GridCoordinates/CoordinateX").unwrap();
            change_values(array, |values| values[3] += 1.0);
        });
        assert_says(
            &sandbox.fails(&["export", "case.cgns", "-o", "out"]),
            &["no longer has its checksum"],
        );
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn export_never_writes_outside_its_folder() {
    let sandbox = imported("blade");
    let absolute = sandbox.path("escaped");
    for path in ["../escaped", "a/../../escaped", absolute.to_str().unwrap(), "."] {
        set_path(&sandbox, path);
        assert_says(
            &sandbox.fails(&["export", "case.cgns", "-o", "out", "--force"]),
            &["/Archive/File0001", "below the folder"],
        );
        assert_eq!(sandbox.files(), ["case.cgns"]);
    }
    std::fs::create_dir(sandbox.path("out")).unwrap();
    std::os::unix::fs::symlink("..", sandbox.path("out/up")).unwrap();
    set_path(&sandbox, "up/escaped");
    assert_says(
        &sandbox.fails(&["export", "case.cgns", "-o", "out", "--force"]),
        &["it is a link"],
    );
    std::os::unix::fs::symlink("../escaped", sandbox.path("out/file")).unwrap();
    set_path(&sandbox, "file");
    sandbox.ok(&["export", "case.cgns", "-o", "out", "--force"]);
    assert!(!absolute.exists());
}

#[test]
fn files_with_other_content_are_replaced_only_by_force() {
    let sandbox = imported("blade");
    sandbox.write("out/mater.mp", "edited");
    assert_says(&sandbox.fails(&["export", "case.cgns", "-o", "out"]), &["mater.mp", "--force"]);
    assert_eq!(sandbox.files(), ["case.cgns", "out/mater.mp"]);
    sandbox.ok(&["export", "case.cgns", "-o", "out", "--force"]);
    assert!(sandbox.read("out/mater.mp") == std::fs::read(fixture("blade/mater.mp")).unwrap());
}

#[test]
fn blade_files_come_from_the_nodes_alone() {
    let sandbox = without_archive("blade");
    let before = sandbox.json(&["info", "case.cgns"]);
    assert_eq!(
        sandbox.json(&["export", "case.cgns", "-o", "in", "--format", "blade"])["files"]
            .as_array()
            .unwrap()
            .len(),
        6
    );
    import(&sandbox, &[]);
    assert_eq!(sandbox.json(&["info", "case.cgns"])["blade"], before["blade"]);
}

#[test]
fn a_case_from_a_later_layout_is_refused() {
    let sandbox = imported("blade");
    tamper(&sandbox, |root| {
        root.get_mut("Blade/mda-cgns/LayoutVersion").unwrap().data =
            Some(Values::I32(vec![99]).into())
    });
    assert_says(&sandbox.fails(&["info", "case.cgns"]), &["layout version 99", "newer mda-cgns"]);
}

#[test]
fn a_restart_s_implicit_data_is_exported_from_any_dialect() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.mesh", stream(&[brick([4, 3, 3], 0.0)]));
    let mut big = restart(&[[4, 3, 3]], [0.5, 0.0, 0.25]);
    big.truncate(big.len() - 4);
    big.extend(1i32.to_be_bytes());
    big.extend([1.5f32, -2.0, 0.25].into_iter().flat_map(f32::to_be_bytes));
    let little: Vec<u8> = big.chunks(4).flat_map(|word| word.iter().rev()).copied().collect();
    sandbox.write("in/a.restart.new", little);
    import(&sandbox, &[]);
    sandbox.ok(&["export", "case.cgns", "-o", "out", "--format", "adpac"]);
    assert!(sandbox.read("out/case.restart.new") == big);
}
