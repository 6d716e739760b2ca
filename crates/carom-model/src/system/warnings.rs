//! What a problem may have, but probably does not mean.

use carom_contact::Interference;
use carom_core::Vector;
use carom_fem::Geometry;
use carom_geometry::{Bounds, BoxTree};
use carom_grid::walls;
use carom_materials::Law;
use nalgebra_sparse::pattern::SparsityPattern;

use super::contacts::is_nodal;
use super::whole::Whole;
use super::{Assembly, DiscreteBody, System, place};
use crate::{Against, Analysis, Body, Contact, Element, Integrator, Model, Problem, Shape};

/// Above these Poisson ratios `p1` cells of either order lock. The addend keeps each itself below after rounding.
const LOCKING_POISSON: [f64; 2] = [0.45 + 1e-12, 0.49 + 1e-12];

/// Every real material yields within these strains.
const YIELD_STRAINS: std::ops::Range<f64> = 2e-5..0.3;

/// An overlap below this share of the mesh's extent is rounding.
const TOUCHING: f64 = 1e-9;

/// An explicit run of more than this (s) is worth a warning, if an implicit one would be far quicker.
const SLOW: f64 = 60.0;

/// A lumped mass may miss the rotary inertia by this share, as it does only in a piece of fewer cells than that.
const LUMPING: f64 = 0.1;
const COARSE: usize = 3000;

/// Those warnings that take the whole mesh.
pub(super) struct Cautions {
    /// About groups and ties.
    pub guesses: Vec<String>,
    low_order: Option<String>,
    unjoined: Option<String>,
    /// If the run is explicit.
    lumped_inertia: Option<String>,
}

impl Cautions {
    /// Given the `adjacency` of the nodes. The guesses are yet to come.
    pub(super) fn new(problem: &Problem, whole: &Whole, adjacency: &SparsityPattern) -> Self {
        Self {
            guesses: Vec::new(),
            low_order: low_order(problem, whole, adjacency),
            unjoined: unjoined(problem, whole),
            lumped_inertia: lumped_inertia(problem, whole),
        }
    }
}

/// The warnings for `problem`, which starts with these `gaps` (m). Those about a body name only the
/// first that earns them.
pub(super) fn warnings(problem: &Problem, system: &System, gaps: &[Option<f64>]) -> Vec<String> {
    let (cautions, mut warnings) = (&system.cautions, system.cautions.guesses.clone());
    warnings.extend(overlaps(problem, system, gaps));
    warnings.extend((0..problem.contacts.len()).filter_map(|index| overruled(system, index)));
    warnings.extend(
        [
            cautions.low_order.clone(),
            locking(problem),
            plastic_locking(problem),
            yield_strain(problem),
            swelling(problem),
            torn(problem, system),
            cautions.unjoined.clone(),
            needless_explicit(problem),
            long_step(problem, system),
            tiny_step(system),
            cautions.lumped_inertia.clone().filter(|_| system.integrator == Integrator::Explicit),
        ]
        .into_iter()
        .flatten(),
    );
    warnings
}

/// The parabolas of curved facets follow a circle to about this share of a cell.
const ARC: f64 = 1e-5;

fn overlaps(problem: &Problem, system: &System, gaps: &[Option<f64>]) -> Vec<String> {
    let warning = |(index, gap): (usize, &Option<f64>)| {
        let adjusted = 1.1 * system.contacts.interfaces[index].adjustment.depth();
        let is_curved = !system.contacts.skin().surface.curvature.is_none()
            && !is_nodal(&problem.contacts[index]);
        let rounding = (TOUCHING * system.extent).max(if is_curved {
            ARC * system.cell_sizes[index]
        } else {
            0.0
        });
        let depth = -gap.filter(|&gap| gap < -adjusted - rounding)?;
        let Interference { depth: gradual, rate } = system.contacts.interfaces[index].interference;
        let when = match problem.analysis {
            _ if gradual == 0.0 => "at once".into(),
            Analysis::Dynamic if problem.preload_steps == 0 => {
                format!("by time {:.3e}, or calmly in a preload if you add one", gradual / rate)
            }
            _ => "in the first step".into(),
        };
        let is_plane =
            matches!(problem.contacts[index].against, Against::Rigid(Shape::Plane { .. }));
        Some(format!(
            "contacts[{index}] starts with an overlap of {depth:.3e}, which the contact will push \
             out {when}; unless that is meant, move the body{}",
            if is_plane {
                ", or check that the plane's normal points to the free side"
            } else if !problem.contacts[index].adjust {
                ", or set \"adjust\": true if the surfaces only differ by their facets"
            } else {
                ""
            }
        ))
    };
    gaps.iter().enumerate().filter_map(warning).collect()
}

