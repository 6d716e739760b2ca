//! The trials on several ranks, each beside the same trial in one process.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use carom::{Error, Record, Simulation};
use carom_ranks::Team;

use crate::{Trial, Verdict};

/// So many steps are compared from the first touch on. Later, rubbing bodies are chaotic.
const TOUCHING: usize = 12;
/// Runs are the same within this share of the peak energy. If they are not, so many runs on a mesh scaled by 1 + 10⁻¹³ tell whether any would be.
const SAME: f64 = 1e-6;
const NUDGES: usize = 6;

/// The records of those steps and of all before, and why the run has stopped short of them.
fn follow(simulation: Result<Simulation, Error>) -> (Vec<Record>, Option<String>) {
    let mut records = Vec::<Record>::new();
    let outcome = simulation.and_then(|mut simulation| {
        while !simulation.is_finished()
            && records.iter().skip_while(|record| record.active_nodes == 0).count() < TOUCHING
        {
            records.push(simulation.step()?.clone());
        }
        Ok(())
    });
    (records, outcome.err().map(|error| error.to_string()))
}

fn energies(record: &Record) -> [f64; 7] {
    let Record {
        kinetic,
        strain,
        contact,
        friction_dissipation,
        plastic_dissipation,
        numerical_dissipation,
        external_work,
        ..
    } = *record;
    [
        kinetic,
        strain,
        contact,
        friction_dissipation,
        plastic_dissipation,
        numerical_dissipation,
        external_work,
    ]
}

/// The largest difference of an energy between two runs, at the times that both have (J).
fn difference(ours: &[Record], theirs: &[Record]) -> f64 {
    let pairs = ours.iter().filter_map(|record| {
        Some([record, theirs.iter().find(|other| other.time == record.time)?])
    });
    pairs
        .flat_map(|[a, b]| energies(a).into_iter().zip(energies(b)))
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

fn compare(team: &Team, nodes: usize, trial: &mut dyn Trial) -> Verdict {
    while trial.problem().mesh.node_count() < nodes {
        trial.problem().mesh = trial.problem().mesh.refined().expect("it is small");
    }
    let (problem, mut verdict) = (&*trial.problem(), Verdict::default());
    let begin = |mut simulation: Simulation| simulation.begin(problem).map(|()| simulation);
    let (together, stopped) =
        follow(Simulation::unloaded(team, Cow::Borrowed(problem), None).and_then(begin));

    if !team.leads() {
        return verdict;
    }
    let (alone, stopped_alone) = follow(Simulation::new(problem));
    verdict.stopped = match (stopped, stopped_alone) {
        (Some(cause), None) => Some(format!("only the ranks stop: {cause}")),
        (None, Some(cause)) => Some(format!("only one process stops: {cause}")),
        _ => None,
    };
    let Some(last) = together.last() else { return verdict };
    (verdict.steps, verdict.rejected_steps) = (last.step, last.rejected_steps);
    let scale = last.energy_scale.max(f64::MIN_POSITIVE);
    for record in &together {
        verdict.iterations += record.newton_iterations;
        verdict.require("balance / peak energy", record.balance_error.abs() / scale, 1e-8);
    }
    let is_sensitive = || {
        (1..=NUDGES).any(|k| {
            let nudged = problem.on(problem
                .mesh
                .clone()
                .mapped(|x| x.map(|x| x * (1.0 + 1e-13 * k as f64)))
                .expect("it is as good"));
            difference(&follow(Simulation::new(&nudged)).0, &alone) > SAME * scale
        })
    };
    match difference(&together, &alone) / scale {
        share if share > SAME && is_sensitive() => {
            verdict.bound("the same where rounding alone parts runs", share, f64::INFINITY)
        }
        share => verdict.bound("difference / peak energy", share, SAME),
    }
    verdict
}

/// The verdict on each of the `trials`, refined to at least so many `nodes`, on the first rank; those with a fault are printed as they come.
pub(crate) fn conduct(
    team: &Team,
    nodes: usize,
    trials: impl Iterator<Item = (u64, Box<dyn Trial>)>,
) -> Result<Vec<Verdict>> {
    ensure!(!team.is_alone(), "--ranks needs a build with --features carom/mpi, and mpirun");
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let one = |(seed, mut trial): (u64, Box<dyn Trial>)| {
        let verdict = compare(team, nodes, &mut *trial);
        if !verdict.faults().is_empty() {
            println!("seed {seed}, {}: {}", trial.title(), verdict.faults().join("; "));
        }
        verdict
    };
    Ok(trials.map(one).collect())
}
