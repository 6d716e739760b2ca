//! Handing half of a short loop to another thread.
//!
//! An idle thread of rayon's falls asleep within some tens of microseconds, and waking it can take
//! longer than the loop. So both threads stay awake a little longer. That changes no result.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long a thread waits for the other, or for the next loop, before it may sleep.
const SPIN: Duration = Duration::from_millis(1);

/// Runs `left` here, and `right` on another thread if one is free. They are not generic, since each
/// copy of rayon's `join` takes long to compile.
pub(crate) fn join(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    let running = AtomicBool::new(false);
    rayon::join_context(
        |_| {
            left();
            wait_until(|| !running.load(Relaxed));
        },
        |context| {
            running.store(true, Relaxed);
            right();
            running.store(false, Relaxed);
            if context.migrated() {
                look_for_work();
            }
        },
    );
}

/// Has this thread, when it is next idle, stay awake until it finds a job.
fn look_for_work() {
    let idle = rayon::current_thread_index();
    rayon::spawn(move || {
        if rayon::current_thread_index() == idle {
            wait_until(|| rayon::yield_now() == Some(rayon::Yield::Executed));
        }
    });
}

fn wait_until(mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() && start.elapsed() < SPIN {
        std::thread::yield_now();
    }
}
