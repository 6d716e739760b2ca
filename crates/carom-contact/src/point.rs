//! One node against one surface, over one step.
//!
//! With weights β that are 1 for the node and minus the shape functions for the facet it faces,
//!
//! ```text
//! g = Σ βₐ Δuₐ − Δy,    δ⁺ = δ⁻ + ν · g,    force on node a = −βₐ w λ
//! ```
//!
//! where Δy is the motion of a rigid obstacle. The penetration is carried in this way rather than
//! measured, so the pressure does the work w λν Δδ exactly, whatever ν is. The weights sum to zero,
//! which keeps linear momentum. They put the facet's point on the line through the node along ν at
//! the middle of the step, so the normal forces have no moment, which keeps angular momentum. Only
//! the weights follow Newton's iterate: with ν and the facet fixed, no edge or corner is in its way.

use nalgebra::Matrix3;

use crate::law::{Coulomb, NormalLaw, Status};
use crate::{Sweep, Vector};

/// A node that may touch something in this step.
#[derive(Clone, Debug)]
pub struct Point {
    /// The index of its interface.
    pub interface: usize,
    /// The node, then the nodes of the facet that it faces, if that deforms.
    pub(crate) nodes: [u32; 4],
    pub(crate) count: usize,
    /// The weights, where the facet is too nearly parallel to ν for them to follow the iterate.
    pub(crate) fixed_weights: Option<[f64; 4]>,
    /// w: the node's share of the reference boundary (m²).
    pub area: f64,
    /// ν.
    pub normal: Vector,
    /// δ⁻ (m).
    pub start: f64,
    /// Δy (m).
    pub obstacle_motion: Vector,
    /// The energy stored at the start of the step (J).
    pub stored: f64,
    /// The traction of the step before (Pa).
    pub last_traction: Vector,
    /// The law of the pressure.
    pub law: NormalLaw,
    /// The law of the tangential traction.
    pub friction: Option<Coulomb>,
    /// r: about the stiffness with which the bodies answer a pressure here (Pa/m).
    pub augmentation: f64,
    /// λ = λν ν + λτ: the iterate (Pa).
    pub traction: Vector,
}

/// A point's equation w (λ − λ̂) = 0 at an iterate, with its generalized derivatives.
///
/// They are taken by the force f = w λ, and by the relative update q = Σ βₐ duₐ.
#[derive(Clone, Debug)]
pub struct Linearised {
    nodes: [u32; 4],
    count: usize,
    weights: [f64; 4],
    /// ∂βₐ/∂q (1/m).
    pub weight_gradients: [Vector; 4],
    /// ν.
    pub normal: Vector,
    /// Whether the force may have a tangential part.
    pub rough: bool,
    /// The active set.
    pub status: Status,
    /// w r (N/m).
    pub augmentation: f64,
    /// w λ̂ (N).
    pub force: Vector,
    /// ∂(w λ̂)/∂f.
    pub by_force: Matrix3<f64>,
    /// ∂(w λ̂)/∂q (N/m).
    pub by_motion: Matrix3<f64>,
}

impl Linearised {
    /// The point's own node.
    pub fn node(&self) -> usize {
        self.nodes[0] as usize
    }

    /// Each node with its weight β.
    pub fn stencil(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        (0..self.count).map(|a| (self.nodes[a] as usize, self.weights[a]))
    }
}

impl Point {
    /// The node.
    pub fn node(&self) -> u32 {
        self.nodes[0]
    }

    /// Starts Newton's method from `traction` (Pa), or without friction from its normal part.
    pub(crate) fn set_traction(&mut self, traction: Vector) {
        self.traction = if self.friction.is_some() {
            traction
        } else {
            self.normal * self.normal.dot(&traction)
        };
    }

    /// Each node with its weight β.
    pub fn stencil(&self, sweep: &Sweep) -> impl Iterator<Item = (usize, f64)> {
        self.nodes().map(|node| node as usize).zip(self.weights(sweep).0)
    }

    /// The node, then those of the facet.
    pub fn nodes(&self) -> impl Iterator<Item = u32> + Clone {
        self.nodes[..self.count].iter().copied()
    }

    /// The weights, and their gradients by q.
    #[inline]
    fn weights(&self, sweep: &Sweep) -> ([f64; 4], [Vector; 4]) {
        if let Some(weights) = self.fixed_weights {
            return (weights, [Vector::zeros(); 4]);
        }
        let [node, a, b, c] = self.nodes.map(|node| sweep.position(node, sweep.fraction));
        let (first, second) = (b - a, if self.count == 4 { c - a } else { Vector::z() });
        // The dual basis of (first, second, ν).
        let volume = first.cross(&second).dot(&self.normal);
        let along = second.cross(&self.normal) / volume;
        let across =
            if self.count == 4 { self.normal.cross(&first) / volume } else { Vector::zeros() };
        let (xi, eta) = (along.dot(&(node - a)), across.dot(&(node - a)));
        let gradients =
            [Vector::zeros(), along + across, -along, -across].map(|g| g * sweep.fraction);
        ([1.0, xi + eta - 1.0, -xi, -eta], gradients)
    }

    #[inline]
    fn relative_motion(&self, sweep: &Sweep, weights: &[f64; 4]) -> Vector {
        (0..self.count).map(|a| sweep.motion(self.nodes[a]) * weights[a]).sum::<Vector>()
            - self.obstacle_motion
    }

    /// g (m).
    #[inline]
    pub fn motion(&self, sweep: &Sweep) -> Vector {
        self.relative_motion(sweep, &self.weights(sweep).0)
    }

