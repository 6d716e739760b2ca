//! Restarted GMRES with a preconditioner on the right (Saad, 1993).

use carom_core::parallel::{self, BLOCK, paired_spans, spans, update};
use carom_core::real::widened;
use carom_core::reduce::serial_dot;
use carom_ranks::Part;

use crate::preconditioner::Preconditioner;
use crate::{Jacobian, Lap, Task};

/// Iterations between restarts.
const RESTART: usize = 30;

/// To solve for `rhs`, of norm `size`, until the residual has shrunk by `forcing`, or for `limit`
/// iterations.
pub(crate) struct Goal<'a> {
    pub rhs: &'a [f64],
    pub size: f64,
    pub forcing: f64,
    pub limit: usize,
}

pub(crate) struct Outcome {
    pub iterations: usize,
    /// The residual's norm over that of the right-hand side.
    pub reduction: f64,
}

/// The precision in which the basis is stored. Single halves the traffic of memory, and its rounding
/// is harmless where the system is well conditioned.
pub(crate) trait Stored: Copy + Default + Into<f64> + Send + Sync {
    fn round(value: f64) -> Self;
}

impl Stored for f32 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value as f32
    }
}

impl Stored for f64 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }
}

/// Vectors that are kept between solves.
#[derive(Default)]
pub(crate) struct Gmres<F> {
    /// The Krylov basis.
    basis: Vec<Vec<F>>,
    /// Its preconditioned image.
    directions: Vec<Vec<f64>>,
    /// Its newest vector, and the one in the making.
    newest: Vec<f64>,
    next: Vec<f64>,
}

fn ensure<F: Stored>(vectors: &mut Vec<Vec<F>>, index: usize, len: usize) {
    if vectors.len() == index {
        vectors.push(Vec::new());
    }
    vectors[index].resize(len, F::default());
}

/// Adds Σ `weights` · `vectors` to a `block` that starts at their index `start`.
#[inline(always)]
fn accumulate<F: Stored>(block: &mut [f64], start: usize, weights: &[f64], vectors: &[Vec<F>]) {
    let (pairs, last) = vectors.as_chunks::<2>();
    for ([x, y], &[a, b]) in pairs.iter().zip(weights.as_chunks::<2>().0) {
        for ((value, &x), &y) in block.iter_mut().zip(&x[start..]).zip(&y[start..]) {
            *value += a * x.into() + b * y.into();
        }
    }
    for (x, a) in last.iter().zip(&weights[2 * pairs.len()..]) {
        block.iter_mut().zip(&x[start..]).for_each(|(value, &x)| *value += a * x.into());
    }
}

/// Adds Σ `weights` · `vectors` to `target`, or to zero if it is `fresh`.
fn combine(target: &mut [f64], fresh: bool, weights: &[f64], vectors: &[Vec<f64>]) {
    spans(target, |first, span| {
        widened(
            #[inline(always)]
            || {
                // By blocks that stay in the cache.
                for (start, block) in (first..).step_by(BLOCK).zip(span.chunks_mut(BLOCK)) {
                    if fresh {
                        block.fill(0.0);
                    }
                    accumulate(block, start, weights, vectors);
                }
            },
        )
    });
}

