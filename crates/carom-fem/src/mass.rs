//! The consistent mass matrix, and its equivalent without normal inertia on contact nodes.

use std::array::from_fn;
use std::sync::Arc;

use carom_core::real::{read_ahead, widened};
use carom_core::{parallel, reduce};
use carom_linear::{BlockMatrix, slot};
use carom_ranks::Part;
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use nalgebra_sparse::CsrMatrix;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::geometry::{Geometry, Sample};

/// Mₐᵦ = ∫ ρ Nₐ Nᵦ (kg), the same for every component of motion unless [redistributed](Self::redistribute).
///
/// A rank has the whole rows of its own nodes and of rigid ones.
#[derive(Clone, Debug)]
pub struct Mass {
    dimension: usize,
    part: Arc<Part>,
    matrix: CsrMatrix<f64>,
    /// For each node, the sum of its row and its diagonal entry.
    sums: Vec<[f64; 2]>,
    /// The same, for products.
    padded: Padded,
    /// A unit vector, and what is added to the entries for motion along it.
    normal: Option<(Vector3<f64>, Vec<f64>, Padded)>,
}

/// Four entries of a row, with their columns.
#[derive(Clone, Copy, Debug)]
struct Quad([f64; 4], [u32; 4]);

/// A matrix's rows, filled up with zeros to whole [`Quad`]s. Most rows are then equally long, so that
/// the processor predicts where each ends.
#[derive(Clone, Debug)]
struct Padded {
    starts: Vec<u32>,
    quads: Vec<Quad>,
}

impl Padded {
    fn new(pattern: &SparsityPattern, values: &[f64]) -> Self {
        let (mut starts, mut quads) = (vec![0], Vec::new());
        for row in 0..pattern.major_dim() {
            let (columns, values) = (pattern.lane(row), &values[pattern.major_offsets()[row]..]);
            for (columns, values) in columns.chunks(4).zip(values.chunks(4)) {
                let mut quad = Quad([0.0; 4], [row as u32; 4]);
                for (k, &column) in columns.iter().enumerate() {
                    (quad.0[k], quad.1[k]) = (values[k], column as u32);
                }
                quads.push(quad);
            }
            starts.push(quads.len() as u32);
        }
        Self { starts, quads }
    }

    /// Calls `finish(result, its row times x)` for each of the `results`, which start at row `first`.
    #[inline(always)]
    fn multiply<const D: usize>(
        &self,
        x: &[[f64; D]],
        (first, results): (usize, &mut [[f64; D]]),
        finish: impl Fn(&mut [f64; D], [f64; D]),
    ) {
        for (row, result) in self.starts[first..].windows(2).zip(results) {
            let mut sum = [0.0; D];
            for quad @ Quad(w, nodes) in &self.quads[row[0] as usize..row[1] as usize] {
                read_ahead::<_, true>(quad);
                let x: [_; 4] = from_fn(|k| x[nodes[k] as usize]);
                sum = from_fn(|i| {
                    sum[i] + ((w[0] * x[0][i] + w[1] * x[1][i]) + (w[2] * x[2][i] + w[3] * x[3][i]))
                });
            }
            finish(result, sum);
        }
    }
}

/// Adds the mass of a quadratic `cell` of `density` (kg/m³) to the `values` of `pattern`.
fn add_quadratic(
    geometry: &Geometry,
    pattern: &SparsityPattern,
    cell: usize,
    density: f64,
    values: &mut [f64],
) {
    let (nodes, mut masses) = (geometry.nodes(cell), [[0.0; 10]; 10]);
    for Sample { values, weight, .. } in geometry.cell_samples(cell) {
        for a in 0..10 {
            (0..10).for_each(|b| masses[a][b] += weight * (values[a] * values[b]));
        }
    }
    for (&a, row) in nodes.iter().zip(masses) {
        for (&b, mass) in nodes.iter().zip(row) {
            values[slot(pattern, a as usize, b as usize)] += density * mass;
        }
    }
}

fn write_diagonal<const D: usize>(factor: f64, masses: &[f64], blocks: &mut [f64]) {
    for (block, mass) in blocks.as_chunks_mut::<D>().0.as_chunks_mut::<D>().0.iter_mut().zip(masses)
    {
        *block = [[0.0; D]; D];
        (0..D).for_each(|i| block[i][i] = factor * mass);
    }
}

