//! Finite-strain viscoelasticity: Maxwell branches in the isochoric strain.
//!
//! With Ē = (I₃^(−1/3) C − I) / 2, or dev ε for the linear law, a branch stores μ q : q, where
//! dq/dt = dĒ/dt − q / τ, and dissipates at the rate 2 μ q : q / τ. While Ē moves linearly through
//! a step this integrates in closed form, so the step's work equals the change in stored energy
//! plus a dissipation that is never negative, whatever the ratio x = Δt / τ.

use carom_core::Regime;
use carom_core::real::{Real, exp_remainder};

use crate::invariants::{Invariants, Partials};
use crate::response::Response;
use crate::tensor::{Symmetric, add_dyads, add_isotropic, add_scaled, affine, contract, trace};

/// One Maxwell branch over one step.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    /// Shear modulus μ (Pa).
    modulus: f64,
    /// x = Δt / τ.
    x: f64,
    /// exp(−x).
    decay: f64,
    /// β = (1 − exp(−x)) / x, the mean of the decay over the step.
    mean: f64,
    /// (1 − β) / x.
    lag: f64,
}

impl Branch {
    pub(crate) fn new(modulus: f64, x: f64) -> Self {
        let (mean, lag) =
            if x > 1e-100 { (-(-x).exp_m1() / x, exp_remainder(-x) / (x * x)) } else { (1.0, 0.5) };
        Self { modulus, x, decay: (-x).exp(), mean, lag }
    }

    /// The energy (Pa) stored at the elastic strain `q`.
    #[inline(always)]
    pub fn energy<T: Real, const N: usize>(&self, q: &Symmetric<T>) -> T {
        contract::<T, N>(q, q) * self.modulus
    }

    /// Advances `q` over a step that changes Ē by `change`; returns the dissipation (Pa).
    #[inline(always)]
    pub fn relax<T: Real, const N: usize>(&self, q: &mut Symmetric<T>, change: &Symmetric<T>) -> T {
        // 2 μ x ∫ |q(s)|² ds, with q(s) = exp(−x s) q⁻ + (1 − exp(−x s)) ΔĒ / x for s in [0, 1].
        let Self { modulus, x, decay, mean, lag } = *self;
        let quadratic = if x < 1e-3 {
            x * (1.0 / 3.0 - x * (0.25 - x * (7.0 / 60.0 - x / 24.0)))
        } else {
            lag - 0.5 * mean * mean
        };
        let dissipation = contract::<T, N>(q, q) * (0.5 * x * mean * (1.0 + decay))
            + contract::<T, N>(q, change) * (x * mean * mean)
            + contract::<T, N>(change, change) * quadratic;
        for i in 0..N {
            q[i] = q[i] * decay + change[i] * mean;
        }
        dissipation * (2.0 * modulus)
    }
}

/// All branches' share of a step, as the potential Φ(E) = L : Ē + a Ē : Ē.
#[derive(Clone, Copy)]
pub struct Overstress<T> {
    /// L (Pa).
    linear: Symmetric<T>,
    /// a (Pa).
    quadratic: f64,
}

impl<T: Real> Overstress<T> {
    /// No branch yet.
    #[inline(always)]
    pub fn new(zero: T) -> Self {
        Self { linear: [zero; 6], quadratic: 0.0 }
    }

    /// Adds a branch that begins the step at the elastic strain `q` and the isochoric strain
    /// `start`. Then in dynamics ΔΦ is its work, and in statics ∂Φ/∂E its stress when the step ends.
    #[inline(always)]
    pub fn add<const N: usize>(
        &mut self,
        branch: &Branch,
        q: &Symmetric<T>,
        start: &Symmetric<T>,
        regime: Regime,
    ) {
        let (memory, stiffness) = match regime {
            Regime::Dynamic => (branch.mean, 2.0 * branch.lag),
            Regime::Static => (branch.decay, branch.mean),
        };
        for i in 0..N {
            let strain = q[i] * memory - start[i] * stiffness;
            self.linear[i] = self.linear[i] + strain * (2.0 * branch.modulus);
        }
        self.quadratic += branch.modulus * stiffness;
    }

