//! The contact points of a step, sorted into open, sticking and slipping.

use carom_contact::law::Status;
use carom_contact::{Linearised, Pairing, Point, Sweep};
use carom_core::Vector;
use carom_linear::{ByNode, Constraint, Term};

/// The points, and which of them are active.
#[derive(Default)]
pub(crate) struct ActiveSet {
    pub pairing: Pairing,
    /// For each active point: its index, rising, with its set; and its linearised law.
    pub members: Vec<(usize, Status)>,
    pub constraints: Vec<Constraint>,
}

/// A point's law as the linear solver sees it. The multiplier is its force w λ (N).
fn constraint(law: &Linearised) -> Constraint {
    let mut terms = ByNode::<Term>::new();
    for ((node, weight), &gradient) in law.stencil().zip(&law.weight_gradients) {
        // In self contact a node of a quadratic face may be on both sides.
        match terms.iter_mut().find(|known| known.node == node) {
            Some(known) => {
                (known.weight, known.gradient) = (known.weight + weight, known.gradient + gradient)
            }
            None => terms.push(Term { node, weight, gradient }),
        }
    }
    Constraint {
        terms,
        axis: law.normal,
        is_axial: !law.has_friction,
        scale: law.augmentation,
        value: law.force,
        by_multiplier: law.by_force,
        by_unknowns: law.by_motion,
    }
}

impl ActiveSet {
    pub(crate) fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Each active point with its set.
    pub(crate) fn points(&self) -> impl Iterator<Item = (&Point, Status)> + Clone {
        self.members.iter().map(|&(index, status)| (&self.pairing.points[index], status))
    }

    pub(crate) fn contains(&self, point: usize) -> bool {
        self.members.binary_search_by_key(&point, |member| member.0).is_ok()
    }

    /// Sorts the points at `sweep`, takes their forces off the nodal `rhs` (N), and appends their
    /// complementarity functions to it. True if no point changed its set.
    pub(crate) fn classify(&mut self, sweep: &Sweep, rhs: &mut Vec<f64>) -> bool {
        let (d, before) = (sweep.dimension, std::mem::take(&mut self.members));
        self.constraints.clear();
        for (index, point) in self.pairing.points.iter_mut().enumerate() {
            let Some(law) = point.linearise(sweep) else {
                point.traction = Vector::zeros();
                continue;
            };
            let (force, constraint) = (point.traction * point.area, constraint(&law));
            for (node, weight) in constraint.stencil() {
                (0..d).for_each(|i| rhs[node * d + i] -= weight * force[i]);
            }
            rhs.extend(&(law.force - force));
            self.members.push((index, law.status));
            self.constraints.push(constraint);
        }
        before == self.members
    }

    /// Holds the next update of the tractions back by a proximal term of this `share`.
    pub(crate) fn restrain(&mut self, share: f64) {
        self.constraints.iter_mut().for_each(|constraint| constraint.by_multiplier *= 1.0 - share);
    }

    /// Each active point with its traction (Pa).
    pub(crate) fn tractions(&self) -> Vec<(usize, Vector)> {
        self.members
            .iter()
            .map(|&(index, _)| (index, self.pairing.points[index].traction))
            .collect()
    }

    /// Moves the tractions of `before` by a `length` of the `updates` of their forces (N).
    pub(crate) fn advance(&mut self, before: &[(usize, Vector)], updates: &[f64], length: f64) {
        for (&(index, traction), &update) in before.iter().zip(updates.as_chunks::<3>().0) {
            let point = &mut self.pairing.points[index];
            point.traction = traction + Vector::from(update) * (length / point.area);
        }
    }
}
