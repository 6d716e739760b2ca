//! The choice of a preconditioner: every threshold, with its reason.
//!
//! All follow from sizes and counts of iterations, never from a clock, so that runs repeat to the last
//! bit. Work is counted in iterations, and progress in digits of the residual. A rate is their ratio.

use carom_ranks::Part;

/// Single precision keeps three digits of a solution up to this [`condition`](crate::Jacobian::condition).
pub(crate) const SINGLE_PRECISION: f64 = 80.0;

/// The iterations that Gauss-Seidel may take in a round beyond its highest rate: a good part of what building a stronger
/// preconditioner costs.
const WASTE: f64 = 50.0;

/// Below this condition only a local, passing defect of the matrix slows the sweeps. They take over
/// again if the stronger preconditioner's rate exceeds [`FUTILE`], since it costs about four sweeps.
const BENIGN: f64 = 12.0;
const FUTILE: f64 = 4.0;

/// The stronger preconditioners need any dyads multiplied out, and the sweeps do not. That makes those so many times dearer,
/// with blocks of size 2 and of size 3.
const WIDENING: [f64; 2] = [2.0, 5.0];

/// What building a hierarchy costs, in iterations with it.
const HIERARCHY_COST: f64 = 40.0;

/// The rate below which a new factor is no cure, if the old one is turned with the nodes. The rest of
/// the matrix's change mostly oscillates, so an early factor is nearer to its mean than a new one.
const TURNED_RATE: f64 = 4.5;

/// One factor serves a constant matrix for ever, so it pays up to this many times the unknowns.
const CONSTANT_BONUS: usize = 4;

/// A matrix counts as constant once it has served so many rounds in a row.
const STEADY: usize = 3;

/// With a factor of the present matrix, what three restarts of GMRES do not solve, more will not.
const FRESH_FACTOR_ITERATIONS: f64 = 90.0;

/// What a row of the constraints' local system costs (ns).
pub(crate) const LOCAL_ROW: f64 = 6e3;

/// The iterations of a solve with that system until they are known, and of one with the exact system.
pub(crate) const LOCAL_ITERATIONS: [f64; 2] = [8.0, 4.0];

/// What building across the ranks costs, in iterations; and the iterations of a solve beyond which the constraints go into the matrix there.
pub(crate) const DISTRIBUTED_COST: f64 = 30.0;
pub(crate) const DISTRIBUTED_PATIENCE: f64 = 40.0;

/// Up to so many unknowns each rank factorises the whole matrix. In contact, MUMPS on two ranks takes three to eight times the
/// iterations of that factor, and ten times as long for each.
const GATHERED: usize = 400_000;

/// An order of elimination stays until new links have made a factor this many times dearer: finding an
/// order is dear too, and links come and go.
pub(crate) const REORDER: f64 = 1.5;

/// A kind of preconditioner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Gauss-Seidel sweeps, for systems that are well conditioned.
    #[default]
    Relaxation,
    /// For large, badly conditioned systems.
    Multigrid,
    /// For badly conditioned systems that are small, or have blocks of size 2.
    Cholesky,
}

impl Strategy {
    /// Every one. The tests try these, and a checkpoint can name no other.
    pub const ALL: &[Self] = &[Self::Relaxation, Self::Multigrid, Self::Cholesky];

    /// A name that stays the same in every version.
    pub fn key(self) -> &'static str {
        match self {
            Self::Relaxation => "relaxation",
            Self::Multigrid => "multigrid",
            Self::Cholesky => "cholesky",
        }
    }

    /// Whether on this `part` it is the work of a library that spans the ranks.
    pub(crate) fn spans_ranks(self, part: &Part) -> bool {
        match self {
            Self::Relaxation => false,
            Self::Multigrid => !part.solves_all(),
            Self::Cholesky => !part.is_whole() && part.whole_dofs() > GATHERED,
        }
    }

    /// Its description for people, on this `part`.
    pub fn name(self, part: &Part) -> &'static str {
        match (self, self.spans_ranks(part)) {
            (Self::Relaxation, _) => "GMRES with symmetric block Gauss-Seidel",
            (Self::Multigrid, false) => "GMRES with smoothed-aggregation multigrid",
            (Self::Multigrid, true) => "GMRES with PETSc's smoothed-aggregation multigrid",
            (Self::Cholesky, false) => "GMRES with a reused Cholesky factor",
            (Self::Cholesky, true) => "GMRES with a reused Cholesky factor of MUMPS",
        }
    }
}

