//! The cells of one kind: their forces, stiffness and energy, assembled in parallel.
//!
//! The forces are summed by [patches](crate::patch). For the stiffness each thread owns a range of rows, and
//! visits every batch that touches one, in the batches' order. Cells on a border are computed twice;
//! in return no write is shared. Either way each sum is the same for any number of threads.

mod setup;
#[cfg(test)]
mod tests;

use std::ops::Range;

use carom_core::real::{Pack, WIDTH, dispatch};
use carom_core::{parallel, reduce};
use carom_linear::BlockMatrix;
use carom_materials::tensor::Symmetric;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::averaging::Averaging;
use crate::batch::Batch;
use crate::cell::{Array, Cell};
use crate::geometry::Geometry;
use crate::kernels::{Advance, Cells, Drive, Forces, Moved, Slots, Stiffness, Swellings};
use crate::patch::{Patch, Places};
use crate::reading::Reading;
use crate::scheme::Scheme;
use crate::tetrahedra::Tetrahedra;

pub(crate) use setup::{Members, block};

/// Is given a cell, its mean reading, and that which it recovers at each of its nodes.
pub type Reader<'a> = &'a mut dyn FnMut(usize, Reading, &[Reading]);

/// The cells of one kind, whichever that is. Its totals are of the rank's own cells. An `increment` or a `displacement` is in m.
pub(crate) trait Block: Send + Sync {
    /// The sets of nodes that its stiffness couples beyond those of one cell.
    fn cliques(&self) -> Vec<&[u32]>;

    /// Finds where its stiffness goes in matrices of this `pattern`.
    fn locate(&mut self, pattern: &SparsityPattern);

    /// Its patches, with the forces of a step that moves the nodes by `increment`.
    fn forces(&mut self, scheme: &Scheme, increment: &[f64]) -> &[Patch];

    /// Drives its points to `displacement`. Returns its patches with their forces there, and the totals of [`Drive`].
    fn drive(&mut self, scheme: &Scheme, displacement: &[f64]) -> (&[Patch], [f64; 3]);

    /// Readies its points, which have not moved yet, for the steps of `scheme`.
    fn prepare(&mut self, geometry: &Geometry, scheme: &Scheme);

    /// Adds the derivative of the forces to `matrix`.
    fn add_stiffness(&mut self, scheme: &Scheme, increment: &[f64], matrix: &mut BlockMatrix);

    /// Does what [`Advance`] does, and returns its totals.
    fn advance(&mut self, scheme: &Scheme, has_stepped: bool, displacement: &[f64]) -> [f64; 4];

    /// Shows `visit` regions, each with a part of its [`Patch::energies`].
    fn energies(&self, visit: &mut dyn FnMut(usize, [f64; 2]));

    /// Does its part of [`Solid::strained`](crate::Solid::strained).
    fn strained(&self, least: &[f64], densities: &mut [f64]);

    /// Shows `visit` the Cauchy stress of each cell, for a `scheme` at rest. With `marks`, only of those at a node that has one.
    fn readings(&self, scheme: &Scheme, marks: Option<&[f64]>, visit: Reader);

    /// The largest norm of a Maxwell branch's strain.
    fn largest_branch_strain(&self, scheme: &Scheme) -> f64;

    /// The numbers that one cell saves, if it is quadratic or not.
    fn state_len(&self) -> (bool, usize);

    /// Appends the tensors of its points to `numbers`, cell by cell in the mesh's order.
    fn save(&self, numbers: &mut Vec<f64>);

    /// Takes those back from the front of `numbers`; `None` if they are too few.
    fn restore(&mut self, numbers: &mut &[f64]) -> Option<()>;
}

/// The nodes whose rows one thread owns, and the batches that touch them.
struct Share {
    nodes: Range<usize>,
    batches: Vec<u32>,
}

/// A [`Block`] of the cells `C`.
struct Batches<C: Cell, const D: usize, const N: usize> {
    batches: Vec<Batch<C, D>>,
    /// The batch and the lane of each cell, in the mesh's order.
    mesh_order: Vec<(u32, u8)>,
    /// For each batch.
    places: Vec<Places<C>>,
    slots: Vec<Slots<C>>,
    patches: Vec<Patch>,
    rows: Vec<Share>,
    states: Vec<Symmetric<Pack>>,
    averagings: Vec<Averaging>,
    /// In an explicit run, for each patch that can go this way.
    tetrahedra: Vec<Option<Tetrahedra>>,
    /// For each point, if there are averagings.
    swellings: Vec<Pack>,
    pressures: Vec<Pack>,
}

