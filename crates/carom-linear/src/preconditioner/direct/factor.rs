//! The supernodal factorisation P A Pᵀ = L D Lᵀ. It needs no definite matrix.

use carom_factor::ordering::linked;
use carom_factor::{Fronts, Triangular};
use faer::Side;
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};

use super::warp::Warp;
use crate::preconditioner::condensed::Condensed;
use crate::{BlockMatrix, Jacobian};

/// Up to each width, the share of zeros that merging supernodes may store. In 2D a factor is solved with far
/// more often than built; in 3D the fronts are large, and each costs a pass over its update.
const RELAX: [&[(usize, f64)]; 2] = [
    &[(4, 0.3), (16, 0.1), (usize::MAX, 0.02)],
    &[(12, 1.0), (48, 0.5), (96, 0.2), (usize::MAX, 0.1)],
];

/// The slots of a block and of its mirror image in A; none for a link.
type Source = Option<(u32, u32)>;

pub(super) struct Factor {
    /// The node at each place of the elimination, and the reverse.
    pub order: Vec<usize>,
    places: Vec<usize>,
    /// Pairs of nodes that only constraints couple, both ways, sorted.
    pub links: Vec<(usize, usize)>,
    /// Whether the analysis is to be redone before the next factorisation.
    pub outdated: bool,
    /// Estimates of the time to factorise and to iterate once (ns).
    pub costs: (f64, f64),
    dimension: usize,
    /// The permuted lower triangle by columns of blocks: where each starts, and each block's row.
    block_starts: Vec<usize>,
    blocks: Vec<(usize, Source)>,
    /// The same by scalar columns, each from its diagonal entry down.
    entries: Vec<f64>,
    fronts: Fronts,
    /// The factor by supernodes.
    panels: Vec<f64>,
    pub triangular: Triangular,
}

fn supernodal(symbolic: &SymbolicCholesky<u32>) -> &SymbolicSupernodalCholesky<u32> {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Supernodal(supernodal) => supernodal,
        SymbolicCholeskyRaw::Simplicial(_) => unreachable!("the supernodal form is forced"),
    }
}

