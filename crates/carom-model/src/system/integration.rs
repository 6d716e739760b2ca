//! The choice of an integrator, from sizes and counts alone.
//!
//! Costs are in seconds of one core of the machine that they were fitted on. Only their ratio decides.

use carom_bonds::Bonds;
use carom_contact::Contacts;
use carom_core::reduce::largest;
use carom_fem::{Geometry, SAFETY, Solid, stable_step};
use carom_materials::Law;

use super::DiscreteBody;
use super::bodies::least_spacing;
use super::contacts::is_nodal;
use crate::interval::typical_step;
use crate::{Element, Estimate, Integrator, Method, Model, Problem};

/// Why `problem` cannot be explicit, with the key at fault.
pub(super) fn hindrance(problem: &Problem) -> Option<(String, &'static str)> {
    let is_fit = |method: Method| matches!(method, Method::Inc | Method::Snc | Method::Signorini);
    let index = problem.contacts.iter().position(|contact| !is_fit(contact.method))?;
    Some((
        format!("contacts[{index}].method"),
        "needs the implicit integrator; use inc, or omit \"integrator\"",
    ))
}

/// Whether a tie's nodes follow those of a rigid body and others together, which no explicit step provides for.
pub(super) fn leads_rigidly(bonds: &Bonds) -> bool {
    bonds.ties.leaders().any(|node| bonds.owner(node).is_some())
}

/// The mean length of a step (s). An automatic run is taken to have no more than some hundred.
fn step(Problem { time, .. }: &Problem) -> f64 {
    if time.automatic { typical_step(time).max(time.end / 500.0) } else { time.step }
}

/// The explicit steps within each nominal one, under this stability `limit` (s).
fn substeps(problem: &Problem, limit: f64) -> f64 {
    (step(problem) / (SAFETY * limit)).ceil().max(1.0)
}

/// What the `contacts` add to an implicit step and to an explicit one (ns).
fn contact_costs(problem: &Problem, contacts: &Contacts) -> [f64; 2] {
    let (is_solid, skin) = (problem.model == Model::Solid, contacts.skin());
    // A node counts once, however many contacts between bodies it is in.
    let (mut is_paired, mut costs) = (vec![false; skin.pieces.len()], [0.0; 2]);
    for (contact, interface) in problem.contacts.iter().zip(&contacts.interfaces) {
        let (nodes, search) = match interface.facing() {
            None if is_nodal(contact) => (interface.group.nodes.len(), [100.0, 10.0]),
            None => (
                interface.group.nodes.len(),
                if is_solid { [3000.0, 200.0] } else { [500.0, 100.0] },
            ),
            Some(facing) => {
                let all = interface.group.nodes.iter().chain(&facing.nodes);
                let new =
                    all.filter(|&&node| !std::mem::replace(&mut is_paired[node as usize], true));
                // A piece seldom touches much of itself.
                let is_one =
                    interface.group.pieces.len() == 1 && interface.group.pieces == facing.pieces;
                let search = if is_solid { [25e3, 600.0] } else { [4000.0, 400.0] };
                (new.count(), search.map(|cost| if is_one { 0.25 * cost } else { cost }))
            }
        };
        // The laws of the points that touch, of which there are far fewer.
        let laws = (nodes as f64).powf(2.0 / 3.0)
            * if contact.friction.is_some() { 1500.0 } else { 400.0 };
        costs[0] += search[0] * nodes as f64 + 3.0 * laws;
        costs[1] += search[1] * nodes as f64 + 0.5 * laws;
    }
    costs
}

