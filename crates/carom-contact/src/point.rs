//! Two features that may press on each other, over one step.
//!
//! With weights β that are the shape functions of the first side and minus those of the second,
//!
//! ```text
//! g = Σ βₐ Δuₐ − Δy,    δ⁺ = δ⁻ + ν · g,    force on node a = −βₐ w λ
//! ```
//!
//! where Δy is the motion of a rigid obstacle. The penetration is carried in this way rather than
//! measured, so the pressure does the work w λν Δδ exactly, whatever ν is. Between bodies the weights
//! sum to zero, which keeps linear momentum. They put the two sides' points on one line along ν at
//! the middle of the step, so the normal forces have no moment, which keeps angular momentum. Only
//! the weights follow Newton's iterate: with ν and the nodes fixed, no edge or corner is in its way.

use carom_core::{Regime, Vector};
use nalgebra::Matrix3;

use crate::Sweep;
use crate::law::{Coulomb, NormalLaw, Status};
use crate::stencil::{MAX_NODES, Stencil};

/// Levers whose plane is nearer than this (rad) to holding ν would need huge weights.
const EDGEWISE: f64 = 0.03;

/// Pairs of places in a stencil, each on one side. Weight shifts from the first of a pair to the second
/// to bring the sides' points in line. In 2D there is only one, and it is repeated.
pub(crate) type Levers = [[u8; 2]; 2];

/// The levers of `stencil` that lie most squarely across `normal`; none if a side is rigid.
pub(crate) fn levers(stencil: &Stencil, normal: &Vector, sweep: &Sweep) -> Option<Levers> {
    let [own, other] = stencil.sides().map(<[u32]>::len);
    let arm = |lever: [u8; 2]| {
        let [from, to] = lever.map(|a| sweep.balanced(stencil.nodes()[a as usize]));
        (to - from).normalize()
    };
    let squareness = |[first, second]: Levers| {
        let second = if sweep.dimension == 2 { Vector::z() } else { arm(second) };
        arm(first).cross(&second).dot(normal).abs()
    };
    let choices: &[Levers] = match (own, other) {
        (_, 0) => &[],
        (1, 2) => &[[[1, 2], [1, 2]]],
        (1, _) => &[[[1, 2], [1, 3]], [[2, 3], [2, 1]]],
        (2, 2) if sweep.dimension == 2 => &[[[2, 3], [2, 3]]],
        (3, 3) => &[[[3, 4], [3, 5]]],
        (4, 4) => &[[[4, 5], [4, 6]]],
        (_, 2) => &[[[0, 1], [2, 3]]],
        _ => &[[[0, 1], [2, 3]], [[2, 3], [2, 4]], [[3, 4], [3, 2]]],
    };
    let rated = choices.iter().map(|&levers| (levers, squareness(levers)));
    rated.filter(|pair| pair.1 > EDGEWISE).max_by(|a, b| a.1.total_cmp(&b.1)).map(|pair| pair.0)
}

/// A place where something may touch in this step.
#[derive(Clone, Debug)]
pub struct Point {
    /// The index of its interface.
    pub interface: usize,
    /// The nodes, with their weights as the search found them.
    pub(crate) stencil: Stencil,
    /// By which the weights follow the iterate.
    pub(crate) levers: Option<Levers>,
    /// Whether its first side is on its interface's own group, and not on the target.
    pub is_on_group: bool,
    /// Whether it is on a rigid ball.
    pub is_on_ball: bool,
    /// w: its share of the reference boundary (m²).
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
    /// λτ⁰: the shear that its elastic stick starts with (Pa).
    pub anchor: Vector,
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
    stencil: Stencil,
    /// ∂βₐ/∂q (1/m).
    pub weight_gradients: [Vector; MAX_NODES],
    /// ν.
    pub normal: Vector,
    /// Whether the force may have a tangential part.
    pub has_friction: bool,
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
    /// The first of its nodes.
    pub fn node(&self) -> usize {
        self.stencil.nodes()[0] as usize
    }

    /// Each node with its weight β.
    pub fn stencil(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.stencil.iter()
    }
}

