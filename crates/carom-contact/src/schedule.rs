//! When an explicit run must search for contact again, and where.
//!
//! An explicit step moves the nodes by a tiny share of a cell, so the points of one search serve for many steps. A search leaves a
//! lower bound on the distance of each pair of facets, and of each node from each obstacle. The next is due once relative motion has
//! used up half of such a distance, or where there is none, once the two sides have slid by a small share of a cell. Each pair of
//! pieces and each obstacle has its own turn, so one grain that rattles does not make a whole heap search.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use carom_core::{Vector, parallel};
use carom_geometry::{Feature, Group, Neighbours, Pieces, Skin};
use nalgebra::Isometry3;

use crate::interface::Interface;

/// Surfaces that touch may slide by this many h between two searches: where one has a sharp edge, and where both are smooth.
pub(crate) const SLIDE: [f64; 2] = [0.01, 0.03];

/// A first touch is searched for again if this share of the allowance is used up, so that it has its true place and normal.
const LANDING: f64 = 0.1;

/// What is searched as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Zone {
    /// All that is between two pieces, or within one.
    Between(Pieces),
    /// The interface of this index, which has an obstacle.
    Against(u32),
}

impl Zone {
    /// The zone of a pair of the `interface` whose sides have these vertices of `skin`.
    pub(crate) fn of(skin: &Skin, interface: u32, sides: [&[u32]; 2]) -> Self {
        match sides.map(|side| side.first().map(|&vertex| skin.piece(Feature::vertex(vertex)))) {
            [Some(p), Some(q)] => Self::Between([p.min(q), p.max(q)]),
            _ => Self::Against(interface),
        }
    }
}

/// How far the things of one zone may move after its search.
pub(crate) struct Allowance {
    /// The number of the step of that search.
    step: u32,
    /// Between pieces: for each listed pair of facets, the way between their centres. Against an obstacle: for each node of the group,
    /// its position in the obstacle's frame. Each is as it was at the search (m), and has the square of how far it may change (m²).
    limits: Vec<(Vector, f64)>,
}

/// The allowances of all zones. A copy shares them.
#[derive(Clone, Default)]
pub(crate) struct Schedule(BTreeMap<Zone, Arc<Allowance>>);

/// How far (m) a `facet` of the skin may move against something that is at least `distance` (m) away.
#[inline]
pub(crate) fn slack(skin: &Skin, facet: u32, distance: f64) -> f64 {
    let corners = skin.surface.facets[facet as usize];
    let is_smooth = !corners.0.iter().any(|&vertex| skin.surface.curvature.is_creased(vertex));
    (0.5 * distance).max(SLIDE[usize::from(is_smooth)] * skin.size(corners))
}

/// The ways (m) between the centres of the `pairs` of facets of `skin`, whose nodes are at `points` (m).
#[inline]
fn offsets<'a>(
    skin: &'a Skin,
    pairs: &'a [[u32; 2]],
    points: &'a [Vector],
) -> impl Iterator<Item = Vector> + 'a {
    let center = move |facet: u32| {
        let Feature([a, b, c]) = skin.surface.facets[facet as usize];
        points[a as usize] + points[b as usize] + points[c as usize]
    };
    pairs.iter().map(move |&[a, b]| (center(b) - center(a)) * (1.0 / 3.0))
}

impl Allowance {
    /// For the listed `pairs` of facets, which are at least these `distances` (m) apart with the nodes at `points` (m) in this `step`.
    pub(crate) fn between(
        skin: &Skin,
        pairs: &[[u32; 2]],
        distances: &[f64],
        points: &[Vector],
        step: u32,
    ) -> Self {
        let slacks = pairs
            .iter()
            .zip(distances)
            .map(|(&[a, b], &distance)| slack(skin, a, distance).min(slack(skin, b, distance)));
        Self::new(offsets(skin, pairs, points).zip(slacks), step)
    }

    /// For things that are at these places (m) in this `step`, each with how far it may move (m).
    pub(crate) fn new(slacks: impl Iterator<Item = (Vector, f64)>, step: u32) -> Self {
        Self { step, limits: slacks.map(|(at, slack)| (at, slack * slack)).collect() }
    }

    /// Whether things at these `places` (m) have kept within a `share` of it.
    fn is_kept(&self, places: impl Iterator<Item = Vector>, share: f64) -> bool {
        places
            .zip(&self.limits)
            .all(|(place, (was, limit))| (place - was).norm_squared() <= share * share * limit)
    }
}

/// The position (m) of each node of `group` in the frame of an obstacle in `pose`, with the nodes at `points` (m).
#[inline]
pub(crate) fn local<'a>(
    group: &'a Group,
    points: &'a [Vector],
    pose: &Isometry3<f64>,
) -> impl Iterator<Item = Vector> + 'a {
    let (rotation, shift) = (pose.rotation.inverse().to_rotation_matrix(), pose.translation.vector);
    group.nodes.iter().map(move |&node| rotation * (points[node as usize] - shift))
}

