//! Making a [`System`].

use std::sync::Arc;

use carom_bonds::{Bonds, Inertia};
use carom_contact::Contacts;
use carom_core::reduce;
use carom_fem::{Mass, Solid};
use carom_grid::division::Ordinals;
use carom_grid::{Cut, walls};
use carom_materials::Law;
use carom_ranks::Team;

use super::warnings::Cautions;
use super::whole::Whole;
use super::{
    DiscreteBody, Filling, Initial, Loads, Responses, Supports, System, bodies, checks, contacts,
    describe, initial, integration, obstacle, resolve,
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
        (problem, cut, bodies): (&Problem, &Cut, &[DiscreteBody]),
        (supports, contacts, bonds): (&Supports, &Contacts, &Bonds),
        solid: &mut Solid,
        estimates: bool,
    ) -> Result<Self, Error> {
        let (geometry, mut mobility, mut estimate) = (&cut.geometry, Vec::new(), None);
        if problem.integrator == Integrator::Explicit && integration::leads_rigidly(bonds) {
            let message = "cannot be explicit where a tie between bodies that deform shares nodes with a rigid body; keep the two a cell apart, or omit it";
            return Err(invalid("integrator", message));
        }
        let deforms = bodies.iter().any(|body| !body.is_rigid);
        if problem.analysis == Analysis::Dynamic
            && deforms
            && (estimates || problem.integrator != Integrator::Implicit)
        {
            let lumped = bodies::lumped_masses(problem, geometry, &cut.owners);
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
    /// The part of the system of `problem` that this rank of `team` has, at its initial displacement. It `estimates` both integrators even if it need not. An
    /// automatic step keeps any `nominal` length (s) that it has had before.
    ///
    /// # Errors
    /// [`Error::Invalid`] names the first value that is wrong.
    pub fn open(
        problem: &Problem,
        team: &Team,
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
        let mut system = Self::new(problem, team, estimates)?;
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

    fn new(problem: &Problem, team: &Team, estimates: bool) -> Result<Self, Error> {
        let whole = Whole::new(problem)?;
        let (part, groups, d) =
            (whole.divide(problem, team)?, &whole.groups, problem.mesh.dimension());
        let (found, (mut cautions, adjacency)) = rayon::join(
            || {
                contacts::contacts(
                    problem,
                    (groups, &part),
                    &whole.bodies,
                    &whole.pieces,
                    &whole.bonded.hidden,
                )
            },
            || {
                let adjacency = groups.geometry.adjacency();
                (Cautions::new(problem, &whole, &adjacency), part.is_whole().then_some(adjacency))
            },
        );
        let (contacts, vertices, cell_sizes) = found?;
        let Whole {
            groups,
            mut bodies,
            loads,
            supports,
            bonded,
            pieces,
            mut assemblies,
            loose,
            extent,
        } = whole;
        let lumped_loads = (problem.integrator != Integrator::Implicit)
            .then(|| {
                Loads::new(problem, &groups, groups.grid.bodies(), |cell| !groups.is_rigid(cell))
            })
            .transpose()?;
        let probe = |(i, name): (usize, &String)| {
            let nodes = groups.nodes(name, &format!("output.probes[{i}]"))?;
            Ok((part.held(&nodes), nodes.len()))
        };
        let probes = problem.probes.iter().enumerate().map(probe).collect::<Result<_, Error>>()?;
        let yields = problem.bodies.iter().any(|body| Law::from(&body.material).is_plastic());
        let spanning_cells =
            if yields { part.held_cells(&walls::spanning_cells(&groups)) } else { Vec::new() };
        let piece = |cells: Vec<u32>| {
            (groups.grid.bodies()[cells[0] as usize] as usize, part.held_cells(&cells))
        };
        let (pieces, is_thin, ordinals) = (
            pieces.into_iter().map(piece).collect(),
            walls::is_thin(&groups),
            Ordinals::new(&groups, &part),
        );
        cautions.guesses = [
            groups.names.guesses.lock().map(|guesses| guesses.clone()).unwrap_or_default(),
            bonded.warnings,
        ]
        .concat();

        // From here on the rank has only its part.
        let (cut, supports, loose) =
            (groups.cut(part.clone()), supports.cut(&part, d), part.of_nodes(loose));
        let (geometry, mut bonds) = (&cut.geometry, bonded.bonds.cut(&part, &supports.dofs));
        bodies.iter_mut().for_each(|body| {
            (body.cells, body.nodes) = (part.held_cells(&body.cells), part.held(&body.nodes))
        });
        assemblies.iter_mut().for_each(|assembly| assembly.nodes = part.held(&assembly.nodes));
        let mut drag = bodies::drag(geometry, &bodies, extent);
        supports.dofs.iter().for_each(|&dof| drag[dof] = 0.0);
        let mut solid = Solid::new(
            geometry,
            bodies::regions(problem, &bodies, &assemblies),
            damping_factor(problem),
        );
        let Choice { integrator, estimate, mobility } = Choice::new(
            (problem, &cut, &bodies),
            (&supports, &contacts, &bonds),
            &mut solid,
            estimates,
        )?;
        let is_explicit = integrator == Integrator::Explicit;
        let body = |cell: usize| &problem.bodies[cut.owners[cell] as usize];
        let is_lumped = |cell: usize| is_explicit && !body(cell).rigid;
        let adjacency = (!is_explicit || problem.preload_steps > 0)
            .then(|| adjacency.unwrap_or_else(|| geometry.adjacency()));
        let (mut mass, _) = rayon::join(
            || {
                let pattern = adjacency.as_ref().filter(|_| !is_explicit).cloned();
                let pattern =
                    pattern.unwrap_or_else(|| geometry.adjacency_of(|cell| !is_lumped(cell)));
                Mass::new(geometry, pattern, |cell| body(cell).density, is_lumped)
            },
            || adjacency.iter().for_each(|adjacency| solid.connect(adjacency)),
        );
        let loads = lumped_loads.filter(|_| is_explicit).unwrap_or(loads).cut(&part);
        bonds.find_loners(&mass);
        let responses = Responses::new(geometry, &bodies, &bonds, &mass);
        let massless = contacts::redistribute_mass(
            problem,
            geometry,
            &contacts.interfaces,
            &bodies,
            &mut mass,
        )?;

        let crossing = |body: &DiscreteBody| body.description.wave_speed / body.spacing;
        Ok(Self {
            obstacle_extent: problem.contacts.iter().map(obstacle::reach).fold(0.0, f64::max),
            widest_gap: 0.0,
            dimension: d,
            unit_energy: team.sum(reduce::sum(drag[part.own_dofs()].iter().copied()))
                * extent.powi(2),
            vertices: Arc::new(vertices),
            total_mass: team
                .sum(reduce::sum(mass.row_sums().take(part.own().end).skip(part.own().start))),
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

            time: problem.time.clone(),
            ties: bonded.descriptions,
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
            probes,
            spanning_cells,
            is_thin,
            cautions,
            ordinals,
            part,
            grid: Arc::new(cut.grid),
            geometry: Arc::new(cut.geometry),
            grid_nodes: cut.grid_nodes,
            mesh_nodes: cut.mesh_nodes,
            ends: cut.ends,
            node_tags: cut.node_tags,
            cell_tags: cut.cell_tags,
            owners: cut.owners,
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