impl Mass {
    /// Assembles it on the geometry's `adjacency`, from each cell's `density` (kg/m³). A cell that `is_lumped` needs only the diagonal. It is collective.
    pub fn new(
        geometry: &Geometry,
        adjacency: SparsityPattern,
        density: impl Fn(usize) -> f64,
        is_lumped: impl Fn(usize) -> bool,
    ) -> Self {
        let (dimension, mut values) = (geometry.dimension(), vec![0.0; adjacency.nnz()]);
        for cell in geometry.cells_in_order() {
            if is_lumped(cell) {
                let weights = geometry.lumped_weights(cell);
                weights.for_each(|(node, weight)| {
                    values[slot(&adjacency, node, node)] += density(cell) * weight
                });
                continue;
            } else if geometry.is_quadratic(cell) {
                add_quadratic(geometry, &adjacency, cell, density(cell), &mut values);
                continue;
            }
            let corners = geometry.corners(cell);
            let share =
                density(cell) * geometry.measure(cell) / ((dimension + 1) * (dimension + 2)) as f64;
            let sum = geometry.radius_sum(corners);
            for &a in corners {
                for &b in corners {
                    let depth = geometry.depth((geometry.radius_sum(&[a, b]) + sum) / 5.0);
                    values[slot(&adjacency, a as usize, b as usize)] +=
                        share * depth * if a == b { 2.0 } else { 1.0 };
                }
            }
        }
        let matrix =
            CsrMatrix::try_from_pattern_and_values(adjacency, values).expect("one value an entry");
        Self::from_matrix(dimension, geometry.part.clone(), matrix)
    }

    /// This mass matrix, not yet redistributed, with the masses `added` (kg) on its diagonal. Every rank must call this.
    #[must_use]
    pub fn with_added(mut self, added: &[f64]) -> Self {
        for (node, mass) in added.iter().enumerate().filter(|(_, mass)| **mass > 0.0) {
            let diagonal = slot(self.matrix.pattern(), node, node);
            self.matrix.values_mut()[diagonal] += mass;
        }
        Self::from_matrix(self.dimension, self.part, self.matrix)
    }

    fn from_matrix(dimension: usize, part: Arc<Part>, matrix: CsrMatrix<f64>) -> Self {
        let of_row = |a: usize| {
            [matrix.row(a).values().iter().sum(), matrix.values()[slot(matrix.pattern(), a, a)]]
        };
        let mut sums: Vec<_> = (0..matrix.nrows()).map(of_row).collect();
        part.refresh(2, sums.as_flattened_mut());
        Self {
            part,
            sums,
            dimension,
            padded: Padded::new(matrix.pattern(), matrix.values()),
            matrix,
            normal: None,
        }
    }

    /// The sum of each row (kg), which is not positive at the corners of quadratic cells.
    pub fn row_sums(&self) -> impl Iterator<Item = f64> {
        self.sums.iter().map(|sums| sums[0])
    }

    /// The nodes in the row of `node`, each with its entry (kg).
    pub fn row(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let pattern = self.matrix.pattern();
        let values = &self.matrix.values()[pattern.major_offsets()[node]..];
        pattern.lane(node).iter().copied().zip(values.iter().copied())
    }

    /// About each node's own inertia (kg): the sum of its row, or its diagonal entry if that is more.
    pub fn nodal(&self) -> Vec<f64> {
        self.sums.iter().map(|[sum, diagonal]| sum.max(*diagonal)).collect()
    }

    /// Sets `product` to M `x`.
    pub fn multiply(&self, x: &[f64], product: &mut [f64]) {
        parallel::spans(product, |first, span| match self.dimension {
            2 => self.multiply_rows::<2>(x, first / 2, span),
            _ => self.multiply_rows::<3>(x, first / 3, span),
        });
    }

    fn multiply_rows<const D: usize>(&self, x: &[f64], first: usize, product: &mut [f64]) {
        let (x, product) = (x.as_chunks::<D>().0, product.as_chunks_mut::<D>().0);
        if self.matrix.nnz() == x.len() {
            let lumped = x[first..].iter().zip(&self.matrix.values()[first..]);
            return product
                .iter_mut()
                .zip(lumped)
                .for_each(|(product, (x, mass))| *product = x.map(|x| mass * x));
        }
        widened(
            #[inline(always)]
            || self.padded.multiply(x, (first, product), |result, sum| *result = sum),
        );
        if let Some((normal, _, extra)) = &self.normal {
            extra.multiply(x, (first, product), |result, moved| {
                let along: f64 = moved.iter().zip(normal).map(|(p, n)| p * n).sum();
                result.iter_mut().zip(normal).for_each(|(p, n)| *p += along * n);
            });
        }
    }

