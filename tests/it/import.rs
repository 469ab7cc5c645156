//! `import`: which files make which cases, and what stops it.

use std::os::unix::fs::{PermissionsExt, symlink};

use crate::cases::*;
use crate::util::{Sandbox, cgnscheck, fixture};

const SIZE: [usize; 3] = [5, 5, 3];

fn q(size: [usize; 3], density: f64, time: f64) -> String {
    text(
        &[block(size, |[i, j, k]| [density, 0.3 + 0.01 * i, 0.01 * j, 0.02 * k, 2.5])],
        &format!("0.3 0.0 1e6 {time:?}\n"),
    )
}

fn with_mesh() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/fan.mesh", stream(&[brick(SIZE, 0.0)]));
    sandbox
}

#[test]
fn the_summary_says_what_each_file_became() {
    let sandbox = Sandbox::new();
    sandbox.copy(fixture("stage"), "stage");
    let output = sandbox.ok(&["import", "stage"]);
    assert_eq!(output.stderr, "");
    insta::assert_snapshot!(output.stdout);
    insta::assert_snapshot!(sandbox.ok(&["info", "stage.cgns"]).stdout);
}

#[test]
fn every_fixture_is_standard_and_comes_back_whole() {
    for (name, flags) in
        [("stage", &[][..]), ("stage", &["--compress"]), ("blade", &[]), ("channel", &["--exact"])]
    {
        let sandbox = Sandbox::new();
        sandbox.copy(fixture(name), "in");
        import(&sandbox, flags);
        assert_restores(&sandbox, &fixture(name));
    }
}

#[test]
fn bulk_arrays_are_stored_once() {
    let sandbox = Sandbox::new();
    sandbox.write("in/big.mesh", stream(&[brick([80, 60, 50], 0.0)]));
    import(&sandbox, &[]);
    assert!(sandbox.read("case.cgns").len() < sandbox.read("in/big.mesh").len() * 21 / 20);
}

#[test]
fn files_are_known_by_content_under_any_name() {
    let sandbox = Sandbox::new();
    for (from, to) in [
        ("mesh", "a"),
        ("restart.new", "b.bin"),
        ("boundata", "c.txt"),
        ("input", "sub/d"),
        ("converge", "e.log"),
    ] {
        sandbox.copy(fixture(&format!("stage/stage.{from}")), format!("in/{to}"));
    }
    let summary = sandbox.json(&["import", "in"]);
    let roles: Vec<_> =
        summary["cases"][0]["files"].as_array().unwrap().iter().map(|file| &file["role"]).collect();
    assert_eq!(roles, ["grid", "restart", "boundata", "converge", "input"]);
    assert_eq!(summary["cases"][0]["path"], "stage.cgns");
}

#[test]
fn a_folder_of_several_cases_gives_a_file_each_and_loses_nothing() {
    let sandbox = Sandbox::new();
    for name in ["blade", "channel", "stage"] {
        sandbox.copy(fixture(name), format!("in/{name}"));
    }
    sandbox.copy(fixture("stage"), "in/older");
    sandbox.write("in/README", "about these cases");
    assert_says(
        &sandbox.run(&["import", "in", "-o", "one.cgns"]).exited(2).stderr,
        &["found 4 cases", "give -o a folder"],
    );
    sandbox.ok(&["import", "in", "-o", "out", "--exact"]);
    let cases: Vec<String> =
        sandbox.files().into_iter().filter(|file| file.starts_with("out/")).collect();
    assert_eq!(
        cases,
        ["out/blade.cgns", "out/channel.cgns", "out/older_stage.cgns", "out/stage_stage.cgns"]
    );
    cases.iter().for_each(|case| drop(sandbox.ok(&["export", case, "-o", "back"])));
    let under = |folder: &str| -> Vec<_> {
        sandbox
            .files()
            .iter()
            .filter_map(|file| Some((file.strip_prefix(folder)?.to_owned(), sandbox.read(file))))
            .collect()
    };
    assert!(under("in/") == under("back/"));
}

#[test]
fn solutions_find_their_grids_by_size_and_name() {
    let sandbox = Sandbox::new();
    for (name, size) in [("coarse", [3, 3, 3]), ("fine", SIZE), ("twin", SIZE)] {
        sandbox.write(format!("in/grids/{name}.xyz"), text(&[brick(size, 0.0)], ""));
    }
    sandbox.write("in/results/a.q", q([3, 3, 3], 1.0, 0.0));
    sandbox.write("in/results/twin.q", q(SIZE, 1.0, 0.0));
    sandbox.ok(&["import", "in"]);
    let solutions = |case: &str| sandbox.json(&["info", case])["bases"][0]["solutions"].clone();
    assert_eq!(solutions("coarse.cgns")[0]["name"], "a.q");
    assert_eq!(solutions("twin.cgns")[0]["name"], "twin.q");
    assert_eq!(solutions("fine.cgns"), serde_json::json!([]));
}

