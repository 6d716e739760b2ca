//! What `damping` does to the striking bar, and to the order in time.
//!
//! The bar's exact pressure is 300 for a time of 2/3, and it loses no energy. Chatter is the root
//! mean square of the deviation from 300 over that time.
//!
//! The order comes from the manufactured motion on one mesh: the difference between the solutions
//! with n and 2 n steps falls as Δt², and holds no error of the mesh.

use anyhow::Result;
use carom_plot::Figure;

use crate::bar_impact::{DURATION, PRESSURE, duration_and_pressure, exact, striking};
use crate::manufactured::{self, distance, order};
use crate::study::{Curve, Study};

const DAMPINGS: [f64; 4] = [0.0, 0.1, 0.3, 1.0];

fn order_in_time(study: &mut Study, damping: f64) -> Result<f64> {
    let (mut differences, mut coarser) = (Curve::new(), None::<Vec<[f64; 3]>>);
    for steps in [40, 80, 160] {
        let mut problem = manufactured::problem(2, study.pick(12, 6), steps)?;
        problem.damping = damping;
        let finer = study.solve(&problem)?.fields.displacement;
        if let Some(coarser) = &coarser {
            let change: Vec<_> =
                finer.iter().zip(coarser).map(|(a, b)| [0, 1, 2].map(|i| a[i] - b[i])).collect();
            differences.push((steps as f64, distance(&problem.mesh, &change, |_| [0.0; 3])));
        }
        coarser = Some(finer);
    }
    Ok(order(&differences))
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let mut curves = Vec::new();
    study.note("c Δt / h  damping  chatter  peak  contact time  energy lost".into());
    for courant in [0.25, 1.0, 4.0] {
        for damping in DAMPINGS {
            let mut problem = striking(study.pick(200, 50), courant)?;
            problem.damping = damping;
            let solution = study.solve(&problem)?;
            let force = solution.force();
            let during = &force[..force.partition_point(|point| point.0 < DURATION)];
            let squares: f64 = during.iter().map(|point| (point.1 - PRESSURE).powi(2)).sum();
            let chatter = (squares / during.len() as f64).sqrt();
            let peak = force.iter().map(|point| point.1).fold(0.0, f64::max);
            let (duration, _) = duration_and_pressure(&solution);
            let lost = 100.0 * solution.last().numerical_dissipation / solution.records[0].kinetic;
            study.note(format!(
                "{courant:8}{damping:9}{chatter:9.1}{peak:6.0}{duration:14.4}{lost:11.2} %"
            ));
            if courant == 1.0 {
                curves.push((damping, chatter, force));
            }
        }
    }
    for damping in DAMPINGS {
        let order = order_in_time(study, damping)?;
        study.absolute(&format!("order in time, damping {damping}"), 2.0, order, 0.15);
    }
    // The widest band goes at the back.
    curves.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut figure = Figure::new("Damping the bar's chatter", "time", "contact pressure");
    for (damping, _, force) in curves {
        figure = figure.line(format!("damping {damping}"), force);
    }
    study.plot("damping", figure.dashed("exact", exact()))
}
