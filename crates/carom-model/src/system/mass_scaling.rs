//! The mass that an explicit run adds to lengthen its step, and which body it counts for.

use carom_fem::{Allowance, Geometry, SAFETY, Solid, added_masses};

use super::DiscreteBody;
use crate::{Problem, Time};

/// The stable step is raised to at most this multiple of what the output interval needs. The rest is a margin for deformation.
const MARGIN: f64 = 1.2;

/// The mass that [`Problem::mass_scaling`] adds. Bodies that deform share a node's gain in proportion to their lumped mass there.
pub struct AddedMass {
    /// The gain of each node (kg).
    pub(super) nodes: Vec<f64>,
    /// The gain of each node, over the lumped mass that it has from bodies that deform.
    pub ratios: Vec<f64>,
    /// The gain of each body, on all ranks (kg).
    pub(super) bodies: Vec<f64>,
}

impl AddedMass {
    /// Scales the lumped `masses` (kg) of the undeformed `solid`, whose stable step is `limit` (s) and whose unknowns in `fixed` do not
    /// move. `None` if the problem allows no mass, or the step needs none. It is collective.
    pub(super) fn new(
        (problem, geometry, bodies): (&Problem, &Geometry, &[DiscreteBody]),
        solid: &mut Solid,
        masses: &[f64],
        fixed: &[usize],
        limit: f64,
    ) -> Option<Self> {
        let (part, needed) = (&*geometry.part, longest_interval(&problem.time) / SAFETY);
        if problem.mass_scaling == 0.0 || limit >= needed {
            return None;
        }
        let (allowances, deforming) = allowances(problem, geometry, bodies);
        let spacing = super::bodies::least_spacing(bodies);
        let nodes =
            added_masses((solid, part), masses, fixed, &allowances, spacing, MARGIN * needed);
        let gain = |allowance: &Allowance| {
            allowance.shares.iter().fold(0.0, |sum, &(node, share)| sum + share * nodes[node])
        };
        let mut bodies: Vec<_> = allowances.iter().map(gain).collect();
        part.team.add_up(&mut bodies);
        let ratio = |(&added, mass): (&f64, f64)| if mass > 0.0 { added / mass } else { 0.0 };
        let mut ratios: Vec<_> = nodes.iter().zip(deforming).map(ratio).collect();
        part.refresh(1, &mut ratios);
        Some(Self { nodes, ratios, bodies })
    }
}

/// The longest output interval (s), which no explicit step exceeds. `time.end` has no part in it, since a resumed run may change that.
fn longest_interval(time: &Time) -> f64 {
    time.max_step.unwrap_or(if time.automatic { f64::INFINITY } else { time.step })
}

/// The allowance of each body, and the lumped mass (kg) that each of the rank's own nodes has from bodies that deform.
fn allowances(
    problem: &Problem,
    geometry: &Geometry,
    bodies: &[DiscreteBody],
) -> (Vec<Allowance>, Vec<f64>) {
    let mut deforming = vec![0.0; geometry.points.len()];
    let (mut volumes, mut allowances) = (deforming.clone(), Vec::new());
    for (body, discrete) in problem.bodies.iter().zip(bodies) {
        let mut shares = Vec::new();
        if !body.rigid {
            let weights =
                discrete.cells.iter().flat_map(|&cell| geometry.lumped_weights(cell as usize));
            weights.for_each(|(node, weight)| volumes[node] += weight);
            for &node in geometry.part.owned(&discrete.nodes) {
                let mass = body.density * std::mem::take(&mut volumes[node]);
                deforming[node] += mass;
                shares.push((node, mass));
            }
        }
        allowances
            .push(Allowance { mass: problem.mass_scaling * discrete.description.mass, shares });
    }
    let shares = allowances.iter_mut().flat_map(|allowance| &mut allowance.shares);
    shares.for_each(|(node, share)| *share /= deforming[*node]);
    (allowances, deforming)
}
