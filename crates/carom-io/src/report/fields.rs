//! The fields that the player colours by, in a byte for each point.

use serde_json::{Map, Value, json};

use super::pack;
use super::solid::Solid;
use crate::output::drawn::Picture;

/// Those of `picture` by the keys that the page knows, for a case with this many `entries` in its `bodies`.
pub(super) fn encode(picture: &Picture, solid: &Solid, entries: usize) -> Map<String, Value> {
    let length = |v: &[f64; 3]| v.iter().map(|x| x * x).sum::<f64>().sqrt();
    let all: [(&str, Vec<f64>); 7] = [
        ("von_mises", picture.von_mises.clone()),
        ("plastic_strain", picture.plastic_strain.clone()),
        ("principal", picture.stress.iter().map(largest_principal).collect()),
        ("pressure", picture.stress.iter().map(pressure).collect()),
        ("displacement", picture.displacement.iter().map(length).collect()),
        ("speed", picture.velocity.iter().map(length).collect()),
        ("contact_pressure", picture.contact_pressure.clone()),
    ];
    let present = all.into_iter().filter(|field| !field.1.is_empty());
    present.map(|(key, values)| (key.into(), quantised(&values, solid, entries))).collect()
}

/// Each entry has its own range, so a soft body keeps its detail beside a stiff one. The range is that of all its points,
/// kept or not. The levels are even in the square root, and so finest near zero.
fn quantised(values: &[f64], solid: &Solid, entries: usize) -> Value {
    let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; entries];
    for (&value, &entry) in values.iter().zip(&solid.entries) {
        let [low, high] = &mut ranges[entry as usize];
        (*low, *high) = (low.min(value), high.max(value));
    }
    let root = |x: f64| x.abs().sqrt().copysign(x);
    let levels = solid.kept.iter().map(|&point| {
        let [low, high] = ranges[solid.entries[point] as usize].map(root);
        let level = 255.0 * (root(values[point]) - low) / (high - low);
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
