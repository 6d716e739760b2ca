//! The normal pressure.

use super::Compliance;

/// How the pressure λν of a step depends on the penetration δ⁺ at its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NormalLaw {
    /// λν = (1 − θ) (ψ(δ⁺) − ψ(δ⁻)) / Δδ + θ ψ′(δ⁺).
    Compliant {
        /// ψ.
        compliance: Compliance,
        /// θ: 0 is the improved law, which conserves energy, and 1 the standard one.
        implicitness: f64,
    },
    /// Signorini's conditions: λν ≥ 0, δ⁺ ≤ 0, λν δ⁺ = 0.
    Unilateral,
    /// The persistence conditions: λν ≥ 0, Δδ ≤ 0, λν Δδ = 0.
    Persistent,
    /// λν = 0.
    Released,
}

impl NormalLaw {
    /// The energy stored per area (J/m²) at the penetration `depth` (m).
    pub fn energy(&self, depth: f64) -> f64 {
        match self {
            Self::Compliant { compliance, .. } => compliance.energy(depth),
            _ => 0.0,
        }
    }

    /// The penetration (m) at which it stores `energy` (J/m²); 0 if it stores none.
    pub fn depth(&self, energy: f64) -> f64 {
        match self {
            Self::Compliant { compliance, .. } => compliance.depth(energy),
            _ => 0.0,
        }
    }

    /// The pressure λ̂ (Pa) at which the line λ + r δ = `trial` meets the law, and ∂λ̂/∂`trial`.
    ///
    /// With `trial` = λν + r δ⁺, the complementarity function is λν − λ̂. For Signorini's conditions
    /// that is Alart and Curnier's λν − \[λν + r δ⁺\]₊. A compliant law is thereby linearised at a
    /// point of its graph near the solution, however stiff or curved it is. `start` is δ⁻ (m).
    #[inline]
    pub fn project(&self, start: f64, trial: f64, r: f64) -> (f64, f64) {
        let positive = |x: f64| if x > 0.0 { (x, 1.0) } else { (0.0, 0.0) };
        let (compliance, theta) = match *self {
            Self::Unilateral => return positive(trial),
            Self::Persistent => return positive(trial - r * start),
            Self::Released => return (0.0, 0.0),
            Self::Compliant { compliance, implicitness } => (compliance, implicitness),
        };
        if trial <= 0.0 && (start <= 0.0 || theta == 1.0) {
            return (0.0, 0.0);
        }
        if compliance.exponent == 2.0 && start >= 0.0 {
            // While the point stays pressed, the law is the line λ = intercept + slope δ⁺.
            let (intercept, slope) = (
                0.5 * (1.0 - theta) * compliance.stiffness * start,
                0.5 * (1.0 + theta) * compliance.stiffness,
            );
            if trial >= intercept {
                let share = slope / (slope + r);
                return (intercept + share * (trial - intercept), share);
            }
        }
        // The law is convex, so Newton's method descends to the root from any bound above it. One
        // follows from λ ≥ 0, the other from λ ≥ c δ^(α−1) / 4 for δ ≥ 2 |δ⁻|.
        let power = 4.0 * trial.max(0.0) / compliance.stiffness;
        let steep = if compliance.exponent == 2.0 {
            power
        } else {
            power.powf(1.0 / (compliance.exponent - 1.0))
        };
        let mut depth = (trial / r).min(steep.max(2.0 * start.abs()));
        loop {
            let (secant, secant_slope) = compliance.secant(start, depth);
            let [_, standard, standard_slope] = compliance.evaluate(depth);
            let pressure = (1.0 - theta) * secant + theta * standard;
            let slope = (1.0 - theta) * secant_slope + theta * standard_slope;
            let update = (pressure + r * depth - trial) / (slope + r);
            if update > 1e-9 * depth.abs() {
                depth -= update;
            } else {
                return ((pressure - slope * update).max(0.0), slope / (slope + r));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    #[test]
    fn the_improved_law_does_the_work_of_its_energy_and_is_a_fixed_point() {
        let mut rng = SmallRng::seed_from_u64(1);
        for _ in 0..2000 {
            let exponent = [2.0, 2.5, 3.0, 7.0][rng.random_range(0..4)];
            let compliance =
                Compliance { stiffness: 10f64.powi(rng.random_range(-2..9)), exponent };
            let start: f64 = rng.random_range(-1.0..1.0);
            let end = start + rng.random_range(-2.0..2.0) * 10f64.powi(-rng.random_range(0..12));
            let psi = |depth: f64| 0.5 * compliance.stiffness * depth.max(0.0).powf(exponent);
            let (pressure, _) = compliance.secant(start, end);
            let error = pressure * (end - start) - (psi(end) - psi(start));
            assert!(error.abs() <= 1e-14 * psi(start.max(end)));
            let law = NormalLaw::Compliant { compliance, implicitness: 0.0 };
            assert!((law.depth(psi(start)) - start.max(0.0)).abs() < 1e-14);
            let (projected, _) = law.project(start, pressure + 3.0 * end, 3.0);
            assert!((projected - pressure).abs() <= 1e-12 * (pressure + 3.0));
        }
    }

    #[test]
    fn projections_have_their_derivatives() {
        let mut rng = SmallRng::seed_from_u64(2);
        let compliant = |exponent, implicitness| NormalLaw::Compliant {
            compliance: Compliance { stiffness: 30.0, exponent },
            implicitness,
        };
        for law in [
            compliant(2.0, 0.0),
            compliant(3.3, 0.4),
            compliant(2.0, 1.0),
            NormalLaw::Unilateral,
            NormalLaw::Persistent,
        ] {
            for _ in 0..200 {
                let (start, trial) = (rng.random_range(-1.0..1.0), rng.random_range(-5.0..20.0));
                let [ahead, behind] = [1e-6, -1e-6].map(|h| law.project(start, trial + h, 2.0).0);
                assert!(((ahead - behind) / 2e-6 - law.project(start, trial, 2.0).1).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn rigid_laws_hold_exactly_their_conditions() {
        let residual = |law: NormalLaw, pressure: f64, end: f64| {
            pressure - law.project(0.3, pressure + 2.0 * end, 2.0).0
        };
        for (law, limit) in [(NormalLaw::Unilateral, 0.0), (NormalLaw::Persistent, 0.3)] {
            assert!(
                residual(law, 5.0, limit).abs() < 1e-15 && residual(law, 0.0, limit - 1.0) == 0.0
            );
            assert!(residual(law, 0.0, limit + 0.1) < 0.0 && residual(law, 5.0, limit - 0.1) > 0.0);
            assert!(residual(law, -1.0, limit) < 0.0);
        }
    }
}
