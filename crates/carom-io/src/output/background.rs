//! Runs a [`Writer`] on a thread of its own, so that the solver does not wait for the disk.
//!
//! Among several ranks the writers send messages, as the solver does. So there they take turns with it.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use carom_solver::{Fields, Record, Snapshot};

use super::writer::Writer;
use crate::RunError;

/// What to save of one state.
pub(crate) struct Entry {
    pub(crate) record: Record,
    pub(crate) fields: Option<Fields>,
    pub(crate) snapshot: Option<Snapshot>,
}

/// The writer, and the error at which it stopped.
type Outcome = (Writer, Result<(), RunError>);

pub(crate) enum Background {
    Thread(Queue),
    InTurn(Box<Outcome>),
}

pub(crate) struct Queue {
    entries: SyncSender<Entry>,
    /// Holds a token for each frame or checkpoint in flight, which bounds their memory.
    bulky: SyncSender<()>,
    thread: JoinHandle<Outcome>,
}

impl Background {
    pub(crate) fn spawn(mut writer: Writer) -> Self {
        if !writer.team().is_alone() {
            return Self::InTurn(Box::new((writer, Ok(()))));
        }
        let (entries, queue) = sync_channel::<Entry>(1024);
        let (bulky, tokens) = sync_channel(2);
        let thread = thread::spawn(move || {
            let result = queue.iter().try_for_each(|entry| {
                let is_bulky = entry.is_bulky();
                entry.write(&mut writer)?;
                if is_bulky {
                    let _ = tokens.recv();
                }
                Ok(())
            });
            (writer, result)
        });
        Self::Thread(Queue { entries, bulky, thread })
    }

    /// Queues `entry`. False if the writer has stopped at an error, which [`Self::join`] gives.
    pub(crate) fn send(&mut self, entry: Entry) -> bool {
        match self {
            Self::Thread(queue) => {
                (!entry.is_bulky() || queue.bulky.send(()).is_ok())
                    && queue.entries.send(entry).is_ok()
            }
            Self::InTurn(outcome) => {
                outcome.1 = entry.write(&mut outcome.0);
                outcome.1.is_ok()
            }
        }
    }

    /// Waits until the queue is written.
    pub(crate) fn join(self) -> Outcome {
        match self {
            Self::Thread(Queue { entries, thread, .. }) => {
                drop(entries);
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
            Self::InTurn(outcome) => *outcome,
        }
    }
}

impl Entry {
    fn write(self, writer: &mut Writer) -> Result<(), RunError> {
        writer.add_row(&self.record)?;
        self.fields.map_or(Ok(()), |fields| writer.add_frame(fields))?;
        self.snapshot.map_or(Ok(()), |snapshot| writer.add_checkpoint(&snapshot))
    }

    fn is_bulky(&self) -> bool {
        self.fields.is_some() || self.snapshot.is_some()
    }
}
