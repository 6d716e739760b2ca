//! The patch test of contact at order 2: two blocks with unequal meshes pass on an even pressure.

use anyhow::Result;
use carom::{Against, Body, Contact, Load, LoadKind, Material, Mesh, Model};

use crate::meshes::unit_box;
use crate::setup::{quasi_static, roller};
use crate::study::{Study, worst};

const PRESSURE: f64 = 1e3;

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let material = Material::linear_elastic(1e9, 0.3)?;
    for (name, model, cells) in [
        ("plane strain", Model::PlaneStrain, [3, 5]),
        ("axisymmetric", Model::Axisymmetric, [4, 3]),
        ("3D", Model::Solid, [3, 4]),
    ] {
        let d = if model == Model::Solid { 3 } else { 2 };
        let upper = unit_box(d, cells[1])?.mapped(|[x, y, z]| [x, y + 1.0, z])?;
        let mesh =
            Mesh::merge(vec![("lower".into(), unit_box(d, cells[0])?), ("upper".into(), upper)])?;
        let mut problem = quasi_static(mesh, material.clone(), 1.0, 1);
        let body = |group: &str| {
            let mut body = Body::new(material.clone(), 1.0);
            (body.group, body.order) = (Some(group.into()), 2);
            body
        };
        (problem.model, problem.bodies) = (model, vec![body("lower"), body("upper")]);
        problem.supports = vec![roller("lower/y_min", 1, 0.0), roller("x_min", 0, 0.0)];
        problem.supports.extend((d == 3).then(|| roller("z_min", 2, 0.0)));
        problem
            .loads
            .push(Load::new(Some("upper/y_max"), LoadKind::Traction([0.0, -PRESSURE, 0.0])));
        let mut contact = Contact::new(Against::Group("lower/y_max".into()));
        contact.group = Some("upper/y_min".into());
        problem.contacts.push(contact);
        let solution = study.solve(&problem)?;
        let (_, stress) =
            worst(solution.fields.nodal_stress.iter().map(|stress| (PRESSURE, -stress[1])));
        study.relative(&format!("{name}: worst stress at a node (Pa)"), PRESSURE, stress, 0.01);
        let pressures = solution.grid.points().iter().zip(&solution.fields.contact_pressure);
        let (_, pressure) =
            worst(pressures.filter(|node| node.0[1] == 1.0).map(|node| (PRESSURE, *node.1)));
        study.relative(&format!("{name}: worst contact pressure (Pa)"), PRESSURE, pressure, 0.01);
    }
    Ok(())
}
