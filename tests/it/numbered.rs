//! Numbered and gzipped grid files, and the names and numbers of what they become.

use std::process::Command;

use mda_cgns::tree::Node;

use crate::cases::{
    assert_restores, assert_says, block, brick, import, numbers, root, stream, tamper, text,
};
use crate::passages::{case, refused, run};
use crate::util::{Output, Sandbox, python};

const SIZE: [usize; 3] = [5, 4, 3];

fn flow(size: [usize; 3], density: f64, time: usize) -> String {
    text(&[block(size, |_| [density, 0.5, 0.0, 0.0, 3.0])], &format!("0.5 0 1e6 {time}\n"))
}

fn counts(sandbox: &Sandbox) -> [usize; 2] {
    let info = run(sandbox, "info", "");
    [info["blocks"].as_u64().unwrap() as usize, info["bases"][0]["steps"].as_array().unwrap().len()]
}

#[test]
fn a_file_for_each_block_makes_one_grid_with_each_solution_on_its_own_block() {
    let sandbox = Sandbox::new();
    for (part, size, x) in [(1, SIZE, 0.0), (2, SIZE, 4.0), (10, [7, 4, 3], 8.0)] {
        sandbox.write(format!("in/part_{part}.xyz"), stream(&[brick(size, x)]));
        for time in [10, 20] {
            sandbox.write(
                format!("in/part_{part}_{time}.q"),
                flow(size, (part + 10 * time) as f64, time),
            );
        }
    }
    assert_says(&import(&sandbox, &["--exact"]).stderr, &["blocks of one"]);
    assert_eq!(counts(&sandbox), [3, 2]);
    let root = root(&sandbox);
    assert_eq!(numbers(&root, "Flow/Block0003/GridCoordinates/CoordinateX")[0], 8.0);
    for (zone, density) in [(1, 201.0), (2, 202.0), (3, 210.0)] {
        assert_eq!(numbers(&root, &format!("Flow/Block000{zone}/part_20.q/Density"))[0], density);
    }
    assert_restores(&sandbox, &sandbox.path("in"));
    let steps = sandbox.run(&["import", "in", "--numbered-grids", "steps"]).exited(2);
    assert_says(&steps.stderr, &["part_10.xyz", "not steps"]);
}

#[test]
fn coordinates_tell_blocks_from_steps_and_a_flag_overrules_them() {
    for (shift, expected, flag) in
        [(4.0, [2, 1], "steps"), (0.3, [1, 2], "blocks"), (50.0, [1, 2], "blocks")]
    {
        let sandbox = Sandbox::new();
        for number in [1, 2] {
            sandbox.write(
                format!("in/grid.{number}"),
                text(&[brick(SIZE, shift * (number - 1) as f64)], ""),
            );
            sandbox.write(format!("in/q.{number}"), flow(SIZE, 1.0, number));
        }
        assert_says(&import(&sandbox, &[]).stderr, &["--numbered-grids"]);
        assert_eq!(counts(&sandbox), expected);
        import(&sandbox, &["--numbered-grids", flag]);
        assert_eq!(counts(&sandbox), [expected[1], expected[0]]);
        let cases = sandbox.json(&["import", "in", "-o", "each", "--numbered-grids", "cases"]);
        assert_eq!(cases["cases"].as_array().unwrap().len(), 2);
    }
}

#[test]
fn gzipped_files_are_read_and_come_back_packed() {
    let sandbox = Sandbox::new();
    sandbox.write("in/channel.xyz", stream(&[brick(SIZE, 7.0)]));
    sandbox.write("in/channel.q", flow(SIZE, 1.25, 0));
    Output::of(Command::new("gzip").arg("-r").arg(sandbox.path("in"))).exited(0);
    sandbox.write("in/notes.gz", "no gzip at all");
    import(&sandbox, &[]);
    assert_eq!(numbers(&root(&sandbox), "Flow/Block0001/channel.q/Density")[3], 1.25);
    assert_restores(&sandbox, &sandbox.path("in"));
    sandbox.write("ch.cgns", sandbox.read("case.cgns"));
    sandbox.ok(&["export", "ch.cgns", "--format", "plot3d", "-o", "out"]);
    assert!(sandbox.path("out/ch.channel.q").exists(), "{:?}", sandbox.files());
    let packed = sandbox.read("in/channel.xyz.gz");
    sandbox.write("in/channel.xyz.gz", &packed[..packed.len() - 20]);
    assert_says(
        &sandbox.run(&["import", "in"]).exited(1).stderr,
        &["channel.xyz.gz", "gzip stream"],
    );
}

#[test]
fn a_block_has_one_number_in_info_set_and_export() {
    let sandbox = case(&[brick(SIZE, 0.0), brick([7, 4, 3], 4.0)], "");
    tamper(&sandbox, |root| {
        root.get_mut("Flow/Block0001").unwrap().name = "blk-2".into();
        root.get_mut("Flow/Block0002").unwrap().name = "blk-10".into();
    });
    let shown = sandbox.ok(&["info", "case.cgns"]).stdout;
    assert!(shown.find("1: blk-10").unwrap() < shown.find("2: blk-2").unwrap());
    assert_says(&run(&sandbox, "set", "2:jmin=slip").to_string(), &["of blk-2"]);
    run(&sandbox, "export", "--format plot3d --encoding text -o out");
    let exported = String::from_utf8(sandbox.read("out/case.xyz")).unwrap();
    assert_eq!(exported.split_whitespace().nth(1), Some("7"));
}

#[test]
fn probe_names_the_arrays_that_it_cannot_use() {
    let sandbox = case(&[brick(SIZE, 0.0)], "");
    let odd = crate::cases::leaf("Density1", "DataArray_t", &SIZE, vec![1; 60]);
    tamper(&sandbox, |root| {
        root.get_mut("Flow/Block0001")
            .unwrap()
            .put(Node::new("Odd", "FlowSolution_t").with_children([odd]))
    });
    assert_says(
        &refused(&sandbox, "probe", "--plane 1:i=2", 1),
        &["found Density1, expected density"],
    );
}

#[test]
fn a_filter_that_we_lack_is_not_called_damage() {
    let Some(mut python) = python("h5py") else { return };
    let sandbox = case(&[brick([20, 9, 5], 0.0)], "");
    let script = "import h5py
with h5py.File('case.cgns', 'r+') as file:
    node = file['Flow/Block0001/GridCoordinates/CoordinateX']
    node.create_dataset(' data', data=node.pop(' data')[()], compression='lzf')";
    Output::of(python.args(["-c", script]).current_dir(sandbox.path(""))).exited(0);
    let message = refused(&sandbox, "export", "--format plot3d -o out", 1);
    assert_says(&message, &["filter 32000 (LZF)", "HDF5_PLUGIN_PATH"]);
    assert!(!message.contains("restore"));
}
