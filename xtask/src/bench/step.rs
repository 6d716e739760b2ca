//! The automatic step beside fixed ones, by the peak force of each dynamic example.

use anyhow::Result;
use serde_json::Value;

use super::choice::examples;
use super::runner::{Runner, number};

/// A peak is right within this share of that at the shortest step.
const RIGHT: f64 = 0.03;

/// The fixed steps are the example's own times powers of two, from this power on.
const FINEST: i32 = -3;

/// The steps of a run, and for each contact its peak force as a mean over a fiftieth of the impact (N).
fn peaks(runner: &Runner, name: &str, case: &Value, step: Option<f64>) -> Result<(f64, Vec<f64>)> {
    let mut case = case.clone();
    (case["time"]["step"], case["time"]["max_step"]) = (step.into(), Value::Null);
    let steps = runner.once(name, &case, 2)?.steps;
    let contacts = runner.summary(name)?["contacts"].as_array().cloned().unwrap_or_default();
    Ok((
        steps,
        contacts.iter().map(|contact| number(contact, "peak_mean_force")).collect::<Result<_>>()?,
    ))
}

/// The median length (s) of the steps in which the last run of `name` touched something.
fn typical(runner: &Runner, name: &str) -> Result<f64> {
    let history = runner.result(name, "history.csv")?;
    let pressed = history
        .lines()
        .next()
        .and_then(|header| header.split(',').position(|name| name == "normal_force"))
        .unwrap_or(0);
    let rows: Vec<Vec<f64>> = history
        .lines()
        .skip(1)
        .map(|line| line.split(',').flat_map(str::parse).collect())
        .collect();
    let mut steps: Vec<_> = rows
        .windows(2)
        .filter(|pair| pair[1][pressed] > 0.0)
        .map(|pair| pair[1][1] - pair[0][1])
        .collect();
    steps.sort_by(f64::total_cmp);
    Ok(steps[steps.len() / 2])
}

pub(super) fn compare(runner: &Runner) -> Result<()> {
    println!(
        "\n| Example | Steps | Error | Steps of the best fixed choice | Ratio | The shortest two differ by |\n|---|--:|--:|--:|--:|--:|"
    );
    for (name, case) in examples()? {
        let (steps, found) = peaks(runner, &name, &case, None)?;
        let given = case["time"]["step"].as_f64().map_or_else(|| typical(runner, &name), Ok)?;
        let fixed = |power: i32| peaks(runner, &name, &case, Some(given * 2f64.powi(power)));
        let (mut best, exact) = fixed(FINEST)?;
        // Of the contact that strikes hardest.
        let hardest = (0..exact.len()).max_by(|&a, &b| exact[a].total_cmp(&exact[b])).unwrap_or(0);
        let (error, mut doubt) = (|peaks: &[f64]| peaks[hardest] / exact[hardest] - 1.0, None);
        for (count, forces) in (FINEST + 1..).map_while(|power| fixed(power).ok()) {
            doubt.get_or_insert(error(&forces).abs());
            if error(&forces).abs() > RIGHT {
                break;
            }
            best = count;
        }
        let [error, doubt] = [error(&found), doubt.unwrap_or(f64::NAN)].map(|share| 100.0 * share);
        println!(
            "| {name} | {steps} | {error:+.1} % | {best} | {:.2} | {doubt:.1} % |",
            steps / best
        );
    }
    Ok(())
}
