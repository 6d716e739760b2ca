//! What to tell the user when even the shortest step fails: the cause, the place and the remedy.

use carom_core::Regime;
use carom_model::{Integrator, System};

use crate::failure::Failure;
use crate::procedure::Procedure;
use crate::state::State;

/// A cell with more than this share of its volume left is not what stops a run: an iterate that has
/// gone astray crushes any.
const SQUASHED: f64 = 0.25;

/// The loose body that slips at the largest share of its pressed nodes, if that is most of them.
fn slipping(system: &System, state: &State) -> Option<(usize, f64)> {
    let mut counts = vec![[0.0_f64; 2]; system.bodies.len()];
    for pressed in
        state.pressed.iter().filter(|pressed| pressed.status > 0 && system.loose[pressed.node])
    {
        counts[system.body_at(pressed.node)][usize::from(pressed.status) - 1] += 1.0;
    }
    let has_friction =
        system.contacts.interfaces.iter().any(|interface| interface.friction.is_some());
    let shares = counts.iter().map(|[stuck, slipping]| slipping / (stuck + slipping)).enumerate();
    shares.filter(|share| has_friction && share.1 > 0.5).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// Explains the `failure` of a step of `duration` (s) from `state`. It is collective.
pub fn diagnosis(
    system: &System,
    state: &State,
    procedure: Procedure,
    failure: Failure,
    duration: f64,
) -> String {
    let own = failure
        .within(&system.part)
        .map(|failure| explain(system, state, procedure, failure, duration));
    system.part.team.first(own).expect("some rank holds its place")
}

fn explain(
    system: &System,
    state: &State,
    procedure: Procedure,
    failure: Failure,
    duration: f64,
) -> String {
    let node_at = |node: usize| system.name_node(node);
    let corner = |cell: usize| system.geometry.nodes(cell)[0] as usize;
    let is_flowing = procedure.regime() == Regime::Static
        && state.record.plastic_dissipation > 0.0
        && system.loads.are_any();
    let failure = match failure {
        Failure::Inverted { cell } if state.thinnest.is_some_and(|volume| volume > SQUASHED) => {
            Failure::Diverged { node: corner(cell) }
        }
        Failure::Diverged { node } if is_flowing && !system.loose[node] => {
            Failure::Collapsed { node }
        }
        other => other,
    };
    let when = if matches!(procedure, Procedure::Preload(_)) { "in the preload, " } else { "" };
    if procedure.regime() == Regime::Static
        && matches!(failure, Failure::Diverged { .. } | Failure::Unsettled { .. })
        && let Some((body, share)) = slipping(system, state)
    {
        return format!(
            "{when}no equilibrium is found under a larger load, most likely because friction is at its limit: \
             bodies[{body}], which only contact holds, slips at {:.0} % of the nodes where it is pressed. \
             Support it, drive it by a displacement, or use a dynamic analysis",
            100.0 * share
        );
    }
    let cause = match failure {
        Failure::Unheld { node, direction, is_gone } => {
            let rounded = |x: &f64| format!("{:.2}", (x * 100.0).round() / 100.0 + 0.0);
            let along: Vec<_> = direction.iter().take(system.dimension).map(rounded).collect();
            let (verdict, end) = match is_gone {
                true => ("there is no equilibrium", "no support, contact or friction stops it"),
                false => ("no equilibrium is found", "keeps on rolling or sliding"),
            };
            return format!(
                "{when}{verdict} under a larger load: bodies[{}] moves off along ({}), and {end}. Let \
                 supports hold every body that way, drive it by a displacement, or use a dynamic analysis",
                system.body_at(node),
                along.join(", ")
            );
        }
        Failure::Collapsed { node } => {
            return format!(
                "{when}no equilibrium is found under a larger load, most likely because this is the limit load: \
                 bodies[{}] yields, and collapses. To follow that, drive it by a displacement, or use a dynamic analysis",
                system.body_at(node)
            );
        }
        Failure::NotFinite { node } => format!(
            "{} is not a finite number. Check the units, and any field or law of your own",
            node.map_or("an energy".into(), |node| format!("the force at {}", node_at(node)))
        ),
        Failure::Inverted { cell } if state.record.plastic_dissipation > 0.0 => format!(
            "cell {} near {} is crushed flat or turns inside out. If it has flowed that far, the part would tear or \
             need a new mesh there; round a corner that presses there, or give the material its hardening",
            system.cell_tags[cell],
            system.place(corner(cell))
        ),
        Failure::Inverted { cell } => format!(
            "cell {} near {} is crushed flat or turns inside out. Use a gentler load, a radius on a corner that \
             presses there, or a law that stiffens in compression, such as neo_hookean, if this one does not",
            system.cell_tags[cell],
            system.place(corner(cell))
        ),
        Failure::Unsettled { node } => format!(
            "{} finds no steady surface to press on. Look for a knife edge or a sliver of a cell there, \
             and for a contact whose group ends at that place",
            node_at(node)
        ),
        Failure::Diverged { node } => format!(
            "Newton's method does not converge, with the largest force left at {}. Check the units \
             of the loads and materials, and leave stiffness and stick_viscosity to be chosen",
            node_at(node)
        ),
        Failure::Unstable { node } => {
            return format!(
                "the cells at {} are so distorted that no explicit step of use is stable. Round a corner that presses there, \
                 use a gentler load, or the implicit integrator",
                node_at(node)
            );
        }
        Failure::Snapped => "the bodies snap. Lengthen the run, or use a dynamic analysis".into(),
        Failure::Touched => unreachable!("only a stretched step fails so, and it can be shortened"),
    };
    if system.integrator == Integrator::Explicit && procedure == Procedure::Dynamic {
        return format!("even with far shorter steps, {cause}");
    }
    format!("{when}even with a step of {duration:.2e}, {cause}")
}
