//! The contact boundaries (Γ3), their targets, and the values that users need not give.

use std::collections::HashMap;

use carom_contact::law::{Compliance, Coulomb, NormalLaw};
use carom_contact::{Adjustment, Contacts, Interface, Interference, Target};
use carom_core::Vector;
use carom_fem::{Geometry, Mass};
use carom_geometry::{Balls, Skin};
use carom_grid::Groups;
use carom_grid::skin::Skinning;

use carom_ranks::Part;

use super::obstacle::obstacle;
use super::{DiscreteBody, layout, resolve};
use crate::error::invalid;
use crate::interval::typical_step;
use crate::{Against, Analysis, Contact, Error, Method, Problem, Shape};

/// The automatic contact is this many times stiffer than a cell: its penetration is then about 1 %
/// of that cell's own compression.
const STIFFNESS_RATIO: f64 = 100.0;

/// For α > 2, the strain at which the automatic contact is as stiff as for α = 2.
const TYPICAL_STRAIN: f64 = 0.01;

/// The automatic stick is this many times stiffer than a cell.
const STICK_RATIO: f64 = 1e4;

/// Between bodies the contact is as soft as keeps its penetration within this many cell sizes at the mean strain of an impact, which
/// leaves room for the hundredfold strain under a corner. Its ratio is within the range that follows. At the least, the contact
/// adds a tenth to the compliance of the outermost cells.
const PENETRATION: f64 = 2e-4;
const PAIRED_RATIOS: [f64; 2] = [20.0, 2.0 * STIFFNESS_RATIO];

/// Damping blends in the standard law up to this share. With more, a pressed node stands so still
/// that nothing damps the alternation of its velocity.
const DAMPED_IMPLICITNESS: f64 = 0.2;

/// The facets of the boundary in the group of each contact, and in the group that it faces.
/// Between bodies they are without those that ties have `hidden`.
fn facets(
    problem: &Problem,
    groups: &Groups,
    hidden: &[bool],
) -> Result<Vec<[Vec<usize>; 2]>, Error> {
    let both = |(index, contact): (usize, &Contact)| {
        let own = groups.facets(contact.group.as_deref(), &format!("contacts[{index}].group"))?;
        let facing = match &contact.against {
            Against::Rigid(_) => return Ok([own, Vec::new()]),
            Against::Itself => own.clone(),
            Against::Group(name) => {
                groups.facets(Some(name), &format!("contacts[{index}].against.group"))?
            }
        };
        let mut sides = [own, facing];
        sides.iter_mut().for_each(|side| side.retain(|&facet| hidden.get(facet) != Some(&true)));
        match sides.iter().any(Vec::is_empty) {
            true => Err(invalid(
                format!("contacts[{index}]"),
                "has a side that is wholly tied; remove the contact or the tie",
            )),
            false => Ok(sides),
        }
    };
    problem.contacts.iter().enumerate().map(both).collect()
}

/// One side of a contact in the mesh's numbering, whatever other contacts cover of it.
pub struct NodalSide {
    /// Its facets.
    pub facets: Vec<[u32; 3]>,
    /// Each node's share of their area (m²).
    pub areas: HashMap<u32, f64>,
}

/// The two sides of each contact; the second is empty if it is rigid.
pub fn nodal_sides(problem: &Problem) -> Result<Vec<[NodalSide; 2]>, Error> {
    let groups = layout::groups(problem)?;
    let side = |facets: Vec<usize>| {
        let mut areas = HashMap::new();
        for &facet in &facets {
            for (node, weight) in groups.geometry.facet_weights(&groups.face(facet).0) {
                *areas.entry(groups.mesh_nodes[node]).or_default() += weight;
            }
        }
        NodalSide {
            facets: facets.iter().map(|&facet| groups.boundary()[facet].nodes).collect(),
            areas,
        }
    };
    Ok(facets(problem, &groups, &[])?.into_iter().map(|sides| sides.map(side)).collect())
}

/// Whether `contact` acts at the nodes alone: against flat walls, which a face lies on if its nodes do.
pub(super) fn is_nodal(contact: &Contact) -> bool {
    matches!(contact.against, Against::Rigid(Shape::Plane { .. } | Shape::Box { inside: true, .. }))
        && !contact.turns()
}