#[test]
fn numbered_grids_and_solutions_become_steps_that_vtk_plays() {
    let sandbox = Sandbox::new();
    for (number, shift) in [(8, 0.0), (9, 1.0), (10, 2.0)] {
        sandbox.write(format!("in/wing_{number}.p3d"), text(&[brick(SIZE, shift)], ""));
        sandbox.write(format!("in/wing_{number}.q"), q(SIZE, 1.0 + shift, 0.5 * shift));
    }
    import(&sandbox, &[]);
    let root = root(&sandbox);
    assert_eq!(numbers(&root, "Flow/BaseIterativeData/IterationValues"), [8.0, 9.0, 10.0]);
    assert_eq!(node(&root, "Flow/Block0001/Deformation0003").text().unwrap(), "DeformingGrid");
    let Some(steps) = vtk(&sandbox.path("case.cgns"), None) else { return };
    assert_eq!(steps.len(), 3);
    for (shift, step) in [0.0, 1.0, 2.0].into_iter().zip(steps) {
        assert_eq!(step["time"], 0.5 * shift);
        assert_eq!(step["blocks"][0]["bounds"][0], shift);
        assert_eq!(step["blocks"][0]["point"]["Density"][0], 1.0 + shift);
    }
}

#[test]
fn any_part_of_a_case_may_come_alone() {
    for file in [
        "stage/stage.mesh",
        "stage/stage.boundata",
        "stage/stage.input",
        "stage/stage.converge",
        "stage/stage.restart.new",
        "blade/mater.mp",
        "blade/blade_point.dat",
        "channel/channel.nmf",
    ] {
        let sandbox = Sandbox::new();
        sandbox.copy(fixture(file), format!("in/{}", file.split_once('/').unwrap().1));
        import(&sandbox, &[]);
        assert_restores(&sandbox, &sandbox.path("in"));
    }
}

#[test]
fn set_gives_a_bare_restart_its_reference_values() {
    let sandbox = with_mesh();
    sandbox.write("in/fan.restart.old", restart(&[SIZE], [0.5, 0.0, 0.1]));
    assert_says(&import(&sandbox, &[]).stderr, &["defaults for DIAM=1, PREF=2116.22", "--set"]);
    let output = import(&sandbox, &["--set", "pref=1000", "--set", "TREF=500", "--set", "DIAM=2"]);
    assert!(
        output.stderr.contains("TREF = 500 R") && !output.stderr.contains("warning"),
        "{output:?}"
    );
    let root = root(&sandbox);
    let scale = |array: &str| numbers(&root, &format!("Flow/Block0001/{array}/DataConversion"))[0];
    assert_eq!(
        (scale("GridCoordinates/CoordinateY"), scale("restart.old/Pressure")),
        (2.0, 1000.0)
    );
    assert_near(scale("restart.old/MomentumX"), 1000.0 / (1716.26f64 * 500.0).sqrt(), 1e-12);
    assert_says(
        &sandbox.run(&["import", "in", "--set", "PRFE=1"]).exited(2).stderr,
        &["PRFE", "PREF"],
    );
}

#[test]
fn what_is_not_understood_is_archived_as_it_is() {
    let sandbox = with_mesh();
    sandbox.write("in/docs/ünï cödé.png", (0..=255u8).cycle().take(3000).collect::<Vec<_>>());
    sandbox.write("in/.hidden", "");
    sandbox.write("in/run.sh", "#!/bin/sh\nadpac < fan.input\n");
    std::fs::set_permissions(sandbox.path("in/run.sh"), PermissionsExt::from_mode(0o755)).unwrap();
    std::fs::create_dir(sandbox.path("in/empty")).unwrap();
    import(&sandbox, &[]);
    assert_restores(&sandbox, &sandbox.path("in"));
    sandbox.ok(&["export", "case.cgns", "-o", "out"]);
    assert_ne!(sandbox.path("out/run.sh").metadata().unwrap().permissions().mode() & 0o100, 0);
}

#[test]
fn a_link_cycle_is_skipped_with_a_warning() {
    let sandbox = with_mesh();
    symlink("..", sandbox.path("in/up")).unwrap();
    symlink("gone", sandbox.path("in/dangling")).unwrap();
    assert_says(&import(&sandbox, &[]).stderr, &["up: not archived", "dangling: not archived"]);
}

