//! A rigid brick that is spun near its middle axis turns over and back: Euler's equations, in Jacobi's functions.
//!
//! With the moments I₁ < I₂ < I₃, and L² > 2 E I₂, the angular velocity about the middle axis is A sn(λ t, k), where
//!
//! ```text
//! A² = (2 E I₃ − L²) / (I₂ (I₃ − I₂)),   λ² = (I₃ − I₂) (L² − 2 E I₁) / (I₁ I₂ I₃),   k² = (I₂ − I₁) (2 E I₃ − L²) / ((I₃ − I₂) (L² − 2 E I₁))
//! ```

use anyhow::Result;
use carom::{Body, Mesh, Record};
use carom_plot::Figure;

use crate::setup::{dynamic, with_bystander};
use crate::study::{Curve, Study, sample, thinned};

const SIZE: [f64; 3] = [3.0, 2.0, 1.0];
const SPIN: [f64; 3] = [1.0, 0.0, 0.82];
const END: f64 = 30.0;

/// sn(`u`) for the `parameter` k², by the arithmetic-geometric mean.
fn sn(u: f64, parameter: f64) -> f64 {
    let (mut a, mut b, mut ratios) = (1.0_f64, (1.0 - parameter).sqrt(), Vec::new());
    for _ in 0..8 {
        ratios.push((a - b) / (a + b));
        (a, b) = (0.5 * (a + b), (a * b).sqrt());
    }
    ratios
        .iter()
        .rev()
        .fold(256.0 * a * u, |angle, ratio| 0.5 * (angle + (ratio * angle.sin()).asin()))
        .sin()
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (steps, tolerance) = study.pick((12_000, 1e-3), (3_000, 0.01));
    let [a, b, c] = SIZE.map(|side| side * side);
    let [first, second, third] =
        [b + c, a + c, a + b].map(|sum| sum * SIZE.iter().product::<f64>() / 12.0);
    let (twice, square) = (
        first * SPIN[0].powi(2) + third * SPIN[2].powi(2),
        (first * SPIN[0]).powi(2) + (third * SPIN[2]).powi(2),
    );
    let (short, long) = (twice * third - square, square - twice * first);
    let (amplitude, rate) = (
        (short / (second * (third - second))).sqrt(),
        ((third - second) * long / (first * second * third)).sqrt(),
    );
    let exact = |time: f64| {
        amplitude * sn(rate * time, (second - first) * short / ((third - second) * long))
    };

    // Six cells have the brick's inertia exactly.
    let mut problem = dynamic(Mesh::cuboid(SIZE, [1; 3])?, Body::rigid(1.0), END, steps);
    (problem.bodies[0].initial_spin, problem.bodies[0].initial_velocity) = (SPIN, [0.3, -0.2, 0.1]);
    problem.probes = vec!["own/y_min".into(), "own/y_max".into()];
    let solution = study.solve(&with_bystander(problem)?)?;
    let momentum = [first * SPIN[0], 0.0, third * SPIN[2]];
    let about_middle = |record: &Record| {
        let axis = |i: usize| {
            f64::from(i == 1)
                + (record.probes[1].displacement[i] - record.probes[0].displacement[i]) / SIZE[1]
        };
        (record.time, (0..3).map(|i| axis(i) * momentum[i]).sum::<f64>() / second)
    };
    let curve: Curve = solution.records.iter().map(about_middle).collect();
    let error = curve
        .iter()
        .map(|&(time, spin)| (spin - exact(time)).abs())
        .max_by(f64::total_cmp)
        .unwrap_or(f64::NAN);
    study.absolute(
        "worst spin about the middle axis, over its peak",
        0.0,
        error / amplitude,
        tolerance,
    );
    let (start, end) = (&solution.records[0], solution.last());
    study.relative(
        "kinetic energy at the end",
        0.5 * twice + 3.0 * 0.14,
        end.kinetic,
        if study.is_explicit() { 1e-5 } else { 1e-8 },
    );
    let drift = |vector: fn(&Record) -> [f64; 3]| {
        (0..3).map(|i| (vector(end)[i] - vector(start)[i]).abs()).fold(0.0, f64::max)
            / square.sqrt()
    };
    study.absolute(
        "drift of either momentum",
        0.0,
        drift(|record| record.momentum).max(drift(|record| record.angular_momentum)),
        1e-8,
    );
    let figure = Figure::new("A rigid brick tumbles", "time", "spin about its middle axis");
    study.plot(
        "tumbling",
        figure.markers("computed", thinned(&curve, 40)).dashed("exact", sample(0.0, END, exact)),
    )
}
