//! What may touch what.

use crate::obstacle::Obstacle;
use crate::skin::{Group, Skin};
use crate::surface::Feature;

/// What a group may touch.
pub enum Target {
    /// A rigid obstacle.
    Rigid(Obstacle),
    /// Another group.
    Other(Group),
    /// The group itself.
    Itself,
}

/// The two sides of an interface.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    /// The faces that may touch.
    pub group: &'a Group,
    /// What they may touch.
    pub target: &'a Target,
}

impl<'a> Sides<'a> {
    /// The group that the first may touch, unless that is rigid.
    #[inline]
    pub fn facing(&self) -> Option<&'a Group> {
        match self.target {
            Target::Rigid(_) => None,
            Target::Other(other) => Some(other),
            Target::Itself => Some(self.group),
        }
    }

    /// Whether the `first` feature is of its group and the `second` of the one that faces it.
    pub fn pairs(&self, skin: &Skin, first: Feature, second: Feature) -> bool {
        self.group.has(skin, first) && self.facing().is_some_and(|facing| facing.has(skin, second))
    }

    /// Whether it is between two pieces of the mesh.
    pub(crate) fn joins(&self, first: u32, second: u32) -> bool {
        let joins =
            |facing: &Group, [p, q]: [u32; 2]| self.group.has_piece(p) && facing.has_piece(q);
        self.facing()
            .is_some_and(|facing| joins(facing, [first, second]) || joins(facing, [second, first]))
    }
}
