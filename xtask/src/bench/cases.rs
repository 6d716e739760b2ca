//! The benchmark problems, as case files. All are in SI units.

use serde_json::{Value, json};

fn rubber() -> Value {
    json!({ "law": "ciarlet_geymonat", "c1": 5e5, "c2": 5e3, "d": 3.5e5 })
}

/// One body thrown at the plane where the last coordinate is zero.
fn impact(
    mesh: Value,
    material: Value,
    velocity: &[f64],
    stiffness: f64,
    step: f64,
    steps: usize,
) -> Value {
    let up: Vec<_> = (1..=velocity.len()).map(|i| u8::from(i == velocity.len())).collect();
    json!({
        "mesh": mesh,
        "bodies": [{ "density": 1000, "material": material, "initial_velocity": velocity }],
        "contacts": [{ "against": { "plane": { "point": vec![0; up.len()], "normal": up } }, "stiffness": stiffness }],
        "time": { "end": step * steps as f64, "step": step },
        "output": { "frames": 0 }
    })
}

/// A rubber ring of 15,360 unknowns times `refinement`², for `duration` (s).
pub(super) fn ring(refinement: f64, duration: f64) -> Value {
    let (around, layers) =
        ((512.0 * refinement).round() as usize, (15.0 * refinement).round() as usize - 1);
    let mesh = json!({ "ring": { "inner": 9, "outer": 10, "around": around, "layers": layers }, "translate": [0, 10.55] });
    let step = 0.01 / refinement;
    let mut case =
        impact(mesh, rubber(), &[10.0, -10.0], 1e9, step, (duration / step).round() as usize);
    case["contacts"][0]["group"] = "outer".into();
    case
}

/// A linear elastic disc of about 15,600 unknowns.
pub(super) fn ball() -> Value {
    let mesh = json!({ "disc": { "radius": 10, "boundary_nodes": 288 }, "translate": [0, 10.505] });
    let material = json!({ "law": "linear_elastic", "young": 1e11, "poisson": 0.35 });
    let mut case = impact(mesh, material, &[0.0, -10.0], 1e12, 1e-3, 200);
    case["model"] = "plane_stress".into();
    case
}

/// A rubber sphere with `divisions` cells along its radius, `gap` (m) above the plane, for `duration` (s).
pub(super) fn sphere(divisions: usize, gap: f64, duration: f64) -> Value {
    let mesh = json!({ "sphere": { "radius": 1, "divisions": divisions }, "translate": [0, 0, 1.0 + gap] });
    let step = 0.016 / divisions as f64;
    impact(mesh, rubber(), &[0.0, 0.0, -5.0], 1e9, step, (duration / step).round() as usize)
}

/// That sphere, of a `young` modulus (Pa) and `poisson` ratio, in four steps that are long for it.
pub(super) fn stiff_sphere(divisions: usize, young: f64, poisson: f64) -> Value {
    let mut case = sphere(divisions, 0.0, 0.0);
    case["bodies"][0]["material"] =
        json!({ "law": "neo_hookean", "young": young, "poisson": poisson });
    case["bodies"][0]["element"] = if poisson > 0.45 { "locking_free" } else { "p1" }.into();
    case["bodies"][0]["initial_velocity"] = json!([0, 0, -1]);
    case["contacts"][0]["stiffness"] = Value::Null;
    let step = 0.036 / divisions as f64;
    case["time"] = json!({ "end": 4.0 * step, "step": step });
    case
}

/// `columns` × `rows` rough discs that rattle in a box, at a packing that does not depend on their number.
pub(super) fn discs(columns: usize, rows: usize) -> Value {
    const PITCH: f64 = 0.0204;
    let disc = |index: usize| {
        // The golden angle spreads the directions evenly, without a pattern.
        let (sin, cos) = (2.399963 * index as f64).sin_cos();
        let center = [index % columns, index / columns].map(|place| (place as f64 + 0.5) * PITCH);
        json!({
            "mesh": { "disc": { "radius": 0.01, "boundary_nodes": 24 }, "translate": center },
            "density": 1000,
            "material": { "law": "neo_hookean", "young": 3e5, "poisson": 0.3 },
            "initial_velocity": [0.5 * cos, 0.5 * sin]
        })
    };
    let walls = json!({ "box": { "min": [0, 0], "max": [columns as f64 * PITCH, rows as f64 * PITCH], "inside": true } });
    let friction = json!({ "coefficient": 0.1 });
    json!({
        "bodies": (0..columns * rows).map(disc).collect::<Vec<_>>(),
        "contacts": [{ "against": walls, "friction": friction }, { "against": "self", "friction": friction }],
        "time": { "end": 0.015, "step": 2.5e-4 },
        "output": { "frames": 0 }
    })
}

/// Three solid balls on Gmsh's meshes: a soft one, a nearly incompressible one, and one of steel that is finely graded.
pub(super) fn balls() -> [(&'static str, Value); 3] {
    let ball = |mesh: &str, density: f64, [young, poisson]: [f64; 2], speed: f64, step: f64| {
        let material = json!({ "law": "neo_hookean", "young": young, "poisson": poisson });
        let mut case = impact(mesh.into(), material, &[0.0, 0.0, -speed], 0.0, step, 100);
        (case["bodies"][0]["density"], case["contacts"][0]["stiffness"]) =
            (density.into(), Value::Null);
        case["bodies"][0]["element"] = if poisson > 0.45 { "locking_free" } else { "p1" }.into();
        case
    };
    [
        ("soft_ball", ball("solid_ball.msh", 1100.0, [3e6, 0.3], 5.0, 2.5e-5)),
        ("rubber_ball", ball("solid_ball.msh", 1100.0, [3e6, 0.4995], 5.0, 2.5e-5)),
        ("steel_ball", ball("graded_ball.msh", 7850.0, [2.1e11, 0.3], 0.5, 8e-7)),
    ]
}

/// A steel striker on a rubber pad on a steel base, with this coefficient of `friction`. The `mesh` is in mm.
pub(super) fn striker(mesh: &str, friction: f64) -> Value {
    let steel = json!({ "law": "saint_venant_kirchhoff", "young": 2.1e11, "poisson": 0.3 });
    let rubber = json!({ "law": "mooney_rivlin", "c10": 8e5, "c01": 2e5, "bulk": 1e9 });
    let contact = |group: &str, against: &str| json!({ "group": group, "against": { "group": against }, "friction": { "coefficient": friction } });
    json!({
        "mesh": { "file": mesh, "scale": 0.001 },
        "bodies": [
            { "group": "base", "density": 7850, "material": steel },
            { "group": "pad", "density": 1100, "material": rubber, "element": "locking_free" },
            { "group": "striker", "density": 7850, "material": steel, "initial_velocity": [0, 0, -3] }
        ],
        "supports": [{ "group": "ground", "displacement": [0, 0, 0] }],
        "contacts": [contact("striker", "pad"), contact("pad", "base")],
        "damping": 0.1,
        "time": { "end": 0.0018, "step": 2e-5 },
        "output": { "frames": 0 }
    })
}

/// `case` with this `integrator`.
pub(super) fn with(integrator: &str, case: &Value) -> Value {
    let mut case = case.clone();
    case["integrator"] = integrator.into();
    case
}
