//! `.vtu` files that VTK and meshio wrote.

mod common;

use carom_mesh::{Mesh, Surface, parse};
use common::{assert_invariants, assert_notice, assert_says, assert_solid, data, shapes, text};

fn read(name: &str) -> Mesh {
    Mesh::read(data(name)).unwrap_or_else(|error| panic!("{error}"))
}

/// VTK's reference cells have straight edges, so any node out of order bends one.
#[track_caller]
fn assert_reference_cells(mesh: &Mesh, measures: &[(&[u32], f64)]) {
    assert_invariants(mesh);
    let mut count = 0;
    for &(types, measure) in measures {
        for number in types {
            let group = mesh.find_group(&format!("type={number}"), 0..=3).unwrap();
            assert_eq!(group, mesh.find_group(&number.to_string(), 0..=3).unwrap());
            let found: f64 =
                group.cells().iter().map(|&cell| mesh.cell_measure(cell as usize)).sum();
            assert!((found - measure).abs() < 1e-12, "type {number}: {found}");
            assert!(group.simplices().all(|cell| mesh.has_midside_nodes(cell) == (*number > 20)));
            count += 1;
        }
    }
    assert_eq!(mesh.groups().len(), count);
    for &(ends, point) in mesh.midpoints() {
        let [a, b] = ends.map(|node| mesh.points()[node as usize]);
        assert!(
            (0..3).all(|i| (a[i] + b[i] - 2.0 * point[i]).abs() < 1e-12),
            "{a:?} {point:?} {b:?}"
        );
    }
}

#[test]
fn every_cell_is_read_in_every_encoding() {
    for form in ["ascii", "binary", "appended", "appended_zlib", "raw", "raw_lz4", "raw_lzma"] {
        let measures: [(&[u32], f64); 4] = [
            (&[10, 24], 1.0 / 6.0),
            (&[14, 27], 1.0 / 3.0),
            (&[13, 26, 32], 0.5),
            (&[11, 12, 25, 29], 1.0),
        ];
        assert_reference_cells(&read(&format!("solids_{form}.vtu")), &measures);
    }
    assert_reference_cells(&read("planes_ascii.vtu"), &[(&[5, 22], 0.5), (&[8, 9, 23, 28], 1.0)]);
}

#[test]
fn gmshs_groups_keep_their_numbers_through_meshio() {
    let original = read("plate_v22.msh");
    for form in ["ascii", "binary", "zlib", "lzma"] {
        let mesh = read(&format!("plate_{form}.vtu"));
        assert!((mesh.measure() - 2.0).abs() < 1e-12);
        for group in original.groups() {
            let twin =
                mesh.find_group(&group.tag().to_string(), group.dimension()..=group.dimension());
            assert_eq!(
                shapes(&mesh, twin.unwrap().simplices()),
                shapes(&original, group.simplices())
            );
        }
    }
    let floor = Surface::read(data("plate_zlib.vtu"), 2, Some("gmsh:physical=7")).unwrap();
    assert_eq!(floor.facets().len(), original.find_group("7", 1..=1).unwrap().len());
}

#[test]
fn ghost_cells_are_dropped() {
    let ghost =
        r#"<DataArray type="UInt8" Name="vtkGhostType" format="ascii">0 1 0 0 0 0</DataArray>"#;
    let mesh = parse(
        text("planes_ascii.vtu").replace("</CellData>", &format!("{ghost}</CellData>")).as_bytes(),
    );
    assert_solid(mesh.as_ref().unwrap(), 4.0);
    assert_notice(&mesh.unwrap(), "dropped 1 empty, hidden or ghost");
}

#[test]
fn damage_is_named_and_announced_counts_allocate_nothing() {
    let changed = |name: &str, from: &str, to: &str| {
        assert!(text(name).contains(from));
        parse(text(name).replace(from, to).as_bytes())
    };
    for name in ["solids_ascii.vtu", "solids_binary.vtu", "solids_appended_zlib.vtu"] {
        assert_says(
            changed(name, "Points=\"134\"", "Points=\"999999999\""),
            &["\"Points\"", "again"],
        );
        assert_says(
            changed(name, "Cells=\"11\"", "Cells=\"999999999\""),
            &["\"offsets\"", "again"],
        );
        assert_says(changed(name, "\"types\"", "\"kinds\""), &["\"types\"", "missing"]);
    }
    assert_says(changed("planes_ascii.vtu", "5 8 9 22", "5 42 9 22"), &["cell 1, of VTK type 42"]);
    assert_says(
        changed("planes_ascii.vtu", "UnstructuredGrid", "PolyData"),
        &["PolyData", "Append Datasets"],
    );
    assert_says(changed("plate_zlib.vtu", "ZLib", "Other"), &["vtkOtherDataCompressor"]);
    for name in ["solids_raw.vtu", "solids_raw_lz4.vtu", "solids_appended.vtu", "plate_zlib.vtu"] {
        let bytes = std::fs::read(data(name)).unwrap();
        assert!((0..bytes.len() - 40).all(|end| parse(&bytes[..end]).is_err()), "{name}");
    }
}
