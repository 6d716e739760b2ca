//! Finding the features that may press on each other in a step.
//!
//! Two polyhedra first meet where a vertex meets a facet or an edge crosses an edge. Such a pair acts if
//!
//! 1. each feature lies over the other, and is foremost on its side along their normal ([`touch`]);
//! 2. it has closed from the front, or goes on from a pair that has ([`precedent`]); and
//! 3. no earlier pair already holds the two features apart ([`select`]).
//!
//! Lengths are measured in the size h of the cells at a pair, so the search needs no tuning.

mod analytic;
mod balls;
mod candidates;
mod faceted;
mod moving;
mod precedent;
mod select;
mod touch;

pub(crate) use candidates::Candidates;
pub(crate) use moving::Moving;
pub(crate) use precedent::{Precedent, Precedents};
pub(crate) use touch::Touch;

use carom_geometry::survey::Buried;
use carom_geometry::{Balls, Feature, Obstacle, Shape, Skin, Target};

use crate::Sweep;
use crate::interface::Interface;
use faceted::Pairs;

/// Features nearer than this many h are followed, though they do not touch yet.
const RANGE: f64 = 0.3;

/// Features within this many h of each other's plane or rim are flush.
pub(crate) const FLUSH: f64 = 1e-3;

/// A body that slides on one surface rides onto another that stands this many h proud of it.
pub(crate) const LEDGE: f64 = 0.01;

/// Normals whose cosine exceeds this stand for one way of parting two bodies.
pub(crate) const ALIKE: f64 = 0.75;

/// The search of one interface over one sweep.
pub(crate) struct Search<'a> {
    pub index: usize,
    pub interfaces: &'a [Interface],
    /// The interfaces that hold where they cover the same faces as this one.
    pub more_specific: &'a [usize],
    pub skin: &'a Skin,
    pub balls: &'a Balls,
    /// The skin in motion.
    pub bodies: &'a Moving<'a>,
    pub sweep: &'a Sweep<'a>,
    /// What touched when the step began, and how deep the deepest of this interface was (m).
    pub precedents: &'a Precedents,
    pub deepest: f64,
    /// What lay within the other side then.
    pub buried: &'a Buried,
}

impl Search<'_> {
    fn interface(&self) -> &Interface {
        &self.interfaces[self.index]
    }

    /// The pairs that act, sorted by their keys.
    pub(crate) fn touches(&self, candidates: &mut Candidates) -> Vec<Touch> {
        let mut touches = match &self.interface().target {
            Target::Rigid(Obstacle(Shape::Walls(walls))) => analytic::walls(self, walls),
            Target::Rigid(Obstacle(Shape::Round(round))) => {
                let mut touches = analytic::round(self, round);
                precedent::admit(self, &mut touches);
                select::keep_prominent(self, &mut touches);
                touches
            }
            Target::Rigid(Obstacle(Shape::Shell(shell, _))) => {
                self.faceted(&Moving::rigid(shell, self.sweep.poses[self.index]), candidates)
            }
            Target::Other(_) | Target::Itself => self.faceted(self.bodies, candidates),
        };
        balls::replace(self, &mut touches);
        touches.retain(|touch| !self.interface().cedes(self.skin, touch.features[0]));
        select::drop_repeats(&mut touches);
        touches.iter_mut().for_each(|touch| touch.play = self.play(touch));
        if !touches.is_sorted_by_key(|touch| touch.key) {
            touches.sort_by_cached_key(|touch| touch.key);
        }
        touches
    }

    /// Whether no more specific interface between bodies has the two features.
    fn has_sole(&self, a: Feature, b: Feature) -> bool {
        let mut rivals = self.more_specific.iter().map(|&index| self.interfaces[index].sides());
        !rivals.any(|rival| rival.pairs(self.skin, a, b) || rival.pairs(self.skin, b, a))
    }

    /// The depth (m) that `touch` may have without force. Edges that come to cross as smooth surfaces
    /// slide may be as deep as their neighbours started.
    fn play(&self, touch: &Touch) -> f64 {
        let adjustment = &self.interface().adjustment;
        let play = match adjustment.zero(touch.key, &touch.end.normal) {
            _ if adjustment.is_empty() => touch.play,
            Some(zero) if !touch.blunt => zero,
            _ if touch.key.is_nodal() => touch.play,
            _ => touch.play + adjustment.depth_around(touch.stencil().nodes()),
        };
        play + touch.excess
    }

    fn faceted(&self, other: &Moving, candidates: &mut Candidates) -> Vec<Touch> {
        candidates.update(self, other);
        let pairs = Pairs { search: self, sides: [self.bodies, other], candidates };
        let mut touches = pairs.examine();
        precedent::admit(self, &mut touches);
        pairs.choose_facets(&mut touches);
        select::keep_prominent(self, &mut touches);
        select::drop_alternatives(&mut touches, pairs.sides);
        touches.iter_mut().for_each(|touch| pairs.find_carrier(touch));
        touches
    }
}
