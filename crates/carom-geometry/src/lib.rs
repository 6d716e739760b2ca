//! Surfaces, obstacles, their distances and their overlaps: an inner crate of `carom`.
//!
//! This crate knows neither time nor force.

mod ball;
mod enclosure;
mod facet;
mod figure;
mod obstacle;
mod relief;
mod segment;
mod shell;
mod sides;
mod skin;
mod surface;
pub mod survey;
mod tree;
mod vertices;

pub use ball::{Ball, Balls, Combination};
pub use enclosure::Enclosure;
pub use facet::Facet;
pub use figure::Figure;
pub use obstacle::Obstacle;
pub use obstacle::{Round, Shape, Wall};
pub use relief::Relief;
pub use segment::{closest_of_lines, closest_on_line};
pub use shell::{Kind, Shell};
pub use sides::{Sides, Target};
pub use skin::{Face, Group, Skin};
pub use surface::{Edge, Feature, Surface};
pub use tree::{Bounds, BoxTree};
pub use vertices::Vertices;
