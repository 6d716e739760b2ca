//! Constraints on a matrix of diagonal blocks, whose unknowns can all be eliminated.

use std::collections::BTreeMap;

use carom_core::Vector;
use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::{Matrix3, Matrix3x6, Matrix6};

use crate::Constraint;

/// Further unknowns q, by which some nodes move: du = Z q. They have the rows Yᵀ Bᵀ df + S q.
#[derive(Default)]
pub struct Border {
    size: usize,
    /// S.
    entries: Vec<Triplet<usize, usize, f64>>,
    /// For each such node, its unknowns with their columns of Y and of Z.
    links: BTreeMap<usize, Vec<(usize, [Vector; 2])>>,
}

impl Border {
    /// With so many unknowns, and S = 0.
    pub fn new(size: usize) -> Self {
        Self { size, ..Self::default() }
    }

    /// The number of its unknowns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Adds to an entry of S.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.entries.push(Triplet::new(row, column, value));
    }

    /// Adds a `block` on the diagonal, from the unknown `first` on.
    pub fn add_block(&mut self, first: usize, block: &Matrix6<f64>) {
        (0..36).for_each(|k| self.add(first + k % 6, first + k / 6, block[k]));
    }

    /// Lets `node` move by the six unknowns from `first` on, with these `blocks` of Y and of Z.
    pub fn link(&mut self, node: usize, first: usize, blocks: [Matrix3x6<f64>; 2]) {
        let columns = (0..6).map(|k| (first + k, blocks.map(|block| block.column(k).into())));
        self.links.insert(node, columns.collect());
    }
}

/// The factors of I − T + Q B D⁻¹ Bᵀ. That is sparse: only constraints that share a node are coupled.
pub struct Multipliers {
    /// For each constraint, its first unknown, and their directions as columns. An axial one has only one.
    starts: Vec<usize>,
    bases: Vec<Matrix3<f64>>,
    factors: Lu<usize, f64>,
}

impl Multipliers {
    /// For blocks of the size `d`, given the `inverse` of each node's. `None` if the system is singular.
    pub fn new(
        constraints: &[Constraint],
        d: usize,
        inverse: impl Fn(usize) -> Matrix3<f64>,
    ) -> Option<Self> {
        Self::bordered(constraints, d, inverse, &Border::default())
    }

    /// The same with a `border`, which alone moves the nodes that it links.
    pub fn bordered(
        constraints: &[Constraint],
        d: usize,
        inverse: impl Fn(usize) -> Matrix3<f64>,
        border: &Border,
    ) -> Option<Self> {
        let terms = constraints.iter().enumerate();
        let terms = terms.flat_map(|(index, one)| {
            one.stencil().map(move |(node, weight)| (node, index, weight))
        });
        let (linked, mut terms): (Vec<_>, Vec<_>) =
            terms.partition(|term| border.links.contains_key(&term.0));
        terms.sort_by_key(|term| term.0);
        let (mut starts, mut bases) = (vec![0], Vec::new());
        for one in constraints {
            starts.push(starts[starts.len() - 1] + one.rank(d));
            bases.push(if one.is_axial {
                Matrix3::from_fn(|i, _| one.axis[i])
            } else {
                Matrix3::identity()
            });
        }
        // A trace of softness keeps constraints that repeat each other from making it singular.
        let own = |one: &Constraint| Matrix3::identity() - one.by_multiplier * (1.0 - 1e-13);
        let mut blocks: Vec<_> = (0..).zip(constraints).map(|(p, one)| (p, p, own(one))).collect();
        for around in terms.chunk_by(|a, b| a.0 == b.0) {
            let inverse = inverse(around[0].0);
            for &(_, p, left) in around {
                let row = constraints[p].by_unknowns * inverse * left;
                blocks.extend(around.iter().map(|&(_, q, right)| (p, q, row * right)));
            }
        }
        blocks.sort_by_key(|block| (block.1, block.0));
        let (mut entries, places) = (Vec::new(), |p: usize| (starts[p]..starts[p + 1]).enumerate());
        for same in blocks.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (p, q, _) = same[0];
            let block = bases[p].transpose()
                * same.iter().map(|block| block.2).sum::<Matrix3<f64>>()
                * bases[q];
            entries.extend(places(q).flat_map(|(j, column)| {
                places(p).map(move |(i, row)| Triplet::new(row, column, block[(i, j)]))
            }));
        }
        let first = starts[constraints.len()];
        entries.extend(
            border
                .entries
                .iter()
                .map(|entry| Triplet::new(first + entry.row, first + entry.col, entry.val)),
        );
        for (node, p, weight) in linked {
            for (&(k, [test, trial]), (i, row)) in border.links[&node]
                .iter()
                .flat_map(|link| places(p).map(move |place| (link, place)))
            {
                let direction = bases[p].column(i) * weight;
                entries.push(Triplet::new(
                    row,
                    first + k,
                    -direction.dot(&(constraints[p].by_unknowns * trial)),
                ));
                entries.push(Triplet::new(first + k, row, direction.dot(&test)));
            }
        }
        let size = first + border.size;
        let factors =
            SparseColMat::try_new_from_triplets(size, size, &entries).ok()?.sp_lu().ok()?;
        Some(Self { starts, bases, factors })
    }

    /// Turns the constraints' residuals into the updates of their multipliers.
    pub fn solve(&self, values: &mut [[f64; 3]]) {
        self.solve_bordered(values, &mut []);
    }

    /// The same, and those of the border's rows into its unknowns.
    pub fn solve_bordered(&self, values: &mut [[f64; 3]], border: &mut [f64]) {
        let directions = |p: usize| {
            (0..self.starts[p + 1] - self.starts[p]).map(move |i| self.bases[p].column(i))
        };
        let given: Vec<_> = (0..values.len())
            .flat_map(|p| directions(p).map(move |direction| (direction, p)))
            .map(|(direction, p)| direction.dot(&Vector::from(values[p])))
            .chain(border.iter().copied())
            .collect();
        let mut solution = given.clone();
        self.factors.solve_in_place(MatMut::from_column_major_slice_mut(
            &mut solution,
            given.len(),
            1,
        ));
        border.copy_from_slice(&solution[given.len() - border.len()..]);
        // Outside its directions, a constraint's equation is df = r_f.
        for (p, value) in values.iter_mut().enumerate() {
            let changes = directions(p)
                .zip(self.starts[p]..)
                .map(|(direction, k)| direction * (solution[k] - given[k]));
            *value = (Vector::from(*value) + changes.sum::<Vector>()).into();
        }
    }
}
