//! `cargo xtask trials`: seeded random problems, judged by checks that share no code with the solver.
//!
//! A closed ledger does not prove a right answer: bodies can pass through each other and keep every
//! joule. docs/verification.md has the results.

mod convex;
mod judge;
mod minkowski;
mod ranks;
mod refined;
mod solids;
mod statics;
mod wide;

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::catch_unwind;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use carom::{Case, Integrator, Problem, Record, Run, Simulation};
use clap::ValueEnum;
use rayon::prelude::*;

/// Which trials to run.
#[derive(clap::Args)]
pub struct Options {
    /// The kind of problem
    family: Family,
    /// The number of trials
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// The seed of the first
    #[arg(long, default_value_t = 0)]
    first: u64,
    #[command(flatten)]
    variant: Variant,
    /// Also write each trial's result folder here, to look at
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Compare the first steps on several ranks with those of one process; for mpirun, in a build with carom/mpi
    #[arg(long, conflicts_with = "out")]
    ranks: bool,
    /// For that, refine each mesh until it has so many nodes
    #[arg(long, default_value_t = 0, requires = "ranks")]
    nodes: usize,
}

/// How each trial is solved.
#[derive(Clone, Copy, clap::Args)]
struct Variant {
    /// The order of the bodies' cells
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=2))]
    order: u8,
    /// Let the first body of a wide trial yield
    #[arg(long)]
    plastic: bool,
    /// Use the explicit integrator
    #[arg(long)]
    explicit: bool,
    /// Make so many of the bodies rigid, from the first on
    #[arg(long, default_value_t = 0)]
    rigid: usize,
    /// Let the step be chosen
    #[arg(long)]
    automatic: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Family {
    /// Two stiff, slow convex bodies, whose true gap and normal are known.
    Convex,
    /// Soft, fast, frictional, spinning, concave and thin bodies, every obstacle, and self contact.
    Wide,
    /// Static punches, stacks, fits and dragging, whose reactions must balance their loads.
    Statics,
}

impl Family {
    fn trial(
        self,
        seed: u64,
        Variant { order, plastic, explicit, rigid, automatic }: Variant,
    ) -> Box<dyn Trial> {
        let mut trial: Box<dyn Trial> = match self {
            Self::Convex => Box::new(convex::Convex::new(seed)),
            Self::Wide => Box::new(wide::Wide::new(seed, plastic)),
            Self::Statics => Box::new(statics::Statics::new(seed)),
        };
        trial.problem().bodies.iter_mut().for_each(|body| body.order = order.into());
        trial.problem().bodies.iter_mut().take(rigid).for_each(|body| body.rigid = true);
        trial.problem().time.automatic = automatic;
        if explicit {
            trial.problem().integrator = Integrator::Explicit;
        }
        trial
    }

    /// The share of the trials that must be free of faults.
    fn required(self) -> f64 {
        match self {
            Self::Convex => 0.99,
            Self::Wide | Self::Statics => 0.98,
        }
    }
}

/// A problem that knows what a right answer looks like.
trait Trial {
    fn problem(&mut self) -> &mut Problem;

    /// What was drawn, in a few words.
    fn title(&self) -> String;

    /// Solves the problem, and notes what it finds.
    fn judge(&self, verdict: &mut Verdict);
}

/// What one trial found.
#[derive(Default)]
struct Verdict {
    /// Each measured quantity with its worst value and its limit.
    figures: BTreeMap<&'static str, (f64, f64)>,
    /// Why the run did not reach its end.
    stopped: Option<String>,
    /// Whether something is wrong that no trial may get wrong.
    fatal: bool,
    /// What the run itself said of its result.
    warnings: Vec<String>,
    steps: usize,
    rejected_steps: usize,
    iterations: usize,
}

impl Verdict {
    /// Notes a `value` of the quantity `name`, which must not exceed `limit`.
    fn bound(&mut self, name: &'static str, value: f64, limit: f64) {
        let figure = self.figures.entry(name).or_insert((0.0, limit));
        figure.0 = if value.is_nan() { f64::INFINITY } else { figure.0.max(value) };
    }

