//! The kinds of cell: each is an interpolation and a quadrature rule on a simplex.
//!
//! A place in a cell is given by its barycentric coordinates L, one for each corner.

use std::ops::{Index, IndexMut};

use crate::quadratic;

/// An array whose length depends on the kind of cell.
pub(crate) trait Array<T>:
    Copy + Send + Sync + Index<usize, Output = T> + IndexMut<usize> + AsRef<[T]>
{
    const LEN: usize;

    fn filled(value: T) -> Self;
}

impl<T: Copy + Send + Sync, const LEN: usize> Array<T> for [T; LEN] {
    const LEN: usize = LEN;

    #[inline(always)]
    fn filled(value: T) -> Self {
        [value; LEN]
    }
}

/// A place L, and the share of the cell's measure that it stands for.
pub(crate) type QuadraturePoint = ([f64; 4], f64);

/// A kind of cell. Its corners are its first nodes.
pub(crate) trait Cell: Copy + Send + Sync + 'static {
    /// Something of each node, of each node but the first, and of each quadrature point.
    type Nodes<T: Copy + Send + Sync>: Array<T>;
    type Others<T: Copy + Send + Sync>: Array<T>;
    type Points<T: Copy + Send + Sync>: Array<T>;

    const NODES: usize = <Self::Nodes<()>>::LEN;
    const POINTS: usize = <Self::Points<()>>::LEN;

    /// The rule by which energies are integrated.
    const RULE: Self::Points<QuadraturePoint>;

    /// The shape functions Nₐ at L.
    fn values(at: [f64; 4]) -> Self::Nodes<f64>;

    /// ∂Nₐ/∂Lₖ there.
    fn slopes(at: [f64; 4]) -> Self::Nodes<[f64; 4]>;

    /// The weight of the value at the point `q` in that which is recovered at `node`.
    fn recovery(_node: usize, _q: usize) -> f64 {
        1.0
    }
}

const UNIT: [[f64; 4]; 4] =
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];

/// The linear triangle, with one point at its centroid.
#[derive(Clone, Copy)]
pub(crate) struct Triangle3;

impl Cell for Triangle3 {
    type Nodes<T: Copy + Send + Sync> = [T; 3];
    type Others<T: Copy + Send + Sync> = [T; 2];
    type Points<T: Copy + Send + Sync> = [T; 1];

    const RULE: [QuadraturePoint; 1] = [([1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0], 1.0)];

    #[inline(always)]
    fn values([a, b, c, _]: [f64; 4]) -> [f64; 3] {
        [a, b, c]
    }

    fn slopes(_: [f64; 4]) -> [[f64; 4]; 3] {
        [UNIT[0], UNIT[1], UNIT[2]]
    }
}

/// The linear tetrahedron, with one point at its centroid.
#[derive(Clone, Copy)]
pub(crate) struct Tetrahedron4;

impl Cell for Tetrahedron4 {
    type Nodes<T: Copy + Send + Sync> = [T; 4];
    type Others<T: Copy + Send + Sync> = [T; 3];
    type Points<T: Copy + Send + Sync> = [T; 1];

    const RULE: [QuadraturePoint; 1] = [([0.25; 4], 1.0)];

    #[inline(always)]
    fn values(at: [f64; 4]) -> [f64; 4] {
        at
    }

    fn slopes(_: [f64; 4]) -> [[f64; 4]; 4] {
        UNIT
    }
}

/// The quadratic triangle. It is isoparametric, so its sides may be curved.
#[derive(Clone, Copy)]
pub(crate) struct Triangle6;

impl Cell for Triangle6 {
    type Nodes<T: Copy + Send + Sync> = [T; 6];
    type Others<T: Copy + Send + Sync> = [T; 5];
    type Points<T: Copy + Send + Sync> = [T; 3];

    const RULE: [QuadraturePoint; 3] = {
        let (a, b, share) = (2.0 / 3.0, 1.0 / 6.0, 1.0 / 3.0);
        [([a, b, b, 0.0], share), ([b, a, b, 0.0], share), ([b, b, a, 0.0], share)]
    };

    #[inline(always)]
    fn values(at: [f64; 4]) -> [f64; 6] {
        let [a, b, c, d, e, f, ..] = quadratic::values(3, at);
        [a, b, c, d, e, f]
    }

    fn slopes(at: [f64; 4]) -> [[f64; 4]; 6] {
        let [a, b, c, d, e, f, ..] = quadratic::slopes(3, at);
        [a, b, c, d, e, f]
    }

    fn recovery(node: usize, q: usize) -> f64 {
        extrapolation(3, Self::RULE[0].0, node, q)
    }
}

/// The quadratic tetrahedron, likewise.
#[derive(Clone, Copy)]
pub(crate) struct Tetrahedron10;

impl Cell for Tetrahedron10 {
    type Nodes<T: Copy + Send + Sync> = [T; 10];
    type Others<T: Copy + Send + Sync> = [T; 9];
    type Points<T: Copy + Send + Sync> = [T; 4];

    const RULE: [QuadraturePoint; 4] = {
        // (5 + 3 √5) / 20 and (5 − √5) / 20.
        let (a, b) = (0.585_410_196_624_968_5, 0.138_196_601_125_010_5);
        [([a, b, b, b], 0.25), ([b, a, b, b], 0.25), ([b, b, a, b], 0.25), ([b, b, b, a], 0.25)]
    };

    #[inline(always)]
    fn values(at: [f64; 4]) -> [f64; 10] {
        quadratic::values(4, at)
    }

    fn slopes(at: [f64; 4]) -> [[f64; 4]; 10] {
        quadratic::slopes(4, at)
    }

    fn recovery(node: usize, q: usize) -> f64 {
        extrapolation(4, Self::RULE[0].0, node, q)
    }
}

/// [`Cell::recovery`] by the linear function through one point toward each corner, the first of them `at`.
fn extrapolation(corners: usize, [near, far, ..]: [f64; 4], node: usize, q: usize) -> f64 {
    let ends = node.checked_sub(corners).map_or([node; 2], |edge| quadratic::EDGES[edge]);
    (0.5 * f64::from(ends[0] == q) + 0.5 * f64::from(ends[1] == q) - far) / (near - far)
}

/// The shape functions at the point `q` of the rule, over the largest of them. Only their ratios enter a
/// hoop strain, and at a linear cell's centroid these are ones, by which no kernel has to multiply.
#[inline(always)]
pub(crate) fn relative_values<C: Cell>(q: usize) -> C::Nodes<f64> {
    let (mut values, mut largest) = (C::values(C::RULE[q].0), 0.0);
    for a in 0..C::NODES {
        largest = values[a].max(largest);
    }
    for a in 0..C::NODES {
        values[a] /= largest;
    }
    values
}
