//! The rigid motion Δuₐ = Δc + (R − I) rₐ whose weighted moments are given.
//!
//! With weights W and the arms t at which moments are taken, it solves Z(t)ᵀ W Δu = target, within what the supports
//! leave free. The sums over the nodes are taken once, so an iteration costs the same for any body.

use carom_core::Vector;
use nalgebra::{Matrix3, Matrix6, Vector6};

use crate::rigid::{Freedom, Hold, RigidBody, join};

/// Newton's method ends at an update of this share of the motion, or after so many iterations.
const ROUNDING: f64 = 1e-14;
const MAX_ITERATIONS: usize = 30;

pub(crate) struct Fit<'a> {
    pub body: &'a RigidBody,
    /// r: the arms at the start of the step.
    arms: Vec<Vector>,
    /// Σ w, Σ w r, Σ s and Σ s rᵀ, for w = W 1 and s = W t.
    mass: f64,
    first: [Vector; 2],
    second: Matrix3<f64>,
    /// That of the supports at t.
    pub freedom: Freedom,
    /// Each pin with its motion (m).
    pins: Vec<(Hold, f64)>,
    /// Z(t)ᵀ W Δu, as it should be.
    pub target: Vector6<f64>,
    /// Δc (m), and R − I, which keeps its precision in a small turn.
    shift: Vector,
    turn: Matrix3<f64>,
}

/// Σ a × b, from Σ a bᵀ.
fn cross(product: &Matrix3<f64>) -> Vector {
    let skew = product - product.transpose();
    Vector::new(skew[(1, 2)], skew[(2, 0)], skew[(0, 1)])
}

impl<'a> Fit<'a> {
    /// For `body` with these `arms`, and `tests` t. `weights` gives w and s of each node, and `prescribed` the motion (m) of a hold.
    pub(crate) fn new(
        body: &'a RigidBody,
        arms: Vec<Vector>,
        tests: &[Vector],
        weights: impl Iterator<Item = (f64, Vector)>,
        prescribed: impl Fn(Hold) -> f64,
    ) -> Self {
        let (mut mass, mut first, mut second) = (0.0, [Vector::zeros(); 2], Matrix3::zeros());
        for (arm, (weight, moment)) in arms.iter().zip(weights) {
            (mass, first) = (mass + weight, [first[0] + arm * weight, first[1] + moment]);
            second += moment * arm.transpose();
        }
        Self {
            freedom: body.freedom(&body.pins, |node| tests[node]),
            pins: body.pins.iter().map(|&pin| (pin, prescribed(pin))).collect(),
            target: Vector6::zeros(),
            shift: Vector::zeros(),
            turn: Matrix3::zeros(),
            body,
            arms,
            mass,
            first,
            second,
        }
    }

    /// Δu of the node with this index in the body (m).
    pub(crate) fn motion(&self, node: usize) -> Vector {
        self.shift + self.turn * self.arms[node] * self.body.size
    }

    /// θ, for which Δuₐ = Δc + θ × r½ (rad).
    pub(crate) fn rotation(&self) -> Vector {
        cross(&self.turn) * (-2.0 / (4.0 + self.turn.trace()))
    }

    /// Z(t)ᵀ W Z(r⁺).
    pub(crate) fn jacobian(&self) -> Matrix6<f64> {
        let (rotation, mut jacobian) =
            (Matrix3::identity() + self.turn, Matrix6::identity() * self.mass);
        let second = rotation * self.second.transpose();
        jacobian
            .fixed_view_mut::<3, 3>(0, 3)
            .copy_from(&-(rotation * self.first[0]).cross_matrix());
        jacobian.fixed_view_mut::<3, 3>(3, 0).copy_from(&self.first[1].cross_matrix());
        jacobian
            .fixed_view_mut::<3, 3>(3, 3)
            .copy_from(&(Matrix3::identity() * second.trace() - second));
        jacobian
    }

    /// Finds the motion, from the last. It is not a number if there is none nearby.
    pub(crate) fn solve(&mut self) {
        let (body, mut last) = (self.body, f64::INFINITY);
        for _ in 0..MAX_ITERATIONS {
            let arm = |node: usize| self.arms[node] + self.turn * self.arms[node];
            let (trial, jacobian) = (body.freedom(&body.pins, arm), self.jacobian());
            let lags = self
                .pins
                .iter()
                .map(|(pin, goal)| pin.wrench(arm) * (goal - self.motion(pin.node)[pin.axis]));
            let forced = trial.held * lags.sum::<Vector6<f64>>();
            let force = self.shift * self.mass + self.turn * self.first[0] * body.size;
            let moment = self.first[1].cross(&self.shift)
                + cross(&(self.second * self.turn.transpose())) * body.size;
            let present = join(&force, &moment);
            let lack = self.freedom.free * (self.target - present - jacobian * forced);
            let Some(free) = self.freedom.restrict(&jacobian, &trial).lu().solve(&lack) else {
                break;
            };
            let update = forced + trial.free * free;
            // Cayley's rotation, less the identity.
            let spin = update.fixed_rows::<3>(3) / body.size;
            let skew = spin.cross_matrix();
            let turn = (skew + skew * skew * 0.5) / (1.0 + 0.25 * spin.norm_squared());
            self.shift += update.fixed_rows::<3>(0);
            self.turn += turn + turn * self.turn;
            let (length, scale) = (update.norm(), self.shift.norm() + self.turn.norm() * body.size);
            if length <= ROUNDING * scale
                || (length > 0.5 * last && length < 1e-9 * (scale + body.size))
            {
                return;
            }
            last = length;
        }
        self.shift.fill(f64::NAN);
    }
}
