//! The linear system of a Newton iteration.
//!
//! Only the residual has to be exact. So the bodies' tangent is kept while it serves, even from step to step.

use carom_bonds::{Bound, Reduction, Spring};
use carom_contact::{Point, Sweep};
use carom_core::Regime;
use carom_core::parallel::update;

use carom_linear::{BlockMatrix, Constraint, Frame, Hints, Jacobian, LinearSolver, Outer};
use carom_model::System;
use carom_ranks::Part;
use carom_state::Failure;
use nalgebra::Matrix3x6;

use super::line_search::LineSearch;
use crate::equations::{Equations, Regularisation};
use crate::iterate::Forces;

/// All that a tangent depends on, but for the iterate.
#[derive(Clone, Copy, PartialEq)]
struct Kind {
    regime: Regime,
    /// Of the step, and of the Maxwell branches' relaxation (s).
    durations: [f64; 2],
    drag: f64,
    regularisation: Regularisation,
}

/// ∂R/∂Δu without contact, and the solver of systems with it.
pub(crate) struct Tangent {
    matrix: BlockMatrix,
    /// What the bonds leave of it, if there are any.
    reduction: Option<Reduction>,
    kind: Option<Kind>,
    pub solver: LinearSolver,
}

impl Tangent {
    pub(crate) fn new(system: &System) -> Self {
        let matrix = system.solid.matrix();
        // An explicit run has no pattern.
        let is_bonded = !system.bonds.is_empty() && matrix.pattern().nnz() > 0;
        let reduction =
            is_bonded.then(|| Reduction::new(&system.bonds, &matrix, &system.supports.dofs));
        let solved = reduction.as_ref().map_or(&matrix, |reduction| &reduction.matrix);
        Self {
            solver: LinearSolver::new(solved, system.is_linear(), system.is_thin),
            reduction,
            matrix,
            kind: None,
        }
    }

    /// Drops all that depends on earlier steps.
    pub(crate) fn forget(&mut self, system: &System) {
        self.kind = self.kind.filter(|_| system.is_linear());
        self.solver.forget();
    }

    /// Assembles it if there is none for this kind of step, or if it has changed and is `wanted`.
    pub(super) fn linearise(
        &mut self,
        equations: &mut Equations,
        regularisation: Regularisation,
        wanted: bool,
    ) {
        let interval = &equations.iterate.interval;
        let kind = Kind {
            regime: interval.regime,
            durations: [interval.duration, interval.relaxation],
            drag: equations.integrator.drag_factor(),
            regularisation,
        };
        let fits = self.kind.replace(kind) == Some(kind);
        if !fits || (wanted && !equations.system.is_linear()) {
            equations.assemble(regularisation, &mut self.matrix);
            self.reduction.iter_mut().for_each(|reduction| reduction.update(&self.matrix));
            self.solver.matrix_changed(!fits);
        }
    }

    /// The search along the update `direction`, if points may yield and it does not have to move the supports.
    pub(super) fn line_search(
        &self,
        equations: &Equations,
        direction: &[f64],
    ) -> Option<LineSearch> {
        if !equations.system.solid.is_plastic() || equations.has_pending_supports() {
            return None;
        }
        let (motion, mut forces) =
            (&direction[..self.matrix.size()], vec![0.0; self.matrix.size()]);
        self.matrix.multiply(motion, &mut forces);
        let part = &equations.system.part;
        LineSearch::new(
            part.dot(&forces, motion),
            part.dot(&equations.forces.rhs[..motion.len()], motion),
        )
    }