    /// δ⁺ (m).
    #[inline]
    pub fn end(&self, sweep: &Sweep) -> f64 {
        self.start + self.normal.dot(&self.motion(sweep))
    }

    /// Classifies the point and linearises its law; `None` if it is open.
    #[inline]
    pub fn linearise(&self, sweep: &Sweep) -> Option<Linearised> {
        let idle = self.start <= 0.0 && self.traction == Vector::zeros();
        if idle && self.law != NormalLaw::Persistent && self.end(sweep) <= 0.0 {
            None
        } else {
            self.project(sweep)
        }
    }

    fn project(&self, sweep: &Sweep) -> Option<Linearised> {
        let (normal, r) = (self.normal, self.augmentation);
        let (weights, weight_gradients) = self.weights(sweep);
        let motion = self.relative_motion(sweep, &weights);
        let trial = normal.dot(&self.traction) + r * (self.start + normal.dot(&motion));
        let (pressure, slope) = self.law.project(self.start, trial, r);
        if pressure <= 0.0 {
            return None;
        }
        let (mut traction, mut status) = (normal * pressure, Status::Slip);
        let mut by_force = normal * normal.transpose() * slope;
        let mut by_motion = by_force * r;
        if let Some(friction) = &self.friction {
            let tangent = Matrix3::identity() - normal * normal.transpose();
            let rate = tangent * motion / sweep.duration;
            let wary = sweep.fraction == 1.0 && normal.dot(&self.traction) > 0.0;
            let part = friction.project(
                &(tangent * self.traction),
                &rate,
                pressure,
                r * sweep.duration,
                wary,
            );
            let coupling = part.by_pressure * normal.transpose() * slope;
            (traction, status) = (traction + part.traction, part.status);
            by_force += part.by_traction * tangent + coupling;
            by_motion += part.by_rate * tangent / sweep.duration + coupling * r;
        }
        let sliding: Matrix3<f64> = (1..self.count)
            .map(|a| sweep.motion(self.nodes[a]) * weight_gradients[a].transpose())
            .sum();
        Some(Linearised {
            nodes: self.nodes,
            count: self.count,
            weights,
            weight_gradients,
            normal,
            rough: self.friction.is_some(),
            status,
            augmentation: r * self.area,
            force: traction * self.area,
            by_force,
            by_motion: by_motion * (Matrix3::identity() + sliding) * self.area,
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;
    use crate::law::Compliance;

    #[test]
    fn a_pair_has_its_derivatives_and_its_pressure_no_moment() {
        let (mut rng, mut seen) = (SmallRng::seed_from_u64(1), Vec::new());
        for case in 0..400 {
            let d = 2 + case % 2;
            let mut random = |size: f64| {
                Vector::from_fn(|i, _| if i < d { rng.random_range(-size..size) } else { 0.0 })
            };
            let reference =
                [Vector::x() * 0.3, Vector::zeros(), Vector::x(), Vector::z() * (d - 2) as f64]
                    .map(|p| p + random(0.1));
            let flat = |field: [Vector; 4]| {
                field.iter().flat_map(|v| v.as_slice()[..d].to_vec()).collect::<Vec<_>>()
            };
            let (increment, update) =
                (flat([0.1; 4].map(&mut random)), flat([1.0; 4].map(&mut random)));
            let normal = (Vector::y() + random(0.2)).normalize();
            let point = Point {
                interface: 0,
                nodes: [0, 1, 2, d as u32],
                count: d + 1,
                fixed_weights: None,
                area: 0.7,
                normal,
                start: random(0.05).x,
                obstacle_motion: Vector::zeros(),
                stored: 0.0,
                last_traction: Vector::zeros(),
                law: NormalLaw::Compliant {
                    compliance: Compliance { stiffness: 500.0, exponent: 2.5 },
                    implicitness: 0.0,
                },
                friction: Some(Coulomb {
                    static_coefficient: 1.5,
                    kinetic_coefficient: 0.5,
                    decay: 2.0,
                    viscosity: 20.0,
                }),
                augmentation: 5.0,
                traction: normal + random(0.7),
            };
            let (force_update, displacement) = (random(1.0), vec![0.0; 4 * d]);
            let sweep = Sweep {
                dimension: d,
                reference: &reference,
                displacement: &displacement,
                increment: &increment,
                poses: &[],
                duration: 0.3,
                fraction: 0.5,
            };
            let moved = |h: f64| {
                let increment: Vec<f64> =
                    increment.iter().zip(&update).map(|(a, b)| a + h * b).collect();
                let point = Point {
                    traction: point.traction + force_update * h / point.area,
                    ..point.clone()
                };
                point.linearise(&Sweep { increment: &increment, ..sweep })
            };
            let [Some(at), Some(ahead), Some(behind)] = [0.0, 1e-7, -1e-7].map(moved) else {
                continue;
            };
            let q: Vector =
                at.stencil().map(|(a, weight)| sweep.read(&update, a as u32) * weight).sum();
            let exact = at.by_force * force_update + at.by_motion * q;
            assert!(
                ((ahead.force - behind.force) / 2e-7 - exact).norm() < 1e-6 * (1.0 + exact.norm())
            );
            for a in 0..=d {
                assert!(
                    ((ahead.weights[a] - behind.weights[a]) / 2e-7
                        - at.weight_gradients[a].dot(&q))
                    .abs()
                        < 1e-6
                );
            }
            let arm: Vector =
                at.stencil().map(|(a, weight)| sweep.position(a as u32, 0.5) * weight).sum();
            assert!(arm.cross(&normal).norm() < 1e-15);
            seen.push(at.status);
        }
        assert!(seen.contains(&Status::Stick) && seen.contains(&Status::Slip));
    }
}