fn overruled(system: &System, index: usize) -> Option<String> {
    let cause = match system.contacts.overruled_by(index) {
        Some(other) => format!("contacts[{other}] covers the same faces, and holds"),
        None if system.contacts.interfaces[index].group.faces.is_empty() => {
            "more specific entries set all its faces against the same obstacle, or they lie on the axis".into()
        }
        None => return None,
    };
    Some(format!("contacts[{index}] has no effect: {cause}; remove it"))
}

fn low_order(problem: &Problem, whole: &Whole, adjacency: &SparsityPattern) -> Option<String> {
    let (groups, geometry) = (&whole.groups, &whole.groups.geometry);
    let name = |node: usize| {
        format!("{} at {}", groups.name(node), place(&geometry.points[node], geometry.dimension()))
    };
    if let Some(node) = walls::thin_wall(groups, adjacency, &whole.pieces) {
        return Some(format!(
            "bodies[{}] has a wall or a rod less than four linear cells thick, near {}; if that bends, it is far \
             too stiff. Set \"order\": 2",
            whole.body_at(node),
            name(node)
        ));
    }
    if let Some(node) = walls::arched_wall(groups) {
        return Some(format!(
            "bodies[{}] has a thin curved wall whose cells are too long for it, near {}; if that bends, it may be \
             several times too stiff. Make them shorter than √(radius × thickness)",
            whole.body_at(node),
            name(node)
        ));
    }
    let drops_nodes = |body: &DiscreteBody| {
        let cell = body.cells[0] as usize;
        !body.is_rigid
            && !geometry.is_quadratic(cell)
            && problem.mesh.has_midside_nodes(problem.mesh.cell(cell))
    };
    let index = whole.bodies.iter().position(drops_nodes)?;
    Some(format!(
        "bodies[{index}] has a second-order mesh, and is solved on its corners alone, which is far less accurate; \
         set \"order\": 2"
    ))
}

fn locking(problem: &Problem) -> Option<String> {
    let locks = |body: &Body| {
        body.element == Element::P1 && poisson(body) > LOCKING_POISSON[body.order - 1]
    };
    let index =
        problem.bodies.iter().position(locks).filter(|_| problem.model != Model::PlaneStress)?;
    Some(format!(
        "bodies[{index}] has a Poisson ratio of {:.4}, at which p1 cells lock: their stresses \
         scatter, and they may be far too stiff; set \"element\": \"locking_free\"",
        poisson(&problem.bodies[index])
    ))
}

fn plastic_locking(problem: &Problem) -> Option<String> {
    let locks = |body: &Body| {
        body.element == Element::P1 && body.order == 1 && Law::from(&body.material).is_plastic()
    };
    let index =
        problem.bodies.iter().position(locks).filter(|_| problem.model != Model::PlaneStress)?;
    Some(format!(
        "bodies[{index}] yields, and linear p1 cells lock in plastic flow, so it is far too strong; omit \"element\""
    ))
}

fn yield_strain(problem: &Problem) -> Option<String> {
    let strain = |body: &Body| Some(Law::from(&body.material).yield_stress()? / young(body));
    let mut strains =
        problem.bodies.iter().enumerate().filter_map(|(index, body)| Some((index, strain(body)?)));
    let (index, strain) = strains.find(|(_, strain)| !YIELD_STRAINS.contains(strain))?;
    Some(format!(
        "bodies[{index}] yields at a strain of {strain:.1e}; check that its yield stress is in the units of young"
    ))
}

