//! The part of an energy that resists a change of volume.

use carom_core::real::Real;

use crate::invariants::Volume;

/// A volumetric energy U with its modulus (Pa).
#[derive(Clone, Copy, Debug)]
pub(crate) enum Volumetric {
    /// λ/2 (ln J)².
    Logarithmic(f64),
    /// d (I₃ − 1 − ln I₃).
    Ciarlet(f64),
    /// K/2 (J − 1)².
    Quadratic(f64),
}

impl Volumetric {
    /// d²U/dJ² at J = 1 (Pa).
    pub(crate) fn modulus(self) -> f64 {
        match self {
            Self::Logarithmic(modulus) | Self::Quadratic(modulus) => modulus,
            Self::Ciarlet(d) => 4.0 * d,
        }
    }

    /// This energy times `factor`.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Logarithmic(lambda) => Self::Logarithmic(factor * lambda),
            Self::Ciarlet(d) => Self::Ciarlet(factor * d),
            Self::Quadratic(bulk) => Self::Quadratic(factor * bulk),
        }
    }

    /// U with its first and second derivative by I₃.
    #[inline(always)]
    pub(crate) fn evaluate<T: Real>(self, v: &Volume<T>) -> [T; 3] {
        match self {
            Self::Logarithmic(lambda) => {
                let (log, scale) = (v.x - v.remainder, v.inverse * (0.25 * lambda));
                [log * log * (0.125 * lambda), log * scale, (-log + 1.0) * scale * v.inverse]
            }
            Self::Ciarlet(d) => [v.remainder * d, v.x * v.inverse * d, v.inverse * v.inverse * d],
            Self::Quadratic(bulk) => {
                let [theta, slope, curvature] = dilatation(v);
                let pressure = theta * bulk;
                [
                    pressure * theta * 0.5,
                    pressure * slope,
                    pressure * curvature + slope * slope * bulk,
                ]
            }
        }
    }
}

/// θ = J − 1 with its first and second derivative by I₃.
#[inline(always)]
pub(crate) fn dilatation<T: Real>(v: &Volume<T>) -> [T; 3] {
    let j = (v.x + 1.0).sqrt();
    let slope = j * v.inverse * 0.5;
    [v.x / (j + 1.0), slope, slope * v.inverse * -0.5]
}

/// A volumetric energy as a function of a law's [dilatation](crate::Law::dilatation) θ.
#[derive(Clone, Copy, Debug)]
pub struct Dilatational(pub(crate) Volumetric);

impl Dilatational {
    /// U (Pa) and its first two derivatives by θ.
    #[inline(always)]
    pub fn evaluate<T: Real>(&self, theta: T) -> [T; 3] {
        if let Volumetric::Quadratic(modulus) = self.0 {
            return [theta * (0.5 * modulus) * theta, theta * modulus, theta.splat(modulus)];
        }
        let [value, slope, curvature] = self.0.evaluate(&Volume::new(theta * (theta + 2.0)));
        let rate = (theta + 1.0) * 2.0;
        [value, slope * rate, curvature * rate * rate + slope * 2.0]
    }
}
