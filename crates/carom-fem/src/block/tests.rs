//! Curved quadratic cells, beside a linear one.

use std::f64::consts::PI;

use carom_core::reduce::{dot, max_abs};
use carom_core::{Regime, Vector};
use carom_materials::{Law, Material};

use crate::{Geometry, Region, Section, Solid};

/// The unit square from x = 1 in two such cells, whose shared side has this `bulge`, and a linear one apart.
fn square(
    section: Section,
    bulge: f64,
    material: &Material,
    locking_free: bool,
) -> (Geometry, Solid) {
    let grid =
        (0..9).map(|a| Vector::new(1.0 + 0.5 * f64::from(a % 3), 0.5 * f64::from(a / 3), 0.0));
    let mut points: Vec<_> = grid.chain([Vector::zeros(), Vector::x(), Vector::y()]).collect();
    points[4].x += bulge;
    let cells: [&[u32]; 3] = [&[0, 2, 8, 1, 5, 4], &[9, 10, 11], &[0, 8, 6, 4, 7, 3]];
    let geometry = Geometry::new(section, points, cells);
    let region = Region { law: Law::from(material), locking_free, cells: vec![0, 1, 2] };
    let mut solid = Solid::new(&geometry, vec![region], 0.05 * bulge);
    solid.connect(&geometry.adjacency());
    (geometry, solid)
}

#[test]
fn quadratic_cells_store_the_energy_of_a_quadratic_field() {
    // With μ = ½ and λ = 0, u = (x², 0) stores ∫ 2 x² in the plane, and u = (x, 0) stores 1 if revolved.
    let material = Material::linear_elastic(1.0, 0.0).unwrap();
    for (section, power, expected) in
        [(Section::PlaneStrain(1.0), 2, 14.0 / 3.0), (Section::Axisymmetric, 1, 3.0 * PI)]
    {
        let (geometry, mut solid) = square(section, 0.0, &material, false);
        let mut field: Vec<_> =
            geometry.points.iter().flat_map(|p| [p.x.powi(power), 0.0]).collect();
        field[18..].fill(0.0);
        assert!((solid.place(&field) / expected - 1.0).abs() < 1e-14);
    }
}

#[test]
fn curved_cells_do_the_work_of_their_energy_and_have_their_tangent() {
    let material = Material::neo_hookean(1.0, 0.45).unwrap().with_prony(&[(0.3, 0.5)]).unwrap();
    let wave = |k: f64| -> Vec<f64> { (0..24).map(|i| 0.02 * (k * f64::from(i)).sin()).collect() };
    let sum =
        |a: &[f64], h: f64, b: &[f64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a + h * b));
    for section in [Section::PlaneStrain(0.7), Section::Axisymmetric] {
        let ((_, mut solid), [start, increment, direction]) =
            (square(section, 0.1, &material, true), [1.0, 2.3, 3.7].map(wave));
        solid.begin_step(0.2, Regime::Dynamic, 1.0);
        let before = solid.advance(&start).stored;
        let saved = solid.save_states();
        assert_eq!(saved.len(), (2 * 3 + 1) * 2 * 6);
        solid.restore_states(&saved).unwrap();
        solid.begin_step(0.1, Regime::Dynamic, 0.5);
        let mut matrix = solid.matrix();
        solid.add_stiffness(&increment, &mut matrix);
        let [forces, ahead, behind] = [0.0, 1e-5, -1e-5].map(|h| {
            let mut forces = vec![0.0; 24];
            solid.forces(&sum(&increment, h, &direction), &mut forces);
            forces
        });
        let mut product = vec![0.0; 24];
        matrix.multiply(&direction, &mut product);
        assert!(
            max_abs(&sum(&product, -0.5e5, &sum(&ahead, -1.0, &behind))) < 1e-7 * max_abs(&product)
        );
        let after = solid.advance(&sum(&start, 1.0, &increment));
        let absorbed = after.stored - before + after.viscous + after.damping;
        assert!((dot(&forces, &increment) - absorbed).abs() < 1e-13 * before);
    }
}
