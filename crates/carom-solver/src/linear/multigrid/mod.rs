//! Smoothed-aggregation multigrid for elasticity (Vaněk, Mandel and Brezina, 1996).
//!
//! Each level is scaled so that its diagonal blocks are the identity. That makes block Jacobi
//! trivial, and frees the numbers from their units, so that single precision holds them.

mod coarsening;
mod sparse;

use carom_fem::parallel;
use faer::Mat;
use faer::linalg::solvers::{PartialPivLu, Solve};
use nalgebra::{Matrix3, SMatrix, SVector};

use super::local_force::LocalForce;
use super::{Jacobian, Preconditioner};
use coarsening::{prolongation, square_root};
use sparse::Sparse;

/// A level with no more unknowns than this is solved directly.
const COARSEST: usize = 400;

/// The smoother damps the eigenvalues above this fraction of the largest.
const SMOOTHED: f32 = 0.12;

/// One V-cycle for the bodies' symmetric tangent, after an estimate of the points' forces. `D` is the
/// dimension and `R` the number of rigid motions.
pub(super) struct Multigrid<const D: usize, const R: usize> {
    /// S, with Sᵀ A S the finest level's matrix.
    scales: Vec<SMatrix<f64, D, D>>,
    /// A typical entry of S, which keeps the right-hand side of order one.
    unit: f64,
    finest: Level<D, R>,
    points: Vec<LocalForce>,
    /// r_u − Bᵀ df (N).
    loaded: Vec<f64>,
}

impl<const D: usize, const R: usize> Preconditioner for Multigrid<D, R> {
    fn prepare(&mut self, jacobian: &Jacobian, _: bool) {
        self.points.clear();
        self.points.extend(jacobian.laws.iter().map(|law| LocalForce::estimate(jacobian, law)));
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], direction: &mut [f64]) {
        let (nodal, rows) = jacobian.split(residual);
        let (motion, forces) = jacobian.split_mut(direction);
        parallel::update(&mut self.loaded, |i, _| nodal[i]);
        for (((law, point), &row), force) in
            jacobian.laws.iter().zip(&self.points).zip(rows).zip(forces)
        {
            let estimate = point.before(jacobian, law, nodal, row);
            jacobian.spread(law, -estimate, &mut self.loaded);
            *force = estimate.into();
        }
        jacobian.clear_fixed(&mut self.loaded);
        self.cycle(motion);
        jacobian.clear_fixed(motion);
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
    /// Separate small bodies do not coarsen any further, and need not.
    Nothing,
}

impl<const D: usize, const R: usize> Multigrid<D, R> {
    pub(super) fn new(jacobian: &Jacobian) -> Self {
        let (free, pattern, nodes) =
            (jacobian.free(), jacobian.bodies.pattern(), jacobian.reference.len());
        let block = |row: usize, slot: usize| {
            jacobian.symmetric_block(&free, row, slot).fixed_view::<D, D>(0, 0).into_owned()
        };
        let (roots, scales): (Vec<_>, Vec<_>) = (0..nodes)
            .map(|node| square_root(&block(node, jacobian.bodies.slot(node, node))))
            .unzip();
        let matrix = Sparse::from_rows(nodes, nodes, |row, sum| {
            for (slot, &column) in (pattern.major_offsets()[row]..).zip(pattern.lane(row)) {
                sum.add(
                    column as u32,
                    (scales[row].transpose() * block(row, slot) * scales[column]).cast(),
                );
            }
        });
        let position =
            |node: usize| jacobian.reference[node] + jacobian.read(jacobian.displacement, node);
        let mode = |node: usize| {
            let turning: Matrix3<f64> = (position(node) - position(0)).cross_matrix();
            let rigid = |i: usize, k: usize| {
                if k < D { f64::from(i == k) } else { turning[(i, k + 3 - R)] }
            };
            roots[node]
                * SMatrix::<f64, D, R>::from_fn(
                    |i, k| if free[node * D + i] { rigid(i, k) } else { 0.0 },
                )
        };
        let finest = Level::new(matrix, &(0..nodes).map(mode).collect::<Vec<_>>());
        Self {
            unit: scales.iter().map(SMatrix::norm).sum::<f64>() / nodes as f64,
            scales,
            finest,
            points: Vec::new(),
            loaded: vec![0.0; jacobian.dofs()],
        }
    }

    /// Sets `solution` to about A⁻¹ times the load, which is of order one.
    fn cycle(&mut self, solution: &mut [f64]) {
        let rhs = &self.loaded;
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
            // The shift stands in for missing directions, and for the rounding of a floating body's zero modes.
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
    let rough = |node: usize| {
        SVector::<f32, B>::from_fn(|i, _| ((node * B + i) as f64).powi(2).sin() as f32)
    };
    let norm = |x: &[SVector<f32, B>]| {
        x.iter().map(|x| f64::from(x.norm_squared())).sum::<f64>().sqrt() as f32
    };
    let mut x: Vec<_> = (0..matrix.height()).map(rough).collect();
    let (mut next, mut length) = (x.clone(), norm(&x));
    for _ in 0..15 {
        matrix.apply(&x, &mut next, |_, product, next| *next = product / length);
        std::mem::swap(&mut x, &mut next);
        length = norm(&x);
    }
    1.15 * length
}
