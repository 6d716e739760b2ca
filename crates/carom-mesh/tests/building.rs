//! Built-in shapes against closed forms, and the operations on meshes and groups.

mod common;

use std::f64::consts::{PI, TAU};

use carom_mesh::Mesh;
use common::*;

fn polygon_area(radius: f64, sides: usize) -> f64 {
    sides as f64 / 2.0 * radius * radius * (TAU / sides as f64).sin()
}

fn group_points(mesh: &Mesh, name: &str) -> Vec<[f64; 3]> {
    mesh.find_group(name, 0..=3)
        .unwrap()
        .nodes()
        .iter()
        .map(|&node| mesh.points()[node as usize])
        .collect()
}

fn all_at_radius(points: &[[f64; 3]], radius: f64) -> bool {
    points.iter().all(|p| (p[0].hypot(p[1]).hypot(p[2]) / radius - 1.0).abs() < 1e-14)
}

#[test]
fn discs_are_symmetric_polygons_of_good_triangles() {
    for sides in 3..100 {
        let mesh = Mesh::disc(2.0, sides).unwrap();
        assert_solid(&mesh, polygon_area(2.0, sides));
        let rim = group_points(&mesh, "boundary");
        assert!(rim.len() == sides && rim.contains(&[0.0, -2.0, 0.0]) && all_at_radius(&rim, 2.0));
        assert!(sides == 3 || mesh.quality().min > 0.75, "{sides}: {:?}", mesh.quality());
        let mirrored = mesh.clone().mapped(|[x, y, z]| [-x, y, z]).unwrap();
        assert_invariants(&mirrored);
        assert_same(&mirrored, &mesh, "mirror");
    }
}

#[test]
fn rings_lie_between_two_polygons() {
    for (around, layers) in [(3, 1), (16, 1), (128, 4)] {
        let mesh = Mesh::ring(9.0, 10.0, around, layers).unwrap();
        assert_solid(&mesh, polygon_area(10.0, around) - polygon_area(9.0, around));
        for (name, radius) in [("inner", 9.0), ("outer", 10.0)] {
            let points = group_points(&mesh, name);
            assert!(points.len() == around && all_at_radius(&points, radius));
        }
    }
}

#[test]
fn boxes_have_their_sides() {
    let (size, divisions) = ([0.3, 0.7, 1.1], [3, 7, 2]);
    let rectangle = Mesh::rectangle([0.3, 0.7], [3, 7]).unwrap();
    for (mesh, facets) in [(rectangle, 20), (Mesh::cuboid(size, divisions).unwrap(), 164)] {
        assert_solid(&mesh, size[..mesh.dimension()].iter().product());
        assert_eq!(mesh.boundary().len(), facets);
        for axis in 0..mesh.dimension() {
            for (end, coordinate) in [("min", 0.0), ("max", size[axis])] {
                let points = group_points(&mesh, &format!("{}_{end}", ["x", "y", "z"][axis]));
                assert_eq!(points.len(), mesh.node_count() / (divisions[axis] + 1));
                assert!(points.iter().all(|p| p[axis] == coordinate));
            }
        }
    }
}

#[test]
fn spheres_converge_at_second_order_without_slivers() {
    let [coarse, fine] = [4, 8].map(|divisions| {
        let mesh = Mesh::sphere(3.0, divisions).unwrap();
        assert_solid(&mesh, mesh.measure());
        let skin = group_points(&mesh, "boundary");
        assert!(
            all_at_radius(&skin, 3.0)
                && skin.contains(&[0.0, 0.0, 3.0])
                && skin.contains(&[0.0, 0.0, -3.0])
        );
        assert!(mesh.quality().min > 0.6);
        36.0 * PI - mesh.measure()
    });
    assert!((coarse / fine - 4.0).abs() < 0.1);
}

