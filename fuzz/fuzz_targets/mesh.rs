//! Any bytes give an error, or a valid mesh that survives export. docs/meshes.md has the command.

#![no_main]

use carom_mesh::{Mesh, Surface};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Neither reader opens a file, whatever a deck includes.
    if let Ok(mesh) = carom_mesh::parse(bytes) {
        assert!((0..mesh.cell_count()).all(|cell| mesh.cell_measure(cell) > 0.0));
        assert!(mesh.quality().min > 0.0);
        assert!(
            mesh.boundary()
                .iter()
                .all(|facet| mesh.cell(facet.cell as usize).contains(&facet.nodes[0]))
        );
        for group in mesh.groups() {
            let mut nodes = group.nodes().into_iter().chain(group.edges().flatten());
            assert!(nodes.all(|node| (node as usize) < mesh.node_count()));
        }
        let back = Mesh::from_gmsh(mesh.to_gmsh().as_bytes()).unwrap();
        assert!(back.points() == mesh.points() && back.cells().eq(mesh.cells()));
        if bytes.len() % 8 == 0
            && let Ok(fine) = mesh.refined()
        {
            assert_eq!(fine.cell_count(), mesh.cell_count() << mesh.dimension());
        }
    }
    let group = [None, Some("floor"), Some("2")][bytes.len() % 3];
    if let Ok(surface) = Surface::from_bytes(bytes, 2 + bytes.len() % 2, group) {
        assert!(
            surface.facets().iter().flatten().all(|&node| (node as usize) < surface.points().len())
        );
    }
});
