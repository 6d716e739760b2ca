//! Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, 1996).
//!
//! Each level is scaled so that its diagonal blocks are the identity. That makes block Jacobi
//! trivial, and frees the numbers from their units, so that single precision holds them.

mod coarsening;
mod sparse;

use carom_core::{parallel, reduce};
use faer::Mat;
use faer::linalg::solvers::{PartialPivLu, Solve};
use nalgebra::{SMatrix, SVector};

use crate::Jacobian;
use crate::preconditioner::Preconditioner;
use crate::preconditioner::local::Local;
use coarsening::{prolongation, square_root};
use sparse::Sparse;

/// A level with no more unknowns than this is solved directly.
const COARSEST: usize = 400;

/// The smoother damps the eigenvalues above this fraction of the largest.
const SMOOTHED: f32 = 0.12;

/// One V-cycle for A's symmetric part, after an estimate of the constraints' multipliers. `D` is the
/// dimension and `R` the number of near-null vectors.
pub(super) struct Multigrid<const D: usize, const R: usize> {
    /// S, with Sᵀ A S the finest level's matrix.
    scales: Vec<SMatrix<f64, D, D>>,
    /// A typical entry of S, which keeps the right-hand side of order one.
    unit: f64,
    finest: Level<D, R>,
    locals: Vec<Local>,
    /// r_u − Bᵀ df.
    reduced: Vec<f64>,
}

impl<const D: usize, const R: usize> Preconditioner for Multigrid<D, R> {
    fn prepare(&mut self, jacobian: &Jacobian, _: bool) {
        self.locals.clear();
        self.locals.extend(
            jacobian.constraints.iter().map(|constraint| Local::estimate(jacobian, constraint)),
        );
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], direction: &mut [f64]) {
        let (nodal, rows) = jacobian.split(residual);
        let (update, multipliers) = jacobian.split_mut(direction);
        parallel::update(&mut self.reduced, |i, _| nodal[i]);
        for (((constraint, local), &row), multiplier) in
            jacobian.constraints.iter().zip(&self.locals).zip(rows).zip(multipliers)
        {
            let estimate = local.before(jacobian, constraint, nodal, row);
            jacobian.spread(constraint, -estimate, &mut self.reduced);
            *multiplier = estimate.into();
        }
        jacobian.clear_fixed(&mut self.reduced);
        self.cycle(update);
        jacobian.clear_fixed(update);
        jacobian.share_update(update);
    }
}

/// A level with `B` unknowns a node.
struct Level<const B: usize, const R: usize> {
    matrix: Sparse<B, B>,
    /// A bound on its eigenvalues.
    radius: f32,
    below: Below<B, R>,
    rhs: Vec<SVector<f32, B>>,
    solution: Vec<SVector<f32, B>>,
    scratch: Vec<SVector<f32, B>>,
}

enum Below<const B: usize, const R: usize> {
    Level {
        down: Sparse<R, B>,
        up: Sparse<B, R>,
        level: Box<Level<R, R>>,
    },
    Solved(PartialPivLu<f64>),
    /// Separate small pieces do not coarsen any further, and need not.
    Nothing,
}

impl<const D: usize, const R: usize> Multigrid<D, R> {
    pub(super) fn new(jacobian: &Jacobian) -> Self {
        let (free, pattern, nodes) =
            (jacobian.free(), jacobian.matrix.pattern(), jacobian.dofs() / D);
        let block = |row: usize, slot: usize| {
            jacobian.symmetric_block(&free, row, slot).fixed_view::<D, D>(0, 0).into_owned()
        };
        let (roots, scales): (Vec<_>, Vec<_>) = (0..nodes)
            .map(|node| square_root(&block(node, jacobian.matrix.slot(node, node))))
            .unzip();
        let matrix = Sparse::from_rows(nodes, nodes, |row, sum| {
            for (slot, &column) in (pattern.major_offsets()[row]..).zip(pattern.lane(row)) {
                sum.add(
                    column as u32,
                    (scales[row].transpose() * block(row, slot) * scales[column]).cast(),
                );
            }
        });
        let mode = |node: usize| {
            let rows = jacobian.hints.near_null(node);
            let entry = |i: usize, k: usize| if free[node * D + i] { rows[(i, k)] } else { 0.0 };
            roots[node] * SMatrix::<f64, D, R>::from_fn(entry)
        };
        let finest = Level::new(matrix, &(0..nodes).map(mode).collect::<Vec<_>>());
        Self {
            unit: reduce::sum(scales.iter().map(SMatrix::norm)) / nodes as f64,
            scales,
            finest,
            locals: Vec::new(),
            reduced: vec![0.0; jacobian.dofs()],
        }
    }

    /// Sets `solution` to about A⁻¹ times the reduced right-hand side, which is of order one.
    fn cycle(&mut self, solution: &mut [f64]) {
        let rhs = &self.reduced;
        let (scales, unit, threads) = (&self.scales, self.unit, parallel::threads_for(rhs.len()));
        parallel::pieces(&mut self.finest.rhs, 1, threads, &|first, scaled| {
            for (node, scaled) in (first..).zip(scaled) {
                *scaled = (scales[node]
                    .tr_mul(&SVector::<f64, D>::from(rhs.as_chunks::<D>().0[node]))
                    / unit)
                    .cast();
            }
        });
        self.finest.cycle();
        parallel::pieces(solution.as_chunks_mut::<D>().0, 1, threads, &|first, solution| {
            for (node, solution) in (first..).zip(solution) {
                *solution = (scales[node] * self.finest.solution[node].cast::<f64>() * unit).into();
            }
        });
    }
}

