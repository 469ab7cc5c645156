//! `solve flow` as a command: what it writes, refuses and survives.

use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::Duration;

use mda_cgns::Case;

use crate::cases::*;
use crate::flow::{assert_agree, field, solve, whole_duct};
use crate::util::{Sandbox, data, fixture};

fn only_the_case(sandbox: &Sandbox) -> Sandbox {
    let alone = Sandbox::new();
    alone.copy(sandbox.path("case.cgns"), "case.cgns");
    alone
}

#[test]
fn a_run_adds_a_step_that_other_tools_read_and_leaves_only_the_case() {
    let sandbox = imported("stage");
    let found = solve(&sandbox, "--cycles 30 --set FITCHK=10 --from restart.new", 3);
    assert_eq!(sandbox.files(), ["case.cgns"]);
    assert_standard(&sandbox);
    sandbox.ok(&["check", "case.cgns"]);
    assert_restores(&sandbox, &fixture("stage"));
    let root = root(&sandbox);
    assert_eq!(numbers(&root, "Flow/BaseIterativeData/IterationValues"), [20.0, 40.0, 70.0]);
    assert_eq!(numbers(&root, "Flow/GlobalConvergenceHistory/Cycle").len(), 20 + 30);
    assert_says(
        &node(&root, "Flow/Runs/Run0001").text().unwrap(),
        &["solve flow", "from = restart.new", "FITCHK = 10"],
    );
    assert_agree(&sandbox.json(&["probe", "case.cgns"]), &found, "mass_flow_kg_s", 2e-3);
    assert_says(
        &sandbox.ok(&["probe", "case.cgns", "--walls"]).stdout,
        &["block,wall,x,y,z,cp,cf_x,cf_y,cf_z,y_plus\nBlock0001,"],
    );
    sandbox.ok(&["report", "case.cgns"]);
    assert_says(
        &String::from_utf8(sandbox.read("case.html")).unwrap(),
        &["Pressure coefficient", "Skin friction"],
    );
    let Some(steps) = vtk(&sandbox.path("case.cgns"), None) else { return };
    assert_eq!(steps[2]["blocks"][0]["cell"]["Momentum"].as_array().unwrap().len(), 3);
}

#[test]
fn the_newest_solution_goes_back_out_as_an_adpac_restart() {
    let sandbox = whole_duct();
    solve(&sandbox, "", 0);
    let before = sandbox.json(&["probe", "case.cgns"]);
    let again = Sandbox::new();
    sandbox.ok(&[
        "export",
        "case.cgns",
        "--format",
        "adpac",
        "-o",
        again.path("in").to_str().unwrap(),
    ]);
    import(&again, &[]);
    assert_agree(
        &again.json(&["probe", "case.cgns"])["exit"],
        &before["exit"],
        "swirl_angle_deg",
        1e-5,
    );
    assert_eq!(solve(&again, "--cycles 1", 3)["started_from"], "restart.new");
}

#[test]
fn a_run_goes_on_from_its_own_solution_and_from_a_coarse_one() {
    let (direct, sandbox) = (solve(&whole_duct(), "", 0), whole_duct());
    assert_eq!(solve(&sandbox, "--level 2", 0)["cells"], 8 * 6 * 4);
    assert_standard(&sandbox);
    let case = Case::open(sandbox.path("case.cgns")).unwrap();
    assert_eq!(case.zones().unwrap()[0].solution_at(0).unwrap().unwrap().level(), [2; 3]);
    assert_eq!(solve(&sandbox, "--cycles 10 --set FREST=-1", 3)["started_from"], "Solution0001");
    let finished = solve(&sandbox, "", 0);
    assert_eq!(finished["started_from"], "Solution0002");
    assert_agree(&finished, &direct, "mass_flow_kg_s", 3e-4);
    assert_says(
        &sandbox.run(&["solve", "flow", "case.cgns", "--level", "4"]).exited(2).stderr,
        &["no level 4"],
    );
}

#[test]
fn all_that_the_solver_lacks_is_refused_at_once() {
    let sandbox = imported("stage");
    sandbox.ok(&[
        "set",
        "case.cgns",
        "F2EQ=1",
        "FIMPLIC=1",
        "CFL=3",
        "FUPWIND=1",
        "FGRAFIX=0",
        "Exit=none",
        "Inlet=none",
    ]);
    let before = sandbox.read("case.cgns");
    insta::assert_snapshot!(sandbox.fails(&["solve", "flow", "case.cgns", "--set", "FSOLVE=7"]));
    assert!(sandbox.read("case.cgns") == before);
    let bare = imported("blade");
    tamper(&bare, |root| root.children.retain(|base| base.name != "Blade"));
    assert_says(&bare.fails(&["solve", "flow", "case.cgns"]), &["no structured flow grid"]);
}

