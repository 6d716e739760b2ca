//! Text for people: the two streams, numbers and tables.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Failure;

static IS_MUTE: AtomicBool = AtomicBool::new(false);

/// Leaves the speaking to the first rank.
pub(super) fn mute() {
    IS_MUTE.store(true, Relaxed);
}

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
pub(super) fn print(text: &str) -> Result<(), Failure> {
    if IS_MUTE.load(Relaxed) {
        return Ok(());
    }
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Other(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error. A run outlives its terminal.
pub(super) fn tell(text: &str) {
    if !IS_MUTE.load(Relaxed) {
        let _ = writeln!(io::stderr(), "{}", text.trim_end());
    }
}

pub(super) fn notify(kind: &str, messages: &[String]) {
    messages.iter().for_each(|message| tell(&format!("{kind}: {message}")));
}

/// To four significant digits.
pub(super) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    let plain = rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs());
    if plain { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }
}

pub(super) fn vector(components: &[f64]) -> String {
    format!("[{}]", components.iter().map(|&x| number(x)).collect::<Vec<_>>().join(", "))
}

/// Indented rows, with their columns aligned.
pub(super) fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |i: usize| rows.iter().map(|row| row[i].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells: String =
            row.iter().zip(widths).map(|(cell, w)| format!("  {cell:w$}")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// Labelled values under a `title`.
pub(super) fn section<'a>(
    title: &str,
    rows: impl IntoIterator<Item = (&'a str, String)>,
) -> String {
    format!(
        "{title}\n{}",
        table(rows.into_iter().map(|(label, value)| [format!("{label:16}"), value]))
    )
}
