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

use std::ops::{Range, RangeFrom};
use std::sync::OnceLock;

use carom_core::real::{Kernel, Pack, Real, WIDTH, dispatch};
use carom_core::{Regime, Vector, parallel, reduce};
use carom_linear::BlockMatrix;
use carom_materials::Dilatational;
use carom_ranks::Part;

use crate::batch::Batch;
use crate::cell::Cell;
use crate::kernels::UnitForces;
use crate::scheme::Scheme;

/// The volumetric modulus that stays in the points of linear and of quadratic cells, in shear moduli. A quadratic
/// cell bends by a pressure that varies within it: with 40 a wall of one cell has at least 97 % of its stiffness.
pub(crate) const KEPT: [f64; 2] = [4.0, 40.0];

/// The same in yield stresses, where the material flows: it then resists shear by no more than that.
pub(crate) const KEPT_IN_FLOW: f64 = 2.0;

/// The linear cells around one corner, or one quadratic cell.
struct Star {
    /// The part of [`Averaging::places`] that has their points.
    points: Range<u32>,
    /// Vₐ (m³).
    volume: f64,
    /// Its corner, or the place of its cell in the region.
    key: u32,
    /// Whether its energy counts on this rank.
    is_own: bool,
}

/// The batch, the point and the lane of a place.
fn locate<C: Cell>(place: usize) -> (usize, usize, usize) {
    (place / WIDTH / C::POINTS, place / WIDTH % C::POINTS, place % WIDTH)
}

/// Turns θₐ at the end of a step into the step's pressure (Pa), and gives its slope.
struct Pressures<'a> {
    energy: Dilatational,
    /// θₐ at the start, if the pressure is to be the secant.
    starts: Option<&'a [Pack]>,
    values: &'a mut [Pack],
    slopes: &'a mut [Pack],
}

impl Kernel for Pressures<'_> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real>(self, zero: T) {
        let (values, slopes) = (self.values.as_flattened_mut(), self.slopes.as_flattened_mut());
        for at in (0..values.len()).step_by(T::LANES) {
            let end = zero.load(&values[at..]);
            let [energy, mut pressure, mut slope] = self.energy.evaluate(end);
            if let Some(starts) = self.starts {
                let start = zero.load(&starts.as_flattened()[at..]);
                let (change, middle) = (end - start, (end + start) * 0.5);
                let secant = (energy - self.energy.evaluate(start)[0]) / change;
                // Where the secant would drown in rounding, the middle is as exact.
                let (square, noise) = (change * change, middle * middle * f64::EPSILON);
                let (cube, [_, near, curvature]) =
                    (square * square.sqrt(), self.energy.evaluate(middle));
                slope = cube.if_above(noise, (pressure - secant) / change, curvature * 0.5);
                pressure = cube.if_above(noise, secant, near);
            }
            pressure.store(&mut values[at..]);
            slope.store(&mut slopes[at..]);
        }
    }
}

/// The nodal averages of one locking-free region.
pub(crate) struct Averaging {
    pub region: usize,
    pub batches: Range<usize>,
    /// U.
    energy: Dilatational,
    stars: Vec<Star>,
    /// For each star: θₐ at the start of the step, its last pressure, and the derivative of that by θₐ at the end (Pa).
    starts: Vec<Pack>,
    values: Vec<Pack>,
    slopes: Vec<Pack>,
    /// The places of each star's points among the region's lanes, and the stars of each place.
    places: Vec<u32>,
    owners: Vec<u32>,
    /// The number of stars that each point is in.
    corners: usize,
    /// The nodes of each star, sorted, once a stiffness needs them.
    nodes: OnceLock<Vec<Vec<u32>>>,
}

impl Averaging {
    /// For the region that fills this `range` of the `batches`.
    pub(crate) fn new<C: Cell, const D: usize>(
        energy: Dilatational,
        batches: &[Batch<C, D>],
        range: Range<usize>,
        part: &Part,
    ) -> Self {
        let (batches, is_linear) = (&batches[range.clone()], C::NODES == D + 1);
        let (corners, count) =
            (if is_linear { D + 1 } else { 1 }, batches.len() * C::POINTS * WIDTH);
        // Spare lanes have no volume, and so may count with the cell that they repeat.
        let key = |incidence: usize| {
            let (index, _, lane) = locate::<C>(incidence / corners);
            let cell = index * WIDTH + lane.min(batches[index].count as usize - 1);
            if is_linear { batches[index].nodes[incidence % corners][lane] } else { cell as u32 }
        };
        let mut incidences: Vec<_> =
            (0..count * corners).map(|at| u64::from(key(at)) << 32 | at as u64).collect();
        incidences.sort_unstable();
        let (mut stars, mut places, mut owners) =
            (Vec::new(), Vec::new(), vec![0; incidences.len()]);
        for around in incidences.chunk_by(|a, b| a >> 32 == b >> 32) {
            let (first, mut volume) = (places.len() as u32, 0.0);
            for incidence in around.iter().map(|&incidence| incidence as u32 as usize) {
                let (index, q, lane) = locate::<C>(incidence / corners);
                volume += batches[index].points[q].volume[lane] / corners as f64;
                places.push((incidence / corners) as u32);
                owners[incidence] = stars.len() as u32;
            }
            let key = (around[0] >> 32) as u32;
            let is_own = match is_linear {
                true => part.owns(key as usize),
                false => part.owns_cell(batches[key as usize / WIDTH].cells[0] as usize),
            };
            stars.push(Star { points: first..places.len() as u32, volume, key, is_own });
        }
        let (region, nodes) = (batches[0].region as usize, OnceLock::new());
        let starts = vec![[0.0; WIDTH]; stars.len().div_ceil(WIDTH)];
        Self {
            region,
            batches: range,
            energy,
            values: starts.clone(),
            slopes: starts.clone(),
            starts,
            stars,
            places,
            owners,
            corners,
            nodes,
        }
    }

