//! What a run has done to its contacts, its probes and its bodies, for the terminal.

use crate::{Analysis, BodyResult, Case, ContactResult, Summary};

use super::terminal::{number, vector};

/// Of each kind no more are shown than these. The summary has all.
const SHOWN: usize = 8;

/// A label and a text for each.
pub(super) fn figures(case: &Case, summary: &Summary) -> Vec<(String, String)> {
    let (problem, mut rows) = (case.problem(), Vec::new());
    let is_dynamic = problem.analysis == Analysis::Dynamic;
    rows.extend(
        summary
            .contacts
            .iter()
            .enumerate()
            .take(SHOWN)
            .map(|(i, contact)| (format!("contacts[{i}]"), force(contact, is_dynamic))),
    );
    for (group, probe) in
        problem.probes.iter().zip(&summary.probes).take(SHOWN).filter(|_| is_dynamic)
    {
        let (peak, time) = (number(probe.peak_acceleration), number(probe.time));
        rows.push((
            format!("probe {group}"),
            format!("peak acceleration {peak} at time {time}, by SAE J211 CFC {}", case.filter()),
        ));
    }
    let mut bodies = summary.bodies.as_slice();
    for entries in case.body_entries().chunk_by(|a, b| a == b).take(SHOWN) {
        let Some(copies) = bodies.split_off(..entries.len()) else { break };
        rows.push((format!("bodies[{}]", entries[0]), body(copies, problem.mesh.dimension())));
    }
    rows
}

fn force(contact: &ContactResult, is_dynamic: bool) -> String {
    if contact.peak_normal_force == 0.0 {
        return "never touched".into();
    }
    let mut text =
        format!("peak force {} at time {}", number(contact.peak_force), number(contact.time));
    if is_dynamic && contact.peak_mean_force < 0.97 * contact.peak_force {
        text += &format!("; {} without its chatter", number(contact.peak_mean_force));
    }
    if contact.peak_normal_force > 1.1 * contact.peak_force {
        text += &format!("; its pressures sum to {}", number(contact.peak_normal_force));
    }
    text
}

/// A body's `own` mass, with the share that mass scaling has `added`.
pub(super) fn mass(own: f64, added: f64) -> String {
    match added > 0.0 {
        true => format!("{}, and {} % added", number(own), number(100.0 * added / own)),
        false => number(own),
    }
}

/// That of the `copies` of one body, in `d` dimensions.
fn body(copies: &[BodyResult], d: usize) -> String {
    let total = |part: fn(&BodyResult) -> f64| copies.iter().map(part).sum();
    let mut parts =
        vec![format!("mass {}", mass(total(|body| body.mass), total(|body| body.added_mass)))];
    if let [BodyResult { rebound: Some(rebound), .. }] = copies {
        let restitution = rebound.restitution().map(|share| format!(", restitution {share:.3}"));
        parts.push(match restitution {
            None if rebound.departure < 0.0 => format!("goes on at {}", number(-rebound.departure)),
            _ => format!(
                "leaves at {}{}",
                number(rebound.departure),
                restitution.unwrap_or_default()
            ),
        });
    }
    let peak = copies
        .iter()
        .filter_map(|body| body.peak_stress)
        .max_by(|a, b| a.von_mises.total_cmp(&b.von_mises));
    parts.extend(peak.map(|peak| {
        format!(
            "peak stress {} at {}, time {}",
            number(peak.von_mises),
            vector(&peak.point[..d]),
            number(peak.time)
        )
    }));
    parts.join("; ")
}
