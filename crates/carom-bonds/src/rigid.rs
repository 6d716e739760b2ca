//! The nodes of a rigid body, and the motions that its supports leave it.
//!
//! A twist is a shift and a small turn, and a wrench a force and a moment. Arms are counted in the body's size, so all six
//! components of each have one unit.

use carom_core::{Vector, extent, nodal_vector};
use carom_fem::{Geometry, Section};
use nalgebra::{Matrix3, Matrix3x6, Matrix6, Vector4, Vector6};

/// Supported nodes within this many sizes of a line or a plane lie in it, as far as a mesh file can tell.
const IN_LINE: f64 = 1e-5;

/// The wrench of a `force` and a `moment`.
pub(crate) fn join(force: &Vector, moment: &Vector) -> Vector6<f64> {
    Vector6::new(force.x, force.y, force.z, moment.x, moment.y, moment.z)
}

/// That of a `force` at `arm`.
pub(crate) fn wrench(arm: &Vector, force: &Vector) -> Vector6<f64> {
    join(force, &arm.cross(force))
}

/// The motion at `arm` for each component of a twist.
pub(crate) fn lever(arm: &Vector) -> Matrix3x6<f64> {
    let turn = -arm.cross_matrix();
    Matrix3x6::from_fn(|i, k| if k < 3 { f64::from(i == k) } else { turn[(i, k - 3)] })
}

/// The motion at `arm` of a `twist`.
pub(crate) fn motion(arm: &Vector, twist: &Vector6<f64>) -> Vector {
    twist.fixed_rows::<3>(0) + twist.fixed_rows::<3>(3).cross(arm)
}

/// A prescribed component of one of its nodes.
#[derive(Clone, Copy)]
pub(crate) struct Hold {
    /// The index among its nodes, and that among all prescribed components.
    pub node: usize,
    pub index: usize,
    pub axis: usize,
}

impl Hold {
    /// The wrench of a unit force along it, given the `arm` of each node.
    pub(crate) fn wrench(&self, arm: impl Fn(usize) -> Vector) -> Vector6<f64> {
        wrench(&arm(self.node), &Vector::ith(self.axis, 1.0))
    }
}

/// Nodes that keep their distances.
pub struct RigidBody {
    /// Sorted.
    pub nodes: Vec<usize>,
    /// About the share of each in its mass. They are positive, and weigh only what is no part of a result.
    pub(crate) shares: Vec<f64>,
    /// In m.
    pub size: f64,
    pub(crate) dimension: usize,
    /// 1 for each component of a twist that the model has, else 0.
    modes: Vector6<f64>,
    pub(crate) holds: Vec<Hold>,
    /// At most four of those along each axis, from which the others follow in any affine motion.
    pub(crate) pins: Vec<Hold>,
    /// Whether no mass and no tie joins it to a node that is not its own.
    pub(crate) is_alone: bool,
}

/// What some holds make of the twists.
pub(crate) struct Freedom {
    /// The projector on those that move none of them.
    pub free: Matrix6<f64>,
    /// The pseudo-inverse of Σ z zᵀ, over their unit wrenches z.
    pub held: Matrix6<f64>,
}

impl Freedom {
    /// A regular matrix that takes the free twists of `trial` to its own free wrenches as `matrix` does.
    pub(crate) fn restrict(&self, matrix: &Matrix6<f64>, trial: &Self) -> Matrix6<f64> {
        let held = |freedom: &Self| Matrix6::identity() - freedom.free;
        self.free * matrix * trial.free + held(self) * held(trial) * matrix.amax()
    }
}

