//! All cells of a problem, with their state at the start of the current step.

use std::collections::BTreeMap;
use std::sync::Arc;

use carom_core::{Regime, reduce};
use carom_linear::{BlockMatrix, Dyads};
use carom_materials::{Law, Nominal, StepLaw};
use carom_ranks::Part;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::averaging::{KEPT, KEPT_IN_FLOW};
use crate::block::{Block, Members, Reader, block};
use crate::geometry::{Geometry, Section};
use crate::patch::{Patch, add_up};
use crate::scheme::{Behaviour, Scheme};

/// Cells of one law.
pub struct Region {
    /// The law.
    pub law: Law,
    /// Whether the volumetric energy is taken at nodal averages.
    pub locking_free: bool,
    /// The cells.
    pub cells: Vec<u32>,
}

/// The cells' entries in the ledger (J).
#[derive(Clone, Copy, Debug)]
pub struct Energies {
    /// Stored at the end of the step.
    pub stored: f64,
    /// Dissipated by Maxwell branches in the step.
    pub viscous: f64,
    /// The plastic work of the step.
    pub plastic: f64,
    /// The work of the damping stress in the step.
    pub damping: f64,
}

/// Those of [`Energies`] that an explicit step has.
#[derive(Clone, Copy, Debug)]
pub struct Losses {
    /// By Maxwell branches.
    pub viscous: f64,
    /// By plastic flow.
    pub plastic: f64,
    /// By the damping stress.
    pub damping: f64,
}

/// The cells: their forces, stiffness and energy.
///
/// What returns an energy or an extreme is collective, and is of the whole mesh. Forces are right at the rank's own nodes.
pub struct Solid {
    dimension: usize,
    part: Arc<Part>,
    /// One for each kind of cell, by its number of nodes.
    blocks: Vec<Box<dyn Block>>,
    pattern: Arc<SparsityPattern>,
    /// The nodes of each average that reaches beyond one cell.
    stars: SparsityPattern,
    scheme: Scheme,
}

impl Solid {
    /// The undeformed `regions`, for steps with the given `damping` χ. They have no stiffness until they
    /// [connect](Self::connect).
    pub fn new(geometry: &Geometry, regions: Vec<Region>, damping: f64) -> Self {
        let plane_stress = matches!(geometry.section, Section::PlaneStress(_));
        let (mut behaviours, mut kinds) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        let has_quadratic = |region: &Region| {
            region.cells.iter().any(|&cell| geometry.is_quadratic(cell as usize)).into()
        };
        let mut quadratic: Vec<f64> = regions.iter().map(has_quadratic).collect();
        geometry.part.team.raise(&mut quadratic);
        for (region, Region { law, locking_free, mut cells }) in regions.into_iter().enumerate() {
            let is_quadratic = quadratic[region] > 0.0;
            let kept = law.yield_stress().map_or(KEPT[usize::from(is_quadratic)], |stress| {
                KEPT_IN_FLOW * stress / law.lame().1
            });
            // A quadratic cell bends by its pressure, which in metals it is free enough to carry.
            let locking_free = locking_free && !plane_stress && !(is_quadratic && law.is_plastic());
            let (law, averaged) = match locking_free.then(|| law.split(kept)) {
                Some((kept, averaged)) => (kept, Some(averaged)),
                None => (law, None),
            };
            let nominal = Nominal::new(&law)
                .filter(|_| damping == 0.0 && (law.dilates_by_volume() || !locking_free));
            let law = StepLaw::new(law, plane_stress);
            behaviours.push(Behaviour { lame: law.lame(), law, locking_free, nominal });
            let nodes = |&cell: &u32| geometry.nodes(cell as usize).len();
            cells.sort_by_key(nodes);
            for cells in cells.chunk_by(|a, b| nodes(a) == nodes(b)) {
                let members = Members { region, cells: cells.to_vec(), averaged };
                kinds.entry(nodes(&cells[0])).or_default().push(members);
            }
        }
        let state = behaviours.iter().map(|behaviour| behaviour.law.state_len()).max();
        let stride = usize::from(damping > 0.0) + state.unwrap_or(0);
        let blocks = kinds
            .into_iter()
            .map(|(nodes, members)| block(geometry, nodes, members, stride))
            .collect();

        Self {
            dimension: geometry.dimension(),
            part: geometry.part.clone(),
            blocks,
            pattern: Arc::new(SparsityPattern::zeros(geometry.points.len(), geometry.points.len())),
            stars: SparsityPattern::zeros(0, geometry.points.len()),
            scheme: Scheme {
                regime: Regime::Static,
                behaviours,
                damping,
                is_explicit: false,
                ratio: 1.0,
                stiffening: 0.0,
                stride,
                vectorise: true,
            },
        }
    }

