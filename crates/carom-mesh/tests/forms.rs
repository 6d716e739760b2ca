//! Every form of a file gives the same mesh.

mod common;

use carom_mesh::Mesh;
use common::encode::{Encoding, encode};
use common::*;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

fn read(text: &str) -> Mesh {
    Mesh::from_gmsh(text.as_bytes()).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn forms_written_by_gmsh_agree() {
    for (name, count, measure) in [("plate", 20, 2.0), ("column", 6, 4.0)] {
        let plain = read(&text(&format!("{name}_v41.msh")));
        assert_eq!(forms(name).len(), count);
        for path in forms(name) {
            let mesh = Mesh::read(&path).unwrap();
            assert_solid(&mesh, measure);
            assert_same(&mesh, &plain, &path.to_string_lossy());
            assert!(!mesh.notices().concat().contains("partitions"));
        }
    }
}

#[test]
fn groups_are_those_of_the_geometry() {
    let mesh = read(&text("plate_v22_order2.msh"));
    let points = |key, dimension| -> Vec<_> {
        let nodes = mesh.find_group(key, dimension..=dimension).unwrap().nodes();
        nodes.iter().map(|&node| mesh.points()[node as usize]).collect()
    };
    assert_eq!(points("pin", 0), [[0.0; 3]]);
    assert_eq!(points("floor", 1).iter().map(|p| p[1]).collect::<Vec<_>>(), [0.0; 5]);
    assert!(points("7", 1).iter().all(|p| p[0] == 2.0 || p[0] >= 1.0 && p[1] == 0.0));
    let right = mesh.find_group("pièce droite", 2..=2).unwrap().cells();
    assert!(
        (right.iter().map(|&cell| mesh.cell_measure(cell as usize)).sum::<f64>() - 1.0).abs()
            < 1e-14
    );
    for phrase in ["split 4 quadrilaterals", "counted 8 repeated", "reoriented 8 of 22"] {
        assert_notice(&mesh, phrase);
    }
    assert_notice(&read(&text("plate_v41_save_all.msh")), "dropped 1 nodes");
    assert_notice(&read(&text("plate_v41_order3.msh")), "reduced 14");
}

#[test]
fn split_second_order_elements_keep_their_curved_sides() {
    let radius = |point: [f64; 3]| point[0].hypot(point[1]);
    let angle = |point: [f64; 3]| point[1].atan2(point[0]);
    assert_eq!(forms("bend").len(), 4);
    for path in forms("bend") {
        let original = Mesh::read(&path).unwrap();
        for mesh in [read(&original.to_gmsh()), original] {
            assert_eq!(mesh.order(), 2, "{path:?}");
            let mut arcs = 0;
            for (&a, &b) in
                mesh.cells().flat_map(|cell| cell.iter().zip(cell.iter().cycle().skip(1)))
            {
                let ([p, q], middle) =
                    ([a, b].map(|node| mesh.points()[node as usize]), mesh.midpoint(a, b));
                let is_mean = |of: &dyn Fn([f64; 3]) -> f64| {
                    (of(middle) - 0.5 * (of(p) + of(q))).abs() < 1e-8
                };
                assert!(is_mean(&|point| point[2]), "{path:?}");
                // Gmsh draws the diagonal of the sector of triangles straight.
                if (radius(p) - radius(q)).abs() < 1e-8 || angle(p).max(angle(q)) < 1.0 {
                    assert!(is_mean(&radius) && is_mean(&angle), "{path:?}: {middle:?}");
                    arcs += usize::from((angle(p) - angle(q)).abs() > 0.1);
                }
            }
            assert!(arcs >= 4);
        }
    }
}

#[test]
fn mixed_polyhedra_and_their_boundary_groups_conform() {
    let mesh = read(&text("column_v41.msh"));
    ["pyramids", "prisms", "hexahedra"].into_iter().for_each(|shape| assert_notice(&mesh, shape));
    assert_eq!(
        boundary_shapes(&mesh),
        shapes(&mesh, mesh.find_group("skin", 2..=2).unwrap().simplices())
    );
}

#[test]
fn word_sizes_and_byte_orders_agree() {
    for mesh in [Mesh::disc(1.0, 12).unwrap(), Mesh::sphere(1.0, 1).unwrap()] {
        for version in ["2.2", "4", "4.1"] {
            for bits in 0..8 {
                let encoding = Encoding {
                    version,
                    binary: bits & 1 > 0,
                    narrow_sizes: bits & 2 > 0,
                    big_endian: bits & 4 > 0,
                };
                let read = Mesh::from_gmsh(&encode(&mesh, encoding))
                    .unwrap_or_else(|error| panic!("{encoding:?}: {error}"));
                assert!(
                    read.points() == mesh.points() && read.cells().eq(mesh.cells()),
                    "{encoding:?}"
                );
                assert!(read.groups().is_empty() && read.notices().is_empty());
            }
        }
    }
}

#[test]
fn text_as_editors_save_it_agrees() {
    for name in ["plate_v41.msh", "plate_v22.msh", "plate_v40.msh"] {
        let plain = text(name);
        let utf16 = |to_bytes: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{plain}").encode_utf16().flat_map(to_bytes).collect()
        };
        let variants: [(&str, Vec<u8>); 12] = [
            ("BOM", format!("\u{feff}{plain}").into()),
            ("UTF-16LE", utf16(u16::to_le_bytes)),
            ("UTF-16BE", utf16(u16::to_be_bytes)),
            ("Latin-1", plain.chars().map(|letter| letter as u8).collect()),
            ("CRLF", plain.replace('\n', "\r\n").into()),
            ("CR", plain.replace('\n', "\r").into()),
            ("padding", plain.replace('\n', " \t\n\n   ").into()),
            ("no last line end", plain.trim_end().into()),
            ("line comments", plain.replace('\n', " # a \"note\"\n// another\n").into()),
            (
                "title",
                format!("A plate\n$Comments\n$Nodes 3\n$EndComments\n{plain}\nThe end").into(),
            ),
            (
                "unknown section",
                plain.replace("$Nodes", "$Mine\n$Elements\n$EndMineral\n$EndMine\n$Nodes").into(),
            ),
            (
                "number spellings",
                plain.replace("\n1.5 ", "\n+.15D+01 ").replace(" 1.5 ", " 15.E-1 ").into(),
            ),
        ];
        for (what, bytes) in variants {
            assert_ne!(bytes, plain.as_bytes(), "{what}");
            assert_same(
                &Mesh::from_gmsh(&bytes).unwrap_or_else(|error| panic!("{what}: {error}")),
                &read(&plain),
                what,
            );
        }
    }
}

