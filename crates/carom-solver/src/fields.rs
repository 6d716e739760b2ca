//! The state as users see it: in the mesh's numbering, with stresses.

use carom_materials::tensor::{add_scaled, affine, contract, trace};
use carom_model::System;

use crate::Fields;
use crate::state::State;

pub(crate) fn fields(system: &System, state: &State) -> Fields {
    let (d, nodes) = (system.dimension, system.mesh_nodes.len());
    let in_mesh_order = |field: &[f64]| {
        let mut vectors = vec![[0.0; 3]; nodes];
        for (&node, values) in system.mesh_nodes.iter().zip(field.chunks(d)) {
            vectors[node as usize][..d].copy_from_slice(values);
        }
        vectors
    };
    let von_mises = |stress: &[f64; 6]| {
        let deviator = affine::<_, 6>(1.0, stress, -trace(stress) / 3.0);
        (1.5 * contract::<_, 6>(&deviator, &deviator)).sqrt()
    };
    let (cauchy_stress, nodal_stress) = stresses(system);
    let mut fields = Fields {
        displacement: in_mesh_order(&state.displacement),
        velocity: in_mesh_order(&state.velocity),
        contact_force: vec![[0.0; 3]; nodes],
        contact_pressure: vec![0.0; nodes],
        contact_status: vec![0; nodes],
        von_mises: cauchy_stress.iter().map(von_mises).collect(),
        cauchy_stress,
        nodal_von_mises: nodal_stress.iter().map(von_mises).collect(),
        nodal_stress,
        body: system.grid.bodies().to_vec(),
    };
    for entry in &state.pressed {
        let node = system.mesh_nodes[entry.node] as usize;
        fields.contact_force[node] = entry.force;
        fields.contact_pressure[node] = entry.pressure;
        fields.contact_status[node] = entry.status;
    }
    fields
}

/// The mean stress of each cell, and [`Fields::nodal_stress`] (Pa): the mean of what the cells of a body recover at
/// a node.
fn stresses(system: &System) -> (Vec<[f64; 6]>, Vec<[f64; 6]>) {
    let grid = &system.grid;
    let mut means = vec![[0.0; 6]; grid.bodies().len()];
    let mut sums = vec![([0.0; 6], 0.0); grid.points().len() + grid.shared().len()];
    system.solid.cauchy_stresses(&mut |cell, mean, nodal| {
        means[cell] = mean;
        for (&node, stress) in grid.cell(cell).iter().zip(nodal) {
            let (sum, count) = &mut sums[grid.place(node, grid.bodies()[cell])];
            (*sum, *count) = (add_scaled::<_, 6>(sum, 1.0, stress), *count + 1.0);
        }
    });
    (means, sums.into_iter().map(|(sum, count)| sum.map(|x| x / count)).collect())
}
