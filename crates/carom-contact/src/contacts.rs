//! All contact points of a problem, from step to step.

use crate::law::{Coulomb, NormalLaw};
use crate::pairing::{Memory, Opponent, Origin, Side, most_alike, with_key};
use crate::point::Point;
use crate::search::{Boundary, Candidates, Facets, Target, Touch};
use crate::{Sweep, Vector};

/// A boundary, what it may touch, and by which laws.
pub struct Interface {
    /// The nodes and facets.
    pub boundary: Boundary,
    /// What they may touch.
    pub target: Target,
    /// Whether a rigid target rotates.
    pub turns: bool,
    /// The law of the pressure.
    pub law: NormalLaw,
    /// The law of the tangential traction.
    pub friction: Option<Coulomb>,
    /// A point sticks at most this many times more stiffly than its bodies resist, whatever cτ is.
    pub firmness: f64,
}

impl Interface {
    /// The nodes of side 0 or 1, and the facets that they face if those deform.
    fn side(&self, side: usize) -> Option<(&Boundary, Option<&Boundary>)> {
        match (&self.target, side) {
            (Target::Rigid(_), 0) => Some((&self.boundary, None)),
            (Target::Itself, 0) => Some((&self.boundary, Some(&self.boundary))),
            (Target::Other(other), 0) => Some((&self.boundary, Some(other))),
            (Target::Other(other), _) => Some((other, Some(&self.boundary))),
            _ => None,
        }
    }

    /// The share of the reference area (m²) of a `node` on either side.
    pub fn area_of(&self, node: u32) -> f64 {
        let sides = (0..2).filter_map(|side| Some(self.side(side)?.0));
        sides
            .filter_map(|side| Some(side.areas[side.nodes.binary_search(&node).ok()?]))
            .fold(0.0, f64::max)
    }

    /// Whether the target is a plane that does not turn, whose points' geometry does not depend on the motion.
    pub fn is_flat(&self) -> bool {
        !self.turns
            && matches!(&self.target, Target::Rigid(obstacle) if obstacle.plane_normal().is_some())
    }
}

/// The points that suit one sweep.
#[derive(Clone, Default)]
pub struct Pairing {
    /// The points.
    pub points: Vec<Point>,
    origins: Vec<Origin>,
}

impl Pairing {
    /// The point of `other` that stands for the same node and surface as this one's `index`.
    fn counterpart(&self, index: usize, other: &Self) -> Option<usize> {
        let same_node = with_key(&other.origins, self.origins[index].key, |origin| origin.key);
        most_alike(
            &self.origins[index].touch.normal,
            same_node.map(|i| (i, other.origins[i].touch.normal)),
        )
    }

    /// Takes over the tractions that Newton's method has reached on `earlier` points.
    pub fn continue_from(&mut self, earlier: &Self) {
        for index in 0..self.points.len() {
            let Some(old) = self.counterpart(index, earlier).map(|i| &earlier.points[i]) else {
                continue;
            };
            self.points[index].set_traction(old.traction);
        }
    }

    /// By how many cell sizes a penetration at the end of `sweep` differs from that of the `earlier`
    /// points, at most, and at which node.
    pub fn misfit(&self, earlier: &Self, sweep: &Sweep) -> (f64, u32) {
        let depth = |point: &Point| point.end(sweep).max(0.0);
        let mut worst = (0.0, 0);
        let mut compare = |ours: &Self, theirs: &Self, ghosts: bool| {
            for (index, point) in ours.points.iter().enumerate() {
                let difference = match ours.counterpart(index, theirs) {
                    // A pressed point has almost no depth: its misfit is the gap that it holds open.
                    Some(other) if ghosts && depth(point) > 0.0 => {
                        point.end(sweep) - theirs.points[other].end(sweep)
                    }
                    None if ghosts && depth(point) > 0.0 => 0.1 * ours.origins[index].size,
                    Some(other) => depth(point) - depth(&theirs.points[other]),
                    None => depth(point),
                };
                if difference / ours.origins[index].size > worst.0 {
                    worst = (difference / ours.origins[index].size, point.node());
                }
            }
        };
        compare(self, earlier, false);
        compare(earlier, self, true);
        worst
    }

