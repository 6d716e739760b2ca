//! Verification against closed forms and published figures. docs/verification.md has the results.

mod bar_drop;
mod bar_impact;
mod calculix;
mod cantilever;
mod cook;
pub mod copper_bar;
mod damping;
mod finite_sphere;
mod gas_spring;
mod hertz_impact;
mod hertz_quadratic;
mod hertz_static;
mod hollow_ball;
pub mod layers;
mod limit_load;
mod manufactured;
mod meshes;
mod o_ring;
mod partial_slip;
mod parts;
mod patch;
mod plastic_impact;
mod punch;
mod relaxation;
mod rolling;
mod setup;
mod slope;
mod snap_fit;
mod springback;
mod stretch;
mod study;
mod taylor;
mod tie_patch;
mod tumbling;
mod weight;
mod yielding;

use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use carom::Integrator;
use clap::builder::PossibleValuesParser;

use study::Study;

type Case = fn(&mut Study) -> Result<()>;

/// Lists the cases, and makes the quick version of each a test.
macro_rules! cases {
    ($($name:ident),*) => {
        const CASES: &[(&str, Case)] = &[$((stringify!($name), $name::run)),*];

        #[cfg(test)]
        mod quick {
            $(#[test]
            fn $name() {
                let study = super::Study::conduct(super::$name::run, true, carom::Integrator::Implicit).unwrap();
                assert!(study.passed(), "\n{study}");
            })*
        }
    };
}

cases!(
    bar_impact,
    bar_drop,
    hertz_static,
    hertz_impact,
    partial_slip,
    slope,
    rolling,
    cook,
    stretch,
    relaxation,
    manufactured,
    damping,
    o_ring,
    snap_fit,
    cantilever,
    hollow_ball,
    hertz_quadratic,
    patch,
    parts,
    yielding,
    limit_load,
    punch,
    taylor,
    plastic_impact,
    springback,
    weight,
    tumbling,
    tie_patch,
    gas_spring
);

/// Those that have inertia.
const DYNAMIC: [&str; 15] = [
    "bar_impact",
    "bar_drop",
    "hertz_impact",
    "slope",
    "rolling",
    "manufactured",
    "damping",
    "cantilever",
    "hollow_ball",
    "taylor",
    "plastic_impact",
    "weight",
    "tumbling",
    "tie_patch",
    "gas_spring",
];

/// Which cases to run, and how.
#[derive(clap::Args)]
pub struct Options {
    /// Use the coarser meshes and wider tolerances of the tests
    #[arg(long)]
    quick: bool,
    /// Run the dynamic cases, with the explicit integrator
    #[arg(long)]
    explicit: bool,
    /// Run only this case; may be repeated
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(CASES.iter().map(|case| case.0)))]
    only: Vec<String>,
    /// The folder for the plots
    #[arg(long, value_name = "DIR", default_value = "target/verify")]
    out: PathBuf,
}

/// Runs the chosen cases to the last, and fails if any of them misses.
pub fn run(options: &Options) -> Result<()> {
    let out = &options.out;
    fs::create_dir_all(out).with_context(|| format!("cannot create {}", out.display()))?;
    let chosen = |name: &str| {
        (options.only.is_empty() || options.only.iter().any(|n| n == name))
            && (!options.explicit || DYNAMIC.contains(&name))
    };
    let integrator = if options.explicit { Integrator::Explicit } else { Integrator::Implicit };
    let (start, mut missed) = (Instant::now(), Vec::new());
    println!("{}", study::header());
    for &(name, case) in CASES.iter().filter(|case| chosen(case.0)) {
        let began = Instant::now();
        let outcome = Study::conduct(case, options.quick, integrator);
        println!("\n{name} ({:.1} s)", began.elapsed().as_secs_f64());
        match &outcome {
            Ok(study) => {
                print!("{study}");
                for (figure, svg) in study.figures() {
                    let path = out.join(format!("verify-{figure}.svg"));
                    fs::write(&path, svg)
                        .with_context(|| format!("cannot write {}", path.display()))?;
                }
            }
            Err(error) => println!("  FAILED: {error:#}"),
        }
        if !outcome.is_ok_and(|study| study.passed()) {
            missed.push(name);
        }
    }
    println!("\n{:.0} s in all; the plots are in {}", start.elapsed().as_secs_f64(), out.display());
    ensure!(missed.is_empty(), "missed: {}", missed.join(", "));
    Ok(())
}

#[cfg(test)]
#[test]
fn the_cheap_dynamic_cases_pass_explicitly() {
    for case in [
        bar_impact::run,
        bar_drop::run,
        rolling::run,
        damping::run,
        weight::run,
        tumbling::run,
        tie_patch::run,
        gas_spring::run,
    ] {
        let study = Study::conduct(case, true, Integrator::Explicit).unwrap();
        assert!(study.passed(), "\n{study}");
    }
}