/// The contacts on the nodes of a `part`, and the size (m) of the cells of each. `pieces` are the cells of each connected piece of the mesh, and
/// `hidden` tells of each facet of the boundary whether a tie covers it.
pub(super) fn contacts(
    problem: &Problem,
    (groups, part): (&Groups, &Part),
    bodies: &[DiscreteBody],
    pieces: &[Vec<u32>],
    hidden: &[bool],
) -> Result<(Contacts, Vec<f64>), Error> {
    if problem.contacts.is_empty() {
        let none = Contacts::new(
            (Skin::default(), &[]),
            (Balls::default(), Vec::new()),
            Vec::new(),
            part.team.clone(),
        );
        return Ok((none, Vec::new()));
    }
    let (owners, reference) = (groups.grid.bodies(), part.of_nodes(groups.geometry.points.clone()));
    let (mut skinning, facets) =
        (Skinning::new(groups, part, pieces), facets(problem, groups, hidden)?);
    let is_rigid = |cells: &Vec<u32>| cells.iter().all(|&cell| groups.is_rigid(cell as usize));
    let rigid: Vec<_> = pieces.iter().map(is_rigid).collect();
    let modulus = |cells: &Vec<u32>| {
        cells.iter().map(|&cell| bodies[owners[cell as usize] as usize].modulus).fold(0.0, f64::max)
    };
    let moduli: Vec<_> = pieces.iter().map(modulus).collect();
    // A preload must have the points of the dynamics that follow it, or those would not start at rest.
    skinning.skin.has_midpoints = problem.analysis == Analysis::QuasiStatic;
    let balls = Balls::new(&skinning.skin, &reference, &rigid);
    let (mut interfaces, mut sizes, paired) =
        (Vec::new(), Vec::new(), paired_ratio(problem, bodies));
    for (index, (contact, sides)) in problem.contacts.iter().zip(&facets).enumerate() {
        // The softer side gives way, and sets the pressure.
        let sides_scales = sides.iter().filter_map(|side| stiffest(groups, bodies, owners, side));
        let (modulus, fineness) = sides_scales
            .reduce(|a, b| if b.0 * b.1 < a.0 * a.1 { b } else { a })
            .expect("a group has facets");
        let cell_stiffness = modulus * fineness;
        let target = match &contact.against {
            Against::Rigid(shape) => Target::Rigid(obstacle(shape, &groups.geometry)),
            Against::Itself => Target::Itself,
            Against::Group(_) => Target::Other(skinning.group(&sides[1])),
        };
        // The points of two bodies nearly repeat each other, and would lock if they stuck much more firmly than they press.
        let ratios = if matches!(target, Target::Rigid(_)) {
            [STIFFNESS_RATIO, STICK_RATIO]
        } else {
            [paired; 2]
        };
        let law = normal_law(problem, index, ratios[0], cell_stiffness, fineness)?;
        let (friction, stick_ratio) = friction_law(problem, contact, ratios[1], cell_stiffness);
        let [group, ceded] =
            claims(problem, groups, &facets, index).map(|own| skinning.group(&own));
        let is_searched =
            contact.turns() || group.nodes.iter().any(|&node| balls.at(node).is_some());
        let is_scaled = contact.stiffness.is_none() && !matches!(target, Target::Rigid(_));
        interfaces.push(Interface {
            modulus: is_scaled.then_some(modulus),
            group,
            ceded,
            target,
            is_searched,
            law,
            friction,
            stick_ratio,
            interference: Interference::default(),
            adjustment: Adjustment::default(),
        });
        sizes.push(fineness.recip());
    }
    Ok((
        Contacts::new((skinning.skin, &reference), (balls, moduli), interfaces, part.team.clone()),
        sizes,
    ))
}

/// How many times stiffer than a cell the automatic contact between bodies is. A node there carries half its area. A softer contact
/// has fewer points that open and close, and takes far fewer iterations.
fn paired_ratio(problem: &Problem, bodies: &[DiscreteBody]) -> f64 {
    let [least, most] = PAIRED_RATIOS;
    resolve::impact_strain(problem, bodies)
        .map_or(most, |strain| (strain / PENETRATION).clamp(least, most))
}

/// The facets that the contact `index` keeps, and those that a more specific one sets against the
/// same obstacle: one with a smaller group, or of equals a later one.
fn claims(
    problem: &Problem,
    groups: &Groups,
    facets: &[[Vec<usize>; 2]],
    index: usize,
) -> [Vec<usize>; 2] {
    let area = |index: usize| {
        let shares = |&facet: &usize| {
            groups.geometry.facet_weights(&groups.face(facet).0).map(|node| node.1).sum::<f64>()
        };
        facets[index][0].iter().map(shares).sum::<f64>()
    };
    let wins = |&other: &usize| {
        other != index
            && problem.contacts[other].has_obstacle_of(&problem.contacts[index])
            && (area(other), index) < (area(index), other)
    };
    let rivals: Vec<_> = (0..facets.len()).filter(wins).collect();
    let is_free =
        |facet: &usize| rivals.iter().all(|&rival| facets[rival][0].binary_search(facet).is_err());
    let (kept, ceded) = facets[index][0].iter().copied().partition(is_free);
    [kept, ceded]
}