    /// Finds the pattern of the stiffness, given the `adjacency` of the nodes.
    pub fn connect(&mut self, adjacency: &SparsityPattern) {
        let (mut offsets, mut nodes) = (vec![0], Vec::new());
        for clique in self.blocks.iter().flat_map(|block| block.cliques()) {
            nodes.extend(clique.iter().map(|&node| node as usize));
            offsets.push(nodes.len());
        }
        let stars = SparsityPattern::try_from_offsets_and_indices(
            offsets.len() - 1,
            adjacency.major_dim(),
            offsets,
            nodes,
        );
        self.blocks.iter_mut().for_each(|block| block.locate(adjacency));
        (self.pattern, self.stars) = (Arc::new(adjacency.clone()), stars.expect("they are sorted"));
    }

    /// Readies cells that have not moved yet for [`Self::drive`], or for implicit steps again.
    pub fn set_explicit(&mut self, geometry: &Geometry, is_explicit: bool) {
        let state = self.scheme.stride - self.scheme.state_offset();
        self.scheme.is_explicit = is_explicit;
        self.scheme.stride = state + self.scheme.state_offset();
        self.blocks.iter_mut().for_each(|block| block.prepare(geometry, &self.scheme));
    }

    /// Whether some forces depend on the way that the cells came.
    pub fn remembers(&self) -> bool {
        self.scheme.stride > 0
    }

    /// The number of unknowns at each node.
    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    /// χ.
    pub fn damping(&self) -> f64 {
        self.scheme.damping
    }

    /// The pairs of nodes that the blocks of the stiffness couple.
    pub fn pattern(&self) -> &Arc<SparsityPattern> {
        &self.pattern
    }

    /// A stiffness of zeros: blocks on that pattern, and a dyad for each nodal average.
    pub fn matrix(&self) -> BlockMatrix {
        let mut matrix = BlockMatrix::on(self.part.clone(), self.dimension, self.pattern.clone());
        matrix.dyads = Dyads::zeros(&self.stars);
        matrix
    }

    /// Whether the forces are linear in the displacement.
    pub fn is_linear(&self) -> bool {
        self.scheme.behaviours.iter().all(|behaviour| behaviour.law.law().is_linear())
    }

    /// Whether some cells can yield.
    pub fn is_plastic(&self) -> bool {
        self.scheme.behaviours.iter().any(|behaviour| behaviour.law.law().is_plastic())
    }

    /// Whether the kernels use SIMD lanes where the processor has them. The results are the same.
    pub fn vectorise(&mut self, vectorise: bool) {
        self.scheme.vectorise = vectorise;
    }

    /// Begins a step of `duration` (s), `ratio` times the last one.
    pub fn begin_step(&mut self, duration: f64, regime: Regime, ratio: f64) {
        self.scheme.begin(duration, regime);
        self.scheme.ratio = ratio;
    }

    /// Keeps the points from yielding in this step.
    pub fn hold_flow(&mut self) {
        self.scheme.behaviours.iter_mut().for_each(|behaviour| behaviour.law.hold_flow());
    }

    /// Gives the stiffness this `share` of the shear modulus beyond the forces' derivative.
    pub fn stiffen(&mut self, share: f64) {
        self.scheme.stiffening = share;
    }

    /// Sets `forces` (N) to the internal forces of a step that moves the nodes by `increment` (m).
    /// Returns the smallest det F at its end, and the label of that cell: the forces mean nothing unless it is
    /// positive.
    pub fn forces(&mut self, increment: &[f64], forces: &mut [f64]) -> (f64, usize) {
        let patches: Vec<_> = self
            .blocks
            .iter_mut()
            .flat_map(|block| block.forces(&self.scheme, increment))
            .collect();
        gather(self.dimension, &self.part, &patches, forces)
    }

    /// Takes the points to `displacement` (m) within `lag` (s), and sets `forces` (N) to theirs there, for an explicit
    /// step of the length `step` (s). Returns what [`Self::forces`] does, and what was dissipated on the way.
    pub fn drive(
        &mut self,
        displacement: &[f64],
        [lag, step]: [f64; 2],
        forces: &mut [f64],
    ) -> ((f64, usize), Losses) {
        self.begin_step(lag, Regime::Static, step / lag);
        let (mut patches, mut totals) = (Vec::new(), Vec::new());
        for block in &mut self.blocks {
            let (own, sums) = block.drive(&self.scheme, displacement);
            patches.extend(own);
            totals.push(sums);
        }
        let own = reduce::total(totals);
        let [viscous, plastic, damping] =
            if self.scheme.stride > 0 { self.part.team.sums(own) } else { own };
        (gather(self.dimension, &self.part, &patches, forces), Losses { viscous, plastic, damping })
    }