impl RigidBody {
    /// That of the sorted `nodes`. `masses` (kg) are those of all nodes, and `fixed` the prescribed components, sorted.
    pub fn new(geometry: &Geometry, nodes: Vec<usize>, masses: &[f64], fixed: &[usize]) -> Self {
        let (d, mass) = (geometry.dimension(), nodes.iter().map(|&node| masses[node]).sum::<f64>());
        let size = extent(nodes.iter().map(|&node| geometry.points[node]));
        let hold = |(node, axis): (usize, usize)| {
            Some(Hold { node, axis, index: fixed.binary_search(&(nodes[node] * d + axis)).ok()? })
        };
        let holds: Vec<_> = (0..nodes.len())
            .flat_map(|node| (0..d).map(move |axis| (node, axis)))
            .filter_map(hold)
            .collect();
        let mut pins = Vec::new();
        for axis in 0..d {
            // Gram-Schmidt with pivoting, on the homogeneous coordinates.
            let place = |hold: &Hold| {
                ((geometry.points[nodes[hold.node]] - geometry.points[nodes[0]]) / size).push(1.0)
            };
            let mut rest: Vec<(_, Vector4<f64>)> = holds
                .iter()
                .filter(|hold| hold.axis == axis)
                .map(|hold| (*hold, place(hold)))
                .collect();
            while let Some(&(pin, along)) = rest
                .iter()
                .max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))
                .filter(|best| best.1.norm() > IN_LINE)
            {
                pins.push(pin);
                rest.iter_mut().for_each(|(_, place)| {
                    *place -= along * (along.dot(place) / along.norm_squared())
                });
            }
        }
        let modes = match geometry.section {
            Section::Solid => Vector6::repeat(1.0),
            Section::Axisymmetric => Vector6::y(),
            _ => Vector6::new(1.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        };
        Self {
            shares: nodes.iter().map(|&node| masses[node] / mass).collect(),
            nodes,
            size,
            dimension: d,
            modes,
            holds,
            pins,
            is_alone: false,
        }
    }

    /// The vector of each of its nodes in a nodal `field`.
    pub(crate) fn read<'a>(&'a self, field: &'a [f64]) -> impl Iterator<Item = Vector> {
        self.nodes.iter().map(|&node| nodal_vector(field, self.dimension, node))
    }

    /// Sets those.
    pub(crate) fn write(&self, field: &mut [f64], vector: impl Fn(usize) -> Vector) {
        let d = self.dimension;
        for (index, node) in self.nodes.iter().enumerate() {
            field[node * d..][..d].copy_from_slice(&vector(index).as_slice()[..d]);
        }
    }

    /// The arms of its nodes about their centre, when they are displaced by `start` and a `fraction` of `increment` (m).
    pub(crate) fn arms(
        &self,
        geometry: &Geometry,
        [start, increment]: [&[f64]; 2],
        fraction: f64,
    ) -> Vec<Vector> {
        let (d, first) = (self.dimension, self.nodes[0]);
        // From the first node, so that a long flight adds no rounding.
        let from_first = |field: &[f64], node: usize| {
            nodal_vector(field, d, node) - nodal_vector(field, d, first)
        };
        let arm = |&node: &usize| {
            (geometry.points[node] - geometry.points[first]
                + from_first(start, node)
                + from_first(increment, node) * fraction)
                / self.size
        };
        let mut arms: Vec<_> = self.nodes.iter().map(arm).collect();
        let center: Vector = arms.iter().zip(&self.shares).map(|(arm, &share)| arm * share).sum();
        arms.iter_mut().for_each(|arm| *arm -= center);
        arms
    }

    /// That which the `holds` leave, given the `arm` of each node.
    pub(crate) fn freedom(&self, holds: &[Hold], arm: impl Fn(usize) -> Vector) -> Freedom {
        let mut freedom =
            Freedom { free: Matrix6::from_diagonal(&self.modes), held: Matrix6::zeros() };
        if holds.is_empty() {
            return freedom;
        }
        let units = holds.iter().map(|hold| hold.wrench(&arm).component_mul(&self.modes));
        let gram: Matrix6<f64> = units.map(|unit| unit * unit.transpose()).sum();
        let (least, modes) = (IN_LINE.powi(2) * gram.trace(), gram.symmetric_eigen());
        for (mode, &value) in
            modes.eigenvectors.column_iter().zip(&modes.eigenvalues).filter(|mode| *mode.1 > least)
        {
            freedom.free -= mode * mode.transpose();
            freedom.held += mode * mode.transpose() / value;
        }
        freedom
    }

    /// Shares a `load` (N), which is a wrench at `arms`, among the supports with the least sum of squares. Gives `carry` each
    /// hold with its force, and returns the wrench that they leave.
    pub(crate) fn support(
        &self,
        arms: &[Vector],
        load: Vector6<f64>,
        mut carry: impl FnMut(Hold, f64),
    ) -> Vector6<f64> {
        let freedom = self.freedom(&self.holds, |node| arms[node]);
        let twist = freedom.held * load;
        self.holds.iter().for_each(|&hold| carry(hold, hold.wrench(|node| arms[node]).dot(&twist)));
        freedom.free * load
    }

    /// The inverse of Σ share · Zᵀ Z over the levers Z at `arms`.
    pub(crate) fn inverse_gram(&self, arms: &[Vector]) -> Matrix6<f64> {
        let mut gram = Matrix6::identity();
        let second: Matrix3<f64> =
            arms.iter().zip(&self.shares).map(|(arm, &share)| arm * share * arm.transpose()).sum();
        let turning = Matrix3::identity() * second.trace() - second;
        gram.fixed_view_mut::<3, 3>(3, 3).copy_from(&turning.try_inverse().unwrap_or_default());
        gram
    }
}

/// The wrench of `forces` at `arms`.
pub(crate) fn resultant(arms: &[Vector], forces: impl Iterator<Item = Vector>) -> Vector6<f64> {
    arms.iter().zip(forces).map(|(arm, force)| wrench(arm, &force)).sum()
}
