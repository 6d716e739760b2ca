//! A sum of dyads Σ aₛ bₛᵀ, whose two vectors are on the same few nodes.
//!
//! A dyad on n nodes has n² blocks, but takes only 2 n products to apply.

use std::ops::Range;

use carom_core::{Vector, nodal_vector, parallel};
use nalgebra_sparse::pattern::SparsityPattern;
use wide::f32x4;

/// A row is padded to a multiple of this. Most then have one length, which the processor foresees.
const RUN: usize = 8;

/// Rows of sparse vectors: where each row is, and each entry's column and value.
#[derive(Clone, Debug, Default)]
struct Rows {
    ranges: Vec<Range<usize>>,
    columns: Vec<u32>,
    values: Vec<Vector>,
    /// The same over the length of their dyad's vector, in single precision.
    units: Vec<f32x4>,
}

impl Rows {
    fn zeros(pattern: &SparsityPattern) -> Self {
        let (mut ranges, mut columns) = (Vec::new(), Vec::new());
        for lane in (0..pattern.major_dim()).map(|row| pattern.lane(row)) {
            ranges.push(columns.len()..columns.len() + lane.len());
            columns.extend(
                lane.iter()
                    .cycle()
                    .take(lane.len().next_multiple_of(RUN))
                    .map(|&column| column as u32),
            );
        }
        Self {
            ranges,
            values: vec![Vector::zeros(); columns.len()],
            units: vec![f32x4::ZERO; columns.len()],
            columns,
        }
    }

    fn range(&self, row: usize) -> Range<usize> {
        self.ranges[row].clone()
    }

    fn row(&self, row: usize) -> impl Iterator<Item = (usize, &Vector)> {
        self.columns[self.range(row)]
            .iter()
            .map(|&column| column as usize)
            .zip(&self.values[self.range(row)])
    }

    /// Σ units × `factor` of their column over a `row`.
    #[inline(always)]
    fn roughly(&self, row: usize, factor: impl Fn(usize) -> f32x4) -> [f32; 4] {
        let (runs, mut sums) =
            (self.ranges[row].start / RUN..self.ranges[row].end.div_ceil(RUN), [f32x4::ZERO; 2]);
        for (columns, units) in self.columns.as_chunks::<RUN>().0[runs.clone()]
            .iter()
            .zip(&self.units.as_chunks::<RUN>().0[runs])
        {
            (0..RUN).for_each(|k| sums[k % 2] += units[k] * factor(columns[k] as usize));
        }
        (sums[0] + sums[1]).to_array()
    }

    fn set(&mut self, at: usize, value: Vector, inverse: f64) {
        (self.values[at], self.units[at]) = (value, single((value * inverse).as_slice()));
    }
}

#[inline(always)]
fn single(vector: &[f64]) -> f32x4 {
    f32x4::from_array(std::array::from_fn(|i| vector.get(i).map_or(0.0, |&value| value as f32)))
}

/// Those of a [`BlockMatrix`](crate::BlockMatrix).
#[derive(Clone, Debug, Default)]
pub struct Dyads {
    /// a by nodes, and b by dyads.
    left: Rows,
    right: Rows,
    /// For each entry of b, that of a.
    mirrors: Vec<u32>,
    /// |a| |b| of each dyad.
    sizes: Vec<f64>,
}

impl Dyads {
    /// Dyads of zeros on the lanes of `pattern`, whose columns are the nodes.
    pub fn zeros(pattern: &SparsityPattern) -> Self {
        if pattern.nnz() == 0 {
            return Self::default();
        }
        let (left, right) = (Rows::zeros(&pattern.transpose()), Rows::zeros(pattern));
        let (mut next, mut mirrors) = (left.ranges.clone(), vec![0; right.columns.len()]);
        for at in right.ranges.iter().cloned().flatten() {
            mirrors[at] =
                next[right.columns[at] as usize].next().expect("it is the transpose") as u32;
        }
        Self { left, right, mirrors, sizes: vec![0.0; pattern.major_dim()] }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.sizes.is_empty()
    }

    /// Each node of the dyad `index`, with a and b there.
    pub fn get(&self, index: usize) -> impl Iterator<Item = (usize, [Vector; 2])> {
        let Self { left, right, mirrors, .. } = self;
        right.range(index).map(|at| {
            (right.columns[at] as usize, [left.values[mirrors[at] as usize], right.values[at]])
        })
    }

    /// Gives the dyad `index` its `vectors` a and b at each of its nodes.
    pub fn set(&mut self, index: usize, vectors: &[[Vector; 2]]) {
        let lengths = [0, 1]
            .map(|side| vectors.iter().map(|pair| pair[side].norm_squared()).sum::<f64>().sqrt());
        let inverses = lengths.map(|length| length.max(f64::MIN_POSITIVE).recip());
        for (at, &[a, b]) in self.right.range(index).zip(vectors) {
            self.left.set(self.mirrors[at] as usize, a, inverses[0]);
            self.right.set(at, b, inverses[1]);
        }
        self.sizes[index] = lengths[0] * lengths[1];
    }

    /// The nodes that a dyad couples with `node`, with repeats; each with a here and b there.
    pub(crate) fn partners(&self, node: usize) -> impl Iterator<Item = (usize, [&Vector; 2])> {
        self.left
            .row(node)
            .flat_map(|(dyad, a)| self.right.row(dyad).map(move |(other, b)| (other, [a, b])))
    }

    /// The `amount` of each dyad, on as many threads as a vector of this `size` takes.
    fn amounts<F: Copy + Default + Send>(
        &self,
        size: usize,
        amount: impl Fn(usize) -> F + Sync,
    ) -> Vec<F> {
        let mut amounts = vec![F::default(); self.sizes.len()];
        parallel::pieces(&mut amounts, 1, parallel::threads_for(size), &|first, amounts| {
            (first..).zip(amounts).for_each(|(dyad, own)| *own = amount(dyad));
        });
        amounts
    }

    /// Adds their product with `x` to `product`, in blocks of the size `d`.
    pub(crate) fn add_product(&self, d: usize, x: &[f64], product: &mut [f64]) {
        let amount = |dyad| {
            self.right.row(dyad).map(|(node, b)| b.dot(&nodal_vector(x, d, node))).sum::<f64>()
        };
        let amounts = self.amounts(x.len(), amount);
        parallel::spans(product, |first, span| {
            for (node, result) in (first / d..).zip(span.chunks_mut(d)) {
                let sum: Vector = self.left.row(node).map(|(dyad, a)| a * amounts[dyad]).sum();
                result.iter_mut().zip(&sum).for_each(|(result, sum)| *result += sum);
            }
        });
    }

    /// The same in single precision, in which `x` times `scale` must not overflow.
    pub(crate) fn add_rough_product<const D: usize>(
        &self,
        scale: f64,
        x: &[f64],
        product: &mut [f64],
    ) {
        let scaled: Vec<_> =
            x.as_chunks::<D>().0.iter().map(|x| single(&x.map(|x| x * scale))).collect();
        let amounts = self.amounts(x.len(), |dyad| {
            let [a, b, c, _] = self.right.roughly(dyad, |node| scaled[node]);
            f32x4::splat((a + b + c) * (self.sizes[dyad] * scale.recip()) as f32)
        });
        parallel::spans(product, |first, span| {
            for (node, result) in (first / D..).zip(span.as_chunks_mut::<D>().0) {
                let sum = self.left.roughly(node, |dyad| amounts[dyad]);
                (0..D).for_each(|i| result[i] += f64::from(sum[i]));
            }
        });
    }
}
