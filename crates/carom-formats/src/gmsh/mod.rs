//! Gmsh's MSH format, in any version.

mod fields;
mod records;
mod sections;
mod version2;
mod version4;

pub use sections::parse;