/// Splits off the front of `items` what belongs to `patch`, at `each` for a batch.
fn share<'a, T>(items: &mut &'a mut [T], patch: &Patch, each: usize) -> &'a mut [T] {
    items.split_off_mut(..patch.batches.len() * each).expect("the patches cover the batches")
}

impl<C: Cell, const D: usize, const N: usize> Batches<C, D, N> {
    fn cells<'a>(&'a self, scheme: &'a Scheme) -> Cells<'a, C, D, N> {
        Cells { scheme, batches: &self.batches, states: &self.states, pressures: &self.pressures }
    }

    fn measure_swellings(&mut self, scheme: &Scheme, moved: Moved<&[f64]>) {
        if self.averagings.is_empty() {
            return;
        }
        let mut swellings = self.swellings.as_mut_slice();
        let mut jobs = Vec::new();
        for (index, patch) in self.patches.iter_mut().enumerate() {
            let swellings = share(&mut swellings, patch, C::POINTS);
            // Tetrahedra that are driven measure their own.
            let is_own = matches!(moved, Moved::To(_)) && self.tetrahedra[index].is_some();
            jobs.extend(
                (scheme.behaviours[patch.region].locking_free && !is_own)
                    .then_some((patch, swellings)),
            );
        }
        parallel::balanced(&mut jobs, self.rows.len(), |(patch, swellings)| {
            if let Moved::By(field) | Moved::To(field) = moved {
                patch.copy::<D>(field);
            }
            let moved = match moved {
                Moved::Not => Moved::Not,
                Moved::By(_) => Moved::By(&*patch.field),
                Moved::To(_) => Moved::To(&*patch.field),
            };
            let (law, range) = (scheme.behaviours[patch.region].law.law(), patch.batches.clone());
            let (batches, places) = (&self.batches[range.clone()], &self.places[range]);
            dispatch(
                scheme.vectorise,
                Swellings::<C, D, N> { law, batches, moved, places, swellings },
            );
        });
    }

    fn average_pressures(&mut self, scheme: &Scheme, increment: &[f64]) {
        self.measure_swellings(scheme, Moved::By(increment));
        for averaging in &mut self.averagings {
            let points = averaging.points::<C>();
            let pressures = &mut self.pressures[points.clone()];
            averaging.pressures(scheme, &self.swellings[points], pressures);
        }
    }

    /// How many numbers each cell keeps.
    fn numbers_per_cell(&self) -> usize {
        6 * self.states.len() / self.batches.len()
    }
}

impl<C: Cell, const D: usize, const N: usize> Block for Batches<C, D, N> {
    fn cliques(&self) -> Vec<&[u32]> {
        self.averagings.iter().flat_map(|averaging| averaging.cliques(&self.batches)).collect()
    }

    fn locate(&mut self, pattern: &SparsityPattern) {
        self.slots = setup::slots(&self.batches, pattern);
    }

    fn forces(&mut self, scheme: &Scheme, increment: &[f64]) -> &[Patch] {
        self.average_pressures(scheme, increment);
        let mut patches = std::mem::take(&mut self.patches);
        parallel::balanced(&mut patches, self.rows.len(), |patch| {
            patch.copy::<D>(increment);
            patch.clear();
            let kernel = Forces {
                cells: self.cells(scheme),
                first: patch.batches.start,
                places: &self.places[patch.batches.clone()],
                increment: &patch.field,
                forces: &mut patch.forces,
            };
            patch.thinnest = dispatch(scheme.vectorise, kernel);
        });
        self.patches = patches;
        &self.patches
    }

