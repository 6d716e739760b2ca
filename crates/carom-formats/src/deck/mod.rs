//! The mesh of an Abaqus or CalculiX input deck.
//!
//! `lines` follows the includes, `outline` collects what each part and instance defines, and `assembly` places the
//! instances and looks up the numbers and names.

mod assembly;
mod keyword;
mod library;
mod lines;
mod outline;
mod placement;
mod roles;
mod sets;

use std::path::Path;

pub use roles::Purpose;

use crate::error::Result;
use crate::file::MeshFile;
use crate::text;

/// Whether some line is a keyword that only a deck has. LS-DYNA's files look alike, but begin with `*KEYWORD`.
pub(crate) fn is_deck(bytes: &[u8]) -> bool {
    const TELLING: [&str; 6] = ["NODE", "ELEMENT", "INCLUDE", "HEADING", "PART", "STEP"];
    let names =
        text::lines(bytes).filter_map(|line| line.strip_prefix(b"*")?.split(|&b| b == b',').next());
    for name in names.map(|name| name.trim_ascii().to_ascii_uppercase()) {
        if name.starts_with(b"KEYWORD") {
            return false;
        } else if TELLING.iter().any(|telling| name == telling.as_bytes()) {
            return true;
        }
    }
    false
}

pub(crate) fn parse(bytes: &[u8], path: Option<&Path>, purpose: Purpose) -> Result<MeshFile> {
    let mut reader = outline::Reader::default();
    let sources = lines::Sources::walk(bytes, path, &mut |line, at| reader.read(line, at))?;
    let file = reader.finish().and_then(|outline| assembly::assemble(&outline, &sources, purpose));
    file.map_err(|fault| sources.error(fault))
}