    /// The multiple of the nodal `update` at which the first open point sinks in by half a cell.
    pub fn first_landing(&self, sweep: &Sweep, update: &[f64]) -> f64 {
        let landing = |(point, origin): (&Point, &Origin)| {
            let approach = point
                .stencil(sweep)
                .map(|(node, weight)| weight * point.normal.dot(&sweep.read(update, node as u32)))
                .sum::<f64>();
            let gap = -point.end(sweep);
            (gap >= 0.0 && approach > 0.0).then(|| (gap + 0.5 * origin.size) / approach)
        };
        self.points.iter().zip(&self.origins).filter_map(landing).fold(f64::INFINITY, f64::min)
    }

    /// Whether the node of the point `index` is on its interface's own boundary, not the target's.
    pub fn is_own_side(&self, index: usize) -> bool {
        self.origins[index].key.0.is_multiple_of(2)
    }
}

/// The interfaces of a problem, and what their points carry from step to step.
pub struct Contacts {
    /// The interfaces.
    pub interfaces: Vec<Interface>,
    candidates: Vec<[Candidates; 2]>,
    memory: Vec<Memory>,
}

impl Contacts {
    /// Interfaces on which nothing touches yet.
    pub fn new(interfaces: Vec<Interface>) -> Self {
        Self {
            candidates: interfaces.iter().map(|_| Default::default()).collect(),
            interfaces,
            memory: Vec::new(),
        }
    }

    /// Whether the geometry of every point is the same for any motion.
    pub fn are_flat(&self) -> bool {
        self.interfaces.iter().all(Interface::is_flat)
    }

    /// Whether `sweep` takes a node through a flat obstacle that was too far for it to get a point.
    pub fn overlooks(&self, pairing: &Pairing, sweep: &Sweep) -> bool {
        self.interfaces.iter().enumerate().any(|(index, interface)| {
            let Target::Rigid(obstacle) = &interface.target else { return false };
            let shift = sweep.poses[index][1].translation.vector;
            let overlooked = |(local, &node): (u32, &u32)| {
                obstacle.gap(&(sweep.position(node, 1.0) - shift)) < 0.0
                    && with_key(&pairing.origins, (2 * index as u32, local), |o| o.key).is_empty()
            };
            interface.is_flat() && (0..).zip(&interface.boundary.nodes).any(overlooked)
        })
    }

    /// Finds the points for `sweep`. `stiffness` is that of each node of the mesh (N/m).
    pub fn pair(&mut self, sweep: &Sweep, stiffness: &(dyn Fn(usize) -> f64 + Sync)) -> Pairing {
        let mut pairing = Pairing::default();
        pairing.points.reserve(self.memory.len());
        for (index, (interface, candidates)) in
            self.interfaces.iter().zip(&mut self.candidates).enumerate()
        {
            for (side, candidates) in candidates.iter_mut().enumerate() {
                let Some((boundary, facing)) = interface.side(side) else { continue };
                let opponent = match (&interface.target, facing) {
                    (Target::Rigid(obstacle), _) => Opponent::Rigid(obstacle, sweep.poses[index]),
                    (_, facing) => {
                        let facing = facing.expect("a deformable target has facets");
                        candidates.update(boundary, facing, sweep);
                        Opponent::Deformable(facing, Facets::new(facing, sweep), candidates)
                    }
                };
                let side = Side {
                    index: (2 * index + side) as u32,
                    interface: (index, interface),
                    boundary,
                    opponent,
                    sweep,
                    stiffness,
                };
                side.pair(&self.memory, &mut pairing.points, &mut pairing.origins);
            }
        }
        pairing
    }

