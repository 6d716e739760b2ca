//! The patch test across a tie: two blocks whose meshes do not match carry an even stress, with a shear where the model has one.
//!
//! In dynamics the load rises slowly, and damping brings the blocks to rest.

use anyhow::Result;
use carom::{Analysis, Body, Load, LoadKind, Material, Mesh, Model, Support, Table, Tie, Time};

use crate::meshes::unit_box;
use crate::setup::{part, quasi_static, roller};
use crate::study::Study;

const TENSION: f64 = 1e-3;
const SHEAR: f64 = 4e-4;

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let models = [
        ("plane strain", Model::PlaneStrain),
        ("axisymmetric", Model::Axisymmetric),
        ("3D", Model::Solid),
    ];
    for ((name, model), orders) in models
        .into_iter()
        .flat_map(|model| [[1, 1], [2, 2], [1, 2], [2, 1]].map(|orders| (model, orders)))
    {
        let (d, shear) = (
            if model == Model::Solid { 3 } else { 2 },
            if model == Model::Axisymmetric { 0.0 } else { SHEAR },
        );
        let material = Material::linear_elastic(1.0, 0.3)?;
        // No inner node of one face lies on a node or an edge of the other.
        let warp = |x: f64| x + 0.3 * x * (1.0 - x);
        let upper = unit_box(d, 3)?.mapped(|[x, y, z]| [warp(x), y + 1.0, 1.0 - warp(1.0 - z)])?;
        let mesh = Mesh::merge(vec![("lower".into(), unit_box(d, 2)?), ("upper".into(), upper)])?;
        let mesh = mesh.with_node_group("origin", |x| x == [0.0; 3]);
        let mut problem = quasi_static(mesh, material.clone(), 1.0, 1);
        problem.model = model;
        problem.bodies = [("lower", orders[0]), ("upper", orders[1])]
            .map(|(group, order)| part(Body::new(material.clone(), 1.0), group, order))
            .into();
        problem.ties.push(Tie::new("upper/y_min", "lower/y_max"));
        problem.supports =
            vec![roller("lower/y_min", 1, 0.0), Support::new("origin", [Some(0.0), None, None])];
        problem.supports.extend((d == 3).then(|| roller("z_min", 2, 0.0)));
        let tractions = [
            ("upper/y_max", [shear, TENSION]),
            ("lower/y_min", [-shear, 0.0]),
            ("x_max", [0.0, shear]),
            ("x_min", [0.0, -shear]),
        ];
        problem.loads = tractions
            .map(|(group, [x, y])| Load::new(Some(group), LoadKind::Traction([x, y, 0.0])))
            .into();
        if study.is_explicit() {
            (problem.analysis, problem.time, problem.damping) =
                (Analysis::Dynamic, Time::new(400.0, 20.0), 1.0);
            let rise = |k: i32| {
                (
                    4.0 * f64::from(k),
                    0.5 - 0.5 * (f64::from(k) * std::f64::consts::PI / 100.0).cos(),
                )
            };
            let table = Table::new(&(0..=100).map(rise).collect::<Vec<_>>())?;
            problem.loads.iter_mut().for_each(|load| load.table = Some(table.clone()));
        }
        let solution = study.solve(&problem)?;
        let error = |stress: &[f64; 6]| {
            (stress[1] - TENSION).abs().max((stress[3] - shear).abs()).max(stress[0].abs())
        };
        let worst = solution
            .fields
            .nodal_stress
            .iter()
            .map(error)
            .max_by(f64::total_cmp)
            .unwrap_or(f64::NAN);
        study.absolute(
            &format!("{name}, orders {orders:?}: worst error of stress, as a share"),
            0.0,
            worst / TENSION,
            0.01,
        );
    }
    Ok(())
}
