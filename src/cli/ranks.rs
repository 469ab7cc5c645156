//! Runs a command as one of the ranks that `mpirun` started.

use std::path::Path;

use super::Output;
use crate::flow::Team;
use crate::{Case, Editor, Result};

/// Whether a launcher has started several copies of this program as one job.
pub(super) fn is_one_of_several() -> bool {
    let count = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]
        .into_iter()
        .find_map(count)
        .is_some_and(|ranks| ranks > 1)
}

/// `work` gets the first rank's editor, a way to read the case, and the team.
/// Only the first rank locks and writes the case, and only it gets the result. A failure ends all ranks.
#[cfg(feature = "mpi")]
pub(super) fn together<T>(
    case: &Path,
    output: &Output,
    work: impl FnOnce(Option<&mut Editor>, &dyn Fn() -> Result<Case>, &dyn Team) -> Result<T>,
) -> Result<Option<(Editor, T)>> {
    use crate::flow::cluster::Cluster;

    let cluster = Cluster::join().ok_or_else(|| {
        crate::Error::usage("MPI was started before", "start the program once for each rank")
    })?;
    let team = cluster.ranks();
    let attempt = || {
        let mut editor = (team.rank() == 0).then(|| output.edit(case)).transpose()?;
        // Under the first rank's lock, all open the same file.
        team.max(&mut [0.0]);
        let done = work(editor.as_mut(), &|| output.open(case), team);
        Ok(editor.zip(Some(done.map_err(|error| error.in_file(case))?)))
    };
    attempt().inspect_err(|error| {
        // An error that all ranks share is told once, by the first. mpirun takes seconds to end the rest.
        if team.rank() > 0 {
            std::thread::sleep(std::time::Duration::from_secs(10));
        }
        output.error(error);
        cluster.abort(super::Outcome::of(error) as i32)
    })
}

#[cfg(not(feature = "mpi"))]
pub(super) fn together<T>(
    _: &Path,
    _: &Output,
    _: impl FnOnce(Option<&mut Editor>, &dyn Fn() -> Result<Case>, &dyn Team) -> Result<T>,
) -> Result<Option<(Editor, T)>> {
    Err(crate::Error::unsupported(
        "this build cannot run on several MPI ranks",
        "install it with --features mpi, or run it alone with --threads",
    ))
}
