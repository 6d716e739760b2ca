//! The equations of one step, at one iterate.
//!
//! The unknowns are the increment Δu and the traction λ of each contact point. With the integrator's force
//! f_time, they are
//!
//! ```text
//! R = f_time(Δu) + f_int(u⁻, u⁻ + Δu) + Σ βₐ w λ − f_ext = 0,    λ − λ̂(λ, Δu) = 0
//! ```
//!
//! The product R · Δu is the step's error in the energy balance.

use carom_contact::Pairing;
use carom_contact::law::NormalLaw;
use carom_core::Regime;
use carom_core::parallel::combine;

use carom_linear::BlockMatrix;
use carom_model::{Method, System};
use carom_state::{Failure, Phase, Stopwatch};

use crate::active_set::ActiveSet;
use crate::integrator::Integrator;
use crate::iterate::{Forces, Iterate};

/// A cell with less than this fraction of its volume left is crushed: the rounding of its det C
/// would show in the ledger.
pub(crate) const CRUSHED: f64 = 1e-4;

/// What the tangent has beyond the derivative of R. It changes the iterates, and not their limit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Regularisation {
    /// A drag ζ on loose bodies.
    pub brake: f64,
    /// A share of the shear modulus.
    pub stiffening: f64,
}

pub(crate) struct Equations<'a> {
    pub system: &'a mut System,
    pub integrator: &'a mut dyn Integrator,
    pub iterate: Iterate<'a>,
    pub forces: &'a mut Forces,
    pub active: ActiveSet,
    /// The smallest det F, and the label of its cell.
    pub thinnest: (f64, usize),
    pub watch: &'a mut Stopwatch,
}