    /// Sets the blocks of `matrix`, which has this one's pattern, to `factor` · M.
    pub fn write_into(&self, factor: f64, matrix: &mut BlockMatrix) {
        assert_eq!(matrix.pattern().nnz(), self.matrix.nnz(), "the patterns differ");
        let (d, masses, threads) =
            (self.dimension, self.matrix.values(), parallel::threads_for(matrix.size()));
        parallel::pieces(&mut matrix.values, d * d, threads, &|first, blocks| match d {
            2 => write_diagonal::<2>(factor, &masses[first / 4..], blocks),
            _ => write_diagonal::<3>(factor, &masses[first / 9..], blocks),
        });
        if let Some((normal, extra, _)) = &self.normal {
            let projector: Matrix3<f64> = normal * normal.transpose();
            for ((a, b, _), extra) in self.matrix.triplet_iter().zip(extra) {
                matrix.add_block(matrix.slot(a, b), &(projector * (factor * extra)));
            }
        }
    }

    /// Takes the inertia along `normal` off the nodes marked `massless`, and keeps the mass, centre
    /// of mass and moments of inertia of each of `bodies`, which are lists of nodes.
    ///
    /// The rows and columns of those nodes are dropped, and the others scaled by sₐ = exp q(Xₐ),
    /// which keeps the matrix positive. Newton's method fits the quadratic q to the moments. Returns
    /// the index of a body for which none fits, because too few of its nodes are left.
    pub fn redistribute(
        &mut self,
        points: &[Vector3<f64>],
        normal: Vector3<f64>,
        massless: &[bool],
        bodies: &[Vec<usize>],
    ) -> Result<(), usize> {
        let mut scale = vec![0.0; points.len()];
        for (index, nodes) in bodies.iter().enumerate() {
            self.fit_moments(points, massless, nodes, &mut scale).ok_or(index)?;
        }
        let extra = self.matrix.triplet_iter().map(|(a, b, m)| m * (scale[a] * scale[b] - 1.0));
        let extra: Vec<_> = extra.collect();
        let padded = Padded::new(self.matrix.pattern(), &extra);
        self.normal = Some((normal, extra, padded));
        Ok(())
    }

    fn fit_moments(
        &self,
        points: &[Vector3<f64>],
        massless: &[bool],
        nodes: &[usize],
        scale: &mut [f64],
    ) -> Option<()> {
        let (team, own) = (&self.part.team, self.part.owned(nodes));
        let [x, y, z, count] =
            team.sums(reduce::total(own.iter().map(|&a| points[a].push(1.0).into())));
        let center = Vector3::new(x, y, z) / count;
        let radius = team.max(own.iter().map(|&a| (points[a] - center).norm()).fold(0.0, f64::max));
        // The products of 1, x, y and z, taken at two nodes.
        let pairs: Vec<_> =
            (0..=self.dimension).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
        let monomials = |a: usize, b: usize| {
            let [p, q] = [a, b].map(|node| ((points[node] - center) / radius).insert_row(0, 1.0));
            DVector::from_iterator(
                pairs.len(),
                pairs.iter().map(|&(i, j)| 0.5 * (p[i] * q[j] + p[j] * q[i])),
            )
        };
        let mut exponent = DVector::zeros(pairs.len());
        for _ in 0..100 {
            for &a in nodes.iter().filter(|&&a| !massless[a]) {
                scale[a] = monomials(a, a).dot(&exponent).exp();
            }
            let (mut excess, mut mass) = (DVector::zeros(pairs.len()), 0.0);
            let mut jacobian = DMatrix::zeros(pairs.len(), pairs.len());
            for &a in own {
                let (row, own) = (self.matrix.row(a), monomials(a, a));
                let mut kept = DVector::zeros(pairs.len());
                for (&b, &m) in row.col_indices().iter().zip(row.values()) {
                    let moments = monomials(a, b);
                    kept.axpy(m * scale[a] * scale[b], &moments, 1.0);
                    excess.axpy(-m, &moments, 1.0);
                    mass += m;
                }
                jacobian.ger(2.0, &kept, &own, 1.0);
                excess += kept;
            }
            [excess.as_mut_slice(), jacobian.as_mut_slice()]
                .into_iter()
                .for_each(|sums| team.add_up(sums));
            if excess.norm() <= 1e-13 * team.sum(mass) {
                return Some(());
            }
            let update = jacobian.lu().solve(&excess)?;
            exponent -= &update / update.norm().max(1.0);
        }
        None
    }
}
