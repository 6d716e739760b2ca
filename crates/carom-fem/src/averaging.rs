//! The locking-free element: the volumetric energy taken at nodal averages of the dilatation.
//!
//! With θₐ = Σ Vₑ θₑ / Σ Vₑ over the cells around a node, and Vₐ = Σ Vₑ / (D + 1), a region stores
//! Σ Vₐ U(θₐ) (Bonet and Burton, 1998): one constraint a node instead of one a cell. The nodal
//! pressure of a step is the secant of U, and each cell adds the discrete gradient of its θ times
//! the mean pressure of its corners. Their work is then the change of that energy, exactly.
//!
//! A quadratic cell has nodes enough for one constraint of its own, so it takes the mean over its points.
//!
//! Averages alone would let one cell collapse as its neighbour swells, which under high pressure it
//! does. So each cell keeps a volumetric stiffness of a few shear moduli, too little to lock.

use std::ops::Range;

use carom_core::real::{Pack, WIDTH};
use carom_core::{Regime, Vector};
use carom_linear::{BlockMatrix, reduce};
use carom_materials::{Dilatational, Law, UnitPressure};

use crate::batch::Batch;
use crate::cell::Cell;

/// The volumetric modulus that stays in the points of linear and of quadratic cells, in shear moduli. A quadratic
/// cell bends by a pressure that varies within it: with 40 a wall of one cell has at least 97 % of its stiffness.
pub(crate) const KEPT: [f64; 2] = [4.0, 40.0];

/// The same in yield stresses, where the material flows: it then resists shear by no more than that.
pub(crate) const KEPT_IN_FLOW: f64 = 2.0;

/// The linear cells around one corner, or one quadratic cell.
struct Star {
    /// The place of each of their points among the region's lanes, and its share of the volume (m³).
    points: Vec<(u32, f64)>,
    /// The nodes of those cells, sorted.
    nodes: Vec<u32>,
    /// Vₐ (m³).
    volume: f64,
    /// θₐ at the start of the step.
    start: f64,
    /// The derivative of the pressure by θₐ at the end of the step (Pa).
    slope: f64,
}

impl Star {
    fn mean(&self, values: &[Pack]) -> f64 {
        let values = values.as_flattened();
        self.points.iter().map(|&(place, weight)| weight * values[place as usize]).sum::<f64>()
            / self.volume
    }

    fn spread(&self, value: f64, values: &mut [Pack]) {
        for &(place, _) in &self.points {
            values.as_flattened_mut()[place as usize] += value;
        }
    }
}

/// The batch, the point and the lane of a place.
fn locate<C: Cell>(place: usize) -> (usize, usize, usize) {
    (place / WIDTH / C::POINTS, place / WIDTH % C::POINTS, place % WIDTH)
}

/// The nodal averages of one locking-free region.
pub(crate) struct Averaging {
    pub region: usize,
    pub batches: Range<usize>,
    /// U.
    energy: Dilatational,
    stars: Vec<Star>,
    /// The number of stars that each point is in.
    corners: f64,
}

impl Averaging {
    /// For the region that fills this `range` of the `batches`.
    pub(crate) fn new<C: Cell, const D: usize>(
        energy: Dilatational,
        batches: &[Batch<C, D>],
        range: Range<usize>,
    ) -> Self {
        let (batches, is_linear) = (&batches[range.clone()], C::NODES == D + 1);
        let (corners, mut incidences) = (if is_linear { (D + 1) as f64 } else { 1.0 }, Vec::new());
        for place in 0..batches.len() * C::POINTS * WIDTH {
            let (index, _, lane) = locate::<C>(place);
            let batch = &batches[index];
            if lane < batch.count as usize && is_linear {
                incidences.extend((0..=D).map(|a| (batch.nodes[a][lane], place as u32)));
            } else if lane < batch.count as usize {
                incidences.push(((index * WIDTH + lane) as u32, place as u32));
            }
        }
        incidences.sort_unstable();
        let star = |around: &[(u32, u32)]| {
            let (mut points, mut nodes) = (Vec::new(), Vec::new());
            for &(_, place) in around {
                let (index, q, lane) = locate::<C>(place as usize);
                points.push((place, batches[index].points[q].volume[lane] / corners));
                nodes.extend(batches[index].nodes.as_ref().iter().map(|nodes| nodes[lane]));
            }
            nodes.sort_unstable();
            nodes.dedup();
            let volume = points.iter().map(|point| point.1).sum();
            Star { points, nodes, volume, start: 0.0, slope: 0.0 }
        };
        let stars = incidences.chunk_by(|a, b| a.0 == b.0).map(star).collect();
        Self { region: batches[0].region as usize, batches: range, energy, stars, corners }
    }

    /// Its part of a list with an entry for each point of each batch.
    pub(crate) fn points<C: Cell>(&self) -> Range<usize> {
        self.batches.start * C::POINTS..self.batches.end * C::POINTS
    }

