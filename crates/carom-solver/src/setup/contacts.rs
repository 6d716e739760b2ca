//! The contact boundaries (Γ3), their targets, and the values that users need not give.

use carom_contact::law::{Compliance, Coulomb, NormalLaw};
use carom_contact::{Boundary, Interface, Obstacle, Target, Vector};
use carom_fem::{Geometry, Mass};

use super::Part;
use super::groups::{Face, Groups};
use crate::{Against, Contact, Error, Method, Problem, Shape};

/// The automatic contact is this many times stiffer than a cell: its penetration is then about 1 %
/// of that cell's own compression.
const STIFFNESS_RATIO: f64 = 100.0;

/// For α > 2, the strain at which the automatic contact is as stiff as for α = 2.
const TYPICAL_STRAIN: f64 = 0.01;

/// A sticking node creeps by the elastic shear of its cell in about this many steps.
const CREEP_STEPS: f64 = 1e5;

/// The same between bodies. Their two sides' points nearly repeat each other, and would lock if they
/// stuck much more firmly than they press.
const PAIRED_CREEP_STEPS: f64 = 1e3;

/// Damping blends in the standard law up to this share. With more, a pressed node stands so still
/// that nothing damps the alternation of its velocity.
const DAMPED_IMPLICITNESS: f64 = 0.2;

pub(super) fn interfaces(
    problem: &Problem,
    groups: &Groups,
    parts: &[Part],
    owners: &[u32],
) -> Result<Vec<Interface>, Error> {
    let geometry = &groups.geometry;
    let interface = |(index, contact): (usize, &Contact)| {
        let faces = groups.faces(contact.group.as_deref(), &format!("contacts[{index}].group"))?;
        let own = boundary(geometry, &faces);
        let mut side = stiffest(geometry, parts, owners, faces);
        let target = match &contact.against {
            Against::Rigid(shape) => Target::Rigid(obstacle(shape, geometry.dimension())),
            Against::Itself => Target::Itself,
            Against::Group(name) => {
                let faces =
                    groups.faces(Some(name), &format!("contacts[{index}].against.group"))?;
                let other = boundary(geometry, &faces);
                // The softer side gives way, and sets the pressure.
                side = std::cmp::min_by(side, stiffest(geometry, parts, owners, faces), |a, b| {
                    a.0.total_cmp(&b.0)
                });
                Target::Other(other)
            }
        };
        let ((cell_stiffness, fineness), alpha) = (side, contact.exponent);
        // Between bodies a node carries half its area, and often presses alone.
        let ratio = STIFFNESS_RATIO * if matches!(target, Target::Rigid(_)) { 1.0 } else { 2.0 };
        let depth = TYPICAL_STRAIN / (ratio * fineness);
        let stiffness = contact
            .stiffness
            .unwrap_or(ratio * cell_stiffness * 2.0 / alpha * depth.powf(2.0 - alpha));
        if !(1e-200..1e200).contains(&stiffness) {
            return Err(Error::invalid(
                format!("contacts[{index}].exponent"),
                format!("{alpha} is too large to compute with; 2 or 3 is usual"),
            ));
        }
        let compliant = |implicitness| NormalLaw::Compliant {
            compliance: Compliance { stiffness, exponent: alpha },
            implicitness,
        };
        let law = match contact.method {
            Method::Inc => compliant(problem.damping.min(DAMPED_IMPLICITNESS)),
            Method::Snc => compliant(1.0),
            Method::Signorini | Method::TwoStep | Method::Emm => NormalLaw::Unilateral,
            Method::Persistent => NormalLaw::Persistent,
        };
        let creep =
            if matches!(target, Target::Rigid(_)) { CREEP_STEPS } else { PAIRED_CREEP_STEPS };
        let firmness =
            if contact.friction.as_ref().is_some_and(|friction| friction.stick_viscosity.is_none())
            {
                creep
            } else {
                f64::INFINITY
            };
        let friction =
            contact.friction.as_ref().filter(|f| f.coefficient > 0.0 || f.kinetic > 0.0).map(
                |friction| Coulomb {
                    static_coefficient: friction.coefficient,
                    kinetic_coefficient: friction.kinetic,
                    decay: friction.decay,
                    viscosity: friction
                        .stick_viscosity
                        .unwrap_or(creep * cell_stiffness * problem.time.step),
                },
            );
        Ok(Interface { boundary: own, target, turns: contact.turns(), law, friction, firmness })
    };
    problem.contacts.iter().enumerate().map(interface).collect()
}

