//! A guess at the motion of one step, and the nodal forces that go with it.

use std::sync::Arc;

use carom_bonds::Motion;
use carom_contact::Sweep;
use carom_core::Regime;
use carom_core::parallel::combine;
use carom_fem::{Exertion, Geometry};
use carom_model::{Interval, System};
use carom_state::State;
use nalgebra::Isometry3;

/// Where a step starts, and where it would end.
pub(crate) struct Iterate<'a> {
    pub start: &'a State,
    pub interval: Interval,
    /// Δu (m).
    pub increment: &'a mut Vec<f64>,
    pub dimension: usize,
    geometry: Arc<Geometry>,
    /// For each contact, its obstacle's pose at the start and at the end.
    poses: Vec<[Isometry3<f64>; 2]>,
}

impl<'a> Iterate<'a> {
    pub(crate) fn new(
        system: &System,
        start: &'a State,
        interval: Interval,
        increment: &'a mut Vec<f64>,
    ) -> Self {
        let (geometry, poses) = (system.geometry.clone(), system.poses(interval.instants));
        Self { start, interval, increment, dimension: system.dimension, geometry, poses }
    }

    pub(crate) fn regime(&self) -> Regime {
        self.interval.regime
    }

    /// This step's duration over the last one's; 1 for the first.
    pub(crate) fn ratio(&self) -> f64 {
        if self.start.duration > 0.0 { self.interval.duration / self.start.duration } else { 1.0 }
    }

    /// The motion of the nodes, as the bonds of `system` read it.
    pub(crate) fn motion<'b>(&'b self, system: &'b System) -> Motion<'b> {
        Motion {
            geometry: &system.geometry,
            fields: [&self.start.displacement, self.increment],
            fraction: self.regime().fraction(),
        }
    }

    /// The motion of the nodes and the obstacles.
    pub(crate) fn sweep(&self) -> Sweep<'_> {
        Sweep {
            dimension: self.dimension,
            reference: &self.geometry.points,
            displacement: &self.start.displacement,
            increment: self.increment,
            poses: &self.poses,
            duration: self.interval.duration,
            regime: self.interval.regime,
        }
    }
}

/// The forces at an iterate (N).
pub(crate) struct Forces {
    /// f_int and f_ext.
    pub internal: Vec<f64>,
    pub external: Vec<f64>,
    /// The residual without contact.
    pub unbalanced: Vec<f64>,
    /// −R, then w (λ̂ − λ) for each active point.
    pub rhs: Vec<f64>,
    /// The force of each prescribed component on the body.
    pub reactions: Vec<f64>,
    /// What the bonds carry, with the sign of f_int. Empty without bonds.
    pub carried: Vec<f64>,
    /// What each gas does. Its forces are among the internal ones once it is sealed.
    pub gases: Vec<Exertion>,
}

impl Forces {
    pub(crate) fn zeros(dofs: usize) -> Self {
        let [internal, external, unbalanced, rhs] = [(); 4].map(|()| vec![0.0; dofs]);
        Self {
            internal,
            external,
            unbalanced,
            rhs,
            reactions: Vec::new(),
            carried: Vec::new(),
            gases: Vec::new(),
        }
    }

    /// Adds the forces of the gases at `iterate`.
    pub(crate) fn add_gases(&mut self, system: &System, iterate: &Iterate) {
        let sweep = iterate.sweep();
        self.gases.resize_with(iterate.start.fillings.len(), Exertion::default);
        for ((cavity, filling), gas) in
            system.loads.cavities.iter().zip(&iterate.start.fillings).zip(&mut self.gases)
        {
            cavity.exert(
                &system.geometry,
                filling,
                (sweep.regime, [sweep.displacement, sweep.increment]),
                iterate.interval.instants[1].scale,
                gas,
            );
            let (forces, pressure) = if filling.is_sealed {
                (&mut self.internal, -gas.pressure)
            } else {
                (&mut self.external, gas.pressure)
            };
            combine(forces, [&gas.areas], |force, [area]| *force += pressure * area);
        }
    }
}
