//! Laws that users write.

use crate::response::Response;
use crate::tensor::{Symmetric, Tangent};

/// The strain over which central differences are taken.
const STEP: f64 = 1e-6;

/// The strains a [`STEP`] ahead and behind in component `j`. A shear stands for two entries of E.
fn neighbours(strain: &[f64; 6], j: usize) -> [[f64; 6]; 2] {
    let step = if j < 3 { STEP } else { 0.5 * STEP };
    [step, -step].map(|step| {
        let mut moved = *strain;
        moved[j] += step;
        moved
    })
}

/// A hyperelastic law of your own, for [`Material::custom`](crate::Material::custom).
///
/// Tensors are symmetric, with components XX, YY, ZZ, XY, YZ, XZ and no factor 2 on the shear
/// strains. `strain` is the Green-Lagrange strain E = (FᵀF − I) / 2. Energy and stress must vanish
/// at E = 0. In 2D the law must not couple YZ and XZ to the other components.
pub trait Hyperelastic: Send + Sync {
    /// The stored energy W per reference volume (Pa).
    fn energy(&self, strain: &[f64; 6]) -> f64;

    /// The second Piola-Kirchhoff stress S = ∂W/∂E (Pa).
    fn stress(&self, strain: &[f64; 6]) -> [f64; 6];

    /// The components ℂᵢⱼₖₗ = ∂Sᵢⱼ/∂Eₖₗ (Pa). The default takes central differences of the
    /// stress; their error slows Newton's method at worst and never enters the result.
    fn tangent(&self, strain: &[f64; 6]) -> [[f64; 6]; 6] {
        let mut tangent: Tangent<f64, 6> = [[0.0; 6]; 6];
        for j in 0..6 {
            let [ahead, behind] = neighbours(strain, j).map(|strain| self.stress(&strain));
            for i in 0..6 {
                tangent[i][j] = (ahead[i] - behind[i]) / (2.0 * STEP);
            }
        }
        tangent
    }
}

/// Why the energy and stress of `law`, whose moduli are about `modulus` (Pa), do not belong together.
///
/// The discrete gradient would hide that: it corrects any stress to the energy, so the ledger closes.
pub(crate) fn inconsistency(law: &dyn Hyperelastic, modulus: f64) -> Option<String> {
    const NAMES: [&str; 6] = ["XX", "YY", "ZZ", "XY", "YZ", "XZ"];
    // Small enough for any law, and with no symmetry that could hide a mistake.
    const STRAIN: [f64; 6] = [1.0e-3, -0.7e-3, 0.4e-3, 0.9e-3, -0.6e-3, 0.8e-3];
    let vanishes = |value: f64| value.abs() <= 1e-9 * modulus;
    if !(vanishes(law.energy(&[0.0; 6])) && law.stress(&[0.0; 6]).into_iter().all(vanishes)) {
        return Some("its energy and stress must vanish at zero strain".into());
    }
    let stress = law.stress(&STRAIN);
    let tolerance = 1e-3 * stress.iter().fold(0.0, |largest, s| s.abs().max(largest));
    (0..6).find_map(|j| {
        let [ahead, behind] = neighbours(&STRAIN, j).map(|strain| law.energy(&strain));
        let slope = (ahead - behind) / (2.0 * STEP);
        let agrees = (stress[j] - slope).abs() <= tolerance;
        (!agrees).then(|| {
            format!(
                "its stress {} is {:.4e} where the derivative of its energy is {slope:.4e}; note \
                 that a shear component stands for two entries of E",
                NAMES[j], stress[j]
            )
        })
    })
}

pub(crate) fn respond(
    law: &dyn Hyperelastic,
    strain: &Symmetric<f64>,
    tangent: bool,
) -> Response<f64, 6> {
    Response {
        energy: law.energy(strain),
        stress: law.stress(strain),
        tangent: if tangent { law.tangent(strain) } else { [[0.0; 6]; 6] },
    }
}