    /// Φ (Pa) at the isochoric strain Ē.
    #[inline(always)]
    pub fn energy<const N: usize>(&self, isochoric: &Symmetric<T>) -> T {
        let mut energy = isochoric[0].splat(0.0);
        self.conjugate::<N>(isochoric, &mut energy);
        energy
    }

    /// Adds Φ to `energy` and returns G = ∂Φ/∂Ē.
    #[inline(always)]
    fn conjugate<const N: usize>(&self, isochoric: &Symmetric<T>, energy: &mut T) -> Symmetric<T> {
        let a = energy.splat(self.quadratic);
        let secant = add_scaled::<T, N>(&self.linear, a, isochoric);
        *energy = *energy + contract::<T, N>(&secant, isochoric);
        add_scaled::<T, N>(&secant, a, isochoric)
    }

    /// Adds Φ and its derivatives for Ē = dev ε.
    #[inline(always)]
    pub(crate) fn add_small<const N: usize, const M: usize>(
        &self,
        strain: &Symmetric<T>,
        to: &mut Response<T, M>,
    ) {
        let conjugate = self.conjugate::<N>(&deviator::<T, N>(strain), &mut to.energy);
        let a = to.energy.splat(self.quadratic);
        to.stress = add_scaled::<T, N>(&to.stress, a.splat(1.0), &conjugate);
        add_isotropic(&mut to.tangent, a * (-2.0 / 3.0), a);
    }

    /// Adds Φ and its derivatives. With s = I₃^(−1/3) and n = s′ cof C, dĒ = s dE + C (n : dE), so
    /// the stress is s G + (G : C) n; the second term is that of ½ (G : C) s, and joins `partials`.
    #[inline(always)]
    pub(crate) fn add_finite<const N: usize, const M: usize>(
        &self,
        invariants: &Invariants<T>,
        partials: &mut Partials<T>,
        to: &mut Response<T, M>,
    ) {
        let (m, _) = invariants.volume.isochoric_factor();
        let (s, zero, one) = (m + 1.0, m.splat(0.0), m.splat(1.0));
        let isochoric = affine::<T, N>(s * 0.5, &invariants.a, m * 0.5);
        let conjugate = self.conjugate::<N>(&isochoric, &mut to.energy);
        let c = affine::<T, N>(one, &invariants.a, one);
        let rate = invariants.volume.inverse * (-1.0 / 3.0);
        let slope = contract::<T, N>(&conjugate, &c) * s * rate * 0.5;
        partials.add_volumetric([zero, slope, slope * rate * 4.0]);
        to.stress = add_scaled::<T, N>(&to.stress, s, &conjugate);
        if M > 0 {
            let a = self.quadratic;
            let n = affine::<T, N>(s * rate, &invariants.volume_gradient::<N>(), zero);
            let other = affine::<T, N>(contract::<T, N>(&c, &c) * a, &n, zero);
            let other = add_scaled::<T, N>(&other, s * (2.0 * a), &c);
            add_dyads(&mut to.tangent, &add_scaled::<T, N>(&other, m.splat(2.0), &conjugate), &n);
            add_isotropic(&mut to.tangent, zero, s * s * a);
        }
    }
}

#[inline(always)]
fn deviator<T: Real, const N: usize>(a: &Symmetric<T>) -> Symmetric<T> {
    affine::<T, N>(a[0].splat(1.0), a, trace(a) * (-1.0 / 3.0))
}

/// Ē.
#[inline(always)]
pub(crate) fn isochoric_strain<T: Real, const N: usize>(
    strain: &Symmetric<T>,
    small: bool,
) -> Symmetric<T> {
    if small {
        return deviator::<T, N>(strain);
    }
    let (m, _) = Invariants::new::<N>(strain).volume.isochoric_factor();
    affine::<T, N>(m + 1.0, strain, m * 0.5)
}