impl Schedule {
    /// The zones that have used up their allowance, with the nodes at `points` (m) and the obstacles in their last `poses`. Some zones are `landing`.
    pub(crate) fn due(
        &self,
        (skin, neighbours, interfaces): (&Skin, &Neighbours, &[Interface]),
        points: &[Vector],
        poses: &[[Isometry3<f64>; 2]],
        landing: &BTreeSet<Zone>,
    ) -> BTreeSet<Zone> {
        let is_due = |&(zone, allowance): &(&Zone, &Arc<Allowance>)| {
            let share = if landing.contains(zone) { LANDING } else { 1.0 };
            !match *zone {
                Zone::Between(pieces) => {
                    allowance.is_kept(offsets(skin, &neighbours.lists()[&pieces], points), share)
                }
                Zone::Against(index) => allowance.is_kept(
                    local(&interfaces[index as usize].group, points, &poses[index as usize][1]),
                    share,
                ),
            }
        };
        let all: Vec<_> = self.0.iter().collect();
        let is_long =
            all.iter().map(|entry| entry.1.limits.len()).sum::<usize>() > 16 * parallel::ITEMS;
        let due = |range: std::ops::Range<usize>| {
            all[range].iter().filter(|entry| is_due(entry)).map(|entry| *entry.0).collect()
        };
        parallel::collect(0..all.len(), if is_long { 1 } else { usize::MAX }, &due)
            .into_iter()
            .collect()
    }

    /// The number of the step in which `zone` was last searched.
    pub(crate) fn searched(&self, zone: Zone) -> Option<u32> {
        self.0.get(&zone).map(|allowance| allowance.step)
    }

    /// All zones that have an allowance.
    pub(crate) fn zones(&self) -> impl ExactSizeIterator<Item = Zone> {
        self.0.keys().copied()
    }

    /// Gives `zone` an `allowance`, or none if nothing is near there.
    pub(crate) fn set(&mut self, zone: Zone, allowance: Option<Allowance>) {
        match allowance {
            Some(allowance) => self.0.insert(zone, Arc::new(allowance)),
            None => self.0.remove(&zone),
        };
    }

    /// Appends the allowances to the `numbers` of a snapshot.
    pub(crate) fn save(&self, numbers: &mut Vec<f64>) {
        for allowance in self.0.values() {
            numbers.push(allowance.step.into());
            numbers
                .extend(allowance.limits.iter().flat_map(|(at, limit)| [at.x, at.y, at.z, *limit]));
        }
    }

    /// Takes what [`Self::save`] gave off the front of `numbers`, for these lists and `interfaces`; `None` if it is damaged.
    pub(crate) fn restore(
        neighbours: &Neighbours,
        interfaces: &[Interface],
        numbers: &mut &[f64],
    ) -> Option<Self> {
        let between =
            neighbours.lists().iter().map(|(&pieces, pairs)| (Zone::Between(pieces), pairs.len()));
        let obstacles = (0..).zip(interfaces).filter(|(_, interface)| interface.facing().is_none());
        let against =
            obstacles.map(|(index, interface)| (Zone::Against(index), interface.group.nodes.len()));
        let restore = |(zone, count): (Zone, usize)| {
            let step = *numbers.split_off_first()? as u32;
            let limits = numbers.split_off(..4 * count)?.as_chunks().0.iter();
            let limits = limits.map(|&[x, y, z, limit]| (Vector::new(x, y, z), limit)).collect();
            Some((zone, Arc::new(Allowance { step, limits })))
        };
        between.chain(against).map(restore).collect::<Option<_>>().map(Self)
    }
}

/// Adds to the `due` zones those that have a vertex on a sharp edge in common with one. Where a body slides over the seam of two
/// others, the search must see both.
pub(crate) fn add_adjoining(due: &mut BTreeSet<Zone>, skin: &Skin, neighbours: &Neighbours) {
    let sharp = |pairs: &Arc<[[u32; 2]]>| {
        let vertices =
            pairs.as_flattened().iter().flat_map(|&facet| skin.surface.facets[facet as usize].0);
        vertices.filter(|&vertex| skin.surface.curvature.is_creased(vertex)).collect::<Vec<_>>()
    };
    let mut is_due = Vec::new();
    for (_, pairs) in
        neighbours.lists().iter().filter(|entry| due.contains(&Zone::Between(*entry.0)))
    {
        for vertex in sharp(pairs) {
            is_due.resize(skin.pieces.len(), false);
            is_due[vertex as usize] = true;
        }
    }
    for (&pieces, pairs) in neighbours.lists().iter().filter(|_| !is_due.is_empty()) {
        if !due.contains(&Zone::Between(pieces))
            && sharp(pairs).iter().any(|&vertex| is_due[vertex as usize])
        {
            due.insert(Zone::Between(pieces));
        }
    }
}
