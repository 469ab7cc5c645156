//! Settings in any units, and solutions that keep the point that they were solved at.

use crate::cases::{assert_near, assert_says, imported, node, root};
use crate::setup::{SOLVED, assert_same, at, run_briefly};
use crate::util::Sandbox;

fn meshed_fan(flags: &[&str]) -> Sandbox {
    let sandbox = imported("fan");
    sandbox
        .ok(&[&["mesh", "case.cgns", "--size", "49,17,17", "--wall-spacing", "0.004"], flags]
            .concat());
    sandbox
}

#[test]
fn walls_follow_a_new_speed_and_an_old_solution_keeps_its_own() {
    let (sandbox, slow) =
        (meshed_fan(&[]), meshed_fan(&["--set", "RPM=6500", "--set", "PEXIT=1.0"]));
    run_briefly(&sandbox, &[]);
    let first = sandbox.json(&["probe", "case.cgns"]);
    let found =
        run_briefly(&sandbox, &["--rpm", "6500", "--exit-pressure", "14.696psi", "--from", "cold"]);
    // The two start from streams of other Mach numbers, unless both are given one.
    let flags = ["--mach", "0.25", "--from", "cold"];
    assert_eq!(found["conditions"]["speed_rpm"], 6500.0);
    assert_same(&run_briefly(&sandbox, &flags), &run_briefly(&slow, &flags), &SOLVED, 1e-6, "");
    let again = sandbox.json(&["probe", "case.cgns", "--step", "1"]);
    assert_eq!((&again["inlet"], &again["speed_rpm"]), (&first["inlet"], &13000.0.into()));
    let structure = ["solve", "structure", "case.cgns", "--elements", "4,1,3", "--modes", "0"];
    let loaded = sandbox.json(&[&structure[..], &["--solution", "Solution0001"]].concat());
    assert_eq!(loaded["speed_rpm"], 13000.0);
}

#[test]
fn a_stalled_state_is_marked_and_passed_over() {
    let sandbox = meshed_fan(&[]);
    run_briefly(&sandbox, &[]);
    // The first collapses slowly, and the second blows up on the way.
    for (setting, name) in [("rpm=9000", "Solution0002"), ("PEXIT=1.4", "Solution0003")] {
        let message =
            sandbox.fails(&["solve", "flow", "case.cgns", "--cycles", "600", "--set", setting]);
        assert_says(&message, &["the rotor has stalled", name]);
        assert_says(
            &sandbox.ok(&["probe", "case.cgns"]).stderr,
            &["stalled, so Solution0001 is used"],
        );
        assert_says(
            &sandbox.run(&["probe", "case.cgns", "--solution", name]).stderr,
            &["mean nothing"],
        );
    }
    let next = run_briefly(&sandbox, &["--rpm", "13000", "--exit-pressure", "109kPa"]);
    assert_eq!(next["started_from"], "Solution0001");
}

#[test]
fn the_shafts_power_is_what_the_flow_takes_up() {
    let sandbox = meshed_fan(&[]);
    let solved = sandbox.json(&["solve", "flow", "case.cgns"]);
    let probed = sandbox.json(&["probe", "case.cgns"]);
    let rise = at(&probed, "/exit/total_temperature_k") - at(&probed, "/inlet/total_temperature_k");
    let watts = at(&probed, "/mass_flow_kg_s")
        * 3.5
        * at(&solved, "/conditions/gas_constant_j_kg_k")
        * rise;
    assert_near(at(&solved, "/power_w") / watts, 1.0, 3e-3);
    let polytropic =
        at(&probed, "/pressure_ratio").ln() / at(&probed, "/temperature_ratio").ln() / 3.5;
    assert_near(at(&solved, "/polytropic_efficiency"), polytropic, 1e-3);
    assert_eq!(solved["ending"], "converged");
}

#[test]
fn a_set_up_that_contradicts_its_grid_is_found_and_refused() {
    for (setting, finding) in
        [("NBLD=22", "the pitch of 20"), ("Blade.RPMWALL=0", "its grid at 13000")]
    {
        let sandbox = meshed_fan(&[]);
        sandbox.ok(&["set", "case.cgns", setting]);
        assert_says(&sandbox.run(&["check", "case.cgns"]).exited(1).stdout, &[finding]);
        assert_says(&sandbox.fails(&["solve", "flow", "case.cgns"]), &[finding]);
    }
}

