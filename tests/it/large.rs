//! Files with many nodes, and changes to large files, which take their own ways to the disk.

use std::process::Command;

use mda_cgns::Editor;
use mda_cgns::tree::{self, Data, Node, Values, WriteOptions};

use crate::cases::*;
use crate::passages::run;
use crate::util::{Output, Sandbox, have};

/// Asserts by HDF5's own tools that case.cgns holds what the library makes of this tree, in its order.
#[track_caller]
fn assert_holds(sandbox: &Sandbox, expected: &Node) {
    let mut options = WriteOptions::default();
    // Only the library writes compressed files.
    (options.overwrite, options.compress) = (true, true);
    tree::write(&sandbox.path("library.cgns"), expected, &options).unwrap();
    sandbox.ok(&["diff", "case.cgns", "library.cgns"]);
    let listed = |name: &str| sandbox.ok(&["tree", name]).stdout;
    assert!(listed("case.cgns") == listed("library.cgns"));
    if have("h5diff") {
        Output::of(
            Command::new("h5diff")
                .args(["case.cgns", "library.cgns"].map(|own| sandbox.path(own)))
                .arg("/Flow"),
        )
        .exited(0);
    }
    assert_standard(sandbox);
}

#[test]
fn a_case_of_many_blocks_is_what_the_library_would_write() {
    let sandbox = Sandbox::new();
    let blocks: Vec<Block> = (0..300)
        .map(|at| brick([3, if at == 7 { 600 } else { 3 }, 3], 2.0 * f64::from(at)))
        .collect();
    sandbox.write("in/a.xyz", text(&blocks, ""));
    import(&sandbox, &["--exact"]);
    assert_holds(&sandbox, &root(&sandbox));
    assert_restores(&sandbox, &sandbox.path("in"));
    let seen = vtk(&sandbox.path("case.cgns"), None);
    assert!(seen.is_none_or(|steps| steps[0]["blocks"][299]["bounds"][1] == 600.0));
}

fn large_case() -> Sandbox {
    let sandbox = Sandbox::new();
    let sizes = (0..60).map(|at| if at == 0 { [100, 100, 100] } else { [2, 2, 2] });
    sandbox.write("in/a.mesh", stream(&sizes.map(|size| brick(size, 0.0)).collect::<Vec<_>>()));
    import(&sandbox, &[]);
    sandbox
}

#[test]
fn a_large_case_is_changed_only_where_its_tree_is() {
    let sandbox = large_case();
    let before = sandbox.read("case.cgns");
    let mut editor = Editor::open(sandbox.path("case.cgns")).unwrap();
    let note = |name: &str| Node::new(name, "Descriptor_t").with_text(name);
    let changes: [&dyn Fn(&mut Node); 5] = [
        &|flow| flow.children.insert(2, note("Early")),
        &|flow| flow.children.swap(3, 40),
        &|flow| flow.get_mut("Block0002").unwrap().children.insert(0, note("First")),
        &|flow| flow.put(Node::new("Early", "UserDefinedData_t").with_children([note("Below")])),
        &|flow| {
            flow.get_mut("Early/Below").unwrap().data =
                Some(Data::from(Values::Char(vec![b'a'; 9000])))
        },
    ];
    for change in changes {
        change(editor.root_mut().get_mut("Flow").unwrap());
        editor.commit().unwrap();
    }
    assert_holds(&sandbox, editor.case().root());
    drop(editor);
    run(&sandbox, "set", "PREF=1900");
    let (after, middle) = (sandbox.read("case.cgns"), before.len() / 2);
    assert!(after[middle..][..4096] == before[middle..][..4096], "the arrays were written anew");
    assert_restores(&sandbox, &sandbox.path("in"));
}

#[test]
fn the_room_of_removed_arrays_is_given_back() {
    let sandbox = large_case();
    let mut editor = Editor::open(sandbox.path("case.cgns")).unwrap();
    editor.root_mut().get_mut("Flow").unwrap().children.retain(|own| own.name != "Block0001");
    editor.commit().unwrap();
    assert!(sandbox.read("case.cgns").len() < 2 << 20);
}

#[test]
fn a_full_disk_at_any_point_of_a_change_leaves_the_old_case() {
    let sandbox = large_case();
    let before = sandbox.read("case.cgns");
    // In blocks of 512 bytes: within the copy, and just beyond it.
    for limit in [before.len() / 1024, before.len() / 512 + 1] {
        let script = format!(
            "trap '' XFSZ; ulimit -f {limit}; exec \"$0\" set case.cgns '*:imin=wall' '*:imax=wall'"
        );
        let mut shell = Command::new("sh");
        let failed = Output::of(
            shell
                .args(["-c", &script, env!("CARGO_BIN_EXE_mda-cgns")])
                .current_dir(sandbox.path("")),
        );
        assert_says(&failed.exited(1).stderr, &["free some space"]);
        assert!(sandbox.read("case.cgns") == before);
        assert_eq!(sandbox.files(), ["case.cgns", "in/a.mesh"]);
    }
}
