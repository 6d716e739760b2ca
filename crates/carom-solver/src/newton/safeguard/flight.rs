//! In statics, how far an update may carry a body that nothing holds yet.

use carom_core::Regime;
use carom_core::reduce::max_abs;

use crate::equations::Equations;
use crate::newton::Update;

/// An update moves a node by at most this many extents of the mesh and its gaps.
const STRIDE: f64 = 0.1;

/// A loose body that would sink into something by more than this many cell sizes is set down on it instead.
const SINKING: f64 = 0.02;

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
    let reach = max_abs(&update.direction[..system.dofs()]);
    let length = (STRIDE * (system.extent + system.widest_gap) / reach).min(1.0);
    if !system.is_loose() || is_braked || reach < SINKING * system.cell_size() {
        return (length, false);
    }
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
