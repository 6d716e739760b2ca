//! Finding the features that may press on each other in a step.
//!
//! Two polyhedra first meet where a vertex meets a facet or an edge crosses an edge, and two curved surfaces also at a
//! [summit](summits) between their nodes. Among the [`candidates`], such a pair acts if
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
mod midpoints;
mod moving;
mod precedent;
mod select;
mod summits;
mod touch;

pub(crate) use precedent::{Precedent, Precedents};
pub(crate) use touch::Touch;

use carom_core::Vector;
use carom_geometry::survey::Buried;
use carom_geometry::{Balls, Figure, Obstacle, Shape, Skin, Target};
use carom_ranks::Team;

use crate::Sweep;
use crate::interface::Interface;
use crate::schedule::SLIDE;
use crate::scopes::Scopes;
use candidates::Candidates;
use faceted::Pairs;
use moving::Moving;

/// Features within this many h of each other's plane or rim are flush.
pub(crate) const FLUSH: f64 = 1e-3;

/// A body that slides on one surface rides onto another that stands this many h proud of it.
pub(crate) const LEDGE: f64 = 0.01;

/// Normals whose cosine exceeds this stand for one way of parting two bodies.
pub(crate) const ALIKE: f64 = 0.75;

/// How far a search looks ahead and back.
#[derive(Clone, Copy)]
pub(crate) struct Horizon {
    /// Features nearer than this many h are followed, though they do not touch yet.
    pub range: f64,
    /// So are those nearer than this (m), up to the range of [`Self::WIDE`].
    pub reach: f64,
    /// A pair that starts no deeper than this many h has closed from the front.
    pub flush: f64,
    /// The depth of the deepest overlap that is known (m).
    pub deepest: f64,
}

impl Horizon {
    /// For a motion that nothing foretells, as in statics.
    pub(crate) const WIDE: Self = Self { range: 0.3, reach: 0.0, flush: FLUSH, deepest: 0.0 };

    /// For a `sweep` with inertia, in which no component of a node's motion exceeds `fastest` (m). A blow can drive a node twice as
    /// fast as the fastest that strikes. What is out of range is searched again before it has come half as near.
    pub(crate) fn ahead(sweep: &Sweep, fastest: f64) -> Self {
        let shifts = sweep
            .poses
            .iter()
            .map(|[first, last]| (last.translation.vector - first.translation.vector).amax());
        Self { range: 2.0 * SLIDE[1], reach: 2.0 * shifts.fold(fastest, f64::max), ..Self::WIDE }
    }

    /// The distance (m) within which facets of this `size` h (m) may have a pair of features, in front of each other or behind.
    #[inline]
    pub(crate) fn around(&self, size: f64) -> f64 {
        self.of(size) + 2.0 * self.deepest
    }

    /// The distance (m) within which features of this `size` h (m) are followed.
    #[inline]
    pub(crate) fn of(&self, size: f64) -> f64 {
        (self.range * size).max(self.reach.min(Self::WIDE.range * size))
    }

    /// The distance (m) within which a node of this `size` h (m) gets a point with a wall that does not turn. Those points are cheap.
    #[inline]
    pub(crate) fn against_walls(&self, size: f64) -> f64 {
        (self.range * size).max(2.0 * self.reach)
    }
}

/// All interfaces over one sweep.
pub(crate) struct Scene<'a> {
    pub interfaces: &'a [Interface],
    pub scopes: &'a Scopes,
    pub skin: &'a Skin,
    pub balls: &'a Balls,
    pub team: &'a Team,
    pub sweep: &'a Sweep<'a>,
    /// The position of each node of the skin at the start (m).
    pub start: &'a [Vector],
    pub horizon: Horizon,
    /// What touched when the step began.
    pub precedents: &'a Precedents,
    /// For each interface, what lay within the other side then, if that is known.
    pub buried: &'a [&'a Buried],
}

/// What a search has found.
#[derive(Default)]
pub(crate) struct Found {
    /// The pairs that act, sorted by their keys.
    pub touches: Vec<Touch>,
    /// For each pair of the bodies' facets that was searched, a lower bound on its distance at the end (m).
    pub separations: Vec<f64>,
    /// For each interface with an obstacle other than walls, such a bound for each facet of its group (m).
    pub clearances: Vec<Vec<f64>>,
}