#[test]
fn format_2_0_names_have_no_dimension() {
    let file =
        text("plate_v22.msh").replace("2.2 0 8", "2 0 8").replace("0 9 \"pin\"", "9 \"pin\"");
    assert_same(&read(&file), &read(&text("plate_v22.msh")), "2.0");
}

#[test]
fn messages_can_use_the_tags_of_the_file() {
    let mesh = read(&text("plate_v41_sparse.msh"));
    assert_eq!(mesh.node_tag(0), 1_000_000_000);
    assert!(mesh.cell_tag(0) >= 2_000_000_000);
}

#[test]
fn what_a_file_announces_but_lacks_is_noticed() {
    let file = text("plate_v41_partitioned.msh")
        .replace("$PartitionedEntities\n3\n", "$PartitionedEntities\n8\n");
    assert_notice(&read(&file), "only 3 of 8 partitions");
    assert_notice(
        &read(&text("plate_v41.msh").replace("0 9 \"pin\"", "0 8 \"pin\"")),
        "no elements: \"pin\"",
    );
    let mesh = read(&text("plate_v41_save_all.msh").replace("7 5 5 0 0", "7 5 5 0 1 9"));
    assert_notice(&mesh, "part of \"pin\"");
    assert_eq!(mesh.find_group("pin", 0..=0).unwrap().len(), 1);
}

#[test]
fn any_coordinate_plane_will_do() {
    let planes: [fn([f64; 2]) -> [f64; 3]; 3] =
        [|[u, v]| [5.0, u, v], |[u, v]| [u, -1.0, v], |[u, v]| [u, v, 2.0 + 1e-15 * u]];
    for plane in planes {
        let mesh = read(&msh(&[[0.0, 0.0], [3.0, 0.0], [0.0, 2.0]].map(plane), &[(2, &[1, 2, 3])]));
        assert_eq!(mesh.points(), [[0.0; 3], [3.0, 0.0, 0.0], [0.0, 2.0, 0.0]]);
        assert_notice(&mesh, "lies in the plane");
    }
}

#[test]
fn reflex_straight_and_collapsed_quadrilaterals_split() {
    for (corner, area) in [([0.5, 0.5, 0.0], 1.0), ([1.0, 1.0, 0.0], 2.0)] {
        for turn in [1.0, -1.0] {
            let points = [[0.0; 3], [2.0, 0.0, 0.0], corner, [0.0, 2.0, 0.0]]
                .map(|[x, y, z]| [turn * x, y, z]);
            assert_solid(&read(&msh(&points, &[(3, &[1, 2, 3, 4])])), area);
            assert_solid(&read(&msh(&points, &[(3, &[1, 2, 4, 4])])), 2.0);
        }
    }
}

