//! Simplex meshes for Carom: import and export, groups, boundaries, built-in shapes,
//! and the surfaces of rigid obstacles.
//!
//! ```
//! use carom_mesh::Mesh;
//!
//! let mesh = Mesh::rectangle([2.0, 1.0], [4, 2])?.with_node_group("pin", |p| p == [0.0; 3]);
//! assert_eq!(mesh.measure(), 2.0);
//! assert_eq!(mesh.find_group("y_min", 0..=1)?.nodes().len(), 5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod geometry;
mod group;
mod held;
mod import;
mod matching;
mod mesh;
mod surface;

pub use carom_formats::MeshError;
pub use group::{Group, GroupError};
pub use held::Held;
pub use import::parse;
pub use mesh::{Facet, Mesh, Quality};
pub use surface::Surface;
