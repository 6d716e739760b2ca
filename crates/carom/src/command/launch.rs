//! Whether a launcher has started this process as one of several, and how it joins the others.

use std::env;
use std::io::IsTerminal;

use carom_ranks::Team;

/// The variables in which launchers tell a process its rank and their number: Open MPI, MPICH and Intel MPI, MVAPICH, and Slurm.
const LAUNCHERS: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
];
/// Those of launchers that tell only the rank.
const RANKS: [&str; 3] = ["PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE"];
/// If this is set, each process does a job of its own.
const ALONE: &str = "CAROM_ALONE";

/// Where a launcher says that this process stands.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub rank: usize,
    size: Option<usize>,
}

impl Place {
    /// That of this process, unless it is on its own.
    pub(super) fn announced() -> Option<Self> {
        // A shell from `srun --pty` has the variables of a first rank, but no other rank runs what is typed into it.
        let is_typed = env::var_os("SLURM_PROCID").is_some() && std::io::stdin().is_terminal();
        let read = |name: &str| env::var(name).ok()?.parse().ok();
        let counted =
            |[rank, size]: [&str; 2]| Some(Self { rank: read(rank)?, size: Some(read(size)?) });
        let ranked = || RANKS.into_iter().find_map(read).map(|rank| Self { rank, size: None });
        let place = LAUNCHERS.into_iter().find_map(counted).or_else(ranked)?;
        (place.size != Some(1) && !is_typed && env::var_os(ALONE).is_none()).then_some(place)
    }

    /// Whether it is sure that there are others.
    pub(super) fn is_one_of_several(self) -> bool {
        self.size.is_some() || self.rank > 0
    }

    /// Whether it is the first of those that are sure, and so tells why they cannot run.
    pub(super) fn tells_refusal(self) -> bool {
        self.rank == usize::from(self.size.is_none())
    }

    /// The message for a process that is here, but must work alone for this `cause`.
    pub(super) fn refusal(self, cause: &str) -> String {
        let size = self.size.map_or("several".into(), |size| size.to_string());
        format!(
            "carom was started as {size} ranks, but {cause}; or set {ALONE}=1 if each has a case and a folder of its own"
        )
    }
}

/// This process among the others. It parts from them when it is dropped, which is collective.
pub struct Launch {
    /// All of them; or this one alone.
    pub team: Team,
    /// Why it is alone, should it have been started as one of several.
    pub(super) hindrance: &'static str,
    #[cfg(feature = "mpi")]
    _session: Option<carom_mpi::Session>,
}

impl Launch {
    /// Joins the others.
    #[cfg(not(feature = "mpi"))]
    pub fn join() -> Self {
        Self {
            team: Team::default(),
            hindrance: "this build has no MPI. Install it with `--features mpi`, or start one process",
        }
    }

    /// Joins the others. From then on a panic ends them all, since they would wait for ever.
    #[cfg(feature = "mpi")]
    pub fn join() -> Self {
        // Without a launcher, MPI would take a third of a second to find that it is alone.
        let started = Place::announced().map(|_| carom_mpi::Session::start());
        let hindrance = match started {
            Some(Err(cause)) => cause,
            _ => "they do not find each other. Use the launcher of the MPI that it was built with",
        };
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
        Self { team, hindrance, _session: session }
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
