//! A block matrix, bordered by constraints.
//!
//! The unknowns are those of the nodes, du, and then the three components of each constraint's df:
//!
//! ```text
//! [ A     Bᵀ    ] [ du ]      B du = q = Σ βₐ duₐ
//! [ −Q B  I − T ] [ df ]
//! ```
//!
//! A also gets the small terms f̂ ⊗ ∂βₐ/∂q B, since the weights may depend on q.
//!
//! Every rank has every constraint, and the same df. Of du, a rank has the right values at its own nodes and at the linked ones, and
//! in a vector that is to be multiplied also in its halo.

use std::ops::Range;

use carom_core::{Vector, nodal_vector};
use carom_ranks::Part;
use nalgebra::{Matrix3, Matrix3x6};

use crate::choice::SINGLE_PRECISION;
use crate::{BlockMatrix, Constraint, Term};

/// Which coordinates of the nodes are meant.
#[derive(Clone, Copy, Debug)]
pub enum Frame {
    /// Those that A's rows turn with.
    Rows,
    /// Those that its columns turn with.
    Columns,
    /// Halfway between, which its symmetric part turns with.
    Between,
}

/// What preconditioners may ask beside the matrix. The answers affect the cost of a solve alone.
pub trait Hints: Sync {
    /// The rows of `node` of the vectors that A nearly annuls. With blocks of size 2, the first two rows
    /// and three columns count.
    fn near_null(&self, node: usize) -> Matrix3x6<f64>;

    /// With blocks of size 2, the nodes' coordinates in a plane. As a neighbourhood turns there, its
    /// blocks turn with it.
    fn coordinates(&self, frame: Frame) -> Vec<[f64; 2]>;

    /// The nodes of each constraint that is there now, or may be soon.
    fn stencils(&self) -> Vec<Vec<u32>>;
}

/// A block matrix with its constraints.
#[derive(Clone, Copy)]
pub struct Jacobian<'a> {
    /// A.
    pub matrix: &'a BlockMatrix,
    /// About the square root of A's condition number; infinite if only the constraints may make A regular.
    pub condition: f64,
    /// Whether A is the same in the next solves, unless [`matrix_changed`](crate::LinearSolver::matrix_changed) says otherwise
    /// now and then.
    pub is_constant: bool,
    /// B, Q and T.
    pub constraints: &'a [Constraint],
    /// Unknowns, sorted, whose rows are left out. Every vector is zero there.
    pub fixed: &'a [usize],
    /// The nodes, sorted, whose values every rank must have: those of the constraints, and of any [`Outer`](crate::Outer) system. One
    /// process needs none.
    pub linked: &'a [u32],
    /// For the preconditioners.
    pub hints: &'a dyn Hints,
}

