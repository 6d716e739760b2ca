//! Assembled forces against the energy, stiffness against the forces, and mass against integrals.

use std::collections::HashMap;
use std::f64::consts::PI;

use carom_core::Regime;
use carom_core::reduce::{dot, max_abs};
use carom_fem::{FollowerPressure, Geometry, Mass, Region, Section, Solid, quadratic};
use carom_linear::BlockMatrix;
use carom_materials::{Law, Material};
use carom_mesh::Mesh;
use nalgebra::Vector3;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

const SECTIONS: [Section; 4] =
    [Section::PlaneStrain(0.7), Section::PlaneStress(0.7), Section::Axisymmetric, Section::Solid];

/// Every section at either order.
fn kinds() -> impl Iterator<Item = (Section, usize)> {
    [1, 2].into_iter().flat_map(|order| SECTIONS.map(|section| (section, order)))
}

/// The unit square or cube, and its boundary.
fn unit((section, order): (Section, usize), n: usize) -> (Geometry, Vec<Vec<u32>>) {
    let mesh = match section {
        Section::Solid => Mesh::cuboid([1.0; 3], [n; 3]),
        _ => Mesh::rectangle([1.0; 2], [n + 1, n + 1]),
    }
    .unwrap();
    let mut points: Vec<Vector3<f64>> = mesh.points().iter().map(|&point| point.into()).collect();
    let mut middles = HashMap::new();
    let mut nodes = |cell: &[u32]| {
        let mut nodes = cell.to_vec();
        for ends in quadratic::edges(cell.len()).iter().filter(|_| order == 2) {
            let [a, b] = ends.map(|end| cell[end]);
            nodes.push(*middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                points.push(mesh.midpoint(a, b).into());
                points.len() as u32 - 1
            }));
        }
        nodes
    };
    let cells: Vec<_> = mesh.cells().map(&mut nodes).collect();
    let geometry = Geometry::new(section, points, cells);
    let faces = mesh
        .boundary()
        .iter()
        .map(|facet| geometry.face(&facet.nodes, facet.cell as usize))
        .collect();
    (geometry, faces)
}

fn random(geometry: &Geometry, rng: &mut SmallRng, size: f64) -> Vec<f64> {
    (0..geometry.points.len() * geometry.dimension())
        .map(|_| rng.random_range(-size..size))
        .collect()
}

