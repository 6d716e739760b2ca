//! The reference configuration, and integrals of shape functions over it.

use std::borrow::Borrow;
use std::f64::consts::TAU;
use std::sync::Arc;

use carom_ranks::Part;
use nalgebra::{Matrix3, Vector3};
use nalgebra_sparse::pattern::SparsityPattern;

use crate::quadratic;

/// How cells stand for a volume.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    /// Triangles of this thickness (m), which they keep.
    PlaneStrain(f64),
    /// Triangles of this thickness (m), free of stress across it.
    PlaneStress(f64),
    /// Triangles revolved about the y axis.
    Axisymmetric,
    /// Tetrahedra.
    Solid,
}

/// A place of a quadrature.
pub struct Sample {
    /// Nₐ, padded with zeros.
    pub values: [f64; 10],
    /// In m.
    pub position: Vector3<f64>,
    /// The volume (m³) or the area (m²) that it stands for.
    pub weight: f64,
    /// On a face, that area times the outward normal.
    pub(crate) area: Vector3<f64>,
}

/// Each of the `nodes` with ∫ Nₐ.
fn integrals(nodes: &[u32], samples: impl Iterator<Item = Sample>) -> Vec<(usize, f64)> {
    let mut sums: Vec<_> = nodes.iter().map(|&node| (node as usize, 0.0)).collect();
    for sample in samples {
        sums.iter_mut().zip(sample.values).for_each(|(sum, value)| sum.1 += value * sample.weight);
    }
    sums
}

/// Nodes and positively oriented simplices.
#[derive(Clone, Debug)]
pub struct Geometry {
    /// How the cells stand for a volume.
    pub section: Section,
    /// Reference positions (m).
    pub points: Vec<Vector3<f64>>,
    /// What they are of the whole mesh.
    pub part: Arc<Part>,
    /// The nodes of one cell after another, and where each cell's start.
    nodes: Vec<u32>,
    starts: Vec<usize>,
}

impl Geometry {
    /// Of `cells`, each given by its nodes, with the corners first.
    pub fn new(
        section: Section,
        points: Vec<Vector3<f64>>,
        cells: impl IntoIterator<Item = impl IntoIterator<Item = impl Borrow<u32>>>,
    ) -> Self {
        let (mut nodes, mut starts) = (Vec::new(), vec![0]);
        for cell in cells {
            nodes.extend(cell.into_iter().map(|node| *node.borrow()));
            starts.push(nodes.len());
        }
        let part =
            Arc::new(Part::whole(if section == Section::Solid { 3 } else { 2 }, points.len()));
        Self { section, points, part, nodes, starts }
    }

    /// What a `part` holds of it.
    pub fn cut(&self, part: Arc<Part>) -> Self {
        let mut numbers = vec![u32::MAX; self.points.len()];
        (0..part.node_count()).for_each(|node| numbers[part.label(node)] = node as u32);
        let points = (0..part.node_count()).map(|node| self.points[part.label(node)]).collect();
        let cells = part.of_cells((0..self.cell_count() as u32).collect()).into_iter();
        let cells =
            cells.map(|cell| self.nodes(cell as usize).iter().map(|&node| numbers[node as usize]));
        Self { part, ..Self::new(self.section, points, cells) }
    }

    /// The cells in the order of their labels, in which every rank adds up alike.
    pub fn cells_in_order(&self) -> impl Iterator<Item = usize> {
        let mut cells: Vec<_> = (0..self.cell_count() as u32).collect();
        cells.sort_by_key(|&cell| self.part.cell_label(cell as usize));
        cells.into_iter().map(|cell| cell as usize)
    }

    /// 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        if self.section == Section::Solid { 3 } else { 2 }
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The nodes of `cell`.
    #[inline]
    pub fn nodes(&self, cell: usize) -> &[u32] {
        &self.nodes[self.starts[cell]..self.starts[cell + 1]]
    }

