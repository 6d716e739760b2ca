//! Selective mass scaling: the nodal masses that give the longest stable step for a limited added mass.
//!
//! The least lumped mass M ≥ M₀ with K ⪯ ω² M is the solution of a semidefinite program. At the optimum, a set V of modes
//! has K V = ω² M V. Its amplitude |Vₐ| is 1 at each node that gains mass, and less at the others. A projected power iteration
//! finds both:
//!
//! ```text
//! G = K V,    mₐ = max(m₀ₐ, |Gₐ| / ω²),    Vₐ ← Gₐ / (ω² mₐ)
//! ```
//!
//! Each iteration takes the lowest ω at which no body exceeds its allowance. A mode below that frequency decays, so its nodes gain
//! nothing. Stability does not rest on convergence, since the [stable step](crate::stable_step) is measured afterwards.

use carom_core::Regime;
use carom_core::parallel::{combine, update};
use carom_ranks::Part;

use crate::Solid;
use crate::stability::scattered;

/// The number of modes in V. On meshes of real parts, one mode gives a step up to 8 % shorter, and more than three gain under 0.2 %.
const MODES: usize = 3;

/// On those meshes, further iterations gain under 0.2 %.
const ITERATIONS: usize = 40;

/// The amplitude at which the forces stand for K V, over the spacing of the nodes.
const AMPLITUDE: f64 = 1e-7;

/// The mass that one body may gain.
pub struct Allowance {
    /// The most that is added to the body (kg).
    pub mass: f64,
    /// The body's nodes that the rank owns, each with the share of the node's added mass that counts for this body.
    pub shares: Vec<(usize, f64)>,
}

/// The mass (kg) to add to each node of the undeformed `solid`, within the `allowances`. It is collective.
///
/// `masses` are the lumped masses of the nodes (kg), which are about a `spacing` (m) apart. The unknowns in `fixed` do not move. No mass is
/// spent on a stable step beyond `longest` (s).
pub fn added_masses(
    (solid, part): (&mut Solid, &Part),
    masses: &[f64],
    fixed: &[usize],
    allowances: &[Allowance],
    spacing: f64,
    longest: f64,
) -> Vec<f64> {
    let (d, amplitude) = (solid.dimension(), AMPLITUDE * spacing);
    // The t = 1 / ω² at which the stable step is `longest`.
    let ceiling = 0.25 * longest * longest * (1.0 + 4.0 * solid.damping());
    let start = |mode: usize| -> Vec<f64> {
        let index = |i: usize| mode * part.whole_dofs() + part.label(i / d) * d + i % d;
        (0..masses.len() * d).map(|i| amplitude * scattered(index(i))).collect()
    };
    // V (m), and K V over the amplitude (N/m).
    let mut modes: Vec<_> = (0..MODES).map(start).collect();
    let mut forces = modes.clone();
    let (mut norms, mut scaled) = (vec![0.0; masses.len()], masses.to_vec());
    solid.begin_step(0.0, Regime::Static, 1.0);
    solid.hold_flow();
    for _ in 0..ITERATIONS {
        for (mode, force) in modes.iter_mut().zip(&mut forces) {
            fixed.iter().for_each(|&dof| mode[dof] = 0.0);
            part.exchange(d, mode);
            solid.forces(mode, force);
            update(force, |_, force| force / amplitude);
            fixed.iter().for_each(|&dof| force[dof] = 0.0);
        }
        nodal_norms(&forces, d, &mut norms);
        let inverse_square = affordable(part, allowances, masses, &norms).min(ceiling);
        if !inverse_square.is_finite() {
            // Every node is held.
            break;
        }
        combine(&mut scaled, [masses, &norms], |scaled, [mass, stiffness]| {
            *scaled = mass.max(stiffness * inverse_square)
        });
        for (mode, force) in modes.iter_mut().zip(&forces) {
            update(mode, |i, _| amplitude * force[i] * inverse_square / scaled[i / d]);
        }
    }
    combine(&mut scaled, [masses], |scaled, [mass]| *scaled -= mass);
    part.refresh(1, &mut scaled);
    scaled
}

/// Sets `norms` to the Euclidean norm, at each node, of all `vectors` together. They have `d` numbers for each node.
fn nodal_norms(vectors: &[Vec<f64>], d: usize, norms: &mut [f64]) {
    update(norms, |node, _| {
        let components = vectors.iter().flat_map(|vector| &vector[node * d..][..d]);
        components.map(|x| x * x).sum::<f64>().sqrt()
    });
}

/// The largest t = 1 / ω² (s²) at which the masses max(m₀, t k) keep within all `allowances`, for the nodes' `masses` m₀ (kg) and
/// `stiffnesses` k (N/m).
///
/// A body's added mass is convex and piecewise linear in t, so Newton's method falls to the root in finitely many steps.
fn affordable(part: &Part, allowances: &[Allowance], masses: &[f64], stiffnesses: &[f64]) -> f64 {
    let mut bound = f64::INFINITY;
    loop {
        let gaining = |allowance: &Allowance| {
            let shares = allowance.shares.iter();
            shares.filter(|&&(node, _)| bound * stiffnesses[node] > masses[node]).fold(
                [0.0; 2],
                |[mass, stiffness], &(node, share)| {
                    [mass + share * masses[node], stiffness + share * stiffnesses[node]]
                },
            )
        };
        let mut sums: Vec<_> = allowances.iter().map(gaining).collect();
        part.team.add_up(sums.as_flattened_mut());
        let roots = allowances.iter().zip(sums);
        let least = roots
            .map(|(allowance, [mass, stiffness])| (allowance.mass + mass) / stiffness)
            .fold(f64::INFINITY, f64::min);
        if least >= bound {
            return bound;
        }
        bound = least;
    }
}
