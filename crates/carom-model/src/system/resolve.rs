//! What a problem leaves open: its step, and the stiffness with which its rigid bodies touch.

use std::borrow::Cow;
use std::sync::Mutex;

use carom_core::{Vector, bounds, extent};
use carom_grid::Names;
use carom_materials::Law;

use super::{DiscreteBody, obstacle};
use crate::FEWEST;
use crate::{Analysis, Body, Element, Error, LoadKind, Model, Motion, Problem, Table};

/// Rigid bodies alone move about this share of a cell in the nominal step, which is at most this share of the run.
const RIGID_TRAVEL: f64 = 0.05;
const RIGID_SHARE: f64 = 1e-3;

/// An automatic run starts with no less than this share of its time.
const SHORTEST: f64 = 1e-7;

/// All the energy of a run would press one corner of a rigid body this many cell sizes into an obstacle.
const RIGID_DEPTH: f64 = 0.005;

/// All its loads would press it this deep.
const RIGID_SAG: f64 = 1e-4;

/// What the mesh tells of a body, with straight sides.
struct Lump {
    /// In kg, and kg m.
    mass: f64,
    moment: Vector,
    /// The mean distance between its nodes, and the diagonal of its box (m).
    spacing: f64,
    size: f64,
}

fn lumps(problem: &Problem) -> Result<Vec<Lump>, Error> {
    let (mesh, d) = (&problem.mesh, problem.mesh.dimension() as f64);
    let names = Names { mesh, guesses: Mutex::default() };
    let lump = |(index, body): (usize, &Body)| {
        let cells = names.cells(body.group.as_deref(), &format!("bodies[{index}].group"))?;
        let corners = |cell: u32| {
            mesh.cell(cell as usize).iter().map(|&node| Vector::from(mesh.points()[node as usize]))
        };
        let mut lump = Lump {
            mass: 0.0,
            moment: Vector::zeros(),
            spacing: 0.0,
            size: extent(cells.iter().copied().flat_map(corners)),
        };
        for &cell in &cells {
            let (mut center, measure) =
                (corners(cell).sum::<Vector>() / (d + 1.0), mesh.cell_measure(cell as usize));
            let radius = if problem.model == Model::Axisymmetric {
                std::mem::take(&mut center.x)
            } else {
                1.0
            };
            lump.mass += body.density * measure * radius;
            lump.moment += center * (body.density * measure * radius);
            lump.spacing += (measure * d * (d - 1.0)).powf(d.recip())
                / (cells.len() * body.order.max(1)) as f64;
        }
        Ok(lump)
    };
    problem.bodies.iter().enumerate().map(lump).collect()
}

/// That of all bodies in the mesh (m).
pub(crate) fn center_of_mass(problem: &Problem) -> Result<Vector, Error> {
    let lumps = lumps(problem)?;
    Ok(lumps.iter().map(|lump| lump.moment).sum::<Vector>()
        / lumps.iter().map(|lump| lump.mass).sum::<f64>())
}