#[test]
fn quality_is_one_for_regular_simplices() {
    let corners = vec![[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    for mesh in [Mesh::new(3, corners, vec![0, 1, 2, 3]).unwrap(), Mesh::disc(1.0, 6).unwrap()] {
        assert!((mesh.quality().mean - 1.0).abs() < 1e-14);
    }
    // A right isosceles triangle rates √3/2, and the 3-4-5 triangle 4√3·6/50.
    let points = vec![[0.0; 3], [0.0, 3.0, 0.0], [4.0, 0.0, 0.0], [-3.0, 0.0, 0.0]];
    let quality = Mesh::new(2, points, vec![0, 1, 3, 0, 1, 2]).unwrap().quality();
    assert!(
        (quality.min / 3.0_f64.sqrt() - 0.48).abs() < 1e-14
            && (quality.mean / 3.0_f64.sqrt() - 0.49).abs() < 1e-14
    );
    assert_eq!((quality.worst_cell, quality.shortest_edge, quality.longest_edge), (2, 3.0, 5.0));
}

#[test]
fn impossible_arguments_are_refused() {
    assert_says(Mesh::disc(f64::NAN, 8), &["radius", "positive"]);
    assert_says(Mesh::disc(1.0, 2), &["at least 3"]);
    assert_says(Mesh::ring(2.0, 1.0, 8, 1), &["outer radius"]);
    assert_says(Mesh::rectangle([1.0; 2], [0, 1]), &["at least 1"]);
    assert_says(Mesh::cuboid([1.0; 3], [usize::MAX; 3]), &["fewer divisions"]);
    assert_says(Mesh::sphere(1.0, usize::MAX), &["fewer divisions"]);
    let points = || vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    assert_says(Mesh::new(1, points(), vec![0, 1]), &["dimension is 1"]);
    assert_says(Mesh::new(2, points(), vec![0, 1]), &["3 indices"]);
    assert_says(Mesh::new(2, points(), vec![0, 1, 3]), &["point 3"]);
    assert_says(Mesh::new(2, points(), vec![0, 1, 1]), &["index 2"]);
    let disc = || Mesh::disc(1.0, 24).unwrap();
    assert_says(disc().mapped(|[x, y, _]| [x, y, 1.0]), &["z = 0"]);
    assert_says(disc().mapped(|[x, _, z]| [x, 0.0, z]), &["flat cells"]);
    assert_says(disc().mapped(|p| if p == [0.0; 3] { [0.4, 0.1, 0.0] } else { p }), &["overlap"]);
}

#[test]
fn validity_does_not_depend_on_the_unit() {
    for scale in [1e-9, -1e-3, 1e9] {
        let mesh = Mesh::cuboid([1.0, 1.0, 1e-5], [2; 3])
            .unwrap()
            .mapped(|p| p.map(|x| scale * x))
            .unwrap();
        assert_solid(&mesh, 1e-5 * f64::abs(scale).powi(3));
    }
}

#[test]
fn groups_are_found_or_explained() {
    let mesh = Mesh::read(data("plate_v41.msh")).unwrap().with_boundary_group("7", |p| p[0] == 0.0);
    assert_eq!(mesh.find_group("1", 0..=1).unwrap().name(), Some("floor"));
    assert_eq!(mesh.find_group("7", 0..=2).unwrap().name(), Some("7"));
    assert_says(
        mesh.find_group("Flor", 0..=1),
        &["did you mean \"floor\"", "\"pin\", \"floor\", 7"],
    );
    assert_says(mesh.find_group("body", 0..=1), &["holds surfaces", "points or curves are needed"]);
    assert_says(
        mesh.find_group("1", 0..=2),
        &["ambiguous", "curves numbered 1", "surfaces numbered 1"],
    );
    assert_says(mesh.find_group("x", 3..=3), &["no groups of volumes"]);
    let mesh = mesh.with_cell_group("body", |p| p[0] > 1.0);
    assert_eq!(mesh.find_group("body", 2..=2).unwrap().len(), 8);
}

#[test]
fn merged_parts_keep_their_groups() {
    let plate = Mesh::read(data("plate_v41.msh")).unwrap();
    let disc = |x: f64| Mesh::disc(1.0, 6).unwrap().mapped(|p| [p[0] + x, p[1], 0.0]).unwrap();
    let mesh = Mesh::merge(vec![
        ("a".into(), disc(5.0)),
        ("plate".into(), plate.clone()),
        (String::new(), disc(9.0)),
    ])
    .unwrap();
    assert_solid(&mesh, 2.0 + 2.0 * polygon_area(1.0, 6));
    for (name, count) in [
        ("a", 6),
        ("a/body", 6),
        ("plate", 22),
        ("body", 34),
        ("boundary", 12),
        ("plate/7", 4),
        ("7", 4),
    ] {
        assert_eq!(mesh.find_group(name, 0..=2).unwrap().len(), count, "{name}");
    }
    assert_eq!(group_points(&mesh, "plate/floor"), group_points(&plate, "floor"));
    assert_notice(&mesh, "plate: split");
    assert_same(&Mesh::from_gmsh(mesh.to_gmsh().as_bytes()).unwrap(), &mesh, "export");

    let again = Mesh::merge(vec![("a".into(), mesh)]).unwrap();
    assert_invariants(&again);
    assert_eq!(again.find_group("a/boundary", 1..=1).unwrap().len(), 12);

    let clash = Mesh::merge(vec![("body".into(), disc(0.0)), ("other".into(), disc(3.0))]).unwrap();
    assert_eq!(clash.find_group("body", 2..=2).unwrap().len(), 6);
    assert_says(Mesh::merge(vec![]), &["no meshes"]);
    assert_says(
        Mesh::merge(vec![("a".into(), disc(0.0)), ("a".into(), disc(3.0))]),
        &["two meshes are named \"a\""],
    );
    assert_says(
        Mesh::merge(vec![("a".into(), plate), ("b".into(), Mesh::sphere(1.0, 1).unwrap())]),
        &["\"b\"", "3D"],
    );
}

#[test]
fn a_number_that_means_different_groups_in_merged_parts_selects_none() {
    let disc = || Mesh::disc(1.0, 6).unwrap();
    let merged =
        |other: Mesh| Mesh::merge(vec![("a".into(), disc()), ("b".into(), other)]).unwrap();
    // The curves numbered 2 are a disc's "boundary" and a ring's "outer".
    assert_eq!(merged(disc()).find_group("2", 1..=1).unwrap().len(), 12);
    let mixed = merged(Mesh::ring(1.0, 2.0, 8, 1).unwrap());
    assert!(mixed.find_group("2", 1..=1).unwrap_err().to_string().contains("\"b/outer\""));
    assert_eq!(mixed.find_group("3", 1..=1).unwrap().name(), Some("inner"));
}
