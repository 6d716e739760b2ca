//! What a checkpoint of format 1 holds, in the form of format 2.
//!
//! Format 1 knew only nodes against facets. It kept eleven numbers for each: twice its contact's index
//! plus its side, its node, the index of its facet in the facing group, its geometric and its carried
//! penetration, its normal and its traction.

use carom_contact::Interface;
use carom_linear::Strategy;
use carom_model::{Against, Problem, Shape, nodal_sides};

/// In a key, a side that is a facet.
const FACET: f64 = u32::MAX as f64;

/// The array `touches` for the array `contacts` of `problem`, whose laws are those of the `interfaces`.
pub(super) fn touches(
    problem: &Problem,
    interfaces: &[Interface],
    contacts: &[f64],
) -> Option<Vec<f64>> {
    let (saved, []) = contacts.as_chunks::<11>() else { return None };
    let (sides, mut touches) = (nodal_sides(problem).ok()?, Vec::new());
    for &[side, node, facet, depth, carried, nx, ny, nz, tx, ty, tz] in saved {
        let (index, side) = (side as usize / 2, side as usize % 2);
        let (contact, [first, second]) = (problem.contacts.get(index)?, &sides[index]);
        let (own, facing) = if side == 0 { (first, second) } else { (second, first) };
        let (other, depth, share, corners): (_, _, _, &[u32]) = match &contact.against {
            Against::Rigid(Shape::Box { inside: true, .. }) if !interfaces[index].is_searched => {
                let axis = [nx, ny, nz].iter().position(|n| n.abs() > 0.5)?;
                ((2 * axis + usize::from(nx + ny + nz > 0.0)) as f64, carried, 1.0, &[])
            }
            Against::Rigid(Shape::Box { inside: false, .. } | Shape::Surface { .. }) => {
                (FACET, depth, 1.0, &[])
            }
            Against::Rigid(_) => (0.0, depth, 1.0, &[]),
            _ => {
                (FACET, depth, 0.5, &facing.facets.get(facet as usize)?[..problem.mesh.dimension()])
            }
        };
        // A node with no area is on the axis of an axisymmetric model, and has no surface.
        let area = share * own.areas.get(&(node as u32))?;
        if area > 0.0 {
            let energy = area * interfaces[index].law.energy(carried);
            touches.extend([index as f64, node, node, other, other, depth, area, energy]);
            // Its stick was viscous, and stored nothing.
            touches.extend([nx, ny, nz, tx, ty, tz, 0.0, 0.0, 0.0]);
            touches.extend([0.0, 0.0, 1.0, corners.len() as f64, node, 1.0]);
            touches.extend(
                corners.iter().flat_map(|&corner| [corner.into(), -1.0 / corners.len() as f64]),
            );
        }
    }
    Some(touches)
}

/// The preconditioner whose number ends the array `counts`, given what is there after its first four.
pub(super) fn strategy(numbered: &[f64]) -> Option<Strategy> {
    [Strategy::Relaxation, Strategy::Multigrid, Strategy::Cholesky]
        .get(*numbered.first()? as usize)
        .copied()
}
