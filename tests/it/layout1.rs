//! A case that layout 1's program wrote, with the figures that it printed.

use std::fs::File;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use serde_json::Value;

use crate::cases::{assert_near, assert_restores, assert_standard, numbers, root};
use crate::util::{Output, Sandbox, fixture};

fn old_case() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/layout1.cgns"), "case.cgns");
    sandbox
}

fn figure(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn it_is_read_as_it_is_and_gets_the_present_layout_at_its_first_change() {
    let sandbox = old_case();
    let bytes = sandbox.read("case.cgns");
    let probe = || sandbox.json(&["probe", "case.cgns", "--step", "1"]);
    let before = probe();
    assert_eq!(before["speed_rpm"], 13000.0);
    assert_near(figure(&before["inlet"]["relative_mach"]), 0.931, 1e-3);
    assert_eq!(sandbox.json(&["info", "case.cgns"])["layout_version"], 1);
    sandbox.ok(&["check", "case.cgns"]);
    assert!(sandbox.read("case.cgns") == bytes);

    sandbox.ok(&["set", "case.cgns", "FNCMAX=900"]);
    assert_eq!(sandbox.json(&["info", "case.cgns"])["layout_version"], 2);
    assert_eq!(numbers(&root(&sandbox), "Flow/Setup/Numerics/MostCycles"), [900.0]);
    assert_eq!(probe(), before);
    sandbox.ok(&["check", "case.cgns"]);
    assert_standard(&sandbox);
    assert_restores(&sandbox, &fixture("fan"));
}

#[test]
fn its_finished_work_is_not_done_again() {
    let sandbox = old_case();
    // Twice, since the first command writes the present layout.
    for _ in 0..2 {
        for command in [
            "speed-line case.cgns --step 12",
            "speed-line case.cgns --step 12 --deflect",
            "study case.cgns --vary tip_gap=0.02,0.03,0.04",
            "hot-to-cold case.cgns --elements 6,1,4",
            "cold-to-warm case.cgns --rpm 10400 --tolerance 0.01",
        ] {
            let found = sandbox.json(&command.split(' ').collect::<Vec<_>>());
            assert_eq!(found.get("new_runs").unwrap_or(&found["cycles"]), 0, "{command}");
        }
    }
}

#[test]
fn finished_work_is_printed_from_a_case_that_cannot_be_written() {
    let sandbox = old_case();
    let bytes = sandbox.read("case.cgns");
    std::fs::set_permissions(sandbox.path("case.cgns"), PermissionsExt::from_mode(0o444)).unwrap();
    std::fs::set_permissions(sandbox.path(""), PermissionsExt::from_mode(0o755)).unwrap();
    // The superuser may write any file, so its runs are made by another user, from a copy within reach.
    let is_privileged = File::options().write(true).open(sandbox.path("case.cgns")).is_ok();
    std::fs::copy(env!("CARGO_BIN_EXE_mda-cgns"), sandbox.path("program")).unwrap();
    let run = |flags: &str| {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("./program speed-line case.cgns {flags}")])
            .current_dir(sandbox.path(""));
        Output::of(if is_privileged { shell.uid(65534) } else { &mut shell })
    };
    let table = run("--step 12 --csv").exited(0).stdout;
    assert!(table.lines().count() > 2, "{table}");
    assert!(run("--percent 90").exited(1).stderr.contains("write"));
    assert!(sandbox.read("case.cgns") == bytes);
}
