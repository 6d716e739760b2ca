//! The locking-free element: the volumetric energy taken at nodal averages of the dilatation.
//!
//! With θₐ = Σ Vₑ θₑ / Σ Vₑ over the cells around a node, and Vₐ = Σ Vₑ / (D + 1), a region stores
//! Σ Vₐ U(θₐ) (Bonet and Burton, 1998): one constraint a node instead of one a cell. The nodal
//! pressure of a step is the secant of U, and each cell adds the discrete gradient of its θ times
//! the mean pressure of its corners. Their work is then the change of that energy, exactly.
//!
//! Averages alone would let one cell collapse as its neighbour swells, which under high pressure it
//! does. So each cell keeps a volumetric stiffness of a few shear moduli, too little to lock.

use std::ops::Range;

use carom_materials::real::{Pack, WIDTH};
use carom_materials::{Dilatational, Law, Potential, discrete_gradient};
use nalgebra::Vector3;

use crate::batch::Batch;
use crate::block_matrix::BlockMatrix;
use crate::geometry::Geometry;
use crate::solid::Scheme;

/// The volumetric modulus that stays in the cells, in shear moduli.
pub(crate) const KEPT: f64 = 4.0;

/// The cells around one node.
struct Patch {
    /// Each cell's place among the region's lanes, and its volume over D + 1 (m³).
    cells: Vec<(u32, f64)>,
    /// The nodes of those cells, sorted.
    nodes: Vec<u32>,
    /// Vₐ (m³).
    volume: f64,
    /// θₐ at the start of the step.
    start: f64,
    /// The derivative of the pressure by θₐ at the end of the step (Pa).
    slope: f64,
}

impl Patch {
    fn mean(&self, values: &[Pack]) -> f64 {
        let values = values.as_flattened();
        self.cells.iter().map(|&(cell, weight)| weight * values[cell as usize]).sum::<f64>()
            / self.volume
    }

    fn spread(&self, value: f64, values: &mut [Pack]) {
        for &(cell, _) in &self.cells {
            values.as_flattened_mut()[cell as usize] += value;
        }
    }
}

/// The nodal averages of one locking-free region.
pub(crate) struct Averaging {
    pub region: usize,
    pub batches: Range<usize>,
    /// U.
    energy: Dilatational,
    patches: Vec<Patch>,
    corners: f64,
}

impl Averaging {
    /// For the region with these `cells`, which fill the lanes of `batches` in order.
    pub(crate) fn new(
        geometry: &Geometry,
        region: usize,
        energy: Dilatational,
        cells: &[u32],
        batches: Range<usize>,
    ) -> Self {
        let corners = (geometry.dimension() + 1) as f64;
        let mut incidences: Vec<(u32, u32)> = (0..)
            .zip(cells)
            .flat_map(|(place, &cell)| {
                geometry.corners(cell as usize).iter().map(move |&node| (node, place))
            })
            .collect();
        incidences.sort_unstable();
        let patch = |around: &[(u32, u32)]| {
            let cell = |place: u32| cells[place as usize] as usize;
            let mut nodes: Vec<u32> =
                around.iter().flat_map(|a| geometry.corners(cell(a.1))).copied().collect();
            nodes.sort_unstable();
            nodes.dedup();
            let cells: Vec<_> =
                around.iter().map(|a| (a.1, geometry.volume(cell(a.1)) / corners)).collect();
            Patch {
                volume: cells.iter().map(|cell| cell.1).sum(),
                cells,
                nodes,
                start: 0.0,
                slope: 0.0,
            }
        };
        let patches = incidences.chunk_by(|a, b| a.0 == b.0).map(patch).collect();
        Self { region, batches, energy, patches, corners }
    }

    /// The sets of nodes that the averages couple.
    pub(crate) fn cliques(&self) -> impl Iterator<Item = &[u32]> {
        self.patches.iter().map(|patch| patch.nodes.as_slice())
    }

    /// Starts a step at the cells' `dilatations`; returns the volumetric energy (J).
    pub(crate) fn start(&mut self, dilatations: &[Pack]) -> f64 {
        self.patches.iter_mut().for_each(|patch| patch.start = patch.mean(dilatations));
        self.patches.iter().map(|patch| patch.volume * self.energy.evaluate(patch.start)[0]).sum()
    }

