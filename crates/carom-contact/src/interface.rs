//! What may touch what, and by which laws.

use carom_geometry::{Feature, Group, Obstacle, Shape, Sides, Skin, Target, Wall};

use crate::Adjustment;
use crate::law::{Coulomb, NormalLaw};

/// A group, what it may touch, and by which laws.
pub struct Interface {
    /// The faces that may touch.
    pub group: Group,
    /// Those that a more specific interface sets against the same obstacle, and takes with their rims.
    pub ceded: Group,
    /// What they may touch.
    pub target: Target,
    /// Whether walls need a search, since they turn or a ball may touch them.
    pub is_searched: bool,
    /// The law of the pressure.
    pub law: NormalLaw,
    /// The law of the tangential traction.
    pub friction: Option<Coulomb>,
    /// If the stiffness is automatic and between bodies, the modulus that it suits (Pa).
    pub modulus: Option<f64>,
    /// A point sticks at most this many times more stiffly than its bodies resist, whatever cτ is.
    pub stick_ratio: f64,
    /// The initial overlap that is still to be taken up.
    pub interference: Interference,
    /// The initial gaps and overlaps that count as none.
    pub adjustment: Adjustment,
}

/// A depth to which the two sides may overlap without force, and which shrinks to nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interference {
    /// In m.
    pub depth: f64,
    /// How fast it shrinks (m/s).
    pub rate: f64,
}

impl Interference {
    /// The depth (m) after a step of `duration` (s).
    pub(crate) fn after(&self, duration: f64) -> f64 {
        let shrinkage = self.rate * duration;
        // Steps that add up to the whole must not leave its rounding over.
        if self.depth > shrinkage * (1.0 + 1e-9) { self.depth - shrinkage } else { 0.0 }
    }
}

impl Interface {
    /// The group that its own may touch, unless that is rigid.
    pub fn facing(&self) -> Option<&Group> {
        self.sides().facing()
    }

    /// Its geometry.
    pub(crate) fn sides(&self) -> Sides<'_> {
        Sides { group: &self.group, target: &self.target }
    }

    /// The walls of a target that has nothing else and needs no search. The geometry of their points
    /// does not depend on the motion.
    pub(crate) fn flat_walls(&self) -> Option<&[Wall]> {
        match &self.target {
            Target::Rigid(Obstacle(Shape::Walls(walls))) if !self.is_searched => Some(walls),
            _ => None,
        }
    }

    /// Whether `feature` is left to a more specific interface with the same obstacle.
    pub(crate) fn cedes(&self, skin: &Skin, feature: Feature) -> bool {
        !self.ceded.faces.is_empty() && self.ceded.has(skin, feature)
    }

    /// Whether it has every pair of faces of `other`.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let (Some(ours), Some(theirs)) = (self.facing(), other.facing()) else { return false };
        (self.group.includes(&other.group) && ours.includes(theirs))
            || (self.group.includes(theirs) && ours.includes(&other.group))
    }

    /// Whether some pair of faces belongs to both this interface and `other`.
    pub(crate) fn shares_pairs(&self, other: &Self) -> bool {
        let (Some(ours), Some(theirs)) = (self.facing(), other.facing()) else { return false };
        (self.group.meets(&other.group) && ours.meets(theirs))
            || (self.group.meets(theirs) && ours.meets(&other.group))
    }
}
