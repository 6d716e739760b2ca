//! The peak force of a linear elastic sphere's slow impact, to first order in a / R.
//!
//! Hertz takes the sphere for a half-space. A whole sphere, whose inertia balances the contact
//! force P, has the complementary energy of Hertz plus P² S / (2 E R). The factor S comes from the
//! sphere's exact response to a pressure in Legendre polynomials, summed over Hertz's pressure.

use std::f64::consts::PI;

/// The surface's radial displacement, in R / E, under the unit pressure Pₙ(cos θ).
fn compliance(n: u32, poisson: f64) -> f64 {
    match n {
        0 => 1.0 - 2.0 * poisson,
        // Inertia balances this one, and the stress is hydrostatic.
        1 => 0.6 * (1.0 - 2.0 * poisson),
        _ => {
            let n = f64::from(n);
            (1.0 + poisson) * (2.0 * (1.0 - poisson) * n * n + poisson * n + 2.0 * poisson - 1.0)
                / ((n - 1.0) * (n * n + n + 1.0 + poisson * (2.0 * n + 1.0)))
        }
    }
}

/// S at the contact radius `a`, in R.
fn excess(a: f64, poisson: f64) -> f64 {
    let term = |n: u32| {
        let wavenumber = f64::from(n) + 0.5;
        let x = wavenumber * a;
        let spectrum = 3.0 * (x.sin() - x * x.cos()) / x.powi(3);
        let half_space = 2.0 * (1.0 - poisson * poisson);
        (compliance(n, poisson) * wavenumber - half_space) * spectrum * spectrum
    };
    // The plane pushes along its own normal, which shears the sphere's surface a little.
    let shear = (1.0 - 2.0 * poisson) * (1.0 + poisson);
    ((0..(50.0 / a) as u32).map(term).sum::<f64>() - shear) / (2.0 * PI)
}

/// The force, in E R², at which the sphere stores `energy`, in E R³.
pub(crate) fn peak_force(energy: f64, poisson: f64) -> f64 {
    let radius = |force: f64| (0.75 * force * (1.0 - poisson * poisson)).cbrt();
    let complementary =
        |p: f64| 0.6 * p * radius(p).powi(2) + 0.5 * p * p * excess(radius(p), poisson);
    let stored = |p: f64| {
        (complementary(1.0001 * p) - complementary(0.9999 * p)) / 0.0002 - complementary(p)
    };
    // The stored energy is nearly proportional to P^(5/3).
    (0..20).fold(energy.powf(0.6), |force, _| force * (energy / stored(force)).powf(0.6))
}
