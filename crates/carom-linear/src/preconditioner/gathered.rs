//! The [`direct`](super::direct) preconditioner on several ranks: each gathers the matrix, and factorises all of it.
//!
//! That divides neither the factor nor its solves. But it keeps the update of low rank and the turning of the nodes, and so the
//! iterations of one process. A factor across the ranks has neither.

use std::sync::Arc;

use nalgebra::Matrix3x6;
use nalgebra_sparse::ops::serial::spadd_pattern;
use nalgebra_sparse::pattern::SparsityPattern;

use super::direct::Direct;
use super::{Factored, Preconditioner};
use crate::choice::FactorFacts;
use crate::{BlockMatrix, Constraint, Frame, Hints, Jacobian, Lap};

/// The hints of a rank's Jacobian, for the whole.
struct Labelled<'a>(&'a Jacobian<'a>);

impl Hints for Labelled<'_> {
    fn near_null(&self, _: usize) -> Matrix3x6<f64> {
        unreachable!("a factor needs none")
    }

    fn coordinates(&self, frame: Frame) -> Vec<[f64; 2]> {
        self.0.part().everywhere(1, &self.0.hints.coordinates(frame))
    }

    fn stencils(&self) -> Vec<Vec<u32>> {
        let mut stencils = self.0.hints.stencils();
        let nodes = stencils.iter_mut().flatten();
        nodes.for_each(|node| *node = self.0.part().label(*node as usize) as u32);
        stencils
    }
}

/// What a Jacobian borrows, by the nodes' labels. All its functions are collective.
struct Whole {
    matrix: BlockMatrix,
    /// Where the blocks of all ranks' rows go in it, in turn.
    slots: Vec<u32>,
    constraints: Vec<Constraint>,
    fixed: Vec<usize>,
}

impl Whole {
    /// With the pattern of `jacobian`, and no values yet.
    fn new(jacobian: &Jacobian) -> Self {
        let (part, pattern) = (jacobian.part(), jacobian.matrix.pattern());
        let lanes = || part.own().map(|row| pattern.lane(row));
        let lengths = part.team.join(&Vec::from_iter(lanes().map(<[usize]>::len)));
        let columns = Vec::from_iter(lanes().flatten().map(|&node| part.label(node)));
        let mut offsets = vec![0];
        lengths.iter().for_each(|length| offsets.push(offsets[offsets.len() - 1] + length));
        let (nodes, columns) = (part.whole_count(), part.team.join(&columns));
        let rows = SparsityPattern::try_from_offsets_and_indices(nodes, nodes, offsets, columns)
            .expect("labels rise with the nodes");
        // A rank may have left room for a block that the owner of its mirror image knows to be zero.
        let symmetric = Arc::new(spadd_pattern(&rows, &rows.transpose()));
        let matrix = BlockMatrix::zeros(jacobian.dimension(), symmetric);
        let slots = rows.entries().map(|(row, column)| matrix.slot(row, column) as u32).collect();
        Self { matrix, slots, constraints: Vec::new(), fixed: Vec::new() }
    }

    fn take_values(&mut self, jacobian: &Jacobian) {
        let (part, width) = (jacobian.part(), jacobian.dimension().pow(2));
        let offsets = jacobian.matrix.pattern().major_offsets();
        let own = offsets[part.own().start] * width..offsets[part.own().end] * width;
        let values = part.team.join(&jacobian.matrix.values[own]);
        for (&slot, block) in self.slots.iter().zip(values.chunks(width)) {
            self.matrix.values[slot as usize * width..][..width].copy_from_slice(block);
        }
    }

    /// Takes the constraints, and the fixed unknowns.
    fn take_constraints(&mut self, jacobian: &Jacobian) {
        let (part, d) = (jacobian.part(), jacobian.dimension());
        self.constraints = jacobian.constraints.to_vec();
        let terms = self.constraints.iter_mut().flat_map(|constraint| &mut constraint.terms);
        terms.for_each(|term| term.node = part.label(term.node));
        let fixed =
            jacobian.fixed_in(part.own()).iter().map(|dof| part.label(dof / d) * d + dof % d);
        self.fixed = part.team.join(&Vec::from_iter(fixed));
    }

    /// Takes the present diagonal blocks of the constraints' nodes.
    fn take_diagonals(&mut self, jacobian: &Jacobian) {
        let (matrix, width) = (jacobian.matrix, jacobian.dimension().pow(2));
        for (node, _) in jacobian.constraints.iter().flat_map(Constraint::stencil) {
            let label = matrix.part.label(node);
            let [from, to] = [matrix.slot(node, node), self.matrix.slot(label, label)];
            self.matrix.values[to * width..][..width]
                .copy_from_slice(&matrix.values[from * width..][..width]);
        }
    }

    /// Does `job` with the whole of `jacobian`, as far as that has been taken.
    fn with<T>(&self, jacobian: &Jacobian, job: impl FnOnce(&Jacobian) -> T) -> T {
        let Self { matrix, constraints, fixed, .. } = self;
        job(&Jacobian {
            matrix,
            constraints,
            fixed,
            linked: &[],
            hints: &Labelled(jacobian),
            ..*jacobian
        })
    }
}

pub(super) struct Gathered {
    direct: Direct,
    whole: Whole,
}

impl Gathered {
    pub(super) fn new(jacobian: &Jacobian, lap: Lap) -> Self {
        let whole = Whole::new(jacobian);
        Self { direct: whole.with(jacobian, |whole| Direct::new(whole, lap)), whole }
    }
}

impl Factored for Gathered {
    fn facts(&self) -> FactorFacts {
        self.direct.facts()
    }

    fn forget_constraints(&mut self) -> bool {
        self.direct.forget_constraints()
    }

    fn note_solve(&mut self, iterations: f64) {
        self.direct.note_solve(iterations);
    }

    fn suits(&mut self, jacobian: &Jacobian) -> bool {
        self.whole.take_constraints(jacobian);
        self.whole.with(jacobian, |whole| self.direct.suits(whole))
    }

    fn is_rough(&self) -> bool {
        self.direct.is_rough()
    }

    fn is_exact(&self, jacobian: &Jacobian) -> bool {
        self.direct.is_exact(jacobian)
    }

    fn factorise(&mut self, jacobian: &Jacobian, lap: Lap) -> bool {
        self.whole.take_values(jacobian);
        let factorised = self.whole.with(jacobian, |whole| self.direct.factorise(whole, lap));
        !jacobian.part().team.any(!factorised)
    }
}

impl Preconditioner for Gathered {
    fn prepare(&mut self, jacobian: &Jacobian, moved: bool) {
        self.whole.take_diagonals(jacobian);
        self.whole.with(jacobian, |whole| self.direct.prepare(whole, moved));
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], result: &mut [f64]) {
        let (part, d, dofs) = (jacobian.part(), jacobian.dimension(), jacobian.dofs());
        let mut rhs = part.everywhere(d, &residual[..dofs]);
        rhs.extend(&residual[dofs..]);
        let mut solution = vec![0.0; rhs.len()];
        self.whole.with(jacobian, |whole| self.direct.apply(whole, &rhs, &mut solution));

        // Processors of different kinds round differently, so each number comes from one rank.
        let ((update, multipliers), own) = (result.split_at_mut(dofs), part.own_dofs());
        update[own.clone()]
            .copy_from_slice(&solution[part.label(part.own().start) * d..][..own.len()]);
        jacobian.share_update(update);
        multipliers.fill(0.0);
        if part.team.leads() {
            multipliers.copy_from_slice(&solution[part.whole_count() * d..]);
        }
        part.team.add_up(multipliers);
    }
}