fn swelling(problem: &Problem) -> Option<String> {
    let swells = |body: &Body| {
        !body.rigid && body.initial_spin != [0.0; 3] && Law::from(&body.material).is_linear()
    };
    let index = problem.bodies.iter().position(swells)?;
    Some(format!(
        "bodies[{index}] spins, and linear_elastic takes rotation for strain, so it will swell; use \
         saint_venant_kirchhoff"
    ))
}

fn torn(problem: &Problem, system: &System) -> Option<String> {
    let is_bonded = !problem.ties.is_empty() || problem.bodies.iter().any(|body| body.rigid);
    let starts = |body: &Body| [body.initial_displacement, body.initial_velocity];
    let differs = |assembly: &Assembly| {
        let (first, bodies) = (assembly.bodies[0], &problem.bodies);
        let spins = assembly.bodies.iter().any(|&body| bodies[body].initial_spin != [0.0; 3]);
        Some([
            first,
            *assembly
                .bodies
                .iter()
                .find(|&&body| !spins && starts(&bodies[body]) != starts(&bodies[first]))?,
        ])
    };
    let [first, second] = system.assemblies.iter().filter(|_| is_bonded).find_map(differs)?;
    Some(format!(
        "bodies[{first}] and bodies[{second}] are bonded, but start with different displacements or velocities; unless that is meant, \
         give both the same"
    ))
}

/// Parts that start as one body would, and of which nothing keeps one out of the other.
fn unjoined(problem: &Problem, whole: &Whole) -> Option<String> {
    let is_rigid = |contact: &Contact| matches!(contact.against, Against::Rigid(_));
    if problem.contacts.is_empty() || !problem.contacts.iter().all(is_rigid) {
        return None;
    }
    let start = |assembly: &Assembly| {
        let body = &problem.bodies[assembly.bodies[0]];
        [body.initial_displacement, body.initial_velocity]
    };
    let boxed = |(index, assembly): (u32, &Assembly)| {
        let points: Vec<_> =
            assembly.nodes.iter().map(|&node| whole.groups.geometry.points[node]).collect();
        (index, Bounds::around(&points, TOUCHING * whole.extent))
    };
    let mut found = None;
    BoxTree::new((0..).zip(&whole.assemblies).map(boxed).collect()).meeting_itself(|pair| {
        let [first, second] = pair.map(|index| &whole.assemblies[index as usize]);
        found = found
            .or((start(first) == start(second)).then_some([first.bodies[0], second.bodies[0]]));
    });
    let [first, second] = found?;
    let parts = match first == second {
        true => format!("two pieces of bodies[{first}]"),
        false => format!("bodies[{}] and bodies[{}]", first.min(second), first.max(second)),
    };
    Some(format!(
        "{parts} lie together, but share no node, tie or contact, so they can pass through each other; unless that is meant, add a tie, or \
         a contact against \"self\""
    ))
}

fn needless_explicit(problem: &Problem) -> Option<String> {
    (problem.integrator == Integrator::Explicit && problem.bodies.iter().all(|body| body.rigid))
        .then(|| "every body is rigid, so the steps are implicit, which costs no more; omit \"integrator\"".into())
}

fn long_step(problem: &Problem, system: &System) -> Option<String> {
    let moves = problem.bodies.iter().any(|body| body.initial_velocity != [0.0; 3]);
    // The slowest body sets the pace, as a rubber foot does for the steel that it carries.
    let bodies = problem.bodies.iter().zip(&system.bodies).filter(|pair| !pair.0.rigid);
    let impact =
        bodies.map(|(body, discrete)| impact_time(system, body, discrete)).reduce(f64::max)?;
    // A rigid weight draws an impact out.
    let masses = |is_counted: fn(&&DiscreteBody) -> bool| {
        system.bodies.iter().filter(is_counted).map(|body| body.description.mass).sum::<f64>()
    };
    let impact = impact * (masses(|_| true) / masses(|body| !body.is_rigid)).sqrt();
    (moves && !problem.time.automatic && !problem.contacts.is_empty() && problem.time.step > 0.5 * impact).then(|| {
        format!(
            "time.step is too long to resolve an impact, which may last only {impact:.2e}: {}; use {:.1e} or less",
            match system.integrator {
                Integrator::Explicit => "the motion will be right, but the history's forces are means over a longer time",
                _ => "the energy will be right, the forces and the rebound will not",
            },
            impact / 10.0
        )
    })
}