/// 4 × 4 × 4 unit hexahedra with shuffled tags, their inner coordinates moved by up to `shake`.
fn shaken_hexahedra(seed: u64, shake: f64) -> String {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut tags: Vec<u32> = (1..=125).collect();
    tags.shuffle(&mut random);
    let mut points = [[0.0; 3]; 125];
    for node in 0..125 {
        let shaken = |i: usize| {
            i as f64 + if i.is_multiple_of(4) { 0.0 } else { random.random_range(-shake..shake) }
        };
        points[tags[node] as usize - 1] = [node % 5, node / 5 % 5, node / 25].map(shaken);
    }
    let first_nodes = (0..64).map(|cube| cube % 4 + 5 * (cube / 4 % 4) + 25 * (cube / 16));
    let cubes: Vec<_> = first_nodes
        .map(|first| [0, 1, 6, 5, 25, 26, 31, 30].map(|offset| tags[first + offset]))
        .collect();
    msh(&points, &cubes.iter().map(|cube| (5, &cube[..])).collect::<Vec<_>>())
}

/// At a shake of 0.3 some elements are inverted, or their split faces cross: those must be refused.
#[test]
fn distorted_hexahedra_conform_or_are_refused() {
    let assert_fills_the_cube = |mesh: &Mesh| {
        assert_solid(mesh, 64.0);
        assert_eq!(mesh.boundary().len(), 6 * 16 * 2);
    };
    let mut with_centres = 0;
    for seed in 0..100 {
        assert_fills_the_cube(&read(&shaken_hexahedra(seed, 0.2)));
        match Mesh::from_gmsh(shaken_hexahedra(seed, 0.3).as_bytes()) {
            Ok(mesh) => {
                assert_fills_the_cube(&mesh);
                with_centres += usize::from(mesh.node_count() > 125);
            }
            refusal => assert_says(refusal, &["too distorted"]),
        }
    }
    assert!(with_centres > 0, "no element was split from its centre");
}

#[test]
fn a_collapsed_hexahedron_is_a_prism() {
    let points = [0.0, 2.0].map(|z| [[0.0, 0.0, z], [1.0, 0.0, z], [0.0, 1.0, z]]).concat();
    assert_solid(&read(&msh(&points, &[(5, &[1, 2, 3, 3, 4, 5, 6, 6])])), 1.0);
}

#[test]
fn export_reads_back_exactly() {
    let tiny = Mesh::sphere(1e-7, 2).unwrap().with_node_group("top $ #1", |p| p[2] > 0.0);
    for mesh in [read(&text("plate_v22.msh")), read(&text("column_v41.msh")), tiny] {
        let back = read(&mesh.to_gmsh());
        assert!(
            back.points() == mesh.points()
                && back.cells().eq(mesh.cells())
                && back.notices().is_empty()
        );
        assert_same(&back, &mesh, "export");
    }
}

/// mshio discards dense node tags, so it serves only for files whose nodes are numbered in order.
#[test]
fn mshio_finds_the_same_triangles_and_tetrahedra() {
    let files = ["plate_v41.msh", "plate_v41_binary.msh", "column_v41.msh"]
        .map(|name| std::fs::read(data(name)).unwrap());
    for bytes in files.into_iter().chain([Mesh::sphere(1.0, 2).unwrap().to_gmsh().into_bytes()]) {
        let (ours, theirs) =
            (Mesh::from_gmsh(&bytes).unwrap(), mshio::parse_msh_bytes(&bytes).unwrap().data);
        let nodes = theirs.nodes.unwrap().node_blocks.into_iter().flat_map(|block| block.nodes);
        assert_eq!(nodes.map(|node| [node.x, node.y, node.z]).collect::<Vec<_>>(), ours.points());
        let simplex =
            if ours.dimension() == 2 { mshio::ElementType::Tri3 } else { mshio::ElementType::Tet4 };
        let blocks = theirs
            .elements
            .unwrap()
            .element_blocks
            .into_iter()
            .filter(|block| block.element_type == simplex);
        let elements: Vec<_> = blocks.flat_map(|block| block.elements).collect();
        assert!(elements.len() > 10);
        for element in elements {
            let cell = (0..ours.cell_count())
                .find(|&cell| ours.cell_tag(cell) == element.element_tag)
                .unwrap();
            assert!(
                ours.cell(cell).iter().map(|&node| ours.node_tag(node as usize)).eq(element.nodes)
            );
        }
    }
}