/// What the implicit and the explicit run would cost (s).
fn costs(problem: &Problem, bodies: &[DiscreteBody], contacts: &Contacts, limit: f64) -> [f64; 2] {
    let is_solid = problem.model == Model::Solid;
    // An implicit step slows with the highest frequency, until a factor takes over.
    let stiffness = (step(problem) / limit).min(if is_solid { 40.0 } else { 25.0 });
    let is_linear = problem.bodies.iter().all(|body| Law::from(&body.material).is_linear());
    // In ns: an implicit step, an explicit one, and the booking of a row.
    let (mut implicit, mut explicit, mut row) = (2e4, 3e3, 1e4);
    // What both take to start (s), and by how much plastic flow will shorten the stable step.
    let (mut start, mut shortening) = (0.0, 1.0_f64);
    for (body, discrete) in problem.bodies.iter().zip(bodies).filter(|pair| !pair.0.rigid) {
        let (law, cells) = (Law::from(&body.material), discrete.description.cells as f64);
        let points = cells
            * match (body.order, is_solid) {
                (1, _) => 1.0,
                (_, false) => 3.0,
                (_, true) => 4.0,
            };
        start += 2.5e-6 * points;
        let blow = body.density * body.initial_velocity.iter().map(|v| v * v).sum::<f64>();
        shortening = shortening
            .max(1.0 + 4.0 * law.yield_stress().map_or(0.0, |stress| (blow / stress).min(1.5)));
        let is_averaged = body.element == Element::LockingFree && body.order == 1;
        let remembers = problem.damping > 0.0 || law.branches(0.0).len() > 0;
        let stress =
            match () {
                _ if law.is_plastic() => 130.0,
                _ if law.is_scalar() => 250.0,
                _ if remembers => 45.0,
                _ => 20.0,
            } * if problem.model == Model::PlaneStress && !law.is_linear() { 3.0 } else { 1.0 };
        // An explicit step lets a point yield in one pass, but for a sheet's.
        let is_fused = law.is_plastic() && problem.model != Model::PlaneStress;
        let driven = if is_fused { 45.0 } else { stress } + 12.0 * (body.order - 1) as f64;
        explicit += points * (driven + if is_averaged { 15.0 } else { 0.0 });
        row += points * 1.5 * stress;
        let width = match (is_averaged, is_solid) {
            (true, true) => 3.0,
            (true, false) => 1.5,
            _ => body.order as f64,
        };
        implicit += points
            * if is_linear {
                100.0 + 8.0 * stiffness * width
            } else {
                12.0 * stress + (150.0 + 90.0 * stiffness) * width
            };
    }
    let [implicit_contact, explicit_contact] = contact_costs(problem, contacts);
    (implicit, explicit) = (implicit + implicit_contact, explicit + explicit_contact);
    let steps = 1e-9 * (problem.time.end / step(problem) - 1e-9).ceil();
    // Implicit steps grow in flight, of which nothing tells how long it lasts.
    let spared = problem
        .time
        .max_step
        .filter(|_| !problem.time.automatic)
        .map_or(1.0, |longest| (problem.time.step / longest).sqrt().max(0.1));
    [steps * implicit * spared, steps * (row + explicit * substeps(problem, limit / shortening))]
        .map(|cost| start + cost)
}

/// The stable step (s) of the undeformed `solid`, whose unknowns have the inverse masses `mobility` (1/kg).
pub(super) fn initial_limit(
    geometry: &Geometry,
    bodies: &[DiscreteBody],
    solid: &mut Solid,
    mobility: &[f64],
) -> f64 {
    let rest = vec![0.0; mobility.len()];
    stable_step((solid, &geometry.part), mobility, [&rest; 2], &[], least_spacing(bodies))
}

/// The estimate for `problem`, from its stable step without and with mass scaling (s).
pub(super) fn estimate(
    problem: &Problem,
    geometry: &Geometry,
    bodies: &[DiscreteBody],
    [unscaled_step, limit]: [f64; 2],
    (contacts, bonds): (&Contacts, &Bonds),
) -> Estimate {
    let [implicit_seconds, explicit] = costs(problem, bodies, contacts, limit);
    Estimate {
        stable_step: limit,
        unscaled_step,
        substeps: substeps(problem, limit) as usize,
        limiting_cell: quickest_cell(geometry, bodies),
        implicit_seconds,
        explicit_seconds: (hindrance(problem).is_none() && !leads_rigidly(bonds))
            .then_some(explicit),
    }
}

/// The integrator that `problem` runs with.
pub(super) fn choose(problem: &Problem, estimate: Option<&Estimate>) -> Integrator {
    let is_cheaper = |estimate: &Estimate| {
        estimate.explicit_seconds.is_some_and(|seconds| seconds < estimate.implicit_seconds)
    };
    match problem.integrator {
        Integrator::Auto if estimate.is_some_and(is_cheaper) => Integrator::Explicit,
        Integrator::Auto => Integrator::Implicit,
        // Rigid bodies alone have no forces that could be explicit.
        _ if estimate.is_none() => Integrator::Implicit,
        given => given,
    }
}

/// The label of the cell that a wave crosses soonest.
fn quickest_cell(geometry: &Geometry, bodies: &[DiscreteBody]) -> usize {
    let rates = bodies.iter().filter(|body| !body.is_rigid).flat_map(|body| {
        let rate = |cell: usize| (body.description.wave_speed / geometry.least_height(cell), cell);
        body.cells.iter().map(move |&cell| rate(cell as usize))
    });
    let own = largest(rates).map(|(rate, cell)| (rate, geometry.part.cell_label(cell)));
    geometry.part.team.largest(own).map_or(0, |quickest| quickest.1)
}