/// The numbers of unknowns up to which a Cholesky factor is cheap, is cheaper than multigrid, and is
/// affordable at all. Its fill grows like n log n with blocks of size 2, and else like n^(4/3).
#[derive(Clone, Copy)]
struct FactorLimits {
    cheap: usize,
    worthwhile: usize,
    affordable: usize,
}

const PLANE: FactorLimits =
    FactorLimits { cheap: 1_000_000, worthwhile: 1_000_000, affordable: 3_000_000 };
const SPACE: FactorLimits = FactorLimits { cheap: 1_500, worthwhile: 10_000, affordable: 120_000 };

/// For a thin graph with blocks of size 3, whose fill is like a planar one's, and on which multigrid is slow.
const THIN: FactorLimits = FactorLimits { cheap: 20_000, worthwhile: 300_000, affordable: 400_000 };

/// Iterations with one preconditioner, and the digits that they gained.
#[derive(Clone, Copy, Default)]
struct Tally {
    iterations: f64,
    digits: f64,
}

/// What the choice needs to know of a factor.
#[derive(Clone, Copy, Default)]
pub(crate) struct FactorFacts {
    /// Of building it, in iterations with it.
    pub cost: f64,
    /// Whether it is turned with the nodes.
    pub is_turned: bool,
}

/// The preconditioner in use, and the record on which it is judged.
pub(crate) struct Choice {
    pub strategy: Strategy,
    /// Whether it is of the present matrix.
    pub is_current: bool,
    /// Whether it is to be built anew.
    pub is_expired: bool,
    unknowns: usize,
    limits: FactorLimits,
    is_constant: bool,
    /// The rounds since the matrix last changed.
    pub steady: usize,
    /// See [`WIDENING`].
    widening: f64,
    /// Since it was built, and in this round of solves.
    life: Tally,
    round: Tally,
}

impl Choice {
    /// For a matrix of so many `unknowns`, in blocks of size `dimension`.
    pub(crate) fn new(
        unknowns: usize,
        dimension: usize,
        [is_constant, is_thin, has_dyads]: [bool; 3],
    ) -> Self {
        Self {
            strategy: Strategy::default(),
            is_current: false,
            is_expired: true,
            unknowns,
            limits: match (dimension, is_thin) {
                (2, _) => PLANE,
                (_, true) => THIN,
                (_, false) => SPACE,
            },
            is_constant,
            steady: 0,
            widening: if has_dyads { WIDENING[dimension - 2] } else { 1.0 },
            life: Tally::default(),
            round: Tally::default(),
        }
    }

    /// The rate beyond which the next strategy is cheaper.
    fn highest_rate(&self) -> f64 {
        match self.strategy {
            Strategy::Relaxation => 10.0 * self.widening,
            Strategy::Multigrid => 25.0,
            Strategy::Cholesky => f64::INFINITY,
        }
    }

    /// Drops what a new choice of this strategy would not know.
    pub(crate) fn forget(&mut self) {
        (self.round, self.steady) = (Tally::default(), 0);
        self.is_expired |= !self.is_constant;
    }

    /// Notes that the preconditioner has been built.
    pub(crate) fn note_renewal(&mut self) {
        (self.is_current, self.life, self.round) = (true, Tally::default(), Tally::default());
    }

    /// Notes a solve that has taken so many `iterations` for so many `digits`.
    pub(crate) fn note_solve(&mut self, iterations: usize, digits: f64) {
        self.round.iterations += iterations as f64;
        self.round.digits += digits;
    }

