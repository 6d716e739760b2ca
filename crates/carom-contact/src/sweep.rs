//! The motion of everything over a trial step.

use nalgebra::Isometry3;

use crate::Vector;

/// The vector of `node` in a flat `field` with `dimension` components a node.
#[inline]
pub fn nodal_vector(field: &[f64], dimension: usize, node: usize) -> Vector {
    let values = &field[node * dimension..][..dimension];
    Vector::new(values[0], values[1], values.get(2).copied().unwrap_or(0.0))
}

/// Where the nodes and obstacles start a step, and where they would end it.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    /// 2 or 3: the number of components of a node in the flat vectors below.
    pub dimension: usize,
    /// The reference positions (m).
    pub reference: &'a [Vector],
    /// u⁻ (m).
    pub displacement: &'a [f64],
    /// Δu (m).
    pub increment: &'a [f64],
    /// For each interface, its obstacle's pose at the start and at the end.
    pub poses: &'a [[Isometry3<f64>; 2]],
    /// Δt (s).
    pub duration: f64,
    /// Where in the step equilibrium holds: ½ in dynamics, 1 in statics.
    pub fraction: f64,
}

impl Sweep<'_> {
    /// The vector of `node` in a flat `field`.
    #[inline]
    pub fn read(&self, field: &[f64], node: u32) -> Vector {
        nodal_vector(field, self.dimension, node as usize)
    }

    /// Δu of `node` (m).
    #[inline]
    pub fn motion(&self, node: u32) -> Vector {
        self.read(self.increment, node)
    }

    /// The position of `node` (m) after a `fraction` of the step.
    #[inline]
    pub fn position(&self, node: u32, fraction: f64) -> Vector {
        self.reference[node as usize]
            + self.read(self.displacement, node)
            + self.motion(node) * fraction
    }
}
