//! A deck runs as the same mesh from Gmsh does.

use std::fs;

use super::{Desk, assert_says, source};

/// Copies a file from the tests of carom-mesh.
fn fetch(desk: &Desk, name: &str) {
    desk.write(name, fs::read(source("../carom-mesh/tests/data").join(name)).unwrap());
}

/// Runs `case` on both meshes. Their histories must agree within `tolerance` of each column's largest value.
#[track_caller]
fn assert_same_history(desk: &Desk, case: &str, meshes: [&str; 2], tolerance: f64) {
    for (folder, mesh) in ["a", "b"].into_iter().zip(meshes) {
        let _ = fs::remove_dir_all(desk.path(folder));
        desk.write("case.json", case.replace("MESH", mesh));
        desk.expect(0, &format!("run case.json --out {folder}"));
    }
    if tolerance == 0.0 {
        assert_eq!(desk.read("a/history.csv"), desk.read("b/history.csv"));
    }
    for name in ["kinetic", "strain"] {
        let [a, b] = ["a", "b"].map(|folder| desk.column(folder, name));
        let largest = a.iter().copied().fold(0.0, f64::max);
        assert!(largest > 0.0 && a.len() == b.len(), "{name}");
        assert!(
            a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= tolerance * largest),
            "{a:?}\n{b:?}"
        );
    }
}

/// What assembly.inp describes, written out in Gmsh's format 2.2.
fn placed_bricks() -> String {
    let mut nodes = String::new();
    for node in 0..24 {
        let [i, j, k] = [node % 3, node / 3 % 2, node / 6 % 2].map(f64::from);
        let [x, y, z] = if node < 12 { [i, j, k] } else { [0.5 - k, j, 1.0625 + i] };
        nodes += &format!("{} {x} {y} {z}\n", node + 1);
    }
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
         $PhysicalNames\n3\n3 1 \"lower\"\n3 2 \"upper one\"\n2 3 \"floor\"\n$EndPhysicalNames\n\
         $Nodes\n24\n{nodes}$EndNodes\n$Elements\n6\n\
         1 5 1 1 1 2 5 4 7 8 11 10\n2 5 1 1 2 3 6 5 8 9 12 11\n\
         3 5 1 2 13 14 17 16 19 20 23 22\n4 5 1 2 14 15 18 17 20 21 24 23\n\
         5 3 1 3 1 2 5 4\n6 3 1 3 2 3 6 5\n$EndElements\n"
    )
}

#[test]
fn two_instances_of_a_part_collide_as_the_same_mesh_from_gmsh() {
    const CASE: &str = r#"{
      "mesh": "MESH",
      "bodies": [
        { "group": "lower", "order": ORDER, "density": 1000, "material": { "law": "neo_hookean", "young": 1e6, "poisson": 0.3 } },
        { "group": "upper one", "order": ORDER, "density": 500, "material": { "law": "neo_hookean", "young": 2e6, "poisson": 0.3 },
          "initial_velocity": [0, 0, -2] }
      ],
      "supports": [{ "group": "floor", "displacement": [0, 0, 0] }],
      "contacts": [{ "group": "upper one", "against": { "group": "lower" } }],
      "time": { "end": 0.06, "step": 0.004 },
      "output": { "frames": 1 }
    }"#;
    let desk = Desk::new();
    fetch(&desk, "assembly.inp");
    desk.write("bricks.msh", placed_bricks());
    // At order 2 the deck's node set must hold the mid-side nodes that Gmsh's faces do.
    for order in ["1", "2"] {
        assert_same_history(
            &desk,
            &CASE.replace("ORDER", order),
            ["assembly.inp", "bricks.msh"],
            0.0,
        );
    }
}

#[test]
fn gmshs_deck_runs_as_its_own_file() {
    const CASE: &str = r#"{
      "mesh": "MESH",
      "bodies": [{ "order": ORDER, "density": 1000, "material": { "law": "neo_hookean", "young": 1e6, "poisson": 0.3 } }],
      "supports": [{ "group": "floor", "displacement": [0, 0, 0] }],
      "loads": [{ "group": "body", "gravity": [5, 0, -10] }, { "pressure": 1e3 }],
      "time": { "end": 0.05, "step": 0.005 },
      "output": { "frames": 1 }
    }"#;
    let desk = Desk::new();
    for (order, meshes) in [
        ("1", ["column_linear.inp", "column_v41.msh"]),
        ("2", ["bend_3d_serendipity.inp", "bend_3d_serendipity.msh"]),
    ] {
        meshes.iter().for_each(|name| fetch(&desk, name));
        // Gmsh writes 14 digits to a deck, and 16 to its own file.
        assert_same_history(&desk, &CASE.replace("ORDER", order), meshes, 1e-9);
    }
}

#[test]
fn a_deck_is_described_and_another_format_gets_a_command() {
    let desk = Desk::new();
    fetch(&desk, "assembly.inp");
    assert_says(&desk.expect(0, "mesh assembly.inp"), &["\"Upper one.Tip\"", "*TIE"]);
    fetch(&desk, "bend_2d_complete.inp");
    assert_says(
        &desk.expect(0, "mesh --json bend_2d_complete.inp"),
        &["\"model\": \"plane_stress\""],
    );
    desk.write("part.med", b"\x89HDF");
    assert_says(&desk.expect(2, "mesh part.med"), &["`gmsh part.med -save -o part.msh`"]);
}