impl Scene<'_> {
    /// Searches the listed `pairs` of the bodies' facets, and each interface with an obstacle that `is_due`, but for those against flat
    /// walls. The `figure` has the positions at the end. It is collective.
    pub(crate) fn search(
        &self,
        pairs: &[[u32; 2]],
        is_due: impl Fn(usize) -> bool,
        figure: &mut Figure,
    ) -> Found {
        let (skin, end) = (self.skin, &figure.points[..]);
        let nearness = self.near_bodies(pairs, end);
        let against_obstacle = |(index, interface): (usize, &Interface)| {
            let (faces, poses) = (&interface.group.faces, &self.sweep.poses[index]);
            match &interface.target {
                Target::Rigid(Obstacle(Shape::Round(round))) if is_due(index) => {
                    self.near_round(faces, end, &poses.map(|pose| round.placed(&pose)))
                }
                Target::Rigid(Obstacle(Shape::Shell(shell, _))) if is_due(index) => {
                    self.near_shell(faces, end, (shell, poses))
                }
                _ => Default::default(),
            }
        };
        let (clearances, mut candidates): (_, Vec<Candidates>) =
            self.interfaces.iter().enumerate().map(against_obstacle).unzip();
        let facets = candidates.iter().flat_map(|candidates| &candidates.facets).copied();
        figure
            .update(&skin.surface, facets.chain(nearness.near.iter().flat_map(|near| near.facets)));
        for (index, own) in self.between_bodies(&nearness, figure) {
            candidates[index] = own;
        }
        let (bodies, mut touches) =
            (Moving::deforming(&skin.surface, self.start, figure), Vec::new());
        for (index, candidates) in candidates.iter().enumerate() {
            let interface = &self.interfaces[index];
            if interface.flat_walls().is_none() && (interface.facing().is_some() || is_due(index)) {
                touches.extend(Search { scene: self, index, bodies: &bodies }.touches(candidates));
            }
        }
        Found { touches, separations: nearness.separations, clearances }
    }
}

/// The search of one interface.
pub(crate) struct Search<'a> {
    scene: &'a Scene<'a>,
    index: usize,
    /// The skin in motion.
    bodies: &'a Moving<'a>,
}

impl<'a> std::ops::Deref for Search<'a> {
    type Target = Scene<'a>;

    fn deref(&self) -> &Scene<'a> {
        self.scene
    }
}

impl Search<'_> {
    fn interface(&self) -> &Interface {
        &self.interfaces[self.index]
    }

    /// The pairs that act, sorted by their keys.
    fn touches(&self, candidates: &Candidates) -> Vec<Touch> {
        let mut touches = match &self.interface().target {
            Target::Rigid(Obstacle(Shape::Walls(walls))) => analytic::walls(self, walls),
            Target::Rigid(Obstacle(Shape::Round(round))) => {
                let mut touches = analytic::round(self, round, &candidates.facets);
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

    /// The depth (m) that `touch` may have without force. Edges that come to cross as smooth surfaces
    /// slide may be as deep as their neighbours started.
    fn play(&self, touch: &Touch) -> f64 {
        let adjustment = &self.interface().adjustment;
        match adjustment.zero(touch.key, &touch.end.normal) {
            _ if adjustment.is_empty() => touch.play,
            Some(zero) if !touch.blunt => zero,
            _ if touch.key.is_nodal() => touch.play,
            _ => touch.play + adjustment.depth_around(touch.stencil().nodes()),
        }
    }

    fn faceted(&self, other: &Moving, candidates: &Candidates) -> Vec<Touch> {
        let pairs = Pairs { search: self, sides: [self.bodies, other], candidates };
        let mut touches = pairs.examine();
        precedent::admit(self, &mut touches);
        pairs.choose_facets(&mut touches);
        select::keep_prominent(self, &mut touches);
        select::drop_alternatives(&mut touches, pairs.sides);
        let carriers = carom_core::parallel::map_slice(&touches, |touch| pairs.carrier(touch));
        touches.iter_mut().zip(carriers).for_each(|(touch, carrier)| touch.carrier = carrier);
        if self.skin.has_midpoints && other.rigid.is_none() {
            touches.iter_mut().for_each(|touch| touch.area = pairs.area_among_midpoints(touch));
        }
        touches
    }
}
