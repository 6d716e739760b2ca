//! Making a [`System`].

use std::borrow::Cow;
use std::sync::Arc;

use carom_bonds::{Bonds, Inertia};
use carom_contact::Contacts;
use carom_core::reduce;
use carom_fem::{Filling, Mass, Solid};
use carom_grid::Cut;
use carom_ranks::Team;

use super::portion::Portion;
use super::whole::Whole;
use super::{
    AddedMass, DiscreteBody, Initial, Responses, Supports, System, bodies, checks, contacts,
    describe, initial, integration, loads, obstacle, resolve,
};
use crate::error::invalid;
use crate::{Analysis, Error, Estimate, Instant, Integrator, Problem};

/// The integrator, and what it was chosen by.
struct Choice {
    integrator: Integrator,
    estimate: Option<Estimate>,
    /// As [`System::mobility`], if there is an estimate.
    mobility: Vec<f64>,
    /// What mass scaling adds, if the run is explicit.
    added_mass: Option<AddedMass>,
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
        let mut added_mass = None;
        let deforms = bodies.iter().any(|body| !body.is_rigid);
        if problem.analysis == Analysis::Dynamic
            && deforms
            && (estimates || problem.integrator != Integrator::Implicit)
        {
            let mut lumped = bodies::lumped_masses(problem, geometry, &cut.owners);
            mobility = inverse_masses(&lumped, geometry.dimension(), supports);
            solid.set_explicit(geometry, true);
            let mut limits = [integration::initial_limit(geometry, bodies, solid, &mobility); 2];
            let model = (problem, geometry, bodies);
            added_mass = AddedMass::new(model, solid, &lumped, &supports.dofs, limits[0]);
            if let Some(added) = &added_mass {
                lumped.iter_mut().zip(&added.nodes).for_each(|(mass, added)| *mass += added);
                mobility = inverse_masses(&lumped, geometry.dimension(), supports);
                limits[1] = integration::initial_limit(geometry, bodies, solid, &mobility);
            }
            estimate =
                Some(integration::estimate(problem, geometry, bodies, limits, (contacts, bonds)));
        }
        let integrator = integration::choose(problem, estimate.as_ref());
        if estimate.is_some() && integrator != Integrator::Explicit {
            solid.set_explicit(geometry, false);
            added_mass = None;
        }
        Ok(Self { integrator, estimate, mobility, added_mass })
    }
}

/// For each unknown, 1 / the lumped mass of its node (1/kg), or 0 if the `supports` hold it.
fn inverse_masses(masses: &[f64], dimension: usize, supports: &Supports) -> Vec<f64> {
    let mut inverses: Vec<_> =
        masses.iter().flat_map(|mass| std::iter::repeat_n(mass.recip(), dimension)).collect();
    supports.dofs.iter().for_each(|&dof| inverses[dof] = 0.0);
    inverses
}

impl System {
    /// The part of the system of `problem` that this rank of `team` has, at its initial displacement. It `estimates` both integrators even if it need not. An
    /// automatic step keeps any `nominal` length (s) that it has had before. The mesh of a `problem` that is given away is freed before the cells take their memory.
    ///
    /// # Errors
    /// [`Error::Invalid`] names the first value that is wrong.
    pub fn open(
        problem: Cow<Problem>,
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
        let (portion, settings) =
            (Portion::new(&problem, Whole::new(&problem)?, team)?, problem.without_mesh());
        drop(problem);
        let (problem, mut system) = (&settings, Self::new(&settings, portion, estimates)?);
        let displacement = initial::initial_displacement(problem, &mut system)?;
        let start = Instant { scale: f64::from(problem.preload_steps == 0), ..Instant::of(0.0) };
        let (contact_energy, gaps) = system.open_contacts(problem, &displacement, start)?;
        system.widest_gap = gaps.iter().flatten().fold(0.0, |widest, gap| gap.max(widest));
        let strain_energy = system.solid.place(&displacement);
        let volumes = system
            .loads
            .cavities
            .iter()
            .map(|cavity| loads::volume(cavity, &system.geometry, &displacement));
        let filling =
            |volume| Filling { volume, change: 0.0, is_sealed: problem.preload_steps == 0 };
        let fillings = volumes.map(|volume| volume.map(filling)).collect::<Result<Vec<_>, _>>()?;
        let description = describe::describe(problem, &system, &gaps, &fillings);
        Ok((system, Initial { displacement, strain_energy, contact_energy, fillings, description }))
    }

    fn new(problem: &Problem, portion: Portion, estimates: bool) -> Result<Self, Error> {
        let Portion {
            cut,
            mut bodies,
            loads,
            lumped_loads,
            supports,
            mut bonds,
            ties,
            contacts: (contacts, cell_sizes),
            pieces,
            assemblies,
            loose,
            extent,
            probes,
            spanning_cells,
            is_thin,
            cautions,
            ordinals,
            adjacency,
        } = portion;
        let (geometry, part) = (&cut.geometry, cut.geometry.part.clone());
        let (team, d) = (&part.team, geometry.dimension());
        let mut drag = bodies::drag(geometry, &bodies, extent);
        supports.dofs.iter().for_each(|&dof| drag[dof] = 0.0);
        let mut solid = Solid::new(
            geometry,
            bodies::regions(problem, &bodies, &assemblies),
            damping_factor(problem),
        );
        let Choice { integrator, estimate, mobility, added_mass } = Choice::new(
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
        let mut loads = lumped_loads.filter(|_| is_explicit).unwrap_or(loads);
        if let Some(added) = &added_mass {
            mass = mass.with_added(&added.nodes);
            loads.add_mass(&added.ratios, team);
            let gains = bodies.iter_mut().zip(&added.bodies);
            gains.for_each(|(body, &gain)| body.description.added_mass = gain);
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

        let crossing = |body: &DiscreteBody| body.description.wave_speed / body.spacing;
        Ok(Self {
            obstacle_extent: problem.contacts.iter().map(obstacle::reach).fold(0.0, f64::max),
            widest_gap: 0.0,
            dimension: d,
            unit_energy: team.sum(reduce::sum(drag[part.own_dofs()].iter().copied()))
                * extent.powi(2),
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
            ties,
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
            added_mass,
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
