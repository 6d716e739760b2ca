//! Abaqus and CalculiX decks, against closed forms and against Gmsh's own files.

mod common;

use std::collections::BTreeSet;

use carom_mesh::{Group, Mesh, MeshError, Surface, parse};
use common::{assert_notice, assert_says, assert_solid, data, enclosed, shapes, text};

/// The corners of the unit cube, in the order of a brick.
const CUBE: &str =
    "*NODE\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1\n";
const BRICK: &str = "*ELEMENT, TYPE=C3D8, ELSET=E\n1,1,2,3,4,5,6,7,8\n";

/// The cube's nodes on lines 1 to 9, and then `rest`.
fn cube(rest: &str) -> Result<Mesh, MeshError> {
    parse(format!("{CUBE}{rest}").as_bytes())
}

/// Those and its brick on lines 1 to 11, and then `rest`.
fn brick(rest: &str) -> Result<Mesh, MeshError> {
    cube(&format!("{BRICK}{rest}"))
}

fn read(name: &str) -> Mesh {
    Mesh::read(data(name)).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn group<'a>(mesh: &'a Mesh, name: &str, dimension: usize) -> &'a Group {
    mesh.find_group(name, dimension..=dimension).unwrap()
}

fn tags(mesh: &Mesh, group: &Group) -> Vec<u64> {
    group.nodes().iter().map(|&node| mesh.node_tag(node as usize)).collect()
}

fn bounds(mesh: &Mesh, group: &Group) -> [[f64; 3]; 2] {
    let points: Vec<_> = group.nodes().iter().map(|&node| mesh.points()[node as usize]).collect();
    [f64::min, f64::max]
        .map(|pick| [0, 1, 2].map(|i| points.iter().map(|p| p[i]).fold(f64::NAN, pick)))
}

#[test]
fn gmshs_decks_equal_its_own_files() {
    for (deck, own) in [
        ("column_linear.inp", "column_v41.msh"),
        ("bend_2d_complete.inp", "bend_2d_complete.msh"),
        ("bend_3d_serendipity.inp", "bend_3d_serendipity.msh"),
    ] {
        let (deck, own) = (read(deck), read(own));
        assert_eq!(shapes(&deck, deck.cells()), shapes(&own, own.cells()));
        for expected in own.groups() {
            let found = group(&deck, expected.name().unwrap(), expected.dimension());
            assert_eq!(shapes(&deck, found.simplices()), shapes(&own, expected.simplices()));
        }
        assert_eq!(deck.midpoints().len(), own.midpoints().len());
        for (a, b) in deck.midpoints().iter().zip(own.midpoints()) {
            assert!(a.0 == b.0 && (0..3).all(|i| (a.1[i] - b.1[i]).abs() < 1e-12));
        }
    }
}

#[test]
fn quadratic_elements_have_their_nodes_in_order() {
    for (name, volume) in [("column_serendipity.inp", 4.0), ("brick_complete.inp", 2.0)] {
        let mesh = read(name);
        assert_solid(&mesh, volume);
        assert!(mesh.cells().all(|cell| mesh.has_midside_nodes(cell)));
        for &(ends, point) in mesh.midpoints() {
            let [a, b] = ends.map(|node| mesh.points()[node as usize]);
            assert!((0..3).all(|i| (a[i] + b[i] - 2.0 * point[i]).abs() < 1e-9), "{name}");
        }
    }
}

#[test]
fn a_node_set_holds_the_midside_nodes_of_its_faces() {
    for name in ["column_linear", "column_serendipity", "brick_complete", "bend_3d_serendipity"] {
        let coarse = read(&format!("{name}.inp"));
        assert!(!coarse.notices().iter().any(|notice| notice.contains("not attached")));
        for mesh in [coarse.refined().unwrap(), coarse] {
            for (set, dimension) in [("floor", 2), ("body", 3)] {
                let [nodes, elements] =
                    [0, dimension].map(|dimension| group(&mesh, set, dimension));
                assert_eq!(nodes.nodes(), elements.nodes(), "{name} {set}");
                assert_eq!(
                    BTreeSet::from_iter(nodes.edges()),
                    BTreeSet::from_iter(elements.edges())
                );
            }
        }
    }
    // The ends of an edge do not bring a middle that the deck has, nor two corners their diagonal.
    let square = "*NODE\n1,0,0\n2,2,0\n3,2,2\n4,0,2\n5,1,0\n6,2,1\n7,1,2\n8,0,1\n*ELEMENT,TYPE=CPE8\n1,1,2,3,4,5,6,7,8\n";
    let mesh =
        parse(format!("{square}*NSET,NSET=corners\n1,2,3,4\n*NSET,NSET=middle\n6").as_bytes())
            .unwrap();
    assert_eq!(group(&mesh, "corners", 0).edges().count(), 0);
    assert_eq!(Vec::from_iter(group(&mesh, "middle", 0).edges()), [[1, 2]]);
    assert_eq!(group(&brick("*NSET,NSET=two\n1,3").unwrap(), "two", 0).edges().count(), 0);
}

