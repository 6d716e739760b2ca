//! Patches of batches, each of which sums its nodal forces apart.
//!
//! Any thread may then take any patch, and adding the patches up in their order still gives the
//! same bits.

use carom_materials::real::WIDTH;
use rayon::prelude::*;

use crate::batch::Batch;
use crate::parallel;

/// The batches in a patch: few enough to share the work evenly, and enough that few nodes repeat.
pub(super) const PATCH: usize = 128;

/// For each corner and lane of a batch, its node's index within the patch.
pub(crate) type Corners = [[u16; WIDTH]; 4];

pub(super) struct Patch {
    /// Its first batch, and the corners of each.
    pub first: usize,
    pub corners: Vec<Corners>,
    /// The nodes that it touches, sorted, and its forces on them (N).
    nodes: Vec<u32>,
    pub forces: Vec<f64>,
    /// The smallest det F, and its cell.
    pub thinnest: (f64, u32),
}

impl Patch {
    pub(super) fn cover<const D: usize>(batches: &[Batch<D>]) -> Vec<Self> {
        let chunks = batches.par_chunks(PATCH).enumerate();
        chunks.map(|(index, batches)| Self::new(index * PATCH, batches)).collect()
    }

    fn new<const D: usize>(first: usize, batches: &[Batch<D>]) -> Self {
        let mut nodes: Vec<_> =
            batches.iter().flat_map(|batch| batch.nodes.as_flattened()).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.shrink_to_fit();
        let index = |node| nodes.partition_point(|&other| other < node) as u16;
        Self {
            first,
            corners: batches.iter().map(|batch| batch.nodes.map(|row| row.map(index))).collect(),
            forces: vec![0.0; D * nodes.len()],
            nodes,
            thinnest: (1.0, 0),
        }
    }
}

/// Sets `forces` (N) to the sum of those of the `patches`.
pub(super) fn add_up<const D: usize>(patches: &[Patch], forces: &mut [f64]) {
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
