//! Sums and maxima over the unknowns of all ranks, each counted once. All are collective.
//!
//! A vector may go on beyond the nodes' unknowns, with numbers that every rank has. They count on the last rank, whose own nodes they follow.

use std::ops::Range;

use carom_core::reduce::{self, serial_dot};

use crate::Part;

impl Part {
    /// What counts here of a vector of `len` numbers.
    pub fn counted(&self, len: usize) -> Range<usize> {
        let own = self.own_dofs();
        own.start..if self.team.rank() + 1 == self.team.size() { len } else { own.end }
    }

    fn sums_in<const K: usize>(
        &self,
        Range { start, end }: Range<usize>,
        job: impl Fn(Range<usize>) -> [f64; K] + Sync,
    ) -> [f64; K] {
        self.team
            .sums(reduce::sums(end - start, |block| job(start + block.start..start + block.end)))
    }

    /// Adds up the `K` sums that `job` gives for each block of a vector of `len` numbers.
    pub fn sums<const K: usize>(
        &self,
        len: usize,
        job: impl Fn(Range<usize>) -> [f64; K] + Sync,
    ) -> [f64; K] {
        self.sums_in(self.counted(len), job)
    }

    /// The same for blocks of nodes.
    pub fn node_sums<const K: usize>(
        &self,
        job: impl Fn(Range<usize>) -> [f64; K] + Sync,
    ) -> [f64; K] {
        self.sums_in(self.own(), job)
    }

    /// For each of the sorted `sets` of nodes, the sums of their `terms`.
    pub fn totals<'a, const K: usize>(
        &self,
        sets: impl Iterator<Item = &'a [usize]>,
        terms: impl Fn(usize, usize) -> [f64; K],
    ) -> Vec<[f64; K]> {
        let total =
            |(set, nodes)| reduce::total(self.owned(nodes).iter().map(|&node| terms(set, node)));
        let mut totals: Vec<_> = sets.enumerate().map(total).collect();
        self.team.add_up(totals.as_flattened_mut());
        totals
    }

    /// a · b.
    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.sums(a.len(), |block| [serial_dot(&a[block.clone()], &b[block])])[0]
    }

    /// The Euclidean norm.
    pub fn norm(&self, a: &[f64]) -> f64 {
        self.dot(a, a).sqrt()
    }

    /// The Euclidean norms of the nodal parts of several `vectors`, in one pass.
    pub fn norms<const K: usize>(&self, vectors: [&Vec<f64>; K]) -> [f64; K] {
        let square = |part: &[f64]| serial_dot(part, part);
        self.sums_in(self.own_dofs(), |block| vectors.map(|vector| square(&vector[block.clone()])))
            .map(f64::sqrt)
    }

    /// The largest magnitude in the nodal part of a `vector`. It passes over a NaN.
    pub fn max_abs(&self, vector: &[f64]) -> f64 {
        self.team.max(reduce::max_abs(&vector[self.own_dofs()]))
    }

    /// The label of the node with the unknown whose `value` is largest.
    pub fn node_of_largest(&self, value: impl Fn(usize) -> f64) -> usize {
        let own = reduce::largest(self.own_dofs().map(|dof| (value(dof), dof)));
        let labelled = own.map(|(value, dof)| (value, self.label(dof / self.dimension)));
        self.team.largest(labelled).map_or(0, |largest| largest.1)
    }

    /// The label of the first node at which a `vector` is not finite.
    pub fn node_not_finite(&self, vector: &[f64]) -> Option<usize> {
        let own = self.own_dofs().find(|&dof| !vector[dof].is_finite());
        self.team.least(own.map(|dof| self.label(dof / self.dimension)))
    }
}
