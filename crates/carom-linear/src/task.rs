//! What a solver tells of where its time goes.

/// A part of the work.
#[derive(Clone, Copy, Debug)]
pub enum Task {
    /// The order of elimination, and the pattern of a factor.
    Ordering,
    /// Building a factor or a hierarchy.
    Factorisation,
    /// Taking the constraints into it.
    Constraints,
    /// Applying it.
    Preconditioner,
    /// Products with the matrix and with the Krylov basis.
    Krylov,
}

/// Is called as each task ends.
pub type Lap<'a> = &'a mut dyn FnMut(Task);
