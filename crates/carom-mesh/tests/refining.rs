//! Refining, turning and selecting, against closed forms.

use std::f64::consts::{FRAC_PI_2, PI};

use carom_mesh::{Group, Mesh};

fn cube(cells: usize) -> Mesh {
    Mesh::cuboid([1.0; 3], [cells; 3]).unwrap()
}

fn group<'a>(mesh: &'a Mesh, name: &str) -> &'a Group {
    mesh.find_group(name, 0..=3).unwrap()
}

#[test]
fn refinement_is_conforming_and_keeps_nodes_tags_and_groups() {
    // Each shear makes another diagonal of the octahedra the shortest.
    for shear in [[0.0, 0.0], [0.9, 0.0], [-0.9, 0.4], [0.2, -1.5]] {
        let coarse = cube(2)
            .with_cell_group("half", |p| p[0] < 0.5)
            .with_node_group("top", |p| p[2] == 1.0)
            .mapped(|[x, y, z]| [x + shear[0] * y, y + shear[1] * z, z])
            .unwrap();
        let fine = coarse.refined().unwrap();
        assert_eq!((fine.node_count(), fine.cell_count()), (125, 8 * coarse.cell_count()));
        assert_eq!(fine.boundary().len(), 6 * 32);
        assert_eq!((fine.order(), fine.notices().len()), (1, 0));
        assert_eq!(&fine.points()[..27], coarse.points());
        for cell in 0..fine.cell_count() {
            assert_eq!(fine.cell_tag(cell), coarse.cell_tag(cell / 8));
            assert!((8.0 * fine.cell_measure(cell) - coarse.cell_measure(cell / 8)).abs() < 1e-15);
        }
        assert_eq!(group(&fine, "half").len(), fine.cell_count() / 2);
        assert_eq!(group(&fine, "x_min").len(), 32);
        // With its mid-side nodes, the top is a grid of 9 by 9.
        let top = group(&fine, "top");
        assert_eq!((top.len(), top.edges().count()), (25, 81 - 25));
    }
}

#[test]
fn refinement_does_not_let_tetrahedra_degenerate() {
    let points = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.3, 0.9, 0.0], [0.6, 0.2, 0.7]];
    let once = Mesh::new(3, points, vec![0, 1, 2, 3]).unwrap().refined().unwrap();
    let often = (0..3).fold(once.clone(), |mesh, _| mesh.refined().unwrap());
    assert!(often.quality().min > 0.99 * once.quality().min);
}

#[test]
fn refinement_reproduces_a_quadratic_map() {
    let bend =
        |[x, y, z]: [f64; 3]| [x + 0.2 * y * y, y + 0.1 * x * x + 0.1 * z * x, z * (1.0 + 0.2 * y)];
    for flat in [Mesh::rectangle([1.0; 2], [2, 1]).unwrap(), cube(1)] {
        let flat = flat.with_midside_nodes();
        let fine = flat.clone().mapped(bend).unwrap().refined().unwrap();
        assert!(fine.order() == 2 && fine.cells().all(|cell| fine.has_midside_nodes(cell)));
        let straight = flat.refined().unwrap();
        for &([a, b], found) in fine.midpoints() {
            let expected = bend(straight.midpoint(a, b));
            assert!((0..3).all(|i| (found[i] - expected[i]).abs() < 1e-14));
        }
    }
}

#[test]
fn a_refined_round_shape_gets_rounder_and_keeps_its_order() {
    for (coarse, exact) in [(Mesh::disc(1.0, 40), PI), (Mesh::sphere(1.0, 3), 4.0 * PI / 3.0)] {
        let coarse = coarse.unwrap();
        let fine = coarse.refined().unwrap().refined().unwrap();
        assert!((exact - fine.measure()).abs() < (exact - coarse.measure()) / 10.0);
        assert_eq!(fine.order(), coarse.order());
    }
}

#[test]
fn a_cell_that_its_midside_nodes_invert_is_straightened() {
    let triangle = Mesh::new(2, vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], vec![0, 1, 2]);
    let dent = |p: [f64; 3]| if p == [0.5, 0.0, 0.0] { [0.5, 0.9, 0.0] } else { p };
    let fine = triangle.unwrap().with_midside_nodes().mapped(dent).unwrap().refined().unwrap();
    assert_eq!(fine.measure(), 0.5);
    assert!(fine.notices()[0].contains("straightened element 1"));
}

#[test]
fn rotations_are_right_handed_and_quarter_turns_exact() {
    let turned = |rotation| cube(1).rotated(rotation).unwrap().points().to_vec();
    let moved = |f: fn([f64; 3]) -> [f64; 3]| cube(1).mapped(f).unwrap().points().to_vec();
    assert_eq!(turned([0.0, 0.0, FRAC_PI_2]), moved(|[x, y, z]| [-y, x, z]));
    assert_eq!(turned([-3.0 * FRAC_PI_2, 0.0, 0.0]), moved(|[x, y, z]| [x, -z, y]));
    assert_eq!(turned([0.0, PI, 0.0]), moved(|[x, y, z]| [-x, y, -z]));
    assert_eq!(turned([2.0 * PI / 27f64.sqrt(); 3]), moved(|[x, y, z]| [z, x, y]));
    let square = Mesh::rectangle([1.0; 2], [1, 1]).unwrap();
    let tilted = square.clone().rotated([0.0, 0.0, PI / 6.0]).unwrap();
    let [x, y, _] =
        tilted.points()[square.points().iter().position(|p| *p == [1.0, 0.0, 0.0]).unwrap()];
    assert!((x - 0.75f64.sqrt()).abs() < 1e-15 && (y - 0.5).abs() < 1e-15);
    assert!(square.clone().rotated([PI, 0.0, 0.0]).is_err());
    assert!(square.rotated([0.0, 0.0, f64::NAN]).is_err());
}

#[test]
fn a_selection_stays_within_a_group() {
    let mesh =
        cube(2).with_cell_group("half", |p| p[0] < 0.5).with_node_group("top", |p| p[2] == 1.0);
    let count = |dimension, within: &str, select: fn([f64; 3]) -> bool| {
        let mesh =
            mesh.clone().with_selection("new", dimension, Some(group(&mesh, within)), select);
        let new = group(&mesh, "new");
        new.len() + if dimension == 0 { new.edges().count() } else { 0 }
    };
    assert_eq!(count(3, "half", |p| p[1] < 0.5), mesh.cell_count() / 4);
    assert_eq!(count(2, "half", |_| true), 24);
    assert_eq!(count(2, "top", |p| p[0] <= 0.5), 4);
    assert_eq!(count(2, "x_min", |p| p[2] >= 0.5), 4);
    assert_eq!(count(0, "half", |p| p[2] == 0.0), 3 * 5);
    assert_eq!(count(0, "x_min", |_| true), 5 * 5);
}