#[test]
fn faces_have_the_numbers_of_the_manuals_and_face_outward() {
    // Each element's nodes in the cube, and its faces by its own corners.
    for (kind, nodes, faces, measure) in [
        ("C3D8I", "12345678", "1234 5876 1562 2673 3784 4851", 1.0),
        ("C3D6T", "124568", "123 456 1254 2365 3146", 0.5),
        ("C3D5", "12345", "1234 152 253 354 451", 1.0 / 3.0),
        ("C3D4H", "1245", "123 142 243 341", 1.0 / 6.0),
        ("CPE4R", "1234", "12 23 34 41", 1.0),
        ("CAX3", "124", "12 23 31", 0.5),
    ] {
        let digits =
            |text: &str| text.bytes().map(|digit| u64::from(digit - b'0')).collect::<Vec<_>>();
        let list: String = nodes.chars().map(|node| format!(",{node}")).collect();
        let mut deck = format!("{CUBE}*ELEMENT,TYPE={kind}\n7{list}\n*SURFACE,NAME=all\n7,\n");
        (1..=faces.split(' ').count())
            .for_each(|n| deck += &format!("*SURFACE,NAME=f{n}\n7,s{n}\n"));
        let mesh = parse(deck.as_bytes()).unwrap();
        for (number, face) in (1..).zip(faces.split(' ')) {
            let expected =
                digits(face).into_iter().map(|corner| digits(nodes)[corner as usize - 1]);
            let found = tags(&mesh, group(&mesh, &format!("f{number}"), mesh.dimension() - 1));
            assert_eq!(BTreeSet::from_iter(found), expected.collect(), "{kind} S{number}");
        }
        let skin = Surface::from_bytes(deck.as_bytes(), mesh.dimension(), Some("ALL")).unwrap();
        let shifted: Vec<_> =
            skin.points().iter().map(|p| [p[0] + 1.0, p[1] + 2.0, 1.5 * p[2] + 3.0]).collect();
        let stretch = if mesh.dimension() == 3 { 1.5 } else { 1.0 };
        assert!(
            (enclosed(&shifted, skin.facets().iter().copied()) - stretch * measure).abs() < 1e-12,
            "{kind}"
        );
    }
}

#[test]
fn a_brick_collapsed_to_a_wedge_loses_a_face() {
    let mesh = cube("*ELEMENT,TYPE=C3D8\n1,1,2,4,4,5,6,8,8\n*SURFACE,NAME=all\n1\n").unwrap();
    assert_solid(&mesh, 0.5);
    assert_eq!(group(&mesh, "all", 2).len(), 8);
}

