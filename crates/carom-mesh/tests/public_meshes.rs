//! Files written by other projects, against their known sizes. They are not ours to distribute, so
//! these run only where `../shared/public-meshes` or `public-decks` lies beside the workspace.

use std::path::Path;

use carom_mesh::Mesh;

#[test]
fn public_meshes_have_their_expected_sizes() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/public-meshes");
    if !folder.is_dir() {
        eprintln!("skipped: there is no {}", folder.display());
        return;
    }
    let table = std::fs::read_to_string(folder.join("EXPECTED.tsv")).unwrap();
    let mut checked = 0;
    for row in table.lines().skip(1) {
        let columns: Vec<_> = row.split('\t').collect();
        let (name, result) = (columns[0], Mesh::read(folder.join(columns[0])));
        checked += 1;
        if columns[1].starts_with("refuse") {
            let message = result.unwrap_err().to_string();
            assert!(message.contains(name) && message.contains("curved surface"), "{message}");
            continue;
        }
        let mesh = result.unwrap_or_else(|error| panic!("{error}"));
        let [measure, tolerance] = [2, 3].map(|column| columns[column].parse::<f64>().unwrap());
        assert_eq!(mesh.dimension().to_string(), columns[1], "{name}");
        assert!(
            (mesh.measure() / measure - 1.0).abs() <= tolerance,
            "{name}: {} for {measure}",
            mesh.measure()
        );
    }
    let files = folder
        .read_dir()
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().extension() == Some("msh".as_ref()));
    assert_eq!(checked, files.count());
}

#[test]
fn public_decks_have_their_expected_sizes_and_node_sets() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/public-decks");
    if !folder.is_dir() {
        eprintln!("skipped: there is no {}", folder.display());
        return;
    }
    let table = std::fs::read_to_string(folder.join("EXPECTED.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let columns: Vec<_> = row.split('\t').collect();
        let mesh = Mesh::read(folder.join(columns[0])).unwrap_or_else(|error| panic!("{error}"));
        let error = mesh.measure() / columns[3].parse::<f64>().unwrap() - 1.0;
        assert_eq!(mesh.dimension().to_string(), columns[2], "{row}");
        assert!(error.abs() <= 0.01, "{row}: {}", mesh.measure());
        for set in columns[4].split_whitespace() {
            assert!(mesh.find_group(set, 0..=0).is_ok(), "{row}: {set}");
        }
    }
}
