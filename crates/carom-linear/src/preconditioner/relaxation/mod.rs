//! Symmetric block Gauss-Seidel within subdomains, for systems that are well conditioned.
//!
//! Split A = L + D + U + E, where E couples the subdomains. Let K hold the penalties of the
//! constraints, and the diagonal S half the magnitudes of each row of E, which keeps the sweeps from
//! overshooting at a border (Baker, Falgout, Kolev and Yang, 2011). With D̃ = D + S + K, a sweep forth
//! and one back solve
//!
//! ```text
//! (D̃ + L) y = r,    (D̃ + U) z = D̃ y
//! ```
//!
//! The product that GMRES needs next then takes only half a pass more (after Eisenstat, 1981):
//!
//! ```text
//! (A + K) z = r + L (z − y) + (E − S) z
//! ```
//!
//! The sweeps leave any dyads to GMRES, which takes no more iterations for that.
//!
//! Single precision halves the traffic of memory. Its rounding is far below what a solve of a few
//! digits leaves over anyway. The subdomains do not depend on the number of threads or of ranks.

mod lanes;
mod schedule;
mod slices;
mod subdomain;

use carom_core::{Vector, parallel};
use nalgebra::Matrix3;

use crate::Jacobian;
use crate::preconditioner::Preconditioner;
use crate::preconditioner::local::Local;
use subdomain::Subdomain;

pub(super) struct Relaxation<const D: usize> {
    subdomains: Vec<Subdomain<D>>,
    /// A typical entry of A, by which it is divided so that its units cannot overflow.
    scale: f64,
    locals: Vec<Local>,
    /// The nodes with a penalty, sorted.
    penalties: Vec<(usize, Matrix3<f64>)>,
    /// The constraints' multipliers before the sweeps, on their nodes, sorted.
    multipliers: Vec<(usize, Vector)>,
}

impl<const D: usize> Relaxation<D> {
    pub(super) fn new(jacobian: &Jacobian) -> Self {
        let ranges = jacobian.part().subdomains();
        Self {
            subdomains: parallel::map(ranges.len(), &|i| {
                Subdomain::new(jacobian.matrix, ranges[i].clone())
            }),
            scale: 0.0,
            locals: Vec::new(),
            penalties: Vec::new(),
            multipliers: Vec::new(),
        }
    }

    fn hold(&mut self, jacobian: &Jacobian, node: usize, penalty: Matrix3<f64>) {
        if !jacobian.part().solved().contains(&node) {
            return;
        }
        let index = self.subdomains.partition_point(|subdomain| subdomain.nodes.end <= node);
        self.subdomains[index].hold(jacobian, self.scale, node, penalty);
    }
}

/// Calls `job` on each subdomain with its part of a nodal `field`, in parallel.
fn share<const D: usize>(
    subdomains: &mut [Subdomain<D>],
    field: &mut [f64],
    job: impl Fn(&mut Subdomain<D>, &mut [[f64; D]]) + Sync,
) {
    let (threads, mut field) = (
        parallel::threads_for(field.len()),
        &mut field.as_chunks_mut().0[subdomains[0].nodes.start..],
    );
    let mut jobs: Vec<_> = (subdomains.iter_mut())
        .map(|subdomain| (field.split_off_mut(..subdomain.nodes.len()), subdomain))
        .collect();
    parallel::pieces(&mut jobs, 1, threads, &|_, jobs| {
        for (part, subdomain) in jobs {
            job(subdomain, part.as_mut().expect("the subdomains cover the nodes"));
        }
    });
}

impl<const D: usize> Preconditioner for Relaxation<D> {
    fn prepare(&mut self, jacobian: &Jacobian, moved: bool) {
        let mut penalties = std::mem::take(&mut self.penalties);
        if moved {
            let (scale, threads) =
                (jacobian.diagonal(0).trace(), parallel::threads_for(jacobian.dofs()));
            parallel::pieces(&mut self.subdomains, 1, threads, &|_, subdomains| {
                subdomains.iter_mut().for_each(|subdomain| subdomain.refill(jacobian, scale));
            });
            self.scale = scale;
        } else {
            penalties.iter().for_each(|&(node, _)| self.hold(jacobian, node, Matrix3::zeros()));
        }
        self.locals.clear();
        self.locals.extend(
            jacobian.constraints.iter().map(|constraint| Local::penalty(jacobian, constraint)),
        );
        penalties.clear();
        let locals = jacobian.constraints.iter().zip(&self.locals);
        penalties.extend(
            locals.filter_map(|(constraint, local)| Some((constraint.node(), local.block?))),
        );
        penalties.sort_by_key(|penalty| penalty.0);
        for on_node in penalties.chunk_by(|a, b| a.0 == b.0) {
            self.hold(jacobian, on_node[0].0, on_node.iter().map(|penalty| penalty.1).sum());
        }
        self.penalties = penalties;
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], direction: &mut [f64]) {
        let (nodal, rows) = jacobian.split(residual);
        let (update, multipliers) = jacobian.split_mut(direction);
        let locals = || jacobian.constraints.iter().zip(&self.locals);
        self.multipliers.clear();
        for (((constraint, local), &row), multiplier) in locals().zip(rows).zip(&mut *multipliers) {
            let before = local.before(jacobian, constraint, nodal, row);
            self.multipliers
                .extend(constraint.stencil().map(|(node, weight)| (node, before * weight)));
            *multiplier = before.into();
        }
        self.multipliers.sort_by_key(|multiplier| multiplier.0);
        share(&mut self.subdomains, update, |subdomain, update| {
            let nodes = subdomain.nodes.clone();
            let [first, last] = [nodes.start, nodes.end]
                .map(|node| self.multipliers.partition_point(|multiplier| multiplier.0 < node));
            let residual = &nodal.as_chunks().0[nodes];
            subdomain.relax(self.scale, residual, &self.multipliers[first..last], update);
        });
        jacobian.share_update(update);
        for ((constraint, local), multiplier) in locals().zip(multipliers) {
            if let Some(block) = local.block {
                *multiplier = (Vector::from(*multiplier)
                    + block * jacobian.read(update, constraint.node()))
                .into();
            }
        }
    }

    fn multiply(
        &mut self,
        jacobian: &Jacobian,
        residual: &[f64],
        direction: &[f64],
        product: &mut [f64],
    ) {
        share(&mut self.subdomains, &mut product[..jacobian.dofs()], |subdomain, product| {
            let residual = &residual.as_chunks().0[subdomain.nodes.clone()];
            subdomain.multiply(self.scale, residual, direction.as_chunks().0, product);
        });
        let (dyads, dofs) = (&jacobian.matrix.dyads, jacobian.dofs());
        if !dyads.is_empty() {
            dyads.add_rough_product::<D>(self.scale, &direction[..dofs], &mut product[..dofs]);
        }
        jacobian.complete(direction, product);
    }
}
