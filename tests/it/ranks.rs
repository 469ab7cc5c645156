//! The flow solver on several MPI ranks of this machine.

use crate::cases::*;
use crate::flow::whole_duct;
#[cfg(feature = "mpi")]
use crate::util::{Output, Sandbox};

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_be_a_rank() {
    let sandbox = whole_duct();
    let output = crate::util::Output::of(
        sandbox.command(&["solve", "flow", "case.cgns"]).env("OMPI_COMM_WORLD_SIZE", "2"),
    );
    assert_says(&output.exited(1).stderr, &["--features mpi"]);
}

#[cfg(feature = "mpi")]
fn mpirun(sandbox: &Sandbox, ranks: usize, args: &[&str]) -> std::process::Command {
    let mut command = std::process::Command::new("mpirun");
    // Shared memory only, so that the test needs no network.
    command.args([
        "--oversubscribe",
        "--mca",
        "btl",
        "self,vader",
        "--mca",
        "oob_tcp_if_include",
        "lo",
        "-n",
        &ranks.to_string(),
    ]);
    command
        .envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")));
    command.arg(env!("CARGO_BIN_EXE_mda-cgns")).args(args).current_dir(sandbox.path(""));
    command
}

#[cfg(feature = "mpi")]
#[test]
fn any_number_of_ranks_gives_the_same_flow_in_the_original_blocks() {
    use crate::flow::{field, solve};
    let cases = [
        (whole_duct as fn() -> Sandbox, "spalart-allmaras"),
        (whole_duct, "baldwin-lomax"),
        (|| imported("stage"), "spalart-allmaras"),
    ];
    for ((case, model), ranks) in
        cases.into_iter().zip([4, 2, 3]).filter(|_| crate::util::have("mpirun"))
    {
        let (alone, shared, flags) =
            (case(), case(), format!("--model {model} --set FCONVRG=-8 --cycles 4000"));
        solve(&alone, &format!("{flags} --from cold"), 0);
        solve(&shared, &format!("--model {model} --from cold --cycles 5"), 3);
        let args: Vec<&str> =
            ["solve", "flow", "case.cgns"].into_iter().chain(flags.split(' ')).collect();
        assert_eq!(
            Output::of(&mut mpirun(&shared, ranks, &args))
                .exited(0)
                .stdout
                .matches("Converged")
                .count(),
            1
        );
        assert_standard(&shared);
        field(&shared, "MomentumX")
            .into_iter()
            .zip(field(&alone, "MomentumX"))
            .for_each(|(found, expected)| assert_near(found, expected, 2e-5));
    }
}

#[cfg(feature = "mpi")]
#[test]
fn a_rank_that_fails_stops_the_run_and_leaves_the_last_checkpoint() {
    if !crate::util::have("mpirun") {
        return;
    }
    let sandbox = whole_duct();
    let refused =
        Output::of(&mut mpirun(&sandbox, 2, &["solve", "flow", "case.cgns", "--set", "F2EQ=1"]))
            .exited(1);
    assert_eq!(refused.stderr.matches("k-R").count(), 1);
    let mut job = mpirun(&sandbox, 2, &crate::solve::ENDLESS)
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    crate::solve::await_checkpoint(&sandbox);
    Output::of(std::process::Command::new("pkill").args([
        "-KILL",
        "--newest",
        "--parent",
        &job.id().to_string(),
    ]))
    .exited(0);
    assert!(!job.wait().unwrap().success());
    sandbox.ok(&["check", "case.cgns"]);
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_share_a_study_and_find_what_threads_do() {
    if !crate::util::have("mpirun") {
        return;
    }
    let args = ["study", "case.cgns", "--vary", "thickness=0.9,1,1.1", "--json"];
    let (alone, shared) = (crate::workflows::designed_fan(), crate::workflows::designed_fan());
    let together = Output::of(&mut mpirun(&shared, 2, &args)).exited(0).stdout;
    assert_eq!(together, alone.ok(&args).stdout);
    assert_standard(&shared);
}

#[cfg(feature = "mpi")]
#[test]
fn a_join_whose_points_do_not_match_is_shared_between_ranks() {
    if !crate::util::have("mpirun") {
        return;
    }
    let (alone, shared) = (crate::joins::staggered_annulus(), crate::joins::staggered_annulus());
    let flags = "--set non_reflecting=yes --set FCONVRG=-9 --cycles 3000";
    let args: Vec<&str> =
        "solve flow case.cgns --json".split(' ').chain(flags.split(' ')).collect();
    let together =
        serde_json::from_str(&Output::of(&mut mpirun(&shared, 3, &args)).exited(0).stdout).unwrap();
    crate::flow::assert_agree(
        &together,
        &crate::flow::solve(&alone, flags, 0),
        "mass_flow_kg_s",
        1e-6,
    );
}

#[cfg(feature = "mpi")]
#[test]
fn an_error_that_only_the_last_rank_meets_is_told_once() {
    if !crate::util::have("mpirun") {
        return;
    }
    let grid = block([41, 3, 3], |[i, j, k]| [i / 40.0, j / 4.0, 1.0 + k / 4.0]);
    let sandbox = crate::sources::forced(grid, "BFFILE(1) = a.bf.1", |i| {
        [0.0, 0.0, 0.0, 0.0, 0.0, f64::from(i != 38.0)]
    });
    let args = ["solve", "flow", "case.cgns", "--set", "1:kmin=slip", "--set", "1:kmax=slip"];
    let told = Output::of(&mut mpirun(&sandbox, 3, &args)).exited(1).stderr;
    assert_eq!(
        (told.matches("BL = 0 in cell [38, 1, 1]").count(), told.matches("error:").count()),
        (1, 1),
        "{told}"
    );
}
