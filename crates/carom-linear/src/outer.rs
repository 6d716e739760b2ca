//! A system that is more than a [`Jacobian`], and has one at its heart.

use crate::Jacobian;
use crate::preconditioner::Preconditioner;

/// Such a system. Its vectors need not be as long as the Jacobian's.
pub trait Outer: Sync {
    /// Sets `product` to its matrix times `x`.
    fn multiply(&self, x: &[f64], product: &mut [f64]);

    /// Sets `direction` to about its solution for `residual`, given the same of the `inner` Jacobian.
    fn precondition(
        &self,
        residual: &[f64],
        direction: &mut [f64],
        inner: &mut dyn FnMut(&[f64], &mut [f64]),
    );
}

/// That system as GMRES sees it.
pub(crate) struct Nested<'a> {
    pub outer: &'a dyn Outer,
    pub inner: &'a mut dyn Preconditioner,
}

impl Preconditioner for Nested<'_> {
    fn prepare(&mut self, jacobian: &Jacobian, moved: bool) {
        self.inner.prepare(jacobian, moved);
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], direction: &mut [f64]) {
        self.outer.precondition(residual, direction, &mut |residual, direction| {
            self.inner.apply(jacobian, residual, direction)
        });
    }

    fn operate(&self, _: &Jacobian, x: &[f64], product: &mut [f64]) {
        self.outer.multiply(x, product);
    }
}
