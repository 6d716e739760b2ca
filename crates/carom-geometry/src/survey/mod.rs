//! How deep the two sides of each interface overlap, from their present position alone.
//!
//! The survey checks the search, so it takes nothing from it: no list, no history and no notion of
//! which features face each other. It finds where edges cross facets, decides by winding numbers what
//! is inside, and measures the distance from there to the surface.

mod clues;
mod gap;
mod lens;
mod party;

use crate::{Enclosure, Facet, Feature, Figure, Group, Obstacle, Round, Shape, Skin};
use carom_core::Vector;
use nalgebra::Isometry3;

use crate::{Sides, Target};
use lens::{Lens, lenses};
use party::Party;

pub use gap::gap;

/// A length below this share of a cell is rounding.
const ROUNDING: f64 = 1e-7;

/// The deepest overlap across an interface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Overlap {
    /// The largest distance (m) from a point of one surface, within the other side, to that side's surface.
    pub depth: f64,
    /// The largest such distance over the size of the cells there,
    pub cells: f64,
    /// and a node there.
    pub node: u32,
}

impl Overlap {
    fn include(&mut self, other: Self) {
        self.depth = self.depth.max(other.depth);
        if other.cells > self.cells {
            (self.cells, self.node) = (other.cells, other.node);
        }
    }

    /// Includes a `depth` (m) at `feature` of the skin.
    fn note(&mut self, skin: &Skin, feature: Feature, depth: f64) {
        self.include(Self { depth, cells: depth / skin.size(feature), node: feature.0[0] });
    }
}

/// The vertices and edges that lie within the other side.
#[derive(Clone, Default)]
pub struct Buried {
    /// Whether each is of an obstacle, its ends, and the depth (m) of the overlap that it is in. Sorted.
    features: Vec<((bool, [u32; 2]), f64)>,
    /// A way out may be this many times longer than that depth.
    pub latitude: f64,
    /// Whether the obstacle is round, and so has no features of its own.
    pub is_smooth: bool,
}

impl Buried {
    /// How far (m) the way out may be for a `feature` of the obstacle or of the skin, if it is buried.
    pub fn depth(&self, of_obstacle: bool, feature: Feature) -> Option<f64> {
        let [a, b, c] = feature.0;
        let find =
            |ends| self.features.binary_search_by_key(&(of_obstacle, ends), |entry| entry.0).ok();
        let found = [[a, b], [a, a], [b, b], [c, c]].into_iter().find_map(find)?;
        Some(self.latitude * self.features[found].1)
    }
}

/// What the survey finds across one interface.
#[derive(Clone, Default)]
pub struct Finding {
    /// The deepest overlap.
    pub overlap: Overlap,
    /// What lies in any.
    pub buried: Buried,
    /// Whether faces that the interface lists overlap, and not only the bodies that they bound.
    pub is_listed: bool,
    /// A node of a body that lies wholly within the other side, or wholly around it.
    pub engulfed: Option<u32>,
}

impl Finding {
    /// Takes in the `lenses` between two parties, whose pieces the interface `joins`. `lists` tells whether the interface pairs a feature
    /// of the guest with one of the host, and `counts` whether it pairs it with any of the host's piece.
    fn gather(
        &mut self,
        lenses: &[Lens],
        joins: impl Fn(&Lens) -> bool,
        counts: impl Fn(&Lens, Feature, Feature) -> bool,
        lists: impl Fn(&Lens, Feature, Feature) -> bool,
    ) {
        let all = lenses.chunk_by(|a, b| a.between() == b.between());
        for mutual in all.filter(|mutual| joins(&mutual[0])) {
            let mut overlap = Overlap::default();
            // A pin that is too large has all its surface within the wall of its bore, and the other way round.
            let is_fit = mutual.len() == 2 && mutual.iter().all(|lens| lens.is_opposed);
            for lens in mutual {
                for sample in
                    lens.samples.iter().filter(|sample| counts(lens, sample.on, sample.exit))
                {
                    overlap.include(sample.overlap);
                    self.is_listed |=
                        sample.overlap.cells > ROUNDING && lists(lens, sample.on, sample.exit);
                    self.engulfed = self
                        .engulfed
                        .or((lens.is_engulfed && !is_fit).then_some(sample.overlap.node));
                }
            }
            for lens in mutual.iter().filter(|_| overlap.depth > 0.0) {
                let entry = |&ends: &[u32; 2]| ((lens.guest.is_obstacle, ends), overlap.depth);
                self.buried.features.extend(lens.buried.iter().map(entry));
            }
            self.overlap.include(overlap);
        }
    }

