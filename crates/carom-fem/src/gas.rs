//! A sealed gas: p V^γ = constant, for its absolute pressure p.
//!
//! With g the nodal forces of a unit pressure, a dynamic step carries the volume by ΔV = g½ · Δu, and takes the mean
//! pressure over that change. So the gas does exactly the work of its energy. On a closed surface g½ has no resultant and no moment.

use carom_core::{Regime, nodal_vector};
use carom_ranks::Part;

use crate::{FollowerPressure, Geometry, Section};

/// A sealed gas, whose absolute pressure follows p V^γ = constant. It is sealed at time 0, after any preload.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gas {
    /// Its pressure above the ambient one when it is sealed (Pa).
    pub pressure: f64,
    /// The absolute pressure around the bodies (Pa).
    pub ambient: f64,
    /// γ: 1.4 for air in a quick event, and 1 if it keeps its temperature.
    pub gamma: f64,
    /// Its volume at the start, before any preload (m³); `None` takes what the facets enclose.
    pub volume: Option<f64>,
}

impl Gas {
    /// Air at `pressure` (Pa) above the `ambient` one (Pa).
    pub fn new(pressure: f64, ambient: f64) -> Self {
        Self { pressure, ambient, gamma: 1.4, volume: None }
    }
}

/// The state of a gas.
#[derive(Clone, Copy, Debug)]
pub struct Filling {
    /// Its volume when it was sealed (m³).
    pub volume: f64,
    /// The change since (m³).
    pub change: f64,
    /// Until then it is held at its pressure from outside.
    pub is_sealed: bool,
}

/// What a gas does in a step.
#[derive(Clone, Debug, Default)]
pub struct Exertion {
    /// g (m²).
    pub areas: Vec<f64>,
    /// ΔV (m³).
    pub swelling: f64,
    /// Above the ambient one, where the forces balance (Pa).
    pub pressure: f64,
    /// −∂`pressure`/∂V⁺ (Pa/m³).
    pub stiffness: f64,
}

/// A gas with the faces that hold it.
pub struct Cavity {
    gas: Gas,
    /// The faces.
    pub surface: FollowerPressure,
    /// Its entry in the loads.
    pub load: usize,
    /// A node of them, which every rank holds.
    pub origin: u32,
    /// Whether they have an open rim.
    is_open: bool,
}

impl Cavity {
    /// The `gas` behind `faces`, which is the entry `load`.
    pub fn new(gas: &Gas, geometry: &Geometry, faces: Vec<Vec<u32>>, load: usize) -> Self {
        let (d, is_revolved) = (geometry.dimension(), geometry.section == Section::Axisymmetric);
        let rim = |face: &Vec<u32>, k: usize| [face[k], face[(k + d - 2) % d]];
        let mut rims: Vec<_> = faces
            .iter()
            .flat_map(|face| (0..d).map(|k| rim(face, k)))
            .map(|[a, b]| [a.min(b), a.max(b)])
            .collect();
        rims.retain(|rim| !(is_revolved && geometry.points[rim[0] as usize].x == 0.0));
        rims.sort_unstable();
        let is_open = rims.chunk_by(|a, b| a == b).any(|same| same.len() % 2 == 1);
        Self {
            gas: gas.clone(),
            origin: faces[0][0],
            surface: FollowerPressure { faces },
            load,
            is_open,
        }
    }

    /// Keeps what a `part` needs of it.
    pub fn cut(&mut self, part: &Part) {
        self.surface.cut(part);
        self.origin = part.find(self.origin as usize).expect("it is common") as u32;
    }

    /// Its volume (m³) at `displacement` (m); `None` if the faces have an open rim. It is negative if they enclose the body.
    pub fn volume(&self, geometry: &Geometry, displacement: &[f64]) -> Option<f64> {
        let (d, is_revolved) = (geometry.dimension(), geometry.section == Section::Axisymmetric);
        if self.gas.volume.is_some() || self.is_open {
            return self.gas.volume;
        }
        let position = |node: u32| {
            geometry.points[node as usize] + nodal_vector(displacement, d, node as usize)
        };
        let (mut origin, mut areas) = (position(self.origin), vec![0.0; displacement.len()]);
        origin.x *= f64::from(!is_revolved);
        self.surface.add_forces(geometry, position, 1.0, &mut areas);
        // Euler's theorem: the volume is homogeneous in the positions.
        let moments = geometry
            .part
            .own()
            .map(|node| (position(node as u32) - origin).dot(&nodal_vector(&areas, d, node)));
        Some(geometry.part.team.sum(moments.sum()) / if is_revolved { 3.0 } else { d as f64 })
    }

