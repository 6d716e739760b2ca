//! The linear system of the bonds is the derivative of the residual that they leave.

use std::sync::Arc;

use carom_bonds::{Bonds, Bound, Motion, RigidBody, Ties};
use carom_core::Vector;
use carom_fem::{Geometry, Section};
use carom_linear::{BlockMatrix, Frame, Hints, Jacobian, Outer};
use nalgebra::Matrix3x6;
use rand::{Rng, SeedableRng, rngs::SmallRng};

struct NoHints;

impl Hints for NoHints {
    fn near_null(&self, _: usize) -> Matrix3x6<f64> {
        Matrix3x6::zeros()
    }

    fn coordinates(&self, _: Frame) -> Vec<[f64; 2]> {
        Vec::new()
    }

    fn stencils(&self) -> Vec<Vec<u32>> {
        Vec::new()
    }
}

/// Seven coupled nodes: four are rigid, with some components of the first held, and the last follows a rigid and a free one.
#[test]
fn it_matches_finite_differences_in_a_large_turn() {
    let mut rng = SmallRng::seed_from_u64(1);
    for seed in 0..24 {
        let (d, fraction) = (2 + seed % 2, [0.5, 1.0][seed / 2 % 2]);
        let mut random = |len: usize, size: f64| -> Vec<f64> {
            (0..len).map(|_| rng.random_range(-size..size)).collect()
        };
        let points = random(7 * d, 1.0)
            .chunks(d)
            .map(|x| Vector::from_fn(|i, _| x.get(i).copied().unwrap_or(0.0)))
            .collect();
        let geometry = Geometry::new(
            if d == 3 { Section::Solid } else { Section::PlaneStrain(1.0) },
            points,
            [[0, 1, 2, 3, 4, 5, 6]],
        );
        let fixed: Vec<_> = (0..[0, 1, d][seed / 4 % 3]).collect();
        let row = carom_bonds::Row {
            node: 6,
            point: Default::default(),
            weights: [(2, 0.3), (5, 0.7)].into(),
            area: 1.0,
            neighbours: [6].into(),
        };
        let ties = Ties::new(d, &[vec![row]], |_| false);
        let bonds = Bonds::new(
            7,
            ties,
            vec![RigidBody::new(&geometry, vec![0, 1, 2, 3], &[1.0, 2.0, 3.0, 4.0], &fixed)],
        );
        let mut matrix = BlockMatrix::zeros(d, Arc::new(geometry.adjacency()));
        matrix.values = random(matrix.values.len(), 1.0);
        let (start, mut base, direction, mut loads) =
            (vec![0.0; 7 * d], random(7 * d, 0.3), random(7 * d, 1.0), random(7 * d, 1.0));
        let allowed = |h: f64, base: &[f64]| {
            let mut increment: Vec<_> =
                base.iter().zip(&direction).map(|(base, direction)| base + h * direction).collect();
            bonds.constrain(&geometry, &start, &vec![0.0; fixed.len()], &mut increment);
            increment
        };
        base = allowed(0.0, &base);
        // What is left of −R = `loads` − A (Δu − base), and what the bonds carry of it.
        let residual = |increment: &[f64], loads: &[f64]| {
            let (mut full, mut reactions) = (vec![0.0; 7 * d], Vec::new());
            matrix.multiply(
                &increment.iter().zip(&base).map(|(now, base)| now - base).collect::<Vec<_>>(),
                &mut full,
            );
            full.iter_mut().zip(loads).for_each(|(force, load)| *force = load - *force);
            let mut left = full.clone();
            bonds.relieve(
                Motion { geometry: &geometry, fields: [&start, increment], fraction },
                &fixed,
                &mut left,
                &mut reactions,
            );
            let mut carried: Vec<_> =
                full.iter().zip(&left).map(|(full, left)| full - left).collect();
            fixed.iter().zip(reactions).for_each(|(&dof, reaction)| carried[dof] += reaction);
            (left, carried)
        };
        // At a solution, as Newton's method needs it.
        let left = residual(&base, &loads).0;
        loads.iter_mut().zip(left).for_each(|(load, left)| *load -= left);
        let carried = residual(&base, &loads).1;

        let full = Jacobian {
            linked: &[],
            matrix: &matrix,
            condition: 1.0,
            is_constant: false,
            constraints: &[],
            fixed: &fixed,
            hints: &NoHints,
        };
        let bound = Bound::new(
            &bonds,
            full,
            None,
            Vec::new(),
            Motion { geometry: &geometry, fields: [&start, &base], fraction },
            &carried,
        );
        let [ahead, behind] = [1e-6, -1e-6].map(|h| allowed(h, &base));
        let (tangent, mut product): (Vec<_>, _) =
            (ahead.iter().zip(&behind).map(|(a, b)| (a - b) / 2e-6).collect(), vec![0.0; 7 * d]);
        bound.multiply(&tangent, &mut product);
        let [ahead, behind] = [ahead, behind].map(|increment| residual(&increment, &loads).0);
        for dof in 0..7 * d {
            assert!(
                ((behind[dof] - ahead[dof]) / 2e-6 - product[dof]).abs() < 1e-6,
                "seed {seed}, component {dof}"
            );
        }
    }
}