    fn drive(&mut self, scheme: &Scheme, displacement: &[f64]) -> (&[Patch], [f64; 3]) {
        self.measure_swellings(scheme, Moved::To(displacement));
        for averaging in &mut self.averagings {
            let own = self.patches.iter_mut().zip(&mut self.tetrahedra);
            let own = own.filter(|(patch, _)| patch.region == averaging.region);
            let mut own: Vec<_> =
                own.filter_map(|(patch, cells)| Some((patch, cells.as_mut()?))).collect();
            if own.is_empty() {
                let points = averaging.points::<C>();
                averaging.pressures(
                    scheme,
                    &self.swellings[points.clone()],
                    &mut self.pressures[points],
                );
            } else {
                Tetrahedra::average(&mut own, averaging, scheme, displacement, self.rows.len());
            }
        }
        let (mut batches, mut states) = (self.batches.as_mut_slice(), self.states.as_mut_slice());
        let mut jobs: Vec<_> = (self.patches.iter_mut().zip(&self.tetrahedra))
            .map(|(patch, tetrahedra)| {
                let (batches, states) = (
                    share(&mut batches, patch, 1),
                    share(&mut states, patch, C::POINTS * scheme.stride),
                );
                (patch, tetrahedra, batches, states, [0.0; 3])
            })
            .collect();
        parallel::balanced(
            &mut jobs,
            self.rows.len(),
            |(patch, tetrahedra, batches, states, sums)| {
                patch.clear();
                patch.energies[1] = 0.0;
                if let Some(tetrahedra) = tetrahedra {
                    let averaging =
                        self.averagings.iter().find(|averaging| averaging.region == patch.region);
                    return tetrahedra.drive(patch, averaging, scheme, displacement);
                }
                patch.copy::<D>(displacement);
                let is_averaged = scheme.behaviours[patch.region].locking_free;
                let kernel = Drive::<C, D, N> {
                    scheme,
                    batches,
                    states,
                    pressures: is_averaged
                        .then(|| &self.pressures[patch.batches.start * C::POINTS..]),
                    places: &self.places[patch.batches.clone()],
                    displacement: &patch.field,
                    forces: &mut patch.forces,
                };
                (patch.thinnest, *sums) = dispatch(scheme.vectorise, kernel);
                if !patch.is_own {
                    *sums = [0.0; 3];
                }
                patch.energies[1] = sums[0] + sums[1];
            },
        );
        let totals = reduce::total(jobs.iter().map(|job| job.4));
        (&self.patches, totals)
    }

    fn prepare(&mut self, geometry: &Geometry, scheme: &Scheme) {
        self.states = vec![[[0.0; WIDTH]; 6]; self.batches.len() * C::POINTS * scheme.stride];
        self.tetrahedra = parallel::map(self.patches.len(), &|index| {
            let patch = &self.patches[index];
            let law = scheme.behaviours[patch.region]
                .nominal
                .filter(|_| scheme.is_explicit && (C::NODES, D) == (4, 3))?;
            let averaging =
                self.averagings.iter().find(|averaging| averaging.region == patch.region);
            let range = patch.batches.clone();
            Some(Tetrahedra::new(
                geometry,
                law,
                patch,
                averaging,
                &self.batches[range.clone()],
                &self.places[range],
            ))
        });
    }

    fn add_stiffness(&mut self, scheme: &Scheme, increment: &[f64], matrix: &mut BlockMatrix) {
        self.average_pressures(scheme, increment);
        let (pattern, increment) = (matrix.pattern().clone(), increment.as_chunks().0);
        let (offsets, mut blocks) =
            (pattern.major_offsets(), matrix.values.as_chunks_mut::<D>().0.as_chunks_mut::<D>().0);
        let mut jobs: Vec<_> = (self.rows.iter())
            .map(|rows| {
                let slots = offsets[rows.nodes.end] - offsets[rows.nodes.start];
                (rows, blocks.split_off_mut(..slots).expect("the threads cover the rows"))
            })
            .collect();
        parallel::each(&mut jobs, &|(rows, blocks)| {
            let kernel = Stiffness {
                cells: self.cells(scheme),
                slots: &self.slots,
                selection: &rows.batches,
                increment,
                first_slot: offsets[rows.nodes.start],
                blocks,
            };
            dispatch(scheme.vectorise, kernel);
        });
        // Only the block of linear cells has dyads.
        let mut dyads = 0..;
        for averaging in &self.averagings {
            averaging.add_stiffness::<C, D, N>(
                scheme,
                &self.batches,
                increment,
                &mut dyads,
                matrix,
            );
        }
    }

    fn advance(&mut self, scheme: &Scheme, has_stepped: bool, displacement: &[f64]) -> [f64; 4] {
        let (mut batches, mut states) = (self.batches.as_mut_slice(), self.states.as_mut_slice());
        let mut jobs: Vec<_> = (self.patches.iter_mut())
            .map(|patch| {
                let (batches, states) = (
                    share(&mut batches, patch, 1),
                    share(&mut states, patch, C::POINTS * scheme.stride),
                );
                (patch, batches, states, [0.0; 4])
            })
            .collect();
        parallel::balanced(&mut jobs, self.rows.len(), |(patch, batches, states, sums)| {
            patch.copy::<D>(displacement);
            let (places, displacement) = (&self.places[patch.batches.clone()], &*patch.field);
            let kernel =
                Advance::<C, D, N> { scheme, has_stepped, batches, states, places, displacement };
            *sums = dispatch(scheme.vectorise, kernel);
            if !patch.is_own {
                *sums = [0.0; 4];
            }
            patch.energies = [sums[0], sums[1] + sums[2]];
        });
        let mut totals = reduce::total(jobs.iter().map(|job| job.3));
        self.measure_swellings(scheme, Moved::Not);
        for averaging in &mut self.averagings {
            let stored = averaging.start(&self.swellings[averaging.points::<C>()]);
            let first = self.patches.partition_point(|patch| patch.region < averaging.region);
            totals[0] += stored;
            self.patches[first].energies[0] += stored;
        }
        totals
    }