fn sum(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

fn solid(geometry: &Geometry, material: &Material, locking_free: bool, damping: f64) -> Solid {
    let region = Region {
        law: Law::from(material),
        locking_free,
        cells: (0..geometry.cell_count() as u32).collect(),
    };
    let mut solid = Solid::new(geometry, vec![region], damping);
    solid.connect(&geometry.adjacency());
    solid
}

fn forces(solid: &mut Solid, increment: &[f64]) -> Vec<f64> {
    let mut forces = vec![0.0; increment.len()];
    assert!(solid.forces(increment, &mut forces).0 > 0.0);
    forces
}

fn stiffness(solid: &mut Solid, increment: &[f64]) -> BlockMatrix {
    let mut matrix = solid.matrix();
    solid.add_stiffness(increment, &mut matrix);
    matrix
}

#[track_caller]
fn assert_derivative(matrix: &BlockMatrix, direction: &[f64], mut f: impl FnMut(f64) -> Vec<f64>) {
    let mut product = vec![0.0; direction.len()];
    matrix.multiply(direction, &mut product);
    let error = max_abs(&sum(&product, -0.5e7, &sum(&f(1e-7), -1.0, &f(-1e-7))));
    assert!(error < 1e-6 * max_abs(&product), "{error} of {}", max_abs(&product));
}

#[test]
fn forces_do_the_work_of_the_energy_and_the_stiffness_is_their_derivative() {
    let mut rng = SmallRng::seed_from_u64(1);
    let materials = [
        Material::linear_elastic(1.0, 0.3),
        Material::saint_venant_kirchhoff(1.0, 0.3),
        Material::neo_hookean(1.0, 0.45),
        Material::ciarlet_geymonat(0.4, 0.1, 0.3),
        Material::yeoh(0.5, -0.05, 0.02, 5.0),
        Material::ogden(&[(1.0, 3.0)], 5.0),
        Material::elastoplastic(1.0, 0.3, 0.03, 0.1),
        Material::elastoplastic_curve(1.0, 0.0, &[(0.0, 0.002), (0.02, 0.01), (0.05, 0.012)]),
        Material::johnson_cook(1.0, 0.35, [0.01, 0.03, 0.3, 0.05], 0.01),
    ];
    for (kind @ (section, order), material) in
        kinds().flat_map(|s| materials.iter().map(move |m| (s, m)))
    {
        let (geometry, _) = unit(kind, 2);
        for (extras, regime) in
            [(false, Regime::Dynamic), (true, Regime::Dynamic), (true, Regime::Static)]
        {
            let mut material = material.clone().unwrap();
            let full = extras && !matches!(section, Section::PlaneStress(_));
            if full && material.name() != "elastoplastic" {
                material = material.with_prony(&[(0.3, 0.5), (0.2, 0.01)]).unwrap();
            }
            let mut solid = solid(&geometry, &material, full, if extras { 0.05 } else { 0.0 });
            let [start, increment, direction] = [0.02, 0.015, 1.0]
                .map(|size| random(&geometry, &mut rng, size / (order * order) as f64));
            solid.begin_step(0.2, regime, 1.0);
            let before = solid.advance(&start).stored;
            solid.begin_step(0.1, regime, 0.5);

            let (force, matrix) =
                (forces(&mut solid, &increment), stiffness(&mut solid, &increment));
            assert_derivative(&matrix, &direction, |h| {
                forces(&mut solid, &sum(&increment, h, &direction))
            });
            solid.vectorise(false);
            assert_eq!(force, forces(&mut solid, &increment));
            let plain = stiffness(&mut solid, &increment);
            assert_eq!(matrix.values, plain.values);
            // The dyads show only in a product.
            let mut products = [direction.clone(), direction.clone()];
            matrix.multiply(&direction, &mut products[0]);
            plain.multiply(&direction, &mut products[1]);
            assert_eq!(products[0], products[1]);
            if regime == Regime::Dynamic {
                let after = solid.advance(&sum(&start, 1.0, &increment));
                let absorbed =
                    after.stored - before + after.viscous + after.plastic + after.damping;
                assert!(
                    (dot(&force, &increment) - absorbed).abs() < 1e-13 * (before + after.plastic),
                    "{section:?} {material:?}: {} for {absorbed}",
                    dot(&force, &increment)
                );
            }
        }
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let (geometry, _) = unit((Section::Solid, 1), 14);
    let increment = random(&geometry, &mut SmallRng::seed_from_u64(2), 0.005);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut solid = solid(&geometry, &Material::neo_hookean(1.0, 0.3).unwrap(), false, 0.0);
            solid.begin_step(1.0, Regime::Dynamic, 1.0);
            let matrix = stiffness(&mut solid, &increment);
            (forces(&mut solid, &increment), matrix.values, solid.advance(&increment).stored)
        })
    });
    assert!(one == three);
}

#[test]
fn an_inverted_cell_is_named() {
    let (geometry, _) = unit((Section::PlaneStrain(1.0), 1), 2);
    let mut solid = solid(&geometry, &Material::neo_hookean(1.0, 0.3).unwrap(), false, 0.0);
    let node = geometry.points.iter().position(|point| point.norm() == 0.0).unwrap();
    let mut increment = vec![0.0; 2 * geometry.points.len()];
    increment[2 * node..][..2].fill(0.5);
    let (volume, cell) = solid.forces(&increment, &mut increment.clone());
    assert!(volume < 0.0 && geometry.corners(cell).contains(&(node as u32)));
}

