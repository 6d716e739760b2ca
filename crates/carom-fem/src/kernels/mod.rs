//! The loops over batches of cells. Each is written once: for every kind of cell `C`, in `D` dimensions
//! with `N` components of strain, on SIMD lanes and on plain numbers.

mod advance;
mod drive;
mod forces;
mod stiffness;
mod stress;
mod unit_forces;

pub(crate) use advance::{Advance, Moved, Swellings};
pub(crate) use drive::Drive;
pub(crate) use forces::{Forces, note_thinnest};
pub(crate) use stiffness::{Slots, Stiffness};
pub(crate) use stress::Cells;
pub(crate) use unit_forces::UnitForces;

/// A law is one long chain of dependent operations. In a loop of its own the processor overlaps several of those. So
/// this many points go through each loop together; they stay in the first cache.
pub(crate) const TOGETHER: usize = 16;
