//! Symmetric block Gauss-Seidel within subdomains, for systems that inertia keeps well conditioned.
//!
//! Split A = L + D + U + E, where E couples the subdomains. Let K hold the springs of the contact
//! points, and the diagonal S half the magnitudes of each row of E, which keeps the sweeps from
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
//! Single precision halves the traffic of memory. Its rounding is far below what an inexact Newton
//! update leaves over anyway. The subdomains do not depend on the number of threads.

mod lanes;
mod schedule;
mod slices;
mod subdomain;

use carom_contact::Vector;
use carom_fem::parallel;
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::local_force::LocalForce;
use super::{Jacobian, Preconditioner};
use subdomain::Subdomain;

pub(super) struct Relaxation<const D: usize> {
    subdomains: Vec<Subdomain<D>>,
    /// A typical entry of A (N/m), by which it is divided so that its units cannot overflow.
    scale: f64,
    points: Vec<LocalForce>,
    /// The nodes with a spring, sorted.
    springs: Vec<(usize, Matrix3<f64>)>,
    /// The points' forces before the sweeps, on their nodes, sorted (N).
    forces: Vec<(usize, Vector)>,
}

impl<const D: usize> Relaxation<D> {
    pub(super) fn new(jacobian: &Jacobian) -> Self {
        let ranges = parallel::subdomains(jacobian.dofs() / D).into_par_iter();
        Self {
            subdomains: ranges.map(|nodes| Subdomain::new(jacobian.bodies, nodes)).collect(),
            scale: 0.0,
            points: Vec::new(),
            springs: Vec::new(),
            forces: Vec::new(),
        }
    }

    fn hold(&mut self, jacobian: &Jacobian, node: usize, spring: Matrix3<f64>) {
        let index = self.subdomains.partition_point(|subdomain| subdomain.nodes.end <= node);
        self.subdomains[index].hold(jacobian, self.scale, node, spring);
    }
}

/// Calls `job` on each subdomain with its part of a nodal `field`, in parallel.
fn share<const D: usize>(
    subdomains: &mut [Subdomain<D>],
    field: &mut [f64],
    job: impl Fn(&mut Subdomain<D>, &mut [[f64; D]]) + Sync,
) {
    let (threads, mut field) = (parallel::threads_for(field.len()), field.as_chunks_mut().0);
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
        let mut springs = std::mem::take(&mut self.springs);
        if moved {
            let (scale, threads) =
                (jacobian.diagonal(0).trace(), parallel::threads_for(jacobian.dofs()));
            parallel::pieces(&mut self.subdomains, 1, threads, &|_, subdomains| {
                subdomains.iter_mut().for_each(|subdomain| subdomain.refill(jacobian, scale));
            });
            self.scale = scale;
        } else {
            springs.iter().for_each(|&(node, _)| self.hold(jacobian, node, Matrix3::zeros()));
        }
        self.points.clear();
        self.points.extend(jacobian.laws.iter().map(|law| LocalForce::spring(jacobian, law)));
        springs.clear();
        let points = jacobian.laws.iter().zip(&self.points);
        springs.extend(points.filter_map(|(law, point)| Some((law.node(), point.stiffness?))));
        springs.sort_by_key(|spring| spring.0);
        for on_node in springs.chunk_by(|a, b| a.0 == b.0) {
            self.hold(jacobian, on_node[0].0, on_node.iter().map(|spring| spring.1).sum());
        }
        self.springs = springs;
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], direction: &mut [f64]) {
        let (nodal, rows) = jacobian.split(residual);
        let (motion, forces) = jacobian.split_mut(direction);
        let points = || jacobian.laws.iter().zip(&self.points);
        self.forces.clear();
        for (((law, point), &row), force) in points().zip(rows).zip(&mut *forces) {
            let before = point.before(jacobian, law, nodal, row);
            self.forces.extend(law.stencil().map(|(node, weight)| (node, before * weight)));
            *force = before.into();
        }
        self.forces.sort_by_key(|force| force.0);
        share(&mut self.subdomains, motion, |subdomain, motion| {
            let nodes = subdomain.nodes.clone();
            let [first, last] = [nodes.start, nodes.end]
                .map(|node| self.forces.partition_point(|force| force.0 < node));
            let residual = &nodal.as_chunks().0[nodes];
            subdomain.relax(self.scale, residual, &self.forces[first..last], motion);
        });
        for ((law, point), force) in points().zip(forces) {
            if let Some(stiffness) = point.stiffness {
                *force =
                    (Vector::from(*force) + stiffness * jacobian.read(motion, law.node())).into();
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
        jacobian.complete(direction, product);
    }
}
