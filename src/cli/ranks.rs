//! Runs a command as one of the ranks that `mpirun` started.

use std::path::Path;

use super::{Computing, Output};
use crate::flow::{Alone, Team};
use crate::{Case, Editor, Result};

/// Whether a launcher has started several copies of this program as one job.
fn is_one_of_several() -> bool {
    let count = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    // Slurm sets its variable for copies that each have a case of their own, too.
    let slurm = cfg!(feature = "mpi").then_some("SLURM_STEP_NUM_TASKS");
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"]
        .into_iter()
        .chain(slurm)
        .find_map(count)
        .is_some_and(|ranks| ranks > 1)
}

/// A rank has one thread, unless it is given more.
pub(super) fn limit_threads(computing: &mut Computing) {
    computing.threads = computing.threads.or(is_one_of_several().then_some(1));
}

/// Does `work` as a rank if there are several, and else alone, on the case that `edit` opens.
pub(super) fn alone_or_together<T>(
    case: &Path,
    output: &Output,
    edit: impl FnOnce() -> Result<Editor>,
    work: impl FnOnce(Option<&mut Editor>, &dyn Fn() -> Result<Case>, &dyn Team) -> Result<T>,
) -> Result<Option<(Editor, T)>> {
    if is_one_of_several() {
        return together(case, output, work);
    }
    let mut editor = edit()?;
    let opened = editor.case().clone();
    let done = work(Some(&mut editor), &|| Ok(opened.clone()), &Alone)
        .map_err(|error| opened.blame(error))?;
    Ok(Some((editor, done)))
}

/// `work` gets the first rank's editor, a way to read the case, and the team.
/// Only the first rank locks and writes the case, and only it gets the result. After a failure all ranks
/// leave together, and the first of those that failed gets the error, so that it is told once.
#[cfg(feature = "mpi")]
fn together<T>(
    case: &Path,
    output: &Output,
    work: impl FnOnce(Option<&mut Editor>, &dyn Fn() -> Result<Case>, &dyn Team) -> Result<T>,
) -> Result<Option<(Editor, T)>> {
    use crate::flow::cluster::{Cluster, Ranks};

    let _cluster = Cluster::join().ok_or_else(|| {
        crate::Error::usage("MPI was started before", "start the program once for each rank")
    })?;
    let team = &Ranks::default();
    let attempt = || {
        let mut editor = (team.rank() == 0).then(|| output.edit(case)).transpose()?;
        // Under the first rank's lock, all open the same file.
        team.confirm()?;
        let done = work(editor.as_mut(), &|| output.open(case)?.upgraded(), team);
        Ok(editor.zip(Some(done.map_err(|error| error.in_file(case))?)))
    };
    let done = attempt();
    match team.first_failure(done.is_err()) {
        Some(first) if first != team.rank() => Ok(None),
        _ => done,
    }
}

#[cfg(not(feature = "mpi"))]
fn together<T>(
    _: &Path,
    _: &Output,
    _: impl FnOnce(Option<&mut Editor>, &dyn Fn() -> Result<Case>, &dyn Team) -> Result<T>,
) -> Result<Option<(Editor, T)>> {
    Err(crate::Error::unsupported(
        "this build cannot run on several MPI ranks",
        "install it with --features mpi, or run it alone with --threads",
    ))
}
