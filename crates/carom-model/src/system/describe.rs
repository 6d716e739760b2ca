//! What can be said of a problem before it is solved.

use std::borrow::Cow;

use carom_contact::law::NormalLaw;
use carom_contact::{Interface, Target};
use carom_fem::Filling;

use carom_ranks::Team;

use super::System;
use super::warnings::warnings;
use crate::interval::typical_step;
use crate::{Analysis, Contact, ContactDescription, Description, Error, Problem, nominal_steps};

impl Problem {
    /// Validates the problem and describes it, without solving anything.
    ///
    /// # Errors
    /// [`Error::Invalid`] names the first value that is wrong.
    pub fn describe(&self) -> Result<Description, Error> {
        System::open(Cow::Borrowed(self), &Team::default(), true, None)
            .map(|(_, initial)| initial.description)
    }
}

/// Describes `problem`, which starts with these `gaps` (m) and `fillings`.
pub(super) fn describe(
    problem: &Problem,
    system: &System,
    gaps: &[Option<f64>],
    fillings: &[Filling],
) -> Description {
    let contacts = problem.contacts.iter().zip(&system.contacts.interfaces).zip(gaps);
    let contacts = contacts.map(|((given, used), &gap)| describe_contact(given, used, gap));
    Description {
        dofs: system.part.whole_count() * system.dimension,
        step: problem.time.step,
        ties: system.ties.clone(),
        gas_volumes: fillings.iter().map(|filling| filling.volume).collect(),
        steps: nominal_steps(&problem.time).ceil() as usize,
        integrator: system.integrator,
        estimate: system.estimate.clone(),
        bodies: system.bodies.iter().map(|discrete| discrete.description.clone()).collect(),
        contacts: contacts.collect(),
        memory: memory(problem, system),
        warnings: warnings(problem, system, gaps),
    }
}

/// The `given` contact, which runs as `interface` and starts with this `gap` (m).
pub fn describe_contact(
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
        nodes: interface.group.nodes.len() + others,
        gap,
        stiffness,
        stick_viscosity,
        automatic,
    }
}

/// Bytes for the cells, the matrix, the vectors, and in 2D the Cholesky factor.
fn memory(problem: &Problem, system: &System) -> u64 {
    let (d, dofs) = (system.dimension as f64, system.dofs() as f64);
    let bytes = |cell: usize| match system.geometry.is_quadratic(cell) {
        true => (d + 1.0) * (8.0 * d * (4.0 * d - 3.0) + 8.0 * d * d + 32.0) + 400.0,
        false => 16.0 * d * d + 170.0,
    };
    let cells: f64 = (0..system.geometry.cell_count()).map(bytes).sum();
    let matrix = system.solid.pattern().nnz() as f64 * (12.0 * d * d + 32.0);
    // A Cholesky factor grows like n log n in a plane or a thin wall, and like n^(4/3) in a bulk. Sweeps serve short steps without one.
    let is_stiff = problem.analysis != Analysis::Dynamic
        || typical_step(&problem.time) * system.crossing_rate > 2.0;
    let factor = 8.0
        * match (system.dimension, system.is_thin) {
            _ if matrix == 0.0 => 0.0,
            (2, _) => 6.5 * dofs * dofs.log2(),
            (_, true) if is_stiff && dofs <= 3e5 => 70.0 * dofs * dofs.log2(),
            (_, false) if is_stiff && dofs <= 1e4 => 25.0 * dofs.powf(4.0 / 3.0),
            _ => 0.0,
        };
    // The skin, and for a search its lists, pairs and hierarchies. In a heap of pieces nearly every facet has neighbours.
    let skin = system.contacts.skin();
    let searched = d * if skin.seeds.len() > 8 { 1600.0 } else { 800.0 };
    let per_facet = if system.contacts.are_flat() { 300.0 } else { searched };
    let contact = per_facet * skin.faces.len() as f64;
    (12e6 + cells + matrix + 8.0 * if matrix > 0.0 { 70.0 } else { 25.0 } * dofs + factor + contact)
        as u64
}
