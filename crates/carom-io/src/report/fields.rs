//! The fields that the player colours by, in a byte for each point.

use serde_json::{Value, json};

use super::pack;

use crate::output::drawn::Picture;

/// The keys that the page knows them by.
pub(super) const KEYS: [&str; 7] = [
    "von_mises",
    "plastic_strain",
    "principal",
    "pressure",
    "displacement",
    "speed",
    "contact_pressure",
];

/// Their values at a `point` of `picture`. The plastic strain is not a number if no body can yield.
pub(super) fn at(picture: &Picture, point: usize) -> [f64; KEYS.len()] {
    let length = |v: &[f64; 3]| v.iter().map(|x| x * x).sum::<f64>().sqrt();
    [
        picture.von_mises[point],
        picture.plastic_strain.get(point).copied().unwrap_or(f64::NAN),
        largest_principal(&picture.stress[point]),
        pressure(&picture.stress[point]),
        length(&picture.displacement[point]),
        length(&picture.velocity[point]),
        picture.contact_pressure[point],
    ]
}

/// The `values` of the kept points, which belong to these `entries` of the case's `bodies`.
///
/// Each entry has its own range among the `ranges`, so a soft body keeps its detail beside a stiff one. That is the range of all its points,
/// kept or not. The levels are even in the square root, and so finest near zero.
pub(super) fn quantised(
    values: impl Iterator<Item = f64>,
    entries: &[u32],
    ranges: &[[f64; 2]],
) -> Value {
    let root = |x: f64| x.abs().sqrt().copysign(x);
    let levels = values.zip(entries).map(|(value, &entry)| {
        let [low, high] = ranges[entry as usize].map(root);
        let level = 255.0 * (root(value) - low) / (high - low);
        // The lightest touch must not round to none.
        [(level.round() as u8).max(u8::from(level > 0.0))]
    });
    json!({ "levels": pack(levels), "ranges": pack(ranges.iter().flatten().map(|x| x.to_le_bytes())) })
}

fn pressure(stress: &[f64; 6]) -> f64 {
    -(stress[0] + stress[1] + stress[2]) / 3.0
}

/// By the Lode angle, which takes no iteration.
fn largest_principal(stress: &[f64; 6]) -> f64 {
    let (mean, [.., xy, yz, xz]) = (-pressure(stress), *stress);
    let [x, y, z] = [0, 1, 2].map(|i| stress[i] - mean);
    let radius = ((x * x + y * y + z * z + 2.0 * (xy * xy + yz * yz + xz * xz)) / 6.0).sqrt();
    let determinant = x * y * z + 2.0 * xy * yz * xz - x * yz * yz - y * xz * xz - z * xy * xy;
    let cosine = (0.5 * determinant / radius.powi(3)).clamp(-1.0, 1.0);
    if cosine.is_nan() { mean } else { mean + 2.0 * radius * (cosine.acos() / 3.0).cos() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_principal_stress_is_the_largest_eigenvalue() {
        let (even, squeezed) = ([-2.0, -2.0, -2.0, 0.0, 0.0, 0.0], [0.0, -3.0, 0.0, 0.0, 0.0, 0.0]);
        for s in [[0.0; 6], even, squeezed, [1.0, -2.0, 0.5, 0.7, -1.1, 0.3]] {
            let tensor = nalgebra::matrix![s[0], s[3], s[5]; s[3], s[1], s[4]; s[5], s[4], s[2]];
            assert!((largest_principal(&s) - tensor.symmetric_eigenvalues().max()).abs() < 1e-7);
        }
    }
}
