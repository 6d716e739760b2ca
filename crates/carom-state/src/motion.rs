//! What a step has moved: how far the assemblies turn, and how strongly the bodies vibrate.

use carom_core::reduce::total;
use carom_core::{Vector, nodal_vector};
use carom_model::{Integrator, System};
use nalgebra::Matrix3;

use crate::State;

/// The largest angle (rad) by which an assembly has turned between two displacements (m). Of a large one it is the sine.
pub fn turn(system: &System, [start, end]: [&[f64]; 2]) -> f64 {
    let read = |field: &[f64], node: usize| nodal_vector(field, system.dimension, node);
    let place = |node: usize| system.geometry.points[node] + read(end, node);
    let assemblies = || system.assemblies.iter().map(|assembly| &assembly.nodes[..]);
    let sums = system.part.totals(assemblies(), |_, node| place(node).into());
    let moments = system.part.totals(assemblies(), |index, node| -> [f64; 12] {
        let arm = place(node) - Vector::from(sums[index]) / system.assemblies[index].count as f64;
        let inertia = Matrix3::identity() * arm.norm_squared() - arm * arm.transpose();
        let moment = arm.cross(&(read(end, node) - read(start, node)));
        std::array::from_fn(|k| if k < 9 { inertia[k] } else { moment[k - 9] })
    });
    let angle = |&[ref inertia @ .., x, y, z]: &[f64; 12]| {
        Matrix3::from_column_slice(inertia)
            .try_inverse()
            .map_or(0.0, |inverse| (inverse * Vector::new(x, y, z)).norm())
    };
    moments.iter().map(angle).fold(0.0, f64::max)
}

/// ½ Σ m |a − ā|² (J/s²) over the nodes that deform, which for one mode is ω² times its kinetic energy.
///
/// The accelerations a are those between the mean velocities of the steps to `before` and to `state`, so what alternates drops out. An explicit
/// run has none, since its own steps follow every wave.
pub(crate) fn vibration(system: &System, [before, state]: [&State; 2]) -> f64 {
    if before.duration == 0.0 || system.integrator == Integrator::Explicit {
        return 0.0;
    }
    let (responses, gap) = (&system.responses, 0.5 * (before.duration + state.duration));
    let velocity = |state: &State, node: usize| {
        nodal_vector(&state.increment, system.dimension, node) / state.duration
    };
    let moments = |node: usize| {
        let (m, a) = (responses.mass[node], (velocity(state, node) - velocity(before, node)) / gap);
        [m, m * a.norm_squared(), m * a.x, m * a.y, m * a.z]
    };
    let [mass, squares, x, y, z] = system.part.node_sums(|nodes| {
        total(nodes.filter(|&node| responses.crossing[node] > 0.0).map(moments))
    });
    if mass > 0.0 { 0.5 * (squares - (x * x + y * y + z * z) / mass) } else { 0.0 }
}
