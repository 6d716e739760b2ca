//! Linear solvers: an inner crate of `carom`.
//!
//! It knows no mechanics. It sees a [`BlockMatrix`], [`Constraint`]s of low rank, and some [`Hints`] such
//! as near-null vectors. A node is a row of blocks, and a vector is flat, with a block's size of numbers
//! for each node. No result depends on the number of threads.

mod block_matrix;
mod choice;
mod constraint;
mod diagonal;
mod dyads;
mod gmres;
mod jacobian;
mod lanczos;
mod lu;
mod outer;
mod preconditioner;
mod rows;
mod solver;
mod task;

pub use block_matrix::{BlockMatrix, slot};
pub use choice::Strategy;
pub use constraint::{ByNode, Constraint, Term};
pub use diagonal::{Border, Multipliers};
pub use dyads::Dyads;
pub use jacobian::{Frame, Hints, Jacobian};
pub use lanczos::largest_eigenvalue;
pub use outer::Outer;
pub use solver::LinearSolver;
pub use task::{Lap, Task};