fn tiny_step(system: &System) -> Option<String> {
    let estimate =
        system.estimate.as_ref().filter(|_| system.integrator == Integrator::Explicit)?;
    let seconds = estimate
        .explicit_seconds
        .filter(|&seconds| seconds > SLOW.max(30.0 * estimate.implicit_seconds))?;
    Some(format!(
        "cell {} limits the explicit step to {:.1e}, so the run will take about {seconds:.0e} s, far longer than an implicit one; \
         mend that cell, or set \"integrator\": \"auto\"",
        system.name_cell(estimate.limiting_cell),
        estimate.stable_step
    ))
}

/// The lumped polar moment of inertia of the `cells`, over the true one.
fn lumping_ratio(geometry: &Geometry, cells: &[u32]) -> f64 {
    let (origin, d) = (
        geometry.points[geometry.nodes(cells[0] as usize)[0] as usize],
        geometry.dimension() as f64,
    );
    let arm = |node: usize| geometry.points[node] - origin;
    let square = |(node, weight): (usize, f64)| weight * arm(node).norm_squared();
    let (mut volume, mut moment, mut lumped, mut exact) = (0.0, Vector::zeros(), 0.0, 0.0);
    for cell in cells.iter().map(|&cell| cell as usize) {
        geometry.cell_weights(cell).for_each(|(node, weight)| {
            (volume, moment) = (volume + weight, moment + arm(node) * weight)
        });
        let own: f64 = geometry.lumped_weights(cell).map(square).sum();
        let corners: Vector = geometry.corners(cell).iter().map(|&node| arm(node as usize)).sum();
        lumped += own;
        exact += match geometry.is_quadratic(cell) {
            true => geometry.cell_weights(cell).map(square).sum(),
            false => (own + geometry.volume(cell) * corners.norm_squared() / (d + 1.0)) / (d + 2.0),
        };
    }
    let shift = moment.norm_squared() / volume;
    (lumped - shift) / (exact - shift)
}

fn lumped_inertia(problem: &Problem, whole: &Whole) -> Option<String> {
    if problem.integrator == Integrator::Implicit || problem.model == Model::Axisymmetric {
        return None;
    }
    let node = |cells: &[u32]| whole.groups.geometry.nodes(cells[0] as usize)[0] as usize;
    let coarse = whole.pieces.iter().filter(|cells| {
        cells.len() < COARSE
            && whole.bonded.bonds.owner(node(cells)).is_none()
            && whole.loose[node(cells)]
    });
    let mut ratios =
        coarse.map(|cells| (node(cells), lumping_ratio(&whole.groups.geometry, cells)));
    let (node, ratio) = ratios.find(|(_, ratio)| (ratio - 1.0).abs() > LUMPING)?;
    Some(format!(
        "bodies[{}] is so coarse that its lumped mass has {:.0} % of the true rotary inertia; if it turns, refine it, or use the \
         implicit integrator",
        whole.body_at(node),
        100.0 * ratio
    ))
}

/// 2 L / √(E / ρ) (s): a bar's impact lasts while a wave runs down it and back, a blunt body's longer.
fn impact_time(system: &System, body: &Body, discrete: &DiscreteBody) -> f64 {
    let length = discrete.size / (system.dimension as f64).sqrt();
    2.0 * length / (young(body) / body.density).sqrt()
}

fn young(body: &Body) -> f64 {
    2.0 * Law::from(&body.material).lame().1 * (1.0 + poisson(body))
}

fn poisson(body: &Body) -> f64 {
    let (lambda, mu) = Law::from(&body.material).lame();
    0.5 * lambda / (lambda + mu)
}
