//! Time by phase. It is only reported: no decision depends on it, so runs repeat exactly.

use std::time::Instant;

use carom_linear::Task;

use crate::PhaseTime;

/// The phases of a run.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "`NAMES` describes them")]
pub enum Phase {
    Setup,
    Forces,
    Tangent,
    Search,
    Survey,
    ContactLaws,
    Analysis,
    Factorisation,
    LowRank,
    Preconditioner,
    Krylov,
    Stability,
    Ledger,
    Peaks,
}

impl From<Task> for Phase {
    fn from(task: Task) -> Self {
        match task {
            Task::Ordering => Self::Analysis,
            Task::Factorisation => Self::Factorisation,
            Task::Constraints => Self::LowRank,
            Task::Preconditioner => Self::Preconditioner,
            Task::Krylov => Self::Krylov,
        }
    }
}

const NAMES: [&str; 14] = [
    "setup",
    "residual",
    "tangent",
    "contact search",
    "overlap test",
    "contact laws",
    "ordering",
    "factorisation",
    "contact update",
    "preconditioner",
    "Krylov products",
    "stable step",
    "ledger",
    "peak stress",
];

/// Charges the time since the last lap to a phase.
pub struct Stopwatch {
    last: Instant,
    seconds: [f64; NAMES.len()],
    calls: [usize; NAMES.len()],
}

impl Stopwatch {
    /// From now on.
    pub fn start() -> Self {
        Self { last: Instant::now(), seconds: Default::default(), calls: Default::default() }
    }

    /// Leaves out the time since the last lap, which was the caller's.
    pub fn resume(&mut self) {
        self.last = Instant::now();
    }

    /// Ends a stretch of `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let now = Instant::now();
        self.seconds[phase as usize] += (now - self.last).as_secs_f64();
        self.calls[phase as usize] += 1;
        self.last = now;
    }

    /// Those that have run.
    pub fn phases(&self) -> Vec<PhaseTime> {
        let phase = |i: usize| PhaseTime {
            name: NAMES[i].into(),
            seconds: self.seconds[i],
            calls: self.calls[i],
        };
        (0..NAMES.len()).filter(|&i| self.calls[i] > 0).map(phase).collect()
    }
}