impl Factor {
    /// The symbolic analysis of the pattern of `matrix` with `links`, for an `order` of the nodes.
    pub(super) fn analyse(
        matrix: &BlockMatrix,
        links: Vec<(usize, usize)>,
        order: Vec<usize>,
    ) -> Self {
        let (d, size, pattern) = (matrix.dimension(), matrix.size(), matrix.pattern());
        let extended = (!links.is_empty()).then(|| linked(pattern, &links));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &node)| places[node] = place);
        let (mut block_starts, mut blocks, mut starts, mut rows) =
            (vec![0], Vec::new(), vec![0], Vec::new());
        for (place, &column) in order.iter().enumerate() {
            for &row in extended
                .as_ref()
                .unwrap_or(pattern)
                .lane(column)
                .iter()
                .filter(|&&row| places[row] >= place)
            {
                let held = extended.is_none() || pattern.lane(column).binary_search(&row).is_ok();
                blocks.push((
                    places[row],
                    held.then(|| {
                        (matrix.slot(row, column) as u32, matrix.slot(column, row) as u32)
                    }),
                ));
            }
            let below = &mut blocks[block_starts[place]..];
            below.sort_unstable();
            for j in 0..d {
                rows.extend(
                    below
                        .iter()
                        .flat_map(|block| (block.0 * d) as u32..((block.0 + 1) * d) as u32)
                        .skip(j),
                );
                starts.push(rows.len() as u32);
            }
            block_starts.push(blocks.len());
        }
        let parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            supernodal_params: SymbolicSupernodalParams { relax: Some(RELAX[d - 2]) },
            ..Default::default()
        };
        let lower = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
        // With `SymmetricOrdering::Identity` faer would take the pattern for an upper triangle.
        let identity: Vec<u32> = (0..size as u32).collect();
        let symbolic = factorize_symbolic_cholesky(
            lower,
            Side::Lower,
            SymmetricOrdering::Custom(PermRef::new_checked(&identity, &identity, size)),
            parameters,
        )
        .expect("the factor fits in memory");
        let triangular = Triangular::new(supernodal(&symbolic));
        let costs = (
            triangular.flops() / 12.0 + 700.0 * size as f64,
            0.6 * symbolic.len_val() as f64 + 20.0 * size as f64,
        );
        Self {
            order,
            places,
            links,
            outdated: false,
            costs,
            dimension: d,
            block_starts,
            blocks,
            entries: vec![0.0; rows.len()],
            fronts: Fronts::new(supernodal(&symbolic), starts, rows),
            panels: vec![0.0; symbolic.len_val()],
            triangular,
        }
    }

    /// The place of a node's component in the elimination.
    pub(super) fn place(&self, node: usize, component: usize) -> usize {
        self.places[node] * self.dimension + component
    }

    /// The index, within its column, of the block that couples two places.
    fn find(&self, row: usize, column: usize) -> Option<usize> {
        self.blocks[self.block_starts[column]..self.block_starts[column + 1]]
            .binary_search_by_key(&row, |block| block.0)
            .ok()
    }

    /// Whether the pattern couples all of `nodes`.
    pub(super) fn couples(&self, nodes: &[(usize, f64)]) -> bool {
        let places = || nodes.iter().map(|node| self.places[node.0]);
        places().all(|row| places().all(|column| row <= column || self.find(row, column).is_some()))
    }

    /// Factorises A's symmetric part plus Bᵀ K B of the `condensed`; false if a pivot vanishes.
    pub(super) fn factorise(&mut self, jacobian: &Jacobian, condensed: &[Condensed]) -> bool {
        let (d, free, values) = (self.dimension, jacobian.free(), &jacobian.matrix.values);
        let starts = self.fronts.starts();
        for (place, &column) in self.order.iter().enumerate() {
            for (k, &(row, source)) in self.blocks
                [self.block_starts[place]..self.block_starts[place + 1]]
                .iter()
                .enumerate()
            {
                let row = self.order[row];
                for j in 0..d {
                    for i in if k == 0 { j..d } else { 0..d } {
                        let kept =
                            (free[row * d + i] && free[column * d + j]) || (row, i) == (column, j);
                        let mean = |(slot, mirror): (u32, u32)| {
                            0.5 * (values[(slot as usize * d + j) * d + i]
                                + values[(mirror as usize * d + i) * d + j])
                        };
                        self.entries[starts[place * d + j] as usize + k * d + i - j] =
                            source.filter(|_| kept).map_or(0.0, mean);
                    }
                }
            }
        }
        for one in condensed {
            for (&(row, left), &(column, right)) in
                one.nodes.iter().flat_map(|a| one.nodes.iter().map(move |b| (a, b)))
            {
                let Some(k) = self.find(self.places[row], self.places[column]) else { continue };
                for (i, j) in (0..d)
                    .flat_map(|i| (0..d).map(move |j| (i, j)))
                    .filter(|&(i, j)| k * d + i >= j && free[row * d + i] && free[column * d + j])
                {
                    self.entries[starts[self.places[column] * d + j] as usize + k * d + i - j] +=
                        left * right * one.block[(i, j)];
                }
            }
        }
        self.fronts.factorise(&self.entries, &mut self.panels)
            && self
                .triangular
                .refill(&self.panels, jacobian.is_well_conditioned() && condensed.is_empty())
    }

    /// Sets `permuted` to D⁻¹ L⁻¹ P R₁ᵀ `rhs`.
    pub(super) fn forward(&mut self, warp: &Warp, rhs: &[f64], permuted: &mut [f64]) {
        if warp.is_idle() {
            self.gather(&self.order, rhs, permuted);
        } else {
            warp.pull_rhs(&self.order, rhs, permuted);
        }
        self.triangular.forward(permuted);
    }

    /// Sets `solution` to R₂ Pᵀ L⁻ᵀ `permuted`.
    pub(super) fn backward(&mut self, warp: &Warp, permuted: &mut [f64], solution: &mut [f64]) {
        self.triangular.backward(permuted);
        if warp.is_idle() {
            self.gather(&self.places, permuted, solution);
        } else {
            warp.push_solution(&self.places, permuted, solution);
        }
    }

    fn gather(&self, nodes: &[usize], from: &[f64], to: &mut [f64]) {
        fn blocks<const D: usize>(nodes: &[usize], from: &[[f64; D]], to: &mut [[f64; D]]) {
            to.iter_mut().zip(nodes).for_each(|(to, &node)| *to = from[node]);
        }
        match self.dimension {
            2 => blocks::<2>(nodes, from.as_chunks().0, to.as_chunks_mut().0),
            _ => blocks::<3>(nodes, from.as_chunks().0, to.as_chunks_mut().0),
        }
    }
}
