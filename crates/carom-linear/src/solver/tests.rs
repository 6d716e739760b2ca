//! Every way of solving gives one answer, on a lattice whose near-null vectors are known.

use carom_core::Vector;
use carom_core::parallel::subdomains;
use carom_core::reduce::dot;
use nalgebra::{Matrix3, Matrix3x6};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::{Constraint, Dyads, Frame, Hints, Term};

/// A = shift · I + Σ over neighbours of e eᵀ (xₐ − xᵦ), with e along the edge between them.
struct Lattice {
    points: Vec<Vector>,
    matrix: BlockMatrix,
    constraints: Vec<Constraint>,
    stencils: Vec<Vec<u32>>,
    fixed: Vec<usize>,
}

impl Hints for Lattice {
    fn near_null(&self, node: usize) -> Matrix3x6<f64> {
        let (d, turns) = (self.matrix.dimension(), self.points[node].cross_matrix());
        Matrix3x6::from_fn(|i, k| match k < d {
            true => f64::from(i == k),
            false => turns[(i, if d == 2 { 2 } else { k - 3 })],
        })
    }

    fn coordinates(&self, _: Frame) -> Vec<[f64; 2]> {
        self.points.iter().map(|point| [point.x, point.y]).collect()
    }

    fn stencils(&self) -> Vec<Vec<u32>> {
        self.stencils.clone()
    }
}

impl Lattice {
    fn new(d: usize, side: usize, shift: f64) -> Self {
        let (count, mut rng) = (side.pow(d as u32), SmallRng::seed_from_u64(1));
        let point = |a: usize| Vector::from_fn(|i, _| (a / side.pow(i as u32) % side) as f64);
        let (points, mut pairs) =
            (Vec::from_iter((0..count).map(point)), CooMatrix::new(count, count));
        for a in 0..count {
            let reach = 2 * side.pow(d as u32 - 1);
            let others = a.saturating_sub(reach)..count.min(a + reach);
            others
                .filter(|&b| (points[a] - points[b]).norm() < 1.5)
                .for_each(|b| pairs.push(a, b, 1));
        }
        let pattern = CsrMatrix::from(&pairs).pattern().clone();
        let mut matrix = BlockMatrix::zeros(d, pattern.clone().into());
        for (a, b) in pattern.entries() {
            let edge = points[a] - points[b];
            let block = if a == b { Matrix3::identity() * shift } else { edge * edge.transpose() };
            matrix.add_block(matrix.slot(a, a), &block);
            matrix.add_block(matrix.slot(a, b), &(-block * f64::from(a != b)));
        }
        // Along one edge of the lattice: on one node or on two, and of rank one or of full rank.
        let stencil = |a: usize| [a, count - 1 - a][..1 + a % 2].to_vec();
        let stencils: Vec<Vec<_>> =
            (1..side).map(|a| stencil(a).into_iter().map(|node| node as u32).collect()).collect();
        let mut constraint = |stencil: &Vec<u32>| {
            let gradient = Vector::x() * 0.01 * (stencil.len() - 1) as f64;
            let term = |(&node, weight)| Term { node: node as usize, weight, gradient };
            let axis = Vector::new(rng.random_range(-0.3..0.3), 1.0, 0.0).normalize();
            let (along, is_axial) = (axis * axis.transpose(), stencil[0] % 4 < 2);
            let across = Matrix3::from_fn(|i, j| f64::from(i == j && i < d)) - along;
            let by_multiplier = along * 0.9 + across * if is_axial { 0.0 } else { 0.5 };
            Constraint {
                terms: stencil.iter().zip([1.0, -1.0]).map(term).collect(),
                axis,
                is_axial,
                scale: shift + 4.0,
                value: axis,
                by_multiplier,
                by_unknowns: by_multiplier * (shift + 4.0),
            }
        };
        let constraints = stencils.iter().map(&mut constraint).collect();
        Self { points, matrix, constraints, stencils, fixed: vec![0, 1, d * side] }
    }