/// Modulus / h (Pa/m) and 1 / h (1/m) of the stiffest body behind `faces`. The mean of 1 / h favours the
/// finer cells, which are the ones meant to touch.
fn stiffest(
    geometry: &Geometry,
    parts: &[Part],
    owners: &[u32],
    mut faces: Vec<Face>,
) -> (f64, f64) {
    faces.sort_by_key(|face| owners[face.1]);
    let scales = faces.chunk_by(|a, b| owners[a.1] == owners[b.1]).map(|faces| {
        let fineness = faces.iter().map(|face| geometry.size(face.1).recip()).sum::<f64>()
            / faces.len() as f64;
        (parts[owners[faces[0].1] as usize].modulus * fineness, fineness)
    });
    scales.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a group has facets")
}

fn boundary(geometry: &Geometry, faces: &[Face]) -> Boundary {
    let mut nodes: Vec<u32> = faces.iter().flat_map(|face| face.0).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let local = |node: u32| nodes.partition_point(|&other| other < node);
    let (mut areas, mut sizes) = (vec![0.0; nodes.len()], vec![f64::INFINITY; nodes.len()]);
    let mut thicknesses = Vec::new();
    for (facet, cell) in faces {
        let (size, height) = geometry.facet_size_and_height(facet, *cell);
        for (node, weight) in geometry.facet_weights(facet) {
            let at = local(node as u32);
            (areas[at], sizes[at]) = (areas[at] + weight, sizes[at].min(size));
        }
        thicknesses.push(height);
    }
    // A node that lies only on the axis of an axisymmetric model has no area, but is divided by it.
    let tiny = 1e-12 * areas.iter().fold(0.0, |max: f64, &area| max.max(area));
    areas.iter_mut().for_each(|area| *area = area.max(tiny).max(f64::MIN_POSITIVE));
    let facets = faces.iter().map(|face| face.0.map(|node| local(node) as u32)).collect();
    Boundary { nodes, areas, sizes, facets, thicknesses }
}

fn obstacle(shape: &Shape, dimension: usize) -> Obstacle {
    match *shape {
        Shape::Plane { point, normal } => Obstacle::plane(point.into(), normal.into()),
        Shape::Sphere { center, radius, inside } => {
            Obstacle::round(center.into(), None, radius, inside)
        }
        Shape::Cylinder { point, axis, radius, inside } => {
            Obstacle::round(point.into(), Some(axis.into()), radius, inside)
        }
        Shape::Box { min, max, inside } => {
            Obstacle::cuboid(dimension, min.into(), max.into(), inside)
        }
        Shape::Surface { ref points, ref facets } => {
            Obstacle::sheet(facets.iter().map(|facet| facet.map(|a| points[a as usize].into())))
        }
    }
}

/// Gives the `emm` contacts their equivalent mass matrix; returns their nodes and their normal.
pub(super) fn redistribute_mass(
    problem: &Problem,
    geometry: &Geometry,
    interfaces: &[Interface],
    parts: &[Part],
    mass: &mut Mass,
) -> Result<Option<(Vec<bool>, Vector)>, Error> {
    let (mut massless, mut first) = (vec![false; geometry.points.len()], None);
    for (index, interface) in
        interfaces.iter().enumerate().filter(|pair| problem.contacts[pair.0].method == Method::Emm)
    {
        let Target::Rigid(obstacle) = &interface.target else { continue };
        let Some(normal) = obstacle.plane_normal() else { continue };
        let key = format!("contacts[{index}].method");
        if first.get_or_insert((normal, key.clone())).0.cross(&normal).norm() > 1e-12 {
            return Err(Error::invalid(key, "emm needs all its planes parallel; use inc"));
        }
        interface.boundary.nodes.iter().for_each(|&node| massless[node as usize] = true);
    }
    let Some((normal, key)) = first else { return Ok(None) };
    let bodies: Vec<_> = parts.iter().map(|part| part.nodes.clone()).collect();
    mass.redistribute(&geometry.points, normal, &massless, &bodies).map_err(|body| {
        let message = format!("emm cannot keep the moments of inertia of bodies[{body}] on its other nodes; refine the mesh, or name a smaller contact group");
        Error::invalid(key, message)
    })?;
    Ok(Some((massless, normal)))
}
