//! Prandtl's smooth punch sinks into a half-space without hardening at (2 + π) σ / √3, in plane strain.
//!
//! The flow beneath it is confined, and so shows locking more than any other.

use std::f64::consts::PI;

use anyhow::Result;
use carom::{Material, Mesh};
use carom_plot::Figure;

use crate::setup::{clamp, quasi_static, roller};
use crate::study::Study;

/// Half of it, with the punch on 0 ≤ x ≤ 1, and cells that shrink toward its edge. There are so many `cells` under it.
fn block(dimension: usize, cells: usize) -> Result<Mesh> {
    let mesh = match dimension {
        2 => Mesh::rectangle([3.0, 1.0], [3 * cells, 2 * cells])?,
        _ => Mesh::cuboid([3.0, 1.0, 1.0 / cells as f64], [3 * cells, 2 * cells, 1])?,
    };
    let mesh = mesh.with_boundary_group("punch", |[x, y, _]| y == 0.0 && x < 1.0 + 1e-9);
    Ok(mesh.mapped(|[x, y, z]| [1.0 + (x - 1.0) * (x - 1.0).abs(), 3.0 * y * y, z])?)
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (limit, mut figure) = (
        (2.0 + PI) / 3_f64.sqrt(),
        Figure::new("Prandtl's punch", "travel / half-width", "pressure / yield stress"),
    );
    for (d, order, cells) in
        study.pick(&[(2, 1, 12), (2, 2, 6), (3, 1, 12), (3, 2, 6)][..], &[(2, 1, 12), (2, 2, 6)])
    {
        let mut problem =
            quasi_static(block(*d, *cells)?, Material::elastoplastic(1e6, 0.3, 1.0, 0.0)?, 1.0, 10);
        problem.bodies[0].order = *order;
        problem.supports = vec![
            roller("punch", 1, 1e-4),
            roller("x_min", 0, 0.0),
            clamp("y_max", *d),
            clamp("x_max", *d),
        ];
        problem.supports.extend(
            ["z_min", "z_max"].into_iter().filter(|_| *d == 3).map(|side| roller(side, 2, 0.0)),
        );
        let width = if *d == 3 { *cells as f64 } else { 1.0 };
        let records = study.solve(&problem)?.records;
        let curve: Vec<_> = records
            .iter()
            .map(|record| (1e-4 * record.time, width * record.reactions[0][1]))
            .collect();
        let (name, last) = (format!("{d}D, order {order}"), curve[curve.len() - 1].1);
        let half = curve.iter().find(|point| point.0 >= 0.499e-4).map_or(f64::NAN, |point| point.1);
        study.relative(&format!("{name}: pressure / yield stress"), limit, last, 0.03);
        study.relative(&format!("{name}: the same at half the travel"), last, half, 0.01);
        figure = figure.line(&name, curve);
    }
    study.plot("punch", figure.dashed("Prandtl", vec![(0.0, limit), (1e-4, limit)]))
}
