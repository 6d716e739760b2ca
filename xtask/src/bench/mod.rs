//! `cargo xtask bench`: whole runs of the `carom` command, compared within one sitting.

mod assemblies;
mod cases;
mod choice;
mod explicit;
mod housing;
mod peers;
pub(crate) mod ranks;
mod runner;
mod scaling;
mod step;
mod taylor;

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;

use runner::Runner;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Install NGSolve into a virtual environment, and run it, CalculiX and an explicit loop in turn with Carom.
    #[arg(long)]
    peers: bool,
    /// Run only these parts.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Repeat each timing this often, and report the median.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
    /// Time this binary, instead of building one.
    #[arg(long)]
    carom: Option<PathBuf>,
    /// Where the cases, results and the virtual environment go.
    #[arg(long, default_value = "target/bench")]
    out: PathBuf,
    #[command(flatten)]
    assemblies: assemblies::Options,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The ring, the ball and the sphere, on one thread and on two.
    Speed,
    /// Three balls beside a plain explicit loop; with --peers.
    Explicit,
    /// What rubber and friction cost the implicit integrator; with --peers.
    Stiff,
    /// The integrator that `auto` picks, beside the other.
    Auto,
    /// The automatic step, beside fixed ones.
    Step,
    /// Explicit steps on two threads, and at a million unknowns.
    ExplicitScaling,
    /// The cost of a step at ten times the unknowns.
    Scaling,
    /// The cost of a step for 20 and for 200 discs.
    Discs,
    /// A thin housing, at both orders.
    Housing,
    /// Taylor's bar, which yields.
    Taylor,
    /// A million unknowns in 3D.
    Large,
    /// Contact between many bodies, each figure beside its target.
    Assemblies,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let runner = Runner::new(options.carom.clone(), &[], &options.out, options.runs.into())?;
    let mut only = options.only.clone();
    only.extend(options.assemblies.has_rows().then_some(Part::Assemblies));
    let wanted = |part| only.is_empty() || only.contains(&part);
    let peer = options.peers.then(|| peers::Peer::install(&runner)).transpose()?;
    if wanted(Part::Speed) {
        peers::compare(&runner, peer.as_ref())?;
    }
    if let Some(peer) = peer.as_ref().filter(|_| wanted(Part::Explicit)) {
        explicit::compare(&runner, peer)?;
    }
    if peer.is_some() && wanted(Part::Stiff) {
        scaling::stiff(&runner)?;
    }
    if wanted(Part::Auto) {
        choice::compare(&runner, peer.is_some())?;
    }
    if wanted(Part::Step) {
        step::compare(&runner)?;
    }
    if wanted(Part::ExplicitScaling) {
        explicit::scaling(&runner)?;
    }
    if wanted(Part::Housing) {
        housing::compare(&runner, peer.as_ref())?;
    }
    if wanted(Part::Taylor) {
        taylor::compare(&runner, peer.as_ref())?;
    }
    if wanted(Part::Scaling) {
        scaling::refinement(&runner)?;
    }
    if wanted(Part::Discs) {
        scaling::discs(&runner)?;
    }
    if wanted(Part::Large) {
        scaling::large(&runner)?;
    }
    if wanted(Part::Assemblies) {
        assemblies::run(&runner, &options.assemblies)?;
    }
    Ok(())
}
