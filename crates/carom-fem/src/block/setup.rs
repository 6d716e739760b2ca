//! Sorting cells into batches, and sharing those among threads.

use carom_core::parallel;
use carom_core::real::WIDTH;
use carom_linear::slot;
use carom_materials::Dilatational;
use nalgebra_sparse::pattern::SparsityPattern;

use super::{Batches, Block, Share};
use crate::averaging::Averaging;
use crate::batch::Batch;
use crate::cell::{Array, Cell, Tetrahedron4, Tetrahedron10, Triangle3, Triangle6};
use crate::geometry::Geometry;
use crate::kernels::Slots;
use crate::patch::Patch;

/// The cells that one region has in a block.
pub(crate) struct Members {
    pub region: usize,
    pub cells: Vec<u32>,
    /// The energy that is taken at averages, if the region is locking-free.
    pub averaged: Option<Dilatational>,
}

/// The block of `members`, whose cells all have so many `nodes`, with `stride` tensors for each point.
///
/// This is the list of the kinds of cell.
pub(crate) fn block(
    geometry: &Geometry,
    nodes: usize,
    members: Vec<Members>,
    stride: usize,
) -> Box<dyn Block> {
    match (geometry.dimension(), nodes) {
        (2, 3) => Box::new(Batches::<Triangle3, 2, 4>::new(geometry, members, stride)),
        (3, 4) => Box::new(Batches::<Tetrahedron4, 3, 6>::new(geometry, members, stride)),
        (2, 6) => Box::new(Batches::<Triangle6, 2, 4>::new(geometry, members, stride)),
        (3, 10) => Box::new(Batches::<Tetrahedron10, 3, 6>::new(geometry, members, stride)),
        _ => unreachable!("a mesh has no other cells"),
    }
}

impl<C: Cell, const D: usize, const N: usize> Batches<C, D, N> {
    fn new(geometry: &Geometry, mut members: Vec<Members>, stride: usize) -> Self {
        let (nodes, part) = (geometry.points.len(), &*geometry.part);
        let is_ghost = |&cell: &u32| !part.owns_cell(cell as usize);
        // The cells across a likely border between threads share their batches with no others.
        let sectors = parallel::subdomains(nodes).len().min(8);
        let place = |&cell: &u32| {
            let own = geometry.nodes(cell as usize).iter().map(|&node| node as usize);
            let (first, last) = own.fold((nodes, 0), |(low, high), a| (low.min(a), high.max(a)));
            let sector = |node: usize| ((node + 1) * sectors - 1) / nodes;
            (is_ghost(&cell), sector(first), sector(last), first)
        };
        let (mut groups, mut ranges) = (Vec::new(), Vec::new());
        for Members { region, cells, averaged } in &mut members {
            cells.sort_by_cached_key(place);
            let first = groups.len();
            groups.extend(
                cells
                    .chunk_by(|a, b| is_ghost(a) == is_ghost(b))
                    .flat_map(|cells| cells.chunks(WIDTH))
                    .map(|cells| (*region, cells)),
            );
            ranges.extend(averaged.map(|energy| (energy, first..groups.len())));
        }
        let batches =
            parallel::map(groups.len(), &|i| Batch::new(geometry, groups[i].0, groups[i].1));
        let averagings: Vec<_> = ranges
            .into_iter()
            .map(|(energy, range)| Averaging::new(energy, &batches, range, part))
            .collect();

        let threads = parallel::threads_for(nodes * D);
        let rows = |thread: usize| {
            // The first and the last thread also take the few rows of other ranks.
            let border = |thread: usize| match thread {
                0 => 0,
                _ if thread == threads => nodes,
                _ => part.solved().start + part.solved().len() * thread / threads,
            };
            let nodes = border(thread)..border(thread + 1);
            let touches = |batch: &Batch<C, D>| {
                batch.nodes.as_ref().as_flattened().iter().any(|&a| nodes.contains(&(a as usize)))
            };
            let touching = (0..).zip(&batches).filter(|(_, batch)| touches(batch));
            Share { batches: touching.map(|(index, _)| index).collect(), nodes }
        };
        let ((patches, places), points) = (Patch::cover(&batches, part), batches.len() * C::POINTS);
        let averaged = vec![[0.0; WIDTH]; if averagings.is_empty() { 0 } else { points }];
        let lanes = |(index, batch): (u32, &Batch<C, D>)| {
            (0..batch.count as u8).map(move |lane| (index, lane))
        };
        let mut mesh_order: Vec<_> = (0..).zip(&batches).flat_map(lanes).collect();
        mesh_order
            .sort_by_cached_key(|&(batch, lane)| batches[batch as usize].cells[usize::from(lane)]);
        Self {
            mesh_order,
            rows: parallel::map(threads, &rows),
            batches,
            places,
            slots: Vec::new(),
            patches,
            states: vec![[[0.0; WIDTH]; 6]; points * stride],
            averagings,
            tetrahedra: Vec::new(),
            swellings: averaged.clone(),
            pressures: averaged,
        }
    }
}

pub(super) fn slots<C: Cell, const D: usize>(
    batches: &[Batch<C, D>],
    pattern: &SparsityPattern,
) -> Vec<Slots<C>> {
    let of = |batch: &Batch<C, D>| {
        let mut slots: Slots<C> = [Array::filled(Array::filled(0)); WIDTH];
        for (lane, slots) in slots.iter_mut().enumerate() {
            let node = |a: usize| batch.nodes[a][lane] as usize;
            for a in 0..C::NODES {
                (0..C::NODES).for_each(|b| slots[a][b] = slot(pattern, node(a), node(b)) as u32);
            }
        }
        slots
    };
    parallel::map(batches.len(), &|index| of(&batches[index]))
}