/// The law of the contact `index`, on cells of this stiffness (Pa/m) and `fineness` (1/m). An automatic one is
/// `ratio` times as stiff as they are.
fn normal_law(
    problem: &Problem,
    index: usize,
    ratio: f64,
    cell_stiffness: f64,
    fineness: f64,
) -> Result<NormalLaw, Error> {
    let contact = &problem.contacts[index];
    let (alpha, depth) = (contact.exponent, TYPICAL_STRAIN / (ratio * fineness));
    let stiffness =
        contact.stiffness.unwrap_or(ratio * cell_stiffness * 2.0 / alpha * depth.powf(2.0 - alpha));
    if !(1e-200..1e200).contains(&stiffness) {
        return Err(invalid(
            format!("contacts[{index}].exponent"),
            format!("{alpha} is too large to compute with; 2 or 3 is usual"),
        ));
    }
    let compliant = |implicitness| NormalLaw::Compliant {
        compliance: Compliance { stiffness, exponent: alpha },
        implicitness,
    };
    Ok(match contact.method {
        Method::Inc => compliant(problem.damping.min(DAMPED_IMPLICITNESS)),
        Method::Snc => compliant(1.0),
        Method::Signorini | Method::TwoStep | Method::Emm => NormalLaw::Unilateral,
        Method::Persistent => NormalLaw::Persistent,
    })
}

/// The friction of `contact` on cells of this stiffness (Pa/m), and its [`Interface::stick_ratio`]. An automatic stick is
/// `ratio` times as stiff as the cells.
fn friction_law(
    problem: &Problem,
    contact: &Contact,
    ratio: f64,
    cell_stiffness: f64,
) -> (Option<Coulomb>, f64) {
    let Some(given) = contact.friction.as_ref().filter(|f| f.coefficient > 0.0 || f.kinetic > 0.0)
    else {
        return (None, f64::INFINITY);
    };
    let law = Coulomb {
        static_coefficient: given.coefficient,
        kinetic_coefficient: given.kinetic,
        decay: given.decay,
        viscosity: given
            .stick_viscosity
            .unwrap_or(ratio * cell_stiffness * typical_step(&problem.time)),
        is_elastic: given.stick_viscosity.is_none(),
    };
    (Some(law), if given.stick_viscosity.is_none() { ratio } else { f64::INFINITY })
}

/// The modulus (Pa) and 1 / h (1/m) of the stiffest body behind the `facets`, if there are any. The
/// mean of 1 / h favours the finer cells, which are the ones meant to touch.
fn stiffest(
    groups: &Groups,
    bodies: &[DiscreteBody],
    owners: &[u32],
    facets: &[usize],
) -> Option<(f64, f64)> {
    let mut cells: Vec<_> = facets.iter().map(|&facet| groups.face(facet).1).collect();
    cells.sort_by_key(|&cell| owners[cell]);
    let scales = cells.chunk_by(|&a, &b| owners[a] == owners[b]).map(|cells| {
        let fineness = cells.iter().map(|&cell| groups.geometry.spacing(cell).recip()).sum::<f64>()
            / cells.len() as f64;
        (bodies[owners[cells[0]] as usize].modulus, fineness)
    });
    scales.max_by(|a, b| (a.0 * a.1).total_cmp(&(b.0 * b.1)))
}

/// Gives the `emm` contacts their equivalent mass matrix; returns their nodes and their normal.
pub(super) fn redistribute_mass(
    problem: &Problem,
    geometry: &Geometry,
    interfaces: &[Interface],
    bodies: &[DiscreteBody],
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
            return Err(invalid(key, "emm needs all its planes parallel; use inc"));
        }
        interface.group.nodes.iter().for_each(|&node| massless[node as usize] = true);
    }
    let Some((normal, key)) = first else { return Ok(None) };
    let nodes: Vec<_> = bodies.iter().map(|discrete| discrete.nodes.clone()).collect();
    mass.redistribute(&geometry.points, normal, &massless, &nodes).map_err(|body| {
        let message = format!("emm cannot keep the moments of inertia of bodies[{body}] on its other nodes; refine the mesh, or name a smaller contact group");
        invalid(key, message)
    })?;
    Ok(Some((massless, normal)))
}
