//! The state at time 0.

use carom_core::{Regime, Vector};

use super::{DiscreteBody, System};
use crate::error::invalid;
use crate::{Analysis, Body, Error, Instant, Problem};

/// A nodal vector from each body's `value` at a reference position. Where bodies share a node it
/// is their mean, by mass.
fn blend(
    problem: &Problem,
    system: &System,
    value: impl Fn(&Body, &DiscreteBody, Vector) -> Vector,
) -> Result<Vec<f64>, Error> {
    let (geometry, d) = (&system.geometry, system.dimension);
    let (mut field, mut masses) = (vec![0.0; system.dofs()], vec![0.0; geometry.points.len()]);
    let mut shares = masses.clone();
    let mut refusal = None;
    for (index, (body, discrete)) in problem.bodies.iter().zip(&system.bodies).enumerate() {
        let weights = discrete.cells.iter().flat_map(|&cell| geometry.cell_shares(cell as usize));
        weights.for_each(|(node, weight)| shares[node] += body.density * weight);
        for &node in &discrete.nodes {
            let (share, value) =
                (std::mem::take(&mut shares[node]), value(body, discrete, geometry.points[node]));
            if !value.norm().is_finite() {
                refusal.get_or_insert_with(|| {
                    format!(
                        "bodies[{index}] its initial field is not finite at {}",
                        system.name_node(node)
                    )
                });
            }
            masses[node] += share;
            (0..d).for_each(|i| {
                field[node * d + i] += (value[i] - field[node * d + i]) * (share / masses[node])
            });
        }
    }
    if let Some((key, message)) =
        system.part.team.first(refusal).as_ref().and_then(|text| text.split_once(' '))
    {
        return Err(invalid(key, message));
    }
    system.part.refresh(d, &mut field);
    Ok(field)
}

/// u at time 0, before any preload (m).
pub(super) fn initial_displacement(
    problem: &Problem,
    system: &mut System,
) -> Result<Vec<f64>, Error> {
    let mut displacement = blend(problem, system, |body, _, point| {
        let field =
            body.displacement_field.as_ref().map_or([0.0; 3], |field| field.at(point.into(), 0.0));
        Vector::from(body.initial_displacement) + Vector::from(field)
    })?;
    if problem.analysis == Analysis::Dynamic && problem.preload_steps == 0 {
        system.supports.at(Instant::of(0.0)).for_each(|(dof, value)| displacement[dof] = value);
    }
    if system.part.team.any(displacement.iter().any(|&u| u != 0.0)) {
        let ends: Vec<_> = system.supports.dofs.iter().map(|&dof| displacement[dof]).collect();
        system.bonds.constrain(
            &system.geometry,
            &vec![0.0; system.dofs()],
            &ends,
            &mut displacement,
        );
        system.solid.begin_step(0.0, Regime::Static, 1.0);
        let (volume, cell) = system.solid.forces(&displacement, &mut vec![0.0; displacement.len()]);
        if volume <= 0.0 {
            let tag = system.name_cell(cell);
            let message = format!(
                "the displacements of time 0 turn cell {tag} inside out; let a support start from 0 with a table, or add a preload"
            );
            return Err(invalid(
                if problem.supports.is_empty() { "bodies" } else { "supports" },
                message,
            ));
        }
    }
    Ok(displacement)
}

/// v at time 0 (m/s). Supported nodes move as their first step will, and others as the bonds allow at `displacement` (m).
pub fn initial_velocity(
    problem: &Problem,
    system: &System,
    displacement: &[f64],
) -> Result<Vec<f64>, Error> {
    let mut velocity = blend(problem, system, |body, discrete, point| {
        let field =
            body.velocity_field.as_ref().map_or([0.0; 3], |field| field.at(point.into(), 0.0));
        let turning = Vector::from(body.initial_spin)
            .cross(&(point - Vector::from(discrete.description.center)));
        Vector::from(body.initial_velocity) + turning + Vector::from(field)
    })?;
    if problem.analysis == Analysis::Dynamic {
        let [start, end] =
            [0.0, system.time.step].map(|time| system.supports.at(Instant::of(time)));
        start
            .zip(end)
            .for_each(|((dof, start), (_, end))| velocity[dof] = (end - start) / system.time.step);
    }
    let rates: Vec<_> = system.supports.dofs.iter().map(|&dof| velocity[dof]).collect();
    system.bonds.constrain_velocity(
        (&system.geometry, &system.mass),
        displacement,
        &rates,
        &mut velocity,
    );
    Ok(velocity)
}
