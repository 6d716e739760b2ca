//! The reference configuration, and integrals of shape functions over it.

use std::borrow::Borrow;
use std::f64::consts::TAU;

use carom_linear::reduce;
use nalgebra::{Matrix3, Vector3};
use nalgebra_sparse::pattern::SparsityPattern;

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

/// Nodes and positively oriented simplices.
#[derive(Clone, Debug)]
pub struct Geometry {
    /// How the cells stand for a volume.
    pub section: Section,
    /// Reference positions (m).
    pub points: Vec<Vector3<f64>>,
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
        Self { section, points, nodes, starts }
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
    fn edges(&self, cell: usize) -> Matrix3<f64> {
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
    pub(crate) fn depth(&self, x: f64) -> f64 {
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

    /// The volume (m³) that `cell` stands for.
    pub fn volume(&self, cell: usize) -> f64 {
        self.measure(cell) * self.depth(self.radius_sum(self.corners(cell)) / 3.0)
    }

    /// ∫ Nₐ over the simplex `nodes` of the given `measure`, for each of its nodes.
    fn weights(&self, nodes: &[u32], measure: f64) -> impl Iterator<Item = (usize, f64)> {
        let (count, sum) = (nodes.len() as f64, self.radius_sum(nodes));
        nodes.iter().map(move |&node| {
            let radius = (self.points[node as usize].x + sum) / (count + 1.0);
            (node as usize, measure / count * self.depth(radius))
        })
    }

    /// Each corner of `cell` with its share of the volume (m³).
    pub fn cell_weights(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        self.weights(self.corners(cell), self.measure(cell))
    }

    /// Each node of a boundary facet with its share of the area (m²).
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
    pub(crate) fn area_vector(&self, [a, b, c]: &[Vector3<f64>; 3]) -> Vector3<f64> {
        if self.dimension() == 3 {
            0.5 * (b - a).cross(&(c - a))
        } else {
            (b - a).cross(&Vector3::z())
        }
    }

    /// The sum of nodal `vectors` at X + `displacement`, and their moment about the origin.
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
            reduce::sums(displacement.len(), |block| match self.dimension() {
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

    /// The pairs of nodes that share a cell.
    pub fn adjacency(&self) -> SparsityPattern {
        union_of_cliques(self.points.len(), &self.cells().collect::<Vec<_>>())
    }
}

/// The symmetric pattern in which the nodes of each clique are all coupled.
pub(crate) fn union_of_cliques(nodes: usize, cliques: &[&[u32]]) -> SparsityPattern {
    let mut start = vec![0; nodes + 1];
    for &node in cliques.iter().copied().flatten() {
        start[node as usize + 1] += 1;
    }
    for node in 0..nodes {
        start[node + 1] += start[node];
    }
    let (mut next, mut around) = (start.clone(), vec![0; start[nodes]]);
    for (index, clique) in cliques.iter().enumerate() {
        for &node in *clique {
            around[next[node as usize]] = index as u32;
            next[node as usize] += 1;
        }
    }
    let (mut offsets, mut columns, mut seen) = (vec![0], Vec::new(), vec![usize::MAX; nodes]);
    for row in 0..nodes {
        for &clique in &around[start[row]..start[row + 1]] {
            for &column in cliques[clique as usize] {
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
