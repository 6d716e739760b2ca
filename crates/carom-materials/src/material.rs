//! The materials that a user can name, and the ranges of their parameters.

use std::fmt;
use std::sync::Arc;

use crate::custom::{Hyperelastic, inconsistency};
use crate::law::{Law, Shear};
use crate::plastic::Hardening;
use crate::volumetric::Volumetric;

/// A constitutive law with its parameters. Moduli are in Pa, or in any consistent unit.
///
/// Below, λ and μ are the Lamé moduli, I₁, I₂, I₃ the invariants of C = FᵀF, J = det F, and a bar
/// marks the isochoric part J^(−2/3) C. Each constructor refuses, with a [`MaterialError`], parameters
/// that give no stable solid at rest.
#[derive(Clone)]
pub struct Material {
    name: &'static str,
    law: Law,
}

/// A parameter for which a law describes no stable solid.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{parameter}: {message}")]
#[non_exhaustive]
pub struct MaterialError {
    /// The parameter's name, as in a case file.
    pub parameter: String,
    /// What is wrong, and the valid range.
    pub message: String,
}

type Checked<T> = Result<T, MaterialError>;

fn require(parameter: &str, value: f64, valid: bool, range: &str) -> Checked<()> {
    if value.is_finite() && valid {
        return Ok(());
    }
    let message = format!("must be {range}, but is {value:?}");
    Err(MaterialError { parameter: parameter.into(), message })
}

fn positive(parameter: &str, value: f64) -> Checked<()> {
    require(parameter, value, value > 0.0, "greater than 0")
}

fn lame(young: f64, poisson: f64) -> Checked<(f64, f64)> {
    positive("young", young)?;
    let valid = -1.0 < poisson && poisson < 0.5;
    require("poisson", poisson, valid, "above -1 and below 0.5 (0.499 suits rubber)")?;
    let mu = young / (2.0 * (1.0 + poisson));
    Ok((2.0 * mu * poisson / (1.0 - 2.0 * poisson), mu))
}

/// The first point of a hardening `curve` that is wrong, and how.
fn curve_fault(curve: &[(f64, f64)], young: f64) -> Option<(usize, &'static str)> {
    const TOTAL: &str = "looks like total strain; drop the points below yield, and take stress / young off each strain";
    let first = match curve.first() {
        None => Some("is empty"),
        Some(&(strain, 0.0)) if strain > 0.0 => {
            Some("looks like [stress, strain], as Abaqus lists them; swap the columns")
        }
        Some(&(_, 0.0)) => Some(TOTAL),
        Some(&(strain, stress)) if (0.5..20.0).contains(&(strain * young / stress)) => Some(TOTAL),
        Some(&(strain, _)) => (strain != 0.0).then_some("does not have a strain of 0"),
    };
    let pairs = || (1..).zip(curve.windows(2));
    let finite = curve.iter().position(|point| !(point.0 + point.1).is_finite());
    let unsorted = pairs().find(|(_, pair)| pair[1].0 <= pair[0].0);
    let softening = pairs().find(|(_, pair)| pair[1].1 < pair[0].1);
    let leap = pairs().find(|(_, pair)| pair[1].1 > 1e4 * pair[0].1);
    (finite.map(|index| (index, "is not finite")))
        .or(first.map(|fault| (0, fault)))
        .or(unsorted.map(|(index, _)| (index, "has no more strain than the point before; sort the points")))
        .or(leap.map(|(index, _)| (index, "has a stress in other units than the point before")))
        .or(softening.map(|(index, _)| {
            (index, "softens, which would make the result depend on the mesh; if this is engineering stress, multiply it by 1 + strain, and end it where the specimen necks")
        }))
}

impl Material {
    fn new(name: &'static str, shear: Shear, volumetric: Volumetric) -> Self {
        Self { name, law: Law { shear, volumetric, small_strain: false, branches: Vec::new() } }
    }

    fn rubber(name: &'static str, shear: Shear, bulk: f64) -> Checked<Self> {
        positive("bulk", bulk)?;
        Ok(Self::new(name, shear, Volumetric::Quadratic(bulk)))
    }

    /// W = λ/2 (tr ε)² + μ ε : ε. It takes a finite rotation for a strain.
    pub fn linear_elastic(young: f64, poisson: f64) -> Checked<Self> {
        let law = Self::saint_venant_kirchhoff(young, poisson)?.law;
        Ok(Self { name: "linear_elastic", law: Law { small_strain: true, ..law } })
    }

