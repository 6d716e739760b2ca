//! The state as users see it: in the mesh's numbering, with stresses.

use carom_materials::tensor::{affine, contract, trace};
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
    let cauchy_stress = system.solid.cauchy_stresses();
    let mut fields = Fields {
        displacement: in_mesh_order(&state.displacement),
        velocity: in_mesh_order(&state.velocity),
        contact_force: vec![[0.0; 3]; nodes],
        contact_pressure: vec![0.0; nodes],
        contact_status: vec![0; nodes],
        von_mises: cauchy_stress.iter().map(von_mises).collect(),
        cauchy_stress,
        body: vec![0; system.geometry.cell_count()],
    };
    for entry in &state.pressed {
        let node = system.mesh_nodes[entry.node] as usize;
        fields.contact_force[node] = entry.force;
        fields.contact_pressure[node] = entry.pressure;
        fields.contact_status[node] = entry.status;
    }
    for (body, discrete) in (0..).zip(&system.bodies) {
        discrete.cells.iter().for_each(|&cell| fields.body[cell as usize] = body);
    }
    fields
}