    fn of_round(skin: &Skin, bodies: &Party, group: &Group, round: &Round) -> Self {
        let mut finding = Self { is_listed: true, ..Self::default() };
        finding.buried.is_smooth = true;
        let mut touched = Vec::new();
        let center = (round.axis == Vector::zeros()).then(|| bodies.pieces_around(&round.center));
        let around = center.unwrap_or_default();
        let mut nearest = (f64::INFINITY, None);
        for &face in &group.faces {
            let feature = skin.surface.facets[face as usize];
            let distance = round.distance(&bodies.facet(feature));
            if around.contains(&skin.piece(feature)) && distance < nearest.0 {
                nearest = (distance, Some(feature));
            }
            if distance < round.radius {
                let flat = bodies.facet(feature);
                let weights = Facet(flat.0.map(|at| round.radial(&at))).nearest(&Vector::zeros());
                let foot = flat.at(weights) + bodies.bulge(feature, &flat.at(weights));
                finding.overlap.note(
                    skin,
                    feature,
                    round.depth(&foot).clamp(0.0, round.radius - distance),
                );
                touched.extend(feature.0);
            }
        }
        if let (distance, Some(feature)) = nearest {
            finding.overlap.note(skin, feature, round.radius + distance);
            finding.engulfed = (distance >= round.radius).then_some(feature.0[0]);
        }
        let is_within = |&node: &u32| round.depth(&bodies.point(node)) > 0.0;
        let mut pieces: Vec<_> =
            touched.iter().map(|&node| (skin.pieces[node as usize], node)).collect();
        pieces.sort_unstable();
        pieces.dedup_by_key(|piece| piece.0);
        let engulfed =
            pieces.into_iter().find(|&(piece, _)| skin.vertices_of(piece).iter().all(is_within));
        finding.engulfed = finding.engulfed.or(engulfed.map(|piece| piece.1));
        let depth = finding.overlap.depth;
        finding.buried.features.extend(touched.into_iter().map(|node| ((false, [node; 2]), depth)));
        finding
    }
}

/// Surveys the `interfaces`, with the nodes at `position` (m) and the obstacles in their `poses`.
pub fn survey(
    skin: &Skin,
    interfaces: &[Sides],
    position: impl Fn(u32) -> Vector,
    poses: impl Iterator<Item = Isometry3<f64>>,
) -> Vec<Finding> {
    let is_convex = |interface: &Sides| {
        matches!(
            interface.target,
            Target::Rigid(Obstacle(Shape::Walls(_) | Shape::Round(Round { inside: true, .. })))
        )
    };
    let (mut figure, mut solid) = (Figure::default(), Enclosure::default());
    if !interfaces.iter().all(is_convex) {
        let all = 0..skin.faces.len() as u32;
        figure.points = skin.field(&position);
        solid = skin.enclosure(&figure.points, all.clone());
        if !skin.surface.curvature.is_none() {
            figure.update_bulges(&skin.surface);
        }
    }
    let bodies = Party::Bodies(skin, &figure, &solid);
    let may_touch = |[p, q]: [u32; 2]| interfaces.iter().any(|interface| interface.joins(p, q));
    let has_pairs = interfaces.iter().any(|interface| interface.facing().is_some());
    let mutual = if has_pairs { lenses(skin, [&bodies; 2], may_touch) } else { Vec::new() };

    let one = |(interface, pose): (&Sides, Isometry3<f64>)| {
        let (group, mut finding) = (interface.group, Finding::default());
        // In a convex free space, a node is the first to leave and the furthest out.
        let mut by_nodes = |depth: &dyn Fn(&Vector) -> f64| {
            for &node in &group.nodes {
                let depth = depth(&pose.inverse_transform_point(&position(node).into()).coords);
                if depth > 0.0 {
                    finding.overlap.note(skin, Feature::vertex(node), depth);
                }
            }
        };
        match interface.target {
            Target::Rigid(Obstacle(Shape::Walls(walls))) => {
                walls.iter().for_each(|wall| by_nodes(&|point| wall.depth(point)));
            }
            Target::Rigid(Obstacle(Shape::Round(round))) if round.inside => {
                by_nodes(&|point| round.depth(point))
            }
            Target::Rigid(Obstacle(Shape::Round(round))) => {
                finding = Finding::of_round(skin, &bodies, group, &round.placed(&pose));
            }
            Target::Rigid(Obstacle(Shape::Shell(shell, _))) => {
                let found = lenses(skin, [&bodies, &Party::Obstacle(shell, pose)], |[own, _]| {
                    group.has_piece(own)
                });
                let lists = |lens: &Lens, on, exit| {
                    group.has(skin, if lens.guest.is_obstacle { exit } else { on })
                };
                finding.gather(&found, |_| true, lists, lists);
            }
            Target::Other(_) | Target::Itself => {
                let facing = interface.facing().expect("it is not rigid");
                let counts = |lens: &Lens, on, _| {
                    [(group, facing), (facing, group)].iter().any(|(ours, theirs)| {
                        theirs.has_piece(lens.host.number) && ours.has(skin, on)
                    })
                };
                let lists = |_: &Lens, on, exit| {
                    interface.pairs(skin, on, exit) || interface.pairs(skin, exit, on)
                };
                let joins = |lens: &Lens| interface.joins(lens.guest.number, lens.host.number);
                finding.gather(&mutual, joins, counts, lists);
            }
        }
        finding.buried.latitude = 1.1;
        finding.buried.features.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        finding.buried.features.dedup_by_key(|entry| entry.0);
        finding
    };
    interfaces.iter().zip(poses).map(one).collect()
}
