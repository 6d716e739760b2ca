//! The cell kernels on SIMD lanes and on plain numbers: `cargo bench -p carom-fem`.

use carom_core::Regime;
use carom_fem::{Geometry, Region, Section, Solid};
use carom_linear::BlockMatrix;
use carom_materials::{Law, Material};
use carom_mesh::Mesh;
use criterion::{Criterion, Throughput};

fn measure(criterion: &mut Criterion, name: &str, mesh: &Mesh, section: Section) {
    let points = mesh.points().iter().map(|&point| point.into()).collect();
    let geometry = Geometry::new(section, points, mesh.cells());
    let law = Law::from(&Material::ciarlet_geymonat(5e5, 5e3, 3.5e5).expect("valid moduli"));
    let region =
        Region { law, locking_free: false, cells: (0..mesh.cell_count() as u32).collect() };
    let mut solid = Solid::new(&geometry, vec![region], 0.0);
    solid.connect(&geometry.adjacency());
    let d = mesh.dimension();
    let wave = |size: f64| -> Vec<f64> {
        mesh.points()
            .iter()
            .flat_map(|point| (0..d).map(move |i| size * (5.0 * point[i] + point[0]).sin()))
            .collect()
    };
    let (increment, mut forces) = (wave(2e-3), wave(0.0));
    let mut matrix = BlockMatrix::zeros(d, solid.pattern().clone());
    solid.place(&wave(1e-2));
    solid.begin_step(0.01, Regime::Dynamic, 1.0);

    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(mesh.cell_count() as u64));
    for (form, vectorise) in [("scalar", false), ("simd", true)] {
        solid.vectorise(vectorise);
        group.bench_function(format!("forces/{form}"), |run| {
            run.iter(|| solid.forces(&increment, &mut forces))
        });
        group.bench_function(format!("stiffness/{form}"), |run| {
            run.iter(|| solid.add_stiffness(&increment, &mut matrix))
        });
    }
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("one thread starts");
    pool.install(|| {
        let mut criterion = Criterion::default().configure_from_args();
        let square = Mesh::rectangle([1.0; 2], [85; 2]).expect("a valid square");
        measure(&mut criterion, "triangles", &square, Section::PlaneStrain(1.0));
        let cube = Mesh::cuboid([1.0; 3], [16; 3]).expect("a valid cube");
        measure(&mut criterion, "tetrahedra", &cube, Section::Solid);
        criterion.final_summary();
    });
}