    /// Sets `direction` to the Newton update, to a residual of `forcing` times the present one.
    ///
    /// The supports' motion goes through the linear system, so that it spreads into the body instead
    /// of crushing the cells beside them.
    pub(super) fn solve(
        &mut self,
        equations: &mut Equations,
        forcing: f64,
        direction: &mut Vec<f64>,
    ) -> Result<(), Failure> {
        let (pending, has_pending) =
            (equations.pending_supports(), equations.has_pending_supports());
        let Equations {
            system,
            integrator,
            iterate,
            active,
            forces: Forces { rhs, carried, gases, .. },
            watch,
            ..
        } = equations;
        let jacobian = Jacobian {
            matrix: &self.matrix,
            // The stiffness exceeds the inertia by up to the square of that.
            condition: integrator.courant(system),
            is_constant: system.is_linear(),
            constraints: &active.constraints,
            fixed: &system.supports.dofs,
            linked: &linked(&system.part, &active.constraints),
            hints: &Mechanics { sweep: iterate.sweep(), points: &active.pairing.points },
        };
        let bound = (self.reduction.is_some() || !gases.is_empty()).then(|| {
            let springs =
                gases.iter().map(|gas| Spring { stiffness: gas.stiffness, direction: &gas.areas });
            Bound::new(
                &system.bonds,
                jacobian,
                self.reduction.as_ref(),
                springs.collect(),
                iterate.motion(system),
                carried,
            )
        });
        direction.resize(rhs.len(), 0.0);
        jacobian.share_rows(rhs);
        if has_pending {
            let mut motion = vec![0.0; rhs.len()];
            pending.iter().for_each(|&(dof, rest)| motion[dof] = rest);
            system.bonds.ties.follow(&mut motion);
            match &bound {
                Some(bound) => bound.multiply(&motion, direction),
                None => jacobian.multiply(&motion, direction),
            }
            update(rhs, |i, value| value - direction[i]);
        }
        let inner = bound.as_ref().map_or(jacobian, Bound::reduced);
        let solved = self.solver.solve(
            (&inner, bound.as_ref().map(|bound| bound as &dyn Outer)),
            rhs,
            forcing,
            direction,
            &mut |task| watch.lap(task.into()),
        );
        pending.iter().for_each(|&(dof, rest)| direction[dof] = rest);
        system.bonds.ties.follow(direction);
        system.part.gather_common(system.dimension, direction);
        if solved { Ok(()) } else { Err(equations.diagnose()) }
    }
}

/// As [`Jacobian::linked`].
fn linked(part: &Part, constraints: &[Constraint]) -> Vec<u32> {
    let nodes = constraints.iter().filter(|_| !part.is_whole()).flat_map(Constraint::stencil);
    sorted(nodes.map(|(node, _)| node as u32).chain(part.bonded().iter().copied()).collect())
}

/// What the preconditioners may know of the bodies.
struct Mechanics<'a> {
    sweep: Sweep<'a>,
    points: &'a [Point],
}

impl Hints for Mechanics<'_> {
    /// The rigid motions: shifts, then turns about the first node.
    fn near_null(&self, node: usize) -> Matrix3x6<f64> {
        let (d, arm) = (
            self.sweep.dimension,
            self.sweep.position(node as u32, 0.0) - self.sweep.position(0, 0.0),
        );
        Matrix3x6::from_fn(|i, k| match (k < d, d) {
            (true, _) => f64::from(i == k),
            (false, 2) => arm.cross_matrix()[(i, 2)],
            (false, _) => arm.cross_matrix()[(i, k - 3)],
        })
    }

    /// The forces are those of the middle of the step, and the unknowns are at its end.
    fn coordinates(&self, frame: Frame) -> Vec<[f64; 2]> {
        let fraction = match frame {
            Frame::Rows => 0.5,
            Frame::Between => 0.75,
            Frame::Columns => 1.0,
        };
        let nodes = 0..(self.sweep.displacement.len() / self.sweep.dimension) as u32;
        nodes.map(|node| self.sweep.position(node, fraction).xy().into()).collect()
    }

    fn stencils(&self) -> Vec<Vec<u32>> {
        let nodes = |point: &Point| sorted(point.nodes().to_vec());
        sorted(self.points.iter().map(nodes).collect())
    }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