    /// W = λ/2 (tr E)² + μ E : E. It suits large rotations, and collapses in strong compression.
    pub fn saint_venant_kirchhoff(young: f64, poisson: f64) -> Checked<Self> {
        let (lambda, mu) = lame(young, poisson)?;
        Ok(Self::new("saint_venant_kirchhoff", Shear::Quadratic(mu), Volumetric::Quadratic(lambda)))
    }

    /// W = μ/2 (I₁ − 3) − μ ln J + λ/2 (ln J)².
    pub fn neo_hookean(young: f64, poisson: f64) -> Checked<Self> {
        let (lambda, mu) = lame(young, poisson)?;
        Ok(Self::new("neo_hookean", Shear::Coupled(0.5 * mu, 0.0), Volumetric::Logarithmic(lambda)))
    }

    /// W = c₁ (I₁ − 3) + c₂ (I₂ − 3) + d (I₃ − 1) − (c₁ + 2 c₂ + d) ln I₃.
    pub fn ciarlet_geymonat(c1: f64, c2: f64, d: f64) -> Checked<Self> {
        positive("c1", c1)?;
        require("c2", c2, c2 >= 0.0, "at least 0")?;
        require("d", d, d >= 0.0, "at least 0")?;
        Ok(Self::new("ciarlet_geymonat", Shear::Coupled(c1, c2), Volumetric::Ciarlet(d)))
    }

    /// W = c₁₀ (Ī₁ − 3) + c₀₁ (Ī₂ − 3) + K/2 (J − 1)², with K the `bulk` modulus.
    pub fn mooney_rivlin(c10: f64, c01: f64, bulk: f64) -> Checked<Self> {
        require("c01", c01, true, "a finite number")?;
        require("c10", c10, c10 + c01 > 0.0, "greater than -c01, for a positive shear modulus")?;
        Self::rubber("mooney_rivlin", Shear::Isochoric([c10, 0.0, 0.0], c01), bulk)
    }

    /// W = c₁₀ (Ī₁ − 3) + c₂₀ (Ī₁ − 3)² + c₃₀ (Ī₁ − 3)³ + K/2 (J − 1)².
    pub fn yeoh(c10: f64, c20: f64, c30: f64, bulk: f64) -> Checked<Self> {
        positive("c10", c10)?;
        require("c20", c20, true, "a finite number")?;
        require("c30", c30, true, "a finite number")?;
        Self::rubber("yeoh", Shear::Isochoric([c10, c20, c30], 0.0), bulk)
    }

    /// W = Σ 2 μᵢ/αᵢ² (λ̄₁^αᵢ + λ̄₂^αᵢ + λ̄₃^αᵢ − 3) + K/2 (J − 1)², for `terms` (μᵢ, αᵢ).
    pub fn ogden(terms: &[(f64, f64)], bulk: f64) -> Checked<Self> {
        for (i, &(mu, alpha)) in terms.iter().enumerate() {
            require(&format!("terms[{i}].mu"), mu, true, "a finite number")?;
            require(&format!("terms[{i}].alpha"), alpha, alpha != 0.0, "a number other than 0")?;
        }
        let shear: f64 = terms.iter().map(|term| term.0).sum();
        require("terms", shear, shear > 0.0, "such that the sum of mu is greater than 0")?;
        Self::rubber("ogden", Shear::Ogden(terms.to_vec()), bulk)
    }

    fn plastic(young: f64, poisson: f64, hardening: Hardening) -> Checked<Self> {
        let (lambda, mu) = lame(young, poisson)?;
        let bulk = Volumetric::Logarithmic(lambda + 2.0 / 3.0 * mu);
        Ok(Self::new("elastoplastic", Shear::Plastic(mu, Arc::new(hardening)), bulk))
    }

    /// Von Mises plasticity at finite strain, on Hencky's elasticity. The flow stress is `yield_stress` plus the modulus
    /// `hardening` times the plastic strain.
    pub fn elastoplastic(
        young: f64,
        poisson: f64,
        yield_stress: f64,
        hardening: f64,
    ) -> Checked<Self> {
        let material =
            Self::plastic(young, poisson, Hardening::Curve(vec![(0.0, yield_stress)], hardening))?;
        positive("yield", yield_stress)?;
        require(
            "hardening",
            hardening,
            hardening >= 0.0,
            "at least 0, since softening makes the result depend on the mesh",
        )?;
        Ok(material)
    }