#[test]
fn mass_integrates_linear_fields_exactly() {
    // ∫ x² over the unit square of thickness 0.7, the unit cylinder and the unit cube.
    for (kind, expected) in kinds().zip([0.7 / 3.0, 0.7 / 3.0, PI / 2.0, 1.0 / 3.0].repeat(2)) {
        let (geometry, _) = unit(kind, 3);
        let d = geometry.dimension();
        let field: Vec<f64> = geometry
            .points
            .iter()
            .flat_map(|p| (0..d).map(|i| p.x * i as f64 * (2 - i) as f64))
            .collect();
        let (mass, mut product) =
            (Mass::new(&geometry, geometry.adjacency(), |_| 2.0, |_| false), field.clone());
        mass.multiply(&field, &mut product);
        assert!((dot(&field, &product) - 2.0 * expected).abs() < 1e-14);
    }
}

#[test]
fn redistributed_mass_keeps_its_moments_and_spares_the_contact_nodes() {
    let mut rng = SmallRng::seed_from_u64(3);
    for section in [Section::PlaneStrain(1.0), Section::Solid] {
        let (geometry, _) = unit((section, 1), 6);
        let (d, points) = (geometry.dimension(), &geometry.points);
        let original =
            Mass::new(&geometry, geometry.adjacency(), |cell| 1.0 + (cell % 3) as f64, |_| false);
        let massless: Vec<bool> = points.iter().map(|point| point.y == 0.0).collect();
        let mut mass = original.clone();
        mass.redistribute(points, Vector3::y(), &massless, &[(0..points.len()).collect()]).unwrap();
        let mut matrix = BlockMatrix::zeros(d, geometry.adjacency().into());
        mass.write_into(1.0, &mut matrix);
        for _ in 0..10 {
            // The kinetic energy of every affine velocity holds the mass, centre and moments.
            let affine = nalgebra::Matrix3x4::from_fn(|_, _| rng.random_range(-1.0..1.0));
            let field: Vec<f64> = points
                .iter()
                .flat_map(|p| (affine * p.push(1.0)).as_slice()[..d].to_vec())
                .collect();
            let [mut old, mut new, mut assembled] = [(); 3].map(|_| field.clone());
            original.multiply(&field, &mut old);
            mass.multiply(&field, &mut new);
            matrix.multiply(&field, &mut assembled);
            assert!((dot(&field, &new) / dot(&field, &old) - 1.0).abs() < 1e-11);
            assert!(max_abs(&sum(&new, -1.0, &assembled)) < 1e-15);
            assert!((0..points.len()).all(|a| !massless[a] || new[a * d + 1].abs() < 1e-16));
        }
    }
}

#[test]
fn pressure_works_on_the_volume_and_has_its_tangent() {
    let mut rng = SmallRng::seed_from_u64(4);
    for (kind, volume) in kinds().zip([0.7, 0.7, PI, 1.0].repeat(2)) {
        let (geometry, faces) = unit(kind, 2);
        let (d, load, direction) =
            (geometry.dimension(), FollowerPressure { faces }, random(&geometry, &mut rng, 1.0));
        let position = |h: f64, a: u32| {
            geometry.points[a as usize]
                + h * Vector3::from_fn(
                    |i, _| if i < d { direction[a as usize * d + i] } else { 0.0 },
                )
        };
        let forces = |h: f64| {
            let mut forces = vec![0.0; direction.len()];
            load.add_forces(&geometry, |a| position(h, a), 3.0, &mut forces);
            forces
        };
        // ∮ p y n_y da = p V.
        let work: f64 = geometry
            .points
            .iter()
            .zip(forces(0.0).chunks(d))
            .map(|(point, force)| point.y * force[1])
            .sum();
        assert!((work + 3.0 * volume).abs() < 1e-13);
        let mut matrix = BlockMatrix::zeros(d, geometry.adjacency().into());
        load.add_tangent(&geometry, |a| position(0.03, a), 3.0, &mut matrix);
        assert_derivative(&matrix, &direction, |h| forces(0.03 + h));
    }
}