    /// As [`Self::bound`], for a limit that no trial may exceed.
    fn require(&mut self, name: &'static str, value: f64, limit: f64) {
        self.bound(name, value, limit);
        self.fatal |= self.figures[name].0 > limit;
    }

    /// Runs `problem` as far as it goes, and shows `watch` the state after every step.
    fn solve(&mut self, problem: &Problem, mut watch: impl FnMut(&mut Self, &Simulation)) {
        let mut simulation = match Simulation::new(problem) {
            Ok(simulation) => simulation,
            Err(error) => return self.stopped = Some(error.to_string()),
        };
        let (first, mut imbalance, mut gain) = (simulation.record().clone(), 0.0_f64, 0.0_f64);
        while !simulation.is_finished() {
            match simulation.step() {
                Ok(record) => {
                    self.iterations += record.newton_iterations;
                    imbalance = imbalance.max(record.balance_error.abs());
                    gain = gain.max(mechanical(record) - mechanical(&first));
                }
                Err(error) => {
                    self.stopped = Some(error.to_string());
                    break;
                }
            }
            watch(self, &simulation);
        }
        let record = simulation.record();
        (self.steps, self.rejected_steps) = (record.step, record.rejected_steps);
        self.warnings = simulation.warnings();
        if problem.integrator == Integrator::Explicit {
            // An unstable run multiplies its energy, and the ledger still closes.
            self.require("energy gained / peak energy", gain / record.energy_scale, 0.1);
        }
        if imbalance > 0.0 {
            self.require("balance / peak energy", imbalance / record.energy_scale, 1e-8);
        }
    }

    fn faults(&self) -> Vec<String> {
        let missed = self.figures.iter().filter(|(_, (value, limit))| value > limit);
        let missed = missed.map(|(name, (value, _))| format!("{name} is {value:.2e}"));
        missed.chain(self.stopped.clone()).collect()
    }
}

/// The energy of a `record`, with what physical causes have taken and without what they have given (J).
fn mechanical(record: &Record) -> f64 {
    record.kinetic
        + record.strain
        + record.contact
        + record.friction_dissipation
        + record.plastic_dissipation
        - record.external_work
}

/// What a `record` books as numerical dissipation beside the integrator's error, over the peak energy.
fn lost(record: &Record) -> f64 {
    (record.numerical_dissipation - record.integrator_error).abs() / record.peak_energy
}

/// The verdict on each of the `seeds`; those with a fault or a warning are printed as they come.
fn conduct(family: Family, variant: Variant, seeds: Range<u64>) -> Vec<Verdict> {
    let one = |seed: u64| {
        let verdict = catch_unwind(|| {
            let mut verdict = Verdict::default();
            // A pool of its own keeps the solver from taking up another trial while it waits.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
            std::thread::scope(|scope| {
                scope.spawn(|| pool.install(|| family.trial(seed, variant).judge(&mut verdict)));
            });
            verdict
        });
        let verdict = verdict.unwrap_or_else(|_| Verdict {
            stopped: Some("it panicked".into()),
            fatal: true,
            ..Verdict::default()
        });
        // A warning's first clause says what happened, and the rest what to do.
        let warnings = verdict.warnings.iter().filter_map(|warning| warning.split(", near").next());
        let remarks: Vec<_> = verdict
            .faults()
            .into_iter()
            .chain(warnings.map(|w| format!("warns that {w}")))
            .collect();
        if !remarks.is_empty() {
            println!(
                "seed {seed}, {}: {}",
                family.trial(seed, variant).title(),
                remarks.join("; ")
            );
        }
        verdict
    };
    seeds.into_par_iter().map(one).collect()
}

