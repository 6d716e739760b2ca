//! A sum of dyads Σ aₛ bₛᵀ, whose two vectors are on the same few nodes.
//!
//! A dyad on n nodes has n² blocks, but takes only 2 n products to apply.

use carom_core::real::widened;
use carom_core::{Vector, parallel};
use nalgebra_sparse::pattern::SparsityPattern;

/// Rows of sparse vectors: where each row starts, and each entry's column and value.
#[derive(Clone, Debug, Default)]
struct Entries {
    starts: Vec<usize>,
    entries: Vec<([f64; 3], u32)>,
}

impl Entries {
    fn new(pattern: &SparsityPattern) -> Self {
        let entries =
            pattern.minor_indices().iter().map(|&column| ([0.0; 3], column as u32)).collect();
        Self { starts: pattern.major_offsets().to_vec(), entries }
    }

    /// The rows from `first` on.
    fn rows(&self, first: usize) -> impl Iterator<Item = &[([f64; 3], u32)]> {
        self.starts[first..].windows(2).map(|ends| &self.entries[ends[0]..ends[1]])
    }
}

/// Those of a [`BlockMatrix`](crate::BlockMatrix).
#[derive(Clone, Debug, Default)]
pub struct Dyads {
    /// a by nodes, and b by dyads.
    left: Entries,
    right: Entries,
    /// For each entry of b, that of a.
    mirrors: Vec<u32>,
}

impl Dyads {
    /// Dyads of zeros on the lanes of `pattern`, whose columns are the nodes.
    pub fn zeros(pattern: &SparsityPattern) -> Self {
        let transposed = pattern.transpose();
        let mirrors =
            pattern.entries().map(|(dyad, node)| crate::slot(&transposed, node, dyad) as u32);
        Self {
            mirrors: mirrors.collect(),
            left: Entries::new(&transposed),
            right: Entries::new(pattern),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.mirrors.is_empty()
    }

    /// Gives the dyad `index` its `vectors` a and b at each of its nodes.
    pub fn set(&mut self, index: usize, vectors: &[[Vector; 2]]) {
        for (at, [a, b]) in (self.right.starts[index]..).zip(vectors) {
            (self.left.entries[self.mirrors[at] as usize].0, self.right.entries[at].0) =
                ((*a).into(), (*b).into());
        }
    }

    /// The nodes that a dyad couples with `node`, with repeats; each with a here and b there.
    pub(crate) fn partners(&self, node: usize) -> impl Iterator<Item = (usize, [[f64; 3]; 2])> {
        let own = self.left.rows(node).next().unwrap_or_default();
        own.iter().flat_map(|&(a, dyad)| {
            let others = self.right.rows(dyad as usize).next().unwrap_or_default();
            others.iter().map(move |&(b, other)| (other as usize, [a, b]))
        })
    }

    /// Adds their product with `x` to `product`, in blocks of the size `D`.
    pub(crate) fn add_product<const D: usize>(&self, x: &[f64], product: &mut [f64]) {
        let (x, mut amounts) = (x.as_chunks::<D>().0, vec![0.0; self.right.starts.len() - 1]);
        parallel::pieces(
            &mut amounts,
            1,
            parallel::threads_for(product.len()),
            &|first, amounts| {
                widened(
                    #[inline(always)]
                    || {
                        for (amount, row) in amounts.iter_mut().zip(self.right.rows(first)) {
                            let mut sums = [0.0; D];
                            for (b, node) in row {
                                (0..D).for_each(|i| sums[i] += b[i] * x[*node as usize][i]);
                            }
                            *amount = sums.iter().sum();
                        }
                    },
                );
            },
        );
        parallel::spans(product, |first, span| {
            widened(
                #[inline(always)]
                || {
                    for (result, row) in
                        span.as_chunks_mut::<D>().0.iter_mut().zip(self.left.rows(first / D))
                    {
                        let mut sums = *result;
                        for (a, dyad) in row {
                            (0..D).for_each(|i| sums[i] += a[i] * amounts[*dyad as usize]);
                        }
                        *result = sums;
                    }
                },
            );
        });
    }
}