#[test]
fn driven_cells_have_the_static_forces() {
    let mut rng = SmallRng::seed_from_u64(5);
    let materials = [
        Material::linear_elastic(1.0, 0.3),
        Material::saint_venant_kirchhoff(1.0, 0.3),
        Material::neo_hookean(1.0, 0.49),
        Material::mooney_rivlin(0.4, 0.1, 30.0),
        Material::ciarlet_geymonat(0.4, 0.1, 3.0),
        Material::yeoh(0.5, -0.05, 0.02, 20.0),
        Material::ogden(&[(1.0, 3.0)], 5.0),
        Material::neo_hookean(1.0, 0.3).unwrap().with_prony(&[(0.3, 0.5)]),
        Material::elastoplastic(1.0, 0.3, 0.03, 0.1),
    ];
    for (kind @ (section, order), material) in
        kinds().flat_map(|kind| materials.iter().map(move |m| (kind, m)))
    {
        // Several patches, and spare lanes.
        let (divisions, material) = (if order == 1 { 7 } else { 3 }, material.as_ref().unwrap());
        let (geometry, _) = unit(kind, divisions);
        for locking_free in [false, true] {
            if matches!(section, Section::PlaneStress(_))
                && Law::from(material).branches(0.0).len() > 0
            {
                continue;
            }
            let displacement =
                random(&geometry, &mut rng, 0.1 / (divisions * order * order) as f64);
            let (mut implicit, mut expected) =
                (solid(&geometry, material, locking_free, 0.0), displacement.clone());
            implicit.begin_step(0.1, Regime::Static, 1.0);
            let thinnest = implicit.forces(&displacement, &mut expected);
            let [lanes, plain] = [true, false].map(|vectorise| {
                let (mut explicit, mut found) =
                    (solid(&geometry, material, locking_free, 0.0), displacement.clone());
                explicit.set_explicit(&geometry, true);
                explicit.vectorise(vectorise);
                (explicit.drive(&displacement, [0.1; 2], &mut found).0, found)
            });
            assert_eq!(lanes, plain);
            assert!(
                max_abs(&sum(&lanes.1, -1.0, &expected)) < 1e-10 * max_abs(&expected),
                "{kind:?} {material:?}"
            );
            assert!(
                (lanes.0.0 - thinnest.0).abs() < 1e-12
                    && (lanes.0.1 == thinnest.1 || thinnest.0 == 1.0)
            );
        }
    }
}

#[test]
fn driven_cells_flow_as_in_static_steps() {
    let mut rng = SmallRng::seed_from_u64(6);
    // Some points never yield, some go on yielding, and some unload.
    let material = Material::elastoplastic(1.0, 0.3, 0.06, 0.1).unwrap();
    for (kind @ (_, order), locking_free) in kinds().flat_map(|kind| [(kind, false), (kind, true)])
    {
        let (geometry, _) = unit(kind, 3);
        let mut implicit = solid(&geometry, &material, locking_free, 0.0);
        let mut explicit = [true, false].map(|vectorise| {
            let mut explicit = solid(&geometry, &material, locking_free, 0.0);
            explicit.set_explicit(&geometry, true);
            explicit.vectorise(vectorise);
            explicit.place(&vec![0.0; geometry.points.len() * geometry.dimension()]);
            explicit
        });
        let (mut displacement, mut work) =
            (vec![0.0; geometry.points.len() * geometry.dimension()], 0.0);
        implicit.place(&displacement);
        for _ in 0..4 {
            let increment = random(&geometry, &mut rng, 0.01 / order as f64);
            displacement = sum(&displacement, 1.0, &increment);
            implicit.begin_step(0.1, Regime::Static, 1.0);
            let expected = forces(&mut implicit, &increment);
            let plastic = implicit.advance(&displacement).plastic;
            let [lanes, plain] = explicit.each_mut().map(|explicit| {
                let mut found = displacement.clone();
                (explicit.drive(&displacement, [0.1; 2], &mut found).1.plastic, found)
            });
            assert_eq!(lanes, plain);
            assert!(
                max_abs(&sum(&lanes.1, -1.0, &expected)) < 1e-10 * max_abs(&expected),
                "{kind:?}"
            );
            assert!((lanes.0 - plastic).abs() <= 1e-10 * plastic, "{kind:?}");
            work += plastic;
        }
        assert!(work > 0.0, "{kind:?} does not yield");
    }
}