impl Jacobian<'_> {
    /// Whether A is regular without the constraints.
    pub(crate) fn is_regular(&self) -> bool {
        self.condition.is_finite()
    }

    /// Whether single precision is enough for A. A constant A keeps double precision, since its factor then
    /// solves the system in one iteration.
    pub(crate) fn is_well_conditioned(&self) -> bool {
        !self.is_constant && self.condition < SINGLE_PRECISION
    }

    /// The rank's nodes.
    pub fn part(&self) -> &Part {
        &self.matrix.part
    }

    /// Completes a vector of equations that has this rank's own rows. It is collective.
    pub fn share_rows(&self, rows: &mut [f64]) {
        let (part, own) = (self.part(), self.part().own_dofs());
        rows[..own.start].fill(0.0);
        rows[own.end..self.dofs()].fill(0.0);
        if part.shares_subdomains() {
            part.exchange(self.dimension(), rows);
        }
        part.gather(self.linked, self.dimension(), rows);
    }

    /// The same for one of unknowns.
    pub(crate) fn share_update(&self, update: &mut [f64]) {
        self.part().exchange(self.dimension(), update);
        self.part().gather(self.linked, self.dimension(), update);
    }

    pub(crate) fn dimension(&self) -> usize {
        self.matrix.dimension()
    }

    /// The number of nodal unknowns.
    pub(crate) fn dofs(&self) -> usize {
        self.matrix.size()
    }

    /// Whether each nodal unknown is free.
    pub(crate) fn free(&self) -> Vec<bool> {
        let mut free = vec![true; self.dofs()];
        self.fixed.iter().for_each(|&fixed| free[fixed] = false);
        free
    }

    /// The fixed components of these `nodes`.
    pub(crate) fn fixed_in(&self, nodes: Range<usize>) -> &[usize] {
        let [first, last] = [nodes.start, nodes.end]
            .map(|node| self.fixed.partition_point(|&fixed| fixed < node * self.dimension()));
        &self.fixed[first..last]
    }

    /// A vector of unknowns or of equations: the nodal part, and that of each constraint.
    pub fn split<'v>(&self, vector: &'v [f64]) -> (&'v [f64], &'v [[f64; 3]]) {
        let (nodal, multipliers) = vector.split_at(self.dofs());
        (nodal, multipliers.as_chunks().0)
    }

    /// The same, to write to.
    pub fn split_mut<'v>(&self, vector: &'v mut [f64]) -> (&'v mut [f64], &'v mut [[f64; 3]]) {
        let (nodal, multipliers) = vector.split_at_mut(self.dofs());
        (nodal, multipliers.as_chunks_mut().0)
    }

    /// A's block on the diagonal.
    #[inline]
    pub fn diagonal(&self, node: usize) -> Matrix3<f64> {
        self.matrix.block(self.matrix.slot(node, node))
    }

    /// The inverse of a `block` at `node`, within its free components.
    #[inline]
    pub fn inverse(&self, node: usize, mut block: Matrix3<f64>) -> Matrix3<f64> {
        let (d, size) = (self.dimension(), block.trace());
        let held = self.fixed_in(node..node + 1).iter().map(|&fixed| fixed % d).chain(d..3);
        for i in held.clone() {
            block.fill_row(i, 0.0);
            block.fill_column(i, 0.0);
            block[(i, i)] = size;
        }
        let mut inverse = block.try_inverse().unwrap_or_default();
        held.for_each(|i| inverse[(i, i)] = 0.0);
        inverse
    }

    pub(crate) fn clear_fixed(&self, field: &mut [f64]) {
        self.fixed.iter().for_each(|&fixed| field[fixed] = 0.0);
    }

    /// The vector of `node` in a nodal `field`.
    pub fn read(&self, field: &[f64], node: usize) -> Vector {
        nodal_vector(field, self.dimension(), node)
    }

    pub(crate) fn add(&self, field: &mut [f64], node: usize, vector: Vector) {
        let d = self.dimension();
        (0..d).for_each(|i| field[node * d + i] += vector[i]);
    }

    /// q.
    pub(crate) fn relative(&self, constraint: &Constraint, field: &[f64]) -> Vector {
        constraint.stencil().map(|(node, weight)| self.read(field, node) * weight).sum()
    }

    /// Adds Bᵀ `multiplier`.
    pub(crate) fn spread(&self, constraint: &Constraint, multiplier: Vector, field: &mut [f64]) {
        constraint.stencil().for_each(|(node, weight)| self.add(field, node, multiplier * weight));
    }

    /// The symmetric part of A's block at `slot`, in `row`, without the fixed components but
    /// for their diagonal.
    pub(crate) fn symmetric_block(&self, free: &[bool], row: usize, slot: usize) -> Matrix3<f64> {
        let (d, column) = (self.dimension(), self.matrix.pattern().minor_indices()[slot]);
        let mean = 0.5
            * (self.matrix.block(slot)
                + self.matrix.block(self.matrix.slot(column, row)).transpose());
        Matrix3::from_fn(|i, j| match i < d && j < d {
            true if (row, i) == (column, j) || (free[row * d + i] && free[column * d + j]) => {
                mean[(i, j)]
            }
            _ => 0.0,
        })
    }

    /// Sets `product` to J `x`.
    pub fn multiply(&self, x: &[f64], product: &mut [f64]) {
        let ((update, multipliers), nodal) = (self.split(x), &mut product[..self.dofs()]);
        self.matrix.multiply(update, nodal);
        self.constraints.iter().zip(multipliers).for_each(|(constraint, &multiplier)| {
            self.spread(constraint, multiplier.into(), nodal)
        });
        self.complete(x, product);
    }

    /// Makes J `x` of a `product` that holds A du + Bᵀ df.
    pub(crate) fn complete(&self, x: &[f64], product: &mut [f64]) {
        let ((update, multipliers), (nodal, rows)) = (self.split(x), self.split_mut(product));
        for ((constraint, &multiplier), row) in self.constraints.iter().zip(multipliers).zip(rows) {
            let (q, multiplier) = (self.relative(constraint, update), Vector::from(multiplier));
            for &Term { node, gradient, .. } in &constraint.terms {
                self.add(nodal, node, constraint.value * gradient.dot(&q));
            }
            *row =
                (multiplier - constraint.by_multiplier * multiplier - constraint.by_unknowns * q)
                    .into();
        }
        self.clear_fixed(nodal);
        self.share_rows(nodal);
    }
}
