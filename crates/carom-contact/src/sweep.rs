//! The motion of everything over a trial step.

use carom_core::{Regime, Vector, nodal_vector};
use nalgebra::Isometry3;

use crate::stencil::Stencil;

/// Where the nodes and obstacles start a step, and where they would end it.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    /// 2 or 3: the number of components of a node in the flat vectors below.
    pub dimension: usize,
    /// The position of each node in the mesh (m).
    pub reference: &'a [Vector],
    /// u⁻ (m).
    pub displacement: &'a [f64],
    /// Δu (m).
    pub increment: &'a [f64],
    /// For each interface, its obstacle's pose at the start and at the end.
    pub poses: &'a [[Isometry3<f64>; 2]],
    /// Δt (s).
    pub duration: f64,
    /// Whether inertia counts.
    pub regime: Regime,
}

impl<'a> Sweep<'a> {
    /// A step that takes no time, with an `increment` of zeros and equal `poses`.
    pub fn at_rest(
        dimension: usize,
        reference: &'a [Vector],
        displacement: &'a [f64],
        increment: &'a [f64],
        poses: &'a [[Isometry3<f64>; 2]],
    ) -> Self {
        Self {
            dimension,
            reference,
            displacement,
            increment,
            poses,
            duration: 0.0,
            regime: Regime::Static,
        }
    }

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

    /// The position of `node` (m) at the end, to the bit at which the next step will start it.
    #[inline]
    pub fn end(&self, node: u32) -> Vector {
        self.reference[node as usize] + (self.read(self.displacement, node) + self.motion(node))
    }

    /// The position of `node` (m) where the forces balance.
    #[inline]
    pub fn balanced(&self, node: u32) -> Vector {
        self.position(node, self.regime.fraction())
    }

    /// g (m): the motion of the first side of `stencil` against the second, or against the obstacle of `interface`.
    #[inline]
    pub(crate) fn relative_motion(&self, interface: usize, stencil: &Stencil) -> Vector {
        stencil.combine(|node| self.motion(node)) - self.obstacle_motion_at(interface, stencil)
    }

    /// Δy (m) at the first side of `stencil`.
    #[inline]
    pub(crate) fn obstacle_motion_at(&self, interface: usize, stencil: &Stencil) -> Vector {
        let at = |fraction| stencil.interpolate(|node| self.position(node, fraction));
        self.obstacle_motion(interface, || [at(0.0), at(1.0)])
    }

    /// Δy (m): how the obstacle of `interface` moves where a point with these `ends` of its path meets it.
    #[inline]
    pub(crate) fn obstacle_motion(
        &self,
        interface: usize,
        ends: impl Fn() -> [Vector; 2],
    ) -> Vector {
        let [first, last] = &self.poses[interface];
        if first.rotation == last.rotation {
            return last.translation.vector - first.translation.vector;
        }
        let [start, end] = ends();
        let from = first.inverse_transform_point(&start.into());
        let material =
            from.lerp(&last.inverse_transform_point(&end.into()), self.regime.fraction());
        last * material - first * material
    }
}