#[test]
fn instances_are_translated_then_rotated_and_keep_their_sets() {
    let mesh = read("assembly.inp");
    assert_solid(&mesh, 4.0);
    let bounds = |name, dimension| bounds(&mesh, group(&mesh, name, dimension));
    assert_eq!(bounds("Lower", 3), [[0.0; 3], [2.0, 1.0, 1.0]]);
    assert_eq!(bounds("UPPER ONE", 3), [[-0.5, 0.0, 1.0625], [0.5, 1.0, 3.0625]]);
    assert_eq!(bounds("upper one.tip", 2), [[-0.5, 0.0, 3.0625], [0.5, 1.0, 3.0625]]);
    assert_eq!(bounds("Corners", 0), [[0.5, 0.0, 1.0], [2.0, 1.0, 1.0625]]);
    for name in ["floor", "Feet", "Lower.Base"] {
        assert_eq!(tags(&mesh, group(&mesh, name, 0)), [1, 2, 3, 4, 5, 6]);
    }
    assert_eq!((group(&mesh, "Ends", 3).len(), group(&mesh, "Ends", 0).len()), (12, 16));
    assert_eq!(group(&mesh, "Skin", 2).len(), 20);
    assert_notice(&mesh, "ignored: *ELASTIC, *MATERIAL, *SOLID SECTION, *STATIC, *STEP, *TIE");
    assert_notice(&mesh, "1 MASS");
    assert_notice(&mesh, "101 is number 1 of \"Upper one\"");

    // An independent instance holds its own mesh.
    let deck = format!(
        "*PART,NAME=P\n*END PART\n*INSTANCE,NAME=I,PART=P\n0,0,5\n{CUBE}{BRICK}*END INSTANCE\n"
    );
    let mesh = parse(deck.as_bytes()).unwrap();
    assert_eq!(self::bounds(&mesh, group(&mesh, "I.E", 3)), [[0.0, 0.0, 5.0], [1.0, 1.0, 6.0]]);
}

#[test]
fn local_and_cylindrical_coordinates_are_converted() {
    for (system, expected) in [
        ("1,2,3", [[1.0, 2.0, 3.0], [2.0, 3.0, 4.0]]),
        ("1,0,0, 1,5,7", [[0.0; 3], [1.0; 3]]),
        ("0,0,0, 0,0,-2\n0,3,4", [[0.0, 0.0, -1.0], [1.0, 1.0, 0.0]]),
        ("1,2,3\n*SYSTEM", [[0.0; 3], [1.0; 3]]),
    ] {
        let mesh = parse(format!("*SYSTEM\n{system}\n{CUBE}{BRICK}").as_bytes()).unwrap();
        assert_eq!(bounds(&mesh, group(&mesh, "E", 3)), expected, "{system}");
    }
    let deck = "*NODE,SYSTEM=C\n1,2,0\n2,2,120\n3,2,240\n*ELEMENT,TYPE=CPE3\n1,1,2,3";
    assert_solid(&parse(deck.as_bytes()).unwrap(), 27f64.sqrt());
}

#[test]
fn sets_add_up_in_any_spelling() {
    let mesh = brick(
        "*nset, nset = \"a, b\",\n generate\n1, 4000000000, 3\n** 5\n*N SET,NSET=\"A, B\",\n2,\n\n\
         *Nset,nset=c\n\"a, b\", 8, 99\n*NSET,NSET=\"a, b\"\n3\n*NSET,NSET=none\n*NSET,NSET=e,ELSET=E",
    )
    .unwrap();
    assert_eq!(tags(&mesh, group(&mesh, "a, b", 0)), [1, 2, 3, 4, 7]);
    assert_eq!(tags(&mesh, group(&mesh, "C", 0)), [1, 2, 4, 7, 8]);
    assert_eq!((group(&mesh, "e", 0).len(), group(&mesh, "e", 3).len()), (8, 6));
    for notice in ["name no node or element: line 20", "grow after", "no elements: \"none\""] {
        assert_notice(&mesh, notice);
    }
    let forms = "*node\r1,,,\r2,1.D0\r3,,10.-1,0,0,0,1\r*element,\rtype=cps3\r1,1,\r2,3,\r\x1a";
    assert_solid(&parse(forms.as_bytes()).unwrap(), 0.5);
}

#[test]
fn a_name_in_another_case_must_be_unambiguous() {
    let mesh = Mesh::rectangle([1.0; 2], [1; 2]).unwrap().with_node_group("Pin", |p| p == [0.0; 3]);
    assert_eq!(group(&mesh, "PIN", 0).len(), 1);
    let mesh = mesh.with_node_group("pin", |_| true);
    assert_eq!((group(&mesh, "Pin", 0).len(), group(&mesh, "pin", 0).len()), (1, 4));
    assert_says(mesh.find_group("PIN", 0..=2), &["ambiguous"]);
}

