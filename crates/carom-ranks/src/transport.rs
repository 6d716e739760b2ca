//! What Carom asks of the libraries that join processes.

/// How the numbers of all ranks become one.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// Their sum.
    Sum,
    /// The largest. None is a NaN.
    Max,
}

/// The rows that one rank has of a sparse matrix. They follow those of the rank before it.
pub struct Rows {
    /// The size of its dense blocks.
    pub block: usize,
    /// Where the entries of each row begin, and where the last end.
    pub offsets: Vec<usize>,
    /// The column of each entry in the whole matrix. Those of a row rise.
    pub columns: Vec<u32>,
    /// Its value.
    pub values: Vec<f64>,
}

/// A way to invert such a matrix.
#[derive(Clone, Copy)]
pub enum Inversion<'a> {
    /// One cycle of algebraic multigrid for a symmetric matrix, given the rows of the vectors that it nearly annuls.
    Multigrid(&'a [Vec<f64>]),
    /// A factor of a symmetric one.
    Cholesky,
    /// The factors of any, with pivoting.
    Lu,
}

/// The result of that. Dropping it is collective.
pub trait Inverse: Send + Sync {
    /// Sets this rank's rows of `solution` from those of `rhs`. It is collective.
    fn apply(&mut self, rhs: &[f64], solution: &mut [f64]);
}

/// Messages between the ranks, and solvers that span them. All but the first two functions are collective, and only one
/// thread calls them at a time.
pub trait Transport: Send + Sync {
    /// That of this process, from 0.
    fn rank(&self) -> usize;

    /// The number of ranks.
    fn size(&self) -> usize;

    /// Combines the `values` of all ranks, entry by entry. Every rank gets the same bits.
    fn reduce(&self, operation: Operation, values: &mut [f64]);

    /// Given a number for each rank, returns that which each has for this one.
    fn transpose(&self, numbers: &[u64]) -> Vec<u64>;

    /// Sets `all` to the `own` bytes of each rank in turn, which have these `lengths`.
    fn gather_everywhere(&self, own: &[u8], lengths: &[usize], all: &mut [u8]);

    /// The same on the first rank alone.
    fn gather(&self, own: &[u8], lengths: &[usize], all: &mut [u8]);

    /// Sends bytes to some ranks, and receives from some.
    fn exchange(&self, sends: &[(usize, &[u8])], receives: &mut [(usize, &mut [u8])]);

    /// The inverse of the matrix that has these `rows` here; `None` on every rank if it is singular.
    fn invert(&self, rows: Rows, inversion: Inversion) -> Option<Box<dyn Inverse>>;
}
