//! In statics, how far an update may carry a body that nothing holds yet.

use carom_core::{Regime, Vector, nodal_vector};
use carom_linear::Constraint;

use crate::equations::Equations;
use crate::newton::Update;

/// An update moves a node by at most this many extents of the mesh and its gaps.
const STRIDE: f64 = 0.1;

/// A loose body that would sink into something by more than this many cell sizes is set down on it instead.
const SINKING: f64 = 0.02;

/// A flight whose nodes stray from its mean by less than this share is straight.
const STRAY: f64 = 0.01;

/// Makes a translation of the `update` of each piece that flies nearly straight. Against a thin drag the tangent's rounding
/// turns it, and it would land on a corner. A turn that is real comes with the next update.
fn straighten(Equations { system, active, .. }: &Equations, update: &mut [f64]) {
    let (d, mut is_free) = (system.dimension, system.loose.clone());
    active
        .constraints
        .iter()
        .flat_map(Constraint::stencil)
        .for_each(|(node, _)| is_free[node] = false);
    system.supports.dofs.iter().for_each(|dof| is_free[dof / d] = false);
    let assemblies = || system.assemblies.iter().map(|assembly| &assembly.nodes[..]);
    let sums = system.part.totals(assemblies(), |_, node| nodal_vector(update, d, node).into());
    let mean = |index: usize| Vector::from(sums[index]) / system.assemblies[index].count as f64;
    let strays = system.part.totals(assemblies(), |index, node| {
        let follows = is_free[node]
            && (nodal_vector(update, d, node) - mean(index)).norm() < STRAY * mean(index).norm();
        [f64::from(!follows)]
    });
    for (index, nodes) in assemblies().enumerate() {
        if strays[index] == [0.0] && mean(index).norm() > SINKING * system.cell_size() {
            nodes.iter().for_each(|node| {
                update[node * d..][..d].copy_from_slice(&mean(index).as_slice()[..d])
            });
        }
    }
}

/// The part of the `update` that may be tried, and whether a body lands at its end. None flies if it `is_braked`.
pub(super) fn limit(
    equations: &mut Equations,
    update: &mut Update,
    is_braked: bool,
) -> (f64, bool) {
    let system = &*equations.system;
    if equations.iterate.regime() == Regime::Dynamic || system.contacts.interfaces.is_empty() {
        return (1.0, false);
    }
    let reach = system.part.max_abs(&update.direction);
    let length = (STRIDE * (system.extent + system.widest_gap) / reach).min(1.0);
    if !system.is_loose() || is_braked || reach < SINKING * system.cell_size() {
        return (length, false);
    }
    straighten(equations, &mut update.direction);
    update.leave(equations.iterate.increment);
    update.go(length, equations.iterate.increment);
    let overshoot = equations.search().overshoot(
        &equations.iterate.sweep(),
        &update.direction,
        length,
        SINKING,
    );
    update.come_back(equations.iterate.increment);
    match overshoot {
        Some(overshoot) => (length - overshoot, true),
        None => (length, false),
    }
}