    /// Accepts a step solved on the points `solved`; `measured` is [`Self::pair`] of its final sweep.
    ///
    /// Returns the energy now stored (J), the energy of points that slid off their surface while
    /// pressed (J), and the deepest geometric penetration (m).
    pub fn advance(
        &mut self,
        solved: &Pairing,
        measured: &Pairing,
        sweep: &Sweep,
    ) -> (f64, f64, f64) {
        let (mut stored, mut dropped) = (0.0, 0.0);
        let remember = |origin: &Origin| Memory {
            key: origin.key,
            touch: origin.touch,
            carried: origin.touch.depth.min(0.0),
            traction: Vector::zeros(),
        };
        self.memory.clear();
        self.memory.extend(measured.origins.iter().map(remember));
        for (index, point) in solved.points.iter().enumerate() {
            let carried = point.end(sweep);
            let energy = point.area * point.law.energy(carried);
            let heir = solved
                .counterpart(index, measured)
                .filter(|&i| !measured.origins[i].lost && self.memory[i].carried <= 0.0);
            match heir.map(|i| &mut self.memory[i]) {
                Some(memory) => {
                    (memory.carried, memory.traction) = (carried, point.traction);
                    if self.interfaces[point.interface].is_flat() {
                        memory.touch.depth = carried;
                    }
                    stored += energy;
                }
                None => dropped += energy,
            }
        }
        let mut lost = measured.origins.iter().map(|origin| origin.lost);
        self.memory.retain(|_| lost.next() == Some(false));
        (
            stored,
            dropped,
            self.memory.iter().fold(0.0, |depth, memory| memory.touch.depth.max(depth)),
        )
    }

    /// The smallest distance (m) across interface `index` at the start of `sweep`, negative for an
    /// overlap. In self contact it counts only surfaces that are near each other.
    pub fn gap(&self, index: usize, sweep: &Sweep) -> Option<f64> {
        let own = &self.interfaces[index].boundary;
        let near = self.memory.iter().filter(|memory| memory.key.0 as usize / 2 == index);
        let far = match &self.interfaces[index].target {
            Target::Rigid(obstacle) => {
                let local = |node| {
                    sweep.poses[index][0].inverse_transform_point(&sweep.position(node, 0.0).into())
                };
                own.nodes
                    .iter()
                    .map(|&node| obstacle.gap(&local(node).coords))
                    .fold(f64::INFINITY, f64::min)
            }
            Target::Other(other) => own.gap(other, sweep).min(other.gap(own, sweep)),
            Target::Itself => f64::INFINITY,
        };
        Some(near.fold(far, |gap, memory| gap.min(-memory.touch.depth)))
            .filter(|gap| gap.is_finite())
    }

    /// What the points carry, as numbers: for each its side, node, facet, geometric and carried
    /// penetration, normal and traction. Nodes are given by their `labels`.
    pub fn save(&mut self, labels: &[u32]) -> Vec<f64> {
        self.candidates.fill_with(Default::default);
        let numbers = |&Memory {
                           key,
                           touch: Touch { normal: n, depth, facet },
                           carried,
                           traction: t,
                       }: &Memory| {
            let nodes = self.interfaces[key.0 as usize / 2]
                .side(key.0 as usize % 2)
                .expect("its own side")
                .0;
            let label = labels[nodes.nodes[key.1 as usize] as usize];
            [key.0.into(), label.into(), facet.into(), depth, carried, n.x, n.y, n.z, t.x, t.y, t.z]
        };
        self.memory.iter().flat_map(numbers).collect()
    }

    /// Takes back what [`Self::save`] gave, with the `nodes` of its labels; `None` if the numbers
    /// belong to other interfaces.
    pub fn restore(&mut self, numbers: &[f64], nodes: &[u32]) -> Option<()> {
        let (saved, []) = numbers.as_chunks() else { return None };
        let read = |&[side, label, facet, depth, carried, nx, ny, nz, tx, ty, tz]: &[f64; 11]| {
            let (own, facing) = self.interfaces.get(side as usize / 2)?.side(side as usize % 2)?;
            let key =
                (side as u32, own.nodes.binary_search(nodes.get(label as usize)?).ok()? as u32);
            let touch = Touch { normal: Vector::new(nx, ny, nz), depth, facet: facet as u32 };
            let known = facing.is_none_or(|facing| (facet as usize) < facing.facets.len());
            known.then_some(Memory { key, touch, carried, traction: Vector::new(tx, ty, tz) })
        };
        self.memory = saved.iter().map(read).collect::<Option<_>>()?;
        self.memory.sort_by_key(|memory| memory.key);
        Some(())
    }
}
