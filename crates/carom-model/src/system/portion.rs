//! What a rank keeps of the [`Whole`], in its own numbering.

use carom_bonds::Bonds;
use carom_contact::Contacts;
use carom_grid::division::Ordinals;
use carom_grid::pieces::Assembly;
use carom_grid::{Cut, walls};
use carom_materials::Law;
use carom_ranks::Team;
use nalgebra_sparse::pattern::SparsityPattern;

use super::warnings::Cautions;
use super::whole::Whole;
use super::{DiscreteBody, Loads, Supports, contacts};
use crate::{Error, Integrator, Problem, TieDescription};

/// Most members are those of the [`System`](super::System).
pub(super) struct Portion {
    pub cut: Cut,
    pub bodies: Vec<DiscreteBody>,
    pub loads: Loads,
    /// Those of an explicit run, if it may be one.
    pub lumped_loads: Option<Loads>,
    pub supports: Supports,
    pub bonds: Bonds,
    pub ties: Vec<TieDescription>,
    /// With the size of the cells of each (m).
    pub contacts: (Contacts, Vec<f64>),
    pub pieces: Vec<(usize, Vec<u32>)>,
    pub assemblies: Vec<Assembly>,
    pub loose: Vec<bool>,
    pub extent: f64,
    pub probes: Vec<(Vec<usize>, usize)>,
    pub spanning_cells: Vec<u32>,
    pub is_thin: bool,
    pub cautions: Cautions,
    pub ordinals: Ordinals,
    /// That of the nodes, if it is known already.
    pub adjacency: Option<SparsityPattern>,
}

impl Portion {
    /// That of this rank of `team`.
    pub(super) fn new(problem: &Problem, whole: Whole, team: &Team) -> Result<Self, Error> {
        let (part, groups) = (whole.divide(problem, team)?, &whole.groups);
        let (contacts, (mut cautions, adjacency)) = rayon::join(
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
        let (
            contacts,
            Whole {
                groups,
                mut bodies,
                loads,
                supports,
                bonded,
                pieces,
                mut assemblies,
                loose,
                extent,
            },
        ) = (contacts?, whole);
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
        cautions.guesses = [
            groups.names.guesses.lock().map(|guesses| guesses.clone()).unwrap_or_default(),
            bonded.warnings,
        ]
        .concat();
        let yields = problem.bodies.iter().any(|body| Law::from(&body.material).is_plastic());
        let piece = |cells: Vec<u32>| {
            (groups.grid.bodies()[cells[0] as usize] as usize, part.held_cells(&cells))
        };
        bodies.iter_mut().for_each(|body| {
            (body.cells, body.nodes) = (part.held_cells(&body.cells), part.held(&body.nodes))
        });
        assemblies.iter_mut().for_each(|assembly| assembly.nodes = part.held(&assembly.nodes));
        let supports = supports.cut(&part, problem.mesh.dimension());
        Ok(Self {
            loads: loads.cut(&part),
            lumped_loads: lumped_loads.map(|loads| loads.cut(&part)),
            bonds: bonded.bonds.cut(&part, &supports.dofs),
            ties: bonded.descriptions,
            pieces: pieces.into_iter().map(piece).collect(),
            loose: part.of_nodes(loose),
            spanning_cells: if yields {
                part.held_cells(&walls::spanning_cells(&groups))
            } else {
                Vec::new()
            },
            is_thin: walls::is_thin(&groups),
            ordinals: Ordinals::new(&groups, &part),
            cut: groups.cut(part),
            bodies,
            supports,
            contacts,
            assemblies,
            extent,
            probes,
            cautions,
            adjacency,
        })
    }
}
