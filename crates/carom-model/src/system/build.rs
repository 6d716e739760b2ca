//! Making a [`System`].

use std::sync::Arc;

use carom_bonds::{Bonds, Inertia};
use carom_contact::Contacts;
use carom_core::{extent, reduce};
use carom_fem::{Geometry, Mass, Solid};
use carom_grid::{Groups, pieces, walls};

use super::bonds::{Bonded, bonds};
use super::{
    DiscreteBody, Filling, Initial, Loads, Responses, Supports, System, bodies, checks, contacts,
    describe, initial, integration, layout, obstacle, resolve,
};
use crate::error::invalid;
use crate::{Analysis, Error, Estimate, Instant, Integrator, Problem};

/// The integrator, and what it was chosen by.
struct Choice {
    integrator: Integrator,
    estimate: Option<Estimate>,
    /// As [`System::mobility`], if there is an estimate.
    mobility: Vec<f64>,
}

impl Choice {
    /// Also readies the `solid` for it. It `estimates` both integrators even if it need not.
    fn new(
        (problem, groups, bodies): (&Problem, &Groups, &[DiscreteBody]),
        (supports, contacts, bonds): (&Supports, &Contacts, &Bonds),
        solid: &mut Solid,
        estimates: bool,
    ) -> Result<Self, Error> {
        let (geometry, mut mobility, mut estimate) = (&groups.geometry, Vec::new(), None);
        if problem.integrator == Integrator::Explicit && integration::leads_rigidly(bonds) {
            let message = "cannot be explicit where a tie between bodies that deform shares nodes with a rigid body; keep the two a cell apart, or omit it";
            return Err(invalid("integrator", message));
        }
        let deforms = bodies.iter().any(|body| !body.is_rigid);
        if problem.analysis == Analysis::Dynamic
            && deforms
            && (estimates || problem.integrator != Integrator::Implicit)
        {
            let lumped = bodies::lumped_masses(problem, geometry, groups.grid.bodies());
            mobility = lumped
                .iter()
                .flat_map(|mass| std::iter::repeat_n(mass.recip(), geometry.dimension()))
                .collect();
            supports.dofs.iter().for_each(|&dof| mobility[dof] = 0.0);
            solid.set_explicit(geometry, true);
            estimate = Some(integration::estimate(
                problem,
                geometry,
                bodies,
                solid,
                &mobility,
                (contacts, bonds),
            ));
        }
        let integrator = integration::choose(problem, estimate.as_ref());
        if estimate.is_some() && integrator != Integrator::Explicit {
            solid.set_explicit(geometry, false);
        }
        Ok(Self { integrator, estimate, mobility })
    }
}

impl System {
    /// The system of `problem`, at its initial displacement. It `estimates` both integrators even if it need not. An
    /// automatic step keeps any `nominal` length (s) that it has had before.
    ///
    /// # Errors
    /// [`Error::Invalid`] names the first value that is wrong.
    pub fn open(
        problem: &Problem,
        estimates: bool,
        nominal: Option<f64>,
    ) -> Result<(Self, Initial), Error> {
        let mut problem = resolve::without_unused(problem);
        checks::check(&problem)?;
        if problem.time.automatic {
            problem.to_mut().time.step =
                nominal.map_or_else(|| resolve::nominal_step(&problem), Ok)?;
        }
        let problem = &*problem;
        let mut system = Self::new(problem, estimates)?;
        let displacement = initial::initial_displacement(problem, &mut system)?;
        let start = Instant { scale: f64::from(problem.preload_steps == 0), ..Instant::of(0.0) };
        let (contact_energy, gaps) = system.open_contacts(problem, &displacement, start)?;
        system.widest_gap = gaps.iter().flatten().fold(0.0, |widest, gap| gap.max(widest));
        let strain_energy = system.solid.place(&displacement);
        let volumes = system
            .loads
            .cavities
            .iter()
            .map(|cavity| cavity.volume(&system.geometry, &displacement));
        let filling =
            |volume| Filling { volume, change: 0.0, is_sealed: problem.preload_steps == 0 };
        let fillings = volumes.map(|volume| volume.map(filling)).collect::<Result<Vec<_>, _>>()?;
        let description = describe::describe(problem, &system, &gaps, &fillings);
        Ok((system, Initial { displacement, strain_energy, contact_energy, fillings, description }))
    }