#[test]
fn changes_are_echoed_with_units_and_likely_slips_are_named() {
    let fan = meshed_fan(&[]);
    for (setting, echo, warning) in [
        ("PREF=101325", "703.646 psi", "PREF=101325Pa"),
        ("TREF=288.15", "288.15 R", "TREF=288.15K"),
        ("PEXIT=15.8", "232.197 psi", "PEXIT=15.8psi"),
        ("PEXIT=110000Pa", "15.9542 psi", ""),
        ("EMDOT=25kg/s", "55.1156 lbm/s", ""),
        ("inlet_total_temperature=15C", "518.67 R", ""),
        ("tip_gap=0.508mm", "0.02 in", ""),
    ] {
        let sandbox = Sandbox::new();
        sandbox.copy(fan.path("case.cgns"), "case.cgns");
        let said = sandbox.ok(&["set", "case.cgns", setting]);
        assert_says(&said.stdout, &[echo]);
        assert!(
            said.stderr.contains(warning) && said.stderr.is_empty() == warning.is_empty(),
            "{said:?}"
        );
    }
    for (setting, hint) in
        [("PEXT=1.1", "nearest is PEXIT"), ("exit_pressure=1.1", "with its unit")]
    {
        assert_says(&fan.run(&["set", "case.cgns", setting]).exited(2).stderr, &[hint]);
    }
}

#[test]
fn a_new_grid_keeps_the_boundary_values_or_says_which_it_cannot() {
    let sandbox = meshed_fan(&[]);
    sandbox.ok(&[
        "set",
        "case.cgns",
        "inlet_total_pressure=3bar",
        "mass_flow=70kg/s",
        "inlet_swirl=10",
        "Blade.TWALL=600",
        "Casing.RPMWALL=50",
    ]);
    let said = sandbox.ok(&["mesh", "case.cgns", "--size", "53,21,17"]).stderr;
    assert_eq!(
        said.lines().filter(|line| !line.contains("too coarse")).collect::<Vec<_>>(),
        ["warning: what was set on Casing does not fit the new grid; set it again"]
    );
    let conditions =
        sandbox.run(&["solve", "flow", "case.cgns", "--cycles", "1", "--units", "si"]).stderr;
    assert_says(
        &conditions,
        &["total pressure 300000 Pa", "steered to 70 kg/s", "-0.1736 tangential", "at 333.333 K"],
    );
}

#[test]
fn people_see_the_units_that_they_ask_for() {
    let sandbox = meshed_fan(&["--tip-gap", "2.032mm"]);
    assert_says(&sandbox.ok(&["info", "case.cgns"]).stdout, &["tip gap 0.08 in"]);
    let flow = sandbox.run(&["solve", "flow", "case.cgns", "--cycles", "10", "--units", "si"]);
    assert_says(&flow.stderr, &["total temperature 288.15 K", "Prandtl number 0.7 (assumed)"]);
    let mut texts = vec![flow.stdout];
    for command in [
        "info",
        "probe",
        "solve structure --elements 4,1,3 --modes 1",
        "map",
        "deform",
        "report -o page.html",
    ] {
        let words: Vec<&str> = command.split(' ').chain(["case.cgns", "--units", "si"]).collect();
        texts.push(sandbox.ok(&words).stdout);
    }
    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert_says(&page, &["kPa", "MPa", "r (m)"]);
    for text in texts.iter().chain([&page]) {
        for unit in
            [" psi", "(psi)", " lbm", ">lbm", " lbf", "(in)", " in\n", " in<", " in.", " in,"]
        {
            assert!(
                !text.contains(unit),
                "{unit:?} in {:.2000}",
                &text[text.find(unit).unwrap().saturating_sub(99)..]
            );
        }
    }
}

#[test]
fn the_standard_nodes_name_the_model_that_was_solved() {
    let sandbox = meshed_fan(&[]);
    run_briefly(&sandbox, &["--model", "laminar"]);
    let root = root(&sandbox);
    assert_eq!(node(&root, "Flow/FlowEquationSet/GoverningEquations").text().unwrap(), "NSLaminar");
    assert!(root.get("Flow/FlowEquationSet/TurbulenceModel").is_none());
}

#[test]
fn a_case_that_is_not_there_is_said_to_be_missing() {
    assert_says(&Sandbox::new().fails(&["mesh", "missing.cgns"]), &["there is no such file"]);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn without_mpi_each_task_of_a_job_solves_its_own_case() {
    let sandbox = meshed_fan(&[]);
    let mut task = sandbox.command(&["solve", "flow", "case.cgns", "--cycles", "2"]);
    crate::util::Output::of(task.env("SLURM_STEP_NUM_TASKS", "4")).exited(3);
}