/// Runs the trials and prints what they find; an error if too many have a fault.
pub fn run(options: &Options) -> Result<()> {
    let (began, family, variant) = (Instant::now(), options.family, options.variant);
    let seeds = options.first..options.first.saturating_add(options.count);
    let launch = options.ranks.then(carom::command::Launch::join);
    let verdicts = match &launch {
        Some(launch) => ranks::conduct(
            &launch.team,
            options.nodes,
            seeds.clone().map(|seed| (seed, family.trial(seed, variant))),
        )?,
        None => conduct(family, variant, seeds.clone()),
    };
    if launch.as_ref().is_some_and(|launch| !launch.team.leads()) {
        return Ok(());
    }
    if let Some(out) = &options.out {
        for seed in seeds {
            let mut trial = family.trial(seed, variant);
            let case = Case::new(&trial.title(), trial.problem().clone());
            // A run that gives up leaves its results too, and has been reported above.
            let _ = Run::start(&case, out.join(seed.to_string()))?.complete();
        }
    }
    let count = |holds: fn(&Verdict) -> bool| verdicts.iter().filter(|v| holds(v)).count();
    let sum = |value: fn(&Verdict) -> usize| verdicts.iter().map(value).sum::<usize>();
    let right = count(|verdict| verdict.faults().is_empty());
    println!(
        "\n{right} of {} right, {} finished, {} with a warning, in {:.0} s",
        verdicts.len(),
        count(|verdict| verdict.stopped.is_none()),
        count(|verdict| !verdict.warnings.is_empty()),
        began.elapsed().as_secs_f64()
    );
    println!(
        "{} steps, {} rejected, {} Newton iterations\n",
        sum(|verdict| verdict.steps),
        sum(|verdict| verdict.rejected_steps),
        sum(|verdict| verdict.iterations)
    );
    print_figures(&verdicts);
    ensure!(count(|verdict| verdict.fatal) == 0, "a trial has a fault that none may have");
    ensure!(right as f64 >= family.required() * verdicts.len() as f64, "too few are right");
    Ok(())
}

fn print_figures(verdicts: &[Verdict]) {
    let mut figures = BTreeMap::<_, (Vec<f64>, f64)>::new();
    for (name, &(value, limit)) in verdicts.iter().flat_map(|verdict| &verdict.figures) {
        figures.entry(name).or_insert((Vec::new(), limit)).0.push(value);
    }
    println!(
        "{:44} {:>7} {:>9} {:>9} {:>9} {:>7}",
        "", "trials", "median", "worst", "limit", "over"
    );
    for (name, (mut values, limit)) in figures {
        values.sort_by(f64::total_cmp);
        let (count, over) = (values.len(), values.iter().filter(|&&value| value > limit).count());
        let (median, worst) = (values[count / 2], values[count - 1]);
        println!("{name:44} {count:7} {median:9.1e} {worst:9.1e} {limit:9.1e} {over:7}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Variant =
        Variant { order: 1, plastic: false, explicit: false, rigid: 0, automatic: false };

    fn assert_right(family: Family, variant: Variant, seeds: Range<u64>) {
        assert!(conduct(family, variant, seeds).iter().all(|verdict| verdict.faults().is_empty()));
    }

    #[test]
    fn convex_bodies_touch_where_and_how_their_geometry_says() {
        assert_right(Family::Convex, PLAIN, 0..48);
        assert_right(Family::Convex, Variant { order: 2, ..PLAIN }, 0..8);
    }

    #[test]
    fn awkward_bodies_do_not_pass_into_each_other() {
        assert_right(Family::Wide, PLAIN, 0..24);
        assert_right(Family::Wide, Variant { plastic: true, ..PLAIN }, 0..8);
        assert_right(Family::Wide, Variant { order: 2, ..PLAIN }, 0..5);
    }

    #[test]
    fn so_it_is_with_explicit_steps() {
        let explicit = Variant { explicit: true, ..PLAIN };
        assert_right(Family::Convex, explicit, 0..8);
        assert_right(Family::Wide, explicit, 0..24);
        assert_right(Family::Wide, Variant { plastic: true, ..explicit }, 0..6);
        assert_right(Family::Wide, Variant { order: 2, ..explicit }, 0..3);
    }

    #[test]
    fn and_with_rigid_bodies_and_automatic_steps() {
        assert_right(Family::Wide, Variant { rigid: 1, ..PLAIN }, 0..18);
        assert_right(Family::Wide, Variant { rigid: 2, automatic: true, ..PLAIN }, 0..6);
        assert_right(Family::Wide, Variant { rigid: 1, explicit: true, ..PLAIN }, 0..6);
    }

    #[test]
    fn static_reactions_balance_the_loads_or_the_run_says_why_not() {
        assert_right(Family::Statics, PLAIN, 0..30);
        assert_right(Family::Statics, Variant { order: 2, ..PLAIN }, 0..8);
    }
}
