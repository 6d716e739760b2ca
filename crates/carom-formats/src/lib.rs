//! The mesh files that Carom reads, parsed into one form: [`MeshFile`]. `carom-mesh` makes a mesh of that.

pub mod arrays;
mod deck;
mod element;
mod error;
mod file;
mod foreign;
pub mod gmsh;
pub mod point;
pub mod stl;
mod text;
mod vtu;

use std::path::Path;

pub use deck::Purpose;
pub use element::{ElementType, Parts, Shape, parts};
pub use error::{MeshError, Result, listed, parse_file};
pub use file::{Block, Format, MAX_COUNT, Members, MeshFile, Set};
pub use text::decode;
pub use vtu::read_piece;

/// Parses a file in the format that its contents tell. Without its `path`, no file that it includes is opened.
pub fn parse(bytes: &[u8], path: Option<&Path>, purpose: Purpose) -> Result<MeshFile> {
    let text = decode(bytes);
    if text.trim_ascii_start().starts_with(b"<") && text::find(&text, b"<VTKFile").is_some() {
        vtu::parse(&text)
    } else if text::lines(&text).any(|line| line.starts_with(b"$MeshFormat")) {
        gmsh::parse(bytes)
    } else if deck::is_deck(&text) {
        deck::parse(bytes, path, purpose)
    } else {
        Err(foreign::refusal(&text, path))
    }
}
