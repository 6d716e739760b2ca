//! Sparse matrices with one dense block for each pair of coupled nodes.

use std::sync::Arc;

use carom_core::parallel;
use carom_core::real::read_ahead;
use carom_ranks::Part;
use nalgebra::Matrix3;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::Dyads;

/// A square matrix in block compressed rows, whose pattern is symmetric and holds the diagonal; plus some dyads.
///
/// Only the rows of the nodes that this rank solves for are sure to be complete, and so are their mirror images.
#[derive(Clone, Debug)]
pub struct BlockMatrix {
    dimension: usize,
    pattern: Arc<SparsityPattern>,
    /// The blocks in the pattern's order, each column by column.
    pub values: Vec<f64>,
    /// They count in products alone, and not in [`Self::block`].
    pub dyads: Dyads,
    /// The rank's nodes.
    pub part: Arc<Part>,
}

impl BlockMatrix {
    /// Zeros on `pattern`, in blocks of `dimension` × `dimension`, in one process.
    pub fn zeros(dimension: usize, pattern: Arc<SparsityPattern>) -> Self {
        Self::on(Arc::new(Part::whole(dimension, pattern.major_dim())), dimension, pattern)
    }

    /// The same on the nodes of a `part`.
    pub fn on(part: Arc<Part>, dimension: usize, pattern: Arc<SparsityPattern>) -> Self {
        Self {
            part,
            dimension,
            values: vec![0.0; pattern.nnz() * dimension * dimension],
            pattern,
            dyads: Dyads::default(),
        }
    }

    /// The size of a block: 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Which nodes are coupled.
    #[inline]
    pub fn pattern(&self) -> &Arc<SparsityPattern> {
        &self.pattern
    }

    /// The number of scalar rows.
    #[inline]
    pub fn size(&self) -> usize {
        self.pattern.major_dim() * self.dimension
    }

    /// Where the block of two coupled nodes is stored.
    #[inline]
    pub fn slot(&self, row: usize, column: usize) -> usize {
        slot(&self.pattern, row, column)
    }

    /// The block at `slot`, padded with zeros.
    #[inline]
    pub fn block(&self, slot: usize) -> Matrix3<f64> {
        if self.dimension == 3 {
            return Matrix3::from(self.values.as_chunks::<3>().0.as_chunks::<3>().0[slot]);
        }
        let [a, b, c, d] = self.values.as_chunks().0[slot];
        Matrix3::from([[a, b, 0.0], [c, d, 0.0], [0.0; 3]])
    }

    /// Adds to the block at `slot`.
    #[inline]
    pub fn add_block(&mut self, slot: usize, block: &Matrix3<f64>) {
        if self.dimension == 3 {
            let values = &mut self.values.as_chunks_mut::<9>().0[slot];
            (0..9).for_each(|k| values[k] += block[k]);
        } else {
            let values = &mut self.values.as_chunks_mut::<4>().0[slot];
            (0..4).for_each(|k| values[k] += block[(k % 2, k / 2)]);
        }
    }

    /// Gives the common nodes their owners' blocks on the diagonal, which constraints read. It is collective.
    pub fn gather_diagonal(&mut self) {
        if self.part.is_whole() {
            return;
        }
        let width = self.dimension.pow(2);
        let places: Vec<_> =
            (0..self.part.node_count()).map(|node| self.slot(node, node) * width).collect();
        let mut blocks: Vec<_> =
            places.iter().flat_map(|&at| &self.values[at..][..width]).copied().collect();
        self.part.gather_common(width, &mut blocks);
        for (at, block) in places.into_iter().zip(blocks.chunks(width)) {
            self.values[at..][..width].copy_from_slice(block);
        }
    }

    /// Sets `product` to A `x` in the rank's own rows.
    pub fn multiply(&self, x: &[f64], product: &mut [f64]) {
        let own = self.part.own_dofs();
        parallel::spans(&mut product[own.clone()], |first, span| match self.dimension {
            2 => self.multiply_rows::<2>(x, (own.start + first) / 2, span),
            _ => self.multiply_rows::<3>(x, (own.start + first) / 3, span),
        });
        if !self.dyads.is_empty() {
            self.dyads.add_product(self.dimension, x, product);
        }
    }

    /// Zeros on the pattern that also holds the blocks of the dyads.
    pub(crate) fn widened(&self) -> Self {
        let nodes = self.pattern.major_dim();
        let (mut offsets, mut columns, mut seen) = (vec![0], Vec::new(), vec![usize::MAX; nodes]);
        for row in 0..nodes {
            let all = self
                .dyads
                .partners(row)
                .map(|partner| partner.0)
                .chain(self.pattern.lane(row).iter().copied());
            columns.extend(all.filter(|&column| std::mem::replace(&mut seen[column], row) != row));
            columns[offsets[row]..].sort_unstable();
            offsets.push(columns.len());
        }
        let pattern = SparsityPattern::try_from_offsets_and_indices(nodes, nodes, offsets, columns);
        Self::on(
            self.part.clone(),
            self.dimension,
            Arc::new(pattern.expect("rows are sorted and free of repeats")),
        )
    }

    /// Sets the blocks of such a `wide` matrix to those of this one with its dyads.
    pub(crate) fn expand(&self, wide: &mut Self) {
        let nodes = self.pattern.major_dim();
        let (pattern, mut slots) = (wide.pattern.clone(), vec![0; nodes]);
        wide.values.fill(0.0);
        for row in 0..nodes {
            (pattern.major_offsets()[row]..)
                .zip(pattern.lane(row))
                .for_each(|(slot, &column)| slots[column] = slot);
            for (slot, &column) in (self.pattern.major_offsets()[row]..).zip(self.pattern.lane(row))
            {
                wide.add_block(slots[column], &self.block(slot));
            }
            self.dyads.partners(row).for_each(|(column, [a, b])| {
                wide.add_block(slots[column], &(a * b.transpose()));
            });
        }
        wide.gather_diagonal();
    }

    fn multiply_rows<const D: usize>(&self, x: &[f64], first: usize, product: &mut [f64]) {
        let (offsets, columns) = (self.pattern.major_offsets(), self.pattern.minor_indices());
        let (x, blocks) = (x.as_chunks::<D>().0, self.values.as_chunks::<D>().0.as_chunks::<D>().0);
        for (row, result) in offsets[first..].windows(2).zip(product.as_chunks_mut::<D>().0) {
            let mut sum = [0.0; D];
            for (block, &column) in blocks[row[0]..row[1]].iter().zip(&columns[row[0]..row[1]]) {
                read_ahead::<_, true>(block);
                let x = &x[column];
                let mut term = block[0].map(|a| a * x[0]);
                for j in 1..D {
                    term = std::array::from_fn(|i| term[i] + block[j][i] * x[j]);
                }
                sum = std::array::from_fn(|i| sum[i] + term[i]);
            }
            *result = sum;
        }
    }
}

/// Where the entry (`row`, `column`) of `pattern` is stored.
#[inline]
pub fn slot(pattern: &SparsityPattern, row: usize, column: usize) -> usize {
    let offset = pattern.lane(row).binary_search(&column).expect("the pattern holds the entry");
    pattern.major_offsets()[row] + offset
}
