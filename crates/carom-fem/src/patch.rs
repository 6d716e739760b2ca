//! Patches of batches, each of which has its own copy of its nodes, and sums its forces apart.
//!
//! Any thread may then take any patch, and adding the patches up in their order still gives the same bits. A copy
//! holds a node's vector in one SIMD register, so a batch fetches its nodes by transposing.

use std::ops::Range;

use carom_core::parallel;
use carom_core::real::{Pack, Real, WIDTH};
use carom_ranks::Part;

use crate::batch::{Batch, Nodal};
use crate::cell::{Array, Cell};

/// The most nodes in a patch: few enough to share the work evenly, and enough that few repeat. A byte then
/// finds a node, with no bounds to check.
pub(crate) const NODES: usize = 256;

/// For each node and lane of a batch, its index among the nodes of its patch.
pub(crate) type Places<C> = <C as Cell>::Nodes<[u8; WIDTH]>;

/// A vector at each node of all lanes of a batch.
pub(crate) type Packed<C, const D: usize> = <C as Cell>::Nodes<[Pack; D]>;

/// The vector of one node, padded with zeros.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Row(pub Pack);

/// A vector at each node of a patch.
pub(crate) type Rows = [Row; NODES];

/// Batches of one region, whose cells are all the rank's own or all ghosts.
pub(crate) struct Patch {
    pub region: usize,
    pub is_own: bool,
    pub batches: Range<usize>,
    /// The nodes that it touches, sorted, its copy of a nodal field, and its forces (N).
    pub nodes: Vec<u32>,
    pub field: Box<Rows>,
    pub forces: Box<Rows>,
    /// The smallest det F, and its cell.
    pub thinnest: (f64, u32),
    /// What it stores, and what its material dissipated when it last moved (J).
    pub energies: [f64; 2],
}

impl Patch {
    /// The patches of the `batches`, and the places of each batch within its own.
    pub(crate) fn cover<C: Cell, const D: usize>(
        batches: &[Batch<C, D>],
        part: &Part,
    ) -> (Vec<Self>, Vec<Places<C>>) {
        let (mut patches, mut places) = (Vec::new(), Vec::with_capacity(batches.len()));
        // For each node, the last patch that has it, and its place there.
        let mut seen = vec![(usize::MAX, 0); part.node_count()];
        let is_own = |batch: &Batch<C, D>| part.owns_cell(batch.cells[0] as usize);
        while let Some(first) = batches.get(places.len()) {
            let (mut range, mut nodes) = (places.len()..places.len(), Vec::new());
            for batch in &batches[range.start..] {
                let known = nodes.len();
                nodes.extend(batch.nodes.as_ref().as_flattened().iter().filter(|&&node| {
                    std::mem::replace(&mut seen[node as usize].0, patches.len()) != patches.len()
                }));
                if nodes.len() > NODES
                    || batch.region != first.region
                    || is_own(batch) != is_own(first)
                {
                    nodes.truncate(known);
                    break;
                }
                range.end += 1;
            }
            nodes.sort_unstable();
            (0..=u8::MAX).zip(&nodes).for_each(|(place, &node)| seen[node as usize].1 = place);
            places.extend(batches[range.clone()].iter().map(|batch| {
                let mut own = C::Nodes::filled([0; WIDTH]);
                (0..C::NODES)
                    .for_each(|a| own[a] = batch.nodes[a].map(|node| seen[node as usize].1));
                own
            }));
            let (region, zeros) = (first.region as usize, || Box::new([Row::default(); NODES]));
            patches.push(Self {
                region,
                is_own: is_own(first),
                batches: range,
                nodes,
                field: zeros(),
                forces: zeros(),
                thinnest: (1.0, 0),
                energies: [0.0; 2],
            });
        }
        (patches, places)
    }

    /// Takes its copy of a nodal `field`.
    pub(crate) fn copy<const D: usize>(&mut self, field: &[f64]) {
        let field = field.as_chunks::<D>().0;
        for (row, &node) in self.field.iter_mut().zip(&self.nodes) {
            row.0[..D].copy_from_slice(&field[node as usize]);
        }
    }

    /// Sets its forces to zero.
    pub(crate) fn clear(&mut self) {
        self.forces[..self.nodes.len()].fill(Row::default());
    }
}

/// The vectors of a batch among a patch's `rows`, in the lanes from `lane` on.
#[inline(always)]
pub(crate) fn gather<T: Real, C: Cell, const D: usize>(
    zero: T,
    lane: usize,
    places: &Places<C>,
    rows: &Rows,
) -> Nodal<C, T, D> {
    let mut values = C::Nodes::filled([zero; D]);
    for a in 0..C::NODES {
        let mut square = [[0.0; WIDTH]; WIDTH];
        for l in 0..T::LANES {
            square[l] = rows[usize::from(places[a][lane + l])].0;
        }
        let columns = zero.transpose(square);
        for i in 0..D {
            values[a][i] = zero.load(&columns[i]);
        }
    }
    values
}

/// Adds the `packed` forces of a batch to the `rows` of its patch.
#[inline(always)]
pub(crate) fn scatter<T: Real, C: Cell, const D: usize>(
    zero: T,
    packed: &Packed<C, D>,
    places: &Places<C>,
    rows: &mut Rows,
) {
    for a in 0..C::NODES {
        let mut square = [[0.0; WIDTH]; WIDTH];
        square[..D].copy_from_slice(&packed[a]);
        let forces = zero.transpose(square);
        for lane in 0..WIDTH {
            let row = &mut rows[usize::from(places[a][lane])].0;
            for part in 0..WIDTH / T::LANES {
                let first = part * T::LANES;
                zero.load(&forces[lane][first..]).accumulate(false, &mut row[first..]);
            }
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
            for (&node, force) in nodes[skipped..].iter().zip(&forces[skipped..]) {
                let Some(sum) = span.get_mut(node as usize - first) else { break };
                *sum = std::array::from_fn(|i| sum[i] + force.0[i]);
            }
        }
    });
}
