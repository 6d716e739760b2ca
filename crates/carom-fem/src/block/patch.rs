//! Patches of batches, each of which sums its nodal forces apart.
//!
//! Any thread may then take any patch, and adding the patches up in their order still gives the
//! same bits.

use std::ops::Range;

use carom_core::real::WIDTH;
use carom_linear::parallel;

use crate::batch::Batch;
use crate::cell::{Array, Cell};
use crate::kernels::Places;

/// The batches in a patch: few enough to share the work evenly, and enough that few nodes repeat.
pub(super) const PATCH: usize = 128;

pub(crate) struct Patch {
    /// Its batches.
    pub batches: Range<usize>,
    /// The nodes that it touches, sorted, and its forces on them (N).
    nodes: Vec<u32>,
    pub forces: Vec<f64>,
    /// The smallest det F, and its cell.
    pub thinnest: (f64, u32),
}

impl Patch {
    /// The patches of the `batches`, and the places of each batch within its own.
    pub(super) fn cover<C: Cell, const D: usize>(
        batches: &[Batch<C, D>],
    ) -> (Vec<Self>, Vec<Places<C>>) {
        let chunks: Vec<_> = batches.chunks(PATCH).collect();
        let patches = parallel::map(chunks.len(), &|index| Self::new(index * PATCH, chunks[index]));
        let places = |index: usize| {
            let (nodes, mut places) = (&patches[index / PATCH].nodes, C::Nodes::filled([0; WIDTH]));
            let place = |node| nodes.partition_point(|&other| other < node) as u16;
            (0..C::NODES).for_each(|a| places[a] = batches[index].nodes[a].map(place));
            places
        };
        let places = parallel::map(batches.len(), &places);
        (patches, places)
    }

    fn new<C: Cell, const D: usize>(first: usize, batches: &[Batch<C, D>]) -> Self {
        let mut nodes: Vec<_> =
            batches.iter().flat_map(|batch| batch.nodes.as_ref().as_flattened()).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.shrink_to_fit();
        Self {
            batches: first..first + batches.len(),
            forces: vec![0.0; D * nodes.len()],
            nodes,
            thinnest: (1.0, 0),
        }
    }
}

/// Sets `forces` (N) to the sum of those of the `patches`.
pub(crate) fn add_up<const D: usize>(patches: &[&Patch], forces: &mut [f64]) {
    parallel::spans(forces, |first, span| {
        span.fill(0.0);
        let (first, span) = (first / D, span.as_chunks_mut::<D>().0);
        for Patch { nodes, forces, .. } in patches {
            let skipped = nodes.partition_point(|&node| (node as usize) < first);
            for (&node, force) in nodes.iter().zip(forces.as_chunks::<D>().0).skip(skipped) {
                let Some(sum) = span.get_mut(node as usize - first) else { break };
                *sum = std::array::from_fn(|i| sum[i] + force[i]);
            }
        }
    });
}