impl<const B: usize, const R: usize> Level<B, R> {
    fn new(matrix: Sparse<B, B>, modes: &[SMatrix<f64, B, R>]) -> Self {
        let (nodes, radius) = (matrix.height(), spectral_radius(&matrix));
        let below = if nodes * B <= COARSEST {
            // The shift stands in for missing directions, and for the rounding of a singular matrix's null vectors.
            let mut dense =
                Mat::from_fn(nodes * B, nodes * B, |i, j| if i == j { 1e-6 } else { 0.0 });
            for (row, (column, block)) in
                (0..nodes).flat_map(|row| matrix.row(row).iter().map(move |entry| (row, entry)))
            {
                (0..B * B).for_each(|k| {
                    dense[(row * B + k % B, *column as usize * B + k / B)] += f64::from(block[k])
                });
            }
            Below::Solved(dense.partial_piv_lu())
        } else {
            Self::coarsen(&matrix, radius, modes)
        };
        let zeros = vec![SVector::zeros(); nodes];
        Self { matrix, radius, below, rhs: zeros.clone(), solution: zeros.clone(), scratch: zeros }
    }

    fn coarsen(matrix: &Sparse<B, B>, radius: f32, modes: &[SMatrix<f64, B, R>]) -> Below<B, R> {
        let (up, modes) = prolongation(matrix, radius, modes);
        if up.width * 10 > matrix.height() * 9 {
            return Below::Nothing;
        }
        let coarse = up.transpose().times(&matrix.times(&up));
        let diagonal = |row: usize| {
            coarse
                .row(row)
                .iter()
                .find(|entry| entry.0 as usize == row)
                .map_or_else(SMatrix::zeros, |entry| entry.1.cast())
        };
        let (roots, scales): (Vec<_>, Vec<_>) =
            (0..up.width).map(|row| square_root::<R>(&diagonal(row))).unzip();
        let scales: Vec<SMatrix<f32, R, R>> =
            scales.iter().map(|scale: &SMatrix<f64, R, R>| scale.cast()).collect();
        let scaled = Sparse::from_rows(up.width, up.width, |row, sum| {
            coarse.row(row).iter().for_each(|&(column, block)| {
                sum.add(column, scales[row].transpose() * block * scales[column as usize])
            });
        });
        let up = Sparse::from_rows(up.height(), up.width, |row, sum| {
            up.row(row)
                .iter()
                .for_each(|&(column, block)| sum.add(column, block * scales[column as usize]));
        });
        let modes: Vec<_> = roots.iter().zip(modes).map(|(root, mode)| root * mode).collect();
        Below::Level { down: up.transpose(), up, level: Box::new(Level::new(scaled, &modes)) }
    }

    /// Sets the solution from the right-hand side.
    fn cycle(&mut self) {
        let Self { matrix, radius, below, rhs, solution, scratch } = self;
        if let Below::Solved(factors) = below {
            let solved =
                factors.solve(Mat::from_fn(rhs.len() * B, 1, |i, _| f64::from(rhs[i / B][i % B])));
            return solution.iter_mut().enumerate().for_each(|(node, x)| {
                *x = SVector::from_fn(|i, _| solved[(node * B + i, 0)] as f32)
            });
        }
        // Two Jacobi steps, weighted by the roots of the Chebyshev polynomial of the smoothed range.
        let (middle, half) = (0.5 * *radius * (1.0 + SMOOTHED), 0.5 * *radius * (1.0 - SMOOTHED));
        let [short, long] =
            [half, -half].map(|half| (middle + half * std::f32::consts::FRAC_1_SQRT_2).recip());
        matrix.apply(rhs, solution, |row, product, x| {
            *x = rhs[row] * (short + long) - product * (short * long)
        });
        if let Below::Level { down, up, level } = below {
            matrix
                .apply(solution, scratch, |row, product, residual| *residual = rhs[row] - product);
            down.apply(scratch, &mut level.rhs, |_, product, coarse| *coarse = product);
            level.cycle();
            up.apply(&level.solution, solution, |_, product, x| *x += product);
        }
        matrix.apply(solution, scratch, |row, product, x| {
            *x = solution[row] + (rhs[row] - product) * long
        });
        matrix.apply(scratch, solution, |row, product, x| {
            *x = scratch[row] + (rhs[row] - product) * short
        });
    }
}

/// A little more than the largest eigenvalue, by power iteration.
fn spectral_radius<const B: usize>(matrix: &Sparse<B, B>) -> f32 {
    let noise = |node: usize| {
        SVector::<f32, B>::from_fn(|i, _| ((node * B + i) as f64).powi(2).sin() as f32)
    };
    let norm = |x: &[SVector<f32, B>]| {
        reduce::sum(x.iter().map(|x| f64::from(x.norm_squared()))).sqrt() as f32
    };
    let mut x: Vec<_> = (0..matrix.height()).map(noise).collect();
    let (mut next, mut length) = (x.clone(), norm(&x));
    for _ in 0..15 {
        matrix.apply(&x, &mut next, |_, product, next| *next = product / length);
        std::mem::swap(&mut x, &mut next);
        length = norm(&x);
    }
    1.15 * length
}
