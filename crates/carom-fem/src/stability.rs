//! The longest explicit step that is stable: 2 / ω, for the highest frequency ω of the bodies with their lumped mass.
//!
//! Contact is implicit, and has no part in it.

use carom_core::Regime;
use carom_core::parallel::{combine, update};
use carom_linear::largest_eigenvalue;
use carom_ranks::Part;

use crate::{Exertion, Solid};

/// These find ω within 2 %, from below.
const ITERATIONS: usize = 14;

/// The share of the limit that is taken.
pub const SAFETY: f64 = 0.9;

/// A pseudo-random number from −1 to 1 for each `index`, without a pattern that a mesh could share.
pub(crate) fn scattered(index: usize) -> f64 {
    ((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(3) >> 11) as f64
        / 2f64.powi(52)
        - 1.0
}

/// The limit (s) of the cells as they stand, at `displacement` (m), whose nodes are about a `spacing` (m) apart. `mobility` is 1 / mass for each
/// free unknown and else 0 (1/kg). `forces` (N) hold any mode that is growing, and so lead to it sooner. The `gases`
/// are those at rest. Bonds only lower ω, and are left out.
pub fn stable_step(
    (solid, part): (&mut Solid, &Part),
    mobility: &[f64],
    [displacement, forces]: [&[f64]; 2],
    gases: &[Exertion],
    spacing: f64,
) -> f64 {
    let roots: Vec<_> = mobility.iter().map(|mobility| mobility.sqrt()).collect();
    let mut start: Vec<_> = roots.iter().zip(forces).map(|(root, force)| root * force).collect();
    let d = roots.len() / part.node_count();
    let (length, size) =
        (part.norm(&start).max(f64::MIN_POSITIVE), ((part.whole_count() * d) as f64).sqrt());
    let noise = |i: usize| scattered(part.label(i / d) * d + i % d);
    update(&mut start, |i, x| if roots[i] > 0.0 { x / length + noise(i) / size } else { 0.0 });

    solid.begin_step(0.0, Regime::Static, 1.0);
    solid.hold_flow();
    // Cells with a memory must stay where they are. The others are driven, which is quicker.
    let mut motion = vec![0.0; roots.len()];
    let origin = if solid.remembers() { &motion.clone() } else { displacement };
    let mut forces_at = |motion: &[f64], forces: &mut [f64]| match solid.remembers() {
        true => _ = solid.forces(motion, forces),
        false => _ = solid.drive(motion, [1.0; 2], forces),
    };
    let mut rest = vec![0.0; roots.len()];
    forces_at(origin, &mut rest);
    let reach = 1e-5 * spacing / part.max_abs(&roots);
    let square = largest_eigenvalue(part, start, ITERATIONS, &mut |mode, product| {
        combine(&mut motion, [origin, &roots, mode], |motion, [origin, root, mode]| {
            *motion = origin + reach * root * mode
        });
        part.exchange(d, &mut motion);
        forces_at(&motion, product);
        for Exertion { areas, stiffness, .. } in gases {
            let pressure = stiffness * (part.dot(areas, &motion) - part.dot(areas, origin));
            combine(product, [areas], |force, [area]| *force += pressure * area);
        }
        combine(product, [&roots, &rest], |force, [root, rest]| {
            *force = root * (*force - rest) / reach
        });
    });
    // The damping stress stiffens the mode that alternates.
    2.0 / (square * (1.0 + 4.0 * solid.damping())).sqrt()
}
