//! The work of the contacts, the loads and the supports over a step, each from its own formula.

use carom_contact::law::NormalLaw;
use carom_contact::{Point, Sweep};
use carom_core::Vector;
use carom_core::reduce::sum;
use carom_model::System;

use crate::iterate::{Forces, Iterate};

/// Entries of the ledger (J).
#[derive(Default)]
pub(crate) struct Work {
    /// Dissipated by friction.
    pub friction: f64,
    /// What a dissipative method takes: the work of its pressure, less the change in stored energy.
    pub numerical: f64,
    /// The work of moving obstacles, and later of all else.
    pub external: f64,
    /// The part of that which the trapezoidal rule takes back in statics.
    pub excess: f64,
    /// What the iterate's tractions miss of the work that their laws promise.
    pub error: f64,
}

/// The work of the loads and of the supports (J).
pub(crate) fn applied_work(system: &System, iterate: &Iterate, forces: &Forces) -> f64 {
    let (part, own) = (&system.part, system.part.own_dofs());
    let supports =
        system.supports.dofs.iter().zip(&forces.reactions).filter(|entry| own.contains(entry.0));
    let supported = sum(supports.map(|(&dof, reaction)| reaction * iterate.increment[dof]));
    part.dot(&forces.external, iterate.increment)
        + if system.supports.are_none { 0.0 } else { part.team.sum(supported) }
}

impl Work {
    /// The work of the contact `points`. The elastic sticks stored `shear_energy` (J) before the step.
    pub(crate) fn of_contacts(points: &[Point], sweep: &Sweep, shear_energy: f64) -> Self {
        let idle = |point: &Point| {
            point.traction == Vector::zeros()
                && point.last_traction == Vector::zeros()
                && point.stored == 0.0
                && point.anchor == Vector::zeros()
                && point.end(sweep) <= 0.0
        };
        let mut own = Self::default();
        points.iter().filter(|point| !idle(point)).for_each(|point| own.add(point, sweep));
        // What the sticks stored, and no anchor has kept, is lost in slip.
        own.friction += shear_energy;
        own
    }

    fn add(&mut self, point: &Point, sweep: &Sweep) {
        let (force, motion, normal) =
            (point.traction * point.area, point.motion(sweep), point.normal);
        let (pressure, approach) = (normal.dot(&force), normal.dot(&motion));
        let lost = pressure * approach
            - (point.area * point.law.energy(point.start + approach) - point.stored);
        match point.law {
            NormalLaw::Compliant { implicitness: 0.0, .. } | NormalLaw::Persistent => {
                self.error -= lost
            }
            _ => self.numerical += lost,
        }
        if point.friction.is_some() {
            // Coulomb's law makes the shear parallel to what slips beyond the stick's own give.
            let (shear, change) = (force - normal * pressure, point.shear() - point.anchor);
            let slip = motion - normal * approach - change * point.give(sweep.duration);
            self.friction += shear.norm() * slip.norm()
                + point.shear_energy(&change, sweep.duration)
                - point.shear_energy(&point.anchor, sweep.duration);
            self.error += shear.norm() * slip.norm() - shear.dot(&slip);
        }
        self.external -= force.dot(&point.obstacle_motion);
        self.excess -= 0.5 * (force - point.last_traction * point.area).dot(&point.obstacle_motion);
    }
}
