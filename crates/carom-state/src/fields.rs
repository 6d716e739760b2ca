//! The state as users see it: in the mesh's numbering, with stresses.

use carom_fem::Reading;
use carom_materials::tensor::{affine, contract, trace};
use carom_model::System;

use crate::Fields;
use crate::state::State;

/// Those of `state`.
pub fn fields(system: &System, state: &State) -> Fields {
    let (d, nodes) = (system.dimension, system.mesh_nodes.len());
    let in_mesh_order = |field: &[f64]| {
        let mut vectors = vec![[0.0; 3]; nodes];
        for (&node, values) in system.mesh_nodes.iter().zip(field.chunks(d)) {
            vectors[node as usize][..d].copy_from_slice(values);
        }
        vectors
    };
    let (means, nodal) = readings(system);
    let [cauchy_stress, nodal_stress]: [Vec<_>; 2] =
        [&means, &nodal].map(|readings| readings.iter().map(|reading| reading.stress).collect());
    let [plastic_strain, nodal_plastic_strain] = [&means, &nodal].map(|readings| {
        let readings = if system.solid.is_plastic() { &readings[..] } else { &[] };
        // Extrapolation undershoots at the rim of a plastic zone.
        readings.iter().map(|reading| reading.plastic_strain.max(0.0)).collect()
    });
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
        plastic_strain,
        nodal_plastic_strain,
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

/// That of a `stress` (Pa).
pub(crate) fn von_mises(stress: &[f64; 6]) -> f64 {
    let deviator = affine::<_, 6>(1.0, stress, -trace(stress) / 3.0);
    (1.5 * contract::<_, 6>(&deviator, &deviator)).sqrt()
}

/// The mean of each cell; and at each node the mean of what the cells of a body recover there.
fn readings(system: &System) -> (Vec<Reading>, Vec<Reading>) {
    let grid = &system.grid;
    let mut means = vec![Reading::default(); grid.bodies().len()];
    let mut sums = vec![(Reading::default(), 0.0_f64); grid.points().len() + grid.shared().len()];
    system.solid.readings(None, &mut |cell, mean, nodal| {
        means[cell] = mean;
        for (&node, reading) in grid.cell(cell).iter().zip(nodal) {
            let (sum, count) = &mut sums[grid.place(node, grid.bodies()[cell])];
            sum.add(1.0, reading);
            *count += 1.0;
        }
    });
    let mean = |(sum, count): (Reading, f64)| Reading {
        stress: sum.stress.map(|x| x / count),
        plastic_strain: sum.plastic_strain / count,
    };
    // The cells of a rigid body have none.
    (means, sums.into_iter().map(|(sum, count)| mean((sum, count.max(1.0)))).collect())
}