    /// Its part of a list with an entry for each point of each batch.
    pub(crate) fn points<C: Cell>(&self) -> Range<usize> {
        self.batches.start * C::POINTS..self.batches.end * C::POINTS
    }

    fn places_of(&self, star: &Star) -> &[u32] {
        &self.places[star.points.start as usize..star.points.end as usize]
    }

    /// The nodes of each star, given all `batches`.
    fn nodes<C: Cell, const D: usize>(&self, batches: &[Batch<C, D>]) -> &[Vec<u32>] {
        let of = |star: &Star| {
            let lanes = self.places_of(star).iter().map(|&place| locate::<C>(place as usize));
            let mut nodes: Vec<_> = lanes
                .flat_map(|(index, _, lane)| {
                    batches[self.batches.start + index]
                        .nodes
                        .as_ref()
                        .iter()
                        .map(move |nodes| nodes[lane])
                })
                .collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        self.nodes.get_or_init(|| self.stars.iter().map(of).collect())
    }

    /// The sets of nodes that the averages couple, beyond those of one cell.
    pub(crate) fn cliques<C: Cell, const D: usize>(
        &self,
        batches: &[Batch<C, D>],
    ) -> impl Iterator<Item = &[u32]> {
        let nodes = if self.corners > 1 { self.nodes(batches) } else { &[] };
        nodes.iter().map(Vec::as_slice)
    }

    /// Sets `averages` to θₐ of the stars from the pack `first` on, given each point's change of volume in `swellings` (m³).
    fn average(&self, swellings: &[Pack], first: usize, averages: &mut [Pack]) {
        let at = |place: u32| swellings.as_flattened()[place as usize];
        for (star, average) in self.stars[first * WIDTH..].iter().zip(averages.as_flattened_mut()) {
            // In two running sums, which the processor adds side by side.
            let (pairs, rest) = self.places_of(star).as_chunks();
            let sums = [rest.first().map_or(0.0, |&place| at(place)), 0.0];
            let [even, odd] =
                pairs.iter().fold(sums, |sums, &[a, b]| [sums[0] + at(a), sums[1] + at(b)]);
            *average = (even + odd) / (self.corners as f64 * star.volume);
        }
    }

    /// Sets each of the `points` to the mean of the `values` of its stars.
    fn spread(&self, values: &[f64], points: &mut [Pack]) {
        fn means<const CORNERS: usize>(owners: &[u32], values: &[f64], points: &mut [f64]) {
            for (point, owners) in points.iter_mut().zip(owners.as_chunks::<CORNERS>().0) {
                *point = owners.iter().map(|&star| values[star as usize]).sum::<f64>()
                    * (1.0 / CORNERS as f64);
            }
        }
        parallel::spans(points.as_flattened_mut(), |first, points| match self.corners {
            1 => means::<1>(&self.owners[first..], values, points),
            3 => means::<3>(&self.owners[3 * first..], values, points),
            _ => means::<4>(&self.owners[4 * first..], values, points),
        });
    }

    /// Starts a step at the points' `swellings`; returns the volumetric energy of the rank's own stars (J).
    pub(crate) fn start(&mut self, swellings: &[Pack]) -> f64 {
        let mut starts = std::mem::take(&mut self.starts);
        let threads = parallel::threads_for(WIDTH * swellings.len());
        parallel::pieces(&mut starts, 1, threads, &|first, starts| {
            self.average(swellings, first, starts)
        });
        self.starts = starts;
        let energy = |index: usize| {
            self.stars[index].volume * self.energy.evaluate(self.starts.as_flattened()[index])[0]
        };
        reduce::sums(self.stars.len(), |block| {
            [block.filter(|&index| self.stars[index].is_own).map(energy).sum()]
        })[0]
    }

    /// Sets each point's pressure (Pa) for a step that ends at `swellings`.
    pub(crate) fn pressures(
        &mut self,
        scheme: &Scheme,
        swellings: &[Pack],
        pressures: &mut [Pack],
    ) {
        self.press(scheme, |this, first, averages| this.average(swellings, first, averages));
        self.spread(self.values.as_flattened(), pressures);
    }

    /// Finds the stars' pressures, given how to `average` those from some pack on.
    fn press(&mut self, scheme: &Scheme, average: impl Fn(&Self, usize, &mut [Pack]) + Sync) {
        let (mut values, mut slopes) =
            (std::mem::take(&mut self.values), std::mem::take(&mut self.slopes));
        let threads = parallel::threads_for(3 * self.stars.len());
        let length = values.len().div_ceil(threads);
        let pieces = values.chunks_mut(length).zip(slopes.chunks_mut(length));
        parallel::each(&mut Vec::from_iter((0..).step_by(length).zip(pieces)), &|(
            first,
            (values, slopes),
        )| {
            average(self, *first, values);
            let starts = (scheme.regime == Regime::Dynamic).then(|| &self.starts[*first..]);
            dispatch(scheme.vectorise, Pressures { energy: self.energy, starts, values, slopes });
        });
        (self.values, self.slopes) = (values, slopes);
    }

    /// The star of a corner `node` of linear cells.
    pub(crate) fn star(&self, node: u32) -> u32 {
        self.stars.partition_point(|star| star.key < node) as u32
    }

    /// Finds the stars' pressures from `parts` of their cells' change of volume (m³), each with its sorted stars.
    pub(crate) fn press_stars(&mut self, scheme: &Scheme, parts: &[(&[u32], &[f64])]) {
        self.press(scheme, |this, first, averages| {
            let (first, averages) = (first * WIDTH, averages.as_flattened_mut());
            averages.fill(0.0);
            for (stars, swellings) in parts {
                let skipped = stars.partition_point(|&star| (star as usize) < first);
                for (&star, swelling) in stars[skipped..].iter().zip(&swellings[skipped..]) {
                    let Some(sum) = averages.get_mut(star as usize - first) else { break };
                    *sum += swelling;
                }
            }
            for (average, star) in averages.iter_mut().zip(&this.stars[first..]) {
                *average /= this.corners as f64 * star.volume;
            }
        });
    }

    /// The last pressure of each star (Pa).
    pub(crate) fn star_pressures(&self) -> &[f64] {
        self.values.as_flattened()
    }

    /// Sets each point's pressure (Pa) and its averaged dilatation to those of the start of the step.
    pub(crate) fn at_start(&self, pressures: &mut [Pack], dilatations: &mut [Pack]) {
        let starts = || self.starts.as_flattened().iter().copied();
        self.spread(
            &starts().map(|start| self.energy.evaluate(start)[1]).collect::<Vec<_>>(),
            pressures,
        );
        self.spread(&starts().collect::<Vec<_>>(), dilatations);
    }

    /// Adds the part of the stiffness that comes from the change of the last [`Self::pressures`]: a dyad for each star.
    /// Those that reach beyond one cell are kept as such, under the next of the numbers `dyads`.
    pub(crate) fn add_stiffness<C: Cell, const D: usize, const N: usize>(
        &self,
        scheme: &Scheme,
        batches: &[Batch<C, D>],
        increment: &[[f64; D]],
        dyads: &mut RangeFrom<usize>,
        matrix: &mut BlockMatrix,
    ) {
        let (nodes, batches) = (self.nodes(batches), &batches[self.batches.clone()]);
        let (law, regime) = (scheme.behaviours[self.region].law.law(), scheme.regime);
        let points =
            dispatch(scheme.vectorise, UnitForces::<C, D, N> { law, regime, batches, increment });
        let first = nodes.iter().map(|nodes| nodes[0]).min().unwrap_or(0);
        let (mut sums, mut places) = (Vec::new(), Vec::new());
        for ((star, nodes), slope) in self.stars.iter().zip(nodes).zip(self.slopes.as_flattened()) {
            sums.clear();
            sums.resize(nodes.len(), [Vector::zeros(); 2]);
            places.resize(places.len().max((nodes[nodes.len() - 1] - first) as usize + 1), 0);
            (0_u32..).zip(nodes).for_each(|(place, node)| places[(node - first) as usize] = place);
            for place in self.places_of(star).iter().map(|&place| place as usize) {
                let ((index, _, lane), point) = (locate::<C>(place), &points[place / WIDTH]);
                for a in 0..C::NODES {
                    let sum = &mut sums
                        [places[(batches[index].nodes[a][lane] - first) as usize] as usize];
                    for side in 0..2 {
                        (0..D).for_each(|i| sum[side][i] += point[side][a][i][lane]);
                    }
                }
            }
            let factor = slope / (star.volume * self.corners.pow(2) as f64);
            sums.iter_mut().for_each(|[test, _]| *test *= factor);
            if self.corners > 1 {
                matrix.dyads.set(dyads.next().expect("the range has no end"), &sums);
                continue;
            }
            for (&row, [test, _]) in nodes.iter().zip(&sums) {
                let mut slot = matrix.pattern().major_offsets()[row as usize];
                for (&column, [_, trial]) in nodes.iter().zip(&sums) {
                    while matrix.pattern().minor_indices()[slot] < column as usize {
                        slot += 1;
                    }
                    matrix.add_block(slot, &(test * trial.transpose()));
                }
            }
        }
    }
}