    /// Adds the derivative of [`Self::forces`] by `increment` to a [`Self::matrix`], whose dyads it replaces.
    pub fn add_stiffness(&mut self, increment: &[f64], matrix: &mut BlockMatrix) {
        self.blocks
            .iter_mut()
            .for_each(|block| block.add_stiffness(&self.scheme, increment, matrix));
    }

    /// Accepts the current step, which ends at `displacement` (m).
    pub fn advance(&mut self, displacement: &[f64]) -> Energies {
        self.move_to(displacement, true)
    }

    /// Puts the cells at `displacement` (m) with their states as they are; returns the stored energy (J).
    pub fn place(&mut self, displacement: &[f64]) -> f64 {
        self.move_to(displacement, false).stored
    }

    fn move_to(&mut self, displacement: &[f64], has_stepped: bool) -> Energies {
        let mut totals = [0.0; 4];
        for block in &mut self.blocks {
            let own = block.advance(&self.scheme, has_stepped, displacement);
            (0..4).for_each(|k| totals[k] += own[k]);
        }
        let [stored, viscous, plastic, damping] = self.part.team.sums(totals);
        Energies { stored, viscous, plastic, damping }
    }

    /// For each region, what it stores, and what its material dissipated when it last moved (J).
    pub fn energies(&self) -> Vec<[f64; 2]> {
        let mut energies = vec![[0.0; 2]; self.scheme.behaviours.len()];
        for block in &self.blocks {
            block.energies(&mut |region, part| (0..2).for_each(|k| energies[region][k] += part[k]));
        }
        self.part.team.add_up(energies.as_flattened_mut());
        energies
    }

    /// Raises the `densities` of the nodes to the elastic energy of their cells' points (J/m³), where that exceeds the `least` of its region.
    pub fn strained(&self, least: &[f64], densities: &mut [f64]) {
        self.blocks.iter().for_each(|block| block.strained(least, densities));
    }

    /// Shows `visit` the stress and the plastic strain of each cell at the start of the step. With `marks` for the nodes, only of
    /// the cells at a positive one.
    pub fn readings(&self, marks: Option<&[f64]>, visit: Reader) {
        let mut at_rest = self.scheme.clone();
        at_rest.begin(0.0, Regime::Static);
        self.blocks.iter().for_each(|block| block.readings(&at_rest, marks, visit));
    }

    /// The largest norm of a Maxwell branch's strain.
    pub fn largest_branch_strain(&self) -> f64 {
        let strains: Vec<_> =
            self.blocks.iter().map(|block| block.largest_branch_strain(&self.scheme)).collect();
        if self.remembers() { self.part.team.max(reduce::max_abs(&strains)) } else { 0.0 }
    }

    /// The numbers that a linear and a quadratic cell save.
    pub fn state_lens(&self) -> [usize; 2] {
        let mut lens = [0.0; 2];
        self.blocks
            .iter()
            .map(|block| block.state_len())
            .for_each(|(is_quadratic, len)| lens[usize::from(is_quadratic)] = len as f64);
        self.part.team.raise(&mut lens);
        lens.map(|len| len as usize)
    }

    /// What the points remember, by kind of cell, cell and point: the last ΔE if damped, then the material's
    /// state.
    pub fn save_states(&self) -> Vec<f64> {
        let mut numbers = Vec::new();
        self.blocks.iter().for_each(|block| block.save(&mut numbers));
        numbers
    }

    /// Takes back what [`Self::save_states`] gave; `None` if it is of other cells.
    pub fn restore_states(&mut self, mut numbers: &[f64]) -> Option<()> {
        self.blocks.iter_mut().try_for_each(|block| block.restore(&mut numbers))?;
        numbers.is_empty().then_some(())
    }
}

/// Sets `forces` (N) to those of the `patches`; returns the smallest det F of all ranks, and the label of its cell.
fn gather(dimension: usize, part: &Part, patches: &[&Patch], forces: &mut [f64]) -> (f64, usize) {
    match dimension {
        2 => add_up::<2>(patches, forces),
        _ => add_up::<3>(patches, forces),
    }
    let negated = patches.iter().rev().map(|patch| (-patch.thinnest.0, patch.thinnest.1));
    let own =
        reduce::largest(negated).map(|(volume, cell)| (volume, part.cell_label(cell as usize)));
    part.team.largest(own).map_or((1.0, 0), |(volume, cell)| (-volume, cell))
}
