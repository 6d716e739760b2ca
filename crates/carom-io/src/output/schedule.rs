//! After which steps a frame or a checkpoint is saved.
//!
//! Taking a checkpoint resets the solver's caches, which changes the last digits of later steps.
//! So the schedule depends on the steps alone and never on the clock: a resumed run then takes the
//! checkpoints of an unbroken one, and gives the same bits.

use carom_model::Time;
use carom_solver::Record;

/// A checkpoint is due after this many steps, with or without a frame.
const LONGEST_GAP: usize = 200;
/// A frame brings a checkpoint only after this many steps, as rebuilding the caches costs a few.
const SHORTEST_GAP: usize = 20;
/// From this many unknowns on, steps are too dear to repeat twenty.
const LARGE: usize = 200_000;

pub(crate) struct Schedule {
    frames: usize,
    time: Time,
    shortest_gap: usize,
    /// The slot of the last step, and the number of the last checkpoint's.
    slot: usize,
    checkpoint: usize,
}

impl Schedule {
    /// The schedule from `start` on, which is the initial state or a checkpoint's.
    pub(crate) fn new(frames: usize, time: Time, dofs: usize, start: &Record) -> Self {
        let shortest_gap = if dofs < LARGE { SHORTEST_GAP } else { SHORTEST_GAP / 4 };
        let mut schedule = Self { frames, time, shortest_gap, slot: 0, checkpoint: start.step };
        if start.step > 0 {
            schedule.slot = schedule.slot_at(start.time);
        }
        schedule
    }

    /// A single frame shows the last state.
    pub(crate) fn saves_first_state(&self) -> bool {
        self.frames >= 2
    }

    /// Whether the step that ended in `record` saves a frame, and whether a checkpoint.
    pub(crate) fn advance(&mut self, record: &Record, last: bool) -> (bool, bool) {
        let slot = self.slot_at(record.time);
        let frame = self.frames > 0 && (last || slot > self.slot);
        let gap = record.step - self.checkpoint;
        let checkpoint = last || gap >= if frame { self.shortest_gap } else { LONGEST_GAP };
        self.slot = slot;
        if checkpoint {
            self.checkpoint = record.step;
        }
        (frame, checkpoint)
    }

    /// The index of the last of the evenly spaced times that `time` has reached, to half a step.
    /// The very last is kept for the final state.
    fn slot_at(&self, time: f64) -> usize {
        let reached = (time + 0.499 * self.time.step) / self.time.end;
        let slot = (reached * self.frames.saturating_sub(1) as f64) as usize;
        slot.min(self.frames.saturating_sub(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saved_steps(frames: usize, steps: usize) -> Vec<usize> {
        let mut record = Record::default();
        let mut schedule = Schedule::new(frames, Time::new(0.1 * steps as f64, 0.1), 0, &record);
        let mut saved = Vec::from_iter(schedule.saves_first_state().then_some(0));
        for step in 1..=steps {
            (record.step, record.time) = (step, 0.1 * step as f64);
            saved.extend(schedule.advance(&record, step == steps).0.then_some(step));
        }
        saved
    }

    #[test]
    fn frames_are_as_many_as_asked_and_evenly_spaced() {
        assert_eq!(saved_steps(4, 10), [0, 3, 7, 10]);
        assert_eq!(saved_steps(1, 10), [10]);
        for steps in 1..60 {
            for frames in 0..70 {
                let saved = saved_steps(frames, steps);
                assert_eq!(saved.len(), frames.min(steps + 1), "{frames} of {steps}");
                let gaps = || saved.windows(2).map(|pair| pair[1] - pair[0]);
                assert!(gaps().max().unwrap_or(0) <= gaps().min().unwrap_or(0) + 1);
            }
        }
    }
}
