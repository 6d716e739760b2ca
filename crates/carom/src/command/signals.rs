//! Requests to stop: a run ends its step and closes its folder. Only a second Ctrl-C stops it at once,
//! since `timeout` and schedulers may send their signal twice.

use std::sync::atomic::{AtomicBool, Ordering};

use super::terminal;

static STOPPING: AtomicBool = AtomicBool::new(false);
static WANTS_CHECKPOINT: AtomicBool = AtomicBool::new(false);
static HAD_CTRL_C: AtomicBool = AtomicBool::new(false);

/// Whether a signal has asked the run to stop.
pub(super) fn is_stopping() -> bool {
    STOPPING.load(Ordering::SeqCst)
}

/// Whether it has asked for a checkpoint of the last row too, as a scheduler does before a job's time is up.
pub(super) fn wants_checkpoint() -> bool {
    WANTS_CHECKPOINT.load(Ordering::SeqCst)
}

fn stop(by_ctrl_c: bool) {
    if by_ctrl_c && HAD_CTRL_C.swap(true, Ordering::SeqCst) {
        std::process::exit(1);
    }
    if !STOPPING.swap(true, Ordering::SeqCst) || by_ctrl_c {
        let more = if by_ctrl_c { " Press Ctrl-C again to stop at once." } else { "" };
        terminal::tell(&format!("\nStopping after this step.{more}"));
    }
}

/// Starts to listen. If that fails a signal is a kill, which a run survives too.
#[cfg(unix)]
pub(super) fn listen() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1};
    // `nohup` works by having SIGHUP ignored. Open MPI's launcher passes SIGUSR1 on, but kills a second after SIGTERM.
    let wanted =
        [SIGINT, SIGTERM, SIGUSR1].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) {
        std::thread::spawn(move || {
            for signal in signals.forever() {
                WANTS_CHECKPOINT.fetch_or(signal == SIGUSR1, Ordering::SeqCst);
                stop(signal == SIGINT);
            }
        });
    }
}

#[cfg(not(unix))]
pub(super) fn listen() {
    let _ = ctrlc::set_handler(|| stop(true));
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "only the C library tells how a signal is handled")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: `sigaction` is a C struct for which zeros are valid. Without a new action the call
    // changes nothing, and writes only to `present`.
    unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut present) == 0
            && present.sa_sigaction == libc::SIG_IGN
    }
}
