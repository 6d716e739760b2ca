//! The state as users see it: in the mesh's numbering, with stresses.

use carom_fem::Reading;
use carom_materials::tensor::{affine, contract, trace};
use carom_model::System;

use crate::Fields;
use crate::state::State;

/// Those of `state`, on the rank's own grid. It is collective.
pub fn fields(system: &System, state: &State) -> Fields {
    let (d, nodes) = (system.dimension, system.grid.points().len());
    let in_mesh_order = |field: &[f64]| {
        let mut vectors = vec![[0.0; 3]; nodes];
        for (&node, values) in system.grid_nodes.iter().zip(field.chunks(d)) {
            if let Some(vector) = vectors.get_mut(node as usize) {
                vector[..d].copy_from_slice(values);
            }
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
        contact_pairs: state.pairs.clone(),
        von_mises: cauchy_stress.iter().map(von_mises).collect(),
        cauchy_stress,
        nodal_von_mises: nodal_stress.iter().map(von_mises).collect(),
        nodal_stress,
        plastic_strain,
        nodal_plastic_strain,
        body: system.grid.bodies().to_vec(),
    };
    for entry in &state.pressed {
        let node = system.grid_nodes[entry.node] as usize;
        if node >= nodes {
            continue;
        }
        // The forces of all pieces still add up.
        if system.part.owns(entry.node) {
            fields.contact_force[node] = entry.force;
        }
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
        means.get_mut(cell).into_iter().for_each(|own| *own = mean);
        for (&node, reading) in system
            .geometry
            .nodes(cell)
            .iter()
            .zip(nodal)
            .filter(|entry| system.part.owns(*entry.0 as usize))
        {
            let (sum, count) =
                &mut sums[grid.place(system.grid_nodes[node as usize], system.owners[cell])];
            sum.add(1.0, reading);
            *count += 1.0;
        }
    });
    let mean = |(sum, count): (Reading, f64)| Reading {
        stress: sum.stress.map(|x| x / count),
        plastic_strain: sum.plastic_strain / count,
    };
    // The cells of a rigid body have none.
    let mut nodal: Vec<_> =
        sums.into_iter().map(|(sum, count)| mean((sum, count.max(1.0)))).collect();
    if !system.part.is_whole() {
        fetch_seams(system, &mut nodal);
    }
    (means, nodal)
}

/// Completes the `nodal` readings at the nodes of other ranks: first those of each node's first body, then of its second, and so on.
fn fetch_seams(system: &System, nodal: &mut [Reading]) {
    let (nodes, shared) = (system.grid.points().len(), system.grid.shared());
    let copies = shared.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).max().unwrap_or(0);
    for copy in 0..=system.part.team.max(copies as f64) as usize {
        let place = |&node: &u32| match copy.checked_sub(1) {
            None => Some(node as usize).filter(|&node| node < nodes),
            Some(later) => {
                let index = shared.partition_point(|entry| entry.0 < node) + later;
                shared.get(index).filter(|entry| entry.0 == node).map(|_| nodes + index)
            }
        };
        let numbers = |Reading { stress, plastic_strain }| -> [f64; 7] {
            std::array::from_fn(|i| *stress.get(i).unwrap_or(&plastic_strain))
        };
        let places = || system.grid_nodes.iter().map(place);
        let mut field: Vec<_> =
            places().map(|place| place.map_or([0.0; 7], |place| numbers(nodal[place]))).collect();
        system.part.exchange(7, field.as_flattened_mut());
        for (place, [stress @ .., plastic_strain]) in places().zip(field) {
            place.into_iter().for_each(|place| nodal[place] = Reading { stress, plastic_strain });
        }
    }
}