    /// The nodes of each cell in turn.
    pub fn cells(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.cell_count()).map(|cell| self.nodes(cell))
    }

    /// The corners of `cell`.
    #[inline]
    pub fn corners(&self, cell: usize) -> &[u32] {
        &self.nodes(cell)[..=self.dimension()]
    }

    /// The edges from the first corner, as columns; in 2D the third is the unit vector along z.
    #[inline(always)]
    pub fn edges(&self, cell: usize) -> Matrix3<f64> {
        let corners = self.corners(cell);
        let edge = |a: usize| self.points[corners[a] as usize] - self.points[corners[0] as usize];
        let third = if self.dimension() == 3 { edge(3) } else { Vector3::z() };
        Matrix3::from_columns(&[edge(1), edge(2), third])
    }

    /// The edge (m) of the square or cube of which `cell` is the corner simplex, by measure.
    pub fn size(&self, cell: usize) -> f64 {
        let measure = self.edges(cell).determinant();
        if self.dimension() == 3 { measure.cbrt() } else { measure.sqrt() }
    }

    /// What turns a measure of the mesh into one of the solid, at the radius `x` (m).
    pub fn depth(&self, x: f64) -> f64 {
        match self.section {
            Section::PlaneStrain(thickness) | Section::PlaneStress(thickness) => thickness,
            Section::Axisymmetric => TAU * x,
            Section::Solid => 1.0,
        }
    }

    pub(crate) fn radius_sum(&self, nodes: &[u32]) -> f64 {
        nodes.iter().map(|&node| self.points[node as usize].x).sum()
    }

    /// The area of a triangle, or the volume of a tetrahedron.
    pub(crate) fn measure(&self, cell: usize) -> f64 {
        self.edges(cell).determinant() / if self.dimension() == 3 { 6.0 } else { 2.0 }
    }

    /// Whether `cell` has mid-side nodes.
    #[inline]
    pub fn is_quadratic(&self, cell: usize) -> bool {
        self.nodes(cell).len() > self.dimension() + 1
    }

    /// About the distance between neighbouring nodes of `cell` (m).
    pub fn spacing(&self, cell: usize) -> f64 {
        self.size(cell) * if self.is_quadratic(cell) { 0.5 } else { 1.0 }
    }

    /// The volume (m³) that `cell` stands for.
    pub fn volume(&self, cell: usize) -> f64 {
        if self.is_quadratic(cell) {
            return self.cell_samples(cell).map(|sample| sample.weight).sum();
        }
        self.measure(cell) * self.depth(self.radius_sum(self.corners(cell)) / 3.0)
    }

    /// The places of a quadrature of degree five in a quadratic `cell`.
    pub fn cell_samples(&self, cell: usize) -> impl Iterator<Item = Sample> {
        let nodes = self.nodes(cell);
        self.samples(
            self.dimension() + 1,
            nodes.iter().map(|&node| self.points[node as usize]).collect(),
        )
    }

    /// The same in a quadratic cell or face with so many `corners`, whose nodes are at `points` (m).
    pub(crate) fn samples(
        &self,
        corners: usize,
        points: Vec<Vector3<f64>>,
    ) -> impl Iterator<Item = Sample> {
        let scale = [1.0, 0.5, 1.0 / 6.0][corners - 2];
        quadratic::rule(corners).map(move |(at, share)| {
            let (values, [a, b, c]) =
                (quadratic::values(corners, at), quadratic::tangents(corners, &points, at));
            let position: Vector3<f64> =
                points.iter().zip(values).map(|(x, value)| x * value).sum();
            let area = a.cross(&b) * (share * scale * self.depth(position.x));
            let weight = if corners > self.dimension() { area.dot(&c) } else { area.norm() };
            Sample { values, position, weight, area }
        })
    }

    /// The nodes of the boundary `facet` of `cell`: its corners, and then the middles of its edges.
    pub fn face(&self, facet: &[u32; 3], cell: usize) -> Vec<u32> {
        let (d, nodes) = (self.dimension(), self.nodes(cell));
        let middle = |&[a, b]: &[usize; 2]| {
            let joins = |ends: &[usize; 2]| {
                ends.iter().all(|&end| [facet[a], facet[b]].contains(&nodes[end]))
            };
            nodes[d + 1 + quadratic::EDGES.iter().position(joins).expect("the facet is the cell's")]
        };
        let middles = quadratic::edges(d).iter().filter(|_| self.is_quadratic(cell)).map(middle);
        facet[..d].iter().copied().chain(middles).collect()
    }

    /// Each node of a `face` with ∫ Nₐ over it (m²).
    pub fn face_weights(&self, face: &[u32]) -> Vec<(usize, f64)> {
        let d = self.dimension();
        if face.len() == d {
            return self.facet_weights(&[face[0], face[1], face[d - 1]]).collect();
        }
        integrals(
            face,
            self.samples(d, face.iter().map(|&node| self.points[node as usize]).collect()),
        )
    }

    /// ∫ Nₐ over the simplex `nodes` of the given `measure`, for each of its nodes.
    fn weights(&self, nodes: &[u32], measure: f64) -> impl Iterator<Item = (usize, f64)> {
        let (count, sum) = (nodes.len() as f64, self.radius_sum(nodes));
        nodes.iter().map(move |&node| {
            let radius = (self.points[node as usize].x + sum) / (count + 1.0);
            (node as usize, measure / count * self.depth(radius))
        })
    }

    /// Each node of `cell` with ∫ Nₐ over it (m³). That of a quadratic cell's corner is not positive.
    pub fn cell_weights(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        let quadratic =
            self.is_quadratic(cell).then(|| integrals(self.nodes(cell), self.cell_samples(cell)));
        let linear =
            quadratic.is_none().then(|| self.weights(self.corners(cell), self.measure(cell)));
        linear.into_iter().flatten().chain(quadratic.into_iter().flatten())
    }

    /// Each node of `cell` with a positive share of its volume (m³).
    pub fn cell_shares(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        let nodes = self.nodes(cell);
        let even = self.is_quadratic(cell).then(|| {
            let radius = self.radius_sum(self.corners(cell)) / 3.0;
            self.measure(cell) * self.depth(radius) / nodes.len() as f64
        });
        let linear = even.is_none().then(|| self.weights(nodes, self.measure(cell)));
        let quadratic = even.map(|share| nodes.iter().map(move |&node| (node as usize, share)));
        linear.into_iter().flatten().chain(quadratic.into_iter().flatten())
    }

    /// Each node of `cell` with the share of its volume that a lumped mass gives it (m³). In a quadratic cell that is in
    /// proportion to ∫ Nₐ², after Hinton, Rock and Zienkiewicz.
    pub fn lumped_weights(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        let quadratic = self.is_quadratic(cell).then(|| {
            let squared = |sample: Sample| Sample {
                values: sample.values.map(|value| value * value),
                ..sample
            };
            let squares = integrals(self.nodes(cell), self.cell_samples(cell).map(squared));
            let scale = self.volume(cell) / squares.iter().map(|square| square.1).sum::<f64>();
            squares.into_iter().map(move |(node, square)| (node, square * scale))
        });
        let linear =
            quadratic.is_none().then(|| self.weights(self.corners(cell), self.measure(cell)));
        linear.into_iter().flatten().chain(quadratic.into_iter().flatten())
    }

    /// The least height of `cell` over a facet, for each interval between its nodes (m).
    pub fn least_height(&self, cell: usize) -> f64 {
        let edges = self.edges(cell);
        let [a, b, c] = [0, 1, 2].map(|k| edges.column(k));
        // The facets' area vectors add up to nothing.
        let [first, second, third] =
            [b.cross(&c), c.cross(&a), a.cross(&b) * (self.dimension() - 2) as f64];
        let facets = [first, second, third, first + second + third];
        a.dot(&first) / facets.iter().map(Vector3::norm_squared).fold(0.0, f64::max).sqrt()
            * if self.is_quadratic(cell) { 0.5 } else { 1.0 }
    }

    /// Each corner of a flat facet with its share of the area (m²).
    pub fn facet_weights<'a>(&'a self, facet: &'a [u32; 3]) -> impl Iterator<Item = (usize, f64)> {
        let vertices = facet.map(|node| self.points[node as usize]);
        self.weights(&facet[..self.dimension()], self.area_vector(&vertices).norm())
    }

    /// The height (m) of `cell` over its boundary `facet`.
    pub fn height(&self, facet: &[u32; 3], cell: usize) -> f64 {
        let measure = self.area_vector(&facet.map(|node| self.points[node as usize])).norm();
        self.dimension() as f64 * self.measure(cell) / measure
    }

    /// The outward normal of a facet at `vertices`, times its length or area.
    pub fn area_vector(&self, [a, b, c]: &[Vector3<f64>; 3]) -> Vector3<f64> {
        if self.dimension() == 3 {
            0.5 * (b - a).cross(&(c - a))
        } else {
            (b - a).cross(&Vector3::z())
        }
    }

    /// The sum of nodal `vectors` at X + `displacement`, and their moment about the origin. It is collective.
    pub fn resultant(&self, displacement: &[f64], vectors: &[f64]) -> (Vector3<f64>, Vector3<f64>) {
        fn of<const D: usize>(
            points: &[Vector3<f64>],
            displacement: &[f64],
            vectors: &[f64],
        ) -> [f64; 6] {
            let (mut sum, mut moment) = (Vector3::zeros(), Vector3::zeros());
            let lift = |v: &[f64; D]| Vector3::new(v[0], v[1], if D == 3 { v[D - 1] } else { 0.0 });
            for ((point, u), vector) in
                points.iter().zip(displacement.as_chunks().0).zip(vectors.as_chunks().0)
            {
                sum += lift(vector);
                moment += (point + lift(u)).cross(&lift(vector));
            }
            [sum.x, sum.y, sum.z, moment.x, moment.y, moment.z]
        }
        let [x, y, z, mx, my, mz] =
            self.part.sums(displacement.len(), |block| match self.dimension() {
                2 => of::<2>(
                    &self.points[block.start / 2..],
                    &displacement[block.clone()],
                    &vectors[block],
                ),
                _ => of::<3>(
                    &self.points[block.start / 3..],
                    &displacement[block.clone()],
                    &vectors[block],
                ),
            });
        (Vector3::new(x, y, z), Vector3::new(mx, my, mz))
    }

    /// The pairs of nodes that share a cell, and each node with itself.
    pub fn adjacency(&self) -> SparsityPattern {
        self.adjacency_of(|_| true)
    }

    /// Those that share a cell which `is_counted`, and each node with itself.
    pub fn adjacency_of(&self, is_counted: impl Fn(usize) -> bool) -> SparsityPattern {
        union_of_cliques(self.points.len(), self.cell_count(), |cell| {
            if is_counted(cell) { self.nodes(cell) } else { &[] }
        })
    }
}

