//! Reruns a case with a finer step and finer cells, and tells how far its answers move: an inner crate of `carom`.

mod corner;
mod page;
mod quantity;
mod study;

pub use quantity::{Quantity, Trend};
pub use study::{Convergence, Rerun, Study};