#[test]
fn an_unknown_boundary_type_and_an_inverted_cell_are_named() {
    let sandbox = Sandbox::new();
    sandbox.copy(fixture("stage"), "in");
    sandbox.write(
        "in/stage.boundata",
        String::from_utf8(sandbox.read("in/stage.boundata"))
            .unwrap()
            .replace("EXITT ", "EXITN ")
            .replace("PEXIT\n1.01680\n", ""),
    );
    import(&sandbox, &[]);
    assert_says(
        &sandbox.fails(&["solve", "flow", "case.cgns"]),
        &["ZoneBC/EXITN_", "the boundary type EXITN"],
    );
    let sandbox = whole_duct();
    tamper(&sandbox, |root| {
        change_values(root.get_mut("Flow/Block0001/GridCoordinates/CoordinateX").unwrap(), |x| {
            x[17 * 13 * 4 + 17 * 6 + 8] += 0.5
        })
    });
    assert_says(
        &sandbox.fails(&["solve", "flow", "case.cgns"]),
        &["/Flow/Block0001, cell [9, 6, 4]", "inverted"],
    );
}

#[test]
fn a_divergence_names_its_cell_and_keeps_the_last_good_state() {
    let sandbox = whole_duct();
    solve(&sandbox, "--cycles 20", 3);
    let good = field(&sandbox, "Density");
    let message = sandbox.fails(&[
        "solve",
        "flow",
        "case.cgns",
        "--set",
        "FRESID=0",
        "--set",
        "CFMAX=50",
        "--set",
        "CFL=-50",
        "--cycles",
        "500",
    ]);
    assert_says(&message, &["/Flow/Block0001, cell [", "diverged", "saved as Solution0002"]);
    field(&sandbox, "Density")
        .into_iter()
        .zip(good)
        .for_each(|(kept, good)| assert_near(kept, good, 1e-12));
    sandbox.ok(&["check", "case.cgns"]);
}

/// Waits for the first checkpoint of a run that would never end.
pub fn await_checkpoint(sandbox: &Sandbox) {
    let has_step = || {
        Case::open(sandbox.path("case.cgns")).is_ok_and(|case| !case.steps().unwrap().is_empty())
    };
    let mut tries = 0..3000;
    while !has_step() {
        tries.next().expect("a checkpoint is written");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub const ENDLESS: [&str; 9] = [
    "solve",
    "flow",
    "case.cgns",
    "--set",
    "FITCHK=50",
    "--set",
    "FCONVRG=-50",
    "--set",
    "FNCMAX=200000",
];

#[test]
fn ctrl_c_saves_and_stops_and_a_kill_leaves_the_last_checkpoint() {
    for (signal, code) in [("-INT", Some(3)), ("-KILL", None)] {
        let sandbox = only_the_case(&whole_duct());
        let mut command = sandbox.command(&ENDLESS);
        // A shell's background jobs ignore Ctrl-C, and so would their children.
        // SAFETY: `signal` may be called between fork and exec.
        unsafe {
            command.pre_exec(|| {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            })
        };
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        await_checkpoint(&sandbox);
        assert!(
            std::process::Command::new("kill")
                .args([signal, &child.id().to_string()])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait().unwrap().code(), code);
        sandbox.ok(&["check", "case.cgns"]);
        assert_eq!(solve(&sandbox, "--set FCONVRG=-100", 0)["started_from"], "Solution0001");
        assert_eq!(sandbox.files(), ["case.cgns"]);
    }
}

#[test]
fn a_foreign_file_solves_with_its_standard_boundaries() {
    let Some(data) = data() else { return };
    let sandbox = imported_from(&data.join("cgns/sqnz_s.adf.cgns"));
    let found = solve(&sandbox, "--model euler --mach 0.3", 0);
    assert_near(
        found["exit_mass_flow_kg_s"].as_f64().unwrap() / found["mass_flow_kg_s"].as_f64().unwrap(),
        1.0,
        5e-4,
    );
    crate::util::cgnscheck(sandbox.path("case.cgns"));
    sandbox.ok(&["check", "case.cgns"]);
}

#[test]
fn a_blade_goes_from_its_point_files_to_an_efficiency() {
    let sandbox = imported("blade");
    sandbox.ok(&["mesh", "case.cgns", "--size", "49,17,17"]);
    let found = solve(&sandbox, "", 0);
    assert_standard(&sandbox);
    assert_eq!(sandbox.files(), ["case.cgns"]);
    // Euler's turbine equation: the shaft's power is the rise in total enthalpy.
    let probed = sandbox.json(&["probe", "case.cgns"]);
    let heating = probed["exit"]["total_temperature_k"].as_f64().unwrap()
        - probed["inlet"]["total_temperature_k"].as_f64().unwrap();
    let rate = sandbox.json(&["info", "case.cgns"])["bases"][0]["zones"][0]["rotation_rate_rad_s"]
        .as_f64()
        .unwrap();
    let power = found["mass_flow_kg_s"].as_f64().unwrap() * 1004.5 * heating;
    assert_near(-found["torque_n_m"].as_f64().unwrap() * rate / power, 1.0, 0.1);
    assert!((0.5..1.0).contains(&found["adiabatic_efficiency"].as_f64().unwrap()), "{found}");
}
