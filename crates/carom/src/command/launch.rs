//! Whether a launcher has started this process as one of several, and how it joins the others.

use std::env;

use carom_ranks::Team;

/// The variables in which launchers tell a process its rank and their number: Open MPI, MPICH and Intel MPI, MVAPICH, and Slurm.
const LAUNCHERS: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
];
/// If this is set, each process does a job of its own.
const ALONE: &str = "CAROM_ALONE";

/// The rank and the number of ranks, if the launcher tells that there are several.
fn announced() -> Option<[usize; 2]> {
    let read = |name: &str| env::var(name).ok()?.parse().ok();
    let found = LAUNCHERS.iter().find_map(|[rank, size]| Some([read(rank)?, read(size)?]));
    found.filter(|[_, size]| *size > 1 && env::var_os(ALONE).is_none())
}

/// This process among the others. It parts from them when it is dropped, which is collective.
pub struct Launch {
    /// All of them; or this one alone.
    pub team: Team,
    /// Its rank, if it was started as one of several that it cannot join; and why not.
    pub(super) stranded: Option<(usize, String)>,
    #[cfg(feature = "mpi")]
    _session: Option<carom_mpi::Session>,
}

fn stranded(team: &Team, cause: &str) -> Option<(usize, String)> {
    let [rank, size] = announced().filter(|_| team.is_alone())?;
    Some((
        rank,
        format!(
            "carom was started as {size} ranks, but {cause}; or set {ALONE}=1 if each has a case and a folder of its own"
        ),
    ))
}

impl Launch {
    /// Joins the others.
    #[cfg(not(feature = "mpi"))]
    pub fn join() -> Self {
        let team = Team::default();
        Self {
            stranded: stranded(
                &team,
                "this build has no MPI. Install it with `--features mpi`, or start one process",
            ),
            team,
        }
    }

    /// Joins the others. From then on a panic ends them all, since they would wait for ever.
    #[cfg(feature = "mpi")]
    pub fn join() -> Self {
        // Some launchers tell only the rank. Without any, MPI would take a third of a second to find that it is alone.
        let is_ranked = ["PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE"]
            .iter()
            .any(|name| env::var_os(name).is_some());
        let started = (announced().is_some() || (is_ranked && env::var_os(ALONE).is_none()))
            .then(carom_mpi::Session::start);
        let cause = started.as_ref().and_then(|started| started.as_ref().err().copied());
        let cause = cause.unwrap_or(
            "they do not find each other. Use the launcher of the MPI that it was built with",
        );
        let session = started.and_then(Result::ok);
        let team = session.as_ref().map(|session| session.team().clone()).unwrap_or_default();
        if !team.is_alone() {
            let (describe, rank) = (std::panic::take_hook(), team.rank());
            std::panic::set_hook(Box::new(move |panic| {
                describe(panic);
                eprintln!(
                    "error: rank {rank} has stopped all ranks; please report it. To go on from the last checkpoint, run again with --resume"
                );
                carom_mpi::abort(1);
            }));
        }
        Self { stranded: stranded(&team, cause), team, _session: session }
    }
}

/// The cores for each rank of `team`: those that it may use, shared with the ranks that may use the same. It is collective.
pub(super) fn cores(team: &Team) -> usize {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let status = read("/proc/self/status");
    let allowed = status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap_or_default();
    let own = format!("{} {allowed}\n", read("/proc/sys/kernel/random/boot_id").trim());
    let sharers = team
        .join(own.as_bytes())
        .split_inclusive(|&byte| byte == b'\n')
        .filter(|other| *other == own.as_bytes())
        .count();
    (std::thread::available_parallelism().map_or(1, usize::from) / sharers).max(1)
}