    fn energies(&self, visit: &mut dyn FnMut(usize, [f64; 2])) {
        self.patches.iter().for_each(|patch| visit(patch.region, patch.energies));
    }

    fn strained(&self, least: &[f64], densities: &mut [f64]) {
        for batch in &self.batches {
            let highest =
                |most: Pack, own: &Pack| std::array::from_fn(|lane| most[lane].max(own[lane]));
            let most = batch
                .points
                .as_ref()
                .iter()
                .map(|point| &point.start_energy)
                .fold([0.0; WIDTH], highest);
            for lane in (0..WIDTH).filter(|&lane| most[lane] > least[batch.region as usize]) {
                for node in batch.nodes.as_ref().iter().map(|nodes| nodes[lane] as usize) {
                    densities[node] = densities[node].max(most[lane]);
                }
            }
        }
    }

    fn readings(&self, scheme: &Scheme, marks: Option<&[f64]>, visit: Reader) {
        let (mut pressures, mut dilatations) = (self.pressures.clone(), self.swellings.clone());
        for averaging in &self.averagings {
            let points = averaging.points::<C>();
            averaging.at_start(&mut pressures[points.clone()], &mut dilatations[points]);
        }
        let cells = Cells { pressures: &pressures, ..self.cells(scheme) };
        for (index, batch) in self.batches.iter().enumerate() {
            let is_marked = |lane: &usize| {
                marks.is_none_or(|marks| {
                    batch.nodes.as_ref().iter().any(|nodes| marks[nodes[*lane] as usize] > 0.0)
                })
            };
            for lane in (0..batch.count as usize).filter(is_marked) {
                let volumes = || batch.points.as_ref().iter().map(|point| point.volume[lane]);
                let (whole, mut mean) = (volumes().sum::<f64>(), Reading::default());
                let mut nodal = C::Nodes::filled(mean);
                for (q, volume) in volumes().enumerate() {
                    let reading = cells.reading((index, q), lane, &dilatations);
                    mean.add(volume / whole, &reading);
                    (0..C::NODES).for_each(|a| nodal[a].add(C::recovery(a, q), &reading));
                }
                visit(batch.cells[lane] as usize, mean, nodal.as_ref());
            }
        }
    }

    fn largest_branch_strain(&self, scheme: &Scheme) -> f64 {
        let strains =
            self.states.chunks(scheme.stride.max(1)).enumerate().map(|(point, tensors)| {
                let law = &scheme.behaviours[self.batches[point / C::POINTS].region as usize].law;
                law.largest_branch_strain(&tensors[scheme.state_offset()..])
            });
        strains.fold(0.0, f64::max)
    }

    fn state_len(&self) -> (bool, usize) {
        (Batch::<C, D>::IS_QUADRATIC, self.numbers_per_cell())
    }

    fn save(&self, numbers: &mut Vec<f64>) {
        let (packs, size) = (self.states.as_flattened(), self.numbers_per_cell());
        numbers.reserve(size * self.mesh_order.len());
        for &(batch, lane) in self.mesh_order.iter().take_while(|_| size > 0) {
            let packs = &packs[batch as usize * size..][..size];
            numbers.extend(packs.iter().map(|pack| pack[usize::from(lane)]));
        }
    }

    fn restore(&mut self, numbers: &mut &[f64]) -> Option<()> {
        let size = self.numbers_per_cell();
        for &(batch, lane) in &self.mesh_order {
            let packs = &mut self.states.as_flattened_mut()[batch as usize * size..][..size];
            for (pack, &number) in packs.iter_mut().zip(numbers.split_off(..size)?) {
                pack[usize::from(lane)] = number;
            }
        }
        // Spare lanes repeat the last cell.
        for (batch, packs) in
            self.batches.iter().zip(self.states.as_flattened_mut().chunks_mut(size.max(1)))
        {
            let last = batch.count as usize - 1;
            packs
                .iter_mut()
                .for_each(|pack| *pack = std::array::from_fn(|lane| pack[lane.min(last)]));
        }
        Some(())
    }
}
