//! Coulomb friction, with a viscous or an elastic stick.

use carom_core::Vector;
use nalgebra::Matrix3;

use super::Status;

/// λτ = λτ⁰ + cτ s while that is below μ λν, and else μ λν in that direction, at the slip rate s.
///
/// In the paper's law λτ⁰ = 0, so a point creeps under a steady shear. If the stick is elastic, λτ⁰ is
/// the traction of the step before, and cτ / Δt a stiffness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coulomb {
    /// μ at rest.
    pub static_coefficient: f64,
    /// μ at fast slip.
    pub kinetic_coefficient: f64,
    /// The rate at which μ falls with |s| (s/m).
    pub decay: f64,
    /// cτ (Pa s/m).
    pub viscosity: f64,
    /// Whether the stick is elastic.
    pub is_elastic: bool,
}

/// A projected tangential traction, with its generalized derivatives.
#[derive(Clone, Copy, Debug)]
pub struct Tangential {
    /// λ̂τ (Pa).
    pub traction: Vector,
    /// Stick or slip.
    pub status: Status,
    /// ∂λ̂τ/∂λτ.
    pub by_traction: Matrix3<f64>,
    /// ∂λ̂τ/∂s (Pa s/m).
    pub by_rate: Matrix3<f64>,
    /// ∂λ̂τ/∂λν.
    pub by_pressure: Vector,
}

impl Coulomb {
    /// μ at the slip `speed` (m/s), and its derivative.
    #[inline]
    pub fn coefficient(&self, speed: f64) -> (f64, f64) {
        if self.static_coefficient == self.kinetic_coefficient {
            return (self.kinetic_coefficient, 0.0);
        }
        let excess =
            (self.static_coefficient - self.kinetic_coefficient) * (-self.decay * speed).exp();
        (self.kinetic_coefficient + excess, -self.decay * excess)
    }

    /// Projects λτ + r (s − (λτ − λτ⁰) / cτ) onto the ball of radius μ λν. λτ⁰ is the `anchor`.
    ///
    /// The complementarity function is λτ − λ̂τ, and its roots do not depend on `r` (Pa s/m). Testing
    /// cτ s itself would leave a window for stick far narrower than a Newton update.
    ///
    /// Without inertia an update can still jump over that window and reverse the slip, again and
    /// again. With `stops_reversal`, such a point sticks for one iteration; at a root nothing is reversed.
    #[inline(always)]
    pub fn project(
        &self,
        [traction, anchor]: [&Vector; 2],
        rate: &Vector,
        pressure: f64,
        r: f64,
        stops_reversal: bool,
    ) -> Tangential {
        let r = r.min(self.viscosity);
        let memory = 1.0 - r / self.viscosity;
        let (trial, speed) = (traction * memory + rate * r + anchor * (1.0 - memory), rate.norm());
        let ((mu, mu_slope), length) = (self.coefficient(speed), trial.norm());
        if length <= mu * pressure || (stops_reversal && traction.dot(&trial) < 0.0) {
            return Tangential {
                traction: trial,
                status: Status::Stick,
                by_traction: Matrix3::identity() * memory,
                by_rate: Matrix3::identity() * r,
                by_pressure: Vector::zeros(),
            };
        }
        let direction = trial / length;
        let turning =
            (Matrix3::identity() - direction * direction.transpose()) * (mu * pressure / length);
        let weakening = rate.try_normalize(0.0).unwrap_or_default() * (mu_slope * pressure);
        Tangential {
            traction: direction * (mu * pressure),
            status: Status::Slip,
            by_traction: turning * memory,
            by_rate: turning * r + direction * weakening.transpose(),
            by_pressure: direction * mu,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coulombs_law_is_the_fixed_point_for_any_r() {
        let law = Coulomb {
            static_coefficient: 1.5,
            kinetic_coefficient: 0.5,
            decay: 2.0,
            viscosity: 100.0,
            is_elastic: true,
        };
        let direction = Vector::new(0.6, -0.8, 0.0);
        let sliding = 4.0 * (0.5 + (-1f64).exp());
        for (speed, anchor, expected, status) in [
            (0.01, 0.0, 1.0, Status::Stick),
            (0.0, 2.0, 2.0, Status::Stick),
            (-0.01, 3.0, 2.0, Status::Stick),
            (0.5, 0.0, sliding, Status::Slip),
            (0.5, -3.0, sliding, Status::Slip),
        ] {
            for r in [0.1, 7.0, 1e6] {
                let tractions = [&(direction * expected), &(direction * anchor)];
                let projected = law.project(tractions, &(direction * speed), 4.0, r, true);
                assert!((projected.traction - direction * expected).norm() < 1e-14);
                assert_eq!(projected.status, status);
            }
        }
    }
}
