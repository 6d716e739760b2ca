//! A manufactured motion of a neo-Hookean unit square or cube, clamped all round.
//!
//! uᵢ = Aᵢ sin(ω t + φᵢ) Π sin(π Xⱼ), whose gradient reaches 0.47, solves the equations of motion
//! under the body force ρ ü − Div P, with P = μ (F − F⁻ᵀ) + λ ln J F⁻ᵀ. The L² error of the
//! displacement falls as h² and as Δt², and at order 2 as h³. On the unit disc or ball, cos(π |X|² / 2) takes
//! the place of the product.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use carom::{Analysis, Body, Field, Grid, Load, LoadKind, Material, Mesh, Problem};
use carom_plot::Figure;

use crate::meshes::unit_box;
use crate::setup::{clamp, dynamic};
use crate::study::{Curve, Solution, Study};

const AMPLITUDES: [f64; 3] = [0.15, 0.1, 0.08];
const PHASES: [f64; 3] = [0.3, 1.4, 2.2];
const FREQUENCY: f64 = TAU;
const END: f64 = 0.5;
/// λ = μ, which is ν = 1/4. The density is 1.
const LAME: f64 = 1.0;

type Vector = [f64; 3];

/// The exact solution in a space of this dimension, and whether that on the round domain.
#[derive(Clone, Copy)]
struct Motion(usize, bool);

impl Motion {
    /// u, or its derivative by time if `rate`, or by the coordinate `along`.
    fn derivative(self, point: Vector, time: f64, rate: bool, along: Option<usize>) -> Vector {
        let factor = |j: usize| {
            if along == Some(j) { PI * (PI * point[j]).cos() } else { (PI * point[j]).sin() }
        };
        let angle = 0.5 * PI * point.iter().map(|x| x * x).sum::<f64>();
        let shape: f64 = match (self.1, along) {
            (false, _) => (0..self.0).map(factor).product(),
            (true, None) => angle.cos(),
            (true, Some(j)) => -PI * point[j] * angle.sin(),
        };
        let mut value = [0.0; 3];
        for i in 0..self.0 {
            let angle = FREQUENCY * time + PHASES[i];
            value[i] =
                AMPLITUDES[i] * shape * if rate { FREQUENCY * angle.cos() } else { angle.sin() };
        }
        value
    }

    fn displacement(self, point: Vector, time: f64) -> Vector {
        self.derivative(point, time, false, None)
    }