#[test]
fn plane_elements_suggest_their_model() {
    let of =
        |a, b| cube(&format!("*ELEMENT,TYPE={a}\n1,1,2,3\n*ELEMENT,TYPE={b}\n2,1,3,4\n")).unwrap();
    assert_eq!(of("CPE3", "CPE3H").suggested_model(), Some("plane_strain"));
    assert_notice(&of("CPS3", "CPS3"), "\"model\": \"plane_stress\"");
    let ring = of("CAX3", "CAX3T");
    assert_notice(&ring, "\"model\": \"axisymmetric\"");
    assert_eq!(ring.refined().unwrap().suggested_model(), Some("axisymmetric"));
    let merged =
        |other: &Mesh| Mesh::merge(vec![("a".into(), ring.clone()), ("b".into(), other.clone())]);
    assert_eq!(merged(&ring).unwrap().suggested_model(), Some("axisymmetric"));
    assert_eq!(merged(&of("CPS3", "CPS3")).unwrap().suggested_model(), None);
    assert_eq!(of("CAX3", "CPS3").suggested_model(), None);
    assert_notice(&of("CAX3", "CPS3"), "mix the models");
    assert_eq!(read("column_linear.inp").suggested_model(), None);
}

#[test]
fn structural_elements_are_refused_but_may_be_an_obstacle() {
    let element = |kind, nodes| format!("*ELEMENT,TYPE={kind},ELSET=X\n2,{nodes}\n");
    for (kind, nodes, what) in [
        ("S4R", "1,2,3,4", "shells"),
        ("M3D3", "1,2,3", "membranes"),
        ("B31", "1,2", "beams"),
        ("SC8R", "1,2,3,4,5,6,7,8", "continuum shells"),
        ("COH3D8", "1,2,3,4,5,6,7,8", "cohesive"),
        ("U1", "1,2", "not supported"),
    ] {
        assert_says(brick(&element(kind, nodes)), &["line 12", kind, what]);
        assert_says(cube(&element(kind, nodes)), &["line 10", kind, what]);
    }
    // Without a section these only mark a group.
    for (kind, nodes, dimension) in [("T3D2", "1,2", 1), ("CPS4", "1,2,3,4", 2)] {
        group(&brick(&element(kind, nodes)).unwrap(), "X", dimension);
        assert_says(
            brick(&(element(kind, nodes) + "*SOLID SECTION,ELSET=x")),
            &[kind, "remove them"],
        );
    }
    assert_says(brick(&("*NODE\n9,5,5,5\n".to_owned() + &element("T3D2", "1,9"))), &["trusses"]);
    assert_says(cube(&element("R3D4", "1,2,3,4")), &["R3D4", "obstacle"]);
    for kind in ["R3D4", "S4"] {
        let deck = format!("{CUBE}{BRICK}{}", element(kind, "1,2,7,8"));
        assert_eq!(Surface::from_bytes(deck.as_bytes(), 3, Some("x")).unwrap().facets().len(), 2);
        assert_eq!(Surface::from_bytes(deck.as_bytes(), 3, None).unwrap().facets().len(), 12);
    }
}

