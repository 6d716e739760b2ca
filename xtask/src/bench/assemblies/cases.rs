//! The assemblies as case files: those of `xtask/assemblies`, their variants, and generated ones. All are in SI units.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::bench::runner::number;

/// The share of the compaction after which the runs of [`grains`] end. The grains touch by then.
const COMPACTED: f64 = 0.5;

/// The case `name` of `xtask/assemblies`.
pub(super) fn bundled(name: &str) -> Result<Value> {
    load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("assemblies"), name)
}

/// The case `name` of `folder`, with the absolute path of any mesh file.
pub(super) fn load(folder: &Path, name: &str) -> Result<Value> {
    let path = std::path::absolute(folder.join(name).with_extension("json"))?;
    let text = fs::read_to_string(&path).with_context(|| format!("cannot read {path:?}"))?;
    let mut case: Value = serde_json::from_str(&text)?;
    if let Some(Value::String(file)) = case.pointer_mut("/mesh/file") {
        *file = path.with_file_name(&file).display().to_string();
    }
    Ok(case)
}

/// A drop `case` in which these pairs of groups are tied too, and nothing touches but the floor.
pub(super) fn tied(case: &Value, pairs: &[[&str; 2]]) -> Value {
    let given = case["ties"].as_array().into_iter().flatten().cloned();
    let added = pairs.iter().map(|[group, to]| json!({ "group": group, "to": to }));
    let mut tied = case.clone();
    (tied["ties"], tied["contacts"]) = (given.chain(added).collect(), json!([]));
    tied
}

/// The first part of the compaction of `grains.json`, with its cube of grains repeated `tiles` times along each axis.
///
/// The container and the piston's stroke grow alike, so the packing fraction at any time and the step stay the same.
pub(super) fn grains(tiles: usize) -> Result<Value> {
    let mut case = bundled("grains")?;
    let side = case.pointer("/contacts/1/against/box/max/0").and_then(Value::as_f64);
    let side = side.context("grains.json has no container")?;
    let mut bodies = Vec::new();
    for tile in 0..tiles.pow(3) {
        let place = [tile % tiles, tile / tiles % tiles, tile / tiles.pow(2)];
        for mut grain in case["bodies"].as_array().into_iter().flatten().cloned() {
            map_vector(&mut grain["mesh"]["translate"], |i, x| x + side * place[i] as f64)?;
            grain["name"] = format!("g{}", bodies.len()).into();
            bodies.push(grain);
        }
    }
    case["bodies"] = bodies.into();
    for length in [
        "/contacts/0/against/plane/point",
        "/contacts/0/motion/translation",
        "/contacts/1/against/box/max",
    ] {
        let vector =
            case.pointer_mut(length).with_context(|| format!("no {length} in grains.json"))?;
        map_vector(vector, |_, x| x * tiles as f64)?;
    }
    case["time"]["end"] = (COMPACTED * number(&case["time"], "end")?).into();
    Ok(case)
}

/// Replaces each component of a `vector` by the `map` of its index and its value.
fn map_vector(vector: &mut Value, map: impl Fn(usize, f64) -> f64) -> Result<()> {
    let components: Vec<f64> = serde_json::from_value(vector.take())?;
    *vector = components.into_iter().enumerate().map(|(i, x)| map(i, x)).collect();
    Ok(())
}

fn plastic() -> Value {
    json!({ "law": "saint_venant_kirchhoff", "young": 2.1e9, "poisson": 0.38 })
}

/// A box that flies and spins, and touches nothing. It has the same nodes at either `order`.
pub(super) fn flying_box(order: usize, has_self_contact: bool) -> Value {
    let divisions = [24, 18, 12].map(|cells| cells / order);
    let contact = json!({ "against": "self", "friction": { "coefficient": 0.3 } });
    json!({
        "mesh": { "box": { "size": [0.04, 0.03, 0.02], "divisions": divisions } },
        "bodies": [{
            "order": order,
            "density": 1270,
            "material": plastic(),
            "initial_velocity": [1, 2, -4],
            "initial_spin": [100, 200, 300]
        }],
        "contacts": Vec::from_iter(has_self_contact.then_some(contact)),
        "time": { "end": 1e-3, "step": 2e-5 },
        "output": { "frames": 0 }
    })
}

/// A row of cubes that strikes a wall end on, with an entry in `contacts` for each of so many `pairs` of neighbours.
pub(super) fn row_of_cubes(pairs: usize) -> Value {
    let cube = |index: usize| format!("cubes/copy_{index}");
    let listed =
        (0..pairs).map(|k| json!({ "group": cube(k), "against": { "group": cube(k + 1) } }));
    let plane = json!({ "point": [0, 0, 0], "normal": [1, 0, 0] });
    let wall = json!({ "group": cube(0), "against": { "plane": plane } });
    json!({
        "bodies": [{
            "name": "cubes",
            "mesh": { "box": { "size": [0.01, 0.01, 0.01], "divisions": [2, 2, 2] } },
            "copies": { "count": [pairs + 1, 1, 1], "spacing": [0.010_001, 0, 0] },
            "density": 1270,
            "material": plastic(),
            "initial_velocity": [-1, 0, 0]
        }],
        "contacts": listed.chain([wall]).collect::<Vec<_>>(),
        "time": { "end": 1e-5, "step": 2e-6 },
        "output": { "frames": 0 }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiled_grains_fill_a_container_of_eight_times_the_volume() {
        let [small, large] = [1, 2].map(|tiles| grains(tiles).unwrap());
        let bodies = large["bodies"].as_array().unwrap();
        assert_eq!((bodies.len(), &large["time"]), (512, &small["time"]));
        let side = |case: &Value| case["contacts"][0]["against"]["plane"]["point"][2].as_f64();
        assert_eq!(side(&large), side(&small).map(|side| 2.0 * side));
        for axis in 0..3 {
            let [first, last] = [0, 7 * 64].map(|k| bodies[k]["mesh"]["translate"][axis].as_f64());
            assert_eq!(last, Some(first.unwrap() + side(&small).unwrap()));
        }
    }
}