#[test]
fn damaged_input_stops_the_import_and_leaves_no_file() {
    let mesh = stream(&[brick(SIZE, 0.0)]);
    let mut boastful = mesh.clone();
    boastful[4..8].copy_from_slice(&2_000_000_000i32.to_be_bytes());
    let damage: [(&str, Vec<u8>); 6] = [
        ("fan.mesh", mesh[..mesh.len() - 10].to_vec()),
        ("fan.mesh", boastful),
        ("fan.mesh", vec![]),
        ("fan.restart.new", restart(&[[5, 4, 3]], [0.5, 0.0, 0.1])),
        ("fan.boundata", "# walls\nSSIN 1 1 J J P P I K 1 1 1 6 1 3 1 6 1 3\n".into()),
        ("fan.boundata", "PATCH 1 2 I I P M J K 1 5 1 5 1 3 1 5 1 3\n".into()),
    ];
    let messages = damage.map(|(name, bytes)| {
        let sandbox = with_mesh();
        sandbox.write("in/a/good.xyz", text(&[brick([2, 3, 4], 0.0)], ""));
        sandbox.write(format!("in/{name}"), bytes);
        let before = sandbox.files();
        let message = sandbox.fails(&["import", "in", "-o", "out/"]);
        assert_eq!(sandbox.files(), before);
        assert!(!sandbox.path("out").exists());
        message
    });
    insta::assert_snapshot!(messages.concat());
}

#[test]
fn a_damaged_file_can_be_archived_on_request() {
    let sandbox = with_mesh();
    sandbox.write("in/fan.restart.new", &restart(&[SIZE], [0.5, 0.0, 0.1])[..900]);
    sandbox.write("in/fan.boundata", "SSIN 1 1 J J P P I K 1 1 1 6 1 3 1 6 1 3\n");
    let output = import(&sandbox, &["--archive-unreadable"]);
    assert_says(&output.stderr, &["fan.restart.new: ", "fan.boundata: line 1", "only archived"]);
    assert_restores(&sandbox, &sandbox.path("in"));
}

#[test]
fn an_existing_case_needs_force_and_is_not_archived_in_itself() {
    let sandbox = with_mesh();
    sandbox.write("in/fan.cgns", "precious");
    assert_says(&sandbox.fails(&["import", "in", "-o", "in"]), &["fan.cgns", "--force"]);
    assert_eq!(sandbox.read("in/fan.cgns"), b"precious");
    assert_eq!(
        sandbox.json(&["import", "in", "-o", "in", "--force"])["cases"][0]["files"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
    assert_says(
        &sandbox.run(&["import", "in", "-o", "in/fan.mesh", "--force"]).exited(2).stderr,
        &["would replace"],
    );
}

#[test]
fn nan_and_mixed_handedness_are_kept_and_warned_about() {
    let sandbox = Sandbox::new();
    let (mut folded, mut holed) = (brick([9, 5, 5], 0.0), brick([9, 5, 5], 9.0));
    folded.1[0].iter_mut().filter(|x| **x == 3.0).for_each(|x| *x = 1.5);
    holed.1[2][7] = f64::NAN;
    sandbox.write("in/bad.mesh", stream(&[folded, holed]));
    let output = import(&sandbox, &[]);
    assert_says(
        &output.stderr,
        &[
            "block 1 has cells of mixed handedness",
            "16 inverted, the first at (3, 1, 1)",
            "block 2 has 1 NaN",
        ],
    );
    assert_restores(&sandbox, &sandbox.path("in"));
}

#[test]
fn text_as_people_save_it_gives_the_same_case() {
    let spellings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| {
            [0xff, 0xfe].into_iter().chain(text.encode_utf16().flat_map(u16::to_le_bytes)).collect()
        },
        |text| text.to_lowercase().replace("  ", "\t").trim_end().into(),
        |text| [b"Fan stage at 20 \xb0C\n", text.as_bytes()].concat(),
    ];
    let described = |sandbox: &Sandbox| {
        let mut info = sandbox.json(&["info", "case.cgns"]);
        info["files"].take();
        (info, numbers(&root(sandbox), "Flow/GlobalConvergenceHistory/MassFlowIn"))
    };
    let clean = described(&imported("stage"));
    for spelling in spellings {
        let sandbox = Sandbox::new();
        sandbox.copy(fixture("stage"), "in");
        for file in ["in/stage.input", "in/stage.boundata", "in/stage.converge"] {
            sandbox.write(file, spelling(std::str::from_utf8(&sandbox.read(file)).unwrap()));
        }
        import(&sandbox, &[]);
        assert_eq!(described(&sandbox), clean);
        assert_restores(&sandbox, &sandbox.path("in"));
    }
}

#[test]
fn a_folder_with_no_case_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("in/notes.txt", "nothing here");
    assert_says(
        &sandbox.fails(&["import", "in"]),
        &["found no ADPAC, PLOT3D", "--archive-unreadable"],
    );
    sandbox.ok(&["import", "in", "--archive-unreadable"]);
    cgnscheck(sandbox.path("in.cgns"));
}

#[test]
fn completions_name_the_commands() {
    assert_says(
        &Sandbox::new().ok(&["completions", "bash"]).stdout,
        &["import", "--exact", "export"],
    );
}