    /// Sets each cell's pressure (Pa) for a step that ends at `dilatations`.
    pub(crate) fn pressures(&mut self, at_end: bool, dilatations: &[Pack], pressures: &mut [Pack]) {
        pressures.fill([0.0; WIDTH]);
        for patch in &mut self.patches {
            let end = patch.mean(dilatations);
            let (change, middle) = (end - patch.start, 0.5 * (end + patch.start));
            let [energy, mut pressure, mut slope] = self.energy.evaluate(end);
            if !at_end && change.abs().powi(3) > f64::EPSILON * middle * middle {
                let secant = (energy - self.energy.evaluate(patch.start)[0]) / change;
                (pressure, slope) = (secant, (pressure - secant) / change);
            } else if !at_end {
                [_, pressure, slope] = self.energy.evaluate(middle);
                slope *= 0.5;
            }
            patch.slope = slope;
            patch.spread(pressure / self.corners, pressures);
        }
    }

    /// Sets each cell's pressure (Pa) to that of the start of the step.
    pub(crate) fn start_pressures(&self, pressures: &mut [Pack]) {
        pressures.fill([0.0; WIDTH]);
        for patch in &self.patches {
            patch.spread(self.energy.evaluate(patch.start)[1] / self.corners, pressures);
        }
    }

    /// Adds the part of the stiffness that comes from the change of the last [`Self::pressures`].
    pub(crate) fn add_stiffness<const D: usize, const N: usize>(
        &self,
        law: &Law,
        scheme: &Scheme,
        batches: &[Batch<D>],
        increment: &[[f64; D]],
        matrix: &mut BlockMatrix,
    ) {
        // For each cell and corner: the force of a unit pressure, and the gradient of V θ⁺.
        let (dilatation, linear) = (law.dilatation_law(), law.is_linear());
        let potential = Potential { pressure: Some(1.0), ..Potential::elastic(&dilatation) };
        let gradients = |batch: &Batch<D>, lane: usize| {
            let (before, change) = (batch.start(0.0, lane), batch.gradient(0.0, lane, increment));
            let after = before.plus(1.0, &change);
            let (start, end) = (before.strain::<N>(linear), after.strain::<N>(linear));
            let trial = batch.forces(
                lane,
                Some(&after.deformation(linear)),
                &potential.respond::<N, 0>(&end).stress,
            );
            if scheme.at_end {
                return [trial; 2];
            }
            let theta = law.dilatation::<f64, N>(&start);
            let (stress, _) = discrete_gradient::<f64, N, 0>(&potential, &start, theta, &end);
            [
                batch.forces(lane, Some(&before.plus(0.5, &change).deformation(linear)), &stress),
                trial,
            ]
        };
        let batches = &batches[self.batches.clone()];
        let cells: Vec<_> =
            (0..batches.len() * WIDTH).map(|i| gradients(&batches[i / WIDTH], i % WIDTH)).collect();

        let (pattern, mut sums) = (matrix.pattern().clone(), Vec::new());
        for patch in &self.patches {
            sums.clear();
            sums.resize(patch.nodes.len(), [Vector3::<f64>::zeros(); 2]);
            for cell in patch.cells.iter().map(|cell| cell.0 as usize) {
                for a in 0..=D {
                    let node = batches[cell / WIDTH].nodes[a][cell % WIDTH];
                    let sum = &mut sums[patch.nodes.partition_point(|&other| other < node)];
                    for side in 0..2 {
                        (0..D).for_each(|i| sum[side][i] += cells[cell][side][a][i] / self.corners);
                    }
                }
            }
            for (&row, [test, _]) in patch.nodes.iter().zip(&sums) {
                let (test, mut slot) =
                    (test * (patch.slope / patch.volume), pattern.major_offsets()[row as usize]);
                for (&column, [_, trial]) in patch.nodes.iter().zip(&sums) {
                    while pattern.minor_indices()[slot] < column as usize {
                        slot += 1;
                    }
                    matrix.add_block(slot, &(test * trial.transpose()));
                }
            }
        }
    }
}