    /// The same with a `curve` of (plastic strain, true stress), which starts at a strain of 0. The flow stress is linear
    /// between its points, and constant beyond the last.
    pub fn elastoplastic_curve(young: f64, poisson: f64, curve: &[(f64, f64)]) -> Checked<Self> {
        let material = Self::plastic(young, poisson, Hardening::Curve(curve.to_vec(), 0.0))?;
        match curve_fault(curve, young) {
            Some((index, fault)) => Err(MaterialError {
                parameter: if curve.is_empty() {
                    "curve".into()
                } else {
                    format!("curve[{index}]")
                },
                message: format!(
                    "{fault}. Expected are pairs [plastic strain, true stress] that start with [0, yield stress], in rising strain"
                ),
            }),
            None => positive("curve[0]", curve[0].1).map(|()| material),
        }
    }

    /// The same with Johnson and Cook's flow stress (A + B εⁿ) (1 + C ln(ε̇ / ε̇₀)), without heat. A plastic strain rate
    /// below the `reference_rate` ε̇₀ (1/s) counts as that.
    pub fn johnson_cook(
        young: f64,
        poisson: f64,
        [a, b, n, c]: [f64; 4],
        reference_rate: f64,
    ) -> Checked<Self> {
        let material =
            Self::plastic(young, poisson, Hardening::JohnsonCook { a, b, n, c, reference_rate })?;
        positive("johnson_cook.a", a)?;
        require("johnson_cook.b", b, b >= 0.0, "at least 0")?;
        positive("johnson_cook.n", n)?;
        require("johnson_cook.c", c, c >= 0.0, "at least 0")?;
        positive("johnson_cook.reference_rate", reference_rate)?;
        Ok(material)
    }

    /// Your own `law`, plus K/2 (J − 1)² with K the `bulk` modulus, which may be 0.
    ///
    /// The locking-free element relaxes only this added term, so give a large bulk modulus here.
    /// A law whose stress is not the derivative of its energy at a small test strain is refused.
    pub fn custom(law: impl Hyperelastic + 'static, bulk: f64) -> Checked<Self> {
        require("bulk", bulk, bulk >= 0.0, "at least 0")?;
        let law = Arc::new(law);
        let material = Self::new("custom", Shear::Custom(law.clone()), Volumetric::Quadratic(bulk));
        let (lambda, mu) = material.law.lame();
        let smallest = mu.min(lambda + 2.0 / 3.0 * mu);
        require("law", smallest, smallest > 0.0, "of positive shear and bulk moduli at rest")?;
        match inconsistency(law.as_ref(), lambda + 2.0 * mu) {
            Some(message) => Err(MaterialError { parameter: "law".into(), message }),
            None => Ok(material),
        }
    }

    /// Makes the shear response viscoelastic, with the Prony `terms` (gᵢ, τᵢ in s):
    /// G(t) = G₀ (1 − Σ gᵢ (1 − exp(−t/τᵢ))). The law's own parameters are the long-term ones.
    pub fn with_prony(mut self, terms: &[(f64, f64)]) -> Checked<Self> {
        if self.law.is_plastic() && !terms.is_empty() {
            let message =
                "cannot be combined with elastoplastic; for an effect of rate use johnson_cook";
            return Err(MaterialError { parameter: "prony".into(), message: message.into() });
        }
        for (i, &(g, tau)) in terms.iter().enumerate() {
            positive(&format!("prony[{i}].g"), g)?;
            positive(&format!("prony[{i}].tau"), tau)?;
        }
        let total: f64 = terms.iter().map(|term| term.0).sum();
        require("prony", total, total < 1.0, "such that the sum of g is below 1")?;
        let instantaneous = self.law.lame().1 / (1.0 - total);
        self.law.branches = terms.iter().map(|&(g, tau)| (g * instantaneous, tau)).collect();
        Ok(self)
    }

    /// The law's name, as in a case file.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

#[doc(hidden)]
impl From<&Material> for Law {
    fn from(material: &Material) -> Self {
        material.law.clone()
    }
}

impl fmt::Debug for Material {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (lambda, mu) = self.law.lame();
        write!(f, "{}(λ = {lambda:e}, μ = {mu:e})", self.name)
    }
}