/// The symmetric pattern in which the nodes of each of `count` cliques are all coupled. It holds the diagonal.
fn union_of_cliques<'a>(
    nodes: usize,
    count: usize,
    cliques: impl Fn(usize) -> &'a [u32],
) -> SparsityPattern {
    let mut start = vec![0; nodes + 1];
    for &node in (0..count).flat_map(&cliques) {
        start[node as usize + 1] += 1;
    }
    for node in 0..nodes {
        start[node + 1] += start[node];
    }
    let (mut next, mut around) = (start.clone(), vec![0; start[nodes]]);
    for index in 0..count {
        for &node in cliques(index) {
            around[next[node as usize]] = index as u32;
            next[node as usize] += 1;
        }
    }
    let (mut offsets, mut columns, mut seen) = (vec![0], Vec::new(), vec![usize::MAX; nodes]);
    for row in 0..nodes {
        seen[row] = row;
        columns.push(row);
        for &clique in &around[start[row]..start[row + 1]] {
            for &column in cliques(clique as usize) {
                if std::mem::replace(&mut seen[column as usize], row) != row {
                    columns.push(column as usize);
                }
            }
        }
        columns[offsets[row]..].sort_unstable();
        offsets.push(columns.len());
    }
    SparsityPattern::try_from_offsets_and_indices(nodes, nodes, offsets, columns)
        .expect("rows are sorted and free of repeats")
}