#[test]
fn faults_name_their_line_and_a_remedy() {
    for keyword in
        ["NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "PARAMETER", "IMPERFECTION"]
    {
        assert_says(brick(&format!("*{keyword}\n")), &["line 12", keyword, "export"]);
    }
    for (rest, phrases) in [
        ("*NODE,SYSTEM=S", ["line 12", "SYSTEM=S"]),
        ("*NODE\n9,0,5,1,5,2,5", ["line 13", "decimal point"]),
        ("*NODE\n9 0 0 0", ["line 13", "by commas"]),
        ("*NODE\n9,nan", ["line 13", "finite"]),
        ("*NODE\n9,<width>", ["line 13", "parameters"]),
        ("*NODE\n8,5,5,5", ["line 13", "node 8 is defined twice"]),
        ("1,1,2,3,4,5,6,7,8", ["line 12", "element 1 is defined twice"]),
        ("2,1,2,3,4\n3,1,2,3", ["line 12", "has 4 nodes, but a C3D8 has 8"]),
        ("2,1,2,3,4,\n*STEP", ["line 12", "has 4 nodes"]),
        ("2,1,2,3,4,5,6,7,8,1", ["line 12", "has 9 nodes"]),
        ("2,1,2,3,4,5,6,7,9", ["line 12", "node 9"]),
        ("*ELEMENT,TYPE=C3D8,OFFSET=4", ["line 12", "OFFSET"]),
        ("*ELEMENT", ["line 12", "TYPE="]),
        ("*NSET NSET=A", ["line 12", "comma"]),
        ("*NSET,NSET=A\nB", ["line 13", "no node set \"B\""]),
        ("*NSET,NSET=A,GENERATE\n1,5,0", ["line 13", "positive step"]),
        ("*NSET,NSET=A,INSTANCE=I", ["line 12", "no instance \"I\""]),
        ("*SURFACE,NAME=A\nE,S7", ["line 13", "S1 to S6"]),
        ("*PART,NAME=P", ["line 12", "cut off"]),
        ("*INSTANCE,NAME=I,PART=P\n*END INSTANCE", ["line 12", "no part \"P\""]),
        ("*INSTANCE,NAME=I,PART=P\n0,0,0\n1,1,1,1,1,1,30\n*END INSTANCE", ["line 14", "axis"]),
        ("*SYSTEM\n1,1,1\n*PART,NAME=P\n*NODE", ["line 15", "*SYSTEM"]),
        ("*INCLUDE,INPUT=Cargo.toml", ["line 12", "not read from a file"]),
    ] {
        assert_says(brick(rest), &phrases);
    }
    assert_says(
        parse(format!("*PART,NAME=P\n{CUBE}{BRICK}*END PART").as_bytes()),
        &["no *INSTANCE"],
    );
    assert_says(
        parse(text("assembly.inp").replace(", instance=Lower\n1", "\n2").as_bytes()),
        &["INSTANCE="],
    );
}

#[test]
fn includes_are_followed_and_named_in_errors() {
    let folder = tempfile::tempdir().unwrap();
    let write =
        |name: &str, content: &str| std::fs::write(folder.path().join(name), content).unwrap();
    let read = || Mesh::read(folder.path().join("job.inp"));
    std::fs::create_dir(folder.path().join("Sub dir")).unwrap();
    write("job.inp", "*NODE, INPUT=nodes.txt\n*include, input=\"Sub dir\\rest.inp\"\n");
    write("nodes.txt", CUBE.strip_prefix("*NODE\n").unwrap());
    write("Sub dir/rest.inp", "*ELEMENT,TYPE=C3D8\n*INCLUDE,INPUT=brick.txt\n");
    assert_says(read(), &["rest.inp: line 2", "there is no file"]);
    write("Sub dir/brick.txt", "1,1,2,3,4,5,6,7,8");
    assert_solid(&read().unwrap(), 1.0);
    write("Sub dir/brick.txt", "\n1,1,2,3,4,5,6,7,9");
    assert_says(read(), &["brick.txt: line 2", "node 9"]);
    write("Sub dir/brick.txt", "*INCLUDE,INPUT=../job.inp");
    assert_says(read(), &["brick.txt: line 1", "cycle"]);
    (0..30).for_each(|n| {
        write(&format!("{n}.inp"), &format!("*INCLUDE,INPUT={}.inp\n", n + 1).repeat(2))
    });
    write("30.inp", "");
    write("job.inp", "*INCLUDE,INPUT=0.inp");
    assert_says(read(), &["repeated too often"]);
}

#[test]
fn a_small_deck_cannot_ask_for_much_memory() {
    let nodes: String = (9..5000).map(|node| format!("{node},0\n")).collect();
    let part = format!("{CUBE}{nodes}{BRICK}");
    let many =
        |line: &str| (0..5000).map(|n| line.replace('#', &n.to_string())).collect::<String>();
    for deck in [
        format!("{part}{}", many("*NSET,NSET=A#,GENERATE\n1,999999999\n")),
        format!(
            "{part}*NSET,NSET=A\n1\n{}",
            many("*NSET,NSET=A\nA,A\n*NSET,NSET=A,GENERATE\n1,#9\n")
        ),
        format!(
            "*PART,NAME=P\n{part}*END PART\n{}",
            many("*INSTANCE,NAME=I#,PART=P\n*END INSTANCE\n")
        ),
    ] {
        assert_says(parse(deck.as_bytes()), &["too much for a deck of this size"]);
    }
}
