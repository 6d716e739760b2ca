//! What cannot be a solid is refused by name, and damage never panics.

mod common;

use carom_mesh::{Mesh, Surface};
use common::*;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

const SQUARE: [[f64; 3]; 4] = [[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
const HALVES: [(u32, &[u32]); 2] = [(2, &[1, 2, 3]), (2, &[1, 3, 4])];

#[track_caller]
fn refused(file: impl AsRef<[u8]>, phrases: &[&str]) {
    assert_says(Mesh::from_gmsh(file.as_ref()), phrases);
}

fn square_with_last(point: [f64; 3]) -> String {
    msh(&[SQUARE[0], SQUARE[1], SQUARE[2], point], &HALVES)
}

#[test]
fn bad_geometry() {
    refused(square_with_last([0.0, 1.0, 0.1]), &["curved surface", "Physical Volume"]);
    refused(msh(&SQUARE.map(|[x, y, _]| [x, y, x]), &HALVES), &["tilted"]);
    refused(square_with_last([0.3, 0.3, 0.0]), &["flat cells", "element 2;"]);
    refused(msh(&SQUARE, &[(4, &[1, 2, 3, 4])]), &["no volume", "element 1;"]);
    refused(msh(&SQUARE, &[(5, &[1, 2, 3, 4, 1, 2, 3, 4])]), &["element 1 is flat"]);
    refused(square_with_last([0.8, 0.2, 0.0]), &["elements 1 and 2 overlap"]);
    refused(square_with_last([f64::NAN, 1.0, 0.0]), &["line 9", "node 4", "NaN"]);
    refused(square_with_last([0.0, f64::INFINITY, 0.0]), &["line 9", "node 4", "inf"]);
    refused(msh(&SQUARE, &[(1, &[1, 2])]), &["only points and lines", "Physical Surface"]);
    refused(msh(&SQUARE, &[]), &["no elements"]);
}

#[test]
fn bad_syntax() {
    let file = msh(&SQUARE, &HALVES);
    refused(msh(&SQUARE[..3], &HALVES), &["line 13", "element 2 refers to node 4"]);
    refused(file.replace("\n4 0 1", "\n3 0 1"), &["line 9", "node 3 is defined twice"]);
    refused(file.replace("\n4 0 1", "\n4 0,0 1"), &["line 9", "\"0,0\"", "decimal point"]);
    refused(
        file.replace("\n4 0 1", "\n4 x 1").replace('\n', "\r\n"),
        &["line 9", "expected a coordinate"],
    );
    refused(file.replace("\n2 2 0", "\n2 34 0"), &["line 14", "element type 34"]);
    refused(file.replace("2.2", "3.0"), &["line 2", "format 3.0", "msh41"]);
    refused(file.repeat(2), &["line 16", "second mesh"]);
}

#[test]
fn counts_are_not_trusted() {
    let file = msh(&SQUARE, &HALVES);
    refused(
        file.replace("$Nodes\n4", "$Nodes\n18446744073709551615"),
        &["line 10", "less than its counts say"],
    );
    refused(
        file.replace("$Elements\n2", "$Elements\n1"),
        &["line 14", "$EndElements", "count is wrong"],
    );
    refused(
        text("plate_v41.msh").replace("\n2 2 3 4\n", "\n2 2 3 4000000000000\n"),
        &["less than its counts say"],
    );
    let wrong_totals = text("plate_v41.msh").replace("\n15 18 1 18\n", "\n15 999999999999 7 3\n");
    assert_solid(&Mesh::from_gmsh(wrong_totals.as_bytes()).unwrap(), 2.0);
}

#[test]
fn other_kinds_of_file() {
    assert_says(Mesh::read(data("plate.geo")), &["plate.geo: ", "Gmsh geometry", "gmsh -2"]);
    assert_says(Mesh::read(data("absent.msh")), &["absent.msh: ", "cannot read"]);
    refused("", &["empty"]);
    refused("(0 \"Grid\")\n(2 3)\n", &["Fluent"]);
    refused("MESH dimension 3 ElemType Tetrahedra Nnode 4\n", &["GiD"]);
    refused("solid part\nendsolid part\n", &["STL"]);
    refused("$NOD\n0\n$ENDNOD\n", &["format 1"]);
    refused("version https://git-lfs", &["git lfs pull"]);
    refused(b"\x1f\x8b\x08\0", &["compressed"]);
    refused("3 1 3\n0.0 0.0 1\n", &["no $MeshFormat"]);
    assert_says(carom_mesh::parse(b"*KEYWORD\n*NODE\n"), &["LS-DYNA", "Carom reads"]);
    assert_says(
        Mesh::from_gmsh(text("assembly.inp").as_bytes()),
        &["no $MeshFormat", "Mesh::read"],
    );
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for name in [
        "plate_v41.msh",
        "plate_v41_binary.msh",
        "plate_v40.msh",
        "plate_v22.msh",
        "plate_v22_binary.msh",
    ] {
        let bytes = std::fs::read(data(name)).unwrap();
        let whole = bytes.trim_ascii_end();
        for length in "$MeshFormat".len()..whole.len() {
            refused(&whole[..length], &["cut off"]);
        }
        refused(
            &whole[..whole.len() - 40],
            &[if name.contains("binary") { "byte " } else { "line " }],
        );
    }
}

fn mutate(bytes: &mut Vec<u8>, random: &mut SmallRng) {
    const WORDS: [&[u8]; 10] = [
        b"0",
        b"-1",
        b"4",
        b"2147483647",
        b"18446744073709551615",
        b"1e308",
        b"nan",
        b"\n$Nodes\n",
        b"\"",
        b"\xff\xff\xff\x7f",
    ];
    let start = random.random_range(0..bytes.len());
    let end = bytes.len().min(start + random.random_range(1..40));
    let word_end = bytes[start..end]
        .iter()
        .position(u8::is_ascii_whitespace)
        .map_or(end, |length| start + length);
    match random.random_range(0..5) {
        0 => bytes[start] ^= 1 << random.random_range(0..8),
        1 => bytes[start] = random.random_range(b'0'..=b'9'),
        2 => drop(bytes.drain(start..end)),
        3 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
        _ => drop(bytes.splice(start..word_end, WORDS.choose(random).unwrap().iter().copied())),
    }
}

#[test]
fn mutations_give_a_valid_mesh_or_an_error() {
    let mut random = SmallRng::seed_from_u64(4);
    let (mut accepted, mut rejected) = (0, 0);
    let others = [
        "assembly.inp",
        "brick_complete.inp",
        "solids_ascii.vtu",
        "solids_raw_lz4.vtu",
        "plate_lzma.vtu",
    ];
    for path in forms("").into_iter().chain(others.map(data)) {
        let original = std::fs::read(path).unwrap();
        for _ in 0..600 {
            let mut bytes = original.clone();
            (0..random.random_range(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
            if let Ok(mesh) = carom_mesh::parse(&bytes) {
                assert_invariants(&mesh);
                accepted += 1;
            } else {
                rejected += 1;
            }
            if let Ok(surface) =
                Surface::from_bytes(&bytes, random.random_range(2..=3), Some("floor"))
            {
                assert!(
                    surface
                        .facets()
                        .iter()
                        .flatten()
                        .all(|&node| (node as usize) < surface.points().len())
                );
            }
        }
    }
    assert!(accepted > 500 && rejected > 500, "{accepted} accepted, {rejected} rejected");
}

#[test]
fn another_format_gets_a_command_that_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    for (name, content, phrases) in [
        ("a b.BDF", "BEGIN BULK", ["a b.BDF\" -save -o \"", "a b.inp\"`, which"]),
        ("part.vtk", "# vtk DataFile", ["meshio convert", "part.vtu"]),
        ("old.msh", "$NOD", ["format 1", "old.new.msh"]),
        ("part.cdb", "/PREP7", ["ANSYS", "Carom reads"]),
        ("part.inp", "8 1 0 0 0", ["no Abaqus", "*NODE"]),
    ] {
        std::fs::write(folder.path().join(name), content).unwrap();
        assert_says(Mesh::read(folder.path().join(name)), &phrases);
    }
}