impl Point {
    /// The node of the first side that is nearest to it.
    pub fn node(&self) -> u32 {
        self.stencil.main_node()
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
    #[inline]
    pub fn stencil(&self, sweep: &Sweep) -> impl Iterator<Item = (usize, f64)> + use<> {
        if self.levers.is_some() { self.aligned(sweep).0 } else { self.stencil }.iter()
    }

    /// Where its first side is at the start of `sweep` (m).
    pub fn position(&self, sweep: &Sweep) -> Vector {
        self.stencil.interpolate(|node| sweep.position(node, 0.0))
    }

    /// All its nodes.
    pub fn nodes(&self) -> &[u32] {
        self.stencil.nodes()
    }

    /// The vertices of its first feature, and those of the second unless that is an obstacle's.
    pub fn sides(&self) -> [&[u32]; 2] {
        self.stencil.sides()
    }

    /// Whether the node in the place `a` among [`Self::nodes`] is on the first side.
    pub fn is_own(&self, a: usize) -> bool {
        self.stencil.side(a) == 0
    }

    /// Fixes its weights for the step, so that its pressure has no moment at the displacement `middle` (m).
    pub fn pin(&mut self, sweep: &Sweep, middle: &[f64]) {
        let position = |node: u32| sweep.reference[node as usize] + sweep.read(middle, node);
        (self.stencil, self.levers) = (self.aligned_at(sweep, position).0, None);
    }

    /// The stencil with Σ βₐ xₐ along ν, and the gradients of its weights by q.
    #[inline]
    fn aligned(&self, sweep: &Sweep) -> (Stencil, [Vector; MAX_NODES]) {
        self.aligned_at(sweep, |node| sweep.balanced(node))
    }

    #[inline]
    fn aligned_at(
        &self,
        sweep: &Sweep,
        position: impl Fn(u32) -> Vector,
    ) -> (Stencil, [Vector; MAX_NODES]) {
        let (mut stencil, mut gradients) = (self.stencil, [Vector::zeros(); MAX_NODES]);
        let Some(levers) = self.levers else { return (stencil, gradients) };
        let (nodes, mut points) = (self.stencil.nodes(), [Vector::zeros(); MAX_NODES]);
        // Counted from the first node, so that the weights' rounding is not multiplied by the position.
        let (origin, mut offset) = (position(nodes[0]), Vector::zeros());
        for a in 1..nodes.len() {
            points[a] = position(nodes[a]) - origin;
            offset += points[a] * stencil.weights[a];
        }
        let [first, second] = levers.map(|[from, to]| points[to as usize] - points[from as usize]);
        let second = if sweep.dimension == 2 { Vector::z() } else { second };
        // The dual basis of (first, second, ν).
        let volume = first.cross(&second).dot(&self.normal);
        let duals = [second.cross(&self.normal) / volume, self.normal.cross(&first) / volume];
        for (lever, dual) in levers.iter().zip(duals).take(sweep.dimension - 1) {
            for (&a, sign) in lever.iter().zip([1.0, -1.0]) {
                stencil.weights[a as usize] += sign * dual.dot(&offset);
                gradients[a as usize] += dual * (sign * sweep.regime.fraction());
            }
        }
        (stencil, gradients)
    }

    #[inline]
    fn relative_motion(&self, sweep: &Sweep, stencil: &Stencil) -> Vector {
        stencil.combine(|node| sweep.motion(node)) - self.obstacle_motion
    }

    /// g (m).
    #[inline]
    pub fn motion(&self, sweep: &Sweep) -> Vector {
        match self.levers {
            Some(_) => self.relative_motion(sweep, &self.aligned(sweep).0),
            None => self.relative_motion(sweep, &self.stencil),
        }
    }

    /// δ⁺ (m).
    #[inline]
    pub fn end(&self, sweep: &Sweep) -> f64 {
        self.start + self.normal.dot(&self.motion(sweep))
    }

    /// λτ (Pa).
    pub fn shear(&self) -> Vector {
        self.traction - self.normal * self.normal.dot(&self.traction)
    }

    /// How far its elastic stick gives way for each unit of shear (m/Pa), in a step of `duration` (s).
    pub fn give(&self, duration: f64) -> f64 {
        let elastic = self.friction.filter(|friction| friction.is_elastic && duration > 0.0);
        elastic.map_or(0.0, |friction| duration / friction.viscosity)
    }

    /// What that stick stores (J) under a `shear` (Pa).
    pub fn shear_energy(&self, shear: &Vector, duration: f64) -> f64 {
        0.5 * self.area * self.give(duration) * shear.norm_squared()
    }

    /// Anchors the stick at as much of the `shear` (Pa) as the `energy` (J) that it was left pays for.
    pub(crate) fn anchor_at(&mut self, shear: Vector, energy: f64, duration: f64) {
        let shear = shear - self.normal * self.normal.dot(&shear);
        let needed = self.shear_energy(&shear, duration);
        if needed > 0.0 {
            self.anchor = shear * (energy / needed).min(1.0).sqrt();
        }
    }

    /// The traction (Pa) that its laws give, and its set, if its sides move by `motion` (m) under its present traction in a step
    /// of `duration` (s), and give way to any change of that with the stiffness r. For a point that shares no node, that is the solution.
    #[inline]
    pub fn respond(&self, traction: &Vector, motion: &Vector, duration: f64) -> (Vector, Status) {
        let (normal, r) = (self.normal, self.augmentation);
        let (pressed, approach) = (normal.dot(traction), normal.dot(motion));
        let pressure = self.law.project(self.start, pressed + r * (self.start + approach), r).0;
        match &self.friction {
            _ if pressure <= 0.0 => (Vector::zeros(), Status::Open),
            None => (normal * pressure, Status::Slip),
            Some(friction) => {
                // The stick and the nodes give way in series.
                let series = 1.0 / (1.0 / (r * duration) + 1.0 / friction.viscosity);
                let (shear, rate) =
                    (traction - normal * pressed, (motion - normal * approach) / duration);
                let part = friction.project([&shear, &self.anchor], &rate, pressure, series, false);
                (normal * pressure + part.traction, part.status)
            }
        }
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
        let (stencil, weight_gradients) = self.aligned(sweep);
        let motion = self.relative_motion(sweep, &stencil);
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
            let stops_reversal = sweep.regime == Regime::Static && normal.dot(&self.traction) > 0.0;
            let part = friction.project(
                [&(tangent * self.traction), &self.anchor],
                &rate,
                pressure,
                r * sweep.duration,
                stops_reversal,
            );
            let coupling = part.by_pressure * normal.transpose() * slope;
            (traction, status) = (traction + part.traction, part.status);
            by_force += part.by_traction * tangent + coupling;
            by_motion += part.by_rate * tangent / sweep.duration + coupling * r;
        }
        let mut sliding = Matrix3::zeros();
        for (&node, gradient) in
            self.nodes().iter().zip(&weight_gradients).filter(|_| self.levers.is_some())
        {
            sliding += sweep.motion(node) * gradient.transpose();
        }
        Some(Linearised {
            stencil,
            weight_gradients,
            normal,
            has_friction: self.friction.is_some(),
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
        // A vertex on a segment and on a triangle, crossed edges, and nearly parallel ones.
        let (x, z) = (Vector::x(), Vector::z());
        let shapes = [
            (2, 1, vec![x * 0.3, x * 0.0, x]),
            (3, 1, vec![x * 0.3, x * 0.0, x, z]),
            (3, 2, vec![-x, x, -z, z]),
            (3, 2, vec![-x, x, x * -0.5, x * 0.5, z]),
        ];
        for (d, own, corners) in shapes.iter().cycle().take(800) {
            let (d, count) = (*d, corners.len());
            let mut random = |size: f64| {
                Vector::from_fn(|i, _| if i < d { rng.random_range(-size..size) } else { 0.0 })
            };
            let reference: Vec<_> = corners.iter().map(|corner| corner + random(0.1)).collect();
            let mut field = |size: f64| {
                (0..count).flat_map(|_| random(size).as_slice()[..d].to_vec()).collect::<Vec<_>>()
            };
            let (increment, update, displacement) = (field(0.1), field(1.0), vec![0.0; count * d]);
            let sweep = Sweep {
                dimension: d,
                reference: &reference,
                displacement: &displacement,
                increment: &increment,
                poses: &[],
                duration: 0.3,
                regime: Regime::Dynamic,
            };
            let (normal, nodes) = ((Vector::y() + random(0.2)).normalize(), [0, 1, 2, 3, 4]);
            let stencil = Stencil::new(
                (&nodes[..*own], &[1.0 / *own as f64; 2]),
                (&nodes[*own..count], &[0.4, 0.6, 0.0]),
            );
            let point = Point {
                interface: 0,
                stencil,
                levers: levers(&stencil, &normal, &sweep),
                is_on_group: true,
                is_on_ball: false,
                area: 0.7,
                normal,
                start: random(0.05).x,
                obstacle_motion: Vector::zeros(),
                stored: 0.0,
                last_traction: Vector::zeros(),
                anchor: random(0.3),
                law: NormalLaw::Compliant {
                    compliance: Compliance { stiffness: 500.0, exponent: 2.5 },
                    implicitness: 0.0,
                },
                friction: Some(Coulomb {
                    static_coefficient: 1.5,
                    kinetic_coefficient: 0.5,
                    decay: 2.0,
                    viscosity: 20.0,
                    is_elastic: true,
                }),
                augmentation: 5.0,
                traction: normal + random(0.7),
            };
            let force_update = random(1.0);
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
            for a in 0..count {
                assert!(
                    ((ahead.stencil.weights[a] - behind.stencil.weights[a]) / 2e-7
                        - at.weight_gradients[a].dot(&q))
                    .abs()
                        < 1e-6
                );
            }
            let arm: Vector =
                at.stencil().map(|(a, weight)| sweep.position(a as u32, 0.5) * weight).sum();
            assert!(arm.cross(&normal).norm() < 1e-14);
            assert!(at.stencil().map(|(_, weight)| weight).sum::<f64>().abs() < 1e-14);
            seen.push(at.status);
        }
        assert!(seen.contains(&Status::Stick) && seen.contains(&Status::Slip));
    }
}