    /// Column `j` of P.
    fn stress(self, point: Vector, time: f64, j: usize) -> Vector {
        let columns = [0, 1, 2].map(|k| {
            let mut column =
                if k < self.0 { self.derivative(point, time, false, Some(k)) } else { [0.0; 3] };
            column[k] += 1.0;
            column
        });
        let (a, b) = (columns[(j + 1) % 3], columns[(j + 2) % 3]);
        let cofactor =
            [0, 1, 2].map(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
        let volume: f64 = (0..3).map(|i| columns[j][i] * cofactor[i]).sum();
        [0, 1, 2].map(|i| LAME * (columns[j][i] + (volume.ln() - 1.0) * cofactor[i] / volume))
    }

    /// ρ ü − Div P. The central differences are good to about 1e-9.
    fn body_force(self, point: Vector, time: f64, density: f64) -> Vector {
        const STEP: f64 = 1e-5;
        let mut force =
            self.displacement(point, time).map(|u| -density * FREQUENCY * FREQUENCY * u);
        for j in 0..self.0 {
            let [ahead, behind] = [STEP, -STEP].map(|step| {
                let mut moved = point;
                moved[j] += step;
                self.stress(moved, time, j)
            });
            (0..self.0).for_each(|i| force[i] -= (ahead[i] - behind[i]) / (2.0 * STEP));
        }
        force
    }
}

/// The problem on a grid of `divisions` cells a side.
pub(crate) fn problem(dimension: usize, divisions: usize, steps: usize) -> Result<Problem> {
    on(Motion(dimension, false), divisions, steps)
}

/// The same for any `motion`. A round domain has `divisions` cells along its radius.
fn on(
    motion @ Motion(dimension, is_round): Motion,
    divisions: usize,
    steps: usize,
) -> Result<Problem> {
    let mut body = Body::new(Material::neo_hookean(2.5 * LAME, 0.25)?, 1.0);
    body.displacement_field = Some(Field::new(move |x, t| motion.displacement(x, t)));
    body.velocity_field = Some(Field::new(move |x, t| motion.derivative(x, t, true, None)));
    let mesh = match (is_round, dimension) {
        (false, _) => unit_box(dimension, divisions)?.with_boundary_group("boundary", |_| true),
        (true, 2) => Mesh::disc(1.0, 6 * divisions)?,
        (true, _) => Mesh::sphere(1.0, divisions)?,
    };
    let mut problem = dynamic(mesh, body, END, steps);
    problem.supports.push(clamp("boundary", dimension));
    let force = Field::new(move |x, t| motion.body_force(x, t, 1.0));
    problem.loads.push(Load::new(None, LoadKind::BodyForce(force)));
    Ok(problem)
}

/// Barycentric points and weights on a simplex: Gauss's four-point rule on a collapsed cube, which
/// is exact for the square of a quadratic error.
fn quadrature(dimension: usize) -> Vec<(Vec<f64>, f64)> {
    let gauss = [(-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (1.0, 1.0)].map(|(side, outer)| {
        let offset = ((3.0 + outer * 4.8_f64.sqrt()) / 28.0).sqrt();
        (0.5 + side * offset, (18.0 - outer * 30_f64.sqrt()) / 72.0)
    });
    (1..=dimension).fold(vec![(vec![1.0], 1.0)], |rule, d| {
        let cone = |(base, weight): &(Vec<f64>, f64), (s, w): (f64, f64)| {
            let point = base.iter().map(|b| b * s).chain([1.0 - s]).collect();
            (point, weight * w * d as f64 * s.powi(d as i32 - 1))
        };
        rule.iter().flat_map(|base| gauss.map(|node| cone(base, node))).collect()
    })
}

/// The L² norm of the P1 field with the `nodal` values, less the field `exact`.
pub(crate) fn distance(mesh: &Mesh, nodal: &[Vector], exact: impl Fn(Vector) -> Vector) -> f64 {
    let (rule, mut sum) = (quadrature(mesh.dimension()), 0.0);
    for (index, cell) in mesh.cells().enumerate() {
        for (shares, weight) in &rule {
            let interpolate = |values: &[Vector]| -> Vector {
                [0, 1, 2]
                    .map(|i| cell.iter().zip(shares).map(|(&n, s)| s * values[n as usize][i]).sum())
            };
            let (found, expected) = (interpolate(nodal), exact(interpolate(mesh.points())));
            let square: f64 = (0..3).map(|i| (found[i] - expected[i]).powi(2)).sum();
            sum += weight * mesh.cell_measure(index) * square;
        }
    }
    sum.sqrt()
}

/// The root of the mean square of the same, for a field on quadratic cells, by the measure of their corners.
fn quadratic_distance(
    mesh: &Mesh,
    grid: &Grid,
    nodal: &[Vector],
    exact: impl Fn(Vector) -> Vector,
) -> f64 {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
    let (rule, mut sum) = (quadrature(mesh.dimension()), 0.0);
    for (index, cell) in grid.cells().enumerate() {
        for (at, weight) in &rule {
            let corners = at.iter().map(|l| l * (2.0 * l - 1.0));
            let middles = EDGES[..cell.len() - at.len()].iter().map(|&[a, b]| 4.0 * at[a] * at[b]);
            let shape: Vec<_> = corners.chain(middles).collect();
            let interpolate = |values: &[Vector]| -> Vector {
                [0, 1, 2]
                    .map(|i| cell.iter().zip(&shape).map(|(&n, s)| s * values[n as usize][i]).sum())
            };
            let (found, expected) = (interpolate(nodal), exact(interpolate(grid.points())));
            sum += weight
                * mesh.cell_measure(index)
                * (0..3).map(|i| (found[i] - expected[i]).powi(2)).sum::<f64>();
        }
    }
    (sum / mesh.measure()).sqrt()
}

/// The error in space of quadratic cells. That of the step would hide it, so in 2D it is removed by Richardson's
/// extrapolation, and in 3D the body is held at rest in its last shape.
fn quadratic_error(study: &mut Study, motion: Motion, divisions: usize) -> Result<f64> {
    let mut problem = on(motion, divisions, 100)?;
    problem.bodies[0].order = 2;
    if motion.0 == 3 {
        (problem.analysis, problem.time.step) = (Analysis::QuasiStatic, END);
        (problem.bodies[0].displacement_field, problem.bodies[0].velocity_field) = (None, None);
        let force = Field::new(move |x, _| motion.body_force(x, END, 0.0));
        problem.loads[0].kind = LoadKind::BodyForce(force);
    }
    let Solution { grid, mut fields, .. } = study.solve(&problem)?;
    if motion.0 == 2 {
        problem.time.step *= 0.5;
        let finer = study.solve(&problem)?.fields.displacement;
        for (u, finer) in fields.displacement.iter_mut().zip(finer) {
            *u = [0, 1, 2].map(|i| (4.0 * finer[i] - u[i]) / 3.0);
        }
    }
    let exact = |x| motion.displacement(x, END);
    Ok(quadratic_distance(&problem.mesh, &grid, &fields.displacement, exact))
}

/// The order of convergence between the last two points (count of cells or steps, error).
pub(crate) fn order(errors: &[(f64, f64)]) -> f64 {
    let [.., coarse, fine] = errors else { return f64::NAN };
    (coarse.1 / fine.1).ln() / (fine.0 / coarse.0).ln()
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    // Each run is (divisions, steps). What is not refined is fine enough not to count.
    let plane: &[_] =
        study.pick(&[(8, 200), (16, 200), (32, 200), (48, 200)], &[(12, 100), (24, 100)]);
    let solid: &[_] = study.pick(&[(6, 50), (12, 50), (16, 50)], &[(8, 30), (12, 30)]);
    let time: &[_] = study.pick(&[(128, 4), (128, 8), (128, 16)], &[(64, 4), (64, 8)]);
    let mut figure =
        Figure::new("Manufactured solution", "cells along a side, or steps", "L² error")
            .log_x()
            .log_y();
    for (name, dimension, runs) in
        [("space, 2D", 2, plane), ("space, 3D", 3, solid), ("time", 2, time)]
    {
        // Explicit steps would divide these. The case of damping has their order in time.
        if runs == time && study.is_explicit() {
            continue;
        }
        let mut errors = Curve::new();
        for &(divisions, steps) in runs {
            let problem = problem(dimension, divisions, steps)?;
            let found = study.solve(&problem)?.fields.displacement;
            let error =
                distance(&problem.mesh, &found, |x| Motion(dimension, false).displacement(x, END));
            errors.push((if runs == time { steps } else { divisions } as f64, error));
        }
        study.absolute(&format!("order in {name}"), 2.0, order(&errors), 0.15);
        figure = figure.line(name, errors);
    }
    let (plane, solid) = (study.pick([8, 16], [6, 12]), study.pick(Some([6, 9]), None));
    for (name, motion, meshes) in [
        ("order 2, square", Motion(2, false), Some(plane)),
        ("order 2, disc", Motion(2, true), Some(plane)),
        ("order 2, cube, static", Motion(3, false), solid),
        ("order 2, ball, static", Motion(3, true), solid),
    ] {
        let (Some(meshes), mut errors) = (meshes, Curve::new()) else { continue };
        for divisions in meshes {
            errors.push((divisions as f64, quadratic_error(study, motion, divisions)?));
        }
        // A lumped mass is of the second order.
        let expected = if study.is_explicit() && motion.0 == 2 { 2.0 } else { 3.0 };
        study.absolute(&format!("{name}: order in space"), expected, order(&errors), 0.3);
        figure = figure.line(name, errors);
    }
    study.plot(
        "manufactured",
        figure
            .dashed("slope 2", vec![(4.0, 4e-3), (40.0, 4e-5)])
            .dashed("slope 3", vec![(6.0, 1.6e-5), (12.0, 2e-6)]),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_norm_integrates_a_quadratic_error() {
        for dimension in [2, 3] {
            let mesh = unit_box(dimension, 4).unwrap();
            let norm = distance(&mesh, mesh.points(), |[x, y, z]| [x + x * y, y, z]);
            assert!((norm - 1.0 / 3.0).abs() < 1e-12, "{norm}");
        }
    }
}