    /// With a dyad around each node, like that of a pressure, but not quite symmetric.
    fn with_dyads(mut self) -> Self {
        let pattern = self.matrix.pattern().clone();
        self.matrix.dyads = Dyads::zeros(&pattern);
        for a in 0..self.points.len() {
            let edges = pattern.lane(a).iter().map(|&b| self.points[b] - self.points[a]);
            self.matrix.dyads.set(
                a,
                &Vec::from_iter(
                    edges
                        .map(|edge| [0.1 * edge, edge.component_mul(&Vector::new(1.0, 1.02, 1.0))]),
                ),
            );
        }
        self
    }

    fn jacobian(&self, condition: f64) -> Jacobian<'_> {
        let Self { matrix, constraints, fixed, .. } = self;
        Jacobian {
            matrix,
            condition,
            is_constant: false,
            constraints,
            fixed,
            linked: &[],
            hints: self,
        }
    }
}

fn rhs(jacobian: &Jacobian) -> Vec<f64> {
    let (d, dofs) = (jacobian.dimension(), jacobian.dofs());
    let value = |i: usize| if i >= dofs && (i - dofs) % 3 >= d { 0.0 } else { (i as f64).sin() };
    let mut rhs: Vec<_> = (0..dofs + 3 * jacobian.constraints.len()).map(value).collect();
    for (constraint, row) in jacobian.constraints.iter().zip(jacobian.split_mut(&mut rhs).1) {
        if constraint.is_axial {
            *row = (constraint.axis * row[0]).into();
        }
    }
    jacobian.clear_fixed(&mut rhs);
    rhs
}

/// |J `x` − `expected`| / |`expected`|.
fn misfit(jacobian: &Jacobian, x: &[f64], expected: &[f64]) -> f64 {
    let mut product = vec![0.0; x.len()];
    jacobian.multiply(x, &mut product);
    product.iter_mut().zip(expected).for_each(|(product, expected)| *product -= expected);
    (dot(&product, &product) / dot(expected, expected)).sqrt()
}

#[test]
fn every_strategy_solves_without_the_help_of_another() {
    for (lattice, &strategy) in [
        Lattice::new(2, 24, 0.5),
        Lattice::new(3, 9, 0.5),
        Lattice::new(2, 24, 1.0).with_dyads(),
        Lattice::new(3, 9, 2.0).with_dyads(),
    ]
    .iter()
    .flat_map(|lattice| Strategy::ALL.iter().map(move |strategy| (lattice, strategy)))
    {
        // A factor takes the constraints as an update at a finite condition, and else condenses them.
        let conditions = [5.0, if strategy == Strategy::Relaxation { 50.0 } else { f64::INFINITY }];
        for jacobian in conditions.map(|condition| lattice.jacobian(condition)) {
            let (mut solver, rhs) =
                (LinearSolver::new(&lattice.matrix, false, false), rhs(&jacobian));
            let mut solution = rhs.clone();
            solver.start_with(strategy);
            // Four digits are the most that is asked of single precision.
            assert!(solver.solve((&jacobian, None), &rhs, 1e-4, &mut solution, &mut |_| {}));
            assert!(solver.strategy() == strategy && solver.iterations() < 40, "{strategy:?}");
            assert!(misfit(&jacobian, &solution, &rhs) < 2e-4, "{strategy:?}");
        }
    }
}

#[test]
fn dyads_that_are_multiplied_out_give_the_same_products() {
    for lattice in [Lattice::new(2, 12, 0.5), Lattice::new(3, 5, 0.5)].map(Lattice::with_dyads) {
        let (jacobian, mut wide) =
            (lattice.jacobian(5.0), Wide { has_dyads: true, ..Wide::default() });
        let (x, mut product) = (rhs(&jacobian), rhs(&jacobian));
        wide.of(&jacobian).multiply(&x, &mut product);
        assert!(
            wide.of(&jacobian).matrix.dyads.is_empty() && misfit(&jacobian, &x, &product) < 1e-14
        );
    }
}