impl Equations<'_> {
    /// Starts from the integrator's guess, or from rest if that inverts a cell.
    pub(crate) fn predict(&mut self) -> Result<(), Failure> {
        let Self { system, iterate, .. } = self;
        system.solid.begin_step(iterate.interval.relaxation, iterate.regime(), iterate.ratio());
        system.loads.dead(&system.geometry, &iterate.interval, &mut self.forces.external);
        self.integrator.predict(iterate);
        if !self.evaluate() {
            self.iterate.increment.fill(0.0);
            self.evaluate();
        }
        self.check_finite()?;
        self.active.pairing = self.search();
        Ok(())
    }

    /// Makes the increment one that the bonds allow, and evaluates R without contact; false if a cell is inverted.
    pub(crate) fn evaluate(&mut self) -> bool {
        let Self { system, iterate, forces, .. } = self;
        if !system.bonds.is_empty() {
            let ends = system.supports.values(iterate.interval.instants[1]);
            system.bonds.constrain(
                &system.geometry,
                &iterate.start.displacement,
                &ends,
                iterate.increment,
            );
        }
        self.thinnest = system.solid.forces(iterate.increment, &mut forces.internal);
        if system.loads.follow() {
            let (loads, geometry, interval) = (&system.loads, &system.geometry, &iterate.interval);
            loads.dead(geometry, interval, &mut forces.external);
            loads.add_following(geometry, interval, &iterate.sweep(), &mut forces.external);
            forces.add_gases(system, iterate);
        }
        self.integrator.balance(system, iterate, forces);
        system.part.gather_bonded(&mut forces.unbalanced);
        let valid = self.thinnest.0 > CRUSHED && system.part.norm(&forces.unbalanced).is_finite();
        self.watch.lap(Phase::Forces);
        valid
    }

    /// Completes the residual with the contact points, the bonds and the supports. True if no point changed its set.
    pub(crate) fn classify(&mut self) -> bool {
        let Forces { unbalanced, rhs, reactions, carried, .. } = self.forces;
        rhs.truncate(unbalanced.len());
        combine(rhs, [unbalanced], |rhs, [force]| *rhs = -force);
        let settled = self.active.classify(&self.iterate.sweep(), rhs);
        let (System { bonds, supports, .. }, nodal) = (&*self.system, &mut rhs[..unbalanced.len()]);
        carried.clear();
        carried.extend_from_slice(if bonds.is_empty() { &[] } else { nodal });
        bonds.relieve(self.iterate.motion(self.system), &supports.dofs, nodal, reactions);
        if !bonds.is_empty() {
            combine(carried, [nodal], |force, [left]| *force -= left);
            supports
                .dofs
                .iter()
                .zip(&*reactions)
                .for_each(|(&dof, reaction)| carried[dof] += reaction);
        }
        settled
    }

    /// Sets `tangent` (N/m) to ∂R/∂Δu without contact, and a `regularisation`.
    pub(crate) fn assemble(&mut self, regularisation: Regularisation, tangent: &mut BlockMatrix) {
        let Self { system, iterate, .. } = self;
        self.integrator.write_tangent(system, regularisation.brake, tangent);
        system.solid.stiffen(regularisation.stiffening);
        if system.is_linear() {
            // Any increment gives this tangent; zero gives it to the last bit.
            system.solid.add_stiffness(&vec![0.0; system.dofs()], tangent);
        } else {
            system.solid.add_stiffness(iterate.increment, tangent);
        }
        system.loads.subtract_tangent(
            &self.forces.gases,
            &system.geometry,
            &iterate.interval,
            &iterate.sweep(),
            tangent,
        );
        tangent.gather_diagonal();
        self.watch.lap(Phase::Tangent);
    }

    /// Each prescribed component with what it still has to move (m), unless that is only rounding.
    pub(crate) fn pending_supports(&self) -> Vec<(usize, f64)> {
        let Iterate { start, increment, interval, .. } = &self.iterate;
        let pending = |(dof, end): (usize, f64)| {
            let start = start.displacement[dof];
            let rest = (end - start) - increment[dof];
            let is_rigid = self.system.bonds.owner(dof / self.system.dimension).is_some();
            (!is_rigid && rest.abs() > 4.0 * f64::EPSILON * (end.abs() + start.abs()))
                .then_some((dof, rest))
        };
        self.system.supports.at(interval.instants[1]).filter_map(pending).collect()
    }

    /// Whether some rank has one.
    pub(crate) fn has_pending_supports(&self) -> bool {
        !self.system.supports.are_none
            && self.system.part.team.any(!self.pending_supports().is_empty())
    }

    /// The contact points that suit the iterate.
    pub(crate) fn search(&mut self) -> Pairing {
        let (sweep, velocity) = (self.iterate.sweep(), &self.iterate.start.velocity);
        let (weights, System { contacts, responses, .. }) =
            (self.integrator.weights(), &mut *self.system);
        let stiffness = |node: usize| responses.at(node, weights);
        let mut pairing = contacts.pair(&sweep, &self.active.pairing, &stiffness);
        for point in &mut pairing.points {
            match &mut point.law {
                NormalLaw::Compliant { implicitness, .. } if sweep.regime == Regime::Static => {
                    *implicitness = 1.0
                }
                NormalLaw::Persistent => {
                    // The leapfrog predictor: will the node have landed by the middle of the step?
                    let motion =
                        sweep.read(velocity, point.node()) * sweep.duration - point.obstacle_motion;
                    if point.start + 0.5 * point.normal.dot(&motion).max(0.0) < 0.0 {
                        point.law = NormalLaw::Released;
                    }
                }
                _ => {}
            }
        }
        self.watch.lap(Phase::Search);
        pairing
    }

    /// Goes on with the points of `pairing`, from the tractions that the iterations have reached.
    pub(crate) fn adopt(&mut self, mut pairing: Pairing) {
        pairing.continue_from(&self.active.pairing, &self.iterate.sweep());
        self.active.pairing = pairing;
    }

    /// The same with the points that suit the iterate.
    pub(crate) fn pair_anew(&mut self) {
        let pairing = self.search();
        self.adopt(pairing);
    }

    /// The second stage of `two_step`: persistence on the nodes that Signorini's conditions found
    /// active. False if there are none.
    pub(crate) fn begin_persistence(&mut self) -> bool {
        let mut any = false;
        for index in 0..self.active.pairing.points.len() {
            let point = &self.active.pairing.points[index];
            if self.system.methods[point.interface] == Method::TwoStep
                && point.law == NormalLaw::Unilateral
            {
                let is_active = self.active.contains(index);
                self.active.pairing.points[index].law =
                    if is_active { NormalLaw::Persistent } else { NormalLaw::Released };
                any |= is_active;
            }
        }
        any
    }

    /// Fails if a force on the bodies is not a number.
    fn check_finite(&self) -> Result<(), Failure> {
        let (part, forces) = (&self.system.part, &self.forces.unbalanced);
        if part.norm(forces).is_finite() {
            Ok(())
        } else {
            Err(Failure::NotFinite { node: part.node_not_finite(forces) })
        }
    }

    /// The likely cause of a failure to converge.
    pub(crate) fn diagnose(&self) -> Failure {
        if self.thinnest.0 < 0.01 {
            return Failure::Inverted { cell: self.thinnest.1 };
        } else if let Err(failure) = self.check_finite() {
            return failure;
        }
        Failure::Diverged {
            node: self.system.part.node_of_largest(|dof| self.forces.rhs[dof].abs()),
        }
    }
}