    /// The sets of nodes that the averages couple, beyond those of one cell.
    pub(crate) fn cliques(&self) -> impl Iterator<Item = &[u32]> {
        self.stars.iter().filter(|_| self.corners > 1.0).map(|star| star.nodes.as_slice())
    }

    /// Starts a step at the points' `dilatations`; returns the volumetric energy (J).
    pub(crate) fn start(&mut self, dilatations: &[Pack]) -> f64 {
        self.stars.iter_mut().for_each(|star| star.start = star.mean(dilatations));
        reduce::sum(self.stars.iter().map(|star| star.volume * self.energy.evaluate(star.start)[0]))
    }

    /// Sets each point's pressure (Pa) for a step that ends at `dilatations`.
    pub(crate) fn pressures(
        &mut self,
        regime: Regime,
        dilatations: &[Pack],
        pressures: &mut [Pack],
    ) {
        pressures.fill([0.0; WIDTH]);
        for star in &mut self.stars {
            let end = star.mean(dilatations);
            let (change, middle) = (end - star.start, 0.5 * (end + star.start));
            let [energy, mut pressure, mut slope] = self.energy.evaluate(end);
            if regime == Regime::Dynamic && change.abs().powi(3) > f64::EPSILON * middle * middle {
                let secant = (energy - self.energy.evaluate(star.start)[0]) / change;
                (pressure, slope) = (secant, (pressure - secant) / change);
            } else if regime == Regime::Dynamic {
                [_, pressure, slope] = self.energy.evaluate(middle);
                slope *= 0.5;
            }
            star.slope = slope;
            star.spread(pressure / self.corners, pressures);
        }
    }

    /// Sets each point's pressure (Pa) to that of the start of the step.
    pub(crate) fn start_pressures(&self, pressures: &mut [Pack]) {
        pressures.fill([0.0; WIDTH]);
        for star in &self.stars {
            star.spread(self.energy.evaluate(star.start)[1] / self.corners, pressures);
        }
    }

    /// Sets each point's dilatation to the mean of its averages at the start of the step.
    pub(crate) fn start_dilatations(&self, dilatations: &mut [Pack]) {
        dilatations.fill([0.0; WIDTH]);
        self.stars.iter().for_each(|star| star.spread(star.start / self.corners, dilatations));
    }

    /// Adds the part of the stiffness that comes from the change of the last [`Self::pressures`].
    pub(crate) fn add_stiffness<C: Cell, const D: usize, const N: usize>(
        &self,
        law: &Law,
        regime: Regime,
        batches: &[Batch<C, D>],
        increment: &[[f64; D]],
        matrix: &mut BlockMatrix,
    ) {
        // For each point and node: the force of a unit pressure, and the gradient of V θ⁺.
        let (unit, linear) = (UnitPressure::new(law), law.is_linear());
        let batches = &batches[self.batches.clone()];
        let gradients = |place: usize| {
            let (index, q, lane) = locate::<C>(place);
            let batch = &batches[index];
            let before = batch.points[q].start(0.0, lane);
            let change = batch.gradient(q, lane, &batch.gather(0.0, lane, increment));
            let after = before.plus(1.0, &change);
            let (start, end) = (before.strain::<N>(linear), after.strain::<N>(linear));
            let stress = unit.at::<f64, N>(&end);
            let trial = batch.forces(q, lane, Some(&after.deformation(linear)), &stress);
            if regime == Regime::Static {
                return [trial; 2];
            }
            let stress = unit.over::<f64, N>([&start, &end]);
            let middle = before.plus(0.5, &change).deformation(linear);
            [batch.forces(q, lane, Some(&middle), &stress), trial]
        };
        let points: Vec<_> = (0..batches.len() * C::POINTS * WIDTH).map(gradients).collect();

        let (pattern, mut sums) = (matrix.pattern().clone(), Vec::new());
        for star in &self.stars {
            sums.clear();
            sums.resize(star.nodes.len(), [Vector::zeros(); 2]);
            for place in star.points.iter().map(|point| point.0 as usize) {
                let (index, _, lane) = locate::<C>(place);
                for a in 0..C::NODES {
                    let node = batches[index].nodes[a][lane];
                    let sum = &mut sums[star.nodes.partition_point(|&other| other < node)];
                    for side in 0..2 {
                        (0..D)
                            .for_each(|i| sum[side][i] += points[place][side][a][i] / self.corners);
                    }
                }
            }
            for (&row, [test, _]) in star.nodes.iter().zip(&sums) {
                let (test, mut slot) =
                    (test * (star.slope / star.volume), pattern.major_offsets()[row as usize]);
                for (&column, [_, trial]) in star.nodes.iter().zip(&sums) {
                    while pattern.minor_indices()[slot] < column as usize {
                        slot += 1;
                    }
                    matrix.add_block(slot, &(test * trial.transpose()));
                }
            }
        }
    }
}
