//! Surfaces, obstacles, their distances and their overlaps: an inner crate of `carom`.
//!
//! This crate knows neither time nor force.

mod ball;
mod curved;
mod enclosure;
mod facet;
mod figure;
mod neighbours;
mod obstacle;
mod segment;
mod separation;
mod shell;
mod sides;
mod skin;
mod surface;
pub mod survey;
mod tree;

pub use ball::{Ball, Balls, Combination};
pub use curved::{CORNERS, CurvedFacet, HeightField};
pub use enclosure::Enclosure;
pub use facet::Facet;
pub use figure::{Figure, HALF_SMOOTH};
pub use neighbours::{Neighbours, Pieces};
pub use obstacle::Obstacle;
pub use obstacle::{Round, Shape, Wall};
pub use segment::{closest_of_lines, closest_on_line};
pub use separation::Outline;
pub use shell::{Kind, Shell};
pub use sides::{Sides, Target};
pub use skin::{Face, Group, Skin};
pub use surface::{Curvature, Edge, Feature, Surface};
pub use tree::{Bounds, BoxTree};