    /// The mean pressure above the ambient one (Pa), as `filling` swells by `swelling` (m³). It is not a number if nothing is left.
    pub fn mean_pressure(&self, filling: &Filling, swelling: f64) -> f64 {
        let (Gas { pressure, ambient, gamma, .. }, Filling { volume, change, .. }) =
            (&self.gas, filling);
        let share = swelling / (volume + change);
        let (log, power) = (share.ln_1p(), 1.0 - gamma);
        let mean = match (share == 0.0, power == 0.0) {
            (true, _) => 1.0,
            (_, true) => log / share,
            _ => (power * log).exp_m1() / (power * share),
        };
        pressure + (pressure + ambient) * ((1.0 + change / volume).powf(-gamma) * mean - 1.0)
    }

    /// That at the end of it.
    fn pressure(&self, filling: &Filling, swelling: f64) -> f64 {
        self.mean_pressure(&Filling { change: filling.change + swelling, ..*filling }, 0.0)
    }

    /// How fast the one falls with `swelling` (Pa/m³) for a `fraction` of ½, and the other for 1. The slope of the mean is half that of
    /// the pressure two thirds along, to second order.
    fn stiffness(&self, filling: &Filling, swelling: f64, fraction: f64) -> f64 {
        let along = swelling * (1.0 + 2.0 * fraction) / 3.0;
        fraction * self.gas.gamma * (self.pressure(filling, along) + self.gas.ambient)
            / (filling.volume + filling.change + along)
    }

    /// The work that has been done on `filling` since it was sealed, beyond that of the ambient pressure (J).
    pub fn energy(&self, filling: &Filling) -> f64 {
        let sealed = Filling { change: 0.0, ..*filling };
        if filling.is_sealed {
            0.0 - filling.change * self.mean_pressure(&sealed, filling.change)
        } else {
            0.0
        }
    }

    /// Sets `exertion` to that of a step from `displacement` by `increment` (m), and from `filling`. Before it is sealed, it has
    /// a `share` of its pressure. It is collective.
    pub fn exert(
        &self,
        geometry: &Geometry,
        filling: &Filling,
        (regime, [displacement, increment]): (Regime, [&[f64]; 2]),
        share: f64,
        exertion: &mut Exertion,
    ) {
        let Exertion { areas, swelling, pressure, stiffness } = exertion;
        let d = geometry.dimension();
        let mut swept = |fraction: f64| {
            areas.clear();
            areas.resize(increment.len(), 0.0);
            let position = |node: u32| {
                let read = |field| nodal_vector(field, d, node as usize);
                geometry.points[node as usize] + read(displacement) + read(increment) * fraction
            };
            self.surface.add_forces(geometry, position, 1.0, areas);
            geometry.part.dot(areas, increment)
        };
        *swelling = match regime {
            Regime::Dynamic => swept(0.5),
            // Simpson's rule is exact.
            Regime::Static => (swept(0.0) + 4.0 * swept(0.5) + swept(1.0)) / 6.0,
        };
        geometry.part.refresh(d, areas);
        *pressure = if regime == Regime::Dynamic {
            self.mean_pressure(filling, *swelling)
        } else {
            self.pressure(filling, *swelling)
        };
        *stiffness = self.stiffness(filling, *swelling, regime.fraction());
        if !filling.is_sealed {
            (*pressure, *stiffness) = (share * self.gas.pressure, 0.0);
        }
    }

    /// About the pressure that it may exert (Pa).
    pub fn scale(&self) -> f64 {
        self.gas.pressure.abs().max(self.gas.ambient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_pressure_does_the_work_of_the_energy_and_tends_to_the_adiabat() {
        for (gamma, change, swelling) in
            [(1.4, -0.7, 0.3), (1.0, 0.5, -1.1), (1.67, 0.0, 1e-9), (1.4, 0.4, 0.0)]
        {
            let (gas, surface) =
                (Gas { gamma, ..Gas::new(0.6, 1.0) }, FollowerPressure { faces: Vec::new() });
            let cavity = Cavity { gas, surface, load: 0, origin: 0, is_open: false };
            let at = |change: f64| Filling { volume: 2.0, change, is_sealed: true };
            let work = cavity.mean_pressure(&at(change), swelling) * swelling;
            assert!(
                (cavity.energy(&at(change)) - cavity.energy(&at(change + swelling)) - work).abs()
                    < 1e-14
            );
            let slope =
                (cavity.energy(&at(change + 1e-5)) - cavity.energy(&at(change - 1e-5))) / 2e-5;
            assert!((slope + 1.6 * (2.0 / (2.0 + change)).powf(gamma) - 1.0).abs() < 1e-9);
            let (filling, step) = (at(change), 0.01 * swelling);
            for (fraction, pressure) in
                [(0.5, Cavity::mean_pressure as fn(&_, &_, _) -> _), (1.0, Cavity::pressure)]
            {
                let slope = (pressure(&cavity, &filling, step - 1e-5)
                    - pressure(&cavity, &filling, step + 1e-5))
                    / 2e-5;
                assert!((cavity.stiffness(&filling, step, fraction) / slope - 1.0).abs() < 1e-5);
            }
        }
    }
}