/// `problem` with a material in each rigid body that nothing objects to.
pub(super) fn without_unused(mut problem: Cow<'_, Problem>) -> Cow<'_, Problem> {
    if problem.bodies.iter().any(|body| body.rigid) {
        for body in problem.to_mut().bodies.iter_mut().filter(|body| body.rigid) {
            (body.material, body.element) = (Body::rigid(1.0).material, Element::P1);
        }
    }
    problem
}

/// The nominal step (s) of an automatic run: the time in which the quickest wave passes from node to node.
pub(super) fn nominal_step(problem: &Problem) -> Result<f64, Error> {
    let (lumps, time) = (lumps(problem)?, &problem.time);
    let bodies = || problem.bodies.iter().zip(&lumps);
    let crossing = |(body, lump): (&Body, &Lump)| {
        lump.spacing * (body.density / Law::from(&body.material).wave_modulus()).sqrt()
    };
    let step =
        bodies().filter(|entry| !entry.0.rigid).map(crossing).reduce(f64::min).unwrap_or_else(
            || {
                let spacing = lumps.iter().map(|lump| lump.spacing).fold(f64::INFINITY, f64::min);
                (RIGID_TRAVEL * spacing / top_speed(problem, lumps.iter().map(|lump| lump.size)))
                    .min(RIGID_SHARE * time.end)
            },
        );
    Ok(step.max(SHORTEST * time.end).min(time.max_step.unwrap_or(time.end / FEWEST)))
}

/// How far (m) the bodies may go before something stops them.
fn room(problem: &Problem) -> f64 {
    let (low, high) = bounds(problem.mesh.points().iter().copied().map(Vector::from));
    let shift = problem
        .bodies
        .iter()
        .map(|body| Vector::from(body.initial_displacement).norm())
        .fold(0.0, f64::max);
    let distances =
        problem.contacts.iter().map(|contact| obstacle::distance(contact, &low.lerp(&high, 0.5)));
    (high - low).norm() + shift + distances.fold(0.0, f64::max)
}

/// About the highest speed (m/s) that the start, gravity, supports and obstacles give to bodies of these `sizes` (m).
fn top_speed(problem: &Problem, sizes: impl Iterator<Item = f64>) -> f64 {
    let (length, room) = (|vector: [f64; 3]| Vector::from(vector).norm(), room(problem));
    let slope = |table: &Option<Table>, otherwise: f64| {
        table.as_ref().map_or(otherwise, |table| table.extremes()[1])
    };
    let bodies =
        problem.bodies.iter().zip(sizes).map(|(body, size)| {
            length(body.initial_velocity) + 0.5 * length(body.initial_spin) * size
        });
    let stages =
        problem.contacts.iter().flat_map(|contact| &contact.motion).flat_map(Motion::stages);
    let obstacles = stages.map(|stage| {
        (length(stage.translation) + length(stage.rotation) * room) * slope(&stage.table, 1.0)
    });
    let supports = problem.supports.iter().map(|support| {
        length(support.displacement.map(|x| x.unwrap_or(0.0))) * slope(&support.table, 0.0)
    });
    let falls = problem.loads.iter().map(|load| match load.kind {
        LoadKind::Gravity(gravity) => {
            (2.0 * length(gravity) * room).sqrt().min(length(gravity) * problem.time.end)
        }
        _ => 0.0,
    });
    bodies.chain(obstacles).chain(supports).chain(falls).fold(0.0, f64::max)
}

/// The strain at which the most compliant of the `bodies` would store all the energy of an impact. `None` if a body is rigid, or if
/// anything but the initial velocities and gravity can drive them, so that the energy is not known.
pub(super) fn impact_strain(problem: &Problem, bodies: &[DiscreteBody]) -> Option<f64> {
    let is_impact = problem.analysis == Analysis::Dynamic
        && problem.preload_steps == 0
        && problem.bodies.iter().all(|body| {
            !body.rigid && body.velocity_field.is_none() && body.displacement_field.is_none()
        })
        && problem
            .loads
            .iter()
            .all(|load| matches!(load.kind, LoadKind::Gravity(_)) && load.table.is_none())
        && problem.contacts.iter().all(|contact| contact.motion.is_none())
        && problem
            .supports
            .iter()
            .all(|support| support.displacement.iter().flatten().all(|&x| x == 0.0));
    let mass: f64 = bodies.iter().map(|body| body.description.mass).sum();
    let capacity = |(body, given): (&DiscreteBody, &Body)| {
        body.modulus * body.description.mass / given.density
    };
    let least = bodies.iter().zip(&problem.bodies).map(capacity).fold(f64::INFINITY, f64::min);
    let speed = top_speed(problem, bodies.iter().map(|body| body.size));
    (is_impact && speed > 0.0).then(|| speed * (mass / least).sqrt())
}

/// Gives each rigid body the modulus from which its contacts get their stiffness: that which keeps it within [`RIGID_DEPTH`]
/// of an obstacle, and no less than any other body's. `force` (N) is the sum of the loads' magnitudes.
pub(super) fn stiffen_rigid(problem: &Problem, bodies: &mut [DiscreteBody], force: f64) {
    if !problem.bodies.iter().any(|body| body.rigid) {
        return;
    }
    let mass: f64 = bodies.iter().map(|body| body.description.mass).sum();
    let energy = match problem.analysis {
        Analysis::Dynamic => {
            let speed = top_speed(problem, bodies.iter().map(|body| body.size));
            (0.5 * mass * speed * speed)
                .max(force * room(problem).min(0.5 * force / mass * problem.time.end.powi(2)))
        }
        _ => 0.0,
    };
    let stiffest =
        bodies.iter().filter(|body| !body.is_rigid).map(|body| body.modulus).fold(0.0, f64::max);
    for (body, given) in bodies.iter_mut().zip(&problem.bodies).filter(|pair| pair.0.is_rigid) {
        // A corner of the area V / h has the stiffness 100 M V / h², for the volume V of a cell.
        let volume = body.description.mass / given.density / body.cells.len() as f64;
        let needed = (2.0 * energy / RIGID_DEPTH.powi(2)).max(force * body.spacing / RIGID_SAG)
            / (100.0 * volume);
        // With nothing to go by, a wave would cross it a thousand times in the run.
        let idle = given.density * (1e3 * body.size / problem.time.end).powi(2);
        body.modulus = Some(needed.max(stiffest)).filter(|&modulus| modulus > 0.0).unwrap_or(idle);
    }
}