#[test]
fn the_local_multipliers_solve_a_matrix_of_diagonal_blocks() {
    for mut lattice in [Lattice::new(2, 12, 0.5), Lattice::new(3, 6, 0.5)] {
        let (d, pattern) = (lattice.matrix.dimension(), lattice.matrix.pattern().clone());
        for (slot, _) in pattern.entries().enumerate().filter(|(_, (a, b))| a != b) {
            lattice.matrix.values[slot * d * d..][..d * d].fill(0.0);
        }
        // All then share a node.
        let shared = Term { node: 40, weight: 0.3, gradient: Vector::zeros() };
        for constraint in &mut lattice.constraints {
            constraint.terms.iter_mut().for_each(|term| term.gradient = Vector::zeros());
            constraint.terms.push(shared);
        }
        let jacobian = lattice.jacobian(5.0);
        let (inverse, mut rhs) =
            (|node| jacobian.inverse(node, jacobian.diagonal(node)), rhs(&jacobian));
        rhs[..jacobian.dofs()].fill(0.0);
        let mut solution = rhs.clone();
        let (update, multipliers) = jacobian.split_mut(&mut solution);
        crate::Multipliers::new(jacobian.constraints, d, inverse).unwrap().solve(multipliers);
        for (constraint, &force) in jacobian.constraints.iter().zip(&*multipliers) {
            for (node, weight) in constraint.stencil() {
                jacobian.add(update, node, inverse(node) * Vector::from(force) * -weight);
            }
        }
        assert!(misfit(&jacobian, &solution, &rhs) < 1e-11);
    }
}

#[test]
fn the_lu_factors_invert_the_jacobian() {
    for lattice in [Lattice::new(2, 12, 0.5), Lattice::new(3, 5, 0.5)] {
        let jacobian = lattice.jacobian(100.0);
        let (rhs, mut solution) = (rhs(&jacobian), rhs(&jacobian));
        assert!(lu::solve(&jacobian, &rhs, &mut solution));
        assert!(misfit(&jacobian, &solution, &rhs) < 1e-12);
    }
}

#[test]
fn a_constant_matrix_with_constraints_on_single_nodes_is_solved_at_once() {
    for mut lattice in [Lattice::new(2, 12, 0.5), Lattice::new(3, 6, 0.5)] {
        lattice.constraints.retain(|constraint| constraint.terms.len() == 1);
        let jacobian = Jacobian { is_constant: true, ..lattice.jacobian(5.0) };
        let (rhs, mut solution) = (rhs(&jacobian), rhs(&jacobian));
        let mut solver = LinearSolver::new(&lattice.matrix, true, false);
        assert!(solver.solve((&jacobian, None), &rhs, 0.1, &mut solution, &mut |_| {}));
        assert_eq!(solver.iterations(), 1);
        let misfit = misfit(&jacobian, &solution, &rhs);
        assert!(misfit < 1e-11, "{misfit}");
    }
}

#[test]
fn the_relaxation_knows_the_product_of_what_it_returns() {
    let plain = || [Lattice::new(2, 66, 20.0), Lattice::new(3, 17, 20.0)];
    for lattice in plain().into_iter().chain(plain().map(Lattice::with_dyads)) {
        assert!(subdomains(lattice.points.len()).len() > 1);
        let jacobian = lattice.jacobian(100.0);
        let mut relaxation = iterative(Strategy::Relaxation, &jacobian);
        relaxation.prepare(&jacobian, true);
        // Then with other penalties, on the same matrix.
        for constraints in [jacobian.constraints, &jacobian.constraints[8..]] {
            let jacobian = &Jacobian { constraints, ..jacobian };
            let [rhs, mut direction, mut product] = [(); 3].map(|()| rhs(jacobian));
            relaxation.prepare(jacobian, false);
            relaxation.apply(jacobian, &rhs, &mut direction);
            relaxation.multiply(jacobian, &rhs, &direction, &mut product);
            assert!(misfit(jacobian, &direction, &product) < 1e-5);
        }
    }
}