    /// The iterations that a solve is allowed for so many `digits`.
    pub(crate) fn allowance(&self, digits: f64, factor: FactorFacts) -> usize {
        let iterations = match self.strategy {
            Strategy::Cholesky if self.is_current => FRESH_FACTOR_ITERATIONS,
            // An old factor is given up once it has cost as much as a new one.
            Strategy::Cholesky => 3.0 * digits + factor.cost,
            // One solve may be far slower than their mean.
            _ => 5.0 * self.highest_rate() * digits,
        };
        iterations as usize
    }

    /// Before a solve, gives up the sweeps if they are not worth waiting for the end of the round.
    pub(crate) fn anticipate(&mut self, is_well_conditioned: bool) {
        let wasted = self.round.iterations - self.highest_rate() * self.round.digits;
        let is_futile = wasted > WASTE * self.widening
            || (!is_well_conditioned && self.unknowns <= self.limits.cheap);
        if self.strategy == Strategy::Relaxation && is_futile {
            self.escalate();
        }
    }

    /// After a failed solve, asks for a new preconditioner, or else a stronger one; false if there is none.
    pub(crate) fn recover(&mut self) -> bool {
        let is_old = !self.is_current && self.strategy != Strategy::Relaxation;
        self.is_expired |= is_old;
        is_old || self.escalate()
    }

    /// Whether an LU factorisation is affordable. It has two triangles, and pivoting adds to their fill.
    pub(crate) fn affords_lu(&self) -> bool {
        self.unknowns <= self.limits.affordable / 4
    }

    /// Decides whether the preconditioner still pays, after a round of solves at this `condition`.
    pub(crate) fn end_round(&mut self, condition: f64, factor: FactorFacts) {
        let round = std::mem::take(&mut self.round);
        if round.digits < 1.0 {
            return;
        }
        self.life.iterations += round.iterations;
        self.life.digits += round.digits;
        let cost = match self.strategy {
            Strategy::Relaxation => 0.0,
            Strategy::Multigrid => HIERARCHY_COST,
            Strategy::Cholesky => factor.cost,
        };
        // The mean cost of a digit, set-up included, is least if it is renewed once the present cost exceeds it.
        let (rate, mean) =
            (round.iterations / round.digits, (cost + self.life.iterations) / self.life.digits);
        let tolerated = if factor.is_turned { TURNED_RATE } else { 0.0 };
        self.is_expired |= !self.is_current && rate > mean.max(tolerated);
        self.steady += 1;
        let is_worth_a_factor = self.strategy == Strategy::Multigrid
            && self.steady > STEADY
            && self.unknowns <= CONSTANT_BONUS * self.limits.worthwhile;
        if rate > self.highest_rate() || is_worth_a_factor {
            self.escalate();
        } else if condition < BENIGN && rate > FUTILE {
            self.strategy = Strategy::Relaxation;
        }
    }

    /// Moves to a stronger preconditioner, if there is one.
    fn escalate(&mut self) -> bool {
        let FactorLimits { worthwhile, affordable, .. } = self.limits;
        let worthwhile = worthwhile * if self.is_constant { CONSTANT_BONUS } else { 1 };
        self.strategy = match self.strategy {
            Strategy::Relaxation if self.unknowns > worthwhile.min(affordable) => {
                Strategy::Multigrid
            }
            Strategy::Relaxation | Strategy::Multigrid if self.unknowns <= affordable => {
                Strategy::Cholesky
            }
            _ => return false,
        };
        (self.is_expired, self.round) = (true, Tally::default());
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_benign_matrix_returns_to_the_sweeps_from_a_factor_that_does_not_help() {
        for (condition, iterations, expected) in [
            (5.0, 80, Strategy::Relaxation),
            (5.0, 20, Strategy::Cholesky),
            (50.0, 80, Strategy::Cholesky),
        ] {
            let mut choice = Choice::new(100, 2, [false; 3]);
            choice.note_solve(150, 10.0);
            choice.end_round(condition, FactorFacts::default());
            assert_eq!(choice.strategy, Strategy::Cholesky);
            choice.note_solve(iterations, 10.0);
            choice.end_round(condition, FactorFacts::default());
            assert_eq!(choice.strategy, expected);
        }
    }
}
