//! What can be said of a problem before it is solved, and what looks like a mistake.

use carom_contact::law::NormalLaw;
use carom_contact::{Interface, Target};
use carom_materials::Law;

use super::System;
use super::bodies::extent;
use super::overlap::buried_node;
use crate::clock::Clock;
use crate::{Contact, ContactDescription, Description, Element, Model, Problem};

/// Describes `problem`, which starts at `displacement` and with these `gaps` (m).
pub(crate) fn describe(
    problem: &Problem,
    system: &System,
    displacement: &[f64],
    gaps: &[Option<f64>],
) -> Description {
    let (mut contacts, mut warnings) = (Vec::new(), Vec::new());
    for (index, (interface, &gap)) in system.contacts.interfaces.iter().zip(gaps).enumerate() {
        contacts.push(describe_contact(&problem.contacts[index], interface, gap));
        if let Some(gap) = gap.filter(|&gap| gap < -1e-9 * system.extent) {
            warnings.push(format!(
                "contacts[{index}] starts with an overlap of {:.3e}, which the contact will push out at once; move the body, or check that a plane's normal points to the free side",
                -gap
            ));
        }
    }
    if let (true, Some((node, body))) = (warnings.is_empty(), buried_node(system, displacement)) {
        warnings.push(format!(
            "node {} starts inside bodies[{body}], and contact does not undo a deep overlap; move the bodies apart",
            system.node_tags[node]
        ));
    }
    warnings.extend(body_warnings(problem, system));
    Description {
        dofs: system.dofs(),
        steps: Clock::new(problem.time.clone()).nominal_steps(),
        bodies: system.parts.iter().map(|part| part.description.clone()).collect(),
        contacts,
        memory: memory(system),
        warnings,
    }
}

pub(crate) fn describe_contact(
    given: &Contact,
    interface: &Interface,
    gap: Option<f64>,
) -> ContactDescription {
    let others = if let Target::Other(other) = &interface.target { other.nodes.len() } else { 0 };
    let stiffness = match interface.law {
        NormalLaw::Compliant { compliance, .. } => Some(compliance.stiffness),
        _ => None,
    };
    let stick_viscosity = interface.friction.map(|friction| friction.viscosity);
    let mut automatic = Vec::new();
    if stiffness.is_some() && given.stiffness.is_none() {
        automatic.push("stiffness");
    }
    if stick_viscosity.is_some()
        && given.friction.as_ref().is_some_and(|f| f.stick_viscosity.is_none())
    {
        automatic.push("stick_viscosity");
    }
    ContactDescription {
        nodes: interface.boundary.nodes.len() + others,
        gap,
        stiffness,
        stick_viscosity,
        automatic,
    }
}

/// Each kind of warning once, for the first body that earns it.
fn body_warnings(problem: &Problem, system: &System) -> impl Iterator<Item = String> {
    let (mut warnings, mut impact) = ([const { None }; 3], 0f64);
    for (index, (body, part)) in problem.bodies.iter().zip(&system.parts).enumerate() {
        let law = Law::from(&body.material);
        let (lambda, mu) = law.lame();
        let poisson = 0.5 * lambda / (lambda + mu);
        if poisson > 0.45 + 1e-12
            && body.element == Element::P1
            && problem.model != Model::PlaneStress
        {
            warnings[0].get_or_insert(format!(
                "bodies[{index}] has a Poisson ratio of {poisson:.4}, at which p1 cells lock and are far too stiff; set \"element\": \"locking_free\""
            ));
        }
        if law.is_linear() && body.initial_spin != [0.0; 3] {
            warnings[1].get_or_insert(format!(
                "bodies[{index}] spins, and linear_elastic takes rotation for strain, so it will swell; use saint_venant_kirchhoff"
            ));
        }
        // A bar's impact lasts while a wave runs down it and back, and a blunt body's longer.
        let length = extent(part.nodes.iter().map(|&node| &system.geometry.points[node]))
            / (system.dimension as f64).sqrt();
        impact = impact.max(2.0 * length / (2.0 * mu * (1.0 + poisson) / body.density).sqrt());
    }
    // The slowest body sets the pace, as a rubber foot does for the steel that it carries.
    let may_strike = !problem.contacts.is_empty()
        && problem.bodies.iter().any(|body| body.initial_velocity != [0.0; 3]);
    if may_strike && problem.time.step > 0.5 * impact {
        warnings[2] = Some(format!(
            "time.step is too long to resolve an impact, which may last only {impact:.2e}: the energy will be right, the forces and the rebound will not; use {:.1e} or less",
            impact / 10.0
        ));
    }
    warnings.into_iter().flatten()
}

/// Bytes for the cells, the matrix, the vectors, and in 2D the Cholesky factor.
fn memory(system: &System) -> u64 {
    let (d, dofs) = (system.dimension as f64, system.dofs() as f64);
    let cells = system.geometry.cells.len() as f64 * (16.0 * d * d + 170.0);
    let matrix = system.solid.pattern().nnz() as f64 * (12.0 * d * d + 32.0);
    let factor = if system.dimension == 2 { 8.0 * 6.5 * dofs * dofs.log2() } else { 0.0 };
    (8e6 + cells + matrix + 8.0 * 70.0 * dofs + factor) as u64
}
