//! A geometric test for overlap that shares nothing with the solver's search.

use carom::{Mesh, Simulation};

type Point = [f64; 3];

fn minus(a: Point, b: Point) -> Point {
    std::array::from_fn(|i| a[i] - b[i])
}

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

fn cross(a: Point, b: Point) -> Point {
    std::array::from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

fn distance(a: Point, b: Point) -> f64 {
    dot(minus(a, b), minus(a, b)).sqrt()
}

/// The distance of `point` from the segment between `a` and `b`, which may be equal.
fn to_segment(point: Point, a: Point, b: Point) -> f64 {
    let edge = minus(b, a);
    let along = (dot(minus(point, a), edge) / dot(edge, edge).max(1e-300)).clamp(0.0, 1.0);
    distance(point, std::array::from_fn(|i| a[i] + along * edge[i]))
}

/// The distance of `point` from the face of `cell` opposite `corner`, positive on the cell's side.
fn inside_by(cell: &[Point], corner: usize, point: Point) -> f64 {
    let face: Vec<_> = (1..cell.len()).map(|a| cell[(corner + a) % cell.len()]).collect();
    let normal =
        cross(minus(face[1], face[0]), face.get(2).map_or([0.0, 0.0, 1.0], |&c| minus(c, face[0])));
    dot(normal, minus(point, face[0])) / dot(normal, normal).sqrt()
        * dot(normal, minus(cell[corner], face[0])).signum()
}

/// Follows how deep any boundary node gets into a cell that it is no corner of.
pub(crate) struct Overlap<'a> {
    mesh: &'a Mesh,
    /// The boundary's nodes, and for each cell the corners opposite its boundary faces.
    nodes: Vec<u32>,
    exits: Vec<Vec<usize>>,
    /// The largest depth so far, in mean edges of the invaded cell.
    deepest: f64,
}

impl<'a> Overlap<'a> {
    pub(crate) fn new(mesh: &'a Mesh) -> Self {
        let (mut nodes, mut exits) = (Vec::new(), vec![Vec::new(); mesh.cell_count()]);
        for facet in mesh.boundary() {
            nodes.extend(facet.nodes);
            exits[facet.cell as usize].extend(
                mesh.cell(facet.cell as usize).iter().position(|node| !facet.nodes.contains(node)),
            );
        }
        nodes.sort_unstable();
        nodes.dedup();
        Self { mesh, nodes, exits, deepest: 0.0 }
    }

    pub(crate) fn observe(&mut self, simulation: &Simulation) {
        let displacement = simulation.fields().displacement;
        let position = |&node: &u32| -> Point {
            let (x, u) = (self.mesh.points()[node as usize], displacement[node as usize]);
            std::array::from_fn(|i| x[i] + u[i])
        };
        let mut by_x: Vec<_> = self.nodes.iter().map(|node| (position(node), *node)).collect();
        by_x.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        for (index, corners) in self.mesh.cells().enumerate() {
            let cell: Vec<_> = corners.iter().map(position).collect();
            let [low, high] = [f64::min, f64::max]
                .map(|pick| cell.iter().map(|corner| corner[0]).reduce(pick).unwrap());
            let first = by_x.partition_point(|node| node.0[0] < low);
            let near = by_x[first..].iter().take_while(|node| node.0[0] <= high);
            for &(point, node) in near.filter(|(_, node)| !corners.contains(node)) {
                if (0..cell.len()).all(|corner| inside_by(&cell, corner, point) > 0.0) {
                    let depth = self.way_out(index, &cell, point);
                    assert!(depth.is_finite(), "node {node} is deep inside a body");
                    self.deepest = self.deepest.max(depth / self.size(corners));
                }
            }
        }
    }

    /// The distance from `point` to a boundary face, edge or corner of the cell `index`, now at `cell`.
    fn way_out(&self, index: usize, cell: &[Point], point: Point) -> f64 {
        let is_outer = |&a: &usize| self.nodes.binary_search(&self.mesh.cell(index)[a]).is_ok();
        let outer: Vec<_> = (0..cell.len()).filter(is_outer).map(|a| cell[a]).collect();
        let by_face = self.exits[index].iter().map(|&corner| inside_by(cell, corner, point));
        let by_edge =
            outer.iter().flat_map(|&a| outer.iter().map(move |&b| to_segment(point, a, b)));
        by_face.chain(by_edge).fold(f64::INFINITY, f64::min)
    }

    /// The mean length of the edges that join `corners` in a loop, at rest.
    fn size(&self, corners: &[u32]) -> f64 {
        let n = corners.len();
        let point = |a: usize| self.mesh.points()[corners[a % n] as usize];
        (0..n).map(|a| distance(point(a), point(a + 1))).sum::<f64>() / n as f64
    }

    #[track_caller]
    pub(crate) fn assert_shallow(&self) {
        println!("overlap of {:.2} % of a cell", 100.0 * self.deepest);
        assert!(self.deepest > 0.0 && self.deepest < 0.05, "overlap of {} cells", self.deepest);
    }
}

#[test]
fn the_test_sees_bodies_that_pass_into_each_other() {
    use crate::common::{pair, rubber, shifted, watch};
    let block = |x: f64, y: f64| shifted(Mesh::rectangle([1.0; 2], [1, 1]).unwrap(), [x, y, 0.0]);
    let mut problem = pair(
        [block(0.0, 0.0), block(1.0, 0.5)],
        &rubber(),
        [[1.0, 0.0, 0.0], [0.0; 3]],
        carom::Time::new(0.1, 0.1),
    );
    problem.contacts.clear();
    let mut overlap = Overlap::new(&problem.mesh);
    watch(&problem, |simulation| overlap.observe(simulation));
    crate::common::assert_near(overlap.deepest, 0.1 * 3.0 / (2.0 + 2f64.sqrt()), 1e-9);
}