impl<F: Stored> Gmres<F> {
    pub(crate) fn solve(
        &mut self,
        jacobian: &Jacobian,
        preconditioner: &mut dyn Preconditioner,
        Goal { rhs, size, forcing, limit }: Goal,
        solution: &mut [f64],
        lap: Lap,
    ) -> Outcome {
        let (len, mut iterations, mut residual) = (rhs.len(), 0, size);
        self.next.resize(len, 0.0);
        self.newest.resize(len, 0.0);
        parallel::combine(&mut self.next, [rhs], |next, [rhs]| *next = rhs);
        loop {
            // The Hessenberg matrix by columns, made triangular by Givens rotations as it grows.
            let (mut columns, mut rotations) =
                ([[0.0; RESTART + 1]; RESTART], [(1.0, 0.0); RESTART]);
            let (mut projected, mut k, restarted) = ([0.0; RESTART + 1], 0, iterations > 0);
            projected[0] = residual;
            self.append(&[], residual);
            while k < RESTART && iterations < limit && residual > forcing * size {
                ensure(&mut self.directions, k, len);
                preconditioner.apply(jacobian, &self.newest, &mut self.directions[k]);
                lap(Task::Preconditioner);
                preconditioner.multiply(
                    jacobian,
                    &self.newest,
                    &self.directions[k],
                    &mut self.next,
                );
                let mut column = self.project(jacobian.part(), k);
                let coordinates = column;
                for (i, &(cos, sin)) in rotations[..k].iter().enumerate() {
                    (column[i], column[i + 1]) = (
                        cos * column[i] + sin * column[i + 1],
                        cos * column[i + 1] - sin * column[i],
                    );
                }
                let length = column[k].hypot(column[k + 1]);
                let (cos, sin) = (column[k] / length, column[k + 1] / length);
                (column[k], rotations[k]) = (length, (cos, sin));
                (projected[k], projected[k + 1]) = (cos * projected[k], -sin * projected[k]);
                (columns[k], residual, k, iterations) =
                    (column, projected[k + 1].abs(), k + 1, iterations + 1);
                if k < RESTART && residual > forcing * size {
                    self.append(&coordinates[..k], coordinates[k]);
                }
                lap(Task::Krylov);
            }
            for i in (0..k).rev() {
                projected[i] /= columns[i][i];
                (0..i).for_each(|j| projected[j] -= columns[i][j] * projected[i]);
            }
            combine(solution, !restarted, &projected, &self.directions[..k]);
            if iterations >= limit || residual <= forcing * size || residual.is_nan() {
                lap(Task::Krylov);
                return Outcome {
                    iterations,
                    reduction: if residual.is_nan() { f64::INFINITY } else { residual / size },
                };
            }
            preconditioner.operate(jacobian, solution, &mut self.next);
            update(&mut self.next, |i, product| rhs[i] - product);
            residual = jacobian.part().norm(&self.next);
        }
    }

    /// The coordinates of the next vector in the basis up to `k`, by classical Gram-Schmidt, and then
    /// the length of what is left of it.
    fn project(&self, part: &Part, k: usize) -> [f64; RESTART + 1] {
        let (next, basis) = (&self.next, &self.basis[..=k]);
        let mut column = part.sums(next.len(), |block| {
            let (next, mut dots) = (&next[block.clone()], [0.0; RESTART + 1]);
            for (vector, dot) in basis.iter().zip(&mut dots) {
                *dot = serial_dot(&vector[block.clone()], next);
            }
            dots[k + 1] = serial_dot(next, next);
            dots
        });
        // Pythagoras gives that length without another pass, unless little is left.
        let mut left = column[k + 1] - column[..=k].iter().map(|dot| dot * dot).sum::<f64>();
        if left <= 1e-4 * column[k + 1] {
            let weights = column.map(|dot| -dot);
            [left] = part.sums(next.len(), |block| {
                let rest = &mut [0.0; BLOCK][..block.len()];
                rest.copy_from_slice(&next[block.clone()]);
                accumulate(rest, block.start, &weights, basis);
                [serial_dot(rest, rest)]
            });
        }
        column[k + 1] = left.sqrt();
        column
    }

    /// Makes the next vector the newest of the basis, less its `coordinates` in the earlier ones, and
    /// over the `length` of what is left.
    fn append(&mut self, coordinates: &[f64], length: f64) {
        ensure(&mut self.basis, coordinates.len(), self.next.len());
        let (earlier, later) = self.basis.split_at_mut(coordinates.len());
        let (weights, unit): (Vec<_>, _) =
            (coordinates.iter().map(|dot| -dot).collect(), length.recip());
        paired_spans(&mut self.next, &mut later[0], |first, exact, stored| {
            widened(
                #[inline(always)]
                || {
                    let blocks = exact.chunks_mut(BLOCK).zip(stored.chunks_mut(BLOCK));
                    for (start, (exact, stored)) in (first..).step_by(BLOCK).zip(blocks) {
                        accumulate(exact, start, &weights, earlier);
                        for (exact, stored) in exact.iter_mut().zip(stored) {
                            *exact *= unit;
                            *stored = F::round(*exact);
                        }
                    }
                },
            )
        });
        std::mem::swap(&mut self.newest, &mut self.next);
    }
}
