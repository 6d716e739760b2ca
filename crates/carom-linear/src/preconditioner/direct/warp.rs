//! The rotation of each node since the factor was built, for blocks of size 2.
//!
//! A badly conditioned matrix changes much, measured by its inverse, as its nodes turn: A ≈ R₁ A₀ R₂ᵀ, with the
//! rotations of its rows and of its columns. Taking them out keeps an old factor useful.

use carom_core::{Vector, parallel};
use nalgebra::Complex;

use crate::{Frame, Jacobian};

/// Which side of the factor a rotation stands on.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Rows = 0,
    Columns = 1,
}

/// No rotation at all, until [`Self::anchor`].
#[derive(Default)]
pub(super) struct Warp {
    /// The coordinates that the factor belongs to.
    anchors: Vec<Complex<f64>>,
    /// R₁ and R₂ of each node, as complex numbers of modulus 1.
    turns: Vec<[Complex<f64>; 2]>,
}

fn coordinates(jacobian: &Jacobian, frame: Frame) -> Vec<Complex<f64>> {
    jacobian.hints.coordinates(frame).into_iter().map(|[x, y]| Complex::new(x, y)).collect()
}

impl Warp {
    /// Notes a new factor, which will be turned if `wanted`.
    pub(super) fn anchor(&mut self, jacobian: &Jacobian, wanted: bool) {
        let turns = wanted && jacobian.dimension() == 2 && jacobian.is_regular();
        self.anchors = if turns { coordinates(jacobian, Frame::Between) } else { Vec::new() };
        self.turns.resize(self.anchors.len(), Default::default());
    }

    /// Finds the rotation that best takes each node's anchored edges to its present ones.
    pub(super) fn update(&mut self, jacobian: &Jacobian) {
        if self.is_idle() {
            return;
        }
        let (anchors, pattern) = (&self.anchors, jacobian.matrix.pattern());
        let now = [Frame::Rows, Frame::Columns].map(|frame| coordinates(jacobian, frame));
        parallel::pieces(
            &mut self.turns,
            1,
            parallel::threads_for(jacobian.dofs()),
            &|first, turns| {
                for (node, turns) in (first..).zip(turns) {
                    let mut sums = [Complex::<f64>::default(); 2];
                    // Every other neighbour is enough to tell a rotation.
                    for &other in
                        pattern.lane(node).iter().filter(|&&other| other != node).step_by(2)
                    {
                        let edge = (anchors[other] - anchors[node]).conj();
                        (0..2).for_each(|side| {
                            sums[side] += (now[side][other] - now[side][node]) * edge
                        });
                    }
                    *turns = sums.map(|sum| sum * sum.norm_sqr().sqrt().recip());
                }
            },
        );
        // A fixed component does not turn.
        for fixed in jacobian.fixed {
            self.turns[fixed / 2] = [Complex::from(1.0); 2];
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.turns.is_empty()
    }

    /// A `vector` at `node`, as the factor sees it: Rᵀ times it.
    pub(super) fn pull(&self, side: Side, node: usize, vector: Vector) -> Vector {
        let Some(turns) = self.turns.get(node) else { return vector };
        let turned = Complex::new(vector.x, vector.y) * turns[side as usize].conj();
        Vector::new(turned.re, turned.im, 0.0)
    }

    /// Sets `pulled` to R₁ᵀ `multipliers`, with the nodes in the given `order`.
    pub(super) fn pull_rhs(&self, order: &[usize], multipliers: &[f64], pulled: &mut [f64]) {
        for (pulled, &node) in pulled.as_chunks_mut().0.iter_mut().zip(order) {
            let [x, y] = multipliers.as_chunks().0[node];
            let turned = Complex::new(x, y) * self.turns[node][Side::Rows as usize].conj();
            *pulled = [turned.re, turned.im];
        }
    }

    /// Sets `update` to R₂ `solved`, which has the nodes at the given `places`.
    pub(super) fn push_solution(&self, places: &[usize], solved: &[f64], update: &mut [f64]) {
        for ((update, &place), turns) in
            update.as_chunks_mut().0.iter_mut().zip(places).zip(&self.turns)
        {
            let [x, y] = solved.as_chunks().0[place];
            let turned = Complex::new(x, y) * turns[Side::Columns as usize];
            *update = [turned.re, turned.im];
        }
    }
}