    fn new(problem: &Problem, estimates: bool) -> Result<Self, Error> {
        let groups = layout::groups(problem)?;
        let (geometry, mesh, owners): (&Geometry, _, _) =
            (&groups.geometry, &problem.mesh, groups.grid.bodies());
        let mut bodies = bodies::bodies(problem, geometry, owners);
        let mut loads = Loads::new(problem, &groups, owners, |_| false)?;
        resolve::stiffen_rigid(problem, &mut bodies, loads.magnitude(geometry));
        let (supports, extent) =
            (Supports::new(problem, &groups)?, extent(geometry.points.iter().copied()));
        let Bonded { mut bonds, cliques, hidden, descriptions, warnings } =
            bonds(problem, &groups, &bodies, &supports)?;
        let pieces = pieces::pieces(geometry.points.len(), || geometry.cells());
        let assemblies = pieces::assemblies(geometry, &pieces, &cliques, owners);
        let (mut drag, mut loose) =
            (bodies::drag(geometry, &bodies, extent), vec![false; geometry.points.len()]);
        supports.dofs.iter().for_each(|&dof| drag[dof] = 0.0);
        let unheld = assemblies.iter().filter(|assembly| !supports.hold(geometry, &assembly.cells));
        unheld.flat_map(|assembly| &assembly.nodes).for_each(|&node| loose[node] = true);

        let regions = bodies::regions(problem, &bodies, &loose);
        let (mut solid, adjacency) = rayon::join(
            || Solid::new(geometry, regions, damping_factor(problem)),
            || geometry.adjacency(),
        );
        let (contacts, vertices, cell_sizes) =
            contacts::contacts(problem, &groups, &bodies, &pieces, &hidden)?;
        let Choice { integrator, estimate, mobility } = Choice::new(
            (problem, &groups, &bodies),
            (&supports, &contacts, &bonds),
            &mut solid,
            estimates,
        )?;
        let is_explicit = integrator == Integrator::Explicit;
        let density = |cell: usize| problem.bodies[owners[cell] as usize].density;
        let is_lumped = |cell: usize| is_explicit && !groups.is_rigid(cell);
        let (_, mut mass) = rayon::join(
            || (!is_explicit || problem.preload_steps > 0).then(|| solid.connect(&adjacency)),
            || {
                let pattern = if is_explicit {
                    geometry.adjacency_of(|cell| !is_lumped(cell))
                } else {
                    adjacency.clone()
                };
                Mass::new(geometry, pattern, density, is_lumped)
            },
        );
        if is_explicit {
            loads = Loads::new(problem, &groups, owners, is_lumped)?;
        }
        bonds.find_loners(&mass);
        let responses = Responses::new(geometry, &bodies, &bonds, &mass);
        let massless = contacts::redistribute_mass(
            problem,
            geometry,
            &contacts.interfaces,
            &bodies,
            &mut mass,
        )?;
        let probes = problem
            .probes
            .iter()
            .enumerate()
            .map(|(i, name)| groups.nodes(name, &format!("output.probes[{i}]")));
        let crossing = |body: &DiscreteBody| body.description.wave_speed / body.spacing;
        Ok(Self {
            obstacle_extent: problem.contacts.iter().map(obstacle::reach).fold(0.0, f64::max),
            widest_gap: 0.0,
            thin_wall: walls::thin_wall(&groups, &adjacency, &pieces),
            spanning_cells: if solid.is_plastic() {
                walls::spanning_cells(&groups)
            } else {
                Vec::new()
            },
            arched_wall: walls::arched_wall(&groups),
            is_thin: walls::is_thin(&groups),
            dimension: geometry.dimension(),
            node_tags: (0..mesh.node_count()).map(|node| mesh.node_tag(node)).collect(),
            cell_tags: (0..mesh.cell_count()).map(|cell| mesh.cell_tag(cell)).collect(),
            ends: groups.ends(),
            vertices: Arc::new(vertices),
            total_mass: reduce::sum(mass.row_sums()),
            inertia: if is_explicit && !bonds.is_empty() {
                Inertia::new(&bonds, &mass, &mobility)
            } else {
                Inertia::default()
            },
            crossing_rate: bodies
                .iter()
                .filter(|body| !body.is_rigid)
                .map(crossing)
                .fold(0.0, f64::max),
            methods: problem.contacts.iter().map(|contact| contact.method).collect(),
            layers: problem.contacts.iter().map(|contact| contact.stiffness.is_some()).collect(),
            motions: problem.contacts.iter().map(|contact| contact.motion.clone()).collect(),
            probes: probes.collect::<Result<_, _>>()?,
            time: problem.time.clone(),
            ties: descriptions,
            loose,
            drag,
            extent,
            supports,
            loads,
            contacts,
            cell_sizes,
            pieces,
            assemblies,
            bonds,
            bodies,
            solid,
            integrator,
            estimate,
            mobility,
            mass,
            responses,
            massless,
            guesses: [groups.names.guesses.into_inner().unwrap_or_default(), warnings].concat(),
            grid: Arc::new(groups.grid),
            mesh_nodes: groups.mesh_nodes,
            geometry: Arc::new(groups.geometry),
        })
    }
}

/// χ such that the highest frequencies shrink by ρ = 1 − ⅔ `damping` a step: −ρ is a root of
/// z (z + 1) / 2 + χ (z − 1)², and a double one at ρ = ⅓, the least that this family reaches.
fn damping_factor(problem: &Problem) -> f64 {
    let radius = 1.0 - 2.0 / 3.0 * problem.damping;
    if problem.analysis == Analysis::Dynamic {
        radius * (1.0 - radius) / (2.0 * (1.0 + radius).powi(2))
    } else {
        0.0
    }
}
